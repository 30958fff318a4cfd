"""Page-wide figures, shown with a caption and a text alternative, on any screen."""

import base64
import copy
import io
import threading
from functools import lru_cache
from html import escape
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.ticker import MaxNLocator
from PIL import Image

from gpcov_lite._checks import check_integer, positive
from gpcov_lite.viz.page import AS_TEXT, asset, building_site, check_text, publish, split_label
from gpcov_lite.viz.style import OUTLINE, PAGE_WIDTH

DPI = 200  # two pixels to each of the page's
QUALITY = 80  # of WebP
NARROW_DETAIL = 0.8  # a phone's picture has this fraction of the dots per inch, and of the quality
ROW_HEIGHTS = {1: 3.4, 2: 3.1, 3: 2.5}  # inches, by the number of columns
NARROW_WIDTH = 4.0  # inches
ROOM = 2.9  # inches across a narrow figure's axes, roughly
UNDER_AXES = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 3.6}


class SharedCanvas(FigureCanvasAgg):
    """Figures of one size share a renderer, which remembers the text that it has measured."""

    def get_renderer(self) -> RendererAgg:
        width, height = self.get_width_height(physical=True)
        return _renderer(width, height, self.figure.dpi, threading.get_ident())


@lru_cache(maxsize=8)
def _renderer(width: int, height: int, dpi: float, thread: int) -> RendererAgg:
    return RendererAgg(width, height, dpi)


def panels(
    cols: int = 1, rows: int = 1, height: float | None = None, **subplot_kw: Any
) -> tuple[Figure, Any]:
    """A page-wide figure and its axes: one, or an array of them.

    Pyplot does not know of the figure, so it appears only when given to :func:`show`.

    Parameters
    ----------
    cols, rows
        The grid of axes.
    height
        Of the whole figure, in inches. The width is 7.5.
    **subplot_kw
        For ``Figure.subplots``, such as ``sharey`` or ``width_ratios``. Any other, such as
        ``projection``, goes to each of the axes.
    """
    cols, rows = check_integer(cols, "cols"), check_integer(rows, "rows")
    if height is None:
        height = ROW_HEIGHTS.get(cols, 2.1) * (1 + 0.85 * (rows - 1))
    fig = Figure(figsize=(PAGE_WIDTH, positive(height, "height")), layout="constrained")
    of_grid = ("sharex", "sharey", "squeeze", "width_ratios", "height_ratios", "gridspec_kw")
    grid = {key: subplot_kw.pop(key) for key in of_grid if key in subplot_kw}
    each = subplot_kw.pop("subplot_kw", {}) | subplot_kw
    return fig, fig.subplots(rows, cols, subplot_kw=each, **grid)


def show(fig: Figure, caption: str, alt: str) -> None:
    """Display a figure in a notebook, or on the book's page.

    The website also gets a copy for phones, with the panels stacked.

    Parameters
    ----------
    fig
        From :func:`panels`, or from pyplot.
    caption
        Plain text, shown underneath. An opening such as "Figure 3.2." is bold.
    alt
        What the figure shows, for a reader who cannot see it.
    """
    caption, alt = check_text(caption, "caption"), check_text(alt, "alt")
    publish(figure_html(still_of(fig), caption, alt), f"Figure: {caption}")


def close_in_pyplot(fig: object, name: str = "fig") -> Figure:
    """The figure, which pyplot lets go of, so that it is not shown a second time."""
    if not isinstance(fig, Figure):
        raise ValueError(f"{name} must be a matplotlib Figure, got {type(fig).__name__}")
    if fig.canvas.manager is not None:
        from matplotlib import pyplot  # already loaded, since it made the figure

        pyplot.close(fig)
    return fig


def converge_layout(fig: Figure) -> bool:
    """Lay out maps with colour bars, since one pass cuts off their labels. False if it has none."""
    engine = fig.get_layout_engine()
    bars = [ax for ax in fig.axes if ax.child_axes or ax.get_label() == "<colorbar>"]
    if engine is None or not bars:
        return False
    for _ in range(4):
        before = np.array([ax.get_position().bounds for ax in fig.axes])
        engine.execute(fig)
        if np.allclose(before, [ax.get_position().bounds for ax in fig.axes], atol=0.004):
            break
    return True


def lay_out(fig: Figure) -> None:
    """Place a figure's axes, if it has a layout engine."""
    SharedCanvas(fig)
    if any(ax.name == "3d" for ax in fig.axes):
        fig.draw_without_rendering()  # before Matplotlib 3.11, only a draw places their ticks
    if (engine := fig.get_layout_engine()) and not converge_layout(fig):
        engine.execute(fig)


def rasterize(fig: Figure, dpi: float = DPI) -> Image.Image:
    """The figure's pixels, on white."""
    before, engine = close_in_pyplot(fig).dpi, fig.get_layout_engine()
    fig.dpi = dpi
    try:
        lay_out(fig)
        fig.set_layout_engine("none")  # or drawing would lay it out once more
        pixels, size = SharedCanvas(fig).print_to_buffer()
    finally:
        fig.dpi = before
        fig.set_layout_engine(engine or "none")
    drawn = Image.frombytes("RGBA", size, pixels)
    if to_rgba(fig.get_facecolor())[3] == 1 and fig.patch.get_visible():
        return drawn.convert("RGB")
    return Image.alpha_composite(Image.new("RGBA", size, "white"), drawn).convert("RGB")


def data_uri(image: Image.Image, quality: int = QUALITY) -> str:
    """The image as text. WebP is several times smaller than PNG on maps of smooth fields."""
    file = io.BytesIO()
    image.save(file, "WEBP", quality=quality, method=2)
    return "data:image/webp;base64," + base64.b64encode(file.getvalue()).decode()


def picture(
    fig: Figure, narrow: Figure | None = None, dpi: float = DPI, quality: int = QUALITY
) -> dict[str, Any]:
    """A figure's image, and the CSS variables by which ``web/figure.css`` fits it to a screen."""
    image = rasterize(fig, dpi)
    width, height = (round(100 * inches) for inches in fig.get_size_inches())
    style = f"--width:{width}px;--shape:{width}/{height};--paper:{paper_polygon(fig)}"
    if narrow:
        small = rasterize(narrow, NARROW_DETAIL * dpi)
        style += f";--narrow:url({data_uri(small, round(NARROW_DETAIL * quality))})"
        style += f";--narrow-shape:{small.width}/{small.height}"
        style += f";--narrow-paper:{paper_polygon(narrow)}"
    return {"src": data_uri(image, quality), "width": width, "height": height, "style": style}


def still_of(fig: Figure) -> dict[str, Any]:
    """A figure's picture: on the website, with its copy for phones."""
    return picture(fig, stack_panels(close_in_pyplot(fig)) if building_site() else None)


def figure_html(still: dict[str, Any], caption: str, alt: str, before: str = "") -> str:
    """A captioned picture. ``before`` is markup that goes ahead of the picture.

    A still may also have ``printed``: the titles and pictures that stand for it on paper.
    """
    label, text = split_label(caption)
    printed = "".join(
        f'<div data-title="{escape(title)}" data-src="{src}"></div>'
        for title, src in still.get("printed", ())
    )
    return (
        f'<figure class="gpcov-figure {AS_TEXT}" style="{still["style"]}">{before}'
        f'<style>{asset("figure.css")}</style><img src="{still["src"]}" alt="{escape(alt)}" '
        f'width="{still["width"]}" height="{still["height"]}" style="max-width:100%;height:auto">'
        f"<figcaption>{label and f'<b>{label}</b>'}{escape(text)}</figcaption>"
        f"{printed and f'<template>{printed}</template>'}</figure>"
    )


def stack_panels(wide: Figure) -> Figure | None:
    """A narrow copy, its panels one above another. None if it is narrow, or laid out by hand."""
    automatic = isinstance(wide.get_layout_engine(), ConstrainedLayoutEngine) and not wide.subfigs
    if not (automatic and wide.axes) or wide.get_figwidth() < 1.2 * NARROW_WIDTH:
        return None
    fig = SharedCanvas(copy.deepcopy(wide)).figure
    specs = {ax: spec for ax in fig.axes if (spec := ax.get_subplotspec())}
    places = list(dict.fromkeys(specs.values()))  # twin axes share a place
    across = max((spec.get_gridspec().ncols for spec in places), default=1)
    cols = 2 if across > 3 else 1
    heights = np.zeros(-(-len(places) // cols) or 1)
    legends, fig.legends = fig.legends, []
    for ax, spec in specs.items():
        height = fig.get_figheight() * len(spec.rowspan) / spec.get_gridspec().nrows
        if ax.get_aspect() == 1:
            height = min(height, 0.6 + 0.8 * ROOM * ax.get_data_ratio() / cols)
        if across > 1:
            _label_shared_axes(ax)
        elif _crowded(ax):
            ax.tick_params("x", labelrotation=90)
            height += 0.7
        legend = ax.get_legend()
        if legend and _in_the_way(legend, ax, ROOM / 2 if across == 1 else ROOM / cols):
            legend.set_visible(False)
            if len(places) == 1:
                legends.append(legend)
            else:
                height += _move_legend(legend, ax, **UNDER_AXES)
        row = places.index(spec) // cols
        heights[row] = max(heights[row], height)
    grid = fig.add_gridspec(len(heights), cols, height_ratios=heights)
    for ax, spec in specs.items():
        ax.set_subplotspec(grid[places.index(spec)])
    extra = sum(_move_legend(legend, fig, loc="outside lower center") for legend in legends)
    labels = [text for ax in specs for text in (ax.title, ax.xaxis.label)]
    for text in [*fig.texts, *labels]:
        text.set_wrap("$" not in text.get_text())  # a line break would spoil maths
    fig.set_size_inches(NARROW_WIDTH, heights.sum() + extra)
    return fig


def _label_shared_axes(ax: Axes) -> None:
    """Give a panel the numbers and labels that it left to its neighbours."""
    for name, side in [("x", "labelbottom"), ("y", "labelleft")]:
        group = getattr(ax, f"get_shared_{name}_axes")().get_siblings(ax)
        axis, *others = [getattr(each, f"{name}axis") for each in [ax, *group]]
        if len({each.get_subplotspec() for each in group}) > 1 and axis.get_visible():
            axis.set_tick_params(which="both", **{side: True})
            axis.label.set_text(axis.get_label_text() or max(a.get_label_text() for a in others))


def _crowded(ax: Axes) -> bool:
    """Whether the labels along x would collide in a narrow panel. Automatic ones thin out."""
    width = sum(label.get_window_extent().width for label in ax.get_xticklabels()) / ax.figure.dpi
    return width > ROOM and not isinstance(ax.xaxis.get_major_locator(), MaxNLocator)


def _in_the_way(legend: Legend, ax: Axes, inches: float) -> bool:
    """Whether a legend is wider than that, or is anchored to something other than its axes."""
    anchored = not np.allclose(legend.get_bbox_to_anchor().bounds, ax.bbox.bounds)
    return anchored or legend.get_window_extent().width > inches * ax.figure.dpi


def _move_legend(legend: Legend, owner: Axes | Figure, **place: Any) -> float:
    """Set a legend again in one or two columns, and return the inches that it needs."""
    labels = [text.get_text() for text in legend.texts]
    drawn = {k: h for ax in legend.figure.axes for h, k in zip(*ax.get_legend_handles_labels())}
    own = dict(zip(labels, legend.legend_handles))  # these lose an error bar's marker
    handles: list[Any] = [drawn[k] if isinstance(drawn.get(k), tuple) else own[k] for k in labels]
    cols = 2 if max(map(len, labels), default=0) < 19 else 1
    owner.legend(handles, labels, ncols=cols, title=legend.get_title().get_text(), **place)
    return 0.21 * -(-len(labels) // cols)


def paper_polygon(fig: Figure) -> str:
    """A CSS polygon round a drawn figure, with a hole wherever colour stands for a number.

    A dark page inverts the lightness of all that is inside, so the colour scales stay true.
    """
    rings = [np.array([(0, 0), (1, 0), (1, 1), (0, 1)])]
    for ax in [each for parent in fig.axes for each in (parent, *parent.child_axes)]:
        if ax.images or any(marks.get_array() is not None for marks in ax.collections):
            outlines = [patch.get_verts() for patch in ax.patches if patch.get_gid() == OUTLINE]
            whole = ax.transAxes.transform(rings[0])
            ring = max(outlines, key=lambda points: np.ptp(points, axis=0).prod(), default=whole)
            rings.append(fig.transFigure.inverted().transform(np.clip(ring, *ax.bbox.get_points())))
    corners = [corner for ring in rings for corner in (*ring, ring[0], (0, 0))]
    return f"polygon(evenodd,{','.join(f'{x:.2%} {1 - y:.2%}' for x, y in corners)})"
