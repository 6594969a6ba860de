"""What holds across the results: a model survives pickling, and a mix-up gets advice."""

import pickle

import pytest

import relkit as rk

load = rk.datasets.load
FEW = rk.LifeData([1200, 1900, 2300], [2300] * 7)
CLEAN = rk.LifeData(censored=[1000] * 10)
TWO_KINDS = [11, 19, 26, 34, 47, 610, 740, 820, 880, 950, 1010, 1130]
OVENS = rk.LifeData.from_intervals([9, 12, 20, 3, 4, 7], [9, 12, 20, 3, 4, 7], columns={"heat": [80] * 3 + [120] * 3})
MODELS = {
    "fit": lambda: rk.fit(FEW, "weibull"),
    "zero_failure": lambda: rk.zero_failure(CLEAN, "dn", nu=(0.3, 1)),
    "modes": lambda: rk.fit_modes(load("shock_absorbers"), "weibull"),
    "mixture": lambda: rk.fit_mixture(TWO_KINDS, "weibull"),
    "limited": lambda: rk.fit_mixture(load("ic_limited_failure"), "weibull", limited=True),
    "threshold": lambda: rk.fit_threshold(load("bs_aluminium_31kpsi"), "weibull"),
    "accelerated": lambda: rk.fit_accelerated(OVENS, "weibull", load="heat", relation="arrhenius").at(70),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_used_model_survives_pickling(name):
    model = MODELS[name]()
    before = model.quantile(0.001)
    after = pickle.loads(pickle.dumps(model)).quantile(0.001)
    assert (after.lower, after.upper) == pytest.approx((before.lower, before.upper))


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        (lambda: rk.crow_amsaa(FEW), "cumulative test time"),
        (lambda: rk.fit(FEW, "weibull", confidence=0.95), r"fit.quantile\(0.1, confidence="),
        (lambda: rk.zero_failure(CLEAN, "weibull", nu=2), "only shape="),
        (lambda: rk.load_sensitivity(abs, load=MODELS["threshold"](), standard_load=1), "its .law"),
        (lambda: rk.fit_accelerated(FEW, "weibull", load=[1, 1, 2], relation="arrhenius"), "columns="),
        (lambda: rk.LifeData.from_intervals([1, 2], [1, 2], columns={"mode": ["seal"]}), "2 rows"),
        (lambda: rk.plot.histogram(MODELS["accelerated"]()), "rk.plot.accelerated"),
    ],
)
def test_a_likely_mistake_gets_the_next_step(mistake, advice):
    with pytest.raises(rk.DataError, match=advice):
        mistake()
