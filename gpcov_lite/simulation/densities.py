"""Ready-made densities. Each maps points, shape (N, 2), to importances, shape (N,)."""

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.interpolate import RegularGridInterpolator
from scipy.ndimage import gaussian_filter
from scipy.spatial.distance import cdist

from gpcov_lite._checks import (
    Array,
    as_array,
    as_points,
    as_vector,
    non_negative,
    positive,
    read_only,
)
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.gp.kernels import SquaredExponential

PIXELS = 96  # along each side of a drawn field
METRES_PER_DEGREE = 111_195.0  # of latitude, on a sphere of the Earth's mean radius
SMOOTHING = 10.0  # pixels: a little under a kilometre


class Peaks:
    """A sum of Gaussian bumps on a level floor.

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


class Ridge:
    """Importance along a path, such as a road or a fire front.

    Parameters
    ----------
    path
        The corners of the crest, in order, shape (K, 2) with K ≥ 2.
    std
        The standard deviation of the Gaussian cross-section.
    height
        The importance on the crest.
    """

    def __init__(self, path: ArrayLike, std: float, height: float = 1.0) -> None:
        self.path = read_only(as_points(path, "path"))
        if len(self.path) < 2 or not np.diff(self.path, axis=0).any(axis=1).all():
            raise ValueError("path must hold at least two points, each different from the last")
        self.std = self.detail = positive(std, "std")
        self.height = positive(height, "height")

    def __call__(self, points: ArrayLike) -> Array:
        x, y = as_points(points, "points").T
        dx, dy = x - self.path[:-1, :1], y - self.path[:-1, 1:]  # a row for each leg
        lx, ly = np.diff(self.path, axis=0).T[:, :, None]
        along = ((dx * lx + dy * ly) / (lx * lx + ly * ly)).clip(0, 1)
        squared = ((dx - along * lx) ** 2 + (dy - along * ly) ** 2).min(axis=0)
        return self.height * np.exp(-0.5 * squared / self.std**2)

    def __repr__(self) -> str:
        return f"Ridge({len(self.path)} corners, std={self.std:g})"


def random_field(
    domain: Domain, lengthscale: float, seed: int | np.random.Generator = 0
) -> GridField:
    """exp(g) scaled to a peak of 1, where g is drawn from a squared-exponential GP with s = 1.

    ``lengthscale`` is in the domain's units.
    """
    kernel, roots = SquaredExponential(lengthscale, 1.0), []
    # On a grid this kernel is a product of one along y and one along x, and so is its root.
    for side in np.ptp(domain.vertices, axis=0)[::-1]:
        line = np.column_stack([np.arange(PIXELS) * side / PIXELS, np.zeros(PIXELS)])
        roots.append(np.linalg.cholesky(kernel(line) + 1e-6 * np.eye(PIXELS)))
    draw = roots[0] @ np.random.default_rng(seed).standard_normal((PIXELS, PIXELS)) @ roots[1].T
    return GridField(np.exp(draw - draw.max()), domain)


def sea() -> GridField:
    """Importance from shallowness, for boats in the straits around southern Vancouver Island.

    The depths are those of the sample file ``topobathy.npz`` that ships with matplotlib, and are
    read from there. The ``domain`` is the largest body of water, less inlets under 4 km wide, in
    metres east and north of the map's south-west corner. Importance falls by e in 60 m of depth.
    """
    from contourpy import contour_generator  # matplotlib's own
    from matplotlib.cbook import get_sample_data  # late: importing the package loads no plotting

    with get_sample_data("topobathy.npz") as model:  # type: ignore[union-attr]
        data = dict(model)
    heights, longitude, latitude = (
        data[k].astype(float) for k in ("topo", "longitude", "latitude")
    )
    x = (longitude - longitude[0]) * METRES_PER_DEGREE * np.cos(np.radians(latitude.mean()))
    y = (latitude - latitude[0]) * METRES_PER_DEGREE
    shapes = zip(*contour_generator(x, y, heights, fill_type="OuterOffset").filled(-1e5, -0.5))
    rings = (np.split(points, offsets[1:-1]) for points, offsets in shapes)
    water = shapely.union_all([shapely.Polygon(outer, holes).buffer(0) for outer, *holes in rings])
    channel = max(shapely.get_parts(water.buffer(-2000)), key=shapely.area)
    domain = Domain(shapely.set_precision(channel.buffer(2000).simplify(300), 1.0))
    depths = RegularGridInterpolator((x, y), -gaussian_filter(heights.clip(max=0), 1.5).T)
    pixels = np.exp(-depths(domain.grid(PIXELS)) / 60).reshape(PIXELS, PIXELS)
    return GridField(pixels, domain)


def terrain() -> GridField:
    """Importance from height, for the hills around the Jacksboro fault in Tennessee.

    The elevation model is the sample file ``jacksboro_fault_dem.npz`` that ships with
    matplotlib, and is read from there. Heights are smoothed, scaled to run from 0 to 1 and
    cubed, so that the high ground matters most. Coordinates are metres east and north of the
    map's south-west corner, and the field's ``domain`` is the whole map.
    """
    from matplotlib.cbook import get_sample_data  # late: importing the package loads no plotting

    with get_sample_data("jacksboro_fault_dem.npz") as model:  # type: ignore[union-attr]
        data = dict(model)
    heights = gaussian_filter(data["elevation"][::-1].astype(float), SMOOTHING, mode="nearest")
    latitude = np.radians((data["ymin"] + data["ymax"]) / 2)
    width = heights.shape[1] * abs(data["dx"]) * METRES_PER_DEGREE * np.cos(latitude)
    height = heights.shape[0] * abs(data["dy"]) * METRES_PER_DEGREE
    importance = ((heights - heights.min()) / np.ptp(heights)) ** 3
    return GridField(importance, Domain.box(0, 0, round(float(width)), round(float(height))))
