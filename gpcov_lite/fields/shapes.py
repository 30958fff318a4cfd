"""Two more kinds of density, from which the suites' families are drawn."""

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array, as_points, positive, read_only
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.gp.kernels import SquaredExponential
from gpcov_lite.simulation.fields import GridField

PIXELS = 96  # along each side of a drawn field


class Ridge:
    """Importance along a path, such as a road or a fire front.

    Parameters
    ----------
    path
        The corners of the crest, in order, shape (K, 2) with K ≥ 2.
    std
        The standard deviation of the Gaussian cross-section.
    height
        The importance on the crest.
    """

    def __init__(self, path: ArrayLike, std: float, height: float = 1.0) -> None:
        self.path = read_only(as_points(path, "path"))
        if len(self.path) < 2 or not np.diff(self.path, axis=0).any(axis=1).all():
            raise ValueError("path must hold at least two points, each different from the last")
        self.std = self.detail = positive(std, "std")
        self.height = positive(height, "height")

    def __call__(self, points: ArrayLike) -> Array:
        x, y = as_points(points, "points").T
        dx, dy = x - self.path[:-1, :1], y - self.path[:-1, 1:]  # a row for each segment
        lx, ly = np.diff(self.path, axis=0).T[:, :, None]
        along = ((dx * lx + dy * ly) / (lx * lx + ly * ly)).clip(0, 1)
        squared = ((dx - along * lx) ** 2 + (dy - along * ly) ** 2).min(axis=0)
        return self.height * np.exp(-0.5 * squared / self.std**2)

    def __repr__(self) -> str:
        return f"Ridge({len(self.path)} corners, std={self.std:g})"


def random_field(
    domain: Domain, lengthscale: float, seed: int | np.random.Generator = 0
) -> GridField:
    """exp(g) scaled to a peak of 1, where g is drawn from a squared-exponential GP with s = 1.

    ``lengthscale`` is in the domain's units.
    """
    kernel, roots = SquaredExponential(lengthscale, 1.0), []
    # On a grid this kernel is a product of one along y and one along x, and so is its root.
    for side in np.ptp(domain.vertices, axis=0)[::-1]:
        line = np.column_stack([np.arange(PIXELS) * side / PIXELS, np.zeros(PIXELS)])
        roots.append(np.linalg.cholesky(kernel(line) + 1e-6 * np.eye(PIXELS)))
    draw = roots[0] @ np.random.default_rng(seed).standard_normal((PIXELS, PIXELS)) @ roots[1].T
    return GridField(np.exp(draw - draw.max()), domain)
