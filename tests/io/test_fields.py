"""The field between its samples, its domain, and degrees."""

import json
import pickle

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import gpcov_lite as gl
from gpcov_lite.io.fields import load_field

RANDOM = np.random.default_rng(0).random((200, 2))
LATTICE = np.argwhere(np.random.default_rng(1).random((15, 15)) < 0.8) / 14


@pytest.fixture
def load(tmp_path):
    def load(points, values, header="x,y,v", outline=None, **options):
        np.savetxt(
            tmp_path / "a.csv", np.column_stack([points, values]), "%.17g", ",", header=header
        )
        if outline:
            options["domain"] = tmp_path / "a.geojson"
            shape = {"type": "MultiPolygon", "coordinates": outline}
            options["domain"].write_text(json.dumps({"type": "Feature", "geometry": shape}))
        return load_field(tmp_path / "a.csv", **options)

    return load


@pytest.mark.parametrize("offset", [0, 5e6])
@pytest.mark.parametrize("unit", [RANDOM, LATTICE, LATTICE @ [[0.8, 0.6], [-0.6, 0.8]]])
def test_samples_and_planes_are_reproduced(load, unit, offset):
    points, values = 100 * unit + offset, np.random.default_rng(2).random(len(unit))
    assert load(points, values)(points) == pytest.approx(values, abs=1e-6)
    plane = load(points, 500 + (points - offset) @ [1, -2], domain="box")
    hull = load(points, values).domain
    inside = hull.sample(500)
    assert plane(inside) == pytest.approx(500 + (inside - offset) @ [1, -2])
    beyond = plane.domain.sample(500) * 1.0 + [30, 0]
    assert plane(beyond) == pytest.approx(500 + (hull.project(beyond) - offset) @ [1, -2])


def test_scaled_copy_pickles_and_runs(load):
    field = load(RANDOM, 40 * RANDOM[:, 0])
    copy = pickle.loads(pickle.dumps(field.scaled()))
    assert (field.peak, copy.peak) == (40 * RANDOM[:, 0].max(), 1)
    assert copy(RANDOM) == pytest.approx(field(RANDOM) / field.peak)
    run = gl.simulate(gl.Scenario(copy.domain, copy, RANDOM[:3]), gl.Lloyd(copy), steps=5)
    assert run.loss[-1] < run.loss[0]


@pytest.mark.parametrize(("lon", "lat"), [(8.5, 47.4), (179.995, -17), (-70, -60)])
def test_metres_match_chords_of_the_ellipsoid(load, lon, lat):
    degrees = 0.01 * RANDOM[:20] + (lon, lat)
    degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
    field = load(degrees, RANDOM[:20, 0], "Longitude,Latitude,v")
    a, b = np.radians(degrees.T)
    n = 6378137 / np.sqrt(1 - 0.00669438 * np.sin(b) ** 2)
    space = n * [np.cos(b) * np.cos(a), np.cos(b) * np.sin(a), (1 - 0.00669438) * np.sin(b)]
    assert pdist(field.locate(degrees)) == pytest.approx(pdist(space.T), rel=3e-4)
    assert field(field.locate(degrees)) == pytest.approx(RANDOM[:20, 0])


def test_outline_cut_at_the_antimeridian(load):
    halves = [[[(a, 0), (b, 0), (b, 0.01), (a, 0.01)]] for a, b in [(179.99, 180), (-180, -179.99)]]
    field = load(0.02 * RANDOM + (179.99, 0), RANDOM[:, 0], "lon,lat,v", halves)
    assert field.domain.area == pytest.approx(2226.39 * 1105.74, rel=1e-4)


def test_domain_in_degrees_or_metres(load):
    survey = (0.01 * RANDOM + (8, 47), RANDOM[:, 0], "lon,lat,v")
    field = load(*survey, domain=gl.Domain.box(8, 47, 8.01, 47.01))
    assert field.domain.area == pytest.approx(760.5 * 1111.7, rel=1e-3)
    plot = gl.Domain.box(-60, -60, 60, 60)
    assert load(*survey, domain=plot).domain == plot


def test_bad_outlines(load):
    dented = [[[(0, 0), (1, 0), (0.5, 0.25), (0, 1), (0, 0)]]]
    with pytest.raises(ValueError, match=r"inward at \(0.5, 0.25\).*--concave hull"):
        load(RANDOM, RANDOM[:, 0], outline=dented, concave="error")
    assert load(RANDOM, RANDOM[:, 0], outline=dented).domain.area == 0.375
    assert load(RANDOM, RANDOM[:, 0], outline=dented, concave="hull").domain.area == 0.5
    with pytest.raises(ValueError, match="same coordinates"):
        load(RANDOM, RANDOM[:, 0], outline=[[[(5, 5), (6, 5), (5, 6)]]])
    with pytest.raises(ValueError, match="domain must be"):
        load(RANDOM, RANDOM[:, 0], domain="hul")
