"""``Onboard``: all that runs on one robot, from the packets that it receives to its next move."""

import math
import warnings
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array, check_integer, non_negative
from gpcov_lite.control.descent import limit_speed, move_straight
from gpcov_lite.control.protocol import (
    MAX_INDEX,
    AnyController,
    Briefing,
    CentralController,
    Observation,
    Report,
)
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.geometry.sensing import Sensing, check_sensing
from gpcov_lite.geometry.voronoi import one_cell
from gpcov_lite.robot.bodies import Unicycle, check_body, speed_limits
from gpcov_lite.robot.inputs import (
    MAX_OUTSIDE,
    check_controller,
    check_max_step,
    measured,
    name_of,
    onto_domain,
    warn_if_ignored,
)
from gpcov_lite.robot.leases import CLOCK_RATIO, LeaseFilter, check_range
from gpcov_lite.robot.navigation import navigator_for
from gpcov_lite.robot.packets import Claim, Codec, Packet, Unusable
from gpcov_lite.robot.senders import Sender, SenderTable
from gpcov_lite.robot.turn import Agent

CRUISING = 0.8  # a robot at more than this fraction of its top speed is cruising


class Onboard:
    """One robot, on its own computer and its own clock. Call :meth:`step` once in each tick.

    It finds its cell and its neighbours from the positions that it receives, and runs a controller,
    navigation and a safety filter, as ``Team`` does for all the robots at once. Packets may be
    late, repeated, reordered or missing. They are **not authenticated**.

    Parameters
    ----------
    controller, domain
        As for ``simulate``, but not centralized; and the free space. All robots have the same.
    index
        Its number, which no other robot of the team may have.
    max_step
        The furthest that it travels in a tick. By default 2% of the domain's size.
    seed
        With the index, fixes its random numbers.
    body
        Gives the radius to keep clear. With a body, it listens before it first moves.
    team
        A name. Packets from a team of another name are dropped.
    silence
        A robot that is silent for more than this many ticks is forgotten. If robots have bodies,
        it stays an obstacle at its last reported position.
    max_delay
        The maximum latency of a packet, in ticks. The safety filter relies on this.
    position_error
        The furthest that a measured position is from the truth. The safety filter allows for it.
    radio_range
        With a body, the reliable communication range. If that is too short for
        the bodies to stop in time, it warns.
    sensing
        As for ``Scenario``.

    Attributes
    ----------
    robot, observation, report
        The controller's ``Robot``, and what it was shown and what it reported in its latest turn.
    goal, to_go
        Its goal, or None before its first turn; and the length of its path there.
    dropped
        How many packets it has dropped, by reason.
    """

    def __init__(
        self,
        controller: AnyController,
        domain: Domain,
        index: int,
        max_step: float | None = None,
        seed: int = 0,
        *,
        body: Unicycle | None = None,
        team: str = "",
        silence: int = 10,
        max_delay: int = 3,
        position_error: float = 0.0,
        radio_range: float | None = None,
        sensing: Sensing | None = None,
    ) -> None:
        if not isinstance(domain, Domain):
            raise ValueError(f"domain must be a Domain, got {type(domain).__name__}")
        if not isinstance(team, str):
            raise ValueError(f"team must be a name, got {team!r}")
        if isinstance(checked := check_controller(controller), CentralController):
            raise ValueError(
                f"{name_of(controller)} is centralized: its server needs every robot's readings at "
                "once, so it cannot run on one robot. Use Team, or a decentralized controller"
            )
        self.domain, self.index = domain, check_integer(index, "index", 0, MAX_INDEX)
        self.silence = check_integer(silence, "silence")
        self.max_delay = check_integer(max_delay, "max_delay", least=0)
        self.position_error = error = non_negative(position_error, "position_error")
        if (body := check_body(body)) and (error >= body.radius or silence <= max_delay):
            raise ValueError(
                "with a body, position_error must be less than its radius, and silence more than "
                f"max_delay; got {error:g} and {body.radius:g}, {silence} and {max_delay}"
            )
        self.max_step = speed_limits(check_max_step(max_step, domain, 1), body, 1).item()
        sensing = check_sensing(sensing, domain.diagonal)
        warn_if_ignored(sensing, controller)
        own, lots = np.random.default_rng([check_integer(seed, "seed", 0), self.index]).spawn(2)

        self._agent = Agent(checked, Briefing(self.index, domain, self.max_step, own, sensing))
        self.robot = self._agent.robot
        self.observation: Observation | None = None
        self.report = Report()
        self.goal: Array | None = None
        self.to_go = 0.0
        self.dropped: Counter[str] = Counter()
        self._warned_of: set[str] = set()
        self._ticks = 0
        self._table = SenderTable(self.silence, self.max_delay, self.dropped)
        self._place = domain.centre  # where it last knew itself to be
        self._last_fix = -math.inf  # the tick at which it did
        self._listening_since = 0
        kind = f"{name_of(controller)} {getattr(controller, 'digest', '')} None"  # as in version 1
        self._codec = Codec(team, kind, type(self.robot))
        radius = body.radius + error if body else 0.0
        is_plain = domain.convex and not body
        self._navigator = None if is_plain else navigator_for(domain, radius, self.max_step)
        self._filter = body and LeaseFilter(
            domain, body.radius, self.max_step, error, self.max_delay, lots
        )
        if radio_range is not None:
            non_negative(radio_range, "radio_range")
            if not self._filter:
                raise ValueError("radio_range is only checked for a body's safety, so give a body")
            latency = max(self.silence, self._filter.term)
            check_range(radio_range, self._filter.radius, self.max_step, latency)

    @property
    def heard(self) -> dict[int, Array]:
        """The latest position of each robot that it has not forgotten, by index."""
        return {j: sender.position.copy() for j, sender in self._table.current.items()}

    def step(
        self, position: ArrayLike, reading: float | None, packets: Iterable[bytes] = ()
    ) -> tuple[Array, bytes]:
        """Run one tick. Returns a move of at most ``max_step``, and a packet to broadcast.

        Parameters
        ----------
        position
            Its own, as measured. With NaN it has lost its fix: it listens, and does not move.
        reading
            NaN or None if there is none, as for ``Team``.
        packets
            All that it has received since the last call, in any order: bytes, or buffers of them.
        """
        here, value = measured(position, "position", (2,)), measured(reading, "reading", ()).item()
        received = _as_bytes(packets)
        has_fix = not np.isnan(here).any()
        if has_fix:
            self._place = onto_domain(self.domain, [self.index], here[None], "position")[0]
        self._listen(received)

        move, packet = np.zeros(2), Packet(self.index, self._ticks, None, None, None)
        if has_fix:
            message = self._take_turn(value)
            move, claim = self._make_safe(here, self._navigate(here))
            packet = Packet(self.index, self._ticks, here, claim, message)
        self._ticks += 1
        try:
            return move, self._codec.encode(packet)
        except Unusable:  # sealing the message has warned of this. The position must still go.
            return move, self._codec.encode(packet._replace(message=None))

    def _listen(self, received: list[bytes]) -> None:
        self._table.tick()
        for data in received:
            try:
                packet = self._codec.decode(data)
                self._check(packet)
            except Unusable as fault:
                self.dropped[str(fault)] += 1
            else:
                if packet.position is not None:
                    self._table.accept(packet, packet.position, self._place)
                    self._note_differences(packet)

    def _check(self, packet: Packet) -> None:
        if packet.sender == self.index:
            raise Unusable("own index")
        if (position := packet.position) is None:
            return
        left, bottom, right, top = self.domain.bounds
        (x, y), margin = position.tolist(), MAX_OUTSIDE * self.domain.size
        if not (left - margin <= x <= right + margin and bottom - margin <= y <= top + margin):
            raise Unusable("outside the domain")
        if claim := packet.claim:
            reach = np.abs([*(claim.lease - position), claim.desired]).max()
            if max([reach, *(claim.limits or ())[:3]]) > 1e6 * margin:
                raise Unusable("outside the domain")

    def _note_differences(self, packet: Packet) -> None:
        """Warn, once for each kind, of a sender whose program differs from ours."""
        problems = []
        if not packet.understood:
            self.dropped["other controller"] += 1
            problems.append(
                "has another controller, other weights or a class that is unknown here, so its "
                "messages are dropped. Its position and its body still count"
            )
        if bool(packet.claim) != bool(self._filter):
            have = "has a body, and this robot has none" if packet.claim else "has no body"
            problems.append(f"{have}, so the two do not avoid each other")
        elif packet.claim and not packet.claim.limits:
            problems.append("runs an older release, which cannot read our packets or avoid us")
        for problem in set(problems) - self._warned_of:
            self._warned_of.add(problem)
            warnings.warn(f"robot {self.index}: robot {packet.sender} {problem}", stacklevel=4)

    def _take_turn(self, reading: float) -> Any:
        """Run the controller's turn, which sets a goal. Returns its message."""
        outgoing = self._agent.speak(self._observe(reading))
        if outgoing is None:
            return None
        inbox = self._table.take_messages(outgoing.observation.neighbors)
        turn = self._agent.act(outgoing, inbox)
        self.observation, self.report = turn.observation, turn.report
        self.goal = self._place + turn.velocity
        return outgoing.message

    def _observe(self, reading: float) -> Observation:
        """Its cell, among the robots that it has not forgotten."""
        places = {j: self._reckoned(sender) for j, sender in self._table.current.items()}
        places[self.index] = self._place
        team = sorted(places)  # so that robots at one point agree on their wedges
        points = self.domain.project(np.array([places[j] for j in team]))
        vertices, ground, borders = one_cell(points, team.index(self.index), self.domain)
        neighbors = tuple(team[k] for k in borders)
        return Observation(self._ticks, self._place, reading, vertices, neighbors, ground)

    def _reckoned(self, sender: Sender) -> Array:
        """A robot's predicted position. Otherwise each robot of a moving group would seem to lead.

        Only a cruising robot is extrapolated. Extrapolating small moves makes the team oscillate.
        """
        if math.hypot(*sender.velocity) < CRUISING * self.max_step + 2 * self.position_error:
            return sender.position
        longest = 1 + self.max_delay  # from sending a packet to reading it
        ticks = min(sender.age + longest / 2, longest)
        return sender.position + ticks * limit_speed(sender.velocity, self.max_step)

    def _navigate(self, here: Array) -> Array:
        """Its nominal move: from its measured position, along the shortest path to its goal."""
        place = self._place
        goal = place if self.goal is None else self.goal
        if self._navigator:
            stride, self.to_go = self._navigator.move(place, goal, self.max_step)
            target = place + stride
        else:
            self.to_go = math.dist(place, goal)
            target = move_straight(self.domain, place, goal - place, self.max_step)
        return limit_speed(target - here, self.max_step)

    def _make_safe(self, here: Array, move: Array) -> tuple[Array, Claim | None]:
        """The move that the safety filter allows, and what to tell the others' filters."""
        if not self._filter:
            return move, None
        move, claim = self._filter(here, move, self.to_go, self._table.bodies(self._filter.limits))
        return (move if self._has_listened(self._filter.term) else np.zeros(2)), claim

    def _has_listened(self, term: int) -> bool:
        """Whether it has stood for long enough, since it started or was long without a fix.

        Until the others receive its packets, they take it to be absent or to have stopped. Any
        lease from before a restart must also expire.
        """
        missed, self._last_fix = self._ticks - self._last_fix - 1, self._ticks
        if missed and CLOCK_RATIO * (missed + self.max_delay + 2) > self.silence:
            self._listening_since = self._ticks
        # Robots that are already moving may count their `silence` on slower clocks.
        ahead = any(s.tick > CLOCK_RATIO * self._ticks + 1 for s in self._table.senders.values())
        wait = CLOCK_RATIO * self.silence if ahead or self._listening_since else self.silence
        return self._ticks - self._listening_since >= max(wait, term)

    def __repr__(self) -> str:
        counts = f"{self._ticks} ticks, tracks {len(self.heard)}, dropped {self.dropped.total()}"
        return f"Onboard(robot {self.index}, {counts})"


def _as_bytes(packets: Any) -> list[bytes]:
    """A packet may be any buffer of bytes, such as the ``array.array("B")`` of ROS 2."""
    if isinstance(packets, bytes | bytearray | str) or not isinstance(packets, Iterable):
        raise ValueError(f"packets must be a list of bytes, got {type(packets).__name__}")
    received = []
    for packet in packets:
        try:
            view = memoryview(packet)
        except TypeError:
            view = None
        if view is None or view.itemsize != 1 or view.ndim != 1:
            raise ValueError(f"packets must be a list of bytes, but has a {type(packet).__name__}")
        received.append(view.tobytes())
    return received
