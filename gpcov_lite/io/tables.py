"""Readers of numbers that people can type: delimited text, GSLIB, ESRI ASCII and workbooks."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from gpcov_lite._checks import Array
from gpcov_lite.io.names import choose_columns, choose_one, column_label, is_identifier, list_names
from gpcov_lite.io.survey import (
    MAX_CELLS,
    MAX_ROWS,
    Options,
    Survey,
    grid_place,
    is_grid,
    library_errors,
    map_grid,
    option,
    pixel_grid,
    quoted,
    read_bytes,
    within,
)
from gpcov_lite.io.text import (
    MISSING,
    NUMBER,
    OTHER_MARK,
    Table,
    check_cell_count,
    decode,
    is_missing,
    is_number,
    plain_number,
    read_table,
)

ESRI_KEY = r"ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|d[xy]|[xy]dim|nodata(?:_value)?"
ESRI_HEADER = re.compile(rf"(?i)(?:\s*(?:(?:{ESRI_KEY})[ \t]+\S+|#.*)(?=\s)){{2,30}}")
GRID_KEY = rf"{ESRI_KEY}|north|south|east|west|rows|col(?:umn)?s|n[xy]|[xy]_?(?:min|max|0)"
KEY_AND_NUMBERS = re.compile(r"(?m)^ *([^\W\d][\w .]{0,40}?)[ \t:=,;]+[-+.]?\d\S*+[ \t\d.,;-]*$")
UNREAD_FORMATS = {
    r'\s*(\{\s*"|\[\s*[\[{]|<[?!a-zA-Z])': "JSON, XML or HTML (an outline goes in --domain)",
    r"DSAA\s": "a Surfer grid",
    r"P[1-6]\s+(#.*\s+)*+\d+\s+\d+\s": "a Netpbm picture",
    r"(!.*\s+)*+@.*GRID": "a ZMAP grid",
    r"ply\s+format|# vtk ": "a mesh",
}


def read_text(content: bytes, options: Options, notes: list[str]) -> Survey:
    """Read text in the format that its first lines show."""
    text = decode(content, options.encoding, notes)
    for start, kind in UNREAD_FORMATS.items():
        if re.match(start, text[:4000]):
            raise ValueError(f"it is {kind}, which is not read; export it as CSV or GeoTIFF")
    if (header := ESRI_HEADER.match(text)) and re.search(r"(?im)^\s*ncols\s", header[0]):
        return _read_esri(header[0], text[header.end() :], options, notes)
    if options.header is None and (names := _gslib_names(text)):
        return _read_gslib(names, text, options, notes)
    return _read_delimited(text, options, notes)


def _read_esri(header: str, body: str, options: Options, notes: list[str]) -> Survey:
    """An ESRI ASCII grid: its cells row by row from the north, on lines of any length."""
    pairs = re.findall(r"(\S+)\s+(\S+)", re.sub("#.*", "", header.lower().replace(",", ".")))
    try:
        keys = {key.replace("centre", "center"): float(number) for key, number in pairs}
        columns, rows = int(keys["ncols"]), int(keys["nrows"])
        extent = []
        for axis, count in (("x", columns), ("y", rows)):
            step = keys.get(f"d{axis}") or keys.get(f"{axis}dim") or keys["cellsize"]
            centre = keys.get(f"{axis}llcenter")
            low = keys[f"{axis}llcorner"] if centre is None else centre - step / 2
            extent.append((low, low + count * step))
    except (KeyError, ValueError, OverflowError) as error:
        raise ValueError(
            f"its ESRI header is not understood ({error}); it needs numbers for ncols, nrows, "
            "xllcorner and yllcorner (or xllcenter and yllcenter), and cellsize (or dx and dy)"
        ) from None
    within(rows * columns, MAX_CELLS, "cells")
    check_cell_count(body, " ")
    cells, count = body.split(), max(0, rows * columns)
    if len(cells) > count and cells[count].isalpha() and not is_missing(cells[count], options):
        notes.append(f"Skipped the text after the last cell, from {quoted(cells[count])}.")
        del cells[count:]
    if len(cells) != count or min(rows, columns) < 1:
        raise ValueError(
            f"its ESRI header promises {rows} × {columns} cells, but {len(cells):,} follow, from "
            f"{quoted(' '.join(cells[:4]))}; remove any other line, or export it again"
        )
    mark = options.decimal or ("," if "," in body and "." not in body else ".")
    values = _to_floats(cells, mark, grid_place(columns), options).reshape(rows, columns)
    no_data = keys.get("nodata_value", keys.get("nodata", -9999))
    with np.errstate(all="ignore"):  # header and cells may be rounded differently
        values[np.isclose(values, no_data, rtol=1e-6, atol=0)] = np.nan
    survey = map_grid(values, np.ravel(extent, order="F").tolist(), "top", options, notes)
    for prj in map(options.path.with_suffix, (".prj", ".PRJ")):
        if prj.is_file() and prj.stat().st_size and options.coordinates is None:
            degrees = re.match(rb"(?i)\W*(GEOGC|Projection\s+GEOGRAPHIC)", read_bytes(prj))
            notes.append(f"Took the coordinates as {'degrees' if degrees else 'lengths'}, by .prj.")
            return replace(survey, coordinates="lonlat" if degrees else "planar")
    return survey


def _gslib_names(text: str) -> list[str]:
    """The columns' names, if the text starts with a title, their count, and a line for each."""
    start = re.match(r".*\n[ \t]*(\d{1,4})([ \t].*)?\n", text)
    count = int(start[1]) if start else 0
    lines = [line.replace(",", " ").split() for line in text[:100_000].split("\n")[2 : count + 3]]
    numbers = [sum(map(is_number, cells)) for cells in lines]
    for cells, found in zip(lines[:-1], numbers):
        if not cells or is_number(cells[0]) or (found and cells[0].lower() in MISSING):
            return []
    if len(lines) <= count:
        return []
    is_data = numbers[-1] == count or (count > 2 and numbers[-1] > 1 and not any(numbers[:-1]))
    return [" ".join(line) for line in lines[:-1]] if is_data else []


def _read_gslib(names: list[str], text: str, options: Options, notes: list[str]) -> Survey:
    """A GSLIB or Geo-EAS file: a table whose header runs down the page."""
    if len(names) < 3:
        raise ValueError(
            f"it is a GSLIB file of only {list_names(names)}, with no places for them; "
            "add columns of x and y, as GSLIB's addcoord does"
        )
    last = len(names) + 2
    body = text.split("\n", last)[-1]
    delimiter = options.delimiter or ("," if re.match(r"\s*[^\s,]+,(\s|\S*,)", body) else " ")
    header = delimiter.join('"' + name.replace('"', "") + '"' for name in names)
    notes.append(f"Read a GSLIB file, whose lines 3 to {last} name the columns.")
    options = replace(options, header=last, delimiter=delimiter)
    return _read_delimited("\n" * (last - 1) + header + "\n" + body, options, notes)


def read_workbook(content: bytes, options: Options, notes: list[str]) -> Survey:
    """Read one sheet of an .xlsx file as delimited text, so that a line is a row of the sheet."""
    rows: list[list[str]] = []
    with library_errors("workbook"), warnings.catch_warnings(action="ignore"):  # about styles
        from openpyxl import load_workbook

        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        names = [sheet.title for sheet in book.worksheets]
        sheet = book.worksheets[choose_one(names, options.sheet or 1, "sheet", "sheet")]
        sheet.reset_dimensions()  # some programs state a wrong size
        width = 0
        for row in sheet.values:
            width = max(width, len(row))
            within(len(rows) + 1, MAX_ROWS, "rows")
            within((len(rows) + 1) * width, MAX_CELLS, "cells")
            rows.append([_cell_text(cell) for cell in row])
    used = [k for k in range(width) if any(k < len(row) and row[k] for row in rows)] or [0]
    text = io.StringIO()
    padded = ((row + [""] * width)[used[0] : used[-1] + 1] for row in rows)
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(padded)
    which = f"sheet {quoted(sheet.title)}"
    if len(names) > 1 and options.sheet is None:
        which += f" (the first of {list_names(names)}; sheet or --sheet chooses another)"
        notes.append(f"Read {which}.")
    try:
        return _read_delimited(text.getvalue(), replace(options, delimiter="\t"), notes)
    except ValueError as error:
        raise ValueError(f"{which}: {error}") from None


def _cell_text(cell: object) -> str:
    """A workbook's cell on one line. A number gets so many digits that its mark is unambiguous."""
    if isinstance(cell, float):
        return f"{cell:.16e}"
    return "" if cell is None else " ".join(str(cell).split())


def _read_delimited(text: str, options: Options, notes: list[str]) -> Survey:
    """A CSV file or one of its relatives: samples, or a grid."""
    table = read_table(text, options, notes)
    grid = options.layout == "grid"
    if not any(table.names):
        used = max(table.numeric) + 1
        grid = (grid or len(table.numeric) > used / 2) and is_grid(len(table.rows), used, options)
        above = "\n".join(text[:100_000].split("\n")[: table.rows[0].line - 1])
        keys = KEY_AND_NUMBERS.findall(above)
        placing = [key for key in keys if re.fullmatch(GRID_KEY, key.lower())]
        unplaced = options.header is None and options.extent is None
        if unplaced and (len(placing) > 1 or (grid and len(keys) > 2)):
            raise ValueError(
                f"its header ({list_names(keys)}) is not understood, and may place a grid or mark "
                "its gaps; export it as GeoTIFF or ESRI ASCII, give extent (--extent) and "
                f"missing (--missing) yourself or, to skip it, set {option('header', 0)}"
            )
    return (_grid if grid else _samples)(table, options, notes)


def _samples(table: Table, options: Options, notes: list[str]) -> Survey:
    chosen = choose_columns(table.names, table.numeric, options, notes)
    lines = [row.line for row in table.rows]
    columns = [table.names[k] or k + 1 for k in chosen]

    def place(column: int, row: int) -> str:
        return f"line {lines[row]}, {column_label(columns[column])}"

    cells = [[row.cells[k] for row in table.rows] for k in chosen]
    x, y, values = _read_numbers(cells, place, table.delimiter, options, notes)
    return Survey(x, y, values, lambda k: f"line {lines[k]}", columns)


def _grid(table: Table, options: Options, notes: list[str]) -> Survey:
    end = len(table.names)
    if not any(row.cells[end - 1] for row in table.rows):  # each line ends with a delimiter
        end -= 1
    start = int(any(table.names) and is_identifier(table.names[0]))
    if start:
        notes.append("Left out the first column, which names the rows.")
    width = end - start
    lines = [row.line for row in table.rows]
    cells = [cell for row in table.rows for cell in row.cells[start:end]]
    cornered = options.header is None and not is_number(cells[0]) and _has_axes(cells, width)
    if cornered:
        cells[0] = ""

    def place(k: int, first: int = 0) -> str:
        row, column = divmod(k, width - first)
        return f"line {lines[first + row]}, column {start + first + column + 1}"

    [flat] = _read_numbers([cells], lambda _, k: place(k), table.delimiter, options, notes)
    values = flat.reshape(-1, width)
    if cornered:
        notes.append(
            "Read a grid with x along its first row and y down its first column; "
            f"if those are values too, set {option('header', 0)}."
        )
        return Survey(values[0, 1:], values[1:, 0], values[1:, 1:], lambda k: place(k, first=1))
    if options.header is None and any((values[0] == np.arange(width) + k).all() for k in (0, 1)):
        raise ValueError(
            f"line {lines[0]} counts the columns, so it could be a header or values; set "
            f"{option('header', lines[0])} with {option('layout', 'grid')} for a header, "
            f"or {option('header', 0)} for values"
        )
    return replace(pixel_grid(values, options, notes, first_row="top"), where=place)


def _has_axes(cells: list[str], width: int) -> bool:
    """Whether the first row and the first column, without their corner, are each monotonic."""
    for axis in (cells[1:width], cells[width::width]):
        try:
            steps = np.diff([float(cell.replace(",", ".")) for cell in axis])
        except ValueError:
            return False
        if len(steps) == 0 or not ((steps > 0).all() or (steps < 0).all()):
            return False
    return True


def _read_numbers(
    columns: Sequence[Sequence[str]],
    where: Callable[[int, int], str],
    delimiter: str,
    options: Options,
    notes: list[str],
) -> list[Array]:
    """Each column as floats, with NaN for a missing value. ``where(column, row)`` names a cell."""
    marks = [options.decimal or _proven_mark(cells) for cells in columns]
    shared = set(marks) - {None}
    arrays = []
    for c, (cells, mark) in enumerate(zip(columns, marks)):
        place = partial(where, c)
        mark = mark or _likely_mark(cells, shared, delimiter, place, notes)
        arrays.append(_to_floats(cells, mark, place, options))
    return arrays


def _proven_mark(cells: Sequence[str]) -> str | None:
    """The decimal mark of the first cell that can be read only one way, as 1,5 but not 1,500."""
    for cell in cells:
        if "." in cell or "," in cell:
            fits = [mark for mark, match in NUMBER.items() if match(plain_number(cell))]
            if len(fits) == 1:
                return fits[0]
    return None


def _likely_mark(
    cells: Sequence[str],
    shared: set[str | None],
    delimiter: str,
    place: Callable[[int], str],
    notes: list[str],
) -> str:
    """The decimal mark of a column whose only marks are like that of 1,500 or 1.500."""
    marked = [k for k, cell in enumerate(cells) if ("." in cell or "," in cell) and is_number(cell)]
    if not marked:
        return "."
    cell = cells[marked[0]]
    seen = "." if "." in cell else ","
    if shared == {seen} or (seen == "." and delimiter == "," and not shared):
        return seen
    where = f"{place(marked[0])} has {quoted(cell)}, where {seen!r}"
    if len(shared) == 1:
        mark = OTHER_MARK[seen]
        meaning = "to group thousands, as other columns have another decimal mark"
    elif delimiter != "," and (
        len(marked) == sum(map(is_number, cells)) or (seen == "." and delimiter != ";")
    ):
        mark, meaning = seen, "as the decimal mark"
    else:
        raise ValueError(
            f"{where} could be the decimal mark or group thousands; "
            f"set {option('decimal', ',')} or {option('decimal', '.')}"
        )
    notes.append(
        f"The file at {where} was taken {meaning}; else set {option('decimal', OTHER_MARK[mark])}."
    )
    return mark


def _to_floats(
    cells: Sequence[str], mark: str, place: Callable[[int], str], options: Options
) -> Array:
    if not re.search(rf"[^0-9eE+\-{mark}]", "".join(cells)):  # the usual case, and much quicker
        with suppress(ValueError):
            return np.array([float(cell.replace(",", ".") or "nan") for cell in cells])
    tidy = str.maketrans(mark, ".", OTHER_MARK[mark] + "' ")
    numbers = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if NUMBER[mark](plain := plain_number(cell)):
            numbers[row] = float(plain.translate(tidy))
        elif is_missing(cell, options):
            continue
        elif is_number(cell):
            raise ValueError(
                f"{place(row)} has {quoted(cell)}, but the column's decimal mark is {mark!r}; "
                f"use one mark throughout, or set {option('decimal', OTHER_MARK[mark])}"
            )
        else:
            raise ValueError(
                f"{place(row)} has {quoted(cell)}, which is not a plain number; correct it or, "
                "if it stands for no value, give it as missing (--missing)"
            )
    return numbers
