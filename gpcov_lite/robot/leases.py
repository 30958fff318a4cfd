"""The safety filter of a robot with delayed messages and an uncertain position.

Each packet carries a *lease*: a region in which its sender promises to stay for its next few moves.
A robot keeps its own promises, and keeps clear of the others' leases as it does of walls. A lease
that may have expired is enlarged by the distance that its owner could have travelled since.
"""

import math
import warnings
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from gpcov_lite._checks import Array
from gpcov_lite.control.descent import limit_speed
from gpcov_lite.geometry.clipping import WALL, clip
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.robot.packets import MAX_CORNERS, Claim, Limits
from gpcov_lite.robot.safety import (
    BLOCKED,
    PATIENCE,
    give_way,
    nearest_within,
    wall_slack,
    walls_near,
    warn_of_overlap,
)

CLOCK_RATIO = 1.25  # no robot's clock runs faster than this many times another's
SLACK = 1e-6  # radii, allowed for rounding
SIDES = np.array([(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)])


class Other(NamedTuple):
    """Another robot with a body, as its packets describe it."""

    position: Array
    claim: Claim
    limits: Limits
    age: int  # our ticks since that packet was read
    stopped: bool  # a robot that has fallen silent is taken to have stopped


class HalfPlanes(NamedTuple):
    """The points x with normals · x ≤ limits."""

    normals: Array
    limits: Array


class LeaseFilter:
    """One robot's filter. Its arguments are already checked.

    Attributes
    ----------
    term
        The moves for which a lease holds.
    limits
        What it tells the others about its body.
    priority
        Its right of way: zero at its goal, and otherwise a random number. A count of
        ticks would not work, since each robot's own count is newer than those that it receives.
    """

    def __init__(
        self,
        domain: Domain,
        radius: float,
        max_step: float,
        position_error: float,
        max_delay: int,
        rng: np.random.Generator,
    ) -> None:
        self.domain, self.rng = domain, rng
        self.radius, self.max_step = radius, max_step
        self.slack = max(SLACK * radius, wall_slack(domain, radius, max_step))
        self.error, self.max_delay = position_error + self.slack, max_delay
        self.term = self.moves_since(age=1)
        self.limits = Limits(radius, max_step, self.error, self.term)
        self.promises: deque[HalfPlanes] = deque(maxlen=self.term)
        self.priority = 0.0
        self.ticks_blocked = 0

    def moves_since(self, age: int) -> int:
        """The most that a robot can begin, from sending a packet until our next move has ended."""
        return math.ceil(CLOCK_RATIO * (self.max_delay + age + 2))

    def __call__(
        self, here: Array, desired: Array, to_go: float, others: Sequence[Other]
    ) -> tuple[Array, Claim]:
        """The nearest safe move to the desired one, and what to tell the others."""
        if to_go <= 2 * self.radius:
            self.priority = 0.0
        elif not self.priority or self.ticks_blocked % PATIENCE == PATIENCE - 1:
            self.priority = 1 - self.rng.random()
        others = [other for other in others if self._could_meet(here, other)]
        moving = [other for other in others if not other.stopped]
        for other in moving:
            distance = math.dist(here, other.position) + self.error + other.limits.error
            warn_of_overlap(distance, (self.radius + other.limits.radius) / 2)
        claim = Claim(self._new_lease(here, moving), desired, self.priority, self.limits)

        desired = self._give_way(here, claim, moving)
        allowed = self._allowed_moves(here, others)
        move = nearest_within(desired, *allowed)
        blocked = self.priority and move @ desired < BLOCKED * (desired @ desired)
        self.ticks_blocked = self.ticks_blocked + 1 if blocked else 0
        if self.ticks_blocked > self.term:  # waiting has not helped, so it moves to the right
            move = nearest_within(np.array([desired[1], -desired[0]]), *allowed)
        return limit_speed(move, self.max_step), claim  # all the margins rely on this

    def _allowed_moves(self, here: Array, others: Sequence[Other]) -> HalfPlanes:
        """Those that keep its own promises, and keep it clear of the others and of the walls."""
        planes = [HalfPlanes(normals, limits - normals @ here) for normals, limits in self.promises]
        for other in others:
            region, margin = self.whereabouts(other)
            planes.append(self.keep_clear(here, region, margin, self.radius + other.limits.radius))
        reach = self.radius + self.max_step + self.error
        for wall in walls_near(self.domain, shapely.Point(here), reach):
            planes.append(self.keep_clear(here, wall, 0.0, self.radius))
        normals, limits = map(np.concatenate, zip(*planes))
        binding = limits < self.max_step
        return HalfPlanes(normals[binding], limits[binding].clip(min=0))

    def whereabouts(self, other: Other) -> tuple[BaseGeometry, float]:
        """Until our next move has ended, another robot is within this margin of this convex set."""
        limits = other.limits
        if other.stopped:  # it may have made the move that it planned with its last packet
            return shapely.Point(other.position), limits.max_step + limits.error
        overdue = max(self.moves_since(other.age) - limits.term, 0)
        return shapely.MultiPoint(other.claim.lease).convex_hull, overdue * limits.max_step

    def keep_clear(
        self, here: Array, region: BaseGeometry, margin: float, distance: float
    ) -> HalfPlanes:
        """The moves that stay a distance from all points within a margin of a convex set.

        If it is nearer already, they are the moves that approach none of the points in range.
        """
        point, margin = shapely.Point(here), margin + self.error
        if (gap := region.distance(point)) >= margin + distance:
            nearest = shapely.get_coordinates(shapely.shortest_line(region, point))[:1]
            return HalfPlanes(
                (nearest - here) / gap, np.array([gap - margin - distance - self.slack])
            )
        within_reach = _widened(region, margin) & _widened(point, distance + self.max_step)
        if within_reach.intersects(point):
            return HalfPlanes(SIDES, np.zeros(4))
        offsets = shapely.get_coordinates(within_reach) - here
        return HalfPlanes(offsets / np.hypot(*offsets.T)[:, None], np.zeros(len(offsets)))

    def _could_meet(self, here: Array, other: Other) -> bool:
        radius, max_step, error, term = map(max, self.limits, other.limits)
        moves = 3 if other.stopped else term + self.moves_since(other.age)
        return math.dist(here, other.position) <= moves * max_step + 2 * radius + 4 * error

    def _new_lease(self, here: Array, others: Sequence[Other]) -> Array:
        """Promise to keep to its buffered Voronoi cell. Returns the corners of the lease."""
        offsets = np.reshape([other.position - here for other in others], (-1, 2))
        distances = np.hypot(*offsets.T)
        nearest = [k for k in distances.argsort() if distances[k]][: MAX_CORNERS - 4]
        normals = offsets[nearest] / distances[nearest, None]
        limits = (distances[nearest] / 2 - self.radius - 1.5 * self.error).clip(min=0)
        self.promises.append(HalfPlanes(normals, limits + normals @ here))

        # Its true position can be beyond any of these lines by its error.
        side = self.term * self.max_step + self.error
        corners = [(x * side, y * side, WALL) for x, y in [(-1, -1), (1, -1), (1, 1), (-1, 1)]]
        for x, y in (2 * (limits + self.error)[:, None] * normals).tolist():
            corners = clip(corners, x, y, WALL)
        return here + np.array(corners)[:, :2]

    def _give_way(self, here: Array, claim: Claim, others: Sequence[Other]) -> Array:
        """Its desired move, once right of way is settled among the robots around it."""
        near = 2 * (self.radius + self.max_step + 2 * self.error)
        group = [(o.position, o.claim) for o in others] + [(here, claim)]
        group = [(place, said) for place, said in group if math.dist(place, here) <= near]
        places = np.array([place for place, _ in group])
        desired = np.array([said.desired for _, said in group])
        priority = np.array([said.priority for _, said in group])
        nearby = [[j for j, q in enumerate(places) if 0 < math.dist(p, q) <= near] for p in places]
        return give_way(places, desired, nearby, priority, self.radius, self.max_step)[-1]


def check_range(radio_range: float, radius: float, max_step: float, latency: float) -> None:
    """Warn if two bodies can touch before each has received a packet from the other.

    Once they are in range, that takes up to ``latency`` ticks of the fastest clock. In each of
    those ticks, each robot may come a whole step nearer.
    """
    needed = 2 * radius + 2 * latency * max_step
    if radio_range < needed * (1 - 1e-9):
        warnings.warn(
            f"radio_range is {radio_range:g}, so bodies may collide: with a radius of {radius:g}, "
            f"steps of {max_step:g} and up to {latency:g} ticks until a packet is received, it "
            f"must be at least {needed:.4g}. Use a longer range, or a smaller max_step",
            stacklevel=3,
        )


def _widened(region: BaseGeometry, margin: float) -> BaseGeometry:
    """A polygon that holds every point within a margin of a convex set."""
    pieces = 4  # in a quarter of a circle. Their chords lie inside it, so it is made larger.
    return region.buffer(margin / math.cos(math.pi / (2 * pieces)), quad_segs=pieces)
