"""Bodies on their own computers never overlap: across restarts, lost fixes and short ranges."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import gpcov_lite as gl
from gpcov_lite.simulation.clocks import OnHardware
from tools.encounters import Chaser, UpdatedChaser, draw, gap_for, play, smallest_gap
from tools.safety import path_clearances

SQUARE, RADIUS = gl.Domain.box(), 0.02
BODY = gl.Unicycle(RADIUS)
START = np.array([(0.1, 0.5), (0.9, 0.5)])


class Swap(gl.Robot):
    def step(self, observation, inbox):
        return START[1 - self.briefing.index] - observation.position


class UpdatedSwap(Swap):
    pass


def head_on(boot, restart_at=None, no_fix=(), received=lambda tick: True, ticks=60):
    """The distances between two robots that swap places. Only robot 0's packets are ever lost."""
    robots, positions, inboxes, distances = [boot(0), boot(1)], START, [[], []], []
    for tick in range(ticks):
        if tick == restart_at:
            robots[0] = boot(0)
        fixes = positions + [[np.nan if tick in no_fix else 0], [0]]
        moves, packets = zip(*(robots[i].step(fixes[i], 0.0, inboxes[i]) for i in (0, 1)))
        inboxes = [[packets[1]], [packets[0]] if received(tick) else []]
        positions = positions + moves
        distances.append(np.linalg.norm(positions[0] - positions[1]))
    return np.array(distances)


def booter(controllers=(Swap, Swap), bodies=(BODY, BODY), speeds=(0.02, 0.02)):
    return lambda i: gl.Onboard(controllers[i], SQUARE, i, speeds[i], body=bodies[i], max_delay=0)


@pytest.mark.parametrize("seed", range(40))
def test_no_overlap_in_a_seeded_encounter(seed):
    assert gap_for(seed) >= 0


@pytest.mark.filterwarnings("ignore:.*another controller")
@pytest.mark.parametrize("seed", range(40, 70))
def test_the_protocol_gives_theorem_14_6_the_sets_that_it_assumes(seed):
    """While a robot moves, each other robot is in one of the sets that it keeps clear of."""
    rng, checked = np.random.default_rng(seed), []

    def watch(positions, computers, velocities):
        for i in np.flatnonzero(velocities.any(axis=1)):
            guard, table = computers[i]._filter, computers[i]._table
            for j in set(range(len(positions))) - {i}:
                own = [o for o in table.bodies(guard.limits) if o.claim is table.senders[j].claim]
                sets = map(guard.whereabouts, own)
                outside = [region.distance(shapely.Point(positions[j])) - m for region, m in sets]
                checked.append(min(outside))

    play(replace(draw(rng), radio_range=np.inf), rng, watch)
    assert max(checked) <= 1e-9


@pytest.mark.parametrize("restart_at", range(15, 31, 2))
def test_a_restart_with_one_packet_in_nine(restart_at):
    distances = head_on(booter(), restart_at, received=lambda tick: tick % 9 == 3)
    assert distances.min() >= 2 * RADIUS


def test_a_robot_that_restarts_and_stops_is_an_obstacle_where_it_really_is():
    """Its last packet has a tick of 0, and the one that is kept is from eight steps back."""
    distances = head_on(booter(), 20, range(21, 99), lambda tick: tick <= 12 or tick == 20, 50)
    assert 2 * RADIUS <= distances.min() < 5 * RADIUS


def test_a_robot_that_was_long_without_a_fix_listens_again():
    def moves_at(outage):
        robot = gl.Onboard(Swap, SQUARE, 0, body=BODY)
        fixes = [[np.nan] * 2 if 20 <= tick < 20 + outage else START[0] for tick in range(45)]
        return [tick for tick, fix in enumerate(fixes) if robot.step(fix, 0.0)[0].any()]

    assert moves_at(3) == [*range(10, 20), *range(23, 45)]
    assert moves_at(4) == [*range(10, 20), *range(37, 45)]


def test_a_robot_that_joins_a_moving_team_allows_for_slower_clocks():
    old, new = (gl.Onboard(Swap, SQUARE, i, body=BODY, silence=40) for i in (1, 0))
    packets = [old.step(START[1], 0.0)[1] for _ in range(160)][100:]
    moved = [new.step(START[0], 0.0, [packet])[0].any() for packet in packets]
    assert moved.index(True) == 50


def test_a_robot_with_another_controller_is_named_and_avoided():
    with pytest.warns(UserWarning, match="robot . has another controller"):
        distances = head_on(booter((Swap, UpdatedSwap)))
    assert np.array_equal(distances, head_on(booter())) and distances.min() >= 2 * RADIUS


@pytest.mark.parametrize("larger", [0, 1])
def test_unequal_bodies_keep_the_sum_of_their_radii_apart(larger):
    bodies, speeds = np.roll([gl.Unicycle(0.06), BODY], larger), np.roll([0.04, 0.01], larger)
    distances = head_on(booter(bodies=bodies, speeds=speeds), received=lambda tick: tick % 9 == 3)
    assert 0.08 <= distances.min() < 0.2


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_range_that_is_too_short_gets_a_warning():
    gl.Onboard(Swap, SQUARE, 0, 0.02, body=BODY, radio_range=0.44)
    with pytest.warns(UserWarning, match="must be at least 0.44"):
        gl.Onboard(Swap, SQUARE, 0, 0.02, body=BODY, radio_range=0.43)
    with pytest.raises(ValueError, match="give a body"):
        gl.Onboard(Swap, SQUARE, 0, radio_range=0.5)

    def gap(**radio):
        scenario = gl.Scenario(SQUARE, gl.Uniform(), START, body=BODY, message_delay=3, **radio)
        events = OnHardware(Swap, clock_spread=0.25).events(scenario, 40)
        return path_clearances(np.array([event.positions for event in events]), SQUARE, RADIUS)[0]

    assert gap(radio_range=0.29) >= 0
    with pytest.warns(UserWarning, match="at least 0.29|overlap") as caught:
        assert gap(radio_range=0.1) < 0
    assert "radio_range is 0.1" in str(caught[0].message)
    with pytest.warns(UserWarning, match="at least 0.44"):
        gap(radio_range=0.29, message_loss=0.1)


@pytest.mark.filterwarnings("ignore:.*overlap")
def test_no_shorter_range_would_do():
    """Two steps below the stated range, some first contact comes too late."""
    rng = np.random.default_rng(0)
    equal = {"periods": np.ones(2), "radii": np.full(2, RADIUS), "speeds": np.full(2, 0.02)}
    worst = {"loss": 1, "outages": [], "silence": 10, "max_delay": 0, "position_error": 0}
    base = replace(draw(rng), controllers=[Chaser, UpdatedChaser], **equal, **worst)

    def gap(radio_range):
        starts = [np.array([(-x, 0), (x, 0)]) for x in np.linspace(0.3, 0.32, 4)]
        trials = [replace(base, start=start, radio_range=radio_range) for start in starts]
        return min(smallest_gap(trial, rng) for trial in trials)

    assert gap(0.40) < 0 <= gap(0.44)
