"""Exact Gaussian-process regression."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import (
    MAX_READINGS,
    Array,
    as_points,
    as_vector,
    check_integer,
    finite,
    non_negative,
    read_only,
    values_at,
)
from gpcov_lite.gp._linalg import cholesky, solve_lower
from gpcov_lite.gp.kernels import Kernel

JITTER = 1e-10  # the minimum noise variance, as a fraction of the signal's: it makes repeats safe
BLOCK = 512  # rows of a kernel matrix held at once when only a product with it is wanted


@dataclass(frozen=True)
class GaussianProcess:
    """A prior over fields, φ ~ GP(μ₀, k), measured with noise: y = φ(q) + ε.

    Parameters
    ----------
    kernel
        The covariance function k.
    noise_std
        σ_n, the standard deviation of ε. It may be zero.
    prior_mean
        μ₀: a number, or a function from points (N, 2) to values (N,).
    """

    kernel: Kernel
    noise_std: float = 0.05
    prior_mean: float | Callable[[Array], ArrayLike] = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.kernel, Kernel):
            raise ValueError(f"kernel must be like SquaredExponential(), got {self.kernel!r}")
        non_negative(self.noise_std, "noise_std")
        if not callable(self.prior_mean):
            finite(self.prior_mean, "prior_mean")

    def condition(
        self, points: ArrayLike, values: ArrayLike, counts: ArrayLike | None = None
    ) -> "Posterior":
        """The posterior given readings ``values``, shape (N,), taken at ``points``, shape (N, 2).

        A value that is the average of c readings has noise variance σ_n²/c: give c in
        ``counts``, shape (N,). Masked readings are left out. With none, the result is the prior.
        """
        places, readings, repeats = as_readings(points, values, counts)
        check_integer(len(places), "the number of points", least=0, most=MAX_READINGS)
        return Posterior(self, places, readings, repeats, cholesky(self.gram(places, repeats)))

    def gram(self, points: Array, counts: Array) -> Array:
        """K + σ_n² I: the covariance of the readings."""
        matrix = self.kernel.matrix(points, points)
        matrix.flat[:: len(points) + 1] += self.noise_variance(counts)
        return matrix

    def noise_variance(self, counts: Array) -> Array:
        """The noise variance of averages of ``counts`` readings."""
        return np.maximum(self.noise_std**2 / counts, JITTER * self.kernel.signal_std**2)

    def mean_at(self, points: Array) -> Array | float:
        """μ₀ at the points."""
        if callable(self.prior_mean):
            return values_at(self.prior_mean, points, "prior_mean")
        return self.prior_mean

    @property
    def hyperparameters(self) -> Array:
        """(lengthscale, signal_std, noise_std)."""
        return np.array([self.kernel.lengthscale, self.kernel.signal_std, self.noise_std])

    def with_hyperparameters(self, values: ArrayLike) -> "GaussianProcess":
        """The same kind of prior with another (lengthscale, signal_std, noise_std)."""
        lengthscale, signal_std, noise_std = as_vector(values, "hyperparameters", 3).tolist()
        kernel = self.kernel.rescaled(lengthscale, signal_std)
        return replace(self, kernel=kernel, noise_std=noise_std)


class Posterior:
    """A Gaussian process conditioned on readings; made by :meth:`GaussianProcess.condition`.

    Attributes
    ----------
    gp
        The prior.
    points, values, counts
        The readings.
    factor
        The lower-triangular R with R Rᵀ = K + σ_n² I.
    """

    def __init__(
        self, gp: GaussianProcess, points: Array, values: Array, counts: Array, factor: Array
    ) -> None:
        self.gp = gp
        self.points, self.values, self.counts = map(read_only, (points, values, counts))
        self.factor = factor
        self._residuals = values - gp.mean_at(points)

    @cached_property
    def whitened(self) -> Array:
        """R⁻¹ (y − μ₀), shape (N,)."""
        return solve_lower(self.factor, self._residuals)

    @cached_property
    def coefficients(self) -> Array:
        """a = (K + σ_n² I)⁻¹ (y − μ₀), shape (N,)."""
        return solve_lower(self.factor, self.whitened, transposed=True)

    def mean(self, q: ArrayLike) -> Array:
        """μ(q) = μ₀(q) + k(q)ᵀ a, shape (G,)."""
        query = as_points(q, "q")
        return self.gp.mean_at(query) + self._cross(query).T @ self.coefficients

    def variance(self, q: ArrayLike) -> Array:
        """σ²(q) = k(q, q) − ‖R⁻¹ k(q)‖², shape (G,): of the field, without sensor noise."""
        return self.predict(q)[1] ** 2

    def std(self, q: ArrayLike) -> Array:
        """σ(q), the square root of the variance, shape (G,)."""
        return self.predict(q)[1]

    def predict(self, q: ArrayLike) -> tuple[Array, Array]:
        """The mean and the standard deviation together, sharing their computation."""
        query = as_points(q, "q")
        explained = solve_lower(self.factor, self._cross(query))
        variance = self.gp.kernel.diagonal(query) - np.einsum("ij,ij->j", explained, explained)
        return self.gp.mean_at(query) + self.whitened @ explained, np.sqrt(variance.clip(min=0))

    def covariance(self, q: ArrayLike, others: ArrayLike | None = None) -> Array:
        """k(q, q′) − k(q)ᵀ (K + σ_n² I)⁻¹ k(q′), with a column for each of ``others``, or of q."""
        columns = query = as_points(q, "q")
        theirs = explained = solve_lower(self.factor, self._cross(query))
        if others is not None:
            columns = as_points(others, "others")
            theirs = solve_lower(self.factor, self._cross(columns))
        return self.gp.kernel.matrix(query, columns) - explained.T @ theirs

    def weighted_sums(self, q: Array, weights: Array) -> tuple[Array, Array]:
        """Mean (J,) and covariance (J, J) of the sums Σ_g weights[g, j] φ(q_g).

        Multiplying by the weights first leaves J triangular solves in place of G.
        """
        mean, covariance = self.deviation_sums(q, weights)
        return np.full(len(q), self.gp.mean_at(q)) @ weights + mean, covariance

    def deviation_sums(self, q: Array, weights: Array) -> tuple[Array, Array]:
        """The same for φ − μ₀, the field's deviation from the prior mean."""
        q = np.ascontiguousarray(q)  # distances are found faster that way
        cross = self._cross(q) @ weights
        explained = solve_lower(self.factor, cross)
        mean = self.whitened @ explained
        covariance = -explained.T @ explained
        for start in range(0, len(q), BLOCK):
            rows = slice(start, start + BLOCK)
            covariance += weights[rows].T @ (self.gp.kernel.matrix(q[rows], q) @ weights)
        return mean, covariance

    def sample(self, q: ArrayLike, count: int = 1, seed: int | np.random.Generator = 0) -> Array:
        """Fields drawn from the posterior, at the points ``q``. Shape (count, G)."""
        # Nearby points make the covariance singular, where a Cholesky factor would fail.
        spread, axes = np.linalg.eigh(self.covariance(q))
        root = (axes * np.sqrt(spread.clip(min=0))) @ axes.T
        noise = np.random.default_rng(seed).standard_normal(
            (check_integer(count, "count"), len(root))
        )
        return self.mean(q) + noise @ root

    def extend(self, points: ArrayLike, values: ArrayLike) -> "Posterior":
        """The posterior with more readings. The factor grows by rows: O(N²) each, not O(N³)."""
        new, fresh, ones = as_readings(points, values)
        old, readings = len(self.points), np.concatenate([self.values, fresh])
        total = check_integer(old + len(new), "the number of points", least=0, most=MAX_READINGS)
        explained = solve_lower(self.factor, self._cross(new))
        factor = np.zeros((total, total), order="F")
        factor[:old, :old] = self.factor
        factor[old:, :old] = explained.T
        factor[old:, old:] = cholesky(self.gp.gram(new, ones) - explained.T @ explained)
        places, counts = np.vstack([self.points, new]), np.concatenate([self.counts, ones])
        return Posterior(self.gp, places, readings, counts, factor)

    @property
    def log_marginal_likelihood(self) -> float:
        """log p(y) = −½ (y − μ₀)ᵀ a − Σ log R_jj − (N/2) log 2π."""
        misfit = 0.5 * self.whitened @ self.whitened
        complexity = np.log(self.factor.diagonal()).sum()
        return float(-misfit - complexity - 0.5 * len(self.points) * np.log(2 * np.pi))

    def _cross(self, query: Array) -> Array:
        """k(points, query), shape (N, G), laid out by columns as LAPACK wants it."""
        return self.gp.kernel.matrix(query, self.points).T

    def __repr__(self) -> str:
        return f"Posterior({len(self.points)} readings, {self.gp.kernel})"


def as_readings(
    points: ArrayLike, values: ArrayLike, counts: ArrayLike | None = None
) -> tuple[Array, Array, Array]:
    """Points, values, and the number of readings in each value, without any that are masked."""
    places = as_points(_unmasked(points), "points")
    readings = as_vector(_unmasked(values), "values", count := len(places))
    repeats = np.ones(count) if counts is None else as_vector(_unmasked(counts), "counts", count)
    if counts is not None and (repeats <= 0).any():
        raise ValueError(f"counts must be positive, got {repeats.min():g}")
    masked = [part for part in (points, values, counts) if isinstance(part, np.ma.MaskedArray)]
    if masks := [part.mask for part in masked if part.mask.any()]:
        kept = ~np.hstack([np.reshape(mask, (count, -1)) for mask in masks]).any(axis=1)
        return places[kept], readings[kept], repeats[kept]
    return places, readings, repeats


def _unmasked(value: ArrayLike) -> ArrayLike:
    return value.filled(1) if isinstance(value, np.ma.MaskedArray) else value
