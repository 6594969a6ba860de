import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import special, stats

import relkit as rk


def test_nist_handbook():
    result = rk.crow_amsaa(rk.datasets.load("growth_nist"), unbiased=True)
    assert (result.beta.value, result.lambda_.value) == pytest.approx((0.483506, 0.291300), abs=1e-6)
    line = rk.plot.duane(result, ax=Figure().subplots()).lines[1]
    assert np.exp(np.interp(np.log(1500), *np.log(line.get_data()))) == pytest.approx(1500 / 10)


def test_discrete_handbook():
    result = rk.crow_amsaa(rk.datasets.load("growth_milhdbk189c_discrete"))
    scale, beta = result.lambda_.value, result.beta.value
    assert (scale, beta, result.reliability.value) == pytest.approx((0.595, 0.780, 0.810), abs=5e-4)
    chances = scale * np.diff(result.time**beta, prepend=0) / [14, 19, 15, 20]
    assert chances == pytest.approx([0.333, 0.234, 0.206, 0.190], abs=5e-4)


def test_two_configurations_give_the_binomial_likelihood_ratio():
    last = rk.crow_amsaa([8, 3], trials=20).reliability
    falls = stats.binom.logpmf(17, 20, 0.85) - stats.binom.logpmf(17, 20, [last.lower, last.upper])
    assert 2 * falls == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-3)


def test_two_intervals_have_a_closed_form():
    assert rk.crow_amsaa([9, 3], end=[10, 20]).beta.value == pytest.approx(np.log2(12 / 9), rel=1e-6)


def test_mtbf_bounds_cover_at_three_simulated_failures():
    times = np.random.default_rng(1).exponential(size=(400, 3)).cumsum(axis=1) ** 2
    held = [rk.crow_amsaa(t, side="lower").mtbf.lower < 2 * np.sqrt(t[-1]) for t in times]
    assert stats.binomtest(int(sum(held)), 400, 0.9).pvalue > 0.01


@pytest.mark.parametrize(
    ("data", "options"), [([], {"end": 5}), ([3], {}), ([2, 0], {"trials": 5}), ([0, 2], {"end": [1, 2]})]
)
def test_no_estimate(data, options):
    with pytest.raises(rk.NoEstimateError):
        rk.crow_amsaa(data, **options)


@pytest.mark.parametrize(
    ("data", "options"), [([], {}), ([3, 1], {}), ([1, np.nan], {}), ([1, 9], {"end": 5}), ([2, 1], {"trials": 1})]
)
def test_bad_input(data, options):
    with pytest.raises(rk.DataError):
        rk.crow_amsaa(data, **options)


def test_exact_intervals_of_a_failure_stopped_test_against_scipy():
    times = np.array([5, 40, 43, 175, 389])
    fit, w = rk.crow_amsaa(times), np.log(389 / times).sum()
    assert (fit.beta.lower, fit.beta.upper) == pytest.approx(stats.chi2.ppf([0.05, 0.95], 8) / (2 * w))

    def product_cdf(x):
        return stats.gamma(5).expect(lambda first: stats.gamma.cdf(x / first, 4))

    assert [product_cdf(w * 389 / bound) for bound in (fit.mtbf.lower, fit.mtbf.upper)] == pytest.approx([0.95, 0.05])


def test_exact_interval_of_a_time_stopped_mtbf_against_the_bessel_series():
    """Given w, the count k has probability x^k / (k! (k - 1)! sqrt(x) I1(2 sqrt(x))), where x = w T / MTBF."""
    times = np.array([5, 40, 43, 175, 389])
    mtbf, w = rk.crow_amsaa(times, end=500).mtbf, np.log(500 / times).sum()

    def at_most(count, bound):
        x, k = w * 500 / bound, np.arange(1, count + 1)
        return (x**k / special.factorial(k) / special.factorial(k - 1)).sum() / (x**0.5 * special.i1(2 * x**0.5))

    beta = rk.crow_amsaa(times, end=500).beta
    assert (beta.lower, beta.upper) == pytest.approx(stats.chi2.ppf([0.05, 0.95], 10) / (2 * w))
    assert (at_most(5, mtbf.lower), 1 - at_most(4, mtbf.upper)) == pytest.approx((0.05, 0.05))
