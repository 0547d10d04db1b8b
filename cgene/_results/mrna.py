"""The distribution of the mRNA count."""

import contextlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cgene._core import checks
from cgene._core.checks import Floats
from cgene._core.errors import LimitError
from cgene._core.stored import State, Stored, pack, unpack
from cgene._results.distribution import Distribution, elementwise, quiet_log

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LogTable: TypeAlias = tuple[Floats, float]
"""The log probabilities of the counts from 0, and the log of a bound on all the others."""

_SMALLEST_TRUSTED = 1e-305  # a margin above the subnormal numbers
_LOG_UNDERFLOW = -746.0  # exp of this is 0
_LOG_NEGLIGIBLE = -26.0  # 5e-12, well within the relative accuracy of 1e-9
_LARGEST_REQUEST = 2**53


class TailSource(Stored, ABC):
    """Answers, on demand, what a table of doubles cannot."""

    beyond: float
    """A bound on the probability of the counts past the table."""

    @abstractmethod
    def log_table(self, counts: int) -> LogTable: ...

    @abstractmethod
    def largest_count(self) -> float:
        """The upper end of the support, which may be infinite."""

    @abstractmethod
    def mean_and_var(self) -> tuple[float, float] | None:
        """None if they are not known better than the table gives them."""


class MrnaDistribution(Distribution):
    """The law of the mRNA count at one time, as `mrna_distribution` returns it.

    Its methods are those of a frozen SciPy distribution. With the default solver, a count outside
    `joint`, or one whose probability underflows, is computed when it is first asked for.

    Attributes
    ----------
    t : float
        The time; infinity for the steady state.
    species : str
        What is counted.
    joint : (states, counts) ndarray
        ``joint[j, n]`` is the probability of promoter state j and n molecules.
    error : float
        A bound on the absolute error of any `cdf` value.
    """

    __module__ = "cgene"

    species = "mrna"

    def __init__(
        self, t: float, joint: Floats, error: float, _source: TailSource | None = None
    ) -> None:
        self.t, self.joint, self.error = t, checks.read_only(joint), error
        self._source = _source
        self._far: LogTable = np.empty(0), 0.0

    @cached_property
    def _masses(self) -> Floats:
        return np.add.reduce(self.joint)

    @cached_property
    def _above(self) -> Floats:
        """The probability of each count or more, and then a zero."""
        tails = np.append(np.cumsum(self._masses[::-1])[::-1], 0)
        return np.minimum(tails, 1)

    @cached_property
    def _below(self) -> Floats:
        """The cdf, with each half summed from its own end."""
        below = np.cumsum(self._masses)
        return np.maximum.accumulate(np.where(below < 0.5, below, 1 - self._above[1:]))

    @cached_property
    def _mean_and_var(self) -> tuple[float, float]:
        # When nearly every cell has the same count, the moments rest on the tail.
        if self._source is not None and self._masses.max() > 1 - 1e-9:
            with contextlib.suppress(LimitError):
                if (exact := self._source.mean_and_var()) is not None:
                    return exact
        counts = np.arange(len(self._masses))
        mean = float(self._masses @ counts)
        return mean, float(self._masses @ (counts - mean) ** 2)

    def mean(self) -> float:
        return self._mean_and_var[0]

    def var(self) -> float:
        return self._mean_and_var[1]

    def entropy(self) -> float:
        masses = self._masses[self._masses > 0]
        return float(-masses @ np.log(masses)) + 0.0

    def support(self) -> tuple[float, float]:
        first, last = np.flatnonzero(self._masses)[[0, -1]].tolist()
        lowest = np.isfinite(self._logpmf(np.arange(first + 1.0))).argmax()  # some may underflow
        return float(lowest), float(last if self._source is None else self._largest_count)

    def pmf(self, x: ArrayLike) -> Any:
        """The probability of exactly `x` molecules."""
        masses = self._look_up(x)
        return elementwise(self._pmf, "x", x) if masses is None else masses

    def logpmf(self, x: ArrayLike) -> Any:
        """The log of `pmf`, which stays finite where `pmf` underflows."""
        masses = self._look_up(x)
        if masses is not None and masses.min() > _SMALLEST_TRUSTED:
            return np.log(masses)
        return elementwise(self._logpmf, "x", x)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the probability of each count. `style` goes to Matplotlib."""
        from cgene._plot.mrna import draw_counts

        low, high = self._draw(np.array([1e-4, 1 - 1e-4]))
        counts = np.arange(low if low > high / 4 else 0, high + 1)
        return draw_counts(
            ax, self.species, counts, self._masses[counts], 1, **({"label": self._when()} | style)
        )

    def _look_up(self, x: Any) -> Any:
        """The quick way for an array of integers inside the table; None for anything else."""
        quick = type(x) is np.ndarray and x.dtype.kind in "iu" and x.size
        return self._masses[x] if quick and x.min() >= 0 and x.max() < len(self._masses) else None

    def _tabled(self, x: Floats) -> tuple[Floats, Any]:
        """The probabilities that `joint` gives, and which of `x` are counts at all."""
        counts = (x >= 0) & (x == np.floor(x)) & (x < math.inf)
        inside = counts & (x < len(self._masses))
        return self._masses[np.where(inside, x, 0).astype(np.intp)] * inside, counts

    def _pmf(self, x: Floats) -> Floats:
        masses, counts = self._tabled(x)
        if (far := self._computable(x, counts & (x >= len(self._masses)))) is not None:
            highest = x[far].max()
            near = highest < len(self._masses) + 256
            logs = (self._table(highest + 1) if near else self._table_past(highest))[0]
            masses[far] = np.exp(_read(logs, x[far], -math.inf))
        return masses

    def _logpmf(self, x: Floats) -> Floats:
        masses, counts = self._tabled(x)
        logs = quiet_log(masses)
        if (far := self._computable(x, counts & (masses < _SMALLEST_TRUSTED))) is not None:
            logs[far] = _read(self._table(x[far].max() + 1)[0], x[far], -math.inf)
        return logs

    def _cdf(self, x: Floats) -> Floats:
        return np.where(x < 0, 0, _read(self._below, np.maximum(x, 0), 1))

    def _sf(self, x: Floats) -> Floats:
        least = np.floor(np.maximum(x, -1)) + 1
        tails = np.where(x < 0, 1, _read(self._above, least, 0))
        beyond = 0 if self._source is None else self._source.beyond
        unsure = (tails * math.exp(_LOG_NEGLIGIBLE) <= beyond) & (x < math.inf)
        if (far := self._computable(least, unsure)) is not None:
            masses = np.exp(self._table_past(least[far].max())[0])
            tails[far] = _read(np.cumsum(masses[::-1])[::-1], least[far], 0)
        return tails

    def _ppf(self, q: Floats) -> Floats:
        counts = np.where(q == 0, -1.0, self._draw(q))  # the ends are as in SciPy
        if self._source is not None and (q == 1).any():
            counts[q == 1] = self._largest_count
        return counts

    def _logcdf(self, x: Floats) -> Floats:
        below = self._cdf(x)
        logs = self._log_near_one(below, lambda near: self._sf(x[near]))
        if (far := (below < _SMALLEST_TRUSTED) & (x >= 0)).any():
            sums = np.logaddexp.accumulate(self._logpmf(np.arange(x[far].max() // 1 + 1)))
            logs[far] = _read(sums, x[far], 0)
        return logs

    def _logsf(self, x: Floats) -> Floats:
        above, least = self._sf(x), np.floor(x) + 1
        logs = self._log_near_one(above, lambda near: self._cdf(x[near]))
        tiny = (above < _SMALLEST_TRUSTED) & (x < math.inf)
        if (far := self._computable(least, tiny)) is not None:
            table, _ = self._table_past(least[far].max(), floor=-math.inf)
            logs[far] = _read(np.logaddexp.accumulate(table[::-1])[::-1], least[far], -math.inf)
        return logs

    @staticmethod
    def _log_near_one(values: Floats, complement: Callable[[Any], Floats]) -> Floats:
        logs, near = quiet_log(values), values > 0.5
        logs[near] = np.log1p(-complement(near)) + 0.0
        return logs

    def _isf(self, q: Floats) -> Floats:
        size, least = len(self._masses), q[q > 0].min(initial=1)
        while (tails := self._sf(np.arange(float(size))))[-1] > least:
            size += 16 + size // 2
        counts = np.searchsorted(-tails, -q).astype(float)
        ends = (q == 0) | (q == 1)
        counts[ends] = self._ppf(1 - q[ends])
        return counts

    def _points(self, low: float, high: float) -> tuple[Floats, Floats]:
        # A sum that starts far out rests on counts that the table may not hold.
        wanted = np.array([math.ceil(low) if 0 < low < math.inf else 0.0])
        if wanted[0] and self._computable(wanted, np.array([True])) is not None:
            masses = np.exp(self._table_past(wanted[0])[0])
        else:
            masses = self._masses
        return np.arange(float(len(masses))), masses

    def _draw(self, uniforms: Floats) -> Any:
        return np.searchsorted(self._below, uniforms).astype(np.int64, copy=False)

    @cached_property
    def _largest_count(self) -> float:
        return -1 if self._source is None else self._source.largest_count()

    def _computable(self, counts: Floats, wanted: Any) -> Any:
        """The `wanted` counts about which the source has something to say, or None."""
        if not wanted.any():
            return None
        wanted &= counts <= self._largest_count
        return wanted if wanted.any() else None

    def _table(self, counts: float) -> LogTable:
        """A table of at least so many counts."""
        assert self._source is not None
        table = self._far
        if len(table[0]) < counts:
            # Some slack, so that a loop over rising counts does not solve at every step.
            slack = min(counts / 4, 256) if len(table[0]) else 0
            self._far = table = self._source.log_table(int(min(counts + slack, _LARGEST_REQUEST)))
        return table

    def _table_past(self, count: float, floor: float = _LOG_UNDERFLOW) -> LogTable:
        """A table that leaves out a negligible part of P(n >= count), or of exp(`floor`)."""
        size = len(self._masses) + 32.0
        while True:
            logs, beyond = self._table(size)
            tail = np.logaddexp.reduce(logs[int(min(count, len(logs))) :], initial=-math.inf)
            excess = beyond - max(tail, floor) - _LOG_NEGLIGIBLE
            if excess <= 0 or len(logs) > self._largest_count:
                return logs, beyond
            fall = max(float(logs[-2]) - float(logs[-1]), 1e-9) if logs[-1] > -math.inf else 1e-9
            needed = min(excess / fall, max(count - len(logs), 0) + 64 / fall)
            size = 16 + len(logs) * 1.125 + min(needed, 3 * len(logs))

    def _state(self) -> State:
        return super()._state() | {"_tails": self._source and pack(self._source)}

    def _restore(self, state: State) -> None:
        tails = state.pop("_tails")
        MrnaDistribution.__init__(self, state["t"], state["joint"], 0, tails and unpack(tails))
        super()._restore(state)

    def __repr__(self) -> str:
        of = "" if self.species == "mrna" else f" of {self.species}"
        return (
            f"<MrnaDistribution{of} at {self._when()}: mean {self.mean():.6g}, "
            f"std {self.std():.6g}, error {self.error:.1e}>"
        )


def _read(table: Floats, counts: Floats, past_the_end: float) -> Floats:
    inside = counts < len(table)
    return np.where(inside, table[np.where(inside, counts, 0).astype(np.intp)], past_the_end)
