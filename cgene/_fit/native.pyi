from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgene._core.checks import Floats
from cgene._fit.protocol import Protocol, Rows

MAX_COUNT: int
SMALLEST: float
LARGEST: float
MAX_COPIES: int
MIN_CAPTURE: float
DEFAULT_BOUNDS: Floats  # in units of mRNA decay
FLAWS: list[str]
RESULT: np.dtype[Any]  # that of cgene_fit_result

def values_at(protocol: Protocol, precursor: Rows, mrna: Rows, log_rates: Floats) -> Floats:
    """One gene's log-likelihood at each row of the logs of the four rates."""

def fit_rows(
    protocol: Protocol, precursor: Rows, mrna: Rows, burst_size: float, intervals: int, drop: float
) -> tuple[NDArray[Any], bool]:
    """A RESULT for each row, and whether the time ran out.

    The precursors are read only if the protocol has a share for them.
    """
