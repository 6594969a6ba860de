"""Each chapter's code, run afresh with its solutions: they hold, and together they check the whole ledger."""

import io
import re
from contextlib import chdir, redirect_stdout
from functools import cache, partial
from pathlib import Path
from unittest import mock

import matplotlib as mpl
import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest
from solutions import exercises, tagged

import relkit as rk

FOLDER = Path(__file__).parents[1] / "notebooks"
CHAPTERS, AUDITS = sorted(FOLDER.glob("*.ipynb")), sorted(FOLDER.glob("sources/*.ipynb"))


@cache
def run(path):
    """Run a notebook and then its solutions. Return the (source, id) of each value that passed the ledger's check."""
    seen, check = set(), rk.published.check

    def spy(source, values):
        result = check(source, values)
        seen.update((source, key) for key in values)
        return result

    read = nbformat.read(path, as_version=4)
    names = {"__name__": "__main__", "display": lambda *shown: None}
    with (
        chdir(path.parent),
        mock.patch.object(rk.published, "check", spy),
        mock.patch.object(plt, "show", partial(plt.close, "all")),
        mpl.rc_context(),  # this and the next undo the settings that a chapter makes
        pd.option_context("display.max_colwidth", 50),
    ):
        for cell in read.cells:
            if cell.cell_type == "code":
                exec(compile(cell.source, path.name, "exec"), names)
        for exercise in exercises(read):
            own = {**names, "answer": None}  # so that no solution leans on another
            with redirect_stdout(io.StringIO()) as printed:
                exec(compile(exercise.code, path.name, "exec"), own)
            assert rk.exercises.check(own["answer"], exercise.key), exercise.code
            assert printed.getvalue() == exercise.printed != ""
    return seen


def unchecked(source, chapters):
    rows, seen = rk.published.ledger(source), set().union(*map(run, chapters))
    return [key for key in rows.id[rows.verdict != "needs-data"] if (source, key) not in seen]


def notebook(path, code, solution=None):
    cells = [nbformat.v4.new_code_cell(code, outputs=[nbformat.v4.new_output("stream", text="rejected.chi2")])]
    if solution:
        check = f'rk.exercises.check(answer, "{rk.exercises.key(2)}")'
        cells.append(
            nbformat.v4.new_code_cell(f"import relkit as rk\nanswer = None\n{check}", metadata={"tags": ["answer"]})
        )
        text = f"```python\n{solution}\n```\n\n```text\n2\n```\n"
        cells.append(nbformat.v4.new_markdown_cell(text, metadata={"tags": ["solution"]}))
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)
    return path


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_each_exercise_has_a_question_a_check_and_a_solution_that_passes_it(path):
    read = nbformat.read(path, as_version=4)
    tags = [tag for cell in read.cells for tag in cell.metadata.get("tags", []) if tag != "hide-input"]
    assert re.fullmatch(r"(exercise (answer|written) solution ){3,6}", " ".join(tags) + " ")
    assert all(
        re.fullmatch(r"(?s)<details><summary>Solution</summary>.*</details>", c.source)
        for c in tagged(read, "solution")
    )
    run(path)


def test_a_wrong_solution_fails(tmp_path):
    run(notebook(tmp_path / "right.ipynb", "x = 1", "answer = x + 1\nprint(2)"))
    for name, solution in {"answer": "answer = x\nprint(2)", "printed": "answer = 2\nprint(x)"}.items():
        with pytest.raises(AssertionError):
            run(notebook(tmp_path / f"{name}.ipynb", "x = 1", solution))


@pytest.mark.parametrize("source", rk.published.ledger().source.unique())
def test_each_text_has_a_notebook_that_checks_all_its_rows(source):
    assert unchecked(source, [FOLDER / "sources" / f"{source}.ipynb"]) == []


def test_only_code_that_runs_counts(tmp_path):
    code = """import relkit as rk
rk.published.check("diffusion", {"rejected.ks": 20})
# rk.published.check("diffusion", {"rejected.chi2": 30})
if False:
    rk.published.check("diffusion", {"rejected.ad": 33})
"""
    missing = unchecked("diffusion", [notebook(tmp_path / "chapter.ipynb", code)])
    assert "rejected.ks" not in missing
    assert {"rejected.chi2", "rejected.ad"} <= set(missing)
