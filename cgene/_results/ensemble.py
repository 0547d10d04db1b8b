"""The histograms and moments of simulated cells."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cgene._core.checks import Floats, Integers
from cgene._core.stored import State, Stored
from cgene._results.moments import with_stages
from cgene._results.trajectories import describe_ensemble

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Ensemble(Stored):
    """A summary of simulated cells at each time, as `simulate_summary` returns it.

    Attributes
    ----------
    times : ndarray
    cells : int
    occupancy : ndarray
        The share of the cells in each promoter state, as times x states.
    mrna_mean, mrna_var, protein_mean, protein_var, covariance : ndarray
        One for each time. Like `numpy.var`, the second moments divide by `cells`.
    nascent_mean, nascent_var, precursor_mean, precursor_var : ndarray
        The same for the earlier stages.
    mrna_histogram, protein_histogram : ndarray
        The number of cells in each bin, as times x bins. Cells outside the edges are in no bin.
        By default column n of `mrna_histogram` is the count n, and `protein_histogram` is None.
    mrna_edges, protein_edges : ndarray
        The edges of those bins.
    """

    __module__ = "cgene"

    times: Floats
    cells: int
    occupancy: Floats
    mrna_mean: Floats
    mrna_var: Floats
    protein_mean: Floats
    protein_var: Floats
    covariance: Floats
    nascent_mean: Floats
    nascent_var: Floats
    precursor_mean: Floats
    precursor_var: Floats
    mrna_edges: Floats
    mrna_histogram: Integers
    protein_edges: Floats | None
    protein_histogram: Integers | None

    def plot(self, ax: "Axes | None" = None, *, species: str = "mrna", **style: Any) -> "Axes":
        """Draw the histogram of "mrna" or "protein" at each time. `style` goes to Matplotlib."""
        from cgene._plot import check_species
        from cgene._plot.cells import draw_histograms

        check_species(species, "mrna", "protein")
        edges, counts = getattr(self, f"{species}_edges"), getattr(self, f"{species}_histogram")
        if edges is None:
            raise ValueError(
                "there is no histogram of protein; give simulate_summary protein_edges"
            )
        return draw_histograms(ax, species, self.times, edges, counts / self.cells, **style)

    def _restore(self, state: State) -> None:
        super()._restore(with_stages(state))

    def __repr__(self) -> str:
        return f"<Ensemble: {describe_ensemble(self.cells, self.times)}>"
