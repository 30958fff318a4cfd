"""How a ``ValueOfInformation`` robot learns the field: a log-GP on pooled readings."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from gpcov_lite._checks import MAX_BUDGET, Array, check_integer, fraction, non_negative, positive
from gpcov_lite.control.consensus import local_average
from gpcov_lite.control.pools import Pools
from gpcov_lite.control.protocol import Observation
from gpcov_lite.control.screening import noise_level, soft_hampel
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.gp.fitting import LARGEST_STEP, likelihood_gradient
from gpcov_lite.gp.kernels import Matern52
from gpcov_lite.gp.regression import GaussianProcess, Posterior
from gpcov_lite.gp.warping import LogField, laplace

LEAST_NOISE = 0.01  # of the highest value seen
HALF_WINDOW = 2  # a reading is judged by this many before it and after it
CEILING = 1.0  # on g: nowhere is the field over e times the highest value seen
TOLERANCE = 0.03  # on g, in finding the posterior's mode
LEAST_SLOPE = 0.25  # units across a site: the field is taken to be at least this steep somewhere


@dataclass(frozen=True, kw_only=True)
class MapSettings:
    """The settings of the map. ``ValueOfInformation`` inherits them, and says what each means."""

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

    def __post_init__(self) -> None:
        check_integer(self.budget, "budget", most=MAX_BUDGET)
        check_integer(self.refresh_every, "refresh_every")
        for name in ("resolution", "lengthscale", "log_std", "misfit", "threshold"):
            positive(getattr(self, name), name)
        for name in ("rarity", "detection_limit", "forgetting"):
            non_negative(getattr(self, name), name)
        fraction(self.learning_rate, "learning_rate")


class News(NamedTuple):
    """What a mapper tells its neighbours."""

    time: int
    degree: int
    log_kernel: Array  # log ℓ and log s
    drift: float
    peak: float
    slope: float
    pools: Pools | None  # sent at a refresh only


class Reading(NamedTuple):
    """A row for ``Pools.from_rows``."""

    x: float
    y: float
    value: float
    weight: float
    site: float
    time: int


class Mapper:
    """Turns one robot's readings and its neighbours' news into two beliefs about the field.

    Attributes
    ----------
    field
        Its estimate of φ.
    survey
        The GP on which detours are planned. A reading of zero leaves g vague but rules out a
        peak, so this one takes every reading to be as sharp as it would be on a peak.
    reading_variance
        ρ²: the noise variance of one more reading, for ``survey``.
    peak, slope
        The highest pool that the team has had, and the steepest slope that it has crossed.
    noise, drift
        σ_n and δ.
    time
        The team's clock: its own count of steps, put forward to the latest that it has heard of.
    delay
        The steps by which the promptest of its latest messages was late.
    """

    def __init__(self, domain: Domain, settings: MapSettings) -> None:
        self.settings = settings
        self.origin = domain.centre
        self.site_width = settings.resolution * domain.size
        self.first_guess = np.log([settings.lengthscale * domain.size, settings.log_std])
        self.log_kernel = self.first_guess
        self.peak = self.slope = self.noise = self.drift = 0.0
        self.time = -1
        self.delay = 0
        self.pools = Pools.from_rows(np.empty((0, 6)))
        self.received: dict[int, Pools] = {}  # each neighbour's pools, until the next refresh
        self.buffer: list[Reading] = []  # its own readings that are in no pool yet
        self.medians: list[float] = []  # around each of those, once the later ones are in
        self.trail: list[Reading] = []  # the last few readings, with medians for their values
        self.recent: deque[float] = deque(maxlen=max(settings.budget, 2 * HALF_WINDOW + 1))

    @property
    def unit(self) -> float:
        """The highest value seen or, until one stands out from the noise, the least that would."""
        return max(self.peak, self.settings.threshold * self.noise) or 1.0

    def news(self, observation: Observation, refresh: bool) -> News:
        """What to send in this step."""
        degree = len(observation.neighbors)
        pools = self.pools if refresh else None
        time = self.time + 1
        return News(time, degree, self.log_kernel, self.drift, self.peak, self.slope, pools)

    def listen(self, observation: Observation, heard: Mapping[int, News]) -> None:
        """Agree with the neighbours, and keep their pools for the next refresh."""
        self.time += 1
        for sender, news in heard.items():
            self.time = max(self.time, news.time)
            self.peak = max(self.peak, news.peak)
            self.slope = max(self.slope, news.slope)
            if news.pools is not None:
                self.received[sender] = news.pools
        if heard:
            self.delay = self.time - max(news.time for news in heard.values())

        degree = len(observation.neighbors)
        kernels = [(news.log_kernel, news.degree) for news in heard.values()]
        drifts = [(news.drift, news.degree) for news in heard.values()]
        self.log_kernel = local_average(self.log_kernel, degree, kernels, rate=1.0)
        self.drift = local_average(self.drift, degree, drifts, rate=1.0)

    def sense(self, position: Array, value: float) -> None:
        """Buffer a reading, if there is one. It completes the window round an earlier one."""
        if math.isnan(value):
            return
        x, y = position.tolist()
        column, row = ((position - self.origin) // self.site_width).tolist()
        site = column * 2**20 + row
        self.buffer.append(Reading(x, y, value, 1.0, site, self.time))
        self.recent.append(value)
        if len(self.buffer) > HALF_WINDOW:
            window = list(self.recent)[-2 * HALF_WINDOW - 1 :]
            self.medians.append(median_low(window))

    def refresh(self, cell: Array) -> None:
        """Merge the neighbours' pools, age them, add its own readings, and fit the map."""
        settings = self.settings
        self.noise = max(noise_level(self.recent), LEAST_NOISE * self.peak)
        self.learn_slope()
        fresh, unjudged = self.empty_buffer()
        old = self.merged_pools()

        if self.noise:
            change = self.surprise(fresh, old) / settings.refresh_every
            self.drift += settings.learning_rate * (change - self.drift)  # (9.6)
            process_variance = settings.forgetting * self.drift * self.unit**2  # (9.7)
            old = old.aged(settings.refresh_every * process_variance, self.noise**2)

        pools = Pools.join([old, fresh]).averaged()
        self.peak = float(pools.value.max(initial=self.peak))
        lengthscale = math.exp(self.log_kernel[0])
        self.pools = pools.thinned(settings.budget, cell, lengthscale, weight=pools.count)

        # Readings that cannot be judged yet count in this map, within bounds, and go no further.
        if len(self.pools):
            bounded = unjudged.value.clip(-self.unit, math.exp(CEILING) * self.unit)
            pools = Pools.join([self.pools, replace(unjudged, value=bounded)]).averaged()
        self.fit(pools)
        self.learn_kernel(self.field.posterior)

    def learn_slope(self) -> None:
        """Raise ``slope`` to the steepest on its latest trail that noise does not explain."""
        smoothed = [old._replace(value=median) for old, median in zip(self.buffer, self.medians)]
        self.trail = self.trail[-1:] + smoothed
        for before, after in pairwise(self.trail):
            rise = abs(after.value - before.value) - self.settings.threshold * self.noise
            run = math.hypot(after.x - before.x, after.y - before.y)
            if run > self.site_width / 10:  # a change under a hovering robot is no slope
                self.slope = max(self.slope, rise / run)

    def empty_buffer(self) -> tuple[Pools, Pools]:
        """Pools of the readings that have been screened; and the rest, which stay in the buffer."""
        readings = Pools.from_rows(np.array(self.buffer).reshape(-1, len(Reading._fields)))
        judged = len(self.medians)
        scale = self.settings.threshold * self.noise
        screened = soft_hampel(readings.value[:judged], np.array(self.medians), scale)
        del self.buffer[:judged], self.medians[:]
        return replace(readings[:judged], value=screened).averaged(), readings[judged:]

    def merged_pools(self) -> Pools:
        """Its own pools and those that it has been sent, with one for each site."""
        pools = Pools.join([self.pools, *self.received.values()])
        self.received.clear()
        return pools.newest()

    def surprise(self, fresh: Pools, old: Pools) -> float:
        """The sum, in units, of the innovations that neither noise nor a slope explains."""
        in_fresh, in_old = np.nonzero(fresh.site[:, None] == old.site)
        if not len(in_fresh) or len(self.recent) < 3:
            return 0.0
        fresh, old = fresh[in_fresh], old[in_old]
        innovation = np.abs(fresh.value - old.value)
        from_noise = self.noise**2 * (1 / fresh.count + 1 / old.count)  # (9.4)
        slope = max(self.slope, LEAST_SLOPE * self.unit / self.site_width)
        from_slope = slope**2 * ((fresh.place - old.place) ** 2).sum(axis=1)

        # σ_n is itself an estimate, so a limit with the same rate of false alarms is Student's.
        # A median of overlapping differences is worth about half as many independent readings.
        degrees_of_freedom = (len(self.recent) - 2) / 2
        limit = -stdtrit(degrees_of_freedom, float(ndtr(-self.settings.threshold)))
        allowed = limit**2 * from_noise + self.settings.threshold**2 * from_slope  # (9.5)
        return float(innovation[innovation**2 > allowed].sum() / self.unit)

    def fit(self, pools: Pools) -> None:
        """Condition the GP on g = log (φ / unit)."""
        settings, unit = self.settings, self.unit
        lengthscale, std = np.exp(self.log_kernel).tolist()
        prior_mean = -settings.rarity * std
        prior = GaussianProcess(Matern52(lengthscale, std), 1.0, prior_mean)

        noise = max(self.noise / unit, LEAST_NOISE)
        variance = noise**2 / pools.count
        y = pools.value / unit
        posterior = laplace(prior, pools.place, y, variance, settings.misfit, CEILING, TOLERANCE)
        self.field = LogField(posterior, unit, CEILING, settings.detection_limit * noise)

        precision_on_a_peak = 1 / (variance + settings.misfit**2)
        self.survey = prior.condition(pools.place, posterior.values, precision_on_a_peak)
        self.reading_variance = noise**2 + settings.misfit**2

    def learn_kernel(self, posterior: Posterior) -> None:
        """Take one step up the log posterior of log ℓ and log s."""
        by_lengthscale, by_std, _ = likelihood_gradient(posterior)  # (2.12)
        # The prior mean is −rarity · s, so its derivative in log s is itself.
        by_std += posterior.gp.mean_at(posterior.points) * posterior.coefficients.sum()
        from_prior = self.first_guess - self.log_kernel  # each log has a unit normal prior
        gradient = np.array([by_lengthscale, by_std]) + from_prior
        step = self.settings.learning_rate * gradient / (len(posterior.points) + 1)
        self.log_kernel = self.log_kernel + step.clip(-LARGEST_STEP, LARGEST_STEP)


def robust(rows: Array, scale: float) -> Array:
    """A released form of ``soft_hampel``, for rows of (x, y, value, count, site, median)."""
    x, y, value, count, site, median = rows.T
    return np.column_stack([x, y, soft_hampel(value, median, scale), count, site])
