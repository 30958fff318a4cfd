"""The fields of the book's suites. A family maps a random generator to a field of its kind."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist, pdist
from scipy.special import expit

from gpcov_lite._checks import Array
from gpcov_lite.fields.drift import Crossfade, Orbit
from gpcov_lite.fields.landscapes import terrain
from gpcov_lite.fields.shapes import Ridge, random_field
from gpcov_lite.geometry.density import Density
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.simulation.fields import GridField, Peaks, Uniform

Family = Callable[[Generator], Density]

SQUARE = Domain.box()
CORNERS = np.array([(0.15, 0.15), (0.85, 0.15), (0.15, 0.85), (0.85, 0.85)])
PAPER_FIELDS: dict[str, Density] = {
    "centre": Peaks([(0.5, 0.5)], std=0.15),
    "corners": Peaks(CORNERS, std=0.1),
    "uniform": Uniform(),
}


def apart(rng: Generator, count: int, gap: float) -> Array:
    """Random places in the unit square, clear of its edge and at least ``gap`` from each other."""
    while True:
        places = rng.uniform(0.12, 0.88, (count, 2))
        if pdist(places).min() >= gap:
            return places


def _four_peaks(rng: Generator) -> Density:
    return Peaks(CORNERS + rng.uniform(-0.05, 0.05, (4, 2)), rng.uniform(0.08, 0.11))


def _separated(rng: Generator) -> Density:
    return Peaks(apart(rng, 2, 0.7), rng.uniform(0.07, 0.09))


def _unequal(rng: Generator) -> Density:
    floor = rng.choice([0.0, rng.uniform(0.01, 0.05)])
    return Peaks(apart(rng, 3, 0.45), rng.uniform(0.06, 0.12, 3), [1.0, 0.6, 0.3], floor)


def _narrow(rng: Generator) -> Density:
    return Peaks(apart(rng, 3, 0.35), rng.uniform(0.04, 0.06, 3))


def _ridge(rng: Generator) -> Density:
    return Ridge(apart(rng, 3, 0.45), rng.uniform(0.04, 0.07))


TRAPS: dict[str, Family] = {
    "four peaks": _four_peaks,
    "separated": _separated,
    "unequal": _unequal,
    "narrow": _narrow,
    "ridge": _ridge,
    "gp draw": lambda rng: random_field(SQUARE, rng.uniform(0.12, 0.25), rng),
    "terrain": lambda rng: terrain(),
}


def _ring(rng: Generator) -> Density:
    angles = np.linspace(0, 2 * np.pi, 17)
    circle = rng.uniform(0.25, 0.35) * np.column_stack([np.cos(angles), np.sin(angles)])
    return Ridge(rng.uniform(0.45, 0.55, 2) + circle, rng.uniform(0.04, 0.06))


def _plateaus(rng: Generator) -> Density:
    pixels, values = SQUARE.grid(50), np.zeros(50 * 50)
    for centre, height in zip(apart(rng, 2, 0.5), (1.0, 0.5)):
        values[(np.abs(pixels - centre) < rng.uniform(0.1, 0.2, 2)).all(axis=1)] = height
    return GridField(values.reshape(50, 50), SQUARE)


def _ramp(rng: Generator) -> Density:
    triangle = Domain([(0, 0), (1.6, 0), (rng.uniform(0, 1.6), 1.25)])
    return GridField(np.tile(np.linspace(0, 1, 32) ** rng.uniform(1, 3), (32, 1)), triangle)


def _many_peaks(rng: Generator) -> Density:
    return Peaks(apart(rng, 7, 0.2), rng.uniform(0.04, 0.08, 7), rng.uniform(0.3, 1, 7))


def _disc(rng: Generator) -> Density:
    """A round patch with a sharp edge, on a low background."""
    distances = np.hypot(*(SQUARE.grid(80) - rng.uniform(0.3, 0.7, 2)).T)
    inside = distances < rng.uniform(0.15, 0.28)
    return GridField(np.where(inside, 1.0, 0.02).reshape(80, 80), SQUARE)


def _spiral(rng: Generator) -> Density:
    turns = np.linspace(0, 1, 24)
    angles = rng.uniform(0, 2 * np.pi) + 3 * np.pi * turns
    arm = (0.05 + 0.35 * turns)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return Ridge(0.5 + arm, rng.uniform(0.03, 0.05))


def _spikes(rng: Generator) -> Density:
    """Two pointed peaks, whose tails fall far more slowly than a Gaussian's."""
    distances = cdist(SQUARE.grid(80), apart(rng, 2, 0.5))
    values = np.exp(-distances / rng.uniform(0.06, 0.12, 2)).max(axis=1)
    return GridField(values.reshape(80, 80), SQUARE)


SHAPES: dict[str, Family] = {
    "ring": _ring,
    "plateaus": _plateaus,
    "ramp": _ramp,
    "many peaks": _many_peaks,
    "corridor": lambda rng: random_field(Domain.box(0, 0, 2, 0.5), rng.uniform(0.1, 0.2), rng),
    "disc": _disc,
    "spiral": _spiral,
    "spikes": _spikes,
}


def _orbit(rng: Generator, peaks: int) -> Density:
    """Peaks that circle the middle at about a tenth of a robot's top speed."""
    angles = rng.uniform(0, 2 * np.pi) + 2 * np.pi * np.arange(peaks) / peaks
    radius, speed = rng.uniform(0.25, 0.32), rng.uniform(0.0015, 0.003)
    centres = 0.5 + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    field = Peaks(centres, rng.uniform(0.09, 0.13))
    return Orbit(field, (0.5, 0.5), rng.choice([-1, 1]) * speed / radius)


def _change(rng: Generator, start: int, duration: int) -> Density:
    """Two peaks decay, and two others grow elsewhere."""
    places, std = apart(rng, 4, 0.35), rng.uniform(0.09, 0.13)
    return Crossfade(Peaks(places[:2], std), Peaks(places[2:], std), start, duration)


DRIFTS: dict[str, Family] = {
    "one mover": lambda rng: _orbit(rng, 1),
    "two movers": lambda rng: _orbit(rng, 2),
    "handover": lambda rng: _change(rng, 100, 150),
    "jump": lambda rng: _change(rng, int(rng.integers(150, 200)), 0),
}


def _crossroads(rng: Generator) -> Density:
    """Two straight roads from edge to edge, one twice as busy as the other."""
    pixels, (a, b, c, d) = SQUARE.grid(80), rng.uniform(0.15, 0.85, 4)
    across, up = Ridge([(0, a), (1, b)], 0.05), Ridge([(c, 0), (d, 1)], 0.05, height=0.5)
    return GridField(np.maximum(across(pixels), up(pixels)).reshape(80, 80), SQUARE)


def _stripes(rng: Generator) -> Density:
    angle, period = rng.uniform(0, np.pi), rng.uniform(0.35, 0.6)
    along = SQUARE.grid(80) @ [np.cos(angle), np.sin(angle)] / period + rng.random()
    return GridField((np.cos(np.pi * along) ** 6).reshape(80, 80), SQUARE)


def _islands(rng: Generator) -> Density:
    """The highest fifth of a random field, with sharp edges."""
    heights = random_field(SQUARE, rng.uniform(0.1, 0.18), rng).values
    return GridField(1.0 * (heights > np.quantile(heights, 0.8)), SQUARE)


def _crescent(rng: Generator) -> Density:
    centre, angle = rng.uniform(0.4, 0.6, 2), rng.uniform(0, 2 * np.pi)
    bite = centre + 0.15 * np.array([np.cos(angle), np.sin(angle)])
    outer, inner = expit((0.3 - cdist([centre, bite], SQUARE.grid(80))) / 0.02)
    return GridField((outer * (1 - inner)).reshape(80, 80), SQUARE)


def _lake(rng: Generator) -> Density:
    """A uniform density, except for a round hole."""
    distances = np.hypot(*(SQUARE.grid(80) - rng.uniform(0.3, 0.7, 2)).T)
    return GridField(expit((distances - rng.uniform(0.25, 0.4)) / 0.03).reshape(80, 80), SQUARE)


def _towns(rng: Generator) -> Density:
    """Four peaks with heavy tails, each half as high as the last, in a hexagon."""
    angles = np.arange(6) * np.pi / 3
    hexagon = Domain(0.6 * np.column_stack([np.cos(angles), np.sin(angles)]))
    distances = cdist(hexagon.grid(80), 0.85 * hexagon.sample(4, rng))
    values = (1 + (distances / rng.uniform(0.06, 0.1, 4)) ** 2) ** -2 @ 0.5 ** np.arange(4)
    return GridField(values.reshape(80, 80), hexagon)


def _blocks(rng: Generator) -> Density:
    """A 4 × 4 patchwork of constant values, most of them low."""
    return GridField(np.kron(rng.random((4, 4)) ** 4, np.ones((20, 20))), SQUARE)


def _streaks(rng: Generator) -> Density:
    """Three long, thin patches, each at an angle of its own."""
    pixels, values = SQUARE.grid(80), np.zeros(80 * 80)
    for centre, angle in zip(apart(rng, 3, 0.4), rng.uniform(0, np.pi, 3)):
        axes = np.array([(np.cos(angle), -np.sin(angle)), (np.sin(angle), np.cos(angle))])
        values += np.exp(-0.5 * (((pixels - centre) @ axes / [0.13, 0.04]) ** 2).sum(axis=1))
    return GridField(values.reshape(80, 80), SQUARE)


UNSEEN: dict[str, Family] = {
    "crossroads": _crossroads,
    "stripes": _stripes,
    "islands": _islands,
    "crescent": _crescent,
    "lake": _lake,
    "towns": _towns,
    "blocks": _blocks,
    "streaks": _streaks,
}


def _drawn(values: Array, domain: Domain = SQUARE) -> Density:
    """Values on an 80 × 80 grid, scaled to a peak of 1."""
    return GridField((values / values.max()).reshape(80, 80), domain)


def _from_a_source(rng: Generator) -> tuple[Array, Array]:
    """Each pixel's distance along and across a line that heads inward from a random place."""
    angle = rng.uniform(0, 2 * np.pi)
    source = 0.5 - 0.35 * np.array([np.cos(angle), np.sin(angle)])
    angle += rng.uniform(-0.5, 0.5)
    (x, y), cos, sin = (SQUARE.grid(80) - source).T, np.cos(angle), np.sin(angle)
    return x * cos + y * sin, y * cos - x * sin


def _plume(rng: Generator) -> Density:
    """Smoke that widens and thins downwind of a fire."""
    along, across = _from_a_source(rng)
    width = 0.04 + rng.uniform(0.1, 0.25) * along.clip(min=0)
    return _drawn(np.exp(-0.5 * (across**2 + along.clip(max=0) ** 2) / width**2) / width)


def _fan(rng: Generator) -> Density:
    """A sector of a circle, with sharp edges."""
    along, across = _from_a_source(rng)
    inside = np.abs(np.arctan2(across, along)) < rng.uniform(0.3, 0.7)
    return _drawn(np.where(np.hypot(along, across) < rng.uniform(0.5, 0.8), inside, 0.0))


def _coast(rng: Generator) -> Density:
    """Zero at sea, and importance that decays inland from a wavy shore."""
    along, across = _from_a_source(rng)
    inland = along - 0.25 - 0.1 * np.sin(rng.uniform(5, 12) * across + rng.uniform(0, 6))
    return _drawn(expit(inland / 0.015) * np.exp(-inland.clip(min=0) / rng.uniform(0.1, 0.25)))


def _delta(rng: Generator) -> Density:
    """A river that splits into three weaker arms."""
    pixels, fork = SQUARE.grid(80), tuple(rng.uniform(0.35, 0.65, 2))
    mouths = [(x + rng.uniform(-0.1, 0.1), 1.0) for x in (0.1, 0.5, 0.9)]
    arms = [Ridge([fork, mouth], 0.04, rng.uniform(0.3, 0.7))(pixels) for mouth in mouths]
    return _drawn(np.max([Ridge([(rng.random(), 0), fork], 0.06)(pixels), *arms], axis=0))


def _clusters(rng: Generator) -> Density:
    """Two groves of eight small trees each."""
    trees = (apart(rng, 2, 0.45) + rng.normal(0, 0.08, (8, 2, 2))).reshape(-1, 2)
    return _drawn(Peaks(trees, 0.035)(SQUARE.grid(80)))


def _rough(rng: Generator) -> Density:
    """Lognormal, with detail at every scale."""
    frequency = np.hypot(*np.meshgrid(np.fft.fftfreq(160), np.fft.fftfreq(160))) * 160
    g = np.fft.ifft2(np.fft.fft2(rng.normal(size=(160, 160))) / (2 + frequency) ** 2).real[:80, :80]
    return _drawn(np.exp(g / g.std()))


def _terraces(rng: Generator) -> Density:
    """A pyramid of four level steps."""
    out = np.abs(SQUARE.grid(80) - rng.uniform(0.25, 0.75, 2)).sum(axis=1) / rng.uniform(0.1, 0.16)
    return _drawn((4 - np.floor(out)).clip(min=0))


def _fence(rng: Generator) -> Density:
    """High density along three of a pentagon's five sides, and almost none in its middle."""
    angles = 2 * np.pi * (np.arange(5) + rng.random()) / 5
    pentagon = Domain(0.65 * np.column_stack([np.cos(angles), np.sin(angles)]))
    fence = Ridge(pentagon.vertices[:4], rng.uniform(0.06, 0.12))
    return _drawn(0.01 + fence(pentagon.grid(80)), pentagon)


FRESH: dict[str, Family] = {
    "plume": _plume,
    "fan": _fan,
    "coast": _coast,
    "delta": _delta,
    "clusters": _clusters,
    "rough": _rough,
    "terraces": _terraces,
    "fence": _fence,
}


# The densities on the unit square that the command line knows by name.
FIELDS: dict[str, Density] = {
    **PAPER_FIELDS,
    "two-peaks": Peaks([(0.2, 0.2), (0.8, 0.8)], std=0.08),
    **{
        name.replace(" ", "-"): (TRAPS | SHAPES | DRIFTS)[name](np.random.default_rng(0))
        for name in ("unequal", "narrow", "ridge", "gp draw", "ring", *DRIFTS)
    },
}
