"""The law of the mRNA that is counted in a snapshot's cells."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from cgene._core.checks import Floats, Integers
from cgene._fit.snapshots import Outcomes
from cgene._models import Experiment
from cgene.solvers._uniformization import native
from cgene.solvers._uniformization.tails import with_whole_start

_NODES = 12  # Chebyshev nodes in each panel of log capture
_CAPTURE_TOLERANCE = 1e-6
_MAX_HALVINGS = 8
_STRATA = 16


def capture_strata(captures: Any) -> tuple[Floats, Floats]:
    """Typical captures and their shares of the cells, for pictures and test statistics."""
    levels, cells = np.unique(captures, return_counts=True)
    if len(levels) > _STRATA:
        strata = np.array_split(np.sort(captures), _STRATA)
        levels, cells = np.array([(x.mean(), len(x)) for x in strata]).T
    return levels, cells / cells.sum()


@dataclass
class CountedMrna:
    experiment: Experiment
    t: float
    capture: Any  # one probability, or one for each cell
    budget: float = native.FULL_BUDGET  # estimated nanoseconds that are left

    def log_terms(self, seen: Outcomes) -> Floats:
        if seen.captures is None:
            return self._logs(self.capture, seen.counts, seen.states)
        logs = np.empty(len(seen.counts))
        self._fill(logs, seen, seen.captures, np.arange(len(logs)), _MAX_HALVINGS)
        return logs

    def cdf(self, values: Floats) -> Floats:
        """Over all the cells, for pictures and test statistics."""
        counts = np.arange(int(max(values, default=0)) + 1)
        captures, shares = capture_strata(self.capture)
        pmf = shares @ [np.exp(self._logs(capture, counts, None)) for capture in captures]
        return np.append(0, np.cumsum(pmf))[np.floor(np.maximum(values, -1)).astype(int) + 1]

    def _logs(self, capture: float, counts: Integers, states: NDArray[np.int32] | None) -> Floats:
        def solve(start_logs: tuple[float, Floats] | None) -> Floats:
            logs, cost = native.log_probabilities(
                self.experiment, self.t, capture, counts, states, self.budget, start_logs
            )
            self.budget -= cost
            return logs

        return with_whole_start(solve, self.experiment.start, self.t, int(counts.max()) + 1, 1e-7)

    def _fill(
        self, logs: Floats, seen: Outcomes, captures: Floats, which: Integers, halvings: int
    ) -> None:
        """A log-probability is smooth in log capture, so many levels are interpolated."""

        def logs_at(capture: float, cells: Integers) -> Floats:
            states = None if seen.states is None else seen.states[cells]
            return self._logs(capture, seen.counts[cells], states)

        levels = np.unique(captures[which])
        if len(levels) <= _NODES or not halvings:
            for level in levels:
                cells = which[captures[which] == level]
                logs[cells] = logs_at(level, cells)
            return
        middle, half = math.log(levels[0] * levels[-1]) / 2, math.log(levels[-1] / levels[0]) / 2
        nodes, x = chebyshev.chebpts1(_NODES), (np.log(captures[which]) - middle) / half
        values = np.array([logs_at(math.exp(middle + half * node), which) for node in nodes])
        possible = np.isfinite(values).all(axis=0)
        terms = chebyshev.chebfit(nodes, np.where(possible, values, 0), _NODES - 1)
        if abs(terms[-2:]).sum(axis=0).max() <= _CAPTURE_TOLERANCE:
            logs[which] = np.where(possible, chebyshev.chebval(x, terms, tensor=False), -math.inf)
            return
        for part in which[x < 0], which[x >= 0]:
            self._fill(logs, seen, captures, part, halvings - 1)
