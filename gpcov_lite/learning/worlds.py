"""Episodes for the training simulator: scenarios turned into arrays of one shape."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from numpy.random import Generator
from scipy.special import expit

from gpcov_lite.experiments.families import SHAPES, SQUARE, TRAPS, UNSEEN, Family
from gpcov_lite.experiments.suites import in_a_depot
from gpcov_lite.geometry.density import Density, density_at, evaluate
from gpcov_lite.policy.network import HOLD, USUAL_SPEED, Tensor
from gpcov_lite.simulation.fields import GridField
from gpcov_lite.simulation.scenario import Scenario

PIXELS = 20  # along each side of the bounding box. Sensors read a grid twice as fine.
USUAL_NOISE = 0.05  # of the field's peak
UNUSUAL = 0.3  # the share of episodes with another speed, and of those with another noise


class World(NamedTuple):
    """One episode, or with a first axis a batch of them. Lengths are in units of domain size."""

    field: Tensor  # (2 PIXELS, 2 PIXELS): φ, scaled to a peak of 1
    free: Tensor  # the same shape: 1 inside the domain and 0 outside
    box: Tensor  # (2,): the sides of the bounding box
    start: Tensor  # (2, n)
    present: Tensor  # (n,): a smaller team leaves some places empty
    speed: Tensor
    errors: Tensor  # (decisions, n, HOLD): the sensors' noise


def as_world(
    scenario: Scenario, places: int, rng: Generator, steps: int = 200, noise: float | None = None
) -> World:
    """A scenario's field at step 0, its outline, start, speed and noise. The rest is left out.

    ``noise``, as a share of the field's peak, takes the place of the scenario's own.
    """
    domain, robots = scenario.domain, len(scenario.start)
    pixels, shape = domain.grid(2 * PIXELS), (2 * PIXELS, 2 * PIXELS)
    free = shapely.contains_xy(domain.polygon, *pixels.T)
    values = evaluate(density_at(scenario.density, 0), domain.project(pixels))
    if not (peak := values[free].max(initial=0)):
        raise ValueError(
            f"cannot train on {scenario.density!r}: it is zero at all the free pixels of a "
            f"{2 * PIXELS} × {2 * PIXELS} grid over its domain"
        )
    noise = scenario.noise_std / peak if noise is None else noise
    low, high = np.reshape(domain.bounds, (2, 2))
    start = np.zeros((places, 2))
    start[:robots] = (scenario.start - low) / domain.size
    return World(
        field=(values / peak).reshape(shape),
        free=free.reshape(shape),
        box=(high - low) / domain.size,
        start=start.T,
        present=np.arange(places) < robots,
        speed=scenario.max_step / domain.size,
        errors=rng.normal(0, noise, (steps // HOLD, places, HOLD)),
    )


def stack(worlds: Sequence[World]) -> World:
    """A batch, in single precision."""
    return World(*(np.array(part, np.float32) for part in zip(*worlds)))


def draw_world(families: Sequence[Family], robots: int, rng: Generator, varied: bool) -> World:
    """A field of one of some families, with a team that starts in a depot two times in three."""
    density = families[int(rng.integers(len(families)))](rng)
    domain = getattr(density, "domain", SQUARE)
    team = max(rng.integers(min(2, robots), robots + 1, size=2))  # larger teams are likelier
    start = domain.sample(int(team), rng)
    if rng.random() < 2 / 3:
        depot = in_a_depot(domain, start, rng)
        start = depot if domain.contains(depot).all() else start

    noise, speed = USUAL_NOISE, USUAL_SPEED
    if varied and rng.random() < UNUSUAL:
        noise *= np.exp(rng.uniform(-1.6, 1.8))
    if varied and rng.random() < UNUSUAL:
        speed *= np.exp(rng.uniform(-1.5, 0.5))
    scenario = Scenario(domain, density, start, max_step=speed * domain.size)
    return as_world(scenario, robots, rng, noise=noise)


def draw_batch(
    families: Sequence[Family], robots: int, count: int, rng: Generator, varied: bool = False
) -> World:
    """So many worlds. If ``varied``, some have another speed or noise than the book's usual."""
    return stack([draw_world(families, robots, rng, varied) for _ in range(count)])


def families_of(fields: Sequence[Density] | None) -> tuple[list[Family], list[Family]]:
    """The families for training and for validation: the built-in ones, or one for each field."""
    if fields is None:
        return TRAINING, VALIDATION
    if not isinstance(fields, Sequence) or not fields or not all(map(callable, fields)):
        raise ValueError(f"fields must be a list of at least one density, got {fields!r}")
    given: list[Family] = [partial(_always, field) for field in fields]
    return given, given


def _always(field: Density, rng: Generator) -> Density:
    return field


def _on_a_floor(values: Callable[[Tensor, Generator], Tensor]) -> Family:
    """A family on the unit square. One field in four gets a faint floor."""

    def family(rng: Generator) -> Density:
        drawn = values(SQUARE.grid(2 * PIXELS), rng).reshape(2 * PIXELS, 2 * PIXELS)
        floor = rng.uniform(0, 0.2) if rng.random() < 0.25 else 0.0
        return GridField(floor + (1 - floor) * drawn / drawn.max(), SQUARE)

    return family


def _hills(points: Tensor, rng: Generator) -> Tensor:
    """One to six ellipses, from pointed to flat-topped."""
    values = np.zeros(len(points))
    for _ in range(rng.integers(1, 7)):
        angle, stretch, shoulder = rng.uniform(0, np.pi), *rng.lognormal(0, [0.45, 0.5])
        axes = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        radii = rng.uniform(0.05, 0.18) * np.array([stretch, 1 / stretch])
        offsets = (points - rng.uniform(0.05, 0.95, 2)) @ axes / radii
        values += rng.uniform(0.3, 1) * np.exp(-((0.5 * (offsets**2).sum(axis=1)) ** shoulder))
    return values


def _swell(points: Tensor, rng: Generator) -> Tensor:
    """A smooth Gaussian field, by random Fourier features: its exponential, or a soft threshold."""
    frequencies = rng.normal(0, rng.uniform(2, 7), (2, 30))
    heights = np.cos(points @ frequencies + rng.uniform(0, 2 * np.pi, 30)).sum(axis=1) / np.sqrt(15)
    if rng.random() < 0.5:
        return np.exp(rng.uniform(0.6, 1.8) * heights)
    return expit(rng.uniform(3, 12) * (heights - np.quantile(heights, rng.uniform(0.5, 0.9))))


_SUITES = [family for name, family in (TRAPS | SHAPES).items() if name != "terrain"]
TRAINING = _SUITES + [_on_a_floor(_hills), _on_a_floor(_swell)] * (len(_SUITES) // 2)
VALIDATION = list(UNSEEN.values())  # for the learning curve, and for choosing between designs
