"""A user's own model for any snapshots."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from cgene._core import checks, runner
from cgene._core.checks import Floats
from cgene._core.errors import warn
from cgene._core.stored import State
from cgene._fit import model_call
from cgene._fit.goodness import g_test
from cgene._fit.likelihood import Likelihood
from cgene._fit.native import MIN_CAPTURE
from cgene._fit.problem import Axis, Effort, Optimum, Params, Problem, TestResult
from cgene._fit.profiles import Profile
from cgene._fit.protocol import named_bounds
from cgene._fit.search import search
from cgene._fit.snapshots import Snapshot
from cgene._fit.surface import Surface

_DEFAULT_REACH = 1e6  # the factor by which a positive parameter may differ from its guess
_NOTABLE_GAIN = 0.1  # which moves the ends of a 95% interval by 3% of its width


class GeneralProblem(Problem, kind="model fit"):
    least_chains = 12
    _threads = 1  # those of the search, until the fit is pickled

    def __init__(
        self, snapshots: list[Snapshot], model: Any, initial: Any, guess: Any, bounds: Any
    ) -> None:
        if not isinstance(guess, Mapping) or not all(isinstance(name, str) for name in guess):
            raise TypeError("with a model, guess must map each parameter's name to a first value")
        self.snapshots, self.model, self.initial = snapshots, model, initial
        self.guess = {name: checks.real(f"the guess of {name}", x) for name, x in guess.items()}
        names = tuple(guess)
        used = self._likelihood.taken
        for name in set(names).difference(used, *(s._named_parameters() for s in snapshots)):
            raise ValueError(f"guess names {name!r}, which no model, start or Snapshot takes")
        limits = named_bounds(bounds, names)
        captures = {
            x for s in snapshots for x in (s.capture, s.precursor_capture) if isinstance(x, str)
        }
        for name in captures & set(names):
            low, high = limits.get(name, (0, 1))
            limits[name] = max(low, MIN_CAPTURE), min(high, 1)
        self.axes = {name: _axis(name, x, limits.get(name)) for name, x in self.guess.items()}
        self.guess = {name: self.axes[name].inside(x) for name, x in self.guess.items()}

    def _state(self) -> State:
        return super()._state() | {"axes": {name: tuple(x) for name, x in self.axes.items()}}

    def _restore(self, state: State) -> None:
        super()._restore(state | {"axes": {name: Axis(*x) for name, x in state["axes"].items()}})

    @cached_property
    def _likelihood(self) -> Likelihood:
        return Likelihood(self.snapshots, self.model, self.initial, tuple(self.guess))

    def solve(self, effort: Effort) -> Optimum:
        likelihood, self._threads = self._likelihood, effort.threads
        if not likelihood.weights.size:
            return Optimum(dict.fromkeys(self.guess, math.nan), math.nan, "no cells")
        surface = self._surface(self.guess)
        if not math.isfinite(surface.value):
            raise ValueError("the data are impossible under the model at this guess and start")
        self.axes = {name: surface.telling_axis(name) for name in self.axes}
        surface = Surface(likelihood, self.axes, self.guess, effort.threads, effort.deadline)
        best = search(surface, effort.starts, np.random.default_rng(effort.seed))
        # Afresh, so that an inaccurate result at the optimum is warned of.
        del self._likelihood
        value = float(likelihood.weights @ self._likelihood.terms(best.params)[0])
        if all(s._is_all_zero() for s in self.snapshots):
            best = best._replace(status=f"all counts are zero; {best.status}".removesuffix("; ok"))
        return best._replace(log_likelihood=value)

    def evaluator(self, best: Params) -> Callable[[Floats], Floats]:
        surface = self._surface(best)
        return lambda positions: np.array(surface.values(list(positions)))

    def profile(self, name: str, starts: list[Params], threshold: float | None) -> Optimum:
        return self._surface(self.guess).profile(name, starts, threshold)

    def interval(self, best: Optimum, name: str, drop: float) -> tuple[float, float]:
        # A default bound of another parameter must not be what sets an end.
        axes = {
            x: axis if x == name else _widened(axis, self.guess[x]) for x, axis in self.axes.items()
        }
        surface = Surface(self._likelihood, axes, best.params, self._threads)
        profile = Profile(surface, best, name)
        low, high = runner.run(lambda side: profile.end(side, drop), (-1, 1), "interval")
        if surface.value > best.log_likelihood + _NOTABLE_GAIN:
            warn(
                f"the profile met a log-likelihood of {surface.value:.2f}, above the fit's, so the "
                f"interval is too wide or misplaced; fit again from {surface.params(surface.best)}"
            )
        return low, high

    def build(self, params: Params) -> tuple[Any, Any]:
        conditions = self._likelihood.by_condition or [None]
        built = {x: model_call.build(self.model, self.initial, params, x) for x in conditions}
        if len(built) == 1:
            return built.popitem()[1]
        return {x: pair[0] for x, pair in built.items()}, {x: pair[1] for x, pair in built.items()}

    def predict(self, params: Params) -> list[Any]:
        return self._likelihood.predict(params)

    def goodness_of_fit(self, params: Params, seed: Any) -> TestResult:
        return g_test(self.snapshots, self.predict(params), self.count_free(params))

    def pooled_with(self, other: "GeneralProblem", guesses: list[Params]) -> Optimum:
        mine, theirs = ((x.model, x.initial, x.axes.keys()) for x in (self, other))
        if mine != theirs:
            raise ValueError(
                "to share all their parameters, the fits must have one model and start"
            )
        pooled = Likelihood(
            self.snapshots + other.snapshots, self.model, self.initial, tuple(self.guess)
        )
        surface = Surface(pooled, self.axes, guesses[0], self._threads)
        best = max((surface.climb(surface.position(x)) for x in guesses), key=lambda top: top.value)
        return Optimum(surface.params(best.x), best.value, "")

    def _surface(self, start: Params) -> Surface:
        return Surface(self._likelihood, self.axes, start, self._threads)


def _axis(name: str, guess: float, bounds: tuple[float, float] | None) -> Axis:
    if not math.isfinite(guess):
        raise ValueError(f"the guess of {name} must be finite, not {guess}")
    low, high = bounds or (0 if guess >= 0 else -math.inf, math.inf)
    if low == high:
        return Axis(low, high, 1.0)
    if not low <= guess <= high:
        raise ValueError(f"the guess of {name}, {guess:g}, is outside its bounds {bounds}")
    if low < 0 or guess == 0:
        return Axis(low, high, abs(guess) or min(1.0, high - low))
    return Axis(low or guess / _DEFAULT_REACH, high if high < math.inf else guess * _DEFAULT_REACH)


def _widened(axis: Axis, guess: float) -> Axis:
    if axis.unit is not None:
        return axis
    low = axis.low / _DEFAULT_REACH if axis.low == guess / _DEFAULT_REACH else axis.low
    return Axis(
        low, axis.high * _DEFAULT_REACH if axis.high == guess * _DEFAULT_REACH else axis.high
    )
