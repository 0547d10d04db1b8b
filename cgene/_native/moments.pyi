from cgene._checks import Floats
from cgene._schedule import Schedule
from cgene._starts import Start

def moments(
    schedule: Schedule, start: Start, protein: tuple[float, float] | None, times: Floats
) -> tuple[Floats, Floats]:
    """For each of the sorted times, a row in the order of cgene_summary, and the occupancy.

    `protein` is the mean and variance of its initial level, or None to leave protein out.
    """

def autocovariance(schedule: Schedule, start: Start, early: Floats, late: Floats) -> Floats:
    """The covariance for finite pairs of times in lexical order."""
