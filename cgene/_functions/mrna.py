"""The mRNA distribution, and the transition probabilities of promoter and count."""

import math
from collections.abc import Sequence
from typing import Any, overload

from numpy.typing import ArrayLike, NDArray

from cgene._core import checks
from cgene._core.checks import Floats
from cgene._core.errors import LimitError
from cgene._core.runner import run_one
from cgene._models import describe
from cgene._models.genes import Gene
from cgene._models.mixture import AnyModel
from cgene._models.species import MRNA, name_of, stages_of
from cgene._models.starts import Start
from cgene._results.mixed_counts import add_mrna, mrna_distance
from cgene._results.mrna import MrnaDistribution
from cgene.solvers._base import MrnaSolver, at_times, choose, over_cells
from cgene.solvers._uniformization import native as mrna
from cgene.solvers._uniformization.solver import Uniformization

MAX_TRANSITIONS = 2**27
_DEFAULT_SOLVER: MrnaSolver = Uniformization()


@overload
def mrna_distribution(
    model: AnyModel,
    t: float = ...,
    initial: Start | None = ...,
    *,
    solver: MrnaSolver | None = ...,
    species: str = ...,
) -> MrnaDistribution: ...
@overload
def mrna_distribution(
    model: AnyModel,
    t: Sequence[float] | NDArray[Any],
    initial: Start | None = ...,
    *,
    solver: MrnaSolver | None = ...,
    species: str = ...,
) -> list[MrnaDistribution]: ...
def mrna_distribution(
    model: AnyModel,
    t: ArrayLike = math.inf,
    initial: Start | None = None,
    *,
    solver: MrnaSolver | None = None,
    species: str = "mrna",
) -> Any:
    """The distribution of the mRNA count at time `t`.

    It solves the master equation for P(j, n), with switching rates q, transcription rates k and
    mRNA decay rho:

        dP(j, n)/dt = k_j [P(j, n-1) - P(j, n)] + rho [(n+1) P(j, n+1) - n P(j, n)]
                      + sum over i of [q_ij P(i, n) - q_ji P(j, n)].

    Parameters
    ----------
    model : Gene, Schedule, Varying or Mixture
    t : float or sequence of floats
        Times in any order, solved in one pass. Infinity, the default, is the steady state.
    initial : Initial or SteadyState, optional
        By default, promoter state 0 and no mRNA.
    solver : Uniformization or Kummer, optional
        The default, `Uniformization`, has a relative error below 1e-9 at every count, or
        1e-6 for a `Varying` or a gene with stages.
    species : str
        What to count: "nascent", "precursor", "mrna", or a sum such as "nascent+precursor".

    Returns
    -------
    MrnaDistribution, or a list of them for a sequence of times.

    Examples
    --------
    >>> from cgene import Telegraph
    >>> law = mrna_distribution(Telegraph(k_on=0.5, k_off=2, k_syn=100))
    >>> law.pmf([0, 1, 2]).round(4)
    array([0.1323, 0.0655, 0.0486])
    >>> print(f"{law.logpmf(350):.6f}")
    -203.658477
    """
    stages = MRNA if species == "mrna" else stages_of(species)

    def solve(part: Any, start: Start | None) -> Any:
        experiment = describe(part, start, t, species=stages)
        return at_times(choose(solver, MrnaSolver, _DEFAULT_SOLVER), experiment, t)

    laws = over_cells(model, initial, solve, add_mrna, mrna_distance)
    if stages != MRNA:
        for law in laws if isinstance(laws, list) else [laws]:
            law.species = name_of(stages)
    return laws


def transition_probabilities(gene: Gene, dt: float, cutoff: int) -> Floats:
    """The probability of each promoter state and count, a time `dt` after each other.

    The count is the binomial survivors of the first count, plus what the promoter makes in `dt`.
    The chain is not truncated: cells may pass `cutoff` and come back, and a row falls short of 1
    by the probability of ending above it.

    Parameters
    ----------
    gene : Gene
    dt : float
    cutoff : int
        The highest count in the table.

    Returns
    -------
    (states, cutoff + 1, states, cutoff + 1) ndarray
        ``[j, n, j2, n2]`` is the probability of state j2 and n2 molecules, given j and n.

    Examples
    --------
    >>> import math
    >>> from cgene import Telegraph
    >>> table = transition_probabilities(Telegraph(0, 0, 10), math.log(2), cutoff=20)
    >>> table[0, 2, 0, :4].round(6)
    array([0.25, 0.5 , 0.25, 0.  ])
    """
    if not isinstance(gene, Gene):
        raise TypeError(f"gene must be a Gene, not {type(gene).__name__}")
    dt = float(checks.times("dt", checks.real("dt", dt)))
    counts = checks.whole("cutoff", cutoff) + 1
    if (gene.states * counts) ** 2 > MAX_TRANSITIONS:
        raise LimitError(
            f"the table may hold at most {MAX_TRANSITIONS} probabilities; lower the cutoff, or "
            "call mrna_distribution for the starts that you need"
        )
    experiment = describe(gene)
    experiment.admit("transition_probabilities", dt, dt)
    return run_one(lambda: mrna.transitions(experiment, dt, counts), "transitions")
