"""The two ways in which a rule may branch. Both work on numbers, in compiled code and on symbols."""

from collections.abc import Callable
from typing import Any

import symengine

from banksim.dsge.model import Expression

UNBOUNDED = 1e300

_LIMIT = symengine.Function("limit")


def where(condition: Any, value: Any, otherwise: Any) -> Any:
    """A branch that differs between agents. The aggregate form integrates over both sides."""
    if isinstance(condition, symengine.Basic):
        return symengine.Piecewise((value, condition), (otherwise, True))
    return value if condition else otherwise


def clip(value: Any, low: Any, high: Any) -> Any:
    """A limit that is slack at the steady state. The simulation obeys it; a perturbation cannot see it."""
    if any(isinstance(argument, symengine.Basic) for argument in (value, low, high)):
        return _LIMIT(value, low, high)
    return min(max(value, low), high)


def without_limits(expression: Expression) -> Expression:
    return _replace_limits(expression, lambda value, low, high: value)


def with_limits(expression: Expression) -> Expression:
    return _replace_limits(
        expression, lambda value, low, high: symengine.Min(symengine.Max(value, low), high)
    )


def _replace_limits(expression: Expression, replacement: Callable[..., Expression]) -> Expression:
    expression = symengine.sympify(expression)
    while limits := expression.atoms(symengine.FunctionSymbol):
        expression = expression.xreplace({limit: replacement(*limit.args) for limit in limits})
    return expression
