"""Cells that differ in their rates."""

import math
import pickle

import numpy as np
import pytest
import scipy.stats
from scipy.integrate import quad_vec
from staged_equation import assert_drawn_from

import cgene
from cgene import Gene, Mixture, Schedule, SteadyState, Telegraph
from cgene.solvers import Conditional, Gillespie, TauLeap


def gene(k_on=1, k_syn=10, translation=1, **others):
    return Telegraph(k_on, 2, k_syn, translation=translation, protein_decay=0.5, **others)


def steady(rate):
    return Gene([[0]], [rate], maturation=2)


LOW, HIGH = gene(), gene(3, 30, 4, delay=0.5, maturation=3)
BOTH = Mixture([(1, LOW), (3, HIGH)])
GAMMA = Mixture.from_distributions(steady, rate=scipy.stats.gamma(3, scale=4))
NEGATIVE_BINOMIAL = scipy.stats.nbinom(3, 1 / 5)


def weighted(ask):
    return ask(LOW) / 4 + 3 * ask(HIGH) / 4


def test_a_list_gives_the_weighted_laws_and_their_far_tails():
    counts, levels = np.array([0, 5, 40, 90]), np.array([0, 3, 50.0])
    mrna, joint, protein = pickle.loads(
        pickle.dumps(
            [
                call(BOTH, 2)
                for call in (
                    cgene.mrna_distribution,
                    cgene.joint_distribution,
                    cgene.protein_distribution,
                )
            ]
        )
    )
    np.testing.assert_allclose(
        mrna.pmf(counts), weighted(lambda x: cgene.mrna_distribution(x, 2).pmf(counts)), rtol=1e-6
    )
    np.testing.assert_allclose(
        joint.pmf(2, counts[:3]),
        weighted(lambda x: cgene.joint_distribution(x, 2).pmf(2, counts[:3])),
    )
    np.testing.assert_allclose(
        protein.cdf(levels), weighted(lambda x: cgene.protein_distribution(x, 2).cdf(levels))
    )
    far = (
        cgene.mrna_distribution(HIGH, 2).logpmf(500),
        cgene.joint_distribution(HIGH, 2).logpmf(90, 1),
    )
    assert (mrna.logpmf(500), joint.logpmf(90, 1)) == pytest.approx(np.add(far, math.log(0.75)))
    assert protein.ppf(protein.atoms[0, 1] / 2) == 0 and protein.cdf(
        protein.ppf(0.7)
    ) == pytest.approx(0.7)
    assert_drawn_from(protein.rvs(5000, 1), protein)
    moments = cgene.moments(BOTH, 2)
    assert (moments.mrna_var, moments.protein_var) == pytest.approx((mrna.var(), protein.var()))


def test_a_valley_between_components_has_its_true_log():
    law = cgene.mrna_distribution(Mixture([(1, Gene([[0]], [x])) for x in (1, 1000)]))
    expected = np.logaddexp(*scipy.stats.poisson.logpmf(60, [1, 1000])) - math.log(2)
    assert law.logpmf(60) == pytest.approx(expected)


def test_gamma_rates_give_a_negative_binomial():
    law, counts = cgene.mrna_distribution(GAMMA), np.arange(150)
    assert abs(law.cdf(counts) - NEGATIVE_BINOMIAL.cdf(counts)).max() < law.error < 2e-6
    moments = cgene.moments(GAMMA)
    assert (moments.mrna_mean, moments.mrna_var) == pytest.approx(NEGATIVE_BINOMIAL.stats())
    lags = np.array([0, 1.0])
    found = cgene.mrna_autocovariance(GAMMA, 0, lags, SteadyState(GAMMA))
    np.testing.assert_allclose(found, 48 + 12 * np.exp(-lags), rtol=1e-6)
    seen = [0, 7, 150]  # the last is one in 1e12
    plain = Mixture.from_distributions(lambda x: Gene([[0]], [x]), x=scipy.stats.gamma(3, scale=4))
    assert cgene.log_likelihood(seen, plain) == pytest.approx(
        NEGATIVE_BINOMIAL.logpmf(seen).sum(), abs=3e-6
    )


def test_a_random_translation_rate_scales_the_protein():
    rates, levels = scipy.stats.lognorm(0.4), np.array([3.0, 10, 25])
    law = cgene.protein_distribution(
        Mixture.from_distributions(lambda b: gene(translation=b, k_leak=5), b=rates)
    )
    one = cgene.protein_distribution(gene(k_leak=5))
    expected = quad_vec(lambda b: one.cdf(levels / b) * rates.pdf(b), 0.01, 30, epsabs=1e-9)[0]
    assert abs(law.cdf(levels) - expected).max() < law.error < 3e-6


def test_continuous_and_discrete_distributions_go_together():
    laws = {"rate": scipy.stats.uniform(2, 4), "copies": scipy.stats.binom(2, 0.3, loc=1)}
    mixture = Mixture.from_distributions(
        lambda rate, copies: steady(rate).with_copies(copies), **laws
    )
    moments = cgene.moments(mixture.with_copies(2))
    square = 4 * laws["rate"].moment(2) * laws["copies"].moment(2)
    assert moments.mrna_mean == pytest.approx(12.8)
    assert moments.mrna_var == pytest.approx(12.8 + square - 12.8**2)


def test_a_result_that_is_not_smooth_in_the_rate_warns():
    jumping = Mixture.from_distributions(lambda x: steady(1 + 9 * (x > 0.3)), x=scipy.stats.norm())
    with pytest.warns(cgene.AccuracyWarning, match="average over x may be off"):
        mean = cgene.moments(jumping).mrna_mean
    assert mean == pytest.approx(1 + 9 * scipy.stats.norm.sf(0.3), rel=0.01)


def test_a_steady_start_is_paired_with_the_model():
    rests, kept = Mixture([(1, Gene([[0]], [10])), (3, Gene([[0]], [50]))]), [1, math.exp(-2)]
    model = Mixture([(1, Gene([[0]], [0], 0)), (3, Gene([[0]], [0], 2))])
    mean = cgene.moments(model, 1, SteadyState(rests)).mrna_mean
    assert mean == pytest.approx(np.dot([2.5, 37.5], kept))
    assert cgene.moments(Gene([[0]], [0]), 1, SteadyState(rests)).mrna_mean == pytest.approx(
        40 / math.e
    )
    assert cgene.moments(GAMMA, 1, SteadyState(GAMMA)).mrna_var == pytest.approx(60)
    for other, words in (
        (Mixture([(1, steady(1))]), "equally many"),
        (GAMMA, "equally many"),
        (Mixture([(1, steady(1))] * 2), "same weights"),
    ):
        with pytest.raises(ValueError, match=words):
            cgene.moments(model, 1, SteadyState(other))


PULSED = Mixture(
    [
        (1, Schedule({0: LOW, 1: gene(9)})),
        (1, cgene.Varying(lambda t: gene(k_syn=20 * t))),
        (2, Mixture([(1, HIGH), (1, gene(k_syn=0))])),
    ]
)


@pytest.mark.parametrize(
    ("model", "start"),
    [(BOTH, SteadyState(BOTH)), (PULSED, None), (GAMMA, None)],
    ids=["list", "nested", "gamma"],
)
def test_simulated_and_driven_cells_follow_the_law(model, start):
    law = cgene.mrna_distribution(model, 2, start)
    run = cgene.simulate(model, [1, 2], start, cells=2000, seed=1)
    assert_drawn_from(run.mrna[:, 1], law)
    fewer = cgene.simulate(model, [1, 2], start, cells=100, seed=1, threads=1)
    np.testing.assert_array_equal(fewer.mrna, run.mrna[:100])
    cells = cgene.Cells(model, start, cells=2000, seed=2)
    cells.advance(0.6)
    cells.remove(range(300))
    twin = pickle.loads(pickle.dumps(cells)) if model is not PULSED else cells.copy()
    for population in cells, twin:
        population.advance(0.7)
        population.advance(0.7)
    assert cells.mrna.tolist() == twin.mrna.tolist()
    assert_drawn_from(cells.mrna, law)


def test_each_cell_draws_its_own_rate_and_its_daughter_inherits_it():
    cells = cgene.Cells(GAMMA, cells=1000, capacity=1001, seed=1)
    (daughter,) = cells.divide(7)
    rates = cells.rates.transcription[:, 0]
    assert len(set(rates)) == 1000 and rates[daughter] == rates[7]
    assert_drawn_from(rates, scipy.stats.gamma(3, scale=4))
    assert_drawn_from(cgene.simulate(GAMMA, cells=1000, seed=1).mrna[:, 0], NEGATIVE_BINOMIAL)


def test_a_fit_finds_the_share_of_each_kind_of_cell():
    def model(share, rate):
        return Mixture([(share, Gene([[0]], [2])), (1 - share, Gene([[0]], [rate]))])

    counts = cgene.mrna_distribution(model(0.3, 12)).rvs(3000, 1)
    found = cgene.fit(
        counts,
        model=model,
        guess={"share": 0.5, "rate": 8},
        bounds={"share": (0.01, 0.99)},
        starts=1,
    )
    assert found.params == pytest.approx({"share": 0.3, "rate": 12}, rel=0.08)
    assert found.status == "ok" and found.goodness_of_fit().p_value > 0.001


def test_mixtures_are_values():
    assert BOTH.components == ((0.25, LOW), (0.75, HIGH)) and BOTH.with_copies(2).states == 3
    for mixture in BOTH, GAMMA.with_copies(2):
        copy = pickle.loads(pickle.dumps(mixture))
        assert copy == mixture != GAMMA and hash(copy) == hash(mixture)
    assert repr(GAMMA) == "Mixture.from_distributions(steady, rate=gamma(3, scale=4))"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Mixture([]), "positive weight"),
        (lambda: Mixture([(-1, LOW)]), "weight must be"),
        (lambda: Mixture([(LOW, 1)]), r"must be \(weight, model\)"),
        (lambda: Mixture([(1, LOW), (1, steady(1))]), "same promoter states"),
        (lambda: Mixture([(1, LOW), (1, gene(discrete_protein=True))]), "same discrete_protein"),
        (lambda: Mixture.from_distributions(steady, rate=3), "frozen SciPy distribution"),
        (lambda: Mixture.from_distributions(steady, speed=scipy.stats.expon()), "speed"),
        (
            lambda: cgene.moments(Mixture.from_distributions(steady, rate=scipy.stats.norm(5, 2))),
            "model_at was called with",
        ),
        (lambda: SteadyState(PULSED), "must be a Gene"),
    ],
)
def test_a_bad_mixture_is_refused_by_name(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call()


def test_a_kind_that_is_a_quarter_of_the_cells_is_not_missed():
    def model(x):
        return Gene([[0]], [100 if 0.55 < x < 0.8 else 5])

    with pytest.warns(cgene.AccuracyWarning, match="too rough"):
        found = cgene.moments(Mixture.from_distributions(model, x=scipy.stats.uniform()))
    assert found.mrna_mean == pytest.approx(5 + 95 / 4, rel=0.02)


@pytest.mark.parametrize("solver", [Gillespie(), Conditional(), TauLeap()], ids=repr)
def test_a_cell_stops_only_at_its_own_changes(solver):
    def model(onset):
        return Schedule(
            {0: Gene([[0]], [0]), onset: Gene([[0]], [20]), onset + 1: Gene([[0]], [5])}
        )

    mixture = Mixture.from_distributions(model, onset=scipy.stats.uniform())
    many, few = (cgene.simulate(mixture, [1, 3], cells=n, solver=solver, seed=1) for n in (2000, 9))
    assert many.mrna[:9].tolist() == few.mrna.tolist()
    left = math.exp(-2) * (math.e - 1)  # the mean of exp(onset - 2)
    expected = [20 / math.e, 5 + 15 * left - 20 * left / math.e]
    assert many.mrna.mean(axis=0) == pytest.approx(expected, rel=0.04)
    cells = cgene.Cells(mixture, cells=50, solver=solver, seed=1)
    cells.advance(1)
    before = cells.mrna.copy()
    cells.promoter[-1] = 7
    with pytest.raises(ValueError, match="cell 49"):
        cells.advance(2)
    cells.promoter[-1] = 0
    assert cells.time == 1 and cells.mrna.tolist() == before.tolist() == many.mrna[:50, 0].tolist()
    cells.advance(2)
    assert cells.mrna.mean() == pytest.approx(expected[1], rel=0.2)
    assert cells.rates.transcription.ravel().tolist() == [5] * 50
