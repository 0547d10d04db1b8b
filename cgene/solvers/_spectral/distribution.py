"""A protein distribution held as a piecewise polynomial and a list of point masses."""

from typing import NamedTuple

import numpy as np

from cgene._core.checks import Floats, read_only
from cgene._core.stored import State
from cgene._results.protein import ProteinDistribution
from cgene.solvers._spectral import native as spectral


class Law(NamedTuple):
    """The fields of `cgene_law` in law.h."""

    segments: Floats  # rows of a level, a value and five rises
    power: float
    shifts: Floats
    atoms: Floats
    mean: float
    var: float


class TabulatedProtein(ProteinDistribution, kind="tabulated protein"):
    lost_mass = 0.0

    def __init__(self, t: float, error: float, law: Law) -> None:
        self.t, self.error, self._law = t, error, law
        self._atoms_up_to = law.atoms[:, 1].cumsum()

    @property
    def atoms(self) -> Floats:
        return read_only(self._law.atoms)

    def mean(self) -> float:
        return self._law.mean

    def var(self) -> float:
        return self._law.var

    def _cdf(self, x: Floats) -> Floats:
        return spectral.cdf(self._law, self._atoms_up_to, x)

    def _pdf(self, x: Floats) -> Floats:
        return spectral.pdf(self._law, self._atoms_up_to, x)

    def _blurred_pdf(self, x: Floats, blur: float) -> Floats:
        """The density with Gaussian noise of this deviation added."""
        return spectral.blurred_pdf(self._law, self._atoms_up_to, x, blur)

    def _ppf(self, q: Floats) -> Floats:
        return spectral.ppf(self._law, self._atoms_up_to, q)

    def _joint_histogram(self, edges: Floats) -> Floats:
        raise ValueError(
            "Spectral() gives the law of protein alone; for the joint law with mRNA, "
            "pass solver=Transfer(steps)"
        )

    def _state(self) -> State:
        law = self._law._asdict()
        rows = law.pop("segments")
        curve = {"levels": rows[:, 0], "values": rows[:, 1], "rises": rows[:, 2:]}
        return super()._state() | {"_law": curve | law}

    def _restore(self, state: State) -> None:
        law = dict(state.pop("_law"))
        rows = np.column_stack([law.pop(name) for name in ("levels", "values", "rises")])
        TabulatedProtein.__init__(self, state["t"], 0, Law(np.ascontiguousarray(rows), **law))
        super()._restore(state)
