"""Shortest paths around obstacles, by a visibility graph.

A shortest path turns only at reflex corners, those that point into the free space, and is tangent
to the obstacle there. So the graph joins two such corners wherever the line between them is clear
and is tangent at both. This is the reduced visibility graph. A* searches it, and a corner's edges
are found only when a search first comes to that corner.
"""

import heapq
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array, Indices, Mask, as_vector, non_negative
from gpcov_lite.geometry.clipping import cross
from gpcov_lite.geometry.domain import Domain, as_positions, rings_of

MARGIN = 1.1  # a disc's path keeps this many radii from a wall, so that an arc can be two chords
POCKET = 0.02  # the fraction of the free space that narrow passages may cut off from a disc
SOURCE = -1  # in place of a corner's index: where a search begins


def shortest_path(domain: Domain, start: ArrayLike, goal: ArrayLike, radius: float = 0.0) -> Array:
    """The corners of the shortest path in the free space, ends included, shape (K, 2).

    It ends at the nearest place to ``goal`` that a disc of that ``radius`` can reach.
    """
    here = as_positions([as_vector(start, "start", 2)], domain, "start")[0]
    roads = roadmap(domain, non_negative(radius, "radius"))
    return roads.path(here, as_vector(goal, "goal", 2))


class Roadmap:
    """Where a disc's centre may be, and the graph of that region's reflex corners.

    Attributes
    ----------
    free
        The configuration space: the free space, shrunk by a little more than the radius.
    corners
        Its reflex corners, shape (K, 2).
    sides
        Unit vectors from each of those along its two edges, shape (2, K, 2).
    """

    def __init__(self, domain: Domain, radius: float) -> None:
        # Lines of sight are tested in a slightly larger region, so that rounding blocks none.
        tolerance = max(1e-7 * domain.size, 1000 * domain.rounding)
        corner_style = {"quad_segs": 2} if radius else {"join_style": "mitre"}
        shrunk = domain.polygon.buffer(-MARGIN * radius - 2 * tolerance, **corner_style)
        self.free = _one_piece(shrunk, radius)
        self.visible = self.free.buffer(tolerance, join_style="mitre")
        shapely.prepare([self.free, self.visible])
        self.corners, self.sides = _reflex_corners(self.free)
        self._outline = _by_columns(np.concatenate(rings := rings_of(self.visible)))
        self._begins_wall = np.concatenate([np.arange(len(r)) < len(r) - 1 for r in rings])[:-1]
        self._edges: dict[int, tuple[Indices, Array]] = {}

    def nearest(self, point: Array) -> Array:
        """The nearest place at which the centre may be."""
        if shapely.intersects_xy(self.free, *point):
            return point
        return shapely.get_coordinates(shapely.shortest_line(self.free, shapely.Point(point)))[0]

    def path(self, start: Array, goal: Array) -> Array:
        """The shortest path from ``start`` to the nearest place to ``goal``."""
        source = self.nearest(start)
        target = self.nearest(goal)
        if self._sees(source, target):
            return np.array([start, target])

        # A*: expand the corner with the least path length so far plus distance to the goal.
        straight_on = np.hypot(*(self.corners - target).T)
        sees_target = set(self._corners_in_sight(target)[0].tolist())
        so_far = np.full(len(self.corners), np.inf)
        came_from: dict[int, int] = {}
        queue: list[tuple[float, int]] = []

        corner, reached = SOURCE, 0.0
        while corner not in sees_target:
            ends, lengths = (
                self._corners_in_sight(source) if corner == SOURCE else self._from(corner)
            )
            better = reached + lengths < so_far[ends]
            for end, length in zip(ends[better].tolist(), lengths[better].tolist()):
                so_far[end], came_from[end] = reached + length, corner
                heapq.heappush(queue, (reached + length + straight_on[end], end))
            if not queue:  # only through rounding
                return np.array([start, source])
            corner = heapq.heappop(queue)[1]
            reached = so_far[corner]

        backwards = [corner]
        while came_from[backwards[-1]] != SOURCE:
            backwards.append(came_from[backwards[-1]])
        return np.array([start, *self.corners[backwards[::-1]], target])

    def stride(self, path: Array, length: float) -> Array:
        """A straight move of at most ``length`` along a path's first segment, or on past its end.

        Stopping at every corner would slow a robot down along a finely drawn boundary.
        """
        arc_length = np.append(0, np.cumsum(_leg_lengths(path)))
        first = int(np.argmax(arc_length > 1e-9 * length))  # the first corner that is not here
        if first == 0:
            return np.zeros(2)
        here, corner = path[0], path[first]
        direction = (corner - here) / np.hypot(*(corner - here))

        # Go straight on until level with the place that lies ``length`` along the path.
        along_path = np.array([np.interp(length, arc_length, axis) for axis in path.T])
        at_least = min(length, arc_length[first])
        move = direction * max(direction @ (along_path - here), at_least)
        stops_short = length <= arc_length[first]
        if stops_short or self._sees(corner, here + move):
            return move
        return corner - here

    def _from(self, corner: int) -> tuple[Indices, Array]:
        """The corners that the graph joins to this one, and their distances."""
        if corner not in self._edges:
            rays = self.corners - self.corners[corner]
            leaves = _is_tangent(rays, self.sides[:, [corner]])
            leaves[corner] = False
            self._edges[corner] = self._corners_in_sight(self.corners[corner], leaves)
        return self._edges[corner]

    def _corners_in_sight(self, point: Array, among: Mask | bool = True) -> tuple[Indices, Array]:
        """The corners that a shortest path from a point could touch first, and their distances."""
        rays = self.corners - point
        tangent = np.flatnonzero(_is_tangent(rays, self.sides) & among)
        seen = tangent[~self._hidden(point, rays[tangent])]
        return seen, np.hypot(*rays[seen].T)

    def _hidden(self, point: Array, rays: Array) -> Mask:
        """Whether a wall crosses each ray from a point.

        Trying every wall on every ray would be slow. With the rays sorted by bearing, those that
        point at one wall form a run, from the bearing of its first end to that of its last.
        """
        outline = self._outline - point
        ray_bearings = np.arctan2(rays[:, 1], rays[:, 0])
        by_bearing = np.argsort(ray_bearings)

        # Wall k goes from corner k to corner k + 1, and its run is of counts[k] rays from first[k].
        bearings = np.arctan2(outline[:, 1], outline[:, 0])
        first = np.searchsorted(ray_bearings[by_bearing], bearings)
        wraps = np.diff(bearings) < -np.pi  # the wall spans the cut between π and −π
        counts = np.diff(first) + len(rays) * wraps
        walls = np.flatnonzero((counts > 0) & self._begins_wall)
        walls = walls[cross(outline[walls], outline[walls + 1]) > 0]  # those that face the point

        # List every pair of a wall and a ray of its run. The wall hides a ray that ends behind it.
        wall = np.repeat(walls, counts[walls])
        ray = by_bearing.take(first[wall] + _ranges(counts[walls]), mode="wrap")
        begin, end = outline[wall], outline[wall + 1]
        behind = cross(end - begin, rays[ray] - begin) < 0
        hidden = np.zeros(len(rays), bool)
        hidden[ray[behind]] = True
        return hidden

    def _sees(self, start: Array, end: Array) -> bool:
        """Whether one straight line is clear."""
        line = shapely.linestrings([start, end])
        return bool((start == end).all() or shapely.contains_properly(self.visible, line))


roadmap = lru_cache(maxsize=8)(Roadmap)


def path_length(path: Array) -> float:
    """The length of a path, given by its corners."""
    return float(_leg_lengths(path).sum())


def _leg_lengths(path: Array) -> Array:
    return np.hypot(*(path[1:] - path[:-1]).T)


def _ranges(counts: Indices) -> Indices:
    """A range of each length, end to end: [2, 3] gives [0, 1, 0, 1, 2]."""
    starts = np.cumsum(counts) - counts
    return np.arange(counts.sum()) - np.repeat(starts, counts)


def _is_tangent(rays: Array, sides: Array) -> Mask:
    """Whether each ray's line has both edges of its corner on one side."""
    turn_to_one, turn_to_other = cross(rays, sides)
    rounding = 1e-7 * (rays[:, 0] ** 2 + rays[:, 1] ** 2)
    return turn_to_one * turn_to_other >= -rounding


def _reflex_corners(free: shapely.Polygon) -> tuple[Array, Array]:
    """The corners that point into the free space, and unit vectors along the two edges of each."""
    rings = [ring[:-1] for ring in rings_of(free)]  # each has the free space on its left
    to_previous = np.concatenate([np.roll(ring, 1, axis=0) - ring for ring in rings])
    to_next = np.concatenate([np.roll(ring, -1, axis=0) - ring for ring in rings])
    sides = np.array([to_previous, to_next])
    sides /= np.linalg.norm(sides, axis=2, keepdims=True)
    reflex = cross(*sides) > 0  # the outline turns right there
    return _by_columns(np.concatenate(rings)[reflex]), _by_columns(sides[:, reflex])


def _by_columns(points: Array) -> Array:
    """The same points, stored with all the x together. Sums over many are several times quicker."""
    return np.moveaxis(np.moveaxis(points, -1, 0).copy(), 0, -1)


def _one_piece(shrunk: shapely.Geometry, radius: float) -> shapely.Polygon:
    """The largest component of the shrunken free space, unless too much is cut off from it."""
    main, *rest = sorted(shapely.get_parts(shrunk), key=shapely.area, reverse=True)
    advice = f"a body of radius {radius:g} needs a width of {2 * MARGIN * radius:.3g}"
    if main.is_empty:
        raise ValueError(f"the domain is too narrow everywhere: {advice}. Use a smaller radius")
    if sum(piece.area for piece in rest) > POCKET * shapely.area(shrunk):
        x, y = shapely.get_coordinates(shapely.shortest_line(main, rest[0])).mean(axis=0)
        raise ValueError(
            f"the region beyond a passage near ({x:.6g}, {y:.6g}) cannot be reached, as it is too "
            f"narrow: {advice}. Use a smaller radius, widen the passage, or leave that region out"
        )
    return main
