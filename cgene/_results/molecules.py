"""What makes a protein distribution one of whole molecules."""

import math
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from cgene._core.checks import Floats
from cgene._core.errors import LimitError
from cgene._results.distribution import elementwise, quiet_log
from cgene._results.protein import ProteinDistribution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_ATOMS = 2**25
_BINS_IN_SUM, _BINS_IN_PLOT = 2**18, 400


class WholeMolecules(ProteinDistribution):
    """Its `_pdf` gives the probability of each number of molecules."""

    def pmf(self, x: ArrayLike) -> Any:
        """The probability of exactly `x` molecules. Its error is absolute: at most 2 `error`."""
        return elementwise(self._pdf, "x", x)

    def logpmf(self, x: ArrayLike) -> Any:
        """The log of `pmf`; minus infinity outside the computed range."""
        return quiet_log(self.pmf(x))

    def _no_density(self) -> NoReturn:
        raise AttributeError("a discrete protein has pmf and logpmf in place of pdf and logpdf")

    pdf = logpdf = property(_no_density)  # type: ignore[assignment]

    @property
    def atoms(self) -> Floats:
        low, high = self.support()
        if high - low > MAX_ATOMS:
            raise LimitError(f"there are more than {MAX_ATOMS} atoms; use pmf or histogram")
        counts = np.arange(low, high + 1)
        return np.column_stack([counts, self._pdf(counts)])

    def entropy(self) -> float:
        _, masses, width = self._bins(*self.support(), _BINS_IN_SUM)
        return float(-masses @ np.log(np.maximum(masses, 1e-300) / width)) + 0.0

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the probability of each number of molecules. `style` goes to Matplotlib."""
        from cgene._plot.mrna import draw_counts

        low, high = self._ppf(np.array([1e-4, 1 - 1e-4]))
        middles, masses, width = self._bins(low, high, _BINS_IN_PLOT)
        style = {"label": self._when()} | style
        return draw_counts(ax, "protein", middles, masses / width, width, **style)

    def _bins(self, low: float, high: float, most: int) -> tuple[Floats, Floats, int]:
        """The middles and masses of at most so many bins, and the counts in each."""
        width = max(math.ceil((high - low + 1) / most), 1)
        tops = np.minimum(np.arange(low - 1, high + width, width), high)
        return (tops[1:] + tops[:-1] + 1) / 2, np.diff(self._cdf(tops)), width

    def _points(self, low: float, high: float) -> tuple[Floats, Floats]:
        first, last = self.support()
        first, last = np.clip([np.ceil(low), np.floor(high)], first, last)
        return self._bins(first, max(first, last), _BINS_IN_SUM)[:2]

    def _draw(self, uniforms: Floats) -> Any:
        return super()._draw(uniforms).astype(np.int64)
