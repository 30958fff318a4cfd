"""Differential-drive robots cover two rooms in IR-SIM: ``python examples/in_irsim.py``.

Lengths are in metres. IR-SIM moves the robots and looks for collisions; ``gl.Team`` steers.
"""

import tempfile
from pathlib import Path
from typing import Any

import irsim
import numpy as np
import shapely
import yaml

import gpcov_lite as gl

WALLS = [shapely.box(4.8, 0, 5.2, 4.2), shapely.box(4.8, 5.8, 5.2, 10), shapely.box(7, 2, 8, 3)]
FENCE = [(0, 0), (10, 0), (10, 10), (0, 10), (0, 0)]
GROUND = gl.Domain(shapely.Polygon(FENCE) - shapely.union_all(WALLS))
FIELD = gl.Peaks([(2.5, 7.5), (7.5, 7), (7.5, 1.5)], std=1.0)
RADIUS, AHEAD = 0.2, 0.1  # a robot's body, and how far ahead of its axle we steer it
TICK, TICKS, MAX_STEP = 0.1, 5, 0.2  # seconds per tick, ticks and metres per round
BODY = gl.Unicycle(radius=RADIUS + AHEAD + 0.02)  # about the look-ahead point, with some slack


def make_world(points: np.ndarray, display: bool = False) -> Any:
    """An IR-SIM world with the walls, and a robot facing east behind each look-ahead point."""
    robot = {"kinematics": {"name": "diff"}, "shape": {"name": "circle", "radius": RADIUS}}
    robot |= {"vel_min": [-0.5, -5], "vel_max": [0.5, 5]}
    shapes = [{"name": "polygon", "vertices": list(wall.exterior.coords)[:-1]} for wall in WALLS]
    shapes.append({"name": "linestring", "vertices": FENCE})
    world = {
        "world": {"width": 10, "height": 10, "step_time": TICK},
        "robot": [robot | {"state": [x - AHEAD, y, 0]} for x, y in points.tolist()],
        "obstacle": [{"shape": shape, "state": [0, 0, 0]} for shape in shapes],
    }
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "world.yaml")).write_text(yaml.safe_dump(world))
        return irsim.make(str(file), disable_all_plot=not display, log_level="CRITICAL")


def look_ahead(world: Any) -> tuple[np.ndarray, np.ndarray]:
    """Each robot's look-ahead point, and the unit vector along its heading."""
    x, y, heading = np.hstack([robot.state[:3] for robot in world.robot_list])
    forward = np.column_stack([np.cos(heading), np.sin(heading)])
    return np.column_stack([x, y]) + AHEAD * forward, forward


def cover(
    robots: int = 6,
    rounds: int = 150,
    seed: int = 0,
    body: gl.Unicycle | None = BODY,
    display: bool = False,
) -> tuple[list[float], int]:
    """The loss in each round, and the number of ticks at which IR-SIM saw a collision."""
    rng = np.random.default_rng(seed)
    world = make_world(BODY.place(gl.Domain.box(0, 0, 4, 4), robots, rng), display)
    team = gl.Team(gl.ValueOfInformation(rounds), GROUND, robots, MAX_STEP, seed, body=body)
    losses, collisions = [], 0
    for _ in range(rounds):
        points, _ = look_ahead(world)
        targets = points + team.step(points, FIELD(points) + rng.normal(0, 0.05, robots))
        losses.append(gl.locational_cost(GROUND.project(points), GROUND, FIELD))
        for ticks_left in range(TICKS, 0, -1):
            points, forward = look_ahead(world)
            wanted = (targets - points) / (ticks_left * TICK)
            speed = (wanted * forward).sum(axis=1)
            turn = (forward[:, 0] * wanted[:, 1] - forward[:, 1] * wanted[:, 0]) / AHEAD
            world.step([np.array([[v], [w]]) for v, w in zip(speed, turn)], list(range(robots)))
            collisions += any(robot.collision for robot in world.robot_list)
        world.render(0.01)
    world.end(0)
    return losses, collisions


if __name__ == "__main__":
    losses, collisions = cover(display=True)
    print(f"The loss fell from {losses[0]:.3g} to {losses[-1]:.3g}, with {collisions} collisions.")
