"""The lowest loss that a long search finds for a scenario, and regret against it."""

from operator import itemgetter

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from gpcov_lite._checks import Array, as_array, check_integer
from gpcov_lite.geometry.coverage import cell_costs
from gpcov_lite.geometry.density import Density, detail_of, evaluate
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.geometry.sensing import costs_at, is_quadratic, pull_at
from gpcov_lite.geometry.voronoi import divide
from gpcov_lite.simulation.scenario import Scenario

POINTS = 2000  # at most about this many weighted pixels approximate the density
ROUNDS = 25  # of Lloyd's algorithm on the pixels, for each configuration tried
FINALISTS = 4
BLUR = 0.005  # of the domain's size: a pixel has an extent, so its distance is never zero
COST = itemgetter(0)  # of a (cost, layout) pair


def best_known(scenario: Scenario, starts: int = 40, seed: int = 0) -> tuple[float, Array]:
    """The lowest locational cost found for the robots that never fail, and their positions.

    Lloyd's algorithm runs on pixels from ``starts`` random configurations, and as often again from
    the best so far with one robot moved. The few best are then refined on the exact cost. The
    result is an upper bound on the true minimum, not a proof of it.
    """
    if not isinstance(scenario, Scenario):
        raise ValueError(f"scenario must be a Scenario, got {type(scenario).__name__}")
    if hasattr(scenario.density, "at"):
        raise ValueError("scenario has a density that changes in time: choose one, with .at(step)")
    domain, robots = scenario.domain, len(scenario.start) - len(scenario.failures)
    starts = check_integer(starts, "starts")
    rng = np.random.default_rng(check_integer(seed, "seed", least=0))
    points, masses = _pixels(domain, scenario.density)
    if len(points) <= robots:  # almost no mass
        return _polish(domain.sample(robots, rng), scenario)

    def search_from(kept: Array) -> tuple[float, Array]:
        layout = _add_robots(kept, robots, points, masses, rng)
        if is_quadratic(scenario.sensing):
            return _lloyd(layout, points, masses)
        return _reweighted_lloyd(layout, points, masses, scenario)

    tried = [search_from(np.empty((0, 2))) for _ in range(starts)]
    for _ in range(starts):
        _, best = min(tried, key=COST)
        tried.append(search_from(np.delete(best, rng.integers(robots), axis=0)))
    # Configurations whose costs agree to a few parts in a thousand are probably the same.
    tried.sort(key=COST)
    finalists = tried[:1]
    for cost, layout in tried:
        if cost > 1.002 * finalists[-1][0] and len(finalists) < FINALISTS:
            finalists.append((cost, layout))
    polished = [_polish(layout, scenario) for _, layout in finalists]
    return min(polished, key=COST)


def regret(loss: ArrayLike, best: ArrayLike) -> Array:
    """Cumulative regret Σ_{τ ≤ t} (H(τ) − H*) / H*, in units of one step at the best-known loss.

    ``loss`` has time as its last axis, like ``run.loss``; ``best`` has one H* for each curve.
    """
    curves, lowest = as_array(loss, "loss"), as_array(best, "best")
    if curves.ndim == 0 or lowest.shape not in ((), curves.shape[:-1]):
        raise ValueError(f"best needs one number for each curve in loss, got shape {lowest.shape}")
    if (lowest <= 0).any():
        raise ValueError(f"best must be positive, got {lowest.min():g}")
    return np.cumsum(curves / lowest[..., None] - 1, axis=-1)


def _pixels(domain: Domain, density: Density) -> tuple[Array, Array]:
    """The finest grid on which few enough pixels hold nearly all the mass."""
    for resolution in (128, 90, 64, 44):
        points = domain.grid(resolution)
        points = points[domain.contains(points)]
        masses = evaluate(density, points)
        heavy = masses > 1e-3 * masses.max(initial=0)
        if heavy.sum() <= POINTS:
            break
    return points[heavy], masses[heavy]


def _add_robots(
    layout: Array, robots: int, points: Array, masses: Array, rng: np.random.Generator
) -> Array:
    """Add robots one by one, each at a pixel drawn by its mass times its squared distance."""
    while len(layout) < robots:
        odds = masses * (cdist(layout, points, "sqeuclidean").min(axis=0) if len(layout) else 1)
        layout = np.vstack([layout, rng.choice(points, p=odds / odds.sum())])
    return layout


def _lloyd(layout: Array, points: Array, masses: Array) -> tuple[float, Array]:
    moments, count = masses * points.T, len(layout)
    for _ in range(ROUNDS):
        owner = cdist(points, layout, "sqeuclidean").argmin(axis=1)
        mass, *sums = (np.bincount(owner, row, count) for row in (masses, *moments))
        layout, held = layout.copy(), mass > 0
        layout[held] = np.transpose(sums)[held] / mass[held, None]
    return float(masses @ cdist(layout, points, "sqeuclidean").min(axis=0)), layout


def _reweighted_lloyd(
    layout: Array, points: Array, masses: Array, scenario: Scenario
) -> tuple[float, Array]:
    """The same for any sensing function. The steps are halved whenever one has raised the cost."""
    sensing, blur = scenario.sensing, BLUR * scenario.domain.size
    best, gain = (np.inf, layout), 1.0
    for _ in range(2 * ROUNDS):
        to_robots = cdist(points, layout)
        owner, distances = to_robots.argmin(axis=1), np.hypot(to_robots.min(axis=1), blur)
        cost = float(masses @ (costs_at(sensing, distances) - costs_at(sensing, np.zeros(1))))
        if cost > best[0]:
            gain /= 2
        best = min(best, (cost, layout), key=COST)
        pulls = masses * pull_at(sensing, distances)
        total, *sums = (np.bincount(owner, pulls * x, len(layout)) for x in (1, *points.T))
        centroids = np.divide(sums, total, out=layout.T.copy(), where=total > 0).T
        layout = layout + gain * (centroids - layout)
    return best


def _polish(layout: Array, scenario: Scenario) -> tuple[float, Array]:
    """Descend the exact cost, in units that make the problem the same at any scale."""
    domain, density = scenario.domain, scenario.density
    length = detail_of(density, domain.size / 10)

    def placed(shift: Array) -> Array:
        return domain.project(layout + length * shift.reshape(-1, 2))

    def cost(shift: Array, unit: float = 1.0) -> tuple[float, Array]:
        shares, gradient = cell_costs(divide(placed(shift), domain), density, scenario.sensing)
        return float(shares.sum()) / unit, gradient.ravel() * length / unit

    still = np.zeros(layout.size)
    unit = abs(cost(still)[0]) or 1.0
    from scipy.optimize import minimize  # late: it is slow to load

    found = minimize(
        cost, still, (unit,), "L-BFGS-B", jac=True, options={"ftol": 1e-6, "maxfun": 80}
    )
    return cost(found.x)[0], placed(found.x)
