"""Greedy selection of inducing points (the paper's Algorithm 2), by pivoted Cholesky."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import MAX_BUDGET, Array, Indices, as_points, check_integer
from gpcov_lite.gp.kernels import Kernel
from gpcov_lite.gp.regression import GaussianProcess

TIE = 1e-13  # variances this close, as a fraction of the prior's, differ by rounding alone
OVERHEAD = 2000  # asking the kernel for a row costs about as much as this many more entries


def greedy_select(gp: GaussianProcess, points: ArrayLike, budget: int) -> Indices:
    """Repeatedly pick the point with the largest posterior variance, given the earlier picks.

    Parameters
    ----------
    gp
        The prior. The readings' values play no part.
    points
        The candidates, shape (N, 2). Repeats are fine.
    budget
        M, the maximum number of points to pick.

    Returns
    -------
    Indices into ``points`` in the order picked, min(M, N) of them. A tie goes to the lowest.
    """
    candidates = as_points(points, "points")
    count = min(check_integer(budget, "budget", most=MAX_BUDGET), len(candidates))
    prior_variance = gp.kernel.signal_std**2
    noise_variance = gp.noise_variance(np.ones(1)).item()
    kernel_row = _kernel_rows(gp.kernel, candidates, count)

    # This is the pivoted Cholesky factorization of K + σ_n² I, stopped after M pivots.
    variance = np.zeros(len(candidates)) + gp.kernel.diagonal(candidates)  # given the picks so far
    factor = np.empty((count, len(candidates)))  # R⁻¹ k(picks, candidates), a row for each pick
    picks = np.empty(count, np.intp)
    for m in range(count):
        # The pivot is the first candidate with the largest variance.
        largest = variance.item(variance.argmax())
        pivot = (variance >= largest - TIE * prior_variance).argmax()
        # Its covariance with every candidate, given the earlier picks, is the factor's next row.
        covariance = kernel_row(pivot) - factor[:m, pivot].dot(factor[:m])
        row = covariance / math.sqrt(max(largest, 0) + noise_variance)
        # σ²(u) ← σ²(u) − cov(u, pivot)² / (σ²(pivot) + σ_n²)
        variance -= row * row
        variance[pivot] = -np.inf  # so that it is not picked again
        picks[m], factor[m] = pivot, row
    return picks


def _kernel_rows(kernel: Kernel, points: Array, wanted: int) -> Callable[[Any], Array]:
    """A function from j to k(points[j], points). For few points, the whole matrix is quicker."""
    if len(points) ** 2 <= OVERHEAD * wanted:
        return kernel.matrix(points, points).__getitem__
    return lambda j: kernel.matrix(points[j : j + 1], points)[0]
