"""A text format's own header is read or refused, never skipped."""

import gzip

import numpy as np
import pytest

from gpcov_lite.io.fields import load_field

CELLS = "1 7 3\n4 2 6\n9 8 5\n2 5 1\n"
SIZE = "ncols 3\nnrows 4\n"
HEADER = SIZE + "xllcorner 500\nyllcorner 4000\ncellsize 10\n"
ESRI = {
    "plain": HEADER + CELLS,
    "capitals": (HEADER + "nodata_value -9999\n").upper() + CELLS,
    "centres": SIZE + "xllcenter 505\nyllcenter 4005\ncellsize 10\n" + CELLS,
    "any order": "cellsize 1e1\nyllcorner 4000\nxllcentre 505\n" + SIZE + CELLS,
    "dx and dy": HEADER.replace("cellsize 10", "dx 10\ndy 10") + CELLS,
    "one line": HEADER + CELLS.replace("\n", " "),
    "wrapped": HEADER + "1 7 3 4 2\n6 9 8 5 2\n5 1",
    "words at the end": HEADER + CELLS + "PROJECTION\nNOTES\n",
    "tabs and CRLF": (HEADER + CELLS).replace(" ", "\t").replace("\n", "\r\n"),
    "decimal commas": HEADER.replace("10", "10,0") + CELLS.replace(" ", ",000 "),
    "NaN for no data": HEADER + "NODATA_value nan\n" + CELLS.replace("4 2", "4 nan"),
}
GSLIB = (
    "Plot survey\n4\nEast m\nNorth m\nZinc ppm\nRatio lead to Zinc\n"
    "0 0 120 0.1\n50 0 340 0.4\n0 50 560 0.2\n50 50 780 0.3\n25 20 900 0.5\n"
)


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        (tmp_path / "a.asc").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_field(tmp_path / "a.asc", **options)

    return load


@pytest.mark.parametrize("form", ESRI)
def test_esri_header_places_the_grid(load, form):
    field = load(ESRI[form])
    assert field.domain.bounds == (500, 4000, 530, 4040)
    assert field([(515, 4035), (505, 4015)]) == pytest.approx([7, 9])


def test_esri_cells_need_not_be_square(load):
    field = load(SIZE + "xllcorner 0\nyllcorner 0\ndx 50\ndy 25\n" + CELLS)
    assert field.domain.bounds == (0, 0, 150, 100)
    assert not any("longitude" in note for note in field.notes)


def test_options_overrule_the_header(load):
    field = load(HEADER + CELLS, extent=(0, 0, 3, 4), first_row="bottom")
    assert field([(1.5, 0.5)]) == pytest.approx(7)


@pytest.mark.parametrize(
    ("declared", "stored"),
    [("1e31", "1.0E+31"), ("-1", "-1"), ("255", "255"), ("-999.900024", "-999.9"), (None, "-9999")],
)
def test_no_data_draws_no_robots(load, declared, stored):
    text = HEADER + f"NODATA_value {declared}\n" * bool(declared) + CELLS.replace("8", stored)
    field = load(text)
    assert (field.peak, field([(515, 4015)])) == (9, 0)
    assert "has no data and counts as 0" in field.notes[-1]
    filled = load(text, gaps="nearest")
    assert filled([(515, 4015)]) > 0
    assert "can attract robots" in filled.notes[-1]


def test_prj_says_degrees(load, tmp_path):
    text = SIZE + "xllcorner 8\nyllcorner 47\ncellsize 0.01\n" + CELLS
    assert "--coordinates lonlat" in load(text).notes[-1]
    (tmp_path / "a.prj").write_text('GEOGCS["GCS_WGS_1984"]')
    assert np.ptp(load(text).domain.vertices, axis=0) == pytest.approx([2281, 4447], abs=1)
    (tmp_path / "a.prj").write_text('PROJCS["Local",GEOGCS["GCS_WGS_1984"]]')
    assert load(text).domain.area == pytest.approx(0.0012)


@pytest.mark.parametrize(
    "text",
    [
        GSLIB,
        GSLIB.replace("\n4\n", "\n  4  5 1 1\n"),
        GSLIB.replace("Plot survey", ""),
        GSLIB.replace("East m", "Xlocation").replace("North m", "Ylocation"),
        GSLIB.replace("0 ", "0,").replace("5 ", "5,"),
    ],
)
def test_gslib_names_its_columns(load, text):
    assert load(text, value="Zinc")([(25, 20)]) == pytest.approx(900)
    assert load(text, x=1, y=2, value=4).peak == 0.5
    with pytest.raises(ValueError, match="'Zinc ppm', 'Ratio lead to Zinc'.*--value"):
        load(text)


def test_rows_that_start_with_a_gap_are_no_gslib_names(load):
    assert load("x y v\n3 0 9\n" + "NA 1 1\n" * 3 + "0 0 1\n0 3 2\n").domain.area == 4.5


GRASS = "north: 40\nsouth: 0\neast: 30\nwest: 0\nrows: 4\ncols: 3\n" + CELLS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + CELLS + "1\n", "promises 4 × 3 cells, but 13 follow"),
        (HEADER + "rotation 30\n" + CELLS, "from 'rotation 30"),
        (SIZE + "cellsize 10\n" + CELLS, "xllcorner"),
        (HEADER.replace("ncols 3", "ncols 1e9") + CELLS, "above the limit"),
        (HEADER + CELLS.replace("8", "B"), "row 3, column 2"),
        ("Grid\n1\nporosity\n1\n2\n3\n4\n", "GSLIB file of only 'porosity'"),
        ("DSAA\n3 4\n0 30\n0 40\n1 9\n" + CELLS, "Surfer"),
        ("P2\n3 4\n9\n" + CELLS, "Netpbm"),
        (GRASS, "header .'north', 'south'.* is not understood"),
        ("Spalten 4\nZeilen 2\nWeite 5\n1 5 2 7\n0 3 9 4\n", "not understood"),
        (gzip.compress(CELLS.encode(), mtime=0), "binary"),
        (b"\xd0\xcf\x11\xe0" + bytes(range(256)), "binary"),
        (bytes(range(1, 256)), "binary"),
    ],
)
def test_what_is_not_understood_is_refused(load, content, message):
    with pytest.raises(ValueError, match=message) as error:
        load(content)
    assert "UTF-8" not in str(error.value)


def test_an_unread_header_can_be_typed_in(load):
    assert load(GRASS, extent=(0, 0, 30, 40))([(5, 15)]) == pytest.approx(9)


@pytest.mark.parametrize("corner", [None, "", '"",', "rownames,"])
def test_r_matrix(load, corner):
    rows = ["1,5,2,7", "0,3,9,4"]
    if corner is not None:
        rows = [f'"{k}",{row}' for k, row in enumerate(rows, 1)]
    text = "\n".join([f"{corner or ''}V1,V2,V3,V4", *rows])
    with pytest.raises(ValueError, match="--layout grid"):
        load(text)
    field = load(text, layout="grid")
    assert field.domain.bounds == (0, 0, 4, 2)
    assert field([(2.5, 0.5)]) == pytest.approx(9)
