"""Choosing hyperparameters by marginal likelihood.

The search is over θ = log (lengthscale, signal_std, noise_std), so all three stay positive.
"""

import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import pdist, squareform

from gpcov_lite._checks import Array, positive
from gpcov_lite.gp._linalg import lower_precision
from gpcov_lite.gp.kernels import Kernel
from gpcov_lite.gp.regression import GaussianProcess, Posterior, as_readings

LARGEST_STEP = 0.1  # one likelihood step changes a hyperparameter by about 10% at most


def likelihood_gradient(posterior: Posterior) -> Array:
    """∂ log p(y)/∂θ_j = ½ tr((a aᵀ − C⁻¹) ∂C/∂θ_j), with C = K + σ_n² I. Shape (3,)."""
    gp, points, a = posterior.gp, posterior.points, posterior.coefficients
    if len(points) == 0:
        return np.zeros(3)
    inverse = lower_precision(posterior.factor)
    if type(gp.kernel).distances is Kernel.distances:
        r2 = pdist(points, "sqeuclidean") * gp.kernel.lengthscale**-2.0  # each pair once
    else:
        r2 = squareform(gp.kernel.distances(points, points), checks=False)
    sensitivity = squareform(gp.kernel.sensitivity(r2), checks=False)
    # The sensitivity is symmetric, with zeros on its diagonal, so a triangle gives half the trace.
    trace = a @ sensitivity @ a - 2 * np.vdot(inverse.T, sensitivity)
    by_lengthscale = 0.5 * gp.kernel.signal_std**2 * trace
    by_noise = (a * a - inverse.diagonal()) @ (gp.noise_std**2 / posterior.counts)
    # Scaling signal and noise together scales C, and then the trace has a closed form.
    by_both = (posterior.values - gp.mean_at(points)) @ a - len(points)
    return np.array([by_lengthscale, by_both - by_noise, by_noise])


def likelihood_step(posterior: Posterior, rate: float) -> Array:
    """A bounded gradient ascent step in θ, shape (3,): ``rate`` times the gradient per reading."""
    slope = likelihood_gradient(posterior) / max(len(posterior.points), 1)
    return (rate * slope).clip(-LARGEST_STEP, LARGEST_STEP)


def fit_hyperparameters(
    gp: GaussianProcess,
    points: ArrayLike,
    values: ArrayLike,
    reach: float = 1000.0,
    *,
    fit_mean: bool | None = None,
) -> GaussianProcess:
    """The prior of ``gp``'s kind under which the readings are most likely, in any units.

    It is the best of the local maxima found from ``gp`` and from the data's own scales. A
    hyperparameter that ends on a bound of the search gives a warning.

    Parameters
    ----------
    gp
        The initial guess. The kind of kernel is kept, and so is a ``noise_std`` of zero.
    points, values
        The readings, shapes (N, 2) and (N,).
    reach
        Each hyperparameter stays within this factor of where its search starts. Below the default,
        the only start is ``gp``.
    fit_mean
        Whether to shift the prior mean to the readings' average. By default it is shifted only if
        that is over three of their standard deviations away, as temperatures in kelvin are from 0.
    """
    places, readings, _ = as_readings(points, values)
    limit = abs(np.log(positive(reach, "reach")))
    if len(places) == 0:
        return gp
    residuals = readings - gp.mean_at(places)
    offset = float(residuals.mean())
    if fit_mean or (fit_mean is None and abs(offset) > 3 * residuals.std() > 0):
        mean, residuals = gp.prior_mean, residuals - offset
        shifted = (lambda q: np.add(mean(q), offset)) if callable(mean) else mean + offset
        gp = replace(gp, prior_mean=shifted)
    extent, spread = np.ptp(places, axis=0).max(), np.sqrt(np.mean(residuals**2))
    starts = [gp.hyperparameters]
    if limit >= np.log(1000) and extent > 0 and spread > 0:
        noise = 0.1 * spread if gp.noise_std else 0.0
        starts += [np.array([share * extent, spread, noise]) for share in (0.05, 0.2, 0.8)]

    def objective(shift: Array, start: Array) -> tuple[float, Array]:
        # Per reading and in units of their spread, so that all problems look alike to the search.
        posterior = gp.with_hyperparameters(start * np.exp(shift)).condition(places, readings)
        value = posterior.log_marginal_likelihood / len(places) + np.log(spread or 1.0)
        return -value, -likelihood_gradient(posterior) / len(places)

    from scipy.optimize import minimize  # late: it is slow to load, and robots need none of it

    bounds = [(-limit, limit)] * 3
    searches = [
        minimize(objective, np.zeros(3), (start,), "L-BFGS-B", True, bounds=bounds, tol=1e-10)
        for start in starts
    ]
    best, start = min(zip(searches, starts), key=lambda pair: pair[0].fun)
    found = start * np.exp(best.x)
    for name, shift, value in zip(("lengthscale", "signal_std", "noise_std"), best.x, found):
        if abs(shift) >= limit > 0:
            warnings.warn(
                f"{name} ended on the {'upper' if shift > 0 else 'lower'} bound of its search, "
                f"{value:.3g}: the readings do not determine it, or reach is too small",
                stacklevel=2,
            )
    return gp.with_hyperparameters(found)
