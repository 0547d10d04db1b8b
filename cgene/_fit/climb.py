"""Climbs any likelihood within bounds, with SciPy's trust-region reflective method.

The covariance of the cells' scores estimates the curvature at no extra cost. `least_squares` gets
it as a Jacobian R with R'R equal to it, under one more row that carries the value and the gradient.
"""

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cgene._core.checks import Floats, Integers

Terms = Callable[[Sequence[Floats]], list[Floats]]
"""The log-likelihood of each outcome, at each of some points whose scale is about 1."""

_MAX_TRIALS = 300
_DIFFERENCE = 1e-4  # wide enough to step over a solver's own error
_ROUGH_GAIN = 0.01  # one-sided differences do until a step promises less than this
_NEGLIGIBLE_GAIN = 1e-5
_STALLED_GAIN = 5e-3  # over three steps, as along a ridge that has no top
_HIGH_ABOVE = 1e6  # keeps the first row's own curvature negligible


class Summit(NamedTuple):
    x: Floats
    value: float
    information: Floats
    step: Floats  # to the best point of the quadratic model that is within 1 in each coordinate
    gain: float  # what that step promises


class _Reached(Exception):
    pass


class Climber:
    """Maximises the weighted sum of the terms from `x`, or goes on until a summit `is_enough`."""

    def __init__(
        self,
        terms: Terms,
        weights: Floats,
        x: Floats,
        box: tuple[Floats, Floats],
        is_enough: Callable[[Summit], bool],
    ) -> None:
        self.terms, self.weights, self.is_enough = terms, weights, is_enough
        self.origin, (self.low, self.high) = x, box
        self.free = self.low < self.high
        self.x, self.here = x, terms([x])[0]
        value = float(weights @ self.here)
        self.summit = Summit(x, value, np.zeros((len(x), len(x))), np.zeros(len(x)), 0.0)
        self.ceiling = _HIGH_ABOVE + 100 * weights.sum() + abs(value)
        self.values: list[float] = []
        self.rough = True
        self.before: tuple[Floats, Floats] | None = None

    def climb(self) -> Summit:
        from scipy.optimize import least_squares

        if not self.free.any() or not math.isfinite(self.summit.value):
            return self.summit
        # The first trust region is as large as the first point, so that is 1 in each coordinate.
        low, high = ((end - self.origin)[self.free] + 1 for end in (self.low, self.high))
        with contextlib.suppress(_Reached):
            least_squares(
                self.residuals,
                np.ones(len(low)),
                self.jacobian,
                (low, high),
                ftol=None,
                xtol=1e-7,
                gtol=None,
                max_nfev=_MAX_TRIALS,
            )
        return self.finish()

    def residuals(self, shifted: Floats) -> Floats:
        x = self.origin.copy()
        x[self.free] += shifted - 1
        if abs(x - self.x).max() > 1e-14:
            self.x = np.clip(x, self.low, self.high)
            (self.here,) = self.terms([self.x])
        height = math.sqrt(2 * (self.ceiling - self.weights @ self.here))
        return np.append(height, np.zeros(len(shifted)))

    def jacobian(self, shifted: Floats) -> Floats:
        height = self.residuals(shifted)[0]
        gradient, root = self._survey()
        if self.rough and self.summit.gain < _ROUGH_GAIN and not self.is_enough(self.summit):
            self.rough = False
            gradient, root = self._survey()
        self.values.append(self.summit.value)
        stalled = len(self.values) > 3 and self.values[-1] - self.values[-4] < _STALLED_GAIN
        if self.summit.gain < _NEGLIGIBLE_GAIN or stalled or self.is_enough(self.summit):
            raise _Reached
        return np.vstack([-gradient / height, root])

    def finish(self) -> Summit:
        """The method stays inside the box, so this tries the step that may end on its faces."""
        x = self.summit.x + self.summit.step
        x = np.where(x < self.low + 1e-9, self.low, np.where(x > self.high - 1e-9, self.high, x))
        value = float(self.weights @ self.terms([x])[0])
        gained = value - self.summit.value
        if not gained > -1e-9:
            return self.summit
        return self.summit._replace(x=x, value=value, step=0 * x, gain=self.summit.gain - gained)

    def _survey(self) -> tuple[Floats, Floats]:
        """Sets the summit, and returns the gradient and a root of the information."""
        from scipy.optimize import lsq_linear

        scores, lean = self._scores()
        information = scores * self.weights @ scores.T
        gradient = scores @ self.weights + lean * information.diagonal()
        mean = scores @ self.weights / math.sqrt(self.weights.sum() + 1)
        curvature = self._curvature(gradient, information - np.outer(mean, mean))
        values, vectors = np.linalg.eigh(curvature)
        roots = np.sqrt(np.maximum(values, 1e-13 * abs(values[-1]) + 1e-9))
        root, free = roots[:, None] * vectors.T, self.free
        room = np.maximum(self.low - self.x, -1)[free], np.minimum(self.high - self.x, 1)[free]
        step, whole = np.zeros(len(free)), np.zeros((len(free), len(free)))
        step[free] = lsq_linear(root, vectors.T @ gradient / roots, room, "bvls", tol=1e-14).x
        whole[np.ix_(free, free)] = information
        gain = float(gradient @ step[free] - np.sum((root @ step[free]) ** 2) / 2)
        self.summit = Summit(self.x, float(self.weights @ self.here), whole, step, gain)
        return gradient, root

    def _curvature(self, gradient: Floats, covariance: Floats) -> Floats:
        """The scores' covariance is right only where the model is the truth.

        So this keeps it or the last estimate, whichever predicted the last step better, and makes
        a BFGS update. On the worked examples that halves the likelihoods of a climb.
        """
        curvature = covariance
        if self.before is not None:
            step, (slope, kept) = (self.x - self.summit.x)[self.free], self.before
            fall, gained = slope - gradient, self.weights @ self.here - self.summit.value
            if gained < 1 or _miss(kept, step, fall) < _miss(curvature, step, fall):
                curvature = kept
            curvature = _updated(curvature, step, fall)
        self.before = gradient, curvature
        return curvature

    def _scores(self) -> tuple[Floats, Floats]:
        """The slopes of each term, and how far from `x` each row of them was measured."""
        moving = np.flatnonzero(self.free)
        scores, lean = np.zeros((len(moving), len(self.here))), np.zeros(len(moving))
        ahead = self._neighbours(moving, np.ones(len(moving), bool), 1)
        blocked = np.array([abs(shift) < _DIFFERENCE / 2 for shift, _ in ahead])
        behind = self._neighbours(moving, blocked | (not self.rough), -1)
        for i, ((right, above), (left, below)) in enumerate(zip(ahead, behind, strict=True)):
            scores[i], lean[i] = (above - below) / (right - left or 1.0), (right + left) / 2
        return scores, lean

    def _neighbours(self, moving: Integers, wanted: Any, side: int) -> list[tuple[float, Floats]]:
        """For each coordinate, a shift and the terms there; no shift where that is impossible."""
        moved = self.x + side * _DIFFERENCE * np.eye(len(self.x))[moving[wanted]]
        points = np.clip(moved, self.low, self.high)
        found = [(0.0, self.here)] * len(moving)
        for i, x, terms in zip(
            np.flatnonzero(wanted), points, self.terms(list(points)), strict=True
        ):
            if np.isfinite(terms).all():
                found[i] = (x - self.x)[moving[i]], terms
        return found


def _miss(curvature: Floats, step: Floats, fall: Floats) -> float:
    return abs(float(step @ (curvature @ step - fall)))


def _updated(curvature: Floats, step: Floats, fall: Floats) -> Floats:
    """The BFGS update, with Powell's damping to keep it positive."""
    push = curvature @ step
    predicted, seen = step @ push, step @ fall
    if not predicted > 0:
        return curvature
    if seen < predicted / 5:
        share = 0.8 * predicted / (predicted - seen)
        fall = share * fall + (1 - share) * push
    return curvature - np.outer(push, push) / predicted + np.outer(fall, fall) / (step @ fall)
