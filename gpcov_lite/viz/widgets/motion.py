"""Live figures about where a robot should go, and by which path."""

from functools import partial

import matplotlib as mpl
import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array, check_integer, non_negative, positive
from gpcov_lite.control.voi.prices import Detours, price_detours
from gpcov_lite.geometry.coverage import centroid, mass
from gpcov_lite.geometry.density import Density, evaluate
from gpcov_lite.geometry.domain import Domain, Region, as_positions, convex_corners
from gpcov_lite.geometry.paths import roadmap, shortest_path
from gpcov_lite.geometry.voronoi import divide
from gpcov_lite.viz.figures import panels, still_of
from gpcov_lite.viz.plots import (
    Field,
    field_top,
    plot_field,
    plot_partition,
    plot_points,
    sample_field,
)
from gpcov_lite.viz.style import COLORS, STYLE
from gpcov_lite.viz.widgets.base import floats, outline, palette, present

PIXELS = 64


@mpl.rc_context(STYLE)
def detour_playground(
    cell: Region,
    density: Density,
    gain: Field,
    position: ArrayLike,
    max_step: float,
    steps_left: int = 100,
    overhead: float = 0.0,
    *,
    caption: str = "Drag the robot, or set the time left. Tinted stops give a net saving.",
    alt: str = "Three maps of one cell: net saving of a detour, the estimate, a reading's value.",
    hint: str | None = None,
) -> None:
    """Display a robot to drag, and the stops at which a detour has a net saving in the time left.

    Parameters
    ----------
    cell, density
        A convex cell, and the robot's estimate of φ.
    gain
        From points (N, 2) to the loss per step that a visit to each is expected to save.
    position, max_step, steps_left
        Where the robot begins, its speed, and the time left at first.
    overhead
        A distance: the outward trip costs as much again as standing that far from the centroid.
    caption, alt, hint
        Plain text: shown underneath; read to those who cannot see; added to a live caption.
    """
    region, speed = Domain(convex_corners(cell, "cell")), positive(max_step, "max_step")
    start = as_positions(np.reshape(position, (1, -1)), region, "position")[0]
    left, overhead = check_integer(steps_left, "steps_left", 0), non_negative(overhead, "overhead")
    field, gains = (sample_field(f, region, PIXELS) for f in (partial(evaluate, density), gain))
    weight, centre = mass(region.vertices, density), centroid(region.vertices, density)

    def prices(stops: Array, steps: int) -> Detours:
        worth = region.interpolate(gains, stops)
        return price_detours(start - centre, stops - centre, worth, weight, speed, steps, overhead)

    def net_saving(stops: Array, steps: int) -> Array:
        return np.subtract(*prices(stops, steps)).clip(min=0)

    pixels = region.grid(PIXELS)
    stops, outside = region.project(pixels), ~region.contains(pixels)
    x, y = pixels.T.reshape(2, PIXELS, PIXELS)
    fig, (above, below) = panels(2, 2, height=4.6)
    top = net_saving(stops, left).max() or None
    for ax, steps in zip(above, [left, left // 2]):  # a still has no slider, so it shows two times
        plot_field(ax, partial(net_saving, steps=steps), region, "cost", vmax=top, colorbar="")
        ax.set_title(f"saving − cost, {steps} steps left")
        detours = prices(stops, steps)
        net = np.subtract(*detours)
        if net.max() > 0:  # a faint tint needs an outline
            pays = np.ma.array(net, mask=outside).reshape(x.shape)
            ax.contour(x, y, pays, [0], colors=COLORS["muted"], linewidths=0.8)
        if (chosen := detours.best()) is not None:
            path = np.transpose([start, stops[chosen], centre])
            ax.plot(*path, "--", color=COLORS["robot"], lw=1.2)
            plot_points(ax, stops[chosen], marker="*", s=130, color=COLORS["truth"], zorder=7)
    plot_field(below[0], density, region, colorbar="").set_title("estimate")
    plot_field(below[1], partial(region.interpolate, gains), region, "uncertainty", colorbar="")
    below[1].set_title("saving per step")
    for ax in [*above, *below]:
        plot_points(plot_points(ax, centre, "centroid"), start, "robot")
    data = {"domain": outline(region), "field": floats(field), "top": field_top(field)}
    data |= {"gains": floats(gains), "mass": weight, "centroid": centre.tolist(), "speed": speed}
    data |= {"position": start.tolist(), "left": left, "overhead": overhead}
    data |= palette("field", "uncertainty", "cost")
    present("detour-playground", data, still_of(fig), caption, alt, hint)


@mpl.rc_context(STYLE)
def obstacle_playground(
    domain: Domain,
    density: Density,
    positions: ArrayLike,
    *,
    caption: str = "Drag a robot around the obstacles. Its cell, its centroid and its path follow.",
    alt: str = "Robots among obstacles, with their cells and shortest paths to the centroids.",
    hint: str | None = None,
) -> None:
    """Display robots to drag among obstacles, with Euclidean or geodesic cells.

    Parameters
    ----------
    domain, density
        Q, with at most 60 corners, and φ.
    positions
        Where up to 6 robots begin, shape (n, 2).
    caption, alt, hint
        Plain text: shown underneath; read to those who cannot see; added to a live caption.
    """
    start, shape = as_positions(positions, domain, "positions"), outline(domain)
    check_integer(len(start), "the number of positions", most=6)
    check_integer(sum(map(len, [domain.vertices, *domain.holes])), "the domain's corners", most=60)
    field, partition = sample_field(partial(evaluate, density), domain, 80), divide(start, domain)
    fig, ax = panels(height=3.8)
    plot_field(ax, density, domain, vmax=field_top(field), colorbar="density φ")
    for position, cell in zip(start, partition.cells):
        goal = centroid(cell, density)
        path = shortest_path(domain, position, goal)
        plot_points(ax, goal, "centroid").plot(*path.T, color=COLORS["centroid"], lw=1.6)
    plot_partition(ax, partition).set_title("robots (●), centroids (+) and the paths to them")
    shape.setdefault("rings", [shape["vertices"]])
    data = {"domain": shape, "field": floats(field), "top": field_top(field)}
    data |= {"positions": start.tolist(), "corners": roadmap(domain, 0.0).corners.tolist()}
    present("obstacle-playground", data | palette("field"), still_of(fig), caption, alt, hint)
