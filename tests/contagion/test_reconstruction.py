import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from banksim.contagion.reconstruction import SAMPLED, maximum_entropy, networks


def dense(network):
    matrix = np.zeros((network.banks, network.banks))
    matrix[network.lender, network.borrower] = network.amount
    return matrix


def feasible_totals(seed):
    """The totals of some network, perhaps a star or nearly one, with idle banks and unequal sizes."""
    draw = np.random.default_rng(seed)
    banks = int(draw.integers(2, 15))
    matrix = draw.lognormal(0, draw.choice([0.5, 4]), (banks, banks)) * (
        draw.random((banks, banks)) < draw.random()
    )
    matrix[1:, 1:] *= draw.choice([0, 1e-6, 1, 1])
    matrix[0, 1] += 1
    np.fill_diagonal(matrix, 0)
    unit = draw.choice([1e-6, 1, 1e15])
    return unit * matrix.sum(1), unit * matrix.sum(0)


@pytest.mark.parametrize("method", ["maximum-entropy", *SAMPLED])
@given(st.integers(0, 10**6))
def test_every_network_meets_the_totals_with_no_self_loan(method, seed):
    lent, borrowed = feasible_totals(seed)
    for network in networks(method, lent, borrowed, lent + borrowed, 3.0, seed, 2):
        assert (network.amount > 0).all()
        assert (network.lender != network.borrower).all()
        assert network.lent == pytest.approx(lent, abs=1e-11 * lent.sum())
        assert network.borrowed == pytest.approx(borrowed, abs=1e-11 * lent.sum())


@given(st.integers(0, 10**6))
def test_maximum_entropy_recovers_a_product_with_its_diagonal_removed(seed):
    """That form is the first-order condition of the entropy, so it is the answer for its own totals."""
    draw = np.random.default_rng(seed)
    banks = int(draw.integers(3, 20))
    row, column = draw.lognormal(0, 1, (2, banks))
    row[0], column[0] = draw.choice([1, 1e5]) * np.array([row[0], column[0]])
    matrix = np.outer(row, column) * (1 - np.eye(banks))
    assert dense(maximum_entropy(matrix.sum(1), matrix.sum(0))) == pytest.approx(matrix, rel=1e-7)


def test_totals_that_only_a_star_can_meet():
    totals = np.array([30.0, 50, 20])
    assert dense(maximum_entropy(totals, totals)) == pytest.approx(
        np.array([[0, 30, 0], [30, 0, 20], [0, 20, 0]])
    )


def sample(method, samples, mean_degree=6.0, seed=0):
    lent = np.random.default_rng(1).lognormal(size=80)
    return list(networks(method, lent, lent, lent, mean_degree, seed, samples))


def test_minimum_density_needs_about_two_links_a_bank():
    assert all(len(network.amount) <= 2 * 80 + 5 for network in sample("minimum-density", 10))


def test_the_fitness_model_has_the_mean_degree_asked_and_links_large_banks_more():
    drawn = sample("fitness", 20, mean_degree=25.0)
    assert np.mean([len(network.amount) / 80 for network in drawn]) == pytest.approx(25, rel=0.05)
    degrees = sum(np.bincount(network.lender, minlength=80) for network in drawn)
    assert np.corrcoef(degrees, np.log(drawn[0].lent))[0, 1] > 0.9


@pytest.mark.parametrize("method", SAMPLED)
def test_samples_differ_and_the_seed_repeats_them(method):
    first, second = map(dense, sample(method, 2))
    assert not np.array_equal(first, second)
    assert np.array_equal(first, dense(sample(method, 1)[0]))
    assert not np.array_equal(first, dense(sample(method, 1, seed=1)[0]))
