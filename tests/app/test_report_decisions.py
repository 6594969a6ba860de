"""Forecasts, costs, groups and repairs, from the command, the report and the widget."""

import json
import pickle
from io import StringIO

import numpy as np
import pytest
from matplotlib.figure import Figure

import relkit as rk
from relkit.cli import main
from relkit.data.folders import folder

CAGES, SEATS, SHOCKS = (folder("datasets") / f"{n}.csv" for n in ("bearing_cage", "valve_seats", "shock_absorbers"))


def run(capsys, *words):
    assert main(["fit", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def two_groups(factor, names=("A", "B")):
    """Return a table of simulated lives, in which the second group's are the first's times a factor."""
    lives = rk.Weibull(1000, 2).rvs(15, rng=1)
    rows = [f"{life * times:.3f},{name}" for name, times in zip(names, (1, factor), strict=True) for life in lives]
    return "\n".join(["hours,supplier", *rows])


def test_a_forecast_leads_the_answer(capsys):
    found = run(capsys, CAGES, "--law", "weibull", "--forecast", 300)
    (row,) = found["forecast"]
    assert row["expected"] == pytest.approx(5.058, abs=5e-4)  # Escobar and Meeker, 1999
    assert found["answer"].startswith("Among the 1,697 survivors, 5.06 failures are expected in the next 300")
    assert f"between {row['lower']:.0f} and {row['upper']:.0f}" in found["answer"]


def test_costs_give_the_age_that_a_search_finds(capsys):
    found = run(capsys, SHOCKS, "--law", "weibull", "--costs", 1, 5)
    scale, shape = (found["parameters"][name]["value"] for name in ("scale", "shape"))
    ages = np.arange(1, 40_000) - 0.5
    alive = np.exp(-((ages / scale) ** shape))
    assert found["replacement"][0]["age"] == pytest.approx(ages[np.argmin((5 - 4 * alive) / alive.cumsum())], abs=5)
    assert found["saving_shown"]
    assert found["answer"].startswith("Replace each unit at")


def test_the_fans_show_no_wear_out():
    answer = rk.report(rk.datasets.load("diesel_fans"), law="weibull", costs=(1, 5)).answer
    assert "cannot show wear-out" in answer


def test_a_file_of_repairs_is_known_by_its_events(capsys):
    found = run(capsys, SEATS, "--at", 600)
    assert found["mean_cumulative"][0]["value"] == pytest.approx(1.01426, abs=5e-6)  # survival for R
    assert (found["data"]["systems"], found["data"]["repairs"]) == (41, 48)
    assert found["trend"][0]["statistic"] == pytest.approx(2.3787, abs=5e-5)


def test_systems_with_no_repair_still_get_a_report():
    report = rk.report(StringIO("system,time,event\nA,10,end\nB,30,end"), kind="repairs")
    assert report.to_dict()["mtbf"]["lower"] == pytest.approx(40 / np.log(20))
    assert "<img" in report.to_html()


@pytest.mark.parametrize(
    ("factor", "verdict"), [(3, "'B' lasts longer"), (1 / 3, "'B' fails sooner"), (1.05, "No difference")]
)
def test_groups_get_a_verdict(factor, verdict):
    found = rk.report(StringIO(two_groups(factor)), group="supplier", law="weibull").to_dict()
    (ratio,) = found["ratios"]
    assert ratio["value"] == pytest.approx(factor, rel=1e-5)
    assert verdict in found["answer"]
    assert f"between {ratio['lower']:.3g} and {ratio['upper']:.3g}" in found["answer"]


def test_several_ratios_share_the_risk():
    ratios = rk.report(rk.datasets.load("motorettes"), group="celsius", law="weibull").to_dict()["ratios"]
    assert [ratio["confidence"] for ratio in ratios] == pytest.approx([1 - 0.1 / 3] * 3)
    assert [ratio["group"] for ratio in ratios if ratio["value"] is None] == ["150"]  # where nothing failed


@pytest.mark.parametrize(
    ("source", "options", "plots"),
    [
        (SHOCKS.read_text(), {"law": "weibull", "forecast": 5000, "costs": (1, 5)}, 4),
        (SEATS.read_text(), {"forecast": 100}, 2),
        (two_groups(2, ("<script>$x^{$", "_b")), {"law": "weibull", "group": "supplier"}, 1),
    ],
    ids=["decisions", "repairs", "groups"],
)
def test_each_report_is_drawn_stored_and_repeated(source, options, plots, tmp_path, capsys):
    report = rk.report(StringIO(source), **options)
    assert "<script" not in report.to_html()
    assert pickle.loads(pickle.dumps(report)).text == report.text
    assert len(report.to_frame()) > 0
    assert repr(report).startswith("Report(")
    report.save(tmp_path / "report.ipynb")
    namespace = {}
    for cell in json.loads((tmp_path / "report.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec(cell["source"].replace("report.plot()\nplt.show()", "figure = report.plot()\nplt.close()"), namespace)
    assert capsys.readouterr().out == report.text + "\n"
    assert len(namespace["figure"].axes) == plots


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([CAGES, "--forecast", "-3"], "forecast"),
        ([CAGES, "--costs", "0", "5"], "costs"),
        ([SEATS, "--costs", "1", "5"], "repair histories cannot use --costs"),
        ([SHOCKS, "--group", "mode", "--forecast", "5"], "comparison of groups cannot use --forecast"),
        ([SHOCKS, "--group", "maker"], "maker"),
        ([folder("datasets") / "lieblein_zelen_bearings.csv", "--forecast", "5"], "no survivors"),
    ],
)
def test_a_question_that_does_not_fit_the_data_is_refused(words, cause, capsys):
    assert main(["fit", *map(str, words)]) == 2
    assert cause in capsys.readouterr().err


def test_the_widget_offers_the_same():
    widget = rk.widgets.your_data()
    widget.controls["law"].value = "weibull"
    widget.controls["forecast"].value = "2000"
    expected = rk.fit(rk.datasets.load("diesel_fans"), "weibull").forecast(2000).value
    assert widget.text.startswith(f"Among the 58 survivors, {expected:.3g} failures")
    widget.controls["forecast"].value = "2,000"
    assert "takes one number" in widget.text
    widget.controls["forecast"].value = ""
    widget.controls["table"].value = two_groups(3)
    widget.controls["group"].value = "supplier"
    assert widget.text.startswith("'B' lasts longer")
    widget.controls["group"].value = widget.controls["law"].value = ""
    widget.controls["table"].value = SEATS.read_text()
    assert "Repairs come more often with age" in widget.text


def test_the_plots_draw_what_the_results_say():
    law = rk.Exponential(100)
    age, cost = (
        rk.plot.replacement(rk.replacement(law, planned=1, unplanned=5), ax=Figure().subplots()).lines[0].get_data()
    )
    np.testing.assert_allclose(cost, (1 + 4 * law.cdf(age)) / (100 * law.cdf(age)), rtol=1e-6)
    engine = rk.fit_repairs({"time": [2, 5, 9], "event": ["repair", "repair", "end"]})
    steps = rk.plot.mean_cumulative(engine, ax=Figure().subplots()).lines[0].get_xydata()
    assert steps.tolist() == [[0, 0], [2, 1], [5, 2], [9, 2]]
    for draw in (rk.plot.replacement, rk.plot.mean_cumulative):
        with pytest.raises(rk.DataError, match="takes the result of"):
            draw(law)


def test_renewal_sizes_the_spares_and_its_lack_is_warned_of():
    data = rk.LifeData([400, 650, 800, 900, 1100, 1300], [300] * 10)
    once, renewed = (rk.report(data, law="weibull", forecast=2000, renew=renew).to_dict() for renew in (False, True))
    spares = rk.fit(data, "weibull").forecast(2000, renew=True)
    assert renewed["forecast"][0]["upper"] == spares.upper > once["forecast"][0]["upper"] == 10
    assert ["failures of replacements" in " ".join(each["warnings"]) for each in (once, renewed)] == [True, False]
    with pytest.raises(rk.DataError, match="needs a horizon"):
        rk.report(data, renew=True)


def test_the_survivors_past_the_best_age_are_counted():
    data = rk.LifeData([800, 900, 950, 1000, 1050, 1100, 1200], [100, 1000, 1000])
    assert "Of the 3 survivors, 2 are older." in rk.report(data, law="weibull", costs=(1, 10)).answer


def test_the_widget_sizes_spares_and_speaks_of_its_own_tick_box():
    widget = rk.widgets.your_data()
    widget.controls["law"].value, widget.controls["forecast"].value = "weibull", "20000"
    assert "tick “Failed units are replaced”" in " ".join(widget.text.split())
    widget.controls["renew"].value = True
    assert "survivors and their replacements" in widget.text


def test_the_spares_are_those_of_the_policy_that_is_advised(tmp_path, capsys):
    data = rk.LifeData([800, 900, 950, 1000, 1050, 1100, 1200], [100, 1000, 1000])
    options = {"law": "weibull", "costs": (1, 10), "forecast": 2000}
    report = rk.report(data, renew=True, **options)
    found = report.to_dict()
    age = found["replacement"][0]["age"]
    assert found["replace_at"] == age
    assert 2 + (2100 // age) + 2 * (2000 // age) <= found["forecast"][0]["lower"]  # with no failure at all
    assert found["forecast"][0]["expected"] == rk.fit(data, "weibull").forecast(2000, renew=True, replace_at=age).value
    assert report.answer.startswith(f"With replacement at {age:.0f} or at failure")
    namespace = {}
    report.save(tmp_path / "report.ipynb")
    for cell in json.loads((tmp_path / "report.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec(cell["source"].replace("report.plot()\nplt.show()", ""), namespace)
    assert capsys.readouterr().out == report.text + "\n"
    assert "planned replacements that are advised" in " ".join(rk.report(data, **options).to_dict()["warnings"])


def test_no_planned_replacement_is_counted_if_none_is_advised():
    options = {"law": "weibull", "forecast": 2000, "renew": True}
    fans = rk.datasets.load("diesel_fans")
    found = rk.report(fans, costs=(1, 50), **options).to_dict()
    assert found["replacement"][0]["age"] is not None
    assert (found["saving_shown"], found["replace_at"]) == (False, None)
    assert found["forecast"] == rk.report(fans, **options).to_dict()["forecast"]
    assert found["answer"].startswith("With no planned replacement")
