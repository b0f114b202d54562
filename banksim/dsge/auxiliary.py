"""Rewriting a model so that variables lead or lag by one period at most, and shocks by none."""

from collections.abc import Callable, Sequence

import symengine

from banksim.dsge.model import Expression, at, symbols_in, timing


class OnePeriodForm:
    """The residuals of an equivalent model, with auxiliary variables after the declared ones."""

    def __init__(
        self, variables: Sequence[str], shocks: Sequence[str], residuals: Sequence[Expression]
    ) -> None:
        self._variables, self._shocks = set(variables), set(shocks)
        self._names: dict[Expression, str] = {}
        self.definitions: dict[str, Expression] = {}
        """What each auxiliary variable equals. A definition uses only earlier ones."""
        self.residuals = [self._rewrite(residual) for residual in residuals]
        self.residuals += [at(name) - value for name, value in self.definitions.items()]
        self.variables = (*variables, *self.definitions)

    def _rewrite(self, residual: Expression) -> Expression:
        return self._replace(
            self._shorten_leads(self._replace(residual, self._undated_shock)), self._short_lag
        )

    def _replace(self, expression: Expression, rule: Callable[[str, int], Expression]) -> Expression:
        dated = {symbol: timing(symbol) for symbol in symbols_in(expression)}
        return expression.xreplace({old: rule(name, lead) for old, (name, lead) in dated.items() if lead})

    def _auxiliary(self, value: Expression) -> str:
        if value not in self._names:
            definition = self._rewrite(value)
            name = self._names[value] = f"auxiliary.{len(self._names) + 1}"
            self._variables.add(name)
            self.definitions[name] = definition
        return self._names[value]

    def _undated_shock(self, name: str, lead: int) -> Expression:
        return at(self._auxiliary(at(name)) if name in self._shocks else name, lead)

    def _short_lag(self, name: str, lead: int) -> Expression:
        while lead < -1:
            name, lead = self._auxiliary(at(name, -1)), lead + 1
        return at(name, lead)

    def _shorten_leads(self, term: Expression) -> Expression:
        """Replace the smallest parts that an expectation passes through, so that higher orders stay exact."""
        if _longest_lead(term) < 2:
            return term
        if isinstance(term, symengine.Add):
            return symengine.Add(*(self._shorten_leads(part) for part in sorted(term.args, key=str)))
        if isinstance(term, symengine.Mul):
            known = [factor for factor in term.args if _longest_lead(factor) < 2]
            distant = [factor for factor in term.args if _longest_lead(factor) >= 2]
            if known:
                return symengine.Mul(*known) * self._shorten_leads(symengine.Mul(*distant))
        return at(self._auxiliary(shifted(term, -1, self._variables | self._shocks)), 1)


def shifted(expression: Expression, periods: int, names: set[str]) -> Expression:
    """An expression with the given variables and shocks moved in time."""
    dated = {symbol: timing(symbol) for symbol in symbols_in(expression)}
    moved = {
        old: at(name, lead + periods)
        for old, (name, lead) in dated.items()
        if name in names and lead is not None
    }
    return symengine.sympify(expression).xreplace(moved)


def _longest_lead(expression: Expression) -> int:
    return max((timing(symbol)[1] or 0 for symbol in expression.free_symbols), default=0)
