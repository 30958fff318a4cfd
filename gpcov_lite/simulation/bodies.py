"""Robots that take up room: the unicycle, and the filter that keeps bodies apart."""

import math
import warnings
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import cKDTree

from gpcov_lite._checks import Array, as_points, as_vector, check_integer, finite, positive
from gpcov_lite.geometry.domain import Domain, rings_of
from gpcov_lite.geometry.routes import MARGIN, roadmap

PATIENCE = 15  # steps for which a robot that cannot move keeps its right of way
BLOCKED = 0.2  # a robot that is allowed less than this share of its move counts as blocked
TWITCH = 1e-3  # radii: a shorter move is not worth a turn
SLACK = 1e-9  # radii, allowed for rounding
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))  # its multiples all point different ways


@dataclass(frozen=True)
class Unicycle:
    """A disc on two wheels. It drives forward or back, and turns, but cannot move sideways.

    Parameters
    ----------
    radius
        In the domain's units.
    heading
        Its direction at the start, in radians from the x axis.
    max_speed
        The furthest that it drives in a step, if that is less than ``max_step``.
    max_turn
        The most that it turns in a step, in radians.
    """

    radius: float
    heading: float = 0.0
    max_speed: float | None = None
    max_turn: float = math.pi / 4

    def __post_init__(self) -> None:
        checked = {
            "radius": positive(self.radius, "radius"),
            "heading": finite(self.heading, "heading"),
            "max_speed": None if self.max_speed is None else positive(self.max_speed, "max_speed"),
            "max_turn": positive(self.max_turn, "max_turn"),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)  # the way to set a frozen field

    def drive(self, headings: ArrayLike, moves: ArrayLike) -> tuple[Array, Array]:
        """The headings after a step, shape (n,), and the moves that were made, shape (n, 2).

        Each robot turns its front or its back toward its move. If that lines it up, it makes the
        move, and otherwise it waits. So a move that was safe stays safe.
        """
        wanted = as_points(moves, "moves")
        facing = as_vector(headings, "headings", len(wanted))
        bearing = np.arctan2(wanted[:, 1], wanted[:, 0])
        # The turn that lines up its front or its back, whichever is nearer: at most a right angle.
        error = (bearing - facing + np.pi / 2) % np.pi - np.pi / 2
        wants_to_move = np.hypot(*wanted.T) > TWITCH * self.radius
        turn = wants_to_move * error.clip(-self.max_turn, self.max_turn)
        drives = wants_to_move & (np.abs(error) <= self.max_turn)
        return facing + turn, wanted * drives[:, None]

    def place(self, domain: Domain, robots: int, seed: int | np.random.Generator = 0) -> Array:
        """Random starts for so many bodies, clear of the walls and of each other, shape (n, 2)."""
        robots = check_integer(robots, "robots")
        free = roadmap(domain, self.radius).free
        candidates = domain.sample(1000 + 50 * robots, seed)
        candidates = candidates[shapely.contains_xy(free, *candidates.T)]
        chosen: list[Array] = []
        while len(chosen) < robots:
            if not len(candidates):
                raise ValueError(f"found room for only {len(chosen)} bodies; use a smaller radius")
            chosen.append(candidates[0])
            distances = np.hypot(*(candidates - chosen[-1]).T)
            candidates = candidates[distances > 2 * self.radius]
        return np.array(chosen)


def check_body(body: object) -> Unicycle | None:
    """A body, or None."""
    if not isinstance(body, Unicycle | None):
        raise ValueError(f"body must be like Unicycle(radius=0.02), or None, got {body!r}")
    return body


def check_start(body: Unicycle, domain: Domain, start: Array) -> None:
    """Refuse bodies that overlap a wall or each other, or are shut in."""
    radius = body.radius
    free = roadmap(domain, radius).free
    advice = "; move it, use a smaller radius, or draw starts with body.place(domain, robots)"
    for robot, point in enumerate(shapely.MultiPoint(start).geoms):
        where = f"start: robot {robot} at ({point.x:.6g}, {point.y:.6g})"
        gap = domain.polygon.boundary.distance(point)
        if gap < radius * (1 - SLACK):
            raise ValueError(f"{where} is {gap:.3g} from a wall, less than its radius{advice}")
        if free.distance(point) > MARGIN * radius:
            raise ValueError(f"{where} is behind a passage too narrow for it{advice}")
    if overlapping := cKDTree(start).query_pairs(2 * radius * (1 - SLACK)):
        i, j = min(overlapping)
        raise ValueError(f"start: robot {i} overlaps robot {j}{advice}")


class SafetyFilter:
    """Keeps each disc in its buffered Voronoi cell, and lets one through where two want to pass.

    Attributes
    ----------
    priority
        For each robot, the steps that it has been on its way. The highest has the right of way.
    steps_blocked
        For each robot, the steps in a row for which it has hardly been able to move.
    last_seen
        Each robot's latest position. One that is absent is an obstacle there.
    """

    def __init__(self, domain: Domain, robots: int, radius: float, max_step: float) -> None:
        self.radius = radius
        self.max_step = max_step
        self.domain = domain
        self.slack = max(SLACK * radius, wall_slack(domain, radius, max_step))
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
        desired = give_way(here, desired, movers, priority, self.radius, self.max_step)
        moves = np.zeros_like(here)
        for i, others in enumerate(nearby):
            desired[i] = self._part(robots[i], here[i], desired[i], bodies[others])
            moves[i] = self._safe_move(here[i], desired[i], bodies[others])

        # A robot whose right of way has got it nowhere goes to the back of the queue.
        blocked = np.hypot(*moves.T) < BLOCKED * np.hypot(*desired.T)
        self.steps_blocked[robots] = np.where(blocked, self.steps_blocked[robots] + 1, 0) % PATIENCE
        gives_up = self.steps_blocked[robots] == PATIENCE - 1
        self.priority[robots] = np.where(gives_up, 0, priority)
        return moves

    def _part(self, robot: int, position: Array, desired: Array, others: Array) -> Array:
        """A robot that overlaps another wants only to get out. Its index breaks an exact tie."""
        distances = np.hypot(*(position - others).T)
        if not warn_of_overlap(distances.min(initial=np.inf), self.radius):
            return desired
        angle = GOLDEN_ANGLE * robot
        away = position - others[distances.argmin()]
        direction = away / distances.min() if away.any() else [math.cos(angle), math.sin(angle)]
        return min(self.max_step, 2 * self.radius - distances.min()) * np.array(direction)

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
    max_step: float,
) -> Array:
    """A robot in the way of a higher priority steps back and aside, and asks the same."""
    desired = desired.copy()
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
                desired[j] = max_step * (back + aside) / np.hypot(*(back + aside))
                settled.add(j)
                stack.append(j)
    return desired


def nearest_within(wish: Array, normals: Array, limits: Array) -> Array:
    """The nearest u to the desired move ``wish`` with normals · u ≤ limits.

    The normals are of unit length, and no limit is negative. In the plane, this quadratic program
    has few candidates: the desired move itself, its projection on a line, or where two lines meet.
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
