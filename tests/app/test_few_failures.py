"""The numbers under the widget of chapter 7, against SciPy."""

import numpy as np
import pytest
from scipy import integrate, stats

import relkit as rk


def dn(mu, nu):
    return stats.invgauss(nu**2, scale=mu / nu**2)


@pytest.mark.parametrize(
    ("units", "failures", "nu", "level"), [(10, 3, 0.7, 0.9), (40, 6, 0.3, 0.95), (7, 1, 1.5, 0.8)]
)
def test_the_bounds_shown(units, failures, nu, level):
    explorer = rk.widgets.few_failures()
    for name, value in {"units": units, "failures": failures, "nu": nu, "confidence": level}.items():
        explorer.controls[name].value = value
    times = np.sort(dn(5000, 0.7).ppf(np.random.default_rng(1).random(units)))[:failures]

    mu = np.mean(times / dn(1, nu).ppf(np.arange(1, failures + 1) / units))
    published = mu * dn(1, nu / failures**0.5).ppf([1 - level, level])
    grid = np.geomspace(500, 5e5, 20001)
    likelihood = dn(grid, nu).pdf(times[:, None]).prod(0) * dn(grid, nu).sf(times[-1]) ** (units - failures)
    area = integrate.cumulative_trapezoid(likelihood, initial=0)
    exact = np.interp([1 - level, level], area / area[-1], grid)

    for line, (lower, upper) in zip(explorer.text.splitlines()[1:3], [published, exact], strict=True):
        assert [float(word) for word in line.split()[1:4:2]] == pytest.approx([lower, upper], abs=0.6)
        assert ("both cover" in line) == (lower < 5000 < upper)
