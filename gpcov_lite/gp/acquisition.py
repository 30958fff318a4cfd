"""Classical GP-UCB: where to measure next when looking for a field's highest point."""

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array, as_points, non_negative
from gpcov_lite.gp.regression import Posterior


def upper_bound(posterior: Posterior, q: ArrayLike, beta: float) -> Array:
    """μ(q) + √β σ(q), shape (G,)."""
    mean, std = posterior.predict(q)
    return mean + np.sqrt(non_negative(beta, "beta")) * std


def gp_ucb(posterior: Posterior, candidates: ArrayLike, beta: float) -> int:
    """The index of the candidate with the highest upper bound. A tie goes to the lowest."""
    points = as_points(candidates, "candidates")
    if len(points) == 0:
        raise ValueError("candidates must hold at least one point")
    return int(upper_bound(posterior, points, beta).argmax())
