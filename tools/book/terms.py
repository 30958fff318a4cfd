"""The index: where each of the glossary's terms is defined and used."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from itertools import groupby
from pathlib import Path

from bs4 import BeautifulSoup, Tag

from tools.book.layout import ROOT, pages
from tools.book.markup import without_code

INDEX = "book/terms"
NOT_INDEXED = {
    "index",
    "notation",
    "differences",
    "api",
    "glossary",
    "bibliography",
    "setup",
    "terms",
}
NOT_PROSE = "pre, code, script, style, .math, .cell_input, .gpcov-hint, details:not(.book-proof)"
# These words have other senses too, so each is indexed only in the chapters that mean the term.
HOMONYMS = {
    "baseline": ("07", "13"),
    "clipping": ("01",),
    "degree": ("05", "06"),
    "moment": ("04",),
    "round": ("05", "06"),
}
COMMON, CHIEF = 6, 3  # a term in more than COMMON sections gets its definition and CHIEF others


@dataclass(frozen=True)
class Place:
    """A use of a term. ``mark`` is the element round the words."""

    page: str
    section: Tag
    mark: Tag
    defining: bool


def glossary() -> dict[str, str]:
    """Every bold term and synonym, with the term under which the glossary lists it."""
    lines = (ROOT / "book/glossary.md").read_text(encoding="utf-8").splitlines()
    entries = [re.findall(r"\*\*(.+?)\.?\*\*", line) for line in lines if line.startswith("**")]
    return {term: entry[0] for entry in entries for term in entry}


def pattern(term: str) -> str:
    """An expression for the term in the singular or the plural."""
    stem = re.sub(r"[ -]", r"[\\s–-]+", re.sub("['’]", "['’]", re.sub(r"[().+]", r"\\\g<0>", term)))
    for ending, endings in [("y", "(?:y|ys|ies)"), ("ix", "(?:ix|ices)"), ("s", "(?:s|ses)?")]:
        if stem.endswith(ending):
            return stem.removesuffix(ending) + endings
    return stem + "(?:e?s)?"


def find_places(articles: dict[str, Tag]) -> dict[str, list[Place]]:
    """The places to list for each term, in reading order. Each use gets wrapped in an element."""
    terms = sorted(glossary(), key=lambda term: (term[0].lower(), -len(term)))
    choices = [  # by their first letter, so that a word is tried against only a few
        f"(?={re.escape(letter)})(?:{'|'.join(f'({pattern(term)})' for term in group)})"
        for letter, group in groupby(terms, key=lambda term: term[0].lower())
    ]
    words = re.compile(rf"\b(?=\w)(?:{'|'.join(choices)})\b", re.IGNORECASE)
    uses: dict[str, list[tuple[str, Tag]]] = defaultdict(list)
    for page, article in articles.items():
        if page in NOT_INDEXED:
            continue
        skipped = {id(text) for tag in article.select(NOT_PROSE) for text in tag.strings}
        for text in [text for text in article.strings if id(text) not in skipped]:
            pieces: list[Tag | str] = []
            done = 0
            for found in words.finditer(text):
                term = terms[(found.lastindex or 0) - 1]
                if not page.startswith(HOMONYMS.get(term, "")):
                    continue
                mark = Tag(name="span")
                mark.string = found[0]
                uses[term].append((page, mark))
                pieces += [text[done : found.start()], mark]
                done = found.end()
            if pieces:
                text.replace_with(*pieces, text[done:])
    return {term: _choose(found) for term, found in uses.items()}


def _choose(uses: list[tuple[str, Tag]]) -> list[Place]:
    """One place for each section. A common term keeps those that define it or use it most."""
    best = max(1, *(_emphasis(mark) for _, mark in uses))
    counted = []
    for _, group in groupby(uses, key=lambda use: id(_section(use[1]))):
        found = list(group)
        page, mark = max(found, key=lambda use: _emphasis(use[1]) == best)
        weight = sum(5 if use.find_parent(["h1", "h2", "h3"]) else 1 for _, use in found)
        counted.append((weight, Place(page, _section(mark), mark, _emphasis(mark) == best)))
    others = sorted((pair for pair in counted if not pair[1].defining), key=lambda pair: -pair[0])
    dropped = {id(place) for _, place in others[CHIEF:]} if len(counted) > COMMON else set()
    return [place for _, place in counted if id(place) not in dropped]


def _emphasis(mark: Tag) -> int:
    """2 for a term in bold, 1 for one that a definition only mentions, and otherwise 0."""
    bold, defined = mark.find_parent("strong"), mark.find_parent(class_="book-definition")
    if bold and bold.text.casefold() != mark.text.casefold() and not defined:
        return 0  # part of a longer term, or of a sentence in bold
    if bold and (defined or not bold.text.endswith((".", ":", "?"))):  # not a paragraph's title
        return 2
    return 1 if defined else 0


def _section(mark: Tag) -> Tag:
    """The section that holds a mark, or the whole page for one that comes before any."""
    return mark.find_parents("section")[-2:][0]


def entries(places: dict[str, list[Place]], link: Callable[[Place], str]) -> str:
    """The index as HTML, under the letters of the alphabet."""
    heads, html = glossary(), ""
    listed = [term for term, head in heads.items() if {term, head} & set(places)]
    listed.sort(key=lambda term: term.casefold().replace("–", " "))
    for letter, terms in groupby(listed, key=lambda term: term[0].upper()):
        html += f'<div class="book-letter">{letter}</div><ul>'
        for term in terms:
            links = "".join(map(link, places.get(term, [])))
            see = f"<em>see{' also' if links else ''}</em> {escape(heads[term])}"
            also = f"<span>{see}</span>" if heads[term] != term and heads[term] in places else ""
            html += f'<li><span class="book-term">{escape(term)}</span>{links}{also}</li>'
        html += "</ul>"
    return html


def read_articles(site: Path, code: bool = True) -> dict[str, Tag]:
    """The text of each built page, by the page's name and in reading order."""
    articles = {}
    for page in pages():
        html = (site / f"{page}.html").read_text(encoding="utf-8")
        part = html[html.index('<article class="bd-article"') : html.rindex("</article>")]
        part = part if code else without_code(part)
        articles[Path(page).name] = BeautifulSoup(part, "html.parser").select("article")[0]
    return articles


def _appendix(place: Place) -> str:
    """The name of a page that has a letter, or else the heading of a place in it."""
    page = [place.section, *place.section.find_parents("section")][-1]
    number = re.match(r"\w+(?=\. )", page.select("h1")[0].text)
    return (
        f"appendix {number[0]}" if number else escape(place.section.select("h1, h2")[0].text[:-1])
    )


def write_index(site: Path) -> None:
    """Fill in the site's index page, with links to sections."""

    def link(place: Place) -> str:
        title = place.section.select("h1, h2")[0].text.removesuffix("#")
        number = re.match(r"(\w+\.\d+)|(\d+)\.", title)
        label = (number[1] or f"chapter {number[2]}") if number else _appendix(place)
        label = f"<strong>{label}</strong>" if place.defining else label
        address = f"{place.page}.html#{place.section['id']}"
        return f'<a href="{address}" title="{escape(title)}">{label}</a>'

    path = site / f"{INDEX}.html"
    soup = BeautifulSoup(path.read_bytes(), "html.parser")
    (index,) = soup.select(".book-index")
    index.clear()
    index.append(
        BeautifulSoup(entries(find_places(read_articles(site, code=False)), link), "html.parser")
    )
    path.write_text(str(soup), encoding="utf-8")
