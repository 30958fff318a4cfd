"""A team for someone else's loop: measured positions and readings in, moves out."""

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import MAX_ROBOTS, Array, check_integer
from gpcov_lite.control.descent import limit_speed
from gpcov_lite.control.protocol import AnyController
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.geometry.sensing import Sensing, check_sensing
from gpcov_lite.geometry.voronoi import divide
from gpcov_lite.robot.bodies import Unicycle, check_body
from gpcov_lite.robot.inputs import check_max_step, measured, onto_domain
from gpcov_lite.simulation.fleet import Fleet, random_streams
from gpcov_lite.simulation.radio import Radio


class Team:
    """The robots' controllers, for another simulator or real robots. Call :meth:`step` each round.

    A controller chooses each robot's goal, navigation finds a path around any obstacles,
    and, if the robots have a ``body``, a safety filter keeps them clear of walls and each other.

    Parameters
    ----------
    controller, domain, robots
        As for ``simulate``; the free space; and how many robots there are.
    max_step
        The furthest that a robot travels in a round: one number, or one for each robot. By default
        2% of the domain's size.
    seed
        Fixes the lost messages and the robots' own random numbers.
    body
        Gives the radius to keep clear. Turning a move into wheel speeds is left to the caller.
    radio_range, message_loss, message_delay, sensing
        As for ``Scenario``.
    steps
        The maximum number of rounds, which only a centralized controller needs to know.

    Attributes
    ----------
    goals, to_go
        Each robot's goal, shape (n, 2), and the length of its path there, shape (n,).
    """

    def __init__(
        self,
        controller: AnyController,
        domain: Domain,
        robots: int,
        max_step: ArrayLike | None = None,
        seed: int = 0,
        *,
        body: Unicycle | None = None,
        radio_range: float | None = None,
        message_loss: float = 0.0,
        steps: int = 500,
        message_delay: int = 0,
        sensing: Sensing | None = None,
    ) -> None:
        if not isinstance(domain, Domain):
            raise ValueError(f"domain must be a Domain, got {type(domain).__name__}")
        self.domain = domain
        self.robots = check_integer(robots, "robots", most=MAX_ROBOTS)
        limits = check_max_step(max_step, domain, self.robots)
        sensing = check_sensing(sensing, domain.diagonal)
        body = check_body(body)
        steps = check_integer(steps, "steps")
        streams = random_streams(check_integer(seed, "seed", least=0), self.robots)
        radio = Radio(radio_range, message_loss, message_delay, streams.radio)

        self._fleet = Fleet(controller, domain, limits, body, radio, streams.robots, steps, sensing)
        self.max_step = self._fleet.max_step_of(list(range(self.robots)))
        self.goals = self._fleet.goals  # the fleet updates both arrays in place
        self.to_go = self._fleet.to_go

    def step(self, positions: ArrayLike, readings: ArrayLike) -> Array:
        """Run one round, and return each robot's move, shape (n, 2), of at most ``max_step``.

        Parameters
        ----------
        positions
            Shape (n, 2). A robot a little outside the domain is led back in. NaN marks one that
            is out of this round: its move is zero, and it sends no message. If it has a
            body, that stays an obstacle where it was last seen.
        readings
            Shape (n,), with NaN or None where there is none. Our robots continue without one.
            One that ``needs_reading`` has no turn, and keeps going to its last goal.
        """
        places = measured(positions, "positions", (self.robots, 2))
        values = measured(readings, "readings", (self.robots,))
        present = np.flatnonzero(~np.isnan(places).any(axis=1)).tolist()
        moves = np.zeros((self.robots, 2))
        if not present:
            self._fleet.rounds += 1
            return moves

        here = places[present]
        partition = divide(onto_domain(self.domain, present, here, "positions"), self.domain)
        turns = self._fleet.decide(present, partition, values[present])
        targets = self._fleet.move(present, partition.positions, turns, measured=here)
        moves[present] = limit_speed(targets - here, self._fleet.max_step_of(present))
        return moves

    def remove(self, robot: int) -> None:
        """Say that an absent robot has been carried away, so that it is no longer an obstacle."""
        robot = check_integer(robot, "robot", 0, self.robots - 1)
        if self._fleet.safety_filter:
            self._fleet.safety_filter.last_seen[robot] = np.nan

    def __repr__(self) -> str:
        return f"Team({self.robots} robots, {self._fleet.rounds} rounds played, {self.domain})"
