import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from banksim import InputError
from banksim.contagion.topology import KINDS, relationships


@given(st.integers(1, 60), st.sampled_from(KINDS), st.floats(0.1, 70), st.integers(0, 99))
def test_links_are_distinct_connected_and_as_many_as_asked(banks, kind, degree, seed):
    sizes = np.random.default_rng(seed).lognormal(size=banks)
    first, second = relationships(sizes, kind, degree, seed)
    assert first.dtype == second.dtype == np.int32
    assert (first < second).all()
    assert len(set(zip(first, second, strict=True))) == len(first)
    assert connected_components(coo_array((np.ones(len(first)), (first, second)), (banks, banks)))[0] == 1
    possible = banks * (banks - 1) // 2
    assert len(first) == (
        possible if kind == "complete" else np.clip(round(banks * degree / 2), banks - 1, possible)
    )


def test_the_periphery_trades_only_with_a_complete_core_of_the_largest_banks():
    sizes = np.random.default_rng(0).lognormal(size=10_000)
    first, second = relationships(sizes, "core-periphery", 8, 1)
    core = sizes >= np.sort(sizes)[-100]
    assert (core[first] | core[second]).all()
    assert (core[first] & core[second]).sum() == 100 * 99 // 2


@pytest.mark.parametrize("kind", ["random", "core-periphery"])
def test_the_seed_decides_the_network(kind):
    one, same, other = (np.array(relationships(np.ones(50), kind, 4, seed)) for seed in (1, 1, 2))
    assert np.array_equal(one, same)
    assert not np.array_equal(one, other)


@pytest.mark.parametrize(
    ("banks", "kind", "degree", "message"),
    [(5, "randon", 4, "Did you mean 'random'"), (5, "random", 0, "positive"), (9000, "complete", 4, "limit")],
)
def test_impossible_networks_are_refused(banks, kind, degree, message):
    with pytest.raises(InputError, match=message):
        relationships(np.ones(banks), kind, degree)
