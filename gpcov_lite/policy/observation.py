"""What an agent observes, and what its action means, in both environments and in a controller.

Lengths are fractions of the domain's size. Values are fractions of the largest measurement that
the robot has taken or received.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from gpcov_lite._checks import Array, as_vector, check_integer, fraction
from gpcov_lite.control.descent import limit_speed
from gpcov_lite.control.protocol import Briefing, Observation, Robot
from gpcov_lite.policy.memory import Memory, Reading
from gpcov_lite.policy.network import Network, Tensor
from gpcov_lite.policy.robot import DETAIL

NEIGHBORS = 6  # the nearest that are observed
OBSERVATION_SIZE = 12 + 4 * NEIGHBORS
BOUND = 10.0  # on every number of an observation or a state
MAP_WEIGHTS = {"log_widths": np.log([0.07]), "log_hover": np.log([0.1])}  # for ``kernel_sums``
PRIOR_COUNT, PRIOR_MEAN = 0.2, 0.1  # the map where there are no measurements

_ANGLES = np.arange(8) * np.pi / 4
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
MOVES = np.vstack([np.zeros(2), _DIRECTIONS, _DIRECTIONS / 2])  # the discrete actions


class View(NamedTuple):
    """One robot's local observation. Its cell is K quadrature nodes, of which some have no area.

    Attributes
    ----------
    vector
        The 36 numbers that ``parallel_env`` describes.
    offsets, area
        From the robot to each node, shape (K, 2); and the area that each stands for, shape (K,).
    mean, count
        The robot's map at each node, and about how many measurements it rests on, shape (K,).
    """

    vector: Tensor
    offsets: Tensor
    area: Tensor
    mean: Tensor
    count: Tensor


def make_view(
    xp: ModuleType, own: Tensor, offsets: Tensor, area: Tensor, sums: Tensor, neighbors: Tensor
) -> View:
    """A view, in NumPy or in JAX.

    ``own`` is the vector's first four numbers, and ``neighbors`` a row of four for each neighbour.
    ``sums`` is the map's count and total at each node, shape (2, K).
    """
    count, total = sums
    mean = ((total + PRIOR_COUNT * PRIOR_MEAN) / (count + PRIOR_COUNT)).clip(0, BOUND)
    # The cell under three densities: uniform, the map, and how unexplored each node is.
    masses = xp.stack([area, area * (mean + 1e-9), area / (1 + count)])
    totals = masses.sum(axis=1) + 1e-20
    width = xp.sqrt(totals[0])
    centroids = masses @ offsets / (totals[:, None] * width)
    cell = xp.stack([width, totals[1] / totals[0]])
    vector = xp.concatenate([own, cell, centroids.ravel(), neighbors.ravel()])
    return View(vector.clip(-BOUND, BOUND).astype(np.float32), offsets, area, mean, count)


@dataclass(frozen=True)
class Interface:
    """The settings on which a policy's training and its controller must agree."""

    horizon: int
    action_repeat: int = 1
    discrete: bool = False
    forgetting: float = 0.0
    observation: Any = None  # a function from a View to what the agent is given

    def __post_init__(self) -> None:
        check_integer(self.action_repeat, "action_repeat")
        fraction(self.forgetting, "forgetting")
        if not isinstance(self.discrete, bool | np.bool_):
            raise ValueError(f"discrete must be True or False, got {self.discrete!r}")
        if not (self.observation is None or callable(self.observation)):
            raise ValueError(f"observation must be a function of a View, got {self.observation!r}")
        if self.horizon % self.action_repeat:
            raise ValueError(
                f"action_repeat must divide the {self.horizon} steps, got {self.action_repeat}"
            )

    def observed(self, view: View) -> Tensor:
        """What the agent is given."""
        return view.vector if self.observation is None else self.observation(view)

    def velocity(self, action: Any, name: str) -> Array:
        """An action as a fraction of the longest step, shape (2,)."""
        if not self.discrete:
            return limit_speed(as_vector(action, name, 2), 1.0)
        index = np.asarray(action)
        if index.size != 1 or index.dtype.kind not in "iu" or not 0 <= index.item() < len(MOVES):
            raise ValueError(f"{name} must be a whole number below {len(MOVES)}, got {action!r}")
        return MOVES[index.item()]


class ObservingRobot(Robot):
    """Shares its measurements and keeps a map. It stands still, unless a subclass steers it."""

    def __init__(self, briefing: Briefing, interface: Interface) -> None:
        super().__init__(briefing)
        self.interface = interface
        self.memory = Memory(Network(MAP_WEIGHTS), briefing.domain)
        self.reading: Reading | None = None
        self.received: list[Reading] = []  # in this step

    def message(self, observation: Observation) -> Any:
        self.reading = self.memory.placed(observation, self.reading)
        return self.reading

    def step(self, observation: Observation, inbox: Mapping[int, Any]) -> Array:
        memory, retention = self.memory, 1 - self.interface.forgetting
        self.received = list(inbox.values())
        memory.sense(observation.reading)
        memory.buffer += [each for each in (self.reading, *self.received) if each]
        memory.peak = max(retention * memory.peak, *(reading.value for reading in memory.buffer))
        memory.update(retention)
        return np.zeros(2)

    def view(self, observation: Observation, time_left: float) -> View:
        """What it observes, once it has taken this step."""
        domain, memory, unit = self.briefing.domain, self.memory, self.memory.unit
        here = observation.position
        nodes, area = observation.quadrature(DETAIL * domain.size)
        own = [*(here - domain.centre) / domain.size, observation.reading / unit, time_left]

        x, y = memory.scaled(here).tolist()
        nearest = sorted(self.received, key=lambda r: math.hypot(r.x - x, r.y - y))[:NEIGHBORS]
        neighbors = np.zeros((NEIGHBORS, 4))
        for row, reading in zip(neighbors, nearest):
            row[:] = 1, reading.x - x, reading.y - y, reading.value / unit
        sums = np.concatenate(memory.at(nodes))
        return make_view(np, own, (nodes - here) / domain.size, area / domain.area, sums, neighbors)
