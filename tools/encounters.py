"""Try to make ``Onboard`` robots collide: ``python -m tools.encounters [COUNT]``.

In each seeded encounter, two or three bodies drive at each other. Robot 0 restarts or loses its
fix, and the radio loses and delays as much as the conditions in ``docs/onboard.md`` allow.
"""

import heapq
import math
import sys
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from joblib import Parallel, delayed

import gpcov_lite as gl
from gpcov_lite._checks import Array
from gpcov_lite.robot.leases import CLOCK_RATIO
from tools.safety import path_clearances

RADIUS = 0.02
ARENA = gl.Domain.box(-9, -9, 9, 9)


class Chaser(gl.Robot):
    """Drives at the nearest robot that it has heard from, or else through the origin."""

    target: Array | None = None

    def message(self, observation: gl.Observation) -> Array:
        return observation.position

    def step(self, observation: gl.Observation, inbox: Mapping[int, Any]) -> Array:
        here = observation.position
        if inbox:
            self.target = min(inbox.values(), key=lambda there: math.dist(here, there))
        elif self.target is None:
            self.target = -here
        return self.target - here


class UpdatedChaser(Chaser):
    """Another controller, whose messages a ``Chaser`` drops."""


@dataclass
class Encounter:
    """All the settings of one encounter. Times are in ticks of the fastest clock."""

    start: Array
    periods: Array
    radii: Array
    speeds: Array
    controllers: list[type[Chaser]]
    max_delay: int
    silence: int
    position_error: float
    radio_range: float
    loss: float  # the probability of losing a packet that the conditions allow to be lost
    outages: list[tuple[float, float]]  # the times in which robot 0 is off, or has no fix
    restarts: bool  # if not, it only loses its fix

    def boot(self, i: int) -> gl.Onboard:
        return gl.Onboard(
            self.controllers[i],
            ARENA,
            i,
            self.speeds[i],
            body=gl.Unicycle(self.radii[i]),
            silence=self.silence,
            max_delay=self.max_delay,
            position_error=self.position_error,
        )

    def is_out(self, robot: int, time: float) -> bool:
        return robot == 0 and any(begin <= time < end for begin, end in self.outages)


def draw(rng: np.random.Generator) -> Encounter:
    """Random settings, which are often at the limits of what is allowed."""
    robots, max_delay = rng.choice([2, 2, 3]), int(rng.integers(4))
    silence = math.ceil(CLOCK_RATIO * (max_delay + 3)) + int(rng.choice([0, 2, 6, 16]))
    unequal = rng.random() < 0.3
    radii = RADIUS * rng.uniform(1, 1 + unequal, robots)
    speeds = RADIUS * rng.choice([0.5, 1, 2]) * rng.uniform(1, 1 + unequal, robots)
    shortest_range = 2 * radii.max() + 2 * silence * speeds.max()
    angles = 2 * np.pi * np.arange(robots) / robots + rng.choice([0, 0.1]) * rng.normal(size=robots)
    distance = 2 * radii.max() + rng.uniform(0, 0.9) * shortest_range
    periods = rng.permutation(np.linspace(1, rng.choice([1, 1.1, CLOCK_RATIO]), robots))

    outages, time = [], silence + distance / speeds.max() * rng.uniform(0, 0.8)
    for _ in range(rng.choice([0, 1, 1, 1, 2, 2])):
        length = rng.choice([1, 1, 3, silence + 3])
        outages.append((time, time + length))
        time += length + rng.choice([1, 4, silence + 4])
    return Encounter(
        start=distance * np.column_stack([np.cos(angles), np.sin(angles)]),
        periods=periods,
        radii=radii,
        speeds=speeds,
        controllers=[UpdatedChaser if rng.random() < 0.15 else Chaser for _ in range(robots)],
        max_delay=max_delay,
        silence=silence,
        position_error=RADIUS * rng.choice([0, 0, 0.25]),
        radio_range=shortest_range * rng.choice([1, 1, 1.5, np.inf]),
        loss=rng.choice([0, 0.5, 0.9, 1, 1]),
        outages=outages,
        restarts=rng.random() < 0.75,
    )


class Adversary:
    """A radio that only just keeps the conditions: each link has a deadline for its next packet."""

    def __init__(self, encounter: Encounter, rng: np.random.Generator) -> None:
        self.encounter, self.rng, robots = encounter, rng, len(encounter.start)
        self.deadlines = np.full((robots, robots), float(encounter.silence))  # by sender, receiver
        self.on_the_air: list[list[tuple[float, bytes]]] = [[] for _ in range(robots)]

    def read_at(self, receiver: int, arrival: float) -> float:
        """The receiver's first tick after a time."""
        period = self.encounter.periods[receiver]
        return (math.floor(arrival / period + 1e-9) + 1) * period

    def send(self, now: float, sender: int, packet: bytes, positions: Array) -> None:
        encounter, rng = self.encounter, self.rng
        following = now + encounter.periods[sender]
        while encounter.is_out(sender, following):
            following += encounter.periods[sender]
        for j, position in enumerate(positions):
            if j == sender:
                continue
            if math.dist(position, positions[sender]) > encounter.radio_range:
                self.deadlines[sender, j] = now + encounter.silence
                continue
            deadline = self.deadlines[sender, j]
            if self.read_at(j, following) <= deadline and rng.random() < encounter.loss:
                continue
            delay = encounter.max_delay * encounter.periods[j] * min(1.0, 1.5 * rng.random())
            arrival = now + delay * (1 - 1e-6) if self.read_at(j, now + delay) <= deadline else now
            heapq.heappush(self.on_the_air[j], (arrival, packet))
            deadline = max(deadline, self.read_at(j, arrival) + encounter.silence)
            stops = encounter.is_out(sender, now + encounter.periods[sender])
            if stops and (encounter.restarts or self.read_at(j, following) > deadline):
                deadline = max(deadline, following + encounter.silence)
            self.deadlines[sender, j] = deadline

    def receive(self, now: float, receiver: int) -> list[bytes]:
        queue, arrived = self.on_the_air[receiver], []
        while queue and queue[0][0] < now - 1e-9:
            arrived.append(heapq.heappop(queue)[1])
        return arrived


def play(encounter: Encounter, rng: np.random.Generator, watch: Callable | None = None) -> Array:
    """The positions at every tick of any robot, shape (ticks, robots, 2).

    Before each tick, ``watch`` is given the positions, the computers and the velocities.
    """
    robots, radio = len(encounter.start), Adversary(encounter, rng)
    computers: list[gl.Onboard | None] = [None] * robots
    approach = np.hypot(*encounter.start[0]) / encounter.speeds.min()
    end = max([approach, *(end for _, end in encounter.outages)]) + 3 * encounter.silence + 10
    ticks = sorted((k * p, i) for i, p in enumerate(encounter.periods) for k in range(int(end / p)))

    path, velocities, before = [encounter.start], np.zeros((robots, 2)), 0.0
    for now, i in ticks:
        positions, before = path[-1] + (now - before) * velocities, now
        path.append(positions)
        if watch:
            watch(positions, computers, velocities)
        packets, is_out = radio.receive(now, i), encounter.is_out(i, now)
        if is_out and encounter.restarts:
            computers[i], velocities[i] = None, 0
            radio.deadlines[:, i] = np.minimum(radio.deadlines[:, i], now + encounter.silence)
            continue
        computer = computers[i] = computers[i] or encounter.boot(i)
        angle = rng.uniform(0, 2 * np.pi)
        error = encounter.position_error * np.array([np.cos(angle), np.sin(angle)])
        move, packet = computer.step(positions[i] + (np.nan if is_out else error), 0.0, packets)
        velocities[i] = move / encounter.periods[i]
        if not is_out:
            radio.send(now, i, packet, positions)
    return np.array(path)


def smallest_gap(encounter: Encounter, rng: np.random.Generator) -> float:
    """The least gap ever between two bodies, as a fraction of their mean radius."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* has another controller")
        path = play(encounter, rng)
    pairs = np.transpose(np.triu_indices(len(encounter.start), 1))
    return min(path_clearances(path[:, p], ARENA, encounter.radii[p].mean())[0] for p in pairs)


def gap_for(seed: int) -> float:
    """The same for the encounter that a seed draws."""
    rng = np.random.default_rng(seed)
    return smallest_gap(draw(rng), rng)


def main(count: int) -> None:
    gaps = np.array(Parallel(-1)(delayed(gap_for)(seed) for seed in range(count)))
    print(
        f"{count} encounters: {np.sum(gaps < 0)} with an overlap, and {np.sum(gaps < 1)} within "
        f"a radius of one. The smallest gap is {gaps.min():.2g} radii."
    )
    if len(overlaps := np.flatnonzero(gaps < 0)):
        sys.exit(f"Their seeds are {overlaps.tolist()}.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
