import doctest
import pickle
import warnings

import mpmath
import numpy as np
import pytest
from support import assert_ctrl_c_stops, public_data, reference

from cgene import AccuracyWarning
from cgene.special import kummer_m, log_kummer_m
from cgene.special.native import with_error

both = pytest.mark.parametrize("function", [kummer_m, log_kummer_m], ids=["value", "log"])


def exact(a, b, z):
    with mpmath.workdps(120):
        return mpmath.hyp1f1(a, b, z, maxterms=10**5, maxprec=40_000)


def relative_error(value, a, b, z):
    with mpmath.workdps(30):
        return float(abs(mpmath.mpmathify(value) / exact(a, b, z) - 1))


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def direction(rng):
    return rng.choice([1, -1, 1j, -1j, *np.exp(2j * np.pi * rng.random(3))])


def model_arguments(rng):
    near_integer = rng.integers(1, 320) + rng.choice([-1, 1]) * log_uniform(rng, 1e-12, 0.1)
    epsilon = rng.choice([log_uniform(rng, 0.01, 320), near_integer, 320 - 1e-9])
    p = rng.choice([0, 1, log_uniform(rng, 1e-15, 0.1), *rng.random(4)])
    a, b = rng.choice([(0, 1 + epsilon), (1, 1 + epsilon), (-epsilon, 1 - epsilon)])
    size = rng.choice([log_uniform(rng, 0.01, 500), rng.uniform(0, 500), 500])
    return float(a + epsilon * p), float(b), complex(size * direction(rng))


def other_arguments(rng):
    a, b = (float(rng.choice([-1, 1])) * log_uniform(rng, 1e-3, 200) for _ in range(2))
    a = rng.choice([a, a, round(a), b + round(a)])
    return float(a), b, complex(log_uniform(rng, 0.1, 400) * direction(rng))


def test_reference_values():
    rows = reference("kummer")
    a, b = ([row[key] for row in rows] for key in "ab")
    z, expected = (np.array([complex(*row[key]) for row in rows]) for key in ("z", "value"))
    real = z.imag == 0
    np.testing.assert_allclose(kummer_m(a, b, z), expected, rtol=1e-10)
    np.testing.assert_allclose(kummer_m(a, b, z.real)[real], expected.real[real], rtol=1e-10)


@pytest.mark.parametrize("name", ["hypergeometric_1F1", "hypergeometric_1F1_small_random"])
def test_boost_tables(name):
    path = public_data(f"boost_1f1/{name}.csv")
    a, b, z, expected = np.loadtxt(path, delimiter=",", skiprows=1).T
    np.testing.assert_allclose(kummer_m(a, b, z), expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("a", "b", "z", "expected"),
    [
        (9, 8.5, -355, -4.59540715981337e-20),
        (0.5, 1.5, -1000, 0.0280249560819896),
        (-0.25, 1.25, 50j, 2.515702425851292 - 1.034245140073067j),
        (2, 3, 1e30, np.inf),
        (2, 3, -1e30, 2e-60),
        (3, 3, -1e30, 0),
        (-1, 1, 1, 0),
        (-2, -3, 3, 4.5),  # a polynomial that ends before the pole
        (0, 0, 7, 1),
        (1, -1e9 - 0.5, 1, 1 - 1e-9),
        (1e300, 1e300, 1, np.e),
        (1e-300, 1e-300, 2, np.exp(2)),
    ],
)
def test_known_values(a, b, z, expected):
    assert kummer_m(a, b, z) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("draw", [model_arguments, other_arguments])
@pytest.mark.parametrize("goal", [5e-11, 1e-15])
@pytest.mark.slow
def test_the_estimate_covers_the_true_error_and_meets_its_goal(draw, goal):
    rng = np.random.default_rng(1)
    for _ in range(300):
        a, b, z = draw(rng)
        (value,), (estimate,) = with_error(a, b, np.array([z]), goal)
        if 1e-300 < abs(value) < 1e300 or np.isnan(value):
            assert relative_error(value, a, b, z) <= estimate <= 5e-11, (a, b, z)


@pytest.mark.parametrize(
    ("a", "b", "root"),
    [
        (-2.3, -3.6, 3.5042853806802197),
        (-0.3, 0.4, 1.0059169493129625),
        (-100.2, -251.7, 149.87981817143373),
        (1, 2, 50.26548245743669j),
        (-100.2, -250.7, (-64.20243677030446 + 370.8599968132356j)),
        (0.3, 1.6, (4.8204821694390265 + 36.96311337375148j)),
        (160, 320, (-3.135668302437586e-31 + 355.3554748755855j)),
    ],
)
def test_the_doubles_beside_a_zero_keep_their_relative_accuracy(a, b, root):
    assert exact(a, b, root * (1 - 1e-13)) / exact(a, b, root * (1 + 1e-13)) == pytest.approx(
        -1, 0.1
    )
    for z in root + np.array([0, 1e-13, 1e-9, 1e-4]):
        assert relative_error(kummer_m(a, b, z), a, b, z) < 1e-10


@pytest.mark.parametrize(
    ("a", "b", "z"),
    [
        (2, 3, 1e30),
        (0.3, 1.5, 800),
        (900, 2000, -20_000),
        (3000, 5000, 9000),
        (-40.5, 7, 2000 + 300j),
        (-0.5, 2, 900 + 1j),
        (0.5, 2, -3 - 4j),
    ],
)
def test_the_logarithm_is_right_where_m_is_out_of_range(a, b, z):
    assert log_kummer_m(a, b, z) == pytest.approx(complex(mpmath.log(exact(a, b, z))), rel=1e-12)


def test_terms_that_return_after_a_negative_b_are_not_missed():
    # They become so small on the way that mpmath.hyp1f1 stops early.
    a, b, z = -1.1, -2403.9, 805.5 + 220j
    with mpmath.workdps(80):
        term = total = mpmath.mpf(1)
        for n in map(mpmath.mpf, range(5000)):
            term *= (a + n) * z / ((b + n) * (n + 1))
            total += term
    assert abs(total) > 1e280
    assert kummer_m(a, b, z) == pytest.approx(complex(total), rel=1e-10)


def test_a_tiny_b_is_not_lost_beside_a_whole_a():
    assert relative_error(kummer_m(5, 1e-120, -400), 5, 1e-120, -400) < 1e-10


def test_the_logarithm_of_a_negative_value_or_zero_follows_numpy():
    assert np.isnan(log_kummer_m(-1, 1, 3))
    assert log_kummer_m(-1, 1, 3 + 0j) == pytest.approx(np.log(-2 + 0j))
    assert log_kummer_m(-1, 1, 1) == -np.inf


@both
@pytest.mark.parametrize("arguments", [(1, -2, 0.5), (1, 0, 1j), (np.inf, 1, 1), (1e9, 2e9, 3e9j)])
def test_what_cannot_be_trusted_is_nan_with_a_warning(function, arguments):
    with pytest.warns(AccuracyWarning, match="NaN") as caught:
        assert np.isnan(function(*arguments))
    assert [warning.filename for warning in caught] == [__file__]


@both
def test_a_warning_can_be_raised_from_inside_a_broadcast(function):
    with warnings.catch_warnings(), pytest.raises(AccuracyWarning):
        warnings.simplefilter("error")
        function([[1], [2]], np.arange(-3, 20_000), 0.5)


@both
def test_nan_and_overflow_pass_without_any_warning(function):
    with np.errstate(all="raise"):
        assert np.isnan(function([np.nan, 1, 1], [1, np.nan, 1], [1, 1, np.nan])).all()
        assert not np.isnan(function(2, 3, [1e30, -1e300, 1e-320, 800 + 1j])).any()


@both
@pytest.mark.parametrize(
    "kind", [int, float, complex, bool, np.int8, np.uint64, np.float32, np.complex64]
)
def test_any_number_is_computed_in_double(function, kind):
    wanted = np.complex128 if kind in (complex, np.complex64) else np.float64
    for z in kind(1), np.array([1], kind):
        result = function(np.float32(0.5), 2, z)
        assert result.dtype == wanted
        assert result == function(0.5, 2.0, wanted(1))


@pytest.mark.parametrize("arguments", [(1j, 2, 3), (1, 2j, 3j), (1, 2, "3"), (None, 2, 3)])
def test_other_types_are_refused(arguments):
    with pytest.raises(TypeError):
        kummer_m(*arguments)


def test_broadcasting_out_and_where():
    z = np.arange(8.0)[::-2]
    out = np.full((2, 4), -1.0)
    assert kummer_m([[1], [2]], [[1], [2]], z, out=out, where=z > 2) is out
    np.testing.assert_allclose(out, [np.where(z > 2, np.exp(z), -1)] * 2, rtol=1e-14)
    assert kummer_m(1, 1, 1, dtype=complex) == pytest.approx(np.e + 0j)
    assert kummer_m(1, 2, []).shape == (0,)


@both
def test_is_a_ufunc_that_pickles(function):
    assert isinstance(function, np.ufunc)
    assert pickle.loads(pickle.dumps(function)) is function


@both
def test_the_docstring_examples_run(function):
    # The usual collection finds only functions and classes.
    examples = doctest.DocTestParser().get_doctest(function.__doc__, {}, function.__name__, "", 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > failed == 0


def test_ctrl_c_stops_a_call_made_of_many_short_loops():
    out = np.zeros((2_000_000, 2), complex)
    assert_ctrl_c_stops(lambda: kummer_m(160, 321, 300j, out=out, where=[True, False]))
    assert out[-1, 0] == 0
