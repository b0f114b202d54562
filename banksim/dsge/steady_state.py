"""The deterministic steady state, from the model's closed form or by search."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import symengine

from banksim.dsge.evaluation import VectorFunction, vector_function
from banksim.dsge.model import Assignment, Expression, Model, at
from banksim.dsge.roots import find_root, misfit
from banksim.dsge.system import System, system_of
from banksim.errors import InputError, SolutionError

CLOSED_FORM_TOLERANCE = 6e-6
"""Dynare's default, so that a closed form that it accepts is accepted here."""


@dataclass(frozen=True)
class SteadyState:
    system: System
    levels: np.ndarray
    parameters: np.ndarray
    """In the model's order, after the closed form has set those that it sets."""
    point: np.ndarray
    """Where the system's derivatives are taken."""


def find_steady_state(model: Model) -> SteadyState:
    system = system_of(model)
    parameters = np.fromiter(model.parameters.values(), float, len(model.parameters))
    means = np.array([model.shock_means.get(name, 0.0) for name in model.shocks])
    levels = np.array([model.initial_values.get(name, 0.0) for name in model.variables], dtype=float)
    if model.closed_form:
        evaluate = _closed_form(model.closed_form, model.variables, model.shocks, tuple(model.parameters))
        values = evaluate(np.concatenate([levels, means, parameters]))
        levels, parameters, steps = np.split(values, [len(levels), len(levels) + len(parameters)])
        _check_steps(model, steps)
    _check_parameters(model, system, parameters)

    def equations(trial: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return system.at_rest(system.point(trial, means, parameters))

    levels = system.with_auxiliaries(levels, means, parameters)
    if model.closed_form:
        found = misfit(equations, levels).max() <= CLOSED_FORM_TOLERANCE
    else:
        levels, found = find_root(equations, levels)
    if not found:
        raise SolutionError(_failure(model, equations(levels)[0], misfit(equations, levels)))
    return SteadyState(system, levels, parameters, system.point(levels, means, parameters))


@lru_cache(maxsize=16)
def _closed_form(
    steps: tuple[Assignment, ...],
    variables: tuple[str, ...],
    shocks: tuple[str, ...],
    parameters: tuple[str, ...],
) -> VectorFunction:
    """From (variables, shocks, parameters) to (variables, parameters, each step's value)."""
    known: dict[Expression, Expression] = {}
    values = []
    for step in steps:
        values.append(symengine.sympify(step.value).xreplace(known))
        known[at(step.name)] = values[-1]
    results = [known.get(at(name), at(name)) for name in (*variables, *parameters)]
    return vector_function([at(name) for name in (*variables, *shocks, *parameters)], [*results, *values])


def _check_steps(model: Model, values: np.ndarray) -> None:
    if not np.isfinite(values).all():
        first = int(np.argmin(np.isfinite(values)))
        step = model.closed_form[first]
        raise SolutionError(
            f"{model.place(step.line)}: steady_state_model gives '{step.name}' the value {values[first]}. "
            "Look for a parameter with no value, a division by zero, or a root or logarithm of a negative."
        )


def _check_parameters(model: Model, system: System, values: np.ndarray) -> None:
    unset = system.used_parameters[~np.isfinite(values[system.used_parameters])]
    if unset.size:
        names = ", ".join(f"'{list(model.parameters)[index]}'" for index in unset)
        raise InputError(f"{model.place()}: the equations use {names}, with no finite value. Assign one.")


def _failure(model: Model, residuals: np.ndarray, errors: np.ndarray) -> str:
    errors = errors[: len(model.equations)]
    worst = [
        row for row in np.argsort(-errors, kind="stable")[:3] if errors[row] > 1e-6 * min(errors.max(), 1)
    ]
    listed = "; ".join(
        f"{model.equations[row].label(row + 1)} "
        + (f"is off by {residuals[row]:.3g}" if np.isfinite(residuals[row]) else "is undefined")
        for row in worst
    )
    if model.closed_form:
        return f"{model.place()}: steady_state_model does not solve the model: {listed}."
    return (
        f"{model.place()}: no steady state was found. At the best point, {listed or 'a variable diverges'}. "
        "Check these equations, or give closer starting values in initval."
    )
