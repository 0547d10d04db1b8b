"""A G-test of a fit, on bins that hold about equally many cells."""

from typing import Any

import numpy as np

from cgene._core.checks import Floats
from cgene._fit.problem import TestResult
from cgene._fit.snapshots import Snapshot, Tally

_MIN_CELLS_PER_BIN = 20


def g_test(snapshots: list[Snapshot], laws: list[Any], fitted: int) -> TestResult:
    """`fitted` is the number of free parameters."""
    from scipy.special import chdtrc, xlogy

    statistic, freedom = 0.0, -fitted
    for snapshot, law in zip(snapshots, laws, strict=True):
        if (cells := snapshot._pairs()) is not None:
            seen, shares = _bins_of_pairs(cells, law)
        else:
            _, tally, options = snapshot._one_kind()
            edges, seen = _bins(tally, _bin_size(tally.cells.sum()))
            shares = np.diff([0, *law.cdf(edges, **options), 1])
        expected = np.maximum(shares, 1e-300) * seen.sum()
        statistic += 2 * (xlogy(seen, seen) - xlogy(seen, expected)).sum()
        freedom += len(seen) - 1
    if freedom < 1:
        raise ValueError("there are too few cells or distinct values to test this fit")
    return TestResult(float(statistic), float(chdtrc(freedom, statistic)))


def _bin_size(total: float) -> float:
    return max(_MIN_CELLS_PER_BIN, total**0.6 / 2)


def _bins(tally: Tally, size: float) -> tuple[Floats, Floats]:
    """The upper ends of all bins but the last, and the cells in each bin."""
    below, total = np.cumsum(tally.cells), tally.cells.sum()
    ends = np.unique(np.searchsorted(below, np.arange(size, total, size)))
    ends = ends[below[ends] <= total - size / 2]
    return tally.values[ends], np.diff([0, *below[ends], total])


def _bins_of_pairs(cells: Floats, law: Any) -> tuple[Floats, Floats]:
    """The cells and probability of each bin: strips of precursors, each cut along the mRNA."""

    def starts(counts: Floats, size: float) -> Any:
        return np.append(
            0, _bins(Tally(np.arange(1, len(counts) + 1, dtype=float), counts), size)[0]
        ).astype(int)

    size = _bin_size(cells.sum())
    strips = starts(cells.sum(axis=1), np.sqrt(size * cells.sum()))
    table = law.table(cells.shape)
    seen, shares = [], []
    for strip, masses in zip(*(np.add.reduceat(x, strips) for x in (cells, table)), strict=True):
        cuts = starts(strip, size)
        seen += np.add.reduceat(strip, cuts).tolist()
        shares += np.add.reduceat(masses, cuts).tolist()
    shares[-1] += 1 - table.sum()  # what lies beyond twice the highest counts
    return np.array(seen), np.array(shares)
