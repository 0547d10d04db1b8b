"""The protein distribution."""

import math
from typing import Any

from numpy.typing import ArrayLike

from cgene._schedule import Model, as_schedule
from cgene._starts import Start, as_start
from cgene._work import thread_count
from cgene.solvers._base import ProteinSolver, at_times, choose


def protein_distribution(
    model: Model,
    t: ArrayLike = math.inf,
    initial: Start | None = None,
    *,
    solver: ProteinSolver | None = None,
    threads: int | None = None,
) -> Any:
    """The distribution of the protein level at time `t`."""
    schedule = as_schedule(model)
    start = as_start(initial, schedule.states)
    method = choose(solver, ProteinSolver, solver)
    workers = thread_count(threads)
    return at_times(t, lambda times: method._solve(schedule, times, start, workers))
