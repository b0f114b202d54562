"""Ahmadian (2016): shocks to the asset side of banks' balance sheets."""

from banksim.papers.checks import DOWN, UP, moves
from banksim.papers.paper import Comparison, Finding, Paper, Variant, words
from banksim.papers.responses import Shock

NPL = Shock("e_npl", UP, "a rise in non-performing loans")
INTERBANK = Shock("e_interbank_lending", UP, "a rise in interbank lending")

ONLY = ("model",)
_SHOWN = ("output", "consumption", "investment", "inflation", "loans", "loan_rate", "policy_rate")


_LENDING_TIGHTENS = (
    "By (17) interbank lending is a use of funds, so banks need more deposits. Money grows faster, and the "
    "Taylor rule (22) raises the rate. The paper's own account of the signs differs from section to section."
)


def _sign(shock: Shock, direction: int, variable: str, where: str = "", reason: str = "") -> Finding:
    verb = "raises" if direction == UP else "lowers"
    statement = f"{shock.label.capitalize()} {verb} {words(variable)}" + (f" ({where})" if where else "")
    return Finding(statement, moves(direction, ONLY, shock, variable), reason, in_economy=shock == NPL)


PAPER = Paper(
    name="ahmadian2016",
    citation='Ahmadian (2016), "Modelling an asset-side shock in a DSGE model for Iran"',
    variants={ONLY[0]: Variant()},
    findings=[
        _sign(NPL, DOWN, "loans"),
        _sign(NPL, DOWN, "investment"),
        _sign(NPL, DOWN, "output"),
        _sign(NPL, UP, "inflation"),
        _sign(NPL, UP, "loan_rate"),
        _sign(INTERBANK, UP, "investment", "abstract and body", _LENDING_TIGHTENS),
        _sign(INTERBANK, UP, "output", "abstract and body", _LENDING_TIGHTENS),
        _sign(INTERBANK, DOWN, "inflation", "abstract"),
        _sign(INTERBANK, UP, "inflation", "body and conclusion", _LENDING_TIGHTENS),
        _sign(INTERBANK, DOWN, "output", "conclusion"),
        _sign(INTERBANK, DOWN, "consumption", "body"),
        _sign(INTERBANK, UP, "policy_rate", "body"),
    ],
    comparisons=[
        Comparison("npl", "Figure 2: a rise in non-performing loans", [NPL], ONLY, [*_SHOWN, "default_rate"]),
        Comparison(
            "interbank",
            "Figure 3: a rise in interbank lending",
            [INTERBANK],
            ONLY,
            [*_SHOWN, "interbank_volume"],
        ),
    ],
    period="year",
    caveat=(
        "The paper prints no parameters, so all are borrowed or chosen. It contradicts itself on interbank "
        "lending, so some of those findings must fail."
    ),
    economy_note="The economy's bad loans rise through a cost shock that moves the default cut-off.",
)
