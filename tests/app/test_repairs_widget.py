"""The repairs widget's figures, worked again from the crosses that it draws."""

import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import relkit as rk
from relkit.app.widgets.repairs import _draw


def drawn(**changes):
    left, right = Figure().subplots(1, 2)
    text = _draw(left, right, **{"beta": 2.0, "systems": 40, "each": 20, "spread": 0.0, "sample": 1} | changes)
    return text, *left.lines[0].get_data()


@pytest.mark.parametrize(("beta", "verdict"), [(0.5, "decreasing rate"), (2.0, "increasing rate")])
def test_the_repairs_follow_the_power_law_and_the_text_follows_from_them(beta, verdict):
    text, ages, _ = drawn(beta=beta)
    assert stats.kstest(ages, stats.powerlaw(beta, scale=1000).cdf).pvalue > 0.01
    mean, z, shape = map(float, re.findall(r"(?:hours|z|β): (-?[\d.]+),", text))
    assert mean == pytest.approx(len(ages) / 40, abs=0.006)
    assert z == pytest.approx((ages.mean() - 500) / stats.uniform(0, 1000).std() * len(ages) ** 0.5, abs=0.006)
    assert shape == pytest.approx(-1 / np.log(ages / 1000).mean(), abs=0.006)
    assert f"p < 0.001: {verdict}" in text


def test_one_system_and_one_repair_are_singular():
    texts = [drawn(systems=1, each=1, sample=sample)[0] for sample in range(1, 10)]
    assert any(text.startswith("Simulated: 1 system, with 1 repair in all") for text in texts)


def test_the_counts_have_the_negative_binomials_mean_and_variance():
    counts = np.bincount(drawn(systems=4000, each=4, spread=0.5)[2])[1:]
    assert (counts.mean(), counts.var()) == pytest.approx((4, 4 + (4 * 0.5) ** 2), rel=0.1)


def test_a_system_without_repairs_has_a_poisson_bound_and_no_trend():
    explorer = rk.widgets.repairs()
    for name, value in {"systems": 1, "each": 1, "sample": 2}.items():
        explorer.controls[name].value = value
    assert f"0.00, 90% interval 0.00 to {-np.log(0.05):.2f}\nToo few repairs" in explorer.text
