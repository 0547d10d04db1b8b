from typing import Any

from cgene._core.checks import Floats
from cgene._models import Experiment
from cgene.solvers._spectral.distribution import Law

def solve(
    experiment: Experiment, tolerance: float, times: list[float], threads: int
) -> tuple[list[tuple[float, tuple[Any, ...]]], str]:
    """For each time, the error and the fields of a `Law`; and the worst miss in words, if any."""

def cdf(table: Law, atoms_up_to: Floats, levels: Floats) -> Floats: ...
def pdf(table: Law, atoms_up_to: Floats, levels: Floats) -> Floats: ...
def blurred_pdf(table: Law, atoms_up_to: Floats, levels: Floats, blur: float) -> Floats: ...
def ppf(table: Law, atoms_up_to: Floats, probabilities: Floats) -> Floats: ...
