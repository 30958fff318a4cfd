"""Any scenario as a PettingZoo environment, played in the same rounds as ``simulate``."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike, NDArray
from pettingzoo import ParallelEnv

from gpcov_lite._checks import MAX_ROBOT_STEPS, MAX_STEPS, Array, as_vector, check_integer, one_of
from gpcov_lite.control.descent import limit_speed
from gpcov_lite.control.protocol import Briefing, Observation, Robot
from gpcov_lite.geometry.coverage import cell_costs, weighted_centre
from gpcov_lite.geometry.density import Density, evaluate
from gpcov_lite.geometry.sensing import Sensing
from gpcov_lite.geometry.voronoi import Partition, divide
from gpcov_lite.policy.memory import Memory, Reading
from gpcov_lite.policy.network import Network, first_weights
from gpcov_lite.policy.robot import DETAIL
from gpcov_lite.simulation.fleet import Peers
from gpcov_lite.simulation.lockstep import Simulation
from gpcov_lite.simulation.scenario import Scenario

NEIGHBORS = 6  # the nearest that are shown
OWN_NUMBERS, NEIGHBOR_NUMBERS = 12, 4
STATE_PIXELS = 12
BOUND = 10.0  # on every number of an observation or a state
REWARDS = ("team", "own", "marginal")

Vector = NDArray[np.float32]


def parallel_env(
    scenario: Scenario | Sequence[Scenario],
    steps: int = 200,
    *,
    reward: str = "team",
    render_mode: str | None = None,
) -> "CoverageEnv":
    """A PettingZoo ``ParallelEnv`` with an agent ``"robot_i"`` for each robot.

    An action is a velocity, as a share of the longest step. ``state()`` is for a central critic. An
    observation is 36 numbers, all local. Lengths are shares of the domain's size, and values are
    shares of the highest that the robot has heard of.

    ======  ==========================================================================
    Places  Meaning
    ======  ==========================================================================
    0, 1    Its position, from the domain's centre
    2, 3    Its reading, and the share of the episode that is left
    4, 5    The root of its cell's area, or width, and the mean of its map there
    6, 7    The way to the cell's centre of area, in widths
    8, 9    The same to its centroid under the map
    10, 11  The same to the centre of its unexplored part
    12 on   For the six nearest neighbours that it hears: 1, the way there, a reading
    ======  ==========================================================================

    Parameters
    ----------
    scenario
        One, or a list with teams of one size, from which each ``reset`` draws.
    steps
        After which every agent is truncated. A robot that fails is terminated.
    reward
        ``"team"`` is −H for all; ``"own"`` is minus the cost of the robot's cell; and
        ``"marginal"`` is how much higher H would be without it. All are divided by H at step 0.
    render_mode
        With ``"rgb_array"``, ``render()`` gives a picture.
    """
    scenarios = list(scenario) if isinstance(scenario, Sequence) else [scenario]
    if not scenarios or not all(isinstance(each, Scenario) for each in scenarios):
        raise ValueError(f"scenario must be a Scenario or a list of them, got {scenario!r}")
    if len(sizes := {len(each.start) for each in scenarios}) > 1:
        raise ValueError(f"the scenarios must have teams of one size, got {sorted(sizes)}")
    steps = check_integer(steps, "steps", most=MAX_STEPS)
    check_integer(steps * sizes.pop(), "robots × steps", most=MAX_ROBOT_STEPS)
    if render_mode is not None:
        one_of(render_mode, "render_mode", ["rgb_array"])
    return CoverageEnv(scenarios, steps, one_of(reward, "reward", REWARDS), render_mode)


class Lookout(Robot):
    """A robot that shares its readings and keeps a map, but leaves the steering to an agent."""

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)
        self.memory = Memory(Network(first_weights()), briefing.domain)
        self.reading: Reading | None = None

    def message(self, observation: Observation) -> Reading:
        self.reading = self.memory.placed(observation, self.reading)
        return self.reading

    def step(self, observation: Observation, inbox: Mapping[int, Reading]) -> Array:
        memory, self.heard = self.memory, list(inbox.values())
        memory.sense(observation.reading)
        memory.buffer += [each for each in (self.reading, *self.heard) if each]
        memory.peak = max(memory.peak, *(reading.value for reading in memory.buffer))
        memory.update(retention=1.0)
        return np.zeros(2)

    def describe(self, observation: Observation, time_left: float) -> Vector:
        """What an agent observes, in the order of the table in :func:`parallel_env`."""
        domain, here, unit = self.briefing.domain, observation.position, self.memory.unit
        nodes, area = observation.quadrature(DETAIL * domain.size)
        counts, totals = (sums[1] for sums in self.memory.at(nodes))
        mean, width = ((totals + 0.02) / (counts + 0.2)).clip(0, BOUND), math.sqrt(area.sum())
        weighings = np.ones(len(area)), mean, 1 / (1 + counts)
        ways = [(weighted_centre(nodes, area, values) - here) / width for values in weighings]
        cell = [width / domain.size, mean @ area / area.sum()]
        own = [*(here - domain.centre) / domain.size, observation.reading / unit, time_left, *cell]

        x, y = self.memory.scaled(here).tolist()
        nearest = sorted(self.heard, key=lambda r: math.hypot(r.x - x, r.y - y))[:NEIGHBORS]
        others = np.zeros((NEIGHBORS, NEIGHBOR_NUMBERS))
        for row, reading in zip(others, nearest):
            row[:] = 1, reading.x - x, reading.y - y, reading.value / unit
        return _bounded(own, *ways, others.ravel())


class CoverageEnv(ParallelEnv):
    """What :func:`parallel_env` returns. Each ``info`` holds H, as ``"loss"``."""

    metadata = {"name": "coverage_v0", "render_modes": ["rgb_array"], "render_fps": 20}

    def __init__(
        self, scenarios: list[Scenario], steps: int, reward: str, render_mode: str | None
    ) -> None:
        self.scenarios, self.steps, self.reward = scenarios, steps, reward
        self.render_mode = render_mode
        robots = len(scenarios[0].start)
        self.possible_agents = [f"robot_{i}" for i in range(robots)]
        self.agents: list[str] = []
        size = OWN_NUMBERS + NEIGHBORS * NEIGHBOR_NUMBERS
        self.observation_spaces = {a: Box(-BOUND, BOUND, (size,)) for a in self.possible_agents}
        self.action_spaces = {agent: Box(-1, 1, (2,)) for agent in self.possible_agents}
        self.state_space = Box(-BOUND, BOUND, (1 + 3 * robots + STATE_PIXELS**2,))
        self._seeds: np.random.Generator | None = None
        self._world: Simulation | None = None

    def observation_space(self, agent: str) -> Box:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Box:
        return self.action_spaces[agent]

    @property
    def world(self) -> Simulation:
        if self._world is None:
            raise ValueError("the episode has not begun: call reset() first")
        return self._world

    def reset(self, seed: int | None = None, options: dict | None = None) -> tuple[dict, dict]:
        """Begin an episode, with the noise that ``simulate`` has under the same seed.

        Later resets with no seed follow from the last one given. Until one is, they are random.
        """
        if seed is not None:
            self._seeds = np.random.default_rng(check_integer(seed, "seed", least=0))
        seeds = self._seeds or np.random.default_rng()
        scenario = self.scenarios[seeds.integers(len(self.scenarios))]
        seed = int(seeds.integers(2**31)) if seed is None else seed
        self._world = Simulation(scenario, Lookout, self.steps, seed)
        self._observations: dict[str, Vector] = {}
        self._observe()
        return dict(self._observations), self._infos(self.agents)

    def step(self, actions: Mapping[str, ArrayLike]) -> tuple[dict, dict, dict, dict, dict]:
        """Move every agent, and play the next round as far as their next decisions."""
        world, acting = self.world, self.agents
        if not acting:
            raise ValueError("the episode is over: call reset() to begin another")
        if missing := [agent for agent in acting if agent not in actions]:
            raise ValueError(f"actions must have one for each agent, but lack {missing[0]!r}")
        shares = [as_vector(actions[agent], f"{agent}'s action", 2) for agent in acting]
        velocities = world.fleet.max_steps[world.working, None] * limit_speed(np.array(shares), 1.0)
        turns = zip(world.working, velocities)
        world.move({i: self._turns[i]._replace(velocity=velocity) for i, velocity in turns})

        self._observe()
        earned = rewards(world.partition, world.density, self.reward, world.scenario.sensing)
        earned /= abs(world.loss[0]) or 1.0
        # A robot that has failed keeps its last observation, and earns nothing.
        by_agent = dict.fromkeys(acting, 0.0) | dict(zip(self.agents, earned.tolist()))
        terminated = {agent: agent not in self.agents for agent in acting}
        truncated = {agent: world.t == self.steps and not terminated[agent] for agent in acting}
        if world.t == self.steps:
            self.agents = []
        observations = {agent: self._observations[agent] for agent in acting}
        return observations, by_agent, terminated, truncated, self._infos(acting)

    def _observe(self) -> None:
        world = self.world
        self._turns = world.decide()
        self.agents = [self.possible_agents[i] for i in world.working]
        lookouts = cast(list[Lookout], cast(Peers, world.fleet.controllers).robots)
        for i, turn in self._turns.items():
            view = lookouts[i].describe(turn.observation, 1 - world.t / self.steps)
            self._observations[self.possible_agents[i]] = view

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
        """The field, the robots and their cells, shape (400, 400, 3); None with no render_mode."""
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
        return np.array(canvas.buffer_rgba())[..., :3]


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
