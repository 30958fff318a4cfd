"""The area that a field covers: an outline fitted to its survey, or the survey's hull or box."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from gpcov_lite._checks import Array, Indices, as_points
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.io.checks import (
    AS_GIVEN,
    MAX_STRETCH,
    Projection,
    centred_projection,
    could_be_degrees,
)
from gpcov_lite.io.outline import Outline, ground_of, is_map, read_outline
from gpcov_lite.io.survey import Options, Survey, library_errors, option

THINNEST = 1e-4  # width over length


def given_outline(survey: Survey, options: Options, notes: list[str]) -> Outline | None:
    """The outline that ``domain`` gives, if it gives one, in coordinates that suit the survey."""
    domain = options.domain
    if options.inside is not None and (isinstance(domain, Domain) or domain in ("hull", "box")):
        raise ValueError("inside chooses a piece of a GeoJSON file or ROS map; give one as domain")
    if domain in ("hull", "box"):
        return None
    if isinstance(domain, Domain):
        outline = Outline([domain.polygon])
    elif isinstance(domain, str | os.PathLike) and os.path.exists(domain):
        try:
            outline = read_outline(Path(domain), options.inside, notes, options.concave)
        except ValueError as error:
            raise ValueError(f"domain {os.fspath(domain)}: {error}") from None
    else:
        raise ValueError(
            'domain must be "hull", "box", a Domain, or a GeoJSON file or ROS map that exists, '
            f"got {domain!r}"
        )
    if is_map(domain):
        if survey.coordinates == "lonlat":
            raise ValueError(
                "the field is in degrees, and a ROS map in metres; give it the map's x, y"
            )
        return outline
    x, y = shapely.get_coordinates(outline).T
    if survey.coordinates == "lonlat" and not (
        could_be_degrees(x, y) or isinstance(domain, Domain)
    ):
        raise ValueError(
            "the field is in degrees but the outline is not; export it in WGS 84, longitude first"
        )
    if survey.coordinates == "lonlat" or options.coordinates or not could_be_degrees(x, y):
        return outline
    data = shapely.box(survey.x.min(), survey.y.min(), survey.x.max(), survey.y.max())
    share = outline.envelope.length / data.length if data.intersects(outline.envelope) else 0
    least = 0 if isinstance(domain, Domain) else 1e-3  # GeoJSON is in degrees by its standard
    if share > least or could_be_degrees(survey.x, survey.y):
        if 0 < share < 0.03:
            notes.append("The outline is tiny beside the data; check that their units agree.")
        return outline
    if survey.system is None:
        raise ValueError(
            "the outline seems to be in degrees, and the data are not; give both in the same "
            f"coordinates, with x or longitude first, or, {AS_GIVEN}"
        )
    with library_errors("outline"):
        from pyproj import CRS, Transformer

        system = CRS(survey.system)
        to_map = Transformer.from_crs("EPSG:4326", system, always_xy=True)
        corners = np.transpose(to_map.transform(x, y)) / survey.unit
    code = system.to_epsg()
    name = f"EPSG:{code}" if code else "the file's system"
    notes.append(f"Took the outline as degrees, and projected it to {name}.")
    return shapely.transform(outline, lambda _: as_points(corners, "the projected outline"))


def focus_on(
    outline: Outline | None, survey: Survey, options: Options
) -> tuple[Survey, Array, Array]:
    """The part of the survey that is needed, and the x and y of the places to centre a map on.

    An outline takes precedence over a map's grid, and over degrees too wide for a flat map.
    """
    whole = survey, survey.x, survey.y
    if outline is None:
        return whole
    x, y = shapely.get_coordinates(outline).T
    degrees = survey.coordinates == "lonlat"
    too_wide = degrees and centred_projection(survey.x, survey.y)[1] > MAX_STRETCH
    maybe_metres = degrees and isinstance(options.domain, Domain)
    if not (could_be_degrees(x, y) if too_wide else survey.is_map and not maybe_metres):
        return whole
    if survey.values.ndim == 1:
        return survey, x, y
    across, near = survey.x, np.arange(len(survey.x))
    if degrees:  # count longitudes from the outline, whether they run from -180 or from 0
        middle = centred_projection(x, y)[0].longitude
        step = np.abs(np.diff(np.unwrap(across, period=360))).max()
        across, x = (a - 360 * np.round((a - middle) / 360) for a in (across, x))
        near = near[np.abs(across - middle) <= np.ptp(x) + 2 * step]
    if len(near) < 2:
        raise ValueError("the data miss the domain; check that the outline has longitude first")
    columns, rows = near[_spanning(across[near], x)], _spanning(survey.y, y)

    def where(k: int) -> str:
        return survey.where(rows[k // len(columns)] * len(survey.x) + columns[k % len(columns)])

    values = survey.values[np.ix_(rows, columns)]
    return replace(survey, x=across[columns], y=survey.y[rows], values=values, where=where), x, y


def _spanning(axis: Array, places: Array) -> Indices:
    """The indices of the fewest nodes, at least two, that reach past the places on both sides."""
    nodes, order = np.unique(axis, return_index=True)
    if places.min() > nodes[-1] or places.max() < nodes[0]:
        return order  # all, so that a message can say where the data are
    first = np.clip(np.searchsorted(nodes, places.min(), "right") - 1, 0, len(nodes) - 2)
    return order[first : max(first + 1, np.searchsorted(nodes, places.max())) + 1]


def hull_of(points: Array) -> shapely.Polygon:
    """The convex hull of places that span an area."""
    hull = shapely.convex_hull(shapely.linestrings(np.vstack([points, points[:1]])))
    if not isinstance(hull, shapely.Polygon) or hull.area <= THINNEST * hull.length**2 / 8:
        where = "on one line" if np.ptp(points, axis=0).any() else "at one place"
        raise ValueError(
            f"all its points lie {where}, so they cover no area; add samples to the side, "
            "or check that x and y (--x, --y) are the right columns, in the same units"
        )
    return hull


def choose_domain(
    outline: Outline | None,
    hull: shapely.Polygon,
    projection: Projection | None,
    options: Options,
    notes: list[str],
) -> Domain:
    """The domain that the options ask for, given the hull of the data."""
    if outline is None:
        return Domain(hull) if options.domain == "hull" else Domain.box(*hull.bounds)
    if isinstance(options.domain, Domain):
        moved = outline.geoms[0] != options.domain.polygon
        chosen = Domain(outline.geoms[0]) if moved else options.domain
        chosen = _in_metres(chosen, hull, projection, notes) if projection else chosen
    else:
        chosen = ground_of(outline, projection, options.concave, notes, is_map(options.domain))
    if chosen.polygon.intersection(hull).area < 1e-4 * chosen.area:
        spans = [", ".join(f"{b:.7g}" for b in shape.bounds) for shape in (chosen.polygon, hull)]
        raise ValueError(
            f"the data, within ({spans[1]}), miss nearly all of the domain, within ({spans[0]}); "
            "give both in the same coordinates, x or longitude first. If the data are in "
            f"degrees, set {option('coordinates', 'lonlat')}"
        )
    return chosen


def _in_metres(
    domain: Domain, hull: shapely.Polygon, projection: Projection, notes: list[str]
) -> Domain:
    """A Domain for data in degrees may be in degrees too, or in the field's metres."""

    def fit(polygon: shapely.Polygon) -> float:
        return polygon.intersection(hull).area / polygon.union(hull).area

    if (np.abs(domain.vertices) <= (360, 90)).all():
        projected = shapely.transform(domain.polygon, lambda q: np.column_stack(projection(*q.T)))
        projected = hull_of(shapely.get_coordinates(projected)) if domain.convex else projected
        if fit(projected) > fit(domain.polygon):
            notes.append("Took the domain's corners as degrees, and projected them too.")
            return Domain(projected)
    notes.append("Took the domain's corners as metres from the same origin.")
    return domain
