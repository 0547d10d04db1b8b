"""Cells that differ in their rates."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

from cgene._core import checks
from cgene._core.stored import Immutable, State
from cgene._models import frozen
from cgene._models.schedule import Model


class Mixture(Immutable):
    """Cells that differ in their rates; accepted wherever a `Gene` is.

    A cell keeps its component for good, and its daughters inherit it.

    Parameters
    ----------
    components : sequence of (weight, model)
        Each model is a Gene, Schedule, Varying or Mixture. They have the same promoter states and
        `discrete_protein`. The weights are divided by their sum.

    Examples
    --------
    >>> from cgene import Telegraph, moments
    >>> both = Mixture([(3, Telegraph(1, 1, 20)), (1, Telegraph(1, 1, 100))])
    >>> print(moments(both).mrna_mean.round(6))
    20.0
    """

    __module__ = "cgene"

    components: "tuple[tuple[float, AnyModel], ...] | None"
    """The pairs of probability and model; None if it was made from distributions."""
    _model_at: Callable[..., "AnyModel"]
    _laws: dict[str, Any]
    _copies: tuple[int, ...]  # the arguments of with_copies, in turn

    def __init__(self, components: "Iterable[tuple[float, AnyModel]]") -> None:
        if isinstance(components, Mapping) or not isinstance(components, Iterable):
            kind = type(components).__name__
            raise TypeError(f"components must be a list of (weight, model), not a {kind}")
        pairs = [_checked_pair(pair) for pair in components]
        total = math.fsum(weight for weight, _ in pairs)
        if not total > 0:
            raise ValueError("a Mixture needs a component with a positive weight")
        for _, model in pairs:
            check_same_kind(pairs[0][1], model)
        if abs(total - 1) > 1e-14:  # so that probabilities are kept as they are
            pairs = [(weight / total, model) for weight, model in pairs]
        self.__dict__["components"] = tuple(pairs)

    @classmethod
    def from_distributions(
        cls, model_at: Callable[..., "AnyModel"], /, **distributions: Any
    ) -> "Mixture":
        """Cells whose rates are drawn from independent distributions.

        Each keyword is an argument of `model_at`, with a frozen SciPy distribution. Exact results
        come from a quadrature that is refined to 1e-6, or warns. Simulated cells draw their own.

        >>> import scipy.stats
        >>> from cgene import Telegraph, moments
        >>> varied = Mixture.from_distributions(
        ...     lambda k_syn: Telegraph(1, 1, k_syn), k_syn=scipy.stats.gamma(4, scale=10)
        ... )
        >>> print(moments(varied).mrna_mean.round(3))
        20.0
        """
        mixture = cls.__new__(cls)
        mixture._spread(model_at, distributions, ())
        return mixture

    def _spread(
        self, model_at: Any, distributions: dict[str, Any], copies: tuple[int, ...]
    ) -> None:
        if not callable(model_at):
            raise TypeError(f"model_at must be a function, not {type(model_at).__name__}")
        if not distributions:
            raise TypeError("give a frozen SciPy distribution for an argument of model_at")
        laws = {name: frozen.checked(name, x) for name, x in sorted(distributions.items())}
        self.__dict__.update(components=None, _model_at=model_at, _laws=laws, _copies=copies)
        self._typical()

    @property
    def states(self) -> int:
        return self._typical().states

    def with_copies(self, n: int) -> "Mixture":
        """The same cells with `n` alleles, which share a cell's rates; see `Gene.with_copies`."""
        if self.components is not None:
            return Mixture([(weight, model.with_copies(n)) for weight, model in self.components])
        copied = Mixture.__new__(Mixture)
        copied._spread(self._model_at, self._laws, (*self._copies, n))
        return copied

    def _at(self, values: dict[str, Any]) -> "AnyModel":
        try:
            model = self._model_at(**values)
        except Exception as error:
            error.add_note(f"model_at was called with {values}.")
            raise
        if not isinstance(model, AnyModel):
            raise TypeError(f"model_at must give a model, but gave a {type(model).__name__}")
        for n in self._copies:
            model = model.with_copies(n)
        return model

    def _typical(self) -> Model:
        if self.components is None:
            medians = {name: frozen.at_scores(x, [0.0])[0] for name, x in self._laws.items()}
            model = self._at(medians)
        else:
            model = self.components[0][1]
        return model._typical() if isinstance(model, Mixture) else model

    def _key(self) -> Any:
        if self.components is not None:
            return self.components
        laws = tuple((name, frozen.comparable(law)) for name, law in self._laws.items())
        return self._model_at, laws, self._copies

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Mixture) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def _state(self) -> State:
        if self.components is not None:
            return {"components": self.components}
        return {"model_at": self._model_at, "distributions": self._laws, "copies": self._copies}

    def _restore(self, state: State) -> None:
        if "components" in state:
            super()._restore(state)
        else:
            self._spread(**state)

    def __repr__(self) -> str:
        if self.components is None:
            laws = [f"{name}={frozen.in_words(law)}" for name, law in self._laws.items()]
            name = getattr(self._model_at, "__name__", "model_at")
            copies = "".join(f".with_copies({n})" for n in self._copies)
            return f"Mixture.from_distributions({name}, {', '.join(laws)}){copies}"
        if len(self.components) > 4:
            return f"<Mixture of {len(self.components)} components>"
        return f"Mixture({list(self.components)})"


AnyModel: TypeAlias = Model | Mixture


def check_same_kind(first: AnyModel, other: AnyModel) -> None:
    """Refuse models whose results could not be added."""
    models = [x._typical() if isinstance(x, Mixture) else x for x in (first, other)]
    a, b = (x.at(0) if hasattr(x, "at") else x for x in models)
    for name, words in ("states", "promoter states"), ("discrete_protein", "discrete_protein"):
        if getattr(a, name) != getattr(b, name):
            raise ValueError(
                f"a Mixture's models must have the same {words}, but there are "
                f"{getattr(a, name)} and {getattr(b, name)}"
            )


def _checked_pair(pair: Any) -> tuple[float, AnyModel]:
    if not (isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[1], AnyModel)):
        raise TypeError(f"each component must be (weight, model), not {pair!r}")
    return checks.amount("a Mixture's weight", pair[0]), pair[1]
