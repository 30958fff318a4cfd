"""Exploring only when it pays: leave the centroid if that should save more loss than it costs."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from gpcov_lite._checks import MAX_BUDGET, Array, check_integer, fraction, non_negative, positive
from gpcov_lite.control.mapping import Mapper, News
from gpcov_lite.control.prices import detour_cost, knowledge_gradient, removal_cost, split_gain
from gpcov_lite.control.protocol import Briefing, Observation, Report, Robot

STOPS = 24  # about this many places in its cell are priced
NO_OFFER, NO_BID = (-math.inf, -1, 0.0, 0.0), (math.inf, -1)


@dataclass(frozen=True)
class ValueOfInformation:
    """Lloyd steps on a log-GP, with detours and moves that must pay for themselves in time.

    It suits any size of domain and any scale of readings. Lengths are fractions of the domain's
    size. Only ``horizon`` should need setting.

    Parameters
    ----------
    horizon
        The steps that it plans for. A robot that is still going then plans for as many again.
    boldness
        How many readings' worth a detour is taken to yield. Zero turns detours off.
    budget
        The most pools that a robot keeps, and the readings from which it estimates its noise.
    resolution
        The side of a square whose readings are pooled.
    refresh_every
        The steps between exchanges of pools, fits and decisions.
    lengthscale, log_std
        First guesses at the kernel of log φ, a Matérn 5/2. Both are then learned.
    rarity
        How many of those standard deviations the highest value seen is above the prior mean.
    learning_rate
        For the kernel and the drift. Zero keeps the first guesses, and a still field.
    misfit
        The share by which a smooth log φ may miss a pool.
    threshold
        The standard deviations beyond which a difference is not put down to noise.
    detection_limit
        Ground fainter than this many standard deviations of the noise draws no robot.
    forgetting
        The variance, in peaks squared, that old readings gain for each peak of change seen.
    relocating
        Whether the robot that is missed least may move to where one is needed most.
    """

    horizon: int = 200
    _: KW_ONLY
    boldness: float = 4.0
    budget: int = 40
    resolution: float = 0.04
    refresh_every: int = 4
    lengthscale: float = 0.2
    log_std: float = 1.5
    rarity: float = 1.4
    learning_rate: float = 0.2
    misfit: float = 0.1
    threshold: float = 3.0
    detection_limit: float = 0.3
    forgetting: float = 4.0
    relocating: bool = True

    def __post_init__(self) -> None:
        check_integer(self.horizon, "horizon")
        check_integer(self.budget, "budget", most=MAX_BUDGET)
        check_integer(self.refresh_every, "refresh_every")
        for name in ("resolution", "lengthscale", "log_std", "misfit", "threshold"):
            positive(getattr(self, name), name)
        for name in ("boldness", "rarity", "detection_limit", "forgetting"):
            non_negative(getattr(self, name), name)
        fraction(self.learning_rate, "learning_rate")
        if not isinstance(self.relocating, bool | np.bool_):
            raise ValueError(f"relocating must be True or False, got {self.relocating!r}")

    def make_robot(self, briefing: Briefing) -> Robot:
        """Build one robot."""
        return InformedRobot(briefing, self)


class Message(NamedTuple):
    news: News
    cell: tuple[float, ...] | None  # its mass and centroid
    offer: tuple[float, ...]  # the best heard: (saving, robot, x, y) of a second robot at (x, y)
    bid: tuple[float, ...]  # the least heard: (cost, robot) of doing without it; below 0 if moving


class InformedRobot(Robot):
    def __init__(self, briefing: Briefing, settings: ValueOfInformation) -> None:
        super().__init__(briefing)
        self.settings, self.mapper = settings, Mapper(briefing.domain, settings)
        self.cell: tuple[float, ...] | None = None
        self.others: dict[int, tuple[float, ...]] = {}
        self.offer: tuple[float, ...] = NO_OFFER
        self.bid: tuple[float, ...] = NO_BID
        self.phase = "cover"

    def message(self, observation: Observation) -> Message:
        news = self.mapper.news(observation, observation.step % self.settings.refresh_every == 0)
        return Message(news, self.cell, self.offer, self.bid)

    def step(self, observation: Observation, inbox: Mapping[int, Message]) -> Array:
        here, mapper, heard = observation.position, self.mapper, [m.news for m in inbox.values()]
        # Listen. A neighbour whose message was lost is taken to be as it was.
        mapper.listen(observation, heard)
        known = self.others | {j: m.cell for j, m in inbox.items() if m.cell}
        self.others = {j: known[j] for j in observation.neighbors if j in known}
        self.offer = max([self.offer, *(m.offer for m in inbox.values())])
        self.bid = min([self.bid, *(m.bid for m in inbox.values())])
        if self.phase == "relocate" and math.dist(here, self.goal) < mapper.pitch:
            self.phase = "cover"
        # At a refresh, learn and then choose a goal. In between, keep going.
        if observation.step % self.settings.refresh_every == 0:
            mapper.refresh(heard, observation.vertices)
            self.decide(observation)
        return self.goal - here

    def decide(self, observation: Observation) -> None:
        """Relocate if that pays, or else make a detour if one pays, or else go to the centroid."""
        settings, field, here = self.settings, self.mapper.field, observation.position
        left = settings.horizon - observation.step % settings.horizon
        nodes, weights = observation.quadrature(field.posterior.gp.kernel.lengthscale)
        mean = field.posterior.mean(nodes)
        masses = weights * field.link(mean)
        mass, centroid = masses.sum(), here + masses @ (nodes - here) / masses.sum()
        if not len(self.mapper.pools):  # the readings' scale is not known yet
            self.goal = centroid
            return
        self.cell = (mass, *centroid.tolist())

        if self.phase != "relocate" and self.has_won(here, left):
            self.phase, self.goal = "relocate", np.array(self.offer[2:])
        self.offer, self.bid = NO_OFFER, NO_BID
        if self.phase == "relocate":
            self.bid = (-1.0, self.briefing.index)  # no one else sets off meanwhile
            return

        stops, speed = nodes[:: 1 + len(nodes) // STOPS], self.briefing.max_step
        covariance = self.mapper.survey.covariance(stops, nodes)
        variance = covariance[:, :: 1 + len(nodes) // STOPS].diagonal()
        shifts = covariance / np.sqrt(variance + self.mapper.reading_variance)[:, None]
        gain = knowledge_gradient(nodes - centroid, weights, mean, shifts, field.link)
        out, back = (np.hypot(*(stops - place).T) / speed for place in (here, centroid))
        saving = settings.boldness * gain * (left - out - back)
        # No detour is free: on one, a robot is at least a pool's width from where it should be.
        overhead = 0.5 * self.mapper.pitch**2 * (1 + out)
        cost = mass * (detour_cost(here - centroid, stops - centroid, speed) + overhead)
        if (pays := saving > cost).any():
            # The best ratio would favour crumbs, and the best saving long trips. Take the product.
            self.phase, self.goal = "explore", stops[(pays * saving * (saving / cost)).argmax()]
            return

        self.phase, self.goal = "cover", centroid
        if settings.relocating:
            worth, place = split_gain(nodes, masses, centroid)
            self.offer = (worth, self.briefing.index, *place.tolist())
            if self.others:
                others = np.array(list(self.others.values()))
                self.bid = (removal_cost(nodes, masses, centroid, others), self.briefing.index)

    def has_won(self, here: Array, left: int) -> bool:
        """Whether it is the robot missed least, and would save more elsewhere in the time left."""
        (saving, host, *place), (cost, bidder) = self.offer, self.bid
        if bidder != self.briefing.index or host in (bidder, -1) or cost < 0:
            return False
        return saving * (left - math.dist(here, place) / self.briefing.max_step) > cost * left

    def report(self) -> Report:
        mapper = self.mapper
        hyperparameters = np.array([*np.exp(mapper.theta[:2]), mapper.noise])
        return Report(None, hyperparameters, self.phase, {"drift": mapper.theta[2]}, mapper.field)
