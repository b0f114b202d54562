"""A DSGE model as plain data: names, numbers and symbolic equations."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import symengine

Expression: TypeAlias = Any
"""A symengine expression or a plain number."""


def at(name: str, lead: int = 0) -> Expression:
    """The symbol for a parameter, or for a variable or shock `lead` periods ahead."""
    return symengine.Symbol(f"{name}({lead:+d})" if lead else name)


@dataclass(frozen=True)
class Equation:
    """`left = right`, in expectation. Messages cite its name, and its line if it came from a file."""

    left: Expression
    right: Expression
    name: str = ""
    line: int | None = None


@dataclass(frozen=True)
class Model:
    name: str
    variables: tuple[str, ...]
    shocks: tuple[str, ...]
    parameters: Mapping[str, float]
    equations: tuple[Equation, ...]
    shock_covariance: np.ndarray
    initial_values: Mapping[str, float] = field(default_factory=dict)
    """Where the steady-state search starts; a variable left out starts at zero."""
