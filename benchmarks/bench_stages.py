"""Two counts of brain cells against Monod, and a delay against bioscrape."""

import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import cgene
from benchmarks import peers
from benchmarks.harness import PUBLIC_DATA, Missing, Row, best_times

FOLDER = Path(__file__).parent
BRIEF = 1e7  # a k_off, in mRNA decays, at which bursts are as good as instant
BOUNDS = {"k_off": (1e-3, BRIEF), "k_syn": (1e-3, 1e9), "maturation": (1e-3, 1e4)}

DELAYED, END, CELLS = cgene.Telegraph(0.6, 1.4, 20, delay=0.7), 10.0, 20_000
# bioscrape rounds each release to its grid. On one of 0.1, its mean count at the end is 0.31 too
# high. On this one that bias is a tenth as large, and so below the standard error of 0.04.
GRID = 0.01


def monod(job: str, genes: list[Any]) -> np.ndarray:
    """Makes Monod's environment the first time, unless MONOD_PYTHON names one."""
    python = Path(os.environ.get("MONOD_PYTHON", FOLDER.parent / "build/monod/bin/python"))
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", python.parent.parent], check=True)
        subprocess.run(
            [python, "-m", "pip", "install", "-q", "monod==0.2.9", "numpy<2"], check=True
        )
    command = python, "-E", FOLDER / "monod_peer.py", job
    return np.array(json.loads(subprocess.check_output(command, input=json.dumps(genes).encode())))


def bursty(size: float, splicing: float, decay: float) -> cgene.Telegraph:
    """Monod's rates are in units of the burst frequency."""
    k_off = BRIEF * decay
    return cgene.Telegraph(1, k_off, size * k_off, mrna_decay=decay, maturation=splicing)


def allen_rows() -> Iterator[Row]:
    folder = PUBLIC_DATA / "allen"
    published = pd.read_csv(folder / "published_fits.csv")
    subclass = pd.read_csv(folder / "subclass.csv", index_col=0).subclass
    layers = [
        cgene.read_counts(folder / "allen_B08_Glutamatergic.loom", layer=name).to_df().T
        for name in ("unspliced", "spliced")
    ]
    groups = [
        [x.loc[rows.gene, subclass.reindex(x.columns) == name] for x in layers]
        for name, rows in published.groupby("subclass", sort=False)
    ]
    rates = pd.concat(x for _, x in published.groupby("subclass", sort=False))[
        ["b", "beta", "gamma"]
    ]
    counts = [np.array(pair) for u, s in groups for pair in zip(u.values, s.values, strict=True)]
    genes = [(x.tolist(), y) for x, y in zip(counts, rates.values.tolist(), strict=True)]
    snapshots = [cgene.Snapshot(mrna=s, precursor=u) for u, s in counts]

    median = np.argsort([(x.max(axis=1) + 1).prod() for x in counts])[len(counts) // 2]
    ((theirs, their_value),) = monod("likelihood", [genes[median]])

    def likelihood() -> float:
        return cgene.log_likelihood(snapshots[median], bursty(*genes[median][1]))

    yield Row(
        "Joint likelihood of the median `allen` gene",
        "Monod",
        *best_times(likelihood),
        theirs,
        abs(likelihood() / their_value - 1),
        tolerance=1e-3,
        measure="relative log-likelihood",
        target=10,
    )

    found = monod("fit", genes)
    start = time.perf_counter()
    fits = pd.concat(cgene.fit_genes(s, precursor=u, bounds=BOUNDS, threads=1) for u, s in groups)
    ours = time.perf_counter() - start
    reached = [
        cgene.log_likelihood(x, bursty(*y[1:])) for x, y in zip(snapshots, found, strict=True)
    ]
    yield Row(
        f"`fit_genes` with precursors, a gene of {len(genes)}",
        "Monod with five starts",
        ours / len(genes),
        found[:, 0].mean(),
        max(np.max(reached - fits.log_likelihood), 0),
        tolerance=0.01,
        measure="the baseline's lead in log-likelihood",
        target=15,
    )


def delay_rows() -> Iterator[Row]:
    counts = np.arange(100)
    exact = cgene.mrna_distribution(DELAYED, END).cdf(counts)

    def cdf(mrna: Any) -> np.ndarray:
        return np.searchsorted(np.sort(mrna), counts, side="right") / CELLS

    peer = peers.bioscrape_with_delay(DELAYED, END, GRID)
    start = time.perf_counter()
    their_cdf, theirs = cdf(peer(CELLS)), time.perf_counter() - start
    for solver in cgene.solvers.Gillespie(), cgene.solvers.Conditional():

        def ours(solver: Any = solver) -> np.ndarray:
            return cgene.simulate(DELAYED, END, cells=CELLS, solver=solver, seed=1, threads=1).mrna

        our_cdf = cdf(ours().ravel())
        yield Row(
            f"{solver} with a delay, {CELLS:,} cells to t = {END:g}",
            f"bioscrape, on a grid of {GRID:g}",
            *best_times(ours),
            theirs,
            abs(our_cdf - their_cdf).max(),
            tolerance=math.sqrt(math.log(2 / 1e-4) / CELLS),  # passed once in ten thousand times
            measure="mRNA CDF",
            target=100,
            errors=(abs(our_cdf - exact).max(), abs(their_cdf - exact).max()),
        )


def rows() -> Iterator[Row | Missing]:
    try:
        yield from delay_rows()
    except ImportError as error:
        yield Missing("bioscrape with a delay", f"{error}; see benchmarks/requirements.txt")
    yield from allen_rows()
