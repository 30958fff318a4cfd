"""Robots that take up room: the unicycle, and the filter that keeps bodies apart."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from gpcov_lite._checks import Array, as_points, as_vector, check_integer, finite, positive
from gpcov_lite.geometry.domain import Domain, rings_of
from gpcov_lite.geometry.routes import MARGIN, roadmap

PATIENCE = 15  # steps for which a robot that cannot move keeps its right of way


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
        for name in ("radius", "max_turn", *(() if self.max_speed is None else ["max_speed"])):
            object.__setattr__(self, name, positive(getattr(self, name), name))
        object.__setattr__(self, "heading", finite(self.heading, "heading"))

    def drive(self, headings: ArrayLike, moves: ArrayLike) -> tuple[Array, Array]:
        """The headings after a step, shape (n,), and the moves that were made, shape (n, 2).

        Each robot turns its front or its back toward its move. If that lines it up, it makes the
        move, and otherwise it waits. So a move that was safe stays safe.
        """
        wanted = as_points(moves, "moves")
        facing = as_vector(headings, "headings", len(wanted))
        error = (np.arctan2(wanted[:, 1], wanted[:, 0]) - facing + np.pi / 2) % np.pi - np.pi / 2
        moving = np.hypot(*wanted.T) > 1e-3 * self.radius  # a smaller move is not worth a turn
        turned = facing + moving * error.clip(-self.max_turn, self.max_turn)
        return turned, wanted * (moving & (np.abs(error) <= self.max_turn))[:, None]

    def place(self, domain: Domain, robots: int, seed: int | np.random.Generator = 0) -> Array:
        """Random starts for so many bodies, clear of the walls and of each other, shape (n, 2)."""
        robots, free = check_integer(robots, "robots"), roadmap(domain, self.radius).free
        candidates, chosen = domain.sample(1000 + 50 * robots, seed), list[Array]()
        candidates = candidates[shapely.contains_xy(free, *candidates.T)]
        while len(chosen) < robots:
            if not len(candidates):
                raise ValueError(f"found room for only {len(chosen)} bodies; use a smaller radius")
            chosen.append(candidates[0])
            candidates = candidates[np.hypot(*(candidates - chosen[-1]).T) > 2 * self.radius]
        return np.array(chosen)


def check_body(body: object) -> Unicycle | None:
    """A body, or None."""
    if not isinstance(body, Unicycle | None):
        raise ValueError(f"body must be like Unicycle(radius=0.02), or None, got {body!r}")
    return body


def check_start(body: Unicycle, domain: Domain, start: Array) -> None:
    """Refuse bodies that overlap a wall or each other, or are shut in."""
    free, radius = roadmap(domain, body.radius).free, body.radius
    advice = "; move it, use a smaller radius, or draw starts with body.place(domain, robots)"
    for robot, point in enumerate(shapely.MultiPoint(start).geoms):
        where = f"start: robot {robot} at ({point.x:.6g}, {point.y:.6g})"
        if (gap := domain.polygon.boundary.distance(point)) < radius * (1 - 1e-9):
            raise ValueError(f"{where} is {gap:.3g} from a wall, less than its radius{advice}")
        if free.distance(point) > MARGIN * radius:
            raise ValueError(f"{where} is behind a passage too narrow for it{advice}")
    if pairs := cKDTree(start).query_pairs(2 * radius * (1 - 1e-9)):
        raise ValueError("start: robot {} overlaps robot {}".format(*min(pairs)) + advice)


class SafetyFilter:
    """Keeps each disc in its buffered Voronoi cell, and lets one through where two want to pass."""

    def __init__(self, domain: Domain, robots: int, radius: float, max_step: float) -> None:
        self.radius, self.max_step = radius, max_step
        self.walls, self.index = _walls(domain)
        self.waited, self.blocked = np.zeros(robots), np.zeros(robots)

    def __call__(self, robots: list[int], here: Array, wishes: Array, to_go: Array) -> Array:
        """The nearest safe move to each wish, shape (n, 2), once the right of way is settled."""
        tree = cKDTree(here)
        near = tree.query_ball_tree(tree, 2 * (self.radius + self.max_step))
        others = [[j for j in group if j != i] for i, group in enumerate(near)]
        # Whoever has been longest on its way goes first, unless that has got it nowhere.
        rank = (self.waited[robots] + 1) * (to_go > 2 * self.radius)
        wishes = self._give_way(here, wishes.copy(), others, rank)
        moves = np.array([self._safe(p, w, here[js]) for p, w, js in zip(here, wishes, others)])
        held = np.hypot(*moves.T) < 0.2 * np.hypot(*wishes.T)
        self.blocked[robots] = (self.blocked[robots] + 1) * held % PATIENCE
        self.waited[robots] = rank * (self.blocked[robots] < PATIENCE - 1)
        return moves

    def _give_way(self, here: Array, wishes: Array, others: list[list[int]], rank: Array) -> Array:
        """A robot in the way of a higher rank steps back and aside, and passes the request on."""
        waiting, settled = [i for i in np.argsort(rank, kind="stable") if rank[i]], set()
        while waiting:
            settled.add(i := waiting.pop())
            ahead = wishes[i] / (np.hypot(*wishes[i]) or 1.0)
            left = np.array([-ahead[1], ahead[0]])
            for j in set(others[i]) - settled:
                offset = here[j] - here[i]
                if offset @ ahead > 0 and abs(offset @ left) < 2 * self.radius:
                    away = offset / np.hypot(*offset) + math.copysign(1, offset @ left) * left
                    wishes[j] = self.max_step * away / np.hypot(*away)
                    settled.add(j)
                    waiting.append(j)
        return wishes

    def _safe(self, position: Array, wish: Array, others: Array) -> Array:
        """The move may use half of the gap to another robot, and all of the gap to a wall."""
        point = shapely.Point(position)
        walls = self.walls[self.index.query(point, "dwithin", self.radius + self.max_step)]
        feet = shapely.get_coordinates(shapely.shortest_line(walls, point))[::2]
        offsets = np.vstack([others, feet]) - position
        distances = np.hypot(*offsets.T)
        gaps = np.append(distances[: len(others)] / 2, distances[len(others) :]) - self.radius
        normals = offsets / distances.clip(min=1e-300)[:, None]
        return nearest_within(wish, normals, (gaps - 1e-9 * self.radius).clip(min=0))


def nearest_within(wish: Array, normals: Array, limits: Array) -> Array:
    """The nearest u to ``wish`` with normals · u ≤ limits, for unit normals and limits ≥ 0.

    It is the wish itself, or on one of the lines, or where two of them meet.
    """
    excess = normals @ wish - limits
    if (excess <= 0).all():
        return wish
    (x, y), (i, j) = normals.T, np.triu_indices(len(limits), 1)
    sine = x[i] * y[j] - y[i] * x[j]
    meetings = np.array([limits[i] * y[j] - limits[j] * y[i], limits[j] * x[i] - limits[i] * x[j]])
    meetings = meetings[:, np.abs(sine) > 1e-9] / sine[np.abs(sine) > 1e-9]
    options = np.vstack([np.zeros(2), wish - excess[:, None] * normals, meetings.T])
    options = options[(options @ normals.T <= limits + 1e-14 * np.hypot(*wish)).all(axis=1)]
    return options[np.hypot(*(options - wish).T).argmin()]


@lru_cache(maxsize=8)
def _walls(domain: Domain) -> tuple[np.ndarray, shapely.STRtree]:
    edges = [np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings_of(domain.polygon)]
    walls = np.asarray(shapely.linestrings(np.concatenate(edges)))
    return walls, shapely.STRtree(walls)
