"""The paper's sample space: sequences of mRNA counts, with their probabilities and levels."""

import math
from dataclasses import dataclass

import numpy as np

from cgene import _work
from cgene._checks import Floats, Integers
from cgene._errors import LimitError
from cgene._native import pushforward
from cgene._pushforward.endings import best_endings

MAX_TALLY = 2**25
_SEQUENCES_PER_PART = 2e6
_MAX_PARTS = 256
_SAMPLE_WORK = 2**17


@dataclass(frozen=True, eq=False)
class Sequences:
    """The fields of `cgene_sequences` in enumeration.h."""

    first: Floats
    tables: Floats
    table_of: Integers
    weights: Floats
    offset: float
    prune: float

    @property
    def highest_level(self) -> float:
        return self.offset + float(self.weights.sum()) * (self.first.shape[1] - 1)

    def rounding(self) -> float:
        """The relative error of a level: none if every sum of the weights is exact."""
        quantum = math.ulp(self.highest_level)
        if not np.fmod(self.weights, quantum).any() and math.fmod(self.offset, quantum) == 0:
            return 0.0
        return (len(self.weights) + 4) * 2.0**-52

    def size(self, limit: float) -> float:
        """About how many sequences and prefixes a walk tries. It stops counting past `limit`."""
        counts = self.first.shape[1]
        prefixes = float(np.count_nonzero(self.first.any(axis=0)))
        bound = float(counts)
        for _ in self.table_of:
            bound += prefixes * counts
            prefixes = min(prefixes * counts, 1 / max(self.prune, 1e-300))
        if bound <= (limit if self.prune == 0 else min(limit, 16 * _SEQUENCES_PER_PART)):
            return bound
        return self._sampled_size(limit)

    def _sampled_size(self, limit: float) -> float:
        """Follow a weighted sample of the surviving prefixes from place to place."""
        states, counts = self.first.shape
        sample = max(
            32, _SAMPLE_WORK // (states * self.first.size) // (1 + len(self.weights) // 64)
        )
        children, stands_for, size = self.first[None], np.ones(1), float(counts)
        for table in self.table_of:
            probability = children.sum(axis=1)
            parent, n = np.nonzero(probability >= max(self.prune, math.ulp(0)))
            stands_for = stands_for[parent]
            size += float(stands_for.sum()) * counts
            if size > limit or not n.size:
                break
            if n.size > sample:
                kept, stands_for = _thin(stands_for, probability[parent, n], sample)
                parent, n = parent[kept], n[kept]
            children = np.einsum("pj,jpkn->pkn", children[parent, :, n], self.tables[table][:, n])
        return size

    def unpruned_moments(self) -> tuple[float, float, float]:
        """The total probability, and the mean and variance of the level, with no walk."""
        rows = self.first.size
        n = np.arange(rows) % self.first.shape[1]
        sums = np.zeros((3, rows))  # of p (level - mean)^k
        sums[0], mean = self.first.ravel(), self.offset
        for place, weight in enumerate(self.weights):
            if place:
                sums = sums @ self.tables[self.table_of[place - 1]].reshape(rows, rows)
            total = sums[0].sum()
            if total == 0:
                return 0.0, math.nan, math.nan
            move = (sums[1].sum() + weight * (sums[0] @ n)) / total
            shift = weight * n - move
            sums[2] += shift * (2 * sums[1] + shift * sums[0])
            sums[1] += shift * sums[0]
            mean += move
        return float(total), float(mean), max(float(sums[2].sum() / total), 0.0)


@dataclass(frozen=True, eq=False)
class Walker:
    """Walks the sequences. The shares depend on `size` alone, so threads change no bit."""

    sequences: Sequences
    size: float
    threads: int

    def moments(self) -> tuple[float, float, float]:
        """The probability that is kept, and the mean and variance of its levels."""
        total, mean, variance = self.sequences.unpruned_moments()
        if self.sequences.prune == 0 or total == 0:
            return total, mean, variance
        total, first, second = self._walk(np.zeros(1), centre=mean)[1].tolist()
        if total == 0:
            return 0.0, math.nan, math.nan
        return total, mean + first / total, max(second / total - (first / total) ** 2, 0.0)

    def mass(self, edges: Floats) -> Floats:
        """The probability of each bin (low, high], with an unbounded bin at either end."""
        return self._walk(edges)[0]

    def mass_by_state(self, edges: Floats) -> Floats:
        """The same as [bin, j, n], by the last count of the sequence and its promoter state."""
        if len(edges) * self.sequences.first.size > MAX_TALLY:
            raise LimitError(
                f"bins x promoter states x counts may be at most {MAX_TALLY}; give fewer edges"
            )
        return self._walk(edges, by_state=True)[0].reshape(-1, *self.sequences.first.shape)

    def _walk(
        self, edges: Floats, by_state: bool = False, centre: float | None = None
    ) -> tuple[Floats, Floats]:
        sequences, endings, work = self.sequences, None, self.size
        edges = np.clip(edges, -1.0, 2 * sequences.highest_level + 1)
        if sequences.prune == 0 and not by_state:
            endings, work = best_endings(sequences, self.size, edges)
        tally = len(edges) * (sequences.first.size if by_state else 1)
        parts = min(1 + int(work / (_SEQUENCES_PER_PART + 20 * tally)), _MAX_PARTS)
        shares = _work.run(
            lambda part: pushforward.walk(sequences, endings, edges, by_state, centre, part, parts),
            range(parts),
            "enumerating",
            self.threads,
        )
        mass, moments = next(shares)
        for more_mass, more_moments in shares:
            mass += more_mass
            moments += more_moments
        return mass, moments


def _thin(stands_for: Floats, probability: Floats, sample: int) -> tuple[Integers, Floats]:
    """Choose about `sample` prefixes, and how many each stands for.

    Unlikely prefixes are the most numerous but likely ones live longest, so both get a share.
    """
    scores = stands_for * (probability / probability.max()) ** np.array([[0], [0.5], [1]])
    chance = np.minimum(sample * (scores / scores.sum(axis=1, keepdims=True)).mean(axis=0), 1)
    order = np.argsort(probability, kind="stable")
    kept = order[np.diff(np.round(np.cumsum(chance[order])), prepend=0) > 0]
    return kept, stands_for[kept] / chance[kept]
