import numpy as np
import pytest

import banksim
from banksim.dsge.filters import hp_cycle, one_sided_hp_cycle
from banksim.presets import preset_path
from tests.dynare_oracle import needs_dynare, run_dynare

pytestmark = pytest.mark.filterwarnings("ignore::banksim.BanksimWarning")


@needs_dynare
def test_moments_and_decompositions_match_dynare(mod, tmp_path):
    text = preset_path("runs", "models", "new_keynesian.mod").read_text().rpartition("stoch_simul")[0]
    text = text.replace("stderr 0.25;", "stderr 0.25; corr e_demand, e_policy = 0.5;")
    runs = "stoch_simul(order=1, irf=0, conditional_variance_decomposition=4);\nextra = oo_;\n"
    answer = run_dynare(f"{text}{runs}stoch_simul(order=1, irf=0, hp_filter=1600);", tmp_path)
    solution = banksim.solve(mod(text + runs))
    for hp_filter, theirs in ((None, answer.extra), (1600, answer.oo)):
        ours, sd = solution.moments(hp_filter=hp_filter), np.sqrt(np.diag(theirs["var"]))
        assert ours["sd"].to_numpy() == pytest.approx(sd, rel=1e-8)
        assert ours["autocorrelation"].to_numpy() == pytest.approx(np.diag(theirs["autocorr"][0]), rel=1e-8)
        assert solution.correlations(hp_filter=hp_filter).to_numpy() == pytest.approx(
            theirs["var"] / np.outer(sd, sd), abs=1e-8
        )
        shares = solution.variance_decomposition(hp_filter=hp_filter).to_numpy()
        assert shares == pytest.approx(theirs["variance_decomposition"] / 100, abs=1e-8)
    ahead = solution.variance_decomposition(horizon=4).to_numpy()
    assert ahead == pytest.approx(answer.extra["conditional_variance_decomposition"].reshape(5, 3), abs=1e-8)


def test_a_random_walk_has_moments_only_once_filtered(mod):
    solution = banksim.solve(mod("var x; varexo e; model; x = x(-1) + e; end; shocks; var e = 1; end;"))
    assert solution.moments().isna().all(axis=None)
    simulated = hp_cycle(solution.simulate(50_000)["x"].to_numpy(), 1600).std()
    assert solution.moments(hp_filter=1600)["sd"]["x"] == pytest.approx(simulated, rel=0.03)


def test_hp_filters_solve_their_least_squares_problem_with_gaps():
    values = np.random.default_rng(0).normal(size=30).cumsum()
    values[[0, 11, 12]] = np.nan

    def cycle(part):
        seen, second = np.isfinite(part), np.diff(np.eye(len(part)), 2, axis=0)
        design = np.vstack([np.eye(len(part))[seen], 10 * second])
        return part - np.linalg.lstsq(design, np.concatenate([part[seen], np.zeros(len(second))]))[0]

    assert hp_cycle(values, 100) == pytest.approx(cycle(values), nan_ok=True)
    expected = [cycle(values[:end])[-1] for end in range(3, 31)]
    assert one_sided_hp_cycle(values, 100)[2:] == pytest.approx(expected, nan_ok=True, abs=1e-9)
