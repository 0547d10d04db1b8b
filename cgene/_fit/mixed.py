"""The law of the counts in a snapshot of cells that differ."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cgene._core.checks import Floats
from cgene._fit.counted import CountedMrna
from cgene._fit.snapshots import Outcomes
from cgene._models import describe
from cgene._models.pairing import Pair
from cgene._models.quadrature import Averaging
from cgene._results.mixed_counts import log_average
from cgene.solvers._uniformization.native import FULL_BUDGET


@dataclass
class MixedCounts:
    """It has the methods of `CountedMrna`."""

    pair: Pair
    t: float
    captures: list[Any]
    lock: threading.Lock  # held while the user's functions may be called
    budget: float = FULL_BUDGET

    def log_terms(self, seen: Outcomes) -> Floats:
        return self._average(lambda law: law.log_terms(seen), log_average)

    def cdf(self, values: Floats, precursors: bool = False) -> Floats:
        return self._average(lambda law: law.cdf(values, precursors), _plain_average)

    def table(self, seen: Sequence[int]) -> Floats:
        return self._average(lambda law: law.table(seen), _plain_average)

    def _average(self, ask: Callable[[CountedMrna], Floats], add: Callable[..., Floats]) -> Floats:
        def solve(model: Any, start: Any) -> Floats:
            experiment = describe(model, start, self.t)
            experiment.admit("Uniformization", self.t, self.t)
            law = CountedMrna(experiment, self.t, self.captures[0], self.captures[1], self.budget)
            found = ask(law)
            self.budget = law.budget
            return found

        with self.lock:
            averaging = Averaging(solve, lambda weights, each, _: add(weights, each), _distance)
            return averaging.of(*self.pair)


def _plain_average(weights: Floats, values: list[Floats]) -> Floats:
    return np.tensordot(weights, values, 1)


def _distance(a: Floats, b: Floats) -> float:
    possible = a > -math.inf
    return float(abs(a[possible] - b[possible]).max(initial=0))
