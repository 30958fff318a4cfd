"""Change detection: distinguishing a change in the field from sensor noise."""

import numpy as np

from gpcov_lite._checks import Array
from gpcov_lite.control.adaptive.memory import Memory, pool
from gpcov_lite.control.voi.screening import noise_level as noise_level

ENOUGH = 20  # readings needed before the noise estimate is used
STANDARD_ERRORS = 4.0  # a smaller difference may be noise
SLACK = 0.03  # peaks by which any two pools may differ
GENTLE = 6.0  # the slope, in peaks over the domain's size, that any field is allowed
CLIFF = 3.0  # an edge may be this many times steeper than one step across it shows
STRIDE = 0.01  # a shorter move says nothing about the slope
SAME_PLACE = 0.025  # readings further apart than this are never compared


def steepest(path: Array, noise: float) -> float:
    """The steepest slope along consecutive rows (x, y, value, …) that noise cannot explain."""
    strides = np.hypot(*np.diff(path[:, :2], axis=0).T)
    rises = np.abs(np.diff(path[:, 2])) - STANDARD_ERRORS * np.sqrt(2) * noise
    return float((rises[strides > STRIDE] / strides[strides > STRIDE]).max(initial=0))


def surprise(memory: Memory, fresh: Array, noise: float) -> float:
    """The largest change, in peaks, between new readings and old at the same landmark.

    It is zero if noise, and the distance between the two, can explain every difference.
    """
    new = pool(fresh)
    _, here, there = np.intersect1d(new[:, 4], memory.pools[:, 4], True, return_indices=True)
    new, old = new[here], memory.pools[there]
    difference, distance = np.abs(new[:, 2] - old[:, 2]), np.hypot(*(new - old)[:, :2].T)
    allowed = STANDARD_ERRORS * noise * np.sqrt(1 / new[:, 3] + 1 / old[:, 3])
    allowed += SLACK * memory.peak + max(GENTLE * memory.peak, CLIFF * memory.slope) * distance
    largest = difference[(difference > allowed) & (distance <= SAME_PLACE)].max(initial=0)
    return float(largest / max(memory.peak, largest)) if largest else 0.0
