"""What a robot remembers: pooled readings, and how closely each place has been visited."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from gpcov_lite._checks import Array, read_only
from gpcov_lite.control.voi.pools import Pools, fullest
from gpcov_lite.geometry.domain import Domain

LANDMARKS = 320  # places at which readings are pooled and gaps are kept
MARGIN = 0.1  # a pool this far outside a robot's cell is worth half as much to it
BRIGHT = 2.0  # the extra worth of a pool at the field's peak
DOUBT = 16.0  # what a unit of change adds to a pool's variance, in readings' worth
FAINT = 0.15  # a pool worth fewer readings than this is dropped
REGROWTH = 0.035  # what a unit of change adds to every gap


@lru_cache(maxsize=8)
def landmarks_of(domain: Domain) -> Array:
    """Evenly spread places that every robot works out alike, about 0.05 apart."""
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
        The steepest slope that any robot has flown over.
    change
        How much the field has been seen to change so far, in peaks. Memories age by this clock.
    """

    pools: Array
    gaps: Array
    peak: float = 0.0
    slope: float = 0.0
    change: float = 0.0

    def aged(self, change: float) -> "Memory":
        """The same memory at a later reading of the clock: less certain, and due for a visit."""
        if change <= self.change:
            return self
        passed, pools = change - self.change, self.pools.copy()
        pools[:, 3] = 1 / (1 / pools[:, 3] + DOUBT * passed)
        gaps = self.gaps + REGROWTH * passed
        return replace(self, pools=pools[pools[:, 3] > FAINT], gaps=gaps, change=change)

    def merged(self, others: list["Memory"]) -> "Memory":
        """Keep the fullest pool and the smallest gap at each landmark."""
        change = max(memory.change for memory in [self, *others])
        memories = [memory.aged(change) for memory in [self, *others]]
        pools = fullest(np.vstack([memory.pools for memory in memories]))
        gaps = np.min([memory.gaps for memory in memories], axis=0)
        peak, slope = np.max([(memory.peak, memory.slope) for memory in memories], axis=0).tolist()
        return Memory(pools, gaps, peak, slope, change)

    def with_readings(self, fresh: Array, pooling: bool) -> "Memory":
        """Take in new rows. Without pooling, a landmark keeps only its first reading."""
        rows = np.vstack([self.pools, fresh])
        pools = pool(rows) if pooling else rows[np.unique(rows[:, 4], return_index=True)[1]]
        return replace(self, pools=pools, peak=max(self.peak, float(np.abs(pools[:, 2]).max())))

    def trimmed(self, budget: int, cell: Array) -> "Memory":
        """Keep the pools worth most to the owner of a cell: near it, high, and on their own."""
        height = self.pools[:, 2].clip(min=0) / (self.peak or 1.0)
        weight = 1 + BRIGHT * np.sqrt(height)
        pools = Pools.from_rows(self.pools).thinned(budget, cell, MARGIN, weight)
        return replace(self, pools=_as_rows(pools))
