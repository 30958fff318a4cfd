"""What a robot remembers: pooled readings, and how closely each place has been visited."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from gpcov_lite._checks import Array, read_only
from gpcov_lite.control.voi.pools import Pools, fullest
from gpcov_lite.geometry.domain import Domain

LANDMARKS = 320  # places at which readings are pooled and gaps are kept
MARGIN = 0.1  # a pool this far outside a robot's cell has half the value to that robot
BRIGHT = 2.0  # the extra value of a pool at the field's peak
DOUBT = 16.0  # the variance that a unit of change adds to a pool, in variances of one reading
FAINT = 0.15  # a pool whose effective count is below this is dropped
REGROWTH = 0.035  # what a unit of change adds to every gap


@lru_cache(maxsize=8)
def landmarks_of(domain: Domain) -> Array:
    """Evenly spread points, about 0.05 apart, which are the same for every robot."""
    places = (domain.sample(8 * LANDMARKS, seed=0) - domain.centre) / domain.size
    chosen, gaps = [], np.full(len(places), np.inf)
    for _ in range(LANDMARKS):
        chosen.append(places[gaps.argmax()])
        gaps = np.minimum(gaps, np.hypot(*(places - chosen[-1]).T))
    return read_only(np.array(chosen))


def pool(rows: Array) -> Array:
    """Average the rows that share a landmark, each weighted by its count."""
    return _as_rows(Pools.from_rows(rows).averaged())


def _as_rows(pools: Pools) -> Array:
    return np.column_stack([pools.place, pools.value, pools.count, pools.site])


@dataclass(frozen=True)
class Memory:
    """A summary of the team's readings, of bounded size.

    Attributes
    ----------
    pools
        Rows of (x, y, value, count, landmark): the average of the readings nearest a landmark.
    gaps
        For each landmark, the distance to the nearest reading that anyone is known to have taken.
    peak
        The largest value known. It is the unit in which the field is modelled.
    slope
        The steepest slope that any robot has crossed.
    change
        How much the field has been seen to change so far, in peaks. Memories age by this clock.
    """

    pools: Array
    gaps: Array
    peak: float = 0.0
    slope: float = 0.0
    change: float = 0.0

    def aged(self, change: float) -> "Memory":
        """The same memory after more change, with larger variances and larger gaps."""
        if change <= self.change:
            return self
        passed, pools = change - self.change, self.pools.copy()
        pools[:, 3] = 1 / (1 / pools[:, 3] + DOUBT * passed)
        gaps = self.gaps + REGROWTH * passed
        return replace(self, pools=pools[pools[:, 3] > FAINT], gaps=gaps, change=change)

    def merged(self, others: list["Memory"]) -> "Memory":
        """Keep the pool with the highest count, and the smallest gap at each landmark."""
        change = max(memory.change for memory in [self, *others])
        memories = [memory.aged(change) for memory in [self, *others]]
        pools = fullest(np.vstack([memory.pools for memory in memories]))
        gaps = np.min([memory.gaps for memory in memories], axis=0)
        peak, slope = np.max([(memory.peak, memory.slope) for memory in memories], axis=0).tolist()
        return Memory(pools, gaps, peak, slope, change)

    def with_readings(self, fresh: Array, pooling: bool) -> "Memory":
        """Add new rows. Without pooling, a landmark keeps only its first reading."""
        rows = np.vstack([self.pools, fresh])
        pools = pool(rows) if pooling else rows[np.unique(rows[:, 4], return_index=True)[1]]
        return replace(self, pools=pools, peak=max(self.peak, float(np.abs(pools[:, 2]).max())))

    def trimmed(self, budget: int, cell: Array) -> "Memory":
        """Keep the pools of most value to a cell's owner: the near, high and isolated ones."""
        height = self.pools[:, 2].clip(min=0) / (self.peak or 1.0)
        weight = 1 + BRIGHT * np.sqrt(height)
        pools = Pools.from_rows(self.pools).thinned(budget, cell, MARGIN, weight)
        return replace(self, pools=_as_rows(pools))
