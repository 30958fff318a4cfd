"""Rollouts in the batched simulator. An *actor* runs one kind of policy for a whole team."""

import functools
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.lax import stop_gradient

from gpcov_lite.learning.policy import FlatPolicy, Inbox, Policy, named_arrays
from gpcov_lite.learning.simulator import Simulator, State, capped, offsets, owned
from gpcov_lite.learning.views import JaxNetwork, Maps, nearest_senders, remember, views
from gpcov_lite.learning.worlds import World
from gpcov_lite.policy.memory import RETENTION, Reading, kernel_sums
from gpcov_lite.policy.network import (
    HOLD,
    STATE,
    SUMMARY,
    Cells,
    Heard,
    Own,
    Tensor,
    Weights,
    length,
)
from gpcov_lite.policy.observation import Interface

# From the policy's actions, the expert's, and the decision's number: the actions that are taken.
Steer = Callable[[Tensor, Tensor, Tensor], Tensor]


class PolicyActor:
    """A user's ``Policy``. Each robot has the view that ``jax_env`` gives it."""

    def __init__(self, policy: Policy, interface: Interface) -> None:
        self.policy, self.interface = FlatPolicy(policy), interface

    def init(self, seed: int) -> Weights:
        return named_arrays(self.policy.policy.init(jax.random.key(seed)))

    def describe(self, params: Weights) -> str:
        """Enough to tell one policy from another, in a checkpoint."""
        sizes = ", ".join(f"{name}={size}" for name, size in self.policy.sizes.items())
        shapes = zlib.crc32(repr(self.policy.shapes).encode())
        count = sum(array.size for array in params.values())
        return f"{type(self.policy.policy).__name__}({sizes}), {count} weights in layout {shapes:x}"

    def start(self, simulator: Simulator) -> tuple[Maps, Any]:
        """The empty maps, and the recurrent state: here, the memories and the messages."""
        sizes = self.policy.sizes.values()
        return Maps.empty(simulator, 1), [jnp.zeros((simulator.robots, size)) for size in sizes]

    def act(
        self, params: Weights, simulator: Simulator, state: State, maps: Maps, recurrent: Any
    ) -> tuple[Tensor, Maps, Any]:
        """The actions, shape (n, 2), and the next maps and recurrent state."""
        memories, messages = recurrent
        maps = remember(simulator, maps, state, self.interface.forgetting)
        seen = views(simulator, maps, state, self.interface)
        senders, mask, to_senders = nearest_senders(state.position, state.received.max(axis=2))
        inbox = Inbox(messages[senders] * mask[..., None], to_senders, mask)
        actions, *recurrent = jax.vmap(self.policy.apply, (None, 0, 0, 0))(
            params, seen, memories, inbox
        )
        return actions, maps, recurrent

    def as_target(self, actions: Tensor) -> Tensor:
        """The expert's actions in an episode, as this policy should copy them."""
        return jax.vmap(capped)(actions)


@dataclass(frozen=True)
class GraphActor:
    """The built-in graph network. Its maps have three widths, which are among its parameters."""

    interface: Interface

    def start(self, simulator: Simulator) -> tuple[Maps, Any]:
        return Maps.empty(simulator, 3), jnp.zeros((STATE + SUMMARY, simulator.robots))

    def act(
        self, params: Weights, simulator: Simulator, state: State, maps: Maps, signal: Tensor
    ) -> tuple[Tensor, Maps, Any]:
        network, position, speed = JaxNetwork(params), state.position, simulator.world.max_step
        received = state.received * (state.t > 0)  # before its first move it has no readings
        maps = self.remember(network, simulator, maps, state._replace(received=received))

        # Each pixel is seen through its owner's map.
        share = simulator.shares(state.t, position)
        owner, is_mine = stop_gradient(share), owned(simulator.squares(state.t, position))
        index = functools.reduce(jnp.maximum, is_mine * jnp.arange(simulator.robots)[:, None])
        row, column = np.divmod(np.arange(len(index)), simulator.pixels)
        counts, totals = maps.sums[:, :, row, index, column].swapaxes(0, 1)
        totals /= maps.unit @ owner
        cells = Cells(simulator.nodes, simulator.area, share, owner, counts, totals)

        left = jnp.full_like(speed, self.interface.horizon - state.t)
        noise, time_left = maps.noise / maps.unit, left / self.interface.horizon
        own = Own(position, state.velocity, speed, noise, time_left, left, signal)
        heard = Heard(offsets(position), signal[:, None], state.linked * received.max(axis=2))
        decision = network.decide(own, cells, heard)
        return (decision.goal_offset / (HOLD * speed)).T, maps, decision.signal

    def remember(self, network: JaxNetwork, simulator: Simulator, maps: Maps, state: State) -> Maps:
        """As ``LearnedRobot`` does. Two readings are taken as one, which halves the work."""

        def pairs(series: Tensor) -> Tensor:
            return (series[..., 0::2] + series[..., 1::2]).reshape(*series.shape[:-2], -1)

        moved = jnp.repeat(length(jnp, state.velocity) * simulator.world.max_step, HOLD // 2)
        x, y = pairs(state.path) / 2
        readings = Reading(x, y, pairs(state.readings) / 2, moved)
        added = kernel_sums(network, simulator.xs, simulator.ys, readings, pairs(state.received))

        values = stop_gradient(state.readings)  # a policy should not try to change its map's scale
        peaks = jnp.maximum(RETENTION * maps.peak, values.mean(axis=1))
        error = abs(jnp.diff(values, 2)).mean(axis=1) - maps.roughness
        return maps._replace(
            sums=RETENTION * maps.sums + added,
            peak=(state.received.max(axis=2) * peaks).max(axis=1),
            roughness=(maps.roughness + error / jnp.maximum(state.t // HOLD, 1)) * (state.t > 0),
        )

    def as_target(self, actions: Tensor) -> Tensor:
        """This network names a goal, so it copies the whole distance to the expert's."""
        return actions


class Rollout(NamedTuple):
    """An episode, with a row for each decision. An action is a fraction of the longest step."""

    t: Tensor  # the step at which the action ends
    cost: Tensor  # then, in the world's own units
    position: Tensor  # (2, n): then
    alive: Tensor  # (n,): whether each robot was working at the decision
    mean: Tensor  # (n, 2): the policy's action
    expert: Tensor  # (n, 2): that of Lloyd's algorithm with the true field
    action: Tensor  # (n, 2): the one that was taken


class Episode:
    """A world, its random numbers, and the actor that plays in it. A method is given one."""

    def __init__(self, actor: PolicyActor | GraphActor, world: World, key: Tensor) -> None:
        self.actor, self.key, interface = actor, key, actor.interface
        self.simulator = Simulator(world, interface.action_repeat)
        self.decisions = interface.horizon // interface.action_repeat

    def play(self, params: Weights, steer: Steer | None = None, decay: float = 1.0) -> Rollout:
        """The robots take the policy's actions, unless ``steer`` says otherwise.

        ``decay`` changes no value. It multiplies the gradient that flows back through the robots'
        motion and recurrent state, once for each decision.
        """
        simulator, actor = self.simulator, self.actor
        keys = jax.random.split(self.key, self.decisions + 1)
        reach = simulator.repeat * simulator.world.max_step

        def decide(carry: Any, k: Tensor) -> tuple[Any, Rollout]:
            state, maps, recurrent = carry
            state, recurrent = scale_gradient((state, recurrent), decay)
            mean, maps, recurrent = actor.act(params, simulator, state, maps, recurrent)
            expert = (simulator.to_centroids(state.t, state.position) / reach).T
            action = steer(mean, expert, k) if steer else mean
            after = simulator.step(keys[k + 1], state, action)
            outcome = after.t, simulator.cost(after.t, after.position), after.position
            row = Rollout(*outcome, simulator.alive(state.t), mean, expert, action)
            return (after, maps, recurrent), row

        # Computing each decision again on the way back is quicker than storing all that it did.
        first = simulator.reset(keys[0]), *actor.start(simulator)
        return jax.lax.scan(jax.checkpoint(decide), first, jnp.arange(self.decisions))[1]


def scale_gradient(tree: Any, factor: float) -> Any:
    """The same values, but a gradient that flows back through them is multiplied by a factor."""

    def scaled(x: Tensor) -> Tensor:
        return stop_gradient(x) + factor * (x - stop_gradient(x)) if x.dtype.kind == "f" else x

    return jax.tree.map(scaled, tree)
