"""Kernels k(q, q′) = s² ρ(‖q − q′‖ / ℓ): how alike the field is at two places."""

import copy
import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist, pdist, squareform

from gpcov_lite._checks import Array, as_points, positive


@dataclass(frozen=True)
class Kernel(ABC):
    """A kernel that depends on distance alone. For your own, subclass it and write ``correlation``.

    Parameters
    ----------
    lengthscale
        ℓ: roughly how far a reading's influence reaches.
    signal_std
        s: the field's standard deviation before any reading.
    """

    lengthscale: float = 0.15
    signal_std: float = 0.5

    smoothness: ClassVar[float] = 0.25  # the fraction of a lengthscale that quadrature must resolve

    def __init_subclass__(cls) -> None:
        """A new ``correlation`` does not inherit what was derived for an old one."""
        super().__init_subclass__()

        def age(name: str) -> int:  # 0 if this class defines it, 1 if its parent does, and so on
            return next(k for k, base in enumerate(cls.__mro__) if name in vars(base))

        for name in ("sensitivity", "smoothness"):
            if age(name) > age("correlation"):
                setattr(cls, name, vars(Kernel)[name])
        if age("__call__") < age("matrix"):
            warnings.warn(
                f"{cls.__name__} overrides __call__, which Gaussian processes do not use; "
                "override correlation or distances",
                stacklevel=3,
            )

    def __post_init__(self) -> None:
        positive(self.lengthscale, "lengthscale")
        positive(self.signal_std, "signal_std")

    @abstractmethod
    def correlation(self, r2: Array) -> Array:
        """ρ at squared distances r², measured in lengthscales."""

    def sensitivity(self, r2: Array) -> Array:
        """∂ρ/∂log ℓ = −r ρ′(r) at squared distances r². By default it is a central difference."""
        step = 1e-5  # in log ℓ
        longer, shorter = (self.correlation(r2 * np.exp(2 * h)) for h in (-step, step))
        return (longer - shorter) / (2 * step)

    def __call__(self, a: ArrayLike, b: ArrayLike | None = None) -> Array:
        """The matrix of k(a_i, b_j), shape (len(a), len(b)). ``b`` defaults to ``a``."""
        rows = as_points(a, "a")
        return self.matrix(rows, rows if b is None else as_points(b, "b"))

    def matrix(self, a: Array, b: Array) -> Array:
        """The same as calling the kernel, for arrays that are already checked."""
        return self.signal_std**2 * self.correlation(self.distances(a, b))

    def diagonal(self, points: Array) -> Array | float:
        """k(q, q) at each point. For the built-in kernels that is s²."""
        if type(self) in KERNELS.values():
            return self.signal_std**2
        blocks = np.array_split(points, 1 + len(points) // 32)
        return np.concatenate([self.matrix(block, block).diagonal() for block in blocks])

    def rescaled(self, lengthscale: float, signal_std: float) -> "Kernel":
        """The same kernel, with any settings of its own, but another ℓ and s."""
        kernel = copy.copy(self)
        object.__setattr__(kernel, "lengthscale", lengthscale)  # the way to set a frozen field
        object.__setattr__(kernel, "signal_std", signal_std)
        kernel.__post_init__()
        return kernel

    def distances(self, a: Array, b: Array) -> Array:
        """Squared distances r², measured in lengthscales."""
        r2 = cdist(a, b, "sqeuclidean")
        r2 *= self.lengthscale**-2.0
        return r2


class SquaredExponential(Kernel):
    """k = s² exp(−r²/2), with r = ‖q − q′‖/ℓ: infinitely differentiable fields."""

    smoothness = 1.0

    def correlation(self, r2: Array) -> Array:
        exponent = -0.5 * r2
        return np.exp(exponent, out=exponent)

    def sensitivity(self, r2: Array) -> Array:
        values = self.correlation(r2)
        values *= r2
        return values

    def matrix(self, a: Array, b: Array) -> Array:
        if type(self) is not SquaredExponential:  # a subclass may have another correlation
            return super().matrix(a, b)
        # The same sum as any kernel's, but in place, and only half of a large symmetric matrix:
        # robots spend much of their time here.
        half = a is b and len(a) > 80
        values = pdist(a, "sqeuclidean") if half else cdist(a, b, "sqeuclidean")
        values *= -0.5 * self.lengthscale**-2.0
        np.exp(values, out=values)
        values *= self.signal_std**2
        if half:
            values = squareform(values, checks=False)
            values.flat[:: len(a) + 1] = self.signal_std**2
        return values


class Matern32(Kernel):
    """k = s² (1 + √3 r) exp(−√3 r), with r = ‖q − q′‖/ℓ: rough fields, differentiable once."""

    smoothness = 0.15

    def correlation(self, r2: Array) -> Array:
        u = np.sqrt(3 * r2)
        return (1 + u) * np.exp(-u)

    def sensitivity(self, r2: Array) -> Array:
        return 3 * r2 * np.exp(-np.sqrt(3 * r2))


class Matern52(Kernel):
    """k = s² (1 + √5 r + 5r²/3) exp(−√5 r), with r = ‖q − q′‖/ℓ: differentiable twice."""

    smoothness = 0.22

    def correlation(self, r2: Array) -> Array:
        u = np.sqrt(5 * r2)
        return (1 + u + u * u / 3) * np.exp(-u)

    def sensitivity(self, r2: Array) -> Array:
        u = np.sqrt(5 * r2)
        return u * u * (1 + u) * np.exp(-u) / 3


KERNELS: dict[str, type[Kernel]] = {
    "squared-exponential": SquaredExponential,
    "matern32": Matern32,
    "matern52": Matern52,
}
