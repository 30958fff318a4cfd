"""Robots with their own speeds and sensors."""

import numpy as np
import pytest

import gpcov_lite as gl
from gpcov_lite.experiments.grounds import MAZE
from gpcov_lite.simulation.clocks import OnHardware
from tools.safety import path_clearances

SQUARE, SPEEDS = gl.Domain.box(), np.array([0.005, 0.06, 0.02, 0.04])
BODY = gl.Unicycle(0.03, max_turn=np.pi)


class Rammer(gl.Robot):
    def step(self, observation, inbox):
        return (0.5 if self.briefing.rng.random() < 0.8 else 3.0) - observation.position

    def report(self):
        return gl.Report(traces={"told": self.briefing.max_step})


def lock_step(scenario, steps):
    run = gl.simulate(scenario, Rammer, steps)
    return run, run.positions


def own_clocks(scenario, steps):
    hardware = OnHardware(Rammer, clock_spread=0)
    path = [event.positions for event in hardware.events(scenario, steps)]
    return hardware.simulate(scenario, steps), np.array(path)


@pytest.mark.parametrize("play", [lock_step, own_clocks])
@pytest.mark.parametrize(("domain", "body"), [(SQUARE, None), (MAZE, None), (SQUARE, BODY)])
def test_each_robot_has_its_own_speed_and_no_bodies_touch(play, domain, body):
    scenario = gl.Scenario(domain, gl.Uniform(), BODY.place(domain, 4), 0, SPEEDS, body=body)
    run, path = play(scenario.replace(failures={0: 40}), 60)
    longest = np.linalg.norm(np.diff(run.positions, axis=0), axis=2).max(axis=0)
    assert longest == pytest.approx(SPEEDS) and run.traces["told"][0].tolist() == SPEEDS.tolist()
    if body:
        apart, walls = path_clearances(path, domain, body.radius)
        assert 0 <= apart < 1 and walls >= 0


@pytest.mark.parametrize("play", [lock_step, own_clocks])
def test_each_sensor_has_its_own_noise(play):
    scenario = gl.Scenario(SQUARE, gl.Uniform(), SQUARE.sample(3), noise_std=[0.3, 0, 0.02])
    readings = play(scenario.replace(failures={0: 200}), 300)[0].readings
    assert np.nanstd(readings, axis=0) == pytest.approx([0.3, 0, 0.02], rel=0.15)


def test_a_team_keeps_each_speed_while_a_robot_is_absent():
    team, positions = gl.Team(Rammer, SQUARE, 4, SPEEDS), 0.2 * SQUARE.sample(4)
    positions[0] = np.nan
    assert np.hypot(*team.step(positions, np.ones(4)).T) == pytest.approx([0, *SPEEDS[1:]])


@pytest.mark.parametrize("name", ["max_step", "noise_std"])
@pytest.mark.parametrize(
    "value", [[0.1], [0.1, -1], [0.1, np.nan], [[1, 1]] * 2, "ab", {0: 1, 1: 1}]
)
def test_a_bad_list_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        gl.Scenario(SQUARE, gl.Uniform(), SQUARE.sample(2), **{name: value})


def test_a_default_step_follows_a_new_domain_and_a_given_one_stays():
    large = gl.Domain.box(0, 0, 10, 10)
    default, given = (gl.Scenario(SQUARE, gl.Uniform(), [(0, 0)], max_step=s) for s in (None, 0.02))
    assert default.replace(noise_std=0).replace(domain=large).max_step == pytest.approx(0.2)
    assert given.replace(domain=large).max_step == 0.02
    assert default.replace(max_step=0.03).replace(domain=large).max_step == 0.03
