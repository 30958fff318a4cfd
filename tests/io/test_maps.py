"""Maps and outlines as they come from scanners, savers and surveys."""

import json

import numpy as np
import pytest
import shapely
from PIL import Image
from scipy import ndimage

import gpcov_lite as gl
from gpcov_lite.cli import main
from gpcov_lite.geometry import simplify


def room(height, width):
    return np.pad(np.full((height - 2, width - 2), 254), 1)


@pytest.fixture
def ros(tmp_path):
    def write(pixels, saved="map.pgm", first="", **changes):
        Image.fromarray(pixels.astype("uint8")).save(tmp_path / saved)
        settings = {"image": saved, "resolution": 0.05, "origin": "[0, 0, 0]"} | changes
        text = first + "".join(f"{key}: {value}\n" for key, value in settings.items())
        (tmp_path / "map.yaml").write_text(text)
        return tmp_path / "map.yaml"

    return write


@pytest.fixture
def geojson(tmp_path):
    def write(*shapes):
        parts = [shapely.box(*s) if isinstance(s, tuple) else s for s in shapes]
        (tmp_path / "a.geojson").write_text(
            json.dumps(shapely.MultiPolygon(parts).__geo_interface__)
        )
        return tmp_path / "a.geojson"

    return write


def said(domain):
    return " ".join(domain.notes)


@pytest.mark.parametrize("seed", range(10))
def test_the_ground_is_exactly_the_pixels_of_one_piece(seed, ros):
    free = np.random.default_rng(seed).random((25, 30)) < 0.72
    labels, _ = ndimage.label(free[::-1])
    row, column = np.nonzero(labels == np.bincount(labels.ravel())[1:].argmax() + 1)
    domain = gl.load_domain(ros(254 * free, resolution=1), inside=(column[0] + 0.5, row[0] + 0.5))
    assert domain.polygon.equals(shapely.union_all(shapely.box(column, row, column + 1, row + 1)))


def test_a_stud_on_the_wall_of_a_vast_hall_is_no_rounding(ros):
    pixels = room(1300, 1300)
    pixels[-2, 100] = 0
    assert not gl.load_domain(ros(pixels)).contains((5.025, 0.075))[0]


def test_only_lone_unknown_pixels_are_freed(ros):
    pixels = room(20, 40)
    pixels[5, 5] = pixels[5:7, 10:12] = 205  # lone
    pixels[5, 15] = 0  # occupied
    pixels[5, 20], pixels[6, 21] = 205, 0  # beside one that is occupied
    pixels[5:8, 25:28] = 205  # too large
    domain = gl.load_domain(ros(pixels, resolution=1))
    assert domain.area == 18 * 38 - 12 and "5 lone unknown pixels" in said(domain)


def test_noise_is_refused_before_it_is_drawn(ros, monkeypatch):
    monkeypatch.delattr(shapely, "polygonize")
    pixels = 254 * (np.random.default_rng(0).random((300, 300)) > 0.1)
    with pytest.raises(ValueError, match=f"obstacles .* limits are {simplify.MAX_HOLES:,}"):
        gl.load_domain(ros(pixels))


def test_a_room_on_a_white_sheet(ros):
    path = ros(np.pad(room(60, 60), 130, constant_values=254))
    assert "may be the outside" in said(outside := gl.load_domain(path))
    assert "inside=(7.98, 7.98)" in said(outside)
    assert gl.load_domain(path, inside=(8, 8)).area == pytest.approx(2.9**2)


def test_a_corridor_that_opens_on_a_grey_margin(ros):
    pixels = np.full((200, 200), 220)
    pixels[85:115, 50:150] = room(30, 100)
    pixels[86:114, 50] = 254
    whole = gl.load_domain(path := ros(pixels))
    assert whole.area > 99 and "A grey region (220) reaches the image's edge" in said(whole)
    assert gl.load_domain(path, inside=(5, 5)).area == pytest.approx(28 * 99 * 0.05**2)
    assert gl.load_domain(path, inside=(1, 1)).area == whole.area


def test_a_race_track_is_chosen_by_a_point(ros, tmp_path, capsys):
    pixels = np.pad(room(100, 100), 30, constant_values=254)
    pixels[50:110, 50:110] = room(60, 60)
    path = ros(pixels)
    with pytest.raises(ValueError, match=r"3 pieces.*\(--inside 2.0\d 2.0\d\) for 24%"):
        gl.load_domain(path)
    assert gl.load_domain(path, inside=(2, 4)).area == pytest.approx((98**2 - 60**2) * 0.05**2)
    for point, cause in {(1.51, 4): "not in the", (-1, 4): "beyond", (1, 2, 3): "inside"}.items():
        with pytest.raises(ValueError, match=cause):
            gl.load_domain(path, inside=point)

    flags = ["--domain", path, "--inside", 2, 4, "--steps", 2, "-o", tmp_path / "a.png"]
    assert main(["run", *map(str, flags)]) == 0 and "area=15.01" in capsys.readouterr().out
    np.save(data := tmp_path / "field.npy", np.ones((8, 8)))
    assert gl.load_field(data, domain=path, inside=(2, 4)).domain.area == pytest.approx(15.01)
    with pytest.raises(ValueError, match="inside chooses a piece"):
        gl.load_field(data, inside=(2, 4))


def test_inside_follows_a_map_that_is_turned(ros):
    pixels = np.hstack([room(10, 10), room(10, 20)])
    path = ros(pixels, resolution=1, origin=f"[100, 0, {np.pi / 2}]")
    assert gl.load_domain(path, inside=(95, 5)).bounds == pytest.approx((91, 1, 99, 9))


@pytest.mark.parametrize(
    ("quirk", "note"),
    [
        ({"image": "maps/map.pgm"}, "used 'map.pgm' beside"),
        ({"image": r"C:\maps\map.pgm"}, "used 'map.pgm' beside"),
        ({"origin": "[0, 0, -nan]"}, "yaw"),
        ({"origin": "[0, 0, .NaN]"}, "yaw"),
        ({"origin": "[0e0, 0e-3, 0]"}, ""),
        ({"mode": "Trinary"}, ""),
        ({"negate": "false"}, ""),
        ({"first": "%YAML:1.0\n"}, ""),
        ({"saved": "map.tif"}, ""),
        ({"saved": "map.jpg"}, ""),
    ],
    ids=str,
)
def test_savers_quirks(quirk, note, ros):
    pixels = np.pad(room(40, 60), (0, 9), constant_values=205)
    pixels[-10, 20:30] = 254  # a door to the unknown
    domain = gl.load_domain(ros(pixels, **quirk))
    assert domain.area == pytest.approx((38 * 58 + 10) * 0.05**2, rel=1e-3) and note in said(domain)


@pytest.mark.parametrize(("threshold", "pixels"), [(0.2, 4), (0.199, 2)])
def test_a_pixel_at_the_threshold_is_free(threshold, pixels, ros):
    path = ros(np.array([[254, 204], [254, 204]]), resolution=1, free_thresh=threshold)
    assert gl.load_domain(path).area == pixels


def test_a_thin_wall_between_polygons_stays(geojson):
    halls = (0, 0, 99.95, 100), (100.05, 0, 200, 100)
    way = gl.shortest_path(
        gl.load_domain(geojson(*halls, (99.95, 0, 100.05, 5))), (90, 50), (110, 50)
    )
    assert way[1:-1] == pytest.approx(np.array([(99.95, 5), (100.05, 5)]), abs=1e-3)
    with pytest.raises(ValueError, match="2 pieces"):
        gl.load_domain(geojson(*halls))
    assert gl.load_domain(geojson((0, 0, 0.3, 1), (0.1 + 0.2, 0, 1, 1))).convex


def test_a_shallow_dent_costs_ground_and_frees_none(geojson):
    dented = shapely.Polygon([(0, 0), (500, 0.3), (1000, 0), (1000, 1000), (0, 1000)])
    domain = gl.load_domain(geojson(dented))
    assert domain.convex and dented.buffer(1e-9).covers(domain.polygon) and "by 0.3" in said(domain)


def test_an_islet_is_dropped_unless_it_is_chosen(geojson):
    path = geojson((10.0, 50.0, 10.1, 50.1), (10.11, 50.0, 10.112, 50.002))
    main_land = gl.load_domain(path)
    assert main_land.area == pytest.approx(7162 * 11123, rel=1e-3) and "1 piece" in said(main_land)
    assert gl.load_domain(path, inside=(10.111, 50.001)).area == pytest.approx(31_900, rel=0.01)


def test_the_two_sides_of_the_antimeridian_are_one_piece(geojson):
    path = geojson((179.9, 10, 180, 10.1), (-180, 10, -179.9, 10.1))
    whole = gl.load_domain(path)
    assert whole.area == pytest.approx(21925 * 11061, rel=1e-3)
    assert gl.load_domain(path, inside=(-179.95, 10.05)) == whole


def test_a_slip_of_the_pen_is_mended(geojson):
    looped = shapely.Polygon(
        [(0, 0), (100, 0), (100, 101), (101, 100), (50, 100), (50, 50), (0, 50)]
    )
    domain = gl.load_domain(geojson(looped))
    assert domain.area == pytest.approx(7500) and "edges cross at (100, 100)" in said(domain)
