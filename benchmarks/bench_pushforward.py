"""Enumeration and Transfer against the same sums in NumPy."""

import numpy as np
import scipy.stats

import cgene
from benchmarks.harness import Row, best_times
from cgene.solvers import Enumeration, Transfer

GENE = cgene.Telegraph(0.51, 0, 10, 1, translation=1, protein_decay=0.05)
START = cgene.Initial(mrna=scipy.stats.poisson(1))


def ingredients(t, steps, cutoff):
    """The starting law, the transitions of a step, and the weights of the rectangle rule."""
    first = np.outer([1, 0], START.mrna.pmf(np.arange(cutoff + 1)))
    survival = np.exp(-GENE.protein_decay * np.linspace(t, 0, steps + 1))
    weights = GENE.translation / GENE.protein_decay * np.diff(survival)
    return first, cgene.transition_probabilities(GENE, t / steps, cutoff), weights


def broadcast(first, table, weights, width, bins):
    counts = np.arange(first.shape[1])
    chances, levels = first[:, :, None], (weights[0] / width * counts)[:, None]  # [j, n, prefix]
    for place, weight in enumerate(weights[1:], 2):
        # The last promoter state is summed out before the largest product, not after.
        onward = table.sum(axis=2, keepdims=True) if place == len(weights) else table
        chances = np.einsum("jnp,jnkm->kmnp", chances, onward, order="C")
        chances = chances.reshape(len(chances), len(counts), -1)
        levels = (weight / width * counts)[:, None] + levels.ravel()
    return np.bincount(levels.ravel().astype(np.intp), chances.ravel(), bins)


def step_on_a_grid(first, table, weights, width, bins):
    """Slide each count's row by linear interpolation, then mix the rows by a matrix product."""
    grid = np.zeros((*first.shape, bins))
    grid[..., 0] = first
    for weight in weights:
        moved = np.zeros_like(grid)
        for n in range(first.shape[1]):
            whole, part = int(weight * n / width), weight * n / width % 1
            moved[:, n, whole:] = (1 - part) * grid[:, n, : bins - whole]
            moved[:, n, whole + 1 :] += part * grid[:, n, : bins - whole - 1]
        grid = np.tensordot(table, moved, ((0, 1), (0, 1)))
    return np.cumsum(grid.sum(axis=(0, 1)))


def enumeration():
    edges, parts = np.linspace(0, 48, 101), ingredients(2, 5, 24)

    def ours():
        law = cgene.protein_distribution(GENE, 2, START, solver=Enumeration(5, 24), threads=1)
        return law.histogram(edges)

    def theirs():
        return broadcast(*parts, edges[1], 100)

    job, difference = "Enumeration, 5 steps, cutoff 24, 100 bins", np.abs(ours() - theirs()).max()
    return Row(job, "NumPy broadcasting", *best_times(ours, theirs), difference, 1e-11, "mass", 10)


def transfer():
    bins, width, parts = 4096, 220 / 4096, ingredients(20, 400, 40)
    solver, levels = Transfer(400, "rectangle"), (np.arange(bins) + 0.5) * width

    def ours():
        return cgene.protein_distribution(GENE, 20, START, solver=solver, threads=1).cdf(levels)

    def theirs():
        return step_on_a_grid(*parts, width, bins)

    job, difference = "Transfer, 400 steps to t = 20", np.abs(ours() - theirs()).max()
    return Row(job, "NumPy grid", *best_times(ours, theirs, rounds=3), difference, 2e-4, "CDF")


def rows():
    yield enumeration()
    yield transfer()
