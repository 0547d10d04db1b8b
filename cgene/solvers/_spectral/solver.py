"""The exact protein distribution, from its Fourier transform."""

import bisect
import math
from dataclasses import dataclass
from typing import Any

from cgene._core import checks
from cgene._core.errors import LimitError, warn_inaccurate
from cgene._core.runner import run
from cgene._models import Experiment
from cgene._results.protein import ProteinDistribution
from cgene.solvers._base import ProteinSolver
from cgene.solvers._spectral import native
from cgene.solvers._spectral.distribution import Law, TabulatedMolecules, TabulatedProtein

MAX_TIMES = 100_000  # a few gigabytes of results
_TIMES_TOGETHER = 25  # fixed, so that the number of threads changes no result


@dataclass(frozen=True)
class Spectral(ProteinSolver):
    """The exact law of protein at any time or at steady state; the default.

    Integrates the equations for E exp(i omega m) and inverts them. It picks its own range,
    frequencies and steps, takes point masses out exactly, and zooms in on kinks and poles.

    Parameters
    ----------
    tol : float
        The largest error wanted in any `cdf` value. A result that misses it warns. For discrete
        protein it aims at a thousandth of this.

    Examples
    --------
    >>> import cgene
    >>> gene = cgene.Telegraph(0.5, 0.5, 20, translation=2, protein_decay=0.1)
    >>> cgene.protein_distribution(gene, 10, solver=Spectral(tol=1e-9)).error < 1e-9
    True
    """

    __module__ = "cgene.solvers"
    _name = "Spectral"
    _takes_trends = True

    tol: float = 1e-6

    def __post_init__(self) -> None:
        object.__setattr__(self, "tol", checks.real("tol", self.tol))
        if not 0 < self.tol < 1:
            raise ValueError(f"tol must be between 0 and 1, not {self.tol}")

    def _solve(
        self, experiment: Experiment, times: list[float], threads: int
    ) -> list[ProteinDistribution]:
        if len(times) > MAX_TIMES:
            raise LimitError(
                f"Spectral() takes at most {MAX_TIMES:,} times in one call, since it keeps a law "
                "for each; ask for them in parts, or use moments()"
            )
        finite = times[: bisect.bisect_left(times, math.inf)]
        if finite:
            self._refuse_atoms(getattr(experiment.start, "protein", None))
        batches = [finite[i : i + _TIMES_TOGETHER] for i in range(0, len(finite), _TIMES_TOGETHER)]
        # Threads go to the batches if there are several, and otherwise to the frequencies.
        outer, inner = (threads, 1) if len(batches) > 1 else (1, threads)
        batches += [[math.inf]] * (len(finite) < len(times))
        solved = list(
            run(lambda x: native.solve(experiment, self.tol, x, inner), batches, "protein", outer)
        )
        results = [result for batch, _ in solved for result in batch]
        if misses := sum(error > self.tol for error, _ in results):
            _, worst = max(solved, key=lambda batch: max(error for error, _ in batch[0]))
            more = f" It is missed at {misses - 1} other times too." if misses > 1 else ""
            warn_inaccurate(worst + more)
        kind = (
            TabulatedMolecules
            if experiment.schedule.genes[0].discrete_protein
            else TabulatedProtein
        )
        return [kind(t, error, Law(*law)) for t, (error, law) in zip(times, results, strict=True)]

    def _refuse_atoms(self, protein: Any) -> None:
        levels = isinstance(protein, ProteinDistribution) and not hasattr(protein, "pmf")
        if levels and protein.atoms[:, 1].sum() > self.tol / 50:
            raise ValueError(
                "Spectral() cannot start from a protein distribution that has atoms; describe the "
                "whole experiment with a Schedule, which also keeps the correlation with mRNA"
            )
