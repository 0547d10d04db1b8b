"""fit(counts): the likelihood, the optimum, the status and the arguments."""

import math
import pickle
import subprocess
import sys

import mpmath
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import cgene

RATES = ("k_on", "k_off", "k_syn")


def draw(rates, cells, seed=0, t=math.inf, copies=1, **options):
    gene = cgene.Telegraph(*rates, **options).with_copies(copies)
    return cgene.mrna_distribution(gene, t).rvs(cells, seed).astype(np.int64)


def held_at(rates):
    return dict(zip(RATES, rates, strict=True))


@mpmath.workdps(60)
def exact_log_probability(n, a, b, c):
    n, a, b, c = map(mpmath.mpf, (int(n), a, b, c))
    kummer = mpmath.exp(-c) * mpmath.hyp1f1(b, a + b + n, c, maxterms=10**6)
    return float(
        mpmath.log(c**n / mpmath.factorial(n) * mpmath.rf(a, n) / mpmath.rf(a + b, n) * kummer)
    )


def test_steady_likelihood_matches_the_closed_form_in_the_bulk_and_far_outside():
    generator = np.random.default_rng(0)
    for _ in range(150):
        rates = 10 ** generator.uniform([-3, -3, -2], [3, 3, 4])
        count = int(10 ** generator.uniform(0, 3.8)) - 1
        value = cgene.fit([count], bounds=held_at(rates)).log_likelihood
        assert value == pytest.approx(exact_log_probability(count, *rates), rel=1e-11, abs=1e-11)


@pytest.mark.parametrize("copies", [1, 2, 3])
def test_labelled_and_multi_copy_likelihoods_match_the_master_equation(copies):
    generator = np.random.default_rng(copies)
    for t in [1e-3, 0.3, 2, 9, 80, math.inf] * 4:
        rates = 10 ** generator.uniform([-3, -3, -1], [2, 2, 2])
        counts = [0, 1, int(generator.integers(30)), int(generator.integers(200))]
        result = cgene.fit(counts, t=t, copies=copies, bounds=held_at(rates))
        law = cgene.mrna_distribution(result.model, t)
        assert result.log_likelihood == pytest.approx(law.logpmf(counts).sum(), rel=1e-9)


@pytest.mark.parametrize("rates", [(0.5, 2, 40), (0.05, 0.1, 3000), (3, 8, 9000)])
def test_simulated_counts_give_back_their_rates(rates):
    counts = draw(rates, 20_000)
    result = cgene.fit(counts)
    assert result.status == "ok"
    assert result.params == pytest.approx(held_at(rates), rel=0.15)
    assert result.log_likelihood >= cgene.log_likelihood(counts, cgene.Telegraph(*rates))
    assert result.log_likelihood == pytest.approx(cgene.log_likelihood(counts, result.model), 1e-11)
    assert result.burst_size == result.params["k_syn"] / result.params["k_off"]
    assert result.burst_frequency == result.params["k_on"]
    assert result.aic == 6 - 2 * result.log_likelihood


def test_an_outlier_keeps_its_true_likelihood():
    counts = np.append(draw((1, 1, 10), 500), 5000)
    result = cgene.fit(counts, bounds={"k_syn": (1, 100)})
    values, cells = np.unique(counts, return_counts=True)
    exact = cells @ [exact_log_probability(n, *result.params.values()) for n in values]
    assert result.log_likelihood == pytest.approx(exact, rel=1e-11)
    assert "k_syn is on its upper bound" in result.status


def test_rates_come_in_the_unit_of_mrna_decay():
    counts = draw((0.4, 0.6, 30), 5000, t=2, copies=2, mrna_decay=0.25)
    hourly = cgene.fit(counts, t=2, mrna_decay=0.25, copies=2)
    assert hourly.params == pytest.approx(held_at((0.4, 0.6, 30)), rel=0.25)
    assert hourly.model.mrna_decay == 0.25
    scaled = {name: 4 * rate for name, rate in hourly.params.items()}
    assert cgene.fit(counts, t=0.5, copies=2).params == pytest.approx(scaled)


def test_one_capture_scales_k_syn():
    counts = draw((0.5, 2, 40), 2000)
    whole, quarter = cgene.fit(counts), cgene.fit(counts, capture=0.25)
    assert quarter.log_likelihood == pytest.approx(whole.log_likelihood, abs=1e-6)
    assert quarter.params["k_syn"] == pytest.approx(4 * whole.params["k_syn"], rel=1e-3)


@pytest.mark.parametrize(
    ("rates", "t", "decimals"),
    [((0.5, 2, 80), math.inf, 1), ((0.5, 2, 80), 1.0, 9), ((0.02, 0.03, 2000), math.inf, 9)],
)
@pytest.mark.slow
def test_capture_by_cell_is_within_its_stated_error(rates, t, decimals):
    generator = np.random.default_rng(1)
    capture = generator.uniform(0.06, 0.9, 600).round(decimals)
    counts = generator.binomial(draw(rates, 600, t=t), capture)
    result = cgene.fit(counts, t=t, capture=capture)

    def exact(a, b, c):
        laws = (cgene.mrna_distribution(cgene.Telegraph(a, b, c * q), t) for q in capture)
        return sum(law.logpmf(n) for law, n in zip(laws, counts, strict=True))

    assert result.log_likelihood == pytest.approx(exact(*result.params.values()), abs=600e-8)
    assert result.log_likelihood >= exact(*rates)


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        ([0] * 50, "all counts are zero"),
        ([4, 5, 6] * 50, "no wider than Poisson"),
        ([7], "no wider than Poisson"),
        (np.random.default_rng(0).poisson(9, 500), "no wider than Poisson"),
        (np.random.default_rng(0).negative_binomial(2, 0.3, 500), "k_syn are not identifiable"),
        ([0] * 200 + [10, 12, 14, 11, 13] * 40, "on its lower bound"),
    ],
)
def test_status_says_what_is_amiss_and_the_best_rates_are_still_given(counts, words):
    result = cgene.fit(counts)
    assert words in result.status and words in repr(result)
    assert result.log_likelihood == pytest.approx(
        cgene.log_likelihood(counts, result.model), abs=1e-8
    )


@pytest.mark.parametrize("counts", [[], [math.nan, None]])
def test_no_cells_is_a_status(counts):
    result = cgene.fit(counts)
    assert result.status == "no cells" and math.isnan(result.params["k_on"])
    with pytest.raises(ValueError, match="no cells"):
        result.interval("k_on")


def test_missing_is_not_zero_and_every_container_works():
    counts = draw((0.5, 2, 40), 200)
    padded = np.append(counts, np.nan)
    containers = [
        padded,
        np.repeat(padded, 2)[::2],
        [*counts.tolist(), None],
        pd.Series(padded).astype("Int64"),
        pd.Series([*counts, pd.NA]),
        np.ma.masked_equal(np.append(counts, -1), -1),
        counts.astype(np.uint8),
        scipy.sparse.csr_array(counts[None]),
    ]
    assert all(cgene.fit(x).params == cgene.fit(counts).params for x in containers)


@pytest.mark.parametrize(
    ("counts", "options", "error", "words"),
    [
        ([1, -2], {}, ValueError, "negative, but cell 1"),
        ([1, 2.5], {}, ValueError, "whole numbers"),
        ([1, math.inf], {}, ValueError, "finite"),
        ([1, 1e300], {}, cgene.LimitError, "at most 100000"),
        ([0, 90_000], {"t": 1, "copies": 3}, cgene.LimitError, "too costly"),
        ([[1, 2], [3, 4]], {}, ValueError, "shape"),
        (["1"], {}, TypeError, "counts"),
        ({0: [1]}, {}, TypeError, "model="),
        ([1], {"guess": {"k_on": 1}}, TypeError, "guess"),
        ([1], {"t": 0}, ValueError, "t must"),
        ([1], {"t": math.nan}, ValueError, "t must"),
        ([1], {"t": 1e-300}, cgene.LimitError, "t must"),
        ([1], {"mrna_decay": 0}, ValueError, "mrna_decay"),
        ([1], {"capture": 1.5}, ValueError, "capture"),
        ([1], {"capture": [0.5, 0.5]}, ValueError, "capture"),
        ([1], {"copies": 0}, ValueError, "copies"),
        ([1], {"copies": 1000}, cgene.LimitError, "copies"),
        ([1], {"bounds": {"kon": (1, 2)}}, ValueError, "kon"),
        ([1], {"bounds": {"k_on": (2, 1)}}, ValueError, "low <= high"),
        ([1], {"bounds": {"k_on": (0, math.inf)}}, ValueError, "must lie between"),
    ],
)
def test_bad_input_is_named(counts, options, error, words):
    with pytest.raises(error, match=words):
        cgene.fit(counts, **options)


def test_a_fit_pickles_and_keeps_its_own_copy_of_the_counts():
    counts = draw((0.5, 2, 40), 300).astype(float)
    result = cgene.fit(counts)
    interval = result.interval("k_on")
    counts[:] = 0
    assert pickle.loads(pickle.dumps(result)).interval("k_on") == interval


def test_the_plot_shows_the_fitted_probabilities():
    import matplotlib.pyplot as plt

    result = cgene.fit(draw((0.5, 2, 15), 2000))
    counts, heights = result.plot(plt.figure().gca(), color="k").lines[0].get_data()
    plt.close()
    assert heights == pytest.approx(cgene.mrna_distribution(result.model).pmf(counts))


def test_fit_needs_no_optional_package():
    script = (
        "import sys; sys.modules.update(pandas=None, anndata=None, matplotlib=None); import cgene; "
        "r = cgene.fit([0, 0, 1, 9, 20, None]); r.interval('k_on'); r.goodness_of_fit()"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_peak_beside_the_poisson_plateau_is_found():
    counts = np.repeat(range(7), [5, 7, 9, 10, 19, 3, 7])
    late = cgene.log_likelihood({0.3137: counts}, cgene.Telegraph(14.87, 0.001, 14.42))
    assert cgene.fit(counts, t=0.3137).log_likelihood > late - 1e-4
