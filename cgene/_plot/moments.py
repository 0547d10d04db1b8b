"""Draws a mean and its spread over time."""

from typing import TYPE_CHECKING, Any

import numpy as np

from cgene._core.checks import Floats
from cgene._plot import label_of, labelled_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_course(
    ax: "Axes | None", species: str, times: Floats, mean: Floats, std: Floats, **style: Any
) -> "Axes":
    ax = labelled_axes(
        ax, "time", f"{label_of(species)}, mean \N{PLUS-MINUS SIGN} standard deviation"
    )
    shown = np.argsort(times)[: np.isfinite(times).sum()]
    x, y, spread = times[shown], mean[shown], std[shown]
    (line,) = ax.plot(x, y, **style)
    colour = line.get_color()
    if len(x) == 1:
        ax.errorbar(x, y, spread, fmt="o", color=colour, capsize=3)
    ax.fill_between(x, y - spread, y + spread, color=colour, alpha=0.2, linewidth=0)
    for steady in mean[np.isinf(times)][:1]:
        ax.axhline(steady, color=colour, linestyle=":")
    if "label" in style:
        ax.legend(frameon=False)
    return ax
