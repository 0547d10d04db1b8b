"""The default mRNA solver."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cgene._genes import Gene
from cgene._native import moments, mrna
from cgene._results.mrna import LogTable, MrnaDistribution
from cgene._schedule import Schedule
from cgene._starts import MAX_TABLE, Start, SteadyState, _support, steady_occupancy
from cgene._work import run_one
from cgene.solvers._base import MrnaSolver


@dataclass(frozen=True)
class Uniformization(MrnaSolver):
    """Solves the master equation without a subtraction, so tails keep their relative accuracy.

    With G the generator of promoter and count, and r at least its fastest rate,

        p(t) = sum over i of Poisson(i; r t) p(0) (I + G / r)^i.

    Where it is cheaper (stiff switching, long times, large counts), the sum covers only a short
    interval, which is then doubled again and again. The steady state comes from eliminating one
    count after another. The cutoff is chosen and checked automatically. Any number of promoter
    states, any `Schedule` and any start will do.

    Examples
    --------
    >>> from cgene import Telegraph, mrna_distribution
    >>> print(f"{mrna_distribution(Telegraph(1, 1, 8), 2, solver=Uniformization()).pmf(0):.6f}")
    0.260211
    """

    __module__ = "cgene.solvers"

    def _solve(
        self, schedule: Schedule, times: list[float], start: Start
    ) -> list[MrnaDistribution]:
        groups = [times]
        if times[-1] == math.inf:
            steady_occupancy(schedule.genes[-1])
            groups = [times[:-1], times[-1:]] if len(times) > 1 else groups
        tables = run_one(
            lambda: [x for group in groups for x in mrna.joint_tables(schedule, start, group)],
            "mRNA",
        )
        return [
            MrnaDistribution(t, joint, beyond + rounding, _Source(schedule, start, t, beyond))
            for t, (joint, beyond, rounding) in zip(times, tables, strict=True)
        ]


class _Source(NamedTuple):
    """Solves again for one time, when a result is asked about its far tails."""

    schedule: Schedule
    start: Start
    t: float
    beyond: float

    def log_table(self, counts: int) -> LogTable:
        return run_one(lambda: self._log_table(counts), "mRNA tail")

    def _log_table(self, counts: int) -> LogTable:
        law = self._tabulated_start()
        if law is None:
            return mrna.log_pmf(self.schedule, self.start, self.t, counts, None)
        # The start's own table leaves out its far tails, so lengthen it until they stop mattering.
        low, high = _support("mrna", law)
        size, before = min(max(counts, self._top_of_start() + 1 - low), MAX_TABLE), None
        while True:
            with np.errstate(divide="ignore"):
                logs = law.logpmf(np.arange(low, min(low + size, high + 1)))
            table = mrna.log_pmf(self.schedule, self.start, self.t, counts, (low, logs))
            if low + size > high:
                return table
            if before is not None and np.allclose(table[0], before, rtol=1e-14, atol=1e-11):
                return table[0], max(table[1], table[0][-1])
            size, before = 2 * size, table[0]

    def _tabulated_start(self) -> Any:
        """The frozen distribution of the initial count, if it was replaced by a table."""
        if isinstance(self.start, SteadyState) or self.t == math.inf or self.start._counts.poisson:
            return None
        return self.start.mrna if hasattr(self.start.mrna, "logpmf") else None

    def _top_of_start(self) -> float:
        if isinstance(self.start, SteadyState):
            return math.inf if _transcribes(self.start.gene) else 0
        first, pmf, poisson, _, _ = self.start._counts
        return math.inf if poisson else first + len(pmf) - 1

    def largest_count(self) -> float:
        if self.t == math.inf:
            return math.inf if _transcribes(self.schedule.genes[-1]) else 0
        if isinstance(self.start, SteadyState):
            reached = steady_occupancy(self.start.gene) > 0
        else:
            reached = self.start._occupancy(self.schedule.states) > 0
        for gene, _ in self.schedule._pieces(0, self.t):
            while (new := gene.switching[reached].any(axis=0) & ~reached).any():
                reached |= new
            if gene.transcription[reached].any():
                return math.inf
        law = self._tabulated_start()
        return self._top_of_start() if law is None else _support("mrna", law)[1]

    def mean_and_var(self) -> tuple[float, float]:
        row = moments.moments(self.schedule, self.start, None, np.array([self.t]))[0][0]
        return float(row[0]), float(row[1])


def _transcribes(gene: Gene) -> bool:
    """Whether the steady state holds any mRNA."""
    return bool(gene.transcription[steady_occupancy(gene) > 0].any())
