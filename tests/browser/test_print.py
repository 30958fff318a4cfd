"""The book's apparatus: its boxes, equations, index and API reference, and the PDF."""

import importlib
import os
import re
from dataclasses import dataclass
from itertools import pairwise

import matplotlib.pyplot as plt
import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader

from tools.book import manuscript
from tools.book.layout import ROOT, SITE
from tools.book.markup import mark_up, on_one_line, shown_code
from tools.book.paper import SELF_CHECK, element, prepare
from tools.book.pdf import page_numbers, print_book
from tools.book.terms import find_places, glossary, pattern, read_articles

CHAPTER = (SITE / "book/01-voronoi-coverage.html").as_uri()
API = (ROOT / "book/api.md").read_text(encoding="utf-8")
GROUPS = {group.partition("\n")[0]: group for group in API.split("\n## ")[1:]}
MODULES = ["gpcov_lite", "gpcov_lite.experiments", "gpcov_lite.viz", "gpcov_lite.exercises"]
MODULES += ["gpcov_lite.learning"]
TYPESET = "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }"
MM = 72 / 25.4


@pytest.fixture(scope="module")
def site():
    """The text of every built page."""
    if not (SITE / "index.html").exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Build the site first: make book")
    return read_articles(SITE)


def chapters(site):
    return {name: article for name, article in site.items() if name[0].isdigit()}


def test_code_is_shown_without_its_title_and_wrapper():
    source = "# @title Solution\n# Why.\nwith solution():\n\n    if x:\n\n        y()\nz()"
    assert shown_code(source) == "# Why.\nif x:\n\n    y()\nz()"


def test_a_proof_runs_to_its_end_mark_and_an_anchor_joins_its_heading():
    html = mark_up(
        '<p><strong>Proof.</strong> So</p><div class="math">x \\tag{1.1}</div><p>holds. ∎</p>'
        '<p>Next.</p><p><a id="sec-b"></a></p><section><h2>B</h2></section>'
    )
    soup = BeautifulSoup(html, "html.parser")
    assert soup.select_one(".book-proof").text == "Proof. Sox (1.1)holds. ∎"
    assert soup.select("h2 > #sec-b") and len(soup.select("p")) == 3


def test_the_site_shows_no_scaffolding(site):
    for name, article in chapters(site).items():
        code = "".join(cell.text for cell in article.select(".cell_input"))
        assert code and "# @title" not in code and "with solution():" not in code, name
        assert not article.select("details.gpcov-solution"), name


def test_each_kind_of_box_has_its_own_look_in_both_themes(site, page):
    page.goto(CHAPTER)
    kinds = ["definition", "result", "algorithm", "predict"]
    boxes = [page.query_selector(f"blockquote.book-{kind}") for kind in kinds]
    for theme in ("light", "dark"):
        page.emulate_media(color_scheme=theme)
        page.wait_for_selector(f"html[data-theme={theme}]", state="attached")
        looks = {box.evaluate("box => getComputedStyle(box).backgroundColor") for box in boxes}
        assert len(looks) == 4, theme


@pytest.mark.parametrize("width", [390, 1300])
def test_a_link_lands_below_the_header(site, page, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(reduced_motion="reduce")
    page.goto(f"{CHAPTER}#alg-lloyd")
    page.evaluate(TYPESET)
    page.wait_for_selector("html[data-widgets=ready]", state="attached")
    header = page.locator(".bd-header-article").bounding_box()
    assert (
        header["y"] + header["height"] <= page.locator(".book-algorithm").bounding_box()["y"] < 300
    )


@pytest.mark.parametrize(
    ("broken", "joined"),
    [(r"a &= b \\ &\quad + c", "a = b + c"), (r"a &= b , \\ c &= d", r"a = b , \qquad c = d")],
)
def test_an_equation_loses_its_breaks_for_a_phone(broken, joined):
    assert on_one_line(rf"\begin{{aligned}} {broken} \end{{aligned}}") == joined


def test_the_index_leaves_out_a_word_in_another_sense():
    def page():
        return BeautifulSoup("<section><p>For a moment, one degree.</p></section>", "html.parser")

    places = find_places({name: page() for name in ("04-a", "05-b", "10-c")})
    assert {t: [p.page for p in found] for t, found in places.items()} == {
        "moment": ["04-a"],
        "degree": ["05-b"],
    }


def test_the_cover_has_the_address_once_it_is_set(tmp_path, monkeypatch):
    assert not manuscript.settings()["address"]
    config = (ROOT / "_config.yml").read_text(encoding="utf-8")
    (tmp_path / "_config.yml").write_text(
        config.replace('baseurl: ""', "baseurl: https://example.org")
    )
    monkeypatch.setattr(manuscript, "ROOT", tmp_path)
    assert "https://example.org</a>" in manuscript.COVER.format(**manuscript.settings())


def test_the_index_finds_plurals_in_prose_and_limits_a_common_term():
    texts = [
        "<code>kernel</code>",
        *["Kernels " * k for k in range(1, 8)],
        "<strong>kernel</strong>",
    ]
    sections = "".join(f'<section id="{k}">{text}</section>' for k, text in enumerate(texts))
    article = BeautifulSoup(f"<section>{sections}adjacency\nmatrices</section>", "html.parser")
    places = find_places({"01": article})
    listed = [(place.section["id"], place.defining) for place in places["kernel"]]
    assert listed == [("5", False), ("6", False), ("7", False), ("8", True)]
    assert set(places) == {"kernel", "adjacency matrix"}


def test_the_index_marks_where_a_term_is_defined(site):
    (entry,) = [li for li in site["terms"].select("li") if li.span.text == "Lloyd's algorithm"]
    assert entry.select_one("a:has(strong)")["href"].endswith("coverage.html#lloyd-s-algorithm")


def test_every_glossary_term_occurs_in_some_chapter(site):
    found = find_places(
        chapters(read_articles(SITE, code=False))
    )  # a fresh copy, since this marks the text
    missing = [term for term in glossary() if term not in found]
    assert not missing, ", ".join(missing)


@pytest.mark.parametrize("module", MODULES)
def test_every_public_name_is_in_the_reference(site, module):
    names = importlib.import_module(module).__all__
    assert [name for name in names if not site["api"].find(id=f"{module}.{name}")] == []


@pytest.mark.parametrize("title", GROUPS)
def test_each_group_of_the_reference_has_an_example_that_runs(title, capsys):
    (example,) = re.findall(r"```python\n(.*?)```", GROUPS[title], re.DOTALL)
    exec(example, {"__name__": "example"})
    plt.close("all")
    assert capsys.readouterr().out.strip()


def test_a_printed_figure_keeps_its_picture_and_caption_but_not_its_hint():
    article = element(
        '<article><figure class="gpcov-figure"><picture><source srcset="dark"><img src="light">'
        '</picture><figcaption>A map.<span class="gpcov-hint">Drag.</span></figcaption></figure>'
    )
    prepare(article, "01")
    assert article.text == "A map." and article.img and not article.source


def squeezed(text):
    """Text as it can be compared with a PDF's, whose spaces and ligatures are not to be trusted."""
    return re.sub(r"\s", "", text).translate({0xFB00: "ff", 0xFB01: "fi", 0xFB02: "fl"})


@dataclass
class Sheet:
    """A page's running head, body and number, and how far down the body reaches, in mm."""

    head: str = ""
    body: str = ""
    foot: str = ""
    depth: float = 0

    def note(self, text, cm, tm, *_):
        down = 297 - (tm[4] * cm[1] + tm[5] * cm[3] + cm[5]) / MM
        if down < 20:
            self.head += text
        elif down > 280:
            self.foot += re.sub(
                r"\D", "", text
            )  # the pieces of a long brace are drawn off the page
        else:
            self.body += text
            self.depth = max(self.depth, down if text.strip() else 0)


class Book:
    def __init__(self, path):
        self.pdf = PdfReader(path)
        self.numbers = page_numbers(self.pdf)
        self.sheets = {number: Sheet() for number in range(1, len(self.pdf.pages) + 1)}
        for sheet, page in zip(self.sheets.values(), self.pdf.pages):
            page.extract_text(visitor_text=sheet.note)
        self.bodies = [squeezed(sheet.body) for sheet in self.sheets.values()]
        _, preface, sections, *parts = self.pdf.outline  # the preface is in no part
        self.marks = [*self._marks([preface, sections], 1), *self._marks(parts, 0)]
        self.starts = {title: number for level, title, number in self.marks if level == 1}

    def _marks(self, outline, level):
        for item in outline:
            if isinstance(item, list):
                yield from self._marks(item, level + 1)
            else:
                yield level, item.title, self.pdf.get_destination_page_number(item) + 1

    def text(self, first=1, last=None):
        return "".join(self.bodies[first - 1 : last])

    def span(self, title):
        """The first and last pages of the chapter whose title ends so."""
        (first,) = [number for name, number in self.starts.items() if name.endswith(title)]
        return first, min(n for n in [*self.starts.values(), len(self.sheets) + 1] if n > first) - 1


@pytest.fixture(scope="module")
def book(site, browser, tmp_path_factory):
    return Book(print_book(browser, tmp_path_factory.mktemp("pdf") / "book.pdf"))


def test_pdf_contents_and_bookmarks_lead_to_their_headings(site, book):
    assert book.text(1, 1).startswith(squeezed(book.pdf.metadata.title))
    contents = book.text(2, book.starts["Preface"] - 1)
    assert "PartI." in contents and "Appendices" in contents
    assert len(book.starts) == len(site) + 1 and list(book.starts)[-1] == "Index"
    for level, title, number in book.marks:
        if level and not re.search(r"[\\_^]", title):
            assert f"{squeezed(title)}{number}" in contents
            assert squeezed(title) in book.text(number, number)


def test_pdf_pages_have_numbers_and_running_heads(book):
    assert [s.foot for s in book.sheets.values()] == ["", *map(str, list(book.sheets)[1:])]
    for title in book.starts:
        first, last = book.span(title)
        for number in range(first + 1, last + 1):
            head = squeezed(book.sheets[number].head)
            assert head.startswith(squeezed(title)), number
            if title[0].isdigit():
                assert re.match(r"\d+\.\d+", head.removeprefix(squeezed(title))), number


def test_pdf_has_no_page_that_is_nearly_empty(book):
    short = [number for number, sheet in book.sheets.items() if sheet.depth < 140]
    assert [n for n in short if n + 1 not in [2, *book.starts.values(), len(book.sheets) + 1]] == []


def test_pdf_is_not_shrunk_to_make_room_for_something_too_wide(book):
    sizes = []
    book.pdf.pages[0].extract_text(
        visitor_text=lambda text, cm, tm, font, size: text.strip() and sizes.append(size * cm[0])
    )
    assert max(sizes) == pytest.approx(3.2 * 14.5 * 0.75, rel=0.005)  # the title, in points


def test_pdf_has_nothing_meant_for_a_screen(site, book):
    prompts = ["Not solved yet", "# @title", "Plotting code", "Run this cell to check your answer"]
    prompts += ["What the solution prints", "with solution():", "▸", "▾"]
    prompts += [hint.text for article in site.values() for hint in article.select(".gpcov-hint")]
    text = book.text(last=book.span("API reference")[0] - 1)
    text += book.text(*book.span("Hints and solutions"))
    assert [prompt for prompt in prompts if len(prompt) < 200 and squeezed(prompt) in text] == []
    assert "SelfCheck(" not in text and not re.search(r"check_\w+\.require", text)
    assert not re.findall("Dragthe|Movethedrone|foldedcellbelow|movetheslider|youcanswitch", text)


def test_pdf_tables_are_numbered_and_each_on_one_page(site, book):
    for name, article in site.items():
        for table in article.select("table") if name not in ("index", "api") else []:
            assert re.match(r"Table \w+\.\d+\. ", table.caption.text), name
            opening, last = squeezed(table.caption.text)[:20], table.select("tr")[-1]
            # The code that makes a table may show its caption too, on an earlier page.
            number = max(n for n in book.sheets if opening in book.text(n, n))
            words = [
                w for text in last.strings if "\\" not in text for w in re.findall(r"\w+", text)
            ]
            assert all(word in book.text(number, number) for word in words), opening


def test_pdf_stills_state_their_settings(book):
    assert all(
        setting in book.text()
        for setting in ["mass=0.001", "mass=0.1", "radiorange=0.25", "kept=8"]
    )


def test_pdf_chapters_keep_their_proofs_and_code_and_give_up_their_answers(site, book):
    back = book.text(*book.span("Hints and solutions"))
    for article in chapters(site).values():
        text = book.text(*book.span(article.h1.text.removesuffix("#")))
        assert text.count("∎") == article.text.count("∎") and "Hint." not in text
        for block in article.select(".cell > .cell_input pre"):
            assert [line for line in block.text.splitlines() if squeezed(line) not in text] == []
        for block in article.select(".tag_solution .cell_input pre"):
            lines = [line for line in block.text.splitlines() if not SELF_CHECK.search(line)]
            assert [line for line in lines if squeezed(line) not in back] == []
            assert squeezed(block.text) not in text
        for exercise in re.findall(r"Exercise \d+\.\d+:", article.text):
            assert squeezed(exercise) in text and squeezed(exercise) in back
    hints = sum(s.text == "Hint" for article in site.values() for s in article.select("summary"))
    assert back.count("Hint.") == hints


def test_pdf_references_lead_to_the_page_of_their_target(site, book):
    links = {
        (link["href"].partition(".html")[0] if link["href"][0] != "#" else name, link)
        for name, article in site.items()
        for link in article.select("a:is([href*='#thm-'], [href*='#alg-'], [href*='#eq-'])")
    }
    assert links
    for name, link in links:
        if name in site:
            number = book.numbers[f"{name}--{link['href'].partition('#')[2]}"]
            assert squeezed(link.text) in book.text(number, number + ("#eq-" in link["href"])), link


def test_pdf_index_gives_the_pages_on_which_terms_stand(book):
    index = book.text(*book.span("Index"))
    entries = [(t, re.search(rf"{re.escape(squeezed(t))},([\d,]+)", index)) for t in glossary()]
    assert sum(bool(found) for _, found in entries) > len(entries) / 3
    for term in ["centroid", "kernel", "quadrature", "hyperparameter"]:
        listed = re.search(rf"[\dA-Z]{term},([\d,]+)", index)[1].split(",")
        assert all(int(a) < int(b) for a, b in pairwise(listed)), term
        for number in map(int, listed):
            assert re.search(pattern(term), book.text(number, number), re.IGNORECASE), term


def test_pdf_reference_is_short_and_complete(book):
    first, last = book.span("API reference")
    text = book.text(first, last)
    assert last - first < 6 and "Parameters:" not in text
    names = [name for module in MODULES for name in importlib.import_module(module).__all__]
    assert [name for name in names if name not in text] == []
