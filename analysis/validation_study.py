"""Validates every regime and rule, and other seeds and parameters: python analysis/validation_study.py

Each case has the default 1,000,000 firms and 300 banks, and a quarter of the default pairs.
"""

from itertools import product

import banksim

CASES = [
    *(
        {"loss_regime": regime, "capital_rule": rule}
        for regime, rule in product(("BM", "CU", "AT"), ("fixed", "credit", "growth"))
    ),
    {"monetary_rule": "money"},
    {"seed": 2},
    {"seed": 3, "recovery": 0.3, "habit": 0.4},
    {"seed": 4, "firm_sizes": "equal", "capital_target": 0.13, "interbank_default_cost": 45},
    {"seed": 5, "network": "core-periphery", "risk_premium": 0.01, "price_adjustment_cost": 40},
]


def main() -> None:
    print(
        "| Settings | Verdict | Pass, fail, undecided | Macro | Equity, defaults, losses | Interbank volume |"
    )
    print("| --- " * 6 + "|")
    for settings in CASES:
        result = banksim.validate(settings=settings, pairs=96, convergence=False, progress=False)
        counts = ", ".join(str(count) for count in result.worst[["pass", "fail", "undecided"]].sum())
        gaps = [f"{100 * row.worst_gap:.1f} ± {100 * row.gap_se:.1f}" for row in result.worst.itertuples()]
        name = ", ".join(f"{key}={value}" for key, value in settings.items())
        print(f"| {' | '.join([name, result.verdict, counts, *gaps])} |", flush=True)


if __name__ == "__main__":
    main()
