"""Eisenberg-Noe on batches of scenarios: banksim against Picard iteration in NumPy and scipy.sparse.

Run with `python analysis/benchmark_cascade.py`. All sides use one thread and the same tolerance, and
each baseline is batched, works in place and gets the best of several block sizes.
"""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

import banksim
from banksim.contagion.clearing import TOLERANCE, Rule, clear_many, prepare
from banksim.contagion.network import Network

SCENARIOS, REPEATS, BLOCKS = 2_048, 7, (32, 128, 512)
SEVERITIES = {"mild": 0.02, "severe": 0.04, "collapse": 0.08}


class Case(NamedTuple):
    network: Network
    assets: np.ndarray
    liabilities: np.ndarray
    shocks: np.ndarray


def make_case(banks: int, claims: int, severity: float, scenarios: int) -> Case:
    """Lognormal sizes, 4% to 10% equity, and a fifth of assets lent, mostly to large banks."""
    draw = np.random.default_rng(0)
    size = draw.lognormal(0, 1, banks)
    lender = draw.integers(banks, size=3 * claims)
    borrower = draw.choice(banks, 3 * claims, p=size / size.sum())
    pairs = pd.unique((lender * banks + borrower)[lender != borrower])[:claims]
    lender, borrower = np.divmod(pairs, banks)
    amount = 0.2 * size[lender] / np.bincount(lender)[lender] * draw.uniform(0.5, 1.5, len(pairs))
    network = Network.of(banks, lender, borrower, amount)
    total = np.maximum(size, 1.5 * network.borrowed)
    liabilities = total * (1 - draw.uniform(0.04, 0.1, banks)) - network.borrowed
    shocks = severity * draw.lognormal(0, 0.3, (scenarios, 1)) * draw.lognormal(0, 0.5, (scenarios, banks))
    return Case(network, total - network.lent, liabilities, np.minimum(shocks, 1))


def compiled(case: Case, assets: np.ndarray) -> np.ndarray:
    claims = case.network
    system = prepare(claims.lender, claims.borrower, claims.amount, case.liabilities, case.assets, Rule())
    equity, converged = clear_many(system, assets)
    assert converged.all()
    return equity


def picard(case: Case, assets: np.ndarray, dense: bool, block: int) -> np.ndarray:
    claims = case.network
    owed = case.liabilities + claims.borrowed
    matrix: Any = csr_array(
        (claims.amount / owed[claims.lender], (claims.lender, claims.borrower)), (len(owed),) * 2
    )
    matrix = matrix.toarray() if dense else matrix
    equity = np.empty_like(assets)
    for first in range(0, len(assets), block):
        own = np.ascontiguousarray((assets[first : first + block] / owed).T)
        paid, new = np.ones_like(own), np.empty_like(own)
        while True:
            means = matrix @ paid
            means += own
            np.minimum(means, 1, out=new)
            paid -= new
            paid, new = new, paid
            if new.max() <= TOLERANCE:
                break
        equity[first : first + block] = (means.T - 1) * owed
    return equity


def seconds(run: Callable[[], Any]) -> float:
    start = time.process_time()
    run()
    return time.process_time() - start


def compare(banks: int, claims: int, severity: str) -> dict[str, Any]:
    case = make_case(banks, claims, SEVERITIES[severity], SCENARIOS)
    assets = case.assets * (1 - case.shocks)
    equity, gap = compiled(case, assets), 0.0
    sides = {"banksim": partial(compiled, case, assets)}
    times = {"banksim": np.inf}
    for name in ("sparse", "dense"):
        trials = {block: partial(picard, case, assets, name == "dense", block) for block in BLOCKS}
        taken = {block: seconds(trial) for block, trial in trials.items()}
        sides[name], times[name] = trials[min(taken, key=taken.__getitem__)], min(taken.values())
        gap = max(gap, np.abs((sides[name]() - equity) / case.assets).max())
    assert gap < 1e-10, "the two sides do not compute the same"
    if times["dense"] > 4 * times["sparse"]:
        del sides["dense"]  # too far behind to be worth repeating
    for _ in range(REPEATS):
        times |= {name: min(times[name], seconds(run)) for name, run in sides.items()}
    return {
        "banks": banks,
        "claims": len(case.network.amount),
        "shock": severity,
        "defaults": f"{(equity < 0).mean():.0%}",
        **{f"{name} (us)": round(1e6 * taken / SCENARIOS, 1) for name, taken in times.items()},
        "ratio": round(min(times["sparse"], times["dense"]) / times["banksim"], 1),
        "gap": f"{gap:.0e}",
    }


def large_system() -> None:
    """The whole of `banksim.cascade`, tables included, in a process of its own."""
    import resource

    case = make_case(10_000, 100_000, SEVERITIES["severe"], 1_000)
    claims = case.network
    banks = pd.DataFrame({"external_assets": case.assets, "external_liabilities": case.liabilities})
    exposures = pd.DataFrame({"lender": claims.lender, "borrower": claims.borrower, "amount": claims.amount})
    for shocks in (case.shocks[:1], case.shocks):
        taken = seconds(partial(banksim.cascade, banks.rename_axis("bank"), exposures, shock=shocks))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
            1e6 if sys.platform == "darwin" else 1e6 / 1024
        )
        print(
            f"10,000 banks, {len(exposures):,} claims, batch of {len(shocks):,}: {taken:.1f} s, {peak:.0f} MB"
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        if sys.argv[1:] == ["memory"]:
            large_system()
        else:
            rows = [compare(banks, 10 * banks, severity) for banks in (200, 1_000) for severity in SEVERITIES]
            rows.append(compare(200, 20_000, "severe"))
            print(pd.DataFrame(rows).to_string(index=False), "\n(CPU microseconds a scenario)\n", flush=True)
            subprocess.run([sys.executable, __file__, "memory"], check=True)
