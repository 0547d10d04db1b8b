"""The joint distribution of two species."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cgene._core import checks
from cgene._core.checks import Floats, Integers
from cgene._core.stored import State, Stored, pack, unpack
from cgene._results.distribution import quiet_log, uniforms_from, when

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SMALLEST_TRUSTED = 1e-17  # beside which the 1e-24 that a mixture's tables leave out is negligible
_LARGEST_REQUEST = 2**62
_HIDDEN_IN_PLOT = 1e-3  # of each species


class PairSource(Stored, ABC):
    """Answers, on demand, what the table cannot."""

    @abstractmethod
    def logs(self, first: Integers, second: Integers) -> Floats: ...


class JointDistribution(Stored):
    """The joint law of two species at one time, as `joint_distribution` returns it.

    Attributes
    ----------
    t : float
        The time; infinity for the steady state.
    species : (str, str)
    table : ndarray
        ``table[a, b]`` is the probability of a of the first species and b of the second. It holds
        every probability above 1e-24, and gives smaller ones as 0.
    error : float
        An estimate from above of the error of any sum of probabilities.
    """

    __module__ = "cgene"

    def __init__(
        self, t: float, species: tuple[str, str], table: Floats, error: float, _source: PairSource
    ) -> None:
        self.t, self.species, self.table, self.error = t, species, checks.read_only(table), error
        self._source = _source

    def pmf(self, a: ArrayLike, b: ArrayLike) -> Any:
        """The probability of exactly these counts, which are broadcast, as `table` has it."""
        return self._look_up(a, b)[0][()]

    def logpmf(self, a: ArrayLike, b: ArrayLike) -> Any:
        """Its log, however small the probability. Ask for all unlikely counts in one call."""
        masses, counts, pairs = self._look_up(a, b)
        logs, far = np.array(quiet_log(masses)), counts & (masses < _SMALLEST_TRUSTED)
        if far.any():
            first, second = np.minimum(pairs[:, far], _LARGEST_REQUEST).astype(np.int64, order="C")
            logs[far] = self._source.logs(first, second)
        return logs[()]

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """Random pairs of counts, along a last axis. `random_state` is a seed or a generator."""
        below = self.table.cumsum()
        places = np.searchsorted(below, uniforms_from(size, random_state) * below[-1])
        return np.stack(np.divmod(places, self.table.shape[1]), axis=-1).astype(np.int64)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Shade the probability of each pair of counts. `style` goes to Matplotlib's pcolormesh."""
        from cgene._plot.joint import draw_table

        rows, columns = (
            np.searchsorted(self.table.sum(axis).cumsum(), 1 - _HIDDEN_IN_PLOT) + 2
            for axis in (1, 0)
        )
        return draw_table(ax, self.species, self.table[:rows, :columns], **style)

    def _look_up(self, a: ArrayLike, b: ArrayLike) -> tuple[Floats, Any, Floats]:
        """The table's probabilities, which pairs are counts at all, and the pairs."""
        first, second = checks.reals("a", a), checks.reals("b", b)
        try:
            pairs = np.array(np.broadcast_arrays(first, second))
        except ValueError:
            raise ValueError(
                f"a and b must broadcast together, but have shapes {first.shape} and {second.shape}"
            ) from None
        counts = ((pairs >= 0) & (pairs == np.floor(pairs)) & (pairs < math.inf)).all(axis=0)
        inside = counts & (pairs[0] < self.table.shape[0]) & (pairs[1] < self.table.shape[1])
        masses = self.table[tuple(np.where(inside, pairs, 0).astype(np.intp))] * inside
        return np.where(np.isnan(pairs).any(axis=0), np.nan, masses), counts, pairs

    def _state(self) -> State:
        return super()._state() | {"_source": pack(self._source)}

    def _restore(self, state: State) -> None:
        source = unpack(state.pop("_source"))
        JointDistribution.__init__(self, **state, _source=source)

    def __repr__(self) -> str:
        means = [self.table.sum(1 - i) @ np.arange(self.table.shape[i]) for i in (0, 1)]
        return (
            f"<JointDistribution of {' and '.join(self.species)} at {when(self.t)}: means "
            f"{means[0]:.6g} and {means[1]:.6g}, error {self.error:.1e}>"
        )
