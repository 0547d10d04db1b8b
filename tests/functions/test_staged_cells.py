"""Simulated cells with a delay, precursors or discrete protein."""

import math
import pickle

import numpy as np
import pytest
from staged_equation import assert_drawn_from, random_staged

import cgene
from cgene import Cells, Gene, Initial, Telegraph
from cgene.solvers import Conditional, Gillespie

GENE = Telegraph(
    1, 1, 12, translation=3, protein_decay=0.5, delay=0.7, maturation=2, discrete_protein=True
)
ARRAYS = "promoter", "nascent", "precursor", "mrna", "protein"


def state(cells):
    return [getattr(cells, name).tolist() for name in ARRAYS]


@pytest.mark.parametrize("seed", range(1, 7))
def test_cells_follow_the_exact_laws(seed):
    model, start, t = random_staged(np.random.default_rng(seed), discrete=seed % 2 == 0)
    run = cgene.simulate(model, [t / 2, t], start, cells=5000, seed=seed)
    for species in ARRAYS[1:4]:
        law = cgene.mrna_distribution(model, t, start, species=species)
        assert_drawn_from(getattr(run, species)[:, 1], law)
    protein = cgene.protein_distribution(model, t, start, solver=cgene.solvers.Spectral(1e-3))
    assert_drawn_from(run.protein[:, 1], protein)


@pytest.mark.parametrize("solver", [Gillespie(), Conditional()], ids=repr)
@pytest.mark.parametrize(("t", "maturation"), [(3, 1), (2, math.inf), (math.inf, 0.2)])
def test_pairs_follow_the_joint_law(solver, t, maturation):
    gene = Telegraph(0.9, 1.2, 8, 0.5, delay=0.4, maturation=maturation, precursor_decay=0.6)
    times = [1, 1.3, t]  # the short step leaves some of the queue
    run = cgene.simulate(gene, times, Initial(mrna=3), cells=20_000, solver=solver, seed=2)
    law = cgene.joint_distribution(gene, t, Initial(mrna=3), species=("nascent+precursor", "mrna"))
    seen = np.zeros(law.table.shape)
    np.add.at(seen, ((run.nascent + run.precursor)[:, 2], run.mrna[:, 2]), 1 / 20_000)
    assert abs((seen - law.table).cumsum(0).cumsum(1)).max() < 0.015


def test_each_transcript_is_released_exactly_a_delay_after_its_birth():
    (path,) = cgene.simulate_paths(Telegraph(1, 1, 30, delay=math.pi / 4), 20, seed=1)
    change = np.diff(path.nascent)
    births, releases = path.times[1:][change > 0], path.times[1:][change < 0]
    assert len(releases) > 100 and (np.diff(path.mrna)[change < 0] == 1).all()
    np.testing.assert_allclose(releases - births[: len(releases)], math.pi / 4, rtol=1e-12)


def test_a_path_has_every_protein_molecule_and_the_transcripts_of_simulate():
    paths = cgene.simulate_paths(GENE, 4, cells=2000, seed=3)
    run = cgene.simulate(GENE, [1, 4], cells=2000, seed=3)
    assert [x.mrna[-1] for x in paths] == run.mrna[:, 1].tolist()
    assert max(abs(np.diff(x.protein)).max() for x in paths) == 1
    assert all((np.diff(x.times) >= 0).all() for x in paths)
    assert_drawn_from([x.protein[-1] for x in paths], cgene.protein_distribution(GENE, 4))


def test_huge_numbers_of_molecules_are_not_stepped_through():
    proteins = Telegraph(1, 1, 5, translation=1e10, protein_decay=1, discrete_protein=True)
    found = cgene.simulate_summary(proteins, 5, cells=4000, seed=1).protein_mean
    assert found == pytest.approx(cgene.moments(proteins, 5).protein_mean, rel=0.05)
    run = cgene.simulate(Gene([[0]], [1e12], maturation=4), cells=5, solver=Conditional(), seed=1)
    assert run.precursor == pytest.approx(2.5e11, rel=1e-4) and run.mrna == pytest.approx(
        1e12, rel=1e-4
    )


def test_a_summary_and_other_threads_have_the_same_cells():
    options = {"times": [math.inf, 0, 2], "cells": 3000, "seed": 5}
    run, summary = cgene.simulate(GENE, **options), cgene.simulate_summary(GENE, **options)
    assert state(run) == state(
        pickle.loads(pickle.dumps(cgene.simulate(GENE, threads=1, **options)))
    )
    np.testing.assert_allclose(summary.nascent_var, run.nascent.var(axis=0))
    np.testing.assert_allclose(summary.precursor_mean, run.precursor.mean(axis=0))
    plain = cgene.simulate(Telegraph(1, 1, 5), [1, 2], cells=3)
    assert plain.nascent.tolist() == plain.precursor.tolist() == [[0, 0]] * 3


def test_a_full_queue_undoes_the_step_until_there_is_more_room():
    cells = Cells(GENE, cells=20, seed=1)
    cells.advance(1)
    cells.rates.k_syn = 5000
    before, roomy = state(cells), cells.copy()
    with pytest.raises(cgene.LimitError, match="queue of nascent transcripts would overflow"):
        cells.advance(1)
    assert state(cells) == before and cells.time == 1
    for population, room in (cells, 5000), (roomy, 9000):
        population.reserve(room)
        population.advance(1)
    assert state(cells) == state(roomy) and cells.nascent.max() > 1000


def test_a_copy_and_a_pickle_go_on_alike_through_division_and_changes():
    faster = Telegraph(3, 1, 20, translation=1, delay=0.7, discrete_protein=True)
    cells = Cells(cgene.Schedule({0: GENE, 3: faster}), cells=50, capacity=100, seed=1)
    cells.advance(2.5)
    twins = cells.copy(), pickle.loads(pickle.dumps(cells))
    totals = np.sum(state(cells)[1:], axis=1)
    for population in cells, *twins:
        population.divide(range(50), share=0.3)
        assert (np.sum(state(population)[1:], axis=1) == totals).all()
        shares = np.sum(np.array(state(population))[1:, 50:], axis=1) / totals
        assert shares == pytest.approx(0.3, abs=0.15) and not (population.protein % 1).any()
        population.remove([0, 60])
        population.advance(1)
    assert state(cells) == state(twins[0]) == state(twins[1]) and not cells.precursor.any()


def test_the_host_writes_precursors_and_their_rates():
    cells = Cells(Gene([[0]], [0], 0), cells=2, seed=1)
    with pytest.raises(ValueError, match="no precursors"):
        cells.precursor = 5
    cells.rates.maturation = [0, 1e9]
    cells.precursor = 5
    cells.advance(1)
    assert (cells.precursor.tolist(), cells.mrna.tolist()) == ([5, 0], [0, 5])
    cells.precursor[1] = -1
    with pytest.raises(ValueError, match="cell 1: precursor is negative"):
        cells.advance(1)
    with pytest.raises(ValueError, match="share a delay"):
        cells.set_gene(Gene([[0]], [0], delay=1))


def test_cells_follow_rates_that_vary_and_make_room_for_them():
    model = cgene.Varying(lambda t: Gene([[0]], [1 + 100 * t], delay=1, maturation=1 + t))
    cells = Cells(model, cells=500, seed=1)
    for _ in range(4):
        cells.advance(0.6)
    for species in "nascent", "mrna":
        law = cgene.mrna_distribution(model, 2.4, species=species)
        assert_drawn_from(getattr(cells, species), law)
