"""Weighted sums of distributions of counts, for a mixture."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cgene._core.checks import Floats, Integers
from cgene._core.stored import State, Stored, pack, unpack
from cgene._results.joint import JointDistribution, PairSource
from cgene._results.mrna import LogTable, MrnaDistribution, TailSource

# Past the end of a component's table, which leaves out 1e-28, a smaller sum is off by over 1e-9.
_SMALLEST_WHOLE = 1e-19


def log_average(weights: Floats, logs: Any) -> Floats:
    """The log of the weighted sum of the exponentials of rows."""
    return np.logaddexp.reduce(np.transpose(logs) + np.log(weights), axis=-1)


def add_mrna(weights: Floats, laws: list[MrnaDistribution], error: float) -> MrnaDistribution:
    joint = _padded_sum(weights, [law.joint for law in laws])
    error += float(weights @ [law.error for law in laws])
    sources = [law._source for law in laws if law._source is not None]
    if len(sources) < len(laws):
        return MrnaDistribution(laws[0].t, joint, error)
    masses, shortest = joint.sum(axis=0), min(law.joint.shape[1] for law in laws)
    unsure = (masses < _SMALLEST_WHOLE) & (np.arange(len(masses)) >= shortest)
    beyond = float(weights @ [x.beyond for x in sources] + masses[unsure].sum())
    joint[:, unsure] = 0
    joint = joint[:, : np.flatnonzero(~unsure)[-1] + 1].copy()
    return MrnaDistribution(laws[0].t, joint, error, _MixedTails(weights, sources, beyond))


def add_joint(weights: Floats, laws: list[JointDistribution], error: float) -> JointDistribution:
    table = _padded_sum(weights, [law.table for law in laws])
    error += float(weights @ [law.error for law in laws])
    source = _MixedPairs(weights, [law._source for law in laws])
    return JointDistribution(laws[0].t, laws[0].species, table, error, source)


def mrna_distance(a: MrnaDistribution, b: MrnaDistribution) -> float:
    return _table_distance(a.joint, b.joint)


def joint_distance(a: JointDistribution, b: JointDistribution) -> float:
    return _table_distance(a.table, b.table)


def _table_distance(a: Floats, b: Floats) -> float:
    """The largest difference of the two-dimensional CDFs."""
    return float(abs(_padded_sum([1, -1], [a, b]).cumsum(0).cumsum(1)).max())


def _padded_sum(weights: Any, tables: list[Floats]) -> Floats:
    total = np.zeros(np.max([table.shape for table in tables], axis=0))
    for weight, table in zip(weights, tables, strict=True):
        total[: table.shape[0], : table.shape[1]] += weight * table
    return total


@dataclass(eq=False)
class _Weighted(Stored):
    weights: Floats
    parts: list[Any]

    def _state(self) -> State:
        return super()._state() | {"parts": list(map(pack, self.parts))}

    def _restore(self, state: State) -> None:
        super()._restore(state | {"parts": list(map(unpack, state["parts"]))})


@dataclass(eq=False)
class _MixedTails(_Weighted, TailSource, kind="mixed tails"):
    beyond: float

    def log_table(self, counts: int) -> LogTable:
        logs, beyond = zip(*(part.log_table(counts) for part in self.parts), strict=True)
        return log_average(self.weights, logs), float(log_average(self.weights, beyond))

    def largest_count(self) -> float:
        largest = 0.0
        for part in self.parts:
            if (largest := max(largest, part.largest_count())) == math.inf:
                break
        return largest

    def mean_and_var(self) -> tuple[float, float] | None:
        each = [part.mean_and_var() for part in self.parts]
        if None in each:
            return None
        means, variances = np.transpose(each)
        mean = float(self.weights @ means)
        return mean, float(self.weights @ (variances + (means - mean) ** 2))


class _MixedPairs(_Weighted, PairSource, kind="mixed pairs"):
    def logs(self, first: Integers, second: Integers) -> Floats:
        return log_average(self.weights, [part.logs(first, second) for part in self.parts])
