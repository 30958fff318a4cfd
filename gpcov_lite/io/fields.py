"""A user's file as a density: read it, check it, and fill its gaps."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from gpcov_lite._checks import Array, as_points
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.io import arrays, netcdf
from gpcov_lite.io.checks import ENORMOUS, Projection, check_places, check_values, choose_projection
from gpcov_lite.io.extent import choose_domain, focus_on, given_outline, hull_of
from gpcov_lite.io.interpolation import (
    GridInterpolator,
    TriangleInterpolator,  # noqa: F401 (released under this module's name)
    between_samples,
)
from gpcov_lite.io.survey import Options, Survey, counted, option, read_bytes
from gpcov_lite.io.tables import read_text

READERS = {  # by the bytes with which a file starts, whatever its name
    (b"\x93NUMPY",): arrays.read_npy,
    (b"PK\x03\x04",): arrays.read_zip,
    (b"\x89PNG",): arrays.read_png,
    (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"): arrays.read_geotiff,
    (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"): netcdf.read_netcdf,
}


@dataclass(frozen=True, eq=False, repr=False)
class Field:
    """A density read by ``load_field``: call it on points, shape (N, 2), for values, shape (N,).

    Attributes
    ----------
    name
        The file's name.
    domain
        The area to cover.
    peak
        The largest value in the data, after repeats are averaged. The field never exceeds it.
    detail
        The length that quadrature resolves.
    notes
        Sentences that say what was dropped, averaged, projected or guessed.
    """

    name: str
    domain: Domain
    peak: float
    detail: float
    notes: list[str]
    _interpolate: Callable[[Array], Array]
    _projection: Projection | None
    _unit: float = 1.0

    def __call__(self, points: ArrayLike) -> Array:
        values = self._interpolate(as_points(points, "points")) / self._unit
        return np.clip(values, 0, self.peak)  # rounding can overshoot either end

    def scaled(self) -> "Field":
        """A copy whose peak is 1, the scale that the default noise and kernels assume."""
        if self.peak == 0:
            raise ValueError(f"{self.name} is 0 everywhere, so it cannot be scaled to a peak of 1")
        notes = [*self.notes, f"Divided every value by {self.peak:g}."]
        return replace(self, peak=1.0, notes=notes, _unit=self._unit * self.peak)

    def locate(self, places: ArrayLike) -> Array:
        """Places in the file's coordinates as points of the domain, shape (N, 2).

        Longitude and latitude become metres; other coordinates stay as they are.
        """
        points = as_points(places, "places")
        return np.column_stack(self._projection(*points.T)) if self._projection else points

    def __repr__(self) -> str:
        width, height = np.ptp(self.domain.vertices, axis=0)
        size = f"{width:.4g} × {height:.4g}{' m' if self._projection else ''}"
        return f"Field({self.name!r}, {size}, peak={self.peak:.4g})"


def load_field(
    path: str | os.PathLike[str],
    x: str | int | None = None,
    y: str | int | None = None,
    value: str | int | None = None,
    domain: str | os.PathLike[str] | Domain = "hull",
    *,
    layout: str | None = None,
    coordinates: str | None = None,
    extent: Sequence[float] | None = None,
    first_row: str | None = None,
    missing: str | float | Sequence[str | float] = (),
    negative: str = "error",
    concave: str = "keep",
    header: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    gaps: str | None = None,
    ceiling: float | None = None,
    inside: ArrayLike | None = None,
) -> Field:
    """Read scattered samples or a grid as a density, interpolated linearly, in the file's units.

    What the file determines is inferred, and ``field.notes`` says what was done. Anything else
    raises a ValueError that names the option to set.

    Parameters
    ----------
    path
        Delimited text, GSLIB, ESRI ASCII, ``.npy``, ``.npz`` or a greyscale PNG; with the extra
        ``files``, also GeoTIFF, NetCDF or ``.xlsx``.
    x, y, value
        Columns, arrays or variables: each a name, or a number counted from 1. ``value`` also
        chooses a GeoTIFF's band, and a NetCDF variable's step, as in ``"sst,time=3"``.
    domain
        ``"hull"`` or ``"box"`` of the data, a GeoJSON file, a ROS map's ``.yaml``, or a
        :class:`Domain`.
    layout
        ``"samples"`` (a row for each place) or ``"grid"``.
    coordinates
        ``"lonlat"`` (degrees, projected to metres) or ``"planar"``. By default, as the file or
        its columns' names say.
    extent
        The outer edges ``(xmin, ymin, xmax, ymax)`` of a grid that has no coordinates.
    first_row
        Where such a grid starts: ``"top"`` (the default for text and PNG) or ``"bottom"`` (arrays).
    missing
        Further marks that stand for no value, such as ``-9999``.
    negative
        What to do with negative values: ``"error"``, ``"clip"``, ``"shift"`` or ``"drop"``.
    concave
        For an outline that is not convex: ``"keep"`` it, take its ``"hull"``, or ``"error"``.
    header
        The line that names the columns, counted from 1; 0 for none.
    delimiter, decimal, encoding
        For text: one character, ``"tab"`` or ``"space"``; ``"."`` or ``","``; a codec's name.
    sheet
        A workbook's sheet, by name or by number from 1. The first by default.
    gaps
        What a grid's cells with no data count as: ``"zero"`` (the default for ESRI ASCII, GeoTIFF
        and NetCDF) or the ``"nearest"`` value (for the rest).
    ceiling
        Larger values are lowered to this one, so that an outlier does not set the scale.
    inside
        A point in the coordinates of the file that is ``domain``, as for ``load_domain``.
    """
    options = Options(**locals())
    try:
        return _load(options, [])
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def _load(options: Options, notes: list[str]) -> Field:
    as_read = _read(options, notes)
    survey = check_places(as_read, options, notes)
    outline = given_outline(survey, options, notes)
    survey, *centre = focus_on(outline, survey, options)
    survey = check_values(survey, options, notes)
    projection = None
    if survey.coordinates == "lonlat":
        projection = choose_projection(centre[0], centre[1], notes)
    x, y = projection(survey.x, survey.y) if projection else (survey.x, survey.y)
    zero = options.gaps == "zero" or (options.gaps is None and survey.is_map)

    interpolate: Callable[[Array], Array]
    if survey.values.ndim == 1:
        points = np.column_stack([x, y])
        known = hull = hull_of(points)
        points, values = _average_repeats(points, survey.values, notes)
        nodes = points, values
        if survey.curvilinear and (options.gaps or survey.is_map):
            nodes = _with_gaps(points, values, _gaps(as_read, survey, projection), zero, notes)
            known = hull_of(nodes[0]) if zero else hull
        interpolate = between_samples(*nodes)
    else:
        present = ~np.isnan(survey.values)
        values, hull = survey.values[present], _grid_hull(x, y, present, survey.pixels)
        known = _grid_hull(x, y, np.ones_like(present), survey.pixels) if zero else hull
        interpolate = GridInterpolator(x, y, survey.values, zero)
    domain = choose_domain(outline, hull, projection, options, notes)
    # Half the samples' spacing, within bounds that keep a run both accurate and quick.
    spacing = (hull.area / len(values)) ** 0.5
    detail = float(np.clip(spacing / 2, domain.size / 50, domain.size / 25))
    peak = float(values.max())
    field = Field(options.path.name, domain, peak, detail, notes, interpolate, projection)
    _note_coverage(field, known, replace(survey, x=x, y=y), zero)
    return field


def _read(options: Options, notes: list[str]) -> Survey:
    content = read_bytes(options.path)
    readers = (reader for starts, reader in READERS.items() if content.startswith(starts))
    survey = next(readers, read_text)(content, options, notes)
    if not survey.pixels and (options.extent is not None or options.first_row is not None):
        raise ValueError("it has its own x and y, so leave out extent and first_row")
    return survey


def _note_coverage(field: Field, known: shapely.Polygon, survey: Survey, zero: bool) -> None:
    """Say how much of the domain has no data, and whether it leaves out all the high values."""
    domain, notes, x, y = field.domain, field.notes, survey.x, survey.y
    beyond = 1 - domain.polygon.intersection(known).area / domain.area
    if beyond > 0.005:
        notes.append(
            f"{beyond:.0%} of the domain lies beyond the data, "
            "and takes the value at their nearest edge."
        )
    if (empty := np.isnan(survey.values)).any():
        share = GridInterpolator(x, y, empty.astype(np.float32))(domain.sample(4000)).mean()
        if share > 0.005:
            notes.append(f"{share:.0%} of the domain {_what_a_gap_does(zero)}")
    top = np.unravel_index(np.argmax(survey.values >= field.peak), survey.values.shape)
    if not domain.contains([x[top[-1]], y[top[0]]])[0]:
        inside = float(f"{field(domain.sample(4000)).max():.3g}")
        if field.peak > 5 * inside > 0:
            notes.append(
                f"The peak of {field.peak:g} lies outside the domain, where the field reaches only "
                f"about {inside:g}; to make that the peak, set {option('ceiling', inside)}."
            )


def _grid_hull(x: Array, y: Array, present: Array, pixels: bool) -> shapely.Polygon:
    """The hull of the cells that are present."""
    rows = np.flatnonzero(present.any(axis=1))
    left = np.where(present, x, np.inf).min(axis=1)[rows]
    right = np.where(present, x, -np.inf).max(axis=1)[rows]
    dx, dy = (abs(x[1] - x[0]) / 2, abs(y[1] - y[0]) / 2) if pixels else (0, 0)
    corners = [(side, y[rows] + up) for side in (left - dx, right + dx) for up in (-dy, dy)]
    return hull_of(np.concatenate(corners, axis=1).T)


def _average_repeats(points: Array, values: Array, notes: list[str]) -> tuple[Array, Array]:
    """One mean value for each place. Places that differ only by rounding count as one."""
    tolerance = 1e-9 * np.ptp(points, axis=0).max()
    cells = np.rint((points - points.min(axis=0)) / tolerance).astype(np.int64)
    _, first, place, count = np.unique(
        cells[:, 0] << 31 | cells[:, 1], return_index=True, return_inverse=True, return_counts=True
    )
    if len(first) < len(points):
        notes.append(
            f"Averaged {count[count > 1].sum():,} samples at "
            f"{counted(int((count > 1).sum()), 'repeated place')}, leaving {len(first):,} places."
        )
    return points[first], np.bincount(place, values) / count


def _gaps(as_read: Survey, survey: Survey, projection: Projection | None) -> Array:
    """The nodes of a curvilinear grid that have a place but no value."""
    places = np.setdiff1d(as_read.x + 1j * as_read.y, survey.x + 1j * survey.y)
    x, y = places.real, places.imag
    placed = (np.abs(x) <= 360) & (np.abs(y) <= 90) if projection else np.abs(places) < ENORMOUS
    return np.column_stack(
        projection(x[placed], y[placed]) if projection else (x[placed], y[placed])
    )


def _with_gaps(
    points: Array, values: Array, gaps: Array, zero: bool, notes: list[str]
) -> tuple[Array, Array]:
    """The samples, and one more in each gap."""
    if not len(gaps):
        return points, values
    fill = np.zeros(len(gaps)) if zero else values[cKDTree(points).query(gaps)[1]]
    notes.append(f"The field at {counted(len(gaps), 'node')} {_what_a_gap_does(zero)}")
    return np.vstack([points, gaps]), np.append(values, fill)


def _what_a_gap_does(zero: bool) -> str:
    effect = "counts as 0" if zero else "takes the nearest value, so it can attract robots"
    other = option("gaps", "nearest" if zero else "zero")
    return f"has no data and {effect}; the other choice is {other}."
