"""Unicycles and the safety filter, among obstacles."""

import dataclasses

import numpy as np
import pytest
import shapely
from scipy.optimize import minimize

import gpcov_lite as gl
from gpcov_lite.experiments.grounds import MAZE, ROOMS
from gpcov_lite.experiments.studies import CONTROLLERS
from gpcov_lite.robot.safety import SafetyFilter, nearest_within
from tools.safety import clearances, stuck

BODY, FIELD = gl.Unicycle(0.02), gl.Peaks([(0.7, 0.6), (0.2, 0.8)], 0.12)


@dataclasses.dataclass
class Errands:
    """Each robot goes to a place of its own or, with none given, wherever it fancies."""

    goals: object = None

    def make_robot(self, briefing):
        robot, goals = gl.Robot(briefing), self.goals

        def step(seen, inbox):
            if goals is None and seen.step % 10 == 0:
                robot.goal = briefing.rng.uniform(-0.2, 1.2, 2)
            return (robot.goal if goals is None else goals[briefing.index]) - seen.position

        robot.step = step
        return robot


@pytest.mark.parametrize("seed", range(20))
def test_the_projection_matches_a_solver(seed):
    rng = np.random.default_rng(seed)
    angles, limits, wish = rng.uniform(0, 7, 5), rng.uniform(-0.2, 1, 5).clip(0), rng.normal(size=2)
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    inside = {"type": "ineq", "fun": lambda u: limits - normals @ u}
    solved = minimize(lambda u: ((u - wish) ** 2).sum(), [0, 0], constraints=inside, tol=1e-12).x
    assert nearest_within(wish, normals, limits) == pytest.approx(solved, abs=1e-5)


@pytest.mark.parametrize(
    ("domain", "speed"), [(ROOMS, 0.02), (MAZE, 0.15), (gl.Domain.box(), 0.05)], ids=str
)
def test_a_crowd_of_reckless_unicycles_obeys_its_limits_and_never_collides(domain, speed):
    body = gl.Unicycle(0.03, heading=1.0, max_speed=speed, max_turn=0.6)
    world = gl.Scenario(domain, FIELD, body.place(domain, 16), max_step=1, body=body)
    run = gl.simulate(world, Errands(), 50)
    moves, facing = np.diff(run.positions, axis=0), run.headings[1:]
    assert min(clearances(run)) >= 0 and clearances(run)[0] < 0.1  # and they do meet
    assert np.linalg.norm(moves, axis=2).max() == pytest.approx(speed)
    assert np.abs(np.diff(run.headings, axis=0)).max() == pytest.approx(0.6) and np.all(
        run.headings[0] == 1
    )
    assert np.abs(moves[..., 0] * np.sin(facing) - moves[..., 1] * np.cos(facing)).max() < 1e-12


def test_the_audit_sees_a_collision_between_steps_and_a_stuck_robot():
    world = gl.Scenario(ROOMS, FIELD, [(0.3, 0.1), (0.4, 0.1)], body=BODY)
    run = gl.simulate(world, Errands(world.start), 40)
    assert min(clearances(run)) > 0 and not stuck(run)
    run.positions[-1] = [(0.6, 0.1), (0.3, 0.1)]
    assert clearances(run) == pytest.approx((-2, -1))
    run.positions[-1], run.traces["to_go"][:] = world.start, 1
    assert stuck(run)


@pytest.mark.parametrize("pairs", [1, 2, 3])
def test_robots_that_meet_in_a_doorway_all_get_through(pairs):
    walls = shapely.box(0.47, 0, 0.53, 0.47) | shapely.box(0.47, 0.53, 0.53, 1)  # room for one
    left = np.array([(0.3, 0.5), (0.3, 0.6), (0.3, 0.4)])[:pairs]
    start = np.vstack([left, 1 - left])
    world = gl.Scenario(gl.Domain(shapely.box(0, 0, 1, 1) - walls), FIELD, start, body=BODY)
    run = gl.simulate(world, Errands(1 - start), 200)
    assert run.positions[-1] == pytest.approx(1 - start, abs=0.01) and min(clearances(run)) >= 0


@pytest.mark.parametrize("body", [None, BODY], ids=["points", "unicycles"])
@pytest.mark.parametrize("name", CONTROLLERS)
def test_every_controller_works_among_obstacles(name, body):
    start = (
        [(0.1, 0.1), (0.15, 0.2), (0.4, 0.1), (0.4, 0.2)]
        if body
        else [(0.235, 0.1)] * 2 + [(0, 0), (0.4, 0.2)]
    )
    world = gl.Scenario(MAZE, FIELD, start, body=body, failures={3: 15})
    controller = CONTROLLERS[name](world) if name == "oracle" else CONTROLLERS[name]
    run = gl.simulate(world, controller, 30)
    trails = shapely.linestrings(run.positions.swapaxes(0, 1))
    assert shapely.covers(MAZE.polygon.buffer(1e-12), trails).all() and run.loss[-1] < run.loss[0]


def test_headings_and_holes_are_stored(tmp_path):
    run = gl.simulate(
        gl.Scenario(ROOMS, FIELD, BODY.place(ROOMS, 3), body=BODY), gl.Lloyd(FIELD), 5
    )
    run.save(tmp_path / "run.npz")
    loaded = gl.load_run(tmp_path / "run.npz")
    assert loaded.domain == ROOMS != MAZE and np.array_equal(loaded.headings, run.headings)
    assert loaded.settings["body"]["radius"] == 0.02


@pytest.mark.parametrize(
    ("start", "body", "message"),
    [
        ([(0.1, 0.01)], BODY, "0.01 from a wall.*body.place"),
        ([(0.1, 0.1), (0.1, 0.13)], BODY, "robot 0 overlaps robot 1"),
        ([(0.2, 0.2)], gl.Unicycle(0.05), "too narrow.*width of 0.11"),
        ([(0.2, 0.2)], 0.02, "body must be like Unicycle"),
    ],
)
def test_a_bad_start_gets_the_cause_and_the_way_out(start, body, message):
    with pytest.raises(ValueError, match=message):
        gl.Scenario(ROOMS, FIELD, start, body=body)


def test_rounding_does_not_tilt_a_long_slide_into_the_wall():
    county = gl.Domain.box(0, 0, 29984, 31876)
    for height in np.random.default_rng(0).uniform(1000, 30000, 50):
        guard, here = SafetyFilter(county, 1, 0.02, 600), np.array([[0.021, height]])
        (move,) = guard([0], here, np.array([[-10.0, 590]]), np.array([1000.0]))
        assert here[0, 0] + move[0] >= 0.02 and move[1] > 500
