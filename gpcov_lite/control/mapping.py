"""How a ``ValueOfInformation`` robot learns the field: a log-GP on pooled readings."""

from collections import deque
from collections.abc import Collection
from statistics import median_low
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gpcov_lite._checks import Array
from gpcov_lite.control.consensus import local_average
from gpcov_lite.control.pools import fullest, noise_level, pool, thinned
from gpcov_lite.control.protocol import Observation
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.gp.fitting import LARGEST_STEP, likelihood_gradient
from gpcov_lite.gp.kernels import Matern52
from gpcov_lite.gp.regression import GaussianProcess
from gpcov_lite.gp.warping import LogField, laplace

if TYPE_CHECKING:
    from gpcov_lite.control.voi import ValueOfInformation

CEILING = 1.0  # on g: nowhere is the field over e times the highest value seen
LEAST_NOISE = 0.01  # of the highest value seen
LAG = 2  # a reading is judged by this many before it and after it


class News(NamedTuple):
    theta: Array  # log lengthscale, log of g's standard deviation, and the drift
    degree: int
    peak: float
    pools: Array | None  # sent at a refresh only


class Mapper:
    """Turns one robot's readings and its neighbours' news into ``field`` and ``survey``.

    ``field`` is its estimate of φ. A reading of zero leaves g vague but rules out a peak, so
    detours are planned on ``survey``, a GP that takes every reading to be as sharp as on a peak.
    """

    def __init__(self, domain: Domain, settings: "ValueOfInformation") -> None:
        self.settings, self.origin = settings, domain.centre
        self.pitch = settings.resolution * domain.size
        self.first_guess = np.log([settings.lengthscale * domain.size, settings.log_std])
        self.theta = np.append(self.first_guess, 0.0)
        self.pools, self.peak, self.noise = np.empty((0, 5)), 0.0, 0.0
        self.recent: deque[float] = deque(maxlen=max(settings.budget, 2 * LAG + 1))
        self.buffer: list[list[float]] = []  # rows like a pool's, then the median around each

    def news(self, observation: Observation, refresh: bool) -> News:
        degree = len(observation.neighbors)
        return News(self.theta, degree, self.peak, self.pools if refresh else None)

    def listen(self, observation: Observation, heard: Collection[News]) -> None:
        """Agree on the hyperparameters and the peak, and buffer the new reading."""
        theirs = [(news.theta, news.degree) for news in heard]
        self.theta = local_average(self.theta, len(observation.neighbors), theirs, 1.0)
        self.peak = max([self.peak, *(news.peak for news in heard)])
        column, row = ((observation.position - self.origin) // self.pitch).tolist()
        self.buffer.append([*observation.position, observation.reading, 1, column * 2**20 + row, 0])
        self.recent.append(observation.reading)
        if len(self.buffer) > LAG:
            self.buffer[-1 - LAG][5] = median_low(list(self.recent)[-2 * LAG - 1 :])

    def refresh(self, heard: Collection[News], cell: Array) -> None:
        """Merge the neighbours' pools, age them, add the buffer, and fit the map."""
        settings, rows = self.settings, np.array(self.buffer)
        judged, latest, self.buffer = rows[:-LAG], rows[-LAG:, :5], self.buffer[-LAG:]
        self.noise = max(noise_level(self.recent), LEAST_NOISE * self.peak)
        fresh = pool(robust(judged, settings.threshold * self.noise))
        old = fullest(np.vstack([self.pools, *(n.pools for n in heard if n.pools is not None)]))
        if len(self.recent) == self.recent.maxlen and self.noise:
            change = self.surprise(fresh, old) / settings.refresh_every
            self.theta = self.theta + [0, 0, settings.learning_rate * (change - self.theta[2])]
        if self.noise:  # process noise: each pool's variance, noise² / count, grows
            growth = settings.forgetting * self.theta[2] * settings.refresh_every
            old[:, 3] = 1 / (1 / old[:, 3] + growth * (self.unit / self.noise) ** 2)
        pools = pool(np.vstack([old, fresh]))
        self.peak = pools[:, 2].max(initial=self.peak)
        self.pools = thinned(pools, settings.budget, cell, np.exp(self.theta[0]), pools[:, 3])
        # The latest readings are not judged yet. They count in this map, and go no further.
        latest[:, 2] = latest[:, 2].clip(-self.unit, np.exp(CEILING) * self.unit)
        self.fit(pool(np.vstack([self.pools, latest])) if len(pools) else pools)

    @property
    def unit(self) -> float:
        """The highest value seen or, until one stands out from the noise, the least that would."""
        return max(self.peak, self.settings.threshold * self.noise) or 1.0

    def surprise(self, fresh: Array, old: Array) -> float:
        """The sum, in units, of the changes at a site that neither noise nor a slope explains."""
        _, ours, theirs = np.intersect1d(fresh[:, 4], old[:, 4], True, return_indices=True)
        dx, dy, change = (fresh[ours] - old[theirs]).T[:3]
        variance = self.noise**2 * (1 / fresh[ours, 3] + 1 / old[theirs, 3])
        # Across a site the field may run from 0 to a unit: a standard deviation of ½ at most.
        variance += (0.5 * self.unit / self.pitch) ** 2 * (dx * dx + dy * dy)
        return np.abs(change[change**2 > self.settings.threshold**2 * variance]).sum() / self.unit

    def fit(self, pools: Array) -> None:
        """Condition the GP on g, and take one step uphill on its hyperparameters' posterior."""
        settings, unit, points = self.settings, self.unit, pools[:, :2]
        lengthscale, std = np.exp(self.theta[:2]).tolist()
        prior = GaussianProcess(Matern52(lengthscale, std), 1.0, -settings.rarity * std)
        noise = max(self.noise / unit, LEAST_NOISE)
        variance, misfit = noise**2 / pools[:, 3], settings.misfit
        posterior = laplace(prior, points, pools[:, 2] / unit, variance, misfit, CEILING)
        self.field = LogField(posterior, unit, CEILING, settings.detection_limit * noise)
        self.survey = prior.condition(points, posterior.values, 1 / (variance + misfit**2))
        self.reading_variance = noise**2 + misfit**2

        # The prior mean moves with the standard deviation, and each log has a unit normal prior.
        slope = likelihood_gradient(posterior)[:2] + self.first_guess - self.theta[:2]
        slope[1] -= settings.rarity * std * posterior.coefficients.sum()
        step = settings.learning_rate * slope / (len(pools) + 1)
        self.theta = self.theta + [*step.clip(-LARGEST_STEP, LARGEST_STEP), 0]


def robust(rows: Array, scale: float) -> Array:
    """Rows as pools, each value drawn toward the median beside it by its Student-t weight."""
    residuals = rows[:, 2] - rows[:, 5]
    weights = (scale / np.hypot(scale, residuals)) ** 2 if scale else 0.0
    return np.column_stack([rows[:, :2], rows[:, 5] + weights * residuals, rows[:, 3:5]])
