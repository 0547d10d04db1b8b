from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cgene._core.checks import Floats, Integers
from cgene._models import Experiment

def joint_tables(experiment: Experiment, times: list[float]) -> list[tuple[Floats, float, float]]:
    """For each time: states x counts, a bound on the mass beyond, and one on rounding.

    The times rise and are finite, or are just [inf].
    """

def log_pmf(
    experiment: Experiment, t: float, counts: int, start_logs: tuple[float, Floats] | None
) -> tuple[Floats, float]:
    """The log probabilities of the first `counts` counts, and the log of a bound on the rest.

    `start_logs`, a first count and log probabilities from there, replaces the start's own table.
    """

def transitions(experiment: Experiment, dt: float, counts: int) -> Floats: ...

FULL_BUDGET: float
LEAST_JOINT: float

def pair_table(
    experiment: Experiment,
    t: float,
    species: Sequence[int],
    capture: Sequence[float],
    shape: Sequence[int],
) -> tuple[Floats, float]:
    """The joint probabilities of two species, and their largest relative error."""

def log_probabilities(
    experiment: Experiment,
    t: float,
    columns: Sequence[tuple[int, float, Integers]],
    states: NDArray[np.int32] | None,
    budget: float,
    start_logs: tuple[float, Floats] | None,
) -> tuple[Floats, float]:
    """The logs, and the estimated nanoseconds that they took. Past `budget` it is a LimitError.

    There are one or two `columns`, each a species, its capture and its counts.
    """
