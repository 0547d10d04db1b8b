"""Argument checks. Each returns the clean value, or raises an error that names the argument."""

import math
import numbers
import time
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]

_ROUNDING_OF_PROBABILITIES = 1e-9


def real(name: str, value: Any) -> float:
    """Any real number, NaN and infinity included."""
    if type(value) is float:
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, int | numbers.Real):
        raise TypeError(f"{name} must be a real number, not {type(value).__name__}")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a floating-point number") from None


def amount(name: str, value: Any) -> float:
    """A finite number that is not negative: a rate, a level or a duration."""
    number = real(name, value)
    if not 0 <= number < math.inf:
        raise ValueError(f"{name} must be finite and not negative, not {number}")
    return number + 0.0  # -0.0 becomes 0.0


def level(value: Any) -> float:
    """The probability that an interval holds."""
    if not 0 < real("level", value) < 1:
        raise ValueError(f"level must be between 0 and 1, not {value}")
    return float(value)


def deadline(seconds: Any) -> float:
    """The time on `time.monotonic` after so many seconds; infinite for None."""
    limit = math.inf if seconds is None else real("seconds", seconds)
    if not limit > 0:
        raise ValueError(f"seconds must be positive, not {limit}")
    return time.monotonic() + limit


def whole(name: str, value: Any, minimum: int = 0) -> int:
    """A whole number, which may be written like 1e6."""
    if type(value) is not int and not isinstance(value, np.integer):
        value = real(name, value)
        if not value.is_integer():
            raise ValueError(f"{name} must be a whole number, not {value}")
    if value < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {int(value)}")
    return int(value)


def reals(name: str, values: Any) -> Floats:
    """An array of real numbers of any shape. It may share memory with `values`."""
    if isinstance(values, np.ma.MaskedArray) and values.mask.any():
        raise ValueError(f"{name} has masked entries")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array of numbers") from None
    if array.dtype.kind == "O":
        array = np.array([real(name, value) for value in array.flat]).reshape(array.shape)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype.name}")
    return array.astype(np.float64, copy=False)


def amounts(name: str, values: Any) -> Floats:
    """A new array of finite numbers that are not negative."""
    array = reals(name, values)
    valid = (array >= 0) & (array < math.inf)
    if not valid.all():
        raise ValueError(f"{name} must be finite and not negative, but holds {array[~valid][0]}")
    return np.asarray(array + 0.0, order="C")


def probabilities(name: str, values: Any) -> Floats:
    """A new read-only vector that sums to 1."""
    array = amounts(name, values)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, not of shape {array.shape}")
    total = array.sum()
    if abs(total - 1) > _ROUNDING_OF_PROBABILITIES:
        raise ValueError(f"{name} holds probabilities, which must sum to 1, not {total:.12g}")
    return read_only(array / total)


def times(name: str, values: Any) -> Floats:
    """Times of any shape and order, where infinity is the steady state."""
    array = reals(name, values)
    valid = array >= 0
    if not valid.all():
        raise ValueError(f"{name} must not be negative or NaN, but holds {array[~valid][0]}")
    return array


def edges(name: str, values: Any) -> Floats:
    """The edges of a histogram."""
    array = reals(name, values)
    if array.ndim != 1 or array.size < 2:
        raise ValueError(f"{name} must be a sequence of at least two bin edges")
    if not (array[1:] > array[:-1]).all():
        raise ValueError(f"{name} must be strictly increasing")
    return np.ascontiguousarray(array)


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.setflags(write=False)
    return array
