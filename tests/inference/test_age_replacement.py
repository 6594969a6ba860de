"""Parts used under age replacement, against closed forms and direct simulation."""

import numpy as np
import pytest
from scipy import signal, stats

import relkit as rk
from tests.inference.test_forecast import MODELS, ends

PART = rk.Weibull(1000, 2.5)
MANY_AGES = dict.fromkeys(np.random.default_rng(1).uniform(-600, 800, 80).tolist(), 1)


def simulated(law, fleet, horizon, replace_at, plants, limit=np.inf):
    """Return the parts used in each plant. The distribution's parameters may be a column, with a row for each plant."""
    rng = np.random.default_rng(0)
    ages = np.repeat(list(fleet), list(fleet.values()))
    start = np.maximum(ages, 0)
    span = np.minimum(horizon + np.minimum(ages, 0), limit - start)
    shape = (plants, len(ages))
    life = law.isf(rng.random(shape) * np.where(start > 0, law.sf(start), 1))
    time = np.maximum(np.minimum(life, replace_at) - start, 0)
    used = np.zeros(plants)
    while (time <= span).any():
        used += (time <= span).sum(1)
        time += np.clip(law.isf(rng.random(shape)), 0, replace_at)
    return used


def assert_are_quantiles(count, used):
    """Each bound is the 5% or the 95% point, within four standard errors of the simulation."""
    slack = 4 * np.sqrt(0.05 * 0.95 / len(used))
    for bound, probability in zip(ends(count), (0.05, 0.95), strict=True):
        assert np.mean(used < bound) - slack <= probability <= np.mean(used <= bound) + slack


def test_twenty_new_parts_against_a_direct_convolution():
    step = 493 / 4096
    in_service = np.diff(PART.cdf(step * (np.arange(4096) + 0.5)), prepend=0, append=1)
    pmf, renewals = np.ones(1), 0
    for _ in range(12):
        pmf = signal.fftconvolve(pmf, in_service)
        renewals += np.interp(2200 / step - 0.5, np.arange(len(pmf)), pmf.cumsum())
    stock = rk.forecast(PART, 2200, fleet={0: 20}, renew=True, replace_at=493, confidence=0.95, side="upper")
    assert stock.value == pytest.approx(20 * renewals, abs=5e-4)
    assert (round(stock.value, 3), stock.upper) == (83.395, 86)


@pytest.mark.parametrize("horizon", [0.05, 0.1, 0.25, 0.3, 0.7, 0.7 - 1e-7, 3.0])
def test_exponential_parts_against_the_closed_form(horizon):
    """Failures are a Poisson process. A planned replacement follows the start, or a failure, by k intervals."""
    rate, interval = 4, 0.1
    k = np.arange(1, int(round(horizon / interval, 9)) + 1)
    planned = np.exp(-rate * k * interval) @ (1 + rate * (horizon - k * interval))
    count = rk.forecast(rk.Exponential(1 / rate), horizon, fleet=[0], renew=True, replace_at=interval)
    assert count.value == pytest.approx(rate * horizon + planned, rel=1e-5)


@pytest.mark.parametrize(
    ("law", "fleet", "horizon", "replace_at", "limit"),
    [
        (PART, {0: 20}, 4 * 493, 493, np.inf),
        (PART, {0: 20}, 4 * 493 - 1e-6, 493, np.inf),
        (PART, {0: 3, 93: 5, 493: 2, 900: 4, -200: 3}, 1386, 493, np.inf),
        (PART, MANY_AGES, 1500, 493, np.inf),
        (PART, MANY_AGES, 1500, 493, 700),
        (rk.Weibull(1000, 0.5), {0: 10, 100: 10}, 1000, 500, np.inf),
        (rk.Lognormal(4.6, 0.1), {0: 10, 50: 10}, 1000, 100, np.inf),
        (rk.Normal(100, 60), {0: 20}, 240, 120, np.inf),
        (rk.Weibull(3e4, 30), {29_950: 20, 0: 3}, 100, 3e4, np.inf),
    ],
)
def test_known_distributions_against_simulation(law, fleet, horizon, replace_at, limit):
    given_limit = limit if limit < np.inf else None
    count = rk.forecast(law, horizon, fleet=fleet, renew=True, replace_at=replace_at, limit=given_limit)
    used = simulated(law, fleet, horizon, replace_at, 4000, limit)
    assert count.value == pytest.approx(used.mean(), abs=4 * used.std() / np.sqrt(len(used)) + 1e-6)
    assert_are_quantiles(count, used)


@pytest.mark.parametrize("fleet", [{0: 20}, {0: 3, 93: 5, 900: 4}, MANY_AGES], ids=len)
def test_a_fit_against_simulation_at_its_parameter_draws(fleet):
    fit = rk.fit(PART.rvs(8, rng=8), "weibull")
    draws = fit._cases(0.05)[0].draws
    laws = rk.Weibull(np.tile(draws.scale, (4, 1)), np.tile(draws.shape, (4, 1)))
    count = fit.forecast(1479, fleet=fleet, renew=True, replace_at=493)
    assert_are_quantiles(count, simulated(laws, fleet, 1479, 493, len(laws.scale)))


@pytest.mark.parametrize("name", ["range", "modes", "threshold", "load", "system"])
def test_larger_models_forecast_more_widely_than_their_estimate(name):
    model = MODELS[name]()
    age = model.law.ppf(0.2)
    options = {"fleet": {0: 500, age / 2: 300, 2 * age: 200}, "renew": True, "replace_at": age}
    count, known = model.forecast(2.2 * age, **options), rk.forecast(model.law, 2.2 * age, **options)
    assert 2200 <= count.lower <= known.lower < count.value == known.value < known.upper < count.upper < 4000


def test_overdue_units_are_replaced_at_once():
    count = rk.forecast(PART, [0, 300], fleet={493: 2, 600: 3}, renew=True, replace_at=493)
    new = rk.forecast(PART, [0, 300], fleet={0: 5}, renew=True)
    np.testing.assert_allclose([count.value, count.upper], [new.value + 5, new.upper + 5])
    assert "5 replaced at once" in count.note
    assert count.to_frame().horizon.tolist() == [0, 300]


def test_a_policy_that_never_pays_is_plain_renewal():
    law = rk.Exponential(100)
    never = rk.replacement(law, planned=1, unplanned=5).age
    assert ends(rk.forecast(law, 50, fleet={0: 40}, renew=True, replace_at=never)) == stats.poisson.interval(0.9, 20)


def test_a_distribution_or_a_model():
    for law in (rk.Weibull(1000, 2), stats.weibull_min(2, scale=1000), stats.uniform(0, 500 / -np.expm1(-0.25))):
        count = rk.forecast(law, 500, fleet={0: 20})
        assert count.value == pytest.approx(-20 * np.expm1(-0.25))
        assert ends(count) == stats.binom.interval(0.9, 20, -np.expm1(-0.25))
        assert "taken as known" in count.note
    assert ends(rk.forecast(rk.fit(rk.datasets.load("bearing_cage"), "weibull"), 300)) == (1, 12)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fleet": None}, "Give fleet"),
        ({"replace_at": 493, "renew": False}, "needs renew=True"),
        ({"replace_at": 0}, "replace_at is 0"),
        ({"replace_at": np.nan}, "replace_at is NaN"),
        ({"replace_at": [1, 2]}, "one number"),
        ({"replace_at": 1}, "over 200 times the age of replacement"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises((rk.DataError, rk.NoEstimateError), match=cause):
        rk.forecast(PART, 2200, **{"fleet": {0: 20}, "renew": True} | options)
