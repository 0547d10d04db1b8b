"""Draws the margins of a posterior, and each pair of them."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cgene._core.checks import Floats
from cgene._core.errors import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BINS = 30
_DECADES_FOR_LOG_AXIS = 1


class Margin(NamedTuple):
    name: str
    interval: tuple[float, float]
    draws: Floats
    positive: bool

    @property
    def scale(self) -> str:
        wide = self.positive and np.ptp(np.log10(self.draws)) > _DECADES_FOR_LOG_AXIS
        return "log" if wide else "linear"

    @property
    def edges(self) -> Floats:
        if self.scale == "log":
            return np.geomspace(self.draws.min(), self.draws.max(), _BINS + 1)
        return np.histogram_bin_edges(self.draws, _BINS)


def draw_corner(margins: list[Margin], **style: Any) -> "Axes":
    size = len(margins)
    figure = require("matplotlib.pyplot", "plot").figure(
        figsize=(2 * size + 0.6,) * 2, layout="constrained"
    )
    for row, y in enumerate(margins):
        for column, x in enumerate(margins[: row + 1]):
            ax = figure.add_subplot(size, size, row * size + column + 1, xscale=x.scale)
            if row == column:
                _draw_margin(ax, x, style)
            else:
                counts = np.histogram2d(y.draws, x.draws, (y.edges, x.edges))[0]
                ax.set_yscale(y.scale)
                ax.pcolormesh(x.edges, y.edges, np.ma.masked_equal(counts, 0), cmap="Blues")
                ax.set_ylabel(y.name if column == 0 else "", parse_math=False)
            ax.set_xlim(x.edges[0], x.edges[-1])
            ax.set_xlabel(x.name if row == size - 1 else "", parse_math=False)
            ax.tick_params(
                which="both",
                labelbottom=row == size - 1,
                labelleft=row > column == 0,
                labelsize="small",
            )
            ax.spines[["top", "right"]].set_visible(False)
    return figure.axes[0]


def _draw_margin(ax: "Axes", margin: Margin, style: dict[str, Any]) -> None:
    low, high = margin.interval
    options: dict[str, Any] = {"fill": True, "alpha": 0.5} | style
    ax.stairs(*np.histogram(margin.draws, margin.edges), **options)
    for end in low, high:
        ax.axvline(end, color="gray", linestyle=":", linewidth=1)
    title = f"{margin.name}\n{np.median(margin.draws):.3g} ({low:.3g} to {high:.3g})"
    ax.set_title(title, fontsize="small", parse_math=False)
    ax.set_yticks([])
    ax.spines["left"].set_visible(False)
