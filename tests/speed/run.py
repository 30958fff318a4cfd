"""The speed benchmark: ``make speed``. Each figure is a ratio of processor times from this run."""

import importlib.util
import pickle
import resource
import sys
import tempfile
import time
import timeit
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import field_scaling
import numpy as np
import shapely
from PIL import Image
from scipy.spatial.distance import cdist
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF
from threadpoolctl import threadpool_limits

import gpcov_lite as gl
from gpcov_lite import learning
from gpcov_lite.experiments.families import PAPER_FIELDS
from gpcov_lite.geometry.paths import roadmap

SQUARE, FIELD = gl.Domain.box(), PAPER_FIELDS["corners"]
GRID = SQUARE.grid(50)
GP = gl.GaussianProcess(gl.SquaredExponential(0.15, 0.5), 0.05)


def seconds(function, repeat=3):
    return min(timeit.repeat(function, timer=time.thread_time, number=1, repeat=repeat))


def scikit(points, values):
    model = GaussianProcessRegressor(0.25 * RBF(0.15), alpha=0.05**2, optimizer=None)
    return model.fit(points, values)


def world(robots):
    return gl.Scenario(SQUARE, FIELD, SQUARE.sample(robots))


def cost():
    points, partition = SQUARE.sample(100, seed=1), gl.voronoi(SQUARE.sample(6), SQUARE)
    robots, cells = partition.positions, partition.cells
    posterior, model = GP.condition(points, FIELD(points)), scikit(points, FIELD(points))
    owner = cdist(GRID, robots).argmin(axis=1)

    def ours():
        return [gl.ucb_cost(posterior, cell, p, 4.0) for cell, p in zip(cells, robots)]

    def terms(p, nodes, mean, covariance):
        charge = 0.5 * ((nodes - p) ** 2).sum(axis=1) / len(GRID)
        pull = covariance @ charge
        std = np.sqrt(charge @ pull)
        return charge @ mean + 2 * std, (mean + 2 * pull / std) @ (p - nodes) / len(GRID)

    def by_cell():
        mine = [GRID[owner == i] for i in range(6)]
        return [terms(p, q, *model.predict(q, return_cov=True)) for p, q in zip(robots, mine)]

    fine = [gl.cell_moments(posterior, c, 0.04).cost(p, 4.0) for c, p in zip(cells, robots)]
    errors = [(a.value / b.value - 1, a.std / b.std - 1) for a, b in zip(ours(), fine)]
    theirs, mine = np.min([(seconds(by_cell), seconds(ours, 30)) for _ in range(5)], axis=0)
    yield "UCB cost: dense covariance cell by cell ÷ ours", theirs / mine, "≥ 30"
    yield "UCB cost: our relative error", np.abs(errors).max(), "≤ 0.001"


def greedy():
    points = SQUARE.sample(600)

    def refitting():
        picks = [0]
        while len(picks) < 100:
            std = scikit(points[picks], np.zeros(len(picks))).predict(points, return_std=True)[1]
            std[picks] = 0
            picks.append(std.argmax())

    ours = seconds(lambda: gl.greedy_select(GP, points, 100), 30)
    yield "Greedy, 100 of 600: refitting ÷ ours", seconds(refitting) / ours, "≥ 50"


def episode():
    began = time.thread_time()
    run = gl.simulate(world(6), gl.DecentralizedUCB(budget=50), 200)
    yield "One 6-robot episode, seconds", time.thread_time() - began, "about 1"
    points, values = run.positions[:-1].reshape(-1, 2), run.readings.ravel()
    central = seconds(lambda: scikit(points, values).predict(GRID, return_std=True))
    yield "Step 200: a refitting server ÷ a robot", central / run.seconds[-10:].mean(), "≥ 30"


def general_sensing():
    functions = {"linear": gl.LinearCost(), "Gaussian": gl.GaussianSensor(0.1), "log": np.log1p}

    def play(sensing):
        scenario = world(6).replace(sensing=sensing)
        return seconds(lambda: gl.simulate(scenario, gl.DecentralizedUCB(), 100), 1)

    times = np.min([[play(f) for f in (None, *functions.values())] for _ in range(3)], axis=0)
    for name, general in zip(functions, times[1:]):
        yield f"A step of the paper's method: {name} f ÷ quadratic", general / times[0], "≤ 4"


def large_team():
    def per_robot(robots):
        return seconds(lambda: gl.simulate(world(robots), gl.DecentralizedUCB(), 20), 1) / robots

    yield "Time a robot, simulator included: 1,000 ÷ 100", per_robot(1000) / per_robot(100), "≤ 1.5"


def informed():
    def per_step(controller, robots):
        return gl.simulate(world(robots), controller, 100, keep_beliefs=False).seconds.mean()

    few, many = (per_step(gl.ValueOfInformation(), robots) for robots in (10, 100))
    yield (
        "Time a robot: ValueOfInformation ÷ the paper's",
        few / per_step(gl.DecentralizedUCB(), 10),
        "≤ 3",
    )
    yield "ValueOfInformation, time a robot: 100 ÷ 10 robots", many / few, "≤ 1.2"


def learned():
    def per_step(controller):
        return gl.simulate(world(6), controller, 200, keep_beliefs=False).seconds.mean()

    pair = gl.LearnedPolicy(), gl.DecentralizedUCB()
    ours, papers = np.min([[per_step(controller) for controller in pair] for _ in range(3)], axis=0)
    yield "Time a robot: LearnedPolicy ÷ the paper's", ours / papers, "≤ 2"


def environment():
    if not importlib.util.find_spec("jax"):
        return
    import jax

    env, batch = learning.jax_env(world(6), action_repeat=4), 128

    def play(key):
        """Each robot goes to its map's centroid, so that no observation can be left out."""

        def step(carry, key):
            observations, state = carry
            actions = 5 * observations[:, 8:10] + 0.01 * observations.mean(axis=1, keepdims=True)
            observations, state, rewards, _, info = env.step(key, state, actions)
            return (observations, state), (rewards, info["loss"])

        return jax.lax.scan(step, env.reset(key), jax.random.split(key, env.decisions))[1]

    keys = jax.random.split(jax.random.key(0), batch)
    episodes = jax.jit(jax.vmap(play)).lower(keys).compile()
    calls = (
        lambda: jax.block_until_ready(episodes(keys)),
        lambda: gl.simulate(world(6), gl.DecentralizedUCB(), 200, keep_beliefs=False),
    )
    # JAX has threads of its own, so this counts the time of the whole process.
    quick, slow = (min(timeit.repeat(f, timer=time.process_time, number=1)) for f in calls)
    yield "Episodes a second: jax_env ÷ simulate", slow / quick * batch, "≥ 100"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # in bytes on macOS, or else kB
    yield (
        "jax_env: the process's peak memory, GB",
        peak / (1e9 if sys.platform == "darwin" else 1e6),
        "≤ 2",
    )


def lake(corners):
    """A wavy shore of about unit area, round an island."""
    angles = np.linspace(0, 2 * np.pi, corners - 3, endpoint=False)
    radii = 0.55 + 0.12 * np.sin(5 * angles) + 0.02 * np.sin(23 * angles)
    shore = 0.5 + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return gl.Domain(shapely.Polygon(shore, [[(0.4, 0.4), (0.65, 0.5), (0.5, 0.7)]]))


def ground():
    for controller in (gl.DecentralizedUCB(), gl.ValueOfInformation()):
        worlds = [gl.Scenario(d, FIELD, d.sample(6)) for d in (SQUARE, lake(200), lake(2000))]
        runs = [partial(gl.simulate, each, controller, 100, keep_beliefs=False) for each in worlds]
        convex, coarse, fine = np.min([[seconds(run, 1) for run in runs] for _ in range(2)], axis=0)
        name = type(controller).__name__
        yield f"{name}: 200 corners ÷ a square", coarse / convex, "≤ 3"
        yield f"{name}: 2,000 corners ÷ 200", fine / coarse, "≤ 15"


def obstacles():
    def first_route(folder, posts):
        """From a map's file to a way across it, among posts that stand about a metre apart."""
        side = round(20 * posts**0.5)
        pixels, rng = np.full((side, side), 254, np.uint8), np.random.default_rng(0)
        pixels[tuple(rng.integers(10, side - 10, (2, posts)))] = 0
        Image.fromarray(pixels).save(folder / "map.png")
        (folder / "map.yaml").write_text("image: map.png\nresolution: 0.05\norigin: [0, 0, 0]")

        def load_and_route():
            roadmap.cache_clear()
            ground = gl.load_domain(folder / "map.yaml")
            gl.shortest_path(ground, (0.2, 0.2), np.subtract(ground.bounds[2:], 0.2), 0.1)

        return seconds(load_and_route)

    with tempfile.TemporaryDirectory() as folder:
        times = {posts: first_route(Path(folder), posts) for posts in (20, 36, 200, 360, 2000)}
    for few in (20, 36, 200):
        yield (
            f"A map and its first route: {10 * few} ÷ {few} posts",
            times[10 * few] / times[few],
            "≤ 20",
        )


@dataclass
class Watched:
    """A controller whose robots can be weighed afterwards."""

    controller: object
    robots: list = field(default_factory=list)

    def make_robot(self, briefing):
        self.robots.append(self.controller.make_robot(briefing))
        return self.robots[-1]


def long_run():
    for kind in (gl.DecentralizedUCB, gl.AdaptiveUCB, gl.ValueOfInformation, gl.LearnedPolicy):
        controller = kind()
        name, teams = type(controller).__name__, [Watched(controller), Watched(controller)]
        short, long = (gl.simulate(world(6), t, steps) for t, steps in zip(teams, (200, 2000)))
        time_ratio = long.seconds[-50:].mean() / long.seconds[150:200].mean()
        early, late = (len(pickle.dumps(team.robots)) for team in teams)
        record = len(pickle.dumps(long)) / len(pickle.dumps(short))
        yield f"{name}: time a step, 2,000 ÷ 200", time_ratio, "≤ 1.2"
        yield f"{name}: a robot's memory, 2,000 ÷ 200", late / early, "≤ 1.2"
        yield f"{name}: the record, 2,000 ÷ 200", record, "≤ 10"


def on_board():
    def play(robots, steps):
        """Robots that stand on a grid, each of which hears the eight around it."""
        columns = round(robots**0.5)
        places = 0.3 * np.column_stack(np.divmod(np.arange(robots), columns)) + 0.15
        domain = gl.Domain.box(0, 0, *places.max(axis=0) + 0.15)
        voi = gl.ValueOfInformation(lengthscale=0.2 / domain.size, resolution=0.04 / domain.size)
        team = [gl.Onboard(voi, domain, i, max_step=0.02) for i in range(robots)]
        gaps = np.linalg.norm(places[:, None] - places, axis=2)
        hears = [np.flatnonzero((row > 0) & (row < 0.45)) for row in gaps]
        inner = [i for i in range(robots) if len(hears[i]) == 8]
        rng, packets, times = np.random.default_rng(0), [b""] * robots, np.zeros((steps, robots))
        for t in range(steps):
            for i, robot in enumerate(team):
                here = places[i] + rng.uniform(-0.1, 0.1, 2)
                reading, began = (
                    np.sin(3 * here).prod() ** 2 + rng.normal(0, 0.05),
                    time.thread_time(),
                )
                packets[i] = robot.step(here, reading, [packets[j] for j in hears[i]])[1]
                times[t, i] = time.thread_time() - began
        return times[-80:, inner].mean(), np.mean([len(pickle.dumps(team[i])) for i in inner])

    base = np.array(play(10, 120))
    for name, case in {"1,200 ÷ 120 steps": (10, 1200), "100 ÷ 10 robots": (100, 120)}.items():
        for what, ratio in zip(["time a step", "memory"], play(*case) / base):
            yield f"Onboard: {what}, {name}", ratio, "≤ 1.2"


def files():
    for name, ratio in field_scaling.measure().items():
        yield f"A file ten times larger: {name}", ratio, "≤ 15"


if __name__ == "__main__":
    with threadpool_limits(1):
        measures = cost, greedy, episode, large_team, informed, learned, ground, long_run, files
        for measure in (environment, *measures, general_sensing, obstacles, on_board):
            for name, value, target in measure():
                print(f"{name:52} {value:9.3g}  {target}", flush=True)
