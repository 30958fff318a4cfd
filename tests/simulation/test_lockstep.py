from dataclasses import dataclass

import numpy as np
import pytest

import gpcov_lite as gl
from gpcov_lite.robot.messages import seal

SQUARE = gl.Domain.box()
FIELD = gl.Peaks([(0.3, 0.6)], 0.2)
ROW = gl.Scenario(SQUARE, FIELD, [(0.1, 0.5), (0.3, 0.5), (0.9, 0.5)])


class Listener(gl.Robot):
    """Stands still, says ten numbers, and reports how many messages it got."""

    def message(self, observation):
        return np.zeros(10)

    def step(self, observation, inbox):
        self.heard = len(inbox)
        return [0, 0]

    def report(self):
        return gl.Report(traces={"heard": self.heard})


class East(gl.Robot):
    def step(self, observation, inbox):
        return [3, 4]


def test_steps_are_capped_and_then_projected():
    run = gl.simulate(ROW.replace(max_step=0.25), East, 1)
    assert run.positions[1] == pytest.approx(np.array([(0.25, 0.7), (0.45, 0.7), (1, 0.7)]))
    assert run.loss[1] == pytest.approx(gl.locational_cost(run.positions[1], SQUARE, FIELD))


def test_noise_has_the_stated_size_and_is_the_same_for_every_controller():
    still, moving = gl.simulate(ROW, Listener, 400), gl.simulate(ROW, East, 400)
    noise = still.readings - FIELD(ROW.start)
    assert noise.std() == pytest.approx(0.05, rel=0.08) and abs(noise.mean()) < 0.005
    assert moving.readings.ravel() - FIELD(moving.positions[:-1].reshape(-1, 2)) == pytest.approx(
        noise.ravel()
    )


def test_range_loss_and_bytes():
    assert gl.simulate(ROW, Listener, 1).bytes_sent.tolist() == [[80, 160, 80]]
    near = gl.simulate(ROW.replace(radio_range=0.3), Listener, 1)
    assert near.traces["heard"].tolist() == [[1, 1, 0]] and near.bytes_sent.tolist() == [
        [80, 80, 0]
    ]
    lossy = gl.simulate(ROW.replace(message_loss=0.3), Listener, 400)
    assert lossy.traces["heard"].sum() / 1600 == pytest.approx(0.7, abs=0.04)


def test_a_failed_robot_stops_and_its_ground_goes_to_the_others():
    run = gl.simulate(ROW.replace(failures={1: 2}), Listener, 4)
    assert run.alive[:, 1].tolist() == [True, True, False, False, False]
    assert run.loss[2] == pytest.approx(gl.locational_cost(ROW.start[[0, 2]], SQUARE, FIELD))
    assert run.traces["heard"][3, [0, 2]].tolist() == [1, 1] and np.isnan(run.readings[3, 1])


def test_a_message_shares_nothing_with_its_sender():
    @dataclass
    class Note:
        values: np.ndarray
        more: dict

    note = Note(np.ones(3), {"list": [1.0, "ab"]})
    copy, size = seal(note)
    note.values[0], note.more["list"][0] = 5, 5
    assert copy.values.tolist() == [1, 1, 1] and copy.more == {"list": [1.0, "ab"]} and size == 34
    with pytest.raises(ValueError, match="cannot carry a Listener"):
        seal([Listener(None)])


@pytest.mark.parametrize("controller", [gl.DecentralizedUCB(budget=10), gl.CentralizedGP()])
def test_the_record_grows_no_faster_than_the_steps(controller):
    short, long = (len(gl.simulate(ROW, controller, steps).belief_rows) for steps in (30, 90))
    assert long <= 3.4 * short


def test_the_servers_belief_is_replayed_from_every_reading_so_far():
    run = gl.simulate(ROW, gl.CentralizedGP(), 6)
    assert run.posterior(1, step=3).values.tolist() == run.readings[:4].ravel().tolist()
    with pytest.raises(ValueError, match="no posterior"):
        gl.simulate(ROW, East, 1).posterior(0)


def test_normalized_loss_of_a_zero_density_is_one():
    assert (
        gl.simulate(ROW.replace(density=gl.Uniform(0)), East, 2).normalized_loss.tolist() == [1] * 3
    )


class Lost(gl.Robot):
    def step(self, observation, inbox):
        return [np.nan, 0]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ROW.replace(start=[(0, 0), (2, 0)]), "robot 1 .* outside"),
        (lambda: ROW.replace(density=lambda q: -q[:, 0]), "negative"),
        (lambda: ROW.replace(noise_std=-1), "noise_std"),
        (lambda: ROW.replace(max_step=0), "max_step"),
        (lambda: ROW.replace(message_loss=2), "message_loss"),
        (lambda: ROW.replace(failures={3: 1}), "failures"),
        (lambda: ROW.replace(failures={0: 1, 1: 1, 2: 1}), "at least one robot"),
        (lambda: ROW.replace(domain=[(0, 0), (1, 0), (0, 1)]), "must be a Domain"),
        (lambda: gl.simulate(ROW, East, -1), "steps"),
        (lambda: gl.simulate(ROW, East, 10**9), "limit"),
        (lambda: gl.simulate(ROW, gl.CentralizedGP(), 10**5), "limit"),
        (lambda: gl.simulate(ROW, East, 1, seed=-1), "seed"),
        (lambda: gl.simulate(ROW, gl.DecentralizedUCB), r"did you mean DecentralizedUCB\(\)"),
        (lambda: gl.simulate(ROW, "ucb"), "make_robot"),
        (lambda: gl.simulate(ROW, Lost), "robot 0's velocity at step 0 must be finite"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(ValueError, match=words):
        call()
