import numpy as np
from numpy.typing import NDArray

from cgene._core.checks import Floats, Integers
from cgene._fit.protocol import Capture

MAX_COUNT: int
SMALLEST: float
LARGEST: float
MAX_COPIES: int
MIN_CAPTURE: float
DEFAULT_BOUNDS: Floats  # in units of mRNA decay
NUMBERS: int
FINDINGS: int
FLAWS: list[str]

def values_at(
    counts: Floats, capture: Capture, t: float, decay: float, copies: int, log_rates: Floats
) -> Floats:
    """One gene's log-likelihood at each row of the logs of the three rates."""

def fit_rows(
    values: Floats,
    starts: Integers,
    columns: Integers | None,
    cells: int,
    capture: Capture,
    t: float,
    decay: Floats,
    bounds: Floats,
    copies: int,
    burst_size: float,
    intervals: int,
    drop: float,
) -> tuple[Floats, NDArray[np.int8]]:
    """Fit each row of a dense or compressed table.

    A gene's numbers are its three rates, log-likelihood, mean and cells, and the ends of four
    intervals. Its findings are the other fields of `cgene_fit_result`, in order, and whether the
    time ran out.
    """
