"""Every kind of fitted model as a stress or a strength, as an up time, and as a part of a system."""

import pickle

import numpy as np
import pytest
from scipy import integrate, special, stats

import relkit as rk
from tests.inference import test_forecast

load = rk.datasets.load
VALUES = rk.Weibull(60, 8).rvs(24, rng=1) * np.repeat([1, 1.4], 12)
GROUPS = rk.LifeData.from_intervals(VALUES, VALUES, columns={"group": np.repeat(["A", "B"], 12)})
MODELS = {name: make for name, make in test_forecast.MODELS.items() if name != "late entry"} | {
    "group": lambda: rk.fit_groups(GROUPS, "weibull").at("A"),
    "degradation": lambda: rk.fit_degradation(load("gaas_laser"), limit=10, rates="own"),
}


def bounds(stress, strength):
    found = rk.stress_strength(stress=stress, strength=strength).failure_bounds()
    return np.array([found.lower, found.value, found.upper])


@pytest.mark.parametrize("name", MODELS)
def test_any_model_is_a_stress_or_a_strength(name):
    model = MODELS[name]()
    number = float(model.law.ppf(0.003 if name == "limited" else 0.1))
    own = model.reliability(number)
    assert bounds(number, model) == pytest.approx([1 - own.upper, model.law.cdf(number), 1 - own.lower])
    assert bounds(model, number) == pytest.approx([own.lower, model.law.sf(number), own.upper])

    other = stats.lognorm(0.05, scale=number)
    lower, value, upper = bounds(other, model)
    truth, _ = integrate.quad(lambda z: model.law.cdf(number * np.exp(0.05 * z)) * stats.norm.pdf(z), -8, 8)
    assert 0 < lower < value == pytest.approx(truth, rel=1e-6)
    assert value < upper < 1.5 * (1 - own.lower)
    assert bounds(model, other) == pytest.approx([1 - upper, 1 - value, 1 - lower], abs=2e-3)


def test_two_groups_of_one_fit_share_their_shape():
    """With a common shape, P(A > B) = 1 / (1 + (scale_B / scale_A)^shape)."""
    groups = rk.fit_groups(GROUPS, "weibull")
    a, b = groups.at("A"), groups.at("B")
    lower, value, upper = bounds(a, b)
    assert lower < value == pytest.approx(1 / (1 + (b.law.scale / a.law.scale) ** a.law.shape))
    assert value < upper < 0.5


def test_a_small_probability_keeps_its_digits():
    lower, value, upper = bounds(1e-3, MODELS["group"]())
    assert 0 < lower < value < upper < 1e-20


def test_a_threshold_in_a_pair_or_a_system_has_a_useful_interval():
    model = MODELS["threshold"]()
    other = rk.fit([100, 120, 130, 150], "lognormal")
    available = rk.availability(model, other)
    assert 0.4 < available.lower < available.value < available.upper < 0.7
    assert -3 < special.ndtri(bounds(other, model)).min() < special.ndtri(bounds(other, model)).max() < 1
    before = rk.system(lambda part: rk.Series(part, part), part=model).reliability(model.params["threshold"] - 0.5)
    assert before.lower < before.value == 1


def test_what_has_no_single_distribution_is_refused_with_the_reason():
    refused = [
        (rk.fit_groups(GROUPS, "weibull"), r"\.at\("),
        (rk.fit_repairs(load("valve_seats")), "lifetimes"),
        (rk.zero_failure(rk.LifeData(censored=[5]), "exponential"), "no estimate with parameter uncertainty"),
        (rk.kaplan_meier(VALUES), "parametric"),
    ]
    uses = [
        lambda given: rk.stress_strength(stress=1, strength=given),
        lambda given: rk.replacement(given, planned=1, unplanned=5),
        lambda given: rk.availability(given, rk.Exponential(1)),
        lambda given: rk.forecast(given, 1, fleet=[0]),
        lambda given: rk.system(lambda part: part, part=given),
    ]
    for given, reason in refused:
        for use in uses:
            with pytest.raises(rk.DataError, match=reason):
                use(given)


def test_a_result_with_any_model_is_stored():
    part = rk.stress_strength(stress=stats.gumbel_r(40, 3), strength=MODELS["group"]())
    assert pickle.loads(pickle.dumps(part)).failure_bounds().upper == pytest.approx(part.failure_bounds().upper)
