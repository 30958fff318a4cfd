"""HTML for the page of a notebook: tables, and the package's own source."""

import inspect
import os
import re
import textwrap
from collections.abc import Iterable
from functools import cache
from html import escape
from importlib.resources import files
from numbers import Integral, Real
from typing import Any, TypeVar

T = TypeVar("T")
AS_TEXT = "tex2jax_ignore mathjax_ignore"  # classes that stop a $ from starting maths
LABEL = re.compile(r"^(Figure|Table) [A-Z\d]+(\.\d+)*\.(?= )")
INTERVAL = re.compile(r"(?<=\d )(± |\[)[-−\d].*")
NUMERIC = re.compile(r"(\w+: )?[-+−±<>≈×\s]*\d[^A-Za-z]*(e[-+]?\d+)?\s?\w{0,3}|[-–—]?|nan")


def building_site() -> bool:
    """Whether the notebook is being run for the website, whose pages have no kernel."""
    return os.environ.get("GPCOV_STATIC", "") not in ("", "0")


def publish(html: str, text: str, more: dict[str, Any] | None = None) -> None:
    """Display HTML, or ``text`` where there is no notebook. ``more`` holds other MIME types."""
    from IPython.core.interactiveshell import InteractiveShell  # late: scripts need no IPython
    from IPython.display import display

    if InteractiveShell.initialized():
        display({"text/html": html, "text/plain": text, **(more or {})}, raw=True)
    else:
        print(text)


@cache
def asset(name: str) -> str:
    """A script or style sheet from the ``web`` folder."""
    return (files("gpcov_lite.viz") / "web" / name).read_text(encoding="utf-8")


def check_text(value: object, name: str) -> str:
    """Text that is not empty."""
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"{name} must be some text, got {value!r}")
    return value


def check_type(value: object, name: str, kind: type[T], maker: str = "") -> T:
    """An instance of a class. ``maker`` is the function that returns one, if a user needs it."""
    if not isinstance(value, kind):
        wanted = f"come from {maker}()" if maker else f"be a {kind.__name__}"
        raise ValueError(f"{name} must {wanted}, got {type(value).__name__}")
    return value


def split_label(caption: str) -> tuple[str, str]:
    """A caption's label, such as "Figure 3.2." or else "", and the rest of it."""
    label = found[0] if (found := LABEL.match(caption)) else ""
    return label, caption.removeprefix(label)


def table(
    header: Iterable[object], rows: Iterable[Iterable[object]], caption: str | None = None
) -> None:
    """Display a table. Cells are plain text, and floats get four significant figures.

    The first cell of each row names it. Columns of numbers are aligned on the right. A caption's
    opening, such as "Table 3.1.", is bold.
    """
    names, body = [_text(cell) for cell in header], [[_text(cell) for cell in row] for row in rows]
    for index, row in enumerate(body):
        if len(row) != len(names):
            raise ValueError(f"rows: row {index} has {len(row)} cells, but header has {len(names)}")
    numeric = [all(NUMERIC.fullmatch(row[k]) for row in body) for k in range(len(names))]

    def cell(text: str, column: int, scope: str | None) -> str:
        align = ' class="gpcov-number"' if column and numeric[column] else ""
        if scope and text.strip():
            return f'<th scope="{scope}"{align}>{escape(text)}</th>'
        marked = INTERVAL.sub(r'<span class="gpcov-interval">\g<0></span>', escape(text))
        return f"<td{align}>{marked}</td>"

    head = "".join(cell(name, k, "col") for k, name in enumerate(names))
    lines = ["".join(cell(x, k, None if k else "row") for k, x in enumerate(row)) for row in body]
    label, words = split_label(caption or "")
    title = f"{label and f'<b>{label}</b>'}{escape(words)}"
    html = (
        f'<div class="gpcov-table {AS_TEXT}"><style>{asset("table.css")}</style>'
        f'<div tabindex="0" role="group" aria-label="{escape(caption or "Table")}"><table>'
        + (f"<caption><span>{title}</span></caption>" if caption else "")
        + f"<thead><tr>{head}</tr></thead><tbody>"
        + "".join(f"<tr>{line}</tr>" for line in lines)
        + "</tbody></table></div></div>"
    )
    publish(html, "\n".join(" | ".join(row) for row in [names, *body]))


def _text(cell: object) -> str:
    if isinstance(cell, Real) and not isinstance(cell, Integral):
        return f"{float(cell):,.0f}" if 1e4 <= abs(float(cell)) < 1e9 else f"{float(cell):.4g}"
    return "" if cell is None else str(cell)


def show_source(*objects: Any) -> None:
    """Display the source of functions, classes, methods or modules, each folded under its name."""
    from pygments import highlight  # late: it comes with IPython
    from pygments.formatters import HtmlFormatter
    from pygments.lexers import PythonLexer

    if not objects:
        raise ValueError("objects must hold at least one function, class or module")
    folds, texts = [], []
    for given in objects:
        thing = getattr(given, "fget", getattr(given, "func", given))  # a property's function
        try:
            code = textwrap.dedent(inspect.getsource(thing))
        except (OSError, TypeError):
            raise ValueError(f"objects: no Python source can be found for {given!r}") from None
        name = escape(getattr(thing, "__qualname__", thing.__name__))
        module = escape(getattr(thing, "__module__", ""))
        marked = highlight(code, PythonLexer(), HtmlFormatter(nowrap=True))
        folds.append(
            f"<details><summary>Source of <code>{name}</code> <small>{module}</small></summary>"
            f'<pre tabindex="0">{marked}</pre></details>'
        )
        texts.append(code)
    style = f"<style>{asset('source.css')}</style>"
    publish(f'<div class="gpcov-source {AS_TEXT}">{style}{"".join(folds)}</div>', "\n".join(texts))
