"""The protein distribution."""

import math
from collections.abc import Sequence
from typing import Any, overload

from numpy.typing import ArrayLike, NDArray

from cgene._core.runner import thread_count
from cgene._models import describe
from cgene._models.mixture import AnyModel
from cgene._models.starts import Start
from cgene._results.mixed_protein import add_protein, protein_distance
from cgene._results.protein import ProteinDistribution
from cgene.solvers._base import ProteinSolver, at_times, choose, over_cells
from cgene.solvers._spectral.solver import Spectral

_DEFAULT: ProteinSolver = Spectral()
_MAX_NODES = 6000  # of a mixture's quadrature: about half a minute


@overload
def protein_distribution(
    model: AnyModel,
    t: float = ...,
    initial: Start | None = ...,
    *,
    solver: ProteinSolver | None = ...,
    threads: int | None = ...,
) -> ProteinDistribution: ...
@overload
def protein_distribution(
    model: AnyModel,
    t: Sequence[float] | NDArray[Any],
    initial: Start | None = ...,
    *,
    solver: ProteinSolver | None = ...,
    threads: int | None = ...,
) -> list[ProteinDistribution]: ...
def protein_distribution(
    model: AnyModel,
    t: ArrayLike = math.inf,
    initial: Start | None = None,
    *,
    solver: ProteinSolver | None = None,
    threads: int | None = None,
) -> Any:
    """The distribution of the protein level m, where dm/dt = -A m + B n.

    Parameters
    ----------
    model : Gene, Schedule, Varying or Mixture
    t : float or sequence of floats
        The time; by default the steady state. Several times share much of the work.
    initial : Initial or SteadyState, optional
        The start; by default promoter state 0, with no mRNA or protein.
    solver : Spectral, Transfer or Enumeration, optional
        By default ``Spectral()``, whose CDF is within 1e-6 at every level, or warns.
    threads : int, optional
        The most threads to use; by default one a core. The result does not depend on it.

    Returns
    -------
    ProteinDistribution, or a list with one for each time

    Examples
    --------
    >>> import cgene
    >>> gene = cgene.Telegraph(0.05, 0.05, 20, 2, translation=3, protein_decay=0.5)
    >>> print(cgene.protein_distribution(gene).cdf(64.11).round(5))
    0.49884
    """

    def solve(part: Any, start: Start | None) -> Any:
        experiment = describe(part, start, t)
        return at_times(
            choose(solver, ProteinSolver, _DEFAULT), experiment, t, thread_count(threads)
        )

    return over_cells(model, initial, solve, add_protein, protein_distance, max_nodes=_MAX_NODES)
