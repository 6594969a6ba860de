"""The legend: one entry for each series, placed where it does not cover the data."""

from math import ceil
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.legend import Legend
from matplotlib.legend_handler import HandlerLine2D
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox, ScaledTranslation

_MOST_INSIDE = 6  # entries; a longer legend goes outside the plot
_LONG_HANDLE = 3.2  # font sizes; enough to show a pattern of dashes on both sides of a marker
_AXIS_DEPTH = 3.6  # font sizes, for the tick labels and the label under an Axes
_MOST_ROWS = 16  # in each column of a legend beside the plot
_MOST_COLUMNS = 4  # of a legend under the plot
_POINTS_PER_INCH = 72
# Fractions of the size of the Axes.
_NARROW = 0.42  # a legend that is no wider always stands beside the plot
_OVERHANG = 1.1  # the greatest width of a legend under the plot, which may reach into the margins
_MOST_TAKEN = 0.7  # to make room for a legend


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


def add_legend(ax: Axes, loc: Any = "best", *, outside: bool = False, **options: Any) -> None:
    """Make a legend of all that is labelled on an Axes, at `loc` or `outside` the plot.

    `loc` suits one call's contents, so when a call adds to a legend, the emptiest place is taken instead. A legend goes
    outside if it is long, or if it is of several samples and would hide some of their points even in that place.
    """
    handles = sorted(ax.get_legend_handles_labels()[0], key=lambda handle: isinstance(handle, PolyCollection))
    if not handles:
        return
    options["handles"] = handles  # with the bands last
    if earlier := ax.get_legend():
        loc = "best"
        options.setdefault("title", earlier.get_title().get_text())
    has_several_samples = sum(isinstance(handle, KeyedLine) and "marker" in handle.key for handle in handles) > 1
    if has_several_samples:
        options["handlelength"] = max(_LONG_HANDLE, mpl.rcParams["legend.handlelength"])
    if mpl.rcParams["legend.loc"] != "best":  # the user's style has chosen
        ax.legend(**options)
    elif outside or len(handles) > _MOST_INSIDE:
        _place_outside(ax, options)
    else:
        legend = ax.legend(loc=loc, **options)
        if loc == "best" and has_several_samples and _covers_points(ax, legend):
            _place_outside(ax, options)


def _covers_points(ax: Axes, legend: Legend) -> bool:
    """Tell whether a legend hides any point that is drawn as a marker."""
    points = [line.get_xydata() for line in ax.lines if line.get_marker() != "None"]
    if not points:
        return False
    with np.errstate(all="ignore"):
        return bool(legend.get_window_extent().count_contains(ax.transData.transform(np.vstack(points))))


def _beside(ax: Axes, options: dict[str, Any]) -> Legend:
    columns = ceil(len(options["handles"]) / _MOST_ROWS)
    return ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), ncols=columns, alignment="left", **options)


def _under(ax: Axes, options: dict[str, Any], width: float) -> Legend:
    """Put the legend under the horizontal axis, in as many columns as fit in a width."""
    depth = _AXIS_DEPTH * ax.xaxis.label.get_fontproperties().get_size_in_points() / _POINTS_PER_INCH
    under_axis = ax.transAxes + ScaledTranslation(0, -depth, ax.figure.dpi_scale_trans)
    options = options | {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under_axis}
    for columns in range(_MOST_COLUMNS, 0, -1):
        legend = ax.legend(ncols=columns, columnspacing=1, borderaxespad=0, **options)
        if legend.get_window_extent().width <= width:
            break
    return legend


def _place_outside(ax: Axes, options: dict[str, Any]) -> None:
    """Put the legend beside the plot, or under it if it is wide and takes less of the plot's area there."""
    figure: Any = ax.figure
    cell = ax.get_subplotspec()
    whole = (cell.get_position(figure) if cell else ax.get_position()).transformed(figure.transSubfigure)
    width = _beside(ax, options).get_window_extent().x1 - ax.bbox.x1
    height = 0.0
    if width > _NARROW * whole.width:
        height = ax.bbox.y0 - _under(ax, options, _OVERHANG * whole.width).get_window_extent().y0
        if height / whole.height < width / whole.width:
            width = 0.0
        else:
            height = 0.0
            _beside(ax, options)
    if cell and figure.figure.get_layout_engine() is None:  # a layout engine makes room by itself
        width, height = np.minimum([width, height], _MOST_TAKEN * np.array(whole.size))
        left_over = Bbox.from_extents(whole.x0, whole.y0 + height, whole.x1 - width, whole.y1)
        ax.set_position(left_over.transformed(figure.transSubfigure.inverted()))
        ax.set_in_layout(True)  # which `set_position` turns off; the user may yet call `tight_layout`
