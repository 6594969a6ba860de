import re

import numpy as np
import pytest
from scipy import optimize, stats

import relkit as rk


@pytest.mark.parametrize(
    "settings", [(5, 4000, 0.4, 0.8), (20, 7000, 0.25, 0.9), (3, 10_000, 1.0, 0.5), (2, 12_000, 0.6, 0.95)]
)
def test_the_key_numbers_agree_with_scipy(settings):
    explorer = rk.widgets.tractors()
    for control, value in zip(explorer.controls.values(), settings, strict=True):
        control.value = value
    units, time, cv, confidence = settings
    pattern = r"least ([\d.]+)%.*test (\d+) for.*for (\d+) hours.*test (\d+)%"
    demonstrated, needed, hours, poor = map(
        float, re.search(pattern, explorer.text.replace(",", ""), re.DOTALL).groups()
    )
    shape = optimize.brentq(lambda b: stats.weibull_min.std(b) / stats.weibull_min.mean(b) - cv, 0.5, 10)

    def passes(reliability, units=units, time=time):
        return stats.weibull_min.sf(time / 10_000 * stats.weibull_min.isf(reliability, shape), shape) ** units

    assert passes(demonstrated / 100) <= 1 - confidence < passes((demonstrated + 0.1) / 100)
    assert passes(0.8, units=needed) <= 1 - confidence < passes(0.8, units=needed - 1)
    assert passes(0.8, time=hours + 0.5) <= 1 - confidence <= passes(0.8, time=hours - 0.5)
    assert poor == np.round(100 * passes(0.5))
