"""The paper's general problem: controllers under any sensing function, kernel and prior mean."""

import warnings
from dataclasses import dataclass

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, Matern, RationalQuadratic

import gpcov_lite as gl
from gpcov_lite.experiments import best_known, field_suite, load_results, run_suite
from gpcov_lite.gp.fitting import likelihood_gradient
from gpcov_lite.simulation.clocks import OnHardware

SQUARE = gl.Domain.box()
FIELD = gl.Peaks([(0.3, 0.6), (0.8, 0.2)], [0.15, 0.08], floor=0.05)
WORLD = gl.Scenario(SQUARE, FIELD, SQUARE.sample(4))
POINTS = SQUARE.sample(25, 1)
CELL = shapely.box(0.1, 0.2, 0.7, 0.8)
FUNCTIONS = {"linear": gl.LinearCost(), "gaussian": gl.GaussianSensor(0.1), "cubic": lambda d: d**3}
each_function = pytest.mark.parametrize("f", FUNCTIONS.values(), ids=FUNCTIONS)


class Cauchy(gl.SquaredExponential):
    def correlation(self, r2):
        return 1 / (1 + r2 / 2)


PRIORS = {
    "squared-exponential": (gl.SquaredExponential(0.2), RBF(0.2), gl.Uniform(0.1)),
    "matern": (gl.Matern52(0.3), Matern(0.3, nu=2.5), gl.Uniform(0)),
    "subclass": (Cauchy(0.2), RationalQuadratic(0.2, 1), gl.Peaks([(0.5, 0.4)], 0.03, 3)),
}


@each_function
@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("cell", [CELL, CELL - shapely.box(0.4, 0.5, 1, 1)], ids=["box", "L"])
def test_the_ucb_cost_is_that_of_scikit_learns_dense_covariance(f, prior, cell):
    kernel, theirs, mean = PRIORS[prior]
    model = GaussianProcessRegressor(0.25 * theirs, alpha=0.05**2, optimizer=None)
    model.fit(POINTS, FIELD(POINTS) - mean(POINTS))
    # Two Gauss–Legendre nodes in each of 20 intervals, along each side.
    line = 0.03 * (np.arange(20)[:, None] + 0.5 + np.array([-1, 1]) / 12**0.5).ravel()
    nodes = np.reshape(np.meshgrid(0.1 + line, 0.2 + line), (2, -1)).T
    nodes, position = nodes[shapely.contains_xy(cell, *nodes.T)], np.array([0.33, 0.41])
    weights = 0.015**2 * f(np.hypot(*(nodes - position).T))
    deviation, covariance = model.predict(nodes, return_cov=True)

    posterior = gl.GaussianProcess(kernel, 0.05, mean).condition(POINTS, FIELD(POINTS))
    cost = gl.ucb_cost(posterior, cell, position, 4, sensing=f)
    assert cost.expected == pytest.approx(weights @ (deviation + mean(nodes)), rel=1e-3)
    assert cost.std == pytest.approx(np.sqrt(weights @ covariance @ weights), rel=1e-3)


@each_function
@pytest.mark.parametrize("position", [(0.33, 0.41), (0.101, 0.79), (0.9, 0.5)], ids=str)
def test_its_gradient_is_that_of_finite_differences(f, position):
    posterior = gl.GaussianProcess(gl.SquaredExponential()).condition(POINTS, FIELD(POINTS))

    def cost(shift):
        return gl.ucb_cost(posterior, CELL, position + shift, 2, f)

    numerical = [(cost(h).value - cost(-h).value) / 2e-5 for h in 1e-5 * np.eye(2)]
    assert cost(np.zeros(2)).gradient == pytest.approx(numerical, abs=2e-4 * np.hypot(*numerical))


@pytest.mark.parametrize("prior", PRIORS)
def test_the_general_path_agrees_with_the_four_moments(prior):
    kernel, _, mean = PRIORS[prior]
    gp = gl.GaussianProcess(kernel, 0.05, getattr(mean, "level", mean))
    posterior, cell = gp.condition(POINTS, FIELD(POINTS)), gl.voronoi(WORLD.start, SQUARE).cells[0]
    general, moments = (
        gl.ucb_cost(posterior, cell, WORLD.start[0], 2, f) for f in (lambda d: d**2 / 2, None)
    )
    for name, value in vars(moments).items():
        assert getattr(general, name) == pytest.approx(value, rel=1e-3), name


@pytest.mark.parametrize(
    "f", [*FUNCTIONS.values(), lambda d: d**8, lambda d: np.tanh(20 * d - 4), np.sqrt]
)
@pytest.mark.parametrize("max_step", [0.05, 1])
def test_lloyd_descends_for_any_function(f, max_step):
    run = gl.simulate(WORLD.replace(sensing=f, max_step=max_step), gl.Lloyd(FIELD), 40)
    first, last = (gl.locational_gradient(p, SQUARE, FIELD, f) for p in run.positions[[0, -1]])
    assert np.diff(run.loss).max() < 1e-6 * np.ptp(run.loss)
    assert np.abs(last).max() < 0.05 * np.abs(first).max()
    assert run.loss[-1] == pytest.approx(gl.locational_cost(run.positions[-1], SQUARE, FIELD, f))


def test_the_papers_method_needs_no_new_step_size():
    def ends(f):
        return gl.simulate(WORLD.replace(sensing=f), gl.DecentralizedUCB(), 8).positions[-1]

    assert ends(lambda d: 1e4 * d**2) == pytest.approx(ends(None), abs=1e-4)
    assert ends(lambda d: 1e-6 * d) == pytest.approx(ends(gl.LinearCost()), abs=1e-6)
    assert np.abs(ends(gl.GaussianSensor(0.1)) - ends(None)).max() > 0.02


@each_function
def test_the_best_known_position_is_that_of_a_search(f):
    pixels, places = SQUARE.grid(60), SQUARE.grid(50)
    costs = f(cdist(places, pixels)) @ FIELD(pixels) / 60**2
    loss, (position,) = best_known(WORLD.replace(start=[(1, 1)], sensing=f), starts=6)
    assert loss == pytest.approx(costs.min(), rel=2e-3)
    assert position == pytest.approx(places[costs.argmin()], abs=0.02)


def test_team_and_onboard_tell_the_robots_the_function():
    sensing, lloyd, start = gl.GaussianSensor(0.1), gl.Lloyd(FIELD), np.array([(0.7, 0.35)])
    there = gl.simulate(WORLD.replace(start=start, sensing=sensing), lloyd, 1).positions[1]
    assert there[0, 1] < 0.35 < gl.simulate(WORLD.replace(start=start), lloyd, 1).positions[1, 0, 1]
    robot = gl.Onboard(lloyd, SQUARE, 0, sensing=sensing)
    assert robot.robot.briefing.sensing is sensing
    assert start + robot.step(start[0], 0.0)[0] == pytest.approx(there)
    assert start + gl.Team(lloyd, SQUARE, 1, sensing=sensing).step(start, [0]) == pytest.approx(
        there
    )


QUADRATIC_ONLY = [gl.ValueOfInformation(), gl.AdaptiveUCB(), gl.Santos(), gl.Todescato()]
QUADRATIC_ONLY += [gl.LearnedPolicy(), gl.CentralizedGP()]


@pytest.mark.parametrize("controller", QUADRATIC_ONLY, ids=lambda c: type(c).__name__)
def test_a_controller_that_assumes_the_quadratic_runs_as_before_and_warns_once(controller):
    with pytest.warns(UserWarning, match=f"{type(controller).__name__} ignores the") as caught:
        run = gl.simulate(WORLD.replace(sensing=gl.LinearCost()), controller, 6)
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        default = gl.simulate(WORLD.replace(sensing=gl.QuadraticCost()), controller, 6)
    assert np.array_equal(run.positions, default.positions) and run.loss[0] > default.loss[0]


@pytest.mark.parametrize("workers", [1, 2])
def test_suites_and_their_files_keep_the_function_and_unequal_robots(workers, tmp_path):
    world = {"sensing": gl.GaussianSensor(0.1), "max_step": [0.01, 0.03], "noise_std": (0, 0.1)}
    suite = field_suite(FIELD, 2, range(2), 4, **world)
    methods = {"ucb": gl.DecentralizedUCB(), "voi": OnHardware(gl.ValueOfInformation())}
    with pytest.warns(UserWarning, match="ValueOfInformation ignores") as caught:
        results = run_suite(suite, methods, workers, False, tmp_path / "kept")
    assert len(caught) == 1
    results.save(tmp_path / "results.npz")
    episode = load_results(tmp_path / "results.npz").settings["episodes"][0]
    gl.simulate(suite.episodes[0].scenario, methods["ucb"], 4).save(tmp_path / "run.npz")
    run = gl.load_run(tmp_path / "run.npz")
    assert run.loss == pytest.approx(results.loss["ucb"][0])
    for settings in (episode, run.settings):
        assert settings["sensing"] == "GaussianSensor(radius=0.1)"
        assert (settings["max_step"], settings["noise_std"]) == ([0.01, 0.03], [0, 0.1])
    wider = field_suite(FIELD, 2, range(2), 4, **world | {"sensing": gl.GaussianSensor(0.2)})
    again = run_suite(wider, {"ucb": methods["ucb"]}, 1, False, tmp_path / "kept")
    assert (again.loss["ucb"] < results.loss["ucb"]).all()


def test_a_kernel_object_is_in_the_domains_own_units():
    county = gl.Domain.box(0, 0, 100, 100)
    world = gl.Scenario(county, gl.Peaks([(30, 60)], 15), county.sample(3))
    named = gl.DecentralizedUCB(kernel="matern52", lengthscale=0.2, signal_std=0.4)
    runs = [
        gl.simulate(world, c, 7) for c in (named, gl.DecentralizedUCB(kernel=gl.Matern52(20, 0.4)))
    ]
    assert np.array_equal(runs[0].positions, runs[1].positions)


def test_a_prior_map_draws_a_robot_to_a_patch_that_it_has_not_measured():
    survey = gl.Peaks([(0.9, 0.1)], 0.03, 10)
    alone = gl.Scenario(SQUARE, gl.Uniform(0), [(0.5, 0.5)], noise_std=0)
    run = gl.simulate(alone, gl.DecentralizedUCB(prior_mean=survey, beta=0, step_size=0.1), 1)
    mass = 10 * 2 * np.pi * 0.03**2
    assert run.positions[1, 0] - 0.5 == pytest.approx(0.1 * mass * np.array([0.4, -0.4]), rel=0.01)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"kernel": gl.Matern52(), "lengthscale": 0.3}, "its own lengthscale"),
        ({"kernel": gl.Matern52(), "signal_std": 1}, "its own signal_std"),
        ({"kernel": gl.Matern52}, r"did you mean Matern52\(\)"),
        ({"prior_mean": gl.Orbit(FIELD, (0.5, 0.5), 0.1)}, "changes in time"),
        ({"prior_mean": "map.csv"}, "prior_mean"),
    ],
)
def test_a_bad_prior_is_named(settings, words):
    with pytest.raises(ValueError, match=words):
        gl.DecentralizedUCB(**settings)


class Stretched(gl.SquaredExponential):
    def distances(self, a, b):
        return super().distances(a * (1, 3), b * (1, 3))


class Shaped(gl.Matern52):
    def __init__(self, alpha):
        super().__init__(0.2, 0.5)
        self.alpha = alpha

    def correlation(self, r2):
        return 0.5 * (1 + r2 / (2 * self.alpha)) ** -self.alpha


@dataclass(frozen=True)
class Weak(gl.Kernel):
    strength: float = 0.25

    def correlation(self, r2):
        return self.strength * np.exp(-r2 / 2)


@pytest.mark.parametrize(
    ("kernel", "theirs"),
    [
        (Cauchy(0.2), RationalQuadratic(0.2, 1)),
        (Stretched(0.3), RBF([0.3, 0.1])),
        (Shaped(2), 0.5 * RationalQuadratic(0.2, 2)),
        (Weak(0.2, 0.5, 0.1), 0.1 * RBF(0.2)),
    ],
    ids=lambda kernel: type(kernel).__name__,
)
def test_no_fast_path_bypasses_a_kernels_own_methods(kernel, theirs):
    points, query = SQUARE.sample(90), SQUARE.sample(40, 5)
    model = GaussianProcessRegressor(0.25 * theirs, alpha=0.05**2, optimizer=None)
    gp = gl.GaussianProcess(kernel)
    gp = gp.with_hyperparameters(gp.hyperparameters)
    posterior = gp.condition(points, FIELD(points))
    expected = model.fit(points, FIELD(points)).predict(query, return_std=True)
    assert np.allclose(posterior.predict(query), expected, atol=1e-7)

    def likelihood(shift):
        moved = gp.with_hyperparameters(gp.hyperparameters * np.exp(shift))
        return moved.condition(points, FIELD(points)).log_marginal_likelihood

    numerical = [(likelihood(h) - likelihood(-h)) / 2e-5 for h in 1e-5 * np.eye(3)]
    assert likelihood_gradient(posterior) == pytest.approx(numerical, rel=1e-4)
    picks = gl.greedy_select(gp, query, 8)
    assert gp.condition(query[picks[:-1]], np.zeros(7)).variance(query).argmax() == picks[-1]


def test_a_kernel_that_overrides_only_its_call_is_warned_of():
    with pytest.warns(UserWarning, match="override correlation"):
        type("Called", (gl.Matern52,), {"__call__": lambda self, a, b=None: 0})
