"""Size limits, and argument checks: each returns the cleaned value, or raises a ValueError."""

import math
from collections.abc import Callable, Iterable, Mapping, Set
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

MAX_ROBOTS = 20_000
MAX_STEPS = 1_000_000
MAX_ROBOT_STEPS = 20_000_000  # the record of such a run takes a few gigabytes
MAX_BUDGET = 5_000
MAX_READINGS = 20_000  # in one exact GP, whose Cholesky factor then takes 3.2 GB


Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def as_array(value: ArrayLike, name: str) -> Array:
    """A new array of finite floats."""
    if type(value) is not np.ndarray and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; leave them out, or fill them with .filled()")
    try:
        given = np.asarray(value)
        if given.dtype.kind == "c":
            raise TypeError("it is complex")
        array = given.astype(float, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None
    if np.count_nonzero(np.isfinite(array)) != array.size:
        where = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0, 0]
        raise ValueError(f"{name} must be finite, but has NaN or infinity at index {where}")
    return array


def as_points(value: ArrayLike, name: str) -> Array:
    """Points, shape (N, 2). An empty list is no points, and one (x, y) pair is one point."""
    array = as_array(value, name)
    if array.shape in ((0,), (2,)):
        return array.reshape(-1, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        raise ValueError(f"{name} must have shape (N, 2), got shape {array.shape}")
    return array


def as_vector(value: ArrayLike, name: str, length: int) -> Array:
    """A vector of the given length. A column is accepted, and so is a number if the length is 1."""
    array = as_array(value, name)
    if array.shape == (length,):
        return array
    if array.size != length or array.shape not in ((length, 1), ()):
        raise ValueError(f"{name} must have shape ({length},), got shape {array.shape}")
    return array.reshape(length)


def values_at(function: Callable[[Array], ArrayLike], points: Array, name: str) -> Array:
    """The values of a user's function at these points, shape (N,)."""
    if not callable(function):
        raise ValueError(f"{name} must be a function of points, got {type(function).__name__}")
    try:
        values = function(points)
    except TypeError as error:
        entered = error.__traceback__ and error.__traceback__.tb_next
        if entered and not isinstance(function, np.vectorize):
            raise
        raise ValueError(
            f"{name} must take one argument, an array of points of shape (N, 2) ({error}). "
            "For a function f(x, y), pass lambda q: f(q[:, 0], q[:, 1])"
        ) from None
    return as_vector(values, f"the {name}'s values", len(points))


def finite(value: object, name: str) -> float:
    """A real number."""
    if isinstance(value, bool) or not isinstance(value, float | Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, got {value!r}")
    return float(value)


def positive(value: object, name: str) -> float:
    """A number above zero."""
    if (number := finite(value, name)) <= 0:
        raise ValueError(f"{name} must be positive, got {number:g}")
    return number


def non_negative(value: object, name: str) -> float:
    """A number that is zero or more."""
    if (number := finite(value, name)) < 0:
        raise ValueError(f"{name} must not be negative, got {number:g}")
    return number


def fraction(value: object, name: str) -> float:
    """A number from 0 to 1."""
    if not 0 <= (number := finite(value, name)) <= 1:
        raise ValueError(f"{name} must be between 0 and 1, got {number:g}")
    return number


def per_robot(
    value: object, name: str, robots: int, check: Callable[[object, str], float]
) -> float | Array:
    """One number for a whole team, or a read-only array with one for each robot."""
    if isinstance(value, float | str) or not isinstance(value, Iterable):
        return check(value, name)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return check(value.item(), name)
    if isinstance(value, Mapping | Set) or len(numbers := list(value)) != robots:
        raise ValueError(
            f"{name} must be one number, or a list with one for each of the {robots} robots, "
            f"got {value!r}"
        )
    return read_only(np.array([check(x, f"{name}[{i}]") for i, x in enumerate(numbers)]))


def check_integer(value: object, name: str, least: int = 1, most: int | None = None) -> int:
    """A whole number within limits."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise ValueError(f"{name} must be a whole number, got {value!r}")
    number = int(value)
    if number < least:
        raise ValueError(f"{name} must be at least {least}, got {number}")
    if most is not None and number > most:
        raise ValueError(f"{name} is {number:,}, above the limit of {most:,}")
    return number


def one_of(value: object, name: str, choices: Iterable[str]) -> str:
    """One of the given names."""
    known = list(choices)
    if not isinstance(value, str) or value not in known:
        raise ValueError(f"unknown {name} {value!r}; choose from {', '.join(known)}")
    return value


def read_only(array: Array) -> Array:
    """The same array, made read-only so that it is safe to share."""
    array.flags.writeable = False
    return array
