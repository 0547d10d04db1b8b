"""Slow and plain answers for genes with stages, which share no method with the solvers."""

import itertools
import math

import numpy as np
import scipy.sparse as sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import expm_multiply

import cgene


def staged_generator(gene, rows, columns):
    """Over (state, precursors, mRNA), truncated. The gene has a finite maturation."""
    eye, kron = sparse.identity, sparse.kron
    lose_u, lose_n = (sparse.diags(np.arange(1.0, size), -1) for size in (rows, columns))
    within = (
        gene.maturation * kron(lose_u, sparse.eye(columns, k=1))
        + gene.precursor_decay * kron(lose_u, eye(columns))
        + gene.mrna_decay * kron(eye(rows), lose_n)
    )
    rates = (
        kron(gene.switching, eye(rows * columns))
        + kron(np.diag(gene.transcription), kron(sparse.eye(rows, k=1), eye(columns)))
        + kron(eye(gene.states), within)
    )
    return (rates - sparse.diags(np.ravel(rates.sum(axis=1)))).T.tocsr()


def evolve_pairs(law, pieces):
    """A table of states x precursors x mRNA after (gene, duration) pieces."""
    for gene, duration in pieces:
        generator = staged_generator(gene, *law.shape[1:])
        law = expm_multiply(generator * duration, law.ravel()).reshape(law.shape)
    return law


def mean_stages(gene_at, t, breaks=()):
    """The mean nascent, precursor, mRNA and protein of a one-state gene that starts empty."""
    delay = gene_at(0).delay

    def slopes(s, x):
        gene = gene_at(s)
        released = gene_at(s - delay).transcription[0] if s > delay else 0
        matured = gene.maturation * x[1]
        return [
            gene.transcription[0] - released,
            released - matured - gene.precursor_decay * x[1],
            matured - gene.mrna_decay * x[2],
            gene.translation * x[2] - gene.protein_decay * x[3],
        ]

    cuts = sorted(x for x in {0, delay, t, *breaks, *(x + delay for x in breaks)} if x <= t)
    means = np.zeros(4)
    for low, high in itertools.pairwise(cuts):
        inside = low + 1e-13, high - 1e-13
        means = solve_ivp(slopes, inside, means, "Radau", rtol=1e-10, atol=1e-12).y[:, -1]
    return means


def random_staged(rng, discrete=False):
    """A schedule of three genes with stages, a start, and a time among or after its changes."""
    states, delay = rng.integers(1, 4), rng.choice([0, 0.3, 1.2])

    def gene():
        return cgene.Gene(
            10 ** rng.uniform(-1, 1, (states, states)) * (1 - np.eye(states)),
            rng.uniform(2, 12, states) * (np.arange(states) >= rng.integers(min(states, 2))),
            *10 ** rng.uniform([-0.3, 0, -1], [0.3, 0.7, 0]),
            delay=delay,
            maturation=rng.choice([math.inf, 10 ** rng.uniform(-0.5, 1.5)], p=[0.25, 0.75]),
            precursor_decay=rng.choice([0, 0.7]),
            discrete_protein=discrete,
        )

    schedule = cgene.Schedule({0: gene(), 0.7: gene(), 1.5: gene()})
    start = cgene.Initial(np.full(states, 1 / states), int(rng.integers(4)), rng.choice([0, 6]))
    return schedule, rng.choice([start, cgene.SteadyState(gene())]), rng.choice([1.0, 2.0, 4.0])


def assert_drawn_from(values, law):
    """Kolmogorov's test, which a true sample fails once in 100,000 times."""
    ranked = np.sort(values)
    levels = np.unique(ranked[:: max(len(ranked) // 200, 1)]) + 1e-7  # just above any atom
    seen = np.searchsorted(ranked, levels, side="right") / len(ranked)
    assert abs(seen - law.cdf(levels)).max() < math.sqrt(math.log(2e5) / 2 / len(ranked))
