"""The sampler and seed of a simulation, and its limits."""

import math
import os
import secrets
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cgene._core.errors import LimitError
from cgene._models import Experiment, describe, in_steps
from cgene._models.schedule import Model
from cgene._models.starts import Start, SteadyState
from cgene.solvers._base import Sampler, choose
from cgene.solvers._sampling import native as sampling
from cgene.solvers._sampling.native import Population
from cgene.solvers._sampling.samplers import Gillespie

Seed: TypeAlias = "int | np.random.SeedSequence | np.random.Generator | None"
_DEFAULT: Sampler = Gillespie()
STEP_TOLERANCE = 1e-5  # for a Varying: the sampling error of a mean over 1e10 cells


class Simulation(NamedTuple):
    """Everything that decides the cells' paths."""

    experiment: Experiment
    solver: Sampler
    seed: int

    @classmethod
    def checked(
        cls,
        model: Model,
        initial: Start | None,
        solver: Sampler | None,
        seed: Seed,
        times: ArrayLike,
    ) -> "Simulation":
        sampler = choose(solver, Sampler, _DEFAULT)
        experiment = in_steps(describe(model, initial, times), times, STEP_TOLERANCE)
        experiment.admit(sampler._name, 0, 0)
        return cls(experiment, sampler, _as_word(seed))

    def at_steady_state(self) -> "Simulation":
        """The cells after infinite time, which do not depend on their earlier states."""
        self.experiment.admit(self.solver._name, math.inf, math.inf)
        gene = self.experiment.schedule.genes[-1]
        return Simulation(
            describe(gene, SteadyState(gene)), self.solver, _as_word(self.seed + 2**64)
        )

    def populate(self, first: int, count: int, capacity: int = 0) -> Population:
        """The cells numbered from `first`, at time 0."""
        sampler, step = self.solver._native()
        return Population.create(self.experiment, sampler, step, self.seed, first, count, capacity)

    def work(self, end: float) -> float:
        return sampling.cell_work(self.experiment, *self.solver._native(), end)


def check_work(cells: int, work: float) -> None:
    """Refuse `cells` cells of `work` events each, if that is past a limit."""
    if not work <= sampling.MAX_CELL_WORK:
        raise LimitError(
            f"one cell would take up to {work:.2g} events, and the limit is "
            f"{sampling.MAX_CELL_WORK:.0e}; for high expression use Conditional() or TauLeap(), "
            "for a long time use t = inf, or else compute the distribution"
        )
    if cells * work > sampling.MAX_WORK:
        raise LimitError(
            f"the cells would take up to {cells * work:.2g} events, and the limit is "
            f"{sampling.MAX_WORK:.0e}; use fewer cells, Conditional() or TauLeap()"
        )


def check_memory(size: float, advice: str) -> None:
    """Refuse arrays of `size` bytes that the system would grant, and later end the process for."""
    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") if size > 1e8 else size
    if size > installed:
        raise LimitError(
            f"the cells would take {size / 1e9:.3g} GB, and this machine has "
            f"{installed / 1e9:.3g} GB of memory; {advice}"
        )


def _as_word(seed: Any) -> int:
    """A seed of 64 bits. One that fits already is kept, so that C gives the same cells for it."""
    if seed is None:
        return secrets.randbits(64)
    if isinstance(seed, int | np.integer) and not isinstance(seed, bool):
        if seed < 0:
            raise ValueError(f"seed must not be negative, not {seed}")
        if int(seed) < 2**64:
            return int(seed)
        seed = np.random.SeedSequence(seed)
    if isinstance(seed, np.random.SeedSequence):
        return int(seed.generate_state(1, np.uint64)[0])
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**64, dtype=np.uint64))
    raise TypeError(
        f"seed must be an int, a SeedSequence, a Generator or None, not {type(seed).__name__}"
    )
