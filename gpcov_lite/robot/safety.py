"""The safety filter of a team that moves in lock-step, and knows every position exactly."""

import math
import warnings
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from gpcov_lite._checks import Array
from gpcov_lite.geometry.domain import Domain, rings_of
from gpcov_lite.robot.bodies import SLACK

PATIENCE = 15  # steps for which a robot that cannot move keeps its right of way
BLOCKED = 0.2  # a robot that is allowed less than this fraction of its move counts as blocked
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))  # its multiples all point in different directions


class SafetyFilter:
    """Keeps each disc in its buffered Voronoi cell, and lets one through where two want to pass.

    Attributes
    ----------
    priority
        For each robot, the steps that it has been travelling. The highest has the right of way.
    steps_blocked
        For each robot, the steps in a row for which it has hardly been able to move.
    last_seen
        Each robot's latest position. One that is absent is an obstacle there.
    """

    def __init__(self, domain: Domain, robots: int, radius: float, max_step: float | Array) -> None:
        self.radius = radius
        self.max_steps = np.full(robots, max_step)
        self.max_step = float(
            self.max_steps.max()
        )  # whatever the fastest could reach counts as near
        self.domain = domain
        self.slack = max(SLACK * radius, wall_slack(domain, radius, self.max_step))
        self.last_seen = np.full((robots, 2), np.nan)
        self.priority = np.zeros(robots)
        self.steps_blocked = np.zeros(robots)

    def __call__(self, robots: list[int], here: Array, desired: Array, to_go: Array) -> Array:
        """The nearest safe move to each desired one, shape (n, 2), once right of way is settled."""
        self.last_seen[robots] = here
        absent = np.delete(self.last_seen, robots, axis=0)
        bodies = np.vstack([here, absent[~np.isnan(absent).any(axis=1)]])
        within_reach = cKDTree(here).query_ball_tree(
            cKDTree(bodies), 2 * (self.radius + self.max_step)
        )
        nearby = [[j for j in group if j != i] for i, group in enumerate(within_reach)]

        on_its_way = to_go > 2 * self.radius
        priority = (self.priority[robots] + 1) * on_its_way
        movers = [[j for j in group if j < len(here)] for group in nearby]
        desired = give_way(here, desired, movers, priority, self.radius, self.max_steps[robots])
        moves = np.zeros_like(here)
        for i, others in enumerate(nearby):
            desired[i] = self._part(robots[i], here[i], desired[i], bodies[others])
            moves[i] = self._safe_move(here[i], desired[i], bodies[others])

        # A robot that makes no progress despite its right of way loses its priority.
        blocked = np.hypot(*moves.T) < BLOCKED * np.hypot(*desired.T)
        self.steps_blocked[robots] = np.where(blocked, self.steps_blocked[robots] + 1, 0) % PATIENCE
        gives_up = self.steps_blocked[robots] == PATIENCE - 1
        self.priority[robots] = np.where(gives_up, 0, priority)
        return moves

    def _part(self, robot: int, position: Array, desired: Array, others: Array) -> Array:
        """A robot that overlaps another only moves away from it. Its index breaks an exact tie."""
        distances = np.hypot(*(position - others).T)
        if not warn_of_overlap(distances.min(initial=np.inf), self.radius):
            return desired
        angle = GOLDEN_ANGLE * robot
        away = position - others[distances.argmin()]
        direction = away / distances.min() if away.any() else [math.cos(angle), math.sin(angle)]
        return min(self.max_steps[robot], 2 * self.radius - distances.min()) * np.array(direction)

    def _safe_move(self, position: Array, desired: Array, others: Array) -> Array:
        """The move may use half of the gap to another robot, and all of the gap to a wall."""
        point = shapely.Point(position)
        ways_out = shapely.shortest_line(
            walls_near(self.domain, point, self.radius + self.max_step), point
        )
        wall_points = shapely.get_coordinates(ways_out)[::2]  # the nearest point of each wall

        offsets = np.vstack([others, wall_points]) - position
        distances = np.hypot(*offsets.T)
        normals = offsets / distances.clip(min=1e-300)[:, None]
        share = np.repeat([0.5, 1.0], [len(others), len(wall_points)])
        limits = share * distances - self.radius  # (11.3)
        return nearest_within(desired, normals, (limits - self.slack).clip(min=0))


def wall_slack(domain: Domain, radius: float, max_step: float) -> float:
    """How far rounding can carry a move into a wall that it slides along.

    A wall's normal is off by a coordinate's rounding over the radius, and a move scales that error.
    """
    return 4 * domain.rounding / radius * max_step


def warn_of_overlap(distance: float, radius: float) -> bool:
    """Warn if two bodies overlap when their centres are so far apart. Returns whether they do."""
    if overlap := distance < 2 * radius * (1 - 1e-3):
        advice = "check their positions, and that the radius allows for errors in them"
        warnings.warn(f"two robots' bodies overlap: {advice}", stacklevel=2)
    return overlap


def give_way(
    here: Array,
    desired: Array,
    nearby: list[list[int]],
    priority: Array,
    radius: float,
    max_step: float | Array,
) -> Array:
    """A robot that blocks one of higher priority moves back and aside, and others yield to it."""
    desired, max_steps = desired.copy(), np.full(len(here), max_step)
    stack = [i for i in np.argsort(priority, kind="stable") if priority[i]]  # highest on top
    settled = set()
    while stack:
        i = stack.pop()
        settled.add(i)
        ahead = desired[i] / (np.hypot(*desired[i]) or 1.0)
        left = np.array([-ahead[1], ahead[0]])
        for j in set(nearby[i]) - settled:
            offset = here[j] - here[i]
            in_the_way = offset @ ahead > 0 and abs(offset @ left) < 2 * radius
            if in_the_way:
                back = offset / np.hypot(*offset)
                aside = math.copysign(1, offset @ left) * left
                desired[j] = max_steps[j] * (back + aside) / np.hypot(*(back + aside))
                settled.add(j)
                stack.append(j)
    return desired


def nearest_within(wish: Array, normals: Array, limits: Array) -> Array:
    """The nearest u to the nominal input ``wish`` with normals · u ≤ limits.

    The normals are of unit length, and no limit is negative. In the plane, this quadratic program
    has few candidates: the nominal input itself, its projection on a line, or where two lines meet.
    """
    excess = normals @ wish - limits
    if (excess <= 0).all():
        return wish
    projections = wish - excess[:, None] * normals
    candidates = np.vstack([np.zeros(2), projections, _intersections(normals, limits)])
    rounding = 1e-14 * np.hypot(*wish)
    feasible = candidates[(candidates @ normals.T <= limits + rounding).all(axis=1)]
    return feasible[np.hypot(*(feasible - wish).T).argmin()]


def _intersections(normals: Array, limits: Array) -> Array:
    """Where each pair of the lines normals · u = limits meets, by Cramer's rule."""
    x, y = normals.T
    i, j = np.triu_indices(len(limits), 1)
    determinant = x[i] * y[j] - y[i] * x[j]
    numerator_x = limits[i] * y[j] - limits[j] * y[i]
    numerator_y = limits[j] * x[i] - limits[i] * x[j]
    crossing = np.abs(determinant) > 1e-9  # parallel lines never meet
    return np.column_stack([numerator_x, numerator_y])[crossing] / determinant[crossing, None]


def walls_near(domain: Domain, point: shapely.Point, reach: float) -> NDArray[np.object_]:
    """The straight pieces of wall within reach. A robot that is outside may cross them inward."""
    walls = _walls(domain)
    near = walls.geometries[walls.query(point, "dwithin", reach)]
    return near if not len(near) or domain.polygon.intersects(point) else near[:0]


@lru_cache(maxsize=8)
def _walls(domain: Domain) -> shapely.STRtree:
    """Every straight piece of wall, in a spatial index."""
    edges = [np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings_of(domain.polygon)]
    return shapely.STRtree(np.asarray(shapely.linestrings(np.concatenate(edges))))
