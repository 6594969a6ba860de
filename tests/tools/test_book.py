"""The book builds without a warning, holds everything, and needs no network."""

import doctest
import json
import re
import subprocess
import zipfile
from html import unescape
from urllib.parse import unquote, urlsplit

import matplotlib as mpl
import pytest
from markdown_it import MarkdownIt
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

import relkit as rk
from tools import book, formulas, links, printed, reference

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
    assert '<code class="language-{math}">f = *g*\n' in html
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
    assert set(re.findall(r'<article[^>]* id="([^"]*)"', body)) == {*names, "solutions"}
    anchors = re.findall(r' id="(\d\d-[^"]*|solutions)"', body)
    assert len(anchors) == len(set(anchors))
    assert names <= set(re.findall(r'href="#([^"]*)"', body)) <= set(anchors)
    assert not re.search('<a (?![^>]*href="(#|http))', body)
    chapters, back = body.split('<article id="solutions">')
    assert "<summary>Solution" not in body
    assert chapters.count('class="to-solution"') == back.count("<h3 id=") > 3 * len(names) - 9


def test_the_reference_page_links_each_name_to_its_docstring(site, pages):
    targets = set(re.findall(r'href="\.\./api/\w+\.html#([\w.]+)"', pages[site / "docs" / "reference.html"]))
    assert {"rk.fit", "rk.DN", "rk.stress_strength", "rk.widgets.stress_strength", "rk.plot.duane"} <= targets


def test_every_example_of_the_reference_runs_as_printed(tmp_path):
    reference.write(tmp_path / "api")
    runner, report = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS), []
    for page in sorted(tmp_path.glob("api/*.md")):
        for entry in re.split(r"`{4,}\{py:", page.read_text(encoding="utf-8")):
            session = "\n".join(re.findall(r"```pycon\n(.*?)```", entry, re.DOTALL))
            test = doctest.DocTestParser().get_doctest(session, {}, entry.partition("\n")[0], page.name, 0)
            with mpl.rc_context():
                runner.run(test, out=report.append)
    assert not report, "".join(report)
    assert runner.tries > 300


@pytest.mark.parametrize(
    ("plain", "typeset"),
    [
        ("exp(-(t / scale)^shape)", r"\exp(-(t/\text{scale})^{\text{shape}})"),
        ("Phi(x / sqrt(mu (t - 1)))", r"\Phi(x/\sqrt{\mu\,(t-1)})"),
        ("product over t_i <= t of p^(n - k)", r"\prod_{t_{i}\let}\,p^{n-k}"),
        ("theta_hat,    K2_upper, chi2(a)", r"\hat{\theta},\qquadK_{2,\text{upper}},\chi^2(a)"),
    ],
)
def test_a_docstrings_formula_becomes_tex(plain, typeset):
    assert formulas.tex(plain).replace(" ", "") == typeset


def test_chapters_and_method_pages_link_to_the_reference_and_the_glossary(site, pages):
    for path in [*site.glob("notebooks/[0-9]*.html"), site / "docs" / "fitting.html"]:
        assert 'class="to-reference"' in pages[path], path.name
        assert 'class="to-glossary"' in pages[path], path.name


def test_a_term_is_linked_once_and_only_in_prose():
    glossary = "<tr><td><p>Mean life (MTTF)</p></td><td>x</td></tr><tr><td>Stress</td></tr>"
    _, terms = links.with_anchors(glossary)
    untouched = '<h2>Mean life</h2><code>MTTF</code><a href="x">MTTF</a><img alt="mean life"> stress, mttf, '
    linked = links.link_terms(f"{untouched}Mean life or MTTF", terms, "g.html")
    assert linked == f'{untouched}<a class="to-glossary" href="g.html#term-mean-life-mttf">Mean life</a> or MTTF'


def test_the_site_holds_the_package_and_the_command_that_installs_it(site, pages):
    (wheel,) = site.glob("*.whl")
    assert f"./{wheel.name}[lab]" in pages[site / "install.html"]
    with zipfile.ZipFile(wheel) as archive:
        assert {"relkit/__init__.py", "relkit/_notebooks/00-start-here.ipynb"} <= set(archive.namelist())


def test_the_front_page_links_to_the_pdf_only_if_there_is_one():
    readme = (book.ROOT / "README.md").read_text(encoding="utf-8")
    assert ['href="relkit.pdf"' in book.front_page(readme, pdf=pdf) for pdf in (True, False)] == [True, False]


def test_the_cell_for_a_written_answer_is_not_shown():
    cells = [{"source": text, "metadata": {"tags": [text]}} for text in ("title", "exercise", "written", "solution")]
    shown = json.loads(book.for_the_site(json.dumps({"cells": cells}).encode(), book.Path("a.ipynb")))["cells"]
    assert [cell["source"] for cell in shown[1:]] == ["exercise", "solution"]


@pytest.fixture
def old_build(tmp_path, monkeypatch):
    monkeypatch.setattr(book, "SITE", tmp_path / "book")
    book.SITE.mkdir()
    (book.SITE / "old.html").touch()
    return lambda: [path.relative_to(tmp_path).as_posix() for path in sorted(tmp_path.rglob("*"))]


def test_help_leaves_the_old_build(old_build, capsys):
    with pytest.raises(SystemExit, match="0"):
        book.main(["--help"])
    assert "--pdf" in capsys.readouterr().out
    assert old_build() == ["book", "book/old.html"]


@pytest.mark.parametrize(("status", "options", "left"), [(0, [], "new"), (2, [], "old"), (0, ["--pdf"], "old")])
def test_only_a_finished_build_replaces_the_old_one(old_build, monkeypatch, status, options, left):
    def build(site, _options, pdf):
        site.mkdir()
        (site / "new.html").touch()
        return status

    def fail(*_):
        raise subprocess.CalledProcessError(1, "chromium")

    monkeypatch.setattr(book, "build", build)
    monkeypatch.setattr(book, "find_browser", lambda: "chromium")
    monkeypatch.setattr(book.printed, "print_chapters", fail)
    assert (book.main(options) == 0) == (left == "new")
    assert old_build() == ["book", f"book/{left}.html"]


def test_folded_code_is_printed_only_where_other_code_needs_it(tmp_path):
    def cell(code, *, folded):
        shown = f'<div class="cell_input"><pre>{code}</pre></div>'
        return f'<details class="hide"><summary>Show</summary>{shown}</details>' if folded else shown

    cells = [("BASE = 2", True), ("def helper(x): return BASE * x", True), ("x = drawing()", True)]
    cells += [("x = 1\nhelper(x)", False)]
    content = "".join(cell(code, folded=folded) for code, folded in cells)
    (tmp_path / "01-a.html").write_text(f"<title></title></head><article><h1>A</h1>{content}</article>")
    page = printed.one_page([tmp_path / "01-a.html"])
    assert [code in page for code, _ in cells] == [True, True, False, True]


@pytest.fixture(scope="module")
def chromium():
    return book.find_browser() or pytest.skip("Chromium was not found.")


def test_the_pdf_has_true_page_numbers_running_titles_and_solutions_at_the_back(site, chromium):
    pdf = printed.print_chapters(site, chromium, "0[01]-*")
    texts = [" ".join(page.extract_text().split()) for page in PdfReader(pdf).pages]
    numbers = printed.page_numbers(pdf)
    first, back = numbers["01-life-laws"], numbers["solutions"]
    assert re.search(rf"Solutions to the exercises {back}\b", texts[0])
    title = re.search(rf"(?<![\d.])(1\. [A-Z].*?) {first}\b", texts[0])[1]
    assert all(title[:12] in text for text in texts[first - 1 : back - 1])
    there = numbers["01-life-laws-solution-1"]
    assert "Exercise 1.1" in texts[there - 1]
    assert any(f"Solution: page {there}" in text for text in texts[first - 1 : back - 1])


@pytest.fixture(scope="module")
def phone(chromium):
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
        yield browser.new_page(viewport={"width": 390, "height": 800})


def test_nothing_is_so_wide_that_the_printed_pages_would_shrink(site, phone):
    file = site / "notebooks" / "wide.htm"
    file.write_text(printed.one_page(sorted(site.glob("notebooks/[0-9]*.html"))), encoding="utf-8")
    with phone.context.browser.new_page(viewport={"width": 672, "height": 900}) as paper:  # A4 within its margins
        paper.emulate_media(media="print")
        paper.goto(file.as_uri(), timeout=120_000)
        assert paper.evaluate("MathJax.startup.promise.then(() => document.documentElement.scrollWidth)") == 672


def test_a_chapter_opened_from_a_file_is_downloaded(site, phone):
    phone.goto((site / "notebooks" / "00-start-here.html").as_uri())
    with phone.expect_download() as download:
        phone.get_by_text("Download as a notebook").click()
    assert download.value.suggested_filename == CHAPTERS[0].name
    assert download.value.path().read_bytes() == CHAPTERS[0].read_bytes()


def test_on_a_phone_code_is_legible_and_a_figure_can_be_enlarged(site, phone):
    phone.goto((site / "notebooks" / "00-start-here.html").as_uri())
    expect(phone.locator(".cell_input pre").first).to_have_css("font-size", "13px")
    phone.locator("article img").first.click()
    assert phone.locator("dialog img").bounding_box()["width"] >= 900
    phone.keyboard.press("Escape")
    expect(phone.locator("dialog")).to_have_count(0)


def test_every_formula_is_typeset(site, pages, phone):
    formulas = [
        unescape(found)
        for html in pages.values()
        for found in re.findall(r'<div class="math notranslate[^>]*>\s*\\\[(.*?)\\\]\s*</div>', html, re.DOTALL)
    ]
    assert len(formulas) > 100
    phone.goto((site / "api" / "classes.html").as_uri())
    faulty = """async all => {
        await MathJax.startup.promise;
        return all.filter(tex => (MathJax.texReset(), /<merror|mathcolor="red"/.test(MathJax.tex2mml(tex))));
    }"""
    assert phone.evaluate(faulty, formulas) == []


@pytest.mark.parametrize(
    ("term", "wanted"),
    [
        ("infant mortality", "notebooks/01-life-laws"),
        ("hazard function", "notebooks/01-life-laws"),
        ("Kaplan-Meier", "notebooks/03-censored-data"),
        ("MLE", "notebooks/04-estimating-parameters"),
        ("Fisher information", "docs/glossary"),
        ("confidence interval", "notebooks/05-honest-bounds"),
        ("Kolmogorov-Smirnov", "notebooks/06-ten-samples"),
        ("sample size", "notebooks/09-zero-failures"),
        ("three-parameter Weibull", "docs/failure-modes"),
        ("competing risks", "notebooks/12-failure-modes"),
        ("ALT", "docs/accelerated-tests"),
        ("RBD", "notebooks/16-systems"),
        ("MCF", "notebooks/19-repairs"),
        ("fit_growth", "api/functions"),
    ],
)
def test_search_puts_the_page_on_a_standard_term_among_its_first_five(site, phone, term, wanted):
    phone.goto(f"{(site / 'search.html').as_uri()}?q={term}")
    expect(phone.locator(".search-summary")).to_contain_text("Search finished", timeout=30_000)
    found = phone.locator("ul.search > li > a").evaluate_all("links => links.map(link => link.getAttribute('href'))")
    assert wanted in list(dict.fromkeys(address.removeprefix("./").partition(".html")[0] for address in found))[:5]
