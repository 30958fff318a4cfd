"""The simulator's step loop."""

from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from gpcov_lite._checks import MAX_ROBOT_STEPS, MAX_STEPS, check_integer, read_only
from gpcov_lite.control.descent import limit_speed
from gpcov_lite.control.protocol import (
    AnyController,
    Briefing,
    CentralController,
    Controller,
    Observation,
    Robot,
)
from gpcov_lite.geometry.coverage import cell_costs
from gpcov_lite.geometry.density import density_at, evaluate
from gpcov_lite.geometry.voronoi import divide
from gpcov_lite.simulation.recorder import Recorder
from gpcov_lite.simulation.run import Run
from gpcov_lite.simulation.scenario import Scenario, describe
from gpcov_lite.simulation.teams import Hub, Peers

PICTURE_PIXELS = 96
MOST_PICTURES = 41  # of a density that changes in time

_thread_pools = cache(ThreadpoolController)


def simulate(
    scenario: Scenario,
    controller: AnyController,
    steps: int = 200,
    seed: int = 0,
    *,
    keep_beliefs: bool = True,
) -> Run:
    """Run one episode.

    In each step every robot senses its cell, takes a reading, trades messages with its
    neighbours and asks for a velocity. The simulator caps that at the scenario's ``max_step``
    and projects the new position onto the domain.

    Parameters
    ----------
    scenario
        The world. The controller never sees its density.
    controller
        Such as ``DecentralizedUCB()``, or a subclass of ``Robot``.
    steps
        How many steps to take.
    seed
        Fixes the sensor noise and outliers, the lost messages and the robots' own random numbers.
    keep_beliefs
        Whether to record each robot's inducing set, which is most of a record's size.
    """
    if not isinstance(scenario, Scenario):
        raise ValueError(f"scenario must be a Scenario, got {type(scenario).__name__}")
    steps, seed = (
        check_integer(steps, "steps", most=MAX_STEPS),
        check_integer(seed, "seed", least=0),
    )
    check_integer(steps * len(scenario.start), "robots × steps", most=MAX_ROBOT_STEPS)
    # The matrices are small, so threads only get in each other's way.
    with _thread_pools().limit(limits=1, user_api="blas"):
        return _play(scenario, controller, steps, seed, keep_beliefs)


def _play(scenario: Scenario, controller: Any, steps: int, seed: int, keep_beliefs: bool) -> Run:
    domain, robots = scenario.domain, len(scenario.start)
    sensors, *streams = np.random.default_rng(seed).spawn(robots + 2)
    (glitches,) = sensors.spawn(1)
    team = _assemble(scenario, controller, steps, streams)
    pictures, recorder = _pictures(scenario, steps), Recorder(steps, robots, keep_beliefs)
    positions, loss = np.tile(scenario.start, (steps + 1, 1, 1)), np.empty(steps + 1)
    alive = np.ones((steps + 1, robots), bool)
    for robot, step in scenario.failures.items():
        alive[step:, robot] = False

    for t in range(steps + 1):
        working = np.flatnonzero(alive[t]).tolist()
        here, density = read_only(positions[t, working]), density_at(scenario.density, t)
        partition = divide(here, domain)
        loss[t] = cell_costs(partition, density)[0].sum()
        if t == steps:
            break
        noise = scenario.noise_std * sensors.standard_normal(robots)[working]
        wild = glitches.random(robots)[working] < scenario.outlier_rate
        factors = np.where(wild, scenario.outlier_scale, 1.0)
        readings = (factors * (evaluate(density, here) + noise)).tolist()
        observations = {
            robot: Observation(t, here[k], readings[k], cell, tuple(working[j] for j in others))
            for k, (robot, cell, others) in enumerate(
                zip(working, partition.vertices, partition.neighbors)
            )
        }
        turns = team.round(observations)
        for robot in working:
            recorder.write(robot, observations[robot], turns[robot])
        moves = limit_speed([turns[robot].velocity for robot in working], scenario.max_step)
        positions[t + 1] = positions[t]
        positions[t + 1, working] = domain.project(here + moves)

    settings = describe(scenario, controller, seed)
    return Run(domain, settings, positions, loss, alive, **pictures, **recorder.arrays())


def _assemble(
    scenario: Scenario, controller: Any, steps: int, streams: list[np.random.Generator]
) -> Peers | Hub:
    if isinstance(controller, type) and not issubclass(controller, Robot):
        name = controller.__name__
        raise ValueError(f"controller is the class {name}; did you mean {name}()?")
    radio, *own = streams
    briefings = [Briefing(i, scenario.domain, scenario.max_step, rng) for i, rng in enumerate(own)]
    if isinstance(controller, CentralController):
        return Hub(controller, briefings[0], steps * len(briefings))
    if isinstance(controller, Controller):
        return Peers(controller, briefings, scenario, radio)
    raise ValueError(f"controller needs a make_robot(briefing) method, got {controller!r}")


def _pictures(scenario: Scenario, steps: int) -> dict[str, Any]:
    count = min(steps + 1, MOST_PICTURES) if hasattr(scenario.density, "at") else 1
    times = np.linspace(0, steps, count).round().astype(np.int64)
    pixels = scenario.domain.project(scenario.domain.grid(PICTURE_PIXELS))
    frames = [evaluate(density_at(scenario.density, t), pixels) for t in times.tolist()]
    shape = (count, PICTURE_PIXELS, PICTURE_PIXELS)
    return {"field_steps": times, "field_pictures": np.reshape(frames, shape)}
