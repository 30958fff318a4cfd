"""Estimating a sensor's noise level, and screening its outliers, from its own readings."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from statistics import median_low
from typing import NamedTuple

import numpy as np

from gpcov_lite._checks import Array
from gpcov_lite.control.voi.pools import Pools

MEDIAN_DEVIATION = 0.6745  # half of a Gaussian lies within this many standard deviations
MIN_NOISE = 0.01  # of the highest value seen
HALF_WINDOW = 2  # a reading is compared with this many before it and after it
WINDOW = 2 * HALF_WINDOW + 1


class Reading(NamedTuple):
    """A row for ``Pools.from_rows``."""

    x: float
    y: float
    value: float
    weight: float
    site: float
    time: int


class NoiseEstimator:
    """Keeps the latest readings, and from them ``std``: the estimate of σ_n."""

    def __init__(self, readings: int) -> None:
        self.recent: deque[float] = deque(maxlen=max(readings, WINDOW))
        self.std = 0.0

    def update(self, peak: float) -> None:
        """Estimate σ_n again, given the highest value seen."""
        self.std = max(noise_level(self.recent), MIN_NOISE * peak)

    @property
    def degrees_of_freedom(self) -> float:
        """A median of overlapping differences is as good as half as many independent readings."""
        return (len(self.recent) - 2) / 2


class OutlierFilter:
    """Holds each reading until later ones have come, and then compares it with their median."""

    def __init__(self) -> None:
        self.buffer: list[Reading] = []
        self.medians: list[float] = []  # around each buffered reading whose window is complete
        self.window: deque[float] = deque(maxlen=WINDOW)

    def add(self, reading: Reading) -> None:
        """Buffer a reading. It completes the window round an earlier one."""
        self.buffer.append(reading)
        self.window.append(reading.value)
        if len(self.buffer) > HALF_WINDOW:
            self.medians.append(median_low(self.window))

    def smoothed(self) -> list[Reading]:
        """The readings whose windows are complete, with the medians for their values."""
        return [old._replace(value=median) for old, median in zip(self.buffer, self.medians)]

    def buffered(self) -> Pools:
        """Each buffered reading as a pool of its own."""
        return Pools.from_rows(np.array(self.buffer).reshape(-1, len(Reading._fields)))

    def release(self, scale: float) -> tuple[Pools, Pools]:
        """Pools of the readings that have been screened; and the rest, which stay in the buffer."""
        readings, judged = self.buffered(), len(self.medians)
        screened = soft_hampel(readings.value[:judged], np.array(self.medians), scale)
        del self.buffer[:judged], self.medians[:]
        return replace(readings[:judged], value=screened).averaged(), readings[judged:]


def noise_level(readings: Sequence[float]) -> float:
    """The sensor's standard deviation, from a robot's own consecutive readings.

    The difference y₁ − 2y₂ + y₃ cancels a steady slope and leaves noise of variance 6σ². Its
    median size is robust to an occasional sharp peak.
    """
    if len(readings) < 3:
        return 0.0
    sizes = np.sort(np.abs(np.diff(np.array(readings), 2)))
    return float(sizes[len(sizes) // 2] / (MEDIAN_DEVIATION * np.sqrt(6)))


def soft_hampel(values: Array, medians: Array, scale: float) -> Array:
    """Each value shrunk toward the median around it: halfway, if it is ``scale`` away."""
    if not scale:
        return medians
    residual = values - medians
    weight = (scale / np.hypot(scale, residual)) ** 2  # (9.9), without overflow
    return medians + weight * residual  # (9.10)
