"""One robot's turn: it sends its message, reads its inbox, and chooses a velocity.

``simulate``, ``Team`` and ``Onboard`` all take their robots' turns here. They differ only in where
the observation comes from, and in how a message travels.
"""

import math
import sys
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from gpcov_lite._checks import Array, as_vector
from gpcov_lite.control.protocol import Briefing, Controller, Observation, Report
from gpcov_lite.robot.messages import seal

# Processor time, so that a busy machine does not count against a robot. Windows counts it in
# ticks of 16 ms, far longer than a step, so there it is the wall clock.
clock = time.perf_counter if sys.platform == "win32" else time.thread_time


class Outgoing(NamedTuple):
    """The first half of a turn: what a robot observed, and the message that it wants to send."""

    observation: Observation
    message: Any  # a copy, which its step cannot change
    size: int  # in bytes
    seconds: float


class Turn(NamedTuple):
    """What one robot observed and did in a whole turn."""

    observation: Observation
    velocity: Array
    seconds: float
    bytes_sent: int
    report: Report


class Agent:
    """Runs one robot's controller. A turn is :meth:`speak`, and then :meth:`act`."""

    def __init__(self, controller: Controller, briefing: Briefing) -> None:
        self.index = briefing.index
        self.robot = controller.make_robot(briefing)
        self.turns_taken = 0

    def speak(self, observation: Observation) -> Outgoing | None:
        """Its message. Returns None if it has no turn, because it needs a reading and has none."""
        if not has_reading(observation) and getattr(self.robot, "needs_reading", True):
            return None
        observation = on_own_clock(observation, self.turns_taken)
        began = clock()
        message = self.robot.message(observation)
        seconds = clock() - began
        return Outgoing(observation, *seal(message), seconds)

    def act(self, outgoing: Outgoing, inbox: Mapping[int, Any], bytes_sent: int = 0) -> Turn:
        """The rest of the turn that began with ``outgoing``."""
        observation = outgoing.observation
        began = clock()
        answer = self.robot.step(observation, inbox)
        seconds = outgoing.seconds + clock() - began
        self.turns_taken += 1
        velocity = as_vector(answer, f"robot {self.index}'s velocity at step {observation.step}", 2)
        return Turn(observation, velocity, seconds, bytes_sent, self.robot.report())


def has_reading(observation: Observation) -> bool:
    """Whether the sensor gave anything in this round."""
    return not math.isnan(observation.reading)


def on_own_clock(observation: Observation, turns_taken: int) -> Observation:
    """The observation with a count of turns for its ``step``, so that no number is ever skipped."""
    skipped = observation.step - turns_taken
    return replace(observation, step=turns_taken, skipped=skipped) if skipped else observation
