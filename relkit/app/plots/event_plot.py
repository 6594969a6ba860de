"""The event plot: life data as it was observed, with a line for each unit."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from relkit.app.plots.axes import plain_tick_labels
from relkit.app.plots.legends import add_legend
from relkit.app.plots.panel import drawing
from relkit.app.plots.series import Colours, Labels, is_alone, labels_for, next_look, next_looks
from relkit.data.life_data import as_life_data

_MOST_LINES = 150  # more would merge on a figure of the usual height


def life_lines(data: Any, *, color: Colours = None, label: Labels = None, ax: Axes | None = None) -> Axes:
    """Plot a line for each unit, from its entry to the last age at which it was seen working, the shortest lowest.

    A cross is a failure and an arrowhead a suspension. A dotted stretch between two bars is an interval-censored
    failure. Of more than 150 units, 150 are drawn, evenly spaced in rank, and the axis says so. Failures get up to half
    of those lines, so that a few among thousands of suspensions all show. A second call stacks its units
    above those of the first.

    >>> import relkit as rk
    >>> from matplotlib.figure import Figure
    >>> ax = life_lines(rk.LifeData([10, 30], censored=[20, 40, 40]), ax=Figure().subplots())
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['Failed (2)', 'Suspended (3)']
    """
    data = as_life_data(data)
    order = np.lexsort((data.entry, data.upper, np.where(data.upper < np.inf, data.upper, data.lower)))
    lower, upper, entry, count = (column[order] for column in (data.lower, data.upper, data.entry, data.count))
    failed = upper < np.inf
    failure_lines = min(data.n_failures, max(_MOST_LINES // 2, _MOST_LINES - data.n_survivors))
    rows, ranks = np.hstack([_pick(count, failed, failure_lines), _pick(count, ~failed, _MOST_LINES - failure_lines)])
    size = float(np.clip(250 / len(rows), 3, 7))
    # Failures have the higher zorder, so that many suspensions do not hide them.
    kinds: list[tuple[str, Any, dict[str, Any]]] = [
        ("Failed", lower == upper, {"marker": "x", "zorder": 3}),
        ("Interval-censored", failed & (lower < upper), {"marker": "|", "zorder": 3}),
        ("Suspended", ~failed, {"marker": ">", "zorder": 2}),
    ]
    with drawing(ax) as panel:
        axes = panel.ax
        names = [f"{name} ({count[of_kind].sum():,})" for name, of_kind, _ in kinds]
        labels = labels_for(panel, label, names, of_one_series=True)
        if is_alone(panel, color, label):
            suspended, exact, interval = (look.color for look in next_looks(panel, [None] * 3))
            colours = [exact, interval, suspended]
        else:
            colours = [next_look(panel, color).color] * 3
        ranks = ranks + sum(earlier.n_units for earlier in panel.samples)
        panel.samples.append(data)
        panel.show("x", 0, 1.05 * np.where(failed, upper, lower)[rows].max() or 1)
        for (_, of_kind, style), colour, name in zip(kinds, colours, labels, strict=True):
            if not count[of_kind].any():
                continue
            here, y = rows[of_kind[rows]], ranks[of_kind[rows]]
            axes.hlines(y, entry[here], lower[here], color=colour, linewidth=size / 5, alpha=0.6)
            style |= {"color": colour, "markersize": size, "label": name}
            if style["marker"] == "|":  # one line draws all the intervals, with a NaN to break it after each
                x = np.stack([lower[here], upper[here], np.full(len(here), np.nan)], 1).ravel()
                axes.plot(x, np.repeat(y, 3), linestyle=":", linewidth=size / 4, **style)
            else:
                axes.plot(lower[here], y, linestyle="none", **style)
        drawn = f" ({len(rows)} of {data.n_units:,} drawn)" if len(rows) < data.n_units else ""
        if len(panel.samples) > 1 and (drawn or "drawn" in axes.get_ylabel()):
            drawn = " (not all are drawn)"
        panel.label_axes(x=panel.with_unit("Time", data.unit), y=f"Unit{drawn}")
        axes.yaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
        plain_tick_labels(axes.xaxis)
        plain_tick_labels(axes.yaxis)
        axes.grid(False, axis="y")
        add_legend(axes, "lower right", markerscale=6 / size)
    return axes


def _pick(count: Any, of_kind: Any, most: int) -> Any:
    """Pick units of one kind, evenly spaced in rank. Return their rows in the data, and their ranks among all units."""
    cumulative = np.cumsum(np.where(of_kind, count, 0))
    picked = np.linspace(1, cumulative[-1], min(most, cumulative[-1])).round().astype(np.int64)
    rows = np.searchsorted(cumulative, picked)
    return np.stack([rows, np.cumsum(count)[rows] - (cumulative[rows] - picked)])
