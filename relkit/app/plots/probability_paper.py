"""The probability plot, and probability paper: axes on which the CDF of a distribution is a straight line.

With the time axis scaled by g, a fraction failed p is drawn at the height g(Q(p)), where Q is the quantile function of
the distribution. The CDF is then the line y = x. For the Weibull distribution g is the logarithm, and the height is a
linear function of ln(-ln(1 - p)) whatever the parameters, which gives the usual Weibull paper. For a family that is not
of location-scale form in g(t), such as the gamma or DN, the paper depends on the shape.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from relkit.app.plots.axes import length_in_font_sizes, log_ticks, marker_size, plain_tick_labels
from relkit.app.plots.contents import Contents, Plottables, failure_quantile, plottables
from relkit.app.plots.curves import Level, add_band, add_curve, add_shading, checked_level, set_edges
from relkit.app.plots.legends import add_legend
from relkit.app.plots.panel import Panel, drawing
from relkit.app.plots.series import Colours, Labels, Look
from relkit.app.plots.user_text import typeset
from relkit.data.life_data import LifeData
from relkit.distributions import Alpha, Family, Law, Weibull
from relkit.errors import DataError
from relkit.inference.fitted_model import FittedModel
from relkit.inference.nonparametric.curves import Curve, sample_curve
from relkit.messages import PythonAdvice
from relkit.numerics import Array, Floats

# Candidates for ticks, the roundest first.
_PERCENTS = np.array([50, 10, 90, 1, 99, 0.1, 99.9, 0.01, 1e-3, 1e-4, 1e-5, 30, 70, 5, 2, 20, 0.5, 0.2, 95, 0.05, 0.02])
_DIGITS = np.array([1, 5, 2, 3, 1.5, 4, 7, 2.5, 1.2, 6, 8, 9, 1.1, 1.3, 1.4, 3.5, 4.5])
_MOST_POINTS = 400
_NO_DISTRIBUTION = "Weibull paper, until a distribution is drawn"
# The fraction axis is tabulated between these tail probabilities, and is flat beyond them.
_LOWER_TAIL = 1e-12
_UPPER_TAIL = 1e-9
_MOST_EXTRAPOLATION = 30  # the factor by which the time axis may extend beyond the data, to show more of the line


def plotting_positions(data: LifeData | Curve) -> tuple[Array, Array]:
    """Return times and fractions failed: the middle of each step of the sample's curve, or its top at an inspection."""
    curve = data if isinstance(data, Curve) else sample_curve(data)
    before = np.append(1, curve.reliability[:-1])
    at_top = (curve.lower < curve.upper) & (curve.reliability > 0)
    times = curve.upper
    failed = 1 - np.where(at_top, curve.reliability, (before + curve.reliability) / 2)
    if len(times) > _MOST_POINTS:  # keep every point of the tails, and fewer towards the middle
        half = np.geomspace(1, len(times) / 2, _MOST_POINTS // 2).astype(int) - 1
        kept = np.unique(np.concatenate([half, len(times) - 1 - half]))
        return times[kept], failed[kept]
    return times, failed


class _RoundTicks(ticker.Locator):
    """Takes round numbers in turn, and puts a tick at each that is in view and far enough from those already chosen."""

    def __init__(self, candidates: Callable[[float, float], Array], most: int, least_gap: float) -> None:
        self._candidates = candidates  # from the limits of the axis
        self._most = most
        self._least_gap = least_gap  # as a multiple of the font size

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        candidates = self._candidates(low, high)
        candidates = candidates[(candidates >= low) & (candidates <= high)]
        first, last, *positions = axis.get_transform().transform(np.append([low, high], candidates)).tolist()
        gap = abs(last - first) * max(1 / self._most, self._least_gap / length_in_font_sizes(axis))
        chosen: list[int] = []
        for i, position in enumerate(positions):
            if all(abs(positions[j] - position) > gap for j in chosen):
                chosen.append(i)
        return np.sort(candidates[chosen])


def _round_fractions(low: float, high: float) -> Array:
    evenly_spaced = ticker.MaxNLocator(6).tick_values(low, high) if high < 3 * low else []  # for a close view
    return np.append(_PERCENTS / 100, evenly_spaced)


def _round_times(low: float, high: float) -> Array:
    decades = 10.0 ** np.arange(np.floor(np.log10(max(low, high / 1e9))), np.log10(high))
    return np.outer(_DIGITS, decades).astype(float).ravel()


def _set_fraction_scale(ax: Axes, law: Family) -> None:
    """Scale the vertical axis by g(Q(p)).

    Matplotlib calls a scale many times, so it is tabulated once, against the quantiles z of the family's standard
    distribution. In z the height is nearly linear, which makes linear interpolation accurate.
    """
    standard = law.form.kernel
    z = np.linspace(standard.score(-_LOWER_TAIL), standard.score(np.log(_UPPER_TAIL)), 400)
    if isinstance(law, Alpha):  # its z is linear in -1 / t already
        heights = z
    else:
        with np.errstate(all="ignore"):
            quantiles = law._time_at(standard.logsf(z))  # from ln R, since `ppf` loses digits in the upper tail
            heights = quantiles if law.form.linear else np.log(quantiles)
        z, heights = z[np.isfinite(heights)], heights[np.isfinite(heights)]

    def height(p: Floats) -> Floats:
        return np.interp(standard.score(np.log1p(-np.clip(p, _LOWER_TAIL, 1 - _UPPER_TAIL))), z, heights)

    def fraction(y: Floats) -> Floats:
        return -np.expm1(standard.logsf(np.interp(y, heights, z)))

    ax.set_yscale("function", functions=(height, fraction))
    ax.yaxis.set_major_locator(_RoundTicks(_round_fractions, most=14, least_gap=1.2))
    ax.yaxis.set_major_formatter(ticker.FuncFormatter(lambda p, _: f"{100 * p:g}"))


def _reciprocal(t: Floats) -> Floats:
    return -1 / np.where(np.asarray(t) == 0, 1e-300, t)


def _set_time_scale(ax: Axes, law: Family) -> None:
    """Scale the time axis: linearly for the normal and Gumbel, by -1 / t for the alpha, and else logarithmically."""
    if isinstance(law, Alpha):
        ax.set_xscale("function", functions=(_reciprocal, _reciprocal))
        ax.xaxis.set_major_locator(_RoundTicks(_round_times, most=9, least_gap=4))
        plain_tick_labels(ax.xaxis)
    elif law.form.linear:
        ax.set_xscale("linear")
    else:
        ax.set_xscale("log")
        log_ticks(ax.xaxis)


def _time_limits(times: Array, line_ends: Array, *, linear: bool) -> Array:
    """Return limits for the time axis that show the data's `times` and the ends of the line."""
    margins = np.array([-0.03, 1.03])
    if linear:
        shown = np.append(times, line_ends[np.isfinite(line_ends)])
        return np.asarray(shown.min() + np.ptp(shown) * margins)
    times = times[times > 0] if (times > 0).any() else line_ends
    line_ends = np.clip(line_ends, times.min() / _MOST_EXTRAPOLATION, times.max() * _MOST_EXTRAPOLATION)
    shown = np.log(np.append(times, line_ends))
    return np.asarray(np.exp(shown.min() + np.ptp(shown) * margins))


def fraction_limits(law: Law | None, failed: Array) -> Array:
    """Return limits for the fraction axis that leave a margin around the points, and reach down to 1% or lower."""
    top = 1 - (1 - failed.max(initial=0.2)) / 2.5
    if law and (ever_failing := law.cdf(np.inf)) < 0.2:  # a limited failure population needs a lower top
        top = min(3 * max(ever_failing, failed.max(initial=0)), top)
    bottom = min(failed.min(initial=1) / 3, top / 10, 0.01)
    return np.array([bottom, top])


def set_probability_axes(panel: Panel, law: Law | None, times: Array, failed: Array) -> None:
    """Turn an Axes into probability paper, and bring some points and a distribution's line into view.

    The paper is that of the first distribution drawn on the Axes. A composite one, or none, gets Weibull paper.
    """
    ax = panel.ax
    is_new = not isinstance(panel.layout, Family) and (law is not None or panel.layout != _NO_DISTRIBUTION)
    paper = next(each for each in (panel.layout, law, Weibull(1.0, 1.0)) if isinstance(each, Family))
    fractions = fraction_limits(law, failed)
    line_ends = law.ppf(fractions) if law else np.array([times[times > 0].min() / 1.5, times.max() * 1.5])
    first, last = _time_limits(times, np.asarray(line_ends), linear=paper.form.linear)
    panel.show("x", first, last, (-np.inf if paper.form.linear else 0, np.inf))
    panel.show("y", fractions[0], fractions[1], (0, 1))
    if is_new:
        _set_fraction_scale(ax, paper)
        _set_time_scale(ax, paper)
        panel.layout = paper if law else _NO_DISTRIBUTION
    panel.label_axes(y=typeset("Fraction failed (%)"))


def _band_label(level: Level) -> str:
    return level.describe() if level.side == "both" else f"{level.describe(kind='')} on life"


def add_probability_band(panel: Panel, model: FittedModel, level: Level, look: Look) -> None:
    """Draw a model's band on the fraction failed. Its side is that of the bound on life and on reliability."""

    def edges_at(t: Array) -> tuple[Array, Array]:
        lower, upper = level.edges_of(model.reliability, t)
        return 1 - lower, 1 - upper

    add_band(panel, model.law.cdf, edges_at, level, look, label=_band_label(level))


def draw_on_paper(panel: Panel, contents: Contents, level: Level | None, paper: Law | None) -> None:
    """Draw distributions as lines and samples as points, on the probability paper of `paper` if the Axes has none."""
    banded_lines, banded_samples = contents.with_bands(level)
    points = []
    for sample in contents.in_view:
        t, p = plotting_positions(sample.curve)
        points.append((t, 1 - sample.survival_to_entry * (1 - p)))
    times, failed = np.hstack([np.empty((2, 0)), *points])  # all that the axes must show
    size = marker_size(max((len(t) for t, _ in points), default=0))
    for law in contents.out_of_view(times.min(initial=np.inf), times.max(initial=0)):
        tails = failure_quantile(law, [0.02, 0.97])
        times, failed = np.append(times, tails), np.append(failed, law.cdf(tails))
    if not contents.lines and not (times > 0).any():
        raise DataError(
            "A probability plot shows failures after age 0, and this data has none.",
            PythonAdvice("plot_life_lines", "Try rk.plot.life_lines."),
        )
    set_probability_axes(panel, paper, times, failed)
    for line in contents.lines:
        has_points = any(sample.look == line.look for sample in contents.samples)
        key = {"marker": line.look.marker, "markersize": marker_size(0)} if has_points else {}
        add_curve(panel, line.law.cdf, key=key, **line.style)
    if level:
        for line in banded_lines:
            add_probability_band(panel, line.source, level, line.look)
        for sample in banded_samples:
            t, lower, upper = sample.band(level)
            t = np.maximum(t, t[-1] / 1e9)  # since a logarithmic axis has no 0
            set_edges(add_shading(panel, sample.look, _band_label(level)), t, 1 - upper, 1 - lower, steps=True)
    for sample, (t, p) in zip(contents.samples, points, strict=False):  # the rest are drawn already
        panel.ax.plot(t, p, markersize=size, label=sample.label, **sample.look.points)
    panel.label_axes(x=panel.with_unit("Time", *contents.units))


def probability(
    fits: Plottables,
    *,
    confidence: float | None = None,
    side: str = "both",
    color: Colours = None,
    label: Labels = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a probability plot, with distributions as lines and data as points.

    `fits` is a fit or another model with a `law`, a distribution, a curve or `LifeData`: one, a list, or a dict from
    labels to them. A fit is drawn with its data, but a model at one stress is not. The probability paper is that of the
    first distribution on the Axes, or Weibull paper if there is none. That distribution is a straight line, so the
    points bend away from it where it fits badly. Another family is drawn as a curve on the same paper.

    With a `confidence`, each fit, curve and `LifeData` gets a band of pointwise confidence intervals. `side="lower"`
    draws the lower bound on life and on reliability, which lies above and to the left of the line.

    There is one point for each distinct failure time. Its plotting position is halfway up the step of the Kaplan-Meier
    curve R there:

        F = 1 - (R before + R after) / 2

    With no suspensions or ties, the i-th of n failures is at (i - 0.5) / n. An interval-censored failure is plotted at
    the end of its interval and at the top of Turnbull's step, F = 1 - R after, or halfway up if that would be 100%.
    Under left truncation, R is multiplied by the fitted probability of surviving to the earliest entry. Of more than
    400 points, those in the middle are thinned.

    >>> import relkit as rk
    >>> from matplotlib.figure import Figure
    >>> probability(rk.fit([12, 19, 25, 44], "dn"), ax=Figure().subplots()).lines[-1].get_ydata()
    array([0.125, 0.375, 0.625, 0.875])
    """
    level = checked_level(confidence, side)
    with drawing(ax) as panel:
        contents = Contents(panel, plottables(fits), color, label)
        draw_on_paper(panel, contents, level, contents.lines[0].law if contents.lines else None)
        add_legend(panel.ax, "lower right" if panel.n_series == 1 and not level else "best")
    return panel.ax
