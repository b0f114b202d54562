"""Makes the economy's rules callable from compiled code. Kernels import the rules from here."""

import inspect
from typing import Any

from numba import types
from numba.extending import overload, register_jitable

from banksim.economy import banks, branching, firms, interbank, ledger

__all__ = ["banks", "branching", "firms", "interbank", "ledger"]

_OPTIONS = {"error_model": "numpy", "forceinline": True, "fastmath": {"contract"}, "_nrt": False}


def _float_type(argument: Any) -> Any:
    """Results keep the precision of the value, whatever the type of a literal beside it."""
    return argument if isinstance(argument, types.Float) else types.float64


@overload(branching.where, jit_options=_OPTIONS)
def _where(condition: Any, value: Any, otherwise: Any) -> Any:
    as_float = _float_type(value)

    def compiled(condition: Any, value: Any, otherwise: Any) -> Any:
        return as_float(value) if condition else as_float(otherwise)

    return compiled


def _clip(value: Any) -> Any:
    as_float = _float_type(value)

    def compiled(value: Any, low: Any, high: Any) -> Any:
        raised = as_float(low) if value < as_float(low) else as_float(value)
        return as_float(high) if raised > as_float(high) else raised

    return compiled


# In the firm pass no value is NaN, and saying so turns each limit into a single instruction.
_FIRM_OPTIONS = _OPTIONS | {"fastmath": {"contract", "reassoc", "nnan", "nsz"}}


@overload(branching.clip, jit_options=_FIRM_OPTIONS)
def _clip_single(value: Any, low: Any, high: Any) -> Any:
    return _clip(value) if value == types.float32 else None


@overload(branching.clip, jit_options=_OPTIONS)
def _clip_double(value: Any, low: Any, high: Any) -> Any:
    return None if value == types.float32 else _clip(value)


def _register(module: Any, **options: Any) -> None:
    for _, rule in inspect.getmembers(module, inspect.isfunction):
        if rule.__module__ == module.__name__:
            register_jitable(**(_OPTIONS | options))(rule)


# Reordering lets the compiler lift products of constants out of the loop over firms.
_register(firms, **_FIRM_OPTIONS)
_register(banks)
_register(interbank)
_register(ledger, forceinline=False)
