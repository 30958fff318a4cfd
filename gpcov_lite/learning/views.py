"""``policy.observation`` for a whole team at once, in JAX: each robot's map, and its view."""

from typing import NamedTuple

import jax.numpy as jnp
from jax.lax import stop_gradient

from gpcov_lite.learning.simulator import Simulator, State, offsets
from gpcov_lite.policy.memory import ROUGHNESS, Reading, kernel_sums, unit_of
from gpcov_lite.policy.network import Network, Tensor, dot
from gpcov_lite.policy.observation import MAP_WEIGHTS, NEIGHBORS, Interface, View, summarize


class JaxNetwork(Network):
    xp = jnp


class Maps(NamedTuple):
    """Every robot's ``Memory``."""

    sums: Tensor  # as ``kernel_sums`` gives them
    peak: Tensor  # (n,)
    roughness: Tensor  # (n,)
    recent: Tensor  # (n, 2): the last two readings

    @classmethod
    def empty(cls, simulator: Simulator, widths: int) -> "Maps":
        pixels, robots = simulator.pixels, simulator.robots
        shapes = (widths, 2, pixels, robots, pixels), robots, robots, (robots, 2)
        return cls(*(jnp.zeros(shape, jnp.float32) for shape in shapes))

    @property
    def noise(self) -> Tensor:
        return jnp.maximum(self.roughness / ROUGHNESS, 1e-6)

    @property
    def unit(self) -> Tensor:
        return unit_of(JaxNetwork({}), self.peak, self.noise)


def remember(simulator: Simulator, maps: Maps, state: State, forgetting: float) -> Maps:
    """The maps once each robot has added the readings that it has taken or received."""
    repeat, robots = simulator.repeat, simulator.robots
    ages = jnp.arange(repeat)[::-1]
    weights = (state.received * (1 - forgetting) ** ages).reshape(robots, -1)
    x, y = state.path.reshape(2, -1)
    readings = Reading(x, y, state.readings.ravel(), state.moved.ravel())
    added = kernel_sums(JaxNetwork(MAP_WEIGHTS), simulator.xs, simulator.ys, readings, weights)
    retention = (1 - forgetting) ** repeat

    values = stop_gradient(state.readings)  # a policy should not try to change its map's scale
    peak = jnp.maximum(retention * maps.peak, (weights * values.ravel()).max(axis=1))
    series = jnp.concatenate([maps.recent, values], axis=1)
    counts = state.t - ages >= 2  # a second difference needs three readings
    errors = (abs(jnp.diff(series, 2)) - maps.roughness[:, None]) * counts
    roughness = maps.roughness + errors.sum(axis=1) / jnp.maximum(state.t - 1, 1)
    parts = retention * maps.sums + added, peak, roughness, series[:, -2:]
    return Maps(*(part.astype(jnp.float32) for part in parts))


def views(simulator: Simulator, maps: Maps, state: State, interface: Interface) -> View:
    """Every robot's view, each part with a first axis for the robots."""
    position, unit, robots = state.position, maps.unit, simulator.robots
    time_left = jnp.full(robots, jnp.maximum(1 - state.t / interface.horizon, 0))
    from_centre = position.T - simulator.world.centre
    own = jnp.column_stack([from_centre, state.readings[:, -1] / unit, time_left])

    others, mask, to_others = nearest_senders(position, state.received[..., -1])
    their_readings = mask * state.readings[others, -1] / unit[:, None]
    neighbors = jnp.dstack([mask, to_others, their_readings]).reshape(robots, -1)

    nodes = simulator.nodes.T - simulator.world.centre
    area = simulator.shares(state.t, position) * simulator.area
    count, total = maps.sums[0].swapaxes(1, 2).reshape(2, robots, -1)
    sums = count, total / unit[:, None]
    vectors, mean = summarize(jnp, own, nodes, area, sums, neighbors)
    return View(vectors, nodes - from_centre[:, None], area, mean, count)


def nearest_senders(position: Tensor, received: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """For each robot, the nearest six of those from which it has received something.

    Returns their indices and a mask for the places that are filled, shape (n, 6), and their
    offsets, shape (n, 6, 2).
    """
    offset, robots = offsets(position), len(received)
    is_sender = (received > 0) & ~jnp.eye(robots, dtype=bool)
    squares = jnp.where(is_sender, stop_gradient(dot(offset, offset)), jnp.inf)
    # A sender's rank is the number that are nearer. Counting is quicker than sorting so few.
    own, other, index = squares[:, :, None], squares[:, None], jnp.arange(robots)
    rank = ((other < own) | ((other == own) & (index < index[:, None]))).sum(axis=2)
    chosen = (rank[:, None] == jnp.arange(NEIGHBORS)[:, None]) & is_sender[:, None]
    return chosen.argmax(axis=2), chosen.any(axis=2), jnp.einsum("ikj,xij->ikx", chosen, offset)
