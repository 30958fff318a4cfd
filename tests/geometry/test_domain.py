import numpy as np
import pytest
import shapely

import gpcov_lite as gl
from gpcov_lite.geometry.domain import distance_outside

TRIANGLE = gl.Domain([(0, 0), (0, 3), (4, 0)])


def test_either_orientation_a_closed_ring_and_corners_in_line():
    for corners in ([(0, 0), (4, 0), (0, 3), (0, 0)], [(0, 0), (2, 0), (4, 0), (0, 3)]):
        assert gl.Domain(corners).polygon.equals(TRIANGLE.polygon)
    assert TRIANGLE.area == 6 and TRIANGLE.polygon.exterior.is_ccw


def test_projection_is_the_nearest_point():
    outside = [(-1, -1), (2, -5), (5, 5.5), (1, 1)]
    assert TRIANGLE.project(outside) == pytest.approx(np.array([(0, 0), (2, 0), (2, 1.5), (1, 1)]))


@pytest.mark.parametrize("offset", [0, 4.83e6])
def test_projected_points_count_as_inside(offset):
    domain = gl.Domain(TRIANGLE.vertices / 7 + offset)
    points = offset + np.random.default_rng(0).normal(0, 3, (2000, 2))
    assert domain.contains(domain.project(points)).all()


def test_samples_are_uniform():
    domain = gl.Domain([(0, 0), (3, -1), (4, 2), (1, 3), (-1, 1)])
    points, part = domain.sample(40_000), shapely.box(0, 0, 2, 1.5)
    assert domain.contains(points).all()
    assert shapely.intersects_xy(part, *points.T).mean() == pytest.approx(3 / domain.area, abs=0.01)


def test_distance_beyond_an_edge():
    points = np.array([(1, 1), (2, -0.5), (5, 5.5)])
    assert distance_outside(points, TRIANGLE.vertices) == pytest.approx([0, 0.5, 5])


STAR = [(np.cos(a), np.sin(a)) for a in np.arange(5) * 4 * np.pi / 5]


@pytest.mark.parametrize(
    ("corners", "words"),
    [
        ([(0, 0), (1, 1), (1, 0), (0, 1)], "edges cross"),
        (STAR, "edges cross"),
        ([(0, 0), (1, 1), (2, 2)], "no area"),
        ([(0, 0), (1, 1)], "at least 3"),
        ([(0, 0), (1, np.inf), (0, 1)], "finite"),
        (shapely.LineString([(0, 0), (1, 1)]), "must be a polygon"),
    ],
)
def test_bad_domains(corners, words):
    with pytest.raises(ValueError, match=words):
        gl.Domain(corners)
