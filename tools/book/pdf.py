"""The book as a PDF: the manuscript printed by Chromium, with running heads and bookmarks."""

import base64
import io
import logging
import re
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright
from pypdf import PdfReader, PdfWriter
from pypdf.generic import IndirectObject

from tools.book.browser import NoBrowser, launch
from tools.book.layout import BUILD, SITE
from tools.book.manuscript import Heading, manuscript, settings

FILL_IN = """numbers => {
    for (const link of document.querySelectorAll("a.page")) {
        link.textContent = numbers[link.getAttribute("href").slice(1)];
        const before = link.previousElementSibling;  // the index names a page only once
        if (before?.matches("a.page") && before.textContent === link.textContent)
            (link.matches(".defining") ? before : link).remove();
    }
}"""
BREAK_LONG_EQUATIONS = """async () => {
    await MathJax.startup.promise;
    await document.fonts.ready;
    const long = [...document.querySelectorAll("div.math[data-broken]")].filter(box => {
        const number = box.querySelector(".book-number")?.offsetWidth ?? 0;
        return box.querySelector("mjx-math").offsetWidth + number + 12 > box.clientWidth;
    });
    for (const box of long) box.querySelector("mjx-container").replaceWith(box.dataset.broken);
    await MathJax.typesetPromise(long);
}"""
WEBP = re.compile(r'(?<=src=")data:image/webp;base64,([^"]+)')
TEXT_WIDTH = 627  # pixels between the margins of print.css
HEADS = """<style>@page { size: A4; margin: 0 } body { margin: 0; color: #444 }
div { break-after: page; font: 9pt "Liberation Sans", Arial, sans-serif; height: 296mm;
      margin: 0 22mm; position: relative }
p, b { margin: 0; position: absolute; width: 100% }
p { border-bottom: 0.4pt solid #999; display: flex; gap: 8mm; justify-content: space-between;
    padding-bottom: 1.2mm; top: 12mm; white-space: nowrap }
i { overflow: hidden; text-overflow: ellipsis }
b { bottom: 11mm; font-weight: 400; text-align: center }</style>"""


def write_pdf(target: Path = BUILD / "book.pdf") -> Path:
    """Start Chromium, and print the built site."""
    try:
        with sync_playwright() as playwright, launch(playwright) as browser:
            return print_book(browser, target)
    except NoBrowser as error:
        raise SystemExit(str(error)) from None


def print_book(browser: Browser, target: Path) -> Path:
    """Print twice: the first pass finds the page numbers that the contents and the index need."""
    html, headings = manuscript()
    html = WEBP.sub(_as_jpeg, html)
    with TemporaryDirectory() as folder, browser.new_page() as page:
        joined = Path(folder) / "book.html"
        joined.write_text(html.replace('="../_static', f'="{SITE.as_uri()}/_static'), "utf-8")
        page.set_viewport_size({"width": TEXT_WIDTH, "height": 900})
        page.emulate_media(media="print")
        # These take the longest to print, and hidden they fill the same room.
        _load(page, joined).add_style_tag(content="img, pre, mjx-container { visibility: hidden }")
        numbers = page_numbers(_print(page))
        _load(page, joined).evaluate(FILL_IN, numbers)
        book = _print(page)
        numbers = page_numbers(book)
        page.goto("about:blank")
        page.set_content(_running_heads(headings, numbers, len(book.pages)))
        heads = _print(page)

    logging.getLogger("pypdf").setLevel(logging.ERROR)  # it warns that bookmarks add objects
    writer = PdfWriter(clone_from=book)
    for sheet, head in list(zip(writer.pages, heads.pages, strict=True))[1:]:
        sheet.merge_page(head)
        sheet.compress_content_streams()
    _add_bookmarks(writer, headings, numbers)
    writer.add_metadata({"/Author": settings()["author"]})
    writer.write(target)
    return target


def page_numbers(book: PdfReader) -> dict[str, int]:
    """The page of every anchor that has a link to it."""
    places = book.named_destinations.items()
    return {name[1:]: (book.get_destination_page_number(place) or 0) + 1 for name, place in places}


def _as_jpeg(webp: re.Match[str]) -> str:
    """A PDF can hold a JPEG as it is. Any other picture becomes a bitmap of twice the size."""
    with Image.open(io.BytesIO(base64.b64decode(webp[1]))) as picture:
        picture.save(file := io.BytesIO(), "JPEG", quality=92, subsampling="4:4:4")
    return f"data:image/jpeg;base64,{base64.b64encode(file.getvalue()).decode()}"


def _load(page: Page, file: Path) -> Page:
    """Each pass loads it anew, since Chromium may break pages elsewhere in a second printing."""
    page.goto(file.as_uri(), timeout=300_000)
    page.evaluate(BREAK_LONG_EQUATIONS)
    return page


def _print(page: Page) -> PdfReader:
    return PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True, print_background=True)))


def _running_heads(headings: list[Heading], numbers: dict[str, int], length: int) -> str:
    """Sheets to lay over the book's, since Chromium cannot repeat a heading in the margin."""
    html, chapter, section = HEADS, "Contents", ""
    for number in range(1, length + 1):
        here = [h for h in headings if h.level and numbers[h.anchor] == number]
        sections = [h.text for h in here if h.level == 2]
        head = f"<p>{escape(chapter)}<i>{escape([*sections, section][0])}</i></p>"
        if number == 2 or (here and here[0].level == 1):  # a title stands there already
            head, section = "", ""
            chapter = here[0].text if here else chapter
        section = [section, *sections][-1]
        html += f"<div>{head}<b>{number}</b></div>"
    return html


def _add_bookmarks(writer: PdfWriter, headings: list[Heading], numbers: dict[str, int]) -> None:
    writer.add_outline_item(title="Contents", page_number=1)
    latest: dict[int, IndirectObject] = {}
    for h in headings:
        page, parent = numbers[h.anchor] - 1, latest.get(h.level - 1)
        latest[h.level] = writer.add_outline_item(
            title=h.text, page_number=page, parent=parent, is_open=h.level == 0
        )
    writer.page_mode = "/UseOutlines"
