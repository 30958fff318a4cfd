"""What the learned robot remembers of the field: kernel sums on a grid, and the readings' scale.

The sums are linear in the readings, so a robot shares what it learns by sending each reading once.
The functions here serve the robot and the training simulator alike.
"""

import math
from collections import deque
from types import ModuleType
from typing import NamedTuple

import numpy as np

from gpcov_lite._checks import Array
from gpcov_lite.control.protocol import Observation
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.policy.network import HOLD, USUAL_SPEED, Network, Tensor

PITCH = 0.025  # between a robot's pixels, as a fraction of the domain's size
MAX_PIXELS = 160  # along a side
RETENTION = 0.99  # of the sums and the peak, in HOLD steps: old readings decay
ROUGHNESS = math.sqrt(12 / math.pi)  # the mean of |y₁ − 2y₂ + y₃| for noise of variance 1


class Reading(NamedTuple):
    """One reading, or an array of them. Lengths are fractions of the domain's size."""

    x: Tensor
    y: Tensor
    value: Tensor = math.nan  # if there was none
    moved: Tensor = 0.0  # in the step before it


def bell(xp: ModuleType, z: Tensor) -> Tensor:
    """exp(−z²/2), with a floor, since numbers that underflow are slow."""
    return xp.exp(-0.5 * xp.minimum(z**2, 40))


def kernel_sums(
    network: Network, xs: Tensor, ys: Tensor, readings: Reading, received: Tensor
) -> Tensor:
    """What R readings add to the grids of n robots, each of which has received some, shape (n, R).

    The result is indexed by width, count or total, row, robot and column. A reading counts for less
    if its robot had hardly moved, or a long wait in one place would outweigh the readings nearby.
    """
    xp, weights = network.xp, network.weights
    widths = xp.exp(weights["log_widths"])[:, None, None]
    across = bell(xp, (xs - readings.x[:, None]) / widths)  # (width, reading, column)
    up = bell(xp, (ys[:, None] - readings.y) / widths)  # (width, row, reading)
    counts = (xp.exp(weights["log_hover"]) + xp.tanh(readings.moved / USUAL_SPEED)) / 2
    rows = xp.concatenate([up * counts, up * counts * readings.value], axis=1)
    columns = (received.T[..., None] * across[:, :, None]).reshape(len(widths), len(counts), -1)
    return (rows @ columns).reshape(len(widths), 2, len(ys), len(received), len(xs))


def unit_of(network: Network, peak: Tensor, noise: Tensor) -> Tensor:
    """The map's unit: the highest value seen or, until one stands out, the least that would."""
    return network.xp.hypot(peak, 3 * noise)


class Memory:
    """One robot's map. Its size is fixed when it sets off.

    Attributes
    ----------
    sums
        Indexed by width, count or total, row and column.
    peak
        The highest mean of a few readings in a row that anyone in the team has had recently.
    """

    def __init__(self, network: Network, domain: Domain) -> None:
        self.network, self.domain = network, domain
        self.origin = np.array(domain.bounds[:2])
        self.xs, self.ys = map(_pixel_centres, self.scaled(np.array(domain.bounds[2:])))
        self.sums = np.zeros((len(network.weights["log_widths"]), 2, len(self.ys), len(self.xs)))
        self.buffer: list[Reading] = []  # until the next decision
        self.recent: deque[float] = deque(maxlen=HOLD)
        self.peak = 0.0
        self.roughness, self.differences = 0.0, 0

    @property
    def noise(self) -> float:
        """The sensor's standard deviation. It is never quite zero, so that the unit is not."""
        return max(self.roughness / ROUGHNESS, 1e-200)

    @property
    def has_scale(self) -> bool:
        """Whether it can tell yet what a large reading is."""
        return bool(self.differences or self.peak)

    @property
    def unit(self) -> float:
        return float(unit_of(self.network, self.peak, self.noise))

    def scaled(self, points: Array) -> Array:
        """Places as the network has them."""
        return (points - self.origin) / self.domain.size

    def placed(self, observation: Observation, previous: Reading | None) -> Reading:
        """A robot's reading, with where it was taken and how far that is from its previous one."""
        x, y = self.scaled(observation.position).tolist()
        moved = math.dist((x, y), (previous.x, previous.y)) if previous else 0.0
        return Reading(x, y, observation.reading, moved)

    def sense(self, value: float) -> None:
        """Learn the noise from its own readings: a second difference cancels the field's slope."""
        self.recent.append(value)
        if len(self.recent) >= 3:
            difference = abs(self.recent[-3] - 2 * self.recent[-2] + value)
            self.differences += 1
            self.roughness += (difference - self.roughness) / self.differences

    def update(self, retention: float) -> None:
        """Decay the old readings, and add the buffered ones."""
        self.sums *= retention
        if self.buffer:
            readings, received = Reading(*np.array(self.buffer).T), np.ones((1, len(self.buffer)))
            self.sums += kernel_sums(self.network, self.xs, self.ys, readings, received)[..., 0, :]
            self.buffer.clear()

    def at(self, nodes: Array) -> tuple[Array, Array]:
        """The counts and the totals at some places of the domain, each of shape (widths, K)."""
        counts, totals = (
            np.array([self.domain.interpolate(grid, nodes) for grid in by_width])
            for by_width in self.sums.swapaxes(0, 1)
        )
        return counts, totals / self.unit


def _pixel_centres(side: float) -> Array:
    pixels = min(max(round(side / PITCH), 2), MAX_PIXELS)
    return (np.arange(pixels) + 0.5) * side / pixels
