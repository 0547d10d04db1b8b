"""How time and peak memory grow when one size of a usual job is multiplied by ten."""

import multiprocessing
import resource
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

import cgene
from benchmarks import report
from benchmarks.harness import best_times
from cgene.solvers import Conditional, Gillespie, TauLeap, Transfer

Call = Callable[[], object]


class Sizes(NamedTuple):
    expression: float = 40
    time: float = 5
    states: int = 2
    cells: int = 10_000
    genes: int = 100

    def gene(self, *, protein: bool = True) -> cgene.Gene:
        """A cycle of states, half of them on. With two it is Telegraph(0.5, 0.5, expression)."""
        cycle = np.roll(np.eye(self.states), 1, axis=1) * self.states / 4
        transcription = np.repeat([0, self.expression], self.states // 2)
        return cgene.Gene(cycle, transcription, 1, *((1, 0.05) if protein else ()))

    def counts(self) -> np.ndarray:
        """Genes by cells, from the telegraph gene's steady state."""
        rng = np.random.default_rng(1)
        counts = np.empty((self.genes, self.cells), np.int32)
        for row in counts:  # a row at a time, so that no temporary sets the peak
            row[:] = rng.poisson(self.expression * rng.beta(0.5, 0.5, self.cells))
        return counts


def mrna(sizes: Sizes, steady: bool = False) -> Call:
    return partial(cgene.mrna_distribution, sizes.gene(), np.inf if steady else sizes.time)


def protein(sizes: Sizes, steady: bool = False, solver: object = None) -> Call:
    gene, t = sizes.gene(), np.inf if steady else sizes.time
    return lambda: cgene.protein_distribution(gene, t, solver=solver, threads=1).cdf(100.0)


def moments(sizes: Sizes) -> Call:
    return partial(cgene.moments, sizes.gene(), sizes.time)


def simulate(sizes: Sizes, solver: object, protein: bool = True) -> Call:
    options = {"cells": sizes.cells, "solver": solver, "seed": 1, "threads": 1}
    return partial(cgene.simulate, sizes.gene(protein=protein), [sizes.time], **options)


def fit(sizes: Sizes) -> Call:
    return partial(cgene.fit, sizes._replace(genes=1).counts()[0])


def fit_genes(sizes: Sizes) -> Call:
    return partial(cgene.fit_genes, sizes.counts(), threads=1)


STEADY = "expression", "states"
TRANSIENT = *STEADY, "time"
SAMPLED = *TRANSIENT, "cells"

# What makes each call, and the sizes that it depends on.
JOBS: dict[str, tuple[Callable[[Sizes], Call], tuple[str, ...]]] = {
    "mrna_distribution": (mrna, TRANSIENT),
    "mrna_distribution, steady": (partial(mrna, steady=True), STEADY),
    "protein_distribution": (protein, TRANSIENT),
    "protein_distribution, steady": (partial(protein, steady=True), STEADY),
    "protein_distribution, Transfer(20)": (partial(protein, solver=Transfer(20)), TRANSIENT),
    "moments": (moments, TRANSIENT),
    "simulate, Gillespie()": (partial(simulate, solver=Gillespie()), SAMPLED),
    "simulate, TauLeap()": (partial(simulate, solver=TauLeap()), SAMPLED),
    "simulate, Conditional(), mRNA only": (
        partial(simulate, solver=Conditional(), protein=False),
        SAMPLED,
    ),
    "fit": (fit, ("expression", "cells")),
    "fit_genes": (fit_genes, ("expression", "cells", "genes")),
}


def _peak_megabytes() -> float:
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e6


def _measure(job: str, sizes: Sizes) -> tuple[float, float]:
    """Seconds, and the rise in the process's peak memory."""
    make, _ = JOBS[job]
    make(Sizes(expression=10, cells=100, genes=2))()  # loads whatever the call imports
    call, before = make(sizes), _peak_megabytes()
    (seconds,) = best_times(call, rounds=1)
    megabytes = _peak_megabytes() - before
    return min([seconds, *best_times(call, rounds=4 if seconds < 0.5 else 0)]), megabytes


def table() -> Iterator[str]:
    usual = Sizes()
    yield (
        f"The usual job has k_syn = {usual.expression}, t = {usual.time}, {usual.states} states, "
        f"{usual.cells:,} cells and {usual.genes} genes. Each entry gives the time, as a multiple "
        "of the usual job's, and the peak memory beyond that of the input.\n"
    )
    yield report.header("Call", "Usual", *(f"10x {size}" for size in Sizes._fields))
    # A peak never falls, so each measurement needs a new process with an unused heap.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__])
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:

        def entry(job: str, size: str, usual_seconds: float) -> str:
            sizes = usual._replace(**{size: 10 * getattr(usual, size)})
            try:
                seconds, megabytes = pool.submit(_measure, job, sizes).result()
            except cgene.LimitError:
                return "past a limit"
            return f"{report.figure(seconds / usual_seconds)}x, {megabytes:.1f} MB"

        for job, (_, relevant) in JOBS.items():
            seconds, megabytes = pool.submit(_measure, job, usual).result()
            entries = (
                entry(job, size, seconds) if size in relevant else "" for size in Sizes._fields
            )
            yield report.line(job, f"{report.duration(seconds)}, {megabytes:.1f} MB", *entries)
