"""The paper's push-forward one step at a time."""

from dataclasses import dataclass

from cgene._core import checks, runner
from cgene._core.errors import LimitError
from cgene._models import Experiment
from cgene._results.protein import ProteinDistribution
from cgene.solvers._base import ProteinSolver
from cgene.solvers._pushforward.gridded import GriddedDistribution
from cgene.solvers._pushforward.linear import LinearPasses
from cgene.solvers._pushforward.nonlinear import NonlinearPasses, is_nonlinear
from cgene.solvers._pushforward.passes import MAX_CELLS, Passes
from cgene.solvers._pushforward.steps import check_rule, check_times

MAX_STEPS = 10**7
_FEWEST_BINS = 48  # a third of it is the 16 that transfer.h needs
# Cells double in width as the law spreads. Grids a factor of 3 apart can never come to share one.
_REFINEMENT = 3
_AUTOMATIC_BINS = (128, 384, 1152, 3456, 10368)
_AUTOMATIC_GAP = 1e-4
_AUTOMATIC_WORK = 1e10
_SAFETY = 3  # covers an error that falls as slowly as bins^-0.27


@dataclass(frozen=True)
class Transfer(ProteinSolver):
    """The paper's push-forward at a cost linear in `steps`, with the joint law of mRNA and protein.

    The law of (promoter, count n, level m) is carried on a grid. Each step maps m to
    m exp(-A dt) + B integral of n(s) exp(-A (dt - s)) ds, with n(s) filled in by `rule`, and moves
    the promoter and the count by their exact transition probabilities. As `bins` grows, the result
    tends to that of `Enumeration` with the same `steps` and `rule`.

    It also takes `dimerization`, and a `Network` whose genes regulate only themselves.

    The result's `error` covers the grid and `lost_mass`, but not the step: compare two values of
    `steps` for that.

    Parameters
    ----------
    steps : int
        The number of equal intervals from 0 to t. Several times share one pass, which reaches each
        in intervals no longer than it would have alone.
    rule : {"trapezoid", "rectangle"}
        Join the counts by straight lines, which is second order in the step, or hold the count at
        the start of each interval, which is first order.
    bins : int, optional
        The most bins that the grid may have; at least 48. By default it is refined until the CDF
        moves by less than 1e-4, or a finer grid would be slow.

    Examples
    --------
    >>> import cgene
    >>> gene = cgene.Telegraph(0.51, 0, 10, 1, translation=1, protein_decay=0.05)
    >>> law = cgene.protein_distribution(gene, 20, solver=Transfer(steps=200))
    >>> print(f"{law.cdf(100):.3f}")
    0.145
    """

    __module__ = "cgene.solvers"
    _name = "Transfer"

    steps: int
    rule: str = "trapezoid"
    bins: int | None = None

    def __post_init__(self) -> None:
        check_rule(self.rule)
        self.__dict__["steps"] = checks.whole("steps", self.steps, minimum=1)
        if self.bins is not None:
            self.__dict__["bins"] = checks.whole("bins", self.bins, minimum=_FEWEST_BINS)

    def _solve(
        self, experiment: Experiment, times: list[float], threads: int
    ) -> list[ProteinDistribution]:
        check_times("Transfer", times)
        if self.steps > MAX_STEPS:
            raise LimitError(f"Transfer takes at most {MAX_STEPS} steps; use Spectral()")
        if self.bins is not None and self.bins > MAX_CELLS:
            raise LimitError(f"Transfer holds at most {MAX_CELLS} cells; lower bins")
        kind = NonlinearPasses if is_nonlinear(experiment) else LinearPasses
        passes = kind(experiment, times, self.steps, self.rule)
        return [*runner.run_one(lambda: self._refine(passes, threads), "transferring")]

    def _refine(self, passes: Passes, threads: int) -> list[GriddedDistribution]:
        """Run on finer and finer grids, each time as far as the last law that has not settled."""
        ladder = (self.bins // _REFINEMENT, self.bins) if self.bins else _AUTOMATIC_BINS
        outputs = len(passes.times)
        passes.check_size(ladder[1], outputs)
        laws = passes.run(ladder[0], outputs, threads)
        for bins in ladder[1:]:
            unsettled = 0
            for i, law in enumerate(passes.run(bins, outputs, threads)):
                gap = law._distance(laws[i])
                law.error = min(law.error + _SAFETY * gap + law._unseen_jump(), 1.0)
                laws[i], unsettled = law, i + 1 if gap > _AUTOMATIC_GAP else unsettled
            outputs = unsettled
            too_large = passes.size(_REFINEMENT * bins, len(laws))[1] > MAX_CELLS
            if not outputs or too_large or _REFINEMENT * passes.work > _AUTOMATIC_WORK:
                break
        return laws
