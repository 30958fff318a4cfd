"""What an agent observes, and what its action means, in both environments and in a controller.

Lengths are fractions of the domain's size. Values are fractions of the largest measurement that
the robot has taken or received.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate, pairwise
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates

from gpcov_lite._checks import Array, as_vector, check_integer, fraction
from gpcov_lite.control.protocol import Briefing, Observation, Robot
from gpcov_lite.policy.memory import Memory, Reading, kernel_sums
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


def summarize(
    xp: ModuleType, own: Tensor, nodes: Tensor, area: Tensor, sums: Tensor, neighbors: Tensor
) -> tuple[Tensor, Tensor]:
    """The vectors of n robots, and their maps' means, in NumPy or in JAX.

    ``own`` is the vectors' first four numbers, and ``neighbors`` their last 24. The K ``nodes`` are
    measured from the domain's centre. ``area`` has shape (n, K), and ``sums`` is the maps' count
    and total at each node.
    """
    (count, total), position = sums, own[:, None, :2]
    mean = ((total + PRIOR_COUNT * PRIOR_MEAN) / (count + PRIOR_COUNT)).clip(0, BOUND)
    # Each cell under three densities: uniform, the map, and how unexplored each node is.
    powers = xp.column_stack([xp.ones(len(nodes), nodes.dtype), nodes])
    moments = xp.stack([m @ powers for m in (area, area * (mean + 1e-9), area / (1 + count))], 1)
    masses = moments[..., :1] + 1e-20
    width = xp.sqrt(masses[:, 0])
    to_centroids = (moments[..., 1:] - moments[..., :1] * position) / (masses * width[:, None])
    parts = [own, width, masses[:, 1] / masses[:, 0], to_centroids.reshape(-1, 6), neighbors]
    return xp.concatenate(parts, axis=1).clip(-BOUND, BOUND).astype(np.float32), mean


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
            velocity = as_vector(action, name, 2)
            return velocity / max(math.hypot(*velocity), 1)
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
        self.pending: list[list[Reading]] = []  # for each step since its last view; its own first

    def message(self, observation: Observation) -> Any:
        self.reading = self.memory.placed(observation, self.reading)
        return self.reading

    def step(self, observation: Observation, inbox: Mapping[int, Any]) -> Array:
        memory = self.memory
        readings: list[Any] = [self.reading, *inbox.values()]
        self.pending.append(readings)
        memory.sense(observation.reading)
        decayed = (1 - self.interface.forgetting) * memory.peak
        memory.peak = max(decayed, *(reading.value for reading in readings))
        return np.zeros(2)

    def neighbors(self, unit: float) -> list[float]:
        """Four numbers for each of the nearest senders in this step, and then zeros."""
        own, *received = self.pending[-1]
        rows = [(1, r.x - own.x, r.y - own.y, r.value / unit) for r in received]
        rows.sort(key=lambda row: math.hypot(row[1], row[2]))
        return [number for row in (rows + NEIGHBORS * [4 * (0,)])[:NEIGHBORS] for number in row]


def observe(
    robots: list[ObservingRobot], observations: list[Observation], time_left: float
) -> list[View]:
    """What some robots observe after a step. Each uses only its own data; a batch is quicker."""
    domain, index = robots[0].briefing.domain, np.arange(len(robots))
    units = np.array([robot.memory.unit for robot in robots])
    rows = [(*each.position.tolist(), each.reading, time_left) for each in observations]
    own = np.array(rows)
    own[:, :2] = (own[:, :2] - domain.centre) / domain.size
    own[:, 2] /= units
    neighbors = [robot.neighbors(unit) for robot, unit in zip(robots, units.tolist())]

    cells = [observation.quadrature(DETAIL * domain.size) for observation in observations]
    nodes, weights = map(np.concatenate, zip(*cells))
    sizes = [len(cell_weights) for _, cell_weights in cells]
    owner = index.repeat(sizes)
    count, total = _interpolated(_updated_maps(robots), robots[0].memory, nodes, owner)
    nodes = (nodes - domain.centre) / domain.size
    area = (owner == index[:, None]) * (weights / domain.area)
    sums = count, total / units[owner]
    vectors, mean = summarize(np, own, nodes, area, sums, np.array(neighbors))
    spans = [slice(*ends) for ends in pairwise([0, *accumulate(sizes)])]
    return [
        View(vectors[k], nodes[span] - own[k, :2], area[k, span], mean[span], count[span])
        for k, span in enumerate(spans)
    ]


def _updated_maps(robots: list[ObservingRobot]) -> Array:
    """Add each robot's pending readings to its map. Returns the maps, as ``kernel_sums`` does."""
    memory, retention = robots[0].memory, 1 - robots[0].interface.forgetting
    weights: dict[Reading, list[float]] = defaultdict(lambda: [0.0] * len(robots))
    for k, robot in enumerate(robots):
        for age, readings in enumerate(reversed(robot.pending)):
            for reading in readings:
                weights[reading][k] += retention**age
    distinct, received = Reading(*np.array([*weights]).T), np.array([*weights.values()]).T
    sums = kernel_sums(memory.network, memory.xs, memory.ys, distinct, received)
    for k, robot in enumerate(robots):
        sums[..., k, :] += retention ** len(robot.pending) * robot.memory.sums
        robot.memory.sums, robot.pending = sums[..., k, :], []
    return sums[0]


def _interpolated(maps: Array, memory: Memory, nodes: Array, owner: Tensor) -> list[Array]:
    """The count and the total at each node, in its owner's map. The maps lie side by side."""
    _, rows, _, columns = maps.shape
    column, row = (memory.scaled(nodes) / (2 * memory.xs[0], 2 * memory.ys[0]) - 0.5).T
    places = np.array([row.clip(0, rows - 1), column.clip(0, columns - 1) + columns * owner])
    return [map_coordinates(each.reshape(rows, -1), places, order=1) for each in maps]
