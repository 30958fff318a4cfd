"""The adaptive robot: it explores, covers and relocates, and explores again after a change."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpcov_lite._checks import MAX_BUDGET, Array, check_integer
from gpcov_lite.control.adaptive.estimate import CAUTION, CEILING, MIN_NOISE, LogMap, PlainMap
from gpcov_lite.control.adaptive.exploration import Explorer
from gpcov_lite.control.adaptive.floor import Floor
from gpcov_lite.control.adaptive.memory import LANDMARKS, Memory, landmarks_of
from gpcov_lite.control.adaptive.relocation import Auction, enter
from gpcov_lite.control.adaptive.surprise import ENOUGH, noise_level, steepest, surprise
from gpcov_lite.control.protocol import Briefing, Observation, Report, Robot
from gpcov_lite.geometry.coverage import weighted_centre
from gpcov_lite.geometry.quadrature import fan_rule
from gpcov_lite.gp.kernels import SquaredExponential
from gpcov_lite.gp.regression import GaussianProcess, Posterior
from gpcov_lite.gp.warping import LogField

IDEAS = ("exploring", "pooling", "warping", "levelling", "relocating", "forgetting")

REFRESH_EVERY = 5  # steps between exchanges of memory
AUCTION_EVERY = 10  # steps between relocation auctions
DETAIL = 0.08  # the length that the quadrature resolves
GAIN = 1.6  # overshoot the centroid, for faster convergence
ARRIVED = 0.03  # a relocating robot this near has arrived
WORTH_GUARDING = 0.3  # a robot guards a cell whose field is this many peaks above the background
SETTLING, CALMING = 0.9, 0.01  # at each refresh, recent change decays by this factor and amount
FEAR, MAX_FEAR = 0.15, 0.02  # uniform density added per unit of recent change, and its limit


@dataclass(frozen=True, kw_only=True)
class AdaptiveUCB:
    """A decentralized controller for any size of domain and any scale of readings.

    Robots visit every region that could still hide a peak, and then take Lloyd steps on a GP map.
    That sweep is slow with few or slow robots, so for new work prefer ``ValueOfInformation``.

    Parameters
    ----------
    budget
        M, the maximum number of pools (bins of averaged readings) that a robot keeps.
    exploring
        Visit regions with no nearby reading, and sample more densely where the field is high.
    pooling
        Average nearby readings, so that noise falls within the budget.
    warping
        Model the field's logarithm, so that noise in empty regions gets no weight.
    levelling
        Estimate a background level that is below the noise, and add it to the warped map.
    relocating
        Move a robot that contributes little to where one is needed most.
    forgetting
        When the field has changed, discount old readings, spread out, and explore again.
    """

    budget: int = 50
    exploring: bool = True
    pooling: bool = True
    warping: bool = True
    levelling: bool = True
    relocating: bool = True
    forgetting: bool = True
    assumes_quadratic_cost = True

    def __post_init__(self) -> None:
        check_integer(self.budget, "budget", most=MAX_BUDGET)
        for idea in IDEAS:
            if not isinstance(getattr(self, idea), bool | np.bool_):
                raise ValueError(f"{idea} must be True or False, got {getattr(self, idea)!r}")

    def make_robot(self, briefing: Briefing) -> Robot:
        """Build one robot."""
        return AdaptiveRobot(briefing, self)


class Summary(NamedTuple):
    """A robot's cell, as its neighbours need to know it."""

    mass: float
    x: float
    y: float
    exploring: bool


class Message(NamedTuple):
    summary: Summary | None
    auction: Auction
    floor: Floor
    memory: Memory | None  # sent at a refresh only


class AdaptiveRobot(Robot):
    needs_reading = False

    def __init__(self, briefing: Briefing, settings: AdaptiveUCB) -> None:
        super().__init__(briefing)
        self.settings, self.landmarks = settings, landmarks_of(briefing.domain)
        self.memory = Memory(np.empty((0, 5)), np.full(LANDMARKS, 1e9))
        self.buffer: list[tuple[float, ...]] = []
        self.received: dict[int, Message] = {}  # those that carried a memory, until a refresh
        self.earlier = np.empty((0, 5))  # what the buffer held at the last refresh
        self.floor = Floor()
        self.unrest = 0.0  # how much the field has changed lately, in peaks
        self.recent: deque[float] = deque(maxlen=100)
        self.explorer = Explorer(self.landmarks, briefing.max_step / briefing.domain.size)
        self.summary: Summary | None = None
        self.neighbors: dict[int, Summary] = {}
        self.auction = Auction()
        self.lag = 0  # the delay, in steps, from its own refresh to its neighbours' memories
        self.destination: Array | None = None

    def message(self, observation: Observation) -> Message:
        memory = self.memory if observation.step % REFRESH_EVERY == 0 else None
        return Message(self.summary, self.auction, self.floor, memory)

    def step(self, observation: Observation, inbox: Mapping[int, Message]) -> Array:
        domain, t = self.briefing.domain, observation.step
        here = (observation.position - domain.centre) / domain.size
        cell = (observation.vertices - domain.centre) / domain.size
        # Measure.
        distances = np.hypot(*(self.landmarks - here).T)
        if not math.isnan(observation.reading):
            self.memory = replace(self.memory, gaps=np.minimum(self.memory.gaps, distances))
            self.buffer.append((*here, observation.reading, 1, int(distances.argmin())))
            self.recent.append(observation.reading)
        # Receive. If a neighbour's message was lost, its previous one is used.
        known = self.neighbors | {j: m.summary for j, m in inbox.items() if m.summary}
        self.neighbors = {j: known[j] for j in observation.neighbors if j in known}
        if memories := {j: m for j, m in inbox.items() if m.memory is not None}:
            self.received |= memories
            self.lag = t % REFRESH_EVERY
        if (t - 1) % AUCTION_EVERY >= self.lag:  # earlier messages refer to the last auction
            self.auction = self.auction.merged(message.auction for message in inbox.values())
        if t % REFRESH_EVERY == 0 and self.buffer:
            self.refresh(list(self.received.values()), cell)
            self.received.clear()
        if not len(self.earlier):  # it has no map yet
            return np.zeros(2)
        # Relocate if it must, explore if it should, and otherwise take a Lloyd step.
        if self.destination is not None and math.dist(here, self.destination) < ARRIVED:
            self.destination = None
        self.phase, goal = "cover" if self.destination is None else "relocate", self.destination
        if goal is None and self.settings.exploring:
            goal = self.explorer.goal(distances, self.memory.gaps, cell, self.map, self.on_guard())
            self.phase = self.explorer.purpose
        if goal is None or t % REFRESH_EVERY == 0:
            if observation.ground is None:
                nodes, weights = fan_rule(cell, DETAIL)
            else:
                nodes, weights = observation.quadrature(DETAIL * domain.size)
                nodes, weights = (nodes - domain.centre) / domain.size, weights / domain.area
            values = self.map(nodes) + min(FEAR * self.unrest, MAX_FEAR)
            centroid = weighted_centre(nodes, weights, values)
            x, y = centroid.tolist()
            self.summary = Summary(float(weights @ values), x, y, self.phase == "explore")
            if t % REFRESH_EVERY == 0:
                self.explorer.focus(nodes - centroid, weights * values)
            if self.settings.relocating and t % AUCTION_EVERY == 0:
                self.trade(nodes, weights, values, self.summary)
            if goal is None:
                goal = here + GAIN * (centroid - here)
        return domain.size * (goal - here)

    def refresh(self, messages: list[Message], cell: Array) -> None:
        """Check for change, merge memories, and fit the map."""
        settings, memory, fresh = self.settings, self.memory, np.array(self.buffer)
        self.noise = noise_level(self.recent)
        path = np.vstack([self.earlier[-1:], fresh])
        memory = replace(memory, slope=max(memory.slope, steepest(path, self.noise)))
        if settings.forgetting and len(self.recent) >= ENOUGH:
            memory = memory.aged(memory.change + surprise(memory, fresh, self.noise))
        received = [message.memory for message in messages if message.memory is not None]
        memory = memory.merged(received).with_readings(fresh, settings.pooling)
        changed = memory.change - self.memory.change
        self.unrest = max(0.0, SETTLING * self.unrest - CALMING) + changed
        if changed:
            self.floor = Floor()
        elif settings.levelling and len(self.earlier):
            floor, place = self.floor.merged(m.floor for m in messages), self.earlier[:, :2].mean(0)
            self.floor = floor.with_leg(self.recent, place, memory.pools, self.noise)
        self.memory, self.earlier = memory.trimmed(settings.budget, cell), fresh
        self.buffer.clear()
        self.explorer.reconsider()
        self.fit_map()

    def fit_map(self) -> None:
        """Make the map from the memory, in units of the peak."""
        peak = self.memory.peak or 1.0
        pools, noise = self.memory.pools / [1, 1, peak, 1, 1], self.noise / peak
        floor = self.floor.level(self.noise) / peak
        self.map = LogMap(pools, noise, floor) if self.settings.warping else PlainMap(pools, noise)
        self.beliefs: tuple[Posterior, LogField | None] | None = None

    def on_guard(self) -> bool:
        """Whether its cell is too important to leave, so that other robots must explore."""
        mine, others = self.summary, self.neighbors.values()
        if mine and self.memory.change and len(others) * mine.mass > sum(o.mass for o in others):
            return True
        if mine is None or len(others) < 3 or sum(other.exploring for other in others) < 2:
            return False
        return mine.mass > max(others).mass and bool(
            self.map(np.array([(mine.x, mine.y)]))[0] > self.map.background + WORTH_GUARDING
        )

    def trade(self, nodes: Array, weights: Array, values: Array, mine: Summary) -> None:
        """Act on the auction that has just ended, and enter the next."""
        me = self.briefing.index
        if self.destination is None:
            self.destination = self.auction.destination(me, mine[:3], self.neighbors)
        if self.destination is not None or self.phase in ("explore", "guard"):
            self.auction = Auction(bids=((-1.0, me),))
        else:
            others = np.reshape([other[:3] for other in self.neighbors.values()], (-1, 3))
            self.auction = enter(me, nodes, weights, values, others)

    def report(self) -> Report:
        if not len(self.earlier):
            return Report()
        posterior, estimate = self.beliefs = self.beliefs or self.in_domain_units()
        return Report(posterior, None, self.phase, {"change": self.memory.change}, estimate)

    def in_domain_units(self) -> tuple[Posterior, LogField | None]:
        """A plain GP for ``Run.posterior``; if the map is warped, a surrogate, and the map too."""
        domain, pools, peak = self.briefing.domain, self.memory.pools, self.memory.peak or 1.0
        points, real = domain.centre + domain.size * pools[:, :2], self.map.posterior
        size, unit = domain.size * real.gp.kernel.lengthscale, real.gp.kernel.signal_std
        if not self.settings.warping:
            gp = GaussianProcess(SquaredExponential(size, peak * unit), peak)
            return gp.condition(points, pools[:, 2], real.counts), None
        kernel, noise = SquaredExponential(0.1 * domain.size, 0.4 * peak), MIN_NOISE * peak
        gp = GaussianProcess(kernel, max(self.noise, noise), peak * self.map.background)
        log_gp = replace(real.gp, kernel=SquaredExponential(size, unit))
        log = Posterior(log_gp, points, real.values, real.counts, real.factor)
        background = self.map.background + min(FEAR * self.unrest, MAX_FEAR)
        estimate = LogField(log, peak, CEILING, 0.0, CAUTION, background)
        return gp.condition(points, peak * self.map(pools[:, :2]), pools[:, 3]), estimate
