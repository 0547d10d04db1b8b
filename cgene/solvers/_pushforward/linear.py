"""A pass for a protein that neither dimerizes nor regulates: each step is one table and a shift."""

from collections.abc import Iterator

import numpy as np

from cgene._core.checks import Floats
from cgene._models import Experiment
from cgene.solvers._pushforward import native
from cgene.solvers._pushforward.gridded import Grain, GriddedDistribution, Reading
from cgene.solvers._pushforward.passes import DROPPED, Passes, most_escaped
from cgene.solvers._pushforward.steps import Step

_WORK_PER_ENTRY = 100  # of a table of transitions: making it, and then its links
_CACHED_ENTRIES = 2**24  # 134 MB


class LinearPasses(Passes):
    _instead = "Spectral()"

    def __init__(self, experiment: Experiment, times: list[float], steps: int, rule: str) -> None:
        super().__init__(experiment, times, steps, rule)
        self._tables: dict[Step, Floats] = {}

    def size(self, bins: int, outputs: int) -> tuple[float, int]:
        rows = self.states * (self.cutoff + 1)
        runs = [run for leg in self.legs[:outputs] for run in leg]
        links = 0
        if runs:
            table = self._table(max(runs, key=lambda run: run[1])[0])
            links = int(np.count_nonzero(table > DROPPED / rows)) // 2
        # Choosing a step's links costs as much as a hundred cells.
        work = float(self.step_count(outputs)) * (links + 8 * rows) * (bins + 100)
        work += sum(step.pieces > 1 for step, _ in runs) * _WORK_PER_ENTRY * float(rows) ** 2
        return work, (2 * rows + outputs * (self.cutoff + 1)) * bins

    def _pass(self, bins: int, outputs: int, threads: int) -> Iterator[GriddedDistribution]:
        origin, total = self.origin, self.step_count(outputs)
        grid = native.TransferGrid(*self._starting_grid(bins, total), origin.span / bins, threads)
        survival, grain = 1.0, Grain()

        def advance(repeats: int, decay: float, gain: float) -> None:
            grid.advance(repeats, decay, gain, 1 / total)
            self.work = grid.work

        for t, leg in zip(self.times[:outputs], self.legs, strict=False):
            owed = 0.0  # what the current count has made since the last step, per molecule
            for step, repeats in leg:
                grid.link(self._table(step))
                advance(1, step.decay, step.decay * owed + step.before)
                advance(repeats - 1, step.decay, step.decay * step.after + step.before)
                owed, survival = step.after, survival * step.decay**repeats
                grain = grain.after(step, repeats)
            if grid.escaped > most_escaped(total):
                self._tables.clear()  # the cutoff will change
                return
            if owed:
                grid.link(None)
                advance(1, 1.0, owed)
            reading = Reading(*grid.read())
            mean = reading.mean + survival * origin.mean
            var = reading.var + (survival * survival * origin.var if survival else 0.0)
            yield GriddedDistribution(
                t, reading._replace(mean=mean, var=var), survival * origin.lowest, grain
            )

    def _table(self, step: Step) -> Floats:
        if step not in self._tables:
            table = native.transitions(step, self.cutoff + 1)
            if len(self._tables) * table.size > _CACHED_ENTRIES:
                self._tables.popitem()
            self._tables[step] = table
        return self._tables[step]
