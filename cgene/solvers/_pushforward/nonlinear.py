"""A pass for a protein that dimerizes or regulates its own gene; see nonlinear.h."""

import math
from collections.abc import Iterator

import numpy as np

from cgene._core.checks import Floats
from cgene._models import Experiment
from cgene.solvers._pushforward import native
from cgene.solvers._pushforward.gridded import Grain, GriddedDistribution, Reading
from cgene.solvers._pushforward.passes import Passes, most_escaped

_WORK_PER_CELL = 30  # of moving it to a new grid, as in nonlinear.c


def is_nonlinear(experiment: Experiment) -> bool:
    genes = [*experiment.schedule.genes, getattr(experiment.start, "gene", None)]
    return bool(experiment.regulations) or any(gene.dimerization for gene in genes if gene)


class NonlinearPasses(Passes):
    _instead = "simulate"

    def size(self, bins: int, outputs: int) -> tuple[float, int]:
        counts = self.cutoff + 1
        steps = self.step_count(outputs) + len(self.experiment.schedule.times)
        jumps = self._jumps_until(self.experiment, self.times[outputs - 1])
        jumps += sum(self._jumps_until(x.experiment, x.end) for x in self.history)
        terms = jumps + 7 * math.sqrt(jumps * steps) + 5 * steps  # of sums that end at 1e-13
        cells = self.states * counts * (bins + counts)
        work = cells * (terms * (self.states + 3) + _WORK_PER_CELL * steps)
        return work, 3 * cells + outputs * counts * bins

    def _jumps_until(self, experiment: Experiment, end: float) -> float:
        """The most that are expected in any state, with every activator bound."""
        factors = np.ones((self.states, self.states))
        for _, old, new, fold, _, _ in experiment.regulations:
            factors[old, new] = min(float(factors[old, new]) * max(fold, 1), 1e100)
        total = 0.0
        for gene, duration in experiment.pieces(end):
            rates = (gene.switching + np.diag(gene.transcription)) * factors
            total += (rates.sum(axis=1).max() + gene.mrna_decay * self.cutoff) * duration
        return total

    def _pass(self, bins: int, outputs: int, threads: int) -> Iterator[GriddedDistribution]:
        origin, total = self.origin, self.step_count(outputs)
        start = self._starting_grid(bins, total)
        grid = native.NonlinearGrid(
            self.experiment, *start, origin.lowest, origin.span / bins, threads
        )
        grain = Grain()
        for t, stretches, leg in zip(self.times[:outputs], self.stretches, self.legs, strict=False):
            for stretch in stretches:
                grid.advance(*stretch, self.rule, 1 / total, most_escaped(total))
                self.work = grid.work
                if grid.escaped > most_escaped(total):
                    return
            for step, repeats in leg:
                grain = grain.after(step, repeats)
            yield GriddedDistribution(t, _reading(*grid.read()), 0.0, grain)


def _reading(cells: Floats, low: float, width: float, mass: Floats, places: Floats) -> Reading:
    atoms, levels = mass[-len(cells) :], places[-len(cells) :]
    mean = float(np.average(places, weights=mass))
    var = float(np.average((places - mean) ** 2, weights=mass))
    cells = cells if cells.any() else cells[:, :0]
    # Rounding can put two close levels out of order.
    return Reading(cells, low, width, atoms, 0.0, mean, var, np.maximum.accumulate(levels))
