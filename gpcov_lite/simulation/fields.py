"""Ready-made densities. Each maps points, shape (N, 2), to importances, shape (N,)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from gpcov_lite._checks import (
    Array,
    as_array,
    as_points,
    as_vector,
    non_negative,
    read_only,
)
from gpcov_lite.geometry.domain import Domain


class Peaks:
    """A sum of Gaussian bumps on a constant background.

    Parameters
    ----------
    centres
        Shape (K, 2).
    std, height
        Each bump's standard deviation and height: one number for all, or one each.
    floor
        The importance far from every bump.
    """

    def __init__(
        self, centres: ArrayLike, std: ArrayLike, height: ArrayLike = 1.0, floor: float = 0.0
    ) -> None:
        self.centres = read_only(as_points(centres, "centres"))
        if len(self.centres) == 0:
            raise ValueError("centres must hold at least one point")
        self.std, self.height = self._each(std, "std"), self._each(height, "height")
        if self.std.min() <= 0:
            raise ValueError(f"std must be positive, got {self.std.min():g}")
        non_negative(self.height.min(), "height")
        self.floor = non_negative(floor, "floor")
        self.detail = float(self.std.min())

    def _each(self, value: ArrayLike, name: str) -> Array:
        array, count = as_array(value, name), len(self.centres)
        return read_only(as_vector(np.full(count, array) if not array.ndim else array, name, count))

    def __call__(self, points: ArrayLike) -> Array:
        squared = cdist(self.centres, as_points(points, "points"), "sqeuclidean")
        return self.floor + self.height @ np.exp(squared * (-0.5 / self.std**2)[:, None])

    def __repr__(self) -> str:
        return f"Peaks({len(self.centres)} peaks, narrowest std={self.detail:g})"


class Uniform:
    """The same importance everywhere."""

    detail = 1e300  # nothing to resolve

    def __init__(self, level: float = 1.0) -> None:
        self.level = non_negative(level, "level")

    def __call__(self, points: ArrayLike) -> Array:
        return np.full(len(as_points(points, "points")), self.level)

    def __repr__(self) -> str:
        return f"Uniform({self.level:g})"


class GridField:
    """A density given as pixels over a domain's bounding box, interpolated linearly.

    Parameters
    ----------
    values
        Shape (rows, columns), with row 0 at the bottom. Each is the value at a pixel's centre.
        A masked pixel has no importance.
    domain
        The area that the field describes.
    """

    def __init__(self, values: ArrayLike, domain: Domain) -> None:
        filled = values.filled(0) if isinstance(values, np.ma.MaskedArray) else values
        self.values, self.domain = read_only(as_array(filled, "values")), domain
        if self.values.ndim != 2 or self.values.size == 0:
            raise ValueError(f"values must be a grid of rows and columns, got {self.values.shape}")
        non_negative(self.values.min(), "values")
        pixel = np.ptp(domain.vertices, axis=0) / self.values.shape[::-1]
        self.detail = float(np.clip(2 * pixel.min(), domain.size / 50, domain.size / 25))

    def __call__(self, points: ArrayLike) -> Array:
        return self.domain.interpolate(self.values, as_points(points, "points"))

    def __repr__(self) -> str:
        return f"GridField({self.values.shape[0]} × {self.values.shape[1]} pixels, {self.domain})"
