"""Mixtures, limited failure populations and thresholds whose distribution is selected from the data."""

import pickle

import pytest

import relkit as rk

CIRCUITS = rk.datasets.load("ic_limited_failure")
LATE = [112, 121, 127, 133, 138, 144, 150, 157, 165, 175, 188, 210]
TWO_KINDS = [11, 19, 26, 34, 47, 610, 740, 820, 880, 950, 1010, 1130]
MODELS = {
    "threshold": (lambda law: rk.fit_threshold(LATE, law), ["lognormal", "weibull"], "threshold"),
    "limited": (lambda law: rk.fit_mixture(CIRCUITS, law, limited=True), ["lognormal", "weibull"], "share"),
    "mixture": (lambda law: rk.fit_mixture(TWO_KINDS, law), {"lognormal", "weibull"}, "share"),
}


@pytest.mark.parametrize("kind", MODELS)
def test_intervals_span_those_of_the_named_fits(kind):
    fit, laws, common = MODELS[kind]
    selected = pickle.loads(pickle.dumps(fit(laws)))
    named = [fit("weibull"), fit("lognormal")]
    assert [each.params for each in selected.alternatives] == [each.params for each in named]
    assert "Weibull and Lognormal" in selected._caption()
    for ask in (lambda model: model.quantile(0.002), lambda model: model.parameter(common)):
        found, each = ask(selected), list(map(ask, named))
        assert found.value == each[0].value
        assert (found.lower, found.upper) == (min(one.lower for one in each), max(one.upper for one in each))


def test_a_forecast_spans_them_too():
    selected = rk.fit_threshold(LATE, "auto")
    uppers = [each.forecast(110, fleet={0: 200}).upper for each in selected.alternatives]
    assert len(set(uppers)) > 1
    assert selected.forecast(110, fleet={0: 200}).upper == max(uppers)


def test_a_list_of_two_is_still_a_pair():
    pair = rk.fit_mixture(TWO_KINDS, ["exponential", "weibull"])
    assert not pair.alternatives
    assert {type(law) for law in pair.law.laws} == {rk.Exponential, rk.Weibull}


def test_one_lognormal_population_is_not_taken_for_two_kinds_of_weibull_unit():
    simulated = rk.LifeData(rk.Lognormal(5, 1).rvs(400, rng=2))
    for data, limited in [(simulated, False), (simulated.stop(time=400), True)]:
        assert rk.fit_mixture(data, "weibull", limited=limited).params["share"] < 0.95
        with pytest.raises(rk.NoEstimateError, match="distribution for all units fits about as well"):
            rk.fit_mixture(data, "auto", limited=limited)


def test_a_system_can_have_two_parts_with_a_threshold():
    part = rk.fit_threshold(LATE, "weibull")
    pair, alone = rk.system(lambda a: rk.Series(a, a), a=part).reliability(150), part.reliability(150)
    assert pair.value == pytest.approx(alone.value**2)
    # A system uses the part's draws, whose interval is close to the part's own.
    one = rk.system(lambda a: rk.Series(a, rk.Exponential(1e12)), a=part).reliability(150)
    assert (pair.lower, pair.upper) == pytest.approx((one.lower**2, one.upper**2), rel=0.01)
    assert (one.lower, one.upper) == pytest.approx((alone.lower, alone.upper), abs=0.04)
