"""Other designs for parts of ``ValueOfInformation``, which the studies set beside it."""

from dataclasses import dataclass, replace

import numpy as np

from gpcov_lite._checks import Array, one_of
from gpcov_lite.control.mapping import Mapper, Reading
from gpcov_lite.control.pools import Pools, first_at_each
from gpcov_lite.control.prices import CHANCES, OUTCOMES
from gpcov_lite.control.protocol import Briefing, Observation, Robot
from gpcov_lite.control.voi import Cell, InformedRobot, ValueOfInformation

REWEIGHTINGS = 3
LEAST_WEIGHT = 0.1  # a reading that ends with less is dropped, so that it starts no pool


@dataclass(frozen=True, kw_only=True)
class Variant(ValueOfInformation):
    """``ValueOfInformation`` with switches. With their defaults it is that controller.

    Parameters
    ----------
    value
        "median" steers by the median map, and values a reading by it. "centred" takes off the part
        of that value which needs no reading. "mean" steers and values by the mean map.
    screening
        "hampel", or a likelihood: "student", by iteratively reweighted fits, or "gaussian".
    merge
        Which of two pools at one site is kept: the "newest" or the "fullest".
    audience
        Whether a robot with few neighbours is less bold.
    cliffs
        Whether the test for drift allows for the steepest slope that the team has crossed.
    caution
        Whether offers and bids are priced under a lower confidence bound.
    """

    value: str = "median"
    screening: str = "hampel"
    merge: str = "newest"
    audience: bool = True
    cliffs: bool = True
    caution: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of(self.value, "value", ("median", "centred", "mean"))
        one_of(self.screening, "screening", ("hampel", "student", "gaussian"))
        one_of(self.merge, "merge", ("newest", "fullest"))

    def make_robot(self, briefing: Briefing) -> Robot:
        """Build one robot."""
        return VariantRobot(briefing, self)


class VariantMapper(Mapper):
    settings: Variant

    def learn_slope(self) -> None:
        if self.settings.cliffs:
            super().learn_slope()

    def merged_pools(self) -> Pools:
        if self.settings.merge == "newest":
            return super().merged_pools()
        pools = Pools.join([self.pools, *self.received.values()])
        self.received.clear()
        return pools[first_at_each(pools.site, np.lexsort([-pools.count, pools.site]))]

    def empty_buffer(self) -> tuple[Pools, Pools]:
        if self.settings.screening == "hampel" or not len(self.pools):
            return super().empty_buffer()
        readings = Pools.from_rows(np.array(self.buffer).reshape(-1, len(Reading._fields)))
        del self.buffer[:], self.medians[:]
        if self.settings.screening == "student":
            for _ in range(REWEIGHTINGS):
                self.fit(Pools.join([self.pools, readings]))
                readings = replace(readings, count=self.student_weights(readings))
        return readings[np.flatnonzero(readings.count > LEAST_WEIGHT)].averaged(), readings[:0]

    def student_weights(self, readings: Pools) -> Array:
        """(9.9), with residuals from the map."""
        expected = self.field.unit * np.exp(self.field.posterior.mean(readings.place))
        variance = self.noise**2 + (self.settings.misfit * expected) ** 2
        squares = (readings.value - expected) ** 2 / np.maximum(variance, 1e-100)
        return 1 / (1 + squares / self.settings.threshold**2)


class VariantRobot(InformedRobot):
    settings: Variant

    def __init__(self, briefing: Briefing, settings: Variant) -> None:
        super().__init__(briefing, settings)
        self.mapper = VariantMapper(briefing.domain, settings)

    def boldness(self, neighbors: int) -> float:
        return super().boldness(neighbors) if self.settings.audience else self.settings.boldness

    def weigh(self, observation: Observation) -> Cell:
        cell = super().weigh(observation)
        if self.settings.value != "mean":
            return cell
        variance = self.mapper.survey.variance(cell.nodes)
        log_field = cell.log_field + 0.5 * variance  # (8.11)
        return self.weighed(cell.nodes, cell.weights, log_field)

    def for_sure(self, cell: Cell) -> Cell:
        return super().for_sure(cell) if self.settings.caution else cell

    def gains(self, cell: Cell, shifts: Array) -> Array:
        if self.settings.value == "median":
            return super().gains(cell, shifts)
        g = cell.log_field + OUTCOMES[:, None, None] * shifts
        if self.settings.value == "mean":
            g = g - 0.5 * shifts**2  # the reading takes that much off the variance
        after = self.mapper.field.link(g)
        masses = after @ cell.weights
        moments = after @ (cell.weights[:, None] * (cell.nodes - cell.centroid))
        gain = CHANCES @ (0.5 * (moments**2).sum(axis=2) / masses)
        if self.settings.value == "mean":
            return gain
        mean_moment = np.tensordot(CHANCES, moments, 1)
        return gain - 0.5 * (mean_moment**2).sum(axis=1) / (CHANCES @ masses)  # (8.12)
