"""Stored arrays as pandas objects, reading only the part that is asked for."""

from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np
import pandas as pd

from banksim.errors import InputError, suggestion
from banksim.io.store.capacity import free_memory, size_text
from banksim.io.store.layout import dimensions_of
from banksim.io.store.reading import readable, row_blocks


def read_frame(
    datasets: Mapping[str, h5py.Dataset],
    labels: Mapping[str, np.ndarray],
    chosen: Mapping[str, Any],
    group: bool,
) -> tuple[Any, dict[str, np.ndarray]]:
    """The values, and the positions read along each dimension.

    In a group, the arrays that are shaped like its first are the columns.
    """
    for dimension in chosen:
        if dimension not in labels:
            raise InputError(
                f"'{dimension}' is not a dimension here.{suggestion(dimension, labels)} The dimensions are "
                f"{', '.join(labels) or 'none'}."
            )
    picked = {name: _positions(name, own, chosen.get(name)) for name, own in labels.items()}
    datasets = {name: d for name, d in datasets.items() if dimensions_of(d) == tuple(labels)}
    needed, free = 16 * len(datasets) * np.prod([float(len(own)) for own in picked.values()]), free_memory()
    if free is not None and needed > free:
        raise InputError(
            f"Reading this needs about {size_text(needed)} of memory, and {size_text(free)} is free. Read a "
            "part, such as replication=slice(0, 10)."
        )
    values = {name: _read(dataset, list(picked.values())) for name, dataset in datasets.items()}
    axes = [
        pd.Index(labels[name][own], name=name)
        for name, own in picked.items()
        if not np.isscalar(chosen.get(name))
    ]
    if group:
        columns = {name: array.ravel() for name, array in values.items()}
        return pd.DataFrame(columns, _product(axes)) if axes else pd.DataFrame(columns).iloc[0], picked
    ((name, array),) = values.items()
    if len(axes) < 2:
        return pd.Series(array.ravel(), axes[0], name=name) if axes else array.item(), picked
    rows = _product(axes[:-1])
    return pd.DataFrame(array.reshape(len(rows), len(axes[-1])), rows, axes[-1], copy=False), picked


def _product(axes: list[pd.Index]) -> pd.Index:
    return axes[0] if len(axes) == 1 else pd.MultiIndex.from_product(axes)


def _positions(dimension: str, labels: np.ndarray, choice: Any) -> np.ndarray:
    if choice is None or isinstance(choice, slice):
        return np.arange(len(labels))[choice or slice(None)]
    wanted = [choice] if np.isscalar(choice) else list(choice)
    positions = pd.Index(labels).get_indexer(wanted)
    for missing in np.flatnonzero(positions < 0)[:1]:
        label = wanted[missing]
        if labels.dtype.kind == "O":
            hint = suggestion(str(label), labels)
        else:
            hint = f" It has {len(labels):,}, from {labels[0]} to {labels[-1]}." if len(labels) else ""
        raise InputError(f"This run has no {dimension} '{label}'.{hint}")
    return positions


def _read(dataset: h5py.Dataset, positions: list[np.ndarray]) -> np.ndarray:
    """Rows a block at a time; along the other axes, the span that covers the positions."""
    source = readable(dataset)
    if not positions:
        return np.asarray(source[()])
    values = np.empty([len(own) for own in positions], dataset.dtype)
    if values.size:
        rows, *others = positions
        spans = [slice(own.min(), own.max() + 1) for own in others]
        row_bytes = dataset.dtype.itemsize * int(np.prod([span.stop - span.start for span in spans]))
        for block in row_blocks(len(rows), row_bytes):
            distinct, places = np.unique(rows[block], return_inverse=True)
            together = distinct[-1] - distinct[0] < len(distinct)
            part = source[(slice(distinct[0], distinct[-1] + 1) if together else distinct, *spans)]
            values[block] = part[np.ix_(places, *(own - own.min() for own in others))]
    return values
