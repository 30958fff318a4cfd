"""Mass, centroid and the locational cost under a known density."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array
from gpcov_lite.geometry.density import Density, detail_of, evaluate
from gpcov_lite.geometry.domain import Domain, Region, Shape, as_positions, as_region
from gpcov_lite.geometry.quadrature import rule_around, rule_for
from gpcov_lite.geometry.sensing import Sensing, costs_at, is_quadratic, pull_at, sensing_detail
from gpcov_lite.geometry.voronoi import Partition, divide


def mass(cell: Region, density: Density) -> float:
    """m = ∫_V φ(q) dq: how much importance a cell holds."""
    nodes, weights = _rule_for(cell, density)
    return float(weights @ evaluate(density, nodes))


def centroid(cell: Region, density: Density) -> Array:
    """c = ∫_V q φ(q) dq / m, shape (2,). A cell with no mass gives its centre of area."""
    nodes, weights = _rule_for(cell, density)
    return weighted_centre(nodes, weights, evaluate(density, nodes))


def weighted_centre(nodes: Array, weights: Array, values: Array) -> Array:
    """The centroid of non-negative values at quadrature nodes; the centre of area if all are 0."""
    largest = values.max()
    masses = weights * (values / largest) if largest > 0 else weights
    return nodes[0] + masses @ (nodes - nodes[0]) / masses.sum()


def locational_cost(
    positions: ArrayLike, domain: Domain, density: Density, sensing: Sensing | None = None
) -> float:
    """H = Σ_i ∫_{V_i} f(‖q − p_i‖) φ(q) dq, with V_i the Voronoi cells of the positions.

    ``sensing`` is f: any non-decreasing function of an array of distances. By default it is ½d².
    """
    return float(cell_costs(_partition(positions, domain), density, sensing)[0].sum())


def locational_gradient(
    positions: ArrayLike, domain: Domain, density: Density, sensing: Sensing | None = None
) -> Array:
    """∂H/∂p_i = ∫_{V_i} (f′(d) / d) (p_i − q) φ(q) dq for every robot, shape (n, 2).

    Here d = ‖q − p_i‖. For the default f = ½d², that is m_i (p_i − c_i).
    """
    return cell_costs(_partition(positions, domain), density, sensing)[1]


class SensedCell(NamedTuple):
    """A cell's quadrature rule, with the sensing function at each node for one position p."""

    nodes: Array  # q, shape (G, 2)
    weights: Array
    offsets: Array  # p − q, shape (G, 2)
    costs: Array  # f(d)
    pulls: Array  # f′(d) / d


def sense_cell(cell: Array | Shape, position: Array, sensing: Sensing, detail: float) -> SensedCell:
    """A rule that resolves both the sensing function, and a field with this ``detail``."""
    corners = cell if isinstance(cell, np.ndarray) else shapely.get_coordinates(cell)
    furthest = np.hypot(*(corners - position).T).max()
    nodes, weights = rule_around(cell, position, min(detail, sensing_detail(sensing, furthest)))
    offsets = position - nodes
    distances = np.hypot(*offsets.T)
    costs, pulls = costs_at(sensing, distances), pull_at(sensing, distances)
    return SensedCell(nodes, weights, offsets, costs, pulls)


def cell_costs(
    partition: Partition, density: Density, sensing: Sensing | None = None
) -> tuple[Array, Array]:
    """Each robot's part of the locational cost, shape (n,), and its gradient, shape (n, 2)."""
    detail = detail_of(density, partition.domain.size)
    if sensing is None or is_quadratic(sensing):
        return _quadratic_costs(partition, density, detail)
    costs, gradients = [], []
    for region, position in zip(partition.regions, partition.positions):
        cell = sense_cell(region, position, sensing, detail)
        masses = cell.weights * evaluate(density, cell.nodes)
        costs.append(masses @ cell.costs)
        gradients.append((masses * cell.pulls) @ cell.offsets)
    return np.array(costs), np.array(gradients)


def _quadratic_costs(partition: Partition, density: Density, detail: float) -> tuple[Array, Array]:
    """The same for f = ½d², which is smooth, and with all the cells' nodes in one array."""
    nodes, weights = zip(*(rule_for(cell, detail) for cell in partition.regions))
    counts = np.array([len(w) for w in weights])
    starts = counts.cumsum() - counts  # of each cell's nodes, among them all
    points = np.concatenate(nodes)
    masses = np.concatenate(weights) * evaluate(density, points)
    offsets = partition.positions.T.repeat(counts, axis=1) - points.T  # p − q, shape (2, G)
    gradients = offsets * masses
    costs = 0.5 * np.add.reduceat(gradients * offsets, starts, axis=1).sum(axis=0)
    return costs, np.add.reduceat(gradients, starts, axis=1).T


def _partition(positions: ArrayLike, domain: Domain) -> Partition:
    return divide(as_positions(positions, domain, "positions"), domain)


def _rule_for(cell: Region, density: Density) -> tuple[Array, Array]:
    region = as_region(cell, "cell")
    return rule_for(region, detail_in(region, density))


def detail_in(region: Array | Shape, density: Density) -> float:
    """The length that quadrature has to resolve for a density, where only the cell is known."""
    shape = shapely.Polygon(region) if isinstance(region, np.ndarray) else region.convex_hull
    return detail_of(density, shape.length / 4)
