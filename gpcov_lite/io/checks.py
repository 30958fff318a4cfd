"""Checking a survey, whatever its format: missing values, invalid densities, and units."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gpcov_lite._checks import Array
from gpcov_lite.io.names import (
    LATITUDE,
    LONGITUDE,
    NUMBERED,
    USUAL,
    column_label,
    name_parts,
    normal_name,
)
from gpcov_lite.io.survey import Options, Survey, counted, option

LARGEST = 1e100  # beyond it, sums of squares overflow
ENORMOUS = 1e19  # fill values such as 1e20, 1e31, 9.97e36 and the largest floats lie above it
FILL_VALUE = re.compile(r"-?(99+(\.9+)?|9998|3276[78]|65535|214748364[78]|4294967295|10{6,})")
NO_PLACE = (999, 9999, 99999, 999999)
RADIUS, FLATTENING = 6_378_137.0, 1 / 298.257223563  # WGS 84
MAX_STRETCH = 0.25
AS_GIVEN = f"to use the numbers as they are, set {option('coordinates', 'planar')}"


def check_places(survey: Survey, options: Options, notes: list[str]) -> Survey:
    """The survey with its kind of coordinates settled, and only samples that are complete.

    A grid keeps NaN in its gaps.
    """
    x, y, where, marks = survey.x, survey.y, survey.where, options.missing_numbers
    values = np.where(np.isin(survey.values, marks), np.nan, survey.values)
    _drop_enormous_fill_values(values, notes)
    huge = np.abs(values) > LARGEST
    survey = replace(survey, coordinates=_stated_coordinates(survey, options, notes))
    if values.ndim == 1:
        _refuse_identifier(survey, options, notes)
        # A mark such as 0 or -1 may well be a true coordinate; -9999 hardly is.
        unplaced = np.isin(np.abs([x, y]), NO_PLACE[1:]) & np.isin([x, y], marks)
        values[np.isnan(x) | np.isnan(y) | unplaced.any(axis=0)] = np.nan
        lost = _lost_fixes(survey, ~np.isnan(values), notes)
        huge |= ((np.abs(x) > LARGEST) | (np.abs(y) > LARGEST)) & ~lost
    elif not all((np.abs(a) < LARGEST).all() and len(set(a)) == len(a) > 1 for a in (x, y)):
        raise ValueError("the grid needs two or more of x and y, finite and unrepeated; fix them")
    if huge.any():
        raise ValueError(
            f"{where(int(huge.argmax()))} has an infinite or enormous number; correct it or, "
            "if it stands for no value, give it as missing (--missing)"
        )
    if (gaps := np.isnan(values)).any():
        what = counted(int(gaps.sum()), "row" if values.ndim == 1 else "cell")
        notes.append(f"Dropped {what} with a missing value (first: {where(int(gaps.argmax()))}).")
    if values.ndim == 1:
        values[lost] = np.nan
    survey = _without_gaps(survey, values)
    _check_degrees(survey, notes)
    return survey


def _without_gaps(survey: Survey, values: Array) -> Survey:
    """The survey with these values, less the samples that have none."""
    if (gaps := np.isnan(values)).all():
        raise ValueError("every value is missing; choose another value (--value) or domain")
    if values.ndim == 2:
        return replace(survey, values=values)
    rows, where = np.flatnonzero(~gaps), survey.where
    x, y = survey.x[rows], survey.y[rows]
    return replace(survey, x=x, y=y, values=values[rows], where=lambda k: where(rows[k]))


def _drop_enormous_fill_values(values: Array, notes: list[str]) -> None:
    """Up to three different numbers, a million times all the others, are taken as fill values."""
    enormous = ((values > ENORMOUS) | (values < -ENORMOUS)) & np.isfinite(values)
    fills = np.unique(values[enormous])
    if not 0 < len(fills) <= 3:
        return
    rest = np.abs(values).max(where=np.isfinite(values) & ~enormous, initial=-1)
    if np.abs(fills).min() > 1e6 * rest >= 0:
        values[enormous] = np.nan
        listed = " and ".join(f"{fill:g}" for fill in fills)
        notes.append(f"Took {listed}, far beyond the rest, as a fill value that means no data.")


def _refuse_identifier(survey: Survey, options: Options, notes: list[str]) -> None:
    """A column that was only guessed must not be one that numbers the rows."""

    def counts_rows(column: Array) -> bool:
        return len(column) >= 8 and bool((column == np.round(column[0]) + range(len(column))).all())

    name = normal_name(str(survey.columns[2]))
    whole = np.array_equal(np.round(survey.values), survey.values)
    numbered = re.fullmatch(f"{NUMBERED}|timestamp|date|year", name) and whole
    guessed = options.value is None and name not in USUAL["value"] and not survey.is_map
    if guessed and numbered:
        raise ValueError(
            f"there is no value column: {column_label(survey.columns[2])} seems only to number "
            f"the rows; add one or, if that is the field, set {option('value', survey.columns[2])}"
        )
    warning = "The column taken as {} counts the rows, so check that it is not an identifier."
    if guessed and counts_rows(survey.values):
        notes.append(warning.format("the value"))
    if options.x is None and isinstance(survey.columns[0], int) and counts_rows(survey.x):
        notes.append(warning.format("x"))


def _lost_fixes(survey: Survey, valued: NDArray[np.bool_], notes: list[str]) -> NDArray[np.bool_]:
    """The samples far from the rest, at a place that receivers give when they do not know."""
    places = np.column_stack([survey.x, survey.y])
    marked = np.isin(np.abs(places), NO_PLACE) | (np.abs(places) > ENORMOUS)
    lost = valued & ((places == 0).all(axis=1) | marked.any(axis=1))
    rest = places[valued & ~lost]
    if len(rest) < 3 or not (span := np.ptp(rest, axis=0).max()):
        return np.zeros_like(lost)
    beyond = np.maximum(rest.min(axis=0) - places, places - rest.max(axis=0)).max(axis=1)
    lost &= beyond > span * (2 if survey.coordinates == "lonlat" else 20)
    if lost.any():
        k = int(lost.argmax())
        notes.append(
            f"Dropped {counted(int(lost.sum()), 'row')} far from the rest, as a lost GPS fix "
            f"(first: {survey.where(k)}, at ({survey.x[k]:g}, {survey.y[k]:g}))."
        )
    return lost


def could_be_degrees(x: Array, y: Array) -> bool:
    """Whether the numbers are in the range of longitudes and of latitudes."""
    return bool(np.abs(x).max() <= 360 and np.abs(y).max() <= 90)


def _stated_coordinates(survey: Survey, options: Options, notes: list[str]) -> str | None:
    """The kind of coordinates that the user, the file or the columns' names give, if any does."""
    x, y = (set(name_parts(str(name))) for name in survey.columns[:2])
    if x & set(LATITUDE) and y & set(LONGITUDE) and options.coordinates != "planar":
        if options.coordinates is None:
            raise ValueError(f"x is the latitude and y the longitude; swap them or, {AS_GIVEN}")
        notes.append("Took x as the longitude, though its name says latitude; check the order.")
    if stated := options.coordinates or survey.coordinates:
        return stated
    named = bool(x & set(LONGITUDE)), bool(y & set(LATITUDE))
    large = tuple((np.abs(axis) > 360).mean() > 0.5 for axis in (survey.y, survey.x))
    if sum(named) == 1 and named == large:
        raise ValueError(
            "one of x and y is in degrees and the other is not; choose a matching pair as x and y "
            f"(--x, --y) or, {AS_GIVEN}"
        )
    return "lonlat" if all(named) else None


def _check_degrees(survey: Survey, notes: list[str]) -> None:
    """Refuse degrees that cannot be, and point out lengths that may be degrees."""
    x, y = survey.x, survey.y
    if survey.coordinates == "lonlat":
        for name, axis, limit in (("longitude", x, 360), ("latitude", y, 90)):
            if np.abs(axis).max() > limit + 1e-6:
                k = int(np.abs(axis).argmax())
                place = survey.where(k) if survey.values.ndim == 1 else "the grid"
                raise ValueError(
                    f"{place} has the {name} {axis[k]:.10g}, which cannot be degrees; correct it, "
                    f"check that x and y are not swapped or, {AS_GIVEN}"
                )
    elif survey.coordinates is None:
        remote = 10 * max(np.ptp(x), np.ptp(y)) < max(np.abs(x).max(), np.abs(y).max())
        lonlat, orders = option("coordinates", "lonlat"), []
        fine = survey.is_map and np.ptp(x) < 0.9 * (len(x) - 1)  # a map's cells are seldom so small
        if could_be_degrees(x, y) and (remote or fine):
            orders.append(f"longitude and latitude; if they are, set {lonlat}")
        if could_be_degrees(y, x) and remote and survey.values.ndim == 1:
            swap = f"{option('x', survey.columns[1])}, {option('y', survey.columns[0])}"
            orders.append(f"latitude and longitude; if they are, set {swap} and {lonlat}")
        if orders:
            notes.append(f"Took x and y as lengths, though they could be {'. Or '.join(orders)}.")


def check_values(survey: Survey, options: Options, notes: list[str]) -> Survey:
    """The survey with values that can be a density, and a note on any that far exceed the rest."""
    values = survey.values
    if (values < 0).any():
        values = _not_negative(survey, options.negative, notes)
    if options.ceiling is not None:
        high = counted(int((values > options.ceiling).sum()), "value")
        notes.append(f"Lowered {high} to the ceiling of {options.ceiling:g}.")
        values = np.minimum(values, options.ceiling)
    survey = _without_gaps(survey, values)
    _point_out_outliers(survey, notes)
    return survey


def _exactly(number: float) -> float:
    """A number as it is best typed: -9999, not -9999.0."""
    return int(number) if number.is_integer() and abs(number) < 1e15 else float(number)


def _not_negative(survey: Survey, negative: str, notes: list[str]) -> Array:
    values, below = survey.values, survey.values < 0
    what, least = counted(int(below.sum()), "negative value"), _exactly(np.nanmin(values))
    if negative == "drop":
        notes.append(f"Dropped {what}.")
        return np.where(below, np.nan, values)
    if negative in ("clip", "shift") and FILL_VALUE.fullmatch(f"{least:.15g}"):
        notes.append(f"If {least:g} stands for no value, set {option('missing', least)}.")
    if negative == "clip":
        notes.append(f"Raised {what} to 0.")
        return np.where(below, 0.0, values)
    if negative == "shift":
        notes.append(f"Added {-least:g} to every value, because of {what}.")
        return values - least
    first = int(below.argmax())
    raise ValueError(
        f"{survey.where(first)} has the value {values.flat[first]:g}, and a density cannot be "
        f"negative ({what} in all). Set {option('negative', 'clip')} to raise them to 0, "
        f'"shift" to raise every value, or "drop"; or, if it stands for no value, '
        f"{option('missing', least)}"
    )


def _point_out_outliers(survey: Survey, notes: list[str]) -> None:
    """Note a likely fill value, or a few spikes.

    The step up to a spike is more than fivefold, and more than twice the rest's own rise above
    their upper quartile. A narrow peak has shoulders and a skewed field a tail, so neither counts.
    """
    values = survey.values[~np.isnan(survey.values)]
    top = _exactly(values.max())
    usual = FILL_VALUE.fullmatch(f"{top:.15g}") or FILL_VALUE.fullmatch(f"{top:.7g}")
    if usual and top > 5 * values.max(where=values < top, initial=0) > 0:
        notes.append(
            f"Kept the value {top:g}, far above the rest; if it stands for no value, "
            f"set {option('missing', top)}."
        )
        return
    most = min(5, len(values) // 10)
    if np.count_nonzero(values >= top / 5) > most:  # the usual case, and much quicker
        return
    highest = np.sort(values)[::-1]
    for count in range(most, 0, -1):
        spike, rest = highest[count - 1 : count + 1]
        if spike > 5 * rest > 0 and spike * np.quantile(values, 0.75) > 2 * rest**2:
            notes.append(
                f"The scale is set by {counted(count, 'outlier')}, up to {top:g} "
                f"({survey.where(int(np.nanargmax(survey.values)))}), while the median is "
                f"{np.median(values):g}: beside that peak the rest may be lost in the noise. "
                f"To clip it to the rest, set {option('ceiling', float(f'{rest:.6g}'))}."
            )
            return


@dataclass(frozen=True)
class Projection:
    """Metres east and north of an origin, at the scale that is true there.

    The map is linear, so a grid stays a grid and a convex outline stays convex.
    """

    longitude: float
    latitude: float

    def __call__(self, longitude: Array, latitude: Array) -> tuple[Array, Array]:
        e2, angle = FLATTENING * (2 - FLATTENING), math.radians(self.latitude)
        w = math.sqrt(1 - e2 * math.sin(angle) ** 2)
        east = longitude - self.longitude
        east = np.radians(east - 360 * np.round(east / 360))  # the short way round
        north = np.radians(latitude - self.latitude)
        return RADIUS * math.cos(angle) / w * east, RADIUS * (1 - e2) / w**3 * north


def centred_projection(longitudes: Array, latitudes: Array) -> tuple[Projection, float]:
    """A projection centred on some places, and the relative error of its east-west lengths."""
    turned = longitudes - 360 * np.round((longitudes - longitudes[0]) / 360)
    longitude = ((turned.min() + turned.max()) / 2 + 180) % 360 - 180
    edges = np.array([latitudes.min(), latitudes.max()])
    scales = math.cos(math.radians(edges.mean())) / np.cos(np.radians(edges))
    stretch = math.inf if np.ptp(turned) > 90 else float(np.abs(scales - 1).max())
    return Projection(float(longitude), float(edges.mean())), stretch


def choose_projection(longitudes: Array, latitudes: Array, notes: list[str]) -> Projection:
    """A projection for places that fit on a flat map."""
    projection, stretch = centred_projection(longitudes, latitudes)
    if stretch > MAX_STRETCH:
        raise ValueError(
            f"it spans longitudes {longitudes.min():.3g}° to {longitudes.max():.3g}° and latitudes "
            f"{latitudes.min():.3g}° to {latitudes.max():.3g}°, too much for a flat map; give a "
            f"smaller outline as domain (--domain), remove any stray place or, {AS_GIVEN}"
        )
    notes.append(
        f"Projected degrees to metres east and north of longitude {projection.longitude:.6f}, "
        f"latitude {projection.latitude:.6f}."
    )
    if stretch > 0.01:
        notes.append(f"Over so large an area, east-west lengths are off by up to {stretch:.0%}.")
    return projection
