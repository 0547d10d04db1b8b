"""What an experiment is made of: genes, schedules and starts."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cgene._core import checks
from cgene._models import trends
from cgene._models.genes import unchecked_gene
from cgene._models.marshaller import Experiment
from cgene._models.schedule import Model, Schedule, as_schedule, unchecked_schedule
from cgene._models.species import MRNA
from cgene._models.starts import Start, as_start
from cgene._models.varying import Varying

if TYPE_CHECKING:
    from cgene._models.marshaller import Edge

__all__ = ["Experiment", "Model", "Start", "describe", "in_steps"]


def describe(
    model: Any,
    initial: Start | None = None,
    times: ArrayLike = (),
    since: float = 0.0,
    species: int = MRNA,
    regulations: "Sequence[Edge]" = (),
) -> Experiment:
    """Check that a model and a start, which are no mixtures, fit together, and hand them to C.

    A `Varying` is followed from `since` as far as `times` need.
    """
    if not isinstance(model, Varying):
        schedule = as_schedule(model)
        return Experiment(schedule, as_start(initial, schedule.states), (), species, regulations)
    first, wanted = model.at(since), checks.times("t", times)
    start, later = as_start(initial, first.states), wanted[wanted > since]
    if not later.size:
        return describe(first, start, species=species, regulations=regulations)
    if later.max() == math.inf:
        raise ValueError(
            "a Varying model has no steady state; give a finite time, or use its gene at(t)"
        )
    edges, rows, shapes = trends.follow(describe(first), model, since, later.min(), later.max())
    return Experiment(_schedule(first.states, edges, rows), start, shapes, species, regulations)


def in_steps(
    experiment: Experiment, times: ArrayLike, tolerance: float, with_protein: bool = True
) -> Experiment:
    """The experiment with constant steps for its trends, and the same moments at `times`."""
    if not experiment.trends:
        return experiment
    rising = np.unique(checks.times("t", times))
    pieces = trends.in_steps(experiment, rising, tolerance, with_protein)
    steps = _schedule(experiment.schedule.states, *pieces)
    return Experiment(steps, experiment.start, (), experiment.species, experiment.regulations)


def _schedule(states: int, times: list[float], rows: list[bytes]) -> Schedule:
    return unchecked_schedule(tuple(times), tuple([unchecked_gene(states, x) for x in rows]))
