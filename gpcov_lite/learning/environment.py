"""Any scenario as a PettingZoo environment, played in the same rounds as ``simulate``."""

from collections.abc import Callable, Mapping
from typing import Any, cast

import numpy as np
from gymnasium.spaces import Box, Discrete, Space
from numpy.typing import ArrayLike, NDArray
from pettingzoo import ParallelEnv

from gpcov_lite._checks import (
    MAX_ROBOT_STEPS,
    MAX_ROBOTS,
    MAX_STEPS,
    Array,
    as_array,
    check_integer,
    one_of,
)
from gpcov_lite.control.protocol import Briefing, Robot
from gpcov_lite.geometry.coverage import cell_costs
from gpcov_lite.geometry.density import Density, evaluate
from gpcov_lite.geometry.sensing import Sensing
from gpcov_lite.geometry.voronoi import Partition, divide
from gpcov_lite.learning.common import (
    STATE_PIXELS,
    Reward,
    Scenarios,
    Source,
    Transition,
    check_reward,
)
from gpcov_lite.policy.observation import (
    BOUND,
    MOVES,
    OBSERVATION_SIZE,
    Interface,
    ObservingRobot,
    View,
    observe,
)
from gpcov_lite.simulation.fleet import Peers
from gpcov_lite.simulation.lockstep import Simulation

PROBES = 64  # draws from a function, to find its largest team
GROUP = 8  # robots that observe at once. The work grows as the square of this.
NAME, RENDER_MODES, RENDER_FPS = "coverage_v0", ["human", "rgb_array"], 20

Vector = NDArray[np.float32]


def parallel_env(
    scenario: Scenarios,
    steps: int = 200,
    *,
    reward: Reward = "team",
    render_mode: str | None = None,
    action_repeat: int = 1,
    discrete: bool = False,
    forgetting: float = 0.0,
    observation: Callable[[View], ArrayLike] | None = None,
    robots: int | None = None,
) -> "CoverageEnv":
    """A PettingZoo ``ParallelEnv`` with an agent ``"robot_i"`` for each robot.

    An action is a velocity, as a fraction of the longest step. ``state()`` is for a central critic.
    An observation is 36 numbers, all local. Lengths are fractions of the domain's size, and values
    are fractions of the largest measurement that the robot has taken or received.

    ======  ==========================================================================
    Places  Meaning
    ======  ==========================================================================
    0, 1    Its position, from the domain's centre
    2, 3    Its measurement, and the fraction of the episode that is left
    4, 5    The root of its cell's area, or width, and the mean of its map there
    6, 7    The offset to the cell's centre of area, in widths
    8, 9    The same to its centroid under the map
    10, 11  The same to the centre of its unexplored part
    12 on   For the six nearest senders in this step: 1, the offset, a measurement
    ======  ==========================================================================

    Parameters
    ----------
    scenario
        One, a list from which each ``reset`` draws, or a function from a NumPy Generator to one.
        Teams may differ in size.
    steps
        After which every agent is truncated. A robot that fails is terminated.
    reward
        ``"team"`` is −H for all; ``"own"`` is minus the cost of the robot's cell; and
        ``"marginal"`` is how much higher H would be without it. All are divided by H at step 0.
        Or a function of a ``Transition``. A reward is measured once, when the action ends.
    render_mode
        With ``"rgb_array"``, ``render()`` gives a picture. With ``"human"``, it shows one.
    action_repeat
        The steps for which each action is held.
    discrete
        If true, an action is a number. 0 stands still, 1 to 8 are full steps east, north-east and
        so on, and 9 to 16 are half steps.
    forgetting
        The fraction of a robot's map that decays in each step, for time-varying fields.
    observation
        A function from a robot's ``View`` to the array that it observes.
    robots
        The largest team. By default it is the largest in the list, or in 64 draws.
    """
    source, steps = Source(scenario, "scenario"), check_integer(steps, "steps", most=MAX_STEPS)
    interface = Interface(steps, action_repeat, discrete, forgetting, observation)
    largest = max(len(each.start) for each in source.sample(PROBES, np.random.default_rng(0)))
    robots = check_integer(largest if robots is None else robots, "robots", largest, MAX_ROBOTS)
    check_integer(steps * robots, "robots × steps", most=MAX_ROBOT_STEPS)
    if render_mode is not None:
        one_of(render_mode, "render_mode", RENDER_MODES)
    return CoverageEnv(source, interface, robots, check_reward(reward), render_mode)


class CoverageEnv(ParallelEnv):
    """What :func:`parallel_env` returns. Each ``info`` holds H, as ``"loss"``."""

    metadata = {"name": NAME, "render_modes": RENDER_MODES, "render_fps": RENDER_FPS}

    def __init__(
        self,
        source: Source,
        interface: Interface,
        robots: int,
        reward: Reward,
        render_mode: str | None,
    ) -> None:
        self.source, self.interface, self.steps = source, interface, interface.horizon
        self.reward, self.render_mode = reward, render_mode
        self.possible_agents = [f"robot_{i}" for i in range(robots)]
        self.agents: list[str] = []
        self._seeds: np.random.Generator | None = None
        self._world: Simulation | None = None

        bound, shape = BOUND, (OBSERVATION_SIZE,)
        if interface.observation is not None:  # a trial episode shows its shape
            bound, shape = np.inf, next(iter(self.reset(seed=0)[0].values())).shape
            self.agents, self._seeds, self._world = [], None, None
        self.observation_spaces = {a: Box(-bound, bound, shape) for a in self.possible_agents}
        self.action_spaces: dict[str, Space] = {
            agent: Discrete(len(MOVES)) if interface.discrete else Box(-1, 1, (2,))
            for agent in self.possible_agents
        }
        self.state_space = Box(-BOUND, BOUND, (1 + 3 * robots + STATE_PIXELS**2,))

    def observation_space(self, agent: str) -> Box:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Space:
        return self.action_spaces[agent]

    def make_robot(self, briefing: Briefing) -> Robot:
        """The environment is its own robots' controller. They observe, and the agents steer."""
        return ObservingRobot(briefing, self.interface)

    @property
    def world(self) -> Simulation:
        if self._world is None:
            raise ValueError("the episode has not begun: call reset() first")
        return self._world

    @property
    def np_random(self) -> np.random.Generator:
        """It draws the scenarios and the seeds. Unseeded, it has no state for copies to share."""
        return self._seeds or np.random.default_rng()

    def reset(self, seed: int | None = None, options: dict | None = None) -> tuple[dict, dict]:
        """Begin an episode, with the noise that ``simulate`` has under the same seed.

        Later resets with no seed follow from the last one given. Until one is, they are random.
        A copy of a seeded environment repeats its episodes, so seed each copy instead.
        """
        if seed is not None:
            self._seeds = np.random.default_rng(check_integer(seed, "seed", least=0))
        seeds = self.np_random
        scenario = self.source.draw(seeds)
        if len(scenario.start) > len(self.possible_agents):
            raise ValueError(f"a team of {len(scenario.start)} was drawn; give robots= the largest")
        seed = int(seeds.integers(2**31)) if seed is None else seed
        self._world = Simulation(scenario, self, self.steps, seed)
        self._turns = self._world.decide()
        self._observations: dict[str, Vector] = {}
        self._observe()
        return dict(self._observations), self._infos(self.agents)

    def step(self, actions: Mapping[str, ArrayLike]) -> tuple[dict, dict, dict, dict, dict]:
        """Move every agent, and play the rounds as far as their next decisions."""
        world, acting = self.world, self.agents
        if not acting and actions == {}:  # some wrappers take this step to find the episode's end
            return {}, {}, {}, {}, {}
        if not acting:
            raise ValueError("the episode is over: call reset() to begin another")
        if not isinstance(actions, Mapping):
            raise ValueError(f"actions must be a dict with an action for each agent: {actions!r}")
        if missing := [agent for agent in acting if agent not in actions]:
            raise ValueError(f"actions must have one for each agent, but lack {missing[0]!r}")
        velocities = np.zeros((len(self.possible_agents), 2))
        for i, agent in zip(world.working, acting):
            velocities[i] = self.interface.velocity(actions[agent], f"{agent}'s action")

        for _ in range(self.interface.action_repeat):
            moves = world.fleet.max_steps[:, None] * velocities[: len(world.scenario.start)]
            world.move({i: turn._replace(velocity=moves[i]) for i, turn in self._turns.items()})
            self._turns = world.decide()
        self._observe()
        # A robot that has failed keeps its last observation, and earns nothing.
        by_agent = dict.fromkeys(acting, 0.0) | dict(zip(self.agents, self._rewards(velocities)))
        terminated = {agent: agent not in self.agents for agent in acting}
        truncated = {agent: world.t == self.steps and not terminated[agent] for agent in acting}
        if world.t == self.steps:
            self.agents = []
        if self.render_mode == "human":
            self.render()
        observations = {agent: self._observations[agent] for agent in acting}
        return observations, by_agent, terminated, truncated, self._infos(acting)

    def _observe(self) -> None:
        world = self.world
        self.agents = [self.possible_agents[i] for i in world.working]
        robots = cast(list[ObservingRobot], cast(Peers, world.fleet.controllers).robots)
        for first in range(0, len(world.working), GROUP):
            group = world.working[first : first + GROUP]
            observations = [self._turns[i].observation for i in group]
            views = observe([robots[i] for i in group], observations, 1 - world.t / self.steps)
            for i, view in zip(group, views):
                observed = np.array(self.interface.observed(view), np.float32)
                self._observations[self.possible_agents[i]] = observed

    def _rewards(self, velocities: Array) -> list[float]:
        """Those of the working robots."""
        world, sensing = self.world, self.world.scenario.sensing
        unit = abs(world.loss[0]) or 1.0
        if self.reward == "team":  # the world has already measured that
            return [-float(world.loss[world.t] / unit)] * len(world.working)
        if not callable(self.reward):
            return (rewards(world.partition, world.density, self.reward, sensing) / unit).tolist()
        alive = np.isin(np.arange(len(velocities)), world.working)
        costs = np.zeros(len(alive))
        costs[alive] = cell_costs(world.partition, world.density, sensing)[0]
        loss, previous, initial = world.loss[[world.t, world.t - self.interface.action_repeat, 0]]
        transition = Transition(loss, previous, initial, costs, velocities, alive)
        earned = as_array(self.reward(transition), "the reward")
        if earned.shape not in ((), alive.shape):
            raise ValueError(f"reward must return shape () or {alive.shape}: {earned.shape}")
        return np.broadcast_to(earned, alive.shape)[alive].tolist()

    def _infos(self, agents: list[str]) -> dict[str, dict[str, Any]]:
        return {agent: {"loss": float(self.world.loss[self.world.t])} for agent in agents}

    def state(self) -> Vector:
        """The time left; each robot's 1 and position, or zeros; and the true field, coarsely."""
        world, domain = self.world, self.world.scenario.domain
        robots = np.zeros((len(self.possible_agents), 3))
        robots[world.working, 0] = 1
        robots[world.working, 1:] = (world.partition.positions - domain.centre) / domain.size
        pixels = domain.grid(STATE_PIXELS)
        field = evaluate(world.density, domain.project(pixels)) * domain.contains(pixels)
        return _bounded([1 - world.t / self.steps], robots.ravel(), field / (field.max() or 1.0))

    def render(self) -> NDArray[np.uint8] | None:
        """The field, the robots and their cells, shape (400, 400, 3); None unless "rgb_array"."""
        if self.render_mode is None:
            return None
        from matplotlib.backends.backend_agg import FigureCanvasAgg  # late: it is slow to load
        from matplotlib.figure import Figure

        from gpcov_lite.viz.plots import plot_field, plot_partition

        world, figure = self.world, Figure((4, 4), dpi=100, layout="constrained")
        ax = plot_field(figure.subplots(), world.density, world.scenario.domain)
        plot_partition(ax, world.partition).set_title(f"step {world.t}")
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        picture = np.array(canvas.buffer_rgba())[..., :3]
        if self.render_mode == "rgb_array":
            return picture
        from matplotlib import pyplot

        window = pyplot.figure(NAME, (4, 4), dpi=100, clear=True)
        window.figimage(picture)
        if window.canvas.required_interactive_framework:  # or there is no screen to show it on
            pyplot.pause(1 / RENDER_FPS)
        return None

    def close(self) -> None:
        """Close the window, if there is one."""
        if self.render_mode == "human":
            from matplotlib import pyplot

            pyplot.close(NAME)


def rewards(
    partition: Partition, density: Density, kind: str, sensing: Sensing | None = None
) -> Array:
    """Each robot's reward, in the units of H. A robot that is alone earns −H of any kind."""
    costs, robots = cell_costs(partition, density, sensing)[0], len(partition.positions)
    if kind == "own" or robots == 1:
        return -costs
    if kind == "team":
        return np.full(robots, -costs.sum())
    others = (np.delete(partition.positions, i, axis=0) for i in range(robots))
    without = [
        cell_costs(divide(team, partition.domain), density, sensing)[0].sum() for team in others
    ]
    return np.array(without) - costs.sum()


def _bounded(*parts: ArrayLike) -> Vector:
    return np.concatenate(parts).clip(-BOUND, BOUND).astype(np.float32)
