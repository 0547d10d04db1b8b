"""Rates that change at set times."""

import bisect
import itertools
from collections.abc import Callable, Mapping
from typing import TypeAlias

from numpy.typing import ArrayLike

from cgene._core import checks
from cgene._core.stored import Immutable, State
from cgene._models.genes import Gene, check_alike
from cgene._models.varying import Varying


class Schedule(Immutable):
    """Rates that change at set times; accepted wherever a `Gene` is.

    Parameters
    ----------
    genes : mapping from time to Gene
        Each gene holds from its time until the next, and the last holds for ever. The first time
        is 0, and all the genes have the same promoter states, `delay` and `discrete_protein`.

    Examples
    --------
    >>> from cgene import Telegraph
    >>> rest, pulse = Telegraph(0.01, 1, 20), Telegraph(2, 1, 20)
    >>> Schedule({0: pulse, 10: rest}).at(3) == pulse
    True
    """

    __module__ = "cgene"

    times: tuple[float, ...]
    genes: tuple[Gene, ...]
    states: int

    def __init__(self, genes: Mapping[float, Gene]) -> None:
        if not isinstance(genes, Mapping):
            raise TypeError(f"genes must map times to genes, but is a {type(genes).__name__}")
        by_time = {checks.amount("a Schedule's time", time): gene for time, gene in genes.items()}
        if 0 not in by_time:
            raise ValueError("a Schedule needs a gene for time 0")
        times = tuple(sorted(by_time))
        for time in times:
            gene = by_time[time]
            if not isinstance(gene, Gene):
                raise TypeError(f"the Schedule holds a {type(gene).__name__} at {time}, not a Gene")
            if gene.states != by_time[0].states:
                raise ValueError(
                    f"a Schedule's genes must have the same promoter states, but there are "
                    f"{by_time[0].states} at time 0 and {gene.states} at {time}"
                )
            check_alike(by_time[0], gene, "a Schedule's genes")
        self.__dict__.update(times=times, genes=tuple(map(by_time.get, times)), states=gene.states)

    @classmethod
    def from_function(cls, gene_at: Callable[[float], Gene], times: ArrayLike) -> "Schedule":
        """Steps at `times`, which rise from 0. For smoothly changing rates, `Varying` is exact.

        Each step takes ``gene_at`` its midpoint, and nothing checks that the steps are short
        enough. The gene at the last time holds from then on.

        >>> from cgene import Telegraph
        >>> ramp = Schedule.from_function(lambda t: Telegraph(t, 1, 20), [0, 1, 2])
        >>> [gene.k_on for gene in ramp.genes]
        [0.5, 1.5, 2.0]
        """
        if not callable(gene_at):
            raise TypeError(f"gene_at must be a function of time, not {type(gene_at).__name__}")
        grid = checks.edges("times", checks.amounts("times", times)).tolist()
        steps = itertools.pairwise([*grid, grid[-1]])
        return cls({start: gene_at((start + end) / 2) for start, end in steps})

    def at(self, t: float) -> Gene:
        """The gene in force at time `t`."""
        time = float(checks.times("t", checks.real("t", t)))
        return self.genes[bisect.bisect_right(self.times, time) - 1]

    def with_copies(self, n: int) -> "Schedule":
        """The same schedule for `n` alleles; see `Gene.with_copies`."""
        return Schedule({time: gene.with_copies(n) for time, gene in self._as_dict().items()})

    def _since(self, t: float) -> "Schedule":
        """Without the changes up to time `t`."""
        return Schedule({0: self.at(t)} | {s: x for s, x in self._as_dict().items() if s > t})

    def _as_dict(self) -> dict[float, Gene]:
        return dict(zip(self.times, self.genes, strict=True))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Schedule):
            return NotImplemented
        return (self.times, self.genes) == (other.times, other.genes)

    def __hash__(self) -> int:
        return hash((self.times, self.genes))

    def _state(self) -> State:
        return {"genes": self._as_dict()}

    def __repr__(self) -> str:
        if len(self.times) > 4:
            return f"<Schedule of {len(self.times)} genes, the last from t = {self.times[-1]:g}>"
        return f"Schedule({self._as_dict()})"


Model: TypeAlias = Gene | Schedule | Varying


def as_schedule(model: Model) -> Schedule:
    """Solvers see a gene as a schedule."""
    if isinstance(model, Schedule):
        return model
    if hasattr(model, "regulations"):
        raise TypeError(
            "this cannot take a Network; use simulate, simulate_summary or Cells, or for an "
            "approximation the genes of its mean_field"
        )
    if not isinstance(model, Gene):
        raise TypeError(
            f"model must be a Gene, a Schedule, a Varying or a Mixture, not {type(model).__name__}"
        )
    return unchecked_schedule((0.0,), (model,))


def unchecked_schedule(times: tuple[float, ...], genes: tuple[Gene, ...]) -> Schedule:
    schedule = Schedule.__new__(Schedule)
    schedule.__dict__.update(times=times, genes=genes, states=genes[0].states)
    return schedule
