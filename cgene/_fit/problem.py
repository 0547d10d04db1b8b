"""What a `Fit` asks of the data and model behind it."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from cgene._core.stored import Stored
from cgene._fit.snapshots import Snapshot

Params = dict[str, float]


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
    """A parameter's bounds and the coordinate that searches use: its log, or value over `unit`."""

    low: float
    high: float
    unit: float | None = None

    def position(self, value: float) -> float:
        return math.log(value) if self.unit is None else value / self.unit

    def inside(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def scale(self, position: float) -> float:
        """The distance that changes a value by about its own size."""
        return 1.0 if self.unit is None else max(1.0, abs(position))

    def value(self, position: float) -> float:
        if position <= self.position(self.low):
            return self.low
        if position >= self.position(self.high):
            return self.high
        return math.exp(position) if self.unit is None else position * self.unit


class Problem(Stored, ABC):
    snapshots: list[Snapshot]
    axes: dict[str, Axis]  # of the parameters, and of anything else that has a profile

    @abstractmethod
    def solve(self, effort: Effort) -> Optimum: ...

    @abstractmethod
    def values(self, points: list[Params]) -> list[float]:
        """The log-likelihood at each."""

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

    def quantities(self, params: Params) -> Params:
        """The parameters, and what follows from them."""
        return params

    def count_free(self, params: Params) -> int:
        return sum(self.axes[name].low < self.axes[name].high for name in params)
