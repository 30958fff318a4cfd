"""The asynchronous scheduler: each robot has an ``Onboard``, its own clock and its own faults."""

import heapq
import itertools
import warnings
from collections import deque
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from gpcov_lite._checks import Array, check_integer, fraction, non_negative
from gpcov_lite.control.protocol import AnyController
from gpcov_lite.robot.inputs import IgnoredSensing, warn_if_ignored
from gpcov_lite.robot.leases import CLOCK_RATIO, check_range
from gpcov_lite.robot.onboard import Onboard
from gpcov_lite.robot.turn import clock
from gpcov_lite.simulation.radio import Channel
from gpcov_lite.simulation.run import Run
from gpcov_lite.simulation.scenario import Scenario
from gpcov_lite.simulation.world import World

REPEATED = 0.05  # the probability that a packet which arrives does so twice
WORLD = -1  # in place of a robot's index: a whole step of the world's time has passed


class Event(NamedTuple):
    """A robot's tick, or a step of the world. From one to the next, all move in straight lines."""

    time: float
    robot: int
    positions: Array
    seconds: float = 0.0
    bytes_sent: int = 0
    headings: Array | None = None  # at a step of the world


@dataclass(frozen=True)
class OnHardware:
    """A method for ``run_suite``: a controller that runs in an ``Onboard`` on each robot.

    All are switched on together, and their clocks then drift apart. A packet is broadcast to all
    within the scenario's ``radio_range``. Each copy is lost with probability ``message_loss``, and
    otherwise takes a random time of up to ``message_delay`` ticks. With bodies, a range or a
    spread of clocks that the safety filter does not allow for gets a warning.

    Parameters
    ----------
    clock_spread
        The fraction by which the slowest clock's tick is longer than the fastest's.
    send_every
        A robot broadcasts only one packet in so many.
    position_error
        Each measured position is uniformly random within this distance of the truth.
    bias
        The standard deviation of each sensor's own fixed error, in the density's units.
    lag, momentum
        The ticks before a move is carried out, and the fraction of the last move that persists.
    """

    controller: AnyController
    _: KW_ONLY
    clock_spread: float = 0.15
    send_every: int = 1
    position_error: float = 0.0
    bias: float = 0.0
    lag: int = 0
    momentum: float = 0.0

    def __post_init__(self) -> None:
        for name in ("clock_spread", "position_error", "bias"):
            non_negative(getattr(self, name), name)
        check_integer(self.send_every, "send_every")
        check_integer(self.lag, "lag", least=0)
        fraction(self.momentum, "momentum")

    def simulate(
        self, scenario: Scenario, steps: int = 200, seed: int = 0, *, keep_beliefs: bool = True
    ) -> Run:
        """An episode, sampled at whole steps. Its traffic counts each broadcast once.

        Each step has a robot's latest report, and the last reading that it took within the step.
        That is NaN in a step in which a slow clock did not tick.
        """
        world = OwnClocks(self, scenario, steps, seed, keep_beliefs)
        for _ in world.events():
            pass
        return world.as_run(self)

    def events(self, scenario: Scenario, steps: int, seed: int = 0) -> Iterator[Event]:
        """All that happens, in the order of time."""
        return OwnClocks(self, scenario, steps, seed, keep_beliefs=False).events()


class OwnClocks(World):
    """The world as a discrete-event simulation, in which the next clock to tick acts next."""

    def __init__(
        self, hardware: OnHardware, scenario: Scenario, steps: int, seed: int, keep_beliefs: bool
    ) -> None:
        super().__init__(scenario, steps, seed, keep_beliefs)
        self.hardware, robots = hardware, len(scenario.start)
        clocks, radio, *own = np.random.default_rng(self.seed).spawn(robots + 2)
        exponents = clocks.permutation(np.linspace(-0.5, 0.5, robots))
        self.periods = (1 + hardware.clock_spread) ** exponents
        self.radio = Channel(
            scenario.radio_range, scenario.message_loss, scenario.message_delay, radio
        )
        warn_if_ignored(scenario.sensing, hardware.controller)
        with warnings.catch_warnings(action="ignore", category=IgnoredSensing):  # once is enough
            self.machines = [Machine(self, i, rng) for i, rng in enumerate(own)]
        if scenario.body and robots > 1:
            self._check_safety(scenario.body.radius)

    def _check_safety(self, radius: float) -> None:
        """Warn of a radio or of clocks with which the bodies may collide."""
        hardware, computer = self.hardware, self.machines[0].computer
        # A packet waits to be sent, travels, and waits to be read, perhaps by the slowest clocks.
        latency = CLOCK_RATIO * (hardware.send_every + self.radio.delay + 1)
        if self.radio.loss:
            latency = max(latency, computer.silence)
        fastest = max(machine.computer.max_step for machine in self.machines)
        check_range(self.radio.range, radius, fastest, latency)
        if 1 + hardware.clock_spread > CLOCK_RATIO:
            warnings.warn(
                f"clock_spread is {hardware.clock_spread:g}, and the safety filter allows for "
                f"{CLOCK_RATIO - 1:g} at most, so bodies may collide",
                stacklevel=2,
            )

    def events(self) -> Iterator[Event]:
        """Run the episode, and yield each event as it happens."""
        robots = len(self.machines)
        agenda = [(0.0, who) for who in (WORLD, *range(robots))]  # a heap. All start together.
        now, positions, velocities = 0.0, self.scenario.start, np.zeros((robots, 2))
        while agenda[0] <= (self.steps, WORLD):
            time, i = heapq.heappop(agenda)
            now, positions = time, positions + (time - now) * velocities
            if i == WORLD:
                heapq.heappush(agenda, (now + 1, WORLD))
                yield self._next_step(int(now), positions)
            elif i not in self.working:
                velocities[i] = 0
                yield Event(now, i, positions)
            else:
                heapq.heappush(agenda, (now + self.periods[i], i))
                move, packet, seconds = self.machines[i].tick(now, positions[i])
                velocities[i] = move / self.periods[i]
                if packet:
                    self._broadcast(now, i, packet, positions)
                yield Event(now, i, positions, seconds, len(packet))

    def _next_step(self, t: int, positions: Array) -> Event:
        """Record the step that has just ended, and begin step ``t``."""
        for robot in self.working if t else ():
            computer = self.machines[robot].computer
            self.recorder.write(self.t, robot, computer.report)
            if self.scenario.body or not self.scenario.domain.convex:
                self.recorder.traces["to_go"][self.t, robot] = computer.to_go
        headings = np.concatenate([machine.heading for machine in self.machines])
        self.positions[t] = positions
        if self.headings is not None:
            self.headings[t] = headings
        self.begin_step(t, self.scenario.domain.project(positions))  # a robot may overshoot a wall
        return Event(float(t), WORLD, positions, headings=headings)

    def _broadcast(self, now: float, sender: int, packet: bytes, positions: Array) -> None:
        """Each robot in range gets the packet late, twice or never."""
        radio, places = self.radio, positions.tolist()
        for j, machine in enumerate(self.machines):
            if j != sender and radio.in_range(places[sender], places[j]) and radio.gets_through():
                copies = 1 + (radio.rng.random() < REPEATED)
                for delay in radio.delay * self.periods[j] * radio.rng.random(copies):
                    heapq.heappush(machine.on_the_air, (now + delay, packet))


class Machine:
    """One robot's sensors, computer and wheels."""

    def __init__(self, world: OwnClocks, index: int, rng: np.random.Generator) -> None:
        self.world, self.index, self.rng = world, index, rng
        hardware, scenario = world.hardware, world.scenario
        self.computer = Onboard(
            hardware.controller,
            scenario.domain,
            index,
            np.full(len(scenario.start), scenario.max_step)[index],
            world.seed,
            body=scenario.body,
            silence=max(10 * hardware.send_every, 2 * scenario.message_delay),
            max_delay=scenario.message_delay,
            position_error=hardware.position_error,
            sensing=scenario.sensing,
        )
        self.on_the_air: list[tuple[float, bytes]] = []  # a heap, by the time of arrival
        self.ticks = itertools.count()
        self.bias = hardware.bias * rng.normal()
        self.commands = deque([np.zeros(2)] * hardware.lag)
        self.move = np.zeros(2)
        self.heading = np.array([scenario.body.heading if scenario.body else 0.0])

    def tick(self, now: float, position: Array) -> tuple[Array, bytes, float]:
        """The move that it really makes, what it broadcasts, and the time that it computed for."""
        arrived = []
        while self.on_the_air and self.on_the_air[0][0] <= now:
            arrived.append(heapq.heappop(self.on_the_air)[1])
        fix, reading = self.sense(position)

        began = clock()
        command, packet = self.computer.step(fix, reading, arrived)
        seconds = clock() - began

        if next(self.ticks) % self.world.hardware.send_every:
            packet = b""
        self.world.recorder.add_work(self.world.t, self.index, reading, seconds, len(packet))
        return self.drive(command), packet, seconds

    def sense(self, position: Array) -> tuple[Array, float]:
        """Its measured position, and its reading."""
        world, rng = self.world, self.rng
        area, turn = rng.random(2)
        error = world.hardware.position_error * np.sqrt(area) * np.exp(2j * np.pi * turn)
        inside = world.scenario.domain.project(position[None])
        reading = world.measure([self.index], inside, rng.normal(size=1), rng.random(1), self.bias)
        return position + (error.real, error.imag), reading.item()

    def drive(self, command: Array) -> Array:
        """The move that its wheels make."""
        momentum = self.world.hardware.momentum
        self.commands.append(command)
        self.move = momentum * self.move + (1 - momentum) * self.commands.popleft()
        if body := self.world.scenario.body:
            self.heading, (self.move,) = body.drive(self.heading, self.move[None])
        return self.move
