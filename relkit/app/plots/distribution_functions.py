"""The density, hazard and reliability functions on a linear time axis, each over its nonparametric estimate."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from relkit import checks
from relkit.app.plots.axes import ModelWithData, survival_to_entry
from relkit.app.plots.contents import Contents, Line, Plottables, failure_quantile, plottables
from relkit.app.plots.curves import Level, add_band, add_curve, add_shading, checked_level, set_edges, thinner
from relkit.app.plots.legends import add_legend
from relkit.app.plots.panel import Panel, drawing
from relkit.app.plots.series import Colours, Labels
from relkit.data.life_data import LifeData
from relkit.errors import DataError
from relkit.inference.nonparametric.curves import Curve, sample_curve
from relkit.methods.accelerated.result import AtLoad
from relkit.numerics import Array, Floats

_BAR_OPACITY = 0.25
_NEAR_ZERO = 1e-3  # of the time axis: where a density or a hazard function starts, since at 0 it may be infinite
_FAR_FROM_ZERO = 0.6  # the time axis does not start at 0 if the first failure is later than this fraction of the last
_MOST_CORNERS = 3000  # a sample's curve with more is drawn on an even grid


def _sample_reliability(curve: Curve, t: Array) -> Floats:
    """Return a nonparametric curve at t, interpolated linearly across the intervals in which it is not defined."""
    corners = np.stack([np.minimum(curve.lower, np.nextafter(curve.upper, -1)), curve.upper], 1).ravel()
    heights = np.repeat(np.append(1, curve.reliability), 2)[1:-1]
    return np.interp(t, np.append(-1, corners), np.append(1, heights))


def _fractions_failed(curve: Curve, edges: Array) -> Floats:
    """Return the fraction of the units that fail in each bin. The first bin includes its lower edge."""
    return -np.diff(np.append(1, _sample_reliability(curve, edges[1:])))


def _number_of_bins(data: LifeData, classes: int | None) -> int:
    """Return the number asked for, or else the square root of the number of failures, kept between 2 and 25."""
    if classes is None:
        return int(np.clip(np.sqrt(data.n_failures), 2, 25))
    return checks.whole(classes, "classes", least=1)


def _inspection_edges(curve: Curve) -> Array | None:
    """Return the inspection times if all failures are interval-censored. They are then the natural edges of bins."""
    all_intervals = len(curve.upper) and (curve.lower < curve.upper).all()
    return np.unique(np.concatenate([curve.lower, curve.upper])) if all_intervals else None


def _first_age(curve: Curve) -> float:
    """Return where the time axis starts: at the earliest entry, or shortly before failures that lie far from 0."""
    first = curve.lower.min(initial=curve.end)
    if curve.end > first > _FAR_FROM_ZERO * curve.end:
        return float(first - (curve.end - first) / 20)
    return 0.0 if curve.data is None else float(curve.data.entry.min())


def _equal_width_edges(curve: Curve, bins: int) -> Array:
    """Return the edges of bins of one width. Coarsely rounded times get a bin for each step of the rounding."""
    gaps = np.diff(curve.upper)
    coarsely_rounded = len(gaps) > 2 and np.ptp(curve.upper) < 1.5 * bins * gaps.min()
    if coarsely_rounded:
        step = gaps.min()
        return np.arange(curve.upper[0] - step / 2, curve.upper[-1] + step, step)
    return np.linspace(_first_age(curve), curve.end, bins + 1)


def _equal_probability_edges(curve: Curve, bins: int) -> Array:
    """Return the edges of bins that hold about equal fractions of the failures."""
    fractions = np.linspace(0, 1 - _sample_reliability(curve, np.array(curve.end)), bins + 1)[1:-1]
    inner = np.append(curve.upper, curve.end)[np.searchsorted(1 - curve.reliability, fractions)]
    return np.unique(np.concatenate([[_first_age(curve)], inner, [curve.end]]))


def _time_limits(contents: Contents) -> tuple[float, float]:
    """Return the first and last age to show: those of the samples, widened for distributions that are out of view."""
    first = min((_first_age(sample.curve) for sample in contents.in_view), default=np.inf)
    last = max((sample.curve.end for sample in contents.in_view), default=0.0)
    if laws := contents.out_of_view(first, last):
        early, most, late = np.transpose([failure_quantile(law, [0.001, 0.8, 0.99]) for law in laws])
        last = max(last, most.max(), late.min())  # so that one long tail does not squeeze the other distributions
        first = min(first, early.min() if early.min() > _FAR_FROM_ZERO * last else 0)
    return first, last


def _thin_ticks(ax: Axes) -> None:
    """Leave room for long labels, which Matplotlib does not allow for."""
    if ax.get_xlim()[1] >= 1e5 and ax.get_xscale() == "linear":
        ax.locator_params(axis="x", nbins=5)


def _height_to_show(values: Array, tallest_bar: float) -> float:
    """Return how much of a curve's height to show. A steep rise at one end is cut off, or it would flatten the rest."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return 0.0
    typical = tallest_bar or np.quantile(finite, 0.95)
    return float(min(finite.max(), 1.6 * typical) if typical else finite.max())


def _plot_over_bars(
    panel: Panel, contents: Contents, bars: list[tuple[Array, Array]], function: Callable[[Line, Array], Floats]
) -> float:
    """Draw a function of each line over each sample's bars, given as edges and heights. Return the first time."""
    shown = np.concatenate([_time_limits(contents), *(edges for edges, _ in bars)])
    margin = 0.1 * np.ptp(shown)
    grid = np.linspace(max(shown.min() - margin, 0), shown.max() + margin, 240)
    tallest_bar = max((heights.max() for _, heights in bars), default=0)
    top = max([tallest_bar, *(_height_to_show(function(line, grid[1:]), tallest_bar) for line in contents.lines)])
    panel.show("x", grid[0], grid[-1])
    panel.show("y", 0, 1.08 * top or 1)
    is_only_sample = len(panel.samples) <= 1 and len(bars) == 1
    for sample, (edges, heights) in zip(contents.samples, bars, strict=True):
        style: dict[str, Any] = {"linestyle": sample.look.linestyle, "linewidth": thinner(0.6)}
        if is_only_sample:
            style = {"fill": True, "alpha": _BAR_OPACITY, "linewidth": 0}
        panel.ax.stairs(heights, edges, color=sample.look.color, label=sample.label, **style)
    start = _NEAR_ZERO * grid[-1]
    for line in contents.lines:
        add_curve(panel, partial(function, line), start=start, **line.style)
    _thin_ticks(panel.ax)
    return float(start)


def _histogram_bars(curve: Curve, data: LifeData, classes: int | None) -> tuple[Array, Array]:
    edges = _inspection_edges(curve) if classes is None else None
    if edges is None:
        edges = _equal_width_edges(curve, _number_of_bins(data, classes))
    return edges, _fractions_failed(curve, edges) / np.diff(edges)


def _data_with_curves(contents: Contents) -> list[tuple[Curve, LifeData]]:
    pairs = [(sample.curve, sample.curve.data) for sample in contents.samples if sample.curve.data is not None]
    if len(pairs) < len(contents.samples):
        raise DataError("This curve was stored without its data, which this plot needs. Make it again from the data.")
    return pairs


def histogram(
    fits: ModelWithData | Sequence[ModelWithData] | Mapping[Any, ModelWithData],
    *,
    classes: int | None = None,
    color: Colours = None,
    label: Labels = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot each fit's probability density (PDF), over a histogram of its data in `classes` bins.

    The bar from a to b has the height (R(a) - R(b)) / (b - a), where R is the Kaplan-Meier or Turnbull curve, so the
    histogram allows for censoring.

    >>> import relkit as rk
    >>> from matplotlib.figure import Figure
    >>> histogram(rk.fit([12, 19, 25, 44], "dn"), ax=Figure().subplots()).get_ylabel()
    'Probability density'
    """
    with drawing(ax) as panel:
        contents = Contents(panel, plottables(fits), color, label)
        if any(isinstance(line.source, AtLoad) for line in contents.lines):
            raise DataError(
                "This distribution is for one stress, but its data is of all stress levels. "
                "Use rk.plot.accelerated(fit, use_load=...)."
            )
        bars = [_histogram_bars(curve, data, classes) for curve, data in _data_with_curves(contents)]
        if not panel.samples:
            raise DataError("A histogram needs data. Give it the result of rk.fit, or a list of such results.")
        first_sample = panel.samples[0]

        def density(line: Line, t: Array) -> Floats:
            """Return the PDF given survival to the earliest entry, as the histogram is."""
            return line.law.pdf(t) / survival_to_entry(line.law, getattr(line.source, "data", first_sample))

        _plot_over_bars(panel, contents, bars, density)
        panel.label_axes(
            x=panel.with_unit("Time", *contents.units), y=panel.with_unit("Probability density", per_unit=True)
        )
        add_legend(panel.ax, "upper right" if len(bars) == 1 else "best")
    return panel.ax


def empirical_hazard(data: LifeData, classes: int | None = None) -> tuple[Array, Array]:
    """Return the edges of some bins, and the failure rate in each.

    With R the Kaplan-Meier or Turnbull curve, the rate in the bin from a to b is

        (R(a) - R(b)) / (integral of R(t) dt from a to b)

    The bins hold about equal fractions of the failures, so that the rates are about equally precise.
    """
    curve = sample_curve(data)
    edges = _inspection_edges(curve) if classes is None else None
    if edges is None:
        edges = _equal_probability_edges(curve, _number_of_bins(data, classes))
    # R is linear between these knots, so the midpoint rule integrates it exactly.
    knots = np.unique(np.concatenate([edges, np.clip(np.append(curve.lower, curve.upper), edges[0], edges[-1])]))
    exposure = np.append(0, np.cumsum(_sample_reliability(curve, (knots[1:] + knots[:-1]) / 2) * np.diff(knots)))
    return edges, _fractions_failed(curve, edges) / np.diff(np.interp(edges, knots, exposure))


def _add_hazard_band(panel: Panel, line: Line, level: Level, start: float) -> float:
    """Draw a fit's band on the hazard function, and return its greatest height."""

    def edges_at(t: Array) -> tuple[Array, Array]:
        lower, upper = level.edges_of(line.source.hazard, t)
        return lower, np.minimum(upper, 1000 * max(panel.ax.get_ylim()))  # an infinite bound would leave a gap

    band = add_band(panel, line.law.hazard, edges_at, level, line.look, start=start)
    return float(np.nanmax(np.asarray(band.get_paths()[0].vertices)[:, 1]))


def hazard(
    fits: Plottables,
    *,
    classes: int | None = None,
    confidence: float | None = None,
    side: str = "both",
    color: Colours = None,
    label: Labels = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot each distribution's hazard function, over each sample's observed failure rate in `classes` bins.

    It takes what `probability` takes. With a `confidence`, each fit gets a band of pointwise confidence intervals, or
    on one `side` of bounds on the hazard function.

    >>> import relkit as rk
    >>> from matplotlib.figure import Figure
    >>> hazard({"Young": rk.Weibull(100, 0.5), "Worn": rk.Weibull(100, 3)}, ax=Figure().subplots()).get_ylabel()
    'Hazard function'
    """
    level = checked_level(confidence, side)
    with drawing(ax) as panel:
        contents = Contents(panel, plottables(fits), color, label)
        banded_lines, _ = contents.with_bands(level, samples=False)
        bars = [empirical_hazard(data, classes) for _, data in _data_with_curves(contents)]
        start = _plot_over_bars(panel, contents, bars, lambda line, t: line.law.hazard(t))
        top = max(panel.ax.get_ylim())
        if level:
            highest = max(_add_hazard_band(panel, line, level, start) for line in banded_lines)
            panel.show("y", 0, min(1.08 * highest, 2 * top))
        panel.label_axes(
            x=panel.with_unit("Time", *contents.units), y=panel.with_unit("Hazard function", per_unit=True)
        )
        place = "best"
        if len(contents.lines) == 1 and not level:  # searching for a place would slow a widget
            place = "upper center" if contents.lines[0].law.hazard(start) > top / 2 else "upper left"
        add_legend(panel.ax, place)
    return panel.ax


def _place_beside_reliability(ax: Axes, contents: Contents) -> str:
    """Return the corner that one reliability function leaves free. Searching for a place would slow a widget."""
    if len(contents.lines) != 1:
        return "best"
    return "lower left" if contents.lines[0].law.sf(np.mean(ax.get_xlim())) > 0.5 else "upper right"


def reliability(
    fits: Plottables,
    *,
    confidence: float | None = None,
    side: str = "both",
    color: Colours = None,
    label: Labels = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot each distribution's reliability function, and each sample as a Kaplan-Meier or Turnbull curve.

    It takes what `probability` takes. With a `confidence`, each fit, curve and `LifeData` gets a band of pointwise
    confidence intervals, or on one `side` of bounds on reliability.

    >>> import relkit as rk
    >>> from matplotlib.figure import Figure
    >>> reliability(rk.kaplan_meier([12, 19, 25, 44]), confidence=0.9, ax=Figure().subplots()).get_ylabel()
    'Reliability'
    """
    level = checked_level(confidence, side)
    with drawing(ax) as panel:
        axes = panel.ax
        contents = Contents(panel, plottables(fits), color, label)
        banded_lines, banded_samples = contents.with_bands(level)
        first, last = _time_limits(contents)
        panel.show("x", first, last + (0.15 if contents.lines else 0.03) * (last - first))
        for line in contents.lines:
            add_curve(panel, line.law.sf, **line.style)
        if level:
            for line in banded_lines:
                edges_at = partial(level.edges_of, line.source.reliability)
                add_band(panel, line.law.sf, edges_at, level, line.look)
            for sample in banded_samples:
                set_edges(add_shading(panel, sample.look, level.describe()), *sample.band(level), steps=True)
        for sample in contents.samples:
            curve = sample.curve
            corners = np.concatenate([[first, curve.end], curve.lower, curve.upper, np.nextafter(curve.lower, -1)])
            times = np.unique(corners) if len(corners) < _MOST_CORNERS else np.linspace(first, curve.end, 1000)
            heights = sample.survival_to_entry * _sample_reliability(curve, times)
            width = thinner(0.7 if sample.label else 0.45)
            axes.plot(times, heights, linewidth=width, label=sample.label, **sample.look.line)
        panel.label_axes(x=panel.with_unit("Time", *contents.units), y="Reliability")
        _thin_ticks(axes)
        add_legend(axes, "best" if level else _place_beside_reliability(axes, contents))
    return axes
