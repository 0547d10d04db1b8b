"""Means and covariances of mRNA and protein."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgene._core import checks
from cgene._core.checks import Floats
from cgene._core.runner import run_one
from cgene._models import describe, in_steps
from cgene._models.mixture import AnyModel
from cgene._models.pairing import is_mixed
from cgene._models.quadrature import Averaging
from cgene._models.starts import Start
from cgene._results.moments import Moments, add_moments, moments_distance
from cgene.solvers._moments import native

_STEP_TOLERANCE = 1e-6


def moments(model: AnyModel, t: ArrayLike = math.inf, initial: Start | None = None) -> Moments:
    """The promoter's occupancy, and each species' mean and variance, and a covariance.

    The moments within each promoter state obey a closed linear system. It is solved for a short
    interval, which is then doubled by the law of total variance. So stiff rates and long times
    cost little, and no variance is a difference of large numbers.

    Parameters
    ----------
    model : Gene, Schedule, Varying or Mixture
    t : float or array_like
        Times of any shape and order. Infinity, the default, is the steady state.
    initial : Initial or SteadyState, optional
        By default, promoter state 0 and no mRNA or protein.

    Examples
    --------
    >>> import math
    >>> from cgene import Telegraph
    >>> gene = Telegraph(k_on=1, k_off=1, k_syn=12, translation=1, protein_decay=0.1)
    >>> moments(gene, [1, math.inf]).mrna_mean.round(4)
    array([2.3975, 6.    ])
    """
    if is_mixed(model, initial):
        each = Averaging(lambda part, start: moments(part, t, start), add_moments, moments_distance)
        return each.of(model, initial)
    experiment = in_steps(describe(model, initial, t), t, _STEP_TOLERANCE)
    times = np.array(t) if type(t) is float and t >= 0 else checks.times("t", t).copy()
    flat = times.ravel()
    order = flat.argsort() if flat.size > 1 and (flat[1:] < flat[:-1]).any() else None
    rising = flat if order is None else flat[order]
    if flat.size:
        experiment.admit("moments", rising[0], rising[-1])
    summaries, stages, occupancy = run_one(
        lambda: native.moments(experiment, rising, True), "moments"
    )
    if times.ndim == 0:
        return Moments(flat[0], occupancy[0], *summaries[0], *stages[0])
    summaries = np.hstack([summaries, stages])
    if order is not None:
        summaries[order], occupancy[order] = summaries.copy(), occupancy.copy()
    columns = summaries.T.copy().reshape(summaries.shape[1], *times.shape)
    return Moments(times, occupancy.reshape(*times.shape, experiment.schedule.states), *columns)


def mrna_autocovariance(
    model: AnyModel, s: ArrayLike, t: ArrayLike, initial: Start | None = None
) -> Any:
    """Cov(n(s), n(t)), the covariance between one cell's mRNA counts at two times.

    For s <= t and one gene it is Var n(s) exp(-rho (t - s)), plus the covariance of n(s) with
    what the promoter's state at s leads it to make by t. The method is that of `moments`.

    Parameters
    ----------
    model : Gene, Schedule, Varying or Mixture
    s, t : float or array_like
        Finite times, in either order, broadcast against each other.
    initial : Initial or SteadyState, optional
        With ``SteadyState(model)`` and s = 0, the result is the stationary one at lag `t`.

    Examples
    --------
    >>> from cgene import Telegraph
    >>> gene = Telegraph(k_on=1, k_off=1, k_syn=12)
    >>> mrna_autocovariance(gene, 0, [0, 1, 2], SteadyState(gene)).round(4)
    array([18.    ,  9.4124,  3.8403])
    """
    first, second = checks.times("s", s), checks.times("t", t)
    try:
        early, late = np.minimum(first, second), np.maximum(first, second)
    except ValueError:
        raise ValueError(
            f"s and t must broadcast together, but have shapes {first.shape} and {second.shape}"
        ) from None
    if np.isinf(late).any():
        raise ValueError(
            "s and t must be finite; for the steady state, pass s=0, the lag as t, "
            "and initial=SteadyState(gene)"
        )
    times, order = np.append(early, late), np.lexsort((late.ravel(), early.ravel()))
    mixed = is_mixed(model, initial)

    def solve(part: Any, start: Start | None) -> Floats:
        """The covariances and, for a mixture, the means and variances at both times."""
        experiment = in_steps(describe(part, start, times), times, _STEP_TOLERANCE, False)
        experiment.admit("mrna_autocovariance", 0, 0)
        arguments = experiment, early.ravel()[order], late.ravel()[order]
        rows = np.empty((5 if mixed else 1, early.size))
        rows[0, order] = run_one(lambda: native.autocovariance(*arguments), "autocovariance")
        if mixed:
            rising, places = np.unique(times, return_inverse=True)
            rows[1:] = native.moments(experiment, rising, False)[0][places, :2].T.reshape(4, -1)
        return rows

    rows = Averaging(solve, _add_covariances, _covariance_distance).of(model, initial)
    return rows[0].reshape(early.shape)[()]


def _add_covariances(weights: Floats, parts: list[Floats], error: float) -> Floats:
    total = np.tensordot(weights, parts, 1)
    offsets = np.array(parts)[:, 1:3] - total[1:3]
    total[0] += weights @ offsets.prod(axis=1)
    total[3:] += np.tensordot(weights, offsets**2, 1)
    return total


def _covariance_distance(a: Floats, b: Floats) -> float:
    """The largest difference as a correlation."""
    scale = np.maximum(np.sqrt(a[3]) * np.sqrt(a[4]), np.finfo(float).tiny)
    return float((abs(a[0] - b[0]) / scale).max(initial=0))
