"""Any sensing function: costs against pixels, gradients against finite differences."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import gpcov_lite as gl
from gpcov_lite.experiments.grounds import MAZE

SQUARE = gl.Domain.box()
FIELD = gl.Peaks([(0.3, 0.6), (0.8, 0.2)], [0.15, 0.08], floor=0.05)
FUNCTIONS = {
    "linear": gl.LinearCost(),
    "gaussian": gl.GaussianSensor(0.1),
    "narrow": lambda d: 1 - np.exp(-((d / 0.03) ** 2)),
    "root": np.sqrt,
    "quartic": lambda d: d**4,
}
each_function = pytest.mark.parametrize("f", FUNCTIONS.values(), ids=FUNCTIONS)


@each_function
@pytest.mark.parametrize("domain", [SQUARE, MAZE], ids=["square", "maze"])
def test_the_cost_is_that_of_fine_pixels(f, domain):
    pixels = domain.grid(400)
    pixels = pixels[domain.contains(pixels)]
    for positions in (domain.sample(5), [(0, 0), (1, 0.3), (1, 0.3)]):
        by_pixels = FIELD(pixels) @ f(cdist(pixels, positions).min(axis=1)) / 400**2
        assert gl.locational_cost(positions, domain, FIELD, f) == pytest.approx(by_pixels, rel=1e-3)


@each_function
@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_is_that_of_finite_differences(f, seed):
    positions = SQUARE.sample(4, seed)

    def cost(shift):
        return gl.locational_cost(positions + shift, SQUARE, FIELD, sensing=f)

    numerical = [(cost(h) - cost(-h)) / 2e-5 for h in 1e-5 * np.eye(8).reshape(8, 4, 2)]
    gradient = gl.locational_gradient(positions, SQUARE, FIELD, sensing=f).ravel()
    assert gradient == pytest.approx(numerical, abs=1e-4 * np.abs(gradient).max())


def test_closed_forms():
    mean_distance = (np.sqrt(2) + np.arcsinh(1)) / 6  # from the middle of the unit square
    for sensing, exact in [
        (gl.LinearCost(), mean_distance),
        (gl.GaussianSensor(0.05), 1 - 2 * np.pi * 0.05**2),
    ]:
        cost = gl.locational_cost([(0.5, 0.5)], SQUARE, gl.Uniform(), sensing)
        assert cost == pytest.approx(exact, rel=1e-6)


def test_the_general_path_gives_the_quadratic_and_a_subclass_takes_it():
    class Doubled(gl.QuadraticCost):
        def __call__(self, distances):
            return 2 * super().__call__(distances)

    for function in (gl.locational_cost, gl.locational_gradient):
        default = function(SQUARE.sample(5), SQUARE, FIELD)
        assert function(SQUARE.sample(5), SQUARE, FIELD, Doubled()) == pytest.approx(
            2 * default, rel=1e-3
        )


@pytest.mark.parametrize(
    ("sensing", "words"),
    [
        (lambda d: np.exp(-d), "must not decrease"),
        (lambda d: np.sin(8 * d), "must not decrease"),
        (np.log, r"must be finite, but f\(0\) = -inf"),
        (lambda d: np.where(d < 0.3, d, np.nan), "must be finite"),
        (lambda d: 1.0, "one cost for each distance"),
        (lambda d: d[:, None], "one cost for each distance"),
        (lambda d: min(d, 0.2), "must take an array"),
        (lambda d: d * 1j, "real numbers"),
        (gl.GaussianSensor, "such as GaussianSensor"),
        ("linear", "such as GaussianSensor"),
    ],
)
def test_a_bad_function_is_refused_wherever_it_is_given(sensing, words):
    prior = gl.GaussianProcess(gl.SquaredExponential()).condition([], [])
    for call in [
        lambda: gl.locational_cost([(0.2, 0.2)], SQUARE, FIELD, sensing),
        lambda: gl.ucb_cost(prior, SQUARE.polygon, (0.2, 0.2), 1, sensing),
        lambda: gl.Scenario(SQUARE, FIELD, [(0, 0)], sensing=sensing),
        lambda: gl.Team(gl.DecentralizedUCB(), SQUARE, 2, sensing=sensing),
        lambda: gl.Onboard(gl.DecentralizedUCB(), SQUARE, 0, sensing=sensing),
    ]:
        with pytest.raises(ValueError, match=words):
            call()
