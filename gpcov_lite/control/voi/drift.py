"""Estimating how fast the field changes, from innovations that nothing else explains."""

import math
from itertools import pairwise

import numpy as np
from scipy.special import ndtr, stdtrit

from gpcov_lite.control.voi.pools import Pools
from gpcov_lite.control.voi.screening import NoiseEstimator, Reading

MIN_SLOPE = 0.25  # units across a site: the field is taken to be at least this steep somewhere


class DriftEstimator:
    """Two pools of one site differ because of noise, the field's slope, or a change in time.

    Attributes
    ----------
    rate
        δ: the change in a step, as a fraction of the highest value seen.
    slope
        The steepest slope that the team has crossed.
    """

    def __init__(self, site_width: float, threshold: float, learning_rate: float) -> None:
        self.site_width, self.threshold, self.learning_rate = site_width, threshold, learning_rate
        self.rate = 0.0
        self.slope = 0.0
        self.trajectory: list[Reading] = []  # the last few smoothed readings

    def update_slope(self, smoothed: list[Reading], noise_std: float) -> None:
        """Raise ``slope`` to the steepest between these readings that noise does not explain."""
        self.trajectory = self.trajectory[-1:] + smoothed
        for before, after in pairwise(self.trajectory):
            rise = abs(after.value - before.value) - self.threshold * noise_std
            run = math.hypot(after.x - before.x, after.y - before.y)
            if run > self.site_width / 10:  # a change under a hovering robot is not a slope
                self.slope = max(self.slope, rise / run)

    def update_rate(self, change: float) -> None:
        """Move ``rate`` toward the latest change in a step."""
        self.rate += self.learning_rate * (change - self.rate)  # (9.6)

    def unexplained(self, fresh: Pools, old: Pools, noise: NoiseEstimator, unit: float) -> float:
        """The sum of the innovations that are too large for the noise and the slope."""
        in_fresh, in_old = np.nonzero(fresh.site[:, None] == old.site)
        if not len(in_fresh) or len(noise.recent) < 3:
            return 0.0
        fresh, old = fresh[in_fresh], old[in_old]
        innovation = np.abs(fresh.value - old.value)
        from_noise = noise.std**2 * (1 / fresh.count + 1 / old.count)  # (9.4)
        slope = max(self.slope, MIN_SLOPE * unit / self.site_width)
        from_slope = slope**2 * ((fresh.place - old.place) ** 2).sum(axis=1)

        # σ_n is itself an estimate, so a limit with the same rate of false alarms is Student's.
        limit = -stdtrit(noise.degrees_of_freedom, float(ndtr(-self.threshold)))
        allowed = limit**2 * from_noise + self.threshold**2 * from_slope  # (9.5)
        return float(innovation[innovation**2 > allowed].sum())
