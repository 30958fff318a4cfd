"""What every reader is given and gives back: options, size limits, and a survey."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array, as_vector, check_integer, one_of, positive
from gpcov_lite.geometry.domain import Domain

MAX_BYTES = 200_000_000  # of a file, and of an archive once unpacked
MAX_ROWS = 2_000_000  # lines of text, or samples
MAX_CELLS = 20_000_000  # pixels of a grid, or cells of a table
CHOICES = {
    "layout": ("samples", "grid"),
    "coordinates": ("lonlat", "planar"),
    "negative": ("error", "clip", "shift", "drop"),
    "concave": ("keep", "error", "hull"),
    "first_row": ("top", "bottom"),
    "decimal": (".", ","),
    "gaps": ("zero", "nearest"),
}
STRAY = 0.05  # the fraction of the free space that may be disconnected, such as stray pixels
DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


@dataclass
class Options:
    """The arguments of ``load_field``, checked. None means "work it out from the file"."""

    path: Path
    x: str | int | None
    y: str | int | None
    value: str | int | None
    domain: str | os.PathLike[str] | Domain
    layout: str | None
    coordinates: str | None
    extent: Sequence[float] | None
    first_row: str | None
    missing: Sequence[str]
    negative: str
    concave: str
    header: int | None
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | int | None
    gaps: str | None
    ceiling: float | None
    inside: ArrayLike | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.path, str | os.PathLike):
            raise ValueError(f"path must be the name of a file, got {type(self.path).__name__}")
        self.path = Path(self.path).expanduser()
        several = isinstance(self.missing, Iterable) and not isinstance(self.missing, str)
        marks: Iterable[object] = self.missing if several else [self.missing]
        self.missing = [str(mark).strip() for mark in marks if mark is not None]
        for name, choices in CHOICES.items():
            if getattr(self, name) is not None:
                one_of(getattr(self, name), name, choices)
        for name in ("x", "y", "value", "sheet"):
            if not isinstance(getattr(self, name), str | None):
                check_integer(getattr(self, name), f"{name}, a name or a number from 1,")
        if self.header is not None:
            check_integer(self.header, "header", least=0)
        if self.ceiling is not None:
            positive(self.ceiling, "ceiling")
        self.delimiter = mark = DELIMITER_NAMES.get(str(self.delimiter), self.delimiter)
        if mark is not None and not (isinstance(mark, str) and re.fullmatch('[^"\r\n]', mark)):
            raise ValueError(f'delimiter must be one character, "tab" or "space", got {mark!r}')

    @property
    def missing_numbers(self) -> list[float]:
        """Those marks of a missing value that are numbers, such as -9999."""
        numbers = []
        for mark in self.missing:
            with suppress(ValueError):
                numbers.append(float(mark.replace(",", ".")))
        return numbers


@dataclass(frozen=True)
class Survey:
    """Values at places, in the file's own coordinates. NaN marks what is missing.

    For samples ``x``, ``y`` and ``values`` have shape (N,). For a grid ``values`` has shape
    (len(y), len(x)).
    """

    x: Array
    y: Array
    values: Array
    where: Callable[[int], str]  # the place in the file of ``values.flat[k]``, for messages
    columns: Sequence[str | int] = ("", "", "")  # of x, y and the value: names, or else numbers
    pixels: bool = False  # whether each value fills a pixel, rather than standing at a point
    is_map: bool = False  # whether the format is one for maps, where no data means "not here"
    coordinates: str | None = None  # "lonlat" or "planar", if the file says which
    system: str | None = None  # a projected coordinate system, as well-known text
    unit: float = 1.0  # the length of one of x and y, in that system's unit
    curvilinear: bool = False  # whether the samples are the nodes of a grid, which may have gaps


def option(name: str, setting: str | float) -> str:
    """An option as it is typed in Python and at the command line: ``header=3 (--header 3)``."""
    python = f'"{setting}"' if isinstance(setting, str) else setting
    joint = "=" if str(setting).startswith("-") else " "
    typed = python if " " in str(setting) else setting
    return f"{name}={python} (--{name.replace('_', '-')}{joint}{typed})"


def point_option(name: str, point: ArrayLike) -> str:
    """The same for a point: ``inside=(2, 4) (--inside 2 4)``."""
    x, y = (np.format_float_positional(v, 10, fractional=False, trim="-") for v in np.ravel(point))
    return f"{name}=({x}, {y}) (--{name} {x} {y})"


def choose_piece(
    areas: Array, point_in: Callable[[int], ArrayLike], holder: int | None, notes: list[str]
) -> int:
    """Of the pieces of the free space, the one that holds ``inside``, or else nearly all the area.

    ``holder`` is None without ``inside``, and negative if no piece holds that point.
    """
    largest, shares = np.argsort(-areas, kind="stable")[:3].tolist(), areas / areas.sum()

    def offer(pieces: list[int]) -> str:
        offers = (
            f"{point_option('inside', point_in(k))} for {_percent(shares[k])}" for k in pieces
        )
        return f"set {', or '.join(offers)} of the free space"

    if holder is not None and holder < 0:
        raise ValueError(f"inside is not in the free space; {offer(largest)}")
    if holder is None and shares[largest[0]] < 1 - STRAY:
        raise ValueError(
            f"its free space is in {len(areas):,} pieces, and robots cannot pass between them; "
            f"open a door, or choose one piece: {offer(largest)}"
        )
    chosen = largest[0] if holder is None else int(holder)
    if len(areas) > 1:
        rest = f"{counted(len(areas) - 1, 'piece')} apart from the rest"
        notes.append(f"Left out {rest}, with {_percent(1 - shares[chosen])} of the free space.")
        if holder is None and shares[largest[1]] > 0.005:
            notes[-1] += f" To take the next largest instead, {offer(largest[1:2])}."
    return chosen


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def counted(count: int, noun: str) -> str:
    """``1 row``, ``1,200 rows``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: str) -> str:
    """Some of the file's text, made short and printable."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def within(count: int, limit: int, what: str) -> None:
    """Refuse a count past its limit."""
    if count > limit:
        raise ValueError(
            f"it has {count:,} {what}, above the limit of {limit:,}; crop it or thin it out"
        )


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """The whole of a file that is neither empty nor too large."""
    try:
        if path.is_dir():
            raise ValueError("it is a folder; name a file in it")
        within(path.stat().st_size, limit, "bytes")
        with path.open("rb") as file:
            content = file.read() if path.is_file() else file.read(limit + 1)  # a pipe has no size
    except OSError as error:
        raise ValueError(f"cannot open it: {error.strerror}") from None
    within(len(content), limit, "bytes")
    if not content:
        raise ValueError("it is empty")
    return content


@contextmanager
def library_errors(kind: str) -> Iterator[None]:
    """Explains a library that is absent, and the many ways in which one fails on damaged bytes."""
    try:
        yield
    except ImportError as error:
        raise ValueError(
            f'reading a {kind} needs the extra "files" ({error}); in the folder that holds '
            'gpcov-lite\'s pyproject.toml, run pip install ".[files]"'
        ) from None
    except Exception as error:
        origin: Any = error.__traceback__
        while origin.tb_next:
            origin = origin.tb_next
        ours = origin.tb_frame.f_globals.get("__name__", "").startswith("gpcov_lite")
        if isinstance(error, MemoryError) or (ours and isinstance(error, ValueError)):
            raise
        raise ValueError(f"the {kind} is damaged ({error}); save or copy it again") from None


def pixel_grid(values: Array, options: Options, notes: list[str], first_row: str) -> Survey:
    """A grid of equal pixels, placed by the options. ``first_row`` is the format's custom."""
    rows, columns = values.shape
    if min(rows, columns) < 2:
        raise ValueError(
            f"it holds only {rows} × {columns} numbers; save a grid of at least 2 × 2, or samples"
        )
    if options.x is not None or options.y is not None:
        raise ValueError("x and y choose columns of samples, but this is a grid; leave them out")
    extent = (0, 0, columns, rows) if options.extent is None else options.extent
    xmin, ymin, xmax, ymax = as_vector(extent, "extent (xmin, ymin, xmax, ymax)", 4)
    if options.coordinates == "lonlat":
        if options.extent is None:
            raise ValueError("a grid in degrees needs extent (--extent): west, south, east, north")
        xmax += 360 * (xmax < 0 < xmin)  # across the antimeridian
    if xmax <= xmin or ymax <= ymin:
        raise ValueError(f"extent must be in the order xmin, ymin, xmax, ymax, got {extent}")
    x = xmin + (np.arange(columns) + 0.5) * ((xmax - xmin) / columns)
    y = ymin + (np.arange(rows) + 0.5) * ((ymax - ymin) / rows)
    side = options.first_row or first_row
    notes.append(f"Read a grid of {rows} rows and {columns} columns, the first row at the {side}.")
    if options.first_row is None:
        other = "bottom" if side == "top" else "top"
        notes[-1] += f" To flip it, set {option('first_row', other)}."
    if options.extent is None:
        notes.append("Took each pixel to be 1 unit wide; extent (--extent) sets the true size.")
    return Survey(x, y[::-1] if side == "top" else y, values, grid_place(columns), pixels=True)


def map_grid(
    values: Array, extent: Sequence[float], first_row: str, options: Options, notes: list[str]
) -> Survey:
    """A grid of equal pixels that its own header places, unless the options overrule it."""
    extent = extent if options.extent is None else options.extent
    placed = replace(options, extent=extent, first_row=options.first_row or first_row)
    return replace(pixel_grid(values, placed, notes, first_row), is_map=True)


def grid_place(columns: int) -> Callable[[int], str]:
    """Names the cells of a grid, counting from 1."""
    return lambda k: f"row {k // columns + 1}, column {k % columns + 1} of the grid"


def is_grid(rows: int, columns: int, options: Options) -> bool:
    """Whether a block of numbers with no column names is a grid, rather than samples."""
    if options.layout is not None:
        return options.layout == "grid"
    if options.extent is not None or options.first_row is not None:
        return True
    if columns == 3 or options.x is not None or options.y is not None:
        return False
    if columns < 3 and rows > 2 * columns:
        raise ValueError("it has fewer than 3 columns of numbers; samples need x, y and a value")
    if (columns <= 16 and rows > 2 * columns) or (rows == 3 and columns > 6):
        raise ValueError(
            f"{rows:,} rows of {columns:,} unnamed columns could be samples or a grid. For "
            "samples, one a row, give the columns' numbers as x, y and value "
            f"(--x 1 --y 2 --value 3); for a grid, set {option('layout', 'grid')}"
        )
    return True
