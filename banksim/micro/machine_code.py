"""Compiles the economy's equations for the quarter's two solves, and lets kernels call them.

symengine turns the equations into machine code in a fraction of a second. Kernels get only its
address, so one compiled quarter serves every regime, rule and parameter value.
"""

import ctypes
from functools import lru_cache
from typing import Any

import symengine
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from banksim.dsge.model import Expression, at
from banksim.economy.aggregates import volume_traded
from banksim.economy.branching import with_limits
from banksim.economy.equations import equations
from banksim.economy.symbols import Block, Structure, Symbols, now
from banksim.economy.variables import SHOCKS
from banksim.micro.records import MACRO_SHAPE, ROW

given = Symbols(prefix="given.")

# When markets close, these keep the values that firms faced when they produced.
POSTED = ("utilisation", "marginal_cost", "overheads", "default_cutoff")
# These come from the agents once, before the solve.
SETTLED = (
    *("output", "default_rate", "loan_losses", "loan_rate_paid"),
    *("capital_cost", "true_equity", "hidden_losses", "credit_access"),
)
# These come from the banks afresh at each guess.
QUOTED = ("loan_rate", "deficits", "surpluses")


def closing_equations(structure: Structure, quoted: bool = True) -> Block:
    """The second solve. Without `quoted`, integrals stand in for the banks' answers to each guess."""
    taken = (*POSTED, *SETTLED, *(QUOTED if quoted else ()))
    system = equations(structure) | {name: (getattr(now, name), getattr(given, name)) for name in taken}
    # With inflation held, it is unplanned investment that clears the goods market.
    system["unplanned_investment"] = (now.inflation, given.inflation)
    if quoted:
        system["interbank_volume"] = (now.interbank_volume, volume_traded(given.interbank_volume))
    return system


@lru_cache(maxsize=32)
def compiled_solves(structure: Structure, parameters: tuple[str, ...]) -> tuple[Any, Any, Any]:
    """Residuals of the first solve, of the second, and of the stand-in that gives the second its chord."""
    variables = tuple(equations(structure))
    rows = [[at(name, lead) for name in variables] for lead in (0, -1, 1)]
    rows += [[getattr(given, name) for name in variables], [at(name) for name in SHOCKS]]
    table = [symbol for index, row in enumerate(rows) for symbol in _padded(row, ROW, index)]
    table += _padded([at(name) for name in parameters], (MACRO_SHAPE[0] - len(rows)) * ROW, len(rows))

    def compile_block(block: Block, **options: Any) -> Any:
        residuals = [with_limits(left - right) for left, right in block.values()]
        return symengine.Lambdify(table, residuals, cse=True, **options)

    return (
        compile_block(equations(structure), backend="llvm", opt_level=1),
        compile_block(closing_equations(structure), backend="llvm", opt_level=1),
        compile_block(closing_equations(structure, quoted=False), backend="lambda"),
    )


def forward_looking(structure: Structure) -> list[int]:
    system = equations(structure)
    used = set().union(*((left - right).free_symbols for left, right in system.values()))
    return [index for index, name in enumerate(system) if at(name, +1) in used]


def _padded(symbols: list[Expression], length: int, row: int) -> list[Expression]:
    return symbols + [at(f"unused.{row}.{column}") for column in range(len(symbols), length)]


def address(function: Any) -> tuple[int, int]:
    """Valid only in this process, and only while `function` lives."""
    code, data = function.as_ctypes()
    return ctypes.cast(code, ctypes.c_void_p).value or 0, data.value


@intrinsic
def call(typing_context: Any, code: Any, data: Any, inputs: Any, outputs: Any) -> Any:
    """In a kernel, evaluate the function at an `address` on one array and into another."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        function_type = ir.FunctionType(ir.VoidType(), [pointer] * 3)
        source, target = (
            builder.bitcast(
                context.make_array(signature.args[i])(context, builder, arguments[i]).data, pointer
            )
            for i in (2, 3)
        )
        function = builder.inttoptr(arguments[0], function_type.as_pointer())
        builder.call(function, [target, source, builder.inttoptr(arguments[1], pointer)])
        return context.get_dummy_value()

    return types.none(code, data, inputs, outputs), generate
