"""Estimating a background level (the floor) that is too weak to show in any single pool."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gpcov_lite._checks import Array

LEG = 5  # readings in a path segment: those between two refreshes, so that each is used once
QUIET = 1.3  # a segment is background if its mean is below this many noise standard deviations
CLEAR = 0.2  # a peak's tail may extend this far from its last high pool
STANDARD_ERRORS = 1.5  # subtracted from the measured floor
FAINTEST = 0.15  # the lowest floor accepted, in standard deviations of the noise
SHARE = 0.7  # scales the floor down: some tails are included, and overestimates do more harm


class Floor(NamedTuple):
    """The mean of the team's background readings, and a lower bound on their number."""

    value: float = 0.0
    worth: int = 0

    def merged(self, others: Iterable["Floor"]) -> "Floor":
        """Average with the neighbours. They may share readings, so the counts are not added."""
        values, counts = np.array([self, *others]).T
        return Floor(float(values @ counts / max(counts.sum(), 1)), int(counts.max()))

    def with_leg(
        self, readings: Sequence[float], place: Array, pools: Array, noise: float
    ) -> "Floor":
        """Add the last path segment but one, at ``place``, if it was in a low-density region.

        The segments before and after it decide. Selecting readings by their own values would keep
        those whose noise was negative.
        """
        if len(readings) <= 3 * LEG:
            return self
        segments = np.reshape(list(readings)[-3 * LEG :], (3, LEG))
        before, middle, after = segments.mean(axis=1).tolist()
        bright = pools[pools[:, 2] > 2 * noise * (1 + 1 / np.sqrt(pools[:, 3])), :2]
        quiet = max(before, after, middle - noise) < QUIET * noise
        if not quiet or (np.hypot(*(bright - place).T) < CLEAR).any():
            return self
        worth = self.worth + LEG
        return Floor(self.value + (middle - self.value) * LEG / worth, worth)

    def level(self, noise: float) -> float:
        """A lower confidence bound on the floor: zero, unless the evidence is clear."""
        least = self.value - STANDARD_ERRORS * noise / math.sqrt(max(self.worth, 1))
        return SHARE * least if least > FAINTEST * noise else 0.0
