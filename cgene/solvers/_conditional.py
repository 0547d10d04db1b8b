"""The exact sampler that conditions on the promoter's path."""

from dataclasses import dataclass

from cgene._native.sampling import CONDITIONAL
from cgene.solvers._base import Sampler


@dataclass(frozen=True)
class Conditional(Sampler):
    """Exact simulation whose cost, without translation, does not grow with the mRNA count.

    Only the promoter's switches are sampled. Given them, the mRNA after a time t is a binomial
    number of survivors plus a Poisson number with mean ``integral of k(s) exp(-rho (t - s)) ds``.
    Protein depends on the birth and decay of every molecule, so while `translation` is not zero
    this samples every event, at the cost of `Gillespie`.

    Examples
    --------
    >>> import cgene
    >>> gene = cgene.Gene([[0]], [1e12])
    >>> run = cgene.simulate(gene, 50, cells=100, solver=Conditional(), seed=1)
    >>> f"{run.mrna.mean():.3g}"
    '1e+12'
    """

    __module__ = "cgene.solvers"

    def _native(self) -> tuple[int, float]:
        return CONDITIONAL, 0.0
