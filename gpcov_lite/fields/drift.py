"""Time-varying densities. Each has ``at(step)``; calling it directly gives step 0."""

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array, as_points, as_vector, finite, non_negative, read_only
from gpcov_lite.geometry.density import Density, evaluate


class Orbit:
    """A density that turns steadily about a pivot.

    Parameters
    ----------
    density
        The field at step 0.
    pivot
        The centre of rotation, shape (2,).
    turn
        Radians per step, anticlockwise.
    """

    def __init__(self, density: Density, pivot: ArrayLike, turn: float) -> None:
        self.density, self.turn = _still(density, "density"), finite(turn, "turn")
        self.pivot = read_only(as_vector(pivot, "pivot", 2))

    def at(self, step: int) -> Density:
        """The density at a step."""
        cos, sin = np.cos(self.turn * step), np.sin(self.turn * step)
        back = np.array([[cos, -sin], [sin, cos]])

        def turned(points: ArrayLike) -> Array:
            offsets = as_points(points, "points") - self.pivot
            return evaluate(self.density, self.pivot + offsets @ back)

        return _as_detailed_as(turned, self.density)

    def __call__(self, points: ArrayLike) -> ArrayLike:
        return self.at(0)(as_points(points, "points"))

    def __repr__(self) -> str:
        return f"Orbit({self.density!r}, turn={self.turn:.3g})"


class Crossfade:
    """A transition from one density to another.

    Parameters
    ----------
    before
        The field until the change begins.
    after
        The field once it has ended.
    start
        The step at which the change begins.
    duration
        How many steps it takes. Zero is a jump.
    """

    def __init__(self, before: Density, after: Density, start: float, duration: float = 0) -> None:
        self.before, self.after = _still(before, "before"), _still(after, "after")
        self.start, self.duration = non_negative(start, "start"), non_negative(duration, "duration")

    def at(self, step: int) -> Density:
        """The density at a step."""
        if step >= self.start + self.duration:
            return self.after
        if step <= self.start:
            return self.before
        share = (step - self.start) / self.duration

        def blend(points: ArrayLike) -> Array:
            q = as_points(points, "points")
            return (1 - share) * evaluate(self.before, q) + share * evaluate(self.after, q)

        return _as_detailed_as(blend, self.before, self.after)

    def __call__(self, points: ArrayLike) -> ArrayLike:
        return self.at(0)(as_points(points, "points"))

    def __repr__(self) -> str:
        return f"Crossfade({self.before!r}, {self.after!r}, {self.start:g}, {self.duration:g})"


def _still(density: Density, name: str) -> Density:
    if not callable(density):
        raise ValueError(f"{name} must be a function of points, got {type(density).__name__}")
    if hasattr(density, "at"):
        raise ValueError(f"{name} must not itself change in time")
    return density


def _as_detailed_as(density: Density, *parts: Density) -> Density:
    """Pass on the finest ``detail``, if every part states one."""
    details = [getattr(part, "detail", 0.0) for part in parts]
    if all(details):
        vars(density)["detail"] = min(details)
    return density
