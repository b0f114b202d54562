"""Draws the docs' figures from default runs, and prints their tables: python analysis/draw_figures.py"""

from pathlib import Path

import banksim

FIGURES = Path(__file__).parents[1] / "docs" / "figures"


def main() -> None:
    FIGURES.mkdir(exist_ok=True)
    stress = banksim.stress("largest-bank-fails", ranking=False, reverse=False)
    stress.plot().savefig(FIGURES / "stress.png", dpi=90)
    print(stress.summary)

    gaps = banksim.sweep()
    for name, axis in (
        ("shock_size", "Shock size, s.d."),
        ("firms", "Firm concentration"),
        ("capital", "Bank capital"),
        ("histories", "Histories"),
    ):
        gaps.plot(axis).savefig(FIGURES / f"gap_{name}.png", dpi=90)
    print(gaps.verdicts.round(2).to_string(index=False))
    print(
        gaps.table.query("axis == 'Histories'")
        .pivot(index="point", columns="variable", values="level_gap")
        .round(3)
    )


if __name__ == "__main__":
    main()
