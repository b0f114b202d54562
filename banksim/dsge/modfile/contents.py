"""What has been read from a file so far."""

import math
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from banksim.dsge.estimation.unknowns import Unknown
from banksim.dsge.model import Assignment, Equation, Expression
from banksim.dsge.modfile.expressions import Scope, Unreadable, read_expression
from banksim.dsge.modfile.source import Origin, Statement
from banksim.errors import notice, suggestion

Kind = Literal["variable", "shock", "parameter"]
DECLARATIONS: dict[str, Kind] = {"var": "variable", "varexo": "shock", "parameters": "parameter"}


@dataclass
class Contents:
    file: str
    overrides: Mapping[str, float]
    """Values that replace whatever the file assigns to these parameters."""
    kinds: dict[str, Kind] = field(default_factory=dict)
    declared_at: dict[str, Origin] = field(default_factory=dict)
    predetermined: set[str] = field(default_factory=set)
    parameters: dict[str, float] = field(default_factory=dict)
    computed_from: dict[str, set[str]] = field(default_factory=dict)
    """For each parameter or helper, the names that its assignment used, directly or not."""
    workspace: dict[str, float | Origin] = field(default_factory=dict)
    """MATLAB's variables: a number, or the line of code whose result is not known."""
    used: set[str] = field(default_factory=set)
    """The names that any expression outside the model has read."""
    model_block: Statement | None = None
    linear: bool = False
    equations: list[Equation] = field(default_factory=list)
    model_locals: dict[str, Expression] = field(default_factory=dict)
    local_sizes: dict[str, tuple[int, int]] = field(default_factory=dict)
    expectations: dict[str, Expression] = field(default_factory=dict)
    """The variables added for the EXPECTATION operator, and what each equals."""
    has_planner: bool = False
    objective: Expression = None
    planner_discount: float | None = None
    closed_form: list[Assignment] = field(default_factory=list)
    initial_values: dict[str, float] = field(default_factory=dict)
    covariances: dict[tuple[str, str], float] = field(default_factory=dict)
    """Of shocks, and of the measurement errors on variables. Each pair of names is sorted."""
    correlated: set[tuple[str, str]] = field(default_factory=set)
    shocks_block: Statement | None = None
    unknowns: dict[str, Unknown] = field(default_factory=dict)
    observables: list[str] = field(default_factory=list)
    options: dict[str, Statement] = field(default_factory=dict)
    skipped: list[tuple[str, Origin]] = field(default_factory=list)

    def names(self, kind: Kind) -> tuple[str, ...]:
        return tuple(name for name, found in self.kinds.items() if found == kind)

    def expect(self, statement: Statement, *kinds: Kind) -> str:
        """The statement's text, which must be the name of one of these kinds of thing."""
        if self.kinds.get(statement.text) not in kinds:
            hint = suggestion(statement.text, [name for kind in kinds for name in self.names(kind)])
            statement.refuse(f"'{statement.text[:40]}' is not a declared {' or '.join(kinds)}.{hint}")
        return statement.text

    def number(self, statement: Statement, *, matlab: bool = False, assigns: str = "") -> float:
        """Evaluate an expression outside the model. MATLAB code sees only the workspace."""
        scope = _Numbers(self, matlab)
        value = read_expression(statement, scope)
        self.used |= scope.used
        if assigns:
            self.computed_from[assigns] = scope.used.union(
                *(self.computed_from.get(n, ()) for n in scope.used)
            )
        return value

    def finite(self, statement: Statement) -> float:
        value = self.number(statement)
        if not math.isfinite(value):
            statement.refuse(f"'{statement.text[:60]}' is {value}, but a finite number is needed.")
        return value

    def set_parameter(self, name: str, value: float) -> None:
        self.parameters[name] = self.overrides.get(name, value)

    def skip(self, what: str, statement: Statement) -> None:
        self.skipped.append((what, statement.origin()))

    def report_skipped(self) -> None:
        lines: dict[str, list[int]] = {}
        for what, origin in dict.fromkeys(self.skipped):
            lines.setdefault(what, []).append(origin.line)
        entries = [
            f"{what} (line{'s' * (len(found) > 1)} "
            f"{', '.join(map(str, found[:5]))}{', ...' * (len(found) > 5)})"
            for what, found in lines.items()
        ]
        if entries:
            notice(f"{self.file}: skipped {'; '.join(entries)}.")


class _Numbers(Scope):
    def __init__(self, contents: Contents, matlab: bool) -> None:
        known = [] if matlab else [contents.parameters, contents.initial_values]
        super().__init__(ChainMap(*known, contents.workspace, {"pi": math.pi}))
        self.contents, self.matlab = contents, matlab
        self.used: set[str] = set()

    def value(self, name: str) -> float:
        self.used.add(name)
        if not self.matlab and self.contents.kinds.get(name) in ("variable", "shock"):
            return self.contents.initial_values.get(name, 0.0)
        return self._known(name, super().value(name))

    def apply(self, name: str, arguments: list[Expression]) -> Expression:
        self._known(name, self.values.get(name, 0.0))
        return super().apply(name, arguments)

    def advice(self, name: str) -> str:
        return " Declare it under parameters, or assign it before this line."

    def _known(self, name: str, value: float | Origin) -> float:
        if isinstance(value, Origin):
            raise Unreadable(
                f"'{name}' comes from MATLAB code on line {value.line}, which banksim does not run. "
                "Write its value as a number or a formula of numbers."
            )
        return value
