"""Judging a sensor by its own stream of readings: how noisy it is, and which readings are wild."""

from collections.abc import Sequence

import numpy as np

from gpcov_lite._checks import Array

MEDIAN_DEVIATION = 0.6745  # half of a Gaussian lies within this many standard deviations


def noise_level(readings: Sequence[float]) -> float:
    """The sensor's standard deviation, from a robot's own consecutive readings.

    The difference y₁ − 2y₂ + y₃ cancels a steady slope and leaves noise of variance 6σ². Its
    median size ignores the odd sharp peak.
    """
    if len(readings) < 3:
        return 0.0
    sizes = np.sort(np.abs(np.diff(np.array(readings), 2)))
    return float(sizes[len(sizes) // 2] / (MEDIAN_DEVIATION * np.sqrt(6)))


def soft_hampel(values: Array, medians: Array, scale: float) -> Array:
    """Each value drawn toward the median around it: halfway, if it is ``scale`` away."""
    if not scale:
        return medians
    residual = values - medians
    weight = (scale / np.hypot(scale, residual)) ** 2  # (9.9), without overflow
    return medians + weight * residual  # (9.10)
