import pickle

import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal
from support import PAPER_START, SLOW_SWITCH, THREE_STATES, for_each, reference

import cgene
from cgene import Gene, Initial, Schedule, SteadyState, Telegraph
from cgene.solvers import Enumeration, Spectral, Transfer

ROWS = reference("protein")
GENTLE = Telegraph(0.7, 0.4, 5, 0.5, translation=2, protein_decay=0.6)
STABLE = Telegraph(0.7, 0.4, 5, 0.5, translation=2)
FLEETING = Telegraph(0.7, 0.4, 5, 0.5, translation=20, protein_decay=8)
PULSE = Schedule({0: GENTLE, 0.77: Telegraph(3, 0, 9, mrna_decay=2, translation=5), 1.2: STABLE})
LATE = Schedule({0: Telegraph(0.7, 0.4, 5), 1: GENTLE})


def solve(model, t, start=None, *options, threads=None, **named):
    solver = Transfer(*options, **named)
    return cgene.protein_distribution(model, t, start, solver=solver, threads=threads)


@for_each([row for row in ROWS if row["t"] < np.inf])
@pytest.mark.slow
def test_matches_the_reference_at_400_steps(row):
    law = solve(row["gene"], row["t"], row["initial"], 400)
    assert_allclose(law.cdf(row["m"]), row["cdf"], rtol=0, atol=5e-4)
    assert law.lost_mass < 1e-9


@for_each([row for row in ROWS if row["t"] == np.inf])
def test_a_steady_start_has_the_steady_law_and_keeps_it(row):
    for law in solve(row["gene"], [0, 1], SteadyState(row["gene"]), 60, bins=6000):
        assert_allclose(law.cdf(row["m"]), row["cdf"], rtol=0, atol=5e-4)
        assert len(law.atoms) == 0


def test_a_steady_start_follows_the_mrna_of_a_very_stable_protein():
    gene = Gene([[0]], [2], 1, 1, 1e-3)
    law = solve(gene, 0, SteadyState(gene), 50, bins=100)
    assert law.var() == pytest.approx(cgene.moments(gene).protein_var, rel=0.03)


@pytest.mark.parametrize(("rule", "order"), [("trapezoid", 2), ("rectangle", 1)])
def test_order_in_the_step(rule, order):
    row = ROWS[3]
    laws = (solve(row["gene"], row["t"], row["initial"], n, rule, 600) for n in (50, 100, 200))
    errors = [np.abs(law.cdf(row["m"]) - row["cdf"]).max() for law in laws]
    assert_allclose(-np.diff(np.log2(errors)), order, atol=0.15)


@pytest.mark.parametrize("rule", ["trapezoid", "rectangle"])
@pytest.mark.parametrize("model", [GENTLE, PULSE, FLEETING, LATE])
def test_converges_to_enumeration_and_error_covers_the_gap(model, rule):
    start = Initial([0.5, 0.5], 1, 0.7)
    exact = cgene.protein_distribution(model, 2, start, solver=Enumeration(4, 26, rule))
    levels = np.linspace(0.013, exact.mean() + 4 * exact.std(), 200)
    expected, gaps = exact.cdf(levels), []
    for bins in (100, 1000, 10_000):
        law = solve(model, 2, start, 4, rule, bins)
        gap = np.abs(law.cdf(levels) - expected)
        assert gap.max() <= law.error
        gaps.append(gap.mean())
    assert gaps[2] < gaps[0] / 10 and gaps[2] < 5e-4
    assert (law.mean(), law.var()) == pytest.approx((exact.mean(), exact.var()), rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_error_covers_the_gap_to_a_fine_grid(seed):
    random = np.random.default_rng(seed)
    *rates, decay, t = 10 ** random.uniform([-2, -2, -1, -3, -1.5], [1.5, 1.5, 0.7, 1.5, 1.5])
    gene, start = Telegraph(*rates, translation=1, protein_decay=decay), Initial(1, 1)
    coarse, fine = (solve(gene, t, start, 40, bins=bins) for bins in (200, 8000))
    levels = np.linspace(0, coarse.ppf(0.999), 5000)
    assert np.abs(coarse.cdf(levels) - fine.cdf(levels)).max() < coarse.error


def test_error_covers_a_spike_that_neither_grid_resolves():
    gene = Telegraph(0.0103, 0.845, 0.103, translation=5.73, protein_decay=0.0792)
    coarse, fine = (solve(gene, 8.52, Initial(1, 1), 46, "rectangle", n) for n in (484, 12_000))
    levels = np.linspace(0, 5, 5000)
    assert np.abs(coarse.cdf(levels) - fine.cdf(levels)).max() < coarse.error


def test_error_covers_the_lattice_of_a_stable_protein():
    coarse, fine = (solve(STABLE, 8, Initial(1, 5), 60, bins=bins) for bins in (200, 20_000))
    levels = np.linspace(30, 90, 5001)
    assert coarse.error / 10 < np.abs(coarse.cdf(levels) - fine.cdf(levels)).max() < coarse.error


@pytest.mark.parametrize(
    ("model", "start"),
    [
        (STABLE, None),
        (FLEETING, Initial(1, 30, 100)),
        (THREE_STATES, Initial(mrna=5)),
        (GENTLE, Initial(protein=scipy.stats.gamma(3, loc=50, scale=4))),
        (PULSE, SteadyState(GENTLE)),
        (LATE, SteadyState(LATE.at(0))),
        (Telegraph(5e3, 5e3, 9, translation=1, protein_decay=1), None),
        (Gene([[0]], [4], 0, 1, 1), None),
    ],
)
def test_joint_law_has_the_exact_moments_and_mrna(model, start):
    law, exact = solve(model, 3, start, 300, bins=500), cgene.moments(model, 3, start)
    edges = np.linspace(0, law.ppf(1) * 1.001, 3001)
    joint, middles = law.joint_histogram(edges), (edges[1:] + edges[:-1]) / 2
    n, deviation = np.arange(len(joint)), middles - exact.protein_mean
    assert joint.min() >= 0
    assert_allclose(joint.sum(axis=0), law.histogram(edges), atol=1e-14)
    assert_allclose(joint.sum(axis=1), cgene.mrna_distribution(model, 3, start).pmf(n), atol=1e-9)
    assert joint.sum(axis=0) @ middles == pytest.approx(exact.protein_mean, rel=1e-3)
    assert joint.sum(axis=0) @ deviation**2 == pytest.approx(exact.protein_var, rel=3e-3)
    assert (n - exact.mrna_mean) @ joint @ deviation == pytest.approx(exact.covariance, rel=3e-3)
    assert law.mean() == pytest.approx(exact.protein_mean, rel=1e-4)
    assert law.var() == pytest.approx(exact.protein_var, rel=1e-3)


def test_cells_with_no_event_are_atoms():
    law = solve(Gene([[0]], [2], 1, 3, 0.5), 0.4, Initial(mrna=[0.5, 0.5], protein=1), 400)
    decay = np.exp(-0.2)
    expected = [[decay, np.exp(-0.8) / 2], [decay + 6 * (1 - decay), np.exp(-1.2) / 2]]
    assert_allclose(law.atoms, expected, rtol=2e-3)
    assert_allclose(law.atoms[:, 0], np.array(expected)[:, 0], rtol=1e-12)
    assert law.cdf(decay * 0.999999) == 0
    assert law.ppf(0.1) == law.atoms[0, 0]


def test_cdf_pdf_and_ppf_agree():
    law = solve(SLOW_SWITCH, 5, PAPER_START, 100)
    x = np.linspace(0.5, 100, 20_001)
    assert np.diff(law.cdf(x)).min() >= -1e-15 and law.pdf(x).min() >= 0
    x = np.linspace(10, 50, 2001)
    assert np.trapezoid(law.pdf(x), x) == pytest.approx(law.cdf(50) - law.cdf(10), abs=1e-5)
    assert_allclose(law.ppf(law.cdf(x)), x, rtol=1e-9)
    assert_allclose(law.cdf([-np.inf, -1e-9, np.inf]), [0, 0, 1 - law.lost_mass], atol=1e-15)
    assert_array_equal(law.pdf([-np.inf, np.inf]), 0)
    assert scipy.stats.kstest(law.rvs(2000, random_state=1), law.cdf).pvalue > 0.01


@pytest.mark.parametrize(("bins", "ripple"), [(None, 0.02), (2500, 0.05)])
def test_density_shows_the_steps_as_no_more_than_a_ripple(bins, ripple):
    x = np.r_[0.05:0.9:200j, 1.1:1.8:200j]
    exact = cgene.protein_distribution(SLOW_SWITCH, 1, PAPER_START, solver=Spectral(1e-4))
    law = solve(SLOW_SWITCH, 1, PAPER_START, 100, bins=bins)
    assert_allclose(law.pdf(x), exact.pdf(x), rtol=ripple)
    assert_array_equal(law.pdf([-np.inf, -1e-9, np.inf]), 0)


def test_without_translation_the_start_only_decays():
    gene, gamma = Telegraph(1, 1, 5, protein_decay=0.5), scipy.stats.gamma(4)
    for t, law in zip([0, 2], solve(gene, [0, 2], Initial(protein=gamma), 20), strict=True):
        x = np.linspace(0, 12, 300)
        assert np.abs(law.cdf(x) - gamma.cdf(x * np.exp(t / 2))).max() < law.error < 1e-3
    for t in (0, 2):
        law = solve(gene, t, Initial(protein=3), 20)
        assert_allclose(law.atoms, [[3 * np.exp(-t / 2), 1]], rtol=1e-9)
        assert law.error < 1e-9 and law.var() == 0


def test_several_times_are_each_as_good_as_alone():
    late, early = solve(SLOW_SWITCH, [20, 5], PAPER_START, 400)
    assert_allclose(early.cdf(ROWS[0]["m"]), ROWS[0]["cdf"], rtol=0, atol=5e-4)
    assert_allclose(late.cdf(ROWS[1]["m"]), ROWS[1]["cdf"], rtol=0, atol=1e-4)


def test_the_cutoff_grows_for_a_burst_between_the_times():
    burst = Gene([[0, 30, 0], [0, 0, 20], [0, 0, 0]], [0, 200, 0], 4, 1, 0.1)
    law = solve(burst, 30, None, 1000, bins=48)
    assert law.lost_mass < 1e-9
    assert law.mean() == pytest.approx(cgene.moments(burst, 30).protein_mean, rel=0.01)


def test_threads_change_no_bit():
    laws = [solve(THREE_STATES, 4, None, 12, bins=6000, threads=n) for n in (1, 3)]
    assert_array_equal(*(law.joint_histogram(np.arange(200)) for law in laws))


@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_the_unit_of_protein_does_not_matter(unit):
    scaled = Telegraph(0.7, 0.4, 5, 0.5, translation=2 * unit, protein_decay=0.6)
    law, x = solve(GENTLE, 4, None, 50, bins=300), np.arange(1, 20)
    assert_allclose(solve(scaled, 4, None, 50, bins=300).cdf(x * unit), law.cdf(x), atol=1e-6)


def test_result_plots_prints_and_pickles():
    law = solve(SLOW_SWITCH, 5, PAPER_START, 50)
    assert law.plot().get_xlabel() == "protein level"
    assert "t = 5" in repr(law)
    assert pickle.loads(pickle.dumps(law)).cdf(20) == law.cdf(20)
    assert pickle.loads(pickle.dumps(Transfer(9))) == Transfer(9.0, "trapezoid")


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (GENTLE, {"steps": 10**9}),
        (GENTLE, {"steps": 10, "bins": 10**7}),
        (GENTLE, {"steps": 10**7, "bins": 10**5}),
        (Telegraph(1, 1, 1e15, translation=1), {"steps": 10}),
        (Telegraph(1, 1, 1e4, translation=1), {"steps": 10}),
        (Telegraph(1, 1, 5, translation=1e300), {"steps": 10}),
    ],
)
def test_a_huge_job_is_refused(model, options):
    with pytest.raises(cgene.LimitError):
        solve(model, 5, **options)


@pytest.mark.parametrize("solver", [Transfer(5), Enumeration(2, 100)])
@pytest.mark.parametrize("times", [9000, 10**6])
def test_too_many_times_are_refused(solver, times):
    with pytest.raises(cgene.LimitError, match="Spectral"):
        cgene.protein_distribution(THREE_STATES, np.linspace(1, 2, times), solver=solver)


def test_the_steady_state_names_a_solver_that_can():
    with pytest.raises(ValueError, match=r"Spectral\(\)"):
        solve(GENTLE, [1, np.inf], None, 10)


@pytest.mark.parametrize(
    ("name", "value"), [("steps", 0), ("rule", "x"), ("bins", 1), ("bins", "")]
)
def test_a_bad_option_is_named(name, value):
    with pytest.raises((ValueError, TypeError), match=name):
        Transfer(**{"steps": 2, name: value})
