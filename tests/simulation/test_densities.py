import numpy as np
import pytest
from matplotlib.cbook import get_sample_data

import gpcov_lite as gl
from gpcov_lite.fields.drift import Crossfade, Orbit
from gpcov_lite.fields.shapes import Ridge, random_field

SQUARE = gl.Domain.box()
PEAK = gl.Peaks([(0.8, 0.5)], 0.1, height=2, floor=0.5)


def test_peaks_and_ridges():
    assert PEAK([(0.8, 0.5), (0.8, 0.6)]) == pytest.approx([2.5, 0.5 + 2 * np.exp(-0.5)])
    ridge = Ridge([(0, 0), (1, 0), (1, 1)], 0.1)
    assert ridge([(0.5, 0), (0.5, 0.1), (1, 1.2)]) == pytest.approx(np.exp([0, -0.5, -2]))


def test_a_grid_starts_at_the_bottom_and_is_linear_between_pixel_centres():
    field = gl.GridField([[0, 1], [2, 3]], gl.Domain.box(10, 0, 14, 2))
    assert field([(11, 0.5), (13, 0.5), (12, 1), (10, 2)]) == pytest.approx([0, 1, 1.5, 2])


def test_random_fields_depend_on_the_seed_alone():
    first, again, other = (random_field(SQUARE, 0.2, np.random.default_rng(k)) for k in (0, 0, 1))
    grid = SQUARE.grid(20)
    assert np.array_equal(first(grid), again(grid)) and not np.allclose(first(grid), other(grid))
    assert first(grid).min() >= 0


def test_drifting_fields():
    assert Orbit(PEAK, (0.5, 0.5), np.pi / 20).at(10)([(0.5, 0.8)]) == pytest.approx(2.5)
    fade = Crossfade(gl.Uniform(1), gl.Uniform(3), start=10, duration=4)
    assert [fade.at(t)([(0, 0)])[0] for t in (0, 10, 11, 14, 99)] == [1, 1, 1.5, 3, 3]
    run = gl.simulate(gl.Scenario(SQUARE, fade, [(0.5, 0.5)], noise_std=0), gl.Lloyd(fade), 12)
    assert run.loss[[0, 12]] == pytest.approx([1 / 12, 2 / 12]) and run.readings[11] == 1.5


def test_terrain_is_high_where_the_elevation_model_is_with_north_up():
    with get_sample_data("jacksboro_fault_dem.npz") as model:
        heights, north, south = model["elevation"], model["ymin"], model["ymax"]
    assert north > south  # the file's first row is its northern edge
    hills = gl.terrain()
    row, column = np.unravel_index(heights.argmax(), heights.shape)
    summit = (
        np.array([column / heights.shape[1], 1 - row / heights.shape[0]]) * hills.domain.bounds[2:]
    )
    assert hills([summit]) > 0.8 and 25_000 < hills.domain.size < 35_000
