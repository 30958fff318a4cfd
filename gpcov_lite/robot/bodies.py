"""Robots with bodies: the unicycle, and checks of where one may start."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from gpcov_lite._checks import Array, as_points, as_vector, check_integer, finite, positive
from gpcov_lite.geometry.domain import Domain

TWITCH = 1e-3  # radii: a robot does not turn for a shorter move
SLACK = 1e-9  # radii, allowed for rounding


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
        """Random initial positions for the bodies, clear of walls and each other, shape (n, 2)."""
        from gpcov_lite.geometry.paths import roadmap  # late: it is in the toolbox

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


def speed_limits(max_step: float | Array, body: Unicycle | None, robots: int) -> Array:
    """Each robot's longest step, shape (n,), which its body may make less than ``max_step``."""
    return np.full(robots, max_step).clip(max=body and body.max_speed or np.inf)


def check_start(body: Unicycle, domain: Domain, start: Array) -> None:
    """Refuse bodies that overlap a wall or each other, or are enclosed."""
    from gpcov_lite.geometry.paths import MARGIN, roadmap  # late: it is in the toolbox

    radius = body.radius
    free = roadmap(domain, radius).free
    advice = "; move it, use a smaller radius, or use body.place(domain, robots)"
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
