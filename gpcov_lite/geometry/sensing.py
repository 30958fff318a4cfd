"""Sensing functions: the cost f(d) of observing a point from a distance d.

It is any function from an array of distances to as many costs, which is finite, never decreases,
and has no jumps. Its derivative is found numerically, so a plain ``lambda`` is enough.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array, as_array, positive

Sensing = Callable[[Array], ArrayLike]

SAMPLES = np.linspace(0, 1, 257)  # where f is examined, as fractions of the longest distance
DIFFERENCE = 1e-5  # the step of a central difference, as a fraction of the distance


@dataclass(frozen=True)
class QuadraticCost:
    """f(d) = ½d². This default has closed forms: a cell's best point is its centroid."""

    def __call__(self, distances: ArrayLike) -> Array:
        return 0.5 * np.square(distances, dtype=float)


@dataclass(frozen=True)
class LinearCost:
    """f(d) = d, such as the time that it takes to get there."""

    def __call__(self, distances: ArrayLike) -> Array:
        return np.array(distances, float)


@dataclass(frozen=True)
class GaussianSensor:
    """f(d) = 1 − exp(−d² / 2r²): the probability of missing an event at a distance d.

    Parameters
    ----------
    radius
        r, in the domain's units.
    """

    radius: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "radius", positive(self.radius, "radius"))

    def __call__(self, distances: ArrayLike) -> Array:
        return -np.expm1(-0.5 * np.square(np.divide(distances, self.radius)))


QUADRATIC = QuadraticCost()


def is_quadratic(sensing: Sensing | None) -> bool:
    """Whether the closed forms apply. A subclass may be any function, so it does not count."""
    return sensing is None or type(sensing) is QuadraticCost


def check_sensing(sensing: Sensing | None, longest: float) -> Sensing:
    """A sensing function that is valid up to the ``longest`` distance. None is the quadratic."""
    if sensing is None:
        return QUADRATIC
    if not is_quadratic(sensing):
        sensing_detail(sensing, longest)
    return sensing


def costs_at(sensing: Sensing, distances: Array) -> Array:
    """f at some distances, shape (G,), checked to be finite."""
    if isinstance(sensing, type) or not callable(sensing):
        raise ValueError(
            f"sensing must be a function of distances, such as GaussianSensor(0.1), got {sensing!r}"
        )
    try:
        with np.errstate(all="ignore"):  # the check below says more than NumPy's warning would
            answer = sensing(distances.copy())
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"sensing must take an array of distances, but raised {error!r}. Write it with NumPy's "
            "functions, such as np.exp and np.minimum"
        ) from error
    if np.shape(answer) != distances.shape:
        raise ValueError(
            f"sensing must return one cost for each distance, shape {distances.shape}, "
            f"got shape {np.shape(answer)}"
        )
    try:
        return as_array(answer, "sensing's costs")
    except ValueError:
        if (costs := np.asarray(answer)).dtype.kind != "f" or np.isfinite(costs).all():
            raise
        k = np.isfinite(costs).argmin()
        raise ValueError(f"sensing must be finite, but f({distances[k]:g}) = {costs[k]}") from None


def sensing_detail(sensing: Sensing, longest: float) -> float:
    """The shortest length over which f changes much, up to a distance. It refuses a decrease."""
    distances = longest * SAMPLES
    costs = costs_at(sensing, distances)
    rises = np.diff(costs)
    if rises[k := rises.argmin()] < -1e-12 * np.abs(costs).max():
        raise ValueError(
            f"sensing must not decrease, but f({distances[k]:.4g}) = {costs[k]:.6g} and "
            f"f({distances[k + 1]:.4g}) = {costs[k + 1]:.6g}. It is a cost: for a probability "
            "of detection p(d), use 1 − p(d)"
        )
    if rises.max() <= 0:
        return longest
    return float(0.5 * distances[1] * rises.sum() / rises.max())  # half its rise, at its steepest


def pull_at(sensing: Sensing, distances: Array) -> Array:
    """f′(d) / d, which is 1 for f = ½d². The gradient of f(‖p − q‖) is this times p − q."""
    step = DIFFERENCE * distances
    rise = costs_at(sensing, distances + step) - costs_at(sensing, distances - step)
    return rise.clip(min=0) / np.maximum(2 * step * distances, 1e-300)
