"""Who pays what when banks default on each other: the one clearing core, on sparse networks.

Every model is a rule from a borrower's equity to the share of its interbank debt that it pays.
From payment in full the shares only fall, so they end at the greatest clearing vector.
"""

from typing import NamedTuple

import numpy as np

from banksim.compilation import kernel

EISENBERG_NOE, ROGERS_VERAART, FURFINE, DEBTRANK = range(4)
MODELS = {
    "eisenberg-noe": EISENBERG_NOE,
    "rogers-veraart": ROGERS_VERAART,
    "furfine": FURFINE,
    "debtrank": DEBTRANK,
}
SOLVENT = -1

# Equity this close to zero, as a share of liabilities, is rounding error and not a default.
ROUNDING = 1e-12
TOLERANCE = 1e-13
MAX_STEPS = 200_000


class Rule(NamedTuple):
    """A model and its parameters. Give floats as floats, or numba compiles a second copy."""

    model: int = EISENBERG_NOE
    senior: bool = False  # external debt is paid first (Eisenberg-Noe, Rogers-Veraart)
    alpha: float = 1.0  # share of a defaulter's external assets that survives (Rogers-Veraart)
    beta: float = 1.0  # the same for its interbank receipts
    recovery: float = 0.0  # share that a defaulter pays (Furfine)


@kernel
def clear(
    lender: np.ndarray,
    borrower: np.ndarray,
    amount: np.ndarray,
    external_assets: np.ndarray,
    external_liabilities: np.ndarray,
    equity_before: np.ndarray,
    rule: Rule,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, bool]:
    """Clear claims given in any order; a pair may repeat. No argument is changed.

    `external_assets` are after the shock. Only DebtRank reads `equity_before`, the equity before it.
    Returns, per bank, the share of its interbank debt that it pays, its equity (claims at their final
    value, debts at face value) and the round of its default (0 for the shock itself, else SOLVENT or
    1, 2, ...); and whether the payments converged.
    """
    banks = len(external_assets)
    debts, equity = np.zeros(banks), np.empty(banks)
    paid, rounds = np.ones(banks), np.full(banks, SOLVENT, np.int32)
    for bank in range(banks):
        equity[bank] = external_assets[bank] - external_liabilities[bank]
    for claim in range(len(amount)):
        debts[borrower[claim]] += amount[claim]
        equity[borrower[claim]] -= amount[claim]
        equity[lender[claim]] += amount[claim]
    fall = np.zeros(banks)
    current = 0
    for _ in range(MAX_STEPS):
        toppled, largest = False, 0.0
        for bank in range(banks):
            owed = debts[bank] + external_liabilities[bank]
            if rounds[bank] == SOLVENT and equity[bank] < -ROUNDING * owed:
                rounds[bank], toppled = current, True
            share = 1.0
            if rule.model == DEBTRANK and equity_before[bank] > ROUNDING * owed:
                share = equity[bank] / equity_before[bank]
            elif rounds[bank] != SOLVENT:
                if rule.model == DEBTRANK:
                    share = 0.0
                elif rule.model == FURFINE:
                    share = rule.recovery
                elif debts[bank] > 0:
                    means = equity[bank] + owed
                    if rule.model == ROGERS_VERAART:
                        means = rule.beta * means + (rule.alpha - rule.beta) * external_assets[bank]
                    share = (
                        (means - external_liabilities[bank]) / debts[bank] if rule.senior else means / owed
                    )
            fall[bank] = max(paid[bank] - max(share, 0.0), 0.0)
            paid[bank] -= fall[bank]
            largest = max(largest, fall[bank])
        if largest == 0:
            return paid, equity, rounds, True
        for claim in range(len(amount)):
            equity[lender[claim]] -= amount[claim] * fall[borrower[claim]]
        if largest < TOLERANCE:
            return paid, equity, rounds, True
        if toppled or current == 0:
            current += 1
    return paid, equity, rounds, False
