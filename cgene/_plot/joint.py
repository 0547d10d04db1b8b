"""Draws the joint law of two counts."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from cgene._core.checks import Floats
from cgene._plot import label_of, labelled_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHARES = 0.5, 0.9, 0.99  # of the probability, within each contour
_DECADES = 4
_MOST_BINS = 40  # along an axis of the data


def draw_table(ax: "Axes | None", species: tuple[str, str], table: Floats, **style: Any) -> "Axes":
    """The first species runs along x."""
    ax = labelled_axes(ax, *map(label_of, species))
    _shade(ax, table, (1, 1), table.max() / 10**_DECADES, "probability", style)
    return ax


def draw_over_cells(
    ax: "Axes | None", species: tuple[str, str], cells: Floats, table: Floats, **style: Any
) -> "Axes":
    """Shades the number of cells with each pair of counts, under contours of the fitted law."""
    ax = labelled_axes(ax, *map(label_of, species))
    widths = [math.ceil(size / _MOST_BINS) for size in cells.shape]
    for axis, width in enumerate(widths):
        cells = np.add.reduceat(cells, np.arange(0, cells.shape[axis], width), axis)
    _shade(ax, cells, widths, 0.5, "cells", {"cmap": "Blues"})
    limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    falling = np.sort(table, axis=None)[::-1]
    below = falling.cumsum()
    # Where one pair of counts holds two of the shares, the contour is named for the larger.
    names = {falling[np.searchsorted(below, x)]: f"{x:.0%}" for x in _SHARES if x < below[-1]}
    options: dict[str, Any] = {"colors": style.pop("color", "C1"), "linewidths": 1.2} | style
    if names:
        ax.clabel(ax.contour(table.T, sorted(names), **options), fmt=names, fontsize="x-small")
    ax.set(**limits)
    return ax


def _shade(
    ax: "Axes", values: Floats, widths: Any, least: float, label: str, style: dict[str, Any]
) -> None:
    from matplotlib.colors import LogNorm

    edges = [np.arange(n + 1) * width - 0.5 for n, width in zip(values.shape, widths, strict=True)]
    options: dict[str, Any] = {"norm": LogNorm(least, max(values.max(), 2 * least))} | style
    mesh = ax.pcolormesh(*edges, np.ma.masked_less(values.T, least), **options)
    ax.figure.colorbar(mesh, ax=ax, label=label)
    ax.locator_params(integer=True)
