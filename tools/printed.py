"""The chapters of a built site as one PDF, printed by Chromium."""

import json
import os
import re
import subprocess
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory

from bs4 import BeautifulSoup, Tag
from examples import names_needed
from pypdf import PdfReader

_TYPESETTING = 600_000  # milliseconds of the page's own clock, which runs ahead whenever the page is idle
_TITLE = "relkit: a workbook on reliability statistics"
_LEFT_OUT = ".headerlink, p:has(> a.download), .tag_answer .cell_output"
# Chromium would shrink every page to fit the widest numbered equation, so each is first fitted to the text's width.
_FIT = """<script>addEventListener("load", () => window.MathJax?.startup.promise.then(() => {
  for (const formula of document.querySelectorAll("mjx-container[display]")) {
    const { minWidth, fontSize } = getComputedStyle(formula);
    const scale = 640 / parseFloat(minWidth); // which leaves room for the indent of a list
    if (scale < 1) formula.style.fontSize = `${scale * parseFloat(fontSize)}px`;
  }
}))</script>"""
_STYLE = """
@page { size: A4; margin: 20mm 16mm 18mm; @bottom-center { content: counter(page); font: 9pt sans-serif } }
html { font-size: 10pt !important }
article { break-before: page }
h1, h2, h3, h4, summary { break-after: avoid }
h1, h2, h3, h4 { margin-inline: 0; padding-inline: 0 } /* Chromium drops an anchor that starts in the page's margin */
h1 { font-size: 19pt }
h2 { font-size: 14pt }
h3 { font-size: 11pt }
img, tr, div.math, p.figure-caption { break-inside: avoid }
p.figure-caption, p.to-solution { break-before: avoid }
p.to-solution { margin-top: 0; font-size: 9pt; text-align: right }
img { max-height: 11cm; width: auto }
.highlight pre { font-size: 8.5pt; white-space: pre-wrap }
.cell_output .highlight pre { font-size: 8pt }
.cell_output table { font-size: 8.5pt }
.cell_output th, .cell_output td { padding: 0.25em 0.5em; text-align: right !important }
.math-wrapper, div.math, mjx-container, .table-wrapper, .cell_output .output { overflow: visible !important }
.table-wrapper { box-sizing: border-box }
.copy { display: none }
nav.entries a { display: flex; gap: 0.5em; color: inherit; text-decoration: none; font-size: 9pt; margin-left: 1.5em }
nav.entries a.part { margin: 0.8em 0 0.2em; font-size: 10pt; font-weight: 600; break-after: avoid }
nav.entries .dots { flex: 1; margin-bottom: 0.4em; border-bottom: 1px dotted #999 }
nav.entries .page { flex: 0 0 2em; align-self: end; text-align: right }
"""


def article(page: str) -> str:
    """Return the content of a page of the site, without the menus around it."""
    return page[page.index("<article") : page.index("</article>")] + "</article>"


def one_page(chapters: list[Path]) -> str:
    """Join built chapters into one page, with their solutions at the back, and contents that `numbered` completes."""
    pages = {path.stem: path.read_text(encoding="utf-8") for path in chapters}
    parts = {name: _chapter(name, page) for name, page in pages.items()}
    _keep_links_inside(parts)
    solutions = "".join(_take_solutions(name, part) for name, part in parts.items())
    parts["solutions"] = _parsed(f'<article id="solutions"><h1>Solutions to the exercises</h1>{solutions}</article>')
    titles = {name: part.select("h1")[0].get_text() for name, part in parts.items()}
    running = "".join(
        f'[id="{name}"] {{ page: part-{name} }} @page part-{name} {{ @top-center {{ '
        f"content: {json.dumps(title, ensure_ascii=False)}; font: 8.5pt sans-serif; color: #555 }} }}"
        for name, title in titles.items()
    )
    contents = "".join(_entries(name, titles[name], part) for name, part in parts.items())
    typeset = next((page for page in pages.values() if "tex-svg-full.js" in page), next(iter(pages.values())))
    head = re.sub("<title>.*</title>", f"<title>{_TITLE}</title>", typeset[: typeset.index("</head>")])
    mathjax = "".join(
        re.findall(r"<script[^>]*tex-svg-full[^>]*></script>|<script>window.MathJax.*?</script>", typeset)
    )
    body = f'<h1>{_TITLE}</h1><nav class="entries">{contents}</nav>{"".join(map(str, parts.values()))}'
    head += f"<style>{_STYLE}{running}</style>{mathjax}{_FIT}"
    return f'{head}</head><body data-theme="light">{body}</body></html>'


def _parsed(html: str) -> Tag:
    """Return the first element of some HTML."""
    return BeautifulSoup(html, "html.parser").select("*", limit=1)[0]


def _chapter(name: str, page: str) -> Tag:
    """Return what is printed of a chapter, with anchors that no other chapter has."""
    chapter = _parsed(article(page))
    for element in chapter.select(_LEFT_OUT):
        element.extract()
    for element in chapter.select("[id]:not(table, table *)"):  # a table's own style refers to its ids
        element["id"] = f"{name}--{element['id']}"
    chapter["id"] = name
    _unfold_needed_code(chapter)
    for fold in chapter.select("details"):
        fold["open"] = ""
    return chapter


def _unfold_needed_code(chapter: Tag) -> None:
    """Drop the folded cells, except those that define a name which the printed code goes on to use."""
    needed: set[str] = set()
    for block in reversed(chapter.select(".cell_input pre, .highlight-python pre")):
        reads, binds = names_needed(block.get_text())
        if fold := block.find_parent("details", class_="hide"):
            if not binds & needed:
                fold.extract()
                continue
            fold.select("summary")[0].extract()
            fold.unwrap()
        needed = (needed - binds) | reads


def _keep_links_inside(chapters: dict[str, Tag]) -> None:
    """Point each link to its place in the PDF. One to a page that is only in the site becomes plain text."""
    anchors = {str(element["id"]) for chapter in chapters.values() for element in [chapter, *chapter.select("[id]")]}
    for name, chapter in chapters.items():
        for link in chapter.select("a:not([href^=http])"):
            file, _, fragment = str(link.get("href", "none")).partition("#")
            target = file.removesuffix(".html") or name
            if place := next((each for each in (f"{target}--{fragment}", target) if each in anchors), None):
                link["href"] = f"#{place}"
            else:
                link.unwrap()


def _take_solutions(name: str, chapter: Tag) -> str:
    """Leave a link in place of each of a chapter's solutions, and return them under a heading."""
    folds = [fold for fold in chapter.select("details") if fold.summary and fold.summary.text.startswith("Solution")]
    taken = []
    for number, fold in enumerate(folds, 1):
        label, there, here = f"{int(name[:2])}.{number}", f"{name}-solution-{number}", f"{name}-exercise-{number}"
        page = f'<span data-page="{there}">000</span>'
        fold.replace_with(
            _parsed(f'<p class="to-solution" id="{here}"><a href="#{there}">Solution: page {page}</a></p>')
        )
        fold.select("summary")[0].extract()
        taken.append(f'<h3 id="{there}"><a href="#{here}">Exercise {label}</a></h3>{fold.decode_contents()}')
    return f"<h2>{chapter.select('h1')[0].decode_contents()}</h2>{''.join(taken)}" if taken else ""


def _entries(name: str, title: str, part: Tag) -> str:
    """Write the lines of the contents for a chapter and its sections."""
    lines = [("part", name, escape(title))]
    for heading in part.select("section > h2"):
        section = heading.find_parent("section")
        lines.append(("section", str(section and section["id"]), "".join(map(escape, heading.strings))))
    return "".join(
        f'<a class="{kind}" href="#{anchor}"><span>{text}</span><span class="dots"></span>'
        f'<span class="page" data-page="{anchor}">000</span></a>'
        for kind, anchor, text in lines
    )


def page_numbers(pdf: Path) -> dict[str, int]:
    """Return the page of each anchor that a PDF links to."""
    reader = PdfReader(pdf)
    places = reader.named_destinations.items()
    return {name.removeprefix("/"): (reader.get_destination_page_number(place) or 0) + 1 for name, place in places}


def numbered(page: str, numbers: dict[str, int]) -> str:
    """Fill in the page numbers. Each has its room already, so that nothing moves to another page."""
    return re.sub(r'data-page="([^"]*)">000', lambda found: f">{numbers[found[1]]}", page)


def print_chapters(site: Path, browser: str, pattern: str = "[0-9]*") -> Path:
    """Print the chapters of a site, and return the path of the PDF.

    Chromium cannot refer to a page by its number, so a first printing finds the numbers for the second.
    """
    page, pdf = one_page(sorted(site.glob(f"notebooks/{pattern}.html"))), site / "relkit.pdf"
    _print(page, pdf, browser)
    _print(numbered(page, page_numbers(pdf)), pdf, browser)
    return pdf


def _print(page: str, pdf: Path, browser: str) -> None:
    file = pdf.parent / "notebooks" / "print.html"  # beside the chapters, whose addresses are relative
    file.write_text(page, encoding="utf-8")
    options = ["--headless", "--disable-gpu", "--no-pdf-header-footer", f"--virtual-time-budget={_TYPESETTING}"]
    options.append("--generate-pdf-document-outline")
    if os.name == "posix" and os.geteuid() == 0:  # Chromium has no sandbox for root, and otherwise will not start
        options.append("--no-sandbox")
    try:
        with TemporaryDirectory(ignore_cleanup_errors=True) as profile:
            command = [browser, *options, f"--user-data-dir={profile}", f"--print-to-pdf={pdf}", file.as_uri()]
            subprocess.run(command, check=True, capture_output=True, text=True, errors="replace")
    finally:
        file.unlink()
