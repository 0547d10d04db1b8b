"""Threads, forks and Ctrl-C, for every public computation."""

import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from every_call import CALLS
from support import assert_ctrl_c_stops

import cgene

GENE = cgene.Telegraph(0.7, 0.6, 6, 1, translation=2, protein_decay=0.2)


def outcome(name):
    return CALLS[name](GENE, 3.0)


def on_two_threads(_):
    return cgene.simulate(GENE, [20], cells=50_000, seed=1, threads=2).protein


def test_concurrent_calls_give_what_they_give_alone():
    alone = {name: outcome(name) for name in CALLS}
    with ThreadPoolExecutor(6) as pool:
        names = [name for name in CALLS for _ in range(6)]
        for name, result in zip(names, pool.map(outcome, names), strict=True):
            np.testing.assert_array_equal(result, alone[name], err_msg=name)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_calls_work_after_a_fork_from_a_process_that_used_threads():
    expected = [on_two_threads(None), *map(outcome, CALLS)]
    with multiprocessing.get_context("fork").Pool(1) as pool:
        threaded = pool.apply_async(on_two_threads, [None]).get(120)
        results = [threaded, *pool.map_async(outcome, list(CALLS)).get(120)]
    for result, before in zip(results, expected, strict=True):
        np.testing.assert_array_equal(result, before)


WIDE = cgene.Gene(1 - np.eye(40), np.linspace(0, 0.5, 40), 1, 1, 0.1)
LONG_PROTEIN_CALLS = {
    "Spectral": (WIDE, np.linspace(0.5, 2, 500), cgene.solvers.Spectral()),
    "Transfer": (GENE, 500, cgene.solvers.Transfer(300_000, bins=10_000)),
    "Enumeration": (GENE, 5, cgene.solvers.Enumeration(7, 30, prune=1e-300)),
}


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("name", LONG_PROTEIN_CALLS)
def test_ctrl_c_stops_minutes_of_work_on_protein(name, threads):
    gene, t, solver = LONG_PROTEIN_CALLS[name]
    running = threading.active_count()
    assert_ctrl_c_stops(
        lambda: cgene.protein_distribution(gene, t, solver=solver, threads=threads).cdf(1)
    )
    assert threading.active_count() <= running
