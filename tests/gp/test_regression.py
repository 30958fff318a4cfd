import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, Matern, WhiteKernel

import gpcov_lite as gl
from gpcov_lite.control.centralized import TrackedPosterior
from gpcov_lite.gp.fitting import likelihood_gradient

SQUARE = gl.Domain.box()
POINTS, QUERY = SQUARE.sample(80, seed=0), SQUARE.sample(30, seed=1)
VALUES = np.sin(5 * POINTS).prod(axis=1) + np.random.default_rng(0).normal(0, 0.05, 80)
KERNELS = {
    gl.SquaredExponential: RBF(0.2),
    gl.Matern32: Matern(0.2, nu=1.5),
    gl.Matern52: Matern(0.2, nu=2.5),
}
GP = gl.GaussianProcess(gl.SquaredExponential(0.2, 0.7), noise_std=0.05)


@pytest.mark.parametrize("kind", KERNELS)
@pytest.mark.parametrize("counts", [None, np.arange(1, 81)])
def test_posterior_equals_scikit_learn(kind, counts):
    def trend(q):
        return 0.3 + q[:, 0]

    ours = gl.GaussianProcess(kind(0.2, 0.7), 0.05, trend).condition(POINTS, VALUES, counts)
    noise = 0.05**2 / (1 if counts is None else counts)
    theirs = GaussianProcessRegressor(0.49 * KERNELS[kind], alpha=noise, optimizer=None)
    mean, covariance = theirs.fit(POINTS, VALUES - trend(POINTS)).predict(QUERY, return_cov=True)
    assert ours.mean(QUERY) == pytest.approx(mean + trend(QUERY), abs=1e-8)
    assert ours.predict(QUERY)[0] == pytest.approx(mean + trend(QUERY), abs=1e-8)
    assert ours.covariance(QUERY) == pytest.approx(covariance, abs=1e-8)
    assert ours.variance(QUERY) == pytest.approx(covariance.diagonal(), abs=1e-8)
    assert ours.log_marginal_likelihood == pytest.approx(theirs.log_marginal_likelihood())


@pytest.mark.parametrize("kind", KERNELS)
def test_likelihood_gradient_and_fit_equal_scikit_learn(kind):
    gp = gl.GaussianProcess(kind(0.2, 0.7), 0.05)
    kernel = ConstantKernel(0.49) * KERNELS[kind] + WhiteKernel(0.05**2)
    theirs = GaussianProcessRegressor(kernel, alpha=0).fit(POINTS, VALUES)
    signal, length, noise = theirs.log_marginal_likelihood(kernel.theta, eval_gradient=True)[1]
    ours = likelihood_gradient(gp.condition(POINTS, VALUES))
    assert ours == pytest.approx([length, 2 * signal, 2 * noise])  # theirs are log variances
    fitted = gl.fit_hyperparameters(gp, POINTS, VALUES).condition(POINTS, VALUES)
    assert fitted.log_marginal_likelihood == pytest.approx(
        theirs.log_marginal_likelihood(), abs=1e-3
    )


def test_a_likelihood_step_is_bounded_and_goes_uphill():
    posterior = GP.with_hyperparameters([0.6, 0.1, 0.01]).condition(POINTS, VALUES)
    step = gl.likelihood_step(posterior, rate=1.0)
    moved = posterior.gp.with_hyperparameters(posterior.gp.hyperparameters * np.exp(step))
    assert np.abs(step).max() == 0.1
    assert (
        moved.condition(POINTS, VALUES).log_marginal_likelihood > posterior.log_marginal_likelihood
    )


def test_samples_have_the_posterior_moments():
    posterior = GP.condition(POINTS[:10], VALUES[:10])
    draws = posterior.sample(np.vstack([QUERY, QUERY[:1]]), 40_000)
    assert draws[:, :30].mean(axis=0) == pytest.approx(posterior.mean(QUERY), abs=0.015)
    assert np.cov(draws[:, :30].T) == pytest.approx(posterior.covariance(QUERY), abs=0.015)
    assert draws[:, 0] == pytest.approx(draws[:, 30], abs=1e-6)


def test_readings_added_in_batches_give_the_same_posterior():
    tracked, whole = TrackedPosterior(GP, QUERY, 80), GP.condition(POINTS, VALUES)
    for rows in np.split(np.arange(80), [1, 7, 50]):
        tracked.add(POINTS[rows], VALUES[rows])
    assert tracked.posterior.factor == pytest.approx(whole.factor, abs=1e-9)
    assert tracked.mean == pytest.approx(whole.mean(QUERY), abs=1e-9)
    assert tracked.variance == pytest.approx(whole.variance(QUERY), abs=1e-9)


def test_no_readings_is_the_prior():
    prior = gl.GaussianProcess(GP.kernel, prior_mean=0.3).condition([], [])
    assert prior.mean(QUERY) == pytest.approx(0.3) and prior.std(QUERY) == pytest.approx(0.7)
    assert prior.covariance(QUERY) == pytest.approx(GP.kernel(QUERY))
    assert gl.fit_hyperparameters(GP, [], []) == GP


def test_repeated_points_with_no_noise():
    exact = gl.GaussianProcess(GP.kernel, 0).condition([(0.5, 0.5)] * 200, np.tile([1, 2], 100))
    assert exact.mean([(0.5, 0.5)]) == pytest.approx(1.5, abs=1e-3)
    assert exact.variance([(0.5, 0.5)]) == pytest.approx(0, abs=1e-9)


def test_gp_ucb_takes_the_highest_bound():
    posterior = GP.condition([(0, 0)], [1.0])
    candidates = [(0, 0), (1, 1)]  # known to be near 1; and 0 ± 0.7
    assert [gl.gp_ucb(posterior, candidates, beta) for beta in (0, 1, 4)] == [0, 0, 1]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: gl.SquaredExponential(0), "lengthscale must be positive"),
        (lambda: gl.Matern32(1, np.nan), "signal_std"),
        (lambda: gl.GaussianProcess("rbf"), "kernel"),
        (lambda: gl.GaussianProcess(GP.kernel, -1), "noise_std"),
        (lambda: GP.condition(POINTS, VALUES[1:]), r"values must have shape \(80,\)"),
        (lambda: GP.condition([(0, 0)], [np.nan]), "values must be finite"),
        (lambda: GP.condition([(0, 0)], [1], counts=[0]), "counts"),
        (lambda: GP.condition(np.zeros((30_000, 2)), np.zeros(30_000)), "limit"),
        (lambda: GP.condition([], []).mean([1, 2, 3]), "q must have shape"),
        (lambda: gl.gp_ucb(GP.condition([], []), QUERY, -1), "beta"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(ValueError, match=words):
        call()
