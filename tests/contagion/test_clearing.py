import numpy as np
import pytest

from banksim.contagion.clearing import DEBTRANK, FURFINE, ROGERS_VERAART, Rule, clear

CYCLE = np.int32([0, 1, 2]), np.int32([2, 0, 1]), np.array([10.0, 60, 40])


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (Rule(), [-5, -5 / 14, 10.3 - 10 - 40 * (5 / 14) / 75.5]),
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
    assert list(rounds[:2]) == [0, 1]
