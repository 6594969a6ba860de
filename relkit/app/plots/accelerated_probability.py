"""The probability plot of an accelerated life test (ALT), with a line for each stress level."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes

from relkit.app.plots.axes import ink, marker_size, stress_label
from relkit.app.plots.curves import add_curve, checked_level, thinner
from relkit.app.plots.legends import KeyedLine, add_legend
from relkit.app.plots.panel import Panel, drawing
from relkit.app.plots.probability_paper import (
    add_probability_band,
    fraction_limits,
    plotting_positions,
    set_probability_axes,
)
from relkit.app.plots.series import Colours, Labels, Look, checked_colours, is_alone, labels_for, next_looks
from relkit.app.plots.style import MARKERS
from relkit.app.plots.user_text import literal
from relkit.data.life_data import LifeData
from relkit.distributions import Law
from relkit.errors import DataError
from relkit.methods.accelerated import AcceleratedFit
from relkit.methods.accelerated.result import AtLoad, law_at, model_at
from relkit.numerics import Array

_USE_DASHES = (0, (9, 3))  # longer than those of any stress level


class _StressLevel(NamedTuple):
    """What is drawn for one stress level: its fitted distribution, and its plotting positions."""

    stress: Array
    law: Law
    times: Array
    failed: Array
    label: str


def _stress_level(stress: Array, law: Law, data: LifeData, label: str) -> _StressLevel:
    times, failed = plotting_positions(data) if data.n_failures else (np.empty(0), np.empty(0))
    failed = 1 - law.sf(data.entry.min()) * (1 - failed)  # allows for left truncation
    return _StressLevel(stress, law, times, failed, label if len(times) else f"{label} (no failures)")


def _stress_levels(result: AcceleratedFit) -> list[_StressLevel]:
    """Return each stress level. If there are more levels than markers, return the middle one with all the data."""
    data = result.data
    stresses = result._stresses
    levels = stresses.levels
    if len(levels) <= len(MARKERS):
        return [
            _stress_level(level, law_at(result, level), data.select(stresses.level_of_row == i), stress_label(level))
            for i, level in enumerate(levels)
        ]
    middle = levels[len(levels) // 2]
    law = law_at(result, middle)
    factors = law.ppf(0.5) / law_at(result, stresses.values).ppf(0.5)  # each row's acceleration factor
    moved = LifeData.from_intervals(data.lower * factors, data.upper * factors, data.count, data.entry * factors)
    return [_stress_level(middle, law, moved, f"All, moved to {stress_label(middle)}")]


def _add_level(panel: Panel, level: _StressLevel, look: Look, label: str) -> None:
    """Draw a stress level's line and its failures, with one legend entry for both."""
    width = thinner(0.75)
    if not len(level.times):
        add_curve(panel, level.law.cdf, linewidth=width, label=label, **look.line)
        return
    add_curve(panel, level.law.cdf, linewidth=width, **look.line)
    size = 1.2 * marker_size(len(level.times))  # open markers look smaller than filled ones
    style = {"fillstyle": "none", "markersize": size, "linewidth": width, "label": label, **look.points}
    panel.ax.add_line(
        KeyedLine(level.times, level.failed, {"linestyle": look.linestyle, "marker": look.marker}, **style)
    )


def _use_label(in_use: AtLoad) -> str:
    stress = stress_label(in_use.load.values())
    return f"{stress} (use, far outside the test)" if in_use.warning else f"{stress} (use)"


def _stress_names(result: AcceleratedFit) -> str:
    return ", ".join(literal(name, f"Stress no. {place}") for place, name in enumerate(result.load, 1))


def accelerated(
    result: AcceleratedFit,
    *,
    use_load: Any = None,
    confidence: float | None = None,
    side: str = "both",
    color: Colours = None,
    label: Labels = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot each stress level's failures and fitted line on probability paper, and a dashed line at `use_load`.

    The lines are parallel, since the shape is common to all levels. Points with another slope are evidence against a
    common shape, and points to one side of their line are evidence against the life-stress relationship. With more
    than eight levels, all lifetimes are converted to the middle level by the fitted acceleration factors.

    `confidence` and `side` draw a band as in `probability`: about the line at `use_load`, or without one about the line
    of each level.

    >>> import relkit as rk
    >>> from matplotlib.figure import Figure
    >>> fit = rk.fit_accelerated(rk.datasets.load("motorettes"), "dn", load="celsius", relation="arrhenius")
    >>> accelerated(fit, use_load=130, ax=Figure().subplots()).get_legend().get_texts()[-1].get_text()
    '130 (use)'
    """
    if not isinstance(result, AcceleratedFit):
        raise DataError("This plot takes the result of rk.fit_accelerated.")
    band = checked_level(confidence, side)
    in_use = None if use_load is None else model_at(result, use_load, "use_load")
    levels = _stress_levels(result)
    names = [level.label for level in levels]
    laws = [level.law for level in levels]
    if in_use:
        names.append(_use_label(in_use))
        laws.append(in_use.law)
    colours = checked_colours(color, len(names))
    times, failed = np.hstack([(level.times, level.failed) for level in levels])
    with drawing(ax) as panel:
        if in_use and is_alone(panel, color, label):
            colours[-1] = ink()
        labels = labels_for(panel, label, names)
        looks = next_looks(panel, colours)
        line_ends = [law.ppf(fraction_limits(laws[0], failed)) for law in laws]
        set_probability_axes(panel, laws[0], np.append(times, line_ends), failed)
        for level, look, name in zip(levels, looks, labels, strict=False):
            _add_level(panel, level, look, name)
            if band and not in_use:
                add_probability_band(panel, model_at(result, level.stress, "load"), band, look)
        if in_use:
            add_curve(panel, in_use.law.cdf, color=looks[-1].color, linestyle=_USE_DASHES, label=labels[-1])
            if band:
                add_probability_band(panel, in_use, band, looks[-1])
        panel.label_axes(x=panel.with_unit("Time", result.data.unit))
        add_legend(panel.ax, outside=True, title=_stress_names(result), title_fontsize=rcParams["legend.fontsize"])
    return panel.ax
