"""Drawing. These modules take arrays, and are loaded only when something is plotted."""

from typing import TYPE_CHECKING

from cgene._core.errors import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABELS = {"promoter": "promoter state", "protein": "protein level"}


def label_of(species: str) -> str:
    return _LABELS.get(species) or f"{species.replace('mrna', 'mRNA').replace('+', ' + ')} count"


def check_species(species: str, *choices: str) -> None:
    if species not in choices:
        raise ValueError(f"species must be one of {', '.join(choices)}, not {species!r}")


def labelled_axes(ax: "Axes | None", xlabel: str, ylabel: str) -> "Axes":
    """The given axes or pyplot's current ones, so that successive plots overlay."""
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").gca()
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
