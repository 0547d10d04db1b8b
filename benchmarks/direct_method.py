"""The baseline simulator: Gillespie's direct method for a two-state gene, compiled by Numba."""

import math

import numba
import numpy as np
from numpy.typing import NDArray

import cgene


def direct_method(
    gene: cgene.Telegraph, t: float, cells: int, seed: int = 1, poisson_start: float = 0
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The mRNA and protein at `t` of cells that start off, with a Poisson count and no protein.

    A gene without translation runs a loop with no protein in it. The first call compiles.
    """
    loop = _with_protein if gene.translation else _mrna_only
    promoter = gene.k_on, gene.k_off, gene.k_syn, gene.k_leak
    products = gene.mrna_decay, gene.translation, gene.protein_decay
    rng = np.random.default_rng(seed)
    return loop(rng, *promoter, *products, float(t), cells, float(poisson_start))


def _compile(has_protein: bool):
    @numba.njit(error_model="numpy")
    def loop(rng, k_on, k_off, k_syn, k_leak, decay, translation, loss, end, cells, start):
        mrna, protein = np.empty(cells, np.int64), np.empty(cells)
        for cell in range(cells):
            on, n, m, t = False, rng.poisson(start), 0.0, 0.0
            while True:
                switch, birth = (k_off, k_syn) if on else (k_on, k_leak)
                total = birth + decay * n + switch
                wait = rng.standard_exponential() / total
                if has_protein:
                    span = min(wait, end - t)
                    if loss > 0:
                        level = translation * n / loss
                        m = level + (m - level) * math.exp(-loss * span)
                    else:
                        m += translation * n * span
                t += wait
                if t > end:
                    break
                pick = rng.random() * total
                if pick < birth:
                    n += 1
                elif pick < birth + decay * n:
                    n -= 1
                else:
                    on = not on
            mrna[cell], protein[cell] = n, m
        return mrna, protein

    return loop


_mrna_only, _with_protein = _compile(False), _compile(True)
