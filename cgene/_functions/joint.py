"""The joint distribution of two species."""

import math
from collections.abc import Sequence
from typing import Any, overload

from numpy.typing import ArrayLike, NDArray

from cgene._core.runner import run
from cgene._models import describe
from cgene._models.mixture import AnyModel
from cgene._models.species import stages_of
from cgene._models.starts import Start
from cgene._results.joint import JointDistribution
from cgene._results.mixed_counts import add_joint, joint_distance
from cgene.solvers._base import in_order, over_cells
from cgene.solvers._uniformization.joint import Pairs

_MAX_NODES = 2000  # of a mixture's quadrature, each of which keeps a table


@overload
def joint_distribution(
    model: AnyModel, t: float = ..., initial: Start | None = ..., *, species: Sequence[str] = ...
) -> JointDistribution: ...
@overload
def joint_distribution(
    model: AnyModel,
    t: Sequence[float] | NDArray[Any],
    initial: Start | None = ...,
    *,
    species: Sequence[str] = ...,
) -> list[JointDistribution]: ...
def joint_distribution(
    model: AnyModel,
    t: ArrayLike = math.inf,
    initial: Start | None = None,
    *,
    species: Sequence[str] = ("precursor", "mrna"),
) -> Any:
    """The joint distribution of two counts in one cell, such as unspliced and spliced transcripts.

    It is found by the method of ages, and each probability is within 1e-6 of its size.

    Parameters
    ----------
    model, t, initial
        As in `mrna_distribution`.
    species : (str, str)
        Each is "nascent", "precursor", "mrna" or a sum of them, and they share none.

    Returns
    -------
    JointDistribution, or a list of them for a sequence of times.

    Examples
    --------
    >>> from cgene import Telegraph
    >>> law = joint_distribution(Telegraph(0.5, 2, 20, maturation=3))
    >>> print(f"{law.pmf(0, 0):.6f} {law.pmf(5, 8):.6f}")
    0.242431 0.002425
    """
    if isinstance(species, str) or not isinstance(species, Sequence) or len(species) != 2:
        raise TypeError(
            f'species must be two names, such as ("precursor", "mrna"), not {species!r}'
        )
    first, second = map(stages_of, species)
    if first & second:
        raise ValueError(f"the two species must not share a stage, but are {tuple(species)}")

    def solve(part: Any, start: Start | None) -> Any:
        experiment = describe(part, start, t)
        given = (first, second), experiment.schedule, experiment.start, experiment.trends

        def at(times: list[float]) -> list[JointDistribution]:
            experiment.admit("Uniformization", times[0], times[-1])
            return list(run(lambda time: Pairs(time, *given).solve(), times, "joint law"))

        return in_order(at, t)

    return over_cells(model, initial, solve, add_joint, joint_distance, max_nodes=_MAX_NODES)
