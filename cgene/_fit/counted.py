"""The law of the mRNA that is counted in a snapshot's cells."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from cgene._core.checks import Floats, Integers
from cgene._fit.snapshots import Outcomes
from cgene._models import Experiment
from cgene._models.species import IMMATURE, MRNA
from cgene.solvers._uniformization import native
from cgene.solvers._uniformization.tails import with_whole_start

_NODES = 12  # Chebyshev nodes in each panel of log capture
_CAPTURE_TOLERANCE = 1e-6
_MAX_HALVINGS = 8
_STRATA = 16


def capture_strata(captures: Any, axis: int | None = None) -> tuple[Floats, Floats]:
    """Typical captures, or rows of them, and their shares of the cells; for pictures and tests."""
    levels, cells = np.unique(captures, return_counts=True, axis=axis)
    if len(levels) > _STRATA:
        strata = np.array_split(np.repeat(levels, cells, axis=0), _STRATA)
        levels, cells = np.array([x.mean(axis=0) for x in strata]), np.array(list(map(len, strata)))
    return levels, cells / cells.sum()


@dataclass
class CountedMrna:
    experiment: Experiment
    t: float
    capture: Any  # one probability, or one for each cell
    precursor_capture: Any
    budget: float = native.FULL_BUDGET  # estimated nanoseconds that are left

    def log_terms(self, seen: Outcomes) -> Floats:
        captures, own = seen.captures
        if seen.precursors is None and captures is None:
            return self._logs([(MRNA, self.capture, seen.counts)], seen.states)
        size = len(seen.counts)
        if captures is None:
            captures = np.full(size, self.capture)
        if own is None:
            own = captures if np.ndim(self.precursor_capture) else np.array(self.precursor_capture)
        logs, cells = np.empty(size), np.arange(size)
        if seen.precursors is None:
            self._fill(logs, seen, captures, 0.0, cells, _MAX_HALVINGS)
            return logs
        # Cells are solved together if they have the same counts missing and one ratio of captures.
        ratios = np.where(seen.precursors < 0, 0, own / captures)
        kinds = np.where(seen.counts < 0, -1, 1) * ratios.astype(np.float32)
        for kind in np.unique(kinds):
            which = cells[kinds == kind]
            self._fill(logs, seen, captures, float(ratios[which[0]]), which, _MAX_HALVINGS)
        return logs

    def cdf(self, values: Floats, precursors: bool = False) -> Floats:
        """Of one count over all the cells, for pictures and test statistics."""
        counts = np.arange(int(max(values, default=0)) + 1)
        species, capture = (
            (IMMATURE, self.precursor_capture) if precursors else (MRNA, self.capture)
        )
        captures, shares = capture_strata(capture)
        pmf = shares @ [np.exp(self._logs([(species, x, counts)], None)) for x in captures]
        return np.append(0, np.cumsum(pmf))[np.floor(np.maximum(values, -1)).astype(int) + 1]

    def table(self, seen: Sequence[int]) -> Floats:
        """The same for the joint law with precursors, well past the numbers of counts `seen`."""
        shape = [2 * size + 10 for size in seen]
        pairs = np.column_stack(np.broadcast_arrays(self.precursor_capture, self.capture))
        captures, shares = capture_strata(pairs, axis=0)
        tables = [
            native.pair_table(self.experiment, self.t, (IMMATURE, MRNA), x, shape)[0]
            for x in captures.tolist()
        ]
        return np.tensordot(shares, tables, 1)

    def _logs(self, columns: list[Any], states: NDArray[np.int32] | None) -> Floats:
        def solve(start_logs: tuple[float, Floats] | None) -> Floats:
            logs, cost = native.log_probabilities(
                self.experiment, self.t, columns, states, self.budget, start_logs
            )
            self.budget -= cost
            return logs

        counts = int(columns[-1][2].max()) + 1
        return with_whole_start(solve, self.experiment.start, self.t, counts, 1e-7)

    def _fill(
        self,
        logs: Floats,
        seen: Outcomes,
        captures: Floats,
        ratio: float,
        which: Integers,
        halvings: int,
    ) -> None:
        """A log-probability is smooth in log capture, so many levels are interpolated.

        That of precursors is `ratio` times as high, or 0 if they were not counted.
        """

        def logs_at(capture: float, cells: Integers) -> Floats:
            columns = [(MRNA, capture, seen.counts[cells])] if seen.counts[cells[0]] >= 0 else []
            if seen.precursors is not None and ratio:
                columns.insert(0, (IMMATURE, min(ratio * capture, 1), seen.precursors[cells]))
            return self._logs(columns, None if seen.states is None else seen.states[cells])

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
            self._fill(logs, seen, captures, ratio, part, halvings - 1)
