"""Slow and plain answers to check the mRNA solvers and the moments against."""

import mpmath
import numpy as np
import scipy.linalg

import cgene


def random_gene(rng, states, switching=(-2, 2), transcription=(-1, 1.3), protein=False):
    """Rates over several decades, a fifth of them zero."""

    def rates(decades, shape=None):
        return 10 ** rng.uniform(*decades, shape) * (rng.random(shape) > 0.2)

    matrix = rates(switching, (states, states)) * (1 - np.eye(states))
    rest = (rates((-3, 3)), rates((-4, 2))) if protein else ()
    return cgene.Gene(matrix, rates(transcription, states), 10 ** rng.uniform(-0.5, 0.5), *rest)


def generator(gene, counts):
    """The generator over (state, count), truncated."""
    n = np.arange(counts)
    rates = (
        np.kron(gene.switching, np.eye(counts))
        + np.kron(np.diag(gene.transcription), np.eye(counts, k=1))
        + np.kron(np.eye(gene.states), gene.mrna_decay * np.diag(n[1:], k=-1))
    )
    return rates - np.diag(rates.sum(axis=1))


def evolve(joint, gene, t):
    """A joint table a time `t` later, by a matrix exponential."""
    later = joint.ravel() @ scipy.linalg.expm(generator(gene, joint.shape[1]) * t)
    return later.reshape(joint.shape)


def log_switched_on(n, k_on, k_syn, t):
    """log P(n) for an empty gene that switches on once and for all; mRNA decays at rate 1."""

    def log_density(age):
        mean = -k_syn * mpmath.expm1(-age)
        return -k_on * (t - age) - mean + n * mpmath.log(mean)

    ages = [t * mpmath.mpf(2) ** -i for i in range(1, 14)]
    cuts = sorted({0, t, *ages, *(t - age for age in ages), *mpmath.linspace(0, t, 40)})
    top = max(log_density(age) for age in cuts[1:])
    area = mpmath.quad(lambda age: mpmath.exp(log_density(age) - top), cuts)
    return float(top + mpmath.log(k_on * area) - mpmath.loggamma(n + 1))


def exact_moments(pieces, occupancy, mrna=0, protein=0):
    """The raw moment equations, solved to 120 digits through (gene, duration) pieces."""
    states = len(occupancy)
    with mpmath.workdps(120):
        n, m = mpmath.mpf(mrna), mpmath.mpf(protein)
        weights = [mpmath.mpf(p) / mpmath.fsum(occupancy) for p in occupancy]
        raw = mpmath.matrix([x * p for x in (1, n, m, n * n, n * m, m * m) for p in weights])
        for gene, duration in pieces:
            raw = mpmath.expm(_moment_equations(gene) * duration) * raw
        _, n, m, nn, nm, mm = (sum(raw[r * states : (r + 1) * states]) for r in range(6))
        return [float(x) for x in (n, nn - n * n, m, mm - m * m, nm - n * m)]


def _moment_equations(gene):
    states = gene.states
    rho, b, a = map(mpmath.mpf, (gene.mrna_decay, gene.translation, gene.protein_decay))
    matrix = mpmath.zeros(6 * states)
    for j, k in enumerate(map(mpmath.mpf, gene.transcription)):
        within = [
            [0, 0, 0, 0, 0, 0],
            [k, -rho, 0, 0, 0, 0],
            [0, b, -a, 0, 0, 0],
            [k, 2 * k + rho, 0, -2 * rho, 0, 0],
            [0, 0, k, b, -rho - a, 0],
            [0, 0, 0, 0, 2 * b, -2 * a],
        ]
        for row in range(6):
            for column in range(6):
                matrix[row * states + j, column * states + j] += within[row][column]
            for to, rate in enumerate(gene.switching[j].tolist()):
                matrix[row * states + to, row * states + j] += rate
                matrix[row * states + j, row * states + j] -= rate
    return matrix
