"""Parameter explorers: a figure for every setting of some sliders."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from gpcov_lite._checks import check_integer, finite
from gpcov_lite.viz.figures import (
    close_in_pyplot,
    data_uri,
    lay_out,
    picture,
    rasterize,
    stack_panels,
)
from gpcov_lite.viz.page import building_site
from gpcov_lite.viz.widgets.base import present

MAX_FRAMES = 200  # on the website
QUALITY = 70


def explore(
    draw: Callable[..., Figure],
    *,
    caption: str = "Move the controls to redraw the figure.",
    alt: str = "A figure that changes with the controls below it.",
    hint: str | None = None,
    start: Mapping[str, Any] | None = None,
    stills: Iterable[Any] | Figure = (),
    **grids: Iterable[Any],
) -> None:
    """Display a figure with a control for each of its parameters.

    In a notebook, ``draw`` is called again at every move. For the website, where the
    environment variable ``GPCOV_STATIC`` is 1, every combination is drawn in advance.

    Parameters
    ----------
    draw
        Takes one value from each grid, by name, and returns a new figure.
    caption, alt, hint
        Plain text: shown underneath; read to those who cannot see; added to a live caption.
    start
        The values to begin at, by name. By default, each grid's first.
    stills
        For the printed book: a few settings like ``start``, shown side by side; or a figure.
    **grids
        Numbers give a slider, and strings a choice.
    """
    if not callable(draw):
        raise ValueError(f"draw must be a function that returns a figure, got {draw!r}")
    if not isinstance(stills, Figure):
        stills = list(stills)
        if not all(isinstance(setting, Mapping) for setting in stills):  # a grid of that name
            grids, stills = grids | {"stills": stills}, []
    if not grids:
        raise ValueError("explore needs at least one grid of values, such as beta=[0, 1, 4]")
    values = {name: _values(name, grid) for name, grid in grids.items()}
    first = _start(values, start or {})

    def figure(indices: Iterable[int]) -> Figure:
        chosen = {name: grid[k] for (name, grid), k in zip(values.items(), indices, strict=True)}
        try:
            fig = draw(**chosen)
        except Exception as error:
            error.add_note(f"while drawing {chosen}")
            raise
        return close_in_pyplot(fig, "what draw returns")

    data: dict[str, Any] = {"grids": [_control(*item, k) for item, k in zip(values.items(), first)]}
    if building_site():
        count = math.prod(map(len, values.values()))
        check_integer(count, "the number of frames", most=MAX_FRAMES)
        settings = list(itertools.product(*(range(len(grid)) for grid in values.values())))
        figures = [figure(indices) for indices in settings]
        narrow = [stack_panels(fig) for fig in figures]
        at = settings.index(first)
        _align(figures, _with_new_labels(figures))
        if all(narrow):
            _align(narrow, [narrow[k] for k in {0, at, len(narrow) - 1}])
        dpi = 150 if count <= 16 else 130
        still = picture(figures[at], narrow[at])
        if isinstance(stills, Figure):
            still["printed"] = [("", data_uri(rasterize(stills)))]
        elif stills:
            shown = [settings.index(_start(values, {**(start or {}), **each})) for each in stills]
            still["printed"] = [
                (_title(data["grids"], settings[k]), data_uri(rasterize(narrow[k] or figures[k])))
                for k in shown
            ]
        else:
            still["printed"] = [(_title(data["grids"], first), "")]
        data["frames"] = [
            None if k == at else picture(figures[k], narrow[k], dpi, QUALITY) for k in range(count)
        ]
    else:
        still = data["first"] = picture(figure(first))
    widget = present("explorer", data, still, caption, alt, hint)

    def answer(_: object, request: dict[str, Any], __: object) -> None:
        try:
            reply: dict[str, Any] = {"frame": picture(figure(request["indices"]))}
        except Exception as error:  # no cell is running, so the widget has to show it
            reply = {"error": f"{type(error).__name__}: {error}"}
        widget.send(reply | {"id": request["id"]})

    widget.on_msg(answer)


def _values(name: str, grid: Iterable[Any]) -> list[Any]:
    if isinstance(grid, str) or not isinstance(grid, Iterable) or not (values := list(grid)):
        raise ValueError(f"{name} must be a list of numbers or of strings, got {grid!r}")
    values = [value.item() if isinstance(value, np.generic) else value for value in values]
    if not all(isinstance(value, str | bool) for value in values):
        for value in values:
            finite(value, f"each value of {name}, unless all are strings,")
    if len(set(values)) < len(values):
        raise ValueError(f"{name} holds a value twice: {values}")
    return values


def _start(values: dict[str, list[Any]], start: Mapping[str, Any]) -> tuple[int, ...]:
    indices = dict.fromkeys(values, 0)
    for name, wanted in start.items():
        if name not in values:
            raise ValueError(f"start names {name!r}, but the grids are {', '.join(values)}")
        matches = [_same(value, wanted) for value in values[name]]
        if not any(matches):
            raise ValueError(f"start has {name}={wanted!r}, which is not among {values[name]}")
        indices[name] = matches.index(True)
    return tuple(indices.values())


def _same(a: Any, b: Any) -> bool:
    return math.isclose(a, b) if isinstance(a, Real) and isinstance(b, Real) else a == b


def _control(name: str, values: list[Any], start: int) -> dict[str, Any]:
    numeric = not isinstance(values[0], str | bool)
    for digits in range(3, 18):  # as few as tell the values apart
        short = [float(f"{v:.{digits}g}") if isinstance(v, float) else v for v in values]
        if len(set(short)) == len(values):
            break
    texts = [str(v).removesuffix(".0").replace("-", "−") if numeric else str(v) for v in short]
    return {"name": name.replace("_", " "), "texts": texts, "numeric": numeric, "start": start}


def _title(controls: list[dict[str, Any]], indices: tuple[int, ...]) -> str:
    return ", ".join(f"{grid['name']} = {grid['texts'][k]}" for grid, k in zip(controls, indices))


def _with_new_labels(figures: list[Figure]) -> list[Figure]:
    """Laying out is slow, so one frame stands for all that have its limits and lengths of label."""

    def labels(fig: Figure) -> tuple[Any, ...]:
        axes = [each for ax in fig.axes for each in (ax, *ax.child_axes)]
        limits = tuple((ax.get_xlim(), ax.get_ylim()) for ax in axes)
        texts = list(fig.texts)
        for ax in axes:
            texts += [ax.title, ax.xaxis.label, ax.yaxis.label]
        return limits, tuple(len(text.get_text()) for text in texts)

    return list({labels(fig): fig for fig in figures}.values())


def _align(figures: list[Any], measured: list[Any]) -> None:
    """Give the frames a layout that suits those measured, so that axes do not shift about."""
    if len(set(map(id, figures))) < len(figures):
        raise ValueError("draw must return a new figure each time, but returned the same one twice")
    if len({(len(fig.axes), *fig.get_size_inches()) for fig in figures}) > 1 or not figures[0].axes:
        return
    for fig in measured:
        lay_out(fig)
    boxes = np.array([[ax.get_position(True).get_points() for ax in fig.axes] for fig in measured])
    low, high = boxes[:, :, 0].max(axis=0), boxes[:, :, 1].min(axis=0)  # what all frames cover
    if (high - low > 0.7 * (boxes[:, :, 1] - boxes[:, :, 0])).all():
        for fig in figures:
            fig.set_layout_engine("none")
            for ax, corner, opposite in zip(fig.axes, low, high):
                ax.set_position(Bbox([corner, opposite]))
