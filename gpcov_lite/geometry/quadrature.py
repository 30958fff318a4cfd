"""Integrals over a cell: ∫ g(q) dq ≈ Σ_k weights[k] · g(nodes[k])."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely

from gpcov_lite._checks import Array, positive
from gpcov_lite.geometry.clipping import cross
from gpcov_lite.geometry.domain import Region, Shape, as_region, rings_of
from gpcov_lite.geometry.fast_quadrature import MAX_NODES, fast_box_moments, gauss_legendre

NODES_PER_DETAIL = 1.5
SPARE_NODES = 3
MIN_BOXES = 12  # along a side, for a true density on a cell that is not convex
MIN_BOXES_AROUND = 24  # the same where the integrand has a kink


def quadrature(cell: Region, detail: float) -> tuple[Array, Array]:
    """Nodes, shape (G, 2), and positive weights, shape (G,), for a cell.

    A convex cell is cut into a fan of quadrilaterals, each with Gauss–Legendre nodes. Any other
    is cut by a grid. Either way, a larger cell gets more nodes.

    Parameters
    ----------
    cell
        A shapely polygon, which may have holes or several parts; or a polygon's corners.
    detail
        The shortest length over which the integrand changes much: a peak's standard
        deviation, or a kernel's lengthscale.
    """
    return rule_for(as_region(cell, "cell"), positive(detail, "detail"))


def rule_for(cell: Array | Shape, detail: float, fewest: int = MIN_BOXES) -> tuple[Array, Array]:
    """:func:`quadrature` for a cell that is already checked."""
    if isinstance(cell, np.ndarray):
        return fan_rule(cell, detail)
    return cut_cell_rule(cell, detail, fewest)


def fan_rule(vertices: Array, detail: float) -> tuple[Array, Array]:
    """:func:`quadrature` for corners already known to be convex and anticlockwise."""
    ring = vertices.tolist()
    last = len(ring) - 1
    # With an odd number of corners the last piece is a triangle: one corner counts twice.
    quads = [(ring[0], ring[k], ring[k + 1], ring[min(k + 2, last)]) for k in range(1, last, 2)]
    table = np.concatenate([_quadrilateral(*quad, detail=detail) for quad in quads], axis=1)
    return (table[:2] + vertices[0, :, None]).T, table[2]


def rule_around(cell: Array | Shape, centre: Array, detail: float) -> tuple[Array, Array]:
    """A rule for an integrand that also depends on the distance from ``centre``.

    That distance has a kink at the centre, but is smooth along each ray from it. So a convex cell
    is cut into triangles that meet there, and their nodes lie on such rays.
    """
    if not isinstance(cell, np.ndarray):
        return cut_cell_rule(cell, detail, MIN_BOXES_AROUND)
    edges = np.roll(cell, -1, axis=0) - cell
    to_centre = centre - cell
    along = ((to_centre * edges).sum(axis=1) / (edges * edges).sum(axis=1)).clip(0, 1)
    nearest = cell + along[:, None] * edges  # on each edge, where the distance bends most
    if (cross(edges, to_centre) < 0).any():  # the centre is outside
        centre = nearest[np.hypot(*(nearest - centre).T).argmin()]
    apex, outline = centre.tolist(), np.hstack([cell, nearest]).reshape(-1, 2).tolist()
    pieces = [(a, b) for a, b in pairwise(outline + outline[:1]) if a != b]
    table = np.hstack([_quadrilateral(apex, a, b, apex, detail=detail) for a, b in pieces])
    return (table[:2] + centre[:, None]).T, table[2]


def _quadrilateral(*corners: list[float], detail: float) -> Array:
    """Three rows: x and y, relative to the first corner, and the weight."""
    x0, y0 = corners[0]
    rows, sides = [], []
    for k, (x, y) in enumerate(corners):
        (xa, ya), (xb, yb) = corners[(k + 1) % 4], corners[k - 1]
        stretch = (xa - x) * (yb - y) - (ya - y) * (xb - x)  # the map's Jacobian at this corner
        rows.append((x - x0, y - y0, max(stretch, 0.0)))
        sides.append(math.hypot(xa - x, ya - y) / detail)
    blend, weights = _square_rule(_order(max(sides[0::2])), _order(max(sides[1::2])))
    table = np.dot(np.array(rows).T, blend)  # position and Jacobian are bilinear in the corners
    table[2] *= weights
    return table


def _order(length_in_details: float) -> int:
    return min(SPARE_NODES + math.ceil(NODES_PER_DETAIL * length_in_details - 1e-6), MAX_NODES)


@lru_cache(maxsize=512)
def _square_rule(across: int, up: int) -> tuple[Array, Array]:
    """A rule for the unit square: each node as a blend of the four corners, and its weight."""
    (u, wu), (v, wv) = gauss_legendre(across), gauss_legendre(up)
    along_u, along_v = np.array([1 - u, u, u, 1 - u]), np.array([1 - v, 1 - v, v, v])
    return (along_u[:, :, None] * along_v[:, None]).reshape(4, -1), np.outer(wu, wv).ravel()


def cut_cell_rule(shape: Shape, detail: float, fewest: int) -> tuple[Array, Array]:
    """Four nodes for the shape's part of each box of a grid, with that part's mean and covariance.

    In a whole box those are the Gauss–Legendre nodes. Their number does not depend on the corners.
    """
    low, high = np.reshape(shape.bounds, (2, 2))
    boxes = (SPARE_NODES + np.ceil((high - low) / detail)).clip(fewest, MAX_NODES).astype(int)
    side = (high - low) / boxes
    rings = [(ring - low) / side for ring in rings_of(shape)]  # in units of a box
    moments = fast_box_moments(rings, *boxes)  # the same as box_moments

    # The mean and the covariance of each part that is not empty.
    row, column = np.nonzero(moments[0] > 1e-9 * moments[0].max())
    area, *integrals = moments[:, row, column]
    mean_x, mean_y, mean_xx, mean_xy, mean_yy = integrals / area
    variance_x = (mean_xx - mean_x * mean_x).clip(min=1e-12)
    covariance = mean_xy - mean_x * mean_y
    variance_y = mean_yy - mean_y * mean_y

    # The points (±1, ±1) have the identity for their covariance. Multiplying them by the Cholesky
    # factor (a, 0; b, c) of the part's covariance, and adding its mean, gives the nodes.
    a = np.sqrt(variance_x)
    b = covariance / a
    c = np.sqrt((variance_y - b * b).clip(min=0))
    x, y = mean_x + column, mean_y + row
    nodes = np.array([[x - a, x - a, x + a, x + a], [y - b - c, y - b + c, y + b - c, y + b + c]])
    nodes = low + side * nodes.reshape(2, -1).T
    if (outside := ~shapely.intersects_xy(shape, *nodes.T)).any():  # a few, beside sharp corners
        to_shape = shapely.shortest_line(shape, shapely.points(nodes[outside]))
        nodes[outside] = shapely.get_coordinates(to_shape)[::2]
    return nodes, np.tile(area * (side.prod() / 4), 4)


def box_moments(shape: Shape, columns: int, rows: int) -> Array:
    """∫ (1, u, v, u², uv, v²) over a shape's part of each unit box, shape (6, rows, columns).

    The coordinates u and v are measured from the box's own corner. This is the plain form, which
    ``fast_box_moments`` is tested against.
    """
    moments = np.zeros((6, rows, columns))
    for row, column in np.ndindex(rows, columns):
        part = shape & shapely.box(column, row, column + 1, row + 1)
        polygons = [piece for piece in shapely.get_parts(part) if piece.area]
        for ring in rings_of(shapely.MultiPolygon(polygons)):
            for start, end in pairwise(ring - (column, row)):
                # Each edge makes a triangle with the corner, whose area is negative if the edge
                # runs clockwise. A quadratic's mean there is its mean at the sides' midpoints.
                area = (start[0] * end[1] - start[1] * end[0]) / 2
                u, v = np.transpose([start, start + end, end]) / 2
                powers = np.array([np.ones(3), u, v, u * u, u * v, v * v])
                moments[:, row, column] += area * powers.mean(axis=1)
    return moments
