"""Edits a rule in a copy of the package, compiled code and all, and runs that copy."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.small_economies import economy

ROOT = Path(__file__).parents[2]
PROBE = """
import json
from banksim.micro.settings import MicroSettings
from banksim.micro.simulation import Simulation
simulation = Simulation(MicroSettings(firms=500_000, banks=10))
totals = simulation.advance(simulation.start(0), 40).aggregates
loss_per_default = lambda v: v["loan_losses"] / v["default_rate"] / v["loans"]
print(json.dumps([loss_per_default(simulation.steady_state), loss_per_default(totals).mean()]))
"""


def test_changing_one_rule_changes_both_forms(tmp_path):
    simulation = economy()
    simulation.advance(simulation.start(0), 1)  # so that the copy has a stale cache to notice
    for folder in ("banksim", "calibration"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    rules = tmp_path / "banksim" / "economy" / "firms.py"
    rule, text = "recovery * output(", rules.read_text(encoding="utf-8")
    assert text.count(rule) == 1
    rules.write_text(text.replace(rule, f"recovery * {rule}"), encoding="utf-8")

    run = subprocess.run(
        [sys.executable, "-c", PROBE], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    dsge, micro = json.loads(run.stdout)
    # Recovering χ² of revenue under the new rule is recovering a quarter under the old one.
    rest = economy(recovery=0.25).steady_state
    expected = rest["loan_losses"] / rest["default_rate"] / rest["loans"]
    assert dsge == pytest.approx(expected, rel=1e-9)
    assert micro == pytest.approx(expected, rel=0.01)
    rest = simulation.steady_state
    assert expected > 1.4 * rest["loan_losses"] / rest["default_rate"] / rest["loans"]
