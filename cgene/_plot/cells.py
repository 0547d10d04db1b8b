"""Draws simulated cells."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cgene._core.checks import Floats
from cgene._plot import label_of, labelled_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BINS = 80
_MOST_IN_LEGEND = 10


def draw_path(
    ax: "Axes | None", species: str, times: Floats, values: NDArray[Any], **style: Any
) -> "Axes":
    ax = labelled_axes(ax, "time", label_of(species))
    jumps: dict[str, Any] = {} if species == "protein" else {"drawstyle": "steps-post"}
    ax.plot(times, values, **jumps | style)
    return ax


def draw_courses(
    ax: "Axes | None", species: str, times: Floats, values: NDArray[Any], shown: int, **style: Any
) -> "Axes":
    ax = labelled_axes(ax, "time", label_of(species))
    order = np.argsort(times)
    label = f"mean of {len(values)} cells" if len(values) > 1 else "one cell"
    options: dict[str, Any] = {"label": label} | style
    (mean,) = ax.plot(times[order], values.mean(axis=0)[order], **options)
    for cell in values[:shown]:
        ax.plot(times[order], cell[order], color=mean.get_color(), alpha=0.3, linewidth=0.6)
    ax.legend(frameon=False)
    return ax


def draw_samples(
    ax: "Axes | None", species: str, times: Floats, values: NDArray[Any], **style: Any
) -> "Axes":
    if species == "protein":
        edges = np.histogram_bin_edges(values, _BINS)
    else:  # each bin holds the same number of whole counts
        width = np.ptp(values) // _BINS + 1
        edges = np.arange(values.min(), values.max() + width + 1, width) - 0.5
    shares = np.array([np.histogram(column, edges)[0] for column in values.T]) / len(values)
    return draw_histograms(ax, species, times, edges, shares, **style)


def draw_histograms(
    ax: "Axes | None", species: str, times: Floats, edges: Floats, shares: Floats, **style: Any
) -> "Axes":
    ylabel = "probability density" if species == "protein" else "probability"
    ax = labelled_axes(ax, label_of(species), ylabel)
    finite = np.isfinite(edges)  # an endless bin has no density
    edges, shares = edges[finite], shares[:, finite[:-1] & finite[1:]]
    for t, row in zip(times, shares, strict=True):
        label = "steady state, simulated" if t == np.inf else f"t = {t:g}, simulated"
        options: dict[str, Any] = {"label": label} | style
        ax.stairs(row / np.diff(edges), edges, **options)
    if 0 < len(times) <= _MOST_IN_LEGEND:
        ax.legend(frameon=False)
    return ax
