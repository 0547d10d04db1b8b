"""What a count tells about the parameters, before any is measured."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgene._core import checks, runner
from cgene._core.checks import Floats
from cgene._fit.model_call import build, taken_by
from cgene._functions.mrna import mrna_distribution

_DIFFERENCE = 1e-4  # of a log: its square and the solvers' errors over it are both small


def fisher_information(
    model: Any, params: Mapping[str, float], times: ArrayLike = math.inf, *, initial: Any = None
) -> Floats:
    """One cell's Fisher information about the logs of the parameters, from its mRNA count.

    It is the mean of s s', where s is the gradient of log P(n). Cells add their information, and
    the inverse of the sum is the least covariance that estimates of the logs can have.

    Parameters
    ----------
    model, initial : callable
        Functions of the parameters, as in `fit`. `initial` may also be a start.
    params : mapping from name to float
        The values at which to plan. None may be zero.
    times : float or sequence of floats
        When the cell is measured; by default at steady state.

    Returns
    -------
    (times, parameters, parameters) ndarray
        In the order of `params`. A single time gives a single matrix.

    Examples
    --------
    >>> import numpy as np
    >>> from cgene import Telegraph
    >>> information = fisher_information(Telegraph, {"k_on": 0.5, "k_off": 2, "k_syn": 40})
    >>> np.sqrt(np.linalg.inv(1000 * information).diagonal()).round(2)  # relative errors
    array([0.06, 0.15, 0.08])
    """
    if not isinstance(params, Mapping) or not params:
        raise TypeError("params must map each parameter's name to its value")
    values = {name: checks.real(name, x) for name, x in params.items()}
    taken = taken_by(model, initial, tuple(values))
    for name, value in values.items():
        if name not in taken:
            raise ValueError(f"params names {name!r}, which neither model nor initial takes")
        if not 0 < abs(value) < math.inf:
            raise ValueError(f"{name} is {value}, which has no log; fix it inside the model")
    when = checks.times("times", times)

    def laws_at(changes: dict[str, float]) -> list[Any]:
        gene, start = build(model, initial, values | changes)
        return mrna_distribution(gene, when.ravel(), start)

    masses = [law.joint.sum(axis=0) for law in laws_at({})]
    counts = [np.flatnonzero(x > 1e-20 * x.max()) for x in masses]

    def scores_of(name: str) -> list[Floats]:
        below, above = (
            laws_at({name: values[name] * math.exp(x)}) for x in (-_DIFFERENCE, _DIFFERENCE)
        )
        return [
            (b.logpmf(n) - a.logpmf(n)) / (2 * _DIFFERENCE)
            for a, b, n in zip(below, above, counts, strict=True)
        ]

    by_time = map(np.array, zip(*runner.run(scores_of, list(values), "information"), strict=True))
    matrices = [s * p[n] @ s.T for s, p, n in zip(by_time, masses, counts, strict=True)]
    return np.reshape(matrices, (*when.shape, len(values), len(values)))
