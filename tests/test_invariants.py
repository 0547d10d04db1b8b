"""What must hold for every solver, over seeded sweeps of genes and starts.

Any warning fails a test. The draws are NumPy's, since those of Hypothesis change with the source.
"""

import math
import warnings

import numpy as np
import pytest
from scipy import stats

import cgene
from cgene import Gene, Initial, Schedule, SteadyState, solvers

CELLS = 20_000
SAMPLING_NOISE = math.sqrt(math.log(2 / 1e-7) / (2 * CELLS))  # the DKW bound, once in 1e7
QUANTILES = np.linspace(0.02, 0.98, 25)
SAMPLERS = [solvers.Gillespie(), solvers.Conditional(), solvers.TauLeap()]


def sweep(count, draw):
    """Runs a test `count` times, with the `drawn` that `draw` makes from a random generator."""
    values = [draw(np.random.default_rng([count, seed])) for seed in range(count)]
    return pytest.mark.parametrize("drawn", values, ids=map(str, range(count)))


def rate(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_gene(rng, states):
    def switch(i, j):  # a cycle through all the states keeps the steady state unique
        return (i != j and (j == (i + 1) % states or rng.random() < 0.5)) * rate(rng, 0.1, 30)

    switching = [[switch(i, j) for j in range(states)] for i in range(states)]
    births = [rng.integers(2) * rate(rng, 0.5, 10) for _ in range(states - 1)] + [rate(rng, 2, 20)]
    return Gene(switching, births, rate(rng, 0.5, 2), rate(rng, 0.1, 100), rate(rng, 0.1, 0.5))


def random_experiment(rng, steady_start=True):
    states, t = int(rng.integers(1, 4)), rate(rng, 0.3, 6)
    first, second, rest = (random_gene(rng, states) for _ in range(3))
    model = first if rng.integers(2) else Schedule({0: first, t / 3: second})
    mrna = int(rng.integers(9)) if rng.integers(2) else stats.poisson(rate(rng, 0.1, 5))
    start = Initial(int(rng.integers(states)), mrna, rng.integers(2) * rate(rng, 0.1, 50))
    return model, t, SteadyState(rest) if steady_start and rng.integers(2) else start


def in_other_unit(model, t, start, factor):
    """The same experiment on a clock that runs `factor` times slower."""

    def faster(gene):
        parts = gene.switching, gene.transcription, gene.mrna_decay, gene.translation
        return Gene(*(factor * part for part in (*parts, gene.protein_decay)))

    pieces = (
        zip(model.times, model.genes, strict=True) if isinstance(model, Schedule) else [(0, model)]
    )
    start = SteadyState(faster(start.gene)) if isinstance(start, SteadyState) else start
    return Schedule({time / factor: faster(gene) for time, gene in pieces}), t / factor, start


def between_atoms(law):
    """Levels across the law, moved off any atom so that rounding cannot put them on either side."""
    return law.ppf(QUANTILES) + 1e-7 * law.std()


@sweep(60, random_experiment)
def test_mrna_has_mass_one_and_the_moments(drawn):
    law, exact = cgene.mrna_distribution(*drawn), cgene.moments(*drawn)
    assert law.joint.sum(axis=1) == pytest.approx(exact.occupancy, abs=1e-11)
    assert law.joint.sum() == pytest.approx(1, abs=1e-11)
    assert (law.mean(), law.var()) == pytest.approx((exact.mrna_mean, exact.mrna_var), rel=1e-8)


@sweep(40, random_experiment)
def test_protein_has_mass_one_and_the_moments(drawn):
    law, exact = cgene.protein_distribution(*drawn), cgene.moments(*drawn)
    edges = np.linspace(law.ppf(0), law.ppf(1), 100_001)
    masses, centres = law.histogram(edges), (edges[1:] + edges[:-1]) / 2
    assert masses.sum() == pytest.approx(1, abs=1e-12) and masses.min() >= 0
    assert masses @ centres == pytest.approx(exact.protein_mean, abs=edges[1] - edges[0])
    assert masses @ (centres - exact.protein_mean) ** 2 == pytest.approx(exact.protein_var, 1e-3)


@sweep(30, lambda rng: (random_gene(rng, 2), rate(rng, 0.5, 10), *rng.integers([2, 9]).tolist()))
def test_the_mrna_solvers_agree(drawn):
    gene, t, promoter, mrna = drawn
    default, closed_form = (
        cgene.mrna_distribution(gene, t, Initial(promoter, mrna), solver=solver)
        for solver in (None, solvers.Kummer())
    )
    gap = np.abs(default.cdf(range(100)) - closed_form.cdf(range(100))).max()
    assert gap <= default.error + closed_form.error < 1e-8


@sweep(10, random_experiment)
def test_transfer_approaches_spectral(drawn):
    exact = cgene.protein_distribution(*drawn)
    stepped = cgene.protein_distribution(*drawn, solver=solvers.Transfer(120, bins=1200))
    levels = between_atoms(exact)
    assert stepped.cdf(math.inf) + stepped.lost_mass == pytest.approx(1, abs=1e-10)
    assert stepped.mean() == pytest.approx(exact.mean(), abs=5e-3 * exact.std())
    assert np.median(np.abs(stepped.cdf(levels) - exact.cdf(levels))) < 2e-3


@pytest.mark.parametrize("rule", ["rectangle", "trapezoid"])
@sweep(5, lambda rng: random_experiment(rng, steady_start=False))
def test_enumeration_and_transfer_push_the_same_law_forward(drawn, rule):
    walked, gridded = (
        cgene.protein_distribution(*drawn, solver=solver)
        for solver in (solvers.Enumeration(2, 90, rule), solvers.Transfer(2, rule, 600))
    )
    assert walked.cdf(math.inf) == pytest.approx(1 - walked.lost_mass, abs=1e-12)
    assert (walked.mean(), walked.var()) == pytest.approx((gridded.mean(), gridded.var()), 1e-5)


@pytest.mark.parametrize("sampler", SAMPLERS, ids=repr)
@sweep(12, random_experiment)
@pytest.mark.slow
def test_samplers_draw_from_the_exact_laws(sampler, drawn):
    cells = cgene.simulate(*drawn, cells=CELLS, solver=sampler, seed=1)
    mrna, protein = cgene.mrna_distribution(*drawn), cgene.protein_distribution(*drawn)
    bias = 0.01 * isinstance(sampler, solvers.TauLeap)
    for law, sample in (mrna, cells.mrna), (protein, cells.protein):
        levels = between_atoms(law)
        gap = np.abs((sample <= levels).mean(axis=0) - law.cdf(levels)).max()
        assert gap < SAMPLING_NOISE + bias


@sweep(25, lambda rng: (random_experiment(rng), rate(rng, 1e-6, 1e6)))
def test_the_unit_of_time_changes_no_distribution(drawn):
    experiment, factor = drawn
    both = experiment, in_other_unit(*experiment, factor)
    first, second = (cgene.moments(*each) for each in both)
    for name in "mrna_mean", "mrna_var", "protein_mean", "protein_var", "covariance":
        assert getattr(first, name) == pytest.approx(getattr(second, name), rel=1e-9)
    first, second = (cgene.mrna_distribution(*each).logpmf(range(60)) for each in both)
    assert first == pytest.approx(second, abs=1e-9)
    first, second = (cgene.protein_distribution(*each) for each in both)
    levels = between_atoms(first)
    assert first.cdf(levels) == pytest.approx(second.cdf(levels), abs=1e-6)


@pytest.mark.parametrize(
    "solver", [solvers.Enumeration(3, 40), solvers.Transfer(20, bins=200), *SAMPLERS], ids=repr
)
@sweep(6, lambda rng: (random_experiment(rng, steady_start=False), rng.integers(-20, 21)))
def test_the_unit_of_time_changes_no_step_or_sample(solver, drawn):
    experiment, doublings = drawn

    def outcome(*arguments):
        if solver in SAMPLERS:
            return cgene.simulate(*arguments, cells=50, solver=solver, seed=1).protein
        return cgene.protein_distribution(*arguments, solver=solver).cdf(levels)

    levels = between_atoms(cgene.protein_distribution(*experiment))
    rescaled = in_other_unit(*experiment, 2.0**doublings)
    assert outcome(*experiment) == pytest.approx(outcome(*rescaled), rel=1e-8, abs=1e-8)


def test_a_schedule_that_spectral_warns_about_still_matches_simulated_cells():
    cycle = np.roll(np.eye(3), 1, axis=1)
    low, high = (Gene(cycle, [0, 0, 10], 1, translation, 0.1) for translation in (0.1, 100))
    experiment = Schedule({0: low, 1 / 3: high}), 1, Initial(mrna=1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        law = cgene.protein_distribution(*experiment)
    assert law.error < 1e-5 and bool(caught) == (law.error > 1e-6)
    sample, levels = cgene.simulate(*experiment, cells=CELLS, seed=1).protein, between_atoms(law)
    assert np.abs((sample <= levels).mean(axis=0) - law.cdf(levels)).max() < SAMPLING_NOISE
