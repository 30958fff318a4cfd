"""A Gaussian process under a log link: φ = exp(g), with a GP on g."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array
from gpcov_lite.gp.regression import GaussianProcess, Posterior

ROUNDS = 4  # of Gauss–Newton


def laplace(
    prior: GaussianProcess, points: Array, y: Array, variance: Array, misfit: float, ceiling: float
) -> Posterior:
    """The Laplace approximation to g's posterior, given y = exp(g) + noise of that variance.

    ``y`` is in units of its largest value, and ``prior`` has unit noise, so that a count is a
    precision. A smooth g may miss a reading by a share ``misfit``, and stays below ``ceiling``.
    """
    g = np.log(np.maximum(y, np.sqrt(variance).clip(max=0.3)))
    for _ in range(ROUNDS):
        # Near the guess ĝ, y ≈ exp(ĝ) (1 + g − ĝ) + ε, which is a linear reading of g.
        level = np.exp(g)
        reading, doubt = g + y / level - 1, variance / level**2 + misfit**2
        posterior = prior.condition(points, reading, 1 / doubt)
        g = (reading - doubt * posterior.coefficients).clip(-12, ceiling)
    return posterior


@dataclass(frozen=True, eq=False)
class LogField:
    """The density that a robot makes of a GP on g. Call it on points, shape (N, 2).

    Attributes
    ----------
    posterior
        The belief about g = log (φ / unit).
    unit
        The readings' scale.
    ceiling
        The largest g that is believed.
    faint
        The detection limit, in units. Ground well below it counts for next to nothing.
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
