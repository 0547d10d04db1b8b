"""A ring of genes, each repressing the next, in cgene and in its baselines.

Each baseline is built and compiled first, and gives the first gene's protein in so many cells.
"""

from collections.abc import Callable

import numba
import numpy as np

import cgene
from benchmarks.peers import Simulator, roadrunner_cells

K_ON, K_OFF, K_SYN, TRANSLATION, PROTEIN_DECAY = 2.0, 2.0, 40.0, 4.0, 0.2
FOLD, THRESHOLD, HILL = 0.01, 100.0, 3


def network(genes: int, discrete: bool = False) -> cgene.Network:
    gene = cgene.Telegraph(
        K_ON,
        K_OFF,
        K_SYN,
        translation=TRANSLATION,
        protein_decay=PROTEIN_DECAY,
        discrete_protein=discrete,
    )
    edges = [
        cgene.Regulation(f"g{i}", f"g{(i + 1) % genes}", fold=FOLD, threshold=THRESHOLD, hill=HILL)
        for i in range(genes)
    ]
    return cgene.Network({f"g{i}": gene for i in range(genes)}, edges)


@numba.njit
def plain_thinning(rng: np.random.Generator, genes: int, end: float, cells: int) -> np.ndarray:
    """The direct method with k_on as its own bound, as one would first write it."""
    final = np.empty(cells)
    for cell in range(cells):
        on, mrna, level = np.zeros(genes, np.bool_), np.zeros(genes, np.int64), np.zeros(genes)
        t, rates = 0.0, np.empty(3 * genes)
        while True:
            for g in range(genes):
                rates[3 * g], rates[3 * g + 1] = K_SYN * on[g], mrna[g]
                rates[3 * g + 2] = K_OFF if on[g] else K_ON
            total = rates.sum()
            wait = min(rng.standard_exponential() / total, end - t)
            kept = np.exp(-PROTEIN_DECAY * wait)
            for g in range(genes):
                level[g] = level[g] * kept + TRANSLATION / PROTEIN_DECAY * mrna[g] * (1 - kept)
            if wait == end - t:
                break
            t += wait
            point, chosen = rng.random() * total, 0
            while chosen < len(rates) - 1 and point >= rates[chosen]:
                point -= rates[chosen]
                chosen += 1
            g, kind = divmod(chosen, 3)
            if kind < 2:
                mrna[g] += 1 - 2 * kind
            else:
                x = (level[g - 1] / THRESHOLD) ** HILL
                on[g] = not on[g] and rng.random() * (1 + x) < 1 + FOLD * x
        final[cell] = level[0]
    return final


@numba.njit(inline="always")
def _level(level: float, mrna: int, elapsed: float) -> float:
    goal = TRANSLATION * mrna / PROTEIN_DECAY
    return goal + (level - goal) * np.exp(-PROTEIN_DECAY * elapsed)


@numba.njit(error_model="numpy")
def tuned_thinning(rng: np.random.Generator, genes: int, end: float, cells: int) -> np.ndarray:
    """The same, but an event updates only its own gene's rate and protein."""
    final = np.empty(cells)
    for cell in range(cells):
        on, mrna = np.zeros(genes, np.bool_), np.zeros(genes, np.int64)
        level, since, rates = np.zeros(genes), np.zeros(genes), np.full(genes, K_ON)
        t = 0.0
        while True:
            total = 0.0
            for g in range(genes):
                total += rates[g]
            t += rng.standard_exponential() / total
            if t >= end:
                break
            point, g = rng.random() * total, 0
            while g < genes - 1 and point >= rates[g]:
                point -= rates[g]
                g += 1
            births = K_SYN if on[g] else 0.0
            if point < births + mrna[g]:
                level[g], since[g] = _level(level[g], mrna[g], t - since[g]), t
                mrna[g] += 1 if point < births else -1
            elif on[g]:
                on[g] = False
            else:
                x = (_level(level[g - 1], mrna[g - 1], t - since[g - 1]) / THRESHOLD) ** HILL
                on[g] = rng.random() * (1 + x) < 1 + FOLD * x
            rates[g] = mrna[g] + (K_SYN + K_OFF if on[g] else K_ON)
        final[cell] = _level(level[0], mrna[0], end - since[0])
    return final


def numba_loop(loop: Callable[..., np.ndarray], genes: int, end: float) -> Simulator:
    def simulate(cells: int) -> np.ndarray:
        return loop(np.random.Generator(np.random.SFC64(1)), genes, end, cells)

    simulate(1)
    return simulate


def rebop_binding(genes: int, end: float) -> Simulator:
    """The most frequent reactions come first, which suits its linear search."""
    import rebop

    system = rebop.Gillespie()
    for rate, reactants, products in [
        (TRANSLATION, ["mrna"], ["mrna", "protein"]),
        (PROTEIN_DECAY, ["protein"], []),
        (K_SYN, ["on"], ["on", "mrna"]),
        (1.0, ["mrna"], []),
        (K_OFF, ["on"], ["off"]),
    ]:
        for g in range(genes):
            system.add_reaction(rate, [f"{x}{g}" for x in reactants], [f"{x}{g}" for x in products])
    for g in range(genes):
        x = f"(protein{(g - 1) % genes} / {THRESHOLD}) ^ {HILL}"
        rate = f"{K_ON} * off{g} * ({FOLD} + {1 - FOLD} / (1 + {x}))"
        system.add_reaction(rate, [f"off{g}"], [f"on{g}"])
    inner = system.gillespie
    inner.set_init({f"off{g}": 1 for g in range(genes)})
    return lambda cells: [
        inner.run(end, 1, {}, seed=seed, var_names=["protein0"])[1]["protein0"][-1]
        for seed in range(cells)
    ]


def roadrunner(genes: int, end: float) -> Simulator:
    import roadrunner as peer

    runner = peer.RoadRunner(cgene.to_sbml(network(genes, discrete=True)))
    return roadrunner_cells(runner, "g0_protein", end)
