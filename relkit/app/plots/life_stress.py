"""The life-stress plot of an accelerated life test, on axes that make the fitted relationship a straight line."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from relkit.app.plots.axes import ink, log_ticks, plain_tick_labels
from relkit.app.plots.curves import add_curve, thinner
from relkit.app.plots.legends import add_legend, once
from relkit.app.plots.panel import Panel, drawing
from relkit.app.plots.series import Colours, Labels, is_alone, labels_for, next_look
from relkit.app.plots.user_text import literal
from relkit.data.life_data import LifeData
from relkit.errors import DataError
from relkit.methods.accelerated import AcceleratedFit
from relkit.methods.accelerated.result import law_at, model_at
from relkit.numerics import Array, Floats

_QUANTILE_LINES = (("B90", 0.9, ":"), ("Median", 0.5, "-"), ("B10", 0.1, "--"))
_MOST_TICKS = 8
_MOST_COUNTS = 16  # written beside the marks of suspensions; more would overlap


def _arrhenius_scale(absolute_zero: float) -> tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]:
    """Return the function -1 / T, which rises with the temperature, and its inverse."""

    def forward(temperature: Floats) -> Floats:
        return -1 / np.maximum(temperature - absolute_zero, 1e-9)  # Matplotlib may ask for values below absolute zero

    def inverse(x: Floats) -> Floats:
        return absolute_zero - 1 / np.minimum(x, -1e-12)

    return forward, inverse


def _set_stress_axis(panel: Panel, result: AcceleratedFit, levels: Array) -> float:
    """Scale the axis of the first stress for its life-stress relationship, and return the least stress that can be.

    The ticks are at the `levels`, unless those are too many or too close together. An Axes keeps its first scale.
    """
    if len(levels) == 1:
        raise DataError("The stress was tested at one level only. Give another as use_load, to draw the lines to.")
    ax = panel.ax
    relation = result.relation[0]
    least = result._stresses.variables[0].lower_limit
    is_new = panel.layout is None
    if is_new:
        panel.layout = relation
        panel.show("x", levels[0], levels[-1], (least, np.inf))  # so that the limits suit the scale
        if relation == "arrhenius":
            ax.set_xscale("function", functions=_arrhenius_scale(least))
        else:
            ax.set_xscale("log" if relation == "inverse_power" else "linear")
    scale = ax.xaxis.get_transform()
    low, high = scale.transform(levels[[0, -1]])
    first, last = scale.inverted().transform(low + (high - low) * np.array([-0.06, 1.06]))
    panel.show("x", first, last, (least, np.inf))
    least_gap = (high - low) / (1.5 * _MOST_TICKS)
    has_room = len(levels) <= _MOST_TICKS and np.diff(scale.transform(levels)).min() > least_gap
    if has_room and is_new and ax.get_xlim() == panel.limits.get("x"):
        ax.set_xticks(levels)
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    elif ax.get_xscale() == "log":
        log_ticks(ax.xaxis)
    else:
        ax.xaxis.set_major_locator(ticker.AutoLocator())
    plain_tick_labels(ax.xaxis)
    return float(least)


def _plot_observations(ax: Axes, data: LifeData, stresses: Array, factors: Array, color: Any) -> None:
    """Mark the failures, intervals and suspensions, with each time multiplied by its row's acceleration factor."""
    lower, upper = data.lower * factors, data.upper * factors
    has_units = data.count > 0
    exact = has_units & (lower == upper) & (lower > 0)
    interval = has_units & (lower < upper) & (upper < np.inf)
    suspended = has_units & (upper == np.inf) & (lower > 0)
    marks: dict[str, Any] = {"color": color, "linestyle": "None", "fillstyle": "none"}
    if exact.any():
        ax.plot(stresses[exact], lower[exact], marker="x", label=once(ax, "Failed"), **marks)
    if interval.any():
        ax.plot(stresses[interval], upper[interval], marker="v", label=once(ax, "Interval-censored"), **marks)
        stress, start, end = np.unique(np.stack([stresses, lower, upper], 1)[interval], axis=0).T
        ax.vlines(stress, np.maximum(start, min(ax.get_ylim())), end, color=color, linewidth=thinner(0.55))
    if suspended.any():
        points, point_of_row = np.unique(np.stack([stresses, lower], 1)[suspended], axis=0, return_inverse=True)
        ax.plot(*points.T, marker="^", markersize=7, label=once(ax, "Suspended"), **marks)
        counts = np.bincount(point_of_row.ravel(), data.count[suspended])
        for point, units in zip(points, counts, strict=True):
            if units > 1 and len(points) <= _MOST_COUNTS:
                ax.annotate(f"{units:,.0f}", point, (6, 0), textcoords="offset points", color=color, size="small")


def life_against_load(
    result: AcceleratedFit,
    *,
    use_load: Any = None,
    color: Colours = None,
    label: Labels = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot each unit's lifetime against its stress, with the fitted B10, median and B90 extrapolated to `use_load`.

    Time is on a logarithmic axis. The stress is labelled in its own unit, and spaced as 1 / T for the Arrhenius
    relationship, as its logarithm for the inverse power, and evenly for the log-linear. So the lines are straight
    (Nelson, Accelerated Testing). A suspended unit's lifetime lies somewhere above its mark. Ties share a mark.

    With two stress variables the first is on the axis. The fitted acceleration factors convert every lifetime to one
    value of the second: that of `use_load`, or else the middle one tested.

    >>> import relkit as rk
    >>> from matplotlib.figure import Figure
    >>> fit = rk.fit_accelerated(rk.datasets.load("motorettes"), "lognormal", load="celsius", relation="arrhenius")
    >>> life_against_load(fit, use_load=130, ax=Figure().subplots()).get_xticks()
    array([130., 150., 170., 190., 220.])
    """
    if not isinstance(result, AcceleratedFit):
        raise DataError("This plot takes the result of rk.fit_accelerated.")
    in_use = None if use_load is None else model_at(result, use_load, "use_load")
    stresses = result._stresses.values
    levels = result._stresses.levels
    use = list(in_use.load.values()) if in_use else []
    # The value at which the second stress is held, in a list that is empty if there is only one stress.
    held = use[1:] if in_use else list(np.sort(levels, axis=0)[len(levels) // 2, 1:])
    names = [literal(name, f"Stress no. {place}") for place, name in enumerate(result.load, 1)]

    def quantile(first_stress: Array, fraction: float) -> Array:
        columns = [first_stress, *(np.full(len(first_stress), value) for value in held)]
        return np.asarray(law_at(result, np.column_stack(columns)).ppf(fraction))

    factors = np.ones(len(stresses))
    stress_name = names[0]
    if held:
        factors = quantile(stresses[:, 0], 0.5) / law_at(result, stresses).ppf(0.5)
        stress_name += f" (times converted to {names[1]} = {held[0]:g})"
    with drawing(ax) as panel:
        axes = panel.ax
        alone = is_alone(panel, color, label)
        labels = labels_for(panel, label, [name for name, _, _ in _QUANTILE_LINES], of_one_series=True)
        look = next_look(panel, color)
        shown = np.unique([*levels[:, 0], *use[:1]])
        least_stress = _set_stress_axis(panel, result, shown)
        data = result.data
        times = np.concatenate([data.lower * factors, data.upper * factors, quantile(shown, 0.1), quantile(shown, 0.9)])
        times = times[(times > 0) & (times < np.inf)]
        margin = (times.max() / times.min()) ** 0.08
        panel.show("y", times.min() / margin, times.max() * margin, (0, np.inf))
        axes.set_yscale("log")
        for name, (_, fraction, dashes) in zip(labels, _QUANTILE_LINES, strict=True):
            style: dict[str, Any] = {
                "color": look.color,
                "linestyle": dashes,
                "linewidth": thinner(0.75),
                "label": name,
            }
            add_curve(panel, partial(quantile, fraction=fraction), start=np.nextafter(least_stress, np.inf), **style)
        _plot_observations(axes, data, stresses[:, 0], factors, ink() if alone else look.color)
        if in_use:
            name = once(axes, "Use stress, far outside the test" if in_use.warning else "Use stress")
            axes.axvline(use[0], color=ink(), linestyle="-.", linewidth=thinner(0.6), label=name)
        log_ticks(axes.yaxis)
        panel.label_axes(x=stress_name, y=panel.with_unit("Time", data.unit))
        add_legend(axes)
    return axes
