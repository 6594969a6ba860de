"""The figure of a report."""

from base64 import b64encode
from collections.abc import Callable
from io import BytesIO
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from relkit.app import plots
from relkit.app.plots.axes import INK
from relkit.app.plots.style import COLOURS, PALETTE, styled
from relkit.app.plots.user_text import drawable, lend_fonts, literal
from relkit.app.reports.analysis.lifetimes import oldest
from relkit.app.reports.analysis.phrases import distribution_name
from relkit.app.reports.analysis.result import AnalysisResult, Chart
from relkit.app.reports.wording import printable
from relkit.formatting import percent
from relkit.inference.estimate import Estimate
from relkit.methods.repairs.fit import fit_repairs, fitted_mcf, unobserved_ages
from relkit.methods.replacement import Replacement
from relkit.numerics import Array

# Lengths are in inches.
SIZE = (9.0, 3.8)  # of a row of plots, before the legends are added below
_PLOTS_IN_A_ROW = 2
_PLOT_WIDTH = 3.9
_AXIS_HEIGHT = 0.5  # for the ticks and the label
_LEGEND_ROW_HEIGHT = 0.2
_LEGEND_MARK_WIDTH = 0.6  # with the gaps beside it
_LETTER_WIDTH = 0.08  # of a wide letter

_BAND: dict[str, Any] = {"alpha": 0.15, "linewidth": 0}
_MOST_ROWS_FOR_A_BAND = 20_000  # a band from more rows would be slow to compute, and mostly too thin to see
_FEWEST_BAND_POINTS, _MOST_BAND_POINTS = 9, 31
_BAND_EFFORT = 60_000  # the rows times the distributions times the points to aim at


def _chart(ax: Axes, result: AnalysisResult, chart: Chart | Replacement) -> None:
    """Draw a quantity with its interval against age. If it has no point estimate, the line is its lower bound."""
    in_unit = f" ({literal(result.unit, 'time unit')})" if result.unit else ""
    if isinstance(chart, Replacement):
        plots.replacement(chart, ax=ax).set(title="Cost rate against age", xlabel=f"Replacement age{in_unit}")
        ax.yaxis.set_major_formatter("{x:.4g}")  # a common factor above the axis would run into the title
    else:
        band = chart.estimate_at(chart.ages)
        level = percent(band.confidence)
        shade = COLOURS.get(result.law, PALETTE[0])
        line, label = (band.lower, f"{level} lower bound") if np.isnan(band.value).all() else (band.value, "Estimate")
        ax.plot(chart.ages, line, color=shade, label=label)
        ax.fill_between(chart.ages, band.lower, band.upper, color=shade, label=f"{level} interval", **_BAND)
        ax.set(title=chart.title, xlabel=chart.x_label + in_unit, ylabel=chart.quantity, xlim=chart.ages[[0, -1]])
        ax.locator_params("x", nbins=5)  # more labels of six digits would overlap
        ax.legend(loc="lower left" if line[0] > line[-1] else "upper left")
    lend_fonts(ax)


def _confidence(result: AnalysisResult) -> float:
    return next(iter(result.estimates.values())).confidence


def _reliability_at(ages: Array, result: AnalysisResult) -> Estimate:
    """Return the reliability with a two-sided interval at the report's confidence level."""
    band: Estimate = result.model.reliability(ages, confidence=_confidence(result))
    return band


def _with_band(ax: Axes, result: AnalysisResult, plot: Callable[..., Axes], title: str) -> None:
    """Draw the data and the fitted model with a pointwise confidence band, unless the data is too large for that."""
    data = result.model.data
    rows = len(data.lower)
    plot(result.model, ax=ax).set_title(title)
    if rows > _MOST_ROWS_FOR_A_BAND:
        return
    points = int(np.clip(_BAND_EFFORT / rows / max(len(result.spanned), 1), _FEWEST_BAND_POINTS, _MOST_BAND_POINTS))
    if result.kind == "modes" and data.has_intervals:  # each row's likelihood is then an integral
        points = _FEWEST_BAND_POINTS
    scale = ax.xaxis.get_transform()
    first, last = scale.transform(np.array(ax.get_xlim()))
    ages = np.maximum(scale.inverted().transform(np.linspace(first, last, points)), 0)
    band = _reliability_at(ages, result)
    bounds = (1 - band.upper, 1 - band.lower) if plot is plots.probability else (band.lower, band.upper)
    ax.fill_between(ages, *bounds, color=ax.lines[0].get_color(), **_BAND)
    ax.set_title(f"{title}, with a two-sided {percent(band.confidence)} band")


def _sample_paper(ax: Axes, result: AnalysisResult) -> None:
    _with_band(ax, result, plots.probability, "Probability plot")


def _modes_paper(ax: Axes, result: AnalysisResult) -> None:
    plots.modes(result.model, ax=ax).set_title("Probability plot, by mode")


def _stresses_paper(ax: Axes, result: AnalysisResult) -> None:
    assert result.accelerated is not None
    plots.accelerated(result.accelerated, use_load=result.model.load, ax=ax).set_title("Probability plot, by stress")


def _groups_paper(ax: Axes, result: AnalysisResult) -> None:
    """Draw the model with one shape, on which the ratios rest. A group with no failures has no line."""
    groups = result.model
    shown = {name: groups.at(name) if name in groups.laws else data for name, data in groups.samples.items()}
    plots.probability(shown, ax=ax).set_title("Probability plot, by group, with a common shape")


def _mean_cumulative(ax: Axes, result: AnalysisResult) -> None:
    """Draw the MCF with both fitted processes: the power law of any forecast, and the constant rate of the MTBF."""
    repairs = result.model
    plots.mean_cumulative(repairs, power_law="beta" in result.facts, confidence=repairs.confidence, ax=ax)
    ages = np.r_[repairs.entries.min(), unobserved_ages(repairs).ravel(), repairs.ends.max()]
    (line,) = ax.plot(ages, fitted_mcf(repairs, ages, beta=1), ":", color=INK)
    handles, labels = _entries(ax)
    ax.legend([*handles, line], [*labels, "Constant rate"], loc="upper left")
    ax.set_title("Mean cumulative function")


def _growth(ax: Axes, result: AnalysisResult) -> None:
    """Draw a Duane plot, which is for one system, or else the power law against the systems' MCF."""
    if result.model.kind in ("several systems", "late entry"):
        plots.mean_cumulative(fit_repairs(result.data), power_law=True, confidence=None, ax=ax)
        ax.set_title("Mean cumulative function")
        return
    plots.duane(result.model, ax=ax).set_title("Duane plot")
    if result.unit and result.model.mtbf:
        ax.set_xlabel(f"{ax.get_xlabel()} ({literal(result.unit, 'time unit')})")


def _campaign(ax: Axes, result: AnalysisResult) -> None:
    """Draw the reliability in each trial, and then the headline's estimate, which follows the last fixes."""
    history, final = result.model.history().reliability, result.facts["final_reliability"]
    after = len(history) + 1
    ax.plot(history.index, history, drawstyle="steps-mid", color=PALETTE[0], label="In each trial")
    ax.plot([after, after], [final.lower, final.upper], "_-", color=PALETTE[1], markersize=9)
    label = f"After the last fixes, with its {percent(final.confidence)} credible interval"
    ax.plot(after, final.value, "D", color=PALETTE[1], label=label)
    ax.set(title="Reliability growth", xlabel="Trial", ylabel="Reliability", ylim=(0, 1.02))
    ax.locator_params("x", integer=True)
    ax.legend(loc="lower right")


def _degradation(ax: Axes, result: AnalysisResult) -> None:
    plots.degradation(result.model, ax=ax).set_title("Degradation paths")


def _reliability(ax: Axes, result: AnalysisResult) -> None:
    _with_band(ax, result, plots.reliability, "Reliability")


def _reliability_alone(ax: Axes, result: AnalysisResult) -> None:
    """Draw the reliability of a model that has no lifetimes to draw with it, as at the use stress."""
    law = result.model.law
    ages = np.linspace(0, law.ppf(0.9 * law.cdf(np.inf)), 41)
    title = "Reliability at the use stress" if result.kind == "stresses" else "Reliability"
    chart = Chart(title, "Reliability", ages, lambda at: _reliability_at(at, result))
    _chart(ax, result, chart)


def _reliability_bound(ax: Axes, result: AnalysisResult) -> None:
    """Draw the lower bound after a test with no failures, until it is well below a half and past the oldest unit."""
    model = result.model
    ages = np.linspace(0, max(model.quantile(0.6).lower, 1.2 * oldest(model.data)), 200)
    ax.axvline(oldest(model.data), color=INK, linewidth=1, label="Oldest unit")
    _chart(ax, result, Chart("", "Reliability", ages, model.reliability))


class _UsualPlots(NamedTuple):
    """The plots of one kind of analysis, of which the first is the overview, and their description."""

    plots: tuple[Callable[[Axes, AnalysisResult], None], ...]
    description: str


_AGAINST_DISTRIBUTION = "The data against the fitted {law} distribution"
_USUAL = {
    "sample": _UsualPlots((_sample_paper, _reliability), _AGAINST_DISTRIBUTION),
    "zero_failure": _UsualPlots((_reliability_bound,), "The lower bound on reliability under the {law} distribution"),
    "modes": _UsualPlots((_modes_paper, _reliability), _AGAINST_DISTRIBUTION),
    "stresses": _UsualPlots((_stresses_paper, _reliability_alone), _AGAINST_DISTRIBUTION),
    "groups": _UsualPlots((_groups_paper,), "Each group's failures and fitted line, with a common shape"),
    "repairs": _UsualPlots((_mean_cumulative,), "The mean number of repairs against age"),
    "degradation": _UsualPlots((_degradation, _reliability_alone), "The readings, the limit and the fitted life"),
    "growth": _UsualPlots((_growth,), "The failures against the fitted power law"),
    "campaign": _UsualPlots((_campaign,), "The estimated reliability in each trial, and after the last"),
    "system": _UsualPlots((_reliability_alone,), "The system's reliability against age"),
}


def leading(ax: Axes, result: AnalysisResult) -> None:
    """Draw the one plot that goes with the headline."""
    if asked := [table.chart for table in result.tables.values() if table.asked and table.chart]:
        _chart(ax, result, asked[0])
        return
    _USUAL[result.kind].plots[0](ax, result)
    legend = ax.get_legend()
    if legend and legend.get_bbox_to_anchor() is ax.bbox:  # and not outside the plot
        legend.set_loc("best")


def draw(figure: Figure, result: AnalysisResult) -> None:
    """Draw the usual plots of the analysis, and then each table's chart."""
    usual = _USUAL[result.kind].plots
    charts = [table.chart for table in result.tables.values() if table.chart]
    n_plots = len(usual) + len(charts)
    n_rows = ceil(n_plots / _PLOTS_IN_A_ROW)
    legend_rows = []
    for place in range(n_plots):
        ax = figure.add_subplot(n_rows, min(n_plots, _PLOTS_IN_A_ROW), place + 1)
        if place < len(usual):
            usual[place](ax, result)
        else:
            _chart(ax, result, charts[place - len(usual)])
        legend_rows.append(_move_legend_below(ax, _stress_title(result) if place == 0 else ""))
    figure.set_figheight(n_rows * (SIZE[1] + _LEGEND_ROW_HEIGHT * max(legend_rows)))


def _entries(ax: Axes) -> tuple[list[Any], list[str]]:
    """Return the handles and the labels of a plot's legend."""
    legend = ax.get_legend()
    assert legend is not None
    return [handle for handle in legend.legend_handles if handle], [text.get_text() for text in legend.get_texts()]


def _move_legend_below(ax: Axes, title: str) -> int:
    """Move a legend under its plot, where it can cover nothing, and return its number of rows."""
    handles, labels = _entries(ax)
    columns = max(int(_PLOT_WIDTH / (_LEGEND_MARK_WIDTH + _LETTER_WIDTH * max(map(len, labels)))), 1)
    below = ax.transAxes + ScaledTranslation(0, -_AXIS_HEIGHT, ax.figure.dpi_scale_trans)
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (0, 0), "bbox_transform": below, "borderaxespad": 0}
    ax.legend(handles, labels, ncols=columns, title=title, title_fontsize=9, alignment="left", **place)
    lend_fonts(ax)
    rows = ceil(len(labels) / columns)
    return rows + 1 if title else rows


def _stress_title(result: AnalysisResult) -> str:
    """Name the stresses in a legend, each with its unit unless its name holds that."""
    titles = []
    for (stand_in, name), unit in zip(_stress_names(result).items(), result.stress_units, strict=True):
        titles.append(literal(name if unit in name else f"{name} ({unit})", stand_in))
    return ", ".join(titles)


def _stress_names(result: AnalysisResult) -> dict[str, str]:
    names = result.accelerated.load if result.accelerated else ()
    return {f"Stress no. {place}": name for place, name in enumerate(names, 1)}


def description(result: AnalysisResult) -> str:
    """Say what the figure shows, for a reader who cannot see it."""
    return _USUAL[result.kind].description.format(law=distribution_name(result.law))


def key(result: AnalysisResult) -> str:
    """Say what the plots' stand-ins mean, where no installed font can draw a user's words."""
    words = {"the time unit": result.unit} | _stress_names(result)
    if result.kind == "groups":
        words |= {f"No. {place}": name for place, name in enumerate(result.model.samples, 1)}
    if result.kind == "modes":
        words |= {f"Mode no. {place}": name for place, name in enumerate(result.model.modes, 1)}
    meanings = [f"{stand_in} is {printable(text)}" for stand_in, text in words.items() if not drawable(text)]
    return f"In the plots, {'; '.join(meanings)}." if meanings else ""


def png(result: AnalysisResult, dpi: int) -> tuple[str, str]:
    """Return the figure as a PNG in base 64, and the text that a notebook shows in its place."""
    file = BytesIO()
    with style.context("default"), styled():  # so that nothing depends on the user's matplotlibrc or rcParams
        figure = Figure(figsize=SIZE)
        draw(figure, result)
        figure.savefig(file, format="png", dpi=dpi, metadata={"Software": None})
    return b64encode(file.getvalue()).decode(), repr(figure)
