"""The Duane plot: logarithmic axes on which power-law reliability growth is a straight line."""

import numpy as np
from matplotlib.axes import Axes

from relkit.app.plots.axes import ink, log_ticks, marker_size
from relkit.app.plots.curves import Level, add_curve
from relkit.app.plots.legends import add_legend
from relkit.app.plots.panel import drawing
from relkit.app.plots.series import Colours, Labels, is_alone, labels_for, next_look
from relkit.errors import DataError
from relkit.methods.crow_amsaa import CrowAmsaa
from relkit.numerics import Array

_MARGIN = 1.2  # the factor by which each axis extends beyond what is drawn


def duane(result: CrowAmsaa, *, color: Colours = None, label: Labels = None, ax: Axes | None = None) -> Axes:
    """Plot the cumulative MTBF t / N(t) against test time t, where N(t) counts the failures so far (Duane 1964).

    The Crow-AMSAA model has E N(t) = lambda t^beta, so the fitted cumulative MTBF is t^(1 - beta) / lambda, and the
    instantaneous MTBF is that divided by beta. The current MTBF is drawn with its confidence interval. For pass-fail
    trials the plot shows trials per failure instead.

    >>> import relkit as rk
    >>> from matplotlib.figure import Figure
    >>> duane(rk.crow_amsaa([5, 40, 175, 712]), ax=Figure().subplots()).get_ylabel()
    'Mean time between failures'
    """
    if not isinstance(result, CrowAmsaa):
        raise DataError("A Duane plot takes the result of rk.crow_amsaa.")
    if result.kind == "late entry":
        raise DataError(
            "A Duane plot needs every failure from time 0. With left truncation, use rk.plot.mean_cumulative."
        )
    after_first_failure = result.failures > 0
    time, failures = result.time[after_first_failure], result.failures[after_first_failure]
    beta = result.beta.value
    if mtbf := result.mtbf:
        current = np.array([mtbf.lower, mtbf.value, mtbf.upper])
        axis_labels = {"x": "Cumulative test time", "y": "Mean time between failures"}
    elif reliability := result.reliability:
        with np.errstate(divide="ignore"):
            current = 1 / (1 - np.array([reliability.lower, reliability.value, reliability.upper]))
        axis_labels = {"x": "Cumulative trials", "y": "Trials per failure"}
    interval = current[(current > 0) & (current < np.inf)]
    level = Level(result.beta.confidence, result.beta.side)
    names = ["Cumulative, observed", "Cumulative, fitted", "Instantaneous, fitted", f"Current, {level.describe()}"]

    def cumulative(t: Array) -> Array:
        return np.asarray(t ** (1 - beta) / result.lambda_.value)

    with drawing(ax) as panel, np.errstate(all="ignore"):
        axes = panel.ax
        alone = is_alone(panel, color, label)
        labels = labels_for(panel, label, names, of_one_series=True)
        look = next_look(panel, color)
        ends = cumulative(np.array([time[0], result.end]))
        heights = np.concatenate([time / failures, interval, ends, ends / beta if mtbf else []])
        heights = heights[(heights > 0) & (heights < np.inf)]
        panel.show("x", time[0] / _MARGIN, result.end * _MARGIN, (0, np.inf))
        panel.show("y", heights.min() / _MARGIN, heights.max() * _MARGIN, (0, np.inf))
        axes.set(xscale="log", yscale="log")
        observed = look._replace(color=ink()) if alone else look
        axes.plot(time, time / failures, markersize=marker_size(len(time)), label=labels[0], **observed.points)
        add_curve(panel, cumulative, color=look.color, linestyle="-", label=labels[1])
        if mtbf:
            add_curve(panel, lambda t: cumulative(t) / beta, color=look.color, linestyle="--", label=labels[2])
        axes.plot(result.end, current[1], "D", color=look.color, label=labels[3])
        axes.plot(np.full(len(interval), result.end), interval, "_-", color=look.color, markersize=9)
        log_ticks(axes.xaxis)
        log_ticks(axes.yaxis)
        panel.label_axes(**axis_labels)
        add_legend(axes)
    return axes
