"""Writing a whole file in one go, so that it appears complete or not at all."""

import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py

from banksim.errors import InputError
from banksim.io.output import make_folder
from banksim.io.store import journal as journals
from banksim.io.store.layout import LIBRARY_VERSIONS, Array, Dimensions, lay_out


def write_arrays(
    path: str | Path,
    *,
    kind: str,
    config: Mapping[str, Any],
    dimensions: Dimensions,
    arrays: Mapping[str, Array],
    attributes: Mapping[str, Any] | None = None,
) -> Path:
    """Write a file that `banksim.open_run`, h5py and xarray open, replacing any that is there.

    `kind` names the command, `config` holds its settings, `dimensions` gives each dimension's
    labels, and `arrays` are named `GROUP/NAME`. The dimensions `replication` and `quarter` count
    from zero.
    """
    target = prepare_place(path)
    image = file_image(kind, config, dimensions, arrays, attributes or {})
    try:
        with journals.sole_writer(target) as journal:
            replace_file(target, image, journal)
    except OSError as error:
        raise InputError(f"{target}: cannot write this file: {error.strerror}.") from None
    return target


def prepare_place(path: str | Path) -> Path:
    target = Path(path)
    if target.exists() and not target.is_file():
        what = "a folder" if target.is_dir() else "not an ordinary file"
        raise InputError(f"{target}: this is {what}, but a file name such as run.h5 is needed.")
    make_folder(target.parent)
    return target


def file_image(
    kind: str,
    config: Mapping[str, Any],
    dimensions: Dimensions,
    arrays: Mapping[str, Array],
    attributes: Mapping[str, Any],
) -> memoryview:
    """Built in memory, where HDF5 cannot meet a full disk."""
    image = io.BytesIO()
    with h5py.File(image, "w", libver=LIBRARY_VERSIONS, track_order=True) as file:
        lay_out(file, kind, config, dimensions, arrays, attributes)
    return image.getbuffer()


def replace_file(path: Path, image: memoryview, journal: io.FileIO) -> None:
    real = path.resolve()
    draft = real.with_name(f".{real.name}.tmp")
    try:
        with io.FileIO(draft, "w") as file:
            journals.write_all(file, image)
            os.fsync(file.fileno())
        draft.replace(real)
    finally:
        draft.unlink(missing_ok=True)
    journal.truncate(0)
    journals.sync_folder(real)
