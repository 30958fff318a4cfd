"""The controllers' part of a round: observations in, messages exchanged, velocities out."""

import dataclasses
import math
import sys
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpcov_lite._checks import Array, as_points, as_vector
from gpcov_lite.control.protocol import (
    Briefing,
    CentralController,
    Controller,
    Observation,
    Report,
)

# Processor time, so that a busy machine does not count against a robot. Windows counts it in
# ticks of 16 ms, far longer than a step, so there it is the wall clock.
clock = time.perf_counter if sys.platform == "win32" else time.thread_time


class Turn(NamedTuple):
    """What one robot did in one round."""

    velocity: Array
    seconds: float
    bytes_sent: int
    report: Report


class Radio(NamedTuple):
    """How far a message carries, and the chance that it is lost."""

    reach: float
    loss: float
    rng: np.random.Generator


class Peers:
    """Robots that decide for themselves, in synchronous rounds."""

    def __init__(
        self,
        controller: Controller,
        briefings: Sequence[Briefing],
        radio: Radio,
    ) -> None:
        self.robots = [controller.make_robot(briefing) for briefing in briefings]
        self.radio = radio

    def round(self, observations: Mapping[int, Observation]) -> dict[int, Turn]:
        messages, seconds, turns = {}, {}, {}
        for i, observation in observations.items():
            began = clock()
            messages[i] = self.robots[i].message(observation)
            seconds[i] = clock() - began
        inboxes, sent = deliver(messages, observations, self.radio)
        for i, observation in observations.items():
            began = clock()
            velocity = self.robots[i].step(observation, inboxes[i])
            seconds[i] += clock() - began
            velocity = as_vector(velocity, f"robot {i}'s velocity at step {observation.step}", 2)
            turns[i] = Turn(velocity, seconds[i], sent[i], self.robots[i].report())
        return turns


class Hub:
    """Robots steered by a server, over a link that never fails.

    The server's time is shared equally among the robots. Each is charged for sending its
    position and reading, and for the velocity that comes back: five numbers.
    """

    def __init__(self, controller: CentralController, briefing: Briefing, readings: int) -> None:
        self.server = controller.make_server(briefing, readings)
        self.room = readings

    def round(self, observations: Mapping[int, Observation]) -> dict[int, Turn]:
        if len(observations) > self.room:
            raise ValueError("the server has no room for more readings; give Team more steps")
        self.room -= len(observations)
        began = clock()
        answer = self.server.step(list(observations.values()))
        share = (clock() - began) / len(observations)
        velocities, report = as_points(answer, "the server's velocities"), self.server.report()
        if len(velocities) != len(observations):
            raise ValueError(f"the server must return {len(observations)} velocities")
        return {i: Turn(v, share, 5 * 8, report) for i, v in zip(observations, velocities)}


def seal(message: Any) -> tuple[Any, int]:
    """A copy of a message that shares nothing with its sender, and its size in bytes."""
    if message is None:
        return None, 0
    if isinstance(message, np.ndarray) and not message.dtype.hasobject:
        copy = message.copy()
        copy.flags.writeable = False
        return copy, copy.nbytes
    if isinstance(message, str | bytes):
        return message, len(message.encode() if isinstance(message, str) else message)
    if isinstance(message, int | float | np.number | np.bool_):
        return message, 8
    if isinstance(message, tuple | list):
        sealed = [seal(part) for part in message]
        build = getattr(type(message), "_make", type(message))  # named tuples keep their names
        return build(part for part, _ in sealed), sum(size for _, size in sealed)
    if isinstance(message, dict):
        parts, size = seal(list(message.values()))
        return dict(zip(message, parts)), size
    if dataclasses.is_dataclass(message) and not isinstance(message, type):
        names = [field.name for field in dataclasses.fields(message) if field.init]
        named, size = seal({name: getattr(message, name) for name in names})
        return dataclasses.replace(message, **named), size
    raise ValueError(
        f"a message cannot carry a {type(message).__name__}: send numbers, text and arrays, "
        "in tuples, lists, dicts or dataclasses"
    )


def deliver(
    messages: Mapping[int, Any],
    observations: Mapping[int, Observation],
    radio: Radio,
) -> tuple[dict[int, dict[int, Any]], dict[int, int]]:
    """Each robot's inbox, and the bytes that each sent: a copy to every neighbour in range."""
    inboxes: dict[int, dict[int, Any]] = {robot: {} for robot in observations}
    sent = dict.fromkeys(observations, 0)
    for sender in sorted(messages):
        message, size = seal(messages[sender])
        if message is None:
            continue
        here = observations[sender].position.tolist()
        for receiver in observations[sender].neighbors:
            there = observations.get(receiver)
            if there and math.dist(here, there.position.tolist()) <= radio.reach:
                sent[sender] += size
                if not radio.loss or radio.rng.random() >= radio.loss:
                    inboxes[receiver][sender] = message
    return inboxes, sent
