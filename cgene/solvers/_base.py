"""The three kinds of solver, and what the public functions ask of each."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np

from cgene._core import checks
from cgene._core.checks import Floats
from cgene._core.stored import Stored
from cgene._models import Experiment, in_steps
from cgene._models.mixture import AnyModel
from cgene._models.pairing import is_mixed
from cgene._models.quadrature import Averaging
from cgene._models.starts import Start

if TYPE_CHECKING:
    from cgene._results.mrna import MrnaDistribution
    from cgene._results.protein import ProteinDistribution

Kind = TypeVar("Kind", bound="Solver")

_STEP_TOLERANCE = 1e-7  # on the moments; a CDF moves by this times mean / deviation


class Solver(Stored):
    _choices: ClassVar[str]
    _name: ClassVar[str]  # of its row in csrc/core/features.c, which lists what it takes
    _takes_trends: ClassVar[bool] = False  # if not, it gets a Varying as constant steps


class MrnaSolver(Solver, ABC):
    _choices = "Uniformization() or Kummer()"

    @abstractmethod
    def _solve(self, experiment: Experiment, times: list[float]) -> "list[MrnaDistribution]":
        """One distribution for each of `times`, which rise strictly and may end in infinity."""


class ProteinSolver(Solver, ABC):
    _choices = "Spectral(), Transfer(steps) or Enumeration(steps, cutoff)"

    @abstractmethod
    def _solve(
        self, experiment: Experiment, times: list[float], threads: int
    ) -> "list[ProteinDistribution]":
        """One distribution for each of `times`, which rise strictly and may end in infinity."""


class Sampler(Solver, ABC):
    _choices = "Gillespie(), TauLeap() or Conditional()"

    @abstractmethod
    def _native(self) -> tuple[int, float]:
        """The `sampler` and `step` of cgene_experiment_cells."""


def choose(solver: Any, kind: type[Solver], default: Kind) -> Kind:
    """The user's solver if it is of the right kind, or the default for None."""
    if solver is None:
        return default
    if not isinstance(solver, kind):
        raise TypeError(f"solver must be {kind._choices} from cgene.solvers, not {solver!r}")
    return solver  # type: ignore[return-value]


def at_times(
    solver: MrnaSolver | ProteinSolver, experiment: Experiment, t: Any, *options: Any
) -> Any:
    """The solver's result for a time, or a list of them for several."""

    def solve(times: list[float]) -> Any:
        given, protein = experiment, isinstance(solver, ProteinSolver)
        if given.trends and not solver._takes_trends:
            given = in_steps(given, times, _STEP_TOLERANCE, protein)
        given.admit(solver._name, times[0], times[-1])
        return solver._solve(given, times, *options)

    return in_order(solve, t)


def in_order(solve: Callable[[list[float]], list[Any]], t: Any) -> Any:
    """Solve once for the distinct times in rising order, and answer in the order asked."""
    if type(t) in (float, int) and t >= 0:
        return solve([checks.real("t", t)])[0]
    times = checks.times("t", t)
    if times.ndim > 1:
        raise ValueError(f"t must be a time or a sequence of times, not of shape {times.shape}")
    distinct, positions = np.unique(times, return_inverse=True)
    results = solve(distinct.tolist()) if times.size else []
    return [results[i] for i in positions] if times.ndim else results[0]


def over_cells(
    model: AnyModel,
    start: Start | None,
    solve: Callable[[Any, Start | None], Any],
    add: Callable[[Floats, list[Any], float], Any],
    distance: Callable[[Any, Any], float],
    **limits: int,
) -> Any:
    """A distribution, or a list of them, averaged over the cells if they are a mixture."""
    if not is_mixed(model, start):
        return solve(model, start)

    def add_each(weights: Floats, results: list[Any], error: float) -> Any:
        if not isinstance(results[0], list):
            return add(weights, results, error)
        return [add(weights, list(laws), error) for laws in zip(*results, strict=True)]

    def furthest(a: Any, b: Any) -> float:
        return max(map(distance, a, b), default=0) if isinstance(a, list) else distance(a, b)

    return Averaging(solve, add_each, furthest, **limits).of(model, start)
