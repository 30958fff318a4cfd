"""Two fast forms of ``Posterior.weighted_sums`` over a cell, which are tested against it."""

import numpy as np

from gpcov_lite._checks import Array
from gpcov_lite.geometry.domain import Shape
from gpcov_lite.geometry.fast_quadrature import grid_rule, onto_grid
from gpcov_lite.gp._linalg import solve_lower
from gpcov_lite.gp.kernels import SquaredExponential
from gpcov_lite.gp.regression import GaussianProcess, Posterior


def sums_on_a_grid(posterior: Posterior, nodes: Array, weights: Array) -> tuple[Array, Array]:
    """The same as ``posterior.weighted_sums``, whose time grows as the square of the nodes.

    A sharp sensing function or prior mean needs many nodes. The rest of the posterior is as smooth
    as its kernel, so it can be interpolated from a coarse grid.
    """
    gp = posterior.gp
    grid, on_grid = onto_grid(nodes, weights, gp.kernel.smoothness * gp.kernel.lengthscale)
    mean, covariance = posterior.deviation_sums(grid, on_grid)
    return np.full(len(nodes), gp.mean_at(nodes)) @ weights + mean, covariance


def is_separable(gp: GaussianProcess) -> bool:
    """Whether :func:`separable_moments` applies. A subclass may differ, so it does not count."""
    built_in = type(gp) is GaussianProcess and type(gp.kernel) is SquaredExponential
    return built_in and not callable(gp.prior_mean)


def separable_moments(posterior: Posterior, cell: Array | Shape) -> tuple[Array, Array, Array]:
    """The origin, and the four moments' mean and covariance, by sums on a grid.

    There k(q, q′) = s² k_x(x, x′) k_y(y, y′), which needs few exponentials.
    """
    kernel = posterior.gp.kernel
    origin, axes, weights = grid_rule(cell, kernel.lengthscale)
    m, ux, uy = len(weights), axes[0, :, None], axes[1]
    wx, wy = weights * ux, weights * uy
    basis = np.concatenate([weights, wx, wy, 0.5 * (wx * ux + wy * uy)])
    # k_x and k_y between the grid's lines and, side by side, those lines and the readings.
    places = np.concatenate([axes, posterior.points.T - origin[:, None]], axis=1)
    factors = axes[:, :, None] - places[:, None]
    factors *= factors
    factors *= -0.5 / kernel.lengthscale**2
    np.exp(factors, out=factors)
    kx, over_y = factors[0], (kernel.signal_std**2 * basis).dot(factors[1]).reshape(4, m, -1)
    basis = basis.reshape(4, -1)
    prior = (kx[:, :m] @ over_y[..., :m]).reshape(4, -1).dot(basis.T)
    explained = solve_lower(posterior.factor, np.einsum("jxn,xn->jn", over_y, kx)[:, m:].T)
    mean = posterior.whitened.dot(explained)
    if posterior.gp.prior_mean:
        mean += posterior.gp.prior_mean * basis.sum(axis=1)
    return origin, mean, prior - explained.T.dot(explained)
