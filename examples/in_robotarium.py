"""Six robots cover the Robotarium's arena: ``python examples/in_robotarium.py``.

It needs the Robotarium's Python simulator (the package ``rps``), on which it was tried. It has not
been tried on their hardware. The field is simulated, as their robots have no sensor for it.
"""

import numpy as np
from rps.robotarium import Robotarium

import gpcov_lite as gl

ROBOTS, ROUNDS, TICKS = 6, 150, 15  # a round is half a second
AHEAD = 0.05  # metres from the axle to the point that we steer

arena = gl.Domain.box(-1.6, -1.0, 1.6, 1.0)
field = gl.Peaks([(-0.9, 0.4), (0.9, -0.3)], std=0.3)
body = gl.Unicycle(radius=0.07 + AHEAD)  # a disc about that point which holds the whole robot
team = gl.Team(gl.ValueOfInformation(ROUNDS), arena, ROBOTS, max_step=0.04, body=body)
start = np.vstack([(body.place(arena, ROBOTS) - (AHEAD, 0)).T, np.zeros(ROBOTS)])
world = Robotarium(number_of_robots=ROBOTS, initial_conditions=start, sim_in_real_time=False)
rng, losses = np.random.default_rng(0), []

for tick in range(ROUNDS * TICKS):
    x, y, heading = world.get_poses()
    cos, sin = np.cos(heading), np.sin(heading)
    points = np.column_stack([x + AHEAD * cos, y + AHEAD * sin])
    if tick % TICKS == 0:
        targets = points + team.step(points, field(points) + rng.normal(0, 0.05, ROBOTS))
        losses.append(gl.locational_cost(arena.project(points), arena, field))
    dx, dy = (targets - points).T / ((TICKS - tick % TICKS) * world.TIME_STEP)
    speed, turn = cos * dx + sin * dy, (cos * dy - sin * dx) / AHEAD
    wheel = np.abs(speed) + np.abs(turn) * world.BASE_LENGTH / 2  # the faster wheel's speed
    slowing = np.maximum(1, wheel / (0.95 * world.MAX_LINEAR_VELOCITY))
    world.set_velocities(np.arange(ROBOTS), np.array([speed, turn]) / slowing)
    world.step()

print(f"The loss fell from {losses[0]:.3g} to {losses[-1]:.3g}.")
world.debug()  # the simulator's own report of collisions and broken limits
