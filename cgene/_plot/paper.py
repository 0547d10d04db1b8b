"""Draws the paper's figures from their tables: lists of blocks of named columns."""

import string
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

Block = dict[str, Any]

# Okabe and Ito's colours, which stay apart under colour blindness.
_BLUE, _RED, _GREEN, _ORANGE, _SKY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#a9d3ee"
_PAGE_WIDTH = 7.2
_DOTS: Block = {"linestyle": "none", "marker": "o", "markersize": 3, "markeredgewidth": 0.8}
_RINGS: Block = _DOTS | {"markerfacecolor": "white", "clip_on": False, "zorder": 3}
_TIME = r"time $\tau$ (mRNA lifetimes)"
_METHODS = {
    "enumeration": (_ORANGE, "s"),
    "transfer": (_BLUE, "^"),
    "spectral": (_GREEN, "D"),
    "Monte Carlo": (_RED, "o"),
}


def style() -> AbstractContextManager[None]:
    """The settings to draw and save under, whatever the user's own are."""
    settings = {
        "font.size": 8,
        "axes.titlesize": 8,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.linewidth": 0.6,
        "lines.linewidth": 1.2,
        "legend.frameon": False,
        "legend.fontsize": 7.5,
        "xtick.major.width": 0.6,
        "ytick.major.width": 0.6,
        "pdf.fonttype": 42,
    }
    return mpl.style.context(["default", settings])


def mrna(distributions: list[Block], summaries: list[Block]) -> Figure:
    figure, axes = _panels(2, 2, 4.8, sharex="col", sharey="col", width_ratios=[3, 2])
    for (left, right), summary in zip(axes, summaries, strict=True):
        blocks = [block for block in distributions if block["regime"] == summary["regime"]]
        colours = mpl.colormaps["viridis"](np.linspace(0, 0.85, len(blocks)))
        for block, colour in zip(blocks, colours, strict=True):
            left.plot(block["mrna"], block["exact"], color=colour, label=_when(block))
            left.plot(block["mrna"], block["simulated"], color=colour, **_RINGS)
        left.locator_params(axis="x", integer=True, steps=[5])
        left.set(
            title=_regime(summary), ylabel="probability", xlim=(0, block["mrna"][-1]), ylim=(0, 0.4)
        )
        early = {name: x[summary["tau"] <= 10] for name, x in summary.items() if np.ndim(x)}
        _curve(right, early, "mrna_mean", _BLUE, "mean")
        _curve(right, early, "mrna_var", _RED, "variance")
        right.set(title=_regime(summary), ylabel="mRNA mean and variance", xlim=(0, 10))
    axes[0, 1].set_ylim(bottom=0)
    axes[0, 0].legend()
    axes[0, 1].legend(loc="lower right")
    axes[1, 0].set_xlabel("mRNA count $n$")
    axes[1, 1].set_xlabel(_TIME)
    _key_to_marks(figure)
    return figure


def protein(blocks: list[Block]) -> Figure:
    figure, axes = _panels(2, len(blocks) // 2, 4.6, sharex="col", sharey=True)
    for ax, block in zip(axes.flat, blocks, strict=True):
        low, bars = np.unique(block["bin_low"], return_index=True)
        width = block["bin_high"][bars] - low
        pushed, simulated = block["push_forward_density"][bars], block["simulated_density"][bars]
        middles = low + width / 2
        handles = [
            ax.bar(middles, pushed, width, color=_SKY, edgecolor="white", linewidth=0.3),
            *ax.plot(block["protein"], block["exact_density"], color="black", linewidth=0.9),
            *ax.plot(middles, simulated, color=_RED, **_DOTS | {"markersize": 2}),
        ]
        ax.set(title=f"{_regime(block)}, {_when(block)}", xlim=(low[0], low[-1] + width[-1]))
        ax.locator_params(axis="x", nbins=5, steps=[1, 2, 2.5, 5])
    for ax in axes[1]:
        ax.set_xlabel("protein level $m$")
    for ax in axes[:, 0]:
        ax.set_ylabel("probability density")
    names = "push-forward", "exact density", "Monte Carlo"
    figure.legend(handles, names, loc="outside upper center", ncols=3)
    return figure


def moments(summaries: list[Block]) -> Figure:
    figure, ((mean, variance),) = _panels(1, 2, 2.9)
    for summary, colour in zip(summaries, (_BLUE, _RED), strict=True):
        _curve(mean, summary, "protein_mean", colour, _regime(summary))
        _curve(variance, summary, "protein_var", colour, _regime(summary))
    for ax, name in ((mean, "protein mean"), (variance, "protein variance")):
        ax.set(xlabel=_TIME, ylabel=name, xlim=(0, summaries[0]["tau"][-1]), ylim=(0, None))
    mean.legend(loc="lower right")
    _key_to_marks(figure)
    return figure


def cost(blocks: list[Block]) -> Figure:
    figure, (axes,) = _panels(1, 2, 3.4, sharex=True, sharey=True)
    panels = dict(zip(dict.fromkeys(block["regime"] for block in blocks), axes, strict=True))
    for block in blocks:
        ax, (colour, marker) = panels[block["regime"]], _METHODS[block["method"]]
        first, last = (_number(block["value"][i]) for i in (0, -1))
        label = f"{block['method']}\n{block['option']} {first} to {last}"
        ax.loglog(
            block["seconds"], block["error"], color=colour, marker=marker, ms=3.5, label=label
        )
        ax.set(title=f"{_regime(block)}, {_when(block)}", xlabel="run time on one thread (s)")
        ax.grid(True, linewidth=0.4, color="0.9")
    axes[0].set_ylabel("largest CDF error over the quantiles")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def _panels(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(_PAGE_WIDTH, height), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **options)
    for ax, letter in zip(axes.flat, string.ascii_lowercase, strict=False):
        ax.set_title(letter, loc="left", x=-0.1, fontweight="bold", fontsize=10)
    return figure, axes


def _curve(ax: Axes, summary: Block, name: str, colour: str, label: str) -> None:
    ax.plot(summary["tau"], summary[name], color=colour, label=label)
    ax.plot(summary["tau"], summary[f"simulated_{name}"], color=colour, **_RINGS)


def _key_to_marks(figure: Figure) -> None:
    marks = Line2D([], [], color="black"), Line2D([], [], color="black", **_RINGS)
    figure.legend(marks, ("exact", "Monte Carlo"), loc="outside upper center", ncols=2)


def _regime(block: Block) -> str:
    return rf"{block['regime']} switch, $\epsilon$ = {block['epsilon']:g}"


def _when(block: Block) -> str:
    return rf"$\tau$ = {block['tau']:g}"


def _number(value: float) -> str:
    return f"{value:g}" if 1 <= value < 1000 else f"$10^{{{np.log10(value):.0f}}}$"
