"""Exploration by value of information: make a detour if its expected saving exceeds its cost."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from gpcov_lite._checks import Array, check_integer, non_negative
from gpcov_lite.control.protocol import Briefing, Observation, Report, Robot
from gpcov_lite.control.voi.auction import MOVING, Auction, Bid, Offer
from gpcov_lite.control.voi.mapping import MapMessage, Mapper
from gpcov_lite.control.voi.prices import (
    knowledge_gradient,
    price_detours,
    removal_cost,
    split_gain,
)
from gpcov_lite.control.voi.settings import MapSettings

STOPS = 24  # the approximate number of candidate stops evaluated in a cell
FULL_AUDIENCE = 4  # a detour has full weight if this many robots, including itself, learn from it


@dataclass(frozen=True)
class ValueOfInformation(MapSettings):
    """Lloyd steps on a log-GP, with detours and relocations whose saving must exceed their cost.

    It suits any size of domain and any scale of readings. Lengths are fractions of the domain's
    size. Only ``horizon`` should need setting.

    Parameters
    ----------
    horizon
        The planning horizon, in steps. If the episode lasts longer, it is extended by as much.
    boldness
        The exploration weight: the number of readings that a detour is assumed to yield, with three
        or more neighbours (in communication range or not). Fewer reduce it. Zero disables detours.
    budget
        The maximum number of pools (bins of readings), and of readings for noise estimation.
    resolution
        The side of a square whose readings are pooled.
    refresh_every
        The steps between exchanges of pools, fits and decisions.
    lengthscale, log_std
        Initial values for the kernel of log φ, a Matérn 5/2. Both are then learned.
    rarity
        How many of those standard deviations the highest value seen is above the prior mean.
    learning_rate
        For the kernel and the drift. Zero keeps the initial values, and a static field.
    misfit
        The relative error allowed between a smooth log φ and a pool.
    threshold
        The standard deviations beyond which a difference is not attributed to noise.
    detection_limit
        A density below this many standard deviations of the noise attracts no robot.
    forgetting
        The variance, in peaks squared, that old readings gain for each peak of change seen.
    relocating
        Whether the robot that contributes least may move to where one is needed most.
    """

    horizon: int = 200
    _: KW_ONLY
    boldness: float = 4.0
    relocating: bool = True
    assumes_quadratic_cost = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer(self.horizon, "horizon")
        non_negative(self.boldness, "boldness")
        if not isinstance(self.relocating, bool | np.bool_):
            raise ValueError(f"relocating must be True or False, got {self.relocating!r}")

    def make_robot(self, briefing: Briefing) -> Robot:
        """Build one robot."""
        return InformedRobot(briefing, self)


class Cell(NamedTuple):
    """A robot's cell under its map."""

    nodes: Array  # of quadrature, shape (G, 2)
    weights: Array
    log_field: Array  # g at the nodes
    masses: Array  # each node's part of the mass
    mass: float
    centroid: Array


class Summary(NamedTuple):
    """A cell's mass and centroid, which its neighbours need for their bids."""

    mass: float
    x: float
    y: float


class Message(NamedTuple):
    mapping: MapMessage
    summary: Summary | None
    auction: Auction


class InformedRobot(Robot):
    """Its ``phase`` is to "cover" its cell, to "explore" on a detour, or to "relocate"."""

    needs_reading = False

    def __init__(self, briefing: Briefing, settings: ValueOfInformation) -> None:
        super().__init__(briefing)
        self.settings = settings
        self.mapper = Mapper(briefing.domain, settings)
        self.summary: Summary | None = None
        self.neighbors: dict[int, Summary] = {}
        self.auction = Auction()
        self.phase = "cover"

    def message(self, observation: Observation) -> Message:
        refresh = observation.step % self.settings.refresh_every == 0
        return Message(self.mapper.message(observation, refresh), self.summary, self.auction)

    def step(self, observation: Observation, inbox: Mapping[int, Message]) -> Array:
        here = observation.position
        self.listen(observation, inbox)
        self.mapper.sense(here, observation.reading)
        if self.phase == "relocate" and math.dist(here, self.goal) < self.mapper.site_width:
            self.phase = "cover"
        # At a refresh, learn and then choose a goal. In between, keep going.
        if observation.step % self.settings.refresh_every == 0:
            self.mapper.refresh(observation.vertices)
            self.decide(observation)
        return self.goal - here

    def listen(self, observation: Observation, inbox: Mapping[int, Message]) -> None:
        """Process the messages. If a neighbour sent none, its previous one is used."""
        self.mapper.listen(observation, {j: message.mapping for j, message in inbox.items()})
        known = self.neighbors | {j: m.summary for j, m in inbox.items() if m.summary}
        self.neighbors = {j: known[j] for j in observation.neighbors if j in known}
        self.auction = self.auction.merged([m.auction for m in inbox.values()], self.oldest_price)

    @property
    def oldest_price(self) -> int:
        """Older offers and bids have expired. One crosses ``refresh_every`` links at any delay."""
        return self.mapper.time - self.settings.refresh_every * (1 + self.mapper.delay)

    def decide(self, observation: Observation) -> None:
        """Relocate or make a detour if the saving exceeds the cost; else go to the centroid."""
        here, horizon = observation.position, self.settings.horizon
        steps_left = horizon - (observation.step + observation.skipped) % horizon
        cell = self.integrate_cell(observation)
        if not len(self.mapper.pools):  # the readings' scale is not known yet
            self.goal = cell.centroid
            return
        self.summary = Summary(cell.mass, *cell.centroid.tolist())

        won = self.auction.is_won_by(self.briefing.index, here, self.briefing.max_step, steps_left)
        if won and self.phase != "relocate":
            self.phase = "relocate"
            self.goal = np.array([self.auction.offer.x, self.auction.offer.y])
        if self.phase != "relocate":
            stop = self.best_detour(cell, observation, steps_left)
            self.phase = "cover" if stop is None else "explore"
            self.goal = cell.centroid if stop is None else stop

        self.auction = self.auction.merged([self.auction_entry(cell)], self.oldest_price + 1)

    def integrate_cell(self, observation: Observation) -> Cell:
        """Its cell's mass and centroid, by quadrature."""
        posterior = self.mapper.field.density.posterior
        nodes, weights = observation.quadrature(posterior.gp.kernel.lengthscale)
        return self.cell_under(nodes, weights, posterior.mean(nodes))

    def cell_under(self, nodes: Array, weights: Array, log_field: Array) -> Cell:
        """The cell with these quadrature nodes, under a field whose g has these values there."""
        masses = weights * self.mapper.field.density.link(log_field)
        mass = float(masses.sum())
        centroid = nodes[0] + masses @ (nodes - nodes[0]) / mass
        return Cell(nodes, weights, log_field, masses, mass, centroid)

    def lower_confidence_cell(self, cell: Cell) -> Cell:
        """The cell under a lower confidence bound: spurious mass then causes no relocation."""
        std = self.mapper.field.density.posterior.std(cell.nodes)
        return self.cell_under(cell.nodes, cell.weights, cell.log_field - std)

    def best_detour(self, cell: Cell, observation: Observation, steps_left: int) -> Array | None:
        """The stop to visit, if any saves more than it costs (Algorithm 8.2)."""
        chosen = slice(None, None, 1 + len(cell.nodes) // STOPS)
        stops = cell.nodes[chosen]
        covariance = self.mapper.field.survey.covariance(stops, cell.nodes)
        variance = covariance[:, chosen].diagonal() + self.mapper.field.reading_variance
        shifts = covariance / np.sqrt(variance)[:, None]  # (8.9)
        weight = self.exploration_weight(len(observation.neighbors))
        detours = price_detours(
            here=observation.position - cell.centroid,
            stops=stops - cell.centroid,
            gains=weight * self.gains(cell, shifts),
            mass=cell.mass,
            speed=self.briefing.max_step,
            steps_left=steps_left,
            overhead=self.mapper.site_width,
        )
        best = detours.best()
        return None if best is None else stops[best]

    def exploration_weight(self, neighbors: int) -> float:
        """κ: the fewer the cells around it, the less a detour yields."""
        return self.settings.boldness * min(1.0, (1 + neighbors) / FULL_AUDIENCE)

    def gains(self, cell: Cell, shifts: Array) -> Array:
        """The knowledge gradient of each reading, given its shift of the map."""
        offsets, link = cell.nodes - cell.centroid, self.mapper.field.density.link
        return knowledge_gradient(offsets, cell.weights, cell.log_field, shifts, link)

    def auction_entry(self, cell: Cell) -> Auction:
        """Its own offer and bid. A robot on a detour makes neither."""
        me, now = self.briefing.index, self.mapper.time
        if self.phase == "relocate":
            return Auction(bid=Bid(MOVING, me, now))
        if self.phase == "explore" or not self.settings.relocating:
            return Auction()
        cell = self.lower_confidence_cell(cell)
        saving, (x, y) = split_gain(cell.nodes, cell.masses, cell.centroid)
        offer = Offer(saving, me, float(x), float(y), now)
        if not self.neighbors:
            return Auction(offer)
        neighbors = np.array(list(self.neighbors.values()))
        cost = removal_cost(cell.nodes, cell.masses, cell.centroid, neighbors)
        return Auction(offer, Bid(cost, me, now))

    def report(self) -> Report:
        field, traces = self.mapper.field, {"drift": self.mapper.drift.rate}
        hyperparameters = np.array([*np.exp(field.log_kernel), self.mapper.noise.std])
        return Report(None, hyperparameters, self.phase, traces, field.density)
