"""The colour, line style, marker and label of each series in a plot, from the user's options or the colour cycle."""

from collections.abc import Mapping, Sequence
from itertools import chain, count
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like, to_hex
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from relkit.app.plots.legends import labels_on
from relkit.app.plots.panel import Panel
from relkit.app.plots.style import DASHES, MARKERS, PALETTE
from relkit.app.plots.user_text import literal
from relkit.errors import DataError

Colours = ColorType | Sequence[ColorType] | None
Labels = str | Sequence[str] | None
_LONGEST_LABEL = 200  # letters; a label that the user wrote for the plot is not cut short like a name from a file


class Look(NamedTuple):
    """How one series is drawn. Series differ in all three, so that they can be told apart in black and white."""

    color: Any
    linestyle: Any
    marker: Any

    @property
    def line(self) -> dict[str, Any]:
        """The keywords for a line without markers."""
        return {"color": self.color, "linestyle": self.linestyle, "marker": "None"}

    @property
    def points(self) -> dict[str, Any]:
        """The keywords for markers without a line."""
        return {"color": self.color, "linestyle": "None", "marker": self.marker}


def _is_list(value: Any) -> bool:
    return isinstance(value, Sequence | np.ndarray) and not isinstance(value, str)


def _one_each(values: Any, n_series: int, name: str) -> list[Any]:
    if len(values) != n_series:
        raise DataError(f"{name} is a list of {len(values)}, but this plot draws {n_series} series.")
    return list(values)


def checked_colours(color: Any, n_series: int) -> list[Any]:
    """Return a colour for each series, or None where it takes the next of the cycle. One colour serves them all."""
    is_one = is_color_like(color) or not _is_list(color)
    colours = [color] * n_series if is_one else _one_each(color, n_series, "color")
    for each in colours:
        if each is not None and not is_color_like(each):
            raise DataError(f"color is {each!r}, but it must be a Matplotlib colour, such as 'C2', 'red' or '#0072B2'.")
    return [tuple(each.tolist()) if isinstance(each, np.ndarray) else each for each in colours]


def labels_for(panel: Panel, label: Any, names: Sequence[str], *, of_one_series: bool = False) -> list[str]:
    """Return the legend labels of the next series on an Axes, or of the parts `of_one_series`, given their `names`.

    A `label` replaces the name of a single series, and goes before each of several. A list replaces them all. An empty
    label leaves them out of the legend. A name that the legend has already is numbered.
    """
    if label is None:
        labels = [_unused(name, labels_on(panel.ax)) for name in names]
    elif _is_list(label) and not of_one_series:
        own = _one_each(label, len(names), "label")
        labels = [literal(str(each), name, _LONGEST_LABEL) for each, name in zip(own, names, strict=True)]
    else:
        (one,) = _one_each(label, 1, "label") if _is_list(label) else [label]
        text = literal(str(one), f"No. {panel.n_series + 1}", _LONGEST_LABEL)
        labels = [f"{text}: {name}" if text and len(names) > 1 else text for name in names]
    # Matplotlib leaves out of a legend any label that starts with an underscore.
    return [f" {each}" if each.startswith("_") else each for each in labels]


def _unused(name: str, taken: Sequence[str]) -> str:
    candidates = chain([name], (f"{name} ({number})" for number in count(2)))
    return next(each for each in candidates if each not in taken)


def is_alone(panel: Panel, color: Any, label: Any) -> bool:
    """Tell whether a call is the first on its Axes and names no series, so that its data may be drawn in black."""
    return not panel.n_series and color is None and label is None


def named(items: Any, stand_in: str = "No.") -> list[tuple[str, Any]]:
    """Return a name and an item for one thing to plot, a list or a dict. Only a dict gives names; others are empty."""
    if isinstance(items, Mapping):
        return [(literal(str(key), f"{stand_in} {i}"), item) for i, (key, item) in enumerate(items.items(), 1)]
    return [("", item) for item in (items if isinstance(items, Sequence) and not isinstance(items, str) else [items])]


def numbered(given: Sequence[tuple[str, Any]], alone: str) -> list[str]:
    """Return the names from `named`. An item without one is called `alone`, or by its number if there are several."""
    return [name or (f"No. {i}" if len(given) > 1 else alone) for i, (name, _) in enumerate(given, 1)]


def _next_of_cycle(ax: Axes) -> Line2D:
    """Advance the property cycle of an Axes, which Matplotlib shows only through the lines that it styles."""
    (line,) = ax.plot([], [], scalex=False, scaley=False)
    line.remove()
    return line


def _cycled_style(line: Line2D) -> dict[str, Any]:
    """Return the line style and the marker of a line, each only if the property cycle gave it one."""
    style: dict[str, Any] = {}
    if "linestyle" in mpl.rcParams["axes.prop_cycle"].keys or line.get_linestyle() != mpl.rcParams["lines.linestyle"]:
        style["linestyle"] = line.get_linestyle()
    if line.get_marker() not in ("None", "none", ""):
        style["marker"] = line.get_marker()
    return style


def _from_cycle(ax: Axes, taken: set[str], usual: str | None) -> dict[str, Any]:
    """Return the next entry of the cycle, passing over colours that are `taken` for as long as it has others."""
    passed = set()
    line = _next_of_cycle(ax)
    is_workbooks = mpl.rcParams["axes.prop_cycle"].by_key() == {"color": list(PALETTE)} and line.get_color() in PALETTE
    if is_workbooks and usual and to_hex(usual) not in taken:
        taken = taken | {to_hex(usual)}
        ax.set_prop_cycle(color=sorted(PALETTE, key=lambda each: to_hex(each) in taken))  # unused colours first
        return {"color": usual}
    while (colour := to_hex(line.get_color())) in taken and colour not in passed and not _cycled_style(line):
        passed.add(colour)
        line = _next_of_cycle(ax)
    return {"color": line.get_color(), **_cycled_style(line)}


def next_look(panel: Panel, color: Any) -> Look:
    """Return the look of a plot that has one series."""
    return next_looks(panel, checked_colours(color, 1))[0]


def next_looks(panel: Panel, colours: Sequence[Any], usual: Sequence[str | None] = ()) -> list[Look]:
    """Return the looks of the next series on an Axes, one for each of `checked_colours`.

    `usual` holds the colour that each has throughout the workbook, if any. It applies only in the workbook's style.
    """
    taken = {to_hex(line.get_color()) for line in panel.ax.lines}
    taken |= {to_hex(colour) for colour in colours if colour is not None}
    looks = []
    for place, colour in enumerate(colours):
        style = {"color": colour}
        if colour is None:
            style = _from_cycle(panel.ax, taken, usual[place] if place < len(usual) else None)
        taken.add(to_hex(style["color"]))
        number = panel.n_series + place
        looks.append(Look(None, DASHES[number % len(DASHES)], MARKERS[number % len(MARKERS)])._replace(**style))
    panel.n_series += len(colours)
    return looks
