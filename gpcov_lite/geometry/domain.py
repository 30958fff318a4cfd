"""The area to cover. A convex polygon is held as an array of corners, and any other by shapely."""

import math
import re
import warnings
from itertools import chain

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import map_coordinates

from gpcov_lite._checks import Array, as_points, check_integer, read_only

Shape = shapely.Polygon | shapely.MultiPolygon
Region = shapely.Geometry | ArrayLike


class NotConvex(ValueError):
    """A region may be a valid polygon, but is not a convex one."""


def convex_corners(region: Region, name: str) -> Array:
    """The corners of a convex polygon, anticlockwise and without repeats, shape (K, 2)."""
    if isinstance(region, shapely.Geometry):
        if shapely.get_num_coordinates(region) > 16 and shapely.convex_hull(
            region
        ).area > 1.001 * shapely.area(region):
            raise NotConvex(f"{name} is not convex")  # much quicker than finding where
        given = shapely.get_coordinates(region).tolist()
        closes_early = given and given[0] in given[1:-1]  # as the outer ring does before a hole
        if not isinstance(region, shapely.Polygon) or (closes_early and region.interiors):
            raise NotConvex(f"{name} must be one convex polygon, without holes")
        if not math.isfinite(sum(map(sum, given))):
            raise ValueError(f"{name} must be finite, but has NaN or infinity")
    else:
        given = as_points(region, name).tolist()
    ring = [p for p, after in zip(given, given[1:] + given[:1]) if p != after]
    if len(ring) < 3:
        raise ValueError(f"{name} needs at least 3 different corners, got {len(ring)}")

    edges = [(q[0] - p[0], q[1] - p[1]) for p, q in zip(ring, ring[1:] + ring[:1])]
    x0, y0 = ring[0]
    twice_area = sum((x - x0) * dy - (y - y0) * dx for (x, y), (dx, dy) in zip(ring, edges))
    sense = math.copysign(1.0, twice_area)
    rounding = 8 * math.ulp(max(map(abs, chain(*ring))))
    turned = 0.0
    for (x, y), (ax, ay), (bx, by) in zip(ring, edges[-1:] + edges, edges):
        cross = sense * (ax * by - ay * bx)
        if cross < -rounding * (math.hypot(ax, ay) + math.hypot(bx, by)):
            raise NotConvex(f"{name} is not convex: it bends inward at ({x:.10g}, {y:.10g})")
        turned += math.atan2(abs(cross), ax * bx + ay * by)
    if twice_area == 0:
        raise ValueError(f"{name} has no area: its corners lie on one line")
    if turned > 2.5 * math.pi:  # a star bends one way only, but goes round twice
        raise NotConvex(f"{name} is not convex: its edges cross")
    return np.array(ring if sense > 0 else ring[::-1])


def as_region(region: Region, name: str) -> Array | Shape:
    """A convex polygon's corners, or else a valid shape, which may have holes and parts."""
    try:
        return convex_corners(region, name)
    except NotConvex:
        shape = (
            region
            if isinstance(region, shapely.Geometry)
            else shapely.Polygon(as_points(region, name))
        )
    if not isinstance(shape, Shape) or shape.is_empty:
        raise ValueError(f"{name} must be a polygon, got {str(shape)[:40]}")
    if not shape.is_valid:
        raise ValueError(f"{name} is not a valid polygon: {why_invalid(shape)}")
    return shape


def why_invalid(shape: Shape) -> str:
    """What is wrong with a shape, where, and what to do."""
    cause = re.sub(r"\[(\S+) (\S+)\]", r" at (\1, \2)", shapely.is_valid_reason(shape).lower())
    cause = re.sub("(ring )?self-intersection", "its edges cross", cause)
    return f"{cause}. Redraw it, or fix it with shapely.make_valid"


def rings_of(shape: Shape) -> list[Array]:
    """Every closed ring of a shape, each with the inside on its left."""
    rings = []
    for part in getattr(shape, "geoms", [shape]):
        holed = shapely.get_num_interior_rings(part)
        for k, ring in enumerate(shapely.get_rings(part) if holed else [part]):
            corners = shapely.get_coordinates(ring)
            x, y = (corners - corners[0]).T
            anticlockwise = x[:-1] @ y[1:] > y[:-1] @ x[1:]
            rings.append(corners if anticlockwise == (k == 0) else corners[::-1])
    return rings


def distance_outside(points: Array, corners: Array) -> Array:
    """How far each point is beyond the furthest edge of an anticlockwise polygon; 0 inside."""
    ex, ey = (np.concatenate([corners[1:], corners[:1]]) - corners).T
    outward = np.array([ey, -ex]) / np.hypot(ex, ey).clip(min=1e-300)
    return (outward.T @ points.T - (outward.T * corners).sum(axis=1)[:, None]).max(0).clip(min=0)


class Domain:
    """The free space Q in which the robots move: a connected polygon, which may have holes.

    Parameters
    ----------
    vertices
        A shapely polygon; or corners in either cyclic order, shape (K, 2). If it is not convex
        and has more than 10,000 corners, it is simplified inward, with a warning.

    Attributes
    ----------
    vertices, holes
        The outer corners, anticlockwise; and a list of each hole's, clockwise.
    convex, hull
        Whether it is convex, and the corners of its convex hull.
    polygon
        The same region as a shapely polygon.
    notes
        Notes on what was dropped, projected or simplified in making it.
    area, size
        The area, and its square root. Default lengths are fractions of ``size``.
    bounds
        ``(xmin, ymin, xmax, ymax)``.
    centre
        The centre of area, which may lie in an obstacle.
    rounding
        The gap between neighbouring floating-point coordinates in this domain.
    """

    def __init__(self, vertices: Region) -> None:
        region, self.notes = as_region(vertices, "domain"), list[str]()
        if isinstance(region, shapely.MultiPolygon):
            if len(region.geoms) > 1:
                raise ValueError(
                    f"domain is in {len(region.geoms)} pieces, and robots cannot pass between "
                    "them; join them, or choose one, as with max(shape.geoms, key=shapely.area)"
                )
            region = as_region(region.geoms[0], "domain")
        self.convex = isinstance(region, np.ndarray)
        if isinstance(region, np.ndarray):
            self.vertices = self.hull = read_only(region)
            self.holes: list[Array] = []
        else:
            from gpcov_lite.geometry.simplify import simplified  # late: it is in the toolbox

            (whole,) = shapely.get_parts(shapely.remove_repeated_points(region))
            rings = simplified([ring[:-1] for ring in rings_of(whole)], self.notes)
            self.vertices, *self.holes = map(read_only, rings)
            hull = shapely.Polygon(self.vertices).convex_hull
            self.hull = read_only(convex_corners(hull, "domain"))
            for note in self.notes:
                warnings.warn(note, stacklevel=2)
        self.polygon = shapely.Polygon(self.vertices, self.holes)
        shapely.prepare(self.polygon)
        self.area: float = self.polygon.area
        self.size = math.sqrt(self.area)
        self.bounds: tuple[float, float, float, float] = self.polygon.bounds
        self.rounding = math.ulp(np.abs(self.vertices).max())
        if self.area < 1000 * self.rounding * self.polygon.length:
            raise ValueError("domain has no area: its corners lie on one line")
        self.centre = read_only(shapely.get_coordinates(self.polygon.centroid)[0])

    @property
    def diagonal(self) -> float:
        """The diagonal of the bounding box: no two points of the domain are further apart."""
        return math.dist(self.bounds[:2], self.bounds[2:])

    @classmethod
    def box(cls, xmin: float = 0, ymin: float = 0, xmax: float = 1, ymax: float = 1) -> "Domain":
        """A rectangle; the unit square by default."""
        return cls([(xmin, ymin), (xmax, ymin), (xmax, ymax), (xmin, ymax)])

    def contains(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Whether each point is inside or, up to rounding, on the edge. Shape (N,)."""
        x, y = as_points(points, "points").T
        inside = shapely.intersects_xy(self.polygon, x, y)
        if not inside.all():
            gap = shapely.distance(self.polygon, shapely.points(x[~inside], y[~inside]))
            inside[~inside] = gap <= 8 * self.rounding
        return inside

    def project(self, points: ArrayLike) -> Array:
        """Π_Q: the nearest point of the domain to each point, in the shape given."""
        nearest = as_points(points, "points")
        outside = ~shapely.intersects_xy(self.polygon, *nearest.T)
        if outside.any():
            ways_back = shapely.shortest_line(self.polygon, shapely.points(nearest[outside]))
            nearest[outside] = shapely.get_coordinates(ways_back)[::2]
        return nearest.reshape(np.shape(points))

    def sample(self, count: int, seed: int | np.random.Generator = 0) -> Array:
        """Points drawn uniformly from the domain, shape (count, 2)."""
        count = check_integer(count, "count", least=0)
        rng = np.random.default_rng(seed)
        points = self._sample_hull(count, rng)
        while not self.convex and (outside := ~shapely.contains_xy(self.polygon, *points.T)).any():
            points[outside] = self._sample_hull(int(outside.sum()), rng)
        return points

    def _sample_hull(self, count: int, rng: np.random.Generator) -> Array:
        # Choose a triangle of a fan by its area, then a point in that triangle.
        spokes = self.hull[1:] - self.hull[0]
        a, b = spokes[:-1], spokes[1:]
        areas = np.abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])
        choice, u, v = rng.random((count, 3)).T
        k = np.searchsorted(np.cumsum(areas)[:-1], choice * areas.sum())
        inner = np.sqrt(u)[:, None] * ((1 - v)[:, None] * a[k] + v[:, None] * b[k])
        return self.hull[0] + inner

    def grid(self, resolution: int = 64) -> Array:
        """Pixel centres over the bounding box, shape (resolution², 2), row by row from below."""
        steps = (np.arange(check_integer(resolution, "resolution")) + 0.5) / resolution
        xmin, ymin, xmax, ymax = self.bounds
        x, y = np.meshgrid(xmin + (xmax - xmin) * steps, ymin + (ymax - ymin) * steps)
        return np.column_stack([x.ravel(), y.ravel()])

    def interpolate(self, pixels: Array, points: Array) -> Array:
        """Interpolate linearly between pixels that tile the bounding box, as in :meth:`grid`."""
        xmin, ymin, xmax, ymax = self.bounds
        column = (points[:, 0] - xmin) * (pixels.shape[1] / (xmax - xmin)) - 0.5
        row = (points[:, 1] - ymin) * (pixels.shape[0] / (ymax - ymin)) - 0.5
        return map_coordinates(pixels, [row, column], order=1, mode="nearest")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Domain) and self.polygon == other.polygon

    def __hash__(self) -> int:
        return hash(self.bounds)

    def __repr__(self) -> str:
        holes = f", {len(self.holes)} hole{'s' * (len(self.holes) > 1)}" if self.holes else ""
        return f"Domain({len(self.vertices)} corners{holes}, area={self.area:.4g})"


def as_positions(positions: ArrayLike, domain: Domain, name: str) -> Array:
    """The positions of at least one robot, all inside the domain."""
    if not isinstance(domain, Domain):
        raise ValueError(f"domain must be a Domain, got {type(domain).__name__}")
    points = as_points(positions, name)
    if len(points) == 0:
        raise ValueError(f"{name} must hold at least one robot")
    inside = domain.contains(points)
    if not inside.all():
        robot = int(np.argmin(inside))
        x, y = points[robot]
        fault = "is outside the domain"
        if not domain.convex and Domain(domain.hull).contains((x, y))[0]:
            fault += ", in an obstacle; use domain.sample(n), or move it with domain.project"
        raise ValueError(f"{name}: robot {robot} at ({x:.10g}, {y:.10g}) {fault}")
    return points
