"""Turning symbolic expressions into numeric functions."""

from collections.abc import Callable, Sequence

import numpy as np
import symengine

from banksim.dsge.model import Expression, at

VectorFunction = Callable[[np.ndarray], np.ndarray]


def vector_function(
    arguments: Sequence[Expression], expressions: Sequence[Expression], *, reused: bool = True
) -> VectorFunction:
    """A function from the arguments' values to the expressions'. Machine code pays only if it is reused."""
    if not expressions:
        return lambda values: np.empty(0)
    outputs = [symengine.sympify(expression) for expression in expressions]
    # symengine names common subexpressions x0, x1, ..., and confuses them with unused arguments so named.
    used = symengine.DenseMatrix(outputs).free_symbols
    inputs = [s if s in used else at(f"unused.{i}") for i, s in enumerate(arguments)] or [at("unused.0")]
    options = {"backend": "llvm", "opt_level": 0} if reused and symengine.have_llvm else {"backend": "lambda"}
    try:
        compiled = symengine.Lambdify(inputs, outputs, real=True, cse=True, **options)
    except RuntimeError:  # differentiating can leave a constant that is not real, such as log(0)
        compiled = symengine.Lambdify(inputs, list(map(_real, outputs)), real=True, cse=True, **options)

    def evaluate(values: np.ndarray) -> np.ndarray:
        result = np.empty(len(outputs))
        compiled.unsafe_real(np.ascontiguousarray(values, dtype=float) if arguments else np.zeros(1), result)
        return result

    return evaluate


def _real(expression: Expression) -> Expression:
    numbers = expression.atoms(symengine.Number)
    is_real = all(isinstance(number, symengine.Rational | symengine.RealDouble) for number in numbers)
    return expression if is_real else symengine.RealDouble(np.nan)
