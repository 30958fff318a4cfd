"""Drawing on one axes: maps of fields, cells and points, and curves with confidence bands."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Colormap
from matplotlib.patches import PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array, as_array, as_points, as_vector, one_of, values_at
from gpcov_lite.geometry.domain import Domain, rings_of
from gpcov_lite.geometry.voronoi import Partition
from gpcov_lite.viz.page import check_type
from gpcov_lite.viz.style import CMAPS, COLORS, OUTLINE, line_styles, literal

Field = Callable[[Array], ArrayLike]

PIXELS = 96
MARKS: dict[str, dict[str, Any]] = {
    "reading": {"s": 13, "marker": "o", "linewidths": 0.4, "zorder": 4},
    "inducing": {"s": 22, "marker": "D", "linewidths": 0.6, "zorder": 4.5},
    "centroid": {"s": 60, "marker": "P", "linewidths": 0.7, "zorder": 5},
    "robot": {"s": 62, "marker": "o", "linewidths": 1.1, "zorder": 6},
}
ALIASES = {"c": "color", "ec": "edgecolors", "edgecolor": "edgecolors", "lw": "linewidths"}
ALIASES |= {"linewidth": "linewidths", "facecolors": "color", "facecolor": "color"}


def sample_field(function: Field, domain: Domain, pixels: int = PIXELS) -> Array:
    """A function's values on the domain's grid, shape (pixels, pixels), row 0 at the bottom.

    Pixels outside the domain take the value at its nearest point.
    """
    points = check_type(domain, "domain", Domain).project(domain.grid(pixels))
    return values_at(function, points, "function").reshape(pixels, -1)


def field_top(pictures: Array) -> float:
    """The top of the colour scale for a true field, and so for beliefs about it.

    A uniform field is drawn in a light tint, not in the darkest colour.
    """
    low, high = float(pictures.min()), float(pictures.max())
    return (high if high - low > 1e-9 * high else 2.5 * high) or 1.0


def _path(domain: Domain) -> Path:
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings_of(domain.polygon)))


def plot_domain(ax: Axes, domain: Domain) -> Axes:
    """Outline a domain, shade its obstacles, and set the axes up as a map of it."""
    xmin, ymin, xmax, ymax = check_type(domain, "domain", Domain).bounds
    if domain.convex:
        ax.add_patch(
            Polygon(domain.hull, fill=False, ec=COLORS["muted"], lw=0.9, zorder=2, gid=OUTLINE)
        )
    else:
        corners = [(xmin, ymin), (xmax, ymin), (xmax, ymax), (xmin, ymax)]
        ax.add_patch(Polygon(corners, fc=COLORS["obstacle"], lw=0, zorder=-2, gid=OUTLINE))
        ax.add_patch(PathPatch(_path(domain), fc="white", lw=0, zorder=-1))
        ax.add_patch(PathPatch(_path(domain), fill=False, ec=COLORS["muted"], lw=0.9, zorder=2))
    margin = 0.025 * max(xmax - xmin, ymax - ymin)
    ax.set(xlim=(xmin - margin, xmax + margin), ylim=(ymin - margin, ymax + margin), aspect="equal")
    ax.set_xlabel(ax.get_xlabel() or "x", labelpad=1)
    ax.set_ylabel(ax.get_ylabel() or "y", labelpad=2)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    ax.tick_params(length=0, pad=2)
    ax.spines[:].set_visible(False)
    ax.grid(False)
    return ax


def plot_field(
    ax: Axes,
    function: Field,
    domain: Domain,
    cmap: str | Colormap = "field",
    vmin: float | None = None,
    vmax: float | None = None,
    colorbar: str | None = None,
) -> Axes:
    """Colour a domain by the values of a function.

    Parameters
    ----------
    function
        From points (N, 2) to values (N,): a density, ``posterior.mean``, ``posterior.std``.
    cmap
        A key of ``CMAPS``, or any matplotlib colour map.
    vmin, vmax
        The ends of the colour scale. By default "field" and "uncertainty" start at zero,
        "signed" is centred on zero, and the rest span the values.
    colorbar
        The label of a colour bar, if one is wanted.
    """
    values = sample_field(function, domain)
    low, high = _limits(values, cmap, vmin, vmax)
    xmin, ymin, xmax, ymax = domain.bounds
    image = ax.imshow(
        values,
        CMAPS.get(cmap, cmap) if isinstance(cmap, str) else cmap,
        vmin=low,
        vmax=high,
        origin="lower",
        extent=(xmin, xmax, ymin, ymax),
        interpolation="bilinear",
        interpolation_stage="rgba",
    )
    image.set_clip_path(_path(domain), ax.transData)
    if colorbar is not None:
        strip = ax.inset_axes((1.02, 0.024, 0.04, 0.952))
        bar = ax.figure.colorbar(image, strip, label=colorbar, ticks=MaxNLocator(4))
        bar.outline.set_linewidth(0.4)
        strip.tick_params(length=2, pad=2)
    return plot_domain(ax, domain)


def _limits(
    values: Array, cmap: object, vmin: float | None, vmax: float | None
) -> tuple[float, float]:
    low, high = float(values.min()), float(values.max())
    if cmap == "signed":
        high = max(-low, high) or 1.0
        low = -(high if vmax is None else vmax)
    elif cmap in ("field", "uncertainty") and high >= 0:
        low, high = 0.0, field_top(values) if cmap == "field" else high
    low = low if vmin is None else vmin
    if vmax is not None and vmax <= low:
        raise ValueError(f"vmax must be above vmin, got {vmax:g} and {low:g}")
    return low, (high if high > low else low + 1.0) if vmax is None else vmax


def plot_points(ax: Axes, points: ArrayLike, kind: str = "reading", **scatter_kw: Any) -> Axes:
    """Mark points as a "reading", an "inducing" point, a "robot" or a "centroid"."""
    style = MARKS[one_of(kind, "kind", MARKS)] | {"color": COLORS[kind], "edgecolors": "white"}
    if scatter_kw.get("marker") in ("x", "+", "|", "_"):  # strokes, which have no rim
        style |= {"edgecolors": None, "linewidths": 1.4}
    if scatter_kw.get("facecolors", scatter_kw.get("facecolor")) == "none":
        style |= {"edgecolors": COLORS[kind], "linewidths": 1.2}
    replaced = {ALIASES.get(key) for key in scatter_kw}
    style = {key: value for key, value in style.items() if key not in replaced}
    ax.scatter(*as_points(points, "points").T, **(style | scatter_kw))
    return ax


def plot_partition(
    ax: Axes, partition: Partition, graph: bool = False, labels: bool = False
) -> Axes:
    """Draw cells and robots; with ``graph``, the neighbour graph; with ``labels``, indices."""
    robots = check_type(partition, "partition", Partition, "voronoi").positions
    cells = PolyCollection(partition.vertices, fc="none", ec="#5B6472", lw=0.8, zorder=2.5)
    ax.add_collection(cells, autolim=False)
    if not partition.domain.convex:
        cells.set_clip_path(_path(partition.domain), ax.transData)
    if graph:
        links = [robots[[i, j]] for i, j in partition.edges]
        ax.add_collection(LineCollection(links, color=COLORS["link"], lw=1.5, zorder=3), False)
    size = 170 if labels else min(62, 1500 / len(robots) + 4)
    plot_points(ax, robots, "robot", s=size, clip_on=False)  # a robot on the edge is drawn whole
    if labels:
        for i, (x, y) in enumerate(robots):
            ax.text(x, y, str(i), c="white", size=8, ha="center", va="center_baseline", zorder=7)
    return plot_domain(ax, partition.domain)


def plot_band(
    ax: Axes,
    x: ArrayLike,
    samples: ArrayLike,
    label: str | None = None,
    color: Any = None,
    *,
    strata: ArrayLike | None = None,
    **line_kw: Any,
) -> Axes:
    """Draw the mean of ``samples``, shape (episodes, len(x)), with its 95% t-interval.

    ``strata`` is as for ``mean_interval``. One episode gives a line with no band.
    """
    from gpcov_lite.experiments import mean_interval  # late: other plots need no experiments

    mean, low, high = mean_interval(_episodes(samples, "samples"), strata=strata)
    across = as_vector(x, "x", len(mean))
    (line,) = ax.plot(across, mean, label=label, color=color, **line_kw)
    if np.isfinite(high).all():
        ax.fill_between(across, low, high, color=line.get_color(), alpha=0.16, lw=0)
    return ax


def plot_curves(
    ax: Axes, curves: Mapping[str, ArrayLike], ylabel: str, *, strata: ArrayLike | None = None
) -> Axes:
    """Draw a band for each name's samples, shape (episodes, steps), against the step.

    The book's methods ("oracle", "ucb-50", "adaptive", …) always get the same colour and dash.
    """
    if not isinstance(curves, Mapping) or not curves:
        raise ValueError("curves must map at least one name to its samples")
    for name, (color, dash) in line_styles(curves).items():
        rows = _episodes(curves[name], f"curves[{name!r}]")
        plot_band(ax, range(rows.shape[1]), rows, literal(name), color, strata=strata, ls=dash)
    step_axis(ax).set_ylabel(ylabel)
    ax.legend(ncols=1 + (len(curves) > 5), frameon=True, edgecolor="none", framealpha=0.75)
    return ax


def step_axis(ax: Axes, intervals: Any = "auto") -> Axes:
    """Set the axes up as a chart against the step, with ticks at whole numbers."""
    ax.set_xlabel("step")
    ax.xaxis.set_major_locator(MaxNLocator(intervals, integer=True, steps=[1, 2, 5, 10]))
    ax.margins(x=0)
    ax.grid(True, axis="y")
    return ax


def _episodes(samples: ArrayLike, name: str) -> Array:
    rows = np.atleast_2d(as_array(samples, name))
    if rows.ndim != 2 or rows.size == 0:
        raise ValueError(f"{name} must have shape (episodes, steps), got shape {rows.shape}")
    return rows
