"""A map that cannot go negative: φ = background + exp(g), with a GP on g."""

import math

import numpy as np

from gpcov_lite._checks import Array
from gpcov_lite.gp.kernels import SquaredExponential
from gpcov_lite.gp.regression import GaussianProcess

# Values are in peaks. With unit noise, a reading's count is one over its variance.
LENGTHSCALE, LOG_STD, MEDIAN = 0.14, 1.7, 0.02  # the prior of g, and exp of its mean
PLAIN_LENGTHSCALE, PLAIN_STD = 0.13, 0.4  # the prior without warping
LOG_PRIOR = GaussianProcess(SquaredExponential(LENGTHSCALE, LOG_STD), 1.0, math.log(MEDIAN))
PLAIN_PRIOR = GaussianProcess(SquaredExponential(PLAIN_LENGTHSCALE, PLAIN_STD), 1.0)
MISFIT = 0.05  # the error of a smooth g at a pool, as a fraction of its value
MIN_NOISE = 0.01  # a lower bound on the sensor's noise
CAUTION = 4.0  # exp(g) is multiplied by exp(−CAUTION · variance), to discount uncertain values
CEILING = 0.3  # an upper bound on g, a little above the highest value known
ROUNDS = 4  # undamped Gauss–Newton iterations, which often stop short of the mode


class LogMap:
    """The field that best explains pooled readings, given in peaks with their noise."""

    def __init__(self, pools: Array, noise: float, floor: float = 0.0) -> None:
        points, counts = pools[:, :2], pools[:, 3]
        self.background = max(floor, float(pools[:, 2].min()))
        y, variance = pools[:, 2] - self.background, max(noise, MIN_NOISE) ** 2 / counts
        # The other constants were tuned with this rough fit, so it does not call ``laplace``.
        g = np.log(np.maximum(y, np.sqrt(variance).clip(max=0.3)))
        for _ in range(ROUNDS):
            level = np.exp(g)
            reading = g + y / level - 1
            reading_variance = variance / level**2 + MISFIT**2
            self.posterior = LOG_PRIOR.condition(points, reading, 1 / reading_variance)
            g = (reading - reading_variance * self.posterior.coefficients).clip(-12, CEILING)

    def __call__(self, points: Array) -> Array:
        mean, std = self.posterior.predict(points)
        return self.background + np.exp(mean.clip(max=CEILING) - CAUTION * std**2)


class PlainMap:
    """The ordinary posterior mean, clipped at zero: what :class:`LogMap` improves on."""

    background = 0.0

    def __init__(self, pools: Array, noise: float) -> None:
        counts = pools[:, 3] / max(noise, MIN_NOISE) ** 2
        self.posterior = PLAIN_PRIOR.condition(pools[:, :2], pools[:, 2], counts)

    def __call__(self, points: Array) -> Array:
        return self.posterior.mean(points).clip(min=0)
