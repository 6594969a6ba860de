"""The forecast plot: the expected number of failures against the horizon, with a prediction band."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from relkit import checks
from relkit.app.plots.axes import plain_tick_labels, unit_of
from relkit.app.plots.curves import Level, add_shading, checked_level, set_edges
from relkit.app.plots.legends import add_legend
from relkit.app.plots.panel import Panel, drawing
from relkit.app.plots.series import Colours, Labels, Look, checked_colours, labels_for, named, next_looks, numbered
from relkit.errors import DataError
from relkit.inference.estimate import Estimate
from relkit.methods.forecasting import forecast as forecast_of
from relkit.methods.repairs.fit import Repairs

_HORIZONS = 31  # at which the forecast is computed; each needs a predictive distribution of its own


def _forecaster(model: Any, level: Level | None, options: dict[str, Any]) -> Callable[[Any], Estimate]:
    """Return the function from horizons to a model's forecast."""
    options = options | (level._asdict() if level else {})
    if isinstance(model, Repairs):
        return partial(model.forecast, **options)
    return partial(forecast_of, model, **options)


def _add_forecast(
    panel: Panel, forecast_at: Callable[[Any], Estimate], level: Level | None, look: Look, label: str
) -> None:
    (line,) = panel.ax.plot([], [], label=label, **look.line)
    band = add_shading(panel, look, level.describe("prediction")) if level else None

    def compute() -> None:
        horizons = panel.grid(_HORIZONS, start=0)
        estimate = forecast_at(horizons)
        line.set_data(horizons, estimate.value)
        if band and level:
            set_edges(band, horizons, *level.edges(estimate))

    panel.follow(compute)


def forecast(
    fits: Any,
    horizon: float,
    *,
    confidence: float | None = 0.9,
    side: str = "both",
    color: Colours = None,
    label: Labels = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Plot the expected number of failures from now until `horizon`, with a band of pointwise prediction intervals.

    `fits` is a fitted model, a distribution or the result of `rk.fit_repairs`: one, a list, or a dict from labels to
    them. Further keywords, such as `fleet`, `limit`, `renew` and `replace_at`, are those of `rk.forecast`. The bounds
    are whole numbers at 31 horizons, joined by straight lines. `confidence=None` leaves out the band.

    >>> import relkit as rk
    >>> from matplotlib.figure import Figure
    >>> cages = rk.fit(rk.datasets.load("bearing_cage"), "weibull")
    >>> forecast(cages, 300, ax=Figure().subplots()).lines[0].get_xydata()[-1].round(2).tolist()
    [300.0, 5.06]
    """
    given = named(fits)
    if not given:
        raise DataError("There is nothing to plot: the list of fits is empty.")
    horizon = checks.single(checks.positive(horizon, "horizon"), "horizon")
    level = checked_level(confidence, side)
    forecasters = [_forecaster(model, level, options) for _, model in given]
    counted = "repairs" if all(isinstance(model, Repairs) for _, model in given) else "failures"
    if options.get("replace_at") is not None:
        counted = "replacements"
    colours = checked_colours(color, len(given))
    finals = [forecast_at(horizon) for forecast_at in forecasters]
    highest = np.max([(final.value, *level.edges(final)) if level else (final.value,) for final in finals])
    with drawing(ax) as panel:
        labels = labels_for(panel, label, numbered(given, f"Expected {counted}"))
        panel.show("x", 0, horizon)
        panel.show("y", 0, 1.05 * highest or 1)
        for forecast_at, look, name in zip(forecasters, next_looks(panel, colours), labels, strict=True):
            _add_forecast(panel, forecast_at, level, look, name)
        units = [unit_of(model) for _, model in given]
        panel.label_axes(x=panel.with_unit("Time from now", *units), y=f"Cumulative {counted}")
        if highest >= 1 and panel.ax.get_yscale() == "linear":
            panel.ax.yaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        plain_tick_labels(panel.ax.yaxis)
        add_legend(panel.ax, "upper left")
    return panel.ax
