"""`relkit course`, with nbgrader itself releasing and marking the assignments."""

import csv
import json
import os
import subprocess
import sys
from collections import Counter

import nbformat
import pytest

from relkit.cli import main
from relkit.data.folders import folder


@pytest.fixture
def course(tmp_path):
    assert main(["course", str(tmp_path / "a class")]) == 0
    return tmp_path / "a class"


def tags(path):
    return Counter(tag for cell in nbformat.read(path, 4).cells for tag in cell.metadata.get("tags", []))


def test_the_chapters_keep_their_exercises_and_lose_their_solutions(course):
    chapters = sorted(folder("notebooks").glob("*.ipynb"))
    assert chapters
    for chapter in chapters:
        copy = course / "chapters" / chapter.name
        assert tags(chapter) - tags(copy) == {"solution": tags(chapter)["exercise"]}
        assert "<summary>Solution" not in copy.read_text(encoding="utf-8")


def test_an_edited_file_is_left_and_a_missing_one_restored(course, capsys):
    edited, lost = course / "source" / "1-life-data" / "problems.ipynb", course / "chapters" / "00-start-here.ipynb"
    edited.write_text("mine")
    lost.unlink()
    assert main(["course", str(course)]) == 0
    assert (edited.read_text(), lost.exists()) == ("mine", True)
    assert "Wrote 1 files" in capsys.readouterr().out


def nbgrader(course, *words):
    own = {name: str(course.parent / name) for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")}
    command = [sys.executable, "-m", "nbgrader", *words]
    done = subprocess.run(command, cwd=course, env=os.environ | own, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


def test_only_a_students_own_worked_answers_get_marks(course):
    assignments = sorted(path.name for path in (course / "source").iterdir())
    assert len(assignments) == 4
    nbgrader(course, "generate_assignment", "*")
    for name in assignments:
        blank = (course / "release" / name / "problems.ipynb").read_text(encoding="utf-8")
        assert "rk.fit" not in blank
        worked = json.loads((course / "source" / name / "problems.ipynb").read_text(encoding="utf-8"))
        next(cell for cell in worked["cells"] if cell["id"] == "student")["source"] = "student_id = 's1'"
        for student, text in {"s1": json.dumps(worked), "copied": json.dumps(worked), "blank": blank}.items():
            (course / "submitted" / student / name).mkdir(parents=True)
            (course / "submitted" / student / name / "problems.ipynb").write_text(text, encoding="utf-8")
    nbgrader(course, "autograde", "*")
    nbgrader(course, "export")
    with (course / "grades.csv").open(encoding="utf-8") as file:
        marks = {(row["student_id"], row["assignment"]): float(row["score"]) for row in csv.DictReader(file)}
    assert marks == {
        (student, name): 3 * (student == "s1") for student in ("s1", "copied", "blank") for name in assignments
    }
