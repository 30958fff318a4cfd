"""Turning a gradient into a step."""

from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array, as_array, check_integer, non_negative, per_robot, positive
from gpcov_lite.geometry.domain import Domain


class Plateau:
    """Detects when a quantity has stopped changing.

    Parameters
    ----------
    window
        How many of the latest relative changes to average.
    tolerance
        The mean relative change at or below which there is a plateau.
    """

    def __init__(self, window: int, tolerance: float) -> None:
        self.tolerance = non_negative(tolerance, "tolerance")
        self._changes: deque[float] = deque(maxlen=check_integer(window, "window"))
        self._last: float | None = None

    def update(self, value: float) -> bool:
        """Take the next value, which is not negative, and say whether this is a plateau."""
        value, last = non_negative(value, "value"), self._last
        if last is not None:
            # From zero to zero is no change; from zero to anything else is no plateau.
            self._changes.append(abs(value - last) / last if last else np.inf if value else 0.0)
        self._last = value
        full = len(self._changes) == self._changes.maxlen
        return full and sum(self._changes) / len(self._changes) <= self.tolerance


class Adam:
    """Steps of about ``rate`` along each axis, however small the gradient is."""

    FIRST_DECAY, SECOND_DECAY, EPSILON = 0.9, 0.999, 1e-8

    def __init__(self, rate: float) -> None:
        self.rate = positive(rate, "rate")
        self._mean: Array | float = 0.0
        self._square: Array | float = 0.0
        self._count = 0

    def step(self, gradient: ArrayLike) -> Array:
        """Take the next gradient, and return the move to make."""
        g, b1, b2 = as_array(gradient, "gradient"), self.FIRST_DECAY, self.SECOND_DECAY
        self._count += 1
        self._mean = b1 * self._mean + (1 - b1) * g
        self._square = b2 * self._square + (1 - b2) * g * g
        # Bias correction, because both averages start at zero.
        mean, square = self._mean / (1 - b1**self._count), self._square / (1 - b2**self._count)
        return -self.rate * mean / (np.sqrt(square) + self.EPSILON)


def limit_speed(velocity: ArrayLike, max_step: ArrayLike) -> Array:
    """Shorten each velocity, shape (2,) or (n, 2), to at most ``max_step``, keeping its heading.

    ``max_step`` is one number, or one for each velocity.
    """
    v = as_array(velocity, "velocity")
    if v.ndim not in (1, 2) or v.shape[-1] != 2:
        raise ValueError(f"velocity must have shape (2,) or (n, 2), got shape {v.shape}")
    limit = per_robot(max_step, "max_step", v.size // 2, positive)
    if isinstance(limit, np.ndarray):
        limit = limit.reshape(*v.shape[:-1], 1)
    return v * (limit / np.maximum(np.hypot(v[..., :1], v[..., 1:]), limit))


def move_straight(domain: Domain, here: Array, velocity: Array, max_step: float | Array) -> Array:
    """The next positions in a convex domain: each step is capped, and then projected."""
    return domain.project(here + limit_speed(velocity, max_step))
