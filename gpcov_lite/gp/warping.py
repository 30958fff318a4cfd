"""A Gaussian process under a log link: φ = exp(g), with a GP on g."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array
from gpcov_lite.gp._linalg import cholesky, solve_lower
from gpcov_lite.gp.regression import JITTER, GaussianProcess, Posterior

MAX_ROUNDS = 100
MAX_HALVINGS = 20


def laplace(
    prior: GaussianProcess,
    points: Array,
    y: Array,
    variance: Array,
    misfit: float,
    ceiling: float,
    tolerance: float = 1e-4,
) -> Posterior:
    """The Laplace approximation to g's posterior, given y = exp(g) + noise of that variance.

    It finds the mode by damped Gauss–Newton steps (Algorithm 8.1).

    Parameters
    ----------
    prior
        The GP on g. Its noise must be 1, so that a reading's count is its precision.
    points, y, variance
        Shapes (N, 2), (N,) and (N,). ``y`` is in units of about its largest value.
    misfit
        The standard deviation of what a smooth g misses at each point: a nugget.
    ceiling
        A reading above exp(ceiling) counts as that much.
    tolerance
        It stops when a whole step would move g by less than this at every point.
    """
    y = np.minimum(y, np.exp(ceiling))
    prior_mean = prior.mean_at(points)
    covariance = prior.kernel.matrix(points, points)
    covariance.flat[:: len(y) + 1] += max(misfit**2, JITTER * prior.kernel.signal_std**2)

    def objective(coefficients: Array) -> float:
        """The negative log posterior (8.6), at g = μ₀ + K a."""
        deviation = covariance @ coefficients
        residual = y - np.exp(np.minimum(prior_mean + deviation, 50))
        return 0.5 * float(residual @ (residual / variance) + coefficients @ deviation)

    g = np.log(np.maximum(y, np.minimum(np.sqrt(variance), 0.3)))  # the initial guess
    coefficients, lowest = np.zeros(len(y)), np.inf
    for _ in range(MAX_ROUNDS):
        # Linearize: replace each y by a linear measurement of g, with the same slope at the guess.
        level = np.exp(g)
        residual = y - level
        steepness = level - np.minimum(residual, 0)  # curvature is never taken away, only added
        reading = g + residual / steepness  # (8.8)
        reading_variance = variance / (level * steepness)  # (8.8)

        # Ordinary regression on those readings proposes the next guess.
        factor = cholesky(covariance + np.diag(reading_variance))
        proposal = solve_lower(factor, solve_lower(factor, reading - prior_mean), transposed=True)
        if np.abs(prior_mean + covariance @ proposal - g).max(initial=0) < tolerance:
            break

        # Go only as far toward it as lowers the objective.
        for _ in range(MAX_HALVINGS):
            if (value := objective(proposal)) <= lowest:
                break
            proposal = (proposal + coefficients) / 2
        coefficients, lowest = proposal, value
        g = np.minimum(prior_mean + covariance @ coefficients, 50)
    precision = 1 / (reading_variance + misfit**2)
    return Posterior(prior, points.copy(), reading, precision, factor)


@dataclass(frozen=True, eq=False)
class LogField:
    """The density estimate from a GP on g. Call it on points, shape (N, 2).

    Attributes
    ----------
    posterior
        The posterior over g = log (φ / unit).
    unit
        The readings' scale.
    ceiling
        An upper bound on g.
    faint
        The detection limit, in units. A density well below it is reduced to almost zero.
    caution, background
        The density is shrunk by exp(−caution · variance of g), and ``background`` units are added.
    """

    posterior: Posterior
    unit: float
    ceiling: float
    faint: float = 0.0
    caution: float = 0.0
    background: float = 0.0

    def link(self, g: Array) -> Array:
        """φ = e^g · e^2g / (e^2g + faint²), in the readings' units, for g of any shape."""
        level = np.exp(g.clip(-50, self.ceiling))
        square = level * level
        return self.unit * level * square / (square + self.faint**2)

    def __call__(self, points: ArrayLike) -> Array:
        mean, std = self.posterior.predict(points)
        return self.link(mean) * np.exp(-self.caution * std**2) + self.unit * self.background
