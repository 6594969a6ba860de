"""Time every widget from slider to picture, in JupyterLab in Chromium.

    python -m benchmarks.widgets [--write] [names]

Each slider is moved by the arrow keys, three steps away and three back. The page itself times each step, from the
key going down to the frame that shows the new picture. Needs the `test` extra and Chromium.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
import numpy as np

import relkit as rk
from benchmarks.tables import command_line, markdown, publish
from tests.browser.lab import NO_BROWSER, Lab, Widget, open_lab, widgets_on
from tools.chromium import find_browser

STEPS = 3


def moves(widget: Widget) -> list[float]:
    """Return the milliseconds that each step of each slider takes."""
    widget.picture.scroll_into_view_if_needed()
    times = []
    for slider in widget.sliders:
        low, now, high = (float(slider.get_attribute(f"aria-value{part}")) for part in ("min", "now", "max"))
        for key in ("ArrowRight", "ArrowLeft") if high - now > now - low else ("ArrowLeft", "ArrowRight"):
            times += [widget.nudge(slider, key) for _ in range(STEPS)]
    return times


def timed(lab: Lab, name: str) -> list[float]:
    """Run a widget in a notebook of its own, and time its sliders."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(f"import relkit as rk\nrk.widgets.{name}()")])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, lab.notebooks / f"{name}.ipynb")
    with lab.run(f"{name}.ipynb") as page:
        return moves(*widgets_on(page))


def row(name: str, times: list[float]) -> list[object]:
    """Sum up one widget."""
    controls = getattr(rk.widgets, name)().controls.values()
    live = any(getattr(control, "continuous_update", False) for control in controls)
    median, slow = np.percentile(times, [50, 90])
    redraws = "as the slider moves" if live else "on release"
    return [f"`{name}`", len(times), f"{median:.0f}", f"{slow:.0f}", redraws]


def main() -> None:
    """Time the widgets asked for."""
    parser = command_line(__doc__)
    parser.add_argument("names", nargs="*", default=[name for name in rk.widgets.__all__ if name != "explore"])
    options = parser.parse_args()
    if not (browser := find_browser()):
        raise SystemExit(NO_BROWSER)
    with TemporaryDirectory() as folder, open_lab(Path(folder), browser) as lab:
        rows = [row(name, timed(lab, name)) for name in options.names]
    header = ["Widget", "Steps timed", "Median (ms)", "90th percentile (ms)", "Redraws"]
    publish("speed.md", "widgets", markdown(header, rows), write=options.write)


if __name__ == "__main__":
    main()
