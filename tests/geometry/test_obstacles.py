"""Ground that is not convex, against pixels and brute force."""

import itertools

import numpy as np
import pytest
import shapely
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist

import gpcov_lite as gl
from gpcov_lite.experiments.grounds import MAZE, ROOMS
from gpcov_lite.geometry.domain import rings_of
from gpcov_lite.geometry.fast_quadrature import fast_box_moments
from gpcov_lite.geometry.paths import roadmap
from gpcov_lite.geometry.quadrature import box_moments


def lake(corners, seed=0):
    """A wavy shore round an island."""
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    radii = 0.5 + 0.12 * np.sin(5 * angles + seed) + 0.02 * np.sin(23 * angles)
    shore = np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])
    return shapely.Polygon(shore, [[(-0.1, -0.1), (0.15, 0), (0, 0.02), (0, 0.2)]])


GROUNDS = {"rooms": ROOMS, "maze": MAZE, "lake": gl.Domain(lake(200))}


def pixels(shape, side=1000):
    """Pixel centres, at an angle to the walls, and a pixel's area."""
    turn, step = np.array([[0.8, 0.6], [-0.6, 0.8]]), 1.5 / side
    points = shape.envelope.centroid.coords[0] + (gl.Domain.box(-1, -1).grid(side) * 0.75) @ turn
    return points[shapely.contains_xy(shape, *points.T)], step**2


@pytest.mark.parametrize("name", GROUNDS)
def test_loss_mass_and_centroids_agree_with_pixels(name):
    domain = GROUNDS[name]
    (q, area), robots = pixels(domain.polygon), domain.sample(6, 1)
    squared, cells = cdist(q, robots, "sqeuclidean"), gl.voronoi(robots, domain).cells
    owner = squared.argmin(axis=1)
    assert sum(cell.area for cell in cells) == pytest.approx(domain.area)
    for field in gl.Uniform(), *(gl.Peaks(domain.sample(3, 2), std) for std in (0.04, 0.12)):
        masses = area * field(q)
        loss = masses @ squared.min(axis=1) / 2
        assert gl.locational_cost(robots, domain, field) == pytest.approx(loss, rel=1e-3)
        k = np.bincount(owner, masses).argmax()
        mine = masses * (owner == k)
        assert gl.mass(cells[k], field) == pytest.approx(mine.sum(), rel=1e-3)
        assert gl.centroid(cells[k], field) == pytest.approx(mine @ q / mine.sum(), abs=3e-4)


@pytest.mark.parametrize(
    "kernel", [gl.SquaredExponential(0.15), gl.Matern52(0.3)], ids=["se", "matern"]
)
@pytest.mark.parametrize("name", GROUNDS)
def test_the_ucb_cost_agrees_with_pixels(name, kernel):
    domain = GROUNDS[name]
    points, partition = domain.sample(25), gl.voronoi(domain.sample(3, 1), domain)
    belief = gl.GaussianProcess(kernel, prior_mean=0.5).condition(
        points, np.cos(3 * points[:, 0]) + 1
    )
    (q, area), here = pixels(partition.cells[0]), partition.positions[0]
    weights = area * ((q - here) ** 2).sum(axis=1) / 2
    # The covariance is smooth, so the pixels' weights are gathered into blocks.
    block = np.unique(np.floor(q / 0.012) @ [1, 1000], return_inverse=True)[1]
    sums = np.bincount(block, weights)
    centres = np.column_stack([np.bincount(block, weights * axis) for axis in q.T]) / sums[:, None]
    expected, std = sums @ belief.mean(centres), np.sqrt(sums @ belief.covariance(centres) @ sums)
    cost = gl.ucb_cost(belief, partition.cells[0], here, 4.0)
    assert cost.value == pytest.approx(expected + 2 * std, rel=1e-3)


def test_nothing_in_an_obstacle_counts():
    def field(q):
        return np.where(shapely.dwithin(MAZE.polygon, shapely.points(q), 1e-9), 1.0, 1e9)

    robots = MAZE.sample(5)
    assert gl.locational_cost(robots, MAZE, field) == pytest.approx(
        gl.locational_cost(robots, MAZE, gl.Uniform()), rel=1e-3
    )


def test_a_cell_may_be_in_parts_and_its_centroid_in_a_wall():
    ring = shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2)
    assert isinstance(gl.voronoi([(0.1, 0.1), (0.2, 0.6)], MAZE).cells[0], shapely.MultiPolygon)
    assert gl.centroid(ring, gl.Uniform()) == pytest.approx([1.5, 1.5])


@pytest.mark.parametrize(
    "domain", [ROOMS, MAZE, gl.Domain(lake(40))], ids=["rooms", "maze", "lake"]
)
def test_shortest_paths_match_a_search_over_every_corner(domain):
    ends, ground = domain.sample(10), domain.polygon.buffer(1e-9, join_style="mitre")
    nodes = np.vstack([ends, domain.vertices, *domain.holes])
    clear = [[ground.covers(shapely.LineString([a, b])) for b in nodes] for a in nodes]
    shortest = csgraph.floyd_warshall(cdist(nodes, nodes) * clear)
    for i, j in itertools.combinations(range(10), 2):
        way = shapely.LineString(gl.shortest_path(domain, ends[i], ends[j]))
        assert way.length == pytest.approx(shortest[i, j], abs=1e-5) and ground.covers(way)


def test_a_fine_coast_does_not_slow_a_robot():
    island = gl.Domain(shapely.box(-1, -1, 1, 1) - shapely.Point(0, 0).buffer(0.5, 200))
    roads, here, goal = roadmap(island, 0.0), np.array([-0.6, 0.0]), np.array([0.6, 0.0])
    for _ in range(int(1.1 * shapely.LineString(roads.path(here, goal)).length / 0.02)):
        here = here + roads.stride(roads.path(here, goal), 0.02)
    assert here == pytest.approx(goal)


def test_samples_are_uniform_on_free_ground():
    points, half = MAZE.sample(20_000), shapely.box(0, 0, 1, 0.3)
    assert MAZE.contains(points).all()
    assert np.mean(points[:, 1] < 0.3) == pytest.approx(
        (MAZE.polygon & half).area / MAZE.area, abs=0.01
    )


def test_a_fine_outline_is_simplified_with_a_warning():
    with pytest.warns(UserWarning, match="from 20,004 corners"):
        domain = gl.Domain(lake(20_000))
    assert len(domain.vertices) <= 2000 and domain.area == pytest.approx(
        lake(20_000).area, rel=1e-3
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: gl.Domain(shapely.box(0, 0, 1, 1) | shapely.box(2, 0, 3, 1)),
            "2 pieces.*choose one",
        ),
        (lambda: gl.Domain([(0, 0), (2, 2), (2, 0), (0, 1)]), r"edges cross at \(0.6.*Redraw"),
        (
            lambda: gl.Scenario(MAZE, gl.Uniform(), [(0.25, 0.2)]),
            "in an obstacle; use domain.sample",
        ),
        (
            lambda: gl.shortest_path(ROOMS, (0.2, 0.2), (0.8, 0.8), 0.05),
            "too narrow.*smaller radius",
        ),
        (lambda: gl.shortest_path(ROOMS, (0.2, 0.2), (0.8, 0.8), 0.5), "too narrow everywhere"),
    ],
)
def test_bad_ground_gets_the_cause_and_the_way_out(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("radius", [0, 0.02])
def test_the_corners_in_sight_are_those_that_shapely_sees(radius):
    rng = np.random.default_rng(0)
    x, y = rng.integers(1, 19, (2, 40)) / 20  # on a grid, so that many corners are in line
    ground = shapely.box(0, 0, 1, 1) - shapely.union_all(shapely.box(x, y, x + 0.03, y + 0.03))
    roads = roadmap(gl.Domain(ground), radius)
    for point in roads.corners[::5]:
        others = roads.corners[(roads.corners != point).any(axis=1)]
        lines = shapely.linestrings([(point, other) for other in others])
        assert (roads._hidden(point, others - point) != roads.visible.contains(lines)).all()


@pytest.mark.parametrize("seed", range(5))
def test_the_fast_moments_of_boxes_are_the_plain_ones(seed):
    centres = shapely.points(np.random.default_rng(seed).uniform(1, 4, (6, 2)))
    discs = shapely.buffer(centres, 0.9, quad_segs=2)
    shape = shapely.union_all(discs[:4]) - shapely.union_all(shapely.buffer(discs[4:], -0.5))
    plain = box_moments(shape, 5, 6)
    assert fast_box_moments(rings_of(shape), 5, 6) == pytest.approx(plain, abs=1e-12)
    assert plain[0].sum() == pytest.approx(shape.area)
    whole = box_moments(shapely.box(0, 0, 1, 1), 1, 1).ravel()
    assert whole == pytest.approx([1, 1 / 2, 1 / 2, 1 / 3, 1 / 4, 1 / 3])
