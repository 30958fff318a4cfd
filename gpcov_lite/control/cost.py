"""The UCB cost of a cell, and its gradient.

A cell's cost H(p) = ∫ f(‖q − p‖) φ(q) dq is linear in φ, and so is its gradient. Under a GP they
are therefore jointly Gaussian, for any sensing function f. The quadratic has a shortcut, which
holds for every p at once. With u = q − o and d = p − o measured from any origin o,

    ½‖q − p‖² = ½‖d‖² · 1  −  d_x · u_x  −  d_y · u_y  +  ½‖u‖².

So the cell's cost is H(p) = w(p)ᵀ z, where w = (½‖d‖², −d_x, −d_y, 1) and z holds the four
integrals of the field against (1, u_x, u_y, ½‖u‖²). Under a GP, z is a Gaussian vector.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array, as_points, as_vector, non_negative, positive
from gpcov_lite.control.fast_cost import is_separable, separable_moments, sums_on_a_grid
from gpcov_lite.geometry.coverage import detail_in, sense_cell
from gpcov_lite.geometry.domain import Region, Shape, as_region
from gpcov_lite.geometry.quadrature import rule_for
from gpcov_lite.geometry.sensing import Sensing, is_quadratic
from gpcov_lite.gp.regression import GaussianProcess, Posterior


@dataclass(frozen=True, eq=False)
class UCBCost:
    """The UCB cost at one position.

    Attributes
    ----------
    value
        J = expected + √β · std.
    expected, std
        The mean and standard deviation of the cell's locational cost under the posterior.
    gradient
        ∂J/∂p with the cell held fixed, shape (2,).
    pull
        The mean of f′(d) / d over the cell, which is 1 for f = ½d². The gradient over this has the
        same units, and about the same size, for every sensing function.
    """

    value: float
    expected: float
    std: float
    gradient: Array
    pull: float = 1.0


@dataclass(frozen=True, eq=False)
class CellMoments:
    """The statistics of a posterior on one cell that determine the quadratic cost.

    Attributes
    ----------
    origin
        The point from which offsets u are measured, shape (2,).
    mean
        The posterior mean of the cell's four moments, which are the integrals of the field
        against 1, the two coordinates of u, and ½‖u‖². ``mean[0]`` is the cell's expected mass.
    covariance
        The posterior covariance of those moments, shape (4, 4).
    """

    origin: Array
    mean: Array
    covariance: Array

    def cost(self, position: ArrayLike, beta: float) -> UCBCost:
        """The UCB cost, and its gradient, for a robot at ``position``."""
        root_beta = math.sqrt(non_negative(beta, "beta"))
        dx, dy = (as_vector(position, "position", 2) - self.origin).tolist()
        w = np.array([0.5 * (dx * dx + dy * dy), -dx, -dy, 1.0])
        with_cost = self.covariance.dot(w)
        expected, std = float(w.dot(self.mean)), math.sqrt(max(w.dot(with_cost), 0.0))
        # ∂J/∂w = E[z] + √β Cov[z] w / std, and then the chain rule through w(p).
        mass, x, y, _ = (self.mean + (root_beta / std if std > 0 else 0.0) * with_cost).tolist()
        gradient = np.array([mass * dx - x, mass * dy - y])
        return UCBCost(expected + root_beta * std, expected, std, gradient)

    def landscape(self, positions: ArrayLike) -> tuple[Array, Array]:
        """The cost's mean and standard deviation at many positions, each of shape (G,)."""
        d = as_points(positions, "positions") - self.origin
        w = np.column_stack([0.5 * (d * d).sum(axis=1), -d, np.ones(len(d))])
        return w @ self.mean, np.sqrt(((w @ self.covariance) * w).sum(axis=1).clip(min=0))


def cell_moments(posterior: Posterior, cell: Region, detail: float | None = None) -> CellMoments:
    """Integrate a posterior over a cell, once for every position and every β.

    ``detail`` is the length that the quadrature resolves; by default it follows the kernel.
    """
    gp, region = posterior.gp, as_region(cell, "cell")
    sums = posterior.weighted_sums
    if detail is None:
        if is_separable(gp):
            return CellMoments(*separable_moments(posterior, region))
        detail = _detail(gp, region)
        if callable(gp.prior_mean):  # which may need far more nodes than the kernel does
            sums = partial(sums_on_a_grid, posterior)
    nodes, weights = rule_for(region, positive(detail, "detail"))
    origin = nodes[len(nodes) // 2]
    ux, uy = (nodes - origin).T
    basis = np.array([weights, weights * ux, weights * uy, weights * 0.5 * (ux * ux + uy * uy)])
    return CellMoments(origin, *sums(nodes, basis.T))


def general_cost(
    posterior: Posterior, region: Array | Shape, position: Array, beta: float, sensing: Sensing
) -> UCBCost:
    """:func:`ucb_cost` for any sensing function."""
    cell = sense_cell(region, position, sensing, _detail(posterior.gp, region))
    # Three weighted sums of the field: H, and the two coordinates of its gradient.
    columns = np.column_stack([cell.costs, cell.pulls[:, None] * cell.offsets])
    mean, covariance = sums_on_a_grid(posterior, cell.nodes, cell.weights[:, None] * columns)
    expected, std = float(mean[0]), math.sqrt(max(covariance[0, 0], 0.0))
    # ∇J = E[∇H] + √β Cov[∇H, H] / std[H]
    root_beta = math.sqrt(beta)
    gradient = mean[1:] + (root_beta / std if std > 0 else 0.0) * covariance[0, 1:]
    pull = float(cell.weights @ cell.pulls / cell.weights.sum())
    return UCBCost(expected + root_beta * std, expected, std, gradient, pull)


def _detail(gp: GaussianProcess, region: Array | Shape) -> float:
    """The length that quadrature must resolve, for the kernel and for the prior mean."""
    detail = gp.kernel.smoothness * gp.kernel.lengthscale
    return min(detail, detail_in(region, gp.prior_mean)) if callable(gp.prior_mean) else detail


def ucb_cost(
    posterior: Posterior,
    cell: Region,
    position: ArrayLike,
    beta: float,
    sensing: Sensing | None = None,
) -> UCBCost:
    """J = E[H] + √β · std[H], where H = ∫_V f(‖q − p‖) φ(q) dq and φ follows the posterior.

    Nothing is clipped: where the posterior mean is negative, so may the cost be.

    Parameters
    ----------
    posterior
        The robot's posterior over φ.
    cell
        V: a shapely polygon, or its corners.
    position
        p, shape (2,).
    beta
        β ≥ 0, the weight on uncertainty.
    sensing
        f: any non-decreasing function of an array of distances. By default it is ½d².
    """
    if sensing is None or is_quadratic(sensing):
        return cell_moments(posterior, cell).cost(position, beta)
    region, position = as_region(cell, "cell"), as_vector(position, "position", 2)
    return general_cost(posterior, region, position, non_negative(beta, "beta"), sensing)
