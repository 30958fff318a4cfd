"""The run player.

The browser computes a small posterior from its readings. A large one would take it too long,
so those are sent as pictures, made here at intervals.
"""

import math
from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np

from gpcov_lite._checks import check_integer, one_of
from gpcov_lite.gp.kernels import KERNELS
from gpcov_lite.simulation.run import Run
from gpcov_lite.viz.figures import panels, still_of
from gpcov_lite.viz.plots import field_top, plot_field
from gpcov_lite.viz.runs import (
    name_of,
    named_runs,
    plot_belief,
    plot_losses,
    plot_team,
    relative_losses,
)
from gpcov_lite.viz.style import STYLE, line_styles, literal
from gpcov_lite.viz.widgets.base import floats, outline, palette, present, rounded, shades

VIEWS = ("truth", "mean", "uncertainty")
LINKS = ("step", "trails", "cells", "graph")
MAX_RUNS = 9
MAX_ROBOT_STEPS = 200_000
MAX_READINGS = 200  # in a belief that the browser computes
MAX_PICTURES = 16  # for each robot; robots that share a belief share its pictures
PIXELS = 36


def run_player(
    runs: Run | Mapping[str, Run],
    view: str = "truth",
    robot: int = 0,
    autoplay: bool = False,
    *,
    caption: str = "Play the run, or drag the slider to any step.",
    alt: str = "Robots, their trajectories and cells on a map, and a chart of the loss by step.",
    hint: str | None = None,
    controls: Mapping[str, Any] | None = None,
) -> None:
    """Display a run to play and scrub, or several side by side and in step.

    The chart has a log axis, and divides every loss by the first run's loss at step 0.

    Parameters
    ----------
    runs
        A run, or runs by name.
    view
        What the maps show at first: "truth", or one robot's "mean" or "uncertainty". For a
        log-GP, those are the density estimate, and the standard deviation of its log.
    robot
        Whose belief that is.
    autoplay
        Whether to play once on coming into sight, unless the reader prefers reduced motion.
    caption, alt, hint
        Plain text: shown underneath; read to those who cannot see; added to a live caption.
    controls
        Controls from ipywidgets, to show above the player and link to it both ways: an
        ``IntSlider`` for "step", and a ``Checkbox`` for "trails", "cells" or "graph". The website
        leaves them out, and starts the player's own controls at their values.
    """
    named = named_runs(runs)
    check_integer(len(named), "the number of runs", most=MAX_RUNS)
    size = sum(run.robots * run.steps for run in named.values())
    check_integer(size, "robots × steps, over all the runs,", most=MAX_ROBOT_STEPS)
    robot = check_integer(robot, "robot", 0, max(run.robots for run in named.values()) - 1)
    believers = [r for r in named.values() if not np.isnan(r._steered().belief_priors).all()]
    if one_of(view, "view", VIEWS) != "truth" and not any(robot < r.robots for r in believers):
        raise ValueError(f"view is {view!r}, but no run has a belief on record for robot {robot}")
    for name in controls or {}:
        one_of(name, "name in controls", LINKS)

    losses, label = relative_losses(named)
    fields: list[dict[str, Any]] = []
    packed = []
    for name, (color, dash) in line_styles(named).items():
        run = named[name]
        if (field := _field(run)) not in fields:
            fields.append(field)
        record = {
            "name": name,
            "loss": [float(f"{value:.5g}") for value in losses[name]],
            "color": color,
            "dash": [] if dash == "-" else [2 * d for d in dash[1]],
            "domain": outline(run.domain),
            "paths": rounded(run.positions.swapaxes(0, 1), run.domain.size, 5),
            "failures": run.alive.sum(axis=0).tolist(),  # each robot's first step after failure
            "radioRange": run.settings.get("radio_range"),
            "radius": run.settings.get("body", {}).get("radius"),
            "headings": None if run.headings is None else rounded(run.headings.T, 1, 2),
            "field": fields.index(field),
            "standIn": name_of(run) == "AdaptiveUCB"  # as stored in format 1
            and run.estimate_rows is None
            and run.settings["controller_settings"].get("warping"),
        }
        packed.append(record | pack_beliefs(run._steered()))
    top = max(field["top"] for field in fields)
    data = {"runs": packed, "fields": fields, "top": top, "view": view, "robot": robot}
    data |= {"autoplay": bool(autoplay), "label": label} | palette("field", "uncertainty")
    present("run-player", data, _still(named, view, robot, top), caption, alt, hint, controls)


def _field(run: Run) -> dict[str, Any]:
    pictures, top = run.field_pictures, field_top(run.field_pictures)
    if len(pictures) > 1:  # a drifting field has many pictures, so each is made smaller
        grid = run.domain.grid(48)
        pictures = np.array([run.domain.interpolate(picture, grid) for picture in pictures])
    packed = [shades(picture, top) for picture in pictures]
    return {"steps": run.field_steps.tolist(), "pictures": packed, "top": top}


@mpl.rc_context(STYLE)
def _still(runs: dict[str, Run], view: str, robot: int, top: float) -> dict[str, Any]:
    count = len(runs) + 1
    cols = 2 if count <= 4 else 3
    fig, grid = panels(cols, -(-count // cols), height={2: 3.3, 3: 4.9}.get(count))
    axes = grid.ravel()
    if count == 3:  # the chart has the lower row to itself
        rows = axes[2].get_gridspec()
        rows.set_height_ratios([3, 2])
        axes[2].set_subplotspec(rows[1, :])
    for ax, (name, run) in zip(axes, runs.items()):
        believes = robot < run.robots and not np.isnan(run._steered().belief_priors[-1, robot, 0])
        if view != "truth" and believes:
            plot_belief(ax, run, robot, show="mean" if view == "mean" else "std")
            ax.set_title(f"{literal(name)}: robot {robot}'s {view}")
        else:
            plot_field(ax, run.field(), run.domain, vmax=top)
            plot_team(ax, run).set_title(f"{literal(name)}, step {run.steps}")
    plot_losses(axes[count - 1], runs, log=True)
    axes[count - 1].legend().remove()
    if len(runs) > 1:
        fig.legend(
            *axes[count - 1].get_legend_handles_labels(), loc="outside lower center", ncols=3
        )
    for ax in axes[count:]:
        ax.remove()
    return still_of(fig)


def pack_beliefs(run: Run) -> dict[str, Any]:
    """Every distinct reading and belief once, and which belief each robot held at each step."""
    rows, index = _distinct_rows(run)
    beliefs: list[dict[str, Any]] = []
    pictures: list[dict[str, Any]] = []
    held = np.full((run.robots, run.steps), -1)
    known: dict[bytes, int] = {}
    for robot in range(run.robots):
        for step in range(run.steps):
            span, prior = run.belief_spans[step, robot], run.belief_priors[step, robot]
            if span[0] == span[1] and np.isnan(prior).any():
                continue
            if (key := span.tobytes() + prior.tobytes()) not in known:
                known[key] = len(beliefs)
                beliefs.append(_rows(index[span[0] : span[1]]) | {"prior": _prior(prior)})
            held[robot, step] = known[key]
        _add_pictures(run, robot, held[robot].tolist(), beliefs, pictures)
    return {"rows": rows, "beliefs": beliefs, "held": held.tolist(), "pictures": pictures}


def _distinct_rows(run: Run) -> tuple[list[Any], np.ndarray]:
    """The readings in order of first use, and where each of the record's rows is among them."""
    _, first, inverse = np.unique(run.belief_rows, True, True, axis=0)
    order = np.argsort(first)
    rows = run.belief_rows[first[order]]
    scale = np.abs(rows[:, 2]).max(initial=0) or 1.0
    digits = 6 if run.estimate_rows is None else 3  # a log-GP's rows all change at every fit
    places = rounded(rows[:, :2], run.domain.size, digits)
    values = rounded(rows[:, 2], scale, max(digits, 4))
    counts = [float(f"{count:.{min(digits, 4)}g}") for count in rows[:, 3]]
    packed = [[*place, value, count] for place, value, count in zip(places, values, counts)]
    return packed, np.argsort(order)[inverse.ravel()]


def _rows(indices: np.ndarray) -> dict[str, Any]:
    if len(indices) and (np.diff(indices) == 1).all():
        return {"from": int(indices[0]), "to": int(indices[-1]) + 1}
    return {"rows": indices.tolist()}


def _prior(numbers: np.ndarray) -> dict[str, Any] | None:
    if np.isnan(numbers).any():
        return None
    names: tuple[str, ...] = ("lengthscale", "signal", "noise", "mean")
    names += ("unit", "ceiling", "faint", "caution", "background")  # under a log link
    prior = {name: float(f"{value:.5g}") for name, value in zip(names, numbers[1:])}
    return prior | {"kernel": list(KERNELS)[int(numbers[0])]}


def _add_pictures(
    run: Run, robot: int, held: list[int], beliefs: list[Any], pictures: list[Any]
) -> None:
    """Give each of a robot's large beliefs its latest picture. The last is always its own."""
    sizes = np.diff(run.belief_spans[:, robot]).ravel()
    steps = np.flatnonzero(sizes > MAX_READINGS).tolist()
    large = [step for step in steps if beliefs[held[step]]["prior"]]
    every = math.ceil(len(large) / (MAX_PICTURES - 1))
    for step in large:
        belief = beliefs[held[step]]
        if "picture" in belief:
            continue
        fresh = step != large[0] and pictures and 0 <= step - pictures[-1]["step"] < every
        if not fresh or held[step] == held[large[-1]]:
            mean, std = run.posterior(robot, step).predict(run.domain.grid(PIXELS))
            maps = {"mean": floats(mean, 8), "std": floats(std, 8)}
            pictures.append(maps | {"step": step, "prior": belief["prior"]})
        belief["picture"] = len(pictures) - 1
