"""Which units are still in service, until when their failures count, and what a forecast makes of that."""

import pickle
from datetime import datetime
from io import StringIO
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import relkit as rk
from relkit.app.reports.source_code import data_code

FILES = Path(__file__).parents[2] / "cases" / "files"
AS_OF = "2025-01-01"


def units(*ends, header="Removed", **options):
    """Read two failures and some suspensions, each given as its end and its status."""
    rows = [f"2023-01-01,{end}" for end in ("2023-06-10,Failed", "2024-05-19,Failed", *ends)]
    return rk.read(StringIO("\n".join([f"Installed,{header},Status", *rows])), start=1, end=2, **options)


def expected_failures(fit, ages, horizon, limit=np.inf):
    law = stats.weibull_min(fit.params["shape"], scale=fit.params["scale"])
    return sum(1 - law.sf(min(age + horizon, limit)) / law.sf(age) for age in ages if age < limit)


@pytest.fixture(scope="module")
def data():
    ages = [3, 5, 6, 8, 9, 9, 4, 7, 10, 10, 13, 2]
    failed = np.arange(len(ages)) < 6
    columns = {"lot": list("AB" * 6), "mode": [*"xyxyyx", *[""] * 6]}
    removed = np.isin(np.arange(len(ages)), [6, 7])
    upper = np.where(failed, ages, np.inf)
    return rk.LifeData.from_intervals(ages, upper, columns=columns, removed=removed, warranty=12)


def test_removed_units_cannot_fail_in_service():
    data = rk.read(FILES / "removed-units.csv", as_of=AS_OF)
    count = rk.fit(data, "weibull").forecast(365)
    assert count.value == pytest.approx(1.670, abs=5e-4)
    assert count.upper <= 3
    assert "no longer in service: 3" in count.note
    assert "no longer in service: rows 6-8" in data.note
    report = rk.report(data, law="weibull", forecast=365)
    assert "Among the 3 survivors still in service, 1.67 failures" in report.text
    assert report.to_dict()["data"]["removed"] == 3


@pytest.mark.parametrize(
    ("ends", "options", "removed"),
    [
        (["2024-02-01,S", "2024-08-01,S"], {}, [0, 0]),  # every row has a date
        (["2025-01-01,S", "2025-01-01,S"], {}, [0, 0]),  # the date of the extract
        (["2024-02-01,S", "2025-01-01,S", "2025-01-01,S"], {}, [1, 0, 0]),
        (["2024-02-01,S", "2025-01-01,S", "2025-01-01,S"], {"header": "End"}, [0, 0, 0]),
        (["2024-02-01,Suspended", "2024-11-01,Running", "2024-12-01,Running"], {}, [1, 0, 0]),
        (["2024-02-01,Scrapped", "2024-11-01,S"], {"censored": "scrapped,s"}, [1, 0]),
        (["2024-02-01,S", "2025-01-01,S", ",S"], {"as_of": AS_OF}, [1, 0, 0]),
        (["2024-02-01,Running", ",Running"], {"as_of": AS_OF}, [0, 0]),
        (["2024-02-01,S", ",S"], {"as_of": AS_OF, "header": "Last seen"}, [0, 0]),
    ],
)
def test_a_date_is_a_removal_only_if_the_table_shows_it(ends, options, removed):
    found = units(*ends, **options).removed
    assert (found is None) if not any(removed) else found[2:].tolist() == removed


def test_removal_dates_beside_a_column_of_hours():
    text = "Hours,Status,Removal date\n900,F,2024-01-05\n400,S,2023-08-02\n1500,S,\n1700,S,9999-12-31"
    assert rk.read(StringIO(text)).removed.tolist() == [False, True, False, False]


def test_a_forecast_stops_at_the_warranty_unless_a_limit_is_given(data):
    fit, ages = rk.fit(data, "weibull"), [10, 10, 13, 2]
    assert fit.forecast(5).value == pytest.approx(expected_failures(fit, ages, 5, 12))
    assert "within the warranty" in fit.forecast(5).note
    assert rk.forecast(fit.law, 5, fleet=data).value == pytest.approx(expected_failures(fit, ages, 5, 12))
    for limit in (11, np.inf):
        assert fit.forecast(5, limit=limit).value == pytest.approx(expected_failures(fit, ages, 5, limit))
    assert fit.forecast(5, fleet={10: 1}).value == pytest.approx(expected_failures(fit, [10], 5, 12))
    report = rk.report(fit, forecast=5)
    assert report.to_dict()["forecast"][0]["expected"] == pytest.approx(expected_failures(fit, ages, 5, 12))
    assert "within the warranty of 12" in report.text
    assert report.to_dict()["data"]["warranty"] == 12


def test_groups_and_modes_forecast_only_their_units_in_service(data):
    groups = rk.fit_groups(data, "weibull", group="lot")
    modes = rk.fit_modes(data, "weibull")
    for model, ages in ((groups.at("A"), [10, 13]), (modes, [10, 10, 13, 2]), (modes.modes["x"], [10, 10, 13, 2])):
        listed = rk.forecast(model.law, 5, fleet=ages, limit=12)
        assert model.forecast(5, method="plug_in").value == pytest.approx(listed.value)


def test_a_forecast_is_refused_if_no_unit_is_in_service(data):
    none_left = data.select(np.arange(12) < 8)
    with pytest.raises(rk.DataError, match="removed from service"):
        rk.fit(none_left, "weibull").forecast(5)
    with pytest.raises(rk.NoEstimateError, match="removed from service"):
        rk.report(none_left, law="weibull", forecast=5)


def test_the_removals_and_the_warranty_are_kept(data):
    names = {"rk": rk, "pd": pd}
    exec(data_code(data), names)
    copies = [pickle.loads(pickle.dumps(data)), data.select(data.count > 0), names["data"], rk.read(data.to_frame())]
    for again in [*copies, rk.read(StringIO(data.to_frame().to_csv()))]:
        assert (again.removed.tolist(), again.warranty) == (data.removed.tolist(), 12)
        assert list(again.columns) == ["lot", "mode"]
    stopped = data.stop(time=5)
    assert (stopped.lower[stopped.removed].tolist(), stopped.warranty) == ([4], 12)
    assert list(rk.LifeData([1], [2]).to_frame()) == ["lower", "upper", "count", "entry"]


@pytest.mark.parametrize(("option", "value"), [("removed", [1, 0]), ("removed", [True]), ("warranty", 0)])
def test_a_bad_window_is_named(option, value):
    with pytest.raises(rk.DataError, match=option):
        rk.LifeData.from_intervals([1, 2], [1, None], **{option: value})


@pytest.mark.parametrize(
    "placeholder",
    [
        *("9999-12-31", "2999-12-31", "2099-12-31", "31.12.9999", "12/31/9999 23:59:59", "31-DEC-4712", "99991231"),
        *("1900-01-00", "00/01/1900", "0000-00-00", "00.00.0000", "0000-00-00 00:00:00", "1900-01-01", "0001-01-01"),
    ],
)
def test_a_placeholder_is_an_open_end(placeholder):
    data = units(f"{placeholder},Running", as_of=AS_OF)
    assert (data.censored.tolist(), data.removed) == ([731], None)
    assert "Placeholders in column 'Removed'" in data.note


@pytest.mark.parametrize("placeholder", [datetime(9999, 12, 31), datetime(1900, 1, 1), 0])
def test_a_placeholder_in_a_workbook(placeholder, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Installed", "Failure date"])
    for end in (datetime(2023, 7, 20), placeholder, datetime(2024, 3, 26)):
        book.active.append([datetime(2023, 1, 1), end])
        book.active.cell(book.active.max_row, 2).number_format = "yyyy-mm-dd"
    book.save(tmp_path / "units.xlsx")
    data = rk.read(tmp_path / "units.xlsx", as_of=AS_OF)
    assert (data.failures.tolist(), data.censored.tolist()) == ([200, 450], [731])


def test_one_date_far_ahead_of_today_and_of_the_others_is_a_placeholder():
    assert units("2079-06-06,Running", as_of=AS_OF).censored.tolist() == [731]


def test_placeholders_in_other_roles():
    text = "Hours,Failure date\n900,2024-01-05\n1500,9999-12-31\n700,0000-00-00"
    assert rk.read(StringIO(text), time=1, status=2).censored.tolist() == [700, 1500]
    mains = rk.read(StringIO("Installed,Failure date\n1900-01-01,1901-01-01\n1905-01-01,1906-01-01"))
    assert mains.failures.tolist() == [365, 365]
    with pytest.raises(rk.DataError, match="Row 4.*gives no date for a failure"):
        units("9999-12-31,Failed", as_of=AS_OF)
    with pytest.raises(rk.DataError, match="placeholder"):
        units(",Running", as_of="9999-12-31")


def test_a_failure_after_the_as_of_date_is_questioned():
    file = FILES / "failure-after-as-of.csv"
    with pytest.warns(rk.DataWarning, match="row 5.*after the as-of date"):
        (doubt,) = rk.read(file, as_of="2023-12-31").doubts
    answers = [rk.read(file, **{"as_of": "2023-12-31"} | option) for option in doubt.options]
    assert [(each.failures.tolist(), each.censored.tolist()) for each in answers] == [
        ([200], [333, 364, 364]),
        ([200, 450], [419, 450]),
        ([200, 450], [333, 364]),
    ]
    assert answers[0].removed is None
    assert units("2025-01-01 15:00,Failed", ",Running", as_of=AS_OF).n_failures == 3
