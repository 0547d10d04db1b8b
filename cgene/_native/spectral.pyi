from typing import TypeAlias

from cgene._checks import Floats
from cgene._genes import Gene
from cgene._starts import CountLaw

Table: TypeAlias = tuple[Floats, Floats, Floats]  # rows, shifts and atoms, as in law.h
Trouble: TypeAlias = tuple[int, float, float, float, float]  # the end of cgene_outcome

PANEL_SHAPE: tuple[int, int]

class Inversion:
    def __init__(self, tolerance: float) -> None: ...
    def begin(
        self,
        pieces: list[tuple[Gene, float]],
        occupancy: Floats,
        counts: CountLaw,
        panels: Floats,
        atoms: Floats | None,
        mean: float,
        deviation: float,
        continues: bool,
        more_follow: bool,
    ) -> None: ...
    def advance(self, worth_sharing: float) -> int:
        """Work until done (0), or until a batch of samples takes this many ns (its size)."""
    def evaluate(self, samples: range) -> None: ...
    def absorb(self) -> None: ...
    def finish(self) -> tuple[Floats, Floats, float, Trouble]:
        """The rows, the atoms, the error, and where it is."""

def cdf(table: Table, levels: Floats) -> Floats: ...
def pdf(table: Table, levels: Floats) -> Floats: ...
def ppf(table: Table, probabilities: Floats) -> Floats: ...
