"""A population that a host program drives."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cgene._core import checks, runner
from cgene._core.checks import Floats, Integers
from cgene._core.errors import LimitError
from cgene._core.stored import State, Stored
from cgene._models import Experiment, describe, in_steps
from cgene._models.genes import Gene
from cgene._models.mixture import AnyModel
from cgene._models.schedule import Model, as_schedule
from cgene._models.starts import MAX_INITIAL_COUNT, Initial, Start
from cgene._models.varying import Varying
from cgene.solvers._base import Sampler
from cgene.solvers._sampling.native import MAX_CELLS, Population
from cgene.solvers._sampling.rates import CellRates, assign
from cgene.solvers._sampling.simulation import (
    STEP_TOLERANCE,
    Seed,
    Simulation,
    check_memory,
    check_work,
)

_BYTES_PER_CELL = 106  # state and stream, and a copy of them to undo a step


class Cells(Stored):
    """A population that you advance step by step, and may read and change in between.

    Each cell has its own random stream. A copy or a pickle continues exactly as the original does.

    Parameters
    ----------
    model, initial, cells, solver, seed
        As in `simulate`.
    capacity : int, optional
        The most cells there will ever be. The default leaves no room to `divide`.

    Examples
    --------
    >>> from cgene import Telegraph
    >>> cells = Cells(Telegraph(k_on=0, k_off=0, k_syn=40), cells=3, seed=1)
    >>> cells.rates.k_on = [0, 100, 0]
    >>> cells.advance(5)
    >>> cells.time, cells.promoter.tolist()
    (5.0, [0, 1, 0])
    """

    __module__ = "cgene"
    __slots__ = ("__weakref__", "_population", "_varying")

    def __init__(
        self,
        model: AnyModel,
        initial: Start | None = None,
        *,
        cells: int = 1,
        solver: Sampler | None = None,
        seed: Seed = None,
        capacity: int | None = None,
    ) -> None:
        simulation, count = (
            Simulation.checked(model, initial, solver, seed, 0),
            checks.whole("cells", cells),
        )
        room = count if capacity is None else checks.whole("capacity", capacity, minimum=count)
        if room > MAX_CELLS:
            raise LimitError(
                f"cells and capacity may be at most {MAX_CELLS:.0e}; use several Cells"
            )
        check_memory(room * (_BYTES_PER_CELL + 16 * simulation.queue_room()), "use fewer cells")
        check_work(count, simulation.work(0.0))
        population, models = runner.run_one(lambda: simulation.populate(0, count, room), "starting")
        models = models or [model]
        self._adopt(population, models if any(isinstance(x, Varying) for x in models) else [])

    def _adopt(self, population: Population, varying: list[Model]) -> None:
        """`varying` holds the model, or a mixture's components, if any of them is a Varying."""
        population.keep_undo()
        self._population, self._varying = population, varying

    def __len__(self) -> int:
        return self._population.count

    @property
    def capacity(self) -> int:
        """The most cells there can be."""
        return self._population.capacity

    @property
    def time(self) -> float:
        """The sum of the steps so far."""
        return self._population.time

    @property
    def promoter(self) -> NDArray[np.int32]:
        """Each cell's promoter state: a view, to read, write into or assign to."""
        return self._population.promoter

    @promoter.setter
    def promoter(self, values: ArrayLike) -> None:
        assign("promoter", self.promoter, _wholes("promoter", values, self._population.states))

    @property
    def nascent(self) -> Integers:
        """Each cell's nascent transcripts; a copy, since each waits for its own time in a queue."""
        return checks.read_only(self._population.nascent)

    @property
    def precursor(self) -> Integers:
        """Each cell's precursors: with stages, a view to read, write into or assign to."""
        return self._population.precursor

    @precursor.setter
    def precursor(self, values: ArrayLike) -> None:
        if not self._population.staged:
            raise ValueError("these cells have no precursors; give the gene a maturation")
        assign("precursor", self.precursor, _wholes("precursor", values, MAX_INITIAL_COUNT))

    @property
    def mrna(self) -> Integers:
        """Each cell's mRNA count: a view, to read, write into or assign to."""
        return self._population.mrna

    @mrna.setter
    def mrna(self, values: ArrayLike) -> None:
        assign("mrna", self.mrna, _wholes("mrna", values, MAX_INITIAL_COUNT))

    @property
    def protein(self) -> Floats:
        """Each cell's protein level: a view, to read, write into or assign to."""
        return self._population.protein

    @protein.setter
    def protein(self, values: ArrayLike) -> None:
        assign("protein", self.protein, checks.amounts("protein", values))

    @property
    def rates(self) -> CellRates:
        """Each cell's own rates: views, to read, write into or assign to.

        They are ``switching``, ``transcription``, ``mrna_decay``, ``translation``,
        ``protein_decay``, ``maturation`` and ``precursor_decay``, and for two states also ``k_on``,
        ``k_off``, ``k_syn`` and ``k_leak``. The first axis of each is the cell.
        """
        if self._varying:
            raise ValueError("the Varying would overwrite rates per cell; end it with set_gene")
        return CellRates(self._population)

    def set_gene(self, gene: Gene) -> None:
        """Give every cell the rates of `gene`, in place of its own and of any changes to come."""
        if not isinstance(gene, Gene):
            raise TypeError(f"gene must be a Gene, not {type(gene).__name__}")
        if gene.states != (states := self._population.states):
            raise ValueError(f"gene has {gene.states} promoter states, but the cells have {states}")
        self._population.follow([describe(gene)])
        self._varying = []

    def reserve(self, nascent: int) -> None:
        """Make room for so many nascent transcripts in each cell.

        At first there is ample room for the model's own rates. If you raise them so far that a
        cell's queue would overflow, `advance` raises a LimitError, and undoes the step.
        """
        room = min(checks.whole("nascent", nascent), MAX_INITIAL_COUNT)
        self._population.reserve(room)

    def advance(self, dt: float) -> None:
        """Move every cell on by `dt`, after checking the states and rates that you wrote.

        An error or Ctrl-C leaves the cells as they were before the step, or at the last change of
        rates within it.
        """
        dt = checks.amount("dt", dt)
        if self.time + dt == math.inf:
            raise ValueError(f"dt is too large: {dt} would make the time infinite")
        if self._varying and self.time + dt > self.time:
            self._population.follow([self._until(x, self.time + dt) for x in self._varying])
        runner.run_one(lambda: self._population.advance(dt), "advancing")

    def _until(self, model: Model, end: float) -> Experiment:
        if not isinstance(model, Varying):
            return describe(as_schedule(model)._since(self.time))
        # The steps must suit cells in any state, whatever the host has written.
        states = self._population.states
        anywhere = Initial(np.full(states, 1 / states))
        experiment = describe(model, anywhere, end, since=self.time)
        return in_steps(experiment, end, STEP_TOLERANCE)

    def divide(self, which: ArrayLike, *, share: ArrayLike = 0.5) -> Integers:
        """Split cells in two, and return the indices of the daughters, who join at the end.

        `which` is an index, indices or a mask. A daughter has her parent's promoter state and
        rates, and a new stream. She takes `share` of continuous protein, and each molecule with
        probability `share`. Views made earlier keep their old length.
        """
        parents, before = self._select(which), len(self)
        shares = np.empty(len(parents))
        assign("share", shares, checks.amounts("share", share))
        if (shares > 1).any():
            raise ValueError(f"share must be at most 1, not {shares.max()}")
        _wholes("mrna", self.mrna[parents], MAX_INITIAL_COUNT)
        if before + len(parents) > self.capacity:
            raise LimitError(
                f"{before + len(parents)} cells would pass the capacity of {self.capacity}; "
                "remove some, or make the Cells with a larger capacity"
            )
        self._population.divide(parents, shares)
        return np.arange(before, before + len(parents))

    def remove(self, which: ArrayLike) -> None:
        """Take out cells by index, indices or mask. The rest close up, as in `numpy.delete`."""
        self._population.remove(np.unique(self._select(which)))

    def _select(self, which: ArrayLike) -> NDArray[np.uintp]:
        indices, count = np.atleast_1d(which), len(self)
        if indices.dtype == bool:
            if indices.shape != (count,):
                raise ValueError(f"which has shape {indices.shape}, but there are {count} cells")
            return np.flatnonzero(indices).astype(np.uintp)
        if indices.ndim > 1 or (indices.size and indices.dtype.kind not in "iu"):
            raise TypeError("which must be an index, a sequence of indices or a mask")
        outside = (indices < -count) | (indices >= count)
        if outside.any():
            raise ValueError(f"which holds {indices[outside][0]}, but there are {count} cells")
        return (indices.astype(np.int64) % max(count, 1)).astype(np.uintp)

    def copy(self) -> "Cells":
        """A separate population that continues exactly as this one does."""
        twin = Cells.__new__(type(self))
        twin._adopt(self._population.copy(), self._varying)
        return twin

    def _state(self) -> State:
        saved = {"saved": self._population.save()}
        if len(self._varying) > 1:
            return saved | {"components": self._varying}
        return saved | {"varying": self._varying[0]} if self._varying else saved

    def _restore(self, state: State) -> None:
        varying = [state["varying"]] if "varying" in state else state.get("components", [])
        self._adopt(Population.restore(state["saved"]), varying)

    def __repr__(self) -> str:
        return f"<Cells: {len(self)} at t = {self.time:g}, capacity {self.capacity}>"


def _wholes(name: str, values: ArrayLike, bound: int) -> Floats:
    array = checks.amounts(name, values)
    valid = (array == np.floor(array)) & (array < bound)
    if not valid.all():
        raise ValueError(f"{name} must hold whole numbers below {bound}, not {array[~valid][0]:g}")
    return array
