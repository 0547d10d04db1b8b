"""Simulated cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cgene._core import checks
from cgene._core.checks import Floats, Integers
from cgene._core.stored import Stored

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Trajectories(Stored):
    """The states of simulated cells, as `simulate` and `simulate_paths` return them.

    Attributes
    ----------
    times : ndarray
        Infinity is the steady state.
    promoter, mrna, protein : ndarray
        Cells x times, of int32, int64 and float64. For one path of `simulate_paths` they are
        one-dimensional.
    nascent, precursor : ndarray
        The same, of int64; zeros for a gene without those stages.
    """

    __module__ = "cgene"

    times: Floats
    promoter: NDArray[np.int32]
    mrna: Integers
    protein: Floats

    @classmethod
    def _of(cls, times: Floats, states: Sequence[NDArray[Any]]) -> "Trajectories":
        """From the first three arrays, or all five."""
        made = cls(times, *states[:3])
        vars(made).update(zip(("nascent", "precursor"), states[3:], strict=False))
        return made

    @cached_property
    def nascent(self) -> Integers:
        return np.zeros(self.mrna.shape, np.int64)

    @cached_property
    def precursor(self) -> Integers:
        return np.zeros(self.mrna.shape, np.int64)

    def plot(
        self, ax: "Axes | None" = None, *, species: str = "mrna", cells: int = 10, **style: Any
    ) -> "Axes":
        """Draw the first `cells` cells over time, with the mean of all of them.

        With only one time, or the steady state among the times, this draws histograms instead.
        `species` names one of the five arrays, and `style` goes to Matplotlib.
        """
        from cgene._plot import cells as drawing
        from cgene._plot import check_species

        check_species(species, "promoter", "nascent", "precursor", "mrna", "protein")
        values = getattr(self, species)
        if values.ndim == 1:
            return drawing.draw_path(ax, species, self.times, values, **style)
        if not values.size:
            raise ValueError("there is nothing to plot: no cells or no times")
        if len(self.times) == 1 or np.isinf(self.times).any():
            return drawing.draw_samples(ax, species, self.times, values, **style)
        shown = checks.whole("cells", cells)
        return drawing.draw_courses(ax, species, self.times, values, shown, **style)

    def __repr__(self) -> str:
        if self.mrna.ndim == 1:
            events, end = len(self.times) - 2, self.times[-1]
            return f"<Trajectories: one path of {events} events to t = {end:g}>"
        return f"<Trajectories: {describe_ensemble(len(self.mrna), self.times)}>"


def describe_ensemble(cells: int, times: Floats) -> str:
    who = "1 cell" if cells == 1 else f"{cells} cells"
    if len(times) > 4:
        return f"{who} at {len(times)} times from {times.min():g} to {times.max():g}"
    return (
        f"{who} at t = {', '.join(f'{t:g}' for t in times)}" if len(times) else f"{who} at no time"
    )
