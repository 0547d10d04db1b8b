"""Simulate single cells and write them as CSV, a row for each cell and time."""

import argparse
import math
from collections.abc import Iterable, Iterator

import numpy as np

from cgene._cli import add_table_output, tell
from cgene._cli.model import add_model_arguments, input_files, read_experiment, whole_number
from cgene._core.errors import LimitError
from cgene._files import output
from cgene._functions.simulate import simulate_blocks
from cgene._results.trajectories import Trajectories
from cgene.solvers._sampling.samplers import Conditional, Gillespie, TauLeap

MAX_ROWS = 10**9
_SAMPLERS = {"gillespie": Gillespie, "tau-leap": TauLeap, "conditional": Conditional}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser, "the times to record (default inf, the steady state)")
    cells = parser.add_argument_group("simulation")
    cells.add_argument(
        "-n", "--cells", type=whole_number, default=1000, metavar="N", help="(default 1000)"
    )
    cells.add_argument(
        "--solver", choices=_SAMPLERS, default="gillespie", help="(default: the first)"
    )
    cells.add_argument("--step", type=float, help="the step of tau-leap (default: automatic)")
    cells.add_argument("--seed", type=int, help="(default: a fresh one, which is reported)")
    cells.add_argument("--threads", type=int, metavar="N", help="(default: one a core)")
    add_table_output(cells)


def run(arguments: argparse.Namespace) -> None:
    model, start, times = experiment = read_experiment(arguments)
    times = times or [math.inf]
    if arguments.step is not None and arguments.solver != "tau-leap":
        raise ValueError("--step is only for --solver tau-leap")
    if arguments.cells < 1:
        raise ValueError(f"--cells must be at least 1, not {arguments.cells}")
    if arguments.cells * len(times) > MAX_ROWS:
        raise LimitError(
            f"cells x times may be at most {MAX_ROWS:.0e}; in Python, simulate_summary gives "
            "histograms and moments of more"
        )
    output.check_outputs(tables=[arguments.out], inputs=input_files(arguments))
    solver = _SAMPLERS[arguments.solver]() if arguments.step is None else TauLeap(arguments.step)
    seed = arguments.seed
    if seed is None:
        seed = int(np.random.default_rng().integers(2**63))
    blocks = simulate_blocks(
        model,
        times,
        start,
        cells=arguments.cells,
        solver=solver,
        seed=seed,
        threads=arguments.threads,
    )
    output.stream_csv(
        arguments.out, _rows(blocks, ["promoter", *experiment.stages(), "mrna", "protein"])
    )
    if arguments.seed is None:
        tell(f"--seed {seed} repeats this run")


def _rows(blocks: Iterable[Trajectories], names: list[str]) -> Iterator[output.Columns]:
    first = 0
    for block in blocks:
        cells, times = block.mrna.shape
        yield {
            "cell": np.repeat(np.arange(first, first + cells), times),
            "time": np.tile(block.times, cells),
            **{name: getattr(block, name).ravel() for name in names},
        }
        first += cells
