"""The settings shared by controllers that start from a stated GP prior."""

from dataclasses import dataclass

from gpcov_lite._checks import finite, one_of, positive
from gpcov_lite.geometry.density import Density
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.gp.kernels import KERNELS, Kernel
from gpcov_lite.gp.regression import GaussianProcess


@dataclass(frozen=True, kw_only=True)
class PriorSettings:
    """A GP prior, stated so that it suits a domain of any size and readings of about 0 to 1.

    Parameters
    ----------
    kernel
        ``"squared-exponential"``, ``"matern32"`` or ``"matern52"``; or any ``Kernel``, which then
        has its own ℓ and s, in the domain's and the readings' units.
    lengthscale
        ℓ, as a fraction of the domain's size.
    signal_std, noise_std, prior_mean
        s, σ_n and μ₀, in the readings' units. μ₀ may be a function of points, such as an
        earlier survey.
    """

    kernel: str | Kernel = "squared-exponential"
    lengthscale: float = 0.15
    signal_std: float = 0.5
    noise_std: float = 0.05
    prior_mean: float | Density = 0.0

    def __post_init__(self) -> None:
        for name in ("lengthscale", "signal_std", "noise_std"):
            positive(getattr(self, name), name)
        if not callable(self.prior_mean):
            finite(self.prior_mean, "prior_mean")
        elif hasattr(self.prior_mean, "at"):
            raise ValueError("prior_mean changes in time: choose one step of it, with .at(step)")
        if isinstance(self.kernel, Kernel):
            for name in ("lengthscale", "signal_std"):
                if getattr(self, name) != getattr(type(self), name):
                    raise ValueError(f"a kernel object has its own {name}, so set it there")
        elif isinstance(self.kernel, type):
            raise ValueError(f"kernel is a class; did you mean {self.kernel.__name__}()?")
        else:
            one_of(self.kernel, "kernel", KERNELS)

    def prior(self, domain: Domain) -> GaussianProcess:
        """The prior in the domain's own units."""
        kernel = self.kernel
        if isinstance(kernel, str):
            kernel = KERNELS[kernel](self.lengthscale * domain.size, self.signal_std)
        return GaussianProcess(kernel, self.noise_std, self.prior_mean)
