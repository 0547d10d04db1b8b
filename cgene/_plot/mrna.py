"""Draws a distribution of counts."""

from typing import TYPE_CHECKING, Any

import numpy as np

from cgene._core.checks import Floats
from cgene._plot import label_of, labelled_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_counts(
    ax: "Axes | None", species: str, counts: Any, masses: Floats, width: int, **style: Any
) -> "Axes":
    ax = labelled_axes(ax, label_of(species), "probability")
    edges = np.append(counts, counts[-1] + width) - width / 2
    x, y = np.repeat(edges, 2), np.pad(np.repeat(masses, 2), 1)
    (outline,) = ax.plot(x, y, **style)
    outline.sticky_edges.y.append(0)
    ax.fill(x, y, color=outline.get_color(), alpha=0.15, linewidth=0)
    ax.locator_params(axis="x", integer=True)
    ax.legend(frameon=False)
    return ax
