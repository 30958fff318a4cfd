import numpy as np
import pytest
import shapely

import gpcov_lite as gl

SQUARE = gl.Domain.box()
FIELD = gl.Peaks([(0.3, 0.6), (0.8, 0.2)], 0.15, floor=0.1)


def case(seed, kind=gl.SquaredExponential, readings=100, offset=0.0):
    points, robots = SQUARE.sample(readings, seed), SQUARE.sample(6, seed + 100)
    values = FIELD(points) + np.random.default_rng(seed).normal(0, 0.05, readings)
    posterior = gl.GaussianProcess(kind(0.15, 0.5), 0.05).condition(points + offset, values)
    partition = gl.voronoi(robots + offset, gl.Domain(SQUARE.vertices + offset))
    return posterior, partition.cells[0], robots[0] + offset


def triangle_rule(cell, order):
    """Independent of the package's rule: triangles about the centre, each a collapsed square."""
    x, w = np.polynomial.legendre.leggauss(order)
    u, v = (grid.ravel() for grid in np.meshgrid((x + 1) / 2, (x + 1) / 2))
    centre = np.array(cell.centroid.coords[0])
    spokes = np.array(cell.exterior.coords) - centre
    nodes = [
        centre + np.outer(u * v, a) + np.outer(u * (1 - v), b) for a, b in zip(spokes, spokes[1:])
    ]
    areas = [abs(np.linalg.det([a, b])) for a, b in zip(spokes, spokes[1:])]
    return np.vstack(nodes), np.outer(areas, u * np.outer(w, w).ravel() / 4).ravel()


@pytest.mark.parametrize(
    ("kind", "readings"),
    [(gl.SquaredExponential, n) for n in (0, 5, 100, 400)] + [(gl.Matern32, 60), (gl.Matern52, 60)],
)
@pytest.mark.parametrize("seed", range(3))
def test_equals_the_literal_double_integral(seed, kind, readings):
    posterior, cell, p = case(seed, kind, readings)
    nodes, weights = triangle_rule(cell, 16)
    charge = weights * 0.5 * ((nodes - p) ** 2).sum(axis=1)
    cost = gl.ucb_cost(posterior, cell, p, beta=4.0)
    assert cost.expected == pytest.approx(charge @ posterior.mean(nodes), rel=1e-3)
    assert cost.std == pytest.approx(
        np.sqrt(charge @ posterior.covariance(nodes) @ charge), rel=1e-3
    )
    assert cost.value == pytest.approx(cost.expected + 2 * cost.std)


def test_agrees_with_monte_carlo():
    posterior, cell, p = case(0, readings=20)
    nodes, weights = triangle_rule(cell, 7)
    costs = posterior.sample(nodes, 20_000) @ (weights * 0.5 * ((nodes - p) ** 2).sum(axis=1))
    cost = gl.ucb_cost(posterior, cell, p, beta=1.0)
    assert costs.mean() == pytest.approx(cost.expected, abs=4 * cost.std / np.sqrt(20_000))
    assert costs.std() == pytest.approx(cost.std, rel=0.02)


@pytest.mark.parametrize("beta", [0, 1, 25])
@pytest.mark.parametrize("seed", range(4))
def test_gradient_matches_finite_differences(seed, beta):
    posterior, cell, p = case(seed, readings=30)
    values = [
        [gl.ucb_cost(posterior, cell, p + s * h, beta).value for s in (1e-5, -1e-5)]
        for h in np.eye(2)
    ]
    measured = np.array(values) @ [1, -1] / 2e-5
    assert gl.ucb_cost(posterior, cell, p, beta).gradient == pytest.approx(measured, rel=1e-5)


def test_far_from_the_origin_and_over_a_landscape():
    near, far = (gl.ucb_cost(*case(1, offset=offset), beta=2) for offset in (0, 4.83e6))
    assert far.value == pytest.approx(near.value, rel=1e-6)
    assert far.gradient == pytest.approx(near.gradient, rel=1e-5)
    posterior, cell, p = case(1)
    landscape = gl.cell_moments(posterior, cell).landscape([p])
    assert np.ravel(landscape) == pytest.approx([near.expected, near.std])


def test_a_negative_mean_is_not_clipped():
    gloomy = gl.GaussianProcess(gl.SquaredExponential(), prior_mean=-1).condition([], [])
    assert gl.ucb_cost(gloomy, SQUARE.polygon, (0.5, 0.5), 0).value == pytest.approx(-1 / 12)


def test_bad_input():
    posterior, cell, p = case(0)
    with pytest.raises(ValueError, match="beta"):
        gl.ucb_cost(posterior, cell, p, -1)
    with pytest.raises(ValueError, match="position"):
        gl.ucb_cost(posterior, cell, [p, p], 1)
    with pytest.raises(ValueError, match="cell.*cross"):
        gl.ucb_cost(posterior, [(0, 0), (2, 2), (2, 0), (0, 1)], p, 1)


@pytest.mark.parametrize("seed", range(40))
def test_the_grid_agrees_with_a_fine_fan_on_any_cell(seed):
    rng = np.random.default_rng(seed)
    stretch = [[1, 1], [0, rng.choice([1, 0.01])]]  # some cells are thin and slanted
    cell = shapely.MultiPoint(rng.random((rng.integers(3, 12), 2)) @ stretch).convex_hull
    lengthscale, points = rng.uniform(0.08, 1), 2 * rng.random((rng.integers(300), 2))
    gp = gl.GaussianProcess(gl.SquaredExponential(lengthscale), 0.05, prior_mean=0.3)
    posterior, p = gp.condition(points, 1 + FIELD(points)), rng.random(2)
    fine = gl.cell_moments(posterior, cell, lengthscale / 2).cost(p, 1)
    cost = gl.ucb_cost(posterior, cell, p, 1)
    assert (cost.expected, cost.std) == pytest.approx((fine.expected, fine.std), rel=1e-3)
