"""What a stretch of quarters left behind, by name."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from banksim.economy.variables import GOODS, MONEY_VARIABLES, RATIO, VARIABLES
from banksim.micro.records import BANK_FIELDS, Recording

# Totals that only the micro form has. name: (unit, meaning)
MICRO_VARIABLES = {
    "bank_failures": ("banks", "Banks that failed"),
    "interbank_losses": (GOODS, "Losses on claims on failed banks"),
    "fire_sale_losses": (GOODS, "Losses from selling and marking down loans"),
    "event_losses": (GOODS, "Losses that a scenario's events imposed"),
    "revealed_losses": (GOODS, "Hidden losses that a scenario's events brought onto the books"),
    "fiscal_cost": (GOODS, "What resolving failed banks cost the state"),
    "creditor_losses": (GOODS, "What a bail-in cost depositors and other outside creditors"),
    "mean_productivity": (RATIO, "Output over capacity"),
}
HISTORY_VARIABLES = {
    "open_firms": ("firms", "Firms in business"),
    "firm_net_worth": (GOODS, "Firms' savings"),
}
LEDGER_VARIABLES = {
    "reported_npl_ratio": (RATIO, "Past-due, overdue and doubtful loans over gross loans"),
    "true_npl_ratio": (RATIO, "The same, with the bad loans that were rolled over"),
}
ALL_VARIABLES = VARIABLES | MONEY_VARIABLES | MICRO_VARIABLES | HISTORY_VARIABLES | LEDGER_VARIABLES

# What can be recorded for each bank. The first eight are its balance sheet: assets, then the rest.
BANK_VARIABLES = {
    "loans": (GOODS, "Loans to firms"),
    "reserves": (GOODS, "Required reserves"),
    "bonds": (GOODS, "Government bonds"),
    "interbank_assets": (GOODS, "Loans to other banks"),
    "deposits": (GOODS, "Deposits"),
    "central_bank_debt": (GOODS, "Debt to the central bank"),
    "interbank_liabilities": (GOODS, "Debt to other banks"),
    "true_equity": (GOODS, "Assets less liabilities"),
    "bank_equity": (GOODS, "Book equity: true equity plus hidden losses"),
    "loan_rate": VARIABLES["loan_rate"],
    "default_rate": (RATIO, "Share of its customers that defaulted"),
    "loan_losses": (GOODS, "Debt due that it did not recover"),
    "output": (GOODS, "Its customers' output"),
    "failed": ("0 or 1", "Whether it failed in this quarter"),
}
BANK_LEDGER_VARIABLES = {
    "past_due": (GOODS, "Arrears of 2 to 6 months"),
    "overdue": (GOODS, "Arrears of 6 to 18 months"),
    "doubtful": (GOODS, "Arrears of over 18 months"),
    "rolled_over": (GOODS, "Bad loans that are reported as current"),
    "provisions": (GOODS, "General and specific provisions"),
    **LEDGER_VARIABLES,
}

_TOTALS = {"bank_failures": "failed", "open_firms": "firms"}
_NPL_PARTS = ("past_due", "overdue", "doubtful", "rolled_over", "gross_loans")


@dataclass(frozen=True)
class Path:
    aggregates: dict[str, np.ndarray]  # each (quarter,)
    shocks: np.ndarray  # (quarter, shock), in the shocks' own units
    banks: dict[str, np.ndarray]  # each (quarter, bank)
    firms: np.ndarray  # WATCHED_FIRM records, (quarter, watched firm)
    solver_steps: np.ndarray


def fields_behind(bank_variables: Sequence[str]) -> list[str]:
    """The fields of BANK that must be recorded to give these variables."""
    fields: list[str] = []
    for name in bank_variables:
        fields += _NPL_PARTS if name in LEDGER_VARIABLES else [name]
    return list(dict.fromkeys(fields))


def name_the_recording(
    out: Recording, variables: Sequence[str], micro_variables: Sequence[str], bank_variables: Sequence[str]
) -> Path:
    aggregates = dict(zip(variables, out.aggregates.T, strict=False))
    totals = dict(zip(BANK_FIELDS, out.bank_totals.T, strict=True))
    totals["mean_productivity"] = aggregates["output"] / aggregates["capacity"]
    aggregates |= {name: _derive(_TOTALS.get(name, name), totals) for name in micro_variables}
    panel = dict(zip(fields_behind(bank_variables), out.panel, strict=True))
    banks = {name: _derive(name, panel) for name in bank_variables}
    return Path(aggregates, out.shocks, banks, out.firms, out.solver_steps)


def _derive(name: str, fields: dict[str, np.ndarray]) -> np.ndarray:
    if name not in LEDGER_VARIABLES:
        return fields[name]
    bad = fields["past_due"] + fields["overdue"] + fields["doubtful"]
    if name == "true_npl_ratio":
        bad = bad + fields["rolled_over"]
    # A bank that was merged away has no loans.
    return np.divide(bad, fields["gross_loans"], out=np.zeros_like(bad), where=fields["gross_loans"] > 0)
