"""A team for any loop, ours or someone else's: positions and readings in, moves out."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import (
    MAX_ROBOTS,
    Array,
    check_integer,
    fraction,
    non_negative,
    positive,
    read_only,
)
from gpcov_lite.control.descent import limit_speed
from gpcov_lite.control.protocol import (
    AnyController,
    Briefing,
    CentralController,
    Controller,
    Observation,
    Robot,
)
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.geometry.routes import Navigator, roadmap
from gpcov_lite.geometry.voronoi import Partition, divide
from gpcov_lite.simulation.bodies import SafetyFilter, Unicycle, check_body
from gpcov_lite.simulation.rounds import Hub, Peers, Radio, Turn

STRAY = 0.25  # of the domain's size: a position further outside must be in the wrong frame


class Team:
    """The robots' minds, for another simulator or for real robots. Call :meth:`step` each round.

    A controller says where each robot wants to go, navigation finds the way round any obstacles,
    and, if the robots have a ``body``, a safety filter keeps them clear of walls and each other.

    Parameters
    ----------
    controller, domain, robots
        As for ``simulate``; the free ground; and how many robots there are.
    max_step
        The furthest that a robot travels in a round. By default 2% of the domain's size.
    seed
        Fixes the lost messages and the robots' own random numbers.
    body
        Gives the radius to keep clear. Turning a move into wheel speeds is left to the caller.
    radio_range, message_loss
        As for ``Scenario``.
    steps
        The most rounds, which only a centralized controller needs to know.

    Attributes
    ----------
    goals, to_go
        Where each robot is bound, shape (n, 2), and the length of its way there, shape (n,).
    """

    def __init__(
        self,
        controller: AnyController,
        domain: Domain,
        robots: int,
        max_step: float | None = None,
        seed: int = 0,
        *,
        body: Unicycle | None = None,
        radio_range: float | None = None,
        message_loss: float = 0.0,
        steps: int = 500,
    ) -> None:
        if not isinstance(domain, Domain):
            raise ValueError(f"domain must be a Domain, got {type(domain).__name__}")
        self.domain, self.robots = domain, check_integer(robots, "robots", most=MAX_ROBOTS)
        limit, body = 0.02 * domain.size if max_step is None else max_step, check_body(body)
        self.max_step = min(positive(limit, "max_step"), (body and body.max_speed) or math.inf)
        reach = math.inf if radio_range is None else non_negative(radio_range, "radio_range")
        # The first stream is the simulator's, for its sensors.
        _, air, *own = np.random.default_rng(check_integer(seed, "seed", 0)).spawn(robots + 2)
        radio = Radio(reach, fraction(message_loss, "message_loss"), air)
        briefings = [Briefing(i, domain, self.max_step, rng) for i, rng in enumerate(own)]
        self._minds = _minds(controller, briefings, radio, check_integer(steps, "steps"))
        radius = body.radius if body else 0.0
        self._navigators = []
        if body or not domain.convex:
            roads, near = roadmap(domain, radius), 4 * max(radius, self.max_step)
            self._navigators = [Navigator(roads, near) for _ in range(robots)]
        self._filter = body and SafetyFilter(domain, robots, radius, self.max_step)
        self.goals, self.to_go = np.full((robots, 2), np.nan), np.zeros(robots)
        self._rounds = 0

    def step(self, positions: ArrayLike, readings: ArrayLike) -> Array:
        """Play one round, and return each robot's move, shape (n, 2), of at most ``max_step``.

        Parameters
        ----------
        positions
            Shape (n, 2). A robot a little outside the domain is led back in. NaN marks one that
            is out of this round: its move is zero, and the others neither hear it nor avoid it.
        readings
            Shape (n,). A robot whose reading is NaN or None neither speaks nor thinks in this
            round, and keeps going to its last goal.
        """
        measured = _measured(positions, "positions", (self.robots, 2))
        values = _measured(readings, "readings", (self.robots,))
        present = np.flatnonzero(~np.isnan(measured).any(axis=1)).tolist()
        moves, here = np.zeros((self.robots, 2)), self.domain.project(measured[present])
        for robot, gap in zip(present, np.hypot(*(here - measured[present]).T)):
            if gap > STRAY * self.domain.size:
                raise ValueError(
                    f"positions: robot {robot} is {gap:.3g} outside the domain, which spans "
                    f"{self.domain.bounds}; check that both have the same frame and units"
                )
        if present:
            there, _ = self._round(present, divide(read_only(here), self.domain), values[present])
            moves[present] = limit_speed(there - measured[present], self.max_step)
        return moves

    def _round(
        self, present: list[int], partition: Partition, readings: Array
    ) -> tuple[Array, dict[int, tuple[Observation, Turn]]]:
        """Where the robots that are present should be next, and what each saw and decided."""
        here, seen = partition.positions, {}
        grounds = [None] * len(present) if self.domain.convex else partition.cells
        for k, (robot, reading) in enumerate(zip(present, readings.tolist())):
            if not math.isnan(reading):
                others, cell = (
                    tuple(present[j] for j in partition.neighbors[k]),
                    partition.vertices[k],
                )
                seen[robot] = Observation(self._rounds, here[k], reading, cell, others, grounds[k])
                if math.isnan(self.goals[robot, 0]):  # a latecomer too sets itself up at step 0
                    seen[robot] = replace(seen[robot], step=0)
        turns = self._minds.round(seen) if seen else {}
        self._rounds += 1
        wishes = np.nan_to_num(self.goals[present] - here)
        for k, robot in enumerate(present):
            if robot in turns:
                wishes[k] = turns[robot].velocity
                self.goals[robot] = here[k] + wishes[k]
        return self._move(present, here, wishes), {i: (seen[i], turns[i]) for i in turns}

    def _move(self, present: list[int], here: Array, wishes: Array) -> Array:
        if not self._navigators:
            self.to_go[present] = np.hypot(*wishes.T)
            return self.domain.project(here + limit_speed(wishes, self.max_step))
        paths = [self._navigators[i].path(p, p + w) for i, p, w in zip(present, here, wishes)]
        self.to_go[present] = [np.hypot(*np.diff(path, axis=0).T).sum() for path in paths]
        moves = np.array([self._navigators[0].roads.stride(path, self.max_step) for path in paths])
        if self._filter:
            moves = self._filter(present, here, moves, self.to_go[present])
        return here + moves

    def __repr__(self) -> str:
        return f"Team({self.robots} robots, {self._rounds} rounds played, {self.domain})"


def _minds(controller: Any, briefings: list[Briefing], radio: Radio, steps: int) -> Peers | Hub:
    if isinstance(controller, type) and not issubclass(controller, Robot):
        name = controller.__name__
        raise ValueError(f"controller is the class {name}; did you mean {name}()?")
    if isinstance(controller, CentralController):
        return Hub(controller, briefings[0], steps * len(briefings))
    if isinstance(controller, Controller):
        return Peers(controller, briefings, radio)
    raise ValueError(f"controller needs a make_robot(briefing) method, got {controller!r}")


def _measured(value: ArrayLike, name: str, shape: tuple[int, ...]) -> Array:
    """A new array of that shape, in which NaN stands for whatever is missing or infinite."""
    try:
        array: Array = np.ma.masked_invalid(np.ma.array(value, dtype=float)).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numbers of shape {shape}: {error}") from None
    if array.shape != shape:
        raise ValueError(
            f"{name} must have shape {shape}, a row for each robot, got shape {array.shape}; "
            "give NaN for what is missing"
        )
    return np.array(array)
