"""Figures that compute in the browser, as the reader drags and clicks."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array, as_array, as_points, as_vector, check_integer, non_negative
from gpcov_lite.control.consensus import consensus_step
from gpcov_lite.control.cost import CellMoments, cell_moments
from gpcov_lite.geometry.coverage import centroid, locational_cost, sense_cell, weighted_centre
from gpcov_lite.geometry.density import Density, detail_of, evaluate
from gpcov_lite.geometry.domain import Domain, Region, as_positions, convex_corners
from gpcov_lite.geometry.sensing import Sensing, costs_at, pull_at, sensing_detail
from gpcov_lite.geometry.voronoi import divide
from gpcov_lite.gp.kernels import KERNELS
from gpcov_lite.gp.regression import GaussianProcess, Posterior
from gpcov_lite.gp.selection import greedy_select
from gpcov_lite.viz.figures import panels, still_of
from gpcov_lite.viz.page import check_text, check_type
from gpcov_lite.viz.plots import field_top, plot_field, plot_partition, plot_points, sample_field
from gpcov_lite.viz.style import CMAPS, COLORS, OKABE_ITO, STYLE
from gpcov_lite.viz.widgets.base import floats, outline, palette, present

FIELD_PIXELS = 160
SENSOR_SAMPLES = 600
MAX_ROBOTS = 200
KERNEL_NAMES = {kind: name for name, kind in KERNELS.items()}
MAX_READINGS = 1000
CELL_PIXELS = 64
MAX_ON_LINE = 60  # readings
MAX_IN_CONSENSUS = 12  # robots, each with a slider
ROUNDS = 30


@mpl.rc_context(STYLE)
def coverage_playground(
    domain: Domain,
    density: Density,
    positions: ArrayLike,
    *,
    graph: bool = False,
    caption: str = "Drag a robot: its cell, the centroids and the cost follow. Then run Lloyd.",
    alt: str = "A map of a density, divided into the robots' cells, with each cell's centroid.",
    hint: str | None = None,
    sensors: Mapping[str, Sensing] | None = None,
) -> None:
    """Display robots to drag, with their cells, centroids and cost, and Lloyd's algorithm.

    Parameters
    ----------
    domain, density
        Q and φ.
    positions
        Where the robots begin, shape (n, 2).
    graph
        Whether the neighbour graph is shown at first.
    caption, alt, hint
        Plain text: shown underneath; read to those who cannot see; added to a live caption.
    sensors
        Sensing functions to choose from, by name. For each, f′(d) / d must never rise.
    """
    start = as_positions(positions, domain, "positions")
    if not domain.convex:
        raise ValueError("coverage_playground needs a convex domain; try obstacle_playground")
    check_integer(len(start), "the number of positions", most=MAX_ROBOTS)
    field = sample_field(partial(evaluate, density), domain, FIELD_PIXELS)
    if not isinstance(sensors, Mapping | None):
        raise ValueError(f"sensors must map names to sensing functions, got {sensors!r}")
    tables = [_sensor(name, f, domain.diagonal) for name, f in (sensors or {}).items()]
    partition = divide(start, domain)
    fig, ax = panels(height=3.8)
    plot_field(ax, density, domain, vmax=field_top(field), colorbar="density φ")
    plot_partition(ax, partition, graph)
    first = next(iter(sensors.values())) if sensors else None
    goals = [_goal(cell, p, domain, density, first) for cell, p in zip(partition.vertices, start)]
    plot_points(ax, goals, "centroid")
    cost = locational_cost(start, domain, density, first)
    ax.set_title(f"robots (●) and centroids (+): H = {cost:.4g}")
    data = {
        "domain": outline(domain),
        "field": floats(field),
        "top": field_top(field),
        "detail": detail_of(density, domain.size),
        "positions": start.tolist(),
        "graph": bool(graph),
        "sensors": tables,
    }
    present("coverage-playground", data | palette("field"), still_of(fig), caption, alt, hint)


def _sensor(name: str, sensing: Sensing, longest: float) -> dict[str, Any]:
    """Tables of f and f′, from which the browser takes majorize-minimize steps."""
    detail, distances = sensing_detail(sensing, longest), np.linspace(0, longest, SENSOR_SAMPLES)
    distances[0] = distances[1] / 1000
    pulls = pull_at(sensing, distances)
    if np.diff(pulls).max() > 1e-3 * pulls[1:].max():
        raise ValueError(
            f"sensors: f′(d) / d rises for {name!r}, so its steps could raise the cost"
        )
    tables = {"costs": costs_at(sensing, distances), "slopes": pulls * distances}
    described = {
        "name": check_text(name, "a name in sensors"),
        "longest": longest,
        "detail": detail,
    }
    return described | {key: [float(f"{x:.6g}") for x in row] for key, row in tables.items()}


def _goal(
    cell: Array, position: Array, domain: Domain, density: Density, sensing: Sensing | None
) -> Array:
    """A cell's centroid, with each point weighted by f′(d) / d."""
    if sensing is None:
        return centroid(cell, density)
    rule = sense_cell(cell, position, sensing, detail_of(density, domain.size))
    return weighted_centre(rule.nodes, rule.weights, rule.pulls * evaluate(density, rule.nodes))


@mpl.rc_context(STYLE)
def gp_playground(
    gp: GaussianProcess,
    domain: Domain,
    density: Density,
    points: ArrayLike = (),
    budget: int | None = None,
    *,
    caption: str = "Click either map to take a noisy reading of the hidden field.",
    alt: str = "Two maps with the readings marked: the posterior mean, and its uncertainty.",
    hint: str | None = None,
) -> None:
    """Display a posterior that takes a reading wherever the reader clicks.

    Parameters
    ----------
    gp
        The prior, with a built-in kernel and a constant mean. Its ``noise_std`` is also the
        sensor's; the slider changes only what the model assumes.
    domain, density
        Q, and the hidden φ.
    points
        Where readings have been taken already, shape (N, 2).
    budget
        If given, the posterior uses only this many greedy picks, and a slider changes it.
    caption, alt, hint
        Plain text: shown underneath; read to those who cannot see; added to a live caption.
    """
    prior = _prior(gp)
    field, places = sample_field(partial(evaluate, density), domain), as_points(points, "points")
    check_integer(len(places), "the number of points", least=0, most=MAX_READINGS)
    budget = None if budget is None else check_integer(budget, "budget", most=MAX_READINGS)
    draws = np.random.default_rng(0).standard_normal(MAX_READINGS).round(3)
    values = evaluate(density, places) + gp.noise_std * draws[: len(places)]
    used = slice(None) if budget is None else greedy_select(gp, places, budget)
    posterior, top = gp.condition(places[used], values[used]), field_top(field)
    fig, axes = panels(2)
    kept = "" if budget is None else f", budget {budget}"
    fig.suptitle(f"ℓ = {prior['lengthscale']:g}, σₙ = {gp.noise_std:g}{kept}", size="medium")
    plot_field(axes[0], posterior.mean, domain, "field", 0, top, "mean μ")
    plot_field(axes[1], posterior.std, domain, "uncertainty", 0, prior["signal"], "uncertainty σ")
    for ax in axes:
        plot_points(ax, places, "reading")
        if budget is not None:
            plot_points(ax, places[used], "inducing")
    data = {
        "domain": outline(domain),
        "field": floats(field),
        "top": top,
        "prior": prior,
        "readings": np.column_stack([places, values]).tolist(),
        "draws": draws.tolist(),
        "budget": budget,
        "mostBudget": max(budget or 1, min(100, len(places) if len(places) > 20 else 40)),
        "mostReadings": MAX_READINGS,
    }
    data |= palette("field", "uncertainty")
    present("gp-playground", data, still_of(fig), caption, alt, hint)


@mpl.rc_context(STYLE)
def gp_line_playground(
    gp: GaussianProcess,
    x: ArrayLike = (),
    y: ArrayLike = (),
    *,
    caption: str = "A Gaussian process on a line, and the kernel matrix of its readings.",
    alt: str = "A posterior mean with a band of ±2σ and three samples, beside a heat map.",
    hint: str | None = None,
) -> None:
    """Display a Gaussian process on [0, 1], where a click adds a reading or removes one.

    Parameters
    ----------
    gp
        The prior, with a built-in kernel and a constant mean.
    x, y
        The readings at first: their places and their values, each of shape (N,).
    caption, alt, hint
        Plain text: shown underneath; read to those who cannot see; added to a live caption.
    """
    prior, count = _prior(gp), as_array(x, "x").size
    check_integer(count, "the number of readings", least=0, most=MAX_ON_LINE)
    x, y = as_vector(x, "x", count), as_vector(y, "y", count)
    if ((x < 0) | (x > 1)).any():
        raise ValueError(f"x must be from 0 to 1, but runs from {x.min():g} to {x.max():g}")
    line, points = np.linspace((0, 0), (1, 0), 161), np.column_stack([x, 0 * x])
    posterior = gp.condition(points, y)
    mean, std = posterior.predict(line)
    fig, (left, right) = panels(2, width_ratios=[2, 1])
    left.fill_between(line[:, 0], mean - 2 * std, mean + 2 * std, fc=COLORS["uncertainty"] + "40")
    left.plot(line[:, 0], posterior.sample(line, 3).T, color=COLORS["muted"], lw=0.9)
    left.plot(line[:, 0], mean, color=COLORS["mean"])
    plot_points(left, np.column_stack([x, y]), s=30)
    left.set(xlim=(0, 1), xlabel="x", ylabel="value", title="mean μ ± 2σ, and three samples")
    fig.suptitle(f"ℓ = {prior['lengthscale']:g}, σₙ = {gp.noise_std:g}", size="medium")
    right.set(title="kernel matrix K", xlabel="readings, from left to right", xticks=[], yticks=[])
    if count:
        image = right.imshow(gp.kernel(points[x.argsort()]), CMAPS["uncertainty"], vmin=0)
        fig.colorbar(image, right.inset_axes((1.04, 0, 0.05, 1)))
    data = {"prior": prior, "readings": np.column_stack([x, y]).tolist(), "most": MAX_ON_LINE}
    present("gp-line-playground", data | palette("uncertainty"), still_of(fig), caption, alt, hint)


def _prior(gp: GaussianProcess) -> dict[str, Any]:
    check_type(gp, "gp", GaussianProcess)
    if type(gp.kernel) not in KERNEL_NAMES or callable(gp.prior_mean):
        raise ValueError("gp needs a built-in kernel and a constant prior mean to run in a browser")
    numbers = dict(zip(("lengthscale", "signal", "noise"), gp.hyperparameters.tolist()))
    return numbers | {"kernel": KERNEL_NAMES[type(gp.kernel)], "mean": float(gp.prior_mean)}


@mpl.rc_context(STYLE)
def consensus_playground(
    domain: Domain,
    positions: ArrayLike,
    values: ArrayLike,
    rate: float = 0.2,
    *,
    caption: str = "In each round, every robot moves its value towards its neighbours' values.",
    alt: str = "Numbered robots joined to their neighbours, and each one's value by round.",
    hint: str | None = None,
) -> None:
    """Display consensus among robots to drag, with constant weights or Metropolis weights.

    Parameters
    ----------
    domain, positions
        Q, and where 2 to 12 robots begin, shape (n, 2).
    values
        What each holds at round 0, shape (n,).
    rate
        α at first.
    caption, alt, hint
        Plain text: shown underneath; read to those who cannot see; added to a live caption.
    """
    start, rate = as_positions(positions, domain, "positions"), non_negative(rate, "rate")
    check_integer(len(start), "the number of positions", least=2, most=MAX_IN_CONSENSUS)
    partition, rounds = divide(start, domain), [as_vector(values, "values", len(start))]
    for _ in range(ROUNDS):
        rounds.append(consensus_step(rounds[-1], partition.neighbors, rate, limited=False))
    spectrum, spread = np.linalg.eigvalsh(partition.laplacian), np.ptp(rounds[0]) or 1.0
    fig, (left, right) = panels(2, width_ratios=[2, 3])
    plot_partition(left, partition, graph=True, labels=True)
    left.set_title(f"λ₂ = {spectrum[1]:.3g}, 2/λₙ = {2 / spectrum[-1]:.3g}")
    right.set_prop_cycle(color=2 * OKABE_ITO[:6], linestyle=6 * ["-"] + 6 * [":"])
    right.plot(rounds, lw=1.4)
    right.hlines(rounds[0].mean(), 0, ROUNDS, COLORS["muted"], "dashed", label="average")
    for rank, robot in enumerate(np.argsort(rounds[0])):  # labels of near values are staggered
        place = -0.4 - 1.5 * (rank % 2), rounds[0][robot]
        right.text(*place, str(robot), size=9, ha="right", va="center")
    right.set(xlabel="round", ylabel="value", title=f"constant weights, α = {rate:g}")
    right.set_ylim(rounds[0].min() - spread / 3, rounds[0].max() + spread / 3)
    right.set_xlim(-3.5, ROUNDS)
    right.legend(loc="upper right")
    data = {"domain": outline(domain), "positions": start.tolist(), "values": rounds[0].tolist()}
    data |= {"rate": rate, "rounds": ROUNDS, "cycle": OKABE_ITO[:6]} | palette()
    present("consensus-playground", data, still_of(fig), caption, alt, hint)


@mpl.rc_context(STYLE)
def ucb_playground(
    posterior: Posterior,
    cell: Region,
    position: ArrayLike,
    beta: float = 1.0,
    *,
    caption: str = "Drag the robot over its UCB cost, and change β. The arrow points along −∇J.",
    alt: str = "Three maps of one cell: the UCB cost of each position, the mean, the uncertainty.",
    hint: str | None = None,
) -> None:
    """Display a robot to drag over its UCB landscape, with the cell held fixed.

    Parameters
    ----------
    posterior
        The robot's posterior.
    cell
        V: a convex shapely polygon, or its corners.
    position
        Where in the cell the robot begins, shape (2,).
    beta
        β at first.
    caption, alt, hint
        Plain text: shown underneath; read to those who cannot see; added to a live caption.
    """
    check_type(posterior, "posterior", Posterior, "condition")
    region, start = Domain(convex_corners(cell, "cell")), as_vector(position, "position", 2)
    if np.hypot(*(region.project(start) - start)) > 1e-6 * region.size:
        raise ValueError(f"position ({start[0]:.10g}, {start[1]:.10g}) is outside the cell")
    beta, moments = non_negative(beta, "beta"), cell_moments(posterior, region.vertices)
    mean, signal = sample_field(posterior.mean, region, CELL_PIXELS), posterior.gp.kernel.signal_std
    top = max(mean.max(), signal)
    readings = posterior.points[region.contains(posterior.points)]
    fig, (landscapes, (left, right, spare)) = panels(3, 2, height=4.1, sharey=True)
    spare.remove()
    for ax, each in zip(landscapes, [0, beta or 1, 16 * (beta or 1)]):
        _plot_landscape(ax, moments, region, start, each)
    plot_field(left, posterior.mean, region, "field", 0, top).set_title(f"mean μ, 0 to {top:.2g}")
    plot_field(right, posterior.std, region, "uncertainty", 0, signal)
    right.set_title(f"uncertainty σ, 0 to {signal:.2g}")
    for ax in (left, right):
        plot_points(ax, readings, "reading")
    for ax in (*landscapes, left, right):
        plot_points(ax, start, "robot")
    data = {
        "domain": outline(region),
        "moments": {name: value.tolist() for name, value in vars(moments).items()},
        "mean": floats(mean),
        "std": floats(sample_field(posterior.std, region, CELL_PIXELS)),
        "top": float(top),
        "signal": float(signal),
        "readings": readings.tolist(),
        "position": start.tolist(),
        "beta": beta,
    }
    data |= palette("field", "uncertainty", "cost")
    present("ucb-playground", data, still_of(fig), caption, alt, hint)


def _plot_landscape(ax: Axes, moments: CellMoments, cell: Domain, at: Array, beta: float) -> None:
    def cost(points: Array) -> Array:
        expected, std = moments.landscape(points)
        return expected + np.sqrt(beta) * std

    plot_field(ax, cost, cell, "cost").set_title(f"J at β = {beta:g} (★ minimum)")
    grid = cell.project(cell.grid(CELL_PIXELS))
    plot_points(ax, grid[cost(grid).argmin()], marker="*", s=130, color=COLORS["truth"], zorder=7)
    gradient = moments.cost(at, beta).gradient
    if gradient.any():
        dx, dy = -0.25 * cell.size * gradient / np.hypot(*gradient)
        arrow = {"width": 0.012 * cell.size, "head_width": 0.06 * cell.size, "lw": 0}
        ax.arrow(at[0], at[1], dx, dy, color=COLORS["robot"], zorder=5, **arrow)
