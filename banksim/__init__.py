"""Firms and banks, simulated one by one and checked against the DSGE model built from the same rules.

The names in `__all__` are the public API. Modules beneath this one are internal and may change.
"""

from importlib import import_module
from typing import Any

from banksim.errors import BanksimError, BanksimWarning, InputError, SolutionError

__version__ = "0.1.0"

# Loaded on first use, so that `import banksim` and `banksim --help` do not wait for numba.
_HOMES = {
    "TableOptions": "banksim.io.table_options",
    "calibrate": "banksim.experiments.calibrate",
    "cascade": "banksim.experiments.cascade",
    "estimate": "banksim.experiments.estimate",
    "export": "banksim.experiments.export",
    "init": "banksim.experiments.init",
    "open_run": "banksim.experiments.open_run",
    "replicate": "banksim.experiments.replicate",
    "report": "banksim.experiments.report",
    "run": "banksim.experiments.run",
    "solve": "banksim.experiments.solve",
    "sweep": "banksim.experiments.sweep",
    "stress": "banksim.experiments.stress",
    "validate": "banksim.experiments.validate",
}

__all__ = ["BanksimError", "BanksimWarning", "InputError", "SolutionError", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'banksim' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
