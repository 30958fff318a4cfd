"""Escaping local minima: the robot that contributes least moves to where one is needed most."""

import math
from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gpcov_lite._checks import Array
from gpcov_lite.control.voi.prices import removal_cost, split_gain
from gpcov_lite.geometry.coverage import weighted_centre

KEPT = 4  # offers and bids that are forwarded, so that messages do not grow with the team
BEST_PAIR, LATER_PAIRS = 0.65, 0.5  # the fraction of an offer that is trusted
TRACE = 0.015  # a density far below this many peaks may be noise, and is ignored


class Auction(NamedTuple):
    """The offers and bids that a robot has received in this auction.

    Attributes
    ----------
    offers
        (gain, robot, x, y): a second robot at (x, y) would save that much. Largest first.
    bids
        (cost, robot): losing that robot would cost that much. Smallest first. A negative cost
        says that the robot is busy, and cancels the auction.
    """

    offers: tuple[tuple[float, ...], ...] = ()
    bids: tuple[tuple[float, ...], ...] = ()

    def merged(self, others: Iterable["Auction"]) -> "Auction":
        """The best of all the offers and bids received."""
        offers, bids = set(self.offers), set(self.bids)
        for other in others:
            offers.update(other.offers)
            bids.update(other.bids)
        return Auction(tuple(sorted(offers, reverse=True)[:KEPT]), tuple(sorted(bids)[:KEPT]))

    def destination(
        self, robot: int, cell: Sequence[float], neighbors: Container[float]
    ) -> Array | None:
        """Where a robot should go, if the k-th cheapest bid is its own and offer k exceeds it.

        A bid assumes that the neighbours stay. If one of them may be leaving, the robot must
        expect to cover its ``cell``, given as (mass, x, y), from its new place.
        """
        if self.bids and self.bids[0][0] < 0:
            return None
        for k, ((cost, bidder), (gain, host, *place)) in enumerate(zip(self.bids, self.offers)):
            if bidder == robot != host:
                if any(earlier in neighbors for _, earlier in self.bids[:k]):
                    cost += 0.5 * cell[0] * math.dist(cell[1:], place) ** 2
                trust = LATER_PAIRS if k else BEST_PAIR
                return np.array(place) if trust * gain > cost else None
        return None


def enter(robot: int, nodes: Array, weights: Array, values: Array, neighbors: Array) -> Auction:
    """A robot's own offer and bid, from its map's values at its cell's quadrature nodes."""
    masses, auction = weights * values**3 / (values**2 + TRACE**2), Auction()
    centroid = weighted_centre(nodes, np.ones(len(nodes)), masses)  # of these masses, not the map's
    if masses.sum() > 1e-100:
        gain, place = split_gain(nodes, masses, centroid)
        auction = auction._replace(offers=((gain, robot, *place.tolist()),))
    if len(neighbors):
        auction = auction._replace(
            bids=((removal_cost(nodes, masses, centroid, neighbors), robot),)
        )
    return auction
