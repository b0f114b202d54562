"""Yazdanpanah, Eslamloueyan, Hadian and Shahnazi (2020): countercyclical capital rules."""

from collections.abc import Iterator

from banksim.papers.checks import DOWN, UP, dips_then_rises, larger, moves, starts, stays_above
from banksim.papers.paper import Comparison, Finding, Paper, Variant, words
from banksim.papers.responses import Shock

SUPPLY = Shock("e_supply", UP, "an adverse supply shock")

RULES = ("fixed", "credit", "growth")
_DAMPED = ("output", "consumption", "investment", "credit_to_output", "inflation", "spread", "default_rate")
_SHOWN = (*_DAMPED, "capital_ratio")
# Each rule has its own estimates, which mixes the rule's effect with theirs. These variants part the two.
_ALONE = {rule: f"{rule} (same estimates)" for rule in RULES[1:]}


_ESTIMATES_DAMP = (
    "The damping comes from the estimates, not the rule: the shock's persistence is 0.90 in the fixed "
    "requirement's column and 0.52 in the others. The requirement moves the loan rate only through a "
    "penalty of 0.037."
)
_BANKS_SHED_CAPITAL = (
    "In (22) bankers deflate next quarter's payoff by this quarter's inflation, so a burst of inflation "
    "makes them shed capital. With next quarter's inflation in (24), capital to loans rises at first under "
    "every rule, but still dips later."
)


def _sign(direction: int, variable: str, reason: str = "") -> Finding:
    statement = f"An adverse supply shock {'raises' if direction == UP else 'lowers'} {words(variable)}"
    return Finding(statement, moves(direction, RULES, SUPPLY, variable), reason, in_economy=True)


def _damping(rule: str) -> Iterator[Finding]:
    for variable in _DAMPED:
        check = larger("fixed", rule, SUPPLY, variable)
        yield Finding(f"The {rule} rule damps {words(variable)}", check, in_economy=True)
    for variable in ("output", "inflation"):
        statement = f"The {rule} rule damps {words(variable)} with the estimates held fixed"
        yield Finding(statement, larger("fixed", _ALONE[rule], SUPPLY, variable), _ESTIMATES_DAMP)


PAPER = Paper(
    name="yazdanpanah2020",
    citation="Yazdanpanah, Eslamloueyan, Hadian and Shahnazi (2020), "
    '"The effects of countercyclical capital rules on banking stability and macroeconomic dynamics in Iran"',
    variants={
        **{rule: Variant({"capital_rule": rule}, {"capital_rule": rule}) for rule in RULES},
        **{name: Variant({"capital_rule": rule, "estimates": "fixed"}) for rule, name in _ALONE.items()},
    },
    findings=[
        _sign(DOWN, "output"),
        _sign(DOWN, "consumption"),
        _sign(DOWN, "investment"),
        _sign(DOWN, "credit_to_output"),
        _sign(UP, "inflation"),
        _sign(
            UP,
            "spread",
            "By (23) the spread prices next quarter's non-performing loans, which dip first. Under the fixed "
            "requirement's estimates, the spread's early fall is larger than its later rise.",
        ),
        Finding(
            "Non-performing loans dip, then rise",
            dips_then_rises(RULES, SUPPLY, "default_rate"),
            in_economy=True,
        ),
        Finding(
            "Capital to loans rises at first",
            starts(UP, RULES, SUPPLY, "capital_ratio"),
            _BANKS_SHED_CAPITAL,
            in_economy=True,
        ),
        Finding(
            "Both rules lower the requirement",
            moves(DOWN, RULES[1:], SUPPLY, "capital_requirement"),
            in_economy=True,
        ),
        *_damping("credit"),
        *_damping("growth"),
        Finding(
            "The growth rule keeps capital to loans above its steady state",
            stays_above("growth", SUPPLY, "capital_ratio"),
            _BANKS_SHED_CAPITAL,
            in_economy=True,
        ),
    ],
    comparisons=[
        Comparison("supply", "Figures 4 to 6: an adverse supply shock", [SUPPLY], RULES, _SHOWN),
        Comparison(
            "rule_alone",
            "Not in the paper: the same shock, with the fixed requirement's estimates under all three rules",
            [SUPPLY],
            ["fixed", *_ALONE.values()],
            _SHOWN,
        ),
    ],
    caveat=(
        "The rules damp the shock almost wholly because their estimates make it less persistent. The second "
        "figure holds the estimates fixed."
    ),
    economy_note="The economy's adverse supply shock is a fall in productivity, and only the rule changes "
    "between its runs.",
    economy_shocks={SUPPLY: Shock("e_technology", DOWN, "a fall in productivity")},
)
