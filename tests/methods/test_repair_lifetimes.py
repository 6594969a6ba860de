"""The times between repairs, and the test of whether they are a renewal process."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import relkit as rk
from relkit.methods.repairs.lifetimes import Gaps


def repairs(*histories):
    """Each history lists the ages of its repairs, and then its end."""
    rows = [
        (system, age, "end" if place == len(ages) else "repair")
        for system, ages in enumerate(histories)
        for place, age in enumerate(ages, 1)
    ]
    table = pd.DataFrame(rows[::-1], columns=["system", "time", "event"])
    table.attrs["unit"] = "days"
    return rk.fit_repairs(table)


def observed(ages, end):
    return repairs(*([*own[own < end], end] for own in ages))


def test_each_history_is_cut_at_its_repairs():
    data = repairs([0.1, 0.3, 0.7], [0.2, 0.9, 0.9], [0.5], [0]).lifetimes()
    assert (data.failures.tolist(), data.censored.tolist()) == ([0.1, 0.2, 0.2, 0.7], [0.4, 0.5])
    assert data.unit == "days"
    assert "as good as new" in data.note
    assert repairs([10], [30]).lifetimes().censored.tolist() == [10, 30]


def test_a_lifetime_of_zero_is_left_out_with_a_warning():
    with pytest.warns(rk.DataWarning, match="previous repair: 2"):
        data = repairs([0, 5, 5, 9], [7, 8]).lifetimes()
    assert (data.failures.tolist(), data.censored.tolist()) == ([5, 7], [1, 4])
    assert "previous repair: 2" in data.note


def test_a_renewal_process_gives_back_its_distribution():
    ages = rk.Weibull(1000, 3).rvs((400, 8), rng=1).cumsum(1)
    fleet = observed(ages, 1500)
    assert fleet.trend.p_value < 1e-6  # new parts wear out, so the rate of repairs rises
    assert rk.fit(fleet.lifetimes(), "weibull").params == pytest.approx({"scale": 1000, "shape": 3}, rel=0.06)


def test_with_one_repair_each_at_one_age_the_statistic_is_the_log_rank_test():
    later = np.array([1.0, 2, 3, 4, 12])
    gaps = Gaps(np.repeat([0.0, 7.0], 5), np.r_[later + 2.5, later], np.ones(10, dtype=bool))
    assert gaps.trend() == pytest.approx(stats.logrank(later, later + 2.5).statistic)


@pytest.mark.parametrize(("beta", "direction"), [(2, "shorter"), (0.5, "longer")])
def test_a_trend_is_warned_of(beta, direction):
    ages = np.random.default_rng(2).exponential(size=(10, 60)).cumsum(1) ** (1 / beta)
    with pytest.warns(rk.DataWarning, match=f"get {direction}"):
        assert "contradicts a renewal process" in observed(ages, 10 ** (1 / beta)).lifetimes().note


@pytest.mark.parametrize(("systems", "end"), [(1, 15), (30, 1.5)])
def test_a_renewal_process_is_seldom_warned_of(systems, end):
    rng = np.random.default_rng(3)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(200):
            observed(rng.weibull(3, (systems, 40)).cumsum(1), end).lifetimes()
    assert len(caught) <= stats.binom.ppf(0.999, 200, 0.05)
