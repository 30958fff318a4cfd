"""``ValueOfInformation`` with a switch for each design that ``tools.factorial`` has compared."""

from dataclasses import dataclass, replace

import numpy as np

import gpcov_lite as gl
from gpcov_lite._checks import Array
from gpcov_lite.control.auction import Auction
from gpcov_lite.control.mapping import Mapper
from gpcov_lite.control.pools import Pools, first_at_each
from gpcov_lite.control.prices import CHANCES, OUTCOMES
from gpcov_lite.control.voi import Cell, InformedRobot


@dataclass(frozen=True, kw_only=True)
class Variant(gl.ValueOfInformation):
    value: str = "median"
    optimism: float = 0.0
    merge: str = "newest"
    ceiling: float = 1.0
    audience: float = 1.0
    keeping: str = "count"
    relaxation: float = 1.0
    rough: bool = False
    settling: int = 0
    least_slope: float = 0.25
    cliff: float = 1.0
    eagerness: float = 1.0
    student: bool = False
    degrees_per_reading: float = 0.5

    def make_robot(self, briefing: gl.Briefing) -> gl.Robot:
        return VariantRobot(briefing, self)


class VariantMapper(Mapper):
    settings: Variant

    def merge(self, pools: Pools) -> Pools:
        if self.settings.merge == "fullest":
            return pools[first_at_each(pools.site, np.lexsort([-pools.count, pools.site]))]
        return pools.newest()

    def empty_buffer(self) -> tuple[Pools, Pools]:
        if not (self.settings.student and len(self.pools)):
            return super().empty_buffer()
        readings = Pools.from_rows(np.array(self.buffer).reshape(-1, 6))
        del self.buffer[:], self.medians[:]
        for refit in (True, True, True, False):
            expected = self.field.unit * np.exp(self.field.posterior.mean(readings.place))
            variance = self.noise**2 + (self.settings.misfit * expected) ** 2
            squares = (readings.value - expected) ** 2 / variance
            readings = replace(readings, count=1 / (1 + squares / self.settings.threshold**2))
            if refit:
                self.fit(Pools.join([self.pools, readings]))
        return readings[np.flatnonzero(readings.count > 0.1)].averaged(), readings[:0]

    def weight(self, pools: Pools) -> Array:
        if self.settings.keeping == "bright":
            return np.sqrt(pools.count) * (1 + 2 * np.sqrt(pools.value.clip(min=0) / self.unit))
        return np.sqrt(pools.count) if self.settings.keeping == "root" else pools.count


class VariantRobot(InformedRobot):
    settings: Variant

    def __init__(self, briefing: gl.Briefing, settings: Variant) -> None:
        super().__init__(briefing, settings)
        self.mapper = VariantMapper(briefing.domain, settings)
        self.mapper.degrees_per_reading = settings.degrees_per_reading
        self.mapper.least_slope, self.mapper.cliff = settings.least_slope, settings.cliff
        self.mapper.ceiling = settings.ceiling
        self.mapper.kernel = gl.Matern32 if settings.rough else gl.Matern52

    def decide(self, observation: gl.Observation) -> None:
        self.degree = len(observation.neighbors)
        super().decide(observation)
        if self.phase == "cover":
            way = self.goal - observation.position
            extra = gl.limit_speed((self.settings.relaxation - 1) * way, self.briefing.max_step)
            self.goal = self.goal + extra

    def weigh(self, observation: gl.Observation) -> Cell:
        cell = super().weigh(observation)
        if not self.settings.optimism:
            return cell
        log_field = cell.log_field + self.settings.optimism * self.mapper.survey.variance(
            cell.nodes
        )
        masses = cell.weights * self.mapper.field.link(log_field)
        centroid = masses @ cell.nodes / masses.sum()
        return Cell(cell.nodes, cell.weights, log_field, masses, masses.sum(), centroid)

    def best_detour(self, cell: Cell, here: Array, steps_left: int) -> Array | None:
        return super().best_detour(cell, here, steps_left - self.settings.settling)

    def auction_entry(self, cell: Cell) -> Auction:
        offer, bid = super().auction_entry(cell)
        return Auction(offer._replace(saving=self.settings.eagerness * offer.saving), bid)

    def boldness(self) -> float:
        return self.settings.boldness * min(1, (1 + self.degree) / 4) ** self.settings.audience

    def gains(self, cell: Cell, shifts: Array) -> Array:
        lost = 0.5 if self.settings.value == "martingale" else self.settings.optimism
        g = cell.log_field - lost * shifts**2 + OUTCOMES[:, None, None] * shifts
        after = self.mapper.field.link(g)
        moments = after @ (cell.weights[:, None] * (cell.nodes - cell.centroid))
        masses = after @ cell.weights
        gain = CHANCES @ (0.5 * ((moments / masses[..., None]) * moments).sum(axis=2))
        if self.settings.value == "centred":
            moment, mass = np.tensordot(CHANCES, moments, 1), CHANCES @ masses
            gain = gain - 0.5 * (moment * (moment / mass[:, None])).sum(axis=1)
        return gain
