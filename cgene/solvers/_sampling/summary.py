"""Reduces blocks of cells to histograms and moments."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgene._core.checks import Floats, Integers
from cgene._core.errors import LimitError
from cgene._results.ensemble import Ensemble
from cgene.solvers._sampling.recorder import Recorder, States

MAX_BINS = 10**7  # of one histogram, over all the times and genes


class BlockTotals(NamedTuple):
    cells: int
    means: Floats  # of mRNA, protein, nascent transcripts and precursors, by time
    products: Floats  # sums over cells of the deviations' products: each of those squared, and n m
    promoter: Integers  # these three are histograms, by time
    mrna: Integers
    protein: Integers

    def merge(self, other: "BlockTotals") -> "BlockTotals":
        """Chan, Golub and LeVeque's update, in which no variance is a difference."""
        cells, shift = self.cells + other.cells, other.means - self.means
        between = (
            shift[[0, 1, 2, 3, 0]] * shift[[0, 1, 2, 3, 1]] * (self.cells * other.cells / cells)
        )
        narrow, wide = sorted([self.mrna, other.mrna], key=lambda counts: counts.shape[1])
        wide[:, : narrow.shape[1]] += narrow
        return BlockTotals(
            cells,
            self.means + shift * (other.cells / cells),
            self.products + other.products + between,
            self.promoter + other.promoter,
            wide,
            self.protein + other.protein,
        )


class Bins(NamedTuple):
    """Those of one gene's histograms."""

    states: int
    mrna_edges: Floats | None
    protein_edges: Floats | None

    def check(self, rows: int) -> None:
        _check_bins("the promoter", rows, self.states)
        for name, edges in (("mrna", self.mrna_edges), ("protein", self.protein_edges)):
            _check_bins(name, rows, 0 if edges is None else len(edges) - 1)

    def ensemble(self, times: Floats, total: BlockTotals) -> Ensemble:
        every_count = np.arange(total.mrna.shape[1] + 1) - 0.5
        return Ensemble(
            times=times,
            cells=total.cells,
            occupancy=total.promoter / total.cells,
            mrna_mean=total.means[0],
            mrna_var=total.products[0] / total.cells,
            protein_mean=total.means[1],
            protein_var=total.products[1] / total.cells,
            covariance=total.products[4] / total.cells,
            nascent_mean=total.means[2],
            nascent_var=total.products[2] / total.cells,
            precursor_mean=total.means[3],
            precursor_var=total.products[3] / total.cells,
            mrna_edges=every_count if self.mrna_edges is None else self.mrna_edges,
            mrna_histogram=total.mrna,
            protein_edges=self.protein_edges,
            protein_histogram=None if self.protein_edges is None else total.protein,
        )

    def tally(self, block: States, rows: int) -> BlockTotals:
        promoter, mrna, protein, *stages = block
        values = np.array([x.T for x in (mrna, protein, *stages)])
        means, products = np.zeros((4, mrna.shape[1])), np.zeros((5, mrna.shape[1]))
        means[: len(values)] = values.mean(axis=2)
        values -= means[: len(values), :, None]
        products[: len(values)] = [(x * x).sum(axis=1) for x in values]
        products[4] = (values[0] * values[1]).sum(axis=1)
        if self.mrna_edges is None:
            counts = int(mrna.max(initial=0)) + 1
            _check_bins("mrna", rows, counts)
            mrna_histogram = _count(mrna, counts)
        else:
            mrna_histogram = _histogram(mrna, self.mrna_edges)
        return BlockTotals(
            len(mrna),
            means,
            products,
            _count(promoter, self.states),
            mrna_histogram,
            _histogram(protein, self.protein_edges),
        )


@dataclass(frozen=True)
class Summary:
    """A checked request for an `Ensemble` of each gene, which can be sent to a worker."""

    recorder: Recorder
    genes: list[Bins]

    def run(self, threads: int | None, executor: Executor | None) -> list[Ensemble]:
        for bins in self.genes:
            bins.check(math.prod(self.recorder.shape))
        tallies = self.recorder.each_block(self.tally, threads, executor)
        totals = next(tallies)
        for tally in tallies:
            totals = list(map(BlockTotals.merge, totals, tally))
        return [x.ensemble(self.recorder.times, y) for x, y in zip(self.genes, totals, strict=True)]

    def tally(self, first: int) -> list[BlockTotals]:
        block, rows = self.recorder.record(first), math.prod(self.recorder.shape)
        parts = block.by_gene() if self.recorder.simulation.names else [block]
        return [bins.tally(part, rows) for bins, part in zip(self.genes, parts, strict=True)]


def _check_bins(name: str, times: int, bins: int) -> None:
    if times * bins > MAX_BINS:
        raise LimitError(
            f"the histograms of {name} would have {times * bins:.2g} bins, and the limit is "
            f"{MAX_BINS:.0e}; use fewer times, or wider bins in mrna_edges and protein_edges"
        )


def _count(indices: NDArray[np.integer], bins: int) -> Integers:
    """How often each index occurs in each column."""
    times = indices.shape[1]
    flat = (indices + bins * np.arange(times)).ravel()
    return np.bincount(flat, minlength=times * bins).reshape(times, bins)


def _histogram(values: Floats | Integers, edges: Floats | None) -> Integers:
    if edges is None:
        return np.zeros((values.shape[1], 0), np.int64)
    indices = edges.searchsorted(values, "right") - (values == edges[-1])
    return _count(indices, len(edges) + 1)[:, 1:-1]
