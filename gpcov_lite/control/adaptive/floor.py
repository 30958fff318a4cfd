"""Measuring a floor that is fainter than the noise, and so shows in no single pool."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gpcov_lite._checks import Array

LEG = 5  # readings: those between two refreshes, so that each is taken in once
QUIET = 1.3  # a leg is quiet if its mean is below this many standard deviations of the noise
CLEAR = 0.2  # a patch's fringe may reach this far from its last bright pool
STANDARD_ERRORS = 1.5  # taken off the measured floor
FAINTEST = 0.15  # the least floor believed, in standard deviations of the noise
SHARE = 0.7  # some fringes get in all the same, and too high a floor does more harm than too low


class Floor(NamedTuple):
    """The average of the team's readings on faint ground, and how many it is worth at least."""

    value: float = 0.0
    worth: int = 0

    def merged(self, others: Iterable["Floor"]) -> "Floor":
        """Average with the neighbours. They may share readings, so the counts are not added."""
        values, counts = np.array([self, *others]).T
        return Floor(float(values @ counts / max(counts.sum(), 1)), int(counts.max()))

    def with_leg(
        self, readings: Sequence[float], place: Array, pools: Array, noise: float
    ) -> "Floor":
        """Take in the last leg but one, flown at ``place``, if it was on faint ground.

        The legs before and after it decide. Choosing readings by their own values would keep
        those whose noise was negative.
        """
        if len(readings) <= 3 * LEG:
            return self
        before, leg, after = np.reshape(list(readings)[-3 * LEG :], (3, LEG)).mean(axis=1).tolist()
        bright = pools[pools[:, 2] > 2 * noise * (1 + 1 / np.sqrt(pools[:, 3])), :2]
        quiet = max(before, after, leg - noise) < QUIET * noise
        if not quiet or (np.hypot(*(bright - place).T) < CLEAR).any():
            return self
        worth = self.worth + LEG
        return Floor(self.value + (leg - self.value) * LEG / worth, worth)

    def level(self, noise: float) -> float:
        """A level that the floor very likely reaches: zero, unless the evidence is clear."""
        least = self.value - STANDARD_ERRORS * noise / math.sqrt(max(self.worth, 1))
        return SHARE * least if least > FAINTEST * noise else 0.0
