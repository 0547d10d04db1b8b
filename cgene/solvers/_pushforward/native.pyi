from typing import Any

from cgene._core.checks import Floats
from cgene._models import Experiment
from cgene.solvers._pushforward.enumeration import Enumeration
from cgene.solvers._pushforward.sequences import Sequences
from cgene.solvers._pushforward.steps import Step

RULES: dict[str, int]

def check_rows(states: int, cutoff: float) -> None: ...
def check_level(level: float) -> None: ...
def cut(
    experiment: Experiment, start: float, end: float, steps: int, rule: str
) -> list[dict[str, Any]]: ...
def transitions(step: Step, counts: int) -> Floats: ...
def starting_law(experiment: Experiment, counts: int) -> Floats: ...
def sequences(
    experiment: Experiment, t: float, solver: Enumeration, calls: int
) -> tuple[list[float], tuple[Any, ...]]:
    """The census, and the fields of `Sequences`."""

def extent(sequences: Sequences) -> tuple[float, float]:
    """The highest level, and the relative rounding error of a level."""

class Walk:
    """Bins about `work` sequences between `edges`; see enumeration.h and endings.h."""

    work: float
    looked_up: int  # the last so many counts come from a table

    def __init__(
        self, sequences: Sequences, edges: Floats, work: float, by_state: bool, centre: float | None
    ) -> None: ...
    def run(self, place: int, part: int, parts: int) -> tuple[Floats, Floats]:
        """One share of the mass by bin and, given a centre, of the moments."""

class TransferGrid:
    """The state of the transfer method; see transfer.h."""

    escaped: float
    work: float

    def __init__(
        self,
        joint: Floats,
        bins: int,
        negligible: float,
        profile: Floats | None,
        width: float,
        threads: int,
    ) -> None: ...
    def link(self, table: Floats | None) -> None: ...
    def advance(self, steps: int, decay: float, gain: float, done_per_step: float) -> None: ...
    def read(self) -> tuple[Floats, float, float, Floats, float, float, float]:
        """Cells by count, their lowest level and width; atoms by count, their spacing; moments."""

class NonlinearGrid:
    """The same with dimerization or regulation; see nonlinear.h."""

    escaped: float
    work: float

    def __init__(
        self,
        experiment: Experiment,
        joint: Floats,
        bins: int,
        negligible: float,
        profile: Floats | None,
        low: float,
        width: float,
        threads: int,
    ) -> None: ...
    def advance(
        self,
        experiment: Experiment,
        start: float,
        end: float,
        steps: float,
        rule: str,
        done_per_step: float,
        most_escaped: float,
    ) -> None: ...
    def read(self) -> tuple[Floats, float, float, Floats, Floats]:
        """Equal cells by count, their lowest level and width; each column's mass and level."""
