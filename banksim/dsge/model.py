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


def steady(name: str) -> Expression:
    """The symbol for a variable's steady state, Dynare's `steady_state(name)`."""
    return symengine.Symbol(f"{name}(ss)")


def timing(symbol: Expression) -> tuple[str, int | None]:
    """The name and lead that `at` made a symbol from. The lead is None for a symbol from `steady`."""
    name, _, lead = str(symbol).partition("(")
    return name, None if lead == "ss)" else int(lead[:-1] or 0)


def symbols_in(expression: Expression) -> list[Expression]:
    return sorted(symengine.sympify(expression).free_symbols, key=str)


@dataclass(frozen=True)
class Assignment:
    """`name = value`, one step of a closed-form steady state."""

    name: str
    value: Expression
    line: int | None = None


@dataclass(frozen=True)
class Equation:
    """`left = right`, in expectation. Messages cite its name, and its line if it came from a file."""

    left: Expression
    right: Expression
    name: str = ""
    line: int | None = None

    def label(self, number: int) -> str:
        name = f" '{self.name}'" if self.name else ""
        return f"equation {number}{name}" + (f" (line {self.line})" if self.line else "")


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
    closed_form: tuple[Assignment, ...] = ()
    """Dynare's `steady_state_model`: steps that set variables, helper values and parameters, in order."""
    shock_means: Mapping[str, float] = field(default_factory=dict)
    """The level at which a shock rests, where that is not zero."""
    source: str = ""
    """The file that the model came from."""

    def place(self, line: int | None = None) -> str:
        """How a message begins: the file or the model's name, and the line if there is one."""
        origin = self.source or self.name
        return f"{origin}, line {line}" if line else origin
