"""The approximate sampler for highly expressed genes."""

from dataclasses import dataclass

from cgene import _checks
from cgene._native.sampling import TAU_LEAP
from cgene.solvers._base import Sampler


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

    step: float | None = None

    def __post_init__(self) -> None:
        if self.step is not None:
            object.__setattr__(self, "step", _checks.amount("step", self.step))
            if self.step == 0:
                raise ValueError("step must be positive, or None for the automatic step")

    def _native(self) -> tuple[int, float]:
        return TAU_LEAP, self.step or 0.0
