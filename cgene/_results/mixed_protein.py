"""A weighted sum of protein distributions, for a mixture."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from cgene._core.checks import Floats, read_only
from cgene._core.stored import State
from cgene._results.molecules import WholeMolecules
from cgene._results.protein import ProteinDistribution

_COMPARED_PARTS, _COMPARED_QUANTILES = 32, np.array([0.02, 0.2, 0.5, 0.8, 0.98])


class MixedProtein(ProteinDistribution, kind="mixed protein"):
    def __init__(self, weights: Floats, laws: list[ProteinDistribution], error: float) -> None:
        self._weights, self._laws, self.t = weights, laws, laws[0].t
        self.error = error + float(self._sum(lambda law: law.error))
        self.lost_mass = float(self._sum(lambda law: law.lost_mass))

    def _sum(self, part: Callable[[ProteinDistribution], Any]) -> Any:
        return sum(w * part(law) for w, law in zip(self._weights, self._laws, strict=True))

    @property
    def atoms(self) -> Floats:
        parts = zip(self._weights, self._laws, strict=True)
        levels, masses = np.concatenate([law.atoms * [1, w] for w, law in parts]).T
        distinct, places = np.unique(levels, return_inverse=True)
        return read_only(np.column_stack([distinct, np.bincount(places, masses, len(distinct))]))

    def mean(self) -> float:
        return float(self._sum(lambda law: law.mean()))

    def var(self) -> float:
        mean = self.mean()
        return float(self._sum(lambda law: law.var() + (law.mean() - mean) ** 2))

    def _cdf(self, x: Floats) -> Floats:
        return np.minimum(self._sum(lambda law: law._cdf(x)) / self._total, 1)

    @cached_property
    def _total(self) -> float:
        """The weights as `_sum` rounds them, so that the CDF ends at exactly 1."""
        return self._sum(lambda law: 1.0)

    def _pdf(self, x: Floats) -> Floats:
        return self._sum(lambda law: law._pdf(x))

    def _blurred_pdf(self, x: Floats, blur: float) -> Floats:
        return self._sum(lambda law: law._blurred_pdf(x, blur))

    def _joint_histogram(self, edges: Floats) -> Floats:
        tables = [law._joint_histogram(edges) for law in self._laws]
        total = np.zeros((max(map(len, tables)), len(edges) - 1))
        for weight, table in zip(self._weights, tables, strict=True):
            total[: len(table)] += weight * table
        return total

    @cached_property
    def _range(self) -> Floats:
        ends = [law._ppf(np.array([0, 1 - law.lost_mass])) for law in self._laws]
        return np.array([np.min(ends), np.max(ends)]) + 0.0

    def _ppf(self, q: Floats) -> Floats:
        # Positive doubles are ordered as their bits are, so this ends exactly on an atom.
        low, high = (np.full(len(q), end) for end in self._range.view(np.int64) - [1, 0])
        while (high - low > 1).any():
            middle = high - (high - low) // 2
            reached = self._cdf(middle.view(float)) >= q
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return high.view(float)

    def _draw(self, uniforms: Floats) -> Any:
        ends = np.cumsum(self._weights)
        parts = np.searchsorted(ends[:-1], uniforms)
        within = np.clip(1 - (ends[parts] - uniforms) / self._weights[parts], 1e-16, 1)
        values = np.empty(len(uniforms))
        for i in np.unique(parts):
            values[parts == i] = self._laws[i]._draw(within[parts == i])
        return values

    def _state(self) -> State:
        return super()._state() | {"_weights": self._weights, "_laws": self._laws}


class MixedMolecules(WholeMolecules, MixedProtein, kind="mixed molecules"):
    pass


def add_protein(weights: Floats, laws: list[ProteinDistribution], error: float) -> MixedProtein:
    kind = MixedMolecules if isinstance(laws[0], WholeMolecules) else MixedProtein
    return kind(weights, laws, error)


def protein_distance(a: Any, b: ProteinDistribution) -> float:
    """The largest difference of the CDFs at some quantiles of typical components of `a`."""
    shares = (np.arange(_COMPARED_PARTS) + 0.5) / _COMPARED_PARTS
    typical = [a._laws[i] for i in np.unique(np.searchsorted(np.cumsum(a._weights), shares))]
    levels = np.concatenate([x._ppf(_COMPARED_QUANTILES * (1 - x.lost_mass)) for x in typical])
    return float(abs(a._cdf(levels) - b._cdf(levels)).max())
