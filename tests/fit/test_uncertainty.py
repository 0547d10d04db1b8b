"""Intervals and tests keep their stated error rates on simulated data."""

import math

import numpy as np
import pytest
import scipy.stats
from scipy.optimize import minimize

import cgene

TRUTH = {"k_on": 0.6, "k_off": 2, "k_syn": 30, "burst_size": 15, "burst_frequency": 0.6}


def samples(count, cells, rates=(0.6, 2, 30), seed=0):
    return cgene.mrna_distribution(cgene.Telegraph(*rates)).rvs((count, cells), seed)


def is_binomial(hits, trials, share):
    return scipy.stats.binomtest(int(hits), trials, share).pvalue > 0.005


@pytest.mark.parametrize("name", ["k_on", "k_off", "k_syn", "burst_size"])
def test_intervals_cover_the_truth_95_times_in_100(name):
    intervals = [cgene.fit(counts).interval(name) for counts in samples(200, 300)]
    assert is_binomial(sum(low <= TRUTH[name] <= high for low, high in intervals), 200, 0.95)


@pytest.mark.parametrize("name", TRUTH)
def test_an_interval_ends_where_an_independent_profile_has_dropped(name):
    counts = samples(1, 3000)[0]
    result, data = cgene.fit(counts), cgene.Snapshot(mrna=counts)

    def cost(x, value):
        u, v = np.exp(x)
        rates = {"k_off": (u, value, v), "k_syn": (u, v, value), "burst_size": (u, v, v * value)}
        return -cgene.log_likelihood(data, cgene.Telegraph(*rates.get(name, (value, u, v))))

    for end in result.interval(name, level=0.9):
        best = minimize(cost, [0, 2], (end,), "Nelder-Mead", options={"fatol": 1e-7})
        drop = result.log_likelihood + best.fun
        assert 2 * drop == pytest.approx(scipy.stats.chi2(1).ppf(0.9), abs=2e-3)


def test_an_end_that_only_a_bound_sets_is_open():
    result = cgene.fit(np.random.default_rng(0).negative_binomial(2, 0.3, 500))
    assert result.interval("k_off")[1] == result.interval("k_syn")[1] == math.inf
    assert 0 < result.interval("k_on")[0] < 2 < result.interval("k_on")[1] < 4
    assert cgene.fit([0] * 20).interval("k_on") == (0, math.inf)
    held = cgene.fit(samples(1, 300)[0], bounds={"k_off": 2})
    assert held.interval("k_off") == (2, 2) and held.aic == 4 - 2 * held.log_likelihood


@pytest.mark.parametrize(
    "rates", [(0.6, 2, 30), (1, 200, 900), (0.002, 0.001, 9), (0.001, 0.004, 9)]
)
def test_status_names_the_rates_whose_intervals_are_open(rates):
    result = cgene.fit(samples(1, 1000, rates)[0])
    unknown = "".join(note for note in result.status.split(";") if "identifiable" in note)
    for name in result.params:
        low, high = result.interval(name)
        assert (name in unknown) == (low == 0 or high == math.inf)


def test_interval_arguments_are_checked():
    result = cgene.fit([0, 1, 9])
    with pytest.raises(ValueError, match="burst_size"):
        result.interval("size")
    with pytest.raises(ValueError, match="level"):
        result.interval("k_on", 95)


@pytest.mark.slow
def test_goodness_of_fit_is_uniform_under_the_model():
    fits = map(cgene.fit, samples(30, 90, (0.5, 3, 12)))
    p_values = [result.goodness_of_fit(seed=i).p_value for i, result in enumerate(fits)]
    assert scipy.stats.kstest(p_values, "uniform").pvalue > 0.01


def test_goodness_of_fit_rejects_two_levels_of_expression_unless_capture_explains_them():
    capture = np.tile([0.15, 0.9], 200)
    counts = np.random.default_rng(1).binomial(samples(1, 400, (20, 5, 60))[0], capture)
    assert cgene.fit(counts).goodness_of_fit().p_value == 0.005
    assert cgene.fit(counts, capture=capture).goodness_of_fit().p_value > 0.05


@pytest.mark.parametrize("name", [None, "burst_size"])
def test_equal_conditions_are_rejected_5_times_in_100(name):
    pairs = samples(300, 400).reshape(150, 2, -1)
    p_values = np.array([cgene.likelihood_ratio_test(*pair, name).p_value for pair in pairs])
    assert is_binomial((p_values < 0.05).sum(), 150, 0.05)
    assert scipy.stats.kstest(p_values, "uniform").pvalue > 0.01


def test_a_change_of_frequency_is_told_from_a_change_of_size():
    rest, active = cgene.fit(samples(1, 1000)[0]), cgene.fit(samples(1, 1000, (1.5, 2, 30), 1)[0])
    assert cgene.likelihood_ratio_test(rest, active).p_value < 1e-10
    assert cgene.likelihood_ratio_test(rest, active, "burst_frequency").p_value < 1e-6
    assert cgene.likelihood_ratio_test(rest, active, "burst_size").p_value > 0.01
    assert cgene.likelihood_ratio_test(rest, rest, "k_on") == (0, 1)


def test_fits_that_cannot_share_their_rates_are_refused():
    with pytest.raises(ValueError, match="same copies"):
        cgene.likelihood_ratio_test([0, 1, 9], cgene.fit([0, 1, 9], copies=2))
