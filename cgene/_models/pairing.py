"""A model and a start, of which one or both are mixtures, as one family of plain pairs."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cgene._core.checks import Floats
from cgene._core.errors import LimitError
from cgene._models import frozen
from cgene._models.mixture import AnyModel, Mixture, check_same_kind
from cgene._models.starts import Start, SteadyState

Pair: TypeAlias = tuple[Any, Start | None]

_NEGLIGIBLE_TAIL = 1e-12  # of a discrete distribution
_MAX_VALUES = 10**5


class Steps(NamedTuple):
    """The values of a discrete distribution, as a normal score within each and its probability."""

    scores: Floats
    weights: Floats


def is_mixed(model: AnyModel, start: Start | None) -> bool:
    return isinstance(model, Mixture) or isinstance(getattr(start, "gene", None), Mixture)


def listed_pairs(model: AnyModel, start: Start | None) -> list[tuple[float, Pair]] | None:
    """The weighted pairs of mixtures that are lists; None if they come from distributions."""
    lists = [x.components for x in _mixtures(model, start)]
    if all(x is None for x in lists):
        return None
    first, last = lists[0], lists[-1]
    if first is None or last is None or len(first) != len(last):
        raise ValueError(
            "the model and its SteadyState are paired component by component, so they must have "
            "equally many, or both come from distributions"
        )
    if not np.allclose([x[0] for x in first], [x[0] for x in last], rtol=1e-9, atol=0):
        raise ValueError(
            "the model and its SteadyState must give their components the same weights"
        )
    return [
        (weight, _pair(model, start, one, other))
        for (weight, one), (_, other) in zip(first, last, strict=True)
        if weight
    ]


class Spread:
    """Mixtures from distributions. Each argument is an axis, along which it has normal scores."""

    def __init__(self, model: AnyModel, start: Start | None) -> None:
        self.model, self.start, self.mixtures = model, start, _mixtures(model, start)
        self.names = sorted({name for x in self.mixtures for name in x._laws})
        self.typical = self.mixtures[0]._typical()

    def steps(self, name: str) -> Steps | None:
        """None for a continuous distribution."""
        from scipy.special import ndtri

        laws = [x._laws[name] for x in self.mixtures if name in x._laws]
        if not any(hasattr(law, "pmf") for law in laws):
            return None
        law = laws[0]
        if frozen.comparable(law) != frozen.comparable(laws[-1]):
            raise ValueError(f"{name} is discrete, so model and start must share its distribution")
        if hasattr(family := getattr(law, "dist", law), "xk"):
            weights = np.asarray(family.pk, float)
        else:
            low, high = law.ppf(_NEGLIGIBLE_TAIL), law.isf(_NEGLIGIBLE_TAIL)
            if not high - low < _MAX_VALUES:
                raise LimitError(f"a discrete {name} may take at most {_MAX_VALUES} values")
            weights = law.pmf(np.arange(low, high + 1))
        weights = weights[weights > _NEGLIGIBLE_TAIL]
        weights = weights / weights.sum()
        below = np.cumsum(weights) - weights / 2
        middles = below + float(law.cdf(law.ppf(_NEGLIGIBLE_TAIL) - 1)) * (1 - below)
        return Steps(ndtri(middles), weights)

    def pairs_at(self, scores: Floats) -> list[Pair]:
        """One for each row of scores."""
        models = []
        for mixture in self.mixtures:
            laws = mixture._laws
            columns = [frozen.at_scores(laws[x], scores[:, self.names.index(x)]) for x in laws]
            rows = zip(*columns, strict=True)
            models.append([mixture._at(dict(zip(laws, row, strict=True))) for row in rows])
        for model in models[0]:
            check_same_kind(self.typical, model)
        return [_pair(self.model, self.start, *x) for x in zip(models[0], models[-1], strict=True)]


def draw_pairs(
    model: AnyModel, start: Start | None, uniforms: Callable[[int], Floats], cells: int
) -> tuple[list[Pair], NDArray[np.uint32]]:
    """Plain pairs, and which one each cell has. `uniforms(k)` is each one's k-th random number."""
    from scipy.special import ndtri

    pairs: list[Pair] = []
    chosen = np.zeros(cells, np.uint32)

    def draw(pair: Pair, members: Any, used: int) -> None:
        if not is_mixed(*pair):
            chosen[members] = len(pairs)
            pairs.append(pair)
        elif (listed := listed_pairs(*pair)) is not None:
            ends = np.cumsum([weight for weight, _ in listed])
            drawn = np.searchsorted(ends[:-1], uniforms(used)[members] * ends[-1], "right")
            for i, (_, part) in enumerate(listed):
                draw(part, members[drawn == i], used + 1)
        elif len(members):
            spread = Spread(*pair)
            axes = range(used, used + len(spread.names))
            scores = ndtri(np.transpose([uniforms(k)[members] for k in axes]))
            for i, part in enumerate(spread.pairs_at(scores)):
                draw(part, members[i : i + 1], axes.stop)

    draw((model, start), np.arange(cells), 0)
    return pairs, chosen


def _mixtures(model: AnyModel, start: Start | None) -> list[Mixture]:
    return [x for x in (model, getattr(start, "gene", None)) if isinstance(x, Mixture)]


def _pair(model: AnyModel, start: Start | None, first: AnyModel, last: Any) -> Pair:
    """With components of the first and the last of their mixtures in place of those."""
    rests = isinstance(getattr(start, "gene", None), Mixture)
    return first if isinstance(model, Mixture) else model, SteadyState(last) if rests else start
