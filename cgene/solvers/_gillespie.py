"""The exact event-by-event sampler."""

from dataclasses import dataclass

from cgene._native.sampling import GILLESPIE
from cgene.solvers._base import Sampler


@dataclass(frozen=True)
class Gillespie(Sampler):
    """Exact simulation of every switch, birth and decay; the default for `simulate`.

    This is the direct method. Between events the protein follows dm/dt = -A m + B n exactly. A
    cell's path does not depend on the times at which it is recorded.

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

    def _native(self) -> tuple[int, float]:
        return GILLESPIE, 0.0
