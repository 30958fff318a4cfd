"""Choosing a file's columns, bands, variables or sheets by their names."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from gpcov_lite.io.survey import Options, counted, option, quoted

LONGITUDE = ("lon", "long", "lng", "longitude")
LATITUDE = ("lat", "latitude")
USUAL = {
    "x": ("x", "easting", "east", *LONGITUDE),
    "y": ("y", "northing", "north", *LATITUDE),
    "value": ("value", "values", "density", "importance"),
}
NUMBERED = "sensor|station|site|sample|point|plot|node|object|record|row|well|device|cell|obs"
IDENTIFIER = re.compile(
    rf"index|unnamed 0|(.* )?(id|[fgou]id|uuid)|({NUMBERED}) ?(id|no|nr|num|number|code|names?)"
)


def normal_name(name: str) -> str:
    """A name without the differences that people do not mean: case, padding and quotes."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().strip("'\"“”‘’ ").split())


def name_parts(name: str) -> list[str]:
    """``decimalLongitude (deg)`` is decimal, longitude, deg."""
    return re.findall(r"[^\W_]+", normal_name(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))


def is_identifier(name: str) -> bool:
    """Whether a column of this name, such as ``#`` or ``SensorID``, only tells the rows apart."""
    return normal_name(name) in ("", "#") or bool(IDENTIFIER.fullmatch(" ".join(name_parts(name))))


def matching_names(names: Sequence[str], wanted: str | int | None, role: str = "") -> list[int]:
    """The names that best fit the name or number wanted or, with none, the role's usual names."""
    tests: list[Callable[[str], object]] = []
    if wanted is None:
        tests.append(lambda name: normal_name(name) in USUAL[role])
        if role != "value":
            tests.append(lambda name: set(name_parts(name)) & set(USUAL[role]))
            tests.append(lambda name: re.match(f"{role}(loc|coord)", normal_name(name)))
    elif isinstance(wanted, str):
        parts = name_parts(wanted)
        tests = [
            lambda name: name == wanted,
            lambda name: normal_name(name) == normal_name(wanted),
            lambda name: name_parts(re.split(r"[(\[]", name)[0]) == parts != [],  # without (units)
            lambda name: not wanted.isdecimal() and name_parts(name.split(" ")[0]) == parts != [],
        ]
    for test in tests:
        if found := [k for k, name in enumerate(names) if test(name)]:
            return found
    number = int(str(wanted)) if str(wanted).isdecimal() else 0
    return [number - 1] if 1 <= number <= len(names) else []


def list_names(names: Sequence[str]) -> str:
    """Names for a message, with numbers for those that are blank."""
    listed = [quoted(name) if name else str(k + 1) for k, name in enumerate(names[:30])]
    return ", ".join(listed) + ", …" * (len(names) > 30)


def choose_one(names: Sequence[str], wanted: str | int | None, noun: str, argument: str) -> int:
    """The position of the column, band, variable or sheet that an argument asks for."""
    found = range(len(names)) if wanted is None else matching_names(names, wanted)
    if len(found) == 1:
        return found[0]
    if wanted is not None and found:
        raise _ambiguous(names, found, noun, argument)
    cause = f"it has {counted(len(names), noun)}" if found else f"there is no {noun} {wanted!r}"
    raise ValueError(f"{cause}; set {argument} (--{argument}) to one of {list_names(names)}")


def _ambiguous(names: Sequence[str], found: Sequence[int], noun: str, argument: str) -> ValueError:
    matches = " or ".join(f"{noun} {k + 1} ({quoted(names[k])})" for k in found[:5])
    return ValueError(f"{argument} could be {matches}; set {argument} (--{argument}) to its number")


def column_label(column: str | int) -> str:
    """How messages refer to a column, given its name or number."""
    return f"column {quoted(column) if isinstance(column, str) else column}"


def choose_columns(
    names: Sequence[str], numeric: Sequence[int], options: Options, notes: list[str]
) -> list[int]:
    """The positions of x, y and the value. ``numeric`` lists the columns that hold numbers."""
    given = {role: wanted for role in USUAL if (wanted := getattr(options, role)) is not None}
    chosen = {role: choose_one(names, wanted, "column", role) for role, wanted in given.items()}
    if len(set(chosen.values())) < len(chosen):
        raise ValueError(f"x, y and value must be different columns, out of {list_names(names)}")
    guessed = [role for role in USUAL if role not in given]
    for role in guessed:
        found = [k for k in matching_names(names, None, role) if k not in chosen.values()]
        if len(found) > 1:
            raise _ambiguous(names, found, "column", role)
        chosen.update(zip([role], found))

    unknown = [role for role in USUAL if role not in chosen]
    unused = [k for k in numeric if k not in chosen.values()]
    spare = [k for k in unused if not (any(names) and is_identifier(names[k]))]
    if unknown and len(spare) != len(unknown):
        cause = "cannot tell which column holds"
        if len(spare) < len(unknown):
            aside = ", apart from identifiers," * (spare != unused)
            cause = f"too few columns of plain numbers{aside} to find"
        grid = f" or, for a grid, set {option('layout', 'grid')}" * (not chosen)
        raise ValueError(
            f"{cause} {' and '.join(unknown)}; the columns are {list_names(names)}: name "
            f"{', '.join(unknown)} ({', '.join(f'--{role}' for role in unknown)}){grid}"
        )
    chosen.update(zip(unknown, spare))
    if guessed:
        labels = {role: column_label(names[k] or k + 1) for role, k in chosen.items()}
        notes.append(f"Took {', '.join(f'{role} from {labels[role]}' for role in guessed)}.")
    return [chosen[role] for role in USUAL]
