"""Bounds without failures, against closed forms, SciPy's laws, brute force and simulation."""

import numpy as np
import pytest
from scipy import optimize, stats

import relkit as rk
from relkit.distributions import FAMILIES
from relkit.messages import Option, find, message_of
from relkit.methods.zero_failure import CROSSING_HAZARDS

SHAPES = {
    "dn": {"nu": 0.7}, "dm": {"nu": 0.7}, "alpha": {"nu": 0.3}, "weibull": {"shape": 2.5}, "gamma": {"shape": 3.0},
    "exponential": {}, "lognormal": {"sigma": 0.6}, "normal": {"sigma": 400.0}, "truncated_normal": {"sigma": 900.0},
    "loglogistic": {"shape": 3.0}, "gumbel": {"sigma": 200.0},
}  # fmt: skip
TIME, COUNT, ENTRY = np.array([400.0, 900, 1500]), np.array([5, 3, 2]), np.array([0.0, 200, 1000])
FLEET = rk.LifeData.from_intervals(TIME, np.inf, COUNT, ENTRY)
TEN = rk.LifeData(censored=[1000] * 10)


@pytest.mark.parametrize("shape", [0.3, 1, 2.5, 40])
@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_weibayes(shape, unit):
    data = rk.LifeData.from_intervals(TIME * unit, np.inf, COUNT, ENTRY * unit)
    scale = unit * (COUNT @ (TIME**shape - ENTRY**shape) / np.log(20)) ** (1 / shape)
    assert rk.zero_failure(data, "weibull", shape=shape, confidence=0.95).law.scale == pytest.approx(scale, rel=1e-11)


def test_exponential_is_the_chi_squared_bound():
    mean = 2 * COUNT @ (TIME - ENTRY) / stats.chi2.ppf(0.9, 2)
    proof = rk.zero_failure(FLEET, rk.Exponential)
    assert proof.mean_life().lower == proof.parameter("scale").lower == pytest.approx(mean)
    assert proof.remaining_life([0, 5000]).lower == pytest.approx([mean, mean])
    assert proof.remaining_life(700, fraction=0.5).lower == pytest.approx(mean * np.log(2))


@pytest.mark.parametrize("name", FAMILIES)
def test_the_weakest_law_survives_one_time_in_ten(name):
    proof = rk.zero_failure(FLEET, name, **SHAPES[name])
    law = proof.law.to_scipy()
    assert np.prod((law.sf(TIME) / np.where(ENTRY > 0, law.sf(ENTRY), 1)) ** COUNT) == pytest.approx(0.1)
    assert proof.quantile([[0.1, 0.5]]).lower == pytest.approx(law.ppf([[0.1, 0.5]]))
    assert proof.remaining_life(500, fraction=0.2).lower == pytest.approx(law.isf(0.8 * law.sf(500)) - 500)
    found = proof.reliability(TIME)
    assert found.lower == pytest.approx(law.sf(TIME))
    assert np.isnan(found.value).all()
    assert (found.upper == 1).all()


@pytest.mark.parametrize("name", [name for name in FAMILIES if name != "exponential"])
def test_at_the_test_length_the_shape_does_not_matter(name):
    span = {key: (value / 2, value * 2) for key, value in SHAPES[name].items()}
    proof = rk.zero_failure(TEN, name, **span)
    assert proof.reliability(1000).lower == pytest.approx(0.1**0.1)
    assert proof.remaining_life([[0], [800]], fraction=[0.1, 0.2, 0.5]).lower.shape == (2, 3)
    assert "B10 life" in proof._repr_html_()


def test_the_worst_shape_can_lie_inside_the_range():
    def mean(shape):
        return stats.weibull_min.mean(shape, scale=1000 * (3 / np.log(10)) ** (1 / shape))

    expected = optimize.minimize_scalar(mean, bounds=(1, 30))
    assert expected.fun < 0.99 * min(mean(1), mean(30))
    proof = rk.zero_failure(rk.LifeData(censored=[1000] * 3), "weibull", shape=(1, 30))
    assert proof.mean_life().lower == pytest.approx(expected.fun, rel=1e-8)
    with pytest.raises(rk.NoEstimateError, match="depends on the question"):
        _ = proof.law


def test_each_element_takes_its_own_worst_shape():
    shape, fractions = np.geomspace(0.5, 8, 20001)[:, None], np.array([0.001, 0.1, 0.3, 0.5, 0.9])
    rate = np.log(10) / ((TIME**shape - ENTRY**shape) @ COUNT)[:, None]
    expected = ((-np.log1p(-fractions) / rate) ** (1 / shape)).min(axis=0)
    assert rk.zero_failure(FLEET, "weibull", shape=(0.5, 8)).quantile(fractions).lower == pytest.approx(expected)


@pytest.mark.parametrize(("family", "nu", "age"), [(rk.Alpha, 0.5, 20000), (rk.DM, 6.0, 5000)])
def test_remaining_life_can_be_shortest_under_a_stronger_law(family, nu, age):
    proof = rk.zero_failure(TEN, family, nu=nu)
    left = family(proof.law.mu * np.geomspace(1, 1e4, 40001), nu).residual(age).ppf(0.02)
    assert left.min() < 0.95 * left[0]
    assert proof.remaining_life(age, fraction=0.02).lower == pytest.approx(left.min())


@pytest.mark.parametrize("name", [name for name, family in FAMILIES.items() if family not in CROSSING_HAZARDS])
@pytest.mark.parametrize("factor", [0.2, 1, 10])
def test_in_other_families_a_longer_life_means_a_lower_hazard(name, factor):
    first = np.linspace(2, 12, 200) if name == "lognormal" else np.geomspace(10, 1e5, 200)
    hazard = FAMILIES[name](first, *(value * factor for value in SHAPES[name].values())).hazard(1000)
    assert (np.diff(hazard) <= 0).all()


@pytest.mark.parametrize("name", ["dn", "weibull", "lognormal"])
def test_simulated_products_just_below_the_bound_pass_one_time_in_ten(name):
    law = rk.zero_failure(FLEET, name, **SHAPES[name]).law.to_scipy()
    rng, passed = np.random.default_rng(6), np.ones(20000, dtype=bool)
    for time, count, entry in zip(TIME, COUNT, ENTRY, strict=True):
        lives = law.rvs(200_000, random_state=rng)
        passed &= (lives[lives > entry][: 20000 * count].reshape(20000, count) > time).all(axis=1)
    assert passed.mean() == pytest.approx(0.1, abs=3 * np.sqrt(0.09 / 20000))


def test_the_alpha_law_can_have_no_bound():
    assert stats.norm.cdf(-1) > 0.1  # the share that never fails at nu = 1
    old = rk.LifeData.from_intervals([2000], np.inf, 1000, entry=500)
    for data, nu in [(rk.LifeData(censored=[1000]), 1.0), (rk.LifeData(censored=[1000]), (0.2, 1.0)), (old, 0.3)]:
        with pytest.raises(rk.NoEstimateError, match="never fail"):
            rk.zero_failure(data, "alpha", nu=nu)
    with pytest.raises(rk.NoEstimateError, match="infinite"):
        rk.zero_failure(TEN, "alpha", nu=0.3).mean_life()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: rk.zero_failure([100, 200], "dn", nu=1), r"rk\.fit"),
        (lambda: rk.zero_failure(TEN, "dn"), "known shape"),
        (lambda: rk.zero_failure(TEN, "dn", mu=5, nu=1), "'mu'"),
        (lambda: rk.zero_failure(TEN, "exponential", shape=1), "no shape"),
        (lambda: rk.zero_failure(TEN, "dn", nu=(1, 0.5)), "smaller end"),
        (lambda: rk.zero_failure(TEN, "dn", nu=np.nan), "NaN"),
        (lambda: rk.zero_failure(TEN, "dn", nu=1, confidence=90), "confidence"),
        (lambda: rk.zero_failure(TEN, "dn", nu=1).parameter("nu"), "was given"),
        (lambda: rk.zero_failure(TEN, "dn", nu=1).quantile(10), "fraction"),
        (lambda: rk.zero_failure(TEN, "dn", nu=1).remaining_life([1, 2], fraction=[0.1] * 3), "match"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(rk.DataError, match=cause):
        call()


def test_units_that_never_ran_prove_nothing():
    with pytest.raises(rk.NoEstimateError, match="No unit has run"):
        rk.zero_failure(rk.LifeData(censored=[0, 0]), "exponential")


def test_advice_on_the_shape_names_its_option():
    with pytest.raises(rk.DataError) as caught:
        rk.zero_failure(TEN, "dn")
    assert find(message_of(caught.value), "shape_required").arguments == {"shape": Option("nu")}


def test_each_question_takes_its_own_confidence_and_side():
    proof = rk.zero_failure(rk.LifeData(censored=[1000] * 10), "weibull", shape=2)
    for options, tail in [({}, 0.1), ({"confidence": 0.99}, 0.01), ({"side": "both"}, 0.05)]:
        law = rk.Weibull(1000 * np.sqrt(10 / -np.log(tail)), 2)
        bounds = {
            law.scale: proof.parameter("scale", **options),
            law.mean(): proof.mean_life(**options),
            law.ppf(0.1): proof.quantile(0.1, **options),
            law.sf(500): proof.reliability(500, **options),
            law.sf(1200) / law.sf(700): proof.reliability(500, age=700, **options),
            law.residual(700).mean(): proof.remaining_life(700, **options),
        }
        for truth, bound in bounds.items():
            assert bound.lower == pytest.approx(truth)
            assert (bound.confidence, bound.upper) == (options.get("confidence", 0.9), 1 if truth < 1 else np.inf)
    with pytest.raises(rk.NoEstimateError, match="no upper confidence bound"):
        proof.mean_life(side="upper")
    with pytest.raises(rk.DataError, match="confidence"):
        proof.mean_life(confidence=90)


@pytest.mark.parametrize("family", [rk.DM, rk.Alpha, rk.DN])
def test_a_conditional_reliability_is_the_least_that_the_data_allows(family):
    ages = np.array([0, 500, 3000, 30_000])
    laws = family(np.geomspace(500, 1e6, 4000)[:, None, None], np.linspace(0.3, 0.6, 31)[:, None])
    conditional = np.exp(laws.logsf(ages + 400) - laws.logsf(ages))
    least = np.where(laws.sf(1000) ** 100 >= 0.1, conditional, 1).min((0, 1))
    proof = rk.zero_failure(rk.LifeData(censored=[1000] * 100), family, nu=(0.3, 0.6))
    bounds = proof.reliability(400, age=ages).lower
    assert (bounds <= least + 1e-9).all()
    np.testing.assert_allclose(bounds, least, atol=2e-3)
