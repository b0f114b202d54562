"""The stable solution of a linearised model by the QZ decomposition, or the reason that it has none.

Follows Villemot (2011), "Solving rational expectations models at first order: what Dynare does".
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import lapack

from banksim.dsge.model import Model
from banksim.dsge.system import System
from banksim.errors import SolutionError

_SHIFT = 1.7


def stable_rule(model: Model, system: System, jacobian: np.ndarray) -> np.ndarray:
    """The variables as a linear function of last period's states and then this period's shocks."""
    jacobian, units = _equilibrate(system, jacobian)
    given = -np.concatenate([jacobian[:, system.past], jacobian[:, system.surprise]], axis=1)
    for expected in _forward_rules(model, system, jacobian):
        present = jacobian[:, system.present].copy()
        present[:, system.states] += jacobian[:, system.future] @ expected
        rule = _solve(present, given)
        if rule is not None and _agree(rule[system.forward, system.past], expected):
            break
    if rule is None:
        raise SolutionError(_dependent_equations(model, system, jacobian))
    rule *= units[:, None]
    rule[:, system.past] /= units[system.states]
    return rule


def _agree(actual: np.ndarray, expected: np.ndarray) -> bool:
    return not actual.size or bool(np.abs(actual - expected).max() <= 1e-12 * np.abs(expected).max())


def _equilibrate(system: System, jacobian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rescale equations and variables by powers of two, which round nothing. Returns the variables' units."""
    sizes = np.abs(jacobian[:, system.present])
    sizes[:, system.states] += np.abs(jacobian[:, system.past])
    sizes[:, system.forward] += np.abs(jacobian[:, system.future])
    units = np.ones(system.size)
    for _ in range(2):
        weights = np.ldexp(1.0, -np.frexp(sizes @ units)[1])
        units = np.ldexp(1.0, -np.frexp(weights @ sizes)[1])
    scaled = jacobian * weights[:, None]
    scaled[:, : system.future.stop] *= np.concatenate([units[system.states], units, units[system.forward]])
    return scaled, units


def _forward_rules(model: Model, system: System, jacobian: np.ndarray) -> Iterator[np.ndarray]:
    """How forward-looking variables depend on last period's states: a quick answer, then a careful one."""
    states, forward = len(system.states), len(system.forward)
    if states + forward == 0:
        yield np.zeros((0, 0))
        return
    now, later, _, real, imaginary, scale, _, basis, _, failed = lapack.dgges(
        _unsorted, *_pencil(system, jacobian), jobvsl=0, overwrite_a=1, overwrite_b=1
    )
    size, scale = np.hypot(real, imaginary), np.abs(scale)
    if np.maximum(size, scale).min() < 1e-11:
        raise SolutionError(_dependent_equations(model, system, jacobian))
    stable = size < model.stable_below * scale
    if not failed and stable.sum() != states:
        with np.errstate(divide="ignore"):
            raise SolutionError(_blanchard_kahn(model, system, np.sort(size / scale)))
    if states == 0 or forward == 0:
        yield np.zeros((forward, states))
        return
    rotation = None if failed else _stable_first(now, later, model.stable_below, states)
    if rotation is not None and (rule := _slope(basis @ rotation)) is not None:
        yield rule
    *_, basis, _, _, _, _, unordered = lapack.dtgsen(stable, now, later, basis, basis, ijob=0, wantq=0)
    if failed or unordered:
        raise SolutionError(f"{model.place()}: the QZ decomposition failed. Rescale very large variables.")
    if (rule := _slope(basis[:, :states])) is None:
        raise SolutionError(
            f"{model.place()}: the Blanchard-Kahn rank condition fails: the number of explosive roots is "
            "right, but the forward-looking variables cannot offset them. One block is probably explosive "
            "while another is indeterminate; check the timing of stocks and the shocks' persistence."
        )
    yield rule


def _unsorted(*_: float) -> int:
    return 0


def _stable_first(now: np.ndarray, later: np.ndarray, bound: float, states: int) -> np.ndarray | None:
    """The stable subspace of a triangular pencil, or None if in doubt.

    LAPACK reorders one triangular matrix several times faster than a pair. (now + shift later)^-1 later has
    the pair's subspaces, and the root 1/(λ + shift) for each root λ.
    """
    *_, single, singular = lapack.dgesv(now + _SHIFT * later, later)
    if singular or not np.abs(single).max() < 1e8:
        return None
    triangle, _, real, imaginary, rotation, _, failed = lapack.dgees(_unsorted, single, overwrite_a=1)
    stable = np.hypot(1 - _SHIFT * real, _SHIFT * imaginary) < bound * np.hypot(real, imaginary)
    _, rotation, *_, unordered = lapack.dtrsen(stable, triangle, rotation, job="N")
    return None if failed or unordered or stable.sum() != states else rotation[:, :states]


def _slope(subspace: np.ndarray) -> np.ndarray | None:
    """The lower rows as a function of the upper, square ones."""
    solution = _solve(subspace[: subspace.shape[1]].T, subspace[subspace.shape[1] :].T)
    return None if solution is None else solution.T


def _solve(matrix: np.ndarray, given: np.ndarray) -> np.ndarray | None:
    """None if the matrix, whose entries are at most of the order of 1, is singular but for rounding."""
    factors, pivots, _ = lapack.dgetrf(matrix)
    if not lapack.dgecon(factors, max(lapack.dlange("1", matrix), 1.0))[0] > 1e-14:
        return None
    return lapack.dgetrs(factors, pivots, given)[0] if given.size else given


def _pencil(system: System, jacobian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pencil now @ x_t = later @ x_{t+1}, for x_t = (states at t-1, forward variables at t)."""
    static, states = len(system.static), len(system.states)
    if static:
        reflectors, factors, _, _ = lapack.dgeqrf(jacobian[:, states + system.static])
        jacobian = lapack.dormqr("L", "T", reflectors, factors, jacobian, 64 * jacobian.shape[1])[0][static:]
    rows, size = len(jacobian), states + len(system.forward)
    now, later = np.zeros((size, size), order="F"), np.zeros((size, size), order="F")
    now[:rows, :states] = -jacobian[:, system.past]
    now[:rows, states:] = -jacobian[:, states + system.forward]
    later[:rows, :states] = jacobian[:, states + system.states]
    later[:rows, states:] = jacobian[:, system.future]
    # A variable that is both a state and forward-looking stands twice, so an identity ties its two copies.
    as_state, as_forward = system.twice
    now[:rows, states + as_forward] = 0.0
    now[np.arange(rows, size), states + as_forward] = later[np.arange(rows, size), as_state] = 1.0
    return now, later


def _blanchard_kahn(model: Model, system: System, moduli: np.ndarray) -> str:
    explosive, needed = int((moduli >= model.stable_below).sum()), len(system.forward)
    count = (
        f"The Blanchard-Kahn condition needs as many explosive roots as forward-looking variables, "
        f"but there are {explosive} for {needed}"
    )
    if explosive < needed:
        return (
            f"{model.place()}: indeterminacy: the model has many stable solutions. {count}; the largest "
            f"stable root is {moduli[-explosive - 1]:.6g}. Likely causes: a policy rule that answers "
            "inflation less than one for one, or a lead on a variable that should have none."
        )
    return (
        f"{model.place()}: the model has no stable solution. {count}; the smallest explosive root is "
        f"{moduli[-explosive]:.6g}. Likely causes: a shock with persistence above 1, a debt that nothing "
        "stabilises, or a stock dated a period too early or too late."
    )


def _dependent_equations(model: Model, system: System, jacobian: np.ndarray) -> str:
    # A singular model is singular at every growth rate, so any one that is not a root shows the cause.
    combined = jacobian[:, system.present].copy()
    combined[:, system.states] += jacobian[:, system.past] / 1.2345
    combined[:, system.forward] += jacobian[:, system.future] * 1.2345
    left, _, right = np.linalg.svd(combined)
    rows, columns = (
        [
            index
            for index in np.argsort(-np.abs(vector))[:4]
            if abs(vector[index]) > 1e-6 and index < system.declared
        ]
        for vector in (left[:, -1], right[-1])
    )
    repeated = ", ".join(model.equations[row].label(row + 1) for row in sorted(rows))
    return (
        f"{model.place()}: the equations do not determine {', '.join(model.variables[c] for c in columns)}. "
        f"These repeat each other or say nothing: {repeated}. "
        "Replace one of them with the missing condition."
    )
