"""Drawing. These modules take arrays, and are loaded only when something is plotted."""

from typing import TYPE_CHECKING

from cgene._errors import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def labelled_axes(ax: "Axes | None", xlabel: str, ylabel: str) -> "Axes":
    """The given axes or pyplot's current ones, so that successive plots overlay."""
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").gca()
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
