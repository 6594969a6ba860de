"""Every widget of the workbook survives every control's whole range."""

import re

import ipywidgets
import numpy as np
import pytest
from matplotlib.collections import PathCollection

from relkit.app import widgets

NONSENSE = "<b>$not a number$"
# The settings at which a widget may show a message in place of its picture. Any widget may refuse nonsense in a box.
REFUSALS = {
    # So short a test leaves too few failures, or failures at one temperature only.
    "accelerated_test": lambda at: at["hours"] == 500,
    # One of the modes has no failure.
    "failure_modes": lambda at: at["units"] == 20 and at["time"] == 500,
    # The record names a later trial, or another subsystem.
    "rocket_growth": lambda at: at["trials"] == 1 or at["subsystems"] == 1,
    # There is no table, or the likelihood of the opening table has no maximum.
    "your_data": lambda at: not at["table"] or at["law"] in ("dn", "dm", "alpha", "truncated_normal"),
}
# The panels that are meant to show only a part of their data.
CLOSE_UPS = {
    ("ten_samples", 0),  # the lower tail
    ("wear", 0),  # the paths up to a fixed time, which some units outlive
}


def settings(control):
    """Return the values to try: both ends of a slider, and every option of a choice."""
    if hasattr(control, "boxes"):
        return [(), *((option,) for option in control.boxes), tuple(control.boxes)]
    if hasattr(control, "options"):
        values = [option[1] if isinstance(option, tuple) else option for option in control.options]
        if isinstance(control, ipywidgets.SelectionSlider) and len(values) > 10:
            return [values[0], values[-1]]
        several = isinstance(control, ipywidgets.SelectMultiple)
        return [(), *((value,) for value in values), tuple(values)] if several else values
    if isinstance(control, ipywidgets.FloatLogSlider):
        return [control.base**control.min, control.base**control.max]
    if hasattr(control, "min"):
        return [control.min, control.max]
    if isinstance(control.value, bool):
        return [False, True]
    if isinstance(control.value, str):
        return ["", NONSENSE]
    assert isinstance(control, ipywidgets.FileUpload), f"Say how to sweep a {type(control).__name__}."
    return [()]


def fraction_within(ax, pixels):
    pixels = pixels[np.isfinite(pixels).all(axis=1)]
    box = ax.bbox.padded(2)
    return ((box.min <= pixels) & (pixels <= box.max)).all(axis=1).mean() if len(pixels) else 1


def out_of_view(ax):
    """Name each set of points that is not wholly within the axes, and each curve of which under a tenth is."""
    for line in ax.lines:
        least = 1 if line.get_linestyle() == "None" else 0.1
        if fraction_within(ax, line.get_transform().transform(line.get_xydata())) < least:
            yield line.get_label()
    for points in (each for each in ax.collections if isinstance(each, PathCollection)):
        if fraction_within(ax, points.get_offset_transform().transform(np.ma.filled(points.get_offsets(), np.nan))) < 1:
            yield points.get_label()


def faults(name, explorer):
    """List what is wrong with a widget at its present settings."""
    at = {key: control.value for key, control in explorer.controls.items()}
    assert explorer.text.strip(), at
    if explorer.problem:
        right = NONSENSE in at.values() or (name in REFUSALS and REFUSALS[name](at))
        return [] if right else [f"{at} is refused: {explorer.text}"]
    assert not re.search(r"\bnan\b", explorer.text), at
    panels = [each for each in enumerate(explorer._canvas._figure.axes) if (name, each[0]) not in CLOSE_UPS]
    return [f"{at} puts {label!r} outside panel {number}" for number, ax in panels for label in out_of_view(ax)]


def test_the_sweep_notices_a_refusal_and_data_outside_the_axes():
    def draw(ax, top):
        ax.plot([1, 2], [1, 2], "o", label="points")
        ax.plot([1, 2], [2, 3], label="curve")
        ax.scatter([1], [2.5], label="scattered")
        ax.set_ylim(0, 3 / top)
        return "Drawn"

    assert [len(faults("toy", widgets.explore(draw, top=[top]))) for top in (1, 2, 0)] == [0, 3, 1]


@pytest.mark.parametrize("name", [name for name in widgets.__all__ if name != "explore"])
def test_every_control_goes_to_its_ends(name):
    explorer = getattr(widgets, name)()
    assert explorer.problem is None
    opening, found = explorer.text, []
    start = {control: control.value for control in explorer.controls.values()}
    for control in start:
        for value in settings(control):
            control.value = value
            found += faults(name, explorer)
        control.value = start[control]
    assert explorer.text == opening, "The same settings must give the same numbers."
    for end in (0, -1):
        for control in start:
            control.value = settings(control)[end]
            found += faults(name, explorer)
    assert not found, "\n".join(found)
