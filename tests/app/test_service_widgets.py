"""The widgets of chapters 18 and 20 agree with SciPy."""

import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate, optimize, stats

import relkit as rk
from relkit.app.widgets.replacement import _draw as draw_replacement


def moved(explorer, **values):
    for name, value in values.items():
        explorer.controls[name].value = value
    return explorer.text


def test_the_forecast_shows_the_hidden_count_and_binomial_plug_in_bounds():
    text = moved(rk.widgets.forecast(), seen=20, fleet=4)
    lives = np.sort(1000 * np.random.default_rng(4).weibull(2, 300))
    now = lives[19]
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(lives[:20], right=[now] * 280), 2, floc=0, scale=1000)
    chance = 1 - np.exp((now / scale) ** shape - (2 * now / scale) ** shape)
    happened = np.sum(lives <= 2 * now) - 20
    plug_in, predictive = re.findall(r"([\d.]+) expected, 90% prediction interval (\d+) to (\d+), (\w+)", text)
    assert text.startswith("Simulated fleet 4:")
    assert f", {happened} failed" in text
    assert float(plug_in[0]) == pytest.approx(280 * chance, abs=0.06)
    assert [int(end) for end in plug_in[1:3]] == list(stats.binom.ppf([0.05, 0.95], 280, chance))
    assert int(predictive[1]) < int(plug_in[1]) < int(plug_in[2]) < int(predictive[2])
    for _, low, high, verdict in (plug_in, predictive):
        assert (verdict == "covered") == (int(low) <= happened <= int(high))


def test_the_best_age_and_the_readers_agree_with_quadrature():
    law = stats.weibull_min(3, scale=1000)

    def share(age):
        return (law.sf(age) + 10 * law.cdf(age)) / integrate.quad(law.sf, 0, age)[0] / (10 / law.mean())

    best = optimize.minimize_scalar(share, bounds=(100, 1000))
    text = moved(rk.widgets.replacement(), shape=3, unplanned=10)
    assert f"Optimal age: {best.x:.0f} h, which saves {1 - best.fun:.1%}" in text
    assert f"800 h, which saves {1 - share(800):.1%}; {law.cdf(800):.1%}" in text


@pytest.mark.parametrize("shape", [0.5, 1, 6])
@pytest.mark.parametrize("unplanned", [1, 100])
@pytest.mark.parametrize("age", [50, 2000])
def test_the_cost_curve_and_the_readers_age_are_within_the_axes(shape, unplanned, age):
    ax = Figure().subplots()
    draw_replacement(ax, shape, unplanned, age)
    curve, _, yours, *_ = ax.lines
    bottom, top = ax.get_ylim()
    assert np.mean(curve.get_ydata() < top) > 0.7  # the cost rate is unbounded as the age tends to 0
    assert curve.get_ydata().min() > bottom
    assert bottom < yours.get_ydata()[0] < top
    assert yours.get_ydata()[0] == pytest.approx(np.interp(age, *curve.get_data()))


def test_replacing_only_adds_cost_at_a_constant_hazard():
    text = moved(rk.widgets.replacement(), shape=1)
    assert "never pays" in text
    assert f"costs {1 / (5 * np.expm1(0.8)):.1%} more" in text
