"""The figures that the commands write, each atomically."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array
from gpcov_lite._files import replacing
from gpcov_lite.experiments.results import Results
from gpcov_lite.policy.controller import Stage
from gpcov_lite.simulation.run import Run
from gpcov_lite.viz.figures import panels
from gpcov_lite.viz.plots import plot_band, step_axis
from gpcov_lite.viz.runs import run_figure
from gpcov_lite.viz.style import STYLE, line_styles, literal

LEGEND_WIDTH = 90  # characters


@mpl.rc_context(STYLE)
def write_run(run: Run, path: Path) -> None:
    """A run's map and loss."""
    _save(run_figure(run), path)


@mpl.rc_context(STYLE)
def write_losses(results: Results, path: Path) -> None:
    """Normalized loss over all episodes, then for each case."""
    cases = results.cases
    groups = [(case, cases == case) for case in dict.fromkeys(cases.tolist())]
    if len(groups) > 1:
        groups.insert(0, ("all cases", np.full(len(cases), True)))
    columns = min(len(groups), 2 if len(groups) <= 4 else 3)
    rows = math.ceil(len(groups) / columns)
    fig, axes = panels(columns, rows, height=1.7 + 2.1 * rows, squeeze=False)
    losses = {name: results.normalized(name) for name in results.methods}
    for ax, (title, chosen) in zip(axes.flat, groups):
        _draw(ax, {name: loss[chosen] for name, loss in losses.items()}, cases[chosen])
        ax.set_title(f"{literal(title)} (n = {chosen.sum()})")
        # With few episodes a band is far wider than the curves, so the limits follow the curves.
        if means := [np.asarray(line.get_ydata()) for line in ax.lines]:
            low, high = np.min(means), np.max(means)
            margin = 0.15 * (high - low) or 0.05
            ax.set_ylim(max(low - margin, 0), high + margin)
    for ax in axes[:, 0]:
        ax.set_ylabel("loss / loss at step 0")
    for ax in axes.flat[len(groups) :]:
        ax.remove()
    _finish(fig, results, "Mean loss over finished episodes, with 95% confidence bands", path)


@mpl.rc_context(STYLE)
def write_times(results: Results, path: Path) -> None:
    """Mean computing time, for a robot and for the team."""
    fig, axes = panels(2, height=3.9)
    divisors: dict[str, Any] = {"a robot": results.robots[:, None], "the team": 1}
    for ax, (title, divisor) in zip(axes, divisors.items()):
        times = {name: 1000 * results.seconds[name] / divisor for name in results.methods}
        _draw(ax, {name: _smoothed(times[name][results.finished(name)]) for name in times})
        ax.set(title=title, ylabel="time per step (ms)", ylim=(0, None))
    _finish(fig, results, "Mean computing time, as a 10-step moving average", path)


@mpl.rc_context(STYLE)
def write_learning_curve(curve: list[Stage], path: Path) -> None:
    """A policy's learning curve."""
    fig, ax = panels(height=3.4)
    episodes = [stage.episodes for stage in curve]
    ax.plot(episodes, [stage.whole for stage in curve], "o-", label="over the whole run")
    ax.plot(episodes, [stage.late for stage in curve], "s--", label="in the last 20 steps")
    ax.set(xlabel="episodes of training", ylabel="loss ÷ the oracle's")
    ax.set_title("In the training simulator, on held-out episodes")
    ax.grid(True, axis="y")
    ax.legend()
    _save(fig, path)


def _smoothed(times: Array, window: int = 10) -> Array:
    """A trailing mean, without which the spike at each refresh hides every other curve."""
    if len(times) == 0:  # every episode failed
        return times
    mean, box = times.mean(axis=0), np.ones(window)
    return (np.convolve(mean, box) / np.convolve(np.ones_like(mean), box))[None, : len(mean)]


def _draw(ax: Axes, curves: Mapping[str, Array], cases: ArrayLike = ("",)) -> None:
    for samples, (color, dash) in zip(curves.values(), line_styles(curves).values()):
        if (finished := ~np.isnan(samples).any(axis=1)).any():
            steps, strata = np.arange(samples.shape[1]), np.asarray(cases)[finished]
            plot_band(ax, steps, samples[finished], color=color, strata=strata, linestyle=dash)
    step_axis(ax, 5)


def _finish(fig: Figure, results: Results, title: str, path: Path) -> None:
    lines, labels = [], []
    for name, (color, dash) in line_styles(results.methods).items():
        failed = np.count_nonzero(~results.finished(name))
        lines.append(Line2D([], [], color=color, ls=dash))
        labels.append(literal(name) + (f" ({failed} failed)" if failed else ""))
    columns = min(max(LEGEND_WIDTH // (8 + max(map(len, labels))), 1), 4)
    fig.legend(lines, labels, loc="outside lower center", ncols=columns)
    fig.suptitle(title, fontsize="medium")
    _save(fig, path)


def _save(fig: Figure, path: Path) -> None:
    with replacing(path) as draft:
        fig.savefig(draft, format=path.suffix[1:].lower())
