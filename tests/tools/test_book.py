"""The book builds without a warning, holds everything, and needs no network."""

import json
import re
from html import unescape
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

import relkit as rk
from tools import book, printed, reference

CHAPTERS = sorted([*book.ROOT.glob("notebooks/*.ipynb"), *book.ROOT.glob("notebooks/sources/*.ipynb")])
ADDRESS = re.compile(r'<(\w+)\b[^>]*?\s(?:src|href|srcset|data)="([^"]*)"')


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = tmp_path_factory.mktemp("a book") / "site"
    assert book.build(site, ["-W"]) == 0
    return site


@pytest.fixture(scope="module")
def pages(site):
    return {path: path.read_text(encoding="utf-8") for path in site.rglob("*.html")}


def test_every_address_is_in_the_site_except_links_to_click(pages):
    checked = 0
    for path, html in pages.items():
        for tag, address in set(ADDRESS.findall(html)):
            parts = urlsplit(unescape(address))
            if parts.scheme or parts.netloc:
                assert tag == "a", f"{path.name} loads {address}"
                continue
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            assert target.is_file(), f"{path.name} points to {address}"
            assert not parts.fragment or f'id="{unquote(parts.fragment)}"' in pages[target], (path.name, address)
            checked += 1
    assert checked > 1000


def test_no_style_loads_from_the_network(site, pages):
    styles = [path.read_text(encoding="utf-8") for path in site.rglob("*.css")]
    assert styles
    for text in [*styles, *pages.values()]:
        assert not re.search(r"""(url\(|@import)\s*["']?(https?:)?//""", text)


def test_chapters_keep_their_pictures_solutions_and_formulas(site, pages):
    for chapter in CHAPTERS:
        cells = json.loads(chapter.read_text(encoding="utf-8"))["cells"]
        prose = "".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
        pictures = sum("image/png" in out.get("data", {}) for cell in cells for out in cell.get("outputs", []))
        html = pages[site / chapter.relative_to(book.ROOT).with_suffix(".html")]
        assert html.count("../_images/") == pictures, chapter.name
        assert html.count("<details>") == prose.count("<details>"), chapter.name
        assert html.count("<details") == html.count("</details>"), chapter.name  # folded code has a class
        assert html.count('<div class="math notranslate') == prose.count("$$") // 2, chapter.name
        assert "$" not in prose or "tex-svg-full.js" in html, chapter.name


def test_the_reference_has_every_public_name_and_the_results(site, pages):
    anchors = {name for path in site.glob("api/*.html") for name in re.findall(r'id="([\w.]+)"', pages[path])}
    wanted = {f"rk.{name}" for name in rk.__all__ if name not in reference.MODULES}
    wanted |= {f"rk.{module}.{name}" for module in reference.MODULES for name in getattr(rk, module).__all__}
    wanted |= {
        "rk.FittedModel.quantile",
        "rk.Fit.summary",
        "rk.Law.hazard",
        "rk.DN.from_moments",
        "rk.Growth.history",
        "rk.Simulation.holds",
    }
    assert wanted - anchors == set()


def test_a_docstring_keeps_its_signs_tables_and_examples():
    docstring = "a*b*c if x <y> and `p_1 * q`.\n\n| A |\n|---|\n| 1 |\n\n    f = *g*\n\nSo:\n>>> 2 * 3\n6"
    html = MarkdownIt().enable("table").render(reference.markdown(docstring))
    assert "<p>a*b*c if x &lt;y&gt; and <code>p_1 * q</code>.</p>" in html
    assert "<td>1</td>" in html
    assert '<code class="language-text">f = *g*\n' in html
    assert '<code class="language-pycon">&gt;&gt;&gt; 2 * 3\n6\n' in html


def test_the_parts_follow_the_tables_of_the_readme(tmp_path):
    (tmp_path / "docs").mkdir()
    for name in "abc":
        (tmp_path / "docs" / f"{name}.md").touch()
    (tmp_path / "README.md").write_text("See [A](docs/a.md).\n\n| [C](docs/c.md) |\n| **Late** |\n| [A](docs/a.md) |\n")
    found = {name: [page.stem for page in part] for name, part in book.parts(tmp_path).items()}
    assert found == {"Start": ["c"], "Late": ["a"], "More": ["b", "README"]}


def test_a_chapter_has_its_descriptions_and_downloads_unchanged(site, pages):
    for chapter in CHAPTERS:
        page = site / chapter.relative_to(book.ROOT).with_suffix(".html")
        cells = json.loads(chapter.read_text(encoding="utf-8"))["cells"]
        shown = {unescape(alt) for alt in re.findall(r'<img alt="([^"]*)"', pages[page])}
        assert shown == {cell["metadata"]["alt"] for cell in cells if "alt" in cell["metadata"]}, chapter.name
        (address,) = re.findall(r'href="([^"]*_downloads[^"]*)"', pages[page])
        assert (page.parent / address).read_bytes() == chapter.read_bytes()


def test_the_printed_page_has_every_chapter_and_links_only_to_itself_or_the_web(site):
    page = printed.one_page(sorted(site.glob("notebooks/[0-9]*.html")))
    body = page[page.index("<body") :]
    names = {chapter.stem for chapter in CHAPTERS if chapter.parent.name == "notebooks"}
    assert set(re.findall(r'<article[^>]* id="([^"]*)"', body)) == names
    assert set(re.findall(r'href="#(\d\d-[^"]*)"', body)) == names
    assert not re.search('href="(?!#|http)', body)


def test_the_reference_page_links_each_name_to_its_docstring(site, pages):
    targets = set(re.findall(r'href="\.\./api/\w+\.html#([\w.]+)"', pages[site / "docs" / "reference.html"]))
    assert {"rk.fit", "rk.DN", "rk.stress_strength", "rk.widgets.stress_strength", "rk.plot.duane"} <= targets
