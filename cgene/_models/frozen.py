"""Frozen SciPy distributions as the arguments of a model or start."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def is_distribution(name: str, value: Any) -> bool:
    if hasattr(value, "icdf") and not hasattr(value, "ppf"):
        raise TypeError(
            f"{name} takes a frozen distribution, such as scipy.stats.poisson(1), "
            f"not a random variable such as {type(value).__name__}"
        )
    return hasattr(value, "cdf") and hasattr(value, "ppf")


def comparable(part: Any) -> Any:
    """SciPy's own families compare by their parameters; other distributions by identity."""
    if isinstance(part, np.ndarray):
        return tuple(part.tolist())
    if hasattr(part, "dist"):
        import scipy.stats

        family = type(part.dist)
        named = family is type(getattr(scipy.stats, part.dist.name, None))
        if named and all(map(np.isscalar, [*part.args, *part.kwds.values()])):
            return family, part.args, frozenset(part.kwds.items())
    return part


def in_words(part: Any) -> str:
    if isinstance(part, np.ndarray):
        return str(part.tolist()) if len(part) <= 8 else f"<{len(part)} probabilities>"
    if hasattr(part, "dist"):
        arguments = [*map(str, part.args), *(f"{key}={x}" for key, x in part.kwds.items())]
        return f"{part.dist.name}({', '.join(arguments)})"
    return repr(part)


def checked(name: str, law: Any) -> Any:
    """One distribution, with all its parameters."""
    if not is_distribution(name, law):
        raise TypeError(f"{name} must be a frozen SciPy distribution, not {type(law).__name__}")
    try:
        median = law.ppf(0.5)
    except TypeError:
        raise TypeError(f"{name} must be a frozen distribution, with its parameters") from None
    if np.ndim(median) or math.isnan(median):
        raise ValueError(f"{name} must be one distribution with valid parameters")
    return law


def at_scores(law: Any, scores: ArrayLike) -> list[Any]:
    """The values at the quantiles of these standard normal scores, each from its nearer end."""
    from scipy.special import ndtr

    upper, tails = np.greater(scores, 0), ndtr(-np.abs(scores))
    values = np.where(upper, law.isf(tails), law.ppf(tails)).tolist()
    return [int(x) if x.is_integer() else x for x in values] if hasattr(law, "pmf") else values
