"""The whole system of equations: one for each variable."""

from functools import lru_cache

from banksim.economy import aggregates, macro
from banksim.economy.symbols import Block, Structure
from banksim.economy.variables import MONEY_VARIABLES, VARIABLES


@lru_cache(maxsize=32)
def equations(structure: Structure) -> Block:
    """The equations in the order of the variables, with their limits still marked (see `clip`)."""
    money = structure.monetary_rule == "money"
    system = {
        **macro.households(),
        **macro.capital_producers(),
        **macro.production_plans(),
        **aggregates.firms_produce_and_repay(),
        **aggregates.banks_settle(structure),
        **aggregates.banks_price_loans(structure),
        **aggregates.banks_fund_themselves(),
        **macro.regulation(structure),
        **(macro.money_growth_rule() if money else macro.taylor_rule()),
        **macro.goods_market(),
        **macro.exogenous_processes(),
    }
    return {name: system[name] for name in (*VARIABLES, *(MONEY_VARIABLES if money else ()))}
