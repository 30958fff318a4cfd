"""Train a recurrent, communicating network: ``python examples/own_policy.py [episodes]``."""

import sys
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import gpcov_lite as gl
from gpcov_lite import experiments, learning

HIDDEN = 32


class Recurrent(learning.Policy):
    """A gated memory, and the mean of a learned function of each neighbour's message."""

    memory_size, message_size = 8, 4

    def init(self, key: jax.Array) -> dict[str, jax.Array]:
        shapes = {"edge": (4 + 2, HIDDEN), "own": (12 + 8, HIDDEN), "gate": (HIDDEN, 8)}
        shapes |= {"memory": (HIDDEN, 8), "message": (HIDDEN, 4), "action": (HIDDEN, 2 + 3)}
        keys = dict(zip(shapes, jax.random.split(key, len(shapes))))
        params = {
            name: jax.random.normal(keys[name], s) / s[0] ** 0.5 for name, s in shapes.items()
        }
        return params | {"action": 0.1 * params["action"], "bias": jnp.zeros(HIDDEN)}

    def apply(self, params: Any, observation: Any, memory: jax.Array, inbox: Any) -> tuple:
        edges = jnp.tanh(jnp.hstack([inbox.messages, 3 * inbox.offsets]) @ params["edge"])
        aggregated = inbox.mask @ edges / jnp.maximum(inbox.mask.sum(), 1)
        own = jnp.concatenate([observation.vector[:12], memory])
        hidden = jnp.tanh(own @ params["own"] + aggregated + params["bias"])

        gate = jax.nn.sigmoid(hidden @ params["gate"])
        memory = (1 - gate) * memory + gate * jnp.tanh(hidden @ params["memory"])
        # The action is a free vector, plus a learned mix of the offsets to the cell's centroids.
        output, centroids = hidden @ params["action"], observation.vector[6:12].reshape(3, 2)
        action = output[:2] + 5 * output[2:] @ centroids
        return action, memory, jnp.tanh(hidden @ params["message"])


def scenario(rng: np.random.Generator) -> gl.Scenario:
    """One to four peaks, and four to eight robots that start together or spread out."""
    square, peaks = gl.Domain.box(), rng.random((rng.integers(1, 5), 2))
    spread = rng.choice([0.2, 1.0])
    start = spread * rng.random((rng.integers(4, 9), 2)) + (1 - spread) * rng.integers(2, size=2)
    return gl.Scenario(square, gl.Peaks(peaks, rng.uniform(0.06, 0.2, len(peaks))), start)


def main(episodes: int = 2000) -> None:
    controller = learning.train(policy=Recurrent(), scenarios=scenario, episodes=episodes)
    controller.save("recurrent.npz")
    methods: dict[str, Any] = {
        "oracle": experiments.oracle,
        "no sensors": gl.Lloyd(gl.Uniform()),
        "recurrent": learning.load("recurrent.npz", Recurrent()),
    }
    print(experiments.run_suite(experiments.fresh_suite(), methods).summary())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
