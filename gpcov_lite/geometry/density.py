"""The density interface.

A density is any function from points, shape (N, 2), to importances, shape (N,). It may have a
``detail`` attribute: the shortest length over which it changes much. One that changes in time
also has a method ``at(step)``, which returns the density at that step.
"""

from collections.abc import Callable

from numpy.typing import ArrayLike

from gpcov_lite._checks import Array, positive, values_at

Density = Callable[[Array], ArrayLike]

DEFAULT_DETAIL = 0.03  # of the region's size, for a density that does not state its own


def evaluate(density: Density, points: Array) -> Array:
    """The density at the points, checked to be finite and not negative."""
    values = values_at(density, points, "density")
    if len(values) and values.min() < 0:
        x, y = points[values.argmin()]
        raise ValueError(f"density is negative at ({x:.6g}, {y:.6g}): {values.min():.6g}")
    return values


def detail_of(density: Density, size: float) -> float:
    """The length that quadrature has to resolve, in a region ``size`` across."""
    return min(positive(getattr(density, "detail", DEFAULT_DETAIL * size), "detail"), size)


def density_at(density: Density, step: int) -> Density:
    """The density in force at a step: itself, unless it changes in time."""
    return density.at(step) if hasattr(density, "at") else density
