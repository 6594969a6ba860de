"""Standard errors, covariances and criteria, against R, closed forms, and likelihoods written here with SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import relkit as rk

load = rk.datasets.load
FANS = load("diesel_fans")
LASERS = load("gaas_laser")


def inverse_information(loglik, params):
    """Difference a log-likelihood in the reported parameters themselves."""
    point = np.array(list(params), dtype=float)
    steps = np.diag(1e-4 * np.abs(point))

    def second(h, k):
        corners = loglik(*point + h + k) - loglik(*point + h - k) - loglik(*point - h + k) + loglik(*point - h - k)
        return corners / (4 * h.sum() * k.sum())

    return np.linalg.inv([[-second(h, k) for k in steps] for h in steps])


def censored_loglik(law, data):
    terms = np.where(data.upper < np.inf, law.logpdf(data.lower), law.logsf(data.lower))
    return terms @ data.count


def assert_agrees(model, loglik, tolerance=1e-3):
    assert model.loglik == pytest.approx(loglik(*model.params.values()), rel=1e-8)
    expected = inverse_information(loglik, model.params.values())
    std_errors = np.sqrt(expected.diagonal())
    assert model.summary().std_error.to_numpy() == pytest.approx(std_errors, rel=tolerance)
    assert np.abs((model.covariance.to_numpy() - expected) / np.outer(std_errors, std_errors)).max() < 2 * tolerance
    assert model.aic == pytest.approx(2 * len(model.params) - 2 * model.loglik)


def test_the_fans_agree_with_survreg():
    fit = rk.fit(FANS, "weibull")
    assert fit.summary().std_error.tolist() == pytest.approx([12251.4, 0.268251], rel=3e-6)
    assert fit.covariance.loc["scale", "shape"] == pytest.approx(-2664.46, abs=0.005)
    assert (fit.aic, fit.aicc, fit.bic) == pytest.approx(
        (274.305, 274.305 + 12 / 67, 270.305 + 2 * np.log(70)), abs=1e-3
    )
    assert fit.aicc == rk.compare(FANS, "weibull").aicc.item()


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("lognormal", lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu))),
        ("normal", stats.norm),
        ("gamma", lambda scale, shape: stats.gamma(shape, scale=scale)),
        ("exponential", lambda scale: stats.expon(scale=scale)),
        ("dn", lambda mu, nu: stats.invgauss(nu**2, scale=mu / nu**2)),
        ("dm", lambda mu, nu: stats.fatiguelife(nu, scale=mu)),
    ],
)
def test_a_censored_fit(name, law):
    data = load("shock_absorbers")
    assert_agrees(rk.fit(data, name), lambda *params: censored_loglik(law(*params), data))


def test_a_held_parameter_is_not_counted_and_has_no_standard_error():
    fit = rk.fit(FANS, "weibull", shape=2)
    table = fit.summary()
    assert table.std_error["scale"] == pytest.approx(fit.law.scale / (2 * np.sqrt(12)))
    assert np.isnan(table.std_error["shape"])
    assert "given has no standard error: shape" in table.attrs["note"]
    assert fit.aic == 2 - 2 * fit.loglik


def test_a_range_that_does_not_bind_changes_no_standard_error():
    wide, free = rk.fit(FANS, "weibull", shape=(0.5, 3)), rk.fit(FANS, "weibull")
    assert wide.covariance.to_numpy() == pytest.approx(free.covariance.to_numpy(), rel=1e-6)


def same_rate_readings():
    """Simulated paths whose mean rates are all equal, so that their variance is estimated as 0."""
    steps = np.random.default_rng(3).normal(0, 0.3, (4, 8))
    values = np.c_[np.zeros(4), np.cumsum(1 + steps - steps.mean(axis=1, keepdims=True), axis=1)]
    return pd.DataFrame({"unit": np.repeat(range(4), 9), "time": np.tile(range(9), 4), "value": values.ravel()})


@pytest.mark.parametrize(
    ("model", "undefined", "reason"),
    [
        (lambda: rk.fit(FANS, "weibull", shape=(2, 3)), ["shape"], "boundary"),
        (lambda: rk.fit(FANS, "weibull", shape=(0.5, 0.9)), ["shape"], "boundary"),
        (lambda: rk.fit(FANS, "weibull", shape=rk.Lognormal(0, 0.3)), ["scale", "shape"], "posterior"),
        (lambda: rk.fit(FANS, "weibull", method="rank"), ["scale", "shape"], "only the maximum likelihood"),
        (lambda: rk.fit(FANS, "weibull", scale=2e4, shape=1), ["scale", "shape"], "given"),
        (
            lambda: rk.fit_threshold([112, 121, 127, 133, 138, 144, 150, 157, 165, 175, 188, 210], "weibull"),
            ["threshold"],
            "infinite",
        ),
        (lambda: rk.fit_mixture(FANS, "weibull", limited=True), ["share", "scale", "shape"], "boundary"),
        (lambda: rk.fit_degradation(same_rate_readings(), limit=20, rates="own"), ["rate_cv"], "boundary"),
        (lambda: rk.crow_amsaa([1, 1, 0, 1, 0, 0, 0, 0, 0, 0], trials=1), ["beta", "lambda_"], "boundary"),
    ],
)
def test_a_meaningless_standard_error_is_nan_with_the_reason(model, undefined, reason):
    model = model()
    table = model.summary()
    assert table.index[table.std_error.isna()].tolist() == undefined
    assert model.covariance.loc[undefined].isna().all(axis=None)
    assert reason in table.attrs["note"]
    assert reason in model._repr_html_()


def test_groups_and_one_of_them():
    data = load("glass_capacitors")
    data = data.select(data.columns["volts"] == 250)
    is_hot = data.columns["celsius"] == 180
    groups = rk.fit_groups(data, "weibull", group="celsius")

    def loglik(cool, hot, shape):
        return censored_loglik(stats.weibull_min(shape, scale=np.where(is_hot, hot, cool)), data)

    assert_agrees(groups, loglik)
    hot = groups.at(180)
    assert hot.law == groups.laws["180"]
    assert hot.summary().to_numpy() == pytest.approx(groups.summary().loc[["180 scale", "shape"]].to_numpy())
    assert (hot.aic, hot.bic, hot.data.n_units) == (groups.aic, groups.bic, 8)


def test_a_groups_likelihood_ratio_interval_is_where_the_profile_falls():
    data = load("glass_capacitors")
    data = data.select(data.columns["volts"] == 250)
    is_hot = data.columns["celsius"] == 180
    groups = rk.fit_groups(data, "weibull", group="celsius")

    def profile(b10):
        def minus_loglik(x):
            cool, shape = np.exp(x)
            scales = np.where(is_hot, b10 / (-np.log(0.9)) ** (1 / shape), cool)
            return -censored_loglik(stats.weibull_min(shape, scale=scales), data)

        return -optimize.minimize(minus_loglik, [7, 1], method="Nelder-Mead", options={"fatol": 1e-9}).fun

    b10 = groups.at(180).quantile(0.1, method="likelihood_ratio")
    falls = [2 * (groups.loglik - profile(end)) for end in (b10.lower, b10.upper)]
    assert falls == pytest.approx([stats.chi2.ppf(0.9, 1)] * 2, abs=1e-4)


def test_a_group_without_failures_has_no_model():
    data = rk.LifeData.from_intervals([5, 7, 9, 10], [5, 7, 9, np.inf], columns={"group": list("AAAB")})
    with pytest.raises(rk.NoEstimateError, match="'B' has no failures"):
        rk.fit_groups(data, "weibull").at("B")


def test_an_accelerated_test():
    data = load("motorettes")
    x = 1 / (8.617333262e-5 * (data.columns["celsius"] + 273.15))
    fit = rk.fit_accelerated(data, "lognormal", load="celsius", relation="arrhenius")
    assert_agrees(
        fit, lambda a, energy, sigma: censored_loglik(stats.lognorm(sigma, scale=np.exp(a + energy * x)), data)
    )


def test_competing_risks_have_the_covariance_of_each_mode():
    modes = rk.fit_modes(load("shock_absorbers"), "weibull")
    matrix = modes.covariance.to_numpy()
    assert matrix[2:, 2:] == pytest.approx(modes.modes["mode2"].covariance.to_numpy(), rel=1e-6)
    assert not matrix[:2, 2:].any()
    assert modes.aic == pytest.approx(sum(each.aic for each in modes.modes.values()))


def test_a_mixture_and_a_threshold():
    times = np.array([11, 19, 26, 34, 47, 610, 740, 820, 880, 950, 1010, 1130])

    def mixed(p, scale_1, shape_1, scale_2, shape_2):
        first, second = stats.weibull_min(shape_1, scale=scale_1), stats.weibull_min(shape_2, scale=scale_2)
        return np.log(p * first.pdf(times) + (1 - p) * second.pdf(times)).sum()

    assert_agrees(rk.fit_mixture(times, "weibull"), mixed)
    strips = load("bs_aluminium_31kpsi")
    fit = rk.fit_threshold(strips, "weibull")
    assert_agrees(fit, lambda scale, shape, start: censored_loglik(stats.weibull_min(shape, start, scale), strips))


@pytest.mark.parametrize("rates", ["same", "own"])
@pytest.mark.parametrize("has_error", [False, True])
def test_degradation_against_the_multivariate_normal_density(rates, has_error):
    rng, times, limit = np.random.default_rng(8), np.arange(13.0), 30
    paths = np.cumsum(rng.normal(1, 0.2, (10, 1)) + rng.normal(0, 0.4, (10, 12)), axis=1)
    values = np.c_[np.zeros(10), paths] + has_error * rng.normal(0, 0.4, (10, 13))
    values -= values[:, :1]  # the same start for all, so that the distance to the limit is known
    readings = pd.DataFrame({"unit": np.repeat(range(10), 13), "time": np.tile(times, 10), "value": values.ravel()})
    fit = rk.fit_degradation(readings, limit=limit, rates=rates, measurement_error=has_error)
    differencing = np.diff(np.eye(13), axis=0)

    def loglik(mu, nu, *others):
        rate_cv = others[0] if rates == "own" else 0
        sigma = others[-1] if has_error else 0
        a = limit / mu
        covariance = nu**2 * a * limit * np.eye(12) + (rate_cv * a) ** 2 + sigma**2 * differencing @ differencing.T
        return stats.multivariate_normal(np.full(12, a), covariance).logpdf(np.diff(values)).sum()

    params = [*fit.params.values(), *([fit.to_frame().value["measurement_error"]] if has_error else [])]
    assert fit.loglik == pytest.approx(loglik(*params), rel=1e-8)
    assert fit.aic == pytest.approx(2 * len(params) - 2 * fit.loglik)
    expected = inverse_information(loglik, params)[: len(fit.params), : len(fit.params)]
    assert fit.summary().std_error.to_numpy() == pytest.approx(np.sqrt(expected.diagonal()), rel=2e-3)


def test_an_unknown_starting_value_adds_to_the_standard_error():
    """Without the readings at time 0, mu = (D + a t_1 + noise) / a, where the noise has variance b^2 t_1 / m."""
    fit = rk.fit_degradation(LASERS[LASERS.time > 0], limit=10, rates="same", measurement_error=False)
    a, b, first = fit.rate, fit.diffusion, 250
    variance = (fit.law.mu - first) ** 2 * b**2 / (a**2 * 15 * 3750) + b**2 * first / (15 * a**2)
    assert fit.summary().std_error["mu"] == pytest.approx(np.sqrt(variance), rel=1e-4)


def test_the_power_law():
    times, end = np.array([5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478]), 1500
    fit = rk.crow_amsaa(times, end=end)
    assert_agrees(fit, lambda beta, rate: np.log(rate * beta * times ** (beta - 1)).sum() - rate * end**beta)
    unbiased = rk.crow_amsaa(times, end=end, unbiased=True).summary()
    assert unbiased.std_error["beta"] == pytest.approx(unbiased.estimate["beta"] / np.sqrt(10), rel=1e-6)
    at_95 = rk.crow_amsaa(times, end=end, confidence=0.95)
    pd.testing.assert_frame_equal(fit.summary(confidence=0.95), at_95.summary())


def test_the_power_law_for_counts_trials_and_a_fleet():
    counts, trials = np.array([5, 3, 4, 4]), np.array([14, 19, 15, 20])
    ends = np.r_[0, trials.cumsum()]
    grouped, discrete = rk.crow_amsaa(counts, end=ends[1:]), rk.crow_amsaa(counts, trials=trials)
    assert_agrees(grouped, lambda beta, rate: stats.poisson.logpmf(counts, rate * np.diff(ends**beta)).sum())
    assert_agrees(
        discrete, lambda beta, rate: stats.binom.logpmf(counts, trials, rate * np.diff(ends**beta) / trials).sum()
    )
    seats = load("valve_seats")
    repairs, ages = seats.time[seats.event == "repair"], seats.time[seats.event == "end"]
    fleet = rk.fit_repairs(seats).power_law
    assert_agrees(
        fleet, lambda beta, rate: np.log(rate * beta * repairs ** (beta - 1)).sum() - rate * (ages**beta).sum()
    )


def test_the_display_has_the_counts_and_the_method_and_escapes_names():
    html = rk.fit(FANS, "weibull")._repr_html_()
    for expected in ("std_error", "12251.4", "70 units: 12 failures and 58 suspensions", "90%", "r*", "AIC 274.305"):
        assert expected in html
    data = rk.LifeData.from_intervals([5, 7, 9, 12], [5, 7, 9, 12], columns={"group": ["<b>", "<b>", "B", "B"]})
    groups = rk.fit_groups(data, "weibull")
    assert "<b>" not in groups._repr_html_() + groups.at("<b>")._repr_html_()
