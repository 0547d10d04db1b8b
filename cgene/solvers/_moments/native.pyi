from cgene._core.checks import Floats
from cgene._models import Experiment

def moments(
    experiment: Experiment, times: Floats, with_protein: bool
) -> tuple[Floats, Floats, Floats]:
    """For each of the sorted times, a cgene_summary, a cgene_stage_summary and the occupancy."""

def autocovariance(experiment: Experiment, early: Floats, late: Floats) -> Floats:
    """The covariance for finite pairs of times in lexical order."""
