import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from banksim.contagion.clearing import (
    DEBTRANK,
    EISENBERG_NOE,
    FURFINE,
    ROGERS_VERAART,
    SOLVENT,
    Rule,
    clear,
    clear_many,
    prepare,
)

CYCLE = np.int32([0, 1, 2]), np.int32([2, 0, 1]), np.array([10.0, 60, 40])
RULES = [
    Rule(),
    Rule(senior=True),
    Rule(ROGERS_VERAART, alpha=0.5, beta=0.7),
    Rule(ROGERS_VERAART, senior=True, alpha=0.9, beta=0.6),
    Rule(FURFINE, recovery=0.4),
    Rule(DEBTRANK),
]
seeds, rules = st.integers(0, 10**6), st.sampled_from(RULES)


class Random:
    """Among these banks some have no claims, no debts, no outside business or negative equity."""

    def __init__(self, seed):
        self.generator = draw = np.random.default_rng(seed)
        self.banks = banks = int(draw.integers(2, 25))
        claims = int(draw.integers(0, 4 * banks))
        self.lender = draw.integers(banks, size=claims).astype(np.int32)
        self.borrower = ((self.lender + draw.integers(1, banks, claims)) % banks).astype(np.int32)
        self.amount = draw.lognormal(1, 1, claims)
        self.matrix = np.zeros((banks, banks))
        np.add.at(self.matrix, (self.lender, self.borrower), self.amount)
        self.lent, self.debts = self.matrix.sum(1), self.matrix.sum(0)
        self.assets = draw.lognormal(3, 1, banks) * (draw.random(banks) > 0.15)
        room = (self.assets + self.lent) * draw.uniform(0.7, 1.02, banks) - self.debts
        self.liabilities = np.maximum(room, 0) * (draw.random(banks) > 0.15)
        self.before = self.assets + self.lent - self.liabilities - self.debts
        self.shocked = self.assets * (1 - draw.uniform(0, 0.3, banks))

    def clear(self, rule, assets=None):
        assets = self.shocked if assets is None else assets
        *result, converged = clear(
            self.lender, self.borrower, self.amount, assets, self.liabilities, self.before, rule
        )
        assert converged
        return result


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (Rule(), [-5, -5 / 14, 0.3 - 40 * (5 / 14) / 75.5]),
        (Rule(senior=True), [-15, -12.5, -12.2]),
        (Rule(FURFINE, recovery=0.4), [-11, -33.5, -23.7]),
        (Rule(DEBTRANK), [-15, -57.5, -39.7]),
        (Rule(ROGERS_VERAART, alpha=0.0, beta=0.0), [-15, -57.5, -39.7]),
    ],
)
def test_a_cycle_worked_by_hand(rule, expected):
    assets, liabilities = np.array([90.0, 18, 27]), np.array([45, 35.5, 56.7])
    _, equity, rounds, converged = clear(*CYCLE, assets, liabilities, np.array([5, 4.5, 3.3]), rule)
    assert converged
    assert equity == pytest.approx(expected, abs=1e-10)
    # Under DebtRank the third bank marks its claim down before the second defaults.
    assert list(rounds) == [0, 1, SOLVENT if expected[2] > 0 else 1 if rule.model == DEBTRANK else 2]


@pytest.mark.parametrize("senior", [False, True])
def test_eisenberg_noe_agrees_with_a_linear_program(senior):
    """The clearing vector pays the most that the banks' means allow."""
    cascades = 0
    for seed in range(100):
        system = Random(seed)
        if senior:  # the program is linear only if external debt can always be paid
            system.liabilities = np.minimum(system.liabilities, system.shocked)
        outflow = np.diag(system.debts + (0 if senior else system.liabilities))
        means = system.shocked - (system.liabilities if senior else 0)
        best = linprog(-np.ones(system.banks), outflow - system.matrix, means, bounds=(0, 1)).x
        paid, _, rounds = system.clear(Rule(senior=senior))
        assert paid[system.debts > 0] == pytest.approx(best[system.debts > 0], abs=1e-9)
        cascades += rounds.max() > 0
    assert cascades > 30


def by_definition(system, rule):
    """Each model as its paper states it, iterated on a dense matrix."""
    paid, owed = np.ones(system.banks), system.debts + system.liabilities
    for _ in range(100_000):
        receipts = system.matrix @ paid
        equity = system.shocked + receipts - owed
        with np.errstate(all="ignore"):
            means = rule.alpha * system.shocked + rule.beta * receipts
            share = (means - system.liabilities) / system.debts if rule.senior else means / owed
            share = np.where(equity >= 0, 1, rule.recovery if rule.model == FURFINE else share)
            if rule.model == DEBTRANK:
                share = np.where(system.before > 0, equity / system.before, equity >= 0)
        last, paid = paid, np.clip(np.nan_to_num(share), 0, 1)
        if np.abs(last - paid).max() < 1e-14:
            return equity
    raise AssertionError("the reference did not converge")


@pytest.mark.parametrize("rule", RULES)
@given(seeds)
def test_each_model_agrees_with_its_definition(rule, seed):
    system = Random(seed)
    assert system.clear(rule)[1] == pytest.approx(by_definition(system, rule), abs=1e-8)


@given(seeds, st.booleans())
def test_payments_are_conserved(seed, senior):
    """All external assets end up with outside creditors or with shareholders."""
    system = Random(seed)
    _, equity, _ = system.clear(Rule(EISENBERG_NOE, senior))
    owed = system.debts + system.liabilities
    means = equity + owed
    pro_rata = np.minimum(means, owed) * np.divide(system.liabilities, owed, out=0 * owed, where=owed > 0)
    outside = np.minimum(means, system.liabilities) if senior else pro_rata
    assert outside.sum() + np.maximum(equity, 0).sum() == pytest.approx(system.shocked.sum(), abs=1e-8)


@given(seeds, rules)
def test_a_larger_shock_never_helps(seed, rule):
    system = Random(seed)
    paid, equity, _ = system.clear(rule)
    worse_paid, worse_equity, _ = system.clear(
        rule, system.shocked * system.generator.uniform(0.8, 1, system.banks)
    )
    assert (worse_paid <= paid + 1e-10).all()
    assert (worse_equity <= equity + 1e-8).all()


@given(seeds, rules, st.sampled_from([1e-9, 1.0, 42_000.0, 1e18]))
def test_order_and_currency_unit_change_nothing(seed, rule, unit):
    system = Random(seed)
    order, claims = (
        system.generator.permutation(system.banks),
        system.generator.permutation(len(system.amount)),
    )
    place = np.argsort(order).astype(np.int32)
    sheets = (unit * column[order] for column in (system.shocked, system.liabilities, system.before))
    moved = place[system.lender[claims]], place[system.borrower[claims]], unit * system.amount[claims]
    _, equity, rounds, _ = clear(*moved, *sheets, rule)
    _, expected, expected_rounds = system.clear(rule)
    assert equity / unit == pytest.approx(expected[order], abs=1e-8)
    assert list(rounds) == list(expected_rounds[order])


@given(seeds, rules, st.sampled_from([1, 2, 16, 37]))
def test_a_batch_equals_its_scenarios_one_by_one(seed, rule, scenarios):
    system = Random(seed)
    assets = system.assets * (
        1 - system.generator.random((scenarios, 1)) * system.generator.random(system.banks) / 3
    )
    prepared = prepare(system.lender, system.borrower, system.amount, system.liabilities, system.before, rule)
    equity, converged = clear_many(prepared, assets)
    assert converged.all()
    assert equity == pytest.approx(np.array([system.clear(rule, row)[1] for row in assets]), abs=1e-8)


def ring(banks, amount):
    lender = np.arange(banks, dtype=np.int32)
    return lender, np.roll(lender, 1), np.full(banks, amount)


@pytest.mark.parametrize("banks", [2, 7, 300])
def test_a_tiny_loss_that_circles_among_senior_debtors_wipes_out_the_ring(banks):
    """Iteration alone would take a hundred million laps."""
    assets, liabilities = np.ones(banks), np.ones(banks)
    assets[0] -= 1e-6
    paid, equity, _, converged = clear(*ring(banks, 100.0), assets, liabilities, assets, Rule(senior=True))
    assert converged
    assert paid == pytest.approx(0, abs=1e-9)
    prepared = prepare(*ring(banks, 100.0), liabilities, assets, Rule(senior=True))
    batch, settled = clear_many(prepared, np.array([assets, np.ones(banks)]))
    assert settled.all()
    assert batch == pytest.approx(np.array([equity, np.zeros(banks)]), abs=1e-9)


def test_a_ring_with_almost_no_outside_debt_meets_its_closed_form():
    # paid = (0.4e-4 + 100 paid) / (100 + 1e-4)
    paid, _, _, converged = clear(*ring(3, 100.0), np.full(3, 0.4e-4), np.full(3, 1e-4), np.zeros(3), Rule())
    assert converged
    assert paid == pytest.approx(0.4, abs=1e-9)


def test_debtrank_does_not_amplify_rounding_error():
    assets, liabilities = np.array([0.1 + 0.2, 0.7, 1.1]), np.array([0.1, 0.4, 0.9])
    before = (assets - liabilities) * (1 + 1e-15)
    assert list(clear(*ring(3, 50.0), assets, liabilities, before, Rule(DEBTRANK))[0]) == [1, 1, 1]


def test_a_debtrank_that_never_settles_says_so():
    assets = np.array([2 - 1e-9, 2])
    assert not clear(*ring(2, 1.0), assets, np.ones(2), np.ones(2), Rule(DEBTRANK))[3]


@pytest.mark.parametrize("rule", RULES)
def test_zero_equity_is_not_a_default(rule):
    assets, liabilities = np.full(2, 0.3), np.full(2, 0.1 + 0.2)
    paid, _, rounds, _ = clear(*ring(2, 5.0), assets, liabilities, np.zeros(2), rule)
    assert (list(paid), list(rounds)) == ([1, 1], [SOLVENT, SOLVENT])
