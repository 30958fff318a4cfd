"""Finding the table in text: its encoding, its delimiter, its header, and what is not data."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from gpcov_lite.io.names import matching_names
from gpcov_lite.io.survey import MAX_CELLS, MAX_ROWS, Options, counted, option, quoted, within

BYTE_ORDER_MARKS = {  # UTF-32 first: its little-endian mark begins with that of UTF-16
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
COMMENT = re.compile(r" *#(?![A-Z/0]+[!?]|N/?[AV]\b|[\d,;\t|])")  # but not #REF!, #N/A or #12
END = "\uffff"  # a last line of our own: only an unclosed quote joins it to another
DELIMITERS = "\t;|, "
FIRST_ROWS = 300  # from which the table's form is judged
TOTALS = re.compile(r"(grand |sub)?(totals?|sum|mean|average):?", re.IGNORECASE)
MISSING = frozenset(
    ["", "-", "--", "---", "—", ".", "?", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "null"]
    + ["none", "missing", "\\n", "#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!"]
)
OTHER_MARK = {".": ",", ",": "."}
PLAIN = str.maketrans("−–’\xa0\u202f\u2009\n", "--'    ")
PLAIN.update({code + 0xFEE0: code for code in b"0123456789+-.,"})  # their full-width forms
NUMBER = {  # for each decimal mark; the other may group thousands
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    ).fullmatch
    for mark, other in OTHER_MARK.items()
}


class Row(NamedTuple):
    """The cells of one record, trimmed, and the line on which it starts."""

    line: int
    cells: tuple[str, ...]
    comment: bool = False  # whether it began with "#"


class Table(NamedTuple):
    """Rows of data, each at least as long as ``names``."""

    names: tuple[str, ...]  # empty strings if there is no header
    rows: list[Row]
    numeric: list[int]  # the columns that hold numbers
    delimiter: str


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text, with every line ending in a plain newline."""
    known, fault = encoding or _marked_encoding(content), None
    try:
        text = content.decode(known or "utf-8")
    except (LookupError, TypeError):
        raise ValueError(f"unknown encoding {encoding!r}; try utf-8, utf-16 or cp1252") from None
    except UnicodeError as error:  # digits are alike in all code pages
        text, fault = content.decode(known or "cp1252", errors="replace"), str(error)
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\0\x1a")
    if "\0" in text or len(set(re.findall("[\x01-\x08\x0e-\x1a]", text[:4000]))) > 2:
        raise ValueError(
            "it holds binary data of a kind that is not read; unpack it if it is compressed, or "
            "export it as CSV, .xlsx, GeoTIFF, NetCDF, .npy or PNG (an outline, as GeoJSON)"
        )
    if fault and known:
        raise ValueError(
            f"it is not valid {known} ({fault}); if it is text, name its encoding, as in "
            + option("encoding", "cp1252")
        )
    if fault:
        notes.append(
            "The text is not UTF-8, so it was read as Windows-1252. If names look wrong, set "
            f"the code page, as in {option('encoding', 'cp1251')}."
        )
    text = re.sub("\r\r?\n|[\r\x85\u2028\u2029]", "\n", text)
    within(text.count("\n") - 1, MAX_ROWS, "rows")
    return text


def _marked_encoding(content: bytes) -> str | None:
    for encoding, marks in BYTE_ORDER_MARKS.items():
        if content.startswith(marks):
            return encoding
    start = content[:4000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:  # UTF-16 with no mark: every other byte of ASCII is 0
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _split_rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that are not empty. A space as the delimiter means any run of blanks."""
    comments = set()

    def lines() -> Iterator[str]:
        for number, line in enumerate(io.StringIO(text), 1):
            if COMMENT.match(line):
                comments.add(number)
                line = line.lstrip("# ").replace('"', "")
            yield " ".join(line.split()) if delimiter == " " else line
        yield END

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            cells = tuple(map(str.strip, record))
            if cells and cells[-1].endswith(END):
                if cells != (END,):
                    raise csv.Error
            elif any(cells):
                yield Row(line, cells, line in comments)
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f"line {line} opens a quote that is never closed, or has an overlong cell; fix it"
        ) from None


def plain_number(cell: str) -> str:
    """The cell with typeset signs and digits as ASCII."""
    return (cell if cell.isascii() else cell.translate(PLAIN)).strip("'")


def is_number(cell: str) -> bool:
    """Whether the cell is a number, with either decimal mark."""
    return any(match(plain_number(cell)) for match in NUMBER.values())


def is_missing(cell: str, options: Options) -> bool:
    """Whether the cell says that there is no value."""
    return plain_number(cell).lower() in MISSING or cell in options.missing


def read_table(text: str, options: Options, notes: list[str]) -> Table:
    """The one table in the text."""
    declared = re.match(r'"?sep=(.)"?\n', text)  # Excel's way to name the delimiter
    delimiter = options.delimiter or (declared[1] if declared else _find_delimiter(text))
    check_cell_count(text, delimiter)
    rows = list(_split_rows(text, delimiter))
    width, numeric = _table_form(rows[:FIRST_ROWS])
    if len(numeric) < 2:
        raise ValueError(
            "found no rows of numbers; it needs columns of x, y and value, or a grid. If it has "
            "them, remove any units from the cells, or name the delimiter, as in "
            + option("delimiter", "tab")
        )
    header, start = _find_header(rows[:FIRST_ROWS], width, numeric, options)
    names = header.cells if header else ("",) * width

    end = len(rows)
    while end > start and _is_remark(rows[end - 1], options):
        end -= 1
    data: list[Row] = []
    skipped = [row for row in rows[:start] if row is not header]
    for row in rows[start:end]:
        total = (0 in numeric or row is rows[end - 1]) and TOTALS.fullmatch(row.cells[0])
        aside = total or row.comment or row.cells == names
        (skipped if aside else data).append(row)
    if skipped := skipped + rows[end:]:
        lines = ", ".join(str(row.line) for row in skipped[:5]) + ", …" * (len(skipped) > 5)
        first = quoted(" ".join(skipped[0].cells).strip())
        notes.append(f"Skipped {counted(len(skipped), 'line')} of text ({lines}), from {first}.")
    if not data:
        raise ValueError("there are no rows of numbers below the header")
    if len(names) == width - 1 and all(row.cells[0] == str(k) for k, row in enumerate(data, 1)):
        names = ("", *names)  # R numbers the rows, and gives that column no name
    data = _pad_rows(data, len(names), delimiter, notes)
    return Table(names, data, [k for k in numeric if k < len(names)], delimiter)


def check_cell_count(text: str, delimiter: str) -> None:
    """Refuse text with too many cells, before it is split into them."""
    pieces = (text[k : k + 2**20] for k in range(0, len(text), 2**20))
    counts = (len(part.split()) if delimiter == " " else part.count(delimiter) for part in pieces)
    within(sum(counts), MAX_CELLS, "cells")


def _find_delimiter(text: str) -> str:
    """The delimiter under which the first rows look most like a table of numbers."""
    start = text[:1_000_000]

    def merit(delimiter: str) -> tuple[bool, bool, bool, float]:
        rows: list[Row] = []
        with suppress(ValueError):  # a quote that seems unclosed may be the wrong delimiter's doing
            rows.extend(
                islice(_split_rows(start, delimiter), FIRST_ROWS if len(start) < 1e6 else 100)
            )
        width, numeric = _table_form(rows)
        alike = sum(len(row.cells) == width for row in rows) if len(numeric) >= 2 else 0
        headed = any(len(row.cells) == width and not _count_numbers(row) for row in rows)
        works = alike > 0 and 4 * alike >= sum(_count_numbers(row) > 0 for row in rows)
        # Commas and spaces also occur within numbers and text, so they need more evidence.
        return works, headed, delimiter not in ", ", len(numeric) / max(width, 1)

    return max(
        (delimiter for delimiter in DELIMITERS if delimiter in start), key=merit, default=","
    )


def _count_numbers(row: Row) -> int:
    return sum(map(is_number, row.cells[:50]))


def _table_form(rows: list[Row]) -> tuple[int, list[int]]:
    """The usual number of cells in a row of data, and the columns that mostly hold numbers."""
    data = [row.cells for row in rows if not row.comment and _count_numbers(row) >= 2]
    if not data:
        return 0, []
    width = Counter(map(len, reversed(data))).most_common(1)[0][0]
    data = [cells for cells in data if len(cells) == width][-max(5, 5000 // width) :]
    votes = [sum(map(_vote, column)) for column in zip(*data)]
    return width, [k for k, vote in enumerate(votes) if vote > 0]


def _vote(cell: str) -> int:
    return 1 if is_number(cell) else 0 if cell.lower() in MISSING else -1


def _is_remark(row: Row, options: Options) -> bool:
    """Whether a row above or below the data is words: a title, units or a footnote."""
    texts = sum(not is_number(cell) and not is_missing(cell, options) for cell in row.cells)
    return row.comment or (texts > 0 and _count_numbers(row) < 2 and not is_number(row.cells[0]))


def _find_header(
    rows: list[Row], width: int, numeric: list[int], options: Options
) -> tuple[Row | None, int]:
    """The header, if there is one, and the index of the first row of data."""

    def is_data(row: Row) -> bool:
        cells = [row.cells[k] for k in numeric if k < len(row.cells)]
        clean = all(is_number(cell) or is_missing(cell, options) for cell in cells)
        return clean and not row.comment and len(row.cells) >= width and _count_numbers(row) >= 2

    def names_both(row: Row) -> bool:
        both = all(matching_names(row.cells, getattr(options, role), role) for role in "xy")
        return both and sum(bool(cell) and not is_number(cell) for cell in row.cells) >= 2

    def is_full(row: Row) -> bool:
        named = sum(bool(cell) and not is_number(cell) for cell in row.cells)
        return len(row.cells) in (width - 1, width) and named >= max(2, len(numeric) - 1)

    first = next((k for k, row in enumerate(rows) if is_data(row)), len(rows))
    if options.header:
        found = [k for k, row in enumerate(rows) if row.line == options.header]
        if not found:
            raise ValueError(f"header is {options.header}, but that line is empty or too far down")
    elif options.header == 0:
        found = []
    else:
        above = [k for k in range(first) if not all(is_missing(c, options) for c in rows[k].cells)]
        full = [k for k in above if is_full(rows[k])]
        named = [k for k in above if names_both(rows[k])]
        found = [k for k in named if k in full] or named or full

    if found:
        start = found[-1] + 1
        while start < first and _is_remark(rows[start], options):
            start += 1
        return rows[found[-1]], start
    start = first
    for row in reversed(rows[:first]):  # a damaged first row is data, to be reported, not a title
        if _is_remark(row, options) or not (len(row.cells) == width or is_number(row.cells[0])):
            break
        start -= 1
    return None, start


def _pad_rows(rows: list[Row], width: int, delimiter: str, notes: list[str]) -> list[Row]:
    """The rows, with short ones filled out. A row whose cells may have shifted is refused."""
    short = []
    for k, row in enumerate(rows):
        count = len(row.cells)
        if count == width:
            continue
        if any(row.cells[width:]) or delimiter == " ":
            cause = {
                ",": "quote any cell that holds a comma, decimal commas too",
                " ": "quote text that holds spaces, and write NA for a missing value",
            }.get(delimiter, "fix the line")
            raise ValueError(
                f"line {row.line} has {counted(count, 'cell')} where {width} are expected; "
                f"{cause}, or set delimiter (--delimiter) or the header's line (--header)"
            )
        if count < width:
            short.append(row.line)
            rows[k] = row._replace(cells=row.cells + ("",) * (width - count))
    if short:
        notes.append(
            f"Took the last cells as empty in {counted(len(short), 'short row')} "
            f"(first: line {short[0]})."
        )
    return rows
