"""The controllers' part of a round: observations in, messages exchanged, velocities out.

Observations come in with the number of the round. Whoever decides, robot or server, is shown its
own count of turns in place of that, so that it never meets a gap.
"""

import math
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from gpcov_lite._checks import Array, as_points, as_vector
from gpcov_lite.control.protocol import (
    Briefing,
    CentralController,
    Controller,
    Observation,
    Report,
)
from gpcov_lite.simulation.radio import NUMBER_BYTES, Radio
from gpcov_lite.simulation.radio import seal as seal  # a released path

# Processor time, so that a busy machine does not count against a robot. Windows counts it in
# ticks of 16 ms, far longer than a step, so there it is the wall clock.
clock = time.perf_counter if sys.platform == "win32" else time.thread_time


class Turn(NamedTuple):
    """What one robot saw and did in one round."""

    observation: Observation
    velocity: Array
    seconds: float
    bytes_sent: int
    report: Report


class Peers:
    """Robots that decide for themselves."""

    def __init__(self, controller: Controller, briefings: Sequence[Briefing], radio: Radio) -> None:
        self.robots = [controller.make_robot(briefing) for briefing in briefings]
        self.turns_taken = [0] * len(briefings)
        self.radio = radio

    def round(self, observations: Mapping[int, Observation]) -> dict[int, Turn]:
        """The turns of all the robots that can take one. There is at least one observation."""
        playing = {
            i: on_own_clock(observation, self.turns_taken[i])
            for i, observation in observations.items()
            if has_reading(observation) or not getattr(self.robots[i], "needs_reading", True)
        }
        # Everyone speaks before anyone listens, so the order of the robots does not matter.
        seconds, sent = {}, {}
        for i in sorted(playing):
            began = clock()
            message = self.robots[i].message(playing[i])
            seconds[i] = clock() - began
            sent[i] = self.radio.send(i, message, observations)
        self.radio.deliver(now=next(iter(observations.values())).step)

        turns = {}
        for i, observation in playing.items():
            inbox = self.radio.collect(i, observation.neighbors)
            began = clock()
            answer = self.robots[i].step(observation, inbox)
            seconds[i] += clock() - began
            self.turns_taken[i] += 1
            velocity = as_vector(answer, f"robot {i}'s velocity at step {observation.step}", 2)
            turns[i] = Turn(observation, velocity, seconds[i], sent[i], self.robots[i].report())
        return turns


class Hub:
    """Robots steered by a server, over a link that never fails and is never late.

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


def has_reading(observation: Observation) -> bool:
    """Whether the sensor gave anything in this round."""
    return not math.isnan(observation.reading)


def on_own_clock(observation: Observation, turns_taken: int) -> Observation:
    """The observation as it is shown to one who has had so many turns."""
    skipped = observation.step - turns_taken
    return replace(observation, step=turns_taken, skipped=skipped) if skipped else observation
