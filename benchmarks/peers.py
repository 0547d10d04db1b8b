"""The telegraph gene in other simulators, each used in its fastest ordinary way.

Each function builds and compiles its model, which is not timed, and returns a seeded function from
a number of cells to their mRNA counts at the end. No peer is asked for any time in between.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import cgene

Simulator = Callable[[int], Any]

START = {"inactive": 1, "active": 0, "mrna": 0}


class Reaction(NamedTuple):
    rate: float
    reactants: list[str]
    products: list[str]


def reactions(gene: cgene.Telegraph) -> list[Reaction]:
    """The most frequent first, which suits a linear search."""
    return [
        Reaction(gene.k_syn, ["active"], ["active", "mrna"]),
        Reaction(gene.mrna_decay, ["mrna"], []),
        Reaction(gene.k_leak, ["inactive"], ["inactive", "mrna"]),
        Reaction(gene.k_on, ["inactive"], ["active"]),
        Reaction(gene.k_off, ["active"], ["inactive"]),
    ]


def _rebop_system(gene: cgene.Telegraph) -> Any:
    import rebop

    system = rebop.Gillespie()
    for reaction in reactions(gene):
        system.add_reaction(*reaction)
    return system


def rebop_public(gene: cgene.Telegraph, end: float) -> Simulator:
    system = _rebop_system(gene)

    def simulate(cells: int) -> list[int]:
        rng = np.random.default_rng(1)
        runs = (system.run(START, end, 1, rng=rng, var_names=["mrna"]) for _ in range(cells))
        return [run["mrna"].values[-1] for run in runs]

    return simulate


def rebop_binding(gene: cgene.Telegraph, end: float) -> Simulator:
    """The Rust object under the public call, without the xarray that it builds for each cell."""
    system = _rebop_system(gene).gillespie
    system.set_init(START)
    return lambda cells: [
        system.run(end, 1, {}, seed=seed, var_names=["mrna"])[1]["mrna"][-1]
        for seed in range(cells)
    ]


def gillespy2(gene: cgene.Telegraph, end: float) -> Simulator:
    """The C++ solver with its rates compiled in, and every cell in one call."""
    import gillespy2 as peer

    model = peer.Model(name="telegraph")
    model.add_species([peer.Species(name, count, mode="discrete") for name, count in START.items()])
    for i, (rate, *sides) in enumerate(reactions(gene)):
        parameter = model.add_parameter(peer.Parameter(f"k{i}", str(rate)))
        reactants, products = (dict.fromkeys(side, 1) for side in sides)
        model.add_reaction(peer.Reaction(f"r{i}", reactants, products, rate=parameter))
    model.timespan([0, end])
    solver = peer.SSACSolver(model=model, variable=False)
    return lambda cells: [
        run["mrna"][-1] for run in solver.run(number_of_trajectories=cells, seed=1)
    ]


def roadrunner(gene: cgene.Telegraph, end: float) -> Simulator:
    import roadrunner as peer

    runner = peer.RoadRunner()
    runner.addCompartment("cell", 1, False)
    for name, count in START.items():
        runner.addSpeciesAmount(name, "cell", count, True, False, "", False)
    for i, (rate, reactants, products) in enumerate(reactions(gene)):
        runner.addReaction(f"r{i}", reactants, products, f"{rate} * {reactants[0]}", False)
    runner.regenerateModel()
    return roadrunner_cells(runner, "mrna", end)


def roadrunner_cells(runner: Any, species: str, end: float) -> Simulator:
    runner.setIntegrator("gillespie")
    runner.integrator.variable_step_size = False
    runner.timeCourseSelections = [species]

    def one_cell() -> float:
        runner.reset()
        return runner.simulate(0, end, 2)[-1, 0]

    def simulate(cells: int) -> list[float]:
        runner.integrator.seed = 1
        return [one_cell() for _ in range(cells)]

    return simulate


def bioscrape(gene: cgene.Telegraph, end: float) -> Simulator:
    """One simulator and one interface for all the cells, and no DataFrame."""
    from bioscrape.random import py_seed_random
    from bioscrape.simulator import ModelCSimInterface, SSASimulator
    from bioscrape.types import Model

    steps = [(r.reactants, r.products, "massaction", {"k": r.rate}) for r in reactions(gene)]
    model = Model(species=list(START), reactions=steps, initial_condition_dict=START)
    interface, simulator = ModelCSimInterface(model), SSASimulator()
    times, mrna = np.array([0.0, end]), model.get_species_index("mrna")

    def simulate(cells: int) -> list[float]:
        py_seed_random(1)
        runs = (simulator.py_simulate(interface, times) for _ in range(cells))
        return [run.py_get_result()[-1, mrna] for run in runs]

    return simulate


def bioscrape_with_delay(gene: cgene.Telegraph, end: float, grid: float) -> Simulator:
    """Its queue is a grid of times. Only the end is written down."""
    from bioscrape.random import py_seed_random
    from bioscrape.simulator import ArrayDelayQueue, DelaySSASimulator, ModelCSimInterface
    from bioscrape.types import Model

    delay = {"delay": gene.delay}
    steps = [
        (["off"], ["on"], "massaction", {"k": gene.k_on}),
        (["on"], ["off"], "massaction", {"k": gene.k_off}),
        (["on"], ["on"], "massaction", {"k": gene.k_syn}, "fixed", [], ["mrna"], delay),
        (["mrna"], [], "massaction", {"k": gene.mrna_decay}),
    ]
    start = {"off": 1, "on": 0, "mrna": 0}
    model = Model(species=list(start), reactions=steps, initial_condition_dict=start)
    interface, simulator = ModelCSimInterface(model), DelaySSASimulator()
    times, mrna = np.array([0.0, end]), model.get_species_index("mrna")

    def run() -> float:
        queue = ArrayDelayQueue.setup_queue(len(steps), round(gene.delay / grid) + 2, grid)
        return simulator.py_delay_simulate(interface, queue, times).py_get_result()[-1, mrna]

    def simulate(cells: int) -> list[float]:
        py_seed_random(1)
        return [run() for _ in range(cells)]

    return simulate
