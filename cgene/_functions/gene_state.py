"""One gene's state and rates in a population, for the host to read and write."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cgene._core import checks
from cgene._core.checks import Floats, Integers
from cgene._models import Experiment, describe, in_steps
from cgene._models.genes import Gene
from cgene._models.schedule import Model, as_schedule
from cgene._models.starts import MAX_INITIAL_COUNT, Initial
from cgene._models.varying import Varying
from cgene.solvers._sampling.native import Population
from cgene.solvers._sampling.rates import CellRates, assign
from cgene.solvers._sampling.simulation import STEP_TOLERANCE


class GeneState:
    """The cells of one gene, or one gene of a network's cells."""

    __slots__ = ("_population", "_varying")

    def __init__(self, population: Population, varying: list[Model]) -> None:
        """`varying` holds the model, or a mixture's components, if any of them is a Varying."""
        self._population, self._varying = population, varying

    @property
    def _gene(self) -> Population:
        return self._population

    @property
    def promoter(self) -> NDArray[np.int32]:
        """Each cell's promoter state: a view, to read, write into or assign to."""
        return self._gene.promoter

    @promoter.setter
    def promoter(self, values: ArrayLike) -> None:
        assign("promoter", self.promoter, _wholes("promoter", values, self._gene.states))

    @property
    def nascent(self) -> Integers:
        """Each cell's nascent transcripts; a copy, since each waits for its own time in a queue."""
        return checks.read_only(self._gene.nascent)

    @property
    def precursor(self) -> Integers:
        """Each cell's precursors: with stages, a view to read, write into or assign to."""
        return self._gene.precursor

    @precursor.setter
    def precursor(self, values: ArrayLike) -> None:
        if not self._gene.staged:
            raise ValueError("these cells have no precursors; give the gene a maturation")
        assign("precursor", self.precursor, _wholes("precursor", values, MAX_INITIAL_COUNT))

    @property
    def mrna(self) -> Integers:
        """Each cell's mRNA count: a view, to read, write into or assign to."""
        return self._gene.mrna

    @mrna.setter
    def mrna(self, values: ArrayLike) -> None:
        assign("mrna", self.mrna, _wholes("mrna", values, MAX_INITIAL_COUNT))

    @property
    def protein(self) -> Floats:
        """Each cell's protein level: a view, to read, write into or assign to."""
        return self._gene.protein

    @protein.setter
    def protein(self, values: ArrayLike) -> None:
        assign("protein", self.protein, checks.amounts("protein", values))

    @property
    def rates(self) -> CellRates:
        """Each cell's own rates: views, to read, write into or assign to.

        They are ``switching``, ``transcription``, ``mrna_decay``, ``translation``,
        ``protein_decay``, ``maturation``, ``precursor_decay`` and ``dimerization``, and for two
        states also ``k_on``, ``k_off``, ``k_syn`` and ``k_leak``. The cell is the first axis.
        """
        if self._varying:
            raise ValueError("the Varying would overwrite rates per cell; end it with set_gene")
        return CellRates(self._gene)

    def set_gene(self, gene: Gene) -> None:
        """Give every cell the rates of `gene`, in place of its own and of any changes to come."""
        if not isinstance(gene, Gene):
            raise TypeError(f"gene must be a Gene, not {type(gene).__name__}")
        if gene.states != (states := self._gene.states):
            raise ValueError(f"gene has {gene.states} promoter states, but the cells have {states}")
        self._gene.follow([describe(gene)])
        self._varying = []

    def reserve(self, nascent: int) -> None:
        """Make room for so many nascent transcripts in each cell.

        At first there is ample room for the model's own rates. If you raise them so far that a
        cell's queue would overflow, `advance` raises a LimitError, and undoes the step.
        """
        room = min(checks.whole("nascent", nascent), MAX_INITIAL_COUNT)
        self._gene.reserve(room)

    def _follow_until(self, end: float) -> None:
        if self._varying and end > self._population.time:
            self._population.follow([self._until(model, end) for model in self._varying])

    def _until(self, model: Model, end: float) -> Experiment:
        if not isinstance(model, Varying):
            return describe(as_schedule(model)._since(self._population.time))
        # The steps must suit cells in any state, whatever the host has written.
        states = self._population.states
        anywhere = Initial(np.full(states, 1 / states))
        experiment = describe(model, anywhere, end, since=self._population.time)
        return in_steps(experiment, end, STEP_TOLERANCE)

    def __repr__(self) -> str:
        return f"<one gene in {self._population.count} cells>"


def _wholes(name: str, values: ArrayLike, bound: int) -> Floats:
    array = checks.amounts(name, values)
    valid = (array == np.floor(array)) & (array < bound)
    if not valid.all():
        raise ValueError(f"{name} must hold whole numbers below {bound}, not {array[~valid][0]:g}")
    return array
