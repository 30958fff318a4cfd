"""The Voronoi partition of a domain among robots, and its graph of neighbours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from gpcov_lite._checks import Array, check_integer, read_only
from gpcov_lite.geometry.clipping import WALL, Corner, cut_cell, drop_slivers
from gpcov_lite.geometry.domain import Domain, Shape, as_positions

SAME_POINT = 256  # robots closer than this many roundings of a coordinate have no bisector
NEAREST = 16  # this many robots are nearly always enough to close a cell


@dataclass(frozen=True, eq=False, repr=False)
class Partition:
    """Voronoi cells in robot order, and their neighbour graph.

    Attributes
    ----------
    domain
        The region that was divided.
    positions
        The robots, shape (n, 2).
    vertices
        Each cell's corners, anticlockwise, shape (K, 2), in the domain's convex hull.
    neighbors
        For each robot, the sorted indices of those with which it shares an edge.
    """

    domain: Domain
    positions: Array
    vertices: list[Array]
    neighbors: list[list[int]]

    @cached_property
    def cells(self) -> list[Shape]:
        """Each robot's cell V_i as a shapely polygon. Obstacles may leave it in several parts."""
        owners = np.repeat(np.arange(len(self.vertices)), [len(each) for each in self.vertices])
        rings = shapely.linearrings(np.concatenate(self.vertices), indices=owners)
        cells = np.asarray(shapely.polygons(rings))
        return list(cells if self.domain.convex else map(self._free, cells, self.positions))

    @property
    def regions(self) -> Sequence[Array | Shape]:
        """The cells in the form that is quickest to integrate over."""
        return self.vertices if self.domain.convex else self.cells

    def _free(self, cell: shapely.Polygon, position: Array) -> Shape:
        free = cell.intersection(self.domain.polygon)
        if not isinstance(free, Shape):  # it also touches a wall, along a line or at a point
            free = shapely.MultiPolygon([p for p in shapely.get_parts(free) if p.area > 0])
        if free.is_empty:  # robots have met on a wall, and this one's wedge is behind it
            free = shapely.Point(position).buffer(1e-6 * self.domain.size, 1)
        shapely.prepare(free)
        return free

    @cached_property
    def laplacian(self) -> Array:
        """The Laplacian L = D − A of the neighbour graph, shape (n, n)."""
        return read_only(laplacian(self.neighbors))

    @property
    def edges(self) -> list[tuple[int, int]]:
        """Each pair of neighbours once."""
        return [(i, j) for i, others in enumerate(self.neighbors) for j in others if i < j]

    def __repr__(self) -> str:
        return f"Partition({len(self.vertices)} cells, {len(self.edges)} edges)"


def voronoi(positions: ArrayLike, domain: Domain) -> Partition:
    """Give each robot the part of the domain that is nearer to it than to any other.

    Parameters
    ----------
    positions
        Shape (n, 2): all inside the domain, and no two at one point.
    domain
        The region to divide.
    """
    return divide(read_only(as_positions(positions, domain, "positions")), domain, strict=True)


def divide(points: Array, domain: Domain, strict: bool = False) -> Partition:
    """:func:`voronoi` for checked positions. Unless strict, robots that have met get wedges."""
    tree = cKDTree(points)
    gaps, order = map(np.asarray, tree.query(points, k=max(2, min(len(points), NEAREST))))
    if gaps[:, 1].min() <= SAME_POINT * domain.rounding:
        if not strict:
            return replace(divide(pull_apart(points, domain), domain), positions=points)
        i, j = sorted(order[np.argmin(gaps[:, 1]), :2])
        raise ValueError(f"positions: robot {i} and robot {j} are at the same point")
    sites, outline = points.tolist(), domain.hull.tolist()

    def others(i: int) -> Iterator[Corner]:
        """The other robots as robot i sees them, nearest first, looking further on demand."""
        (x, y), seen, batch = sites[i], {i}, order[i].tolist()
        while len(seen) < len(sites):
            for j in batch:
                if j not in seen:
                    seen.add(j)
                    yield sites[j][0] - x, sites[j][1] - y, j
            if len(seen) < len(sites):
                batch = np.ravel(tree.query(points[i], min(len(sites), 4 * len(seen)))[1]).tolist()

    vertices, named = [], []
    for i, (x, y) in enumerate(sites):
        cell = cut_cell([(cx - x, cy - y, WALL) for cx, cy in outline], others(i))
        cell = drop_slivers(cell, _sliver(domain, gaps[i, 1]))
        vertices.append(read_only(np.array([(x + cx, y + cy) for cx, cy, _ in cell])))
        named.append({other for _, _, other in cell} - {WALL})
    # An edge right at the tolerance may be kept by one side only: neighbours must be mutual.
    neighbors = [sorted(j for j in mine if i in named[j]) for i, mine in enumerate(named)]
    return Partition(domain, points, vertices, neighbors)


def one_cell(points: Array, i: int, domain: Domain) -> tuple[Array, Shape | None, list[int]]:
    """Robot i's part of :func:`divide`: its ``vertices``, ``ground`` and ``neighbors``."""
    sites = pull_apart(points, domain)
    offsets = sites - sites[i]
    distances = np.hypot(*offsets.T)
    order = [j for j in distances.argsort().tolist() if j != i]
    outline = [(x, y, WALL) for x, y in (domain.hull - sites[i]).tolist()]
    cell = cut_cell(outline, ((offsets.item(j, 0), offsets.item(j, 1), j) for j in order))
    cell = drop_slivers(cell, _sliver(domain, distances[order].min(initial=np.inf)))
    vertices = read_only(sites[i] + np.array(cell)[:, :2])
    ground = None if domain.convex else Partition(domain, points[[i]], [vertices], [[]]).cells[0]
    return vertices, ground, sorted({other for _, _, other in cell} - {WALL})


def _sliver(domain: Domain, gap: float) -> float:
    """The longest edge attributed to rounding, for a robot so far from the nearest other."""
    return min(max(1e-9 * domain.size, 32 * domain.rounding), gap / 8)


def pull_apart(positions: Array, domain: Domain) -> Array:
    """Perturbed positions for dividing the domain when robots coincide.

    Robots at one point move a millionth of the domain's size, each in its own direction, so
    each gets a wedge of what they share. The other robots do not move.
    """
    sites = positions.copy()
    reach = max(1e-6 * domain.size, 16 * SAME_POINT * domain.rounding)
    rng = np.random.default_rng(0)
    while pairs := cKDTree(sites).query_pairs(2 * SAME_POINT * domain.rounding):
        met = np.unique(list(pairs))
        heading = domain.sample(len(met), rng) - sites[met]  # inward, even from a corner
        sites[met] += heading * (reach / np.hypot(*heading.T).clip(min=reach))[:, None]
    return sites


def laplacian(neighbors: Sequence[Sequence[int]]) -> Array:
    """L = D − A, shape (n, n), for the graph in which i is joined to each of ``neighbors[i]``."""
    n = len(neighbors)
    adjacency = np.zeros((n, n))
    for i, others in enumerate(neighbors):
        for j in others:
            adjacency[i, check_integer(j, f"neighbors[{i}]", least=0, most=n - 1)] = 1
    if (adjacency != adjacency.T).any():
        i, j = np.argwhere(adjacency > adjacency.T)[0]
        raise ValueError(f"neighbors must be mutual: {i} lists {j}, but {j} does not list {i}")
    return np.diag(adjacency.sum(axis=1)) - adjacency
