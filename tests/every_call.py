"""One small use of each public computation, for the tests that hold for all of them."""

import numpy as np

import cgene
from cgene import solvers

LEVELS = np.linspace(0.1, 30, 20)


def mrna(solver):
    return lambda gene, t: cgene.mrna_distribution(gene, t, solver=solver).cdf(LEVELS)


def protein(solver):
    return lambda gene, t: cgene.protein_distribution(gene, t, solver=solver).cdf(LEVELS)


def cells(solver):
    return lambda gene, t: cgene.simulate(gene, t, cells=500, solver=solver, seed=1).protein


def advanced(gene, t):
    population = cgene.Cells(gene, cells=500, seed=1)
    population.advance(t)
    return population.protein


def regulated(gene, fold=3):
    edges = [
        cgene.Regulation("a", "a", x, fold=fold, threshold=2) for x in ("k_on", "transcription")
    ]
    return cgene.Network({"a": gene}, edges)


def fitted(gene, t):
    counts = cgene.simulate(gene, t, cells=100, solver=solvers.Conditional(), seed=1).mrna
    return cgene.fit(counts[:, 0]).log_likelihood


CALLS = {
    "Uniformization": mrna(None),
    "Kummer": mrna(solvers.Kummer()),
    "joint": lambda gene, t: cgene.joint_distribution(gene, t).table,
    "Spectral": protein(None),
    "Transfer": protein(solvers.Transfer(10, bins=100)),
    "Enumeration": protein(solvers.Enumeration(3, 20)),
    "Gillespie": cells(None),
    "Conditional": cells(solvers.Conditional()),
    "TauLeap": cells(solvers.TauLeap()),
    "Cells": advanced,
    "network": lambda gene, t: cgene.simulate(regulated(gene), t, cells=50, seed=1)["a"].protein,
    "feedback": lambda gene, t: cgene.protein_distribution(
        regulated(gene, 0.3), t, solver=solvers.Transfer(10, bins=100)
    )["a"].cdf(LEVELS),
    "summary": lambda gene, t: cgene.simulate_summary(gene, t, cells=500, seed=1).protein_mean,
    "paths": lambda gene, t: cgene.simulate_paths(gene, t, cells=500, seed=1)[0].protein,
    "moments": lambda gene, t: cgene.moments(gene, t).protein_var,
    "autocovariance": lambda gene, t: cgene.mrna_autocovariance(gene, t / 2, t),
    "transitions": lambda gene, t: cgene.transition_probabilities(gene, t, 10),
    "kummer_m": lambda gene, t: cgene.special.kummer_m(gene.k_on, 2.5, -gene.k_syn * t),
    "fit": fitted,
}
