"""Simulation of independent cells."""

import math
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from typing import TypeAlias, overload

from numpy.typing import ArrayLike

from cgene._core import checks, runner
from cgene._core.checks import Floats
from cgene._core.errors import LimitError
from cgene._models.mixture import AnyModel
from cgene._models.network import Network, Starts, check_names
from cgene._models.starts import Start
from cgene._results.ensemble import Ensemble
from cgene._results.network import NetworkTrajectories
from cgene._results.trajectories import Trajectories
from cgene.solvers._base import Sampler
from cgene.solvers._sampling.paths import trace
from cgene.solvers._sampling.recorder import Recorder, States
from cgene.solvers._sampling.simulation import Seed, Simulation, check_memory
from cgene.solvers._sampling.summary import Bins, Summary

_Edges: TypeAlias = ArrayLike | Mapping[str, ArrayLike] | None

MAX_RECORDS = 10**9  # cells x times, and x genes for a network
_BYTES_PER_RECORD = 20


@overload
def simulate(
    model: AnyModel,
    times: ArrayLike = ...,
    initial: Start | None = ...,
    *,
    cells: int = ...,
    solver: Sampler | None = ...,
    seed: Seed = ...,
    threads: int | None = ...,
    executor: Executor | None = ...,
) -> Trajectories: ...
@overload
def simulate(
    model: Network,
    times: ArrayLike = ...,
    initial: Starts = ...,
    *,
    cells: int = ...,
    solver: Sampler | None = ...,
    seed: Seed = ...,
    threads: int | None = ...,
    executor: Executor | None = ...,
) -> NetworkTrajectories: ...
def simulate(
    model: AnyModel | Network,
    times: ArrayLike = math.inf,
    initial: Starts = None,
    *,
    cells: int = 1000,
    solver: Sampler | None = None,
    seed: Seed = None,
    threads: int | None = None,
    executor: Executor | None = None,
) -> Trajectories | NetworkTrajectories:
    """Simulate independent cells, and record each at `times`.

    The promoter switches, state j makes mRNA at rate k_j, each mRNA decays at rate rho, and
    protein follows dm/dt = -A m + B n. A cell's random stream depends only on the seed and the
    cell's index, so `threads` and `executor` never change the result.

    Parameters
    ----------
    model : Gene, Schedule, Varying, Mixture or Network
        A `Varying` is simulated as steps whose moments at `times` are within 1e-5 of its own.
    times : float or sequence of floats
        In any order. Infinity is a draw from the steady state, independent of the other times.
    initial : Initial or SteadyState, optional
        The default is promoter state 0 with no mRNA or protein. A network takes one start for all
        its genes, or a mapping by name.
    cells : int
        How many cells.
    solver : Gillespie, TauLeap or Conditional, optional
        The default is ``Gillespie()``, which is exact.
    seed : int, numpy.random.SeedSequence or numpy.random.Generator, optional
        A generator gives up one draw. The default is fresh entropy from the operating system.
    threads : int, optional
        The default is every core.
    executor : concurrent.futures.Executor, optional
        Runs the blocks of cells in place of the threads.

    Returns
    -------
    Trajectories
        With `promoter`, `nascent`, `precursor`, `mrna` and `protein` as cells x times. For a
        network, a `NetworkTrajectories` has one for each gene.

    Examples
    --------
    >>> from cgene import Telegraph
    >>> run = simulate(Telegraph(0.5, 0.5, 40), [1, 5, 20], cells=10_000, seed=1)
    >>> run.mrna.shape, round(run.mrna[:, -1].mean())
    ((10000, 3), 20)
    """
    recorder = Recorder(Simulation.checked(model, initial, solver, seed, times), times, cells)
    records = recorder.cells * math.prod(recorder.shape)
    advice = "simulate_summary gives histograms and moments without keeping the cells"
    if records > MAX_RECORDS:
        raise LimitError(f"cells x times x genes may be at most {MAX_RECORDS:.0e}; {advice}")
    check_memory(records * _BYTES_PER_RECORD, advice)
    blocks = recorder.each_block(recorder.record, threads, executor)
    if 0 < recorder.cells <= recorder.block:
        (states,) = blocks
        return _result(recorder, states)
    states, first = States.empty(False, recorder.cells, *recorder.shape), 0
    for block in blocks:
        states.put(slice(first, first + recorder.block), block)
        first += recorder.block
    return _result(recorder, states)


def _result(recorder: Recorder, states: States) -> Trajectories | NetworkTrajectories:
    if not (names := recorder.simulation.names):
        return Trajectories._of(recorder.times, states)
    genes = (Trajectories._of(recorder.times, part) for part in states.by_gene())
    return NetworkTrajectories(dict(zip(names, genes, strict=True)))


def simulate_blocks(
    model: AnyModel | Network,
    times: ArrayLike = math.inf,
    initial: Starts = None,
    *,
    cells: int = 1000,
    solver: Sampler | None = None,
    seed: Seed = None,
    threads: int | None = None,
) -> Iterator[Trajectories | NetworkTrajectories]:
    """The cells of `simulate` in consecutive blocks, in bounded memory. It checks at once."""
    recorder = Recorder(Simulation.checked(model, initial, solver, seed, times), times, cells)
    blocks = recorder.each_block(recorder.record, threads, None)
    return (_result(recorder, block) for block in blocks)


@overload
def simulate_summary(
    model: AnyModel,
    times: ArrayLike = ...,
    initial: Start | None = ...,
    *,
    cells: int = ...,
    mrna_edges: ArrayLike | None = ...,
    protein_edges: ArrayLike | None = ...,
    solver: Sampler | None = ...,
    seed: Seed = ...,
    threads: int | None = ...,
    executor: Executor | None = ...,
) -> Ensemble: ...
@overload
def simulate_summary(
    model: Network,
    times: ArrayLike = ...,
    initial: Starts = ...,
    *,
    cells: int = ...,
    mrna_edges: _Edges = ...,
    protein_edges: _Edges = ...,
    solver: Sampler | None = ...,
    seed: Seed = ...,
    threads: int | None = ...,
    executor: Executor | None = ...,
) -> dict[str, Ensemble]: ...
def simulate_summary(
    model: AnyModel | Network,
    times: ArrayLike = math.inf,
    initial: Starts = None,
    *,
    cells: int = 1000,
    mrna_edges: _Edges = None,
    protein_edges: _Edges = None,
    solver: Sampler | None = None,
    seed: Seed = None,
    threads: int | None = None,
    executor: Executor | None = None,
) -> Ensemble | dict[str, Ensemble]:
    """The histograms and moments of the cells of `simulate`, without keeping the cells.

    Memory does not grow with `cells`.

    Parameters
    ----------
    model, times, initial, cells, solver, seed, threads, executor
        As in `simulate`.
    mrna_edges, protein_edges : array_like, optional
        The edges of the bins, as in `numpy.histogram`. By default each mRNA count has its own bin
        and protein has no histogram. For a network, each may be a mapping by name.

    Returns
    -------
    Ensemble, or for a network a dict with one for each gene

    Examples
    --------
    >>> from cgene import Telegraph
    >>> summary = simulate_summary(Telegraph(0.5, 0.5, 40), cells=100_000, seed=1)
    >>> summary.mrna_mean.round(), int(summary.mrna_histogram.sum())
    (array([20.]), 100000)
    """
    cells = checks.whole("cells", cells, minimum=1)
    simulation = Simulation.checked(model, initial, solver, seed, times)
    names = simulation.names
    genes = map(
        Bins,
        [x.schedule.states for x in simulation.experiments],
        _edges_by_gene("mrna_edges", mrna_edges, names),
        _edges_by_gene("protein_edges", protein_edges, names),
    )
    ensembles = Summary(Recorder(simulation, times, cells), list(genes)).run(threads, executor)
    return dict(zip(names, ensembles, strict=True)) if names else ensembles[0]


def _edges_by_gene(argument: str, edges: _Edges, names: tuple[str, ...]) -> list[Floats | None]:
    given = [edges] * max(len(names), 1)
    if names and isinstance(edges, Mapping):
        check_names(argument, edges, names)
        given = [edges.get(name) for name in names]
    return [None if x is None else checks.edges(argument, x).copy() for x in given]


def simulate_paths(
    model: AnyModel, t: float, initial: Start | None = None, *, cells: int = 1, seed: Seed = None
) -> list[Trajectories]:
    """Simulate cells exactly until time `t`, and record every event.

    These are the paths that `simulate` samples with ``Gillespie()`` and the same seed. Discrete
    protein is the exception, as a path shows each molecule that is made or lost.

    Parameters
    ----------
    model, initial, cells, seed
        As in `simulate`.
    t : float
        The end, which is finite.

    Returns
    -------
    list of Trajectories
        One for each cell, with one-dimensional arrays: the start, the state just after each switch,
        birth and decay, and the state at `t`.

    Examples
    --------
    >>> from cgene import Gene, Initial
    >>> (path,) = simulate_paths(Gene([[0]], [0]), 100, Initial(mrna=3), seed=1)
    >>> path.mrna
    array([3, 2, 1, 0, 0])
    """
    end, count = checks.amount("t", t), checks.whole("cells", cells)
    simulation = Simulation.checked(model, initial, None, seed, end)
    return runner.run_one(lambda: trace(simulation, end, count), "simulating")
