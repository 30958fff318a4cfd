"""The simulator's step loop."""

from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from gpcov_lite._checks import MAX_ROBOT_STEPS, MAX_STEPS, Array, check_integer, read_only
from gpcov_lite.control.protocol import AnyController
from gpcov_lite.geometry.coverage import cell_costs
from gpcov_lite.geometry.density import density_at, evaluate
from gpcov_lite.geometry.voronoi import divide
from gpcov_lite.simulation.fleet import Fleet, Streams, random_streams
from gpcov_lite.simulation.radio import Radio
from gpcov_lite.simulation.recorder import Recorder
from gpcov_lite.simulation.run import Run
from gpcov_lite.simulation.scenario import Scenario, describe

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
    and keeps it on free ground; ``Team`` plays the same rounds in a loop of your own.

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
    steps = check_integer(steps, "steps", most=MAX_STEPS)
    seed = check_integer(seed, "seed", least=0)
    check_integer(steps * len(scenario.start), "robots × steps", most=MAX_ROBOT_STEPS)
    # The matrices are small, so threads only get in each other's way.
    with _thread_pools().limit(limits=1, user_api="blas"):
        return _play(scenario, controller, steps, seed, keep_beliefs)


def _play(scenario: Scenario, controller: Any, steps: int, seed: int, keep_beliefs: bool) -> Run:
    domain, robots, body = scenario.domain, len(scenario.start), scenario.body
    streams = random_streams(seed, robots)
    radio = Radio(
        scenario.radio_range, scenario.message_loss, scenario.message_delay, streams.radio
    )
    fleet = Fleet(controller, domain, scenario.max_step, body, radio, streams.robots, steps)
    pictures = _pictures(scenario, steps)
    recorder = Recorder(steps, robots, keep_beliefs)
    positions = np.tile(scenario.start, (steps + 1, 1, 1))
    headings = np.full((steps + 1, robots), body.heading) if body else None
    loss = np.empty(steps + 1)
    alive = np.ones((steps + 1, robots), bool)
    for robot, step in scenario.failures.items():
        alive[step:, robot] = False

    for t in range(steps + 1):
        working = np.flatnonzero(alive[t]).tolist()
        here = read_only(positions[t, working])
        density = density_at(scenario.density, t)
        partition = divide(here, domain)
        loss[t] = cell_costs(partition, density)[0].sum()
        if t == steps:
            break
        readings = _sensed(evaluate(density, here), working, scenario, streams)
        there, turns = fleet.play(working, partition, readings)
        for robot, turn in turns.items():
            recorder.write(robot, turn)
        if body and headings is not None:
            headings[t + 1] = headings[t]
            headings[t + 1, working], moves = body.drive(headings[t, working], there - here)
            there = here + moves
        if body or not domain.convex:
            recorder.traces["to_go"][t, working] = fleet.to_go[working]
        positions[t + 1] = positions[t]
        positions[t + 1, working] = there

    record = pictures | recorder.arrays() | {"headings": headings}
    return Run(domain, describe(scenario, controller, seed), positions, loss, alive, **record)


def _sensed(values: Array, working: list[int], scenario: Scenario, streams: Streams) -> Array:
    """The working robots' readings. Failed ones draw too, so that no one else's noise changes."""
    robots = len(scenario.start)
    readings = values + scenario.noise_std * streams.noise.standard_normal(robots)[working]
    if scenario.outlier_rate:
        wild = streams.outliers.random(robots)[working] < scenario.outlier_rate
        readings[wild] *= scenario.outlier_scale
    return readings


def _pictures(scenario: Scenario, steps: int) -> dict[str, Any]:
    count = min(steps + 1, MOST_PICTURES) if hasattr(scenario.density, "at") else 1
    times = np.linspace(0, steps, count).round().astype(np.int64)
    pixels = scenario.domain.project(scenario.domain.grid(PICTURE_PIXELS))
    frames = [evaluate(density_at(scenario.density, t), pixels) for t in times.tolist()]
    shape = (count, PICTURE_PIXELS, PICTURE_PIXELS)
    return {"field_steps": times, "field_pictures": np.reshape(frames, shape)}
