"""Arrays of estimates, and the conditional reliability."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import relkit as rk

FANS = rk.datasets.load("diesel_fans")
FIT = rk.fit(FANS, "weibull")
COLUMNS = ["value", "lower", "upper", "confidence", "side", "method", "exact"]


def test_an_array_keeps_its_arguments_in_the_table_on_screen_and_in_a_pickle():
    lives = pickle.loads(pickle.dumps(FIT.quantile([0.01, 0.1])))
    assert lives.to_frame().columns.tolist() == [*COLUMNS, "fraction"]
    assert lives.to_frame().fraction.tolist() == [0.01, 0.1]
    assert repr(lives).startswith("Estimate(fraction=[0.01, 0.1], value=")
    assert lives._repr_html_().index("fraction") < lives._repr_html_().index("value")
    assert FIT.quantile(0.1).to_frame().columns.tolist() == COLUMNS


def test_changing_the_callers_array_does_not_change_the_estimate():
    times = np.array([100.0, 200.0])
    estimate = FIT.reliability(times)
    times[0] = 7
    assert estimate.to_frame().time.tolist() == [100, 200]


def test_an_index_gives_what_that_question_alone_gives():
    lives, alone = FIT.quantile([0.01, 0.1, 0.5]), FIT.quantile(0.1)
    assert repr(lives[1]) == repr(lives[-2]) == repr(alone)
    assert lives[1].note == alone.note
    assert lives[1:].to_frame().fraction.tolist() == [0.1, 0.5]
    assert lives[lives.value < 1000].to_frame().fraction.tolist() == [0.01]
    assert [each.lower for each in lives] == lives.lower.tolist()
    assert len(lives) == 3
    grid = FIT.reliability([[100], [200]], age=[0, 1000, 2000])
    assert grid[1].to_frame()[["time", "age"]].to_numpy().tolist() == [[200, 0], [200, 1000], [200, 2000]]


def test_one_estimate_is_a_float_in_a_format():
    b10 = FIT.quantile(0.1)
    assert (float(b10), f"{b10:,.0f}", f"{b10}") == (b10.value, "3,137", repr(b10))
    assert b10
    assert pd.Series({"B10": b10})["B10"] is b10
    assert "Estimate" in repr(pd.DataFrame({"answer": [b10, b10]}))


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: float(FIT.quantile([0.01, 0.1])), "2 estimates"),
        (lambda: f"{FIT.quantile([0.01, 0.1]):.0f}", "2 estimates"),
        (lambda: FIT.quantile(0.1)[0], "single estimate"),
        (lambda: FIT.quantile([0.01, 0.1])["lower"], "by position"),
    ],
)
def test_a_misused_estimate_names_the_cause(mistake, cause):
    with pytest.raises(TypeError, match=cause):
        mistake()


def test_the_conditional_reliability_of_the_fans_and_its_profile_likelihood():
    estimate = FIT.reliability(2000, age=8000, method="likelihood_ratio")
    assert estimate.value == pytest.approx(0.92719, abs=5e-6)

    def profile(reliability):
        def minus_loglik(shape):
            scale = ((10_000**shape - 8000**shape) / -np.log(reliability)) ** (1 / shape)
            law = stats.weibull_min(shape, scale=scale)
            return -np.where(FANS.upper < np.inf, law.logpdf(FANS.lower), law.logsf(FANS.lower)) @ FANS.count

        return -optimize.minimize_scalar(minus_loglik, bounds=(0.3, 3)).fun

    falls = [2 * (FIT.loglik - profile(end)) for end in (estimate.lower, estimate.upper)]
    assert falls == pytest.approx([stats.chi2.ppf(0.9, 1)] * 2, abs=1e-4)


def test_the_exponential_distribution_is_memoryless_in_its_exact_bounds_too():
    fit = rk.fit(rk.LifeData([1200, 1900, 2300], [2300] * 7), "exponential")
    aged, new = fit.reliability(500, age=4000), fit.reliability(500)
    assert (aged.value, aged.lower, aged.upper) == pytest.approx((new.value, new.lower, new.upper), rel=1e-9)
    assert aged.exact


def test_age_zero_is_a_new_unit_and_no_further_time_is_certain():
    assert repr(FIT.reliability(2000, age=0)) == repr(FIT.reliability(2000))
    certain = FIT.reliability(0, age=8000)
    assert (certain.value, certain.lower, certain.upper) == (1, 1, 1)


def test_the_default_interval_of_a_conditional_reliability_covers():
    """Simulated tests of 15 units that stop at the fifth failure."""
    truth, rng = rk.Weibull(1000, 2), np.random.default_rng(11)
    target = truth.sf(900) / truth.sf(600)
    ends = []
    for _ in range(200):
        times = np.sort(truth.rvs(15, rng=rng))[:5]
        estimate = rk.fit(rk.LifeData(times, [times[-1]] * 10), "weibull").reliability(300, age=600)
        ends.append((estimate.lower, estimate.upper))
    lower, upper = np.transpose(ends)
    for misses in ((lower > target).sum(), (upper < target).sum()):
        assert stats.binomtest(misses, 200, 0.05).pvalue > 0.005  # two-sided, so too wide an interval fails too


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"time": 1, "age": -1}, "age"),
        ({"time": [1, 2], "age": [1, 2, 3]}, "shape"),
        ({"time": 1, "age": "old"}, "age"),
    ],
)
def test_a_bad_age_is_refused(arguments, cause):
    with pytest.raises(rk.DataError, match=cause):
        FIT.reliability(**arguments)
