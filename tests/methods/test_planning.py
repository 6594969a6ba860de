"""Demonstration plans, against closed forms, SciPy's binomial law and simulation."""

import pickle

import numpy as np
import pytest
from scipy import stats

import relkit as rk

SHAPES = {
    "dn": {"nu": 0.7}, "dm": {"nu": 0.7}, "alpha": {"nu": 0.3}, "weibull": {"shape": 2.5}, "gamma": {"shape": 3.0},
    "exponential": {}, "lognormal": {"sigma": 0.6}, "normal": {"sigma": 400.0}, "truncated_normal": {"sigma": 900.0},
    "loglogistic": {"shape": 3.0}, "gumbel": {"sigma": 200.0},
}  # fmt: skip


def test_short_weibull_test():
    plan = rk.plan_test("weibull", shape=2.696, reliability=0.8, age=1, time=0.4, confidence=0.8)
    assert plan.units == np.ceil(np.log(0.2) / np.log(0.8) / 0.4**2.696) == 86
    assert plan.pass_chance([0.8, 0.99]) == pytest.approx(np.array([0.8, 0.99]) ** (86 * 0.4**2.696))


@pytest.mark.parametrize("reliability", [0.3, 0.9, 0.999, 1 - 1e-7])
@pytest.mark.parametrize("failures", [0, 1, 7])
def test_pass_fail_plans_are_the_smallest_that_hold(reliability, failures):
    plan = rk.plan_test(reliability=reliability, failures=failures, confidence=0.95)
    enough, too_few = stats.binom.cdf(failures, [plan.units, plan.units - 1], 1 - reliability)
    assert enough <= 0.05 < too_few
    assert plan.pass_chance(reliability) == pytest.approx(enough)


def test_an_exact_tie_adds_no_unit():
    assert rk.plan_test(reliability=0.1, confidence=0.99).units == 2


@pytest.mark.parametrize("name", SHAPES)
def test_a_passed_plan_proves_its_goal(name):
    goals = [{"reliability": 0.95, "age": 1000}, *([] if name == "alpha" else [{"mean_life": 3000}])]
    for goal in goals:
        plan = rk.plan_test(name, units=12, **goal, **SHAPES[name])
        proof = rk.zero_failure(rk.LifeData(censored=[plan.time] * 12), name, **SHAPES[name])
        bound = proof.reliability(1000) if "age" in goal else proof.mean_life()
        assert bound.lower == pytest.approx(next(iter(goal.values())))
        assert rk.plan_test(name, time=plan.time, **goal, **SHAPES[name]).units == 12


@pytest.mark.parametrize("failures", [0, 3])
def test_simulated_products_pass_as_often_as_stated(failures):
    plan = rk.plan_test("dn", nu=0.7, mean_life=2000, units=15, failures=failures)
    for mean, chance in [(2000, 0.1), (3500, plan.pass_chance(3500))]:
        lives = np.random.default_rng(failures).wald(mean, mean / 0.49, (40000, 15))
        passed = (lives <= plan.time).sum(axis=1) <= failures
        assert passed.mean() == pytest.approx(chance, abs=3 * np.sqrt(chance * (1 - chance) / 40000))


def test_a_range_covers_every_shape_in_it():
    plan = rk.plan_test("weibull", shape=(1, 10), mean_life=1000, units=3)
    products = [rk.Weibull(mean / stats.weibull_min.mean(k := np.geomspace(1, 10, 2001)), k) for mean in (1000, 2000)]
    risks = plan.pass_chance(products[0])
    assert risks.max() == pytest.approx(0.1)
    assert max(risks[0], risks[-1]) < 0.095
    assert plan.pass_chance(2000) == pytest.approx(plan.pass_chance(products[1]).min())
    assert rk.plan_test("weibull", shape=(1, 10), mean_life=1000, time=plan.time * 0.999).units == 4


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "reliability"),
        ({"reliability": 0.9, "time": 5}, "without a distribution"),
        ({"reliability": 0.9, "failures": -1}, "failures"),
        ({"law": "exponential", "reliability": 0.9, "time": 5}, "one goal"),
        ({"law": "exponential", "mean_life": 9, "age": 2, "time": 5}, "one goal"),
        ({"law": "exponential", "mean_life": 9}, "units or time"),
        ({"law": "exponential", "mean_life": 9, "units": 2, "failures": 2}, "3 or more"),
        ({"law": "weibull", "mean_life": 9, "units": 2}, "known shape"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(rk.DataError, match=cause):
        rk.plan_test(**options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"law": "dn", "nu": 0.1, "mean_life": 1000, "time": 10}, "longer"),
        ({"law": "alpha", "nu": 1, "reliability": 0.9, "age": 1, "units": 1}, "never fail"),
        ({"law": "alpha", "nu": 1, "reliability": 0.1, "age": 1, "units": 5}, "as weak"),
        ({"law": "alpha", "nu": 1, "mean_life": 1, "units": 5}, "infinite"),
        ({"law": "normal", "sigma": 10, "mean_life": 1, "units": 50}, "before time 0"),
    ],
)
def test_impossible_plans_are_refused(options, cause):
    with pytest.raises(rk.NoEstimateError, match=cause):
        rk.plan_test(**options)


def test_a_table_of_units_against_time_has_the_closed_form():
    time, reliability = np.array([500, 1000, 2000]), np.array([[0.9], [0.99]])
    plans = rk.plan_test("weibull", shape=2, reliability=reliability, age=1000, time=time)
    np.testing.assert_array_equal(plans.units, np.ceil(np.log(0.1) / np.log(reliability) * (1000 / time) ** 2))
    np.testing.assert_allclose(plans.pass_chance(0.995), 0.995 ** (plans.units * (time / 1000) ** 2))
    table = pickle.loads(pickle.dumps(plans)).to_frame()
    assert list(table) == ["units", "time", "failures", "confidence", "reliability"]
    assert table.iloc[4].tolist() == [230, 1000, 0, 0.9, 0.99]


def test_each_plan_of_a_table_is_the_plan_alone():
    goal = {"law": "dn", "nu": (0.4, 0.9), "reliability": 0.9}
    varied = {"age": [100, 300], "units": [5, 20], "failures": [0, 2], "confidence": [0.8, 0.95]}
    plans = rk.plan_test(**goal, **varied)
    for row in range(2):
        alone = rk.plan_test(**goal, **{name: values[row] for name, values in varied.items()})
        assert (type(alone.units), type(alone.time)) == (int, float)
        assert plans.time[row] == alone.time
        assert plans.pass_chance(0.99)[row] == pytest.approx(alone.pass_chance(0.99))
    assert rk.plan_test(reliability=0.9, failures=[0, 1, 2]).units.tolist() == [22, 38, 52]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"time": []}, "time is empty"),
        ({"time": [1, -1]}, r"time\[1\] is -1"),
        ({"units": [2, 2.5]}, r"units\[1\] is 2.5"),
        ({"time": [1, 2], "failures": [0, 1, 2]}, "do not match"),
        ({"units": [5, 1], "failures": 1}, "no plan for units = 1"),
    ],
)
def test_a_bad_table_is_named(options, cause):
    with pytest.raises(rk.DataError, match=cause):
        rk.plan_test("exponential", mean_life=9, **options)
