"""The widgets of chapters 11 and 16, against SciPy and closed forms."""

import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import relkit as rk
from relkit.app.widgets.redundancy import _draw as draw_redundancy
from relkit.app.widgets.two_designs import _estimates


def shown(explorer, **values):
    for name, value in values.items():
        explorer.controls[name].value = value
    return explorer.text


@pytest.mark.parametrize("failures", [3, 20])
def test_the_quick_fit_of_two_designs_is_the_maximum_of_the_likelihood(failures):
    times = np.sort(np.random.default_rng(1).weibull(2, (2, 2 * failures)))[:, :failures]

    def cost(x):
        law = {"c": np.exp(x[2]), "scale": np.exp(x[:2, None])}
        survivors = failures * stats.weibull_min.logsf(times[:, -1:], **law).sum()
        return -stats.weibull_min.logpdf(times, **law).sum() - survivors

    a, b, log_shape = optimize.minimize(cost, [0, 0, 0.7]).x
    assert np.ravel(_estimates(np.log(times)[None])) == pytest.approx([b - a, np.exp(log_shape)], abs=1e-4)


def test_the_power_of_a_large_test_is_that_of_the_normal_law():
    text = shown(rk.widgets.two_designs(), units=100, shape=2)
    power = stats.norm.cdf(2 * np.log(1.25) / np.sqrt(2 / 50) - stats.norm.ppf(0.95))
    assert int(re.search(r"in (\d+)%", text)[1]) / 100 == pytest.approx(power, abs=0.04)  # 3 standard errors


@pytest.mark.parametrize(("need", "spares", "common"), [(1, 1, 0.1), (3, 2, 0.3), (2, 4, 0)])
def test_a_bank_of_fans_follows_the_binomial_law(need, spares, common):
    text = shown(rk.widgets.redundancy(), need=need, spares=spares, common=common)
    hazard = (2000 / 26_300) ** 1.06
    truth = [
        1 - np.exp(-share * hazard) * stats.binom.sf(need - 1, need + spares, np.exp((share - 1) * hazard))
        for share in (0, common)
    ]
    assert [float(line.split()[-1]) for line in text.splitlines()[1:]] == pytest.approx(truth, rel=5e-3)


@pytest.mark.parametrize(("need", "spares", "hours"), [(1, 4, 500), (4, 0, 8000)])
def test_the_curves_of_redundancy_lie_within_the_axes(need, spares, hours):
    axes = Figure().subplots(1, 2)
    draw_redundancy(*axes, need=need, spares=spares, common=0.3, hours=hours)
    for ax in axes:
        heights = np.concatenate([line.get_ydata() for line in ax.lines[:-1]])  # the last marks the chosen setting
        assert ax.get_ylim()[0] < heights.min() < heights.max() < ax.get_ylim()[1]
