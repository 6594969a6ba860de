"""The widgets of chapters 12 to 15 show what the chapters say that they show."""

import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import relkit as rk
from relkit.app.widgets.stress_strength import _draw


@pytest.mark.parametrize("factor", [1, 1.5, 2])
def test_the_only_filled_area_is_the_chance_of_failure(factor):
    left, right = Figure().subplots(1, 2)
    _draw(left, right, rk.Normal, rk.Normal, 0.2, 0.1, factor)
    (filled,) = left.collections
    x, y = filled.get_paths()[0].vertices.T
    chance = stats.norm.sf((factor - 1) / np.hypot(0.1 * factor, 0.2))
    assert abs(np.trapezoid(y, x)) == pytest.approx(chance, abs=2e-5)  # the drawing leaves out 1e-5 of each tail


def test_only_random_rates_cover_the_true_b10_of_units_whose_rates_differ():
    explorer = rk.widgets.degradation()
    explorer.controls["unlike"].value = 0.2
    truth = float(re.search(r"True values.* (\d+)\n", explorer.text)[1])
    bounds = re.findall(r"(Common rate|Random rates).*interval (\d+) to (\d+)", explorer.text)
    assert {name: float(low) < truth < float(high) for name, low, high in bounds} == {
        "Common rate": False,
        "Random rates": True,
    }


def test_the_other_fits_are_shown_when_two_readings_give_no_estimate():
    explorer = rk.widgets.degradation()
    for name, value in {"units": 2, "watched": 5000, "nu": 0.6, "unlike": 0.4, "sample": 50}.items():
        explorer.controls[name].value = value
    assert explorer.problem is None
    assert re.search(r"Two readings +no estimate.*more units", explorer.text)
    assert re.search(r"Random rates +\d+", explorer.text)


@pytest.mark.parametrize(
    ("widget", "settings", "advice"),
    [
        ("failure_modes", {"units": 20, "time": 500}, "Add pumps"),
        ("accelerated_test", {"hours": 500}, "Lengthen the test"),
        ("degradation", {"units": 2, "watched": 500, "nu": 0.6, "sample": 5}, "Add units"),
    ],
)
def test_a_sample_without_an_estimate_gets_advice_about_the_controls(widget, settings, advice):
    explorer = getattr(rk.widgets, widget)()
    for name, value in settings.items():
        explorer.controls[name].value = value
    assert isinstance(explorer.problem, rk.NoEstimateError)
    assert advice in explorer.text
