"""Values between a file's samples.

Both rules pass through every sample, are continuous over the whole plane, and only ever take
weighted means, so they never rise above the data or fall below zero.
"""

from collections.abc import Callable

import numpy as np
import shapely
from scipy.interpolate import LinearNDInterpolator, RegularGridInterpolator
from scipy.ndimage import distance_transform_edt
from scipy.spatial import Delaunay

from gpcov_lite._checks import Array


class GridInterpolator:
    """Bilinear between a grid's nodes, and level beyond. A gap is zero, or the nearest value."""

    def __init__(self, x: Array, y: Array, values: Array, zero: bool = False) -> None:
        (x, across), (y, up) = (np.unique(axis, return_index=True) for axis in (x, y))
        values = values[np.ix_(up, across)]
        if zero:
            values[np.isnan(values)] = 0
        elif (gaps := np.isnan(values)).any():
            pitch = np.array([np.ptp(y) / (len(y) - 1), np.ptp(x) / (len(x) - 1)])
            nearest = distance_transform_edt(
                gaps, pitch / pitch.max(), return_distances=False, return_indices=True
            )
            values = values[tuple(nearest)]
        self.corners = (x[0], y[0]), (x[-1], y[-1])
        self.inside = RegularGridInterpolator((x, y), values.T, bounds_error=False, fill_value=None)

    def __call__(self, points: Array) -> Array:
        return self.inside(points.clip(*self.corners))


class TriangleInterpolator:
    """Linear on each Delaunay triangle. Beyond the hull, the value at its nearest point."""

    def __init__(self, points: Array, values: Array) -> None:
        # Qhull squares the coordinates, and would lose samples at UTM offsets.
        self.origin, self.unit = points.mean(axis=0), np.ptp(points, axis=0).max()
        mesh = Delaunay((points - self.origin) / self.unit)
        self.inside = LinearNDInterpolator(mesh, values)
        rim = np.unique(mesh.convex_hull)
        hull = shapely.MultiPoint(mesh.points[rim]).convex_hull
        self.edge = shapely.LineString(shapely.get_coordinates(hull))
        self.rim = self._along(mesh.points[rim]), values[rim]

    def _along(self, points: Array) -> Array:
        """How far round the hull is the point of it nearest to each point."""
        return np.asarray(shapely.line_locate_point(self.edge, np.asarray(shapely.points(points))))

    def __call__(self, points: Array) -> Array:
        points = (points - self.origin) / self.unit
        values = self.inside(points)
        if (outside := np.isnan(values)).any():
            along = self._along(points[outside])
            values[outside] = np.interp(along, *self.rim, period=self.edge.length)
        return values


def between_samples(points: Array, values: Array) -> Callable[[Array], Array]:
    """The rule for samples at different places: bilinear if they fill a grid."""
    (x, column), (y, row) = (np.unique(axis, return_inverse=True) for axis in points.T)
    if len(x) * len(y) != len(points):
        return TriangleInterpolator(points, values)
    grid = np.empty((len(y), len(x)))
    grid[row, column] = values
    return GridInterpolator(x, y, grid)
