"""Domains with obstacles: four rooms, a maze and the sea, and the fields on each."""

from functools import cache

import shapely
from numpy.random import Generator

from gpcov_lite.experiments.families import SQUARE, Family
from gpcov_lite.fields.landscapes import sea
from gpcov_lite.geometry.density import Density
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.simulation.fields import Peaks


def _walled(*walls: tuple[float, float, float, float]) -> Domain:
    """The unit square, minus straight walls 0.03 thick, each given by its two ends."""
    lines = shapely.MultiLineString([[wall[:2], wall[2:]] for wall in walls])
    return Domain(SQUARE.polygon - lines.buffer(0.015, cap_style="square", join_style="mitre"))


ROOMS = _walled(  # four rooms, with four doors 0.09 wide
    *[(0.5, a, 0.5, b) for a, b in [(0, 0.2), (0.32, 0.68), (0.8, 1)]],
    *[(a, 0.5, b, 0.5) for a, b in [(0, 0.15), (0.27, 0.73), (0.85, 1)]],
)
MAZE = _walled(
    (0.25, 0, 0.25, 0.5),
    (0.25, 0.75, 0.75, 0.75),
    (0.5, 0.25, 0.5, 0.75),
    (0.5, 0.25, 0.75, 0.25),
    (0.75, 0.5, 1, 0.5),
)


def _patches(domain: Domain, rng: Generator) -> Density:
    """Three peaks of unequal heights and widths, anywhere in the free space."""
    peaks = Peaks(domain.sample(3, rng), rng.uniform(0.08, 0.15, 3) * domain.size, [1, 0.7, 0.5])
    vars(peaks)["domain"] = domain
    return peaks


_sea = cache(sea)
GROUNDS: dict[str, Family] = {
    "rooms": lambda rng: _patches(ROOMS, rng),
    "maze": lambda rng: _patches(MAZE, rng),
    "sea": lambda rng: _sea(),
}
