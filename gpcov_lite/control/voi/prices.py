"""What a move costs or saves, in closed form.

All follow from one fact: in a cell of mass m, a robot at a distance d from the centroid incurs an
excess loss of ½ m d² per step. A cell is given as quadrature nodes and the masses at them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpcov_lite._checks import Array

OUTCOMES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(5)  # Gauss–Hermite, for a standard normal
PROBABILITIES = _WEIGHTS / _WEIGHTS.sum()
_ANGLES = np.arange(8) * np.pi / 8
CUTS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


def detour_cost(here: Array, stops: Array, speed: float) -> Array:
    """The extra loss, per unit of mass, of going to the centroid via each stop.

    Positions are offsets from the centroid. A straight segment from a to b costs the integral of
    ½‖p‖² over its time, which is ‖b − a‖ (‖a‖² + a·b + ‖b‖²) / 6v.
    """
    a, b = np.hypot(*here), np.hypot(*stops.T)
    out = np.hypot(*(stops - here).T) * (a**2 + stops @ here + b**2)
    back, straight_home = b**3, a**3
    return (out + back - straight_home) / (6 * speed)  # (8.2)


class Detours(NamedTuple):
    """What a detour to each of K stops would save over the time left, and what it would cost."""

    saving: Array
    cost: Array

    def best(self) -> int | None:
        """The index of the stop to choose, if any saves more than it costs."""
        pays = self.saving > self.cost
        if not pays.any():
            return None
        # The ratio alone would favour tiny gains, and the saving long trips. Use the product.
        ratio = self.saving / np.maximum(self.cost, 1e-100 * self.saving.max())
        return int(np.argmax(pays * self.saving * ratio))


def price_detours(
    here: Array,
    stops: Array,
    gains: Array,
    mass: float,
    speed: float,
    steps_left: int,
    overhead: float,
) -> Detours:
    """The saving and the cost of stops whose readings would save ``gains`` in each step.

    Positions are offsets from the centroid. So that no detour is free, the outward trip and one
    more step are charged as if the robot stood a further ``overhead`` from its centroid.
    """
    steps_out = np.hypot(*(stops - here).T) / speed
    steps_back = np.hypot(*stops.T) / speed
    saving = gains * (steps_left - steps_out - steps_back)
    surcharge = 0.5 * overhead**2 * (1 + steps_out)
    return Detours(saving, mass * (detour_cost(here, stops, speed) + surcharge))


def knowledge_gradient(
    nodes: Array, weights: Array, mean: Array, shifts: Array, link: Callable[[Array], Array]
) -> Array:
    """The loss per step that each of K readings is expected to save: E[½ m′ ‖c′ − c‖²].

    The density is ``link(mean)`` now. Reading k will change ``mean`` by z · ``shifts[k]``, where
    z is a standard normal, and so give the cell a new mass m′ and centroid c′.
    """
    masses = weights * link(mean)
    offsets = nodes - masses @ nodes / masses.sum()
    moves = OUTCOMES != 0  # the middle outcome moves nothing
    after = link(mean + OUTCOMES[moves, None, None] * shifts)  # (outcome, reading, node)
    new_mass = after @ weights
    move = after @ (weights[:, None] * offsets) / new_mass[..., None]  # c′ − c
    return PROBABILITIES[moves] @ (0.5 * new_mass * (move**2).sum(axis=2))  # (8.10)


def split_gain(nodes: Array, masses: Array, centroid: Array) -> tuple[float, Array]:
    """What a second robot would save in a cell, and where it should go.

    Cutting mass m into parts a and b whose centroids are d apart saves ½ (ab/m) d².
    """
    offsets, total = nodes - centroid, masses.sum()
    one_side = (offsets @ CUTS > 0) * masses[:, None]  # (node, cut)
    a = one_side.sum(axis=0).clip(1e-9 * total, (1 - 1e-9) * total)
    b = total - a
    moments = one_side.T @ offsets  # a times one part's centroid, and −b times the other's
    gains = 0.5 * (moments**2).sum(axis=1) * total / (a * b)  # (8.14)
    k = gains.argmax()
    lighter = moments[k] / a[k] if a[k] < total / 2 else -moments[k] / b[k]
    return float(gains[k]), centroid + lighter


def removal_cost(nodes: Array, masses: Array, centroid: Array, neighbors: Array) -> float:
    """What it would cost to share a cell among its neighbours, given as rows (mass, x, y).

    Each takes the nodes nearest to it and moves to its new centroid. That costs what joining its
    share to its own cell costs, minus what cutting the cell into those shares would save.
    """
    offsets = nodes - centroid
    their_masses, their_places = neighbors[:, 0], neighbors[:, 1:] - centroid
    heir = ((their_places**2).sum(axis=1) - 2 * offsets @ their_places.T).argmin(axis=1)
    shares = np.bincount(heir, masses, len(neighbors))
    moments = np.array([np.bincount(heir, masses * axis, len(neighbors)) for axis in offsets.T]).T

    inherits = shares > 0
    a, b = shares[inherits], their_masses[inherits]
    centres = moments[inherits] / a[:, None]
    apart = centres - their_places[inherits]
    joining = 0.5 * (a * b / (a + b)) @ (apart**2).sum(axis=1)  # (8.14)
    cutting = 0.5 * a @ (centres**2).sum(axis=1)
    return max(0.0, float(joining - cutting))  # (8.15)
