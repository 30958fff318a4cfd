"""An outside trainer on the environment: ``python examples/with_sb3.py [robot decisions]``.

It needs ``pip install pettingzoo stable-baselines3 supersuit``. SuperSuit makes each robot look
like an environment of its own, so that Stable-Baselines3's PPO trains one policy that all share.
"""

import sys
from typing import Any

import numpy as np
import supersuit
from stable_baselines3 import PPO
from stable_baselines3.common.utils import set_random_seed

import gpcov_lite as gl
from gpcov_lite import experiments, learning

STEPS, COPIES = 50, 4


def scenario(rng: np.random.Generator) -> gl.Scenario:
    """Four robots, and two broad peaks."""
    square = gl.Domain.box()
    return gl.Scenario(square, gl.Peaks(rng.random((2, 2)), 0.2), square.sample(4, rng))


def own_cell(view: Any) -> np.ndarray:
    """The numbers about the robot's own cell, with the small offsets to its centroids enlarged."""
    return view.vector[:12] * np.repeat([1, 4], 6)


def progress(step: Any) -> float:
    """The decrease in log H. Unlike −H, it depends mostly on the latest actions."""
    return 5 * np.log(step.previous_loss / step.loss)


def main(decisions: int = 80_000) -> None:
    interface: dict[str, Any] = {"action_repeat": 2, "observation": own_cell}
    # The environment is not seeded here, or its copies would all play the same episodes.
    env = learning.parallel_env(scenario, STEPS, reward=progress, **interface)
    each_robot = supersuit.pettingzoo_env_to_vec_env_v1(env)
    vector = supersuit.concat_vec_envs_v1(each_robot, COPIES, base_class="stable_baselines3")
    vector.venv.reset(seed=1000)  # which gives each copy another seed
    set_random_seed(0)
    model = PPO("MlpPolicy", vector, 1e-3, n_steps=100, batch_size=200, gamma=0.5, device="cpu")
    model.learn(decisions)

    def policy(observation: np.ndarray) -> np.ndarray:
        return model.predict(observation, deterministic=True)[0]

    methods: dict[str, Any] = {
        "oracle": experiments.oracle,
        "no sensors": gl.Lloyd(gl.Uniform()),
        "PPO": learning.as_controller(policy, STEPS, **interface),
    }
    rngs = [np.random.default_rng(seed) for seed in range(20)]
    episodes = [experiments.Episode("two peaks", scenario(rng), k) for k, rng in enumerate(rngs)]
    print(experiments.run_suite(experiments.Suite("test", episodes, STEPS), methods, 1).summary())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
