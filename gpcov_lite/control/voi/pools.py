"""Binned statistics: keeping any number of readings in bounded memory, as averages.

The domain is divided into small squares, the sites. A pool, or bin, is the mean of the readings at
one site. For a GP it replaces them, with the sensor's noise variance divided by its count.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from gpcov_lite._checks import Array, Indices
from gpcov_lite.geometry.domain import distance_outside

ISOLATED = 10  # lengthscales: a pool gains nothing by being further than this from the others


@dataclass(frozen=True, eq=False)
class Pools:
    """N pools, with an array for each of their fields. A single reading is a pool with count 1.

    Attributes
    ----------
    place
        The average place of the readings, shape (N, 2).
    value
        Their average value.
    count
        ν: the effective number of readings in that average.
    site
        The number of their site.
    time
        When the latest of them was taken, by the team's clock.
    """

    place: Array
    value: Array
    count: Array
    site: Array
    time: Array

    @classmethod
    def from_rows(cls, rows: Array) -> "Pools":
        """From rows of (x, y, value, count, site) and, if there is a sixth column, time."""
        _, _, value, count, site, *time = rows.T
        return cls(rows[:, :2], value, count, site, time[0] if time else np.zeros(len(rows)))

    @classmethod
    def join(cls, parts: Iterable["Pools"]) -> "Pools":
        """All the pools of all the parts, one after another."""
        fields = zip(*(vars(part).values() for part in parts))
        return cls(*map(np.concatenate, fields))

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, chosen: Indices | slice) -> "Pools":
        return Pools(*[field[chosen] for field in vars(self).values()])

    def averaged(self) -> "Pools":
        """One pool for each site, from pools that have no reading in common."""
        sites = np.array(sorted(set(self.site.tolist())))
        group = sites.searchsorted(self.site)
        count = np.asarray(np.bincount(group, self.count), float)

        def average(field: Array) -> Array:
            return np.bincount(group, self.count * field) / count

        place = np.array([average(axis) for axis in self.place.T]).T
        time = np.zeros(len(sites))
        np.maximum.at(time, group, self.time)
        return Pools(place, average(self.value), count, sites, time)

    def newest(self) -> "Pools":
        """One pool for each site, from pools that may share readings, and so cannot be added.

        The one with the latest reading is kept, whatever its count. Two with the same time are
        mostly copies, and there the smaller count is kept, so that forgetting spreads.
        """
        return self[first_at_each(self.site, np.lexsort([self.count, -self.time, self.site]))]

    def aged(self, process_variance: float, sensor_variance: float) -> "Pools":
        """The Kalman prediction P ← P + Q, where a pool's variance is P = σ_n² / count."""
        variance = sensor_variance / self.count + process_variance  # (9.1)
        return replace(self, count=sensor_variance / variance)  # (9.3)

    def thinned(self, budget: int, cell: Array, lengthscale: float, weight: Array) -> "Pools":
        """The ``budget`` pools of most value to the owner of a cell, given their weights."""
        if len(self) <= budget:
            return self
        order = np.argsort(-self.count, kind="stable")  # the highest count first
        place = self.place[order]
        is_fuller = np.tri(len(self), k=-1, dtype=bool)
        separation = cdist(place, place) / (ISOLATED * lengthscale)
        isolation = np.where(is_fuller, separation, 1.0).min(axis=1)
        outside = distance_outside(place, cell) / lengthscale
        worth = weight[order] * isolation / (1 + outside**2)  # (8.13)
        ranking = np.argsort(-worth.round(9), kind="stable")  # rounding must not break a tie
        return self[order[ranking[:budget]]]


def first_at_each(site: Array, order: Indices) -> Indices:
    """The index that comes first for each site, in an order that is sorted by site."""
    in_order = site[order]
    is_first = np.ones(len(order), bool)
    is_first[1:] = in_order[1:] != in_order[:-1]
    return order[is_first]


def fullest(pools: Array) -> Array:
    """The pool with the highest count at each site. Pools are rows, as for ``Pools.from_rows``."""
    named = Pools.from_rows(pools)
    return pools[first_at_each(named.site, np.lexsort([-named.count, named.site]))]
