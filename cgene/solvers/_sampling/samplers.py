"""The three ways to simulate cells."""

from dataclasses import dataclass

from cgene._core import checks
from cgene.solvers._base import Sampler
from cgene.solvers._sampling.native import CONDITIONAL, GILLESPIE, TAU_LEAP


@dataclass(frozen=True)
class Gillespie(Sampler):
    """Exact simulation of every switch, birth and decay; the default for `simulate`.

    This is the direct method. Between events the protein follows dm/dt = -A m + B n exactly. A
    cell's path does not depend on the times at which it is recorded, but for discrete protein,
    which is drawn at each of them in one step.

    Examples
    --------
    >>> import cgene
    >>> gene = cgene.Telegraph(0.5, 0.5, 40)
    >>> once = cgene.simulate(gene, [5], cells=10, solver=Gillespie(), seed=1)
    >>> often = cgene.simulate(gene, [1, 5, 9], cells=10, solver=Gillespie(), seed=1)
    >>> bool((once.mrna[:, 0] == often.mrna[:, 1]).all())
    True
    """

    __module__ = "cgene.solvers"
    _name = "Gillespie"

    def _native(self) -> tuple[int, float]:
        return GILLESPIE, 0.0


@dataclass(frozen=True)
class Conditional(Sampler):
    """Exact simulation whose cost, without translation, does not grow with the mRNA count.

    Only the promoter's switches are sampled. Given them, the mRNA after a time t is a binomial
    number of survivors plus a Poisson number with mean ``integral of k(s) exp(-rho (t - s)) ds``.
    Protein depends on the birth and decay of every molecule, so while `translation` is not zero
    this samples every event, at the cost of `Gillespie`. With a delay, the transcripts that are
    nascent at an output time are drawn one by one.

    Examples
    --------
    >>> import cgene
    >>> gene = cgene.Gene([[0]], [1e12])
    >>> run = cgene.simulate(gene, 50, cells=100, solver=Conditional(), seed=1)
    >>> f"{run.mrna.mean():.3g}"
    '1e+12'
    """

    __module__ = "cgene.solvers"
    _name = "Conditional"

    def _native(self) -> tuple[int, float]:
        return CONDITIONAL, 0.0


@dataclass(frozen=True)
class TauLeap(Sampler):
    """Simulation in leaps of many births and decays, for highly expressed genes with protein.

    The promoter's switches are exact. Over a leap the mRNA is binomial survivors plus Poisson
    newcomers, which is exact too and never negative. The protein gains its expected value given
    those counts: its mean is exact, and its variance is low by an amount of order ``step**2``.

    Parameters
    ----------
    step : float, optional
        The longest leap; a leap also ends at each switch and output time. The default keeps the
        protein CDF within 0.01, and goes event by event wherever a leap would hold few events.

    Examples
    --------
    >>> import cgene
    >>> gene = cgene.Gene([[0]], [1e6], translation=1, protein_decay=0.5)
    >>> run = cgene.simulate(gene, 50, cells=100, solver=TauLeap(), seed=1)
    >>> f"{run.protein.mean():.3g}"
    '2e+06'
    """

    __module__ = "cgene.solvers"
    _name = "TauLeap"

    step: float | None = None

    def __post_init__(self) -> None:
        if self.step is not None:
            object.__setattr__(self, "step", checks.amount("step", self.step))
            if self.step == 0:
                raise ValueError("step must be positive, or None for the automatic step")

    def _native(self) -> tuple[int, float]:
        return TAU_LEAP, self.step or 0.0
