"""Optimal policy under commitment: the planner's first-order conditions close the model."""

from collections import defaultdict
from dataclasses import replace

import symengine

from banksim.dsge.auxiliary import shifted
from banksim.dsge.model import Equation, Expression, Model, at, symbols_in, timing
from banksim.dsge.steady_state import closed_form_values
from banksim.errors import InputError


def optimal_policy(model: Model, objective: Expression, discount: float) -> Model:
    """Add a multiplier for each equation, and the Lagrangian's derivative in each variable."""
    if not 0.1 <= discount <= 1:
        raise InputError(f"{model.place()}: planner_discount must be from 0.1 to 1.")
    multipliers = tuple(f"MULT_{number}" for number in range(1, len(model.equations) + 1))
    dated = {*model.variables, *model.shocks, *multipliers}
    terms = [
        objective,
        *(at(m) * (e.left - e.right) for m, e in zip(multipliers, model.equations, strict=True)),
    ]
    slopes = defaultdict(list)
    for term in terms:
        for symbol in symbols_in(term):
            name, lead = timing(symbol)
            if name in dated and lead is not None:
                slopes[name].append(discount**-lead * shifted(term.diff(symbol), -lead, dated))
    conditions = (Equation(symengine.Add(*slopes[name]), 0, f"optimal {name}") for name in model.variables)
    closed = replace(
        model, variables=model.variables + multipliers, equations=(*model.equations, *conditions)
    )
    return _with_guess(closed) if model.closed_form else closed


def _with_guess(model: Model) -> Model:
    """A closed form holds only for given instruments, so it can do no more than start the search."""
    unsettled = set(model.variables)
    for step in model.closed_form:
        used = {str(symbol) for symbol in symbols_in(step.value)}
        unsettled.discard(step.name)
        if used & unsettled:
            unsettled.add(step.name)
            if step.name in model.parameters:
                raise InputError(
                    f"{model.place(step.line)}: the parameter '{step.name}' depends on the planner's "
                    "instrument, which banksim does not allow. Give it a value of its own."
                )
    levels, parameters, _ = closed_form_values(model)
    return replace(
        model,
        closed_form=(),
        initial_values=dict(zip(model.variables, levels.tolist(), strict=True)),
        parameters=dict(zip(model.parameters, parameters.tolist(), strict=True)),
    )
