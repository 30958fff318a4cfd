import array
import math
import pickle
from functools import partial

import numpy as np
import pytest
import shapely

import gpcov_lite as gl
from gpcov_lite.experiments import recompute
from gpcov_lite.experiments.grounds import MAZE
from gpcov_lite.experiments.variants import Muted
from gpcov_lite.robot.senders import MAX_SENDERS
from gpcov_lite.simulation.clocks import OnHardware

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SQUARE = gl.Domain.box()
FIELD = gl.Peaks([(0.3, 0.65), (0.7, 0.35)], std=0.15)
WORLD = gl.Scenario(SQUARE, FIELD, 0.3 * SQUARE.sample(4), message_delay=3, message_loss=0.1)


class Echo(gl.Robot):
    """It stands still, and says its step."""

    def message(self, observation):
        return observation.step

    def step(self, observation, inbox):
        self.inbox = inbox
        return 0, 0


def broadcasts(index, place, ticks=1, controller=Echo, domain=SQUARE, **settings):
    robot = gl.Onboard(controller, domain, index, **settings)
    return [robot.step(place, 0.0)[1] for _ in range(ticks)]


@pytest.mark.parametrize("domain", [SQUARE, MAZE], ids=["square", "maze"])
@pytest.mark.parametrize("robots", [1, 2, 12])
def test_each_finds_the_cell_and_the_neighbours_that_a_desk_would(domain, robots):
    places = domain.sample(robots, robots)
    packets = [broadcasts(5 * i, p, domain=domain)[0] for i, p in enumerate(places)]
    partition = gl.voronoi(places, domain)
    for i, place in enumerate(places):
        robot = gl.Onboard(Echo, domain, 5 * i)
        robot.step(place, 0.0, packets)
        assert robot.observation.cell.symmetric_difference(partition.cells[i]).area < 1e-12
        assert list(robot.robot.inbox) == [5 * j for j in partition.neighbors[i]]


def test_robots_at_one_point_share_the_ground():
    packets, cells = [broadcasts(i, (0.2, 0.2))[0] for i in range(3)], []
    for i in range(3):
        robot = gl.Onboard(Echo, SQUARE, i)
        robot.step((0.2, 0.2), 0.0, packets)
        cells.append(robot.observation.cell)
    assert np.allclose([sum(shapely.area(cells)), shapely.union_all(cells).area], 1)


def test_the_newest_message_is_heard_once_whatever_the_order():
    robot, said = gl.Onboard(Echo, SQUARE, 0), broadcasts(1, (0.9, 0.5), 5)
    for arrivals, inbox in [([2, 0, 2], {1: 2}), ([1, 2], {}), ([], {}), ([3, 4], {1: 4})]:
        robot.step((0.1, 0.5), 0.0, [said[k] for k in arrivals])
        assert robot.robot.inbox == inbox and robot.observation.neighbors == (1,)
    assert robot.dropped == {"late or repeated": 4}


def test_a_silent_robot_is_forgotten_and_one_that_restarts_is_taken_back():
    robot, areas = gl.Onboard(Echo, SQUARE, 0, silence=4), []
    before, after = broadcasts(1, (0.9, 0.5), 50)[-1:], broadcasts(1, (0.5, 0.5), 6)
    for packets in [before, *[[]] * 5, before, *([packet] for packet in after)]:
        robot.step((0.1, 0.5), 0.0, packets)
        areas.append(round(robot.observation.cell.area, 6))
    assert areas == [0.5] * 5 + [1] + [0.5] * 5 + [0.3] * 2


def test_a_moving_neighbour_is_reckoned_forward():
    robot, other = gl.Onboard(Echo, SQUARE, 0, max_delay=1), gl.Onboard(Echo, SQUARE, 1)
    for x in (0.86, 0.88):
        robot.step((0.1, 0.5), 0.0, [other.step((x, 0.5), 0.0)[1]])
    assert np.isclose(robot.observation.cell.area, (0.1 + 0.9) / 2)


def test_bad_packets_are_counted_and_leave_no_other_trace():
    voi, rng = gl.ValueOfInformation(), np.random.default_rng(0)
    bad = [b"", bytes(10**5), *broadcasts(2, (0.5, 0.5), controller=voi, team="theirs")]
    bad += broadcasts(0, (0.5, 0.5), controller=voi)
    bad += broadcasts(2, (9, 9), controller=voi, domain=gl.Domain.box(0, 0, 10, 10))
    clean, spoiled, other = (gl.Onboard(voi, SQUARE, index) for index in (0, 0, 1))
    for place in SQUARE.sample(10):
        reading, packet = rng.random(), other.step(place[::-1], 0.5)[1]
        expected = clean.step(place, reading, [packet])
        move, said = spoiled.step(place, reading, [packet[:-1] + b"?", *bad, bytearray(packet)])
        assert (move == expected[0]).all() and said == expected[1]
    reasons = ["oversized", "other team", "own index", "outside the domain"]
    assert spoiled.dropped == dict.fromkeys(reasons, 10) | {"damaged": 20} and not clean.dropped


def test_a_robot_with_other_weights_is_named_and_keeps_its_cell():
    robot = gl.Onboard(gl.LearnedPolicy(), SQUARE, 0)
    packets = broadcasts(1, (0.9, 0.5), 2, controller=gl.LearnedPolicy.untrained())
    with pytest.warns(UserWarning, match="robot 1 has another controller, other weights") as caught:
        robot.step((0.1, 0.5), 0.0, packets)
    assert len(caught) == 1 and robot.dropped == {"other controller": 2}
    assert robot.observation.cell.area == pytest.approx(0.5) and not robot.robot.neighbors


@pytest.mark.parametrize("buffer", [partial(array.array, "B"), partial(np.frombuffer, dtype="u1")])
def test_a_packet_may_be_any_buffer_of_bytes(buffer):
    robot = gl.Onboard(Echo, SQUARE, 0)
    robot.step((0.1, 0.5), 0.0, map(buffer, broadcasts(1, (0.9, 0.5))))
    assert robot.robot.inbox == {1: 0}


def test_settings_with_which_bodies_are_not_safe_are_named():
    ours = {"body": gl.Unicycle(0.03), "max_delay": 3, "max_step": 0.02}
    with pytest.warns(UserWarning, match="robot 1 has no body"):
        gl.Onboard(Echo, SQUARE, 0, **ours).step((0.1, 0.1), 0.0, broadcasts(1, (0.5, 0.5)))
    with pytest.warns(UserWarning, match="clock_spread is 0.3"):
        with_bodies = WORLD.replace(body=ours["body"], start=ours["body"].place(SQUARE, 2))
        OnHardware(Echo, clock_spread=0.3).simulate(with_bodies, 1)
    for change in [{"position_error": 0.03}, {"max_delay": 10}]:
        with pytest.raises(ValueError, match="with a body"):
            gl.Onboard(Echo, SQUARE, 0, **ours | change)


def test_a_full_table_keeps_the_nearest():
    places, robot = SQUARE.sample(MAX_SENDERS + 30), gl.Onboard(Echo, SQUARE, 999)
    robot.step((0, 0), 0.0, [broadcasts(i, place)[0] for i, place in enumerate(places)])
    assert set(robot.heard) == set(np.hypot(*places.T).argsort()[:MAX_SENDERS])
    assert robot.dropped == {"too many senders": 30}


def test_with_no_fix_it_stands_and_with_no_reading_its_messages_wait():
    robot = gl.Onboard(Echo, SQUARE, 0)
    move, _ = robot.step((math.nan, math.nan), 0.0, broadcasts(1, (0.9, 0.5)))
    robot.step((0.1, 0.5), None)
    assert not move.any() and robot.observation is None
    robot.step((0.1, 0.5), 0.0)
    assert (robot.observation.step, robot.observation.skipped, robot.robot.inbox) == (0, 2, {1: 0})


def test_a_robot_outside_is_led_back_in():
    move, _ = gl.Onboard(gl.Lloyd(FIELD), SQUARE, 0).step((-0.1, 0.5), 0.0)
    assert move[0] > 0.019


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        (((0, 0, 0), 1.0, []), "position must have shape"),
        (((30, 30), 1.0, []), "same frame and units"),
        (((0, 0), "hot", []), "reading must be numbers"),
        (((0, 0), 1.0, b"packet"), "list of bytes"),
        (((0, 0), 1.0, ["packet"]), "has a str"),
        (((0, 0), 1.0, [np.zeros(2)]), "has a ndarray"),
        (((0, 0), 1.0, array.array("B", b"packet")), "has a int"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(arguments, fault):
    robot = gl.Onboard(gl.ValueOfInformation(), SQUARE, 0)
    before = pickle.dumps(robot.robot), repr(robot)
    with pytest.raises(ValueError, match=fault):
        robot.step(*arguments)
    assert (pickle.dumps(robot.robot), repr(robot)) == before


def test_bad_settings_are_refused():
    with pytest.raises(ValueError, match="CentralizedGP is centralized"):
        gl.Onboard(gl.CentralizedGP(), SQUARE, 0)
    for name, value in {"index": -1, "silence": 0, "team": 3, "position_error": -1}.items():
        with pytest.raises(ValueError, match=name):
            gl.Onboard(Echo, SQUARE, **{"index": 0} | {name: value})


CONTROLLERS = [gl.Lloyd(FIELD), gl.DecentralizedUCB(), gl.ValueOfInformation(), gl.LearnedPolicy()]
CONTROLLERS += [gl.AdaptiveUCB(), gl.Santos(), gl.Todescato()]


@pytest.mark.parametrize("controller", CONTROLLERS, ids=lambda c: type(c).__name__)
def test_every_controller_is_heard_whole_even_with_readings_missing(controller):
    team, packets = [gl.Onboard(controller, SQUARE, i) for i in range(3)], []
    places = SQUARE.sample(3)
    for tick in range(25):
        readings = [None] * 3 if tick in (0, 7) else FIELD(places)
        steps = [robot.step(*seen, packets) for robot, *seen in zip(team, places, readings)]
        moves, packets = zip(*steps)
        places = places + moves
    assert [set(robot.dropped) for robot in team] == [{"own index"}] * 3


def test_on_their_own_clocks_robots_end_at_their_centroids():
    lloyd = gl.Lloyd(FIELD)
    apart, together = OnHardware(lloyd).simulate(WORLD, 150), gl.simulate(WORLD, lloyd, 150)
    cells = apart.partition().cells
    assert np.allclose(apart.positions[-1], [gl.centroid(c, FIELD) for c in cells], atol=0.002)
    assert np.isclose(apart.loss[-1], together.loss[-1], rtol=0.05)
    assert (OnHardware(lloyd).simulate(WORLD, 20).loss == apart.loss[:21]).all()


def test_the_simulated_hardware_has_the_faults_that_it_names():
    class East(gl.Robot):
        readings = []

        def step(self, observation, inbox):
            self.readings.append(observation.reading)
            return 1, 0

    alone = gl.Scenario(SQUARE, gl.Uniform(), [(0, 0.5)], noise_std=0)
    run = OnHardware(East, clock_spread=0, lag=2, momentum=0.5, bias=0.1).simulate(alone, 5)
    assert np.allclose(np.diff(run.positions[:, 0, 0]), [0, 0, 0.01, 0.015, 0.0175])
    assert len(set(East.readings)) == 1 and East.readings[0] != 1

    ticks = np.bincount([e.robot for e in OnHardware(Echo).events(WORLD, 200) if e.robot >= 0])
    assert np.isclose(ticks.max() / ticks.min(), 1.15, atol=0.01)
    voi = gl.ValueOfInformation()
    ways = OnHardware(voi), OnHardware(voi, send_every=12), OnHardware(Muted(voi))
    every, some, bare = (way.simulate(WORLD, 24).bytes_sent.mean() for way in ways)
    assert every > 3 * some and every > 5 * bare


def test_with_equal_clocks_and_one_robot_both_schedulers_record_the_same():
    alone = gl.Scenario(SQUARE, FIELD, [(0.1, 0.2)], noise_std=0)
    for controller in (gl.DecentralizedUCB(), gl.ValueOfInformation()):
        apart = OnHardware(controller, clock_spread=0).simulate(alone, 12)
        together = gl.simulate(alone, controller, 12)
        for name in ("positions", "loss", "readings", "hyperparameters"):
            assert getattr(apart, name) == pytest.approx(getattr(together, name)), name
        assert (apart.phase == together.phase).all() and set(apart.traces) == set(together.traces)
        assert apart.estimate(0)(SQUARE.grid(5)) == pytest.approx(
            together.estimate(0)(SQUARE.grid(5))
        )


def test_a_slow_clock_has_a_belief_in_every_step_and_a_reading_in_most(tmp_path):
    recompute("clocks", "voi", 0, 40).save(tmp_path / "run.npz")
    run = gl.load_run(tmp_path / "run.npz")
    assert 0 < np.isnan(run.readings).mean() < 0.07 and "" not in run.phase
    for step, robot in np.argwhere(np.isnan(run.readings)):
        assert np.array_equal(
            run.inducing_points(robot, step), run.inducing_points(robot, step - 1)
        )
        assert np.isfinite(run.estimate(robot, step)(run.positions[step])).all()
