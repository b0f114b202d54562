"""A paper as data: its variants, what it draws, what it tabulates and what it claims."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from banksim.papers.checks import Check, Statistics
from banksim.papers.responses import Shock


@dataclass(frozen=True)
class Variant:
    defines: Mapping[str, str | int] = field(default_factory=dict)
    """The macro defines that choose it in the .mod file."""
    settings: Mapping[str, str | float] = field(default_factory=dict)
    """The settings that give banksim's economy the same mechanism."""


@dataclass(frozen=True)
class Finding:
    statement: str
    check: Check
    reason: str = ""
    """The likely reason why it fails; shown only if it does."""
    in_economy: bool = False
    """Whether banksim's economy has the mechanism, so that it can be tested with many firms and banks."""


@dataclass(frozen=True)
class Comparison:
    """One figure: a panel for each shock and variable, a line for each variant."""

    name: str
    caption: str
    shocks: Sequence[Shock]
    variants: Sequence[str]
    variables: Sequence[str]


@dataclass(frozen=True)
class Entry:
    label: str
    published: float
    compute: Callable[[Statistics], float]


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    entries: Sequence[Entry]


@dataclass(frozen=True)
class Paper:
    name: str
    citation: str
    variants: Mapping[str, Variant]
    findings: Sequence[Finding]
    comparisons: Sequence[Comparison]
    caveat: str
    """What a reader must know before trusting the verdicts."""
    tables: Sequence[Table] = ()
    period: str = "quarter"
    economy_note: str = ""
    """How the paper's experiment is carried over to banksim's economy."""
    economy_shocks: Mapping[Shock, Shock] = field(default_factory=dict)
    """The economy's nearest shock, for each shock that it lacks or signs differently."""
    economy_variables: Mapping[str, str] = field(default_factory=dict)


def words(variable: str) -> str:
    """A variable's name as it reads in a sentence."""
    article = "the " if variable.endswith(("_rate", "spread")) else ""
    return article + variable.replace("_", " ")
