"""A likelihood over the coordinates of a search."""

import math
import time
from collections.abc import Callable, Sequence

import numpy as np

from cgene._core import runner
from cgene._core.checks import Floats
from cgene._core.errors import LimitError, trying_out
from cgene._fit.climb import Climber, Summit
from cgene._fit.likelihood import Likelihood
from cgene._fit.problem import Axis, Optimum, Params, box_of
from cgene.solvers._uniformization.native import FULL_BUDGET

# A trial may take this many times the work of the costliest good point, and at least 50 ms. Rates
# that cost more put the counts far outside a narrow law.
_DEAREST_TRIAL, _LEAST_BUDGET = 20, 5e7
_UNIT_TRIALS = 10  # each may change a unit a hundredfold
_SECONDS_WORTH_THREADS = 3e-3  # several times the cost of starting them


class Surface:
    """It remembers the highest point that it was asked about."""

    def __init__(
        self,
        likelihood: Likelihood,
        axes: dict[str, Axis],
        start: Params,
        threads: int = 1,
        deadline: float = math.inf,
    ) -> None:
        self.likelihood, self.axes, self.deadline = likelihood, axes, deadline
        self.weights = likelihood.weights
        self.low, self.high = box_of(axes)
        self.obstacle = ""  # why the latest trial that failed did
        began = time.perf_counter()
        with trying_out():
            terms, cost = likelihood.terms(start)
        self.threads = threads if time.perf_counter() - began > _SECONDS_WORTH_THREADS else 1
        self.best, self.value = self.position(start), float(self.weights @ terms)
        self.budget = _LEAST_BUDGET
        self._known = self.best.tobytes(), terms
        self._allow(cost)

    def position(self, params: Params) -> Floats:
        return np.array([x.position(x.inside(params[name])) for name, x in self.axes.items()])

    def params(self, x: Floats) -> Params:
        return {
            name: self.axes[name].value(at) for name, at in zip(self.axes, x.tolist(), strict=True)
        }

    def terms(self, points: Sequence[Floats]) -> list[Floats]:
        """Minus infinity where the model refuses the parameters, or they are too costly."""
        if len(points) == 1 and points[0].tobytes() == self._known[0]:
            return [self._known[1]]
        results = list(runner.run(self._try, points, "", self.threads))
        for x, (terms, cost) in zip(points, results, strict=True):
            if (value := float(self.weights @ terms)) > self.value:
                self.best, self.value = x, value
                self._allow(cost)
            if len(points) == 1:
                self._known = x.tobytes(), terms
        return [terms for terms, _ in results]

    def values(self, points: Sequence[Floats]) -> list[float]:
        return [float(self.weights @ terms) for terms in self.terms(points)]

    def climb(
        self,
        x: Floats,
        is_enough: Callable[[Summit], bool] = lambda _: False,
        held: int | None = None,
    ) -> Summit:
        low, high = self.low.copy(), self.high.copy()
        if held is not None:
            low[held] = high[held] = x[held]
        return Climber(self.terms, self.weights, x, (low, high), is_enough).climb()

    def profile(self, name: str, starts: list[Params], threshold: float | None) -> Optimum:
        """See `Problem.profile`."""

        def is_decided(summit: Summit) -> bool:
            return threshold is not None and (
                summit.value > threshold or self.falls_short(summit, threshold)
            )

        points = [self.position(start) for start in starts]
        x = points[int(np.argmax(self.values(points)))] if len(points) > 1 else points[0]
        summit = self.climb(x, is_decided, list(self.axes).index(name))
        return Optimum(self.params(summit.x), summit.value, "")

    def telling_axis(self, name: str) -> Axis:
        """A parameter's axis, with a unit that changes a cell's log-likelihood by about 1.

        A guess such as 0 says nothing about the size of a parameter that has no log.
        """
        axis, start = self.axes[name], self.params(self.best)
        if axis.unit is None or axis.low == axis.high:
            return axis
        (here,), unit, width = self.terms([self.best]), axis.unit, axis.high - axis.low
        side = 1 if axis.high - start[name] >= start[name] - axis.low else -1
        for _ in range(_UNIT_TRIALS):
            there, _ = self._try(self.position(start | {name: start[name] + side * unit / 100}))
            effect = 100 * math.sqrt(self.weights @ (there - here) ** 2 / self.weights.sum())
            if 1 / 3 < effect < 3 or (effect < 1 and unit == width):
                return axis._replace(unit=unit)
            unit = min(unit / min(max(effect, 0.01), 100), width)
        return axis

    def falls_short(self, summit: Summit, value: float) -> bool:
        """Whether a climb has settled too far below a value to reach it.

        No step promises more than half the number of cells, however far the summit is.
        """
        return 10 * summit.gain < min(value - summit.value, self.weights.sum() / 10)

    def _allow(self, cost: float) -> None:
        self.budget = min(max(self.budget, _DEAREST_TRIAL * cost), FULL_BUDGET)

    def _try(self, x: Floats) -> tuple[Floats, float]:
        with trying_out(), runner.until(self.deadline):
            runner.checkpoint(0.0)
            try:
                return self.likelihood.terms(self.params(x), self.budget)
            except (LimitError, ValueError, ArithmeticError) as error:
                self.obstacle = (
                    "too costly" if isinstance(error, LimitError) else f"refused: {error}"
                )
                return np.full(len(self.weights), -math.inf), 0.0
