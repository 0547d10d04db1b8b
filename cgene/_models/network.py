"""Genes that regulate each other."""

import contextlib
import difflib
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cgene._core import checks
from cgene._core.errors import LimitError
from cgene._core.stored import Immutable, State
from cgene._models import Experiment, describe
from cgene._models.genes import Gene, copied_switches
from cgene._models.mean_field import MeanField, MeanRates
from cgene._models.regulation import Regulation, gene_name
from cgene._models.schedule import Model, Schedule
from cgene._models.starts import Start
from cgene._models.varying import DerivedRates, Varying

if TYPE_CHECKING:
    from cgene._models.marshaller import Edge

Starts: TypeAlias = Mapping[str, Start] | Start | None


class Network(Immutable):
    """Genes in one cell, whose proteins regulate their rates.

    `simulate`, `simulate_summary` and `Cells` run it exactly. Its starts and results are mappings
    by name; a gene that a start leaves out begins in state 0, with no mRNA or protein.

    Parameters
    ----------
    genes : mapping from str to Gene, Schedule or Varying
    regulations : sequence of Regulation

    Examples
    --------
    >>> import cgene
    >>> gene = cgene.Telegraph(2, 2, 40, translation=4, protein_decay=0.2)
    >>> repression = Regulation("a", "b", fold=0.01, threshold=100, hill=3)
    >>> run = cgene.simulate(Network({"a": gene, "b": gene}, [repression]), 50, seed=1)
    >>> bool(run["b"].protein.mean() < run["a"].protein.mean() / 5)
    True
    """

    __module__ = "cgene"

    genes: Mapping[str, Model]
    regulations: tuple[Regulation, ...]
    _edges: "dict[str, list[Edge]]"  # by target

    def __init__(self, genes: Mapping[str, Model], regulations: Iterable[Regulation] = ()) -> None:
        if not isinstance(genes, Mapping):
            raise TypeError(f"genes must map names to genes, but is a {type(genes).__name__}")
        if not genes:
            raise ValueError("a Network needs a gene")
        models = {gene_name("each key of genes", name): model for name, model in genes.items()}
        for name, model in models.items():
            if not isinstance(model, Model):
                kind = type(model).__name__
                raise TypeError(f"{name!r} must be a Gene, a Schedule or a Varying, not {kind}")
        if not isinstance(regulations, Iterable):
            raise TypeError(f"regulations must be a list, not a {type(regulations).__name__}")
        given = tuple(regulations)
        numbers = {name: number for number, name in enumerate(models)}
        edges: dict[str, list[Edge]] = {name: [] for name in models}
        for x in given:
            if not isinstance(x, Regulation):
                raise TypeError(f"each regulation must be a Regulation, not {type(x).__name__}")
            if x.source not in models or x.target not in models:
                check_names(repr(x), (x.source, x.target), models)
            edges[x.target] += [
                (numbers[x.source], old, new, x.fold, x.threshold, x.hill)
                for old, new in x._channels(_known_genes(models[x.target]))
            ]
        self.__dict__.update(genes=MappingProxyType(models), regulations=given, _edges=edges)

    def with_knockdown(self, shares: Mapping[str, float]) -> "Network":
        """The same network with the transcription of these genes multiplied by their shares.

        0 is a knockout, and a share above 1 is overexpression.
        """
        if not isinstance(shares, Mapping):
            raise TypeError(f"shares must map names to numbers, but is a {type(shares).__name__}")
        check_names("the knockdown", shares, self.genes)
        lowered = {
            name: _knocked_down(self.genes[name], checks.amount(f"the share of {name!r}", share))
            for name, share in shares.items()
        }
        return Network({**self.genes, **lowered}, self.regulations)

    def with_copies(self, n: int | Mapping[str, int]) -> "Network":
        """The same network with `n` alleles of every gene, or by name; see `Gene.with_copies`.

        A regulated switch is regulated in each allele.
        """
        copies = n if isinstance(n, Mapping) else dict.fromkeys(self.genes, n)
        check_names("n", copies, self.genes)
        copied = {name: self.genes[name].with_copies(count) for name, count in copies.items()}
        regulations = []
        for x in self.regulations:
            rates: list[Any] = [x.rate]
            if isinstance(x.rate, tuple) and x.target in copies:
                states = self.genes[x.target].states
                rates = copied_switches(states, int(copies[x.target]), *x.rate)
            regulations += [Regulation(**vars(x) | {"rate": rate}) for rate in rates]
        return Network({**self.genes, **copied}, regulations)

    def mean_field(self, until: float, initial: Starts = None) -> dict[str, Varying]:
        """Each gene as if its regulators were at their mean levels, for times up to `until`.

        This is an approximation. It is good where each regulator's protein varies little between
        cells, and it fails under strong feedback. Give each gene its own part of `initial` too.

        >>> import cgene
        >>> gene = cgene.Telegraph(2, 2, 40, translation=4, protein_decay=0.2)
        >>> repression = Regulation("a", "b", fold=0.01, threshold=100, hill=3)
        >>> driven = Network({"a": gene, "b": gene}, [repression]).mean_field(100)
        >>> print(f"{driven['b'].at(100).k_on:.4f}")
        0.0505
        """
        starts = self._starts(initial)
        self._admitted({name: _known_genes(x)[0] for name, x in self.genes.items()}, starts)
        field = MeanField(self, checks.amount("until", until), starts)
        return {name: Varying(MeanRates(field, name), field.breaks_of(name)) for name in self.genes}

    def _starts(self, initial: Starts) -> dict[str, Any]:
        if not isinstance(initial, Mapping):
            return dict.fromkeys(self.genes, initial)
        check_names("initial", initial, self.genes)
        return {name: initial.get(name) for name in self.genes}

    def _experiments(self, initial: Starts, times: ArrayLike) -> dict[str, Experiment]:
        """One for each gene, whose sources are numbered in the same order."""
        last = float(checks.times("times", times).max(initial=0))
        describe(Gene([[0]], [0])).admit("a network", last, last)
        return self._admitted(self.genes, self._starts(initial), times)

    def _admitted(
        self, models: Mapping[str, Model], starts: dict[str, Any], times: ArrayLike = ()
    ) -> dict[str, Experiment]:
        experiments = {}
        for name, model in models.items():
            with about_gene(name):
                describe(_known_genes(model)[0], starts[name]).admit("a network", 0, 0)
                experiments[name] = describe(
                    model, starts[name], times, regulations=self._edges[name]
                )
        return experiments

    def _state(self) -> State:
        return {"genes": dict(self.genes), "regulations": self.regulations}

    def _key(self) -> tuple[Any, ...]:
        return tuple(self.genes.items()), self.regulations

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Network) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        if len(self.genes) > 3 or len(self.regulations) > 4:
            return f"<Network of {len(self.genes)} genes and {len(self.regulations)} regulations>"
        return f"Network({dict(self.genes)}, {list(self.regulations)})"


def check_names(owner: str, names: Iterable[Any], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{owner} names an unknown gene: {unknown_gene(name, known)}")


def unknown_gene(name: Any, known: Collection[str]) -> str:
    close = difflib.get_close_matches(str(name), list(known), 1)
    some = ", ".join(map(repr, list(known)[:8])) + ", ..." * (len(known) > 8)
    return f"{name!r}; did you mean {close[0]!r}?" if close else f"{name!r} is not among {some}"


@contextlib.contextmanager
def about_gene(name: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, LimitError) as error:
        if type(error) in (ValueError, TypeError, LimitError):
            error.args = (f"gene {name!r}: {error}",)
        raise


@contextlib.contextmanager
def naming_genes(names: Collection[str]) -> Iterator[None]:
    """C's refusals give a gene's number; this puts its name there."""
    try:
        yield
    except (ValueError, LimitError) as error:
        if found := re.match(r"gene (\d+)(:.*)", str(error)):
            error.args = (f"gene {list(names)[int(found[1])]!r}{found[2]}",)
        raise


def _known_genes(model: Model) -> tuple[Gene, ...]:
    """Those that can be listed without following a function."""
    if isinstance(model, Gene):
        return (model,)
    return model.genes if isinstance(model, Schedule) else (model.at(0),)


def _knocked_down(model: Any, share: float) -> Any:
    if isinstance(model, Gene):
        return model._scaled(np.where(np.eye(model.states), share, 1.0))
    if isinstance(model, Schedule):
        return Schedule({t: _knocked_down(gene, share) for t, gene in model._as_dict().items()})
    return Varying(_Knockdown(model, share), model.breaks)


class _Knockdown(DerivedRates, kind="knockdown"):
    def __init__(self, model: Varying, share: float) -> None:
        self.model, self.share = model, share

    def __call__(self, t: float) -> Gene:
        return _knocked_down(self.model.at(t), self.share)

    def __repr__(self) -> str:
        return f"<{self.model!r} with {self.share} of its transcription>"
