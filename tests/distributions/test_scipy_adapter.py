"""SciPy's distributions are taken wherever a given distribution goes."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import relkit as rk
from relkit.distributions import Family, from_scipy

newer = pytest.mark.skipif(not hasattr(stats, "Uniform"), reason="SciPy before 1.15 has only frozen distributions")
WEIBULL = rk.Weibull(1000, 2)
TIMES = np.array([310.0, 540, 620, 890, 1020, 1400])

OWN = [
    stats.chi2(5, scale=30),
    stats.erlang(3, 0, 30),
    stats.expon(scale=30),
    stats.fatiguelife(0.4, scale=30),
    stats.fisk(c=3, scale=30),
    stats.gamma(2.5),
    stats.gumbel_l(100, 7),
    stats.halfnorm(scale=30),
    stats.invgauss(0.4, scale=30),
    stats.lognorm(0.4, scale=30),
    stats.norm(100, scale=7),
    stats.rayleigh(scale=30),
    stats.truncnorm(-10 / 7, np.inf, 10, 7),
    stats.wald(scale=30),
    stats.weibull_min(2, loc=0, scale=30),
]
WRAPPED = [
    stats.uniform(100, 900),
    stats.weibull_min(2, 200, 1000),
    stats.lomax(2.5, scale=900),
    stats.alpha(3, 0, 2e3),
]


@pytest.mark.parametrize("frozen", OWN + WRAPPED, ids=lambda frozen: frozen.dist.name)
def test_a_converted_distribution_is_the_same_one_and_pickles(frozen):
    law = pickle.loads(pickle.dumps(from_scipy(frozen, "life")))
    assert isinstance(law, Family) == (frozen in OWN)
    fractions = np.array([1e-6, 0.1, 0.5, 0.999])
    times = frozen.ppf(fractions)
    assert_allclose([law.cdf(times), law.pdf(times), law.ppf(fractions)], [fractions, frozen.pdf(times), times], 1e-7)


def test_relkits_own_distribution_comes_back_from_scipy():
    pair = rk.Parallel(WEIBULL, WEIBULL)
    assert from_scipy(pair.to_scipy(), "life") is pair


@pytest.mark.parametrize("part", WRAPPED[:3], ids=lambda frozen: frozen.dist.name)
def test_components_agree_with_direct_integration(part):
    mean = integrate.quad(lambda t: part.sf(t) * WEIBULL.sf(t), 0, 9000, points=[100, 200, 1000])[0]
    spared = integrate.quad(lambda t: WEIBULL.pdf(t) * part.sf(1500 - t), 0, 1500, points=[500, 1300, 1400])[0]
    assert_allclose(rk.Series(part, WEIBULL).mean(), mean, rtol=1e-8)
    assert_allclose(rk.Standby(part, WEIBULL).sf(1500), WEIBULL.sf(1500) + spared, rtol=1e-8)
    either = 1 - part.cdf(700) * WEIBULL.cdf(700)
    assert_allclose(rk.Parallel(part, WEIBULL).sf(700), either)
    assert_allclose(rk.Network({"a": part, "b": WEIBULL}, [["a"], ["b"]]).sf(700), either)
    assert_allclose(rk.Mixture([part, WEIBULL], [0.3, 0.7]).mean(), 0.3 * part.mean() + 0.7 * WEIBULL.mean())


def test_heavy_tails_have_infinite_moments_only_where_they_should():
    heavy = stats.lomax(0.8)
    assert from_scipy(heavy, "life").mean() == rk.Series(heavy, heavy).var() == np.inf
    assert_allclose(rk.Series(heavy, heavy).mean(), stats.lomax(1.6).mean(), rtol=1e-6)


def test_a_system_takes_a_scipy_component_beside_a_fit():
    fit, part = rk.fit(TIMES, "weibull"), stats.uniform(100, 900)
    found = pickle.loads(pickle.dumps(rk.system(series, a=fit, b=part))).reliability(400)
    alone = fit.reliability(400)
    assert_allclose([found.value, found.lower], np.array([alone.value, alone.lower]) * part.sf(400), rtol=0.01)


def series(a, b):
    return rk.Series(a, b)


def test_decisions_take_a_scipy_distribution():
    life = stats.uniform(0, 1000)
    # The cost rate (1 + 4 x) / (x - x^2 / 2), for x = age / 1000, is least where 2 x^2 + x = 1.
    assert_allclose(rk.replacement(life, planned=1, unplanned=5).age, 500, rtol=1e-6)
    assert_allclose(rk.availability(life, stats.expon(scale=20)).value, 500 / 520)
    assert rk.availability(life, life).value == 0.5
    given = rk.drift(start=stats.norm(100, 0.5), rate=stats.norm(0.4, 0.15), upper=105)
    assert_allclose(given.reliability(8), stats.norm(103.2, np.hypot(0.5, 1.2)).cdf(105), rtol=1e-6)


@pytest.mark.parametrize(
    "prior", [stats.uniform(1, 2), stats.uniform(0, 1), stats.uniform(6, 50), stats.beta(2, 3, 1, 3), stats.gamma(4)]
)
def test_a_prior_gives_the_posterior_of_direct_integration(prior):
    """With a flat prior on log scale, the shape's marginal likelihood is k^(n - 1) prod(t)^k / sum(t^k)^n."""
    shapes = np.linspace(*prior.ppf([1e-9, 1 - 1e-9]), 40001)
    t, n = TIMES / 1000, len(TIMES)
    density = prior.pdf(shapes) * shapes ** (n - 1) * t.prod() ** shapes / (t ** shapes[:, None]).sum(1) ** n
    cdf = integrate.cumulative_trapezoid(density, shapes, initial=0)
    found = rk.fit(TIMES, "weibull", shape=prior).parameter("shape")
    assert_allclose([found.lower, found.value, found.upper], np.interp([0.05, 0.5, 0.95], cdf / cdf[-1], shapes), 2e-3)


def test_a_family_without_its_parameters_is_not_taken_as_its_standard_form():
    with pytest.raises(rk.DataError, match="without its parameters"):
        rk.stress_strength(stress=stats.norm, strength=3)


@newer
def test_the_newer_interface():
    assert from_scipy(stats.Normal(mu=3, sigma=2), "life") == rk.Normal(3, 2)
    uniform = stats.Uniform(a=100, b=1000)
    assert_allclose(pickle.loads(pickle.dumps(rk.Series(uniform, uniform))).mean(), 400)
    assert_allclose(rk.stress_strength(stress=uniform, strength=910).reliability, 0.9)
    with pytest.raises(rk.DataError, match="without its parameters"):
        rk.Series(stats.Uniform)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (stats.weibull_min, "without its parameters"),
        (stats.poisson(3), "discrete"),
        (stats.gamma(-1), "does not allow"),
    ],
)
def test_an_unusable_distribution_is_refused_with_the_cause(given, cause):
    with pytest.raises(rk.DataError, match=f"Part 2 of the Series .*{cause}"):
        rk.Series(WEIBULL, given)
    with pytest.raises(rk.DataError, match=f"shape .*{cause}"):
        rk.fit(TIMES, "weibull", shape=given)
