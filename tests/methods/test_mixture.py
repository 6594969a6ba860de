"""Mixtures and limited populations against SciPy's laws under a general optimiser. The samples are simulated."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize, special, stats

import relkit as rk

BATCH = rk.Mixture([rk.Weibull(100, 1.5), rk.Weibull(1000, 4)], [0.3, 0.7])
CIRCUITS = rk.datasets.load("ic_limited_failure")
DROP = stats.chi2.ppf(0.9, 1) / 2


def watched(lives, end, rng):
    """Rows of every kind: a third of the units enter late, and half are only inspected."""
    entry = np.where(rng.random(len(lives)) < 1 / 3, 40.0, 0.0)
    lives, entry = lives[lives > entry], entry[lives > entry]
    inspected = rng.random(len(lives)) < 0.5
    lower = np.where(inspected, np.floor(lives / 40) * 40, lives)
    upper = np.where(inspected, lower + 40, lives)
    return rk.LifeData.from_intervals(np.minimum(lower, end), np.where(lives > end, np.inf, upper), entry=entry)


def loglik(data, share, *parts):
    def mixed(name, t):
        return sum(w * getattr(stats.weibull_min, name)(t, k, scale=s) for w, (s, k) in weighted)

    weighted = list(zip((share, 1 - share), parts, strict=False))
    exact = data.lower == data.upper
    with np.errstate(all="ignore"):
        chance = np.where(data.upper == np.inf, 1, mixed("cdf", data.upper)) - mixed("cdf", data.lower)
        chance = np.where(exact, mixed("pdf", data.lower), chance) / (1 - mixed("cdf", data.entry))
    return data.count @ np.log(np.fmax(chance, 1e-300))


def highest(function, start):
    return optimize.minimize(lambda x: -function(x), start, method="BFGS", options={"gtol": 1e-4})


def limited_sample(seed, units=80, end=250):
    rng = np.random.default_rng(seed)
    lives = np.where(rng.random(units) < 0.3, 100 * rng.weibull(1.5, units), np.inf)
    return rk.LifeData(lives[lives < end], [end] * (lives >= end).sum())


@pytest.mark.parametrize("limited", [False, True])
def test_every_kind_of_row_against_an_optimiser(limited):
    rng = np.random.default_rng(1)
    lives = BATCH.rvs(200, rng=rng)
    data = watched(np.where(limited & (lives > 400), 1e9, lives), 1080, rng)
    start = np.log([0.4, 100, 1.5] if limited else [0.4, 100, 1.5, 1000, 4])
    best = highest(lambda x: loglik(data, special.expit(x[0]), *np.exp(x[1:]).reshape(-1, 2)), start)
    fit = rk.fit_mixture(data, "weibull", limited=limited)
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-6)
    assert list(fit.params.values()) == pytest.approx([special.expit(best.x[0]), *np.exp(best.x[1:])], rel=1e-3)


@pytest.mark.parametrize(
    "parts",
    [
        (rk.Exponential(50), rk.DN(1000, 0.2)),
        (rk.Lognormal(4, 0.5), rk.Gamma(50, 20)),
        (rk.Normal(100, 15), rk.Normal(160, 15)),
        (rk.Weibull(300, 0.6), rk.Weibull(1000, 30)),
        (rk.DM(100, 0.4), rk.Alpha(1000, 0.15)),
    ],
    ids=repr,
)
def test_a_large_sample_finds_its_law_with_the_parts_in_order(parts):
    lives = rk.Mixture(parts, [0.35, 0.65]).rvs(4000, rng=2)
    fit = rk.fit_mixture(lives, [type(part) for part in reversed(parts)])
    assert isinstance(fit.law, rk.Mixture)
    assert fit.params["share"] == pytest.approx(0.35, abs=0.03)
    assert fit.loglik == pytest.approx(fit.law.logpdf(lives).sum())
    for found, part in zip(fit.law.laws, parts, strict=True):
        assert found.params == pytest.approx(part.params, rel=0.15)


@pytest.mark.parametrize("unit", [1e-9, 3600.0])
def test_the_unit_and_the_order_of_rows_do_not_matter(unit):
    lives = BATCH.rvs(50, rng=3)
    fit, other = rk.fit_mixture(lives, "weibull"), rk.fit_mixture(lives[::-1] * unit, "weibull")
    assert other.quantile(0.1).lower / unit == pytest.approx(fit.quantile(0.1).lower, rel=1e-5)
    assert rk.fit_mixture(lives[::-1], "weibull").params == fit.params


@pytest.mark.parametrize("cluster", [[70.0] * 6, 70 + 1e-4 * np.arange(5), [400.0], [300, 300.5, 301]])
def test_a_few_close_failures_are_not_a_part(cluster):
    with pytest.raises(rk.NoEstimateError, match="no second component"):
        rk.fit_mixture(np.append(rk.Lognormal(4.4, 0.5).ppf(np.arange(0.5, 40) / 40), cluster), "lognormal")


def test_a_cluster_does_not_hide_the_true_parts():
    lives = BATCH.rvs(80, rng=4)
    plain, fit = (rk.fit_mixture(x, "weibull") for x in (lives, np.append(lives, 900 + 1e-7 * np.arange(5))))
    assert fit.params == pytest.approx(plain.params, rel=0.1)


def test_the_circuits_and_their_bounds_against_an_optimiser():
    fit = rk.fit_mixture(CIRCUITS, "weibull", limited=True)
    assert fit.params["share"] == pytest.approx(0.0067, abs=5e-5)  # as SurPyval finds
    share, early = fit.parameter("share", method="likelihood_ratio"), fit.quantile(0.003, method="likelihood_ratio")
    for end in (share.lower, share.upper):
        best = highest(lambda x, end=end: loglik(CIRCUITS, end, np.exp(x)), [3, -0.7])
        assert fit.loglik + best.fun == pytest.approx(DROP, abs=1e-3)
    for end in (early.lower, early.upper):

        def through(x, end=end):
            return loglik(CIRCUITS, 0.003 / stats.weibull_min.cdf(end, np.exp(x[1]), scale=np.exp(x[0])), np.exp(x))

        assert fit.loglik + highest(through, [3, -0.7]).fun == pytest.approx(DROP, abs=0.01)


@pytest.mark.parametrize("law", ["weibull", "exponential"])
def test_nothing_lies_beyond_the_share(law):
    fit = rk.fit_mixture(CIRCUITS, law, limited=True)
    share = fit.params["share"]
    assert fit.law.mean() == fit.law.ppf(1.01 * share) == np.inf
    assert fit.law.cdf(np.inf) == pytest.approx(share)
    close = fit.quantile(0.9999 * share)
    assert 0 < close.lower < close.value < close.upper == np.inf
    for question in (fit.mean_life, lambda: fit.quantile(0.1)):
        with pytest.raises(rk.NoEstimateError, match="never fail"):
            question()


def test_a_share_that_may_be_1_is_bounded_by_1():
    fans = rk.datasets.load("diesel_fans")
    fit = rk.fit_mixture(fans, "weibull", limited=True)
    assert fit.loglik - rk.fit(fans, "weibull").loglik < DROP
    assert fit.parameter("share").upper == 1


def test_bounds_on_the_share_hold_about_their_level():
    ends = [rk.fit_mixture(limited_sample(seed), "weibull", limited=True).parameter("share") for seed in range(20)]
    ends += [rk.fit_mixture(BATCH.rvs(80, rng=seed), "weibull").parameter("share") for seed in range(20)]
    assert stats.binomtest(sum(end.lower < 0.3 < end.upper for end in ends), len(ends), 0.9).pvalue > 0.01
    for of_one_model in (ends[:20], ends[20:]):
        lower, value, upper = np.transpose([[end.lower, end.value, end.upper] for end in of_one_model])
        assert np.median([value - lower, upper - value], axis=1).max() < 3 * value.std()  # 1.645 in a large sample


@pytest.mark.parametrize(
    ("data", "limited", "reason"),
    [
        ([1, 2, 30, 40, 50], False, "at least 6 failures"),
        (rk.LifeData([1, 2], [50] * 9), True, "at least 3 failures"),
        (rk.LifeData([], [50] * 9), True, "zero_failure"),
        (rk.LifeData.from_intervals([0, 5, 9], [5, 9, None], [20, 9, 50]), True, "3 different times"),
        ([0, 1, 2, 30, 40, 50, 60], False, "time 0"),
        (CIRCUITS, False, "limited=True"),
        ([1, 2, 3, 4], True, "fraction that can fail is 1"),
        (rk.datasets.load("shock_absorbers"), True, "fraction that can fail is 1"),
        (rk.Weibull(100, 2).ppf(np.arange(0.5, 60) / 60), False, "no second component"),
    ],
)
def test_a_missing_estimate_says_why(data, limited, reason):
    with pytest.raises(rk.NoEstimateError, match=reason):
        rk.fit_mixture(data, "weibull", limited=limited)


@pytest.mark.parametrize(
    ("law", "limited"), [("cauchy", False), ([], False), (("dn", "cauchy"), True), ("dn", "yes"), (None, False)]
)
def test_bad_arguments_are_named(law, limited):
    with pytest.raises(rk.DataError, match="law|limited"):
        rk.fit_mixture(CIRCUITS, law, limited=limited)


@pytest.mark.parametrize("plot", [rk.plot.probability, rk.plot.reliability])
def test_plots_draw_a_whole_band(plot):
    for fit in rk.fit_mixture(BATCH.rvs(60, rng=1), "weibull"), rk.fit_mixture(CIRCUITS, "weibull", limited=True):
        (band,) = plot(fit, confidence=0.9, ax=Figure().subplots()).collections
        assert len(band.get_paths()) == 1
