"""Late messages, slow sensors and robots that come and go: no controller needs a common clock."""

import cloudpickle
import numpy as np
import pytest

import gpcov_lite as gl
from gpcov_lite.experiments.studies import CONTROLLERS

SQUARE, FIELD = gl.Domain.box(), gl.Peaks([(0.7, 0.6)], 0.15)
PAIR = np.array([(0.2, 0.5), (0.8, 0.5)])
PEERS = ["ucb", "voi", "adaptive", "santos", "todescato"]


class Watched:
    """A controller whose robots can be looked at afterwards."""

    def __init__(self, controller):
        self.controller, self.robots = controller, []

    def make_robot(self, briefing):
        self.robots.append(self.controller.make_robot(briefing))
        return self.robots[-1]


class Diarist(gl.Robot):
    """Says its step, and writes down all that it is shown."""

    def __init__(self, briefing):
        super().__init__(briefing)
        self.seen, self.heard = [], []

    def message(self, observation):
        return observation.step

    def step(self, observation, inbox):
        self.seen.append(observation)
        self.heard.append(dict(inbox))
        return [0, 0]


def known_places(robot):
    report = robot.report()
    return (report.estimate.posterior if report.estimate else report.posterior).points


@pytest.mark.parametrize("delay", [0, 1, 3])
def test_a_message_arrives_once_and_so_many_rounds_late(delay):
    world, team = gl.Scenario(SQUARE, FIELD, PAIR, message_delay=delay), Watched(Diarist)
    run = gl.simulate(world, team, 6)
    assert team.robots[0].heard == [{}] * delay + [{1: t} for t in range(6 - delay)]
    assert (run.bytes_sent == 8).all() and run.settings.get("message_delay", 0) == delay


@pytest.mark.parametrize("delay", [-1, 1.5, "2", True])
def test_a_bad_delay_is_named(delay):
    with pytest.raises(ValueError, match="message_delay"):
        gl.Scenario(SQUARE, FIELD, PAIR, message_delay=delay)
    with pytest.raises(ValueError, match="message_delay"):
        gl.Team(Diarist, SQUARE, 2, message_delay=delay)


@pytest.mark.parametrize("delay", [1, 2, 3, 7])
@pytest.mark.parametrize("name", PEERS)
def test_late_readings_are_still_learned_from(name, delay):
    world = gl.Scenario(SQUARE, FIELD, PAIR, max_step=1e-4, message_delay=delay)
    gl.simulate(world, team := Watched(CONTROLLERS[name]), 22)
    assert known_places(team.robots[0])[:, 0].max() > 0.7


@pytest.mark.parametrize("name", ["voi", "adaptive"])
def test_a_late_bid_does_not_outlive_its_auction(name):
    """While exploring or moving, a robot calls the auction off. That must not echo for ever."""
    world = gl.Scenario(SQUARE, gl.Uniform(), SQUARE.sample(5), max_step=0.1, message_delay=2)
    runner = gl.Team(team := Watched(CONTROLLERS[name]), SQUARE, 5, 0.1, message_delay=2)
    here = world.start
    for t in range(100):
        if t == 58:
            robot = team.robots[0]
            busy = {"bids": ((-1.0, 0),)} if name == "adaptive" else {}
            busy = busy or {"bid": robot.auction.bid._replace(cost=-1.0, bidder=0, time=t)}
            robot.auction = robot.auction._replace(**busy)
        here = here + runner.step(here, np.ones(5))
    bids = [r.auction.bids[0][0] if name == "adaptive" else r.auction.bid.cost for r in team.robots]
    assert min(bids) >= 0


@pytest.mark.parametrize("phases", [(0, 0), (1, 1), (1, 3), (2, 0)], ids=str)
@pytest.mark.parametrize("name", PEERS)
def test_a_slow_sensor_still_learns_and_shares_in_bounded_memory(name, phases):
    runner = gl.Team(team := Watched(CONTROLLERS[name]), SQUARE, 2, max_step=1e-4)
    for t in range(45):
        runner.step(PAIR, np.where(np.equal(phases, t % 4), FIELD(PAIR), np.nan))
    for robot in team.robots:
        assert np.ptp(known_places(robot)[:, 0]) > 0.5
        assert len((robot.mapper.outliers if name == "voi" else robot).buffer) <= 3


def test_a_robot_with_no_sensor_at_all_lives_on_its_neighbours_readings():
    runner = gl.Team(team := Watched(gl.ValueOfInformation()), SQUARE, 2, max_step=1e-4)
    for _ in range(20):
        runner.step(PAIR, [None, 0.7])
    assert team.robots[0].report().estimate(PAIR[1:]) == pytest.approx([0.7], rel=0.05)


def test_a_robot_counts_its_own_turns_and_its_messages_wait_for_it():
    runner = gl.Team(team := Watched(Diarist), SQUARE, 2)
    for t in range(14):
        positions = np.where([[False], [t < 3]], np.nan, PAIR)
        runner.step(positions, [1.0, 1.0 if t % 4 == 1 else None])
    quick, slow = team.robots
    assert [o.step for o in quick.seen] == list(range(14))
    assert [(o.step, o.step + o.skipped) for o in slow.seen] == [(0, 5), (1, 9), (2, 13)]
    assert slow.heard == [{0: 5}, {0: 9}, {0: 13}]


def test_a_message_waits_for_a_robot_that_reads_in_other_rounds():
    runner = gl.Team(team := Watched(Diarist), SQUARE, 2)
    for t in range(6):
        runner.step(PAIR, [1.0, None] if t % 2 else [None, 1.0])
    assert team.robots[0].heard == [{1: 0}, {1: 1}, {1: 2}]
    assert team.robots[1].heard == [{}, {0: 0}, {0: 1}]


def test_a_server_sees_one_step_at_a_time():
    steps = []

    class Server:
        def make_server(self, briefing, readings):
            return self

        def step(self, observations):
            steps.append([o.step for o in observations])
            return np.zeros((len(observations), 2))

        def report(self):
            return gl.Report()

    runner = gl.Team(Server(), SQUARE, 2)
    for readings in [(None, None), (1, None), (1, None), (None, None), (1, 1)]:
        runner.step(PAIR, readings)
    assert steps == [[0], [1], [2, 2]]


def test_a_latecomer_follows_the_field_of_the_day():
    jump = gl.Crossfade(gl.Peaks([(0.2, 0.2)], 0.05), gl.Peaks([(0.8, 0.8)], 0.05), start=3)
    runner = gl.Team(gl.Lloyd(jump), SQUARE, 1)
    for t in range(5):
        runner.step([(0.5, 0.5) if t == 4 else (np.nan, np.nan)], [0.0])
    assert runner.goals[0] == pytest.approx([0.8, 0.8], abs=1e-3)


def test_a_latecomer_takes_the_teams_time_and_no_clock_runs_fast():
    runner = gl.Team(team := Watched(gl.ValueOfInformation()), SQUARE, 2, message_delay=1)
    for t in range(20):
        runner.step(np.where([[False], [t < 7]], np.nan, PAIR), [0.5, 0.5])
    assert [robot.mapper.time for robot in team.robots] == [19, 18]


def test_messages_for_a_robot_that_never_listens_do_not_pile_up():
    class Talker(gl.Robot):
        def message(self, observation):
            return np.zeros(100)

        def step(self, observation, inbox):
            return [0, 0]

    runner, sizes = gl.Team(Talker, SQUARE, 2, message_delay=2), []
    for _ in range(60):
        runner.step(PAIR, [1.0, None])
        sizes.append(len(cloudpickle.dumps(runner)))
    assert sizes[-1] == sizes[10]


@pytest.mark.parametrize("delay", [0, 2, 6])
def test_an_offer_crosses_three_links_however_late_the_messages(delay):
    strip = gl.Domain.box(0, 0, 4, 1)
    row = np.array([(0.5, 0.5), (1.5, 0.5), (2.5, 0.5), (3.5, 0.5)])
    team = Watched(gl.ValueOfInformation(boldness=0))
    runner = gl.Team(team, strip, 4, max_step=1e-6, message_delay=delay)
    hosts = set()
    for _ in range(60):
        runner.step(row, [0.01, 0.01, 0.01, 1.0])
        hosts.add(team.robots[0].auction.offer.host)
    assert 3 in hosts
