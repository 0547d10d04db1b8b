"""The search of a user's model: its starts, its checks, its time limit and its errors."""

import math
import pickle
import time

import numpy as np
import pytest
from support import assert_ctrl_c_stops

import cgene

COUNTS = np.random.default_rng(0).poisson(6, 300)


def constitutive(rate):
    return cgene.Gene([[0]], [rate])


def two_peaks(x):
    """The mean nears that of the data at x = 1, and reaches it only near x = 5."""
    return constitutive(
        1 + 4 * math.exp(-8 * math.log(x) ** 2) + 6 * math.exp(-2 * math.log(x / 6) ** 2)
    )


def slowly(rate):
    time.sleep(0.02)
    return constitutive(rate)


def test_further_starts_find_the_higher_peak():
    best = cgene.log_likelihood(COUNTS, constitutive(COUNTS.mean()))
    one, several = (
        cgene.fit(COUNTS, model=two_peaks, guess={"x": 0.9}, starts=n, bounds={"x": (0.8, 6)})
        for n in (1, 4)
    )
    assert several.log_likelihood == pytest.approx(best, abs=1e-4)
    assert one.log_likelihood < best - 10


def test_a_rate_that_has_no_effect_at_its_guess_is_still_found():
    result = cgene.fit(COUNTS, model=lambda x: constitutive(1 + x**4), guess={"x": 1e-3}, starts=1)
    assert result.status == "ok" and 1 + result.params["x"] ** 4 == pytest.approx(
        COUNTS.mean(), rel=1e-4
    )


def test_a_peak_on_a_plateau_is_not_ok():
    def dented(x):  # the mean is that of the data at x = 1, and levels off just below it
        return constitutive(
            COUNTS.mean() * (1 + 0.03 * math.tanh(-10 * math.log(x)) + 0.1 * max(0, 1 - x))
        )

    result = cgene.fit(COUNTS, model=lambda x: dented(x**0.3), guess={"x": 1.1}, starts=1)
    low, high = result.interval("x")
    assert result.status == "x is not identifiable" and low > 0 and high == math.inf


def test_the_status_names_both_rates_of_a_ridge():
    counts = np.random.default_rng(0).negative_binomial(2, 0.2, 400)
    guess, bounds = {"k_on": 1, "k_off": 1, "k_syn": 20}, {"k_off": (0.1, 8)}
    general = cgene.fit(counts, model=cgene.Telegraph, guess=guess, starts=1)
    for result in general, cgene.fit(counts), cgene.fit(counts[:100], bounds=bounds):
        assert result.status.startswith("k_off and k_syn are not identifiable")
        errors = result.standard_errors
        assert errors["k_off"] == errors["k_syn"] == math.inf and errors["k_on"] < 1


def test_rates_that_the_model_refuses_are_avoided_and_reported():
    def capped(rate):
        return cgene.Telegraph(5 - rate, 0, rate, rate)

    result = cgene.fit(COUNTS, model=capped, guess={"rate": 2})
    assert result.params["rate"] == pytest.approx(5, rel=0.01)
    assert "did not converge" in result.status and "k_on must be finite" in result.status


def test_the_result_does_not_depend_on_threads_and_the_model_is_never_shared():
    busy = []

    def model(a, b):
        busy.append(None)
        time.sleep(0.004)
        assert len(busy) == 1
        return constitutive(a), cgene.SteadyState(constitutive(b)), busy.pop()

    data = {0: COUNTS[:100] // 2, 1: COUNTS}
    one, two = (
        cgene.fit(
            data, model=lambda a, b: model(a, b)[:2], guess={"a": 5, "b": 3}, starts=2, threads=n
        )
        for n in (1, 2)
    )
    assert one.params == two.params and one.status == "ok"


def test_seconds_give_the_best_so_far():
    result = cgene.fit(COUNTS, model=slowly, guess={"rate": 1e-3}, seconds=0.3)
    assert result.status.startswith("the time ran out")
    assert result.log_likelihood == pytest.approx(cgene.log_likelihood(COUNTS, result.model))
    assert result.log_likelihood >= cgene.log_likelihood(COUNTS, constitutive(1e-3))
    with pytest.warns(UserWarning, match="ran out of time"):
        _ = result.standard_errors
    narrow = np.random.default_rng(0).poisson(3000, 50)
    result = cgene.fit(narrow, t=1, seconds=1.5)
    assert result.status.startswith("the time ran out") and math.isfinite(result.log_likelihood)


def test_ctrl_c_stops_the_search():
    assert_ctrl_c_stops(lambda: cgene.fit(COUNTS, model=slowly, guess={"rate": 1e-3}, starts=50))


def test_standard_errors_and_bic_have_their_closed_forms():
    result = cgene.fit(
        COUNTS,
        model=lambda rate, unused: constitutive(rate),
        guess={"rate": 1, "unused": 2},
        bounds={"unused": 2},
    )
    for fitted in (
        result,
        cgene.fit(COUNTS, model=constitutive, guess={"rate": 1}, bounds={"rate": (-1, 99)}),
    ):
        assert fitted.standard_errors["rate"] == pytest.approx(
            math.sqrt(COUNTS.mean() / 300), rel=1e-3
        )
        assert fitted.bic == math.log(300) - 2 * fitted.log_likelihood
    assert result.standard_errors["unused"] == 0


def test_standard_errors_are_the_spread_of_fits():
    samples = cgene.mrna_distribution(cgene.Telegraph(0.6, 1, 30)).rvs((150, 2000), 0)
    fits = [cgene.fit(counts) for counts in samples]
    stored = pickle.loads(pickle.dumps(fits[0]))
    for name in stored.params:
        typical = np.median([result.standard_errors[name] for result in [stored, *fits[1:15]]])
        assert typical == pytest.approx(np.std([result.params[name] for result in fits]), rel=0.2)


@pytest.mark.parametrize(
    "option", [{"starts": 0}, {"seconds": 0}, {"seconds": math.nan}, {"threads": 0}]
)
def test_bad_effort_is_refused(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        cgene.fit(COUNTS, **option)


@pytest.mark.parametrize("size", [1e-5, 1, 1e7])
@pytest.mark.parametrize("guess", [0, -1e-9])
def test_a_guess_near_zero_does_not_set_the_scale(size, guess):
    def model(extra):
        return cgene.Gene([[0]], [extra + 2 * size], mrna_decay=size)

    result, mean = cgene.fit(COUNTS, model=model, guess={"extra": guess}), COUNTS.mean()
    assert result.status == "ok" and result.params["extra"] / size == pytest.approx(
        mean - 2, rel=1e-3
    )
    assert result.standard_errors["extra"] / size == pytest.approx(math.sqrt(mean / 300), rel=1e-2)


def test_no_default_bound_of_another_parameter_sets_an_end():
    result = cgene.fit(COUNTS, model=lambda a, b: constitutive(a * b), guess={"a": 1, "b": 1})
    assert result.interval("a") == (0, math.inf)
