"""What every plot promises: the user's style, colours and labels, second calls, and curves that follow the axes."""

import pickle
from functools import cache
from io import BytesIO

import matplotlib as mpl
import numpy as np
import pytest
from cycler import cycler
from matplotlib import pyplot as plt
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy import stats

import relkit as rk

SHORT = rk.LifeData([12, 19, 25, 31, 44], censored=[50], unit="h")
LONG = rk.LifeData([900, 1300, 1500, 2100, 2600], unit="h")
MOTORS = rk.datasets.load("motorettes")


@pytest.fixture(autouse=True)
def default_style():
    with mpl.style.context("default"):
        yield


def new_axes():
    return Figure().subplots()


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def colours_of(artists):
    return {to_hex(artist.get_color()) for artist in artists}


def outline(band):
    return band.get_paths()[0].vertices[:-1].T


def stretched(data, factor):
    return rk.LifeData.from_intervals(data.lower * factor, data.upper * factor, data.count, columns=data.columns)


def motors(factor=1):
    return rk.fit_accelerated(stretched(MOTORS, factor), "lognormal", load="celsius", relation="arrhenius")


def lasers(factor=1):
    readings = rk.datasets.load("gaas_laser")
    return rk.fit_degradation(
        readings.assign(time=readings.time * factor), limit=10, rates="same", measurement_error=False
    )


def repairs(factor):
    times = np.array([3, 8, 10, 5, 9, 10]) * factor
    return rk.fit_repairs({"system": [1, 1, 1, 2, 2, 2], "time": times, "event": ["repair", "repair", "end"] * 2})


def weibull(factor):
    return (rk.fit(stretched(SHORT, factor), "weibull"),)


# For each plot, its arguments with all times multiplied by a factor.
ARGUMENTS = {
    "probability": weibull,
    "reliability": weibull,
    "hazard": weibull,
    "histogram": weibull,
    "contour": weibull,
    "life_lines": lambda factor: (stretched(SHORT, factor),),
    "modes": lambda factor: (rk.fit_modes(stretched(rk.datasets.load("shock_absorbers"), factor), "weibull"),),
    "accelerated": lambda factor: (motors(factor),),
    "life_against_load": lambda factor: (motors(factor),),
    "degradation": lambda factor: (lasers(factor),),
    "forecast": lambda factor: (repairs(factor), 5 * factor),
    "mean_cumulative": lambda factor: (repairs(factor),),
    "duane": lambda factor: (rk.crow_amsaa(np.array([5, 40, 175, 712]) * factor),),
    "replacement": lambda factor: (rk.replacement(rk.Weibull(1000 * factor, 2.5), planned=1, unplanned=5),),
}


@cache
def arguments(name, factor):
    return ARGUMENTS[name](factor)


def draw(name, ax, factor=1, **options):
    return getattr(rk.plot, name)(*arguments(name, factor), ax=ax, **options)


def test_every_plot_is_listed():
    assert {*ARGUMENTS, "use_style"} == set(rk.plot.__all__)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_a_second_call_takes_the_next_colour_joins_the_legend_and_keeps_both_in_view(name):
    ax = new_axes()
    ax.set_prop_cycle(color=["#110000", "#220000", "#330000", "#440000", "#550000", "#660000"])
    ax.set_xlabel("Mine")
    first = list(draw(name, ax, color="#abcdef", label="$Lot 7$").lines)
    assert "#abcdef" in colours_of(first) <= {"#abcdef", "#333333"}
    before = ax.axis()
    draw(name, ax, 30, label="_Lot 8")
    assert "#110000" in colours_of(ax.lines[len(first) :])
    assert any(text.startswith(r"\$Lot 7\$") for text in legend_of(ax))
    assert any(text.startswith(" _Lot 8") for text in legend_of(ax))
    assert ax.get_xlabel() == "Mine"
    alone = draw(name, new_axes(), 30).axis()
    for left, right, bottom, top in (before, alone):
        slack_x, slack_y = 0.06 * (right - left), 0.06 * (top - bottom)  # Matplotlib's own margins change
        assert ax.get_xlim()[0] <= left + slack_x < right - slack_x <= ax.get_xlim()[1]
        assert ax.get_ylim()[0] <= bottom + slack_y < top - slack_y <= ax.get_ylim()[1]


@pytest.mark.parametrize("name", ARGUMENTS)
def test_the_users_limits_are_kept(name):
    ax = new_axes()
    ax.set(xlim=(20, 200), ylim=(0.1, 0.8))
    assert draw(name, ax).axis() == (20, 200, 0.1, 0.8)


def test_the_users_style_is_followed_and_left_alone():
    style = {"axes.prop_cycle": cycler(color=["k", "k"], linestyle=[":", "-."]), "lines.linewidth": 4, "font.size": 17}
    with mpl.rc_context(style):
        before = dict(mpl.rcParams)
        ax = rk.plot.reliability([rk.Weibull(1, 2), rk.Lognormal(0, 1)], ax=new_axes())
        assert dict(mpl.rcParams) == before
    assert [(line.get_linestyle(), line.get_linewidth()) for line in ax.lines] == [(":", 4), ("-.", 4)]
    assert colours_of(ax.lines) == {"#000000"}
    assert ax.get_legend().get_texts()[0].get_fontsize() == 17


def test_the_cycle_is_shared_with_the_users_own_lines():
    ax = new_axes()
    ax.plot([1, 5000], [0.5, 0.5], label="Target")
    rk.plot.reliability(rk.Weibull(100, 2), ax=ax).plot([1, 2], [0, 1])
    assert [to_hex(line.get_color()) for line in ax.lines] == [to_hex(f"C{i}") for i in range(3)]
    assert legend_of(ax) == ["Target", "Weibull"]
    assert ax.get_xlim()[1] >= 5000


def test_in_the_workbooks_style_a_distribution_has_its_own_colour_once():
    rk.plot.use_style()
    ax = new_axes()
    for scale in (1, 2):
        rk.plot.reliability(rk.Weibull(scale, 2), ax=ax)
    ax.plot([0, 1])
    assert ax.lines[0].get_color() == "#D55E00"
    assert len(colours_of(ax.lines)) == 3
    assert legend_of(ax) == ["Weibull", "Weibull (2)"]


def test_a_second_distribution_is_a_curve_on_the_first_ones_paper():
    ax = rk.plot.probability(LONG, ax=new_axes())  # data alone does not settle the paper
    rk.plot.probability(rk.fit(SHORT, "lognormal"), ax=ax)
    second = rk.fit(LONG, "weibull")
    rk.plot.probability(second, ax=ax)
    p = np.array([0.05, 0.3, 0.5, 0.9])
    assert np.corrcoef(ax.yaxis.get_transform().transform(p), stats.norm.ppf(p))[0, 1] == pytest.approx(1, abs=1e-9)
    t, failed = ax.lines[-1].get_data()
    assert failed == pytest.approx(stats.weibull_min(second.law.shape, scale=second.law.scale).cdf(t))
    assert sum(line.get_marker() != "None" for line in ax.lines) == 2  # each sample once


def test_a_second_fit_of_one_sample_is_shown_where_the_data_is():
    fits = [rk.fit(rk.datasets.load("diesel_fans"), name) for name in ("weibull", "lognormal")]
    ax = rk.plot.reliability(fits[0], ax=new_axes())
    before = ax.get_xlim()
    assert rk.plot.reliability(fits[1], color=np.array([1, 0, 0]), ax=ax).get_xlim() == before
    assert legend_of(ax) == ["Weibull", "Data", "Lognormal"]


@pytest.mark.parametrize("plot", [rk.plot.probability, rk.plot.reliability, rk.plot.hazard])
def test_lines_and_bands_follow_the_limits(plot):
    ax, sharing = Figure().subplots(2, sharex=True)
    ax.set_xlim(5, 80)
    plot(rk.fit(SHORT, "weibull"), confidence=0.9, ax=ax)
    for limits in ((5, 80), (1, 500), (20, 22)):
        sharing.set_xlim(limits)
        for x in (ax.lines[0].get_xdata(), outline(ax.collections[0])[0]):
            assert (x.min(), x.max()) == limits


@pytest.mark.parametrize("side", ["lower", "upper"])
@pytest.mark.parametrize("plot", [rk.plot.probability, rk.plot.reliability, rk.plot.hazard])
def test_a_one_sided_band_reaches_the_chi_square_bound_of_an_exponential(plot, side):
    ax = plot(rk.fit(LONG, "exponential"), confidence=0.8, side=side, ax=new_axes())
    is_high_rate = (side == "upper") == (plot is rk.plot.hazard)
    rate = stats.chi2(10).ppf(0.8 if is_high_rate else 0.2) / (2 * LONG.failures.sum())
    t, height = ax.lines[1].get_data()
    truth = {rk.plot.probability: -np.expm1(-rate * t), rk.plot.reliability: np.exp(-rate * t), rk.plot.hazard: rate}
    assert height == pytest.approx(truth[plot], rel=1e-3)
    assert set(height) <= set(outline(ax.collections[0])[1])
    assert legend_of(ax)[-1].startswith(f"80% {side}")


def test_the_accelerated_band_is_at_the_use_stress_or_else_at_each_level():
    (fit,) = arguments("accelerated", 1)
    (band,) = rk.plot.accelerated(fit, use_load=130, confidence=0.9, ax=new_axes()).collections
    t, failed = outline(band)
    middle = np.argmin(abs(failed[: len(t) // 2] - 0.1))
    assert fit.at(130).quantile(failed[middle]).lower == pytest.approx(t[middle], rel=1e-3)
    assert len(rk.plot.accelerated(fit, confidence=0.9, side="lower", ax=new_axes()).collections) == 4


@pytest.mark.parametrize(("layout", "width"), [(None, 6.4), (None, 3.5), ("constrained", 6.4), ("constrained", 3.5)])
@pytest.mark.parametrize("plot", [rk.plot.probability, rk.plot.contour])
def test_eight_groups_differ_in_three_ways_and_their_legend_hides_nothing(plot, layout, width):
    fits = {f"Supplier {i}": rk.fit(stretched(SHORT, 1.3**i), "weibull") for i in range(8)}
    figure = Figure(figsize=(width, 4.8), layout=layout)
    ax = plot(fits, ax=figure.subplots())
    figure.draw_without_rendering()
    legend = ax.get_legend()
    entries = legend.legend_handles[:8]
    assert legend_of(ax)[:8] == list(fits)
    assert len(colours_of(entries)) == len({entry.get_marker() for entry in entries}) == 8
    assert len({str(entry._unscaled_dash_pattern) for entry in entries}) == 8
    box = legend.get_window_extent()
    assert not box.overlaps(ax.bbox)
    assert not box.overlaps(ax.xaxis.label.get_window_extent())
    assert figure.bbox.count_contains(box.corners()) == 4
    users_own = [entry for entry in ax.legend().legend_handles if isinstance(entry, Line2D)]
    assert len({entry.get_marker() for entry in users_own}) == 8


def test_a_forecast_is_binomial_for_like_units_of_a_known_distribution():
    known = rk.Weibull(1000, 2)
    ax = rk.plot.forecast(known, 600, fleet={100: 40}, limit=500, confidence=0.8, ax=new_axes())
    horizons, expected = ax.lines[0].get_data()
    law = stats.weibull_min(2, scale=1000)
    count = stats.binom(40, 1 - law.sf(np.minimum(100 + horizons, 500)) / law.sf(100))
    assert (horizons[0], horizons[-1]) == (0, 600)
    assert expected == pytest.approx(count.mean())
    assert outline(ax.collections[0])[1].tolist() == [*count.ppf(0.1), *count.ppf(0.9)[::-1]]


def test_the_degradation_plot_has_the_readings_and_an_inverse_gaussian_on_the_limit():
    (fit,) = arguments("degradation", 1)
    ax = rk.plot.degradation(fit, confidence=0.9, ax=new_axes())
    lines = {line.get_label().split(",")[0]: line for line in ax.lines}
    paths = np.vstack([line.get_xydata() for line in ax.lines[: fit.readings.unit.nunique()]])
    assert sorted(paths.tolist()) == sorted(fit.readings[["time", "value"]].to_numpy().tolist())
    assert lines["Failure limit"].get_ydata() == [10, 10]
    assert lines["Mean path"].get_xydata() == pytest.approx(np.array([[0, 0], [fit.law.mu, 10]]))
    t, height = lines["Lifetime PDF"].get_data()
    truth = stats.invgauss(fit.law.nu**2, scale=fit.law.mu / fit.law.nu**2)
    assert (height - 10) / (height.max() - 10) == pytest.approx(truth.pdf(t) / truth.pdf(t).max(), abs=1e-9)
    assert lines["B10 life"].get_xdata()[1] == pytest.approx(truth.ppf(0.1))


def test_a_remaining_life_starts_at_the_last_reading():
    remaining = arguments("degradation", 1)[0].from_last_reading(103)
    lines = {line.get_label(): line for line in rk.plot.degradation(remaining, ax=new_axes()).lines}
    t, height = lines["Lifetime PDF"].get_data()
    assert np.trapezoid(t * (height - 10), t) / np.trapezoid(height - 10, t) == pytest.approx(
        4000 + remaining.law.mu, 1e-3
    )
    assert lines["Readings"].get_ydata().tolist() == remaining.readings.query("unit == 103").value.tolist()


def test_a_figure_is_pickled_cleared_and_saved_as_pdf():
    ax = rk.plot.reliability(rk.fit(SHORT, "weibull"), confidence=0.9, ax=new_axes())
    file = BytesIO()
    pickle.loads(pickle.dumps(ax.figure)).savefig(file, format="pdf")
    assert file.getvalue().startswith(b"%PDF")
    ax.clear()
    assert legend_of(rk.plot.reliability(rk.fit(SHORT, "weibull"), ax=ax)) == ["Weibull", "Data"]


def test_text_is_escaped_for_a_style_that_uses_latex():
    ax = new_axes()
    with mpl.rc_context({"text.usetex": True}):
        rk.plot.probability(rk.fit(SHORT, "weibull"), label=r"5% \lot_7", ax=ax)
    assert (legend_of(ax), ax.get_ylabel()) == ([r"5\% \textbackslash{}lot\_7"], r"Fraction failed (\%)")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("probability", {"color": "mauvish"}, "color is 'mauvish'"),
        ("probability", {"color": ["r", "g"]}, "list of 2, but this plot draws 1"),
        ("modes", {"label": ["a"]}, "list of 1, but this plot draws 3"),
        ("reliability", {"side": "lower"}, "needs a level"),
        ("hazard", {"confidence": 0.9, "side": "left"}, "side is 'left'"),
        ("accelerated", {"confidence": 90}, "confidence is 90"),
        ("contour", {"confidence": []}, "empty"),
        ("duane", {"ax": [1, 2]}, "one Matplotlib Axes"),
    ],
)
def test_a_bad_option_is_named_and_leaves_no_figure_open(name, options, message):
    before = plt.get_fignums()
    with pytest.raises(rk.DataError, match=message):
        draw(name, **{"ax": None} | options)
    assert plt.get_fignums() == before
