"""The Python in the README and the manual runs and prints as written, and their links lead somewhere."""

import json
import re
from pathlib import Path

import pytest

import relkit as rk

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# An example's code, and what it prints if a text block follows directly.
EXAMPLE = re.compile(r"^```python\n(.*?)^```(?:\s*^```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE)
# contributing.md shows fragments of relkit's own source, not a user's code.
RUNNABLE = [page for page in PAGES if EXAMPLE.search(page.read_text("utf-8")) and page.name != "contributing.md"]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for example, shown in EXAMPLE.findall(page.read_text("utf-8")):
        exec(example, namespace)
        printed = capsys.readouterr().out
        if shown:
            assert printed.split() == shown.split(), example  # word for word, since a page may wrap a long line
    assert "rk" in namespace


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_readme_lists_every_notebook_and_page():
    listed = set(re.findall(r"^\| \[[^]]*\]\(([^)]+)\)", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE))
    files = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("notebooks/sources/*.ipynb"), *PAGES[1:]]
    assert {file.relative_to(ROOT).as_posix() for file in files} <= listed


def test_the_syllabus_has_every_chapter_and_its_courses_meet_their_needs():
    text = (ROOT / "docs" / "syllabus.md").read_text("utf-8")
    rows = re.findall(r"^\| (\d+) \|([^|]*)\|", text, re.MULTILINE)
    needs = {int(chapter): set(map(int, re.findall(r"\d+", earlier))) for chapter, earlier in rows}
    assert sorted(needs) == sorted(int(path.name[:2]) for path in ROOT.glob("notebooks/*.ipynb"))
    courses = [list(map(int, row.split(","))) for row in re.findall(r"^\| \D[^|]*\| ([\d, ]+) \|$", text, re.MULTILINE)]
    assert len(courses) > 1
    for course in [*courses, sorted(needs)]:
        for place, chapter in enumerate(course):
            assert needs[chapter] <= set(course[:place]), (chapter, course)


@pytest.mark.parametrize("chapter", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_the_bibliography_has_every_work_that_a_chapter_cites(chapter):
    cells = json.loads(chapter.read_text("utf-8"))["cells"]
    prose = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    items = re.findall(r"^- (.*(?:\n  .*)*)", prose.partition("## Further reading and references")[2], re.MULTILINE)
    titles = [re.search(r'"[^"]+"|\*[^*]+\*', " ".join(item.split()))[0] for item in items]
    bibliography = (ROOT / "docs" / "bibliography.md").read_text("utf-8")
    assert titles
    assert [title for title in titles if title not in bibliography] == []


def test_the_readme_gives_the_ledgers_totals():
    numbers = rk.published.ledger().query("kind == 'number'")
    verdicts, errors = numbers.verdict.value_counts(), (numbers.cause == "error").sum()
    totals = [len(numbers), len(numbers) - verdicts["needs-data"], verdicts["reproduced"], verdicts["arithmetic"]]
    totals += [errors, numbers.reason[numbers.cause == "error"].nunique(), verdicts["differs"] - errors]
    (item,) = re.findall(r"^- \*\*Printed numbers.*(?:\n  .*)*", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE)
    assert list(map(int, re.findall(r"\b\d+\b", item))) == totals
