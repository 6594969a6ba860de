"""The legend: one entry for each series, placed where it does not cover the data."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.legend import Legend
from matplotlib.legend_handler import HandlerLine2D
from matplotlib.lines import Line2D

_MOST_INSIDE = 6  # entries; a longer legend stands beside the plot
_LONG_HANDLE = 3.2  # font sizes; enough to show a pattern of dashes on both sides of a marker
_MOST_ROWS = 16  # in each column of a legend beside the plot
_LEAST_WIDTH = 0.5  # the fraction of its width that an Axes keeps when it makes room for its legend


class KeyedLine(Line2D):
    """A line whose legend entry has further properties, such as the marker of the data that it was fitted to."""

    def __init__(self, x: Any, y: Any, key: dict[str, Any], **style: Any) -> None:
        super().__init__(x, y, **style)
        self.key = key


def _style_entry(entry: Any, line: Any) -> None:
    entry.update_from(line)
    entry.set(**line.key)


# Registered for this class alone, so that the entries are the same when a user calls `ax.legend` again.
Legend.update_default_handler_map({KeyedLine: HandlerLine2D(update_func=_style_entry)})


def labels_on(ax: Axes) -> list[str]:
    """Return the labels that the legend has so far."""
    return list(ax.get_legend_handles_labels()[1])


def once(ax: Axes, label: str) -> str:
    """Return the label of something that every series has, or no label if the legend explains it already."""
    return "" if label in labels_on(ax) else label


def add_legend(ax: Axes, loc: Any = "best", *, beside: bool = False, **options: Any) -> None:
    """Make a legend of all that is labelled on an Axes, at `loc` or `beside` the plot.

    `loc` suits one call's contents, so when a call adds to a legend, the emptiest place is taken instead. A legend goes
    beside the plot if it is long, or if even in that place it would hide data.
    """
    handles = sorted(ax.get_legend_handles_labels()[0], key=lambda handle: isinstance(handle, PolyCollection))
    if not handles:
        return
    options["handles"] = handles  # with the bands last
    if earlier := ax.get_legend():
        loc = "best"
        options.setdefault("title", earlier.get_title().get_text())
    if sum(isinstance(handle, KeyedLine) and "marker" in handle.key for handle in handles) > 1:
        options["handlelength"] = max(_LONG_HANDLE, mpl.rcParams["legend.handlelength"])
    if mpl.rcParams["legend.loc"] != "best":  # the user's style has chosen
        ax.legend(**options)
        return
    if not beside and len(handles) <= _MOST_INSIDE:
        legend = ax.legend(loc=loc, **options)
        if loc != "best" or not _covers_points(ax, legend):
            return
    options["ncols"] = 1 + (len(handles) - 1) // _MOST_ROWS
    _make_room(ax, ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), alignment="left", **options))


def _covers_points(ax: Axes, legend: Legend) -> bool:
    """Tell whether a legend hides any point that is drawn as a marker."""
    points = [line.get_xydata() for line in ax.lines if line.get_marker() != "None"]
    if not points:
        return False
    with np.errstate(all="ignore"):
        return bool(legend.get_window_extent().count_contains(ax.transData.transform(np.vstack(points))))


def _make_room(ax: Axes, legend: Legend) -> None:
    """Narrow an Axes by the width of the legend beside it, unless the figure has a layout engine to do that."""
    figure: Any = ax.figure
    cell = ax.get_subplotspec()
    if figure.figure.get_layout_engine() is not None or cell is None:
        return
    whole, now = cell.get_position(figure), ax.get_position()
    needed = (legend.get_window_extent().x1 - ax.bbox.x1) / figure.bbox.width
    ax.set_position((now.x0, now.y0, max(whole.x1 - now.x0 - needed, _LEAST_WIDTH * whole.width), now.height))
    ax.set_in_layout(True)  # which `set_position` turns off; the user may yet call `tight_layout`
