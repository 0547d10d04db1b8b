"""Rates that are a function of time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgene._core import checks
from cgene._core.stored import Immutable, State, Stored
from cgene._models.genes import Gene


class Varying(Immutable):
    """Rates that are a function of time; accepted wherever a `Schedule` is, at finite times.

    Each call samples the function until polynomials reproduce every rate to 1e-9, and finds jumps
    and kinks by itself. Distributions and moments are then within 1e-6, or warn. The exception is
    what a rate makes while it is below 1e-30 of its peak.

    Parameters
    ----------
    gene_at : callable
        Gives the `Gene` for a time. The genes have the same promoter states.
    breaks : sequence of floats, optional
        Times at which to look closely. A pulse that lasts under 1/40 of the latest time asked for
        can be missed without one inside it or at each end.

    Examples
    --------
    >>> import math
    >>> from cgene import Telegraph, mrna_distribution
    >>> fading = Varying(lambda t: Telegraph(4 * math.exp(-t), 2, 30))
    >>> print(f"{mrna_distribution(fading, 3).mean():.4f}")
    7.4520
    """

    __module__ = "cgene"

    gene_at: Callable[[float], Gene]
    breaks: tuple[float, ...]

    def __init__(self, gene_at: Callable[[float], Gene], breaks: ArrayLike = ()) -> None:
        if not callable(gene_at):
            raise TypeError(f"gene_at must be a function of time, not {type(gene_at).__name__}")
        hints = tuple(np.unique(checks.amounts("breaks", breaks)).tolist())
        self.__dict__.update(gene_at=gene_at, breaks=hints)

    @property
    def states(self) -> int:
        return self.at(0).states

    def at(self, t: float) -> Gene:
        """The gene at time `t`."""
        gene = self.gene_at(checks.amount("t", t))
        if not isinstance(gene, Gene):
            raise TypeError(f"gene_at must give a Gene, but gave a {type(gene).__name__} at {t}")
        return gene

    def with_copies(self, n: int) -> "Varying":
        """The same rates for `n` alleles; see `Gene.with_copies`."""
        return Varying(_Alleles(self, checks.whole("n", n, minimum=1)), self.breaks)

    def __eq__(self, other: object) -> bool:
        return self._state() == other._state() if isinstance(other, Varying) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self._state().values()))

    def _state(self) -> State:
        if isinstance(self.gene_at, _Alleles):
            return {"allele": self.gene_at.allele, "copies": self.gene_at.copies}
        return {"gene_at": self.gene_at, "breaks": self.breaks}

    def _restore(self, state: State) -> None:
        copied = "allele" in state
        super()._restore(vars(state["allele"].with_copies(state["copies"])) if copied else state)

    def __repr__(self) -> str:
        if isinstance(self.gene_at, _Alleles):
            return f"{self.gene_at.allele!r}.with_copies({self.gene_at.copies})"
        name = getattr(self.gene_at, "__name__", repr(self.gene_at))
        return f"Varying({name}, breaks={self.breaks})" if self.breaks else f"Varying({name})"


class DerivedRates(Stored):
    """A `gene_at` of cgene's own making, which pickles and compares by its public attributes."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Varying._of_kind, (self._kind,), self.__getstate__()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._state() == other._state()

    def __hash__(self) -> int:
        return hash(tuple(self._state().values()))


class _Alleles:
    def __init__(self, allele: Varying, copies: int) -> None:
        self.allele, self.copies = allele, copies

    def __call__(self, t: float) -> Gene:
        return self.allele.at(t).with_copies(self.copies)
