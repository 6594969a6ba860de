"""What nbval cannot see: that each chapter is stored whole and clean."""

import json
import re
from pathlib import Path

import nbformat
import pytest

FOLDER = Path(__file__).parents[1] / "notebooks"
CHAPTERS = sorted([*FOLDER.glob("*.ipynb"), *FOLDER.glob("sources/*.ipynb"), *FOLDER.parent.glob("docs/*.ipynb")])
MACHINE_PATH = re.compile(r"(?<![\w.])/(home|Users|root|tmp|work|usr|var|opt)/|\b[A-Z]:\\\\[A-Za-z]|site-packages")


@pytest.fixture(params=CHAPTERS, ids=lambda path: path.stem)
def path(request):
    return request.param


@pytest.fixture
def notebook(path):
    return nbformat.read(path, as_version=4)


def cells(notebook, kind):
    return [cell for cell in notebook.cells if cell.cell_type == kind]


def outputs(notebook):
    return [output for cell in cells(notebook, "code") for output in cell.outputs]


def test_there_are_chapters():
    assert CHAPTERS


def test_every_cell_was_run_in_order(notebook):
    nbformat.validate(notebook)
    counts = [cell.execution_count for cell in cells(notebook, "code")]
    assert counts == list(range(1, len(counts) + 1)), "Run `python3 start.py refresh`."


def test_no_error_or_warning_is_stored(notebook):
    assert not [out for out in outputs(notebook) if out.output_type == "error" or out.get("name") == "stderr"]


def test_widgets_are_stored_as_pictures(notebook):
    assert "widgets" not in notebook.metadata
    assert not [kind for output in outputs(notebook) for kind in output.get("data", {}) if "widget" in kind]


def test_every_picture_has_a_description(notebook):
    pictures = [out for out in outputs(notebook) if "image/png" in out.get("data", {})]
    assert all(len(out.metadata.get("image/png", {}).get("alt", "")) > 30 for out in pictures)


def test_every_link_leads_somewhere(path, notebook):
    links = re.findall(r"\]\((?!\w+:)([^)#\s]+)", "\n".join(cell.source for cell in cells(notebook, "markdown")))
    assert [link for link in links if not (path.parent / link).exists()] == []


def test_is_small(path):
    assert path.stat().st_size < 600_000


def test_names_no_path_of_a_machine(notebook):
    for output in outputs(notebook):
        output.get("data", {}).pop("image/png", None)
    assert not MACHINE_PATH.search(json.dumps(notebook))


def test_no_cell_is_hidden_from_nbval(notebook):
    for cell in cells(notebook, "code"):
        marks = " ".join([cell.source, *cell.metadata.get("tags", [])])
        assert not re.search(r"nbval[-_]|pytest_validate|raises-exception|skip-execution", marks, re.IGNORECASE)
