from cgene._core.checks import Floats
from cgene._models.marshaller import Experiment, Trend
from cgene._models.varying import Varying

def follow(
    experiment: Experiment, varying: Varying, since: float, first: float, until: float
) -> tuple[list[float], list[bytes], list[Trend]]:
    """The pieces' times, packed mean rates and trends. It uses up the one-gene `experiment`."""

def in_steps(
    experiment: Experiment, times: Floats, tolerance: float, with_protein: bool
) -> tuple[list[float], list[bytes]]:
    """The times and packed rates of constant steps."""
