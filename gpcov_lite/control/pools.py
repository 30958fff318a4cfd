"""Keeping any number of readings in bounded memory, as averages.

A pool is a row (x, y, value, count, site): the average of the readings taken at one site, which
is a small patch of ground with a number. Its noise variance is the sensor's over its count.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from gpcov_lite._checks import Array
from gpcov_lite.geometry.domain import distance_outside


def pool(rows: Array) -> Array:
    """Average the rows that share a site, each weighted by its count."""
    sites, group = np.unique(rows[:, 4], return_inverse=True)
    counts = np.bincount(group, rows[:, 3])
    means = [np.bincount(group, rows[:, 3] * rows[:, k]) / counts for k in range(3)]
    return np.column_stack([*means, counts, sites])


def fullest(pools: Array) -> Array:
    """The pool with the largest count at each site. Adding them could count a reading twice."""
    pools = pools[np.argsort(-pools[:, 3], kind="stable")]
    return pools[np.unique(pools[:, 4], return_index=True)[1]]


def thinned(
    pools: Array, budget: int, cell: Array, margin: float, bonus: Array | float = 1.0
) -> Array:
    """The pools worth most to a cell's owner: those far from any fuller pool, and near the cell.

    A pool that lies ``margin`` outside the cell is worth half, and ``bonus`` multiplies its worth.
    """
    if len(pools) <= budget:
        return pools
    order = np.argsort(-pools[:, 3], kind="stable")
    points, fuller = pools[order, :2], np.tri(len(pools), k=-1, dtype=bool)
    alone = np.where(fuller, cdist(points, points) / (10 * margin), 1.0).min(axis=1)
    worth = alone * np.broadcast_to(bonus, len(pools))[order]
    worth /= 1 + (distance_outside(points, cell) / margin) ** 2
    return pools[order[np.argsort(-worth.round(9), kind="stable")[:budget]]]


def noise_level(readings: Sequence[float]) -> float:
    """The sensor's standard deviation, from a robot's own consecutive readings.

    The difference y₁ − 2y₂ + y₃ cancels a steady slope and leaves noise of variance 6σ². Half
    of a Gaussian lies within 0.6745 standard deviations, and a median ignores the odd sharp peak.
    """
    if len(readings) < 3:
        return 0.0
    sizes = np.sort(np.abs(np.diff(np.array(readings), 2)))
    return float(sizes[len(sizes) // 2] / (0.6745 * np.sqrt(6)))
