"""The widget of chapter 3 shows that Kaplan-Meier is consistent, and that the two naive estimates are not."""

import numpy as np
import pytest
from scipy import integrate, stats

import relkit as rk


def shown(**settings):
    explorer = rk.widgets.censoring()
    for name, value in settings.items():
        explorer.controls[name].value = value
    return dict(line.rsplit(maxsplit=1) for line in explorer.text.splitlines()[1:])


def test_a_large_fleet_gives_each_curve_its_limit():
    law = stats.weibull_min(2, scale=1000)

    def seen_to_fail_after(age):
        return integrate.quad(lambda t: law.pdf(t) * (1 - t / 1500), age, 1500)[0]

    limits = {
        "true R(t)": np.exp(-0.64),
        "Kaplan-Meier": np.exp(-0.64),
        "suspensions dropped": seen_to_fail_after(800) / seen_to_fail_after(0),
        "suspensions as failures": np.exp(-0.64) * (1 - 800 / 1500),
    }
    found = {name: float(value) for name, value in shown(units=500).items()}
    assert found == pytest.approx(limits, abs=0.07)  # a little over two standard errors


def test_a_short_follow_up_with_no_failure_leaves_the_reliability_unknown():
    found = shown(units=10, watch=500, shape=5)
    assert found["Kaplan-Meier"] == found["suspensions dropped"] == "unknown"
