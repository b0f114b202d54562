"""Tavakkolian and Esfandiari (2025): risk shocks and the interbank market."""

from collections.abc import Iterator, Mapping

from banksim.papers.checks import DOWN, UP, equals, falls_further, moves, starts
from banksim.papers.paper import Comparison, Entry, Finding, Paper, Table, Variant, words
from banksim.papers.responses import Shock

DEFAULT = Shock("e_default_risk", UP, "default risk")
OIL = Shock("e_oil_risk", UP, "oil risk")
CAPITAL = Shock("e_capital_risk", UP, "bank-capital risk")

HIGH, LOW = BOTH = ("chi_db=122", "chi_db=45")
_KINDS = {"steady_state": "deterministic", "stochastic_steady_state": "stochastic"}
_SHOWN = (
    *("output", "consumption", "investment", "inflation"),
    *("default_rate", "bank_equity", "interbank_volume", "interbank_rate"),
)

# Each pair is (deterministic, stochastic). Table 4's deterministic column is the one with q_k = 1.
_TABLE_4 = {
    "c_P": (0.8145, 0.8077),
    "h_P": (0.9573, 0.96),
    "q_h": (29.853, 29.452),
    "D": (2.8133, 2.6474),
    "w_P": (0.8355, 0.8299),
    "l_P": (0.8206, 0.8184),
    "c_I": (0.1508, 0.1497),
    "h_I": (0.0427, 0.0401),
    "s_I": (0.0124, 0.0314),
    "w_I": (0.1798, 0.1789),
    "l_I": (0.9536, 0.9489),
    "b_I": (0.8712, 0.8069),
    "c_E": (0.0608, 0.0529),
    "q_k": (1.0, 1.0419),
    "r_k": (0.0489, 0.0496),
    "k": (3.5584, 3.1405),
    "b_E": (1.1868, 1.0857),
    "x": (1.2, 1.2011),
    "I": (0.089, 0.0781),
    "consumption": (1.0261, 1.0098),
    "y": (1.3713, 1.3595),
    "y_T": (1.7068, 1.6698),
    "J_r": (0.2285, 0.2276),
    "T": (0.1355, 0.1324),
    "G": (0.3428, 0.3399),
    "pie": (1.04, 1.0418),
    "r": (0.0658, 0.0663),
    "r_d": (0.0458, 0.046),
    "r_bh": (0.0932, 0.0943),
    "r_be": (0.0918, 0.093),
    "r_ib": (0.0651, 0.0665),
    "B": (2.058, 1.8925),
    "K_b": (0.2447, 0.2431),
    "J_db": (0.0219, 0.0217),
    "IB": (1.8133, 1.6002),
    "s": (0.6445, 0.6223),
    "delta_d": (0.0049, 0.0053),
}
_TABLE_5_RATIOS = {
    "T": (0.0793, 0.0793),
    "G": (0.2008, 0.2036),
    "y_oil": (0.1289, 0.1318),
    "y": (0.8034, 0.8142),
    "I": (0.0521, 0.0468),
    "consumption": (0.6012, 0.6047),
}
_TABLE_5_RATES = {
    "pie": (1.04, 1.0418),
    "r_bh": (0.0432, 0.0443),
    "r_be": (0.0418, 0.043),
    "r": (0.0458, 0.0463),
    "r_d": (0.0458, 0.046),
    "r_ib": (0.0451, 0.0465),
}


_MARGINS = (
    "Banks raise their sticky loan rates ahead of the penalties that they now expect. Along the response "
    "no default arrives, so profit and capital rise."
)
_NO_REPOS = (
    "Loans to entrepreneurs get dearer at once. The paper credits the rise to the central bank's repurchase "
    "agreements, which none of its equations contains."
)
_OIL_IS_A_TRANSFER = (
    "Oil reaches the economy only through lump-sum taxes, so its risk moves nothing by as much as 0.001%. "
    "In (41) more variance also means more expected revenue, and that outweighs precaution."
)
_CAPITAL_IS_UNTOUCHED = (
    "As printed, the shock is outside funding in the balance sheet (15) and never enters capital (16). "
    "Its risk moves output by under 0.002%, with a sign that changes over time."
)
_TABLE_4_IS_INCONSISTENT = (
    "Table 4 does not satisfy the model: its capital is 61% of what its own labour share and return imply, "
    "and its GDP is 7% above output plus oil."
)
_SHOCKS_ARE_TOO_LARGE = (
    "Table 3's shocks give output a standard deviation of 43% of its level. The correction for risk then "
    "halves output and turns interest rates negative, beyond where a perturbation can be trusted."
)


def _reason(shock: Shock, variable: str) -> str:
    if variable == "investment" or (shock, variable) == (DEFAULT, "interbank_volume"):
        return _NO_REPOS
    return {DEFAULT: _MARGINS, OIL: _OIL_IS_A_TRANSFER, CAPITAL: _CAPITAL_IS_UNTOUCHED}[shock]


def _entries(table: Mapping[str, tuple[float, float]], over: str = "") -> Iterator[Entry]:
    def entry(variable: str, kind: str, published: float) -> Entry:
        return Entry(
            f"{variable}{' / ' + over if over else ''}, {_KINDS[kind]}",
            published,
            lambda model: (
                model.statistic(HIGH, kind, variable) / (model.statistic(HIGH, kind, over) if over else 1.0)
            ),
        )

    for column, kind in enumerate(_KINDS):
        for variable, published in table.items():
            yield entry(variable, kind, published[column])


def _effects(shock: Shock) -> Iterator[Finding]:
    for variable in ("output", "consumption", "bank_equity"):
        statement = f"More {shock.label} lowers {words(variable)}"
        yield Finding(
            statement, moves(DOWN, BOTH, shock, variable), _reason(shock, variable), in_economy=True
        )
    for variable in ("default_rate", "inflation"):
        statement = f"More {shock.label} raises {words(variable)}"
        yield Finding(statement, moves(UP, BOTH, shock, variable), _reason(shock, variable), in_economy=True)
    for variable in ("investment", "interbank_volume"):
        statement = f"More {shock.label} raises {words(variable)} at first"
        yield Finding(statement, starts(UP, BOTH, shock, variable), _reason(shock, variable), in_economy=True)


def _harder(shock: Shock, variable: str) -> Finding:
    statement = f"{shock.label.capitalize()} hits {words(variable)} harder at the higher default penalty"
    return Finding(
        statement, falls_further(HIGH, LOW, shock, variable), _reason(shock, variable), in_economy=True
    )


def _ratio(entry: Entry) -> Finding:
    reason = _SHOCKS_ARE_TOO_LARGE if entry.label.endswith("stochastic") else _TABLE_4_IS_INCONSISTENT
    return Finding(f"Table 5: {entry.label}", equals(entry.published, entry.compute), reason)


_RATIOS = list(_entries(_TABLE_5_RATIOS, over="y_T"))

PAPER = Paper(
    name="tavakkolian2025",
    citation="Tavakkolian and Esfandiari (2025), "
    '"The role of the interbank market in business cycles under risk: a DSGE approach"',
    variants={
        HIGH: Variant({"chi_db": 122}, {"interbank_default_cost": 122.0}),
        LOW: Variant({"chi_db": 45}, {"interbank_default_cost": 45.0}),
    },
    findings=[
        *(finding for shock in (DEFAULT, OIL, CAPITAL) for finding in _effects(shock)),
        *(_harder(shock, variable) for shock in (DEFAULT, OIL) for variable in ("output", "bank_equity")),
        *map(_ratio, _RATIOS),
    ],
    comparisons=[
        Comparison("default_risk", "Figure 3: a rise in default risk", [DEFAULT], BOTH, _SHOWN),
        Comparison("oil_risk", "Figure 4: a rise in oil risk", [OIL], BOTH, _SHOWN),
        Comparison("capital_risk", "Figure 5: a rise in bank-capital risk", [CAPITAL], BOTH, _SHOWN),
    ],
    tables=[
        Table("table_4", "Table 4: steady states at chi_db = 122", list(_entries(_TABLE_4))),
        Table("table_5", "Table 5: ratios and rates", [*_RATIOS, *_entries(_TABLE_5_RATES)]),
    ],
    caveat=(
        "Table 5's deterministic T, G, oil and output follow from calibration targets, and its stochastic "
        "ratios that hold do so while output halves. Responses to risk scale with a volatility that the "
        "paper omits."
    ),
    economy_note="The economy has no volatility shocks, so each risk is replaced by the event that it "
    "threatens: more interbank debt left unpaid, less oil revenue, a loss of bank capital.",
    economy_shocks={
        DEFAULT: Shock("e_interbank_default", UP, "more unpaid interbank debt"),
        OIL: Shock("e_oil", DOWN, "a fall in oil revenue"),
        CAPITAL: Shock("e_bank_capital", DOWN, "a loss of bank capital"),
    },
    economy_variables={"default_rate": "interbank_unpaid"},
)
