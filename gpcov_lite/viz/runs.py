"""Pictures of a run, static and animated."""

from collections.abc import Mapping
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Wedge
from matplotlib.ticker import LogLocator, MaxNLocator
from PIL import Image

from gpcov_lite._checks import Array, check_integer, one_of
from gpcov_lite._files import PathLike, check_writable, replacing
from gpcov_lite.simulation.run import Run
from gpcov_lite.viz.figures import converge_layout, lay_out, panels, rasterize
from gpcov_lite.viz.page import check_type
from gpcov_lite.viz.plots import (
    field_top,
    plot_curves,
    plot_field,
    plot_partition,
    plot_points,
    sample_field,
)
from gpcov_lite.viz.style import COLORS, PAGE_WIDTH, STYLE, literal

MAX_FRAMES, MAX_SIDE_BY_SIDE = 51, 4
DPI = 100
FRAME_MS, LAST_FRAME_MS = 100, 2000


def checked_run(run: object, name: str = "run") -> Run:
    return check_type(run, name, Run, "simulate")


def name_of(run: Run) -> str:
    """The controller's name, without its settings."""
    return str(run.settings["controller"]).partition("(")[0]


def named_runs(runs: Run | Mapping[str, Run]) -> dict[str, Run]:
    """Runs by name. A run given alone takes its controller's name."""
    if not isinstance(runs, Mapping):
        return {name_of(checked_run(runs, "runs")): runs}
    if not runs:
        raise ValueError("runs must hold at least one run")
    return {str(name): checked_run(run, f"runs[{name!r}]") for name, run in runs.items()}


def plot_run(ax: Axes, run: Run, step: int = -1, trails: bool = True) -> Axes:
    """Draw a run at a step: the true field, cells and robots. Failed robots are crosses.

    With ``trails``, each robot's trajectory so far is drawn from a ring where it started.
    """
    plot_field(ax, checked_run(run).field(step), run.domain, vmax=field_top(run.field_pictures))
    return plot_team(ax, run, step, trails)


def plot_team(ax: Axes, run: Run, step: int = -1, trails: bool = True) -> Axes:
    """:func:`plot_run` without the field."""
    step = check_integer(step, "step", -run.steps - 1, run.steps) % (run.steps + 1)
    ink = COLORS["robot"]
    if trails:
        paths = list(run.positions[: step + 1].swapaxes(0, 1))
        ax.add_collection(
            LineCollection(paths, color=ink, lw=1, ls=(0, (1, 1.2)), alpha=0.7, zorder=3), False
        )
        x, y = run.positions[0].T
        ax.scatter(x, y, s=14, fc="white", ec=ink, lw=0.8, zorder=3.5)
    if (failed := ~run.alive[step]).any():
        plot_points(ax, run.positions[step, failed], "robot", marker="X", s=80, linewidths=0.8)
    plot_partition(ax, run.partition(step))
    if run.headings is not None:  # each body to scale, with a notch at its front
        radius, angles = run.settings["body"]["radius"], run.headings[step, run.alive[step]]
        centres, width = run.positions[step, run.alive[step]], np.ptp(run.domain.hull, axis=0).max()
        if radius > 0.012 * width:
            ax.collections[-1].remove()  # a body this large needs no mark
        for centre, angle in zip(centres, angles):
            ax.add_patch(
                Wedge(
                    centre,
                    radius,
                    *np.degrees(angle) + [20, 340],
                    fc=ink,
                    ec="white",
                    lw=0.6,
                    zorder=6,
                )
            )
    return ax


def plot_belief(ax: Axes, run: Run, robot: int, step: int = -1, show: str = "mean") -> Axes:
    """Draw what one robot believed at a step, with its inducing points. The robot is ringed.

    ``show`` is "mean", on the true field's colour scale, or "std", from 0 to the prior's. For
    a log-GP, those are the density that it steers by, and the standard deviation of its log.
    """
    estimate, posterior = (
        checked_run(run).estimate(robot, step),
        run._steered().posterior(robot, step),
    )
    if one_of(show, "show", ["mean", "std"]) == "mean":
        plot_field(ax, estimate, run.domain, vmin=0, vmax=field_top(run.field_pictures))
    else:
        plot_field(ax, posterior.std, run.domain, "uncertainty", 0, posterior.gp.kernel.signal_std)
    plot_points(ax, posterior.points, "inducing", s=14 if len(posterior.points) <= 200 else 5)
    ring = {"s": 210, "facecolors": "none", "clip_on": False}
    plot_points(ax, run.positions[step, robot], "robot", **ring)
    return plot_team(ax, run, step, trails=False)


def relative_losses(runs: dict[str, Run]) -> tuple[dict[str, Array], str]:
    """Each run's loss divided by one number, the first run's loss at step 0; and their label."""
    unit = next(iter(runs.values())).loss[0]
    if unit == 0:
        return {name: run.loss for name, run in runs.items()}, "loss"
    one_start = all(run.loss[0] == unit for run in runs.values())
    label = "loss ÷ loss at step 0" if one_start else "loss ÷ first run's at step 0"
    return {name: run.loss / unit for name, run in runs.items()}, label


def plot_losses(ax: Axes, runs: Run | Mapping[str, Run], log: bool = False) -> Axes:
    """Draw each run's true locational cost, divided by the first run's at step 0.

    With ``log`` the axis is logarithmic, unless a loss is zero.
    """
    losses, label = relative_losses(named_runs(runs))
    plot_curves(ax, losses, label)
    if log and ax.dataLim.ymin > 0:
        ax.set_yscale("log")
        marks = (1, 2, 5) if ax.dataLim.ymax > 10 * ax.dataLim.ymin else (1, 1.5, 2, 3, 5, 7)
        wide = ax.dataLim.ymax > 3 * ax.dataLim.ymin
        locator = LogLocator(subs=marks) if wide else MaxNLocator(4)
        ax.yaxis.set(major_locator=locator, major_formatter="{x:g}")
        ax.minorticks_off()
    else:
        ax.set_ylim(bottom=0)
    return ax


@mpl.rc_context(STYLE)
def run_figure(run: Run) -> Figure:
    """A figure of a run: the map at its end, and its loss."""
    fig, (left, right) = panels(2, height=3.4)
    top = field_top(checked_run(run).field_pictures)
    plot_field(left, run.field(), run.domain, vmax=top, colorbar="density φ")
    plot_team(left, run).set_title(f"{run.robots} robots, step {run.steps}")
    plot_losses(right, run).set_title(literal(name_of(run)))
    right.legend().remove()
    converge_layout(fig)
    return fig


def save_gif(run: Run | Mapping[str, Run], path: PathLike) -> None:
    """Write a looping GIF, in at most 51 frames: a run's map and its loss.

    Up to four runs, given by name, are shown side by side above their losses. One that ends before
    the others stays at its last step.
    """
    if Path(path).suffix.lower() != ".gif":
        raise ValueError(f"save_gif writes GIF, so the path must end in .gif, got {path}")
    check_writable(path)
    frames = _frames(run if isinstance(run, Mapping) else checked_run(run))
    # One palette for all frames, so that nothing flickers and only what moves is stored.
    palette = frames[-1].quantize(255, Image.Quantize.MAXCOVERAGE)
    first, *rest = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    # Pillow matches colours only roughly, which can leave the background grey.
    colours = np.reshape(palette.getpalette() or [], (-1, 3))
    colours[np.asarray(first)[0, 0]] = 255
    for frame in (first, *rest):
        frame.putpalette(colours.ravel().tolist())
    times = [FRAME_MS] * len(rest) + [LAST_FRAME_MS]
    with replacing(path) as draft:
        first.save(draft, "GIF", save_all=True, append_images=rest, duration=times, loop=0)


def _comparison_figure(runs: dict[str, Run]) -> Figure:
    """A row of fields on one colour scale, above one plot of the losses."""
    count = check_integer(len(runs), "the number of runs", most=MAX_SIDE_BY_SIDE)
    fig = Figure((PAGE_WIDTH, 2.6 + min(PAGE_WIDTH / count, 3)), layout="constrained")
    grid = fig.add_gridspec(2, count, height_ratios=[min(PAGE_WIDTH / count, 3), 1.8])
    top = max(field_top(run.field_pictures) for run in runs.values())
    for k, (name, run) in enumerate(runs.items()):
        ax = plot_field(fig.add_subplot(grid[0, k]), run.field(), run.domain, vmax=top)
        ax.set_title(literal(name))
        ax.set_axis_off()
    plot_losses(fig.add_subplot(grid[1, :]), runs)
    lay_out(fig)
    return fig


@mpl.rc_context(STYLE)
def _frames(given: Run | Mapping[str, Run]) -> list[Image.Image]:
    runs = named_runs(given)
    fig = run_figure(given) if isinstance(given, Run) else _comparison_figure(runs)
    fig.set_layout_engine("none")  # so that the axes do not move
    *maps, plot = fig.axes[: len(runs) + 1]
    curves = {line: np.array(line.get_data()) for line in plot.lines}
    for steps, losses in curves.values():
        plot.plot(steps, losses, color=COLORS["muted"], alpha=0.3, zorder=1)

    frames, last = [], max(run.steps for run in runs.values())
    for step in np.linspace(0, last, min(last + 1, MAX_FRAMES)).round().astype(int):
        for ax, run in zip(maps, runs.values()):
            _redraw(ax, run, min(step, run.steps))
        if isinstance(given, Run):
            maps[0].set_title(f"{given.robots} robots, step {step}")
        for line, points in curves.items():
            line.set_data(*points[:, : step + 1])
        frames.append(rasterize(fig, DPI))
    return frames


def _redraw(ax: Axes, run: Run, step: int) -> None:
    for artist in [*ax.collections, *ax.patches]:
        artist.remove()
    if len(run.field_steps) > 1:
        ax.images[0].set_data(sample_field(run.field(step), run.domain))
    plot_team(ax, run, step)
