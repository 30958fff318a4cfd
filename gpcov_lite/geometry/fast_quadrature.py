"""Fast forms of integrals over a cell, by Green's theorem and by interpolation from a grid.

They are tested against the plain forms in ``quadrature``, which are the ones to read first.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from gpcov_lite._checks import Array, Mask
from gpcov_lite.geometry.domain import Shape, rings_of

MAX_NODES = 96  # along one side of one quadrilateral: enough for 62 times the detail
LINES_PER_DETAIL, SPARE_LINES = 1.7, 7  # of a grid


@lru_cache(maxsize=MAX_NODES)
def gauss_legendre(order: int) -> tuple[Array, Array]:
    """Nodes and weights for the interval from 0 to 1."""
    nodes, weights = legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def fast_box_moments(rings: list[Array], columns: int, rows: int) -> Array:
    """``quadrature.box_moments`` for the shape with these rings, with all the boxes at once.

    By Green's theorem, a piece of an edge adds ∫ (∫₀ᵘ f du) dv to its own box, and ∫ (∫₀¹ f du) dv
    to every box on its left.
    """
    x, y, is_edge = _cut_at_grid_lines(rings)
    dx, dy = np.diff(x), np.diff(y)
    column = (x[:-1] + dx / 2).astype(int).clip(0, columns - 1)
    row = (y[:-1] + dy / 2).astype(int).clip(0, rows - 1)

    # The integrands are cubics at most, so two Gauss–Legendre nodes on each piece are exact.
    t = gauss_legendre(2)[0][:, None]
    u, v = x[:-1] - column + t * dx, y[:-1] - row + t * dy
    uu, uv = u * u / 2, u * v
    for_own_box = [u, uu, uv, uu * u / 1.5, uu * v, uv * v]  # ∫₀ᵘ (1, u, v, u², uv, v²) du
    powers_of_v = [np.ones_like(v), v, v * v]
    by_piece = np.array(for_own_box + powers_of_v).sum(axis=1) * (dy / 2 * is_edge)

    # Add up the pieces in each box.
    size, box = rows * columns, row * columns + column
    slots = np.arange(len(by_piece))[:, None] * size + box
    by_box = np.bincount(slots.ravel(), by_piece.ravel(), len(by_piece) * size)
    by_box = by_box.reshape(-1, rows, columns)
    own, powers = by_box[: len(for_own_box)], by_box[len(for_own_box) :]

    # ∫₀¹ (1, u, v, u², uv, v²) du = (1, ½, v, ⅓, v/2, v²), for the pieces to the right of a box.
    one, v, vv = powers.sum(axis=2, keepdims=True) - powers.cumsum(axis=2)
    return own + np.array([one, one / 2, v, one / 3, v / 2, vv])


def _cut_at_grid_lines(rings: list[Array]) -> tuple[Array, Array, Mask]:
    """The outline's x and y, with a corner added wherever either is a whole number.

    Also returns whether each piece is part of an edge, and not a jump from one ring to the next.
    """
    corners = np.concatenate(rings)
    is_edge = np.ones(len(corners), bool)
    is_edge[np.cumsum([len(ring) for ring in rings]) - 1] = False
    start, end = corners[:-1].ravel(), corners[1:].ravel()  # each edge's x, and then its y
    first = np.floor(np.minimum(start, end))
    counts = (np.floor(np.maximum(start, end)) - first).astype(int)  # of the lines that it crosses
    k = np.repeat(np.arange(len(start)), counts)
    lines = first[k] + np.cumsum(counts)[k] - np.arange(len(k))
    # A place on the outline is an edge's index plus a fraction.
    index = np.arange(len(corners))
    places = np.sort(np.concatenate([index, k // 2 + (lines - start[k]) / (end - start)[k]]))
    x, y = (np.interp(places, index, axis) for axis in corners.T)
    return x, y, is_edge[places[:-1].astype(int)]


def grid_rule(cell: Array | Shape, detail: float) -> tuple[Array, Array, Array]:
    """A rule whose nodes are a grid on a cell's bounding box, for integrands smooth on all the box.

    Returns the box's centre, the grid's x and y from there, shape (2, m), and m × m weights.
    Weight (i, j) is ∫_V a_i(x) a_j(y) dq, where the polynomial a_i is 1 at node i and 0 at the
    others. By Green's theorem that is ∮ A_i(x) a_j(y) dy round the cell, with A_i′ = a_i.
    """
    rings = [] if isinstance(cell, np.ndarray) else rings_of(cell)
    xs, ys = (np.concatenate(rings) if rings else np.asarray(cell)).T.tolist()
    left, bottom = min(xs), min(ys)
    a, b = (max(xs) - left) / 2, (max(ys) - bottom) / 2
    order = _lines(2 * max(a, b), detail)
    nodes, barycentric, integral, along, tangent = _grid_tables(order, 2 if rings else len(xs))
    corners = np.array([[(x - left) / a - 1 for x in xs], [(y - bottom) / b - 1 for y in ys]])
    if rings:  # the tables are then for one edge there and back, of which the first half serves
        ends = np.delete(np.arange(len(xs)), np.cumsum([len(ring) for ring in rings]) - 1)
        edges, half = np.stack([corners[:, ends], corners[:, ends + 1]], 2), along.shape[1] // 2
        places, rises = (
            (edges @ along[:, :half]).reshape(2, -1),
            (edges[1] @ tangent[:, :half]).ravel(),
        )
    else:
        places, rises = corners.dot(along), corners[1].dot(tangent)
    # The barycentric formula: a_i(t) = (c_i / (t − t_i)) / Σ_j c_j / (t − t_j), on the edges.
    gaps = places[:, None] - nodes[:, None]
    gaps += 1e-100  # in case an edge's node falls exactly on a line
    terms = np.reciprocal(gaps, out=gaps)
    totals = barycentric @ terms
    dy = rises / (totals[0] * totals[1])
    weights = integral.dot((terms[0] * dy).dot(terms[1].T)) * (a * b * barycentric)
    return np.array([left + a, bottom + b]), np.array([[a], [b]]).dot(nodes[None]), weights


def onto_grid(nodes: Array, weights: Array, detail: float) -> tuple[Array, Array]:
    """Fewer nodes that give the same weighted sums, shape (G, J), of any function with this detail.

    They are a grid on the nodes' bounding box. Each weight is shared among the grid's points in
    the proportions in which polynomial interpolation would blend their values.
    """
    low, high = nodes.min(axis=0), nodes.max(axis=0)
    orders = [_lines(side, detail) for side in (high - low).tolist()]
    if len(nodes) <= math.prod(orders) or (high <= low).any():
        return nodes, weights
    lines, blends = [], []
    for order, coordinates, start, end in zip(orders, nodes.T, low, high):
        places, barycentric, *_ = _grid_tables(order, 2)
        lines.append(start + (end - start) * (places + 1) / 2)
        gaps = 2 * (coordinates - start) / (end - start) - 1 - places[:, None]
        terms = barycentric[:, None] / (gaps + 1e-100)  # as in grid_rule
        blends.append(terms / terms.sum(axis=0))
    on_grid = [((blends[0] * column) @ blends[1].T).ravel() for column in weights.T]
    grid = np.column_stack([lines[0].repeat(orders[1]), np.tile(lines[1], orders[0])])
    return grid, np.transpose(on_grid)


def _lines(length: float, detail: float) -> int:
    """How many of a grid's lines cross a length."""
    return min(SPARE_LINES + math.ceil(LINES_PER_DETAIL * length / detail), 2 * MAX_NODES)


@lru_cache(maxsize=256)
def _grid_tables(order: int, corners: int) -> tuple[NDArray[Any], ...]:
    """Nodes t_i, the c_i, the map from a_i / c_i to A_i, and from corners to edge nodes and dq."""
    nodes, weights = legendre.leggauss(order)
    barycentric = (-1.0) ** np.arange(order) * np.sqrt((1 - nodes**2) * weights)
    polynomials = np.linalg.inv(legendre.legvander(nodes, order - 1))
    integral = legendre.legval(nodes, legendre.legint(polynomials)) * barycentric
    s, ds = gauss_legendre(2 * order // 3 + 3)
    start, end = np.eye(corners), np.roll(np.eye(corners), 1, axis=0)
    along, tangent = np.kron(start, 1 - s) + np.kron(end, s), np.kron(end - start, ds)
    return nodes, barycentric, integral, along, tangent
