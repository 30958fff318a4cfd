"""Average consensus: robots reach agreement by averaging with their neighbours."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array, as_array, non_negative
from gpcov_lite.geometry.voronoi import laplacian

Value = TypeVar("Value", float, Array)


def local_average(
    own: Value, degree: int, heard: Iterable[tuple[Value, int]], rate: float
) -> Value:
    """One robot's update: θ_i + Σ_j w_ij (θ_j − θ_i), from its neighbours' (θ_j, degree).

    The weight is w_ij = min(α, 1 / (1 + the larger degree)). Both ends of an edge compute
    the same weight, so the team's mean is preserved; a robot's weights sum to less than one, so
    it never overshoots its neighbours.
    """
    updated = own
    for theirs, their_degree in heard:
        updated = updated + min(rate, 1 / (1 + max(degree, their_degree))) * (theirs - own)
    return updated


def consensus_step(
    values: ArrayLike, neighbors: Sequence[Sequence[int]], rate: float, limited: bool = True
) -> Array:
    """One synchronous round of consensus for a whole team.

    Parameters
    ----------
    values
        What each robot holds, shape (n,) or (n, K).
    neighbors
        For each robot, the indices of its neighbours.
    rate
        α.
    limited
        If false, the update θ − α L θ, which diverges when α is too large.
    """
    held, rate = as_array(values, "values"), non_negative(rate, "rate")
    matrix = laplacian(neighbors)
    if held.ndim not in (1, 2) or len(held) != len(matrix):
        raise ValueError(f"values needs a row for each of {len(matrix)} robots, got {held.shape}")
    if not limited:
        return held - rate * matrix @ held
    inboxes = [[(held[j], len(neighbors[j])) for j in others] for others in neighbors]
    return np.array([local_average(own, len(h), h, rate) for own, h in zip(held, inboxes)])
