"""The conformance suite of fitted models: each answers each question coherently, or refuses it with the reason.

The table in docs/models.md is made from this suite, by `python -m tests.test_models`, and the suite checks against it.
"""

import pickle
import re
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import relkit as rk
from benchmarks.tables import markdown, publish

PAGE = Path(__file__).parents[1] / "docs" / "models.md"
load = rk.datasets.load
TWO_KINDS = [11, 19, 26, 34, 47, 610, 740, 820, 880, 950, 1010, 1130]


def capacitors():
    data = load("glass_capacitors")
    return rk.fit_groups(data.select(data.columns["volts"] == 250), "weibull", group="celsius")


def lasers(rates):
    return rk.fit_degradation(load("gaas_laser"), limit=10, rates=rates, measurement_error=False)


def either(fan, spare):
    return rk.Parallel(fan, spare)


def motorettes():
    return rk.fit_accelerated(load("motorettes"), "lognormal", load="celsius", relation="arrhenius")


MODELS = {
    "`fit`": lambda: rk.fit(load("diesel_fans"), "weibull"),
    "`fit`, a held shape": lambda: rk.fit(load("diesel_fans"), "dn", nu=1),
    "`fit`, a range": lambda: rk.fit(load("shock_absorbers"), "weibull", shape=(2, 4)),
    "`fit`, a prior": lambda: rk.fit(load("shock_absorbers"), "weibull", shape=rk.Lognormal(1, 0.3)),
    '`fit`, `"auto"`': lambda: rk.fit(load("shock_absorbers"), ["weibull", "lognormal"]),
    "`fit_groups`": capacitors,
    "`fit_groups(...).at`": lambda: capacitors().at(180),
    "`fit_accelerated`": motorettes,
    "`fit_accelerated(...).at`": lambda: motorettes().at(150),
    "`fit_modes`": lambda: rk.fit_modes(load("shock_absorbers"), "weibull"),
    "`fit_mixture`": lambda: rk.fit_mixture(TWO_KINDS, "weibull"),
    "`fit_mixture`, limited": lambda: rk.fit_mixture(load("ic_limited_failure"), "weibull", limited=True),
    "`fit_threshold`": lambda: rk.fit_threshold(load("bs_aluminium_31kpsi"), "weibull"),
    "`fit_degradation`": lambda: lasers("same"),
    "`fit_degradation`, random rates": lambda: lasers("own"),
    "`system`": lambda: rk.system(either, fan=model("`fit`"), spare=rk.Weibull(30_000, 2)),
    "`zero_failure`": lambda: rk.zero_failure(rk.LifeData(censored=[1000] * 10), "weibull", shape=2),
    "`fit_repairs`": lambda: rk.fit_repairs(load("valve_seats")),
    "`crow_amsaa`, `.power_law`": lambda: rk.crow_amsaa(load("growth_nist")),
    "`fit_growth`": lambda: rk.fit_growth(rk.Campaign(trials=21, subsystems=4)),
}


@cache
def model(name):
    return MODELS[name]()


def fractions_of(model):
    """Two fractions that the model reaches."""
    return np.array([0.1, 0.3]) * (model.law.cdf(np.inf) if hasattr(model, "law") else 1)


def times_of(model):
    return model.law.ppf(fractions_of(model)) if hasattr(model, "law") else np.array([100.0, 200.0])


def assert_coherent(ask, truth=None, *, whole_numbers=False, **arguments):
    """An estimate lies in its interval, keeps its arguments, and has the one-sided bound that its interval implies."""
    estimate = ask(confidence=0.8)
    assert isinstance(estimate, rk.Estimate)
    assert np.all(estimate.lower < estimate.upper)
    assert estimate.note
    if not np.isnan(estimate.value).all():  # a zero-failure bound has no point estimate
        slack = 1 if whole_numbers else 0
        assert np.all((estimate.lower - slack <= estimate.value) & (estimate.value <= estimate.upper + slack))
        assert truth is None or estimate.value == pytest.approx(truth, rel=1e-6)
    for name, values in arguments.items():
        assert estimate.to_frame()[name].tolist() == values.tolist()
        assert estimate[1].lower == estimate.lower[1]
    one_sided = ask(confidence=0.9, side="lower")
    if estimate.side == "both":
        assert one_sided.lower == pytest.approx(estimate.lower, rel=1e-5)
    else:
        assert np.all(one_sided.lower < estimate.lower)
    return estimate


def plug_in(model, function):
    """What the fitted distribution gives. A posterior median is not that of the distribution at the medians."""
    is_plain = isinstance(model, rk.FittedModel) and getattr(model, "method", "") != "posterior median"
    return function(model.law) if is_plain else None


def quantile(model):
    fractions = fractions_of(model)
    truth = plug_in(model, lambda law: law.ppf(fractions))
    lives = assert_coherent(lambda **how: model.quantile(fractions, **how), truth, fraction=fractions)
    # The lower bound on B30 is the time at which the lower bound on the reliability is 70%.
    assert 1 - model.reliability(lives.lower[1], confidence=0.8).lower == pytest.approx(fractions[1], rel=0.02)


def reliability(model):
    if isinstance(model, rk.Growth):  # of one trial
        assert_coherent(model.reliability)
    elif isinstance(model, rk.CrowAmsaa):  # an attribute, for a test of one-shot trials only
        assert model.reliability is None
        return "one-shot"
    else:
        times = times_of(model)
        truth = plug_in(model, lambda law: law.sf(times))
        assert_coherent(lambda **how: model.reliability(times, **how), truth, time=times)
    return "one-shot" if isinstance(model, rk.Growth) else None


def conditional(model):
    if isinstance(model, rk.Growth | rk.CrowAmsaa):
        model.remaining_life  # noqa: B018  (which says that there is no lifetime)
    ages = times_of(model)
    truth = plug_in(model, lambda law: law.sf(ages + ages[0] / 4) / law.sf(ages))
    assert_coherent(lambda **how: model.reliability(ages[0] / 4, age=ages, **how), truth, age=ages)


def hazard(model):
    times = times_of(model)
    assert_coherent(lambda **how: model.hazard(times, **how), plug_in(model, lambda law: law.hazard(times)), time=times)


def mean_life(model):
    assert_coherent(model.mean_life, plug_in(model, lambda law: law.mean()))


def remaining_life(model):
    ages, fraction = times_of(model), fractions_of(model)[0]
    truth = plug_in(model, lambda law: law.residual(ages).ppf(fraction))
    assert_coherent(lambda **how: model.remaining_life(ages, fraction=fraction, **how), truth, age=ages)


def forecast(model):
    horizons = times_of(model)
    fleet = {"fleet": {0: 2000}} if isinstance(model, rk.FittedModel) else {}
    truth = 2000 * model.law.cdf(horizons) if fleet else None
    assert_coherent(lambda **how: model.forecast(horizons, **fleet, **how), truth, whole_numbers=True, horizon=horizons)


def parameter(model):
    ask = model.parameter
    name, value = next(iter(getattr(model, "params", {"scale": None}).items()))
    assert_coherent(lambda **how: ask(name, **how), value)
    with pytest.raises(rk.DataError, match=name):
        ask("no such parameter")


def summary(model):
    table, covariance = model.summary(confidence=0.8), model.covariance
    assert table.columns.tolist() == ["estimate", "std_error", "lower", "upper"]
    assert table.estimate.to_dict() == model.params
    assert covariance.index.tolist() == covariance.columns.tolist() == list(model.params)
    assert np.array_equal(np.sqrt(covariance.to_numpy().diagonal()), table.std_error, equal_nan=True)
    assert table.std_error.notna().all() or "standard error" in table.attrs["note"]
    last = model.parameter(table.index[-1], confidence=0.8)
    assert table.iloc[-1][["lower", "upper"]].tolist() == [last.lower, last.upper]
    whole = capacitors() if isinstance(model, rk.GroupModel) else model
    n_estimated = len(whole.params) - len(getattr(whole, "fixed", {}))
    assert model.aic == pytest.approx(2 * n_estimated - 2 * model.loglik)
    assert model.aic < model.aicc
    assert model.aic < model.bic
    assert "std_error" in model._repr_html_()


def in_a_system(model):
    pair = rk.system(lambda part: rk.Series(part, part), part=model)
    time = times_of(model)[0]
    assert_coherent(lambda **how: pair.reliability(time, **how), model.law.sf(time) ** 2)


def replacement(model):
    policy = rk.replacement(model, planned=1, unplanned=10)
    assert policy.age == rk.replacement(model.law, planned=1, unplanned=10).age
    assert policy.saving.lower <= policy.saving.value <= policy.saving.upper


def stress_strength(model):
    time = times_of(model)[0]
    result = rk.stress_strength(stress=time, strength=model)
    assert_coherent(result.failure_bounds, model.law.cdf(time))


def probability_plot(model):
    assert rk.plot.probability(model, ax=Figure().subplots()).lines


QUESTIONS = {
    "`quantile`": quantile,
    "`reliability`": reliability,
    "`age=`": conditional,
    "`hazard`": hazard,
    "`mean_life`": mean_life,
    "`remaining_life`": remaining_life,
    "`forecast`": forecast,
    "`parameter`": parameter,
    "`summary`": summary,
    "`rk.system`": in_a_system,
    "`rk.replacement`": replacement,
    "`rk.stress_strength`": stress_strength,
    "`rk.plot.probability`": probability_plot,
}


def outcome(name, question):
    """Ask a question, check the answer, and return the table's cell."""
    try:
        return QUESTIONS[question](model(name)) or "yes"
    except (rk.DataError, rk.NoEstimateError) as refusal:
        reason = str(refusal)
    assert len(reason.split()) >= 10, reason
    return "no"


@cache
def documented():
    rows = [re.split(r"\s*\|\s*", line)[1:-1] for line in PAGE.read_text("utf-8").splitlines() if line.startswith("| ")]
    header = next(row for row in rows if row[0] == "Model")
    return {row[0]: dict(zip(header[1:], row[1:], strict=True)) for row in rows if len(row) == len(header)}


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("name", MODELS)
def test_a_question_is_answered_or_refused_as_the_manual_says(name, question):
    assert outcome(name, question) == documented()[name][question]


@pytest.mark.parametrize("name", MODELS)
def test_a_model_has_a_public_class_and_survives_pickling(name):
    fitted = model(name)
    assert getattr(rk, type(fitted).__name__) is type(fitted)
    assert pickle.loads(pickle.dumps(fitted))._repr_html_() == fitted._repr_html_()


def test_a_question_that_is_refused_is_not_offered():
    groups = model("`fit_groups`")
    assert not hasattr(groups, "quantile")
    assert "quantile" not in dir(groups)
    with pytest.raises(rk.NoEstimateError, match=r"\.at\(name\)"):
        groups.quantile(0.1)
    with pytest.raises(AttributeError, match="'Groups' object has no attribute 'quartile'"):
        groups.quartile(0.1)


@pytest.mark.parametrize("space", [rk, rk.plot, rk.widgets, rk.datasets, rk.published, rk.exercises])
def test_tab_completion_shows_only_the_public_names(space):
    assert dir(space) == sorted(space.__all__)


if __name__ == "__main__":
    warnings.simplefilter("error")
    table = [[name, *(outcome(name, question) for question in QUESTIONS)] for name in MODELS]
    publish(PAGE.name, "questions", markdown(["Model", *QUESTIONS], table), write=True)
