"""ValueOfInformation: its closed forms against brute force, and how its robots behave."""

import numpy as np
import pytest
from scipy.stats import t

import gpcov_lite as gl
from gpcov_lite.control.voi.mapping import robust
from gpcov_lite.control.voi.prices import detour_cost, knowledge_gradient
from gpcov_lite.experiments import best_known
from gpcov_lite.simulation.fleet import Peers

SQUARE = gl.Domain.box()
FIELD = gl.Peaks([(0.2, 0.2), (0.8, 0.8)], 0.1)
DEPOT = gl.Scenario(SQUARE, FIELD, gl.Domain.box(0.05, 0.05, 0.25, 0.25).sample(4))
PRIOR = gl.GaussianProcess(gl.Matern52(0.25, 1.2), 1.0, -1.5)


@pytest.mark.parametrize("seed", range(3))
def test_a_detours_cost_is_the_loss_summed_along_it(seed):
    here, *stops = np.random.default_rng(seed).normal(0, 0.2, (5, 2))

    def leg(a, b):
        places = np.linspace(a, b, 20_001)
        return 0.5 * (places**2).sum(axis=1).mean() * np.linalg.norm(b - a) / 0.02

    summed = [leg(here, x) + leg(x, 0 * x) - leg(here, 0 * x) for x in stops]
    assert detour_cost(here, np.array(stops), 0.02) == pytest.approx(summed, rel=1e-3, abs=1e-5)


def test_the_knowledge_gradient_is_the_mean_saving_after_conditioning():
    points, values = SQUARE.sample(6), np.linspace(-2, 0, 6)
    belief, (nodes, weights) = PRIOR.condition(points, values), gl.quadrature(SQUARE.polygon, 0.3)
    stop, mean = np.array([[0.9, 0.1]]), belief.mean(nodes)
    spread = np.sqrt(belief.variance(stop) + 1)
    old = weights * np.exp(mean) @ nodes / (weights @ np.exp(mean))
    savings = []
    z = np.linspace(-6, 6, 121)
    for reading in belief.mean(stop) + spread * z:
        masses = weights * np.exp(belief.extend(stop, [reading]).mean(nodes))
        costs = [
            masses @ ((nodes - p) ** 2).sum(1) / 2 for p in (old, masses @ nodes / masses.sum())
        ]
        savings.append(costs[0] - costs[1])
    shifts = belief.covariance(stop, nodes) / spread
    expected = np.average(savings, weights=np.exp(-z * z / 2))
    assert knowledge_gradient(nodes, weights, mean, shifts, np.exp) == pytest.approx(
        [expected], rel=0.01
    )


def test_a_readings_pull_is_the_slope_of_students_log_density():
    residuals = np.array([-40, -1, 0.1, 3, 400])
    rows = np.column_stack([np.zeros((5, 2)), 2 + residuals, np.ones((5, 2)), np.full(5, 2)])
    slope = (t.logpdf(residuals - 1e-5, 9) - t.logpdf(residuals + 1e-5, 9)) / 2e-5
    assert robust(rows, 3.0)[:, 2] - 2 == pytest.approx(slope * 9 / 10, rel=1e-5)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_readings_scale_changes_nothing(scale):
    scaled = DEPOT.replace(density=gl.Peaks(FIELD.centres, 0.1, scale), noise_std=0.05 * scale)
    first, second = (gl.simulate(s, gl.ValueOfInformation(), 60) for s in (DEPOT, scaled))
    assert second.positions == pytest.approx(first.positions, abs=1e-6)


def test_detours_find_the_far_patch_and_fade_as_time_runs_out():
    run = gl.simulate(DEPOT, gl.ValueOfInformation(120), 160)
    exploring = run.phase == "explore"
    assert run.loss[119] < 1.2 * best_known(DEPOT, 5)[0]
    assert exploring[4:40].mean() > 0.5 and not exploring[116:120].any()
    assert np.isfinite(run.loss).all() and run.loss[-1] < 2 * run.loss[119]  # past its horizon
    assert np.ptp(np.log(run.hyperparameters[118, :, :2]), axis=0).max() < 0.05
    assert not run.traces["drift"].any()


def test_wild_readings_come_at_their_rate_and_do_not_set_the_scale():
    world = DEPOT.replace(density=gl.Uniform(), outlier_rate=0.03)
    wild, clean = (
        gl.simulate(s, gl.ValueOfInformation(), 100) for s in (world, world.replace(outlier_rate=0))
    )
    factors = (wild.readings / clean.readings).round(9)
    assert set(factors.flat) == {1, 20} and 0.01 < np.mean(factors == 20) < 0.06
    assert wild.estimate(0).unit < 1.3 and wild.settings["outlier_rate"] == 0.03


def test_a_jump_is_noticed_and_followed():
    jump = gl.Crossfade(gl.Peaks([(0.25, 0.25)], 0.12), gl.Peaks([(0.75, 0.75)], 0.12), 60)
    run = gl.simulate(DEPOT.replace(density=jump), gl.ValueOfInformation(180), 180)
    assert not run.traces["drift"][:60].any() and run.traces["drift"][80].min() > 0
    even = gl.simulate(DEPOT.replace(density=jump), gl.Lloyd(gl.Uniform()), 180)
    assert run.loss[-1] < even.loss[-1] < run.loss[60]


def test_a_change_is_noticed_before_the_noise_is_well_known():
    jump = gl.Crossfade(gl.Uniform(1), gl.Uniform(0.2), 17)
    run = gl.simulate(DEPOT.replace(density=jump, max_step=1e-6), gl.ValueOfInformation(), 26)
    assert not run.traces["drift"][:17].any() and run.traces["drift"][-1].min() > 0.01


def test_a_robot_back_from_afar_does_not_restore_the_old_field():
    """Robot 1 watches a place, and leaves. The field there dies, and robot 0 sees that."""
    robots, controller = [], gl.ValueOfInformation()
    spot, near, far = (0.21, 0.21), (0.3, 0.3), (0.9, 0.9)

    class Watched:
        def make_robot(self, briefing):
            robots.append(controller.make_robot(briefing))
            return robots[-1]

    team = gl.Team(Watched(), SQUARE, 2, radio_range=0.25)
    for steps, positions, readings in [
        (60, [far, spot], [0.5, 1.0]),
        (12, [spot, (0.9, 0.1)], [0.0, 1.0]),
        (12, [near, (0.45, 0.3)], [0.0, 1.0]),
    ]:
        for _ in range(steps):
            team.step(positions, readings)
    for robot in robots:
        assert robot.mapper.field.density(np.array([spot])) < 0.2


def test_news_crosses_one_link_in_a_round():
    row = np.column_stack([np.linspace(0.1, 0.9, 5), np.full(5, 0.5)])
    fields = [gl.Peaks(row[:1], 0.01, height, floor=0.5) for height in (0, 5)]
    worlds = [gl.Scenario(SQUARE, field, row, max_step=1e-9) for field in fields]
    calm, stirred = (gl.simulate(w, gl.ValueOfInformation(refresh_every=1), 7) for w in worlds)
    units = [
        [[run.estimate(i, t).unit for i in range(5)] for t in range(2, 7)]
        for run in (calm, stirred)
    ]
    assert np.array_equal(np.greater(units[1], 2 * np.array(units[0])), np.tri(5, dtype=bool))


@pytest.mark.parametrize(
    "controller",
    [gl.ValueOfInformation(), gl.AdaptiveUCB(), gl.AdaptiveUCB(warping=False)],
    ids=["voi", "adaptive", "plain"],
)
def test_the_record_holds_the_map_that_a_robot_steered_by(controller, monkeypatch, tmp_path):
    teams, play = [], Peers.round
    monkeypatch.setattr(Peers, "round", lambda team, seen: teams.append(team) or play(team, seen))
    gl.simulate(DEPOT, controller, 23).save(tmp_path / "run.npz")
    robot, q = teams[0].robots[1], SQUARE.grid(9)
    real = (
        robot.mapper.field.density(q)
        if hasattr(robot, "mapper")
        else robot.memory.peak * robot.map(q - 0.5)
    )
    assert gl.load_run(tmp_path / "run.npz").estimate(1)(q).clip(min=0) == pytest.approx(real)


@pytest.mark.parametrize(
    "change",
    [
        {"refresh_every": 1},
        {"budget": 1},
        {"horizon": 1},
        {"detection_limit": 0},
        {"learning_rate": 1},
    ],
    ids=str,
)
def test_extreme_settings_still_fly(change):
    assert np.isfinite(gl.simulate(DEPOT, gl.ValueOfInformation(**change), 25).loss).all()


@pytest.mark.parametrize(
    "change",
    [{"horizon": 0}, {"boldness": -1}, {"misfit": 0}, {"learning_rate": 2}, {"relocating": "no"}],
    ids=str,
)
def test_a_bad_setting_is_named(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        gl.ValueOfInformation(**change)


def test_the_auction_prices_only_the_mass_that_is_known():
    square = gl.Domain.box()
    robot = gl.ValueOfInformation().make_robot(
        gl.Briefing(0, square, 0.02, np.random.default_rng(0))
    )
    for _ in range(8):
        robot.mapper.sense(np.array([0.1, 0.1]), 1.0)
    robot.mapper.refresh(square.vertices)
    nodes = np.array([(0.1, 0.1), (0.9, 0.9)])
    cell = robot.cell_under(nodes, np.ones(2), robot.mapper.field.density.posterior.mean(nodes))
    seen, unseen = robot.lower_confidence_cell(cell).masses / cell.masses
    assert seen > 0.85 and unseen == pytest.approx(np.exp(-1.5), rel=0.05)


def test_a_robot_with_fewer_neighbours_is_less_bold():
    briefing = gl.Briefing(0, gl.Domain.box(), 0.02, np.random.default_rng(0))
    robot = gl.ValueOfInformation().make_robot(briefing)
    assert [robot.exploration_weight(neighbors) for neighbors in range(5)] == [1, 2, 3, 4, 4]
