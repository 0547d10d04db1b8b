from collections.abc import Sequence
from typing import Any, TypeAlias

from cgene._core.checks import Floats
from cgene._models.genes import Gene
from cgene._models.schedule import Schedule
from cgene._models.starts import Start

MAX_STATES: int
STAGES: dict[str, int]
"""The cgene_stage of each name."""

RATE_NAMES: tuple[str, ...]
"""The rates that are one number for the whole gene, in the order of cgene_rate."""

Trend: TypeAlias = tuple[int, int, list[float]]
"""A piece of the schedule, a slot and a Chebyshev series; see csrc/core/trend.h. The slots of
switching and transcription count back from the end, so that stored ones outlast a new rate."""

Edge: TypeAlias = tuple[int, int, int, float, float, float]
"""The arguments of cgene_experiment_regulate."""

class Experiment:
    """A model and its start, as every solver gets them. Threads may share one."""

    schedule: Schedule
    start: Start
    trends: Sequence[Trend]
    regulations: Sequence[Edge]
    species: int  # the sum of the stages that a law of counts is about

    def __init__(
        self,
        schedule: Schedule,
        start: Start,
        trends: Sequence[Trend] = (),
        species: int = ...,
        regulations: Sequence[Edge] = (),
    ) -> None: ...
    def admit(self, solver: str, first: float, last: float) -> None:
        """Refuse what the solver's row in csrc/core/features.c does not list for these times."""

    def pieces(self, end: float) -> list[tuple[Gene, float]]:
        """The genes in force until `end`, in order, each with a positive duration."""

def pack(switching: Any, transcription: Any, rates: tuple[Any, ...]) -> bytes | None:
    """A gene's rates as C doubles; None unless all are plain valid numbers of the right shapes."""

def steady_occupancy(gene: Gene) -> Floats:
    """The promoter's steady probabilities, or an error that says why mRNA has no steady state."""
