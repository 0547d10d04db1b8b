"""The result of `Transfer`: exact atoms, and the rest of the law in cells of equal width."""

import math
from typing import NamedTuple

import numpy as np

from cgene._core.checks import Floats, Integers
from cgene._core.stored import State
from cgene._results.protein import ProteinDistribution
from cgene.solvers._pushforward.steps import Step

_BISECTIONS = 64
_SPACINGS_PER_WINDOW = 3
_WINDOW_CENTRES = (np.arange(8)[:, None] - 3.5) / 8


class Reading(NamedTuple):
    """A grid at one time. Levels are measured from the lowest that a cell can have."""

    cells: Floats  # [n, cell]
    low: float
    width: float
    atoms: Floats  # [n], at the level n atom_gain
    atom_gain: float
    mean: float
    var: float
    atom_levels: Floats | None = None  # if they are not evenly spaced


class Grain(NamedTuple):
    """Counts change only at the steps, so levels cluster `spacing` apart.

    With stable protein they are a lattice. Decay gives each step its own spacing, which flattens
    the clusters by about the factor `smoothing`.
    """

    spacing: float = 0.0
    smoothing: float = 0.0

    def after(self, step: Step, repeats: int) -> "Grain":
        survival = step.decay**repeats
        gained = (1 - survival) / math.sqrt(1 - step.decay) if step.decay < 1 else 0
        spacing = max(survival * self.spacing, step.before + step.after)
        return Grain(spacing, survival * self.smoothing + gained)


class Curve:
    """A rising cubic through the cumulative mass at the edges of the cells."""

    def __init__(self, reading: Reading) -> None:
        mass = reading.cells.sum(axis=0)
        self.width = reading.width if mass.size else 1.0
        edges = reading.low + self.width * np.arange(mass.size + 1)
        # Mass that the grid smeared below level 0 belongs to the first cell that is mostly above.
        self.folded = int(np.count_nonzero(edges[1:-1] < self.width / 2))
        self.mass = self.fold(mass)
        self.edges = np.append(edges[self.folded : self.folded + self.mass.size], edges[-1])
        self.edges[0] = 0 if self.folded else max(self.edges[0], 0)
        self.edges[-1] = max(self.edges[-1], self.edges[0] + self.width / 2)
        self.cumulative = np.append(0, np.cumsum(self.mass))
        padded = np.pad(self.mass, 2, "edge")
        left, right = padded[1:-2], padded[2:-1]
        slopes = (7 * (left + right) - padded[:-3] - padded[3:]) / 12
        self.slopes = np.clip(slopes, 0, 3 * np.minimum(left, right))  # at most 3 keeps it rising

    def fold(self, cells: Floats) -> Floats:
        merged = cells[..., : self.folded + 1].sum(axis=-1, keepdims=True)
        return np.concatenate([merged, cells[..., self.folded + 1 :]], axis=-1)

    def locate(self, x: Floats) -> tuple[Integers, Floats]:
        """The cell of each level, and how far across it the level lies."""
        x = np.clip(x, self.edges[0], self.edges[-1])
        cell = np.minimum(np.searchsorted(self.edges, x, "right") - 1, self.mass.size - 1)
        return cell, (x - self.edges[cell]) / (self.edges[cell + 1] - self.edges[cell])

    def within(self, cell: Integers, s: Floats) -> Floats:
        """The mass in the first share `s` of a cell."""
        mass, left, right = self.mass[cell], self.slopes[cell], self.slopes[cell + 1]
        return s * (s * (3 - 2 * s) * mass + (1 - s) * ((1 - s) * left - s * right))

    def cdf(self, x: Floats) -> Floats:
        cell, s = self.locate(x)
        return np.minimum(self.cumulative[cell] + self.within(cell, s), self.cumulative[cell + 1])

    def pdf(self, x: Floats) -> Floats:
        cell, s = self.locate(x)
        mass, left, right = self.mass[cell], self.slopes[cell], self.slopes[cell + 1]
        slope = (1 - s) * (6 * s * mass + (1 - 3 * s) * left) + s * (3 * s - 2) * right
        inside = (x >= self.edges[0]) & (x <= self.edges[-1])
        return inside * np.maximum(slope, 0) / (self.edges[cell + 1] - self.edges[cell])


class GriddedDistribution(ProteinDistribution, kind="gridded protein"):
    """For a linear protein, `mean` and `var` are carried beside the grid, free of its error."""

    def __init__(self, t: float, reading: Reading, offset: float, grain: Grain) -> None:
        self.t, self._reading, self._offset, self._grain = t, reading, offset, grain
        self._curve = Curve(reading)
        spaced = reading.atom_gain * np.arange(len(reading.atoms))
        self._atom_levels = offset + (
            spaced if reading.atom_levels is None else reading.atom_levels
        )
        self._atoms_below = np.append(0, np.cumsum(reading.atoms))
        self._kept = float(self._curve.cumulative[-1] + self._atoms_below[-1])
        self.error = self.lost_mass = max(1 - self._kept, 0.0)

    def _state(self) -> State:
        reading, grain = self._reading._asdict(), self._grain._asdict()
        return super()._state() | {"_reading": reading, "_offset": self._offset, "_grain": grain}

    def _restore(self, state: State) -> None:
        reading, grain = Reading(**state.pop("_reading")), Grain(**state.pop("_grain"))
        GriddedDistribution.__init__(self, state["t"], reading, state.pop("_offset"), grain)
        super()._restore(state)

    def mean(self) -> float:
        return self._offset + self._reading.mean

    def var(self) -> float:
        return self._reading.var

    @property
    def atoms(self) -> Floats:
        levels, places = np.unique(self._atom_levels, return_inverse=True)
        mass = np.bincount(places, self._reading.atoms)
        return np.column_stack([levels, mass])[mass > 0]

    def _distance(self, other: "GriddedDistribution") -> float:
        """The largest gap between two grids' CDFs."""
        edges = np.union1d(self._curve.edges, other._curve.edges)
        levels = np.append(edges, (edges[1:] + edges[:-1]) / 2)
        return float(np.abs(self._curve.cdf(levels) - other._curve.cdf(levels)).max())

    def _unseen_jump(self) -> float:
        """What may hide within a cell: a spike, or the staircase of the grain."""
        mass, spacing = self._curve.mass, self._grain.spacing / max(self._grain.smoothing, 1)
        spike = np.abs(np.diff(np.pad(mass, 4), 4)).max() / 4
        return float(max(spike, mass.max() * min(spacing / self._curve.width, 2) / 2))

    def _pdf(self, x: Floats) -> Floats:
        curve, window, x = self._curve, _SPACINGS_PER_WINDOW * self._grain.spacing, x - self._offset
        if window < curve.width / 2:
            return curve.pdf(x)

        def mirrored(levels: Floats) -> Floats:
            return np.copysign(curve.cdf(np.abs(levels)), levels)

        # The grid shows the grain, which is no part of the density: average it away, twice.
        centres = x + window * _WINDOW_CENTRES
        mass = (mirrored(centres + window / 2) - mirrored(centres - window / 2)).mean(axis=0)
        return (x >= 0) * np.maximum(mass, 0) / window

    def _cdf(self, x: Floats) -> Floats:
        atoms = self._atoms_below[np.searchsorted(self._atom_levels, x, "right")]
        return np.minimum(self._curve.cdf(x - self._offset) + atoms, 1)

    def _histogram(self, edges: Floats) -> Floats:
        return np.maximum(super()._histogram(edges), 0)  # the cubic rounds both ways

    def _joint_histogram(self, edges: Floats) -> Floats:
        curve, atoms = self._curve, self._reading.atoms
        cell, s = curve.locate(edges - self._offset)
        share = np.clip(curve.within(cell, s) / np.maximum(curve.mass[cell], math.ulp(0)), 0, 1)
        cells = curve.fold(self._reading.cells)
        before = np.pad(np.cumsum(cells, axis=1), ((0, 0), (1, 0)))
        joint = np.maximum(np.diff(before[:, cell] + share * cells[:, cell], axis=1), 0)
        n = np.flatnonzero((self._atom_levels >= edges[0]) & (self._atom_levels <= edges[-1]))
        joint[n, np.searchsorted(edges[:-1], self._atom_levels[n], "right") - 1] += atoms[n]
        return joint

    def _ppf(self, q: Floats) -> Floats:
        """Bisect between edges and atoms. A quantile in the lost mass is the highest level."""
        knots = np.union1d(self._offset + self._curve.edges, self.atoms[:, 0])
        knots = np.append(knots, np.nextafter(knots[-1], np.inf))  # the offset may round a law away
        reached = self._cdf(knots)
        q = np.clip(q, math.ulp(0), reached[-1])
        place = np.searchsorted(reached, q)
        low, high = knots[np.maximum(place - 1, 0)], knots[place]
        for _ in range(_BISECTIONS):
            middle = low + (high - low) / 2
            enough = self._cdf(middle) >= q
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high
