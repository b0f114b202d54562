"""A model's equations and their exact derivatives, as numeric functions. Holds no parameter values."""

from functools import lru_cache

import numpy as np
import symengine

from banksim.dsge.auxiliary import OnePeriodForm
from banksim.dsge.evaluation import VectorFunction, vector_function
from banksim.dsge.model import Equation, Expression, Model, at, steady, symbols_in, timing
from banksim.errors import InputError, suggestion

MAX_VARIABLES = 2000


class System:
    """Residuals f(states last period, all variables now, forward variables next period, shocks).

    Those arguments, in that order, are the columns of every derivative.
    """

    def __init__(
        self,
        variables: tuple[str, ...],
        shocks: tuple[str, ...],
        parameters: tuple[str, ...],
        equations: tuple[Equation, ...],
    ) -> None:
        form = OnePeriodForm(variables, shocks, [symengine.sympify(e.left - e.right) for e in equations])
        if len(form.variables) > MAX_VARIABLES:
            raise InputError(
                f"The model has {len(form.variables):,} variables, counting one for each period of a long "
                f"lead or lag. The limit is {MAX_VARIABLES:,}."
            )
        self.variables, self.declared, self.size = form.variables, len(variables), len(form.variables)
        used = symengine.DenseMatrix(form.residuals).free_symbols
        self.states = np.flatnonzero([at(name, -1) in used for name in self.variables])
        self.forward = np.flatnonzero([at(name, 1) in used for name in self.variables])
        self.static = np.setdiff1d(np.arange(self.size), np.union1d(self.states, self.forward))
        self.twice = np.nonzero(self.states[:, None] == self.forward)
        """Where among the states, and among the forward variables, those that are both stand."""
        self.used_parameters = np.flatnonzero([at(name) in used for name in parameters])
        anchored = np.flatnonzero([steady(name) in used for name in self.variables])

        self._columns = [
            *(at(self.variables[index], -1) for index in self.states),
            *map(at, self.variables),
            *(at(self.variables[index], 1) for index in self.forward),
            *map(at, shocks),
        ]
        self.width = len(self._columns)
        ends = np.cumsum([0, len(self.states), self.size, len(self.forward), len(shocks)])
        self.past, self.present, self.future, self.surprise = map(slice, ends[:-1], ends[1:])
        differentiated = [*self._columns, *(steady(self.variables[index]) for index in anchored)]
        self._arguments = [*differentiated, *map(at, parameters)]
        # Which entry of (variables, shocks) each differentiated argument equals in a steady state.
        self._sources = np.concatenate(
            [self.states, np.arange(self.size), self.forward, self.size + np.arange(len(shocks)), anchored]
        )
        self._position = {symbol: index for index, symbol in enumerate(differentiated)}
        self._symbolic: list[dict[tuple[int, ...], Expression]] = [
            {(row,): residual for row, residual in enumerate(form.residuals)}
        ]
        self._differentiate(len(differentiated))
        self._rows, self._cols = np.array(list(self._symbolic[1]), dtype=np.intp).reshape(-1, 2).T
        self._evaluate = vector_function(self._arguments, [*form.residuals, *self._symbolic[1].values()])
        sources = self._sources[self._cols]
        # Derivatives in shocks go to a spare cell past the end.
        self._resting_cells = np.where(sources < self.size, self._rows * self.size + sources, self.size**2)
        self._higher: dict[int, tuple[np.ndarray, VectorFunction]] = {}
        self._auxiliary_values = vector_function(
            [*map(at, variables), *map(at, shocks), *map(at, parameters)], _at_rest(form.definitions)
        )

    def point(self, levels: np.ndarray, shock_means: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """The arguments of the functions below when every variable rests at the given level."""
        return np.concatenate([np.concatenate([levels, shock_means])[self._sources], parameters])

    def with_auxiliaries(
        self, levels: np.ndarray, shock_means: np.ndarray, parameters: np.ndarray
    ) -> np.ndarray:
        if self.size == self.declared:
            return levels
        return np.concatenate(
            [levels, self._auxiliary_values(np.concatenate([levels, shock_means, parameters]))]
        )

    def linearise(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The residuals and their Jacobian."""
        values = self._evaluate(point)
        jacobian = np.zeros((self.size, len(self._sources)))
        jacobian[self._rows, self._cols] = values[self.size :]
        return values[: self.size], jacobian[:, : self.width]

    def at_rest(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The residuals, their Jacobian in the resting levels, and the size of each equation's terms."""
        values = self._evaluate(point)
        slopes = values[self.size :]
        jacobian = np.bincount(self._resting_cells, slopes, self.size**2 + 1)[:-1].reshape(self.size, -1)
        terms = np.abs(np.where(np.isfinite(slopes), slopes, 0.0) * point[self._cols])
        return values[: self.size], jacobian, np.bincount(self._rows, terms, self.size)

    def derivatives(self, order: int, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The non-zero derivatives of an order: rows of (equation, ascending columns), and their values."""
        if order not in self._higher:
            while len(self._symbolic) <= order:
                self._differentiate(self.width)
            entries = self._symbolic[order]
            self._higher[order] = (
                np.array(list(entries), dtype=np.int64).reshape(-1, order + 1),
                vector_function(self._arguments, list(entries.values()), reused=False),
            )
        indices, evaluate = self._higher[order]
        return indices, evaluate(point)

    def _differentiate(self, width: int) -> None:
        derivatives: dict[tuple[int, ...], Expression] = {}
        for key, expression in self._symbolic[-1].items():
            first = key[-1] if len(key) > 1 else 0
            columns = (self._position.get(symbol, -1) for symbol in expression.free_symbols)
            for column in sorted(column for column in columns if first <= column < width):
                derivative = expression.diff(self._arguments[column])
                if derivative != 0:
                    derivatives[(*key, column)] = derivative
        self._symbolic.append(derivatives)


def _at_rest(definitions: dict[str, Expression]) -> list[Expression]:
    values: dict[str, Expression] = {}
    for name, definition in definitions.items():
        names = {symbol: timing(symbol)[0] for symbol in definition.free_symbols}
        values[name] = definition.xreplace({old: values.get(bare, at(bare)) for old, bare in names.items()})
    return list(values.values())


def system_of(model: Model) -> System:
    """The compiled equations. Models that differ only in their numbers share them."""
    return _compiled(model.variables, model.shocks, tuple(model.parameters), model.equations, model.place())


@lru_cache(maxsize=16)
def _compiled(
    variables: tuple[str, ...],
    shocks: tuple[str, ...],
    parameters: tuple[str, ...],
    equations: tuple[Equation, ...],
    origin: str,
) -> System:
    if len(equations) != len(variables) or not variables:
        raise InputError(
            f"{origin}: the model has {len(equations)} equations for {len(variables)} variables. "
            "It needs one equation a variable."
        )
    names = (*variables, *shocks, *parameters)
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"{origin}: '{twice}' is declared twice.")
    dated = {*variables, *shocks}
    for number, equation in enumerate(equations, 1):
        for symbol in symbols_in(equation.left - equation.right):
            name, lead = timing(symbol)
            if name not in dated and (lead != 0 or name not in parameters):
                raise InputError(
                    f"{origin}: {equation.label(number)} uses '{symbol}', which is not declared."
                    f"{suggestion(name, names)}"
                )
    return System(variables, shocks, parameters, equations)
