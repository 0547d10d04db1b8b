"""simulate() against other exact simulators, on one thread and with the same number of cells."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

import cgene
from benchmarks import peers
from benchmarks.harness import Missing, Row, best_times

GENE = cgene.Telegraph(0.5, 0.5, 40, 1)
END = 50.0
CELLS = 5000
PEERS = {
    "rebop, public call": peers.rebop_public,
    "rebop, inner binding": peers.rebop_binding,
    "GillesPy2, compiled": peers.gillespy2,
    "libroadrunner": peers.roadrunner,
    "bioscrape": peers.bioscrape,
}

# Two samples of one law have CDFs further apart than this once in ten thousand times.
SAMPLING_NOISE = math.sqrt(math.log(2 / 1e-4) / CELLS)


def ours(cells: int) -> np.ndarray:
    return cgene.simulate(GENE, [END], cells=cells, seed=1, threads=1).mrna[:, 0]


def rows() -> Iterator[Row | Missing]:
    job = f"Gillespie(), {CELLS:,} cells to t = {END:g}"
    counts = np.arange(200)
    exact = cgene.mrna_distribution(GENE, END).cdf(counts)
    for name, build in PEERS.items():
        try:
            calls = [partial(simulate, CELLS) for simulate in (ours, build(GENE, END))]
        except ImportError as error:
            yield Missing(name, f"{error}; see benchmarks/requirements.txt")
            continue
        cdfs = [np.searchsorted(np.sort(call()), counts, side="right") / CELLS for call in calls]
        yield Row(
            job,
            name,
            *best_times(*calls, rounds=2),
            difference=abs(cdfs[0] - cdfs[1]).max(),
            tolerance=SAMPLING_NOISE,
            measure="mRNA CDF",
            errors=tuple(abs(cdf - exact).max() for cdf in cdfs),
        )
