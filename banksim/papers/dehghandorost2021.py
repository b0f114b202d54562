"""Dehghandorost, Heidari and Bashiri (2021): the economy with and without bank credit."""

from collections.abc import Iterator

from banksim.papers.checks import DOWN, UP, equals, is_back, is_back_sooner, moves
from banksim.papers.paper import Comparison, Entry, Finding, Paper, Table, Variant
from banksim.papers.responses import Shock

TECHNOLOGY = Shock("e_technology", UP, "a technology shock")
RATE = Shock("e_policy", UP, "a deposit-rate shock")
SPENDING = Shock("e_spending", UP, "a spending shock")
OIL = Shock("e_oil", UP, "an oil boom")

WITH, WITHOUT = BOTH = ("credit", "no credit")
_SHOWN = ("output", "consumption", "investment", "inflation")
_SIMULATED_SD = {
    "consumption": 0.055,
    "investment": 0.292,
    "output": 0.041,
    "money": 0.045,
    "inflation": 0.061,
}


_SHOCK_OUTLASTS = (
    "The shock's own published persistence keeps it above a tenth of its size for at least 7 quarters, and "
    "the capital stock carries its effect further."
)
_CREDIT_IS_NEUTRAL = (
    "Investment loans replace households' own investment one for one, and working-capital loans only add "
    "interest to costs. Neither speeds the recovery."
)
_NO_SIZES = "The paper gives no size for any shock, and ours were not fitted to this table."


def _volatility(variable: str, published: float) -> Entry:
    return Entry(
        f"standard deviation of {variable}",
        published,
        lambda model: model.statistic(WITH, "cycle_sd", variable),
    )


def _recovery(shock: Shock, first: int, last: int | None) -> Iterator[Finding]:
    span = f"{first} quarters or more" if last is None else f"{first} to {last} quarters"
    yield Finding(
        f"With credit, output is back from {shock.label} in under 5 quarters",
        is_back(WITH, shock, "output", 0, 4),
        _SHOCK_OUTLASTS,
    )
    yield Finding(
        f"Without credit, output is back from {shock.label} in {span}",
        is_back(WITHOUT, shock, "output", first, last),
        _CREDIT_IS_NEUTRAL,
    )
    yield Finding(
        f"Output is back from {shock.label} sooner with credit",
        is_back_sooner(WITH, WITHOUT, shock, "output"),
        _CREDIT_IS_NEUTRAL,
    )


_TABLE_3 = [_volatility(variable, published) for variable, published in _SIMULATED_SD.items()]

PAPER = Paper(
    name="dehghandorost2021",
    citation="Dehghandorost, Heidari and Bashiri (2021), "
    '"The role of the banking sector in Iran\'s macroeconomic dynamics in a DSGE model"',
    variants={WITH: Variant({"credit": 1}), WITHOUT: Variant({"credit": 0})},
    findings=[
        *_recovery(TECHNOLOGY, 11, None),
        *_recovery(RATE, 5, 10),
        *_recovery(SPENDING, 5, None),
        Finding(
            "An oil boom raises inflation",
            moves(UP, [WITH], OIL, "inflation"),
            "Oil adds to the supply of goods in (26). The paper's account has it raise liquidity, but money "
            "growth (22) does not depend on oil.",
            in_economy=True,
        ),
        Finding(
            "An oil boom raises interbank borrowing",
            moves(UP, [WITH], OIL, "interbank_volume"),
            "Interbank borrowing follows output by (15), so it cannot rise while output falls.",
            in_economy=True,
        ),
        Finding("An oil boom lowers output", moves(DOWN, [WITH], OIL, "output"), in_economy=True),
        *(
            Finding(f"Table 3: {entry.label}", equals(entry.published, entry.compute), _NO_SIZES)
            for entry in _TABLE_3
        ),
    ],
    comparisons=[
        Comparison(
            "recovery", "Figures 1, 2 and 4: three shocks", [TECHNOLOGY, RATE, SPENDING], BOTH, _SHOWN
        ),
        Comparison(
            "oil", "Figure 3: an oil boom", [OIL], BOTH, ["output", "inflation", "loans", "interbank_volume"]
        ),
    ],
    tables=[Table("table_3", "Table 3: simulated log deviations, HP-filtered, with credit", _TABLE_3)],
    caveat=(
        "As printed, the model has no unique stable solution. Here the deposit-rate rule acts on the gross "
        "rate, and money growth leans very slightly against real money."
    ),
    economy_note="The oil boom is the economy's own oil shock.",
)
