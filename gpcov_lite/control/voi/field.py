"""Estimating the field from pools of readings: a GP on its logarithm, whose kernel is learned."""

import numpy as np

from gpcov_lite.control.voi.pools import Pools
from gpcov_lite.control.voi.screening import MIN_NOISE
from gpcov_lite.control.voi.settings import MapSettings
from gpcov_lite.gp.fitting import LARGEST_STEP, likelihood_gradient
from gpcov_lite.gp.kernels import Matern52
from gpcov_lite.gp.regression import GaussianProcess
from gpcov_lite.gp.warping import LogField, laplace

CEILING = 1.0  # on g: nowhere is the field over e times the highest value seen
TOLERANCE = 0.03  # on g, in finding the posterior's mode


class FieldEstimator:
    """Two posteriors on g = log (φ / unit), which :meth:`fit` makes from the same pools.

    Attributes
    ----------
    log_kernel
        log ℓ and log s.
    density
        The estimate of φ, which the robot uses for control.
    survey
        The GP on which detours are planned. A reading of zero leaves g uncertain but rules out a
        peak, so this one treats every reading as being as precise as it would be on a peak.
    reading_variance
        ρ²: the noise variance of one more reading, for ``survey``.
    """

    def __init__(self, domain_size: float, settings: MapSettings) -> None:
        self.settings = settings
        self.first_guess = np.log([settings.lengthscale * domain_size, settings.log_std])
        self.log_kernel = self.first_guess

    def fit(self, pools: Pools, unit: float, noise_std: float) -> None:
        """Condition on the pools."""
        settings = self.settings
        lengthscale, std = np.exp(self.log_kernel).tolist()
        prior_mean = -settings.rarity * std
        prior = GaussianProcess(Matern52(lengthscale, std), 1.0, prior_mean)

        noise = max(noise_std / unit, MIN_NOISE)
        variance = noise**2 / pools.count
        y = pools.value / unit
        posterior = laplace(prior, pools.place, y, variance, settings.misfit, CEILING, TOLERANCE)
        self.density = LogField(posterior, unit, CEILING, settings.detection_limit * noise)

        precision_on_a_peak = 1 / (variance + settings.misfit**2)
        self.survey = prior.condition(pools.place, posterior.values, precision_on_a_peak)
        self.reading_variance = noise**2 + settings.misfit**2

    def learn_kernel(self) -> None:
        """Take one step of gradient ascent on the log posterior of log ℓ and log s."""
        posterior = self.density.posterior
        by_lengthscale, by_std, _ = likelihood_gradient(posterior)  # (2.12)
        # The prior mean is −rarity · s, so its derivative in log s is itself.
        by_std += posterior.gp.mean_at(posterior.points) * posterior.coefficients.sum()
        from_prior = self.first_guess - self.log_kernel  # each log has a unit normal prior
        gradient = np.array([by_lengthscale, by_std]) + from_prior
        step = self.settings.learning_rate * gradient / (len(posterior.points) + 1)
        self.log_kernel = self.log_kernel + step.clip(-LARGEST_STEP, LARGEST_STEP)
