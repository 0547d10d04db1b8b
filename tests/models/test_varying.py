"""Rates that are a function of time, in every function."""

import itertools
import math
import pickle

import numpy as np
import pytest
import scipy.stats
from master_equation import generator
from scipy.integrate import quad, solve_ivp

import cgene
from cgene import solvers

KNOTS = np.linspace(0, 5, 20)
SIGNALS = {  # a rate of transcription, and the times that only the test is told
    "smooth": (lambda t: 10 * (1 + math.sin(t)), []),
    "jump": (lambda t: 20.0 if t > math.e else 1.0, [math.e]),
    "kink": (lambda t: 5 * abs(t - math.pi), [math.pi]),
    "root": (lambda t: 5 * math.sqrt(t), []),
    "pulse": (lambda t: 1 + 300 * (3.1 < t < 3.23), [3.1, 3.23]),
    "table": (lambda t: np.interp(t, KNOTS, 5 + np.sin(KNOTS**2)), KNOTS),
    "stairs": (lambda t: math.floor(32 * t) / 8, np.arange(160) / 32),
    "tiny": (lambda t: 1e-12 * math.exp(2 * t), []),
}


def drifting(t):
    rates = {"translation": 2 + t / 3, "protein_decay": 0.3 + 0.1 * math.sin(t)}
    k_off = 200 * max(0, math.cos(t))
    return cgene.Telegraph(1 + math.sin(t), k_off, 8, 1, mrna_decay=1 + math.cos(t) / 2, **rates)


MODEL, REST = cgene.Varying(drifting), cgene.SteadyState(drifting(0))


def integrated(slope, start, end, since=0):
    return solve_ivp(slope, (since, end), start, "LSODA", rtol=1e-11, atol=1e-15).y[:, -1]


@pytest.fixture(scope="module")
def joint():
    """The law at t = 3 from an empty start, by SciPy."""
    return integrated(lambda t, p: p @ generator(drifting(t), 50), np.eye(100)[0], 3).reshape(2, -1)


@pytest.mark.parametrize("name", SIGNALS)
def test_one_state_has_the_poisson_law_of_the_integral(name):
    rate, corners = SIGNALS[name]
    edges = np.unique([0, *corners, 5])
    parts = (
        quad(lambda s: rate(s) * math.exp(s - 5), *ends, epsabs=0, epsrel=1e-11)
        for ends in itertools.pairwise(edges)
    )
    mean = sum(part[0] for part in parts)
    model, counts = cgene.Varying(lambda t: cgene.Gene([[0]], [rate(t)])), np.arange(120)
    exact = scipy.stats.poisson(mean).logpmf(counts)
    assert cgene.mrna_distribution(model, 5).logpmf(counts) == pytest.approx(exact, abs=1e-6)
    assert cgene.moments(model, 5).mrna_var == pytest.approx(mean, rel=1e-6, abs=0)


def test_a_break_reveals_a_brief_pulse():
    def gene_at(t):
        return cgene.Gene([[0]], [1e4 * (7.1 < t < 7.101)], mrna_decay=0)

    for breaks in [7.1005], [7.1, 7.101]:
        assert cgene.mrna_distribution(cgene.Varying(gene_at, breaks), 50).mean() == pytest.approx(
            10
        )


@pytest.mark.parametrize("solver", [None, solvers.Kummer()])
def test_the_mrna_law_is_that_of_the_master_equation(joint, solver):
    law = cgene.mrna_distribution(MODEL, [1, 3], solver=solver)[1]
    tolerance = {"abs": 1e-6} if solver else {"rel": 1e-6}
    assert law.joint[:, :18] == pytest.approx(joint[:, :18], **tolerance)


def test_moments_and_autocovariance_are_those_of_the_master_equation(joint):
    n, found = np.arange(50), cgene.moments(MODEL, 3)
    mean = joint.sum(axis=0) @ n
    assert found.occupancy == pytest.approx(joint.sum(axis=1), abs=1e-6)
    assert found.mrna_var == pytest.approx(joint.sum(axis=0) @ (n - mean) ** 2, rel=1e-6)
    weighted = integrated(
        lambda t, p: p @ generator(drifting(t), 50), (joint * (n - mean)).ravel(), 4, 3
    )
    assert cgene.mrna_autocovariance(MODEL, 3, 4) == pytest.approx(
        weighted @ np.tile(n, 2), rel=1e-6
    )


def test_protein_under_a_change_of_clock_is_that_of_constant_rates():
    def scaled(speed):
        rates = {"mrna_decay": speed, "translation": 2 * speed, "protein_decay": speed / 4}
        return cgene.Telegraph(2 * speed, speed, 30 * speed, 5 * speed, **rates)

    # The rates change together, so only their integral matters.
    model, start = cgene.Varying(lambda t: scaled(1 + math.cos(t))), cgene.Initial(mrna=3)
    found, exact = (
        cgene.protein_distribution(model, 3, start),
        cgene.protein_distribution(scaled(1), 3 + math.sin(3), start),
    )
    levels = exact.ppf(np.linspace(0.001, 0.999, 50))
    assert found.error < 1e-6 and found.cdf(levels) == pytest.approx(exact.cdf(levels), abs=1e-6)


def test_the_protein_law_has_the_limit_of_ever_shorter_midpoint_steps():
    def gene_at(t):
        return cgene.Telegraph(2 + math.sin(t), 1, 30, 10, translation=2 + t, protein_decay=0.3)

    rest = cgene.SteadyState(gene_at(0))
    law = cgene.protein_distribution(cgene.Varying(gene_at), 2, rest)
    levels = law.ppf(np.linspace(0.01, 0.99, 30))
    coarse, fine = (
        cgene.protein_distribution(
            cgene.Schedule.from_function(gene_at, np.linspace(0, 2, n)), 2, rest
        ).cdf(levels)
        for n in (21, 41)
    )
    assert abs(law.cdf(levels) - fine).max() > 1e-5
    assert law.cdf(levels) == pytest.approx((4 * fine - coarse) / 3, abs=1e-6)
    grid = cgene.protein_distribution(
        cgene.Varying(gene_at), 2, rest, solver=solvers.Transfer(20, bins=200)
    )
    assert grid.cdf(levels) == pytest.approx(law.cdf(levels), abs=0.01)


def driven():
    cells = cgene.Cells(MODEL, cells=4000, seed=1)
    for _ in range(3):
        cells.advance(1)
        cells = pickle.loads(pickle.dumps(cells.copy()))
    return cells.mrna


SAMPLERS = {
    "simulate": lambda: cgene.simulate(MODEL, [1, 3], cells=4000, seed=1).mrna[:, 1],
    "paths": lambda: [path.mrna[-1] for path in cgene.simulate_paths(MODEL, 3, cells=2000, seed=1)],
    "Cells": driven,
}


@pytest.mark.parametrize("name", SAMPLERS)
def test_cells_have_the_law_of_the_master_equation(joint, name):
    seen, pmf = np.bincount(np.minimum(SAMPLERS[name](), 11)), joint.sum(axis=0)[:11]
    assert scipy.stats.chisquare(seen, np.append(pmf, 1 - pmf.sum()) * seen.sum()).pvalue > 0.01


def test_set_gene_ends_the_variation_of_cells():
    cells = cgene.Cells(MODEL, cells=50, seed=1)
    with pytest.raises(ValueError, match="set_gene"):
        _ = cells.rates
    cells.set_gene(cgene.Telegraph(1, 1, 0))
    cells.advance(5)
    assert not cells.mrna.any() and (cells.rates.k_on == 1).all()


def test_copies_and_pickles():
    alleles = MODEL.with_copies(2)
    assert pickle.loads(pickle.dumps(alleles)) == alleles != MODEL and alleles.states == 3
    one, both = (cgene.mrna_distribution(x, 2).pmf(range(20)) for x in (MODEL, alleles))
    assert both == pytest.approx(np.convolve(one, one)[:20], rel=1e-6)


def test_a_result_does_not_depend_on_its_function_later():
    height = 3
    law = cgene.mrna_distribution(cgene.Varying(lambda t: cgene.Gene([[0]], [height * t], 0)), 2)
    height = 30
    for result in law, pickle.loads(pickle.dumps(law)):
        assert result.logpmf(300) == pytest.approx(scipy.stats.poisson(6).logpmf(300), abs=1e-6)


def test_a_rough_function_is_warned_of():
    noise = np.random.default_rng(0)
    switching = np.zeros((70, 70))  # many rates lower the limit on calls
    model = cgene.Varying(lambda t: cgene.Gene(switching, [1 + 1e-4 * noise.random()] + [0] * 69))
    with pytest.warns(cgene.AccuracyWarning, match="rough function"):
        assert cgene.log_likelihood({1: [0]}, model) == pytest.approx(math.expm1(-1), abs=1e-3)


@pytest.mark.parametrize(
    ("gene_at", "t", "error", "words"),
    [
        (drifting, math.inf, ValueError, "no steady state"),
        (lambda t: drifting(t) if t < 0.5 else None, 1, TypeError, "must give a Gene"),
        (lambda t: drifting(t).with_copies(1 + (t > 0.5)), 1, ValueError, "same promoter states"),
        (lambda t: cgene.Telegraph(1 - t, 1, 1), 2, ValueError, "k_on must be finite"),
    ],
)
def test_bad_input_is_named(gene_at, t, error, words):
    for call in cgene.mrna_distribution, cgene.protein_distribution, cgene.moments, cgene.simulate:
        with pytest.raises(error, match=words):
            call(cgene.Varying(gene_at), t)


@pytest.mark.parametrize("days", [8, 16, 64])
@pytest.mark.parametrize(
    "shape", [lambda x: 1 + x, abs, lambda x: max(0, x)], ids=["sine", "abs", "half"]
)
def test_a_periodic_rate_is_followed_at_round_times(shape, days):
    def rate(t):
        return 10 * shape(math.sin(math.pi * t / 12))

    day = quad(lambda s: rate(s) * math.exp((s - 24) / 5), 0, 24, points=[12], epsrel=1e-12)[0]
    law = cgene.mrna_distribution(
        cgene.Varying(lambda t: cgene.Gene([[0]], [rate(t)], 0.2)), 24 * days
    )
    assert law.mean() == pytest.approx(day / -math.expm1(-4.8), rel=1e-7)


@pytest.mark.parametrize("days", [7, 10, 30])
def test_a_train_of_brief_pulses_is_found_whole(days):
    model = cgene.Varying(lambda t: cgene.Gene([[0]], [1.0 * (3 < t % 24 < 4)], mrna_decay=0))
    assert cgene.mrna_distribution(model, 24 * days).mean() == pytest.approx(days)


def test_a_faded_rate_keeps_its_relative_accuracy():
    model = cgene.Varying(lambda t: cgene.Gene([[0]], [100 * math.exp(-t * t)], mrna_decay=20))
    mean = quad(lambda s: 100 * math.exp(-s * s - 20 * (7 - s)), 0, 7, epsabs=0, epsrel=1e-12)[0]
    assert cgene.log_likelihood({7: [1]}, model) == pytest.approx(math.log(mean), abs=1e-6)
    assert cgene.moments(model, 7).mrna_mean == pytest.approx(mean, rel=1e-6, abs=0)
