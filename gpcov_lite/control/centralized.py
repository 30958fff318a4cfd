"""A reconstruction of the centralized baseline of Benevento et al. (2020).

We know that paper second-hand only, from a third party's code for its follow-up.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import MAX_READINGS, Array, check_integer, non_negative
from gpcov_lite.control.prior import PriorSettings
from gpcov_lite.control.protocol import Briefing, Observation, Report, Server
from gpcov_lite.geometry.coverage import weighted_centre
from gpcov_lite.gp._linalg import cholesky, solve_lower
from gpcov_lite.gp.regression import GaussianProcess, Posterior, as_readings

GRID = 50  # evaluation points along each side of the domain
CONFIDENCE = 0.1  # δ in the schedule for β
FLOOR = 1e-6  # the minimum surrogate density, as a fraction of the signal's standard deviation


@dataclass(frozen=True, kw_only=True)
class CentralizedGP(PriorSettings):
    """One exact GP on every reading, and Lloyd steps on the surrogate μ ± √β σ (a reconstruction).

    The defaults are the rule as we know it; :meth:`tuned` gives the best settings that we found.
    The prior is set by ``kernel``, ``lengthscale`` (a fraction of the domain's size),
    ``signal_std``, ``noise_std`` and ``prior_mean``, and stays fixed.

    Parameters
    ----------
    sign
        −1 or +1: whether uncertainty is subtracted from the mean or added to it.
    beta
        A constant β, or None for β_t = 2 log(G π² t² / 6δ) with G evaluation points and δ = 0.1.
    """

    sign: int = -1
    beta: float | None = None
    assumes_quadratic_cost = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sign not in (-1, 1):
            raise ValueError(f"sign must be -1 or 1, got {self.sign!r}")
        if self.beta is not None:
            non_negative(self.beta, "beta")

    @classmethod
    def tuned(cls) -> "CentralizedGP":
        """The best settings found by the search in ``tools/tune.py``."""
        return cls(sign=1, beta=0.0169, lengthscale=0.19, signal_std=0.62, prior_mean=0.3)

    def make_server(self, briefing: Briefing, readings: int) -> Server:
        """Build the server."""
        check_integer(readings, "robots × steps for one exact GP", least=0, most=MAX_READINGS)
        return CentralServer(briefing, self, readings)


class CentralServer:
    """The surrogate is evaluated on a grid, and interpolated to each cell's quadrature nodes."""

    def __init__(self, briefing: Briefing, settings: CentralizedGP, readings: int) -> None:
        self.settings, self.domain = settings, briefing.domain
        self.belief = TrackedPosterior(
            settings.prior(self.domain), self.domain.grid(GRID), readings
        )

    def step(self, observations: Sequence[Observation]) -> Array:
        positions = np.array([o.position for o in observations])
        self.belief.add(positions, [o.reading for o in observations])
        kernel = self.belief.posterior.gp.kernel

        beta, t = self.settings.beta, observations[0].step + 1
        if beta is None:
            beta = 2 * math.log(GRID**2 * math.pi**2 * t**2 / (6 * CONFIDENCE))
        surrogate = self.belief.mean + self.settings.sign * np.sqrt(beta * self.belief.variance)
        pixels = surrogate.clip(min=FLOOR * kernel.signal_std).reshape(GRID, GRID)

        centroids = []
        for observation in observations:
            nodes, weights = observation.quadrature(kernel.lengthscale / 2)
            values = self.domain.interpolate(pixels, nodes)
            centroids.append(weighted_centre(nodes, weights, values))
        return np.array(centroids) - positions

    def report(self) -> Report:
        return Report(self.belief.posterior)


class TrackedPosterior:
    """The posterior ``mean`` and ``variance`` at ``query``, for up to ``capacity`` readings.

    New readings only add rows to the Cholesky factor R and to R⁻¹ [k(readings, query), y − μ₀].
    Keeping the old rows in place makes an update cost O(N² + N G), and not O(N² G).
    """

    def __init__(self, gp: GaussianProcess, query: Array, capacity: int) -> None:
        self.query, self.posterior = query, gp.condition([], [])
        self.mean, self.variance = self.posterior.mean(query), self.posterior.variance(query)
        self._factor = np.zeros((capacity, capacity), order="F")
        self._rows = np.empty((capacity, len(query) + 1))

    def add(self, points: ArrayLike, values: ArrayLike) -> None:
        """Take more readings into account."""
        last, (new, readings, ones) = self.posterior, as_readings(points, values)
        gp, old, total = last.gp, len(last.points), len(last.points) + len(new)
        below = solve_lower(self._factor[:, :old], gp.kernel.matrix(last.points, new)).T
        corner = cholesky(gp.gram(new, ones) - below @ below.T)
        self._factor[old:total, :total] = np.hstack([below, corner])
        cross = np.column_stack([gp.kernel.matrix(new, self.query), readings - gp.mean_at(new)])
        rows = self._rows[old:total] = solve_lower(corner, cross - below @ self._rows[:old])
        self.mean = self.mean + rows[:, -1] @ rows[:, :-1]
        self.variance = (self.variance - (rows[:, :-1] ** 2).sum(axis=0)).clip(min=0)
        places, readings = np.vstack([last.points, new]), np.append(last.values, readings)
        self.posterior = Posterior(
            gp, places, readings, np.ones(total), self._factor[:total, :total]
        )
