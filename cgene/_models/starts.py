"""The state of the cells at time 0."""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cgene._core import checks
from cgene._core.checks import Floats
from cgene._core.errors import LimitError
from cgene._core.stored import Immutable
from cgene._models.frozen import comparable, in_words, is_distribution
from cgene._models.genes import Gene
from cgene._models.marshaller import steady_occupancy
from cgene._models.mixture import Mixture
from cgene._results.distribution import Distribution

MAX_INITIAL_COUNT = 2**53
MAX_TABLE = 2**22
_NEGLIGIBLE_PROBABILITY = 1e-60  # far below the 1e-39 that the mRNA solvers may lose
_NEGLIGIBLE_TAIL = 1e-12  # SciPy's sf is often 1 - cdf, and so no more precise
_CERTAIN = checks.read_only(np.ones(1))


class CountLaw(NamedTuple):
    """A count as `first` + a draw from `pmf` + an independent Poisson(`poisson`) draw."""

    first: int
    pmf: Floats
    poisson: float


class Initial(Immutable):
    """A start whose promoter, mRNA and protein are independent.

    The cells have no nascent transcripts or precursors.

    Parameters
    ----------
    promoter : int or array_like
        A state, or the probability of each state.
    mrna : int, array_like or frozen discrete distribution
        A count, the probabilities of the counts 0, 1, 2, ..., or a distribution of counts.
    protein : float or frozen distribution
        A level, or a distribution of levels that are not negative.

    Examples
    --------
    >>> Initial(promoter=[0.5, 0.5], mrna=3)
    Initial(promoter=[0.5, 0.5], mrna=3, protein=0.0)
    """

    __module__ = "cgene"

    promoter: int | Floats
    mrna: Any
    protein: Any
    _counts: CountLaw

    def __init__(self, promoter: Any = 0, mrna: Any = 0, protein: Any = 0.0) -> None:
        if is_distribution("mrna", mrna):
            counts = _law_of_distribution(mrna)
        elif isinstance(mrna := _whole_or_probabilities("mrna", mrna), int):
            counts = _law_of_table(mrna, _CERTAIN)
        else:
            counts = _law_of_table(0, mrna)
        if is_distribution("protein", protein):
            support_of("protein", protein)
        else:
            protein = checks.amount("protein", protein)
        promoter = _whole_or_probabilities("promoter", promoter)
        self.__dict__.update(promoter=promoter, mrna=mrna, protein=protein, _counts=counts)

    def _occupancy(self, states: int) -> Floats:
        if not isinstance(self.promoter, int):
            return self.promoter
        occupancy = np.zeros(states)
        occupancy[self.promoter] = 1
        return occupancy

    def _protein_table(self) -> tuple[Floats, Floats] | None:
        """The levels and probabilities of a ``scipy.stats.rv_discrete(values=...)``."""
        law, family = self.protein, getattr(self.protein, "dist", self.protein)
        if not hasattr(family, "xk"):
            return None
        shift = _unshifted(law)[-1]
        below = np.minimum(np.cumsum(family.pk[:-1]), 1)
        return family.xk + shift, np.diff(below, prepend=0.0, append=1.0)

    def _protein_cdf(self, levels: Floats) -> Any:
        """SciPy's discrete CDFs can be trusted only at whole numbers, before any shift."""
        if not hasattr(self.protein, "pmf"):
            return self.protein.cdf(levels)
        family, shapes, named_shapes, shift = _unshifted(self.protein)
        if hasattr(family, "xk") or not hasattr(family, "numargs"):
            return self.protein.cdf(levels)
        whole = np.floor(levels - shift + 4 * np.spacing(levels))
        return family.cdf(whole, *shapes, **named_shapes)

    def _key(self) -> tuple[Any, ...]:
        return tuple(map(comparable, (self.promoter, self.mrna, self.protein)))

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Initial) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        parts = map(in_words, (self.promoter, self.mrna, self.protein))
        return "Initial(promoter={}, mrna={}, protein={})".format(*parts)


class SteadyState(Immutable):
    """A start drawn from a gene's joint steady state, correlations included.

    This is the cell before a stimulus. The gene may be a `Mixture` of genes. If the model is one
    too, their components are paired in order, or their distributions by name.

    Examples
    --------
    >>> from cgene import Telegraph
    >>> SteadyState(Telegraph(k_on=0.1, k_off=1, k_syn=20)).gene.k_on
    0.1
    """

    __module__ = "cgene"

    gene: Any

    def __init__(self, gene: Gene | Mixture) -> None:
        if isinstance(gene, Mixture):
            for _, part in gene.components or [(1, gene._typical())]:
                SteadyState(part)  # type: ignore[arg-type]  # this is the check
        elif isinstance(gene, Gene):
            steady_occupancy(gene)
        elif hasattr(gene, "regulations"):
            raise ValueError(
                "a network has no known steady state to start from; burn in: run it for a long "
                "finite time, before any stimulus"
            )
        else:
            raise TypeError(f"gene must be a Gene, or a Mixture of them, not {type(gene).__name__}")
        self.__dict__["gene"] = gene

    def __eq__(self, other: object) -> bool:
        return self.gene == other.gene if isinstance(other, SteadyState) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.gene)

    def __repr__(self) -> str:
        return f"SteadyState({self.gene!r})"


Start: TypeAlias = Initial | SteadyState


def as_start(initial: Start | None, states: int) -> Start:
    """Check that `initial` suits a model with this many promoter states."""
    if initial is None:
        return _EMPTY
    if isinstance(initial, SteadyState):
        given = initial.gene.states
    elif not isinstance(initial, Initial):
        raise TypeError(
            f"initial must be an Initial or a SteadyState, not {type(initial).__name__}"
        )
    elif not isinstance(initial.promoter, int):
        given = len(initial.promoter)
    elif initial.promoter < states:
        return initial
    else:
        raise ValueError(
            f"initial promoter is {initial.promoter}, but the model's states are 0 to {states - 1}"
        )
    if given != states:
        raise ValueError(f"initial has {given} promoter states, but the model has {states}")
    return initial


def _unshifted(law: Any) -> tuple[Any, tuple[Any, ...], dict[str, Any], float]:
    """A discrete law's family, its shapes by position and by name, and its `loc`."""
    if not hasattr(law, "dist"):
        return law, (), {}, 0.0
    named, count = dict(law.kwds), law.dist.numargs
    shift = law.args[count] if len(law.args) > count else named.pop("loc", 0)
    return law.dist, law.args[:count], named, float(shift)


def _whole_or_probabilities(name: str, value: Any) -> int | Floats:
    if type(value) is int or checks.reals(name, value).ndim == 0:
        return checks.whole(name, value)
    return checks.probabilities(name, value)


def support_of(name: str, law: Any) -> tuple[float, float]:
    if isinstance(law, Distribution):  # never negative, and its exact support takes work to find
        return 0.0, math.inf
    try:
        low, high = law.support() if hasattr(law, "support") else (0.0, math.inf)
    except TypeError:
        raise TypeError(f"{name} must be a frozen distribution, with its parameters") from None
    if np.ndim(low) or math.isnan(low):
        raise ValueError(f"{name} must be one distribution with valid parameters")
    if low < 0:
        raise ValueError(f"{name} cannot be negative, but its distribution reaches down to {low}")
    return float(low), float(high)


def _law_of_table(first: int, pmf: Floats, poisson: float = 0.0) -> CountLaw:
    if first + poisson > MAX_INITIAL_COUNT:
        raise LimitError(f"the initial mrna count may be at most {MAX_INITIAL_COUNT:.3g}")
    if len(pmf) == 1:
        return CountLaw(first, pmf, poisson)
    used = np.flatnonzero(pmf)
    return CountLaw(first + int(used[0]), checks.read_only(pmf[used[0] : used[-1] + 1]), 0.0)


def _law_of_distribution(law: Any) -> CountLaw:
    if not hasattr(law, "pmf"):
        raise TypeError("mrna must be a discrete distribution, such as scipy.stats.poisson(1)")
    low, high = support_of("mrna", law)
    first = checks.whole("the lowest count of mrna", low)
    if getattr(getattr(law, "dist", None), "name", None) == "poisson":
        mean = law.args[0] if law.args else law.kwds["mu"]
        return _law_of_table(first, _CERTAIN, checks.amount("the mean of mrna", mean))
    size = 64
    while True:
        pmf, tail = law.pmf(first + np.arange(size)), law.sf(first + size - 1)
        faded = pmf[-2:].max() < _NEGLIGIBLE_PROBABILITY or size >= MAX_TABLE
        if first + size > high or (faded and tail < _NEGLIGIBLE_TAIL):
            return _law_of_table(first, checks.probabilities("mrna", pmf))
        if size >= MAX_TABLE:
            raise LimitError(f"the distribution of mrna may span at most {MAX_TABLE} counts")
        size *= 4


_EMPTY = Initial()
