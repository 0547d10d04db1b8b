import copy
import gc
import math
import pickle

import numpy as np
import pytest
import scipy.stats
from support import ROOT, THREE_STATES, assert_ctrl_c_stops

import cgene
from cgene import Cells, Gene, Initial, LimitError, Schedule, Telegraph
from cgene.solvers import Conditional, Gillespie, TauLeap

GENE = Telegraph(0.5, 0.5, 40, 1, translation=2, protein_decay=0.5)
PULSE = Schedule({0: GENE, 1.5: Telegraph(3, 1, 900, translation=1), 2.25: GENE})
each_sampler = pytest.mark.parametrize("solver", [Gillespie(), TauLeap(), Conditional()], ids=repr)


def state(cells):
    return cells.time, cells.promoter.tolist(), cells.mrna.tolist(), cells.protein.tolist()


@each_sampler
def test_one_step_gives_the_cells_of_simulate(solver):
    cells = Cells(PULSE, Initial(mrna=scipy.stats.poisson(3)), cells=20, solver=solver, seed=1)
    cells.advance(3)
    run = cgene.simulate(
        PULSE, 3, Initial(mrna=scipy.stats.poisson(3)), cells=20, solver=solver, seed=1
    )
    assert cells.protein.tolist() == run.protein[:, 0].tolist()


@each_sampler
def test_many_steps_follow_the_schedule(solver):
    cells, exact = Cells(PULSE, cells=4000, solver=solver, seed=2), cgene.moments(PULSE, 2.8)
    for _ in range(28):
        cells.advance(0.1)
    assert abs(cells.protein.mean() - exact.protein_mean) < 4 * math.sqrt(exact.protein_var / 4000)


@each_sampler
def test_a_cell_with_its_own_rates_moves_as_in_a_population_of_its_kind(solver):
    genes = [GENE, Telegraph(2, 1, 5000, translation=1), Telegraph(1, 3, 9, mrna_decay=0.1)]
    mixed = Cells(GENE, cells=30, solver=solver, seed=3)
    for name in ("k_on", "k_off", "k_syn", "k_leak", "mrna_decay", "translation", "protein_decay"):
        setattr(mixed.rates, name, [getattr(gene, name) for gene in genes] * 10)
    mixed.advance(4)
    for kind, gene in enumerate(genes):
        pure = Cells(gene, cells=30, solver=solver, seed=3)
        pure.advance(4)
        assert mixed.mrna[kind::3].tolist() == pure.mrna[kind::3].tolist()
        assert mixed.protein[kind::3].tolist() == pure.protein[kind::3].tolist()


def test_views_are_live_and_outlive_their_cells():
    cells = Cells(Gene(np.zeros((3, 3)), [0, 0, 0], 0, 1), cells=2)
    mrna, protein, translation = cells.mrna, cells.protein, cells.rates.translation
    mrna[:] = 3, 4
    cells.mrna += 1
    translation[1] = -0.0
    cells.advance(2)
    cells.set_gene(THREE_STATES)
    with pytest.raises(AttributeError, match="two-state"):
        cells.rates.k_on = 1
    del cells
    gc.collect()
    Cells(THREE_STATES, cells=2).advance(9)
    assert (mrna.tolist(), protein.tolist(), translation.tolist()) == ([4, 5], [8, 0], [2, 2])


@each_sampler
def test_a_rate_of_minus_zero_is_zero(solver):
    cells = Cells(Telegraph(0, 0, 0), cells=2, solver=solver)
    for view in (cells.rates.switching, cells.rates.transcription, cells.rates.mrna_decay):
        view[:] = -0.0
    cells.advance(1)
    assert state(cells) == (1, [0, 0], [0, 0], [0, 0])


@pytest.mark.parametrize(
    ("name", "value"),
    [("promoter", 2), ("promoter", -1), ("mrna", -1), ("protein", math.nan), ("protein", -1.0)],
)
def test_bad_states_are_refused_when_assigned_and_when_advanced(name, value):
    cells = Cells(GENE, cells=3)
    with pytest.raises(ValueError, match=name):
        setattr(cells, name, value)
    getattr(cells, name)[2] = value
    with pytest.raises(ValueError, match=f"cell 2: {name}"):
        cells.advance(9)
    assert cells.time == 0 and not cells.protein[:2].any()


@pytest.mark.parametrize(
    ("misuse", "error", "words"),
    [
        (lambda cells: setattr(cells, "mrna", 1.5), ValueError, "whole"),
        (lambda cells: setattr(cells, "mRNA", 1), AttributeError, "mRNA"),
        (lambda cells: setattr(cells.rates, "kon", 1), AttributeError, "kon"),
        (lambda cells: setattr(cells.rates, "k_on", [1, 2]), ValueError, "k_on"),
        (lambda cells: setattr(cells.rates, "k_on", math.nan), ValueError, "k_on"),
        (lambda cells: (cells.rates.k_off.fill(-1), cells.advance(1)), ValueError, "cell 0: rates"),
        (lambda cells: (cells.mrna.fill(2**62), cells.advance(1)), LimitError, "mrna"),
        (lambda cells: cells.advance(-1), ValueError, "dt"),
        (lambda cells: cells.advance(1e15), LimitError, "too many events"),
        (lambda cells: cells.set_gene(THREE_STATES), ValueError, "states"),
        (lambda cells: cells.divide([0, 1]), LimitError, "capacity"),
        (lambda cells: cells.divide(0, share=2), ValueError, "share"),
        (lambda cells: cells.remove(3), ValueError, "which"),
        (lambda cells: cells.remove([0.5]), TypeError, "which"),
        (lambda cells: cells.remove([True]), ValueError, "which"),
        (lambda cells: Cells(GENE, cells=1e11), LimitError, "cells"),
        (lambda cells: Cells(GENE, cells=2, capacity=1), ValueError, "capacity"),
        (lambda cells: Cells(PULSE).rates, ValueError, "Schedule"),
    ],
)
def test_misuse_names_its_cause(misuse, error, words):
    cells = Cells(GENE, cells=3, capacity=4)
    with pytest.raises(error, match=words):
        misuse(cells)
    assert (len(cells), cells.time) == (3, 0)


def test_daughters_share_the_molecules_and_go_their_own_way():
    cells = Cells(Gene([[0]], [0]), Initial(0, 40, 8.0), cells=5000, capacity=10_000, seed=4)
    cells.rates.transcription = 1e3
    daughters = cells.divide(cells.mrna > 0, share=0.25)
    assert daughters.tolist() == list(range(5000, 10_000))
    assert (cells.mrna[:5000] + cells.mrna[daughters] == 40).all()
    assert set(cells.protein[:5000]) == {6} and set(cells.protein[daughters]) == {2}
    assert cells.mrna[daughters].var() == pytest.approx(7.5, rel=0.1)
    cells.mrna = 0
    cells.advance(0.1)
    assert abs(np.corrcoef(cells.mrna.reshape(2, -1))[0, 1]) < 4 / math.sqrt(5000)


def test_removing_cells_does_not_disturb_the_rest():
    cells = Cells(GENE, cells=6, seed=5)
    cells.rates.k_syn = np.arange(6) * 10
    fewer = cells.copy()
    fewer.remove([-1, 2, 2])
    cells.advance(5)
    fewer.advance(5)
    assert fewer.protein.tolist() == np.delete(cells.protein, [2, 5]).tolist()
    fewer.remove(np.ones(4, bool))
    fewer.advance(1)
    assert state(pickle.loads(pickle.dumps(fewer))) == (6, [], [], [])


@each_sampler
@pytest.mark.parametrize(
    "twin_of", [Cells.copy, copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_copies_continue_identically(twin_of, solver):
    cells = Cells(PULSE, cells=5, solver=solver, seed=6)
    cells.advance(1)
    twin = twin_of(cells)
    cells.advance(2)
    assert twin.time == 1
    twin.advance(2)
    assert state(twin) == state(cells)


def test_cells_stored_in_format_1_still_load():
    """The file is never to be made anew: it stands for what users have stored."""
    with (ROOT / "tests/stored/cells_format_1.pickle").open("rb") as file:
        scheduled, own_rates = pickle.load(file)
    assert state(scheduled) == (1.0, [0, 0], [2, 3], [0.6640460071778194, 2.6106445491140495])
    scheduled.advance(2)
    assert state(scheduled) == (3.0, [1, 1], [232, 170], [527.0235831006403, 383.0992115751212])
    assert own_rates.rates.k_on.tolist() == [1, 2] and own_rates.capacity == 5


def test_newer_or_damaged_saved_cells_are_refused():
    good = Cells(GENE).__getstate__()
    saved = good["saved"]
    for change, words in (
        ({"_format": good["_format"] + 1}, "newer"),
        ({"saved": saved[:8] + b"\6" + saved[9:]}, "newer"),
        ({"saved": saved[:-1]}, "damaged"),
    ):
        with pytest.raises(ValueError, match=words):
            Cells.__new__(Cells).__setstate__(good | change)


@pytest.mark.parametrize(
    "call",
    [
        lambda: cgene.simulate(GENE, 1e9, cells=1),
        lambda: cgene.simulate(GENE, 1e9, cells=100, threads=2),
        lambda: cgene.simulate(GENE, 1e9, cells=1, solver=TauLeap(0.1)),
        lambda: cgene.simulate(Telegraph(1, 1, 9), 1e10, cells=1, solver=Conditional()),
        lambda: cgene.simulate(Gene([[0]], [9], 1, 1, 1e-8), cells=1),
        lambda: cgene.simulate_summary(GENE, 1, cells=1e10),
        lambda: cgene.simulate_paths(GENE, 5e5),
    ],
)
def test_ctrl_c_stops_endless_work(call):
    assert_ctrl_c_stops(call)


def test_a_running_step_shuts_out_other_calls_and_is_undone_by_ctrl_c():
    cells, refused = Cells(GENE, cells=20, seed=7, capacity=30), []
    twin = cells.copy()

    def meddle():
        for call in (lambda: cells.advance(1), lambda: cells.divide(0), lambda: cells.rates.k_on):
            try:
                call()
            except RuntimeError as error:
                refused.append(error)
        cells.promoter[:] = 10**9

    assert_ctrl_c_stops(lambda: cells.advance(1e9), meddle)
    assert len(refused) == 3
    cells.advance(1)
    twin.advance(1)
    assert state(cells) == state(twin)
