"""A protein distribution held as a piecewise polynomial and a list of point masses."""

import math
from typing import NamedTuple

import numpy as np

from cgene._core.checks import Floats, read_only
from cgene._core.stored import State
from cgene._results.molecules import WholeMolecules
from cgene._results.protein import ProteinDistribution
from cgene.solvers._spectral import native as spectral

_WIDEST_SUM = 30  # a deviation beyond which single molecules change a density by under 1e-4
_REACH_IN_SDS = 7  # a Gaussian tail of 1e-12


class Law(NamedTuple):
    """The fields of `cgene_law` in law.h."""

    segments: Floats  # rows of a level, a value and five rises
    power: float
    shifts: Floats
    atoms: Floats
    mean: float
    var: float
    discrete: bool = False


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
        del law["discrete"]  # the kind tells
        rows = law.pop("segments")
        curve = {"levels": rows[:, 0], "values": rows[:, 1], "rises": rows[:, 2:]}
        return super()._state() | {"_law": curve | law}

    def _restore(self, state: State) -> None:
        law = dict(state.pop("_law"))
        rows = np.column_stack([law.pop(name) for name in ("levels", "values", "rises")])
        TabulatedProtein.__init__(
            self,
            state["t"],
            0,
            Law(np.ascontiguousarray(rows), **law, discrete=isinstance(self, WholeMolecules)),
        )
        super()._restore(state)


class TabulatedMolecules(WholeMolecules, TabulatedProtein, kind="tabulated molecules"):
    def _blurred_pdf(self, x: Floats, blur: float) -> Floats:
        if blur > _WIDEST_SUM:  # the curve spreads each count over the unit below it
            return spectral.blurred_pdf(
                self._law._replace(discrete=False), self._atoms_up_to, x - 0.5, blur
            )
        reach = math.ceil(_REACH_IN_SDS * blur)
        nearest, places = np.unique(np.round(x), return_inverse=True)
        density = np.zeros(len(x))
        for shift in range(-reach, reach + 1):
            distance = np.minimum(abs(x - nearest[places] - shift), 40 * blur) / blur
            density += self._pdf(nearest + shift)[places] * np.exp(-(distance**2) / 2)
        return density / (blur * math.sqrt(2 * math.pi))
