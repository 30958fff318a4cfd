"""The log-GP's mode, against a general optimizer."""

import numpy as np
import pytest
from scipy.optimize import minimize

import gpcov_lite as gl
from gpcov_lite.gp.warping import LogField, laplace

SQUARE = gl.Domain.box()
PATCHES = gl.Peaks([(0.2, 0.2), (0.8, 0.8)], 0.08)
PRIOR = gl.GaussianProcess(gl.Matern52(0.2, 1.5), 1.0, -2.1)


def by_optimizer(points, y, variance, misfit):
    """The smooth part of g at the mode, from BFGS in whitened coordinates."""
    smooth = PRIOR.kernel(points)
    root = np.linalg.cholesky(smooth + (misfit**2 + 1e-10) * np.eye(len(y)))

    def objective(z):
        level = np.exp((PRIOR.prior_mean + root @ z).clip(max=20))
        pull = (level - y) / variance
        return (pull @ (level - y) + z @ z) / 2, root.T @ (pull * level) + z

    z = minimize(objective, np.zeros(len(y)), jac=True, method="BFGS", tol=1e-8).x
    return PRIOR.prior_mean + smooth @ np.linalg.solve(root.T, z)


@pytest.mark.parametrize("seed", range(30))
def test_the_mode_on_mostly_empty_ground(seed):
    """Half of these readings are negative, and there undamped steps swing for ever."""
    points, variance = SQUARE.grid(10), np.full(100, 0.05**2)
    y = PATCHES(points) + np.random.default_rng(seed).normal(0, 0.05, 100)
    found = laplace(PRIOR, points, y, variance, 0.1, 1.0).mean(points)
    assert found == pytest.approx(by_optimizer(points, y, variance, 0.1), abs=2e-3)


@pytest.mark.parametrize("misfit", [0.0, 0.1])
@pytest.mark.parametrize("seed", range(4))
def test_the_mode_with_pools_of_any_count(seed, misfit):
    rng = np.random.default_rng(seed)
    points, variance = SQUARE.sample(20, rng), 0.05**2 / 10 ** rng.uniform(-2, 2, 20)
    y = PATCHES(points) + rng.normal(0, np.sqrt(variance))
    found = laplace(PRIOR, points, y, variance, misfit, 1.0).mean(points)
    assert found == pytest.approx(by_optimizer(points, y, variance, misfit), abs=5e-3)


def test_the_result_is_the_regression_on_its_own_readings():
    points = SQUARE.sample(15)
    found = laplace(PRIOR, points, PATCHES(points), np.full(15, 0.01), 0.1, 1.0)
    again, grid = PRIOR.condition(found.points, found.values, found.counts), SQUARE.grid(5)
    np.testing.assert_allclose(found.predict(grid), again.predict(grid))


def test_the_link_leaves_bright_ground_alone_and_removes_faint():
    link = LogField(PRIOR.condition([], []), 7.0, 1.0, 0.02).link
    expected = [7, 0.07, 1.4e-4, 7 * np.e]
    assert link(np.log([1, 0.02, 0.002, 100])) == pytest.approx(expected, rel=0.02)
