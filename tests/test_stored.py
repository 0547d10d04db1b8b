"""What users pickled with release 0.1 still opens, and still answers.

The file is never to be made anew.
"""

import pickle

import numpy as np
import pytest
from support import ROOT

import cgene
from cgene import solvers

GENE = cgene.Telegraph(0.5, 0.75, 3, 0.25, translation=2, protein_decay=0.1)
OTHER = cgene.Gene([[0, 1], [2, 0]], [0, 4], 1, 2, 0.1)
START = cgene.Initial([0.25, 0.75], 2, 1.5)
COUNTS = [0, 0, 0, 1, 2, 2, 5, 9, 14, 0, 3]
PROTEIN_SOLVERS = [solvers.Spectral(1e-4), solvers.Transfer(8, bins=48), solvers.Enumeration(2, 12)]


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((ROOT / "tests/stored/objects_0.1.pickle").read_bytes())


def test_models_starts_and_solvers(stored):
    assert stored["gene"].k_leak == 0.25 and stored["schedule"] == cgene.Schedule(
        {0: GENE, 2: OTHER}
    )
    assert (stored["start"], stored["rest"]) == (START, cgene.SteadyState(OTHER))
    samplers = [solvers.Gillespie(), solvers.TauLeap(0.5), solvers.Conditional()]
    assert stored["solvers"] == [
        solvers.Uniformization(),
        solvers.Kummer(),
        *PROTEIN_SOLVERS,
        *samplers,
    ]


def test_distributions(stored):
    mrna = cgene.mrna_distribution(GENE, 6, START)
    assert stored["mrna"][0].logpmf(500) == pytest.approx(mrna.logpmf(500))
    assert stored["mrna"][1].cdf(2) == pytest.approx(mrna.cdf(2))
    for law, solver in zip(stored["protein"], PROTEIN_SOLVERS, strict=True):
        fresh = cgene.protein_distribution(GENE, 6, START, solver=solver)
        assert law.cdf([10, 20]) == pytest.approx(fresh.cdf([10, 20]), abs=law.error + fresh.error)
        assert law.mean() == pytest.approx(fresh.mean())


def test_moments_cells_and_fits(stored):
    assert stored["moments"].covariance == pytest.approx(
        cgene.moments(GENE, [1, 6], START).covariance
    )
    np.testing.assert_allclose(
        stored["ensemble"].protein_mean, stored["trajectories"].protein.mean(0)
    )
    assert stored["snapshot"].mrna.tolist() == COUNTS
    assert stored["fit"].interval("k_on") == pytest.approx(cgene.fit(COUNTS).interval("k_on"), 1e-3)
