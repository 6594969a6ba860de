"""Plots of laws, curves and bare data, life lines, and life against load."""

from itertools import pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy import stats

import relkit as rk

PLOTS = [rk.plot.probability, rk.plot.hazard, rk.plot.reliability]
FEW = rk.LifeData([10, 30], censored=[20, 40], unit="h")
LOOKED = rk.LifeData.from_intervals([0, 10, 20, 25], [10, 20, None, 25], count=[1, 2, 3, 1], entry=[0, 0, 5, 8])
MOTORS = rk.datasets.load("motorettes")


def drawn(plot, *given, width=7, **options):
    figure = Figure(figsize=(width, 3.8), layout="constrained")
    ax = plot(*given, ax=figure.subplots(), **options)
    FigureCanvasAgg(figure).draw()
    return ax


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


def motors(relation="arrhenius"):
    return rk.fit_accelerated(MOTORS, "lognormal", load="celsius", relation=relation)


@pytest.mark.parametrize(("plot", "truth"), list(zip(PLOTS, ["cdf", "hazard", "sf"], strict=True)))
def test_laws_are_drawn_under_their_labels_and_differ_in_dashes(plot, truth):
    shapes = {"young": 0.5, "_ageless": 1, "worn": 3}
    ax = drawn(plot, {label: rk.Weibull(scale=100, shape=shape) for label, shape in shapes.items()})
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()] == list(shapes)
    assert len({line.get_linestyle() for line in ax.lines}) == len({line.get_color() for line in ax.lines}) == 3
    for line, shape in zip(ax.lines, shapes.values(), strict=True):
        (t, y), law = line.get_data(), stats.weibull_min(shape, scale=100)
        assert y == pytest.approx(
            shape / 100 * (t / 100) ** (shape - 1) if truth == "hazard" else getattr(law, truth)(t)
        )


@pytest.mark.parametrize("plot", PLOTS)
def test_every_kind_is_taken_alone_and_together(plot):
    kinds = [FEW, rk.kaplan_meier(FEW), rk.turnbull(LOOKED), rk.fit(FEW, "weibull"), motors().at(150), rk.Normal(50, 5)]
    for given in [*kinds, kinds]:
        ax = drawn(plot, given)
        assert ax.get_legend().get_texts()
        assert np.isfinite(ax.axis()).all()


def test_dots_are_halfway_up_each_step_and_shared_data_is_drawn_once():
    again = rk.LifeData([10, 30], censored=[20, 40])
    ax = drawn(rk.plot.probability, [rk.fit(FEW, "weibull"), rk.fit(again, "dn"), FEW])
    assert list(lines(ax)) == ["Weibull", "DN", "Data"]
    assert lines(ax)["Data"].get_xydata().tolist() == [[10, 0.125], [30, 1 - (0.75 + 0.375) / 2]]


def test_a_model_at_a_load_is_drawn_without_the_data_of_other_loads():
    ax = drawn(rk.plot.reliability, motors().at(150), confidence=0.9)
    assert (list(lines(ax)), len(ax.collections)) == (["Lognormal at 150"], 1)


def test_a_curves_band_is_clopper_and_pearsons_until_a_unit_is_withdrawn():
    (band,) = drawn(rk.plot.reliability, rk.kaplan_meier([10, 20, 30, 40]), confidence=0.9).collections
    low, high = stats.binomtest(3, 4).proportion_ci(0.9)
    inside = [band.get_paths()[0].contains_point((15, y)) for y in (low - 0.01, low + 0.01, high - 0.01, high + 0.01)]
    assert inside == [False, True, True, False]


def test_the_band_of_a_constant_hazard_is_the_fits_own():
    fit = rk.fit([10, 20, 30, 40], "exponential")
    (band,), bounds = drawn(rk.plot.hazard, fit, confidence=0.8).collections, fit.hazard(20, confidence=0.8)
    heights = band.get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == pytest.approx((bounds.lower, bounds.upper), rel=1e-3)


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(rk.DataError, match="bounds"):
        rk.plot.reliability(rk.Weibull(1, 1), confidence=0.9)
    with pytest.raises(rk.DataError, match="has none"):
        rk.plot.probability(rk.LifeData(censored=[5, 6]))


@pytest.mark.parametrize("decades", [0.5, 1.2, 2, 2.6, 6])
def test_log_labels_do_not_overlap_on_a_narrow_plot(decades):
    ax = drawn(rk.plot.probability, rk.LifeData(np.geomspace(1500, 1500 * 10**decades / 2.25, 5)), width=3.5)
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert len(boxes) > 1
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_life_lines_run_from_entry_to_the_last_sight():
    ax = drawn(rk.plot.life_lines, LOOKED)
    spans = sorted((a[1], a[0], b[0]) for each in ax.collections for a, b in each.get_segments())
    assert spans == [(1, 0, 0), (2, 0, 10), (3, 0, 10), (4, 5, 20), (5, 5, 20), (6, 5, 20), (7, 8, 25)]
    assert list(lines(ax)) == ["Failed (1)", "Interval-censored (3)", "Suspended (3)"]


def test_life_lines_of_a_billion_units_keep_the_few_failures():
    data = rk.LifeData.from_intervals([3, 7, 9], [3, 7, None], count=[1, 1, 10**9])
    ax = drawn(rk.plot.life_lines, data)
    assert lines(ax)["Failed (2)"].get_xdata().tolist() == [3, 7]
    assert "150 of 1,000,000,002" in ax.get_ylabel()


@pytest.mark.parametrize("relation", ["arrhenius", "inverse_power", "log_linear"])
def test_life_is_straight_against_load(relation):
    fit = motors(relation)
    ax = drawn(rk.plot.life_against_load, fit, use_load=130)
    x, y = ax.transData.transform(lines(ax)["B10"].get_xydata()).T
    assert y == pytest.approx(np.interp(x, x[[0, -1]], y[[0, -1]]))
    load, life = lines(ax)["B10"].get_xydata()[10]
    assert fit.at(load).law.cdf(life) == pytest.approx(0.1)
    assert set(lines(ax)["Failed"].get_ydata()) == set(MOTORS.failures)
    assert sum(int(text.get_text()) for text in ax.texts) == MOTORS.n_survivors


def test_lives_are_moved_to_one_value_of_a_second_load():
    heat, volts = np.tile([[50, 50, 90, 90], [10, 20, 10, 20]], 2)
    life = np.exp(-heat / 20) * 1e6 / volts * np.repeat([0.8, 1.25], 4)
    data = rk.LifeData.from_intervals(life, life, columns={"heat": heat, "volts": volts})
    fit = rk.fit_accelerated(data, "lognormal", load=["heat", "volts"], relation=["log_linear", "inverse_power"])
    ax = drawn(rk.plot.life_against_load, fit, use_load=(40, 5))
    assert lines(ax)["Failed"].get_ydata() == pytest.approx(life * volts / 5, rel=1e-4)
    assert "volts = 5" in ax.get_xlabel()
