"""The drawn likelihood-ratio regions, against log-likelihoods written with SciPy."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path
from scipy import stats

import relkit as rk

SCIPY = {
    "weibull": lambda scale, shape: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "normal": stats.norm,
    "gamma": lambda scale, shape: stats.gamma(shape, scale=scale),
    "dn": lambda mu, nu: stats.invgauss(nu**2, scale=mu / nu**2),
}
SAMPLES = {
    "suspensions": rk.datasets.load("shock_absorbers"),
    "inspections": rk.datasets.load("turbine_part_cracks"),
    "truncated": rk.LifeData.from_intervals([4, 5, 6, 7, 7.5, 9], [4, 5, 6, 7, 7.5, None], entry=[0, 1, 2, 3, 0, 6]),
}
FEW = [12, 19, 25, 44]


def contour(fits, **options):
    return rk.plot.contour(fits, ax=Figure().subplots(), **options)


def loglik(name, data, points):
    law = SCIPY[name](points[:, :1], points[:, 1:])
    exact = data.lower == data.upper
    lower = np.where(data.lower > 0, data.lower, -np.inf)  # an interval from 0 is left-censored
    inexact = np.log(law.sf(lower[~exact]) - law.sf(data.upper[~exact]))
    entered = law.logsf(np.where(data.entry > 0, data.entry, -np.inf))
    return law.logpdf(data.lower[exact]) @ data.count[exact] + inexact @ data.count[~exact] - entered @ data.count


def deviance(fit, points):
    maximum = loglik(fit.law.name, fit.data, np.array([list(fit.params.values())]))
    return 2 * (maximum - loglik(fit.law.name, fit.data, points))


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize("name", SCIPY)
def test_the_contour_is_where_the_deviance_is_the_chi_square_quantile(name, kind):
    fit = rk.fit(SAMPLES[kind], name)
    *boundaries, estimate = (line.get_xydata() for line in contour(fit, confidence=[0.5, 0.9]).lines)
    for boundary, confidence in zip(boundaries, [0.5, 0.9], strict=True):
        assert deviance(fit, boundary) == pytest.approx(stats.chi2(2).ppf(confidence), abs=1e-5)
    assert estimate[0] == pytest.approx(list(fit.params.values()))


def test_a_long_curved_region_is_drawn_whole():
    fit = rk.fit(rk.LifeData([100, 300], censored=[500] * 30), "weibull")
    ax = contour(fit)
    logs = np.random.default_rng(0).uniform([6, -2.5], [32, 1.5], (3000, 2))
    excess = deviance(fit, np.exp(logs)) - stats.chi2(2).ppf(0.9)
    is_inside = Path(np.log(ax.lines[0].get_xydata())).contains_points(logs)
    assert is_inside.sum() > 300
    assert (is_inside == (excess < 0))[abs(excess) > 0.05].all()
    assert ax.get_xscale() == "log"


def test_an_unbounded_region_is_left_open_and_says_so():
    fit = rk.fit([100, 200], "dn")
    ax = contour(fit)
    boundary = ax.lines[0].get_xydata()
    assert ax.get_legend().get_texts()[0].get_text() == "DN (unbounded)"
    assert np.isnan(boundary).any()
    assert deviance(fit, boundary[boundary[:, 1] < 100]) == pytest.approx(stats.chi2(2).ppf(0.9), abs=1e-5)


def test_the_region_of_a_rank_fit_is_about_the_mle():
    by_ranks, by_likelihood = (contour(rk.fit(FEW, "weibull", method=method)) for method in ("rank", "likelihood"))
    assert by_ranks.lines[0].get_xydata() == pytest.approx(by_likelihood.lines[0].get_xydata())


def test_each_group_has_the_region_of_its_own_fit_or_is_said_to_have_none():
    times = [*FEW, 30, 50, 90, 70]
    data = rk.LifeData.from_intervals(times, [*times[:-1], None], columns={"group": list("AAAABBBC")})
    ax = contour(rk.fit_groups(data, "weibull"))
    assert [text.get_text() for text in ax.get_legend().get_texts()][:3] == ["A", "B", "C (no estimate)"]
    assert deviance(rk.fit(FEW, "weibull"), ax.lines[0].get_xydata()) == pytest.approx(stats.chi2(2).ppf(0.9))


@pytest.mark.parametrize(
    ("fits", "reason"),
    [
        (lambda: rk.fit(FEW, "exponential"), "has one"),
        (lambda: rk.fit(FEW, "weibull", shape=2), "holds shape"),
        (lambda: rk.fit(FEW, "weibull", shape=(1, 3)), "range or prior"),
        (lambda: [rk.fit(FEW, "weibull"), rk.fit(FEW, "lognormal")], "different parameters"),
        (lambda: [rk.fit(rk.LifeData(FEW, unit=unit), "weibull") for unit in ("h", "km")], "km"),
        (lambda: rk.fit_modes(SAMPLES["suspensions"], "weibull"), "two parameters of one distribution"),
        (lambda: rk.Weibull(1, 2), "rk.fit"),
        (dict, "rk.fit"),
    ],
)
def test_what_has_no_such_region_is_refused_with_the_reason(fits, reason):
    with pytest.raises(rk.DataError, match=reason):
        contour(fits())


def test_a_second_call_with_another_distribution_is_refused():
    with pytest.raises(rk.DataError, match="different parameters"):
        rk.plot.contour(rk.fit(FEW, "gamma"), ax=contour(rk.fit(FEW, "weibull")))
