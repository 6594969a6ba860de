"""Run notebooks and store them in the form that is committed: `python tools/refresh.py [notebooks...]`.

That form is the same on every run. It has no timings and no widget state, and a widget is left as its picture.
"""

import os
import re
import sys
import time
from base64 import b64decode, b64encode
from io import BytesIO
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from PIL import Image
from solutions import exercises

ROOT = Path(__file__).resolve().parents[1]
WIDGET = "application/vnd.jupyter.widget-view+json"
METADATA = {
    "kernelspec": {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


class RefreshError(Exception):
    """A notebook raised an error or wrote to stderr, and was left as it was."""


def refresh(path: Path) -> None:
    """Run a notebook, strip it, and write it back."""
    notebook = nbformat.read(path, as_version=4)
    found, size = exercises(notebook), len(notebook.cells)
    for exercise in found:  # each solution runs after the chapter, and is followed by a cell that prints its key
        notebook.cells += map(nbformat.v4.new_code_cell, [f"answer = None\n{exercise.code}", _key_code(exercise.key)])
    run(notebook, path.parent)
    printed = ["".join(output.get("text", "") for output in cell.outputs) for cell in notebook.cells[size:]]
    for exercise, result, key in zip(found, printed[::2], printed[1::2], strict=True):
        exercise.fill(result, key.strip())
    del notebook.cells[size:]
    strip(notebook)
    path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")


def _key_code(key: str) -> str:
    """Return code that prints a new key, or that checks the solution against the one that is there."""
    if key.endswith("%"):
        return f"print(rk.exercises.key(answer, within={key[:-1]} / 100))"
    return f"assert rk.exercises.check(answer, {key!r}), 'The solution does not fit its key.'\nprint({key!r})"


def run(notebook: NotebookNode, folder: Path) -> None:
    """Run a notebook from top to bottom in a new kernel, filling in its outputs."""
    client = NotebookClient(notebook, kernel_name="python3", timeout=300, record_timing=False, coalesce_streams=True)
    client.config.KernelManager.transport_encryption = "auto"
    variables = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    try:
        client.execute(cwd=str(folder), env=variables)
    except CellExecutionError as error:
        raise RefreshError(re.sub(r"\x1b\[[0-9;]*m", "", str(error))) from None
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise RefreshError(f"This cell wrote to stderr:\n{cell.source}\n\n{output.text}")


def strip(notebook: NotebookNode) -> None:
    """Remove all that changes from run to run or from machine to machine."""
    notebook.metadata = nbformat.from_dict(METADATA)
    notebook.nbformat_minor = 5
    for number, cell in enumerate(notebook.cells, start=1):
        cell.id = f"cell-{number}"
        cell.metadata = {key: value for key, value in cell.metadata.items() if key in {"tags", "jupyter", "alt"}}
        for place, output in enumerate(cell.get("outputs", [])):
            data = output.get("data", {})
            data.pop(WIDGET, None)
            if "image/png" in data:
                data["image/png"] = _shrink(data["image/png"])
                if "alt" in cell.metadata:
                    output.metadata.setdefault("image/png", {})["alt"] = cell.metadata["alt"]
            if "text/plain" in data:
                data["text/plain"] = re.sub(r" at 0x[0-9a-fA-F]+>", " at 0x0>", data["text/plain"])
            if "text/html" in data:  # a pandas Styler draws its id at random
                data["text/html"] = re.sub(r'(?<=[#"])T_[0-9a-f]{5}', f"T_{number:03x}{place:02x}", data["text/html"])


def _shrink(png: str) -> str:
    """Store a picture in 256 colours, which a chart does not miss, at about a third of the size."""
    picture = Image.open(BytesIO(b64decode(png))).convert("RGBA")
    flat = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("RGB")
    file = BytesIO()
    flat.quantize(256, dither=Image.Dither.NONE).save(file, "png", optimize=True)
    return b64encode(file.getvalue()).decode()


def main(arguments: list[str]) -> int:
    """Refresh the notebooks named, or all of them. Return 1 if any failed."""
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"  # this Python's kernel, not one that the user has installed
    status = 0
    patterns = ("notebooks/*.ipynb", "notebooks/sources/*.ipynb", "docs/*.ipynb")
    everything = [path for pattern in patterns for path in sorted(ROOT.glob(pattern))]
    for path in [Path(argument) for argument in arguments] or everything:
        began = time.perf_counter()
        try:
            refresh(path)
        except (RefreshError, OSError, nbformat.reader.NotJSONError) as error:
            print(f"{path.name} was not refreshed. {error}", file=sys.stderr)
            status = 1
        else:
            print(f"{path.name}: {time.perf_counter() - began:.0f} s, {path.stat().st_size / 1000:.0f} kB")
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
