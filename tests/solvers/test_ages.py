"""The method of ages, against matrix exponentials, closed forms and steady states."""

import math

import numpy as np
import pytest
import scipy.stats
from master_equation import evolve, log_switched_on, random_gene

import cgene


def logs_of(model, t, counts, initial=None, **seen):
    def one(i):
        cell = {name: [x[i]] if np.ndim(x) else x for name, x in seen.items()}
        return cgene.log_likelihood(
            cgene.Snapshot(t, mrna=[counts[i]], **cell), model, initial=initial
        )

    return np.array([one(i) for i in range(len(counts))])


def in_pieces(gene):
    """A rate that varies by less than any test can see leaves only the method of ages."""
    rates = gene.switching, gene.transcription
    return cgene.Varying(lambda t: cgene.Gene(*rates, gene.mrna_decay * (1 + 1e-13 * t)))


@pytest.mark.parametrize("seed", range(24))
def test_states_counts_and_capture_match_a_matrix_exponential(seed):
    rng = np.random.default_rng(seed)
    states, t, capture = 1 + seed % 6, 10 ** rng.uniform(-0.5, 1), rng.choice([1, 0.3])
    gene = random_gene(rng, states, switching=(-1, 3), transcription=(-1, 0.8))
    near = abs(np.subtract.outer(range(states), range(states))) <= 1 + seed // 6
    gene = cgene.Gene(gene.switching * near, gene.transcription, gene.mrna_decay)
    before = np.zeros((states, 70))
    before[:, 3] = occupancy = rng.dirichlet(np.ones(states))
    n = np.arange(70)
    exact = evolve(before, gene, t) @ scipy.stats.binom.pmf(n, n[:, None], capture)
    promoter, counts = rng.permutation(np.argwhere(exact > 1e-6))[:6].T
    for model in gene, in_pieces(gene):
        found = logs_of(
            model, t, counts, cgene.Initial(occupancy, 3), promoter=promoter, capture=capture
        )
        assert found == pytest.approx(np.log(exact[promoter, counts]), abs=1e-6)


@pytest.mark.parametrize("model", [lambda gene: gene, in_pieces], ids=["constant", "varying"])
def test_logs_hold_far_out_in_both_tails(model):
    counts = [0, 1, 300, 900, 2500]
    found = logs_of(model(cgene.Gene([[0]], [900])), 3, counts)
    assert found == pytest.approx(
        scipy.stats.poisson(-900 * math.expm1(-3)).logpmf(counts), abs=1e-6
    )
    found = logs_of(model(cgene.Telegraph(0.5, 0, 10)), 5, [5, 600])
    assert found == pytest.approx([log_switched_on(n, 0.5, 10, 5) for n in (5, 600)], abs=1e-6)


def test_molecules_from_a_thousand_lifetimes_ago_are_not_lost():
    on, off = cgene.Gene([[0]], [5]), cgene.Gene([[0]], [0])
    model = cgene.Varying(lambda t: cgene.Gene([[0]], [10 * t]) if t < 1 else off, breaks=[1])
    log_mean = math.log(10 * math.exp(-1) + 5 * math.exp(-1)) - 1000
    found = logs_of(model, 1001, [0, 1, 3], cgene.SteadyState(on))
    assert found == pytest.approx([0, log_mean, 3 * log_mean - math.log(6)], abs=1e-6)


@pytest.mark.parametrize("k_off", [1e9, 1e14])
def test_instant_bursts_give_a_negative_binomial(k_off):
    gene, counts = cgene.Telegraph(1.5, k_off, 100 * k_off), np.array([0, 1, 50, 1500])
    exact = scipy.stats.nbinom(1.5, 1 / 101).logpmf(counts)
    assert logs_of(in_pieces(gene), 45, counts) == pytest.approx(exact, abs=1e-6)


def test_the_whole_law_of_a_stiff_gene_keeps_nine_digits():
    gene = cgene.Telegraph(1.6, 1000, 30_000).with_copies(2)
    steady, later = (
        cgene.mrna_distribution(gene),
        cgene.mrna_distribution(gene, 2.5, cgene.SteadyState(gene)),
    )
    counts = min(steady.joint.shape[1], later.joint.shape[1])
    assert counts > 2000
    np.testing.assert_allclose(later.joint[:, :counts], steady.joint[:, :counts], rtol=1e-9)
    assert later.logpmf(5000) == pytest.approx(steady.logpmf(5000), abs=1e-9)
    assert later.sf(1500) == pytest.approx(steady.sf(1500), rel=1e-9)


def test_a_tabulated_start_keeps_its_far_tail():
    law, idle = scipy.stats.nbinom(2, 0.5), cgene.Gene([[0]], [0])
    left = scipy.stats.nbinom(2, 1 / (1 + math.exp(-1)))
    found = logs_of(idle, 1, [2, 400], cgene.Initial(mrna=law))
    assert found == pytest.approx(left.logpmf([2, 400]), abs=1e-6)
