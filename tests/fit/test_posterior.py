"""Posteriors, against quadrature and by simulation-based calibration."""

import math
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
import scipy.stats
from support import assert_ctrl_c_stops

import cgene

COUNTS = cgene.mrna_distribution(cgene.Telegraph(0.6, 2, 30)).rvs(60, 0)
HELD = cgene.fit(COUNTS, bounds={"k_off": 2})


def constitutive(rate):
    return cgene.Gene([[0]], [rate])


def assert_follows(posterior, name, cdf):
    shares = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
    errors = np.sqrt(shares * (1 - shares) / posterior.effective_draws)
    assert (abs(cdf(np.quantile(posterior.samples[name], shares)) - shares) < 4 * errors).all()


@pytest.mark.parametrize("prior", [{}, {"k_on": scipy.stats.gamma(20, scale=0.05)}])
def test_two_rates_match_quadrature(prior):
    posterior, data = HELD.posterior(3000, prior=prior, seed=1), cgene.Snapshot(mrna=COUNTS)
    grids = {
        name: HELD.params[name] * np.exp(np.linspace(-1.2, 1.2, 61)) for name in ("k_on", "k_syn")
    }
    logs = np.array(
        [
            [cgene.log_likelihood(data, cgene.Telegraph(a, 2, b)) for b in grids["k_syn"]]
            for a in grids["k_on"]
        ]
    )
    density = np.exp(logs - logs.max())
    if prior:
        density *= (prior["k_on"].pdf(grids["k_on"]) * grids["k_on"])[:, None]
    for name, axis in ("k_on", 1), ("k_syn", 0):
        masses = density.sum(axis=axis) / density.sum()
        below, grid = np.cumsum(masses) - masses / 2, grids[name]
        assert_follows(posterior, name, lambda x, grid=grid, below=below: np.interp(x, grid, below))
    assert posterior.effective_draws >= 3000 and "k_off" not in posterior.samples
    assert (posterior.samples["burst_size"] == posterior.samples["k_syn"] / 2).all()


@pytest.mark.parametrize(("bounds", "shape"), [(None, 7), ({"rate": (-1, 50)}, 8)])
def test_the_default_prior_is_flat_on_the_scale_of_the_search(bounds, shape):
    result = cgene.fit([2, 5], model=constitutive, guess={"rate": 1}, bounds=bounds)
    assert_follows(result.posterior(600, seed=1), "rate", scipy.stats.gamma(shape, scale=0.5).cdf)


@pytest.mark.slow
def test_the_truth_has_a_uniform_rank_among_the_draws():
    prior = {"k_on": scipy.stats.lognorm(0.5), "k_syn": scipy.stats.lognorm(0.5, scale=20)}
    rng, ranks = np.random.default_rng(0), []
    for _ in range(20):
        truth = {name: law.rvs(random_state=rng) for name, law in prior.items()}
        counts = cgene.mrna_distribution(cgene.Telegraph(k_off=2, **truth)).rvs(10, rng)
        samples = cgene.fit(counts, bounds={"k_off": 2}).posterior(prior=prior, seed=rng).samples
        ranks.append([(samples[name] < value).mean() for name, value in truth.items()])
    assert all(scipy.stats.kstest(x, "uniform").pvalue > 0.01 for x in np.transpose(ranks))


def test_labelling_capture_and_copies_have_the_posterior_of_their_likelihood():
    capture, held = np.resize([0.3, 0.6], len(COUNTS)), {"k_on": 0.5, "k_off": 1}
    result = cgene.fit(COUNTS, t=2, mrna_decay=0.5, capture=capture, copies=2, bounds=held)
    low, high = result.posterior(seed=1).interval("k_syn")
    assert (low, high) == pytest.approx(result.interval("k_syn"), abs=(high - low) / 10)


def test_a_seed_gives_the_same_draws_and_a_pickle_keeps_them():
    first, again = (HELD.posterior(seed=1) for _ in range(2))
    stored = pickle.loads(pickle.dumps(again))
    assert all(
        (stored.samples[name] == x).all() and x.ndim == 2 for name, x in first.samples.items()
    )
    assert tuple(stored.summary(0.9).loc["k_on", ["low", "high"]]) == first.interval("k_on", 0.9)
    assert len(stored.plot().figure.axes) == 6 and len(stored.plot("k_on").figure.axes) == 1
    ax = HELD.plot(plt.figure().gca(), posterior=stored)
    data, band = (patch.get_data() for patch in ax.patches)
    assert (
        (band.baseline <= data.values + 1e-12) & (data.values <= band.values + 1e-12)
    ).mean() > 0.8
    assert band.values.sum() < 3 * data.values.sum()
    plt.close("all")


def test_a_bound_that_sets_the_posterior_is_warned_of():
    result = cgene.fit(np.random.default_rng(0).negative_binomial(2, 0.2, 300))
    with pytest.warns(UserWarning, match=r"bounds of k_off \(upper\)"):
        low, high = result.posterior(seed=1).interval("burst_size")
    assert low < 4 < high < 10


def test_a_prior_may_rule_out_the_fit():
    posterior = HELD.posterior(prior={"k_on": scipy.stats.uniform(2, 1)}, seed=1)
    assert 2 < posterior.interval("k_on")[0] < posterior.interval("k_on")[1] < 2.5


def test_it_stops_on_time_with_a_warning_or_at_ctrl_c(capsys):
    with pytest.warns(cgene.AccuracyWarning, match="not mixed, as the time ran out"):
        assert HELD.posterior(10**7, seed=1, seconds=0.05).samples["k_on"].size
    assert_ctrl_c_stops(lambda: HELD.posterior(10**7))
    general = cgene.fit([2, 5], model=constitutive, guess={"rate": 1})
    with pytest.warns(cgene.AccuracyWarning, match="time ran out"):
        general.posterior(10**4, seed=1, seconds=0.1)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"prior": {"k_off": scipy.stats.expon()}}, "free parameters are k_on, k_syn"),
        ({"prior": {"k_on": scipy.stats.poisson(1)}}, "frozen continuous"),
        ({"prior": {"k_on": scipy.stats.gamma}}, "frozen continuous"),
        ({"prior": {"k_on": scipy.stats.uniform(-2, 1)}}, "allow no parameters"),
        ({"draws": math.nan}, "draws"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        HELD.posterior(**options)
