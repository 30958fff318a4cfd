from collections import deque

import numpy as np
import pytest
import shapely

import gpcov_lite as gl
from gpcov_lite.robot.leases import LeaseFilter
from gpcov_lite.robot.safety import nearest_within
from gpcov_lite.simulation.clocks import OnHardware
from tools.safety import path_clearances

SQUARE = gl.Domain.box()
BODY = gl.Unicycle(radius=0.03, max_turn=np.pi)
RING = 0.5 + 0.15 * np.array([(np.cos(a), np.sin(a)) for a in np.arange(5) * 2 * np.pi / 5])


class Rammer(gl.Robot):
    """It heads for the middle, or now and then for somewhere else."""

    def step(self, observation, inbox):
        rng = self.briefing.rng
        return (0.5 if rng.random() < 0.8 else rng.random(2)) - observation.position


class Crosser(gl.Robot):
    def step(self, observation, inbox):
        if observation.step == 0:
            self.goal = 1 - observation.position
        return self.goal - observation.position


def path(controller, start=RING, steps=60, seed=0, error=0.0, domain=SQUARE, **changes):
    radio = {"message_delay": 3, "message_loss": 0.2} | changes
    scenario = gl.Scenario(domain, gl.Uniform(), start, body=BODY, **radio)
    events = OnHardware(controller, position_error=error).events(scenario, steps, seed)
    return np.array([event.positions for event in events])


@pytest.mark.parametrize(("seed", "error"), [(0, 0), (1, 0), (2, 0.01)])
def test_robots_that_try_to_collide_come_close_and_never_touch(seed, error):
    apart, _ = path_clearances(path(Rammer, seed=seed, error=error), SQUARE, BODY.radius)
    assert 0 <= apart < 1.5


def test_they_would_touch_if_stale_positions_were_taken_as_they_stand(monkeypatch):
    monkeypatch.setattr(
        LeaseFilter, "whereabouts", lambda _, other: (shapely.Point(other.position), 0)
    )
    monkeypatch.setattr("gpcov_lite.robot.leases.deque", lambda maxlen: deque(maxlen=1))
    with pytest.warns(UserWarning, match="overlap"):
        assert path_clearances(path(Rammer), SQUARE, BODY.radius)[0] < 0


def test_an_unsure_robot_keeps_off_the_walls():
    room = gl.Domain(SQUARE.polygon - shapely.box(0.4, 0.4, 0.6, 0.6))
    places = path(Rammer, [(0.3, 0.3), (0.7, 0.7)], 120, error=0.02, domain=room)
    assert 0 <= path_clearances(places, room, BODY.radius)[1] < 1


@pytest.mark.parametrize("start", [RING, [(0.3, 0.5), (0.7, 0.5)]], ids=["ring", "head on"])
def test_they_get_past_each_other(start):
    assert np.allclose(path(Crosser, start, 220)[-1], 1 - np.array(start), atol=0.02)


def test_a_robot_that_has_stopped_for_good_stays_an_obstacle():
    places = path(Crosser, [(0.2, 0.51), (0.5, 0.5)], 100, failures={1: 12}, message_loss=0)
    assert path_clearances(places, SQUARE, BODY.radius)[0] >= 0 and places[-1, 0, 0] > 0.75


def test_bodies_that_start_in_touch_can_leave():
    places = path(gl.Lloyd(gl.Uniform()), [(0.47, 0.5), (0.53, 0.5)], error=0.003)
    assert (
        np.ptp(places[-1, :, 0]) > 0.3 and path_clearances(places, SQUARE, BODY.radius)[0] > -1e-9
    )


def test_an_allowed_move_brings_no_point_of_the_set_nearer_than_it_may_be():
    rng = np.random.default_rng(0)
    guard = LeaseFilter(SQUARE, 0.03, 0.02, 0.0, 3, rng)
    for _ in range(200):
        corners = rng.normal(0, 0.03, (4, 2)) + rng.normal(0, 0.06, 2)
        region, points = (
            shapely.multipoints(corners).convex_hull,
            rng.dirichlet([0.3] * 4, 200) @ corners,
        )
        wish = gl.limit_speed(rng.normal(size=2), 0.02)
        move = nearest_within(wish, *guard.keep_clear(np.zeros(2), region, 0.0, 0.06))
        distances = np.linalg.norm(points - np.linspace(0, 1, 9)[:, None, None] * move, axis=2)
        assert ((np.diff(distances, axis=0) > -1e-12) | (distances[1:] >= 0.06)).all()


def test_rounding_does_not_tilt_a_long_slide_into_the_wall():
    """A wall's normal comes from two points a radius apart, so a long step magnifies its error."""
    rng, county = np.random.default_rng(0), gl.Domain.box(0, 0, 29984, 31876)
    for height in rng.uniform(1000, 30000, 50):
        guard, here = LeaseFilter(county, 0.02, 600, 0.0, 3, rng), np.array([0.021, height])
        move, _ = guard(here, np.array([-10.0, 590]), 1000, [])
        assert here[0] + move[0] >= 0.02 and move[1] > 500
