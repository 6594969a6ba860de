"""The mean cumulative function (MCF) of repairable systems."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from relkit.app.plots.axes import ink
from relkit.app.plots.contents import thinned
from relkit.app.plots.curves import Level, add_curve, add_shading, checked_level, set_edges, thinner
from relkit.app.plots.legends import add_legend, once
from relkit.app.plots.panel import Panel, drawing
from relkit.app.plots.series import (
    Colours,
    Labels,
    Look,
    checked_colours,
    is_alone,
    labels_for,
    named,
    next_looks,
    numbered,
)
from relkit.errors import DataError
from relkit.methods.repairs.fit import Repairs, fitted_mcf, repair_ages, unobserved_ages
from relkit.numerics import Array

_MOST_STEPS = 600  # more would not show at the usual width of a figure


def mean_cumulative(
    repairs: Repairs | Sequence[Repairs] | Mapping[Any, Repairs],
    *,
    cost: bool = False,
    power_law: bool = False,
    confidence: float | None = 0.9,
    side: str = "both",
    color: Colours = None,
    label: Labels = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the mean cumulative function (MCF) of repairs, or of their `cost`, for one fleet or a dict of several.

    The band is of pointwise confidence intervals, or of bounds on one `side`, and `confidence=None` leaves it out.
    `power_law` adds the MCF of the fitted power-law process (NHPP), lambda t^beta.

    If a fleet was not observed from age 0, its curves start at the earliest entry age, and its label says so. Any later
    ages at which no system was observed are hatched, and the curves are level there.

    >>> import relkit as rk
    >>> from matplotlib.figure import Figure
    >>> mean_cumulative(rk.fit_repairs(rk.datasets.load("valve_seats")), ax=Figure().subplots()).get_ylabel()
    'Mean cumulative repairs'
    """
    given = _named_fleets(repairs)
    fleets = [fleet for _, fleet in given]
    if cost and power_law:
        raise DataError("The power law counts repairs, so it cannot be drawn with their cost.")
    level = checked_level(confidence, side)
    with drawing(ax) as panel:
        axes = panel.ax
        alone = is_alone(panel, color, label) and len(fleets) == 1
        labels = labels_for(panel, label, numbered(given, "Observed"))
        looks = next_looks(panel, checked_colours(color, len(fleets)))
        panel.show("x", 0, 1.05 * max(fleet.ends.max() for fleet in fleets))
        highest = 0.0
        for fleet, look, name in zip(fleets, looks, labels, strict=True):
            highest = max(highest, _plot_mcf(panel, fleet, level, look, _with_start(name, fleet), cost=cost))
            _hatch_unobserved(axes, fleet, look)
            if power_law:
                highest = max(highest, _plot_power_law(panel, fleet, ink() if alone else look.color))
        panel.show("y", 0, 1.05 * highest or 1)
        units = [fleet.unit for fleet in fleets]
        panel.label_axes(x=panel.with_unit("Age", *units), y=f"Mean cumulative {'cost' if cost else 'repairs'}")
        add_legend(axes, "upper left")
    return axes


def _named_fleets(repairs: Any) -> list[tuple[str, Repairs]]:
    given = named(repairs, "Fleet no.")
    if not given or not all(isinstance(fleet, Repairs) for _, fleet in given):
        raise DataError("This plot takes the result of rk.fit_repairs: one, a list, or a dict from labels to them.")
    return given


def _with_start(label: str, fleet: Repairs) -> str:
    """Add to a curve's label the age from which it counts, unless that is 0."""
    first = fleet.entries.min()
    return f"{label}, counted from age {first:g}" if first and label else label


def _hatch_unobserved(ax: Axes, fleet: Repairs, look: Look) -> None:
    for low, high in unobserved_ages(fleet):
        label = once(ax, "No system observed")
        ax.axvspan(low, high, facecolor="none", edgecolor=look.color, hatch="//", linewidth=0, alpha=0.3, label=label)


def _step_ages(fleet: Repairs) -> Array:
    """Return the ages at which the MCF or its band can change: at each entry and repair, and just after each end."""
    after_ends = np.minimum(np.nextafter(fleet.ends, np.inf), fleet.ends.max())
    return thinned(np.unique(np.r_[fleet.entries, repair_ages(fleet), after_ends]), _MOST_STEPS)


def _plot_mcf(panel: Panel, fleet: Repairs, level: Level | None, look: Look, label: str, *, cost: bool) -> float:
    """Draw a fleet's MCF with its band, and return their greatest height."""
    ages = _step_ages(fleet)
    mcf = fleet.mean_cumulative(ages, cost=cost, **(level._asdict() if level else {}))
    panel.ax.step(ages, mcf.value, where="post", label=label, **look.line)
    if not level:
        return float(np.max(mcf.value))
    lower, upper = level.edges(mcf)
    set_edges(add_shading(panel, look, level.describe()), ages, lower, upper, steps=True)
    return float(upper.max(where=np.isfinite(upper), initial=np.max(mcf.value)))


def _plot_power_law(panel: Panel, fleet: Repairs, color: Any) -> float:
    """Draw the fitted MCF, and return its value at the oldest system's age."""
    beta = fleet.power_law.beta.value

    def mcf(ages: Array) -> Array:
        return fitted_mcf(fleet, ages, beta)

    label = once(panel.ax, "Power law")
    add_curve(panel, mcf, start=fleet.entries.min(), color=color, linestyle="--", linewidth=thinner(0.7), label=label)
    return float(mcf(fleet.ends.max()))
