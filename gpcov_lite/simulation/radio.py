"""The simulated radio, which has a range, and delays and loses messages."""

import math
from collections import defaultdict, deque
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gpcov_lite._checks import Array, check_integer, fraction, non_negative
from gpcov_lite.control.protocol import Observation


class Channel:
    """A radio's communication range, its probability of losing a message, and its delay."""

    def __init__(
        self, radio_range: float | None, loss: float, delay: int, rng: np.random.Generator
    ) -> None:
        self.range = math.inf if radio_range is None else non_negative(radio_range, "radio_range")
        self.loss = fraction(loss, "message_loss")
        self.delay = check_integer(delay, "message_delay", least=0)
        self.rng = rng

    def in_range(self, here: Array, there: Array) -> bool:
        """Whether robots at these positions can communicate."""
        return self.range == math.inf or math.dist(here, there) <= self.range

    def gets_through(self) -> bool:
        """Whether the next copy of a message escapes being lost."""
        return self.rng.random() >= self.loss


class Transmission(NamedTuple):
    """A message in transit."""

    due: int  # the round in which it arrives
    sender: int
    receiver: int
    message: Any


class Radio(Channel):
    """In lock-step, messages go to Voronoi neighbours, and each takes exactly ``delay`` rounds."""

    def __init__(
        self, radio_range: float | None, loss: float, delay: int, rng: np.random.Generator
    ) -> None:
        super().__init__(radio_range, loss, delay, rng)
        self.in_flight: deque[Transmission] = deque()
        self.mailboxes: dict[int, dict[int, Any]] = defaultdict(dict)

    def send(self, sender: int, message: Any, team: Mapping[int, Observation]) -> int:
        """Send a sealed message to every neighbour in range, and return how many those are."""
        if message is None:
            return 0
        own = team[sender]
        receivers = [j for j in own.neighbors if self.in_range(own.position, team[j].position)]
        due = own.step + self.delay
        for receiver in receivers:
            if not self.loss or self.gets_through():
                self.in_flight.append(Transmission(due, sender, receiver, message))
        return len(receivers)

    def deliver(self, now: int) -> None:
        """Put what is due into the mailboxes, where it replaces its sender's earlier message."""
        while self.in_flight and self.in_flight[0].due <= now:
            _, sender, receiver, message = self.in_flight.popleft()
            self.mailboxes[receiver][sender] = message

    def collect(self, robot: int, neighbors: tuple[int, ...]) -> dict[int, Any]:
        """Empty a robot's mailbox. It accepts messages only from its current neighbours."""
        mailbox = self.mailboxes.pop(robot, {})
        return {sender: mailbox[sender] for sender in neighbors if sender in mailbox}
