"""What a `Fit` asks of the data and model behind it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from cgene._core.checks import Floats
from cgene._core.stored import Stored
from cgene._fit.snapshots import Snapshot

Params = dict[str, float]
FAR = 300  # a position whose sinh is still finite


class Optimum(NamedTuple):
    params: Params
    log_likelihood: float
    status: str
    unknown: tuple[str, ...] = ()  # the parameters that are open or on a bound


class Effort(NamedTuple):
    """How hard to search."""

    starts: int
    deadline: float  # on `time.monotonic`
    seed: Any
    threads: int


class TestResult(NamedTuple):
    """The outcome of a statistical test."""

    statistic: float
    p_value: float


TestResult.__module__, TestResult.__qualname__ = "cgene", "Fit._TestResult"  # its name in pickles


class Axis(NamedTuple):
    """A parameter's bounds and the coordinate that searches use.

    That is its log or, if it may be zero or negative, the asinh of its value over `unit`.
    """

    low: float
    high: float
    unit: float | None = None

    def position(self, value: float) -> float:
        return math.log(value) if self.unit is None else math.asinh(value / self.unit)

    def values(self, positions: Floats) -> Floats:
        values = (
            np.exp(positions)
            if self.unit is None
            else np.sinh(np.clip(positions, -FAR, FAR)) * self.unit
        )
        return np.clip(values, self.low, self.high)

    def inside(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def slope(self, value: Any) -> Any:
        """The change of the value for a unit of position."""
        return value if self.unit is None else np.hypot(value, self.unit)

    def value(self, position: float) -> float:
        if position <= self.position(self.low):
            return self.low
        if position >= self.position(self.high):
            return self.high
        if self.unit is None:
            return math.exp(position)
        return math.sinh(min(max(position, -FAR), FAR)) * self.unit


def box_of(axes: dict[str, Axis]) -> tuple[Floats, Floats]:
    """The lowest and the highest position on each axis."""
    return (
        np.array([axis.position(axis.low) for axis in axes.values()]),
        np.array([axis.position(axis.high) for axis in axes.values()]),
    )


class Problem(Stored, ABC):
    snapshots: list[Snapshot]
    axes: dict[str, Axis]  # of the parameters, and of anything else that has a profile
    least_chains: ClassVar[int]  # for a posterior; many spread the sampler's own overhead
    ridge_axis: ClassVar[int] = -1

    @abstractmethod
    def solve(self, effort: Effort) -> Optimum: ...

    @abstractmethod
    def evaluator(self, best: Params) -> Callable[[Floats], Floats]:
        """A function that gives the log-likelihood at each row of positions on the axes."""

    @abstractmethod
    def profile(self, name: str, starts: list[Params], threshold: float | None) -> Optimum:
        """The best fit with one quantity held at its value in `starts`, which are good guesses.

        With a `threshold`, it may stop once it is clear on which side of that the best fit is.
        """

    @abstractmethod
    def interval(self, best: Optimum, name: str, drop: float) -> tuple[float, float]: ...

    @abstractmethod
    def build(self, params: Params) -> tuple[Any, Any]:
        """The model and its start; with several conditions, a dictionary of each."""

    @abstractmethod
    def predict(self, params: Params) -> list[Any]:
        """The law of what each snapshot measures."""

    @abstractmethod
    def goodness_of_fit(self, params: Params, seed: Any) -> TestResult: ...

    @abstractmethod
    def pooled_with(self, other: Any, guesses: list[Params]) -> Optimum:
        """The best fit of one set of parameters to the data of both."""

    def ridge(self, positions: Floats) -> Floats | float:
        """What to add to the position on `ridge_axis` to straighten the likelihood's ridges.

        It depends only on the others, so it changes no volume.
        """
        return 0.0

    def quantities(self, params: dict[str, Any]) -> dict[str, Any]:
        """The parameters, and what follows from them."""
        return params

    def count_free(self, params: Params) -> int:
        return sum(self.axes[name].low < self.axes[name].high for name in params)
