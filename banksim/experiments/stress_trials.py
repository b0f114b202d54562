"""One replication of a scenario: against its baseline, and against itself without contagion."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from banksim.errors import SolutionError
from banksim.experiments.scenario import Scenario
from banksim.experiments.study import Study
from banksim.micro.paths import Path
from banksim.micro.records import BANK_CAPITAL_SHOCK, State

if TYPE_CHECKING:
    from banksim.micro.simulation import Simulation

CHANNELS = ("direct", "interbank", "fire_sale", "macro_feedback")
CASES = ("baseline", "without_contagion", "scenario")
_FIELDS = (
    *(
        "loan_losses",
        "event_losses",
        "revealed_losses",
        "interbank_losses",
        "fire_sale_losses",
        "fiscal_cost",
    ),
    *("failed", "failure_round", "failure_cause", "shortfall", "bank_equity", "base"),
)


class Trial(NamedTuple):
    """A first axis of three runs over CASES; a last axis over banks."""

    paths: np.ndarray  # (case, quarter, variable)
    capital_ratios: np.ndarray  # (quarter, bank): book equity over usual loans, before any resolution
    starting_ratios: np.ndarray
    losses: np.ndarray  # (channel, bank), beyond the baseline's
    revealed: np.ndarray
    fiscal_cost: np.ndarray
    failed: np.ndarray  # (case, bank)
    first_failure: np.ndarray  # (3, bank): quarter, round and cause, where the bank fails in the scenario


class Cascade(NamedTuple):
    """One quarter's failures, and the claims that they ran along."""

    quarter: int
    lender: np.ndarray
    borrower: np.ndarray
    amount: np.ndarray
    rounds: np.ndarray  # -1 for a bank that stands


def path_variables(simulation: "Simulation") -> tuple[str, ...]:
    return (*simulation.variables, *simulation.micro_variables)


def lead_up(scenario: Scenario, study: Study, replication: int) -> tuple[State, np.ndarray]:
    """The state that all cases start from, and the events still to come."""
    simulation, settings = study.simulation, study.settings
    events = scenario.draw_events(simulation.population, settings.seed, replication)
    state = study.burned_in(replication)
    simulation.advance(state, scenario.history, events=_shifted(events, scenario.history))
    return state, events[events["quarter"] >= 0]


def _shifted(events: np.ndarray, quarters: int) -> np.ndarray:
    moved = events.copy()
    moved["quarter"] += quarters
    return moved


def _play(simulation: "Simulation", state: State, scenario: Scenario, events: np.ndarray | None) -> Path:
    """With no `events`, the baseline."""
    return simulation.advance(
        state.copy(),
        len(scenario.shocks),
        shocks=None if events is None else scenario.shocks,
        random_shocks=scenario.about.background_shocks,
        events=events,
        bank_variables=_FIELDS,
    )


def run_trial(scenario: Scenario, study: Study, replication: int) -> Trial | str:
    """A trial, or why the economy had no solution."""
    simulation = study.simulation
    try:
        start, events = lead_up(scenario, study, replication)
        cases = (
            _play(simulation, start, scenario, None),
            _play(simulation.without_contagion(), start, scenario, events),
            _play(simulation, start, scenario, events),
        )
    except SolutionError as error:
        return str(error)

    def beyond(case: int, reference: int, *fields: str) -> np.ndarray:
        return np.sum([cases[case].banks[name] - cases[reference].banks[name] for name in fields], (0, 1))

    # A scripted e_bank_capital is a direct loss too, which no bank's loan book records.
    windfalls = (cases[2].shocks - cases[0].shocks)[:, BANK_CAPITAL_SHOCK].sum() * start.banks["loans"]
    losses = (
        beyond(1, 0, "loan_losses", "event_losses") - windfalls,
        beyond(2, 0, "interbank_losses"),
        beyond(2, 0, "fire_sale_losses"),
        beyond(2, 1, "loan_losses", "event_losses"),
    )
    stressed, loans = cases[2].banks, simulation.steady_state["loans"]
    capital = np.where(stressed["shortfall"] > 0, -stressed["shortfall"], stressed["bank_equity"])
    # A bank is measured against its own customers until it is merged away, and is then left out.
    bases = np.vstack([start.banks["base"], stressed["base"][:-1]])
    bases = np.where((stressed["failed"] > 0), bases, stressed["base"])
    first = stressed["failed"].argmax(axis=0), np.arange(len(start.banks))
    return Trial(
        paths=np.array([[case.aggregates[name] for name in path_variables(simulation)] for case in cases]).mT,
        capital_ratios=_ratio(capital, bases * loans),
        starting_ratios=_ratio(start.banks["bank_equity"], start.banks["base"] * loans),
        losses=np.array(losses),
        revealed=stressed["revealed_losses"].sum(axis=0),
        fiscal_cost=beyond(2, 0, "fiscal_cost"),
        failed=np.array([case.banks["failed"].any(axis=0) for case in cases]),
        first_failure=np.array(
            [first[0], stressed["failure_round"][first], stressed["failure_cause"][first]]
        ),
    )


def _ratio(capital: np.ndarray, loans: np.ndarray) -> np.ndarray:
    return np.divide(capital, loans, out=np.full_like(capital, np.nan), where=loans > 0)


def share_toppled(scenario: Scenario, study: Study, replication: int) -> float:
    """The failed banks' share of all loans, or NaN if the economy has no solution."""
    try:
        start, events = lead_up(scenario, study, replication)
        failed = _play(study.simulation, start, scenario, events).banks["failed"].any(axis=0)
    except SolutionError:
        return np.nan
    return float(study.simulation.population.bases @ failed)


def largest_cascade(scenario: Scenario, study: Study, replication: int) -> Cascade:
    """Replay a replication a quarter at a time, and keep the quarter in which most banks fail."""
    state, events = lead_up(scenario, study, replication)
    cascades = []
    for quarter, shocks in enumerate(scenario.shocks):
        claims = [array[: state.claims.live[0]].copy() for array in state.claims[:3]]
        study.simulation.advance(
            state,
            1,
            shocks=shocks[None],
            random_shocks=scenario.about.background_shocks,
            events=_shifted(events, -quarter),
        )
        rounds = np.where(state.banks["failed"] > 0, state.banks["failure_round"], -1).astype(int)
        cascades.append(Cascade(quarter, claims[0].astype(int), claims[1].astype(int), claims[2], rounds))
        cascades = [max(cascades, key=lambda cascade: (cascade.rounds >= 0).sum())]
    return cascades[0]
