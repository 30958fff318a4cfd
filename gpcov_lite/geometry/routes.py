"""Shortest ways round obstacles, by a visibility graph.

A taut string bends only at corners that jut into the free ground, and only grazes them. So the
graph joins such corners, wherever the line between two is clear and is tangent at both.
"""

from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csgraph

from gpcov_lite._checks import Array, as_vector, non_negative
from gpcov_lite.geometry.domain import Domain, as_positions, rings_of

MARGIN = 1.1  # a disc's way keeps this many radii from a wall, so that an arc can be two chords
TRIES = 8  # steps toward a hidden goal that get a robot nowhere, before it insists
POCKET = 0.02  # of the ground: a disc may be shut out of so much by passages too narrow for it


def shortest_path(domain: Domain, start: ArrayLike, goal: ArrayLike, radius: float = 0.0) -> Array:
    """The corners of the shortest way on free ground, ends included, shape (K, 2).

    It ends at the nearest place to ``goal`` that a disc of that ``radius`` can reach.
    """
    here = as_positions([as_vector(start, "start", 2)], domain, "start")[0]
    return roadmap(domain, non_negative(radius, "radius")).path(here, as_vector(goal, "goal", 2))


class Roadmap:
    """Where a disc's centre may be, and the distances between that region's jutting corners."""

    def __init__(self, domain: Domain, radius: float) -> None:
        # Ways run a hair inside the region in which they are tested, so rounding blocks none.
        hair = max(1e-7 * domain.size, 1000 * domain.rounding)
        style = {"quad_segs": 2} if radius else {"join_style": "mitre"}
        shrunk = domain.polygon.buffer(-MARGIN * radius - 2 * hair, **style)
        self.free = _one_piece(shrunk, radius)
        self.clear = self.free.buffer(hair, join_style="mitre")
        shapely.prepare([self.free, self.clear])
        rings = [ring[:-1] for ring in rings_of(self.free)]
        corners = np.concatenate(rings)
        sides = np.array([np.concatenate([np.roll(r, k, 0) - r for r in rings]) for k in (1, -1)])
        sides /= np.linalg.norm(sides, axis=2, keepdims=True)
        juts = _cross(*sides) > 0
        self.corners, self.sides = corners[juts], sides[:, juts]

        tangent = np.array([self._tangent(c) for c in self.corners], bool).reshape(2 * [juts.sum()])
        i, j = np.nonzero(np.triu(tangent & tangent.T, 1))
        lengths, a, b = np.zeros(tangent.shape), self.corners[i], self.corners[j]
        lengths[i, j] = np.hypot(*(a - b).T) * self._sees(a, b)
        self.distances, self.before = csgraph.dijkstra(lengths, False, return_predecessors=True)

    def nearest(self, point: Array) -> Array:
        """The nearest place at which the centre may be."""
        if shapely.intersects_xy(self.free, *point):
            return point
        return shapely.get_coordinates(shapely.shortest_line(self.free, shapely.Point(point)))[0]

    def path(self, start: Array, goal: Array) -> Array:
        """The shortest way from ``start`` to the nearest place to ``goal``."""
        ends = np.array([self.nearest(start), self.nearest(goal)])
        if self._sees(*ends[:, None])[0]:
            return np.array([start, ends[1]])
        (first, out), (last, back) = map(self._in_sight, ends)
        totals = out[:, None] + self.distances[np.ix_(first, last)] + back
        if not np.isfinite(totals).any():  # only through rounding
            return np.array([start, ends[0]])
        i, j = np.unravel_index(totals.argmin(), totals.shape)
        way = [last[j]]
        while way[-1] != first[i]:
            way.append(self.before[first[i], way[-1]])
        return np.array([start, *self.corners[way[::-1]], ends[1]])

    def stride(self, path: Array, length: float) -> Array:
        """A straight move of at most ``length`` along a path's first leg, or on past its end.

        Stopping at every corner would make a robot crawl along a finely drawn coast.
        """
        along = np.append(0, np.cumsum(np.hypot(*np.diff(path, axis=0).T)))
        leg = int(np.argmax(along > 1e-9 * length))
        if leg == 0:
            return np.zeros(2)
        direction = (path[leg] - path[0]) / np.hypot(*(path[leg] - path[0]))
        ahead = np.array([np.interp(length, along, axis) for axis in path.T]) - path[0]
        move = direction * max(direction @ ahead, min(length, along[leg]))
        if length <= along[leg] or self._sees(path[leg][None], (path[0] + move)[None])[0]:
            return move
        return path[leg] - path[0]

    def _tangent(self, point: Array) -> NDArray[np.bool_]:
        """Whether the line from a point has both of each corner's sides on one hand."""
        rays = self.corners - point
        return _cross(rays, self.sides).prod(axis=0) >= -1e-7 * (rays * rays).sum(axis=1)

    def _in_sight(self, point: Array) -> tuple[NDArray[np.intp], Array]:
        """The corners that a taut string from a point could touch first, and their distances."""
        found = np.flatnonzero(self._tangent(point))
        found = found[self._sees(np.tile(point, (len(found), 1)), self.corners[found])]
        return found, np.hypot(*(self.corners[found] - point).T)

    def _sees(self, a: Array, b: Array) -> NDArray[np.bool_]:
        lines = shapely.linestrings(np.stack([a, b], axis=1))
        return shapely.contains_properly(self.clear, lines) | (a == b).all(axis=1)


roadmap = lru_cache(maxsize=8)(Roadmap)


class Navigator:
    """One robot's way to a goal that may change in every step.

    Setting off round a wall can bring the goal back to the near side, so that a robot dithers for
    ever. One that keeps wanting to go round, and gets nowhere, holds that goal until it sees it.
    """

    def __init__(self, roads: Roadmap, reach: float) -> None:
        self.roads, self.reach = roads, reach
        self.anchor, self.tries = np.full(2, np.inf), 0
        self.held: Array | None = None

    def path(self, here: Array, goal: Array) -> Array:
        """The way that it takes now."""
        if self.held is not None and len(path := self.roads.path(here, self.held)) > 2:
            return path
        self.held, path = None, self.roads.path(here, goal)
        if np.hypot(*(here - self.anchor)) > self.reach:
            self.anchor, self.tries = here, 0
        self.tries += len(path) > 2
        if self.tries > TRIES:
            self.held, self.tries = goal, 0
        return path


def _cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _one_piece(shrunk: shapely.Geometry, radius: float) -> shapely.Polygon:
    """The largest piece of the shrunken ground, unless too much is cut off from it."""
    main, *rest = sorted(shapely.get_parts(shrunk), key=shapely.area, reverse=True)
    advice = f"a body of radius {radius:g} needs a width of {2 * MARGIN * radius:.3g}"
    if main.is_empty:
        raise ValueError(f"the domain is too narrow everywhere: {advice}. Use a smaller radius")
    if sum(piece.area for piece in rest) > POCKET * shapely.area(shrunk):
        x, y = shapely.get_coordinates(shapely.shortest_line(main, rest[0])).mean(axis=0)
        raise ValueError(
            f"the ground beyond a passage near ({x:.6g}, {y:.6g}) cannot be reached, as it is too "
            f"narrow: {advice}. Use a smaller radius, widen the passage, or leave that ground out"
        )
    return main
