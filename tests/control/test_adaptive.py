import numpy as np
import pytest
from scipy.spatial.distance import cdist

import gpcov_lite as gl
from gpcov_lite.control.adaptive.estimate import LogMap, PlainMap
from gpcov_lite.control.adaptive.exploration import Explorer
from gpcov_lite.control.adaptive.floor import Floor
from gpcov_lite.control.adaptive.memory import Memory, pool
from gpcov_lite.control.adaptive.relocation import Auction, enter, removal_cost, split_gain
from gpcov_lite.control.adaptive.surprise import noise_level, steepest
from gpcov_lite.fields.drift import Crossfade

SQUARE = gl.Domain.box()
TWO = gl.Peaks([(0.2, 0.2), (0.8, 0.8)], 0.08)
DEPOT = gl.Scenario(SQUARE, TWO, gl.Domain.box(0.05, 0.05, 0.25, 0.25).sample(6))


@pytest.mark.parametrize("scale", [0.001, 1000])
def test_the_scale_of_the_readings_changes_nothing(scale):
    scaled = DEPOT.replace(density=gl.Peaks(TWO.centres, 0.08, scale), noise_std=0.05 * scale)
    plain, other = (gl.simulate(world, gl.AdaptiveUCB(), 90) for world in (DEPOT, scaled))
    assert other.positions == pytest.approx(plain.positions, abs=1e-6)


def test_it_sees_the_whole_domain_stops_exploring_and_escapes_lloyds_trap():
    run, oracle = (gl.simulate(DEPOT, c, 250) for c in (gl.AdaptiveUCB(), gl.Lloyd(TWO)))
    assert cdist(SQUARE.grid(20), run.positions.reshape(-1, 2)).min(axis=1).max() < 0.16
    assert (run.phase[-1] == "cover").all() and run.traces["change"].max() == 0
    assert run.loss[-1] < 0.85 * oracle.loss[-1]


def test_a_jump_is_noticed_and_followed_only_with_forgetting():
    field = Crossfade(gl.Peaks([(0.3, 0.3)], 0.1), gl.Peaks([(0.75, 0.7)], 0.1), start=120)
    ratios = []
    for seed in range(3):  # now and then a stubborn team stumbles on the new peak
        world = gl.Scenario(SQUARE, field, SQUARE.sample(6, seed))
        alert, stubborn = (
            gl.simulate(world, gl.AdaptiveUCB(forgetting=f), 250, seed) for f in (True, False)
        )
        assert alert.traces["change"][119].max() == 0 < alert.traces["change"][135].min()
        ratios.append(alert.loss[120:].mean() / stubborn.loss[120:].mean())
    assert np.mean(ratios) < 0.5


@pytest.mark.parametrize("seed", range(3))
def test_a_cliff_in_a_still_field_is_not_taken_for_a_change(seed):
    block = np.zeros((50, 50))
    block[25:42, 20:40] = 1
    world = gl.Scenario(SQUARE, gl.GridField(block, SQUARE), SQUARE.sample(6, seed))
    assert gl.simulate(world, gl.AdaptiveUCB(), 150, seed).traces["change"].max() == 0


def test_a_slope_is_measured_only_while_moving():
    path = np.array([(0, 0, 0), (0.02, 0, 0.1), (0.04, 0, 0.5), (0.04, 0, 9.0)])
    assert steepest(path, noise=0) == pytest.approx(20) and steepest(path, noise=1) == 0


def test_pools_are_weighted_means_and_merging_counts_nothing_twice():
    pools = pool(np.array([(0, 0, 1.0, 3, 7), (0.04, 0, 2.0, 1, 7), (0.5, 0.5, 9.0, 1, 2)]))
    assert pools == pytest.approx(np.array([(0.5, 0.5, 9, 1, 2), (0.01, 0, 1.25, 4, 7)]))
    memory = Memory(pools, np.array([0.1, 0.3]), peak=9)
    merged = memory.merged([memory, Memory(pools[:1], np.array([0.2, 0.2]))])
    assert np.array_equal(merged.pools, pools) and merged.gaps.tolist() == [0.1, 0.2]


def test_ageing_in_two_stages_equals_ageing_at_once():
    memory = Memory(np.array([(0, 0, 1.0, 30, 0)]), np.zeros(1))
    twice, once = memory.aged(0.1).aged(0.3), memory.aged(0.3)
    assert twice.pools == pytest.approx(once.pools) and twice.gaps == pytest.approx(once.gaps)
    assert once.pools[0, 3] < 1


def test_noise_is_measured_through_a_slope():
    readings = np.linspace(0, 300, 3000) + np.random.default_rng(0).normal(0, 0.2, 3000)
    assert noise_level(readings) == pytest.approx(0.2, rel=0.06)


def test_the_log_map_puts_less_weight_on_empty_ground():
    peak, points, grid = gl.Peaks([(0.3, 0.3)], 0.08), SQUARE.grid(9), SQUARE.grid(30)
    values = peak(points) + np.random.default_rng(0).normal(0, 0.025, 81)
    pools = np.column_stack([points, values, np.full(81, 4)])
    log, plain = (kind(pools, 0.05)(grid) for kind in (LogMap, PlainMap))
    empty = peak(grid) < 1e-3
    assert log.min() >= 0 and log[empty].sum() < plain[empty].sum() / 2
    assert log.sum() == pytest.approx(peak(grid).sum(), rel=0.3)


def test_gain_and_cost_of_halving_a_uniform_strip():
    """One robot on a 2 × 1 strip pays 5/12, and two pay 1/6."""
    nodes = gl.Domain.box(0, 0, 2, 1).grid(40)
    masses, left = np.full(1600, 2 / 1600), nodes[:, 0] < 1
    gain, place = split_gain(nodes, masses, np.array([1, 0.5]))
    assert gain == pytest.approx(1 / 4) and np.abs(place - [1, 0.5]) == pytest.approx([0.5, 0])
    cost = removal_cost(nodes[left], masses[left], np.array([0.5, 0.5]), np.array([(1, 1.5, 0.5)]))
    assert cost == pytest.approx(1 / 4)


@pytest.mark.parametrize("seed", range(10))
def test_an_offer_on_faint_ground_lies_in_the_cell_and_saves_no_more_than_the_cell_costs(seed):
    """Faint ground is discounted in an auction, which moves the cell's centroid."""
    rng, nodes = np.random.default_rng(seed), SQUARE.grid(20)
    values = gl.Peaks(rng.random((1, 2)), 0.04, rng.uniform(0.02, 0.2), floor=0.002)(nodes)
    ((gain, _, *place),) = enter(0, nodes, np.full(400, 1 / 400), values, np.empty((0, 3))).offers
    cost = 0.5 * values @ ((nodes - values @ nodes / values.sum()) ** 2).sum(axis=1) / 400
    assert SQUARE.contains([place]).all() and 0 < gain < cost


def test_only_the_cheapest_bidder_moves_and_only_if_it_pays_and_nobody_is_busy():
    bids, cell = Auction(bids=((1.0, 3), (1.1, 4))), (1.0, 0.5, 0.5)
    auction, poor = (Auction(offers=((gain, 0, 0.1, 0.2),)).merged([bids]) for gain in (2.0, 1.2))
    assert auction.destination(3, cell, []).tolist() == [0.1, 0.2]
    assert auction.destination(4, cell, []) is None and poor.destination(3, cell, []) is None
    assert auction.merged([Auction(bids=((-1.0, 5),))]).destination(3, cell, []) is None


def test_two_neighbours_leave_together_only_if_the_ground_is_worthless():
    auction = Auction(((0.02, 0, 0.0, 0.0), (0.01, 1, 0.0, 0.0)), ((0.0, 2), (0.0, 3)))
    patch, waste = (0.1, 0.5, 0.5), (0.001, 0.5, 0.5)
    assert auction.destination(3, patch, neighbors=[2]) is None
    assert auction.destination(3, patch, neighbors=[1]) is not None
    assert auction.destination(3, waste, neighbors=[2]) is not None


def test_a_closer_look_is_taken_only_nearby_and_only_if_the_cell_is_compact():
    landmarks, bright = np.array([(0.1, 0.1), (0.9, 0.9)]), np.array([(0.5, 0.5, 1.0, 9)])

    def goal(here, spread):
        explorer, field = Explorer(landmarks, 0.02), PlainMap(bright, 0.05)
        field.background = -1  # so that everything stands out
        explorer.focus(spread * np.array([(1, 0), (0, -1)]), np.ones(2))
        distances = cdist([here], landmarks)[0]
        return explorer.goal(distances, np.full(2, 0.06), SQUARE.vertices, field, False)

    assert goal((0.2, 0.2), spread=0.05).tolist() == [0.1, 0.1]
    assert goal((0.2, 0.2), spread=0.2) is None and goal((0.5, 0.5), spread=0.05) is None


def measured_floor(level, seed, pools=((9, 9, 0, 1),)):
    readings, floor = (level + np.random.default_rng(seed).normal(0, 0.05, 500)).tolist(), Floor()
    for t in range(5, 501, 5):
        floor = floor.with_leg(readings[:t], np.zeros(2), np.array(pools), 0.05)
    return floor


@pytest.mark.parametrize("level", [0, 0.02, 0.04])
def test_a_floor_below_the_noise_is_measured_without_bias_and_never_overstated(level):
    floors = [measured_floor(level, seed) for seed in range(20)]
    assert np.mean([floor.value for floor in floors]) == pytest.approx(level, abs=0.002)
    assert all(level / 4 <= floor.level(0.05) <= level for floor in floors)


def test_a_patch_and_its_fringe_are_no_floor():
    assert measured_floor(0.2, 0) == measured_floor(0.02, 0, [(0.1, 0, 1, 1)]) == Floor()


def test_merging_floors_claims_no_reading_twice():
    assert Floor(0.01, 10).merged([Floor(0.05, 30), Floor()]) == pytest.approx((0.04, 30))


def test_a_team_gives_a_faint_floor_its_share_of_robots():
    field = gl.Peaks([(0.3, 0.3)], 0.08, floor=0.02)
    losses = [
        [
            gl.simulate(gl.Scenario(SQUARE, field, SQUARE.sample(8, s)), c, 150, s).loss[-1]
            for s in range(3)
        ]
        for c in (gl.AdaptiveUCB(), gl.AdaptiveUCB(levelling=False))
    ]
    assert np.mean(losses[0]) < 0.95 * np.mean(losses[1])
