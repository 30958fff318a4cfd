"""Where to explore next: near any landmark that has no reading close enough to it."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from gpcov_lite._checks import Array
from gpcov_lite.control.adaptive.estimate import LogMap, PlainMap
from gpcov_lite.geometry.domain import distance_outside

COARSE = 0.1  # the largest gap allowed anywhere: a much narrower peak can be missed
FINE = 0.04  # the smallest gap required where the field is high
OF_SPREAD = 0.45  # a cell needs no gap smaller than this fraction of the spread of its mass
REACH = 0.2  # the longest trip that a robot makes for a closer inspection
STANDS_OUT = 0.08  # the field counts as high from this many peaks above the background
DEEP = 0.3  # a robot leaves its own cell only for a gap this large
TRESPASS = 0.5  # added to the length of a trip into another robot's cell
OVERHEAD = 0.1  # added to the length of every trip, so that a robot does not chase small gains
NEAR = 0.035  # a robot this close to its target has arrived
STAMINA = 0.4  # the total distance that a robot will travel for closer inspections


class Explorer:
    """One robot's exploration targets.

    Its ``purpose`` is to ``"explore"`` a region that could hide a peak, to ``"inspect"`` one of
    high density, to ``"guard"`` such a region while others explore, or just to ``"cover"``.
    """

    def __init__(self, landmarks: Array, stride: float) -> None:
        self.landmarks, self.stride, self.stamina = landmarks, stride, STAMINA
        self.purpose, self.undecided, self.fine = "cover", True, FINE
        self.target: int | None = None

    def reconsider(self) -> None:
        """Plan again, after messages from the neighbours."""
        self.undecided = True

    def focus(self, offsets: Array, masses: Array) -> None:
        """Choose the sampling density, from a cell's masses and their offsets from its centroid."""
        spread = np.sqrt(masses @ (offsets**2).sum(axis=1) / (masses.sum() or 1.0))
        self.fine = max(FINE, OF_SPREAD * float(spread))

    def goal(
        self, distances: Array, gaps: Array, cell: Array, field: LogMap | PlainMap, on_guard: bool
    ) -> Array | None:
        """The target, if there is one. ``distances`` and ``gaps`` are the landmarks'."""
        if self.undecided or (self.target is not None and distances[self.target] < NEAR):
            mine = distance_outside(self.landmarks, cell) == 0
            trips = distances + TRESPASS * ~mine
            unseen = gaps > np.where(mine, COARSE, DEEP)
            if unseen.any():
                self.purpose = "guard" if on_guard else "explore"
                self.target = None if on_guard else best_stop(self.landmarks, unseen, COARSE, trips)
            else:
                vague = mine & (gaps > self.fine) & (distances < REACH) & (self.stamina > 0)
                vague[vague] = field(self.landmarks[vague]) > field.background + STANDS_OUT
                self.purpose = "inspect" if vague.any() else "cover"
                self.target = best_stop(self.landmarks, vague, self.fine, trips)
            self.undecided = False
        if self.purpose == "inspect":
            self.stamina -= self.stride
        return None if self.target is None else self.landmarks[self.target]


def best_stop(landmarks: Array, wanted: NDArray[np.bool_], gap: float, trips: Array) -> int | None:
    """The wanted landmark that has most others within ``gap``, much preferring near ones."""
    places = np.flatnonzero(wanted)
    if not len(places):
        return None
    vouched = (cdist(landmarks[places], landmarks[places]) < gap).sum(axis=1)
    return int(places[(vouched / (trips[places] + OVERHEAD) ** 3).argmax()])
