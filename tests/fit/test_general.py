"""Users' own models: snapshots and the public log-likelihood."""

import math
import pickle

import numpy as np
import pytest
import scipy.integrate
import scipy.optimize
import scipy.stats

import cgene

PULSE = {"k_on": 0.2, "boost": 8, "k_syn": 30}


def pulse(k_on, boost, k_syn):
    rest = cgene.Telegraph(k_on, 2, k_syn)
    schedule = cgene.Schedule({0: cgene.Telegraph(k_on * boost, 2, k_syn), 1: rest})
    return schedule, cgene.SteadyState(rest)


def pulse_counts(cells, seed=0, **changes):
    model, start = pulse(**PULSE | changes)
    counts = cgene.simulate(model, [0, 1, 2], start, cells=3 * cells, seed=seed).mrna
    return {t: counts[t::3, t] for t in range(3)}


def reporter(k_on):
    return cgene.Telegraph(k_on, 2, 12, translation=1, protein_decay=0.2)


def constitutive(rate):
    return cgene.Gene([[0]], [rate])


def test_every_shape_of_data_has_the_poisson_likelihood():
    counts, start = [0, 3, 3, 400], cgene.Initial(mrna=scipy.stats.poisson(5))
    exact = scipy.stats.poisson(5).logpmf(counts).sum()
    halves = [cgene.Snapshot(2, mrna=counts[:2]), cgene.Snapshot(mrna=[*counts[2:], None])]
    for data in (counts, {1: counts, 2: []}, cgene.Snapshot(mrna=counts), halves):
        assert cgene.log_likelihood(data, constitutive(5), initial=start) == pytest.approx(exact)
    for model in (constitutive, lambda p: constitutive(p["rate"]), lambda **p: constitutive(**p)):
        assert cgene.log_likelihood(counts, model, {"rate": 5}) == pytest.approx(exact)
    assert cgene.log_likelihood({0: [1]}, constitutive(5)) == -math.inf


@pytest.mark.parametrize("sd", [0.5, 8, 200])
def test_protein_likelihood_is_the_convolution_with_the_background(sd):
    law = cgene.protein_distribution(reporter(2))
    levels = np.linspace(0, 150, 30_001)
    for measured in (60, 100, 170):
        blur = scipy.stats.norm(3 * levels + 10, sd).pdf(measured)
        exact = math.log(scipy.integrate.simpson(law.pdf(levels) * blur, x=levels))
        data = cgene.Snapshot(protein=[measured], scale=3, background=(10, sd))
        assert cgene.log_likelihood(data, reporter(2)) == pytest.approx(exact, abs=1e-4)


@pytest.mark.filterwarnings("ignore::cgene.AccuracyWarning")
def test_cells_with_no_protein_yet_have_the_probability_of_the_atom():
    gene = cgene.Gene([[0]], [1], translation=1, protein_decay=0.2)
    assert cgene.log_likelihood(cgene.Snapshot(0.5, protein=[0], scale=7), gene) == pytest.approx(
        -0.5, abs=1e-6
    )
    noisy = cgene.Snapshot(0, protein=[9, 12], background=(10, 2))
    exact = scipy.stats.norm(10, 2).logpdf([9, 12]).sum()
    assert cgene.log_likelihood(noisy, gene) == pytest.approx(exact)


def test_a_time_course_gives_back_its_rates():
    data = pulse_counts(2000)
    result = cgene.fit(data, model=pulse, guess={"k_on": 2, "boost": 1, "k_syn": 5})
    assert result.status == "ok" and result.params == pytest.approx(PULSE, rel=0.1)
    assert result.log_likelihood == pytest.approx(
        cgene.log_likelihood(data, result.model, initial=result.initial)
    )
    assert result.log_likelihood >= cgene.log_likelihood(data, pulse, PULSE)
    low, high = pickle.loads(pickle.dumps(result)).interval("boost", 0.999)
    assert 6 < low < 8 < high < 10
    assert result.goodness_of_fit().p_value > 0.01


def test_protein_gives_back_its_rate_scale_and_background():
    generator = np.random.default_rng(0)
    levels = cgene.simulate(reporter(0.15), [60], cells=3000, seed=1).protein[:, 0]
    measured = 40 * levels + generator.normal(-100, 30, 3000)
    data = cgene.Snapshot(protein=measured, scale="gain", background=("dark", "noise"))
    result = cgene.fit(
        data, model=reporter, guess={"k_on": 0.4, "gain": 20, "dark": -50, "noise": 60}
    )
    truth = {"k_on": 0.15, "gain": 40, "dark": -100, "noise": 30}
    assert result.params == pytest.approx(truth, rel=0.12)
    assert result.goodness_of_fit().p_value > 0.01


def test_the_start_may_depend_on_the_parameters():
    generator = np.random.default_rng(0)
    data = {t: generator.poisson(2 + 18 * math.exp(-t), 2000) for t in (0.5, 3)}
    result = cgene.fit(
        data,
        model=constitutive,
        initial=lambda first: cgene.Initial(mrna=scipy.stats.poisson(first)),
        guess={"rate": 1, "first": 1},
    )
    assert result.params == pytest.approx({"rate": 2, "first": 20}, rel=0.05)


def test_the_general_form_agrees_with_the_telegraph_fit():
    counts = cgene.mrna_distribution(cgene.Telegraph(0.5, 2, 40)).rvs(2000, 0)
    special = cgene.fit(counts)
    general = cgene.fit(counts, model=cgene.Telegraph, guess=dict.fromkeys(special.params, 3))
    assert general.log_likelihood == pytest.approx(special.log_likelihood, abs=1e-4)
    assert general.interval("k_off") == pytest.approx(special.interval("k_off"), rel=1e-3)


def test_status_names_bounds_and_parameters_that_the_data_cannot_tell_apart():
    counts = np.random.default_rng(0).poisson(6, 300)
    bounded = cgene.fit(counts, model=constitutive, guess={"rate": 1}, bounds={"rate": (0, 3)})
    assert bounded.params == {"rate": 3} and bounded.status == "rate is on its upper bound"
    assert bounded.interval("rate")[1] == math.inf
    product = cgene.fit(counts, model=lambda a, b: constitutive(a * b), guess={"a": 1, "b": 1})
    assert product.status == "a and b are not identifiable"
    assert product.params["a"] * product.params["b"] == pytest.approx(counts.mean(), rel=1e-4)
    assert cgene.fit([], model=constitutive, guess={"rate": 1}).status == "no cells"


def test_goodness_of_fit_is_uniform_under_the_model_and_rejects_another():
    def p_value(counts):
        return cgene.fit(counts, model=constitutive, guess={"rate": 20}).goodness_of_fit().p_value

    generator = np.random.default_rng(0)
    p_values = [p_value(counts) for counts in generator.poisson(20, (150, 500))]
    assert scipy.stats.kstest(p_values, "uniform").pvalue > 0.01
    assert p_value(generator.negative_binomial(20, 0.5, 500)) < 1e-6


def test_conditions_are_compared_under_a_user_model():
    conditions = [pulse_counts(300, boost, boost=boost) for boost in (4, 8)]
    weak, strong = (cgene.fit(data, model=pulse, guess=PULSE) for data in conditions)
    assert cgene.likelihood_ratio_test(weak, strong).p_value < 1e-6
    assert cgene.likelihood_ratio_test(weak, strong, "boost").p_value < 0.01

    def loss(logs):  # k_on and boost of each condition, and then their one k_syn
        rates = np.exp(logs)
        return -sum(
            cgene.log_likelihood(data, pulse, {"k_on": k_on, "boost": boost, "k_syn": rates[4]})
            for data, (k_on, boost) in zip(conditions, rates[:4].reshape(2, 2), strict=True)
        )

    start = np.log([0.2, 4, 0.2, 8, 30])
    shared = scipy.optimize.minimize(loss, start, bounds=[(-4, 5)] * 5, tol=1e-12).fun
    statistic = 2 * (weak.log_likelihood + strong.log_likelihood + shared)
    expected = statistic, scipy.stats.chi2(1).sf(statistic)
    assert cgene.likelihood_ratio_test(weak, strong, "k_syn") == pytest.approx(expected, abs=1e-4)


@pytest.mark.slow
def test_conditions_that_share_a_parameter_give_uniform_p_values():
    def fitted(first):
        data = {t: generator.poisson(5 + (first - 5) * math.exp(-t), 50) for t in (0.5, 3)}
        return cgene.fit(data, model=relaxing, guess={"rate": 5, "first": first})

    def relaxing(rate, first):
        return constitutive(rate), cgene.SteadyState(constitutive(first))

    generator = np.random.default_rng(0)
    tests = [cgene.likelihood_ratio_test(fitted(10), fitted(20), "rate") for _ in range(60)]
    assert scipy.stats.kstest([test.p_value for test in tests], "uniform").pvalue > 0.01


@pytest.mark.parametrize(
    ("data", "options", "error", "words"),
    [
        ([1], {}, TypeError, "guess"),
        ([1], {"guess": {"rate": 1, "typo": 1}}, ValueError, "typo"),
        ([1], {"guess": {"rate": math.nan}}, ValueError, "rate must be finite"),
        ([1], {"guess": {"rate": 1}, "bounds": {"rate": (2, 3)}}, ValueError, "outside"),
        ([1], {"guess": {"rate": 1}, "copies": 2}, TypeError, "copies"),
        ({0: [1]}, {"guess": {"rate": 1}}, ValueError, "impossible"),
        ({1: [0.5]}, {"guess": {"rate": 1}}, ValueError, r"data\[1\] must be whole"),
        ({1: [1]}, {"guess": {"rate": 1}, "t": 2}, ValueError, "own times"),
        (cgene.Snapshot(protein=[1], scale="gain"), {"guess": {"rate": 1}}, ValueError, "gain"),
    ],
)
def test_bad_input_is_named(data, options, error, words):
    with pytest.raises(error, match=words):
        cgene.fit(data, model=constitutive, **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "either"),
        ({"mrna": [1], "scale": 2}, "protein"),
        ({"mrna": [1], "t": -1}, "t must"),
        ({"protein": [1], "scale": 0}, "scale"),
        ({"protein": [1], "background": 3}, "mean, sd"),
        ({"protein": [1], "background": (0, -1)}, "background sd"),
    ],
)
def test_bad_snapshots_are_refused(options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        cgene.Snapshot(**options)
