"""How a ``ValueOfInformation`` robot learns the field, from its own and its neighbours' pools."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpcov_lite._checks import Array
from gpcov_lite.control.consensus import local_average
from gpcov_lite.control.protocol import Observation
from gpcov_lite.control.voi.drift import DriftEstimator
from gpcov_lite.control.voi.field import CEILING, FieldEstimator
from gpcov_lite.control.voi.pools import Pools
from gpcov_lite.control.voi.screening import NoiseEstimator, OutlierFilter, Reading, soft_hampel
from gpcov_lite.control.voi.settings import MapSettings
from gpcov_lite.geometry.domain import Domain

SITES_IN_A_COLUMN = 2**20  # more than any domain has, so that each site gets its own number


class MapMessage(NamedTuple):
    """A mapper's message to its neighbours."""

    time: int
    degree: int
    log_kernel: Array  # log ℓ and log s
    drift: float
    peak: float
    slope: float
    pools: Pools | None  # sent at a refresh only


class Mapper:
    """Keeps the pools, and runs an estimator each for the noise, the drift and the field.

    Attributes
    ----------
    pools, received
        Its own data, and each neighbour's pools until the next refresh.
    peak
        The highest pool that the team has had.
    time
        The team's clock: its own count of steps, advanced to the latest that it has received.
    delay
        The smallest delay, in steps, among its latest messages.
    """

    def __init__(self, domain: Domain, settings: MapSettings) -> None:
        self.settings = settings
        self.origin = domain.centre
        self.site_width = settings.resolution * domain.size

        self.outliers = OutlierFilter()
        self.noise = NoiseEstimator(settings.budget)
        self.drift = DriftEstimator(self.site_width, settings.threshold, settings.learning_rate)
        self.field = FieldEstimator(domain.size, settings)

        self.pools = Pools.from_rows(np.empty((0, 6)))
        self.received: dict[int, Pools] = {}
        self.peak = 0.0
        self.time = -1
        self.delay = 0

    @property
    def unit(self) -> float:
        """The highest value seen or, until one stands out from the noise, the least that would."""
        return max(self.peak, self.settings.threshold * self.noise.std) or 1.0

    def message(self, observation: Observation, refresh: bool) -> MapMessage:
        """What to send in this step."""
        return MapMessage(
            time=self.time + 1,
            degree=len(observation.neighbors),
            log_kernel=self.field.log_kernel,
            drift=self.drift.rate,
            peak=self.peak,
            slope=self.drift.slope,
            pools=self.pools if refresh else None,
        )

    def listen(self, observation: Observation, inbox: Mapping[int, MapMessage]) -> None:
        """Run consensus with the neighbours, and keep their pools for the next refresh."""
        self.time += 1
        for sender, message in inbox.items():
            self.time = max(self.time, message.time)
            self.peak = max(self.peak, message.peak)
            self.drift.slope = max(self.drift.slope, message.slope)
            if message.pools is not None:
                self.received[sender] = message.pools
        if inbox:
            self.delay = self.time - max(message.time for message in inbox.values())

        degree = len(observation.neighbors)
        kernels = [(message.log_kernel, message.degree) for message in inbox.values()]
        drifts = [(message.drift, message.degree) for message in inbox.values()]
        self.field.log_kernel = local_average(self.field.log_kernel, degree, kernels, rate=1.0)
        self.drift.rate = local_average(self.drift.rate, degree, drifts, rate=1.0)

    def sense(self, position: Array, value: float) -> None:
        """Add a reading, if there is one."""
        if math.isnan(value):
            return
        x, y = position.tolist()
        column, row = ((position - self.origin) // self.site_width).tolist()
        self.outliers.add(Reading(x, y, value, 1.0, column * SITES_IN_A_COLUMN + row, self.time))
        self.noise.recent.append(value)

    def refresh(self, cell: Array) -> None:
        """Merge the neighbours' pools, age them, add its own readings, and fit the field."""
        settings, noise, drift = self.settings, self.noise, self.drift
        noise.update(self.peak)
        drift.update_slope(self.outliers.smoothed(), noise.std)
        fresh, unjudged = self.screened_readings()
        old = Pools.join([self.pools, *self.received.values()]).newest()
        self.received.clear()

        if noise.std:
            drift.update_rate(self.surprise(fresh, old) / settings.refresh_every)
            process_variance = settings.forgetting * drift.rate * self.unit**2  # (9.7)
            old = old.aged(settings.refresh_every * process_variance, noise.std**2)

        pools = Pools.join([old, fresh]).averaged()
        self.peak = float(pools.value.max(initial=self.peak))
        lengthscale = math.exp(self.field.log_kernel[0])
        self.pools = pools.thinned(settings.budget, cell, lengthscale, weight=pools.count)

        # Unscreened readings are used in this map, within bounds, but are not stored or sent.
        if len(self.pools):
            bounded = unjudged.value.clip(-self.unit, math.exp(CEILING) * self.unit)
            pools = Pools.join([self.pools, replace(unjudged, value=bounded)]).averaged()
        self.field.fit(pools, self.unit, noise.std)
        self.field.learn_kernel()

    def screened_readings(self) -> tuple[Pools, Pools]:
        """Its new readings: pools of those that have been screened, and the rest."""
        return self.outliers.release(self.settings.threshold * self.noise.std)

    def surprise(self, fresh: Pools, old: Pools) -> float:
        """The sum, in units, of the innovations that neither noise nor a slope explains."""
        return self.drift.unexplained(fresh, old, self.noise, self.unit) / self.unit


def robust(rows: Array, scale: float) -> Array:
    """A released form of ``soft_hampel``, for rows of (x, y, value, count, site, median)."""
    x, y, value, count, site, median = rows.T
    return np.column_stack([x, y, soft_hampel(value, median, scale), count, site])
