import json
import shutil
import subprocess
import sys

import pytest

import start


class Machine:
    """Stands in for venv and pip, and notes what was asked of them."""

    def __init__(self):
        self.steps = []
        self.broken = set()
        self.launched = None

    def succeeds(self, command, *, quietly=False):
        if quietly:
            return "import pip" not in self.broken
        step = command[2] if command[2] == "venv" else command[-1]
        self.steps.append(step)
        if step == "venv":
            start.python().parent.mkdir(parents=True, exist_ok=True)
            start.python().touch()
        return step not in self.broken

    def hand_over(self, command, variables):
        self.launched = command, variables
        return 0


@pytest.fixture
def machine(tmp_path, monkeypatch):
    root = tmp_path / "a checkout"
    (root / "notebooks").mkdir(parents=True)
    for name in ("pyproject.toml", "constraints.txt"):
        shutil.copy(start.ROOT / name, root)
    for name in ("04-later.ipynb", "00-first.ipynb"):
        (root / "notebooks" / name).touch()
    machine = Machine()
    monkeypatch.setattr(start, "ROOT", root)
    monkeypatch.setattr(start, "VENV", root / ".venv")
    monkeypatch.setattr(start, "succeeds", machine.succeeds)
    monkeypatch.setattr(start, "hand_over", machine.hand_over)
    return machine


def edit(name, old, new):
    path = start.ROOT / name
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def test_opens_the_first_chapter_with_the_python_of_the_venv(machine):
    assert start.main(["--no-browser"]) == 0
    command, variables = machine.launched
    assert command[:3] == [str(start.python()), "-m", "jupyterlab"]
    assert command[-2].endswith("/notebooks/00-first.ipynb")
    assert command[-1] == "--no-browser"
    assert variables["PATH"].startswith(str(start.python().parent))


def test_tests_are_strict_and_take_further_arguments(machine):
    start.main(["test", "-k", "weibull or dn"])
    command, variables = machine.launched
    assert {"--nbval", "--dist=loadscope"} <= set(command)
    assert command[-2:] == ["-k", "weibull or dn"]
    assert variables["OPENBLAS_NUM_THREADS"] == "1"


def test_refresh_finds_notebooks_from_the_current_folder(machine, monkeypatch):
    monkeypatch.chdir(start.ROOT / "notebooks")
    start.main(["refresh", "04-later.ipynb"])
    assert machine.launched[0][-1] == str((start.ROOT / "notebooks" / "04-later.ipynb").resolve())


def test_the_book_installs_its_own_packages_and_takes_further_arguments(machine):
    assert start.main(["book", "-W"]) == 0
    assert machine.steps == ["venv", ".[lab,book]"]
    assert machine.launched[0][1:] == [str(start.ROOT / "tools" / "book.py"), "-W"]


def test_installs_each_extra_once(machine):
    for arguments in ([], ["test"], [], ["refresh"], ["test"]):
        start.main(arguments)
    assert machine.steps == ["venv", ".[lab]", ".[test]"]


@pytest.mark.parametrize(
    ("name", "old", "new", "installs"),
    [
        ("pyproject.toml", "line-length", "# a remark\nline-length", 1),
        ("pyproject.toml", '"numpy>=', '"tqdm", "numpy>=', 2),
        ("constraints.txt", "pandas==", "pandas>=", 2),
    ],
)
def test_reinstalls_only_when_the_dependencies_change(machine, name, old, new, installs):
    start.main([])
    edit(name, old, new)
    start.main([])
    assert machine.steps == ["venv"] + [".[lab]"] * installs


@pytest.mark.parametrize(("broken", "advice"), [({".[lab]"}, "network"), ({"venv", "import pip"}, "python3-venv")])
def test_a_failed_install_says_why_and_can_be_run_again(machine, capsys, broken, advice):
    machine.broken = broken
    assert start.main([]) == 1
    assert advice in capsys.readouterr().err
    assert machine.launched is None
    machine.broken, machine.steps = broken & {"import pip"}, []
    assert start.main([]) == 0
    assert machine.steps == ["venv"] * ("venv" in broken) + [".[lab]"]


def test_a_moved_checkout_gets_a_new_venv(machine, monkeypatch):
    start.main([])
    moved = start.ROOT.rename(start.ROOT.with_name("elsewhere"))
    monkeypatch.setattr(start, "ROOT", moved)
    monkeypatch.setattr(start, "VENV", moved / ".venv")
    start.main([])
    assert machine.steps == ["venv", ".[lab]"] * 2


def test_a_mistyped_task_installs_nothing(machine, capsys):
    assert start.main(["tset"]) == 1
    assert "test, refresh" in capsys.readouterr().err
    assert machine.steps == []


def test_an_old_python_is_told_so(machine, monkeypatch, capsys):
    monkeypatch.setattr(start, "OLDEST_PYTHON", (99, 0))
    assert start.main([]) == 1
    assert "or later" in capsys.readouterr().err


def test_windows_has_its_own_layout_and_waits_for_the_command(monkeypatch):
    monkeypatch.chdir(start.ROOT)
    monkeypatch.setattr(start, "WINDOWS", True)
    assert start.python().parts[-2:] == ("Scripts", "python.exe")
    assert start.hand_over([sys.executable, "-c", "raise SystemExit(3)"], start.environment(start.LAB)) == 3


def test_the_server_stays_on_loopback_and_takes_large_uploads():
    settings = json.loads((start.ROOT / "relkit" / "jupyter_config.json").read_text())
    assert settings["ServerApp"]["ip"] == "127.0.0.1"
    assert settings["ServerApp"]["tornado_settings"]["websocket_max_message_size"] > 100e6
    assert "token" not in json.dumps(settings)


def test_runs_on_the_standard_library_alone():
    run = subprocess.run([sys.executable, "-S", start.__file__, "--help"], capture_output=True, text=True, check=True)
    assert all(task in run.stdout for task in start.TASKS)


@pytest.mark.parametrize("task", ["book", "refresh"])
def test_help_on_a_task_installs_nothing(task, monkeypatch, capsys):
    monkeypatch.setattr(start, "install", pytest.fail)
    assert start.main([task, "--help"]) == 0
    assert "--pdf" in capsys.readouterr().out
