"""One round of a whole team, shared by ``simulate`` and ``Team``.

There are three layers. A controller chooses each robot's goal. Navigation finds the path to
it. If the robots have bodies, a safety filter decides how much of that move is safe.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from gpcov_lite._checks import Array, as_points
from gpcov_lite.control.descent import limit_speed, move_straight
from gpcov_lite.control.protocol import (
    AnyController,
    Briefing,
    CentralController,
    Controller,
    Observation,
)
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.geometry.sensing import Sensing
from gpcov_lite.geometry.voronoi import Partition
from gpcov_lite.robot.bodies import Unicycle, speed_limits
from gpcov_lite.robot.inputs import check_controller, warn_if_ignored
from gpcov_lite.robot.messages import NUMBER_BYTES
from gpcov_lite.robot.turn import Agent, Turn, clock, has_reading, on_own_clock
from gpcov_lite.simulation.radio import Radio


class Streams(NamedTuple):
    """Separate random numbers for each use, so that every controller gets the same noise."""

    noise: Generator
    outliers: Generator
    radio: Generator
    robots: list[Generator]


def random_streams(seed: int, robots: int) -> Streams:
    """All the streams of one episode."""
    noise, radio, *own = np.random.default_rng(seed).spawn(robots + 2)
    return Streams(noise, noise.spawn(1)[0], radio, own)


class Fleet:
    """Every robot's controller, navigator and safety filter. Its arguments are already checked.

    Attributes
    ----------
    goals, to_go
        Each robot's goal, shape (n, 2), and the length of its path there, shape (n,).
    rounds
        The number of rounds so far.
    """

    def __init__(
        self,
        controller: AnyController,
        domain: Domain,
        max_step: float | Array,
        body: Unicycle | None,
        radio: Radio,
        rngs: Sequence[Generator],
        steps: int,
        sensing: Sensing,
    ) -> None:
        robots = len(rngs)
        self.domain = domain
        self.max_steps = speed_limits(max_step, body, robots)
        speeds = self.max_steps.tolist()
        self._common_step = speeds[0] if min(speeds) == max(speeds) else None
        briefings = [Briefing(i, domain, speeds[i], rng, sensing) for i, rng in enumerate(rngs)]
        warn_if_ignored(sensing, controller)
        self.controllers: Peers | Hub
        if isinstance(checked := check_controller(controller), CentralController):
            self.controllers = Hub(
                checked, replace(briefings[0], max_step=max(speeds)), steps * robots
            )
        else:
            self.controllers = Peers(checked, briefings, radio)

        self.navigators, self.safety_filter = [], None
        if body or not domain.convex:  # only then are these parts of the toolbox loaded
            from gpcov_lite.robot.navigation import navigator_for
            from gpcov_lite.robot.safety import SafetyFilter

            radius = body.radius if body else 0.0
            self.navigators = [navigator_for(domain, radius, speed) for speed in speeds]
            self.safety_filter = body and SafetyFilter(domain, robots, radius, self.max_steps)

        self.goals = np.full((robots, 2), np.nan)
        self.to_go = np.zeros(robots)
        self.rounds = 0

    def max_step_of(self, robots: list[int]) -> float | Array:
        """The longest step of each of these robots: one number, if the whole team shares it."""
        return self._common_step or self.max_steps[robots]

    def decide(self, present: list[int], partition: Partition, readings: Array) -> dict[int, Turn]:
        """The first half of a round: the robots that are present sense, communicate and decide."""
        turns = self.controllers.round(self._observations(present, partition, readings))
        self.rounds += 1
        return turns

    def move(
        self,
        present: list[int],
        here: Array,
        turns: Mapping[int, Turn],
        measured: Array | None = None,
    ) -> Array:
        """The second half: where those robots should be next.

        They plan from ``here``, in the free space. If they were ``measured`` outside it, they move
        from there, so that is where the safety filter starts from.
        """
        velocities = np.zeros_like(here)
        for k, robot in enumerate(present):
            if robot in turns:
                velocities[k] = turns[robot].velocity
                self.goals[robot] = here[k] + velocities[k]
            elif not np.isnan(self.goals[robot]).any():  # with no turn, it keeps to its last goal
                velocities[k] = self.goals[robot] - here[k]

        if not self.navigators:
            self.to_go[present] = np.hypot(*velocities.T)
            return move_straight(self.domain, here, velocities, self.max_step_of(present))
        moves = self._navigate(present, here, here + velocities)
        if measured is not None:
            here, moves = measured, limit_speed(here + moves - measured, self.max_step_of(present))
        if self.safety_filter:
            moves = self.safety_filter(present, here, moves, self.to_go[present])
        return here + moves

    def _observations(
        self, present: list[int], partition: Partition, readings: Array
    ) -> dict[int, Observation]:
        """What each robot senses. The partition's k-th cell belongs to robot ``present[k]``."""
        return {
            robot: Observation(
                step=self.rounds,
                position=partition.positions[k],
                reading=readings.item(k),
                vertices=partition.vertices[k],
                neighbors=tuple([present[j] for j in partition.neighbors[k]]),
                ground=None if self.domain.convex else partition.cells[k],
            )
            for k, robot in enumerate(present)
        }

    def _navigate(self, present: list[int], here: Array, goals: Array) -> Array:
        """Each robot's move along the shortest path to its goal."""
        moves = np.zeros_like(here)
        for k, robot in enumerate(present):
            navigator = self.navigators[robot]
            moves[k], self.to_go[robot] = navigator.move(here[k], goals[k], self.max_steps[robot])
        return moves


class Peers:
    """Robots that decide for themselves."""

    def __init__(self, controller: Controller, briefings: Sequence[Briefing], radio: Radio) -> None:
        self.agents = [Agent(controller, briefing) for briefing in briefings]
        self.robots = [agent.robot for agent in self.agents]
        self.radio = radio

    def round(self, observations: Mapping[int, Observation]) -> dict[int, Turn]:
        """The turns of all the robots that can take one. There is at least one observation."""
        # All robots send before any receives, so their order does not matter.
        spoken, sent = {}, {}
        for i in sorted(observations):
            if outgoing := self.agents[i].speak(observations[i]):
                spoken[i] = outgoing
                sent[i] = outgoing.size * self.radio.send(i, outgoing.message, observations)
        self.radio.deliver(now=next(iter(observations.values())).step)

        turns = {}
        for i, outgoing in spoken.items():
            inbox = self.radio.collect(i, outgoing.observation.neighbors)
            turns[i] = self.agents[i].act(outgoing, inbox, sent[i])
        return turns


class Hub:
    """Robots controlled by a server, over a link that never fails and is never late.

    The server's time is shared equally among the robots. Each is charged for sending its
    position and reading, and for the velocity that comes back: five numbers.
    """

    def __init__(self, controller: CentralController, briefing: Briefing, readings: int) -> None:
        self.server = controller.make_server(briefing, readings)
        self.room = readings
        self.turns_taken = 0

    def round(self, observations: Mapping[int, Observation]) -> dict[int, Turn]:
        """The turns of the robots that have a reading."""
        playing = {
            i: on_own_clock(observation, self.turns_taken)
            for i, observation in observations.items()
            if has_reading(observation)
        }
        if not playing:
            return {}
        if len(playing) > self.room:
            raise ValueError("the server has no room for more readings; give Team more steps")
        self.room -= len(playing)
        began = clock()
        answer = self.server.step(list(playing.values()))
        share = (clock() - began) / len(playing)
        self.turns_taken += 1
        velocities = as_points(answer, "the server's velocities")
        if len(velocities) != len(playing):
            raise ValueError(f"the server must return {len(playing)} velocities")
        report = self.server.report()
        return {
            i: Turn(observation, velocity, share, 5 * NUMBER_BYTES, report)
            for (i, observation), velocity in zip(playing.items(), velocities)
        }
