"""One pass of the transfer method: from the start through every output time, on one grid."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import ClassVar, NamedTuple

import numpy as np

from cgene._core.checks import Floats
from cgene._core.errors import LimitError
from cgene._models import Experiment, describe
from cgene._models.marshaller import steady_occupancy
from cgene._models.starts import Start, SteadyState
from cgene.solvers._moments import native as moments
from cgene.solvers._pushforward import native
from cgene.solvers._pushforward.gridded import GriddedDistribution
from cgene.solvers._pushforward.steps import cut
from cgene.solvers._uniformization import native as mrna

MAX_WORK = 1e13  # multiplications
MAX_CELLS = 2**27
DROPPED = 3e-11  # about the probability that a pass drops as negligible
_RARE_COUNT = 1e-14  # in each step, so thousands of steps lose less than DROPPED
_RARE_LEVEL = 1e-10  # the tails of an initial level that are left off the grid
_LIFETIMES_TO_FORGET = 20  # exp(-20) is 2e-9
_MRNA_LIFETIMES_PER_STEPS = 20


class Stretch(NamedTuple):
    """Equal steps under an experiment's rates."""

    experiment: Experiment
    start: float
    end: float
    steps: int


class Origin(NamedTuple):
    """Protein at the start: `lowest`, plus an independent part with a `cdf` over `span`."""

    lowest: float
    mean: float = 0.0
    var: float = 0.0
    span: float = 0.0
    cdf: Callable[[Floats], Floats] | None = None

    def profile(self, bins: int) -> Floats | None:
        """The probabilities of equal cells over the span; None for an atom."""
        if self.cdf is None:
            return None
        below = self.cdf(self.lowest + np.linspace(0, self.span, bins + 1)[1:])
        return np.diff(np.maximum.accumulate(below), prepend=0)


class Passes(ABC):
    """The steps to every output time, and the counts that they need."""

    _instead: ClassVar[str]  # what to use past a limit

    def __init__(self, experiment: Experiment, times: list[float], steps: int, rule: str) -> None:
        self.experiment, self.times, start = experiment, times, experiment.start
        self.states = experiment.schedule.states
        self.rule, self.history = rule, _history(start, steps)
        self.stretches = [
            [Stretch(experiment, earlier, t, _steps_between(earlier, t, steps))]
            for earlier, t in itertools.pairwise([0.0, *times])
        ]
        self.stretches[0][:0] = self.history
        self.legs = [[run for x in leg for run in cut(*x, rule)] for leg in self.stretches]
        self.origin = _origin(start)
        self.cutoff = _likely_cutoff(experiment, times)
        self.work = 0.0
        made = sum((step.before + step.after) * n for leg in self.legs for step, n in leg)
        native.check_level(self.origin.lowest + self.origin.span + made * self.cutoff)

    def step_count(self, outputs: int) -> int:
        return sum(repeats for leg in self.legs[:outputs] for _, repeats in leg) + outputs

    @abstractmethod
    def size(self, bins: int, outputs: int) -> tuple[float, int]:
        """The multiplications of a pass, roughly, and the cells that it holds."""

    def check_size(self, bins: int, outputs: int) -> None:
        work, cells = self.size(bins, outputs)
        if cells > MAX_CELLS:
            raise LimitError(
                f"Transfer holds at most {MAX_CELLS} cells, but this needs {cells}; "
                f"lower bins, ask for fewer times, or use {self._instead}"
            )
        if work > MAX_WORK:
            raise LimitError(
                f"Transfer takes at most {MAX_WORK:.0e} multiplications, but this needs about "
                f"{work:.0e}; lower steps or bins, or use {self._instead}"
            )

    def run(self, bins: int, outputs: int, threads: int) -> list[GriddedDistribution]:
        """The laws at the first `outputs` times. The cutoff grows until next to nothing escapes."""
        while True:
            self.check_size(bins, outputs)
            laws = list(self._pass(bins, outputs, threads))
            if len(laws) == outputs:
                return laws
            self.cutoff += 4 + self.cutoff // 4
            native.check_rows(self.states, self.cutoff)

    @abstractmethod
    def _pass(self, bins: int, outputs: int, threads: int) -> Iterator[GriddedDistribution]:
        """Yields a law for each time, but stops early if the cutoff proves too low."""

    def _starting_grid(self, bins: int, steps: int) -> tuple[Floats, int, float, Floats | None]:
        """The first arguments of a native grid."""
        joint = native.starting_law(self.experiment, self.cutoff + 1)
        # A steady level has no atom, so its history starts on the grid.
        profile = np.eye(1, bins)[0] if self.history else self.origin.profile(bins)
        return joint, bins, DROPPED / steps / joint.size, profile


def most_escaped(steps: int) -> float:
    return DROPPED + 1e-14 * steps  # the second term is rounding


def _steps_between(earlier: float, t: float, steps: int) -> int:
    """Enough that none is longer than t / steps."""
    return max(math.ceil(steps * (1 - earlier / t) - 1e-9), 1) if t else 0


def _history(start: Start, steps: int) -> list[Stretch]:
    """The steps that build a steady start. Each protein lifetime further back has half as
    many, since most of the protein made then has decayed."""
    if not isinstance(start, SteadyState):
        return []
    gene = start.gene
    if gene.translation == 0 or steady_occupancy(gene) @ gene.transcription == 0:
        return []
    # However stable the protein, the steps must still follow the mRNA.
    mrna_lifetimes = min(gene.mrna_decay / gene.protein_decay, MAX_WORK)
    latest = steps * max(mrna_lifetimes / _MRNA_LIFETIMES_PER_STEPS, 1)
    counts = [math.ceil(latest / 2**age) for age in reversed(range(_LIFETIMES_TO_FORGET))]
    rest = describe(gene)
    return [Stretch(rest, 0, 1 / gene.protein_decay, n) for n in counts]


def _origin(start: Start) -> Origin:
    if isinstance(start, SteadyState):
        return Origin(0.0)
    if isinstance(start.protein, float):
        return Origin(start.protein)
    low, high = map(float, start.protein.ppf([_RARE_LEVEL, 1 - _RARE_LEVEL]))
    if low == high:
        return Origin(low)
    mean, var = float(start.protein.mean()), float(start.protein.var())
    return Origin(low, mean - low, var, high - low, start._protein_cdf)


def _likely_cutoff(experiment: Experiment, times: list[float]) -> int:
    """A count that is very rare at a sample of the times and of the schedule's changes."""
    schedule = experiment.schedule
    changes = [t for t in schedule.times if t < times[-1]]
    sample = sorted({*changes[:: 1 + len(changes) // 8], 0.0, times[0], times[-1] / 4, times[-1]})
    native.check_rows(schedule.states, _rough_cutoff(experiment, sample))
    joints = (joint for joint, _, _ in mrna.joint_tables(experiment, sample))
    tails = (np.cumsum(joint.sum(axis=0)[::-1]) for joint in joints)
    cutoff = max(int(np.count_nonzero(tail > _RARE_COUNT)) for tail in tails)
    native.check_rows(schedule.states, cutoff)
    return cutoff


def _rough_cutoff(experiment: Experiment, times: list[float]) -> float:
    """A count that the cutoff must pass, found at once however large it is; 0 if unknown."""
    try:
        mean, var = moments.moments(experiment, np.array(times), False)[0].T[:2]
    except LimitError:
        return 0
    return float(np.max(mean + 3 * np.sqrt(var)))
