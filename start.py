"""Open the relkit workbook, or run one of its tasks.

    python3 start.py [JupyterLab options]     open the first chapter
    python3 start.py test [pytest options]    run the tests and check the notebooks' stored outputs
    python3 start.py refresh [notebooks]      run notebooks and store their outputs
    python3 start.py book [Sphinx options]    build the chapters and the manual as an offline site, in build/book;
                                              with --pdf, the chapters as one PDF too

Each first installs what it needs into .venv, beside this file.
"""

from __future__ import annotations

import hashlib
import json
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
WINDOWS = os.name == "nt"
OLDEST_PYTHON = (3, 11)
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


class StartError(Exception):
    """Something that the user can put right. The message says how."""


class Task(NamedTuple):
    """The extras of pyproject.toml to install, and what then to ask of Python."""

    extra: str
    command: Callable[[list[str]], list[str]]
    variables: dict[str, str]


def lab(arguments: list[str]) -> list[str]:
    """Open JupyterLab on the first chapter. The settings keep it on loopback and let large uploads through."""
    first = min((path.name for path in (ROOT / "notebooks").glob("*.ipynb")), default="")
    settings = ROOT / "relkit" / "jupyter_config.json"
    return ["-m", "jupyterlab", f"--config={settings}", f"--LabApp.default_url=/lab/tree/notebooks/{first}", *arguments]


def tests(arguments: list[str]) -> list[str]:
    """Run pytest on every core, keeping each notebook's cells together on one."""
    return ["-m", "pytest", "--nbval", "--numprocesses=auto", "--dist=loadscope", *arguments]


def refresh(arguments: list[str]) -> list[str]:
    """Run the notebooks named, or all of them, and store their outputs."""
    return [str(ROOT / "tools" / "refresh.py"), *(str(Path(argument).resolve()) for argument in arguments)]


def book(arguments: list[str]) -> list[str]:
    """Build the offline site from the stored outputs."""
    return [str(ROOT / "tools" / "book.py"), *arguments]


LAB = Task("lab", lab, {})
TASKS = {
    "test": Task("test", tests, ONE_THREAD),
    "refresh": Task("lab", refresh, ONE_THREAD),
    "book": Task("lab,book", book, {}),  # the widgets' docstrings need ipywidgets
}


def choose(arguments: list[str]) -> tuple[Task, list[str]]:
    """Split a command line into its task and the arguments to pass on."""
    if not arguments or arguments[0].startswith("-"):
        return LAB, arguments
    first, *rest = arguments
    if first in TASKS:
        return TASKS[first], rest
    if Path(first).exists():
        return LAB, [str(Path(first).resolve()), *rest]
    raise StartError(f"{first!r} is neither a file nor a task. The tasks are: {', '.join(TASKS)}.")


def python() -> Path:
    """Return the path of the Python in .venv."""
    return VENV / "Scripts" / "python.exe" if WINDOWS else VENV / "bin" / "python"


def fingerprint() -> str:
    """Sum up what an install depends on, so that no other edit causes a new one."""
    import tomllib  # not at the top, so that an old Python gets as far as the message about its age

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = [project.get(key) for key in ("dependencies", "optional-dependencies", "scripts", "version")]
    pins = (ROOT / "constraints.txt").read_text(encoding="utf-8")
    return hashlib.sha256(json.dumps([wanted, pins]).encode()).hexdigest()


def install(extra: str) -> None:
    """Make .venv and install an extra into it, unless that is done. Only a finished install is recorded."""
    record = VENV / "installed.json"
    try:
        done = json.loads(record.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        done = {}
    moved = done.get("root", str(ROOT)) != str(ROOT)
    if done.get(extra) == fingerprint() and not moved and python().exists():
        return
    if moved or not python().exists() or not succeeds([str(python()), "-c", "import pip"], quietly=True):
        print(f"Making a Python environment in {VENV}", flush=True)
        done = {}
        if not succeeds([sys.executable, "-m", "venv", "--clear", str(VENV)]):
            raise StartError(
                "Python could not make .venv; its reason is above. On Debian or Ubuntu, install the package "
                "python3-venv. Then run this command again."
            )
    print(f"Installing relkit and its '{extra}' packages. The first time takes a few minutes.", flush=True)
    pip = [str(python()), "-m", "pip", "install", "--disable-pip-version-check"]
    if not succeeds([*pip, "--constraint", "constraints.txt", "--editable", f".[{extra}]"]):
        raise StartError(
            "The install failed; pip's reason is above. The usual causes are no network, a full disk, or a Python "
            "newer than the pinned packages. Run this command again to carry on, or delete .venv to start afresh."
        )
    record.write_text(json.dumps({**done, "root": str(ROOT), extra: fingerprint()}), encoding="utf-8")


def succeeds(command: list[str], *, quietly: bool = False) -> bool:
    """Run a command in the project's folder, and say whether it worked."""
    try:
        return subprocess.run(command, cwd=ROOT, capture_output=quietly, check=False).returncode == 0
    except OSError:
        return False


def environment(task: Task) -> dict[str, str]:
    """Return the variables of an activated .venv, in which Jupyter takes that kernel before any of the user's."""
    path = os.pathsep.join([str(python().parent), os.environ.get("PATH", os.defpath)])
    return {**os.environ, **task.variables, "PATH": path, "VIRTUAL_ENV": str(VENV), "JUPYTER_PREFER_ENV_PATH": "1"}


def hand_over(command: list[str], variables: dict[str, str]) -> int:
    """Give the terminal to a command, Ctrl-C included, and return its exit status."""
    os.chdir(ROOT)
    if not WINDOWS:
        os.execve(command[0], command, variables)
    process = subprocess.Popen(command, env=variables)
    while True:
        with suppress(KeyboardInterrupt):  # the command gets it too, and decides when to stop
            return process.wait()


def main(arguments: list[str]) -> int:
    """Do what the command line asks, and return the exit status."""
    asked = arguments[1:2] if arguments[:1] in (["book"], ["refresh"]) else arguments[:1]  # pytest has its own help
    if asked in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    try:
        if sys.version_info < OLDEST_PYTHON:
            raise StartError(f"relkit needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
        task, rest = choose(arguments)
        install(task.extra)
    except StartError as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Stopped. Run this command again to carry on.", file=sys.stderr)
        return 130
    return hand_over([str(python()), *task.command(rest)], environment(task))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
