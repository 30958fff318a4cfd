"""Relocation by auction: the robot that contributes least moves to where a second is needed most.

The best offer and the lowest bid spread by max-consensus. Each carries the time at which it was
made, and expires. Otherwise one late message could revive it after every auction, indefinitely.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from gpcov_lite._checks import Array

NOBODY = -1


class Offer(NamedTuple):
    """A second robot at (x, y), in the host's cell, would save this much in each step."""

    saving: float = -math.inf
    host: int = NOBODY
    x: float = 0.0
    y: float = 0.0
    time: int = 0


class Bid(NamedTuple):
    """Removing the bidder would cost this much in each step."""

    cost: float = math.inf
    bidder: int = NOBODY
    time: int = 0


MOVING = -1.0  # the bid of a relocating robot. It is below any other, so no other robot relocates.


class Auction(NamedTuple):
    """The best offer and the lowest bid that one robot has received."""

    offer: Offer = Offer()
    bid: Bid = Bid()

    def merged(self, others: Iterable["Auction"], since: int) -> "Auction":
        """The best of all the offers and bids that were made at or after a time."""
        best, least = Auction()
        for offer, bid in (self, *others):
            if offer.time >= since and offer > best:
                best = offer
            if bid.time >= since and bid < least:
                least = bid
        return Auction(best, least)

    def is_won_by(self, robot: int, here: Array, speed: float, steps_left: int) -> bool:
        """Whether this robot has the lowest bid, and would save more elsewhere in the time left."""
        offer, bid = self
        if bid.bidder != robot or bid.cost == MOVING or offer.host in (robot, NOBODY):
            return False
        journey = math.dist(here, (offer.x, offer.y)) / speed
        return offer.saving * (steps_left - journey) > bid.cost * steps_left  # (8.16)
