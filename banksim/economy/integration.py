"""From an agent's rule to an aggregate equation: the exact mean of the rule over a uniform draw."""

from collections.abc import Callable

import symengine

from banksim.dsge.model import Expression
from banksim.economy.branching import clip, without_limits

_DRAW = symengine.Symbol("draw")
_HIGHEST_DEGREE = 8


def mean_over_draw(rule: Callable[[Expression], Expression]) -> Expression:
    """The mean of `rule(draw)` for a draw that is uniform on [0, 1].

    The rule may branch on one inequality that is linear in the draw, and must be a polynomial in
    the draw on each side of it.
    """
    outcome = without_limits(rule(_DRAW))
    branches = outcome.atoms(symengine.Piecewise)
    if not branches:
        return _integral(outcome, 0, 1)
    conditions = {branch.args[1] for branch in branches}
    if len(conditions) > 1:
        raise ValueError(f"A rule may branch on one condition only, but this one has {conditions}.")
    root, true_below = _solve(conditions.pop())
    when_true = outcome.xreplace({branch: branch.args[0] for branch in branches})
    when_false = outcome.xreplace({branch: branch.args[2] for branch in branches})
    below, above = (when_true, when_false) if true_below else (when_false, when_true)
    threshold = clip(root, 0, 1)
    return _integral(below, 0, threshold) + _integral(above, threshold, 1)


def _solve(condition: Expression) -> tuple[Expression, bool]:
    """The draw at which `left < right` turns, and whether it holds for the draws below that."""
    left, right = condition.args
    slope = (left - right).diff(_DRAW)
    if slope == 0 or _DRAW in slope.free_symbols:
        raise ValueError(f"The condition {condition} must be linear in the draw.")
    # Amounts are positive and shares are below one, so a half for every symbol shows the slope's sign.
    rising = float(slope.xreplace(dict.fromkeys(slope.free_symbols, 0.5))) > 0
    return (right - left).xreplace({_DRAW: 0}) / slope, rising


def _integral(polynomial: Expression, low: Expression, high: Expression) -> Expression:
    """Expand around the midpoint, where odd terms vanish: a linear rule keeps its own shape."""
    middle, half_width = symengine.sympify(low + high) / 2, symengine.sympify(high - low) / 2
    mean, derivative, factorial = 0, symengine.sympify(polynomial), 1
    for degree in range(0, _HIGHEST_DEGREE + 1, 2):
        mean += derivative.xreplace({_DRAW: middle}) * half_width**degree / factorial
        derivative = derivative.diff(_DRAW).diff(_DRAW)
        factorial *= (degree + 2) * (degree + 3)
        if derivative == 0:
            return (high - low) * mean
    raise ValueError(f"{polynomial} is not a polynomial in the draw of degree {_HIGHEST_DEGREE} or less.")
