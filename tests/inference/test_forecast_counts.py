"""The numerical error of a forecast, which must be small beside the count's standard deviation for any fleet."""

import numpy as np
import pytest
from scipy import special, stats

import relkit as rk
from relkit.inference.forecast.counts import Count, bernoulli_cumulants, unit_cumulants
from relkit.inference.forecast.fleet import Fleet
from relkit.inference.forecast.grid import RenewalGrid
from relkit.inference.forecast.prediction import prediction_bounds
from relkit.inference.forecast.renewal import binomial_moments

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # only the public call silences NumPy
TAILS = [0.05, 0.95]
Z = special.ndtri(TAILS)
LATTICE = special.ndtri((np.outer(np.arange(987), [1, 610]) % 987 + 0.5) / 987)  # two standard normal columns


def known(law):
    return rk.system(lambda part: part, part=law)


def ends(count):
    return count.lower, count.upper


def assert_close(count, mean, deviation, *, within=0.05):
    """Compare a large count's forecast with its mean and normal quantiles, in standard deviations."""
    assert count.value == pytest.approx(mean, abs=within * deviation)
    assert ends(count) == pytest.approx(mean + Z * deviation, abs=within * deviation + 1)


def total_quantiles(pmfs, units, length):
    """Return the exact 5% and 95% points of a total over independent units, all of it within `length` of its mean."""
    least = max(0, int(units @ (pmfs @ np.arange(pmfs.shape[1]))) - length // 2)
    transform = np.prod(np.fft.rfft(pmfs, length) ** np.asarray(units)[:, None], axis=0)
    return tuple(least + np.searchsorted(np.roll(np.fft.irfft(transform, length), -least).cumsum(), TAILS))


def gamma_renewals(shape, spans):
    """Return the PMF of the renewals from new in each span: k lifetimes add up to a gamma variable of shape k shape."""
    return -np.diff(special.gammainc(shape * np.arange(1, 400), np.asarray(spans)[:, None]), prepend=1)


@pytest.mark.parametrize("units", [1, 30, 100_000, 10**7, 10**9])
@pytest.mark.parametrize("horizon", [0.01, 1000, 13_000])
def test_exponential_renewals_are_poisson(units, horizon):
    count, mean = known(rk.Exponential(100)).forecast(horizon, fleet={0: units}, renew=True), units * horizon / 100
    assert count.value == pytest.approx(mean, rel=1e-5)
    assert count.value == pytest.approx(mean, abs=0.01 * mean**0.5)
    exact = stats.poisson.ppf(TAILS, mean) if mean < 1e9 else mean + Z * mean**0.5
    assert ends(count) == pytest.approx(exact, abs=0.01 * mean**0.5)


def test_a_million_renewals():
    assert ends(known(rk.Exponential(100)).forecast(1000, fleet={0: 100_000}, renew=True)) == (998_355, 1_001_645)


@pytest.mark.parametrize("units", [1, 7, 1000, 10**7])
@pytest.mark.parametrize("shape", [0.3, 2, 70])
@pytest.mark.parametrize("lifetimes", [0.9, 25])
def test_gamma_renewals(shape, lifetimes, units):
    span = shape * lifetimes
    count = known(rk.Gamma(shape=shape, scale=1)).forecast(span, fleet={0: units}, renew=True)
    (pmf,), k = gamma_renewals(shape, [span]), np.arange(399)
    deviation = np.sqrt(units * pmf @ (k - pmf @ k) ** 2)
    assert count.value == pytest.approx(units * pmf @ k, abs=0.01 * deviation)
    assert ends(count) == pytest.approx(total_quantiles(pmf[None], [units], 2**19), abs=0.01 * deviation)


@pytest.mark.parametrize("shape", [0.3, 70])
def test_renewals_of_daily_shipments_up_to_a_limit(shape):
    horizon, limit, ages = 9 * shape, 6 * shape, -np.linspace(0, 10 * shape, 700)
    fleet = dict.fromkeys(ages, 15_000)
    count = known(rk.Gamma(shape=shape, scale=1)).forecast(horizon, fleet=fleet, limit=limit, renew=True)
    pmfs, k = gamma_renewals(shape, np.clip(horizon + ages, 0, limit)), np.arange(399)
    assert_close(count, 15_000 * np.sum(pmfs @ k), np.sqrt(15_000 * np.sum(pmfs @ k**2 - (pmfs @ k) ** 2)))


@pytest.mark.parametrize("standby", [False, True])
def test_aged_erlang_units(standby):
    """A lifetime is two exponential stages. A survivor of age a is in the second with probability a / (1 + a)."""
    law = rk.Standby(rk.Exponential(1), rk.Exponential(1)) if standby else rk.Gamma(shape=2, scale=1)
    ages, stages = np.geomspace(1e-3, 30, 500), np.arange(60)
    count = known(law).forecast(5, fleet=dict.fromkeys(ages, 20_000), limit=25, renew=True)
    pmfs, second = stats.poisson.pmf(stages, np.clip(25 - ages, 0, 5)[:, None]), (ages / (1 + ages))[:, None]
    mean, square = (
        np.sum(pmfs * ((1 - second) * (stages // 2) ** r + second * ((stages + 1) // 2) ** r), axis=1) for r in (1, 2)
    )
    assert_close(count, 20_000 * mean.sum(), np.sqrt(20_000 * np.sum(square - mean**2)))


@pytest.mark.parametrize("shape", [0.7, 3, 10])
def test_the_renewal_function_reaches_its_asymptote(shape):
    """Cox (1962), "Renewal theory", gives the asymptotes of the mean and the variance."""
    life, units = stats.weibull_min(shape), 10**7
    mu, cv, lifetimes = life.mean(), life.std() / life.mean(), 150 * life.median() / life.mean()
    variance = cv**2 * lifetimes + 1 / 12 + 5 / 4 * cv**4 - 2 / 3 * life.stats("s") * cv**3
    count = known(rk.Weibull(1, shape)).forecast(lifetimes * mu, fleet={0: units}, renew=True)
    assert_close(count, units * (lifetimes + (cv**2 - 1) / 2), np.sqrt(units * variance))


@pytest.mark.parametrize("age", [0, 0.001, 2])
def test_infant_mortality_with_renewal_against_simulation(age):
    rng, units, still_failing = np.random.default_rng(3), 10**6, []
    clock = (age**0.3 + rng.exponential(size=units)) ** (1 / 0.3) - age
    while len(clock := clock[clock <= 1.5]):
        still_failing.append(len(clock))
        clock += rng.weibull(0.3, len(clock))
    total = sum(still_failing)
    deviation = np.sqrt(still_failing @ (2 * np.arange(len(still_failing)) + 1) - total**2 / units)
    count = known(rk.Weibull(1, 0.3)).forecast(1.5, fleet={age: units}, renew=True)
    assert count.value == pytest.approx(total, abs=3 * deviation)
    assert count.upper - count.lower == pytest.approx(np.ptp(Z) * deviation, rel=0.01)


def test_infant_mortality_among_many_ages():
    ages = np.arange(-30, 1095.0)
    count = known(rk.Weibull(1e5, 0.3)).forecast(30, fleet=dict.fromkeys(ages, 2000))
    p = -np.expm1((np.maximum(ages, 0) / 1e5) ** 0.3 - ((ages + 30) / 1e5) ** 0.3)
    assert count.value == pytest.approx(2000 * p.sum())
    assert ends(count) == total_quantiles(np.column_stack([1 - p, p]), np.full(len(p), 2000), 2048) == (15141, 15544)


def weibull_draws(shape, failures):
    u, v = LATTICE.T[..., None] / np.sqrt(failures)
    return rk.Weibull(np.exp((u + 0.3 * v) / shape), shape * np.exp(0.8 * v))


@pytest.mark.parametrize("failures", [10, 10**6, 10**12])
@pytest.mark.parametrize(("shape", "horizon"), [(0.3, 0.01), (10, 0.3)])
def test_pooled_ages_against_a_sum_over_all_ages_at_every_draw(shape, horizon, failures):
    ages, laws = np.append(np.linspace(-horizon, 1.3, 400), 40), weibull_draws(shape, failures)
    fleet = Fleet.of(dict.fromkeys(ages, 25_000)).exposed(horizon, 50)
    bounds = prediction_bounds(rk.Weibull(1, shape), ([laws], [laws]), fleet, 0.05, "both", renew=False)
    p = -np.expm1((fleet.age / laws.scale) ** laws.shape - ((fleet.age + fleet.span) / laws.scale) ** laws.shape)
    mean, deviation = p @ fleet.units, np.sqrt((p * (1 - p)) @ fleet.units)
    levels = [special.ndtr((bound + 0.5 - mean) / deviation).mean() for bound in bounds]
    assert levels == pytest.approx(TAILS, abs=0.002)


@pytest.mark.parametrize("failures", [10, 10**6])
@pytest.mark.parametrize(("shape", "ages"), [(0.3, [0]), (2, [-0.5, 0, 0.4, 1]), (10, [0])])
def test_thinned_draws_against_renewals_at_every_draw(shape, ages, failures):
    law, laws = rk.Weibull(1, shape), weibull_draws(shape, failures)
    fleet = Fleet.of(dict.fromkeys(ages, 10**7)).exposed(3, np.inf)
    with np.errstate(all="ignore"):
        bounds = prediction_bounds(law, ([laws], [laws]), fleet, 0.05, "both", renew=True)
        grid = RenewalGrid.resolving(law, 3, 256)._replace(cells=256)
        mean, variance, _ = (fleet.units @ unit_cumulants(binomial_moments(laws.logsf, fleet, grid))).T
    levels = [special.ndtr((bound + 0.5 - mean) / np.sqrt(variance)).mean() for bound in bounds]
    assert levels == pytest.approx(TAILS, abs=0.004)


@pytest.mark.parametrize("renew", [False, True])
def test_a_fit_to_countless_failures_forecasts_as_its_distribution_does(renew):
    times = rk.Weibull(1, 0.3).ppf((np.arange(200) + 0.5) / 200)
    fit = rk.fit(rk.LifeData.from_intervals(times, times, np.full(200, 10**8)), "weibull")
    options = {"fleet": dict.fromkeys(np.linspace(-0.1, 3, 1000), 10_000), "limit": 2, "renew": renew}
    count, given = fit.forecast(0.2, **options), fit.forecast(0.2, method="plug_in", **options)
    assert ends(count) == pytest.approx(ends(given), abs=0.01 * (given.upper - given.lower))


def test_pooling_keeps_the_sum_of_a_cubic_even_before_spans_are_set():
    fleet = Fleet.of(np.random.default_rng(0).normal(size=1000))
    pooled = fleet.pooled(8)
    assert len(pooled.age) <= 10
    for power in range(4):
        assert pooled.units @ pooled.age**power == pytest.approx(fleet.units @ fleet.age**power)


@pytest.mark.parametrize("mean", [1e-30, 1e-3, 4, 900, 5000, 1e7])
def test_matching_is_exact_for_poisson_binomial_and_negative_binomial_counts(mean):
    trials = np.ceil(3 * mean)
    for truth in (
        stats.poisson(mean),
        stats.binom(trials, mean / trials),
        stats.nbinom(2.5, 2.5 / (2.5 + max(mean, 1e-9))),
    ):
        count = Count.matching(
            np.array([truth.mean()]), np.array([truth.var()]), np.array([truth.stats("s") * truth.std() ** 3])
        )
        for probability in (0.001, 0.05, 0.95, 0.999):
            assert count.ppf(probability) == pytest.approx(truth.ppf(probability), rel=1e-7)


@pytest.mark.parametrize("mean", [1e12, 1e18, 1e100])
def test_matching_vast_counts(mean):
    poisson = Count.matching(*np.full((3, 1), float(mean)))
    assert poisson.ppf(0.95) == pytest.approx(mean + Z[1] * mean**0.5, rel=1e-15, abs=2)
    gamma = Count.matching(np.array([mean]), np.array([mean**2 / 3]), np.array([2 * mean**3 / 9]))
    assert gamma.ppf(0.95) == pytest.approx(stats.gamma.ppf(0.95, 3) * mean / 3, rel=1e-6)


def test_one_vast_draw_does_not_disturb_the_quantiles_of_the_others():
    mean = np.append(np.full(9999, 20.0), np.inf)
    count = Count.matching(mean, mean, mean)
    assert [count.ppf(0.05), count.ppf(0.95), count.ppf(0.99999)] == [*stats.poisson.ppf(TAILS, 20), np.inf]


@pytest.mark.parametrize("p", [[1 - 1e-7, 3e-6], [1 - 4e-6, 1e-7], [1 - 2e-6, 2e-6], [1 - 3e-5, 1e-5]])
def test_matching_units_that_are_nearly_certain_to_fail_or_to_survive(p):
    units, k = np.full(2, 1e6), np.arange(200)
    count = Count.matching(*bernoulli_cumulants(np.array([p]), units).T)
    exact = np.convolve(stats.binom.pmf(k, 1e6, 1 - p[0])[::-1], stats.binom.pmf(k, 1e6, p[1])).cumsum()
    assert [count.cdf(10**6 - 199 + i) for i in range(len(exact))] == pytest.approx(exact, abs=0.01)


def test_renewals_that_cannot_be_computed_accurately_are_refused():
    with pytest.raises(rk.NoEstimateError, match="accurately"):
        known(rk.Normal(1, 1e-7)).forecast(100, fleet={0: 10**7}, renew=True)
