"""Repair histories whose observation began late, against direct calculations."""

import pickle
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import relkit as rk
from relkit.app.reports.calls import call_of, run

LOG = Path(__file__).parents[1] / "cases" / "files" / "log-starts-late.csv"


def table_of(*systems):
    """Build a table from each system's entry, end and ages at repair."""
    rows = [
        (number, time, event, entry)
        for number, (entry, end, times) in enumerate(systems)
        for time, event in [*((time, "repair") for time in times), (end, "end")]
    ]
    return pd.DataFrame(rows, columns=["system", "time", "event", "entry"])


FLEET = [(0, 6, [1, 4, 5.5]), (4, 12, [4, 7, 9, 11]), (2, 9, [8.5]), (5, 7, []), (15, 20, [16, 17, 18.5, 19])]
LATE = [(10, 40, [14, 25, 33, 38]), (20, 45, [31, 41, 44]), (50, 70, [52, 60, 63, 69])]
ONE = [(10, 100, [25, 41, 58, 66, 79, 85, 93, 97])]


def loglik(systems, beta, rate):
    times = np.concatenate([times for _, _, times in systems])
    expected = sum(rate * (end**beta - entry**beta) for entry, end, _ in systems)
    return np.log(rate * beta * times ** (beta - 1)).sum() - expected


def profile(systems, beta):
    n = sum(len(times) for _, _, times in systems)
    return loglik(systems, beta, n / sum(end**beta - entry**beta for entry, end, _ in systems))


def test_a_log_that_starts_late_shows_no_ageing():
    log = pd.read_csv(LOG, parse_dates=["Install date", "Repair date"])
    systems = []
    for _, rows in log.groupby("Equipment"):
        installed = rows["Install date"].iloc[0]
        entry, end = ((pd.Timestamp(day) - installed).days for day in ("2022-01-01", "2025-12-31"))
        systems.append((entry, end, (rows["Repair date"].dropna() - installed).dt.days))
    found = rk.report(rk.fit_repairs(table_of(*systems))).to_dict()
    assert found["trend"][0]["statistic"] == pytest.approx(0.80806, abs=5e-6)
    assert found["beta"]["value"] == pytest.approx(0.99236, abs=5e-6)
    assert found["mtbf"]["value"] == pytest.approx(357.55, abs=5e-3)


@pytest.mark.parametrize("cost", [False, True])
def test_the_mcf_and_its_variance_are_those_of_lawless_and_nadeau(cost):
    table = table_of(*FLEET).assign(cost=lambda rows: 1 + rows.time % 3)
    repairs, rows = rk.fit_repairs(table), table[table.event == "repair"]
    for age in (2, 4, 5, 6, 8.7, 12, 13, 16, 20):
        mcf, residuals = 0, np.zeros(len(FLEET))
        for row in rows[rows.time <= age].itertuples():
            at_risk = np.array([entry <= row.time <= end for entry, end, _ in FLEET])
            step = (row.cost if cost else 1) / at_risk.sum()
            mcf += step
            residuals += step * ((np.arange(len(FLEET)) == row.system) - at_risk / at_risk.sum())
        estimate = repairs.mean_cumulative(age, cost=cost)
        assert estimate.value == pytest.approx(mcf)
        assert 0 < estimate.lower < mcf < estimate.upper < np.inf
        assert repairs.standard_error(age, cost=cost) ** 2 == pytest.approx(residuals @ residuals, abs=1e-12)


def test_one_late_system_has_the_exact_poisson_interval():
    count = rk.fit_repairs(table_of(*ONE)).mean_cumulative(70)
    assert (count.value, count.lower, count.upper) == pytest.approx((4, *stats.gamma.ppf([0.05, 0.95], [4, 5])))


@pytest.mark.parametrize("systems", [FLEET, LATE, ONE])
def test_the_power_law_maximises_the_likelihood_of_the_windows(systems):
    law = rk.fit_repairs(table_of(*systems)).power_law
    best = optimize.minimize_scalar(lambda beta: -profile(systems, beta), bounds=(0.1, 9), options={"xatol": 1e-9})
    beta, rate = law.beta.value, law.lambda_.value
    assert (beta, law.loglik, loglik(systems, beta, rate)) == pytest.approx((best.x, -best.fun, -best.fun), rel=1e-6)
    assert law.mtbf.value == pytest.approx(1 / (rate * beta * law.end ** (beta - 1)))
    curvature = np.diff([profile(systems, beta + step) for step in (-1e-3, 0, 1e-3)], 2)[0] / 1e-6
    assert law.summary().std_error["beta"] == pytest.approx((-curvature) ** -0.5, rel=1e-4)

    def at_mtbf(mtbf):
        def negative(beta):
            return -loglik(systems, beta, 1 / (mtbf * beta * law.end ** (beta - 1)))

        return -optimize.minimize_scalar(negative, bounds=(1e-6, 9)).fun

    for limit in (law.mtbf.lower, law.mtbf.upper):
        assert 2 * (law.loglik - at_mtbf(limit)) == pytest.approx(stats.chi2.ppf(0.9, 1), rel=1e-3)


def test_one_late_system_s_limits_of_beta_leave_five_percent_of_simulated_logs_beyond_the_data():
    ((entry, end, times),) = ONE
    beta = rk.fit_repairs(table_of(*ONE)).power_law.beta
    uniform = np.random.default_rng(1).random((50_000, len(times)))
    for limit, below in ((beta.lower, 0.95), (beta.upper, 0.05)):
        log_times = np.log(entry**limit + uniform * (end**limit - entry**limit)) / limit
        assert np.mean(log_times.sum(axis=1) < np.log(times).sum()) == pytest.approx(below, abs=0.004)


def test_narrow_windows_allow_a_beta_of_zero_or_give_no_estimate():
    repairs = rk.fit_repairs(table_of((100, 110, [101, 104, 107, 108.2])))
    assert (repairs.power_law.beta.lower, repairs.power_law.lambda_.upper) == (0, np.inf)
    count = repairs.forecast(10)
    assert count.lower < count.value < count.upper < np.inf
    with pytest.raises(rk.NoEstimateError, match="no estimate above 0"):
        rk.fit_repairs(table_of((100, 110, [101, 102, 107]))).forecast(10)


def test_the_forecast_is_the_fitted_increase_past_each_end():
    repairs = rk.fit_repairs(table_of(*LATE))
    beta, rate = repairs.power_law.params.values()
    assert repairs.forecast(9).value == pytest.approx(sum(rate * ((end + 9) ** beta - end**beta) for _, end, _ in LATE))


def test_entries_near_zero_change_almost_nothing():
    plain, late = (rk.fit_repairs(table_of((entry, *ONE[0][1:]), (entry, 100, [20, 50]))) for entry in (0, 1e-9))
    pd.testing.assert_frame_equal(late.power_law.summary(), plain.power_law.summary(), rtol=1e-4)
    pd.testing.assert_frame_equal(late.to_frame(), plain.to_frame())
    assert late.forecast(50).upper == plain.forecast(50).upper


def test_a_lifetime_whose_start_was_not_observed_is_left_out():
    data = rk.fit_repairs(table_of((0, 10, [4]), (5, 20, [5, 12]), (3, 9, []))).lifetimes()
    assert (data.failures.tolist(), data.censored.tolist()) == ([4, 7], [6, 8])
    assert "began late: 2" in data.note
    with pytest.raises(rk.NoEstimateError, match="known start"):
        rk.fit_repairs(table_of((3, 9, []))).lifetimes()


def test_the_note_the_plot_and_the_report_say_which_ages_were_not_observed():
    repairs = rk.fit_repairs(table_of(*LATE))
    assert "before age 10" in repairs.mean_cumulative(30).note
    assert "45 to 50" not in repairs.mean_cumulative(30).note
    assert "from age 45 to 50" in repairs.mean_cumulative(60).note
    with pytest.raises(rk.NoEstimateError, match="before age 10"):
        repairs.mean_cumulative(9)

    ax = rk.plot.mean_cumulative(repairs, power_law=True, ax=Figure().subplots())
    assert {"Observed, counted from age 10", "No system observed"} <= {
        text.get_text() for text in ax.get_legend().texts
    }
    ages, fitted = ax.lines[-1].get_xydata().T
    beta, rate = repairs.power_law.params.values()
    assert fitted == pytest.approx(rate * (ages**beta - 10**beta - np.clip(ages, 45, 50) ** beta + 45**beta), abs=1e-9)

    report = rk.report(repairs, at=60)
    assert report.answer.startswith("From age 10 to 60 units of time (observed ages only) a system needs")
    assert "from age 45 to 50" in report.text
    assert (report.to_dict()["counted_from"], report.to_dict()["unobserved"]) == (10, [[45, 50]])


@pytest.mark.parametrize("systems", [FLEET, ONE])
def test_the_entries_are_stored(systems):
    repairs = rk.fit_repairs(table_of(*systems))
    for model in (repairs, repairs.power_law):
        for again in (pickle.loads(pickle.dumps(model)), run(call_of(model))):
            pd.testing.assert_frame_equal(again.to_frame(), model.to_frame())
    assert pickle.loads(pickle.dumps(repairs.power_law)).loglik == repairs.power_law.loglik


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
def test_a_report_s_notebook_keeps_the_entries(tmp_path, capsys):
    report, names = rk.report(rk.fit_repairs(table_of(*LATE))), {}
    report.save(tmp_path / "pumps.ipynb")
    for cell in nbformat.read(tmp_path / "pumps.ipynb", as_version=4).cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    assert report.answer in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ([2, 3], "entry ages 2 and 3"),
        ([6, 6], "at 5, before its entry at 6"),
        ([-1, -1], "entry"),
        (["a", "a"], "entry"),
    ],
)
def test_a_bad_entry_is_named(entry, cause):
    with pytest.raises(rk.DataError, match=cause):
        rk.fit_repairs({"time": [5, 9], "event": ["repair", "end"], "entry": entry})


def test_an_unknown_cost_leaves_the_counts_and_refuses_the_costs():
    repairs = rk.fit_repairs({"time": [2, 5, 9], "event": ["repair", "repair", "end"], "cost": [10, None, None]})
    assert repairs.mean_cumulative(9).value == 2
    with pytest.raises(rk.NoEstimateError, match="unknown for 1 of the 2"):
        repairs.mean_cumulative(9, cost=True)
    found = rk.report(repairs).to_dict()
    assert "mean_cost" not in found
    assert "unknown for 1 of the 2" in found["warnings"][0]
