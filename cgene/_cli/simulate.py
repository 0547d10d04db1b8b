"""Simulate single cells and write them as CSV, a row for each cell, time and gene."""

import argparse
import math
from collections.abc import Iterable, Iterator

import numpy as np

from cgene._cli import add_table_output, tell
from cgene._cli.model import add_model_arguments, input_files, read_experiment, whole_number
from cgene._core.errors import LimitError
from cgene._files import output
from cgene._functions.simulate import simulate_blocks
from cgene._models.network import Network
from cgene._results.network import NetworkTrajectories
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
    genes = len(model.genes) if isinstance(model, Network) else 1
    if arguments.cells * len(times) * genes > MAX_ROWS:
        raise LimitError(
            f"cells x times x genes may be at most {MAX_ROWS:.0e}; in Python, simulate_summary "
            "gives histograms and moments of more"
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


def _rows(
    blocks: Iterable[Trajectories | NetworkTrajectories], names: list[str]
) -> Iterator[output.Columns]:
    first = 0
    for block in blocks:
        genes = [block] if isinstance(block, Trajectories) else list(block.values())
        cells, times = genes[0].mrna.shape
        columns = {
            "cell": np.repeat(np.arange(first, first + cells), times * len(genes)),
            "time": np.tile(np.repeat(block.times, len(genes)), cells),
        }
        if isinstance(block, NetworkTrajectories):
            columns["gene"] = np.tile(np.array(list(block), object), cells * times)
        yield columns | {
            x: np.stack([getattr(y, x) for y in genes], axis=-1).ravel() for x in names
        }
        first += cells
