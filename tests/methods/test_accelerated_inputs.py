"""Held parameters and scales of temperature in an accelerated life test."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import relkit as rk

BOLTZMANN = 8.617333262e-5
MOTORETTES = rk.datasets.load("motorettes")
ARRHENIUS = {"load": "celsius", "relation": "arrhenius"}
SCIPY = {
    "weibull": lambda scale, shape: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda scale, sigma: stats.lognorm(sigma, scale=scale),
    "dn": lambda mu, nu: stats.invgauss(nu**2, scale=mu / nu**2),
}


def loglik(law, intercept, energy, shape):
    data = MOTORETTES
    kelvins = data.columns["celsius"].to_numpy() + 273.15
    frozen = SCIPY[law](np.exp(intercept + energy / (BOLTZMANN * kelvins)), shape)
    return data.count @ np.where(data.upper < np.inf, frozen.logpdf(data.lower), frozen.logsf(data.lower))


def limits(estimate):
    return [estimate.lower, estimate.value, estimate.upper]


@pytest.mark.parametrize(
    ("law", "held"),
    [
        ("weibull", {"shape": 2}),
        ("weibull", {"intercept": -12}),
        ("weibull", {"activation_energy": 0.7, "shape": 2}),
        ("weibull", {"intercept": -12, "activation_energy": 0.8}),
        ("lognormal", {"activation_energy": 0.7}),
        ("dn", {"nu": 0.4}),
    ],
)
def test_the_estimate_is_scipys_constrained_maximum(law, held):
    fit = rk.fit_accelerated(MOTORETTES, law, **ARRHENIUS, **held)
    free = [name for name in fit.params if name not in held]
    found = optimize.minimize(
        lambda values: -loglik(law, *(fit.params | dict(zip(free, values, strict=True))).values()),
        [0.99 * fit.params[name] for name in free],
        method="Nelder-Mead",
        options={"xatol": 1e-6, "fatol": 1e-9},
    )
    assert_allclose([fit.params[name] for name in free], found.x, rtol=1e-5)
    assert_allclose([fit.loglik, fit.aic], [-found.fun, 2 * found.fun + 2 * len(free)], rtol=1e-9)
    assert fit.fixed == fit.at(150).fixed == held == {name: fit.params[name] for name in held}
    summary = fit.summary()
    assert list(summary.index[summary.std_error.isna()]) == list(held)
    assert {fit.parameter(name).method for name in held} == {"fixed"}
    assert pickle.loads(pickle.dumps(fit)).params == fit.params


def test_a_likelihood_ratio_limit_lies_on_scipys_profile():
    fit = rk.fit_accelerated(MOTORETTES, "weibull", **ARRHENIUS, shape=2)
    energy = fit.parameter("activation_energy", method="likelihood_ratio").lower
    profile = optimize.minimize_scalar(lambda intercept: -loglik("weibull", intercept, energy, 2), (-11, -10))
    assert_allclose(2 * (fit.loglik + profile.fun), stats.chi2.ppf(0.9, 1), rtol=1e-5)


@pytest.mark.parametrize("method", ["likelihood_ratio", "corrected_likelihood"])
@pytest.mark.parametrize("held", [{}, {"shape": 2}])
def test_one_level_with_a_known_slope_is_a_single_sample(held, method):
    """The sample is simulated, with Type II censoring."""
    sample = rk.LifeData(rk.Weibull(1000, 2).rvs(10, rng=1)).stop(failures=6)
    volts = np.full(len(sample.lower), 20.0)
    data = rk.LifeData.from_intervals(sample.lower, sample.upper, sample.count, columns={"volts": volts})
    fit = rk.fit_accelerated(data, "weibull", load="volts", relation="inverse_power", exponent=3, **held)
    alone = rk.fit(sample, "weibull", **held).quantile(0.1, method=method)
    assert_allclose(limits(fit.at(10).quantile(0.1, method=method)), np.multiply(8, limits(alone)), rtol=1e-4)
    assert_allclose(limits(fit.acceleration_factor(20, 10)), 8)
    assert "takes the given exponent" in fit.at(10).quantile(0.1).note


def test_a_slope_of_zero_removes_one_of_two_stresses():
    data = rk.datasets.load("glass_capacitors")
    both = {"load": ["celsius", "volts"], "relation": ["arrhenius", "inverse_power"]}
    held = rk.fit_accelerated(data, "weibull", **both, activation_energy_celsius=0)
    alone = rk.fit_accelerated(data, "weibull", load="volts", relation="inverse_power")
    assert_allclose(
        [held.loglik, held.aicc, held.params["exponent_volts"]], [alone.loglik, alone.aicc, alone.params["exponent"]]
    )


def test_a_slope_can_be_held_while_the_distribution_is_selected():
    fit = rk.fit_accelerated(MOTORETTES, "auto", **ARRHENIUS, activation_energy=0.8)
    assert len(fit.alternatives) > 1
    assert {each.params["activation_energy"] for each in fit.alternatives} == {0.8}


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"beta": 2}, "beta is shape"),
        ({"Ea": 0.7}, "word is 'activation_energy'"),
        ({"scale": 100}, "no parameter 'scale'"),
        ({"shape": (1, 2)}, "one number"),
        ({"shape": 0}, "above 0"),
        ({"activation_energy": np.nan}, "finite"),
        ({"shape": 2, "intercept": 1, "activation_energy": 1}, "nothing to fit"),
        ({"law": "auto", "shape": 2}, "only activation_energy can be held"),
        ({"load_unit": "kelvin"}, "word is 'K'"),
        ({"load_unit": "K", "relation": "log_linear"}, "only by the Arrhenius"),
    ],
)
def test_bad_keywords_are_named(keywords, cause):
    with pytest.raises(rk.DataError, match=cause):
        rk.fit_accelerated(MOTORETTES, **{"law": "weibull"} | ARRHENIUS | keywords)


def on_scale(column, convert):
    frame = MOTORETTES.to_frame()
    return frame.assign(**{column: convert(frame.pop("celsius"))})


def kelvins(celsius):
    return celsius + 273.15


def fahrenheit(celsius):
    return 1.8 * celsius + 32


@pytest.mark.parametrize(
    ("column", "convert", "unit"),
    [
        ("temp_K", kelvins, None),
        ("Oven (K)", kelvins, None),
        ("oven", kelvins, "K"),
        ("oven, °F", fahrenheit, None),
        ("oven", fahrenheit, "F"),
        ("rack_k", np.positive, "C"),
    ],
)
def test_every_scale_of_temperature_gives_the_same_model(column, convert, unit):
    fit = rk.fit_accelerated(on_scale(column, convert), "weibull", load=column, relation="arrhenius", load_unit=unit)
    in_celsius = rk.fit_accelerated(MOTORETTES, "weibull", **ARRHENIUS)
    opened = pickle.loads(pickle.dumps(fit.at(convert(130))))
    assert_allclose(limits(opened.quantile(0.1)), limits(in_celsius.at(130).quantile(0.1)), rtol=1e-6)


def test_temperatures_that_may_be_kelvins_are_questioned():
    with pytest.warns(rk.DataWarning, match="Are they kelvins.*load_unit='K'") as caught:
        rk.fit_accelerated(on_scale("oven", kelvins), "auto", load="oven", relation="arrhenius")
    assert [each.filename for each in caught] == [__file__]
