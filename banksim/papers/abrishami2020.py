"""Abrishami, Shokri and Mehrara (2020): hidden, booked and priced loan losses."""

from banksim.papers.checks import DOWN, UP, alike, comoves, equals, falls_further, moves
from banksim.papers.paper import Comparison, Entry, Finding, Paper, Table, Variant, words
from banksim.papers.responses import Shock

MONEY = Shock("e_policy", DOWN, "a monetary contraction")
PREFERENCE = Shock("e_preference", DOWN, "a fall in the wish to consume")
SPENDING = Shock("e_spending", DOWN, "a spending cut")
CAPITAL = Shock("e_bank_capital", DOWN, "a loss of bank capital")
OIL = Shock("e_oil", DOWN, "a fall in oil revenue")
TECHNOLOGY = Shock("e_technology", DOWN, "a fall in productivity")

_PROFIT_SHOCKS = (PREFERENCE, MONEY, SPENDING, CAPITAL)
_SHOWN = (
    "output",
    "inflation",
    "consumption",
    "investment",
    "loans",
    "loan_rate",
    "default_rate",
    "bank_equity",
)

_OIL_EXPANDS = (
    "By (56) and (41), less oil revenue raises fiscal dominance and so money growth. That outweighs the fall "
    "in spending and reserves, so the shock is a boom. Without oil's term in (56), whose size had to be "
    "inferred, it is a recession."
)

_CAPITAL_RATIO = Entry(
    "output over capital",
    0.145,
    lambda model: model.statistic("BM", "steady_state", "Y") / model.statistic("BM", "steady_state", "K"),
)


def _sign(shock: Shock, direction: int, variable: str, reason: str = "") -> Finding:
    verb = "raises" if direction == UP else "lowers"
    statement = f"{shock.label.capitalize()} {verb} {words(variable)}"
    return Finding(statement, moves(direction, ["BM"], shock, variable), reason, in_economy=True)


def _harder(shock: Shock, variable: str, reason: str = "") -> Finding:
    statement = f"{shock.label.capitalize()} hits {words(variable)} harder under BM than CU"
    return Finding(statement, falls_further("BM", "CU", shock, variable), reason, in_economy=True)


PAPER = Paper(
    name="abrishami2020",
    citation='Abrishami, Shokri and Mehrara (2020), "Unexpected losses from bank loans in a DSGE model"',
    variants={
        regime: Variant({"regime": regime}, {"monetary_rule": "money", "loss_regime": regime})
        for regime in ("BM", "CU", "AT")
    },
    findings=[
        _sign(MONEY, DOWN, "output"),
        _sign(MONEY, DOWN, "inflation"),
        _sign(MONEY, DOWN, "consumption"),
        _sign(MONEY, DOWN, "investment"),
        _sign(MONEY, DOWN, "bank_equity"),
        _sign(MONEY, UP, "default_rate"),
        _sign(PREFERENCE, DOWN, "output"),
        _sign(PREFERENCE, DOWN, "inflation"),
        _sign(SPENDING, DOWN, "output"),
        _sign(SPENDING, DOWN, "inflation"),
        _sign(
            SPENDING,
            UP,
            "consumption",
            "Consumption rises only on impact. By (56) and (41) the cut also lowers money growth for years, "
            "and the recession outweighs the rise. With rho_chi_g = 0 the finding holds.",
        ),
        _sign(SPENDING, DOWN, "investment"),
        _sign(CAPITAL, DOWN, "output"),
        _sign(CAPITAL, UP, "default_rate"),
        _sign(OIL, DOWN, "output", _OIL_EXPANDS),
        _sign(OIL, DOWN, "inflation", _OIL_EXPANDS),
        _sign(OIL, UP, "default_rate", _OIL_EXPANDS),
        _sign(TECHNOLOGY, DOWN, "output"),
        _sign(TECHNOLOGY, UP, "inflation"),
        _harder(MONEY, "output"),
        _harder(MONEY, "bank_equity"),
        _harder(PREFERENCE, "output"),
        _harder(PREFERENCE, "bank_equity"),
        _harder(SPENDING, "output"),
        _harder(SPENDING, "bank_equity"),
        _harder(CAPITAL, "output"),
        _harder(
            CAPITAL,
            "bank_equity",
            "The direct loss is the same in both regimes, and the defaults that follow add under 1% to it.",
        ),
        _harder(OIL, "output", _OIL_EXPANDS),
        _harder(OIL, "bank_equity", _OIL_EXPANDS),
        Finding(
            "After a technology shock, output hardly differs between BM and CU",
            alike("BM", "CU", TECHNOLOGY, "output"),
            "The paper expects lower output and higher inflation to cancel in the default cut-off. With its "
            "habit and money demand, prices jump far more than output falls, so defaults drop and BM banks "
            "gain.",
            in_economy=True,
        ),
        Finding(
            "Bank profit is procyclical under BM, after preference, monetary, spending and capital shocks",
            comoves(UP, "BM", _PROFIT_SHOCKS, "bank_profit", needed=4),
            "Profit falls sharply on impact after the three demand shocks, but output is then fixed by last "
            "quarter's inputs. By the time output falls, thin capital has widened the spread by (33), and "
            "profit is above normal.",
            in_economy=True,
        ),
        Finding(
            "Bank profit is mostly countercyclical under AT, after the same shocks",
            comoves(DOWN, "AT", _PROFIT_SHOCKS, "bank_profit", needed=3),
            "With no unexpected losses, profit is the spread plus interest on capital. Fewer loans raise the "
            "capital ratio and narrow the spread, so profit falls with output, though far less than under "
            "BM.",
            in_economy=True,
        ),
        Finding(
            "Under AT, a monetary contraction lowers the default rate",
            moves(DOWN, ["AT"], MONEY, "default_rate"),
            in_economy=True,
        ),
        Finding(
            "A monetary contraction hits bank equity harder under BM than AT",
            falls_further("BM", "AT", MONEY, "bank_equity"),
            in_economy=True,
        ),
        Finding(
            f"Table 2: {_CAPITAL_RATIO.label}",
            equals(_CAPITAL_RATIO.published, _CAPITAL_RATIO.compute),
            "The ratio follows from the published parameters. They give 0.147 only with no mark-up and no "
            "interest on working capital; the estimated mark-up is 59%.",
        ),
    ],
    comparisons=[
        Comparison("money", "Figure 6: a monetary contraction", [MONEY], ["BM", "CU"], _SHOWN),
        Comparison("oil", "Figure 7: a fall in oil revenue", [OIL], ["BM", "CU"], _SHOWN),
        Comparison(
            "other_shocks",
            "Section 6.1.2: the shocks that the paper describes but does not draw",
            [PREFERENCE, SPENDING, CAPITAL, TECHNOLOGY],
            ["BM", "CU"],
            ["output", "consumption", "default_rate", "bank_equity"],
        ),
        Comparison("profit", "Figure 8: bank profit", _PROFIT_SHOCKS, ["BM", "AT"], ["bank_profit"]),
    ],
    tables=[
        Table("table_2", "Table 2: the one steady-state ratio that is not a parameter", [_CAPITAL_RATIO])
    ],
    caveat=(
        "With the published values, the spending and productivity shocks move prices far too much for a "
        "linear solution to describe. Read those responses as signs and ratios."
    ),
    economy_note="The economy runs under its money-growth rule, in each loss regime.",
    economy_shocks={MONEY: MONEY._replace(sign=UP)},
)
