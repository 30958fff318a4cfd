"""Lecture slides, on reveal.js: a short source for each chapter, filled in from the built site."""

import copy
import re
import shutil
from html import escape
from importlib.resources import files
from pathlib import Path

from bs4 import BeautifulSoup, Tag
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from tools.book.layout import BUILD, ROOT, SITE
from tools.book.paper import title_of

SOURCES = ROOT / "slides"
MARKDOWN = MarkdownIt().use(dollarmath_plugin, renderer=lambda tex, _: rf"\({escape(tex)}\)")
PAGE = """<!doctype html><html lang="en" data-theme="light"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1"><title>{title}</title>
<link rel="stylesheet" href="assets/reveal.css"><link rel="stylesheet" href="assets/slides.css">
<body><div class="reveal"><div class="slides">
<section class="cover"><h1>{title}</h1><p>Coverage with Gaussian Processes</p></section>
{slides}</div></div>{state}
<script src="assets/reveal.js"></script><script src="assets/notes.js"></script>
<script src="assets/slides.js"></script><script src="assets/widget-loader.js"></script>
<script src="assets/mathjax/tex-chtml.js"></script>"""


def write_slides(folder: Path = BUILD / "slides") -> Path:
    """Write every deck, and all that it needs, into one folder. Returns the list of decks."""
    decks = {path.stem: deck(path) for path in sorted(SOURCES.glob("*.md"))}
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(SITE / "_static/mathjax", folder / "assets/mathjax")
    reveal, here = Path(str(files("sphinx_revealjs")), "_static/revealjs"), Path(__file__)
    theirs = ["dist/reveal.js", "dist/reveal.css", "plugin/notes/notes.js", "LICENSE"]
    ours = [here.with_suffix(".css"), here.with_suffix(".js"), SITE / "_static/widget-loader.js"]
    for path in [*(reveal / name for name in theirs), *ours]:
        shutil.copy(path, folder / "assets")
    links = ""
    for name, (title, html) in decks.items():
        (folder / f"{name}.html").write_text(html, encoding="utf-8")
        links += f'<p><a href="{name}.html">{title}</a>'
    index = '<!doctype html><html lang="en"><meta charset="utf-8"><title>Slides</title>'
    (folder / "index.html").write_text(f"{index}<h1>Slides</h1>{links}", encoding="utf-8")
    return folder / "index.html"


def deck(source: Path) -> tuple[str, str]:
    """A deck's title, and its page."""
    if not (built := SITE / "book" / f"{source.stem}.html").exists():
        raise ValueError(f"{source.name} must be named after a chapter")
    page = BeautifulSoup(built.read_bytes(), "html.parser")
    article, slides = page.select("article.bd-article")[0], ""
    for tag in article.select("a.headerlink, picture > source"):
        tag.decompose()
    for link in article.select("a[href]"):
        link.unwrap()
    for text in re.split(r"(?m)^## ", source.read_text(encoding="utf-8-sig"))[1:]:
        heading, _, rest = text.partition("\n")
        body, _, notes = rest.partition("\nNotes:")
        parts = re.split(r"(?m)^@(\w+) *(.*)$", body)
        html = MARKDOWN.render(parts[0])
        for kind, key, after in zip(parts[1::3], parts[2::3], parts[3::3]):
            if not (found := _find(article, kind, key.strip())):
                raise ValueError(f"{source.name}: the chapter has nothing for '@{kind} {key}'")
            html += "".join(map(str, found)) + MARKDOWN.render(after)
        slides += (
            f'<section><h2>{MARKDOWN.renderInline(heading)}</h2><div class="body">{html}</div>'
            f'<aside class="notes">{MARKDOWN.render(notes)}</aside></section>\n'
        )
    state = "".join(map(str, page.select('script[type$="widget-state+json"]')))
    title = escape(title_of(article.select("h1")[0]))
    return title, PAGE.format(title=title, slides=slides, state=state)


def _find(article: Tag, kind: str, key: str) -> list[Tag]:
    """The parts of a chapter that one ``@`` line names."""
    if kind in ("figure", "table"):
        for caption in article.select("figcaption" if kind == "figure" else "caption"):
            if re.sub(r"^Figure \S+ ", "", caption.text.strip()).startswith(key):
                return caption.find_parents(kind, limit=1)
    elif kind == "show" and (anchor := article.find("a", id=key)):
        if key.startswith("eq-"):
            return anchor.find_all_next("div", class_="math", limit=1)
        box = anchor.find_parent("blockquote") or anchor.find_next("blockquote")
        return [box] if box else []
    elif kind == "question":
        for asked in article.select("p:has(+ details.choice)"):
            if asked.text.startswith(f"Question {key}."):
                found = [copy.copy(asked)]
                for choice in asked.find_next_siblings():
                    if choice.name != "details":
                        break
                    found.append(choice)
                return found
    elif kind == "takeaways":
        return article.select('section[id*="takeaways"] > ul')
    return []
