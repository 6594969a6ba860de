import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import relkit as rk

SHOCKS = rk.datasets.load("shock_absorbers")


def record(times, modes, *, count=None, entry=None):
    """Build data in which the mode "running" marks a survivor."""
    upper = np.where([mode == "running" for mode in modes], np.inf, times)
    return rk.LifeData.from_intervals(times, upper, count, entry, columns=pd.DataFrame({"Mode": modes}))


@pytest.mark.parametrize("mode", ["mode1", "mode2"])
def test_each_mode_of_the_shock_absorbers_matches_scipy(mode):
    times, own = np.repeat(SHOCKS.lower, SHOCKS.count), np.repeat(SHOCKS.columns["mode"] == mode, SHOCKS.count)
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(times[own], right=times[~own]), floc=0)
    result = rk.fit_modes(SHOCKS, "weibull")
    assert result.modes[mode].params == pytest.approx({"scale": scale, "shape": shape}, rel=1e-5)
    row = result.to_frame().loc[mode]
    assert (row["failures"], row["law"], row["share"]) == (own.sum(), "weibull", own.sum() / 11)
    assert row["B10"] == pytest.approx(stats.weibull_min.ppf(0.1, shape, scale=scale), rel=1e-5)
    shape = result.parameter(f"{mode} shape")
    assert shape.lower < result.params[f"{mode} shape"] == pytest.approx(shape.value)


def test_exponential_modes_with_counts_and_late_entry_have_a_closed_form():
    data = record([10, 30, 50, 80], ["a", "b", "a", "running"], count=[2, 1, 3, 4], entry=[0, 20, 5, 40])
    exposure = 2 * 10 + 10 + 3 * 45 + 4 * 40
    result = rk.fit_modes(data, rk.Exponential)
    assert result.params == pytest.approx({"a scale": exposure / 5, "b scale": exposure})
    assert result.loglik == pytest.approx(5 * np.log(5 / exposure) - np.log(exposure) - 6)
    # The total rate has the likelihood of a Poisson count of 6.
    mean = result.mean_life(method="likelihood_ratio")
    expected = exposure / np.array([mean.lower, mean.upper])
    assert 2 * (6 * np.log(6 / expected) - 6 + expected) == pytest.approx(stats.chi2.ppf(0.9, 1), rel=1e-3)


def test_the_correction_closes_part_of_the_gap_to_the_exact_bounds_for_exponential_modes():
    times = np.array([3.0, 11, 20, 42, 75])
    result = rk.fit_modes(record(times, list("abaab")), "exponential")
    exact = 2 * times.sum() / stats.chi2.ppf([0.95, 0.05], 10)
    corrected, plain = (result.mean_life(method=method) for method in ("auto", "likelihood_ratio"))
    assert (np.abs([corrected.lower, corrected.upper] - exact) < np.abs([plain.lower, plain.upper] - exact)).all()
    left = result.remaining_life(50)  # such a unit does not age
    assert (left.value, left.lower) == pytest.approx((times.mean(), corrected.lower), rel=1e-3)
    assert result.remaining_life(50, fraction=0.5).value == pytest.approx(times.mean() * np.log(2))


def test_likelihood_ratio_bounds_match_a_profile_made_with_scipy():
    def loglik(x):
        laws = {"mode1": stats.weibull_min(x[1], scale=np.exp(x[0])), "mode2": stats.lognorm(x[3], scale=np.exp(x[2]))}
        t, modes = SHOCKS.lower, SHOCKS.columns["mode"]
        return sum(SHOCKS.count @ np.where(modes == m, law.logpdf(t), law.logsf(t)) for m, law in laws.items())

    result = rk.fit_modes(SHOCKS, {"mode1": "weibull", "mode2": rk.Lognormal})
    scale, shape, mu, sigma = result.params.values()
    assert result.loglik == pytest.approx(loglik([np.log(scale), shape, mu, sigma]))
    b10 = result.quantile(0.1, side="lower", method="likelihood_ratio").lower

    def loss(x):  # the Weibull scale is whatever gives that B10
        hazard = stats.norm.logsf(np.log(b10), *x[1:]) - np.log(0.9)
        return -loglik([np.log(b10) - np.log(hazard) / x[0], *x]) if hazard > 0 else np.inf

    best = optimize.minimize(loss, [shape, mu, sigma], method="Nelder-Mead", options={"xatol": 1e-2})
    assert np.sqrt(2 * (result.loglik + best.fun)) == pytest.approx(stats.norm.ppf(0.9), abs=2e-3)


def test_removing_a_mode_is_the_same_as_calling_its_failures_survivors():
    times, modes = np.arange(10.0, 110, 10), list("abcabcacba")
    removed = rk.fit_modes(record(times, modes), "weibull").without("b")
    direct = rk.fit_modes(record(times, ["running" if mode == "b" else mode for mode in modes]), "weibull")
    pd.testing.assert_frame_equal(removed.to_frame(), direct.to_frame())
    assert removed.data.n_failures == 7
    assert removed.quantile(0.1).lower == pytest.approx(direct.quantile(0.1).lower)
    alone = rk.fit(rk.LifeData([30, 60, 80], [10, 20, 40, 50, 70, 90, 100]), "weibull")
    assert removed.without("a").quantile(0.1).lower == pytest.approx(alone.quantile(0.1).lower, rel=1e-4)
    with pytest.raises(rk.DataError, match="every mode"):
        removed.without("a", "c")
    with pytest.raises(rk.DataError, match="'b'"):
        removed.without("b")


def test_combined_bounds_hold_their_level_in_simulated_tests():
    rng, truth, samples = np.random.default_rng(12), rk.Series(rk.Weibull(300, 0.8), rk.Weibull(110, 4)), 150
    misses = []
    while len(misses) < samples:
        lives = np.array([*(law.rvs(25, rng=rng) for law in truth.laws), np.full(25, 90.0)])
        if np.bincount(lives.argmin(0), minlength=2)[:2].min() > 1:
            data = record(lives.min(0), np.array(["shock", "wear", "running"])[lives.argmin(0)])
            bounds = rk.fit_modes(data, "weibull").reliability(70, confidence=0.6)
            misses.append([truth.sf(70) < bounds.lower, truth.sf(70) > bounds.upper])
    assert np.mean(misses, axis=0) == pytest.approx([0.2, 0.2], abs=2.5 * np.sqrt(0.2 * 0.8 / samples))


def test_numeric_codes_name_modes_and_a_survivors_cell_is_ignored():
    columns = pd.DataFrame({"Cause": [1, 2, 1, np.nan, 7]})
    data = rk.LifeData.from_intervals([1, 2, 3, 4, 5], [1, 2, 3, None, None], columns=columns)
    result = rk.fit_modes(data, {2: "exponential", "1": "exponential"}, mode="cause")
    assert result.params == pytest.approx({"2 scale": 15, "1 scale": 7.5})
    assert list(pickle.loads(pickle.dumps(result)).without(1).modes) == ["2"]


@pytest.mark.parametrize("blank", [None, np.nan, pd.NA, " ", "none"])
def test_a_failure_with_no_mode_is_named(blank):
    data = rk.LifeData.from_intervals([1, 2, 3], [1, 2, 3], columns=pd.DataFrame({"mode": ["a", blank, "a"]}))
    with pytest.raises(rk.DataError, match="Row 1 is a failure at 2 with no mode"):
        rk.fit_modes(data, "weibull")


@pytest.mark.parametrize(
    ("data", "law", "error", "message"),
    [
        (rk.LifeData([1, 2]), "dn", rk.DataError, "no column 'mode'"),
        (rk.datasets.load("motorettes"), "dn", rk.DataError, "mode is 'mode', but"),
        (SHOCKS, {"mode1": "dn"}, rk.DataError, "no distribution for mode 'mode2'"),
        (SHOCKS, "cauchy", rk.DataError, "law is 'cauchy'"),
        (SHOCKS, dict.fromkeys(["mode1", "mode2", "rust"], "dn"), rk.NoEstimateError, "'rust' has no failures"),
        (record([1, 2], ["running"] * 2), "dn", rk.NoEstimateError, "no failures"),
        (record([1, 2, 3, 4], list("abaa")), "weibull", rk.NoEstimateError, "'b' has one failure"),
        (record([1, 2, 4, 4], list("aabb")), "weibull", rk.NoEstimateError, "'b' has no estimate"),
    ],
)
def test_refusals_name_the_cause(data, law, error, message):
    with pytest.raises(error, match=message):
        rk.fit_modes(data, law)


def test_the_plot_draws_the_product_of_the_modes_and_keeps_names_as_text():
    names = ["$\\bad{$", "_<b>"]
    result = rk.fit_modes(record([1, 2, 3, 5, 8, 9], names * 3), dict(zip(names, ["dn", "normal"], strict=True)))
    ax = rk.plot.modes(result, ax=Figure().subplots())
    ax.figure.draw_without_rendering()
    whole, first, second = (1 - line.get_ydata() for line in ax.lines[:3])
    assert whole == pytest.approx(first * second)
    assert [len(line.get_xdata()) for line in ax.lines[3:]] == [6, 3, 3]
    assert ax.get_legend().get_texts()[2].get_text().strip() == "_<b>"
    assert "_<b>" not in result._repr_html_()
    with pytest.raises(rk.DataError, match="fit_modes"):
        rk.plot.modes(result.modes["_<b>"])


def test_a_mode_is_known_in_any_letter_case():
    data = rk.LifeData.from_intervals(
        range(1, 9), range(1, 9), columns={"mode": ["seal", "Shaft", "Seal", "shaft"] * 2}
    )
    both = rk.fit_modes(data, {"SEAL": "weibull", "shaft": "lognormal"})
    assert {mode: each.data.n_failures for mode, each in both.modes.items()} == {"seal": 4, "Shaft": 4}
    assert list(both.without("Seal").modes) == ["Shaft"]


def test_a_result_with_a_mode_removed_survives_a_pickle():
    reduced = rk.fit_modes(SHOCKS, {"mode2": "dn", "mode1": "weibull"}).without("MODE1")
    again = pickle.loads(pickle.dumps(reduced))
    assert (again.params, again.data.n_failures) == (reduced.params, reduced.data.n_failures)
