"""One robot's table of the others: the newest packet from each, and how old it is."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpcov_lite._checks import Array
from gpcov_lite.robot.leases import CLOCK_RATIO, Other
from gpcov_lite.robot.packets import Claim, Limits, Packet

MAX_SENDERS = 256


@dataclass
class Sender:
    """What is known of another robot."""

    tick: int  # of its newest packet, by its own count
    position: Array
    velocity: Array  # between its last two packets
    claim: Claim | None
    message: Any  # until our robot's next turn
    age: int = 0  # our ticks since that packet was read
    silent_for: int = 0  # our ticks since any packet of its was read, even a late one
    # Its latest packets that may have followed a restart: by their tick, ours and its position.
    early_packets: dict[int, tuple[int, Array]] = field(default_factory=dict)


class SenderTable:
    """Soft state: each packet renews its sender's entry, which is otherwise forgotten.

    A robot that restarts counts its ticks from 0 again, so its packets look late until its old
    entry has been forgotten. They are dropped, but they show that it has not stopped.
    """

    def __init__(self, silence: int, max_delay: int, dropped: Counter[str]) -> None:
        self.silence, self.max_delay, self.dropped = silence, max_delay, dropped
        self.senders: dict[int, Sender] = {}
        self.now = 0

    @property
    def current(self) -> dict[int, Sender]:
        """The robots that have not been forgotten."""
        return {j: sender for j, sender in self.senders.items() if sender.age <= self.silence}

    def tick(self) -> None:
        """Let one of our ticks pass."""
        self.now += 1
        for sender in self.senders.values():
            sender.age += 1
            sender.silent_for += 1

    def accept(self, packet: Packet, position: Array, here: Array) -> None:
        """Record a packet that was sent from ``position``. Our own robot is ``here``."""
        known = self.senders.get(packet.sender)
        message, velocity, early = packet.message, np.zeros(2), self._early(known, packet, position)
        if known and known.age <= self.silence:
            if packet.tick <= known.tick:
                known.silent_for, known.early_packets = 0, early
                self.dropped["late or repeated"] += 1
                return
            message = known.message if message is None else message
            velocity = (position - known.position) / (packet.tick - known.tick)
        sender = Sender(packet.tick, position, velocity, packet.claim, message, early_packets=early)
        self.senders[packet.sender] = sender
        if len(self.senders) > MAX_SENDERS:
            self._evict(here)

    def _early(
        self, known: Sender | None, packet: Packet, position: Array
    ) -> dict[int, tuple[int, Array]]:
        """The packets that may be the sender's last, although their ticks are not its highest."""
        overtaking = self.max_delay + 1  # the most ticks by which its last packet can come early
        before = known.early_packets if known else {}
        early = {tick: at for tick, at in before.items() if self.now - at[0] <= overtaking}
        if packet.claim and packet.tick <= CLOCK_RATIO * (self.silence + overtaking):
            early[packet.tick] = self.now, position
        return early

    def _evict(self, here: Array) -> None:
        """In a full table the silent go first, and then the furthest."""

        def irrelevance(index: int) -> tuple[bool, float]:
            sender = self.senders[index]
            return sender.silent_for > self.silence, math.dist(sender.position, here)

        del self.senders[max(self.senders, key=irrelevance)]
        self.dropped["too many senders"] += 1

    def take_messages(self, neighbors: tuple[int, ...]) -> dict[int, Any]:
        """The inbox: the neighbours' latest messages. The other robots' are discarded."""
        waiting = {j: self.senders[j].message for j in neighbors}
        for sender in self.senders.values():
            sender.message = None
        return {j: message for j, message in waiting.items() if message is not None}

    def bodies(self, own: Limits) -> list[Other]:
        """Every body to keep clear of. One that does not state its limits is taken to have ours."""
        others = []
        for sender in self.senders.values():
            if claim := sender.claim:
                stopped = sender.silent_for > self.silence
                positions = [sender.position]
                if stopped:  # after any of the packets that may have been its last
                    early = sender.early_packets.items()
                    positions += [at for _, (_, at) in early if (at != sender.position).any()]
                limits = claim.limits or own
                others += [Other(at, claim, limits, sender.age, stopped) for at in positions]
        return others
