"""A ring of repressors against other exact simulators, and against a ring 100 times as long."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.stats

import cgene
from benchmarks import ring
from benchmarks.harness import Missing, Row, best_times

END = 100.0
PEERS = [
    ("a plain Numba loop", partial(ring.numba_loop, ring.plain_thinning), False, 4000, 3),
    ("a tuned Numba loop", partial(ring.numba_loop, ring.tuned_thinning), False, 4000, 3),
    ("rebop, inner binding", ring.rebop_binding, True, 500, 20),
    ("libroadrunner", ring.roadrunner, True, 500, 20),
]


def ours(network: cgene.Network, cells: int) -> np.ndarray:
    return cgene.simulate(network, END, cells=cells, seed=1, threads=1)["g0"].protein[:, 0]


def events_per_cell(network: cgene.Network, cells: int) -> float:
    """Births, decays and switches, from their mean rates along the way."""
    times = np.linspace(0, END, 201)
    run = cgene.simulate(network, times, cells=cells, seed=2)
    rates = sum((ring.K_SYN + 2 * ring.K_OFF) * x.promoter + x.mrna for x in run.values())
    return float(np.trapezoid(np.mean(rates, axis=0), times))


def rows() -> Iterator[Row | Missing]:
    for name, build, discrete, cells, target in PEERS:
        try:
            theirs = partial(build(3, END), cells)
        except ImportError as error:
            yield Missing(name, f"{error}; see benchmarks/requirements.txt")
            continue
        mine = partial(ours, ring.network(3, discrete), cells)
        yield Row(
            f"A ring of 3, {'discrete' if discrete else 'continuous'} protein, {cells:,} cells",
            name,
            *best_times(mine, theirs, rounds=3),
            difference=scipy.stats.ks_2samp(mine(), theirs()).statistic,
            tolerance=math.sqrt(math.log(2 / 1e-4) / cells),  # passed once in 10,000 times
            measure="protein CDF",
            target=target,
        )
    sizes = {300: 40, 3: 4000}
    networks = [(ring.network(genes), cells) for genes, cells in sizes.items()]
    seconds = best_times(*(partial(ours, *x) for x in networks))
    events = [cells * events_per_cell(network, min(cells, 1000)) for network, cells in networks]
    yield Row(
        "A ring of 300, for each event",
        "our ring of 3",
        *np.divide(seconds, events),
        difference=abs(events[0] / events[1] - 1),
        tolerance=0.2,
        measure="events for each gene",
        target=0.5,
    )
