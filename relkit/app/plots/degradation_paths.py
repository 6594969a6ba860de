"""The degradation plot: each unit's path, the failure limit, and the distribution of the time to reach it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from relkit.app.plots.axes import ink, unit_of
from relkit.app.plots.contents import failure_quantile
from relkit.app.plots.curves import Level, add_shading, checked_level, set_edges, thinner
from relkit.app.plots.legends import add_legend, once
from relkit.app.plots.panel import Panel, drawing
from relkit.app.plots.series import Colours, Labels, Look, labels_for, next_look
from relkit.errors import DataError
from relkit.methods.degradation.result import DegradationFit
from relkit.numerics import Array

_DENSITY_HEIGHT = 0.25  # of the PDF's peak, as a fraction of the range of the readings and the limit
_DENSITY_POINTS = 400
_LONGEST_TAIL = 3  # medians; the time axis stops here even if more than 0.5% of the lifetimes are longer


def _add_paths(panel: Panel, fit: DegradationFit, look: Look, label: str) -> None:
    """Draw each unit's readings. If the fit is for one unit's remaining life, the other units are faint."""
    chosen = fit._origin.unit
    for number, (_, path) in enumerate(fit.readings.groupby("unit", sort=False)):
        style: dict[str, Any] = {"alpha": 0.55 if chosen is None else 0.2, "linewidth": thinner(0.5), "markersize": 2}
        if number == chosen:
            style |= {"alpha": 1, "linewidth": thinner(0.8)}
        style["label"] = label if number == (chosen or 0) else ""
        panel.ax.plot(path.time, path.value, color=look.color, linestyle="-", marker=look.marker, **style)


def _start_of_life(fit: DegradationFit) -> float:
    """Return the time from which the lifetime is counted: 0, or for one unit's remaining life its last reading."""
    unit = fit._origin.unit
    return 0.0 if unit is None else float(fit.readings.groupby("unit", sort=False).time.max().iloc[unit])


def _add_density(panel: Panel, fit: DegradationFit, height: float, look: Look, label: str) -> None:
    """Stand the lifetime's PDF on the limit, with its peak `height` beyond it."""
    start = _start_of_life(fit)
    quantiles = start + failure_quantile(fit.law, np.linspace(0.001, 0.999, 99))  # so that a narrow peak is not missed
    peak = np.max(fit.law.pdf(quantiles - start))
    area = add_shading(panel, look)
    (outline,) = panel.ax.plot([], [], label=label, **look.line)

    def compute() -> None:
        grid = panel.grid(_DENSITY_POINTS, start)
        times = np.union1d(grid, np.clip(quantiles, grid[0], grid[-1]))
        values = fit.limit + height * np.asarray(fit.law.pdf(times - start)) / peak
        outline.set_data(times, values)
        set_edges(area, times, np.full(len(times), fit.limit), values)

    panel.follow(compute)


def _add_mean_path(panel: Panel, fit: DegradationFit, look: Look, label: str) -> None:
    """Draw the mean degradation of a new unit, which is a straight line, as far as the limit."""
    origin = fit._origin
    reaches_limit = origin.delay + origin.distance / abs(fit.rate)
    times = np.array([0, reaches_limit])
    values = fit.limit + fit.rate * (times - reaches_limit)
    panel.ax.plot(times, values, label=label, **look._replace(linestyle="--").line)


def _add_b10(panel: Panel, fit: DegradationFit, level: Level, label: str) -> None:
    b10 = fit.quantile(0.1, **level._asdict())
    lower, upper = level.edges(b10)
    times: Array = _start_of_life(fit) + np.array([lower, b10.value, upper])
    times = np.minimum(times, 100 * max(panel.ax.get_xlim()))  # an infinite bound runs off the plot
    style: dict[str, Any] = {"color": ink(), "linestyle": "-", "marker": "D", "markevery": [1], "zorder": 3}
    panel.ax.plot(times, np.full(3, fit.limit), linewidth=thinner(2), solid_capstyle="butt", label=label, **style)


def degradation(
    fit: DegradationFit,
    *,
    confidence: float | None = None,
    side: str = "both",
    color: Colours = None,
    label: Labels = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot each unit's degradation path, the failure limit, the fitted mean path and the fitted lifetime distribution.

    The distribution is drawn as its probability density (PDF), standing on the limit. Its height has no scale. With a
    `confidence`, the B10 life is marked on the limit with its confidence interval. For `fit.from_last_reading(unit)`
    the plot shows that unit's remaining life, from its last reading.

    >>> import relkit as rk
    >>> from matplotlib.figure import Figure
    >>> wear = rk.fit_degradation(rk.datasets.load("gaas_laser"), limit=10, rates="own")
    >>> [text.get_text() for text in degradation(wear, ax=Figure().subplots()).get_legend().get_texts()]
    ['Readings', 'Mean path', 'Lifetime PDF', 'Failure limit']
    """
    if not isinstance(fit, DegradationFit):
        raise DataError("This plot takes the result of rk.fit_degradation.")
    level = checked_level(confidence, side)
    start = _start_of_life(fit)
    median, late = failure_quantile(fit.law, [0.5, 0.995])
    last = max(fit.readings.time.max(), start + min(late, _LONGEST_TAIL * median))
    values = np.append(fit.readings.value, [fit.limit, fit.limit - np.sign(fit.rate) * fit._origin.distance])
    height = np.sign(fit.rate) * _DENSITY_HEIGHT * np.ptp(values)
    values = np.append(values, fit.limit + height)
    with drawing(ax) as panel:
        (name,) = labels_for(panel, label, ["Readings"])
        look = next_look(panel, color)
        panel.show("x", 0, 1.05 * last)
        panel.show("y", values.min() - 0.04 * np.ptp(values), values.max() + 0.04 * np.ptp(values))
        _add_paths(panel, fit, look, name)
        if fit._origin.unit is None:
            _add_mean_path(panel, fit, look, once(panel.ax, "Mean path"))
        _add_density(panel, fit, height, look._replace(linestyle="-"), once(panel.ax, "Lifetime PDF"))
        panel.ax.axhline(fit.limit, color=ink(), linewidth=thinner(0.6), label=once(panel.ax, "Failure limit"))
        if level:
            _add_b10(panel, fit, level, once(panel.ax, f"B10 life, with its\n{level.describe()}"))
        panel.label_axes(x=panel.with_unit("Time", unit_of(fit)), y="Degradation")
        add_legend(panel.ax)
    return panel.ax
