"""One robot's Voronoi cell, cut from the domain one neighbour at a time.

Coordinates are relative to the robot, so a small cell far from the origin keeps its digits.
A cell has a handful of corners, where plain Python is faster than NumPy.
"""

import math
from collections.abc import Iterable

from gpcov_lite._checks import Array

WALL = -1

# x, y, and what lies across the edge that starts at this corner: a robot's index, or WALL.
Corner = tuple[float, float, int]


def cut_cell(cell: list[Corner], others: Iterable[Corner]) -> list[Corner]:
    """The part of ``cell`` nearer to the origin than to any of ``others`` (nearest first)."""
    for x, y, other in others:
        clipped = clip(cell, x, y, other)
        missed = clipped is cell  # clip returns the same list if it cuts nothing off
        if missed and x * x + y * y > 4 * max([cx * cx + cy * cy for cx, cy, _ in cell]):
            break  # this bisector is beyond every corner, and so is every later one
        cell = clipped
    return cell


def clip(cell: list[Corner], x: float, y: float, other: int) -> list[Corner]:
    """Keep the side of the bisector between the origin and (x, y) that holds the origin."""
    # ‖q‖² ≤ ‖q − d‖²  ⇔  q·d − ½‖d‖² ≤ 0
    half = 0.5 * (x * x + y * y)
    excess = [cx * x + cy * y - half for cx, cy, _ in cell]
    if max(excess) <= 0:
        return cell
    kept = []
    for a, b, here, there in zip(cell, cell[1:] + cell[:1], excess, excess[1:] + excess[:1]):
        if here <= 0:
            kept.append(a)
        if (here <= 0) != (there <= 0):  # the edge from a to b crosses the bisector
            t = here / (here - there)
            behind = other if here <= 0 else a[2]
            kept.append((a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1]), behind))
    return kept


def drop_slivers(cell: list[Corner], tolerance: float) -> list[Corner]:
    """Remove edges no longer than ``tolerance``.

    Four robots on one circle meet at a point. Rounding turns that point into a tiny edge,
    which would make an invalid polygon and a false neighbour.
    """
    following = cell[1:] + cell[:1]
    kept = [a for a, b in zip(cell, following) if math.hypot(b[0] - a[0], b[1] - a[1]) > tolerance]
    return kept if len(kept) >= 3 else cell


def cross(a: Array, b: Array) -> Array:
    """Positive where b is to the left of a."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
