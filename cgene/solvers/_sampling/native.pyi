from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgene._core.checks import Floats, Integers
from cgene._models import Experiment

GILLESPIE: int
TAU_LEAP: int
CONDITIONAL: int
MAX_CELLS: int
MAX_CELL_WORK: float
MAX_WORK: float

def cell_work(experiment: Experiment, sampler: int, step: float, end: float, traced: bool) -> float:
    """A bound on the expected events or leaps of one cell, from its start until `end`."""

def queue_room(experiment: Experiment) -> float:
    """The nascent transcripts for which a cell has room at first."""

def mixture_uniforms(seed: int, first: int, count: int, skipped: int) -> Floats:
    """A number for each cell from `first` on, with which it draws its component of a mixture."""

class Population:
    """Arrays of states are C-contiguous promoter (int32), mRNA (int64) and protein (float64).

    For staged cells, nascent transcripts and precursors (int64) follow.
    """

    count: int
    capacity: int
    states: int
    time: float
    promoter: NDArray[np.int32]
    mrna: Integers
    protein: Floats
    staged: bool
    nascent: Integers  # a copy
    precursor: Integers

    @staticmethod
    def create(
        experiments: list[Experiment],
        component_of: NDArray[np.uint32] | None,
        sampler: int,
        step: float,
        seed: int,
        first: int,
        count: int,
        capacity: int,
    ) -> Population:
        """Cells at time 0, with the streams numbered from `first`."""

    @staticmethod
    def of_network(
        experiments: list[Experiment], seed: int, first: int, count: int, capacity: int
    ) -> Population:
        """The same for genes in one cell. The states and rates are those of the first gene."""

    def genes(self) -> list[Population]:
        """Views, to read and write each gene of a network."""

    @staticmethod
    def restore(saved: bytes) -> Population: ...
    def rates(self, name: str) -> Floats:
        """A view of one argument of `Gene`, for each cell."""

    def reserve(self, room: int) -> None: ...
    def follow(self, experiments: list[Experiment]) -> None:
        """Take the first rates of one experiment, or of each cell's own, and then their changes."""

    def set_changes(self, experiment: Experiment) -> None:
        """Take only the changes."""

    def keep_undo(self) -> None:
        """From now on, a step that fails is undone."""

    def advance(self, dt: float) -> None: ...
    def watch(self, dt: float, looks: Floats, seen: Sequence[NDArray[Any]], column: int) -> None:
        """Advance, writing the states at the times `looks` into `seen`, from `column` on."""

    def trace(
        self,
        dt: float,
        cursors: Integers,
        times: Floats | None = None,
        events: Sequence[NDArray[Any]] | None = None,
    ) -> None:
        """Advance, counting each cell's events in `cursors` and, if asked, writing them there."""

    def divide(self, parents: NDArray[np.uintp], shares: Floats) -> None: ...
    def remove(self, indices: NDArray[np.uintp]) -> None: ...
    def copy(self) -> Population: ...
    def save(self) -> bytes: ...
