"""The radio between neighbours: it copies messages, counts their bytes, delays and loses them."""

import dataclasses
import math
from collections import defaultdict, deque
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gpcov_lite._checks import check_integer, fraction, non_negative
from gpcov_lite.control.protocol import Observation

NUMBER_BYTES = 8
NUMBERS = (float, int, np.number, np.bool_)


class Transmission(NamedTuple):
    """A message on its way."""

    due: int  # the round in which it arrives
    sender: int
    receiver: int
    message: Any


class Radio:
    """Carries messages so far, loses each with some chance, and takes so many rounds over it."""

    def __init__(
        self, reach: float | None, loss: float, delay: int, rng: np.random.Generator
    ) -> None:
        self.reach = math.inf if reach is None else non_negative(reach, "radio_range")
        self.loss = fraction(loss, "message_loss")
        self.delay = check_integer(delay, "message_delay", least=0)
        self.rng = rng
        self.in_flight: deque[Transmission] = deque()
        self.mailboxes: dict[int, dict[int, Any]] = defaultdict(dict)

    def send(self, sender: int, message: Any, team: Mapping[int, Observation]) -> int:
        """Send a copy to every neighbour in range, and return the bytes that this took."""
        if message is None:
            return 0
        copy, size = seal(message)
        own = team[sender]
        in_range = [
            neighbor
            for neighbor in own.neighbors
            if self.reach == math.inf
            or math.dist(own.position, team[neighbor].position) <= self.reach
        ]
        for receiver in in_range:
            if not self.loss or self.rng.random() >= self.loss:
                self.in_flight.append(Transmission(own.step + self.delay, sender, receiver, copy))
        return size * len(in_range)

    def deliver(self, now: int) -> None:
        """Put what is due into the mailboxes, where it replaces its sender's earlier message."""
        while self.in_flight and self.in_flight[0].due <= now:
            _, sender, receiver, message = self.in_flight.popleft()
            self.mailboxes[receiver][sender] = message

    def collect(self, robot: int, neighbors: tuple[int, ...]) -> dict[int, Any]:
        """Empty a robot's mailbox. It listens only to those who are its neighbours now."""
        mailbox = self.mailboxes.pop(robot, {})
        return {sender: mailbox[sender] for sender in neighbors if sender in mailbox}


def seal(message: Any) -> tuple[Any, int]:
    """A copy of a message that shares nothing with its sender, and its size in bytes."""
    if isinstance(message, NUMBERS):
        return message, NUMBER_BYTES
    if message is None:
        return None, 0
    if isinstance(message, (tuple, list)):
        parts, size = [], 0
        for part in message:
            copy, part_size = (part, NUMBER_BYTES) if type(part) in NUMBERS else seal(part)
            parts.append(copy)
            size += part_size
        build = getattr(message, "_make", type(message))  # named tuples keep their names
        return build(parts), size
    if isinstance(message, np.ndarray) and not message.dtype.hasobject:
        array = message.copy()
        array.setflags(write=False)
        return array, array.nbytes
    if isinstance(message, str | bytes):
        return message, len(message.encode() if isinstance(message, str) else message)
    if isinstance(message, dict):
        values, size = seal(list(message.values()))
        return dict(zip(message, values)), size
    if dataclasses.is_dataclass(message) and not isinstance(message, type):
        names = [field.name for field in dataclasses.fields(message) if field.init]
        named, size = seal({name: getattr(message, name) for name in names})
        return dataclasses.replace(message, **named), size
    raise ValueError(
        f"a message cannot carry a {type(message).__name__}: send numbers, text and arrays, "
        "in tuples, lists, dicts or dataclasses"
    )
