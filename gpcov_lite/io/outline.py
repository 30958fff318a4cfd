"""Reading free ground from an outline: a GeoJSON file, or a ROS occupancy map."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from gpcov_lite._checks import Array, as_points, one_of
from gpcov_lite.geometry.domain import Domain, simplified, why_invalid
from gpcov_lite.io.checks import (
    Projection,
    choose_projection,
    could_be_degrees,
)
from gpcov_lite.io.occupancy import SUFFIXES, read_occupancy_map
from gpcov_lite.io.survey import CHOICES, option, read_bytes
from gpcov_lite.io.text import decode

MAX_OUTLINE_BYTES = 10_000_000
SLACK = 1e-3  # of the outline's size: a dent this shallow comes from rounded coordinates
Outline = shapely.MultiPolygon


def load_domain(path: str | os.PathLike[str], coordinates: str | None = None) -> Domain:
    """Read free ground from a GeoJSON outline, or from a ROS occupancy map's ``.yaml`` file.

    ``domain.notes`` says what was projected, dropped or simplified.

    Parameters
    ----------
    path
        The file. Of a map, only pixels known to be free count.
    coordinates
        For GeoJSON: ``"lonlat"`` (degrees, projected to metres from the outline's middle) or
        ``"planar"``. By default degrees, unless they cannot be, or they reach the point (0, 0).
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file, got {type(path).__name__}")
    one_of(coordinates or "planar", "coordinates", CHOICES["coordinates"])
    file, notes, projection = Path(path).expanduser(), list[str](), None
    try:
        outline = read_outline(file, notes)
        x, y = shapely.get_coordinates(outline).T
        likely = could_be_degrees(x, y) and not outline.envelope.intersects(shapely.Point(0, 0))
        if coordinates == "lonlat" or (coordinates is None and likely and not is_map(file)):
            if is_map(file) or not could_be_degrees(x, y):
                raise ValueError("its coordinates are not degrees; leave out coordinates")
            projection = choose_projection(x, y, notes)
            notes += ['If the outline is in metres, set coordinates="planar".'] * (not coordinates)
        domain = Domain(ground_of(outline, projection, "keep", notes))
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None
    domain.notes = notes
    return domain


def is_map(domain: object) -> bool:
    """Whether this names a ROS occupancy map, which is in metres."""
    return isinstance(domain, str | os.PathLike) and Path(domain).suffix.lower() in SUFFIXES


def read_outline(path: Path, notes: list[str]) -> Outline:
    """Every polygon in a GeoJSON file or a ROS map, with its holes, in the file's coordinates."""
    if is_map(path):
        return Outline([read_occupancy_map(path, notes)])
    if path.suffix.lower() in (".pgm", ".png"):
        raise ValueError("it is an image, which has no scale; give the map's .yaml file")
    try:
        found = _polygons(json.loads(decode(read_bytes(path, MAX_OUTLINE_BYTES), None, [])))
    except json.JSONDecodeError as error:
        raise ValueError(
            f"it is not JSON (line {error.lineno}, column {error.colno}: {error.msg}); "
            "export the outline as GeoJSON"
        ) from None
    except (KeyError, TypeError, RecursionError):
        raise ValueError("it is not valid GeoJSON; export the outline again") from None
    if not found:
        raise ValueError("it holds no Polygon; draw the outline as a polygon, not a line or points")
    parts = [shapely.Polygon(outer, holes) for outer, *holes in found]
    sound = [part for part in parts if part.is_valid]
    if len(sound) > 1 and shapely.STRtree(sound).query(sound, "contains_properly").size:
        notes.append("A polygon inside another counts as free ground; draw an obstacle as a hole.")
    return Outline(parts)


def _polygons(node: Any) -> list[list[Array]]:
    """The rings of every polygon in a GeoJSON object."""
    match node and node["type"]:
        case "FeatureCollection":
            return [rings for child in node["features"] for rings in _polygons(child)]
        case "GeometryCollection":
            return [rings for child in node["geometries"] for rings in _polygons(child)]
        case "Feature":
            return _polygons(node["geometry"])
        case "Polygon" | "MultiPolygon" as kind:
            shapes = [node["coordinates"]] if kind == "Polygon" else node["coordinates"]
            return [[_ring(ring) for ring in shape] for shape in shapes if shape]
    return []


def _ring(corners: Any) -> Array:
    ring = as_points([corner[:2] for corner in corners], "the outline's coordinates")
    if len(np.unique(ring, axis=0)) < 3:
        raise ValueError("the outline needs at least 3 different corners")
    return ring


def ground_of(
    given: Outline, projection: Projection | None, concave: str, notes: list[str]
) -> shapely.Polygon:
    """The outline as one polygon, in the field's coordinates."""
    outline = given
    if projection:
        outline = shapely.transform(given, lambda ring: np.column_stack(projection(*ring.T)))
    hull = outline.convex_hull
    if not isinstance(hull, shapely.Polygon):
        raise ValueError("the outline has no area: its corners lie on one line")
    if fault := _why_not_convex(outline, hull, shapely.get_coordinates(given)):
        if concave == "error":
            raise ValueError(
                f"the outline is not convex: {fault}. Redraw it, set {option('concave', 'keep')}, "
                f"or set {option('concave', 'hull')} to use its convex hull"
            )
        if concave != "hull":
            return simplified(_one_polygon(given, outline), notes)
        notes.append(f"Used the convex hull of the outline, which is not convex: {fault}.")
    return hull


def _one_polygon(given: Outline, outline: Outline) -> shapely.Polygon:
    """The outline's parts joined, if they are sound and they touch."""
    for part, as_given in zip(outline.geoms, given.geoms):
        if not part.is_valid:
            fault = why_invalid(part if as_given.is_valid else as_given)
            raise ValueError(f"the outline is not a valid polygon: {fault}")
    whole = shapely.union_all(list(outline.geoms))
    if not isinstance(whole, shapely.Polygon):
        areas = shapely.area(shapely.get_parts(whole))
        raise ValueError(
            f"the outline is in {len(areas)} pieces, and robots cannot pass between them; join "
            f"them, or keep only one (the largest holds {areas.max() / areas.sum():.0%})"
        )
    return whole


def _why_not_convex(outline: Outline, hull: shapely.Polygon, given: Array) -> str | None:
    """Why the outline does not fill its hull, if it does not. ``given`` are the file's corners."""
    parts = list(outline.geoms)
    if any(part.interiors for part in parts):
        return "it has a hole"
    if not all(part.is_valid for part in parts):
        return "its edges cross"
    slack = SLACK * hull.area**0.5
    if len(parts) > 1:  # GeoJSON cuts a polygon in two at the antimeridian
        whole = hull.area - shapely.union_all(parts).area < SLACK * hull.area
        return None if whole else f"it is {len(parts)} polygons"
    edge = hull.simplify(slack / 10).boundary
    depth = shapely.distance(edge, shapely.points(shapely.get_coordinates(outline)))
    x, y = given[depth.argmax()]
    return f"it bends inward at ({x:.10g}, {y:.10g})" if depth.max() > slack else None
