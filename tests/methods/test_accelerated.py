"""Accelerated tests, against published fits, closed forms and a likelihood written with SciPy's laws."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import relkit as rk
from relkit.messages import find, message_of
from relkit.methods.accelerated.fit import fit_with_units
from relkit.methods.accelerated.stresses import Stress

K = 8.617333262e-5
HOT = {"load": "celsius", "relation": "arrhenius"}
MOTORETTES, FLUID = rk.datasets.load("motorettes"), rk.datasets.load("insulating_fluid")
# Each law in SciPy's terms: the distribution, and its arguments for a scale and a shape.
SCIPY = {
    "weibull": (stats.weibull_min, lambda scale, shape: (shape, 0, scale)),
    "lognormal": (stats.lognorm, lambda scale, shape: (shape, 0, scale)),
    "loglogistic": (stats.fisk, lambda scale, shape: (shape, 0, scale)),
    "exponential": (stats.expon, lambda scale, _: (0, scale)),
    "dn": (stats.invgauss, lambda scale, shape: (shape**2, 0, scale / shape**2)),
    "dm": (stats.fatiguelife, lambda scale, shape: (shape, 0, scale)),
}


def table(lower, upper=None, count=None, entry=None, **loads):
    upper = lower if upper is None else upper
    return rk.LifeData.from_intervals(lower, upper, count, entry, columns=pd.DataFrame(loads))


def loglik(data, law, log_scale, shape):
    family, arguments = SCIPY[law]
    given = arguments(np.exp(log_scale), shape)
    start, end, entry = family.sf([np.maximum(data.lower, data.entry), data.upper, data.entry], *given)
    return data.count @ np.log(np.where(data.lower == data.upper, family.pdf(data.lower, *given), start - end) / entry)


def simulated(rng, units=60):
    """Two loads that differ on every row, and rows of every kind."""
    celsius, volts = rng.uniform(80, 160, units), rng.uniform(5, 20, units)
    life = np.exp(-8 + 0.6 / (K * (celsius + 273.15)) - 1.5 * np.log(volts)) * rng.weibull(2.5, units)
    kind = np.arange(units) % 6
    lower = life * np.array([1, 1, 1, 0.8, 0, 0.7])[kind]
    upper = life * np.array([1, 1, 1, np.inf, 1.5, 1.2])[kind]
    return table(lower, upper, 1 + kind % 2, np.where(kind == 2, life / 3, 0), celsius=celsius, volts=volts)


def two_loads(data, law):
    return rk.fit_accelerated(data, law, load=["celsius", "volts"], relation=["arrhenius", "inverse_power"])


@pytest.fixture(scope="module")
def fit():
    return rk.fit_accelerated(MOTORETTES, "lognormal", **HOT)


def test_motorettes_match_survival_for_r():
    hot = MOTORETTES.select(MOTORETTES.columns.celsius > 150)
    data = table(hot.lower, hot.upper, hot.count, celsius=hot.columns.celsius + 0.05)  # R's example adds 273.2
    fit = rk.fit_accelerated(data, "lognormal", **HOT)
    intercept, energy, sigma = fit.params.values()
    assert (intercept, energy / K / 1000, sigma) == pytest.approx((-10.471, 8.322, 0.604), abs=5e-4)
    assert fit.loglik == pytest.approx(-145.9, abs=0.05)


def test_fluid_matches_least_squares_and_scipy():
    x, y = -np.log(FLUID.columns.kilovolts.to_numpy()), np.log(FLUID.lower)
    slope, intercept = np.polyfit(x, y, 1)
    power = {"load": "kilovolts", "relation": "inverse_power"}
    expected = {"intercept": intercept, "exponent": slope, "sigma": np.std(y - slope * x)}
    assert rk.fit_accelerated(FLUID, "lognormal", **power).params == pytest.approx(expected)
    best = optimize.minimize(
        lambda p: -loglik(FLUID, "weibull", p[0] + p[1] * (x - x.mean()), p[2]), [3, 16, 1], method="Nelder-Mead"
    )
    weibull = rk.fit_accelerated(FLUID, "weibull", **power)
    assert [weibull.params["exponent"], weibull.params["shape"]] == pytest.approx(best.x[1:], rel=1e-4)
    assert weibull.loglik == pytest.approx(-best.fun)


def test_fluid_at_34_kv_matches_survival_for_r():
    """A copy of that level with lives ten times as long leaves its own fit unchanged."""
    lives = FLUID.select(FLUID.columns.kilovolts == 34).failures
    data = table(np.append(lives, 10 * lives), kilovolts=np.repeat([34, 17], len(lives)))
    fit = rk.fit_accelerated(data, "weibull", load="kilovolts", relation="inverse_power")
    assert fit.at(34).law.params == pytest.approx({"scale": 12.2222, "shape": 0.77082}, rel=1e-5)
    assert fit.params["exponent"] == pytest.approx(np.log2(10))
    assert fit.common_shape.statistic == pytest.approx(0, abs=1e-8)


def test_two_exponential_levels_have_a_closed_form():
    data = table([10, 30, 50, 2, 4, 9], [10, 30, np.inf, 2, 4, 9], load=[1, 1, 1, 3, 3, 3])
    fit = rk.fit_accelerated(data, "exponential", load="load", relation="log_linear")
    assert fit.to_frame().scale.tolist() == pytest.approx([90 / 2, 15 / 3])
    assert fit.params["slope"] == pytest.approx(-np.log(9) / 2)
    factor = fit.acceleration_factor(3, 1, method="likelihood_ratio")
    assert factor.value == pytest.approx(9)
    for end in (factor.lower, factor.upper):  # given five failures in all, their split is binomial
        drop = stats.binom.logpmf(2, 5, 0.4) - stats.binom.logpmf(2, 5, 90 / (90 + 15 * end))
        assert 2 * drop == pytest.approx(stats.chi2.ppf(0.9, 1), rel=1e-3)
    assert fit.acceleration_factor(1, 3, method="likelihood_ratio").lower == pytest.approx(1 / factor.upper, rel=1e-3)
    assert fit.acceleration_factor(2, 2).upper == 1


@pytest.mark.parametrize("law", SCIPY)
def test_every_kind_of_row_gives_the_peak_of_scipys_likelihood(law):
    data = simulated(np.random.default_rng(1))
    fit = two_loads(data, law)
    x = np.stack([np.ones(60), 1 / (K * (data.columns.celsius + 273.15)), -np.log(data.columns.volts)], 1)
    point = np.array([*fit.params.values()])

    def height(p):
        return loglik(data, law, x @ p[:3], p[-1])

    assert fit.loglik == pytest.approx(height(point), abs=1e-8)
    for step in 1e-6 * np.eye(len(point)):
        assert (height(point + step) - height(point - step)) / 2e-6 == pytest.approx(0, abs=1e-3)
    objective, away = fit._regression.objective, fit._at_midpoint._mle.point + 0.1
    ahead, behind = (objective(away + h * np.eye(len(away)))[1] for h in (1e-5, -1e-5))
    assert objective(away[None])[2][0] == pytest.approx((ahead - behind) / 2e-5, rel=1e-5, abs=1e-5)
    assert fit.at({"volts": 6, "celsius": 70}).law.params == fit.at((70, 6)).law.params
    assert list(fit.params)[1:3] == ["activation_energy_celsius", "exponent_volts"]


@pytest.mark.parametrize("law", SCIPY)
@pytest.mark.parametrize(("time", "size", "shift"), [(1e-30, 1e40, 0), (3e20, -1e-9, 0), (1, 1, 1e9)])
def test_no_unit_matters(law, time, size, shift):
    def b10(time, size, shift):
        data = MOTORETTES
        data = table(data.lower * time, data.upper * time, data.count, x=data.columns.celsius * size + shift)
        found = rk.fit_accelerated(data, law, load="x", relation="log_linear").at(130 * size + shift).quantile(0.1)
        return np.array([found.value, found.lower, found.upper]) / time

    assert b10(time, size, shift) == pytest.approx(b10(1, 1, 0), rel=1e-5)


def test_bounds_lie_where_the_profile_likelihood_has_fallen(fit):
    x = (1 / (MOTORETTES.columns.celsius.to_numpy() + 273.15) - 1 / 403.15) / K
    b10, z = fit.at(130).quantile(0.1, method="likelihood_ratio"), stats.norm.ppf(0.1)
    energy = fit.parameter("activation_energy", method="likelihood_ratio")

    def drop(scale, start):
        best = optimize.minimize(lambda p: -loglik(MOTORETTES, "lognormal", scale(*p), np.exp(p[1])), start)
        return 2 * (fit.loglik + best.fun)

    drops = [drop(lambda e, b, t=t: np.log(t) - z * np.exp(b) + e * x, [0.8, 0]) for t in (b10.lower, b10.upper)]
    drops += [drop(lambda a, _, e=e: a + e * x, [10, 0]) for e in (energy.lower, energy.upper)]
    assert drops == pytest.approx([stats.chi2.ppf(0.9, 1)] * 4, rel=1e-3)
    assert fit.at(130).reliability(b10.lower, method="likelihood_ratio").lower == pytest.approx(0.9, abs=1e-3)
    assert not b10.exact
    assert "is approximate" in b10.note


def test_bounds_hold_about_their_level_in_simulation():
    rng, celsius, runs = np.random.default_rng(2), np.repeat([170.0, 190, 220], 15), 150
    scales = np.exp(-13.4 + 0.84 / (K * (np.append(celsius, 130) + 273.15)))
    held, logs = 0, []
    for life in scales[:-1] * rng.weibull(3, (runs, len(celsius))):
        data = table(np.minimum(life, 5000), np.where(life < 5000, life, np.inf), celsius=celsius)
        b10 = rk.fit_accelerated(data, "weibull", **HOT).at(130).quantile(0.1)
        held += b10.lower < scales[-1] * (-np.log(0.9)) ** (1 / 3) < b10.upper
        logs.append(np.log([b10.lower, b10.value, b10.upper]))
    assert stats.binomtest(int(held), runs, 0.9).pvalue > 0.01
    assert np.median(np.diff(logs), axis=0).max() < 2.2 * np.std(logs, axis=0)[1]  # 1.645 in a large sample


def test_common_shape_is_the_normal_test_of_equal_variances():
    logs = pd.Series(np.log(FLUID.lower)).groupby(FLUID.columns.kilovolts)
    sizes, variances = logs.size(), logs.var(ddof=0)
    statistic = sizes @ np.log(sizes @ variances / sizes.sum() / variances)
    test = rk.fit_accelerated(FLUID, "lognormal", load="kilovolts", relation="log_linear").common_shape
    assert (test.statistic, test.degrees_of_freedom) == (pytest.approx(statistic), 3)
    assert test.p_value == pytest.approx(stats.bartlett(*(each for _, each in logs)).pvalue, rel=1e-3)


def test_common_shape_needs_a_shape_and_two_levels(fit):
    assert fit.common_shape.degrees_of_freedom == 2  # nothing failed at 150 °C
    with pytest.raises(rk.NoEstimateError, match="two levels that can be fitted alone"):
        _ = rk.fit_accelerated(table([9, 14, 20, 3], celsius=[50, 50, 50, 90]), "weibull", **HOT).common_shape
    with pytest.raises(rk.NoEstimateError, match="no shape"):
        _ = rk.fit_accelerated(MOTORETTES, "exponential", **HOT).common_shape


def test_sensitivities_match_the_closed_form():
    fit = rk.fit_accelerated(MOTORETTES, "weibull", load="celsius", relation="log_linear")
    life, slope = fit.at(160).law.mean(), fit.params["slope"]
    found = fit.load_sensitivity(rk.Normal(160, 10))
    expected = life * slope, life * slope**2, life * np.exp(50 * slope**2)
    assert (found.first, found.second, found.exact_mean) == pytest.approx(expected)
    both = two_loads(simulated(np.random.default_rng(1)), "dn")
    first = -both.params["exponent_volts"] * both.at((100, 10)).law.mean() / 10
    assert both.load_sensitivity({"volts": rk.Normal(10, 0.5), "celsius": 100}).first == pytest.approx(first)
    with pytest.raises(rk.DataError, match="a distribution for one and a number for the other"):
        both.load_sensitivity(rk.Normal(10, 1))


def test_a_far_load_warns_once_and_is_noted(fit):
    assert fit.at(130).warning == ""
    for load in (40, 400):
        with pytest.warns(UserWarning, match="far outside the tested range") as caught:
            far = fit.at(load)
        assert [(str(each.message), each.filename) for each in caught] == [(far.warning, __file__)]
        assert far.warning in far.mean_life().note
        assert far.warning in fit.acceleration_factor(190, load).note
        assert far.params == fit.params


def test_a_pair_can_be_far_out_when_each_load_is_in_range():
    data = table([90, 70, 40, 35, 12, 9], celsius=[80, 80, 115, 125, 160, 160], volts=[5, 5, 10, 10, 20, 20])
    with pytest.warns(UserWarning, match="in the combinations tested"):
        two_loads(data, "weibull").at((80, 20))


def test_the_table_has_a_level_a_row(fit):
    frame = pickle.loads(pickle.dumps(fit)).to_frame()
    assert frame.failures.to_dict() == {150: 0, 170: 7, 190: 5, 220: 5}
    assert frame.units.tolist() == [10] * 4
    assert frame["median"][170] == pytest.approx(fit.at(170).quantile(0.5).value)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (table([1, 2, 3], celsius=[50] * 3), "only one stress level"),
        (table([1, 2, 3, 4], count=[1, 1, 1, 0], celsius=[50, 50, 50, 90]), "only one stress level"),
        (table([1, 2, 3, 9], [1, 2, 3, None], celsius=[90, 90, 90, 50]), "failures at only one level"),
        (table([5, 5], [None, None], celsius=[50, 90]), "no failures"),
        (table([1, 5, 9], [1, 5, None], celsius=[90, 50, 50]), "too few failures: 2 for 3"),
        (table([1, 1, 5, 5], celsius=[90, 90, 50, 50]), "no maximum"),
        (table([0, 0, 5, 7, 9], [2, 2, 5, 7, 9], celsius=[90, 90, 50, 50, 50]), "no maximum"),
        (table([0, 2, 5, 7], celsius=[90, 90, 50, 50]), "time 0"),
    ],
)
@pytest.mark.parametrize("law", ["weibull", "lognormal", "dn", "dm"])
def test_refusals_say_why(data, cause, law):
    with pytest.raises(rk.NoEstimateError, match=cause):
        rk.fit_accelerated(data, law, **HOT)


def test_loads_that_move_together_are_refused():
    lives, loads = [9, 8, 6, 5, 3, 2], {"celsius": [50, 50, 70, 70, 90, 90], "volts": [5, 5, 7, 7, 9, 9]}
    with pytest.raises(rk.NoEstimateError, match="'celsius' and 'volts' move together"):
        two_loads(table(lives, **loads), "weibull")
    loads["volts"][2:4] = 5, 5
    with pytest.raises(rk.NoEstimateError, match="levels that have failures"):
        two_loads(table(lives, [9, 8, None, None, 3, 2], **loads), "weibull")


@pytest.mark.parametrize("bad", [np.nan, None, pd.NA, "hot", "", True, np.inf, -300])
def test_a_bad_load_names_its_row(bad):
    with pytest.raises(rk.DataError, match="Row 2 of the column 'celsius'"):
        rk.fit_accelerated(table([9, 8, 3, 2], celsius=[50, 50, bad, 90]), "weibull", **HOT)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"load": "volts"}, "It has 'celsius'"),
        ({"load": []}, "one or two"),
        ({"load": ["celsius"] * 2, "relation": ["arrhenius"] * 2}, "twice"),
        ({"relation": ["arrhenius"] * 2}, "one relation for each"),
        ({"relation": "eyring"}, "must be one of"),
        ({"law": "normal"}, "takes one of"),
        ({"data": [1, 2, 3]}, "must be LifeData"),
        ({"data": rk.LifeData([1, 2, 3])}, "none besides"),
        ({"data": table([1, 2], celsius=[5, 0]), "relation": "inverse_power"}, "Row 1 .* above 0"),
    ],
)
def test_bad_arguments(change, cause):
    with pytest.raises(rk.DataError, match=cause):
        rk.fit_accelerated(**{"data": MOTORETTES, "law": "dn", **HOT, **change})


@pytest.mark.parametrize("load", [np.nan, "hot", None, -274, (130, 5), {"volts": 5}])
def test_a_bad_use_load(fit, load):
    with pytest.raises(rk.DataError, match="load"):
        fit.at(load)


def test_the_plot_draws_each_levels_law_and_points(fit):
    lines = rk.plot.accelerated(fit, use_load=130, ax=Figure().subplots()).lines
    fitted = [line.get_data() for line in lines if line.get_marker() == "None"]
    for load, (times, failed) in zip((150, 170, 190, 220, 130), fitted, strict=True):
        assert fit.at(load).law.cdf(times) == pytest.approx(failed)
    points = {line.get_label(): line.get_xdata().tolist() for line in lines}
    assert points["190"] == [408, 1344, 1440]


def test_the_plot_moves_many_levels_to_one_and_marks_a_far_load():
    figure = Figure()
    ax = rk.plot.accelerated(
        two_loads(simulated(np.random.default_rng(1)), "dn"), use_load=(0, 5), ax=figure.subplots()
    )
    figure.draw_without_rendering()
    moved, use = (text.get_text() for text in ax.get_legend().get_texts())
    assert moved.startswith("All, moved to")
    assert "far outside" in use
    with pytest.raises(rk.DataError, match="fit_accelerated"):
        rk.plot.accelerated(rk.fit([1, 2, 3], "dn"))


@pytest.mark.parametrize(("unit", "degrees", "zero"), [("K", 1, 273.15), ("°F", 1.8, 32)])
def test_a_stress_is_taken_and_shown_in_its_own_unit(unit, degrees, zero):
    data = table(MOTORETTES.lower, MOTORETTES.upper, MOTORETTES.count, oven=degrees * MOTORETTES.columns.celsius + zero)
    own = fit_with_units(data, "weibull", [Stress("oven", "arrhenius", unit)])
    assert own.params == pytest.approx(rk.fit_accelerated(MOTORETTES, "weibull", **HOT).params)
    with pytest.warns(UserWarning, match=f"to {degrees * 220 + zero:g} {unit}"):
        far = own.at(zero)
    warning = find(message_of(far.quantile(0.1)), "extrapolated_stress")
    assert (warning.arguments["stress"].values, str(warning)) == ((zero,), far.warning)
    with pytest.raises(rk.DataError, match="absolute zero"):
        own.at(zero - degrees * 274)


def test_a_likelihood_with_no_maximum_is_refused_with_a_code():
    with pytest.raises(rk.NoEstimateError) as refusal:
        rk.fit_accelerated(table([1, 1, 5, 5], celsius=[90, 90, 50, 50]), "weibull", **HOT)
    assert find(message_of(refusal.value), "no_maximum")
