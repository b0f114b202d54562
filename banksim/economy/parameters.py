"""The economy's parameters: their meanings and ranges. The values are in `calibration/`."""

import tomllib
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from banksim.presets import preset_path

Share = Annotated[float, Field(ge=0, le=1)]
InnerShare = Annotated[float, Field(gt=0, lt=1)]
Persistence = Annotated[float, Field(ge=0, lt=1)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
AboveOne = Annotated[float, Field(gt=1)]


@cache
def _iran() -> dict[str, Any]:
    return tomllib.loads(preset_path("calibration", "iran.toml").read_text(encoding="utf-8"))


def _about(description: str) -> Any:
    return Field(description=description)


class Parameters(BaseModel):
    """Everything that the aggregate form depends on."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def __init__(self, **changes: Any) -> None:
        super().__init__(**{**_iran(), **changes})

    @model_validator(mode="after")
    def _regimes_fit(self) -> Self:
        if self.cu_share + self.at_share > 1:
            raise ValueError("cu_share and at_share add up to more than 1")
        return self

    loss_regime: Literal["BM", "CU", "AT"] = _about(
        "Loan losses are booked at once (BM), hidden (CU), or priced after the aggregate shocks (AT)"
    )
    capital_rule: Literal["fixed", "credit", "growth"] = _about(
        "The capital requirement is fixed, follows credit to output, or follows output growth"
    )
    monetary_rule: Literal["taylor", "money"] = _about("A Taylor rule, or money growth with fiscal dominance")
    cu_share: Share = _about("Share of banks, by size, that follow CU whatever `loss_regime` says")
    at_share: Share = _about("Share of banks, by size, that follow AT whatever `loss_regime` says")

    discount_factor: InnerShare = _about("β, households' discount factor")
    risk_aversion: Positive = _about("σ, curvature of utility in consumption")
    habit: Persistence = _about("h, habit in consumption")
    labour_curvature: NonNegative = _about("η, inverse Frisch elasticity")
    labour_substitution: AboveOne = _about("φ, elasticity of substitution between kinds of labour")
    wage_adjustment_cost: NonNegative = _about("ϑ, Rotemberg cost of changing wages")
    depreciation: InnerShare = _about("δ, depreciation at normal utilisation")
    investment_adjustment_cost: Positive = _about("κ, cost of changing investment")

    capital_share: InnerShare = _about("α, capital's share in production")
    goods_substitution: AboveOne = _about("ξ, elasticity of substitution between goods")
    price_adjustment_cost: NonNegative = _about("θ, Rotemberg cost of changing prices")
    utilisation_cost: Positive = _about("How fast wear steepens with utilisation")
    recovery: Share = _about("χ, share of a defaulter's revenue that its bank recovers")
    risk_premium: InnerShare = _about("Steady-state loan losses, as a share of loans")

    capital_target: InnerShare = _about("ν, steady-state requirement of equity over loans")
    capital_adjustment_cost: Positive = _about("ζ, cost of missing the requirement")
    requirement_smoothing: Persistence = _about("ψ₁, persistence of a countercyclical requirement")
    requirement_response: NonNegative = _about("ψ₂, its response to credit or growth")
    releasable_buffer: InnerShare = _about("How far under `capital_target` it may fall")
    reserve_requirement: InnerShare = _about("Steady-state reserves over deposits")
    reserve_smoothing: Persistence = _about("Persistence of the reserve ratio")
    reserve_inflation_response: float = _about("Its response to inflation")
    unmet_demand_share: Share = _about("Share of the output lost to rationing that no other firm makes up")
    credit_cut_persistence: Persistence = _about("Share of a cut in credit that lasts into the next quarter")

    loan_ledger: bool = _about("Book losses through arrears, provisions and write-offs")
    cure_rate: Share = _about("Share of the curable arrears that is cured each quarter")
    write_off_quarters: Annotated[int, Field(ge=8, le=80)] = _about("Age at which arrears are written off")
    rollover_share: Share = _about("Share of new bad loans that a CU bank rolls over")
    rollover_end_rate: Share = _about("Share of rolled-over loans that falls into arrears each quarter")

    deposit_swing: InnerShare = _about("A bank's deposits vary uniformly by this share, up or down")
    funding_gap_share: float = _about("Steady-state loans not funded by equity or deposits, over loans")
    interbank_default_cost: Positive = _about("χ_db, penalty on interbank debt left unpaid")
    interbank_lending_share: InnerShare = _about("Steady-state share of surpluses lent to other banks")
    lending_share_cost: Positive = _about("Θ, extra return that would draw out a whole surplus")
    central_bank_slope: NonNegative = _about("Rise in the central bank's rate with its lending over loans")

    government_share: InnerShare = _about("Steady-state government spending over output")
    oil_to_spending: float = _about("Elasticity of spending to oil revenue")
    oil_to_technology: float = _about("Effect of an oil shock on productivity")
    oil_to_deposits: float = _about("Effect of oil revenue on deposits, over loans")
    inflation_target: Positive = _about("Steady-state gross inflation, a quarter")
    policy_smoothing: Persistence = _about("Persistence of the policy rate")
    policy_inflation_response: float = _about("Long-run response of the policy rate to inflation")
    policy_growth_response: float = _about("Long-run response of the policy rate to output growth")

    money_curvature: Positive = _about("σ_m, curvature of utility in real money")
    money_growth_smoothing: Persistence = _about("Persistence of the growth of central-bank credit")
    dominance_response: float = _about("Long-run response of that growth to fiscal dominance")
    rho_dominance: Persistence = _about("Persistence of fiscal dominance")
    spending_to_dominance: float = _about("Long-run response of fiscal dominance to spending")
    oil_to_dominance: float = _about("Fall in fiscal dominance with an oil shock")
    foreign_reserve_share: Persistence = _about("Steady-state foreign reserves over base money")

    rho_technology: Persistence = _about("Persistence of productivity")
    rho_preference: Persistence = _about("Persistence of the wish to consume")
    rho_investment: Persistence = _about("Persistence of the investment cost shock")
    rho_spending: Persistence = _about("Persistence of government spending")
    rho_oil: Persistence = _about("Persistence of oil revenue")
    rho_npl: Persistence = _about("Persistence of the cost shock that raises defaults")
    rho_interbank_default: Persistence = _about("Persistence of the shock to unpaid interbank debt")
    rho_funding: Persistence = _about("Persistence of a deposit outflow")

    sd_technology: NonNegative = _about("Standard deviation of `e_technology`, log productivity")
    sd_preference: NonNegative = _about("Of `e_preference`, log marginal utility")
    sd_investment: NonNegative = _about("Of `e_investment`, log cost of adjusting investment")
    sd_spending: NonNegative = _about("Of `e_spending`, log government spending")
    sd_oil: NonNegative = _about("Of `e_oil`, log oil revenue")
    sd_npl: NonNegative = _about("Of `e_npl`, log of firms' default cut-off")
    sd_interbank_default: NonNegative = _about("Of `e_interbank_default`, unpaid share of interbank debt")
    sd_funding: NonNegative = _about("Of `e_funding`, deposit outflow over loans")
    sd_policy: NonNegative = _about("Of `e_policy`, a rise in the policy rate or a fall in money growth")
    sd_bank_capital: NonNegative = _about("Of `e_bank_capital`, a gain to banks over loans")

    def numbers(self) -> dict[str, float]:
        """The economy's numerical parameters, without any that a subclass adds."""
        values = {name: getattr(self, name) for name in Parameters.model_fields}
        return {name: value for name, value in values.items() if isinstance(value, float)}
