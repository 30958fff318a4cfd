"""``--field``: a field by name, or from a file with the flags that say how to read it."""

import argparse
from pathlib import Path
from typing import Any

from gpcov_lite.experiments.families import FIELDS
from gpcov_lite.fields.landscapes import sea, terrain
from gpcov_lite.geometry.density import Density, evaluate
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.io.fields import load_field
from gpcov_lite.io.outline import load_domain
from gpcov_lite.io.survey import CHOICES
from gpcov_lite.simulation.fields import GridField

NAMES = [*FIELDS, "terrain", "sea"]
SAMPLES = {
    "terrain": (
        terrain,
        "Made from the Jacksboro fault elevation model in matplotlib's sample data.",
    ),
    "sea": (sea, "Made from the depths in matplotlib's sample data, topobathy.npz."),
}


def column(text: str) -> str | int:
    """A column's number, or else its name."""
    return int(text) if text.isdecimal() else text


COLUMN = {"type": column, "metavar": "COLUMN"}

# One flag for each argument of ``load_field``.
FILE_FLAGS: dict[str, dict[str, Any]] = {
    "x": {**COLUMN, "help": "the column of x: its name, or its number from 1"},
    "y": {**COLUMN, "help": "the column of y"},
    "value": {**COLUMN, "help": "the column, band or variable (sst,time=3) of values"},
    "domain": {"help": "the area to cover: hull (the default), box, GeoJSON or a ROS map's .yaml"},
    "layout": {"help": "a row for each place, or a grid"},
    "coordinates": {"help": "degrees, which become metres, or planar"},
    "extent": {
        "type": float,
        "nargs": 4,
        "metavar": ("XMIN", "YMIN", "XMAX", "YMAX"),
        "help": "the outer edges of a grid that has no coordinates",
    },
    "first_row": {"help": "where such a grid starts"},
    "missing": {"action": "append", "metavar": "MARK", "help": "marks a missing value; repeatable"},
    "negative": {"help": "what to do with negative values"},
    "concave": {"help": "what to do with an outline that is not convex"},
    "header": {"type": int, "metavar": "LINE", "help": "the line of column names; 0 for none"},
    "delimiter": {"help": "one character, tab or space"},
    "decimal": {"metavar": "MARK", "help": "the decimal mark: . or ,"},
    "encoding": {"help": "such as utf-16 or cp1252"},
    "sheet": {"type": column, "help": "a workbook's sheet: its name, or its number from 1"},
    "gaps": {"help": "what a grid's cells with no data count as"},
    "ceiling": {"type": float, "metavar": "VALUE", "help": "clip larger values, such as outliers"},
    "inside": {
        "type": float,
        "nargs": 2,
        "metavar": ("X", "Y"),
        "help": "take the part of the --domain file's free space that contains this point",
    },
}


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags for a field file."""
    group = parser.add_argument_group("reading a field file (needed only where it is ambiguous)")
    for name, options in FILE_FLAGS.items():
        group.add_argument(flag(name), choices=CHOICES.get(name), **options)


def flag(name: str) -> str:
    """An argument's name as it is typed."""
    return "--" + name.replace("_", "-")


def choose_field(args: argparse.Namespace) -> tuple[Density, list[str]]:
    """The field, and notes about it. A field from a file is scaled to a peak of 1."""
    options = {name: value for name in FILE_FLAGS if (value := getattr(args, name)) is not None}
    if args.field in NAMES:
        outlined = args.domain not in (None, "hull", "box")
        if (
            outlined
            and args.field in FIELDS
            and set(options) <= {"domain", "coordinates", "inside"}
        ):
            ground = load_domain(args.domain, args.coordinates, inside=args.inside)
            return _stretched(args.field, ground)
        if options:
            given = flag(next(iter(options)))
            raise ValueError(f"{given} is for a field file, but {args.field} is built in")
        if args.field in SAMPLES:
            return SAMPLES[args.field][0](), [SAMPLES[args.field][1]]
        return FIELDS[args.field], []
    if not Path(args.field).expanduser().exists():
        raise ValueError(f"--field {args.field!r} is neither a file nor one of {', '.join(NAMES)}")
    field = load_field(args.field, **options)
    if field.peak == 0:
        return field, [*field.notes, "Every value is 0, so every configuration has zero loss."]
    scaled = (
        f"Scaled to a peak of 1 (every value divided by {field.peak:g}), which suits the default "
        "priors. Noise and losses are on that scale."
    )
    return field.scaled(), [*field.notes, scaled]


def _stretched(name: str, domain: Domain) -> tuple[Density, list[str]]:
    """A field of the unit square, stretched over a domain's bounding box."""
    if hasattr(FIELDS[name], "at"):
        raise ValueError(f"--domain needs a static field, but {name} changes in time")
    pixels = evaluate(FIELDS[name], Domain.box().grid(128)).reshape(128, 128)
    return GridField(pixels, domain), [*domain.notes, f"Stretched over {domain}."]
