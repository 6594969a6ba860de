"""Warranty charts in their several layouts, and the warranty limit. All the data is made up or simulated."""

import warnings
from collections import Counter
from datetime import date
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import relkit as rk
from benchmarks.warranty import asks_about_stop, expected_chart, simulated_chart
from relkit.cli import main

FILES = Path(__file__).parents[2] / "cases" / "files"


def attempt(source, **keywords):
    with warnings.catch_warnings(action="ignore", category=rk.DataWarning):
        return rk.read(StringIO(source.replace(" / ", "\n")) if isinstance(source, str) else source, **keywords)


def held(data):
    """Write the lifetimes as "0-1x6 2+x40": so many returns in an interval, and so many suspensions at an age."""
    found = Counter()
    for lower, upper, count in zip(data.lower, data.upper, data.count, strict=True):
        found[upper == np.inf, lower, upper] += count
    return " ".join(
        f"{lower:g}+x{count}" if running else f"{lower:g}-{upper:g}x{count}"
        for (running, lower, upper), count in sorted(found.items())
        if count
    )


# Shipments of 600, 700 and 800 units, whose returns by period of service are 3, 1, 4; 2, 0; and 5.
SAME = "0-1x10 1-2x1 2-3x4 1+x795 2+x698 3+x592"
# The same, with no shipment in the period before the last.
GAP = "0-1x10 1-2x1 2-3x4 1+x795 3+x698 4+x592"
HALF = "0-0.5x10 0.5-1.5x1 1.5-2.5x4 0.5+x795 1.5+x698 2.5+x592"

LAYOUTS = {
    "stars": "Ship,M1,M2,M3 / 600,3,1,4 / 700,*,2,0 / 800,*,*,5",
    "no labels": "Sold,Feb 2024,Mar 2024,Apr 2024 / 600,3,1,4 / 700,,2,0 / 800,,,5",
    "dashes": "Month,Sold,1,2,3 / Jan,600,3,1,4 / Feb,700,2,0,— / Mar,800,5,--,-",
    "zeros": "Month,Sold,Feb,Mar,Apr / Jan,600,3,1,4 / Feb,700,0,2,0 / Mar,800,0,0,5",
    "blanks for zeros": "Month,Sold,Feb,Mar,Apr / Jan,600,3,1,4 / Feb,700,,2, / Mar,800,,,5",
    "shipped last": "Month,Feb,Mar,Apr,Total,Units / Jan,3,1,4,8,600 / Feb,,2,0,2,700 / Mar,,,5,5,800",
    "totals first": "Month,Qty,Back,Left,Rate,Feb,Mar,Apr / Jan,600,8,592,1.3%,3,1,4 / Feb,700,2,698,0.3%,,2,0 / "
    "Mar,800,5,795,0.6%,,,5",
    "total rows": "Month,Sold,Feb,Mar,Apr / Jan,600,3,1,4 / Feb,700,,2,0 / Mar,800,,,5 / Total,2100,3,3,9 / "
    "% of sales,,0.14,0.14,0.43",
    "newest first": "Month,Sold,Nov,Dec,Jan / Dec,800,,,5 / Nov,700,,2,0 / Oct,600,3,1,4",
    "newest first, no labels": "Sold,M1,M2,M3 / 800,5,, / 700,2,0, / 600,3,1,4",
    "newest column first": "Month,Sold,Apr-24,Mar-24,Feb-24 / Jan-24,600,4,1,3 / Feb-24,700,0,2, / Mar-24,800,5,,",
    "an empty own month": "Month,Sold,Jan,Feb,Mar,Apr / Jan,600,,3,1,4 / Feb,700,,,2,0 / Mar,800,,,,5",
    "months to come": "Month,Sold,Feb,Mar,Apr,May,Jun / Jan,600,3,1,4,, / Feb,700,,2,0,, / Mar,800,,,5,,",
    "counts and rates": "Month,Sold,Feb qty,Feb %,Mar qty,Mar %,Apr qty,Apr % / Jan,600,3,0.5,1,0.2,4,0.7 / "
    "Feb,700,,,2,0.3,0,0 / Mar,800,,,,,5,0.6",
    "a shipment of none": "Month,Sold,Feb,Mar,Apr / Dec,0,,, / Jan,600,3,1,4 / Feb,700,,2,0 / Mar,800,,,5",
    "russian": "Месяц;Отгружено, шт;фев.24;мар.24;апр.24;Итого / январь 2024;600;3;1;4;8 / февраль 2024;700;;2;0;2 / "
    "март 2024;800;;;5;5",
    "german": "Monat;Stück;Feb;Mär;Apr;Summe / Jan;600;3;1;4;8 / Feb;700;;2;0;2 / Mär;800;;;5;5",
    "dates": "Shipped on,Units,01/02/2024,01/03/2024,01/04/2024 / 15/01/2024,600,3,1,4 / 14/02/2024,700,,2,0 / "
    "20/03/2024,800,,,5",
    "year and month": "Period,Sold,202402,202403,202404 / 202401,600,3,1,4 / 202402,700,,2,0 / 202403,800,,,5",
    "a title": "Pump P7,warranty returns,2024 plant / Built,Volume,2024-02,2024-03,2024-04 / 2024-01,600,3,1,4 / "
    "2024-02,700,,2,0 / 2024-03,800,,,5",
    "transposed": "Return month,2024-01,2024-02,2024-03,Total / 2024-02,3,,,3 / 2024-03,1,2,,3 / 2024-04,4,0,5,9 / "
    "Units sold,600,700,800,2100",
    "transposed by age": "MIS,Jan,Feb,Mar / Total shipped,600,700,800 / 1,3,2,5 / 2,1,0,* / 3,4,*,* / Total,8,2,5",
    "long by age": "Built,Volume,MIS,Claims / 2024-01,600,1,3 / 2024-01,600,2,1 / 2024-01,600,3,4 / 2024-02,700,1,2 / "
    "2024-02,700,2,0 / 2024-03,800,1,5",
    "long by month": "Return month,Returns,Ship month,Shipped / Feb 2024,3,Jan 2024,600 / Mar 2024,1,Jan 2024,600 / "
    "Mar 2024,2,Feb 2024,700 / Apr 2024,4,Jan 2024,600 / Apr 2024,5,Mar 2024,800",
    "long, named once": "Month,Sold,Age,Returns,Return % / Jan,600,1,3,0.5 / ,,2,1,0.2 / ,,3,4,0.7 / Feb,700,1,2,0.3 / "
    "Mar,800,1,5,0.6",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_lifetimes(name):
    data = attempt(LAYOUTS[name])
    assert (held(data), data.unit, data.doubts) == (SAME, "months", ())


@pytest.mark.parametrize(
    ("unit", "labels"),
    [
        ("weeks", ["2020-W52", "2020-W53", "2021-W01", "2021-W02"]),
        ("weeks", ["Wk 51", "Wk 52", "Wk 1", "Wk 2"]),
        ("weeks", [date(2024, 1, day) for day in (7, 14, 21, 28)]),
        ("quarters", ["Q3 2023", "Q4 2023", "Q1 2024", "Q2 2024"]),
        ("quarters", ["III кв. 2023", "IV кв. 2023", "I кв. 2024", "II кв. 2024"]),
        ("quarters", ["Q3", "Q4", "Q1", "Q2"]),
        ("years", [2019, 2020, 2021, 2022]),
        ("months", [date(2024, 1, 31), date(2024, 2, 29), date(2024, 3, 31), date(2024, 4, 30)]),
    ],
)
def test_periods_of_any_length(unit, labels):
    rows = [[labels[0], 600, 3, 1, 4], [labels[1], 700, None, 2, 0], [labels[2], 800, None, None, 5]]
    frame = pd.DataFrame(rows, columns=["Period", "Sold", *labels[1:]])
    for source in (frame, frame.to_csv(index=False), frame.T.to_csv(header=False)):
        data = attempt(source)
        assert (held(data), data.unit, data.doubts) == (SAME, unit, ())


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("Month,Sold,Feb,Mar,Apr,May / Jan,600,3,1,4,0 / Feb,700,0,2,0,0 / Apr,800,0,0,0,5", GAP),
        ("Month,Sold,1,2,3,4 / Jan,600,3,1,4, / Feb,700,2,,, / Mar,,,,, / Apr,800,5,,,", None),
        ("Lot,Sold,M1,M2,M3,M4 / A,600,3,1,4,0 / B,700,2,0,0, / C,800,5,,,", GAP),
        ("Month,Sold,Jan,Feb,Mar / Jan,600,3,1,4 / Feb,700,,2,0 / Mar,800,,,5", HALF),
        ("Month,Sold,0,1,2 / Jan,600,3,1,4 / Feb,700,2,0, / Mar,800,5,,", HALF),
        ("Month,Sold,1,2,3 / Jan,600,3,1,4 / Feb,700,2,0,0 / Mar,800,5,0,0", SAME),
        ("Month,Sold,1,2,3,4,5 / Jan,600,3,1,4,0,0 / Feb,700,2,0,0,0,0 / Mar,800,5,0,0,0,0", SAME),
        (("Monat,Stück,Alter,Fälle / 2024-01,600,1,3 / 2024-01,600,2,1 / 2024-01,600,3,4 / 2024-02,700,1,2 / "
         "2024-03,800,1,5"), SAME),
        ("Month,Sold,Feb,Mar,Apr / Jan,600,3,1,4 / Feb,700,,2,0 / Mar,800,,,5 / Gesamt,2100,3,3,9", SAME),
        ('Month,Sold,Feb,Mar / Jan,"1,600",3,1 / Feb,"1,700",,2', "0-1x5 1-2x1 1+x1698 2+x1596"),
        ("Month,Sold,3 MIS,6 MIS,12 MIS / Jan 23,600,3,1,4 / Jul 23,700,2,0, / Oct 23,800,5,,",
         "0-3x10 3-6x1 6-12x4 3+x795 6+x698 12+x592"),
    ],
)  # fmt: skip
def test_what_was_observed(text, right):
    assert held(attempt(text)) == (right or GAP)


def test_an_age_of_zero_is_questioned():
    text = "Month,Sold,0,1,2 / Jan,600,3,1,4 / Feb,700,2,0, / Mar,800,5,,"
    (doubt,) = attempt(text).doubts
    answers = [attempt(text, **option) for option in doubt.options]
    assert [(held(data), data.doubts) for data in answers] == [(HALF, ()), (SAME, ())]


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("Month,Sold,1,2,3,4 / Jan,600,3,4,8,9 / Feb,700,2,2,3, / Mar,800,5,6,, / Apr,90,1,,,", False),
        ("Cumulative / Month,Sold,1,2,3,4 / Jan,600,3,4,8,9 / Feb,700,2,2,3, / Mar,800,5,6,, / Apr,90,1,,,", True),
        (("Month,Sold,Age,Cum. returns / Jan,600,1,3 / Jan,600,2,4 / Jan,600,3,8 / Jan,600,4,9 / Feb,700,1,2 / "
         "Feb,700,3,3 / Mar,800,1,5 / Mar,800,2,6 / Apr,90,1,1"), True),
    ],
)  # fmt: skip
def test_cumulative_returns_are_questioned(text, first):
    (doubt,) = attempt(text).doubts
    assert doubt.options == [{"cumulative": first}, {"cumulative": not first}]
    data = attempt(text, cumulative=True)
    assert (held(data), data.doubts) == ("0-1x11 1-2x2 2-3x5 3-4x1 1+x89 2+x794 3+x697 4+x591", ())
    assert not attempt(text, cumulative=False).doubts


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Month,Sold,1,2,3 / Jan,600,0.5,0.2,0.7 / Feb,700,0.3,0, / Mar,800,0.6,,", "Row 2, column '1'.* is a rate"),
        ("Month,Sold,Feb,Mar,Apr / Jan,600,1%,2%,1% / Feb,700,,2%,0% / Mar,800,,,1%", "is a rate"),
        ("Month,Sold,M1 %,M2 %,M3 % / Jan,600,1,2,1 / Feb,700,2,0, / Mar,800,1,,", "is a rate"),
        ("Returns (ppm) / Month,Sold,1,2,3 / Jan,6000,500,200,700 / Feb,7000,300,0, / Mar,8000,600,,", "rates"),
        ("Month,Sold,Age,Return rate / Jan,600,1,2 / Jan,600,2,1 / Feb,700,1,3", "is a rate"),
        ("Month,Sold,Feb,Mar,Apr / Jan,,3,1,4 / Feb,700,,2,0 / Mar,800,,,5", "Row 2.*gives no units shipped"),
        ("Month,Feb,Mar,Apr / Jan,3,1,4 / Feb,,2,0 / Mar,,,5", "no numbers of units shipped"),
        ("Month,Sold,1,2,3 / Jan,600,597,596,592 / Feb,700,698,697, / Mar,800,795,,", "more returns than units"),
        ("Month,Sold,Feb,Mar,Apr / Jan,600,3,1,4 / Feb,700,,2,0 / Mar,800,1,,5", "Row 4, column 'Feb'.*outside"),
        ("Month,Sold,Feb,Mar,Apr / Jan,600,3,l,4 / Feb,700,,2,0 / Mar,800,,,5", "Row 2, column 'Mar': 'l' is not"),
        ("MIS,Jan,Feb,Mar / Sold,600,700,800 / 1,3,2,5 / 2,1,-1, / 3,4,,", "Row 4, column 'Feb': '-1' is not"),
        ("Quarter,Sold,Apr 24,May 24,Jun 24,Jul 24 / Q1 2024,600,3,1,4,2 / Q2 2024,700,,,,1", "the same period"),
        ("Month,Sold,Age,Returns / Jan,600,1,2 / Jan,600,1,1 / Feb,700,1,3", "Row 3.*comes twice"),
        ("Month,Sold,Age,Returns / Jan,600,1,2 / Jan,598,2,1 / Feb,700,1,3", "Row 3.*differs"),
    ],
)
def test_what_is_no_count_of_returns_is_refused(text, cause):
    with pytest.raises(rk.DataError, match=cause):
        attempt(text)


def test_two_candidates_for_the_shipments_are_questioned():
    text = "Month,Sold,Built,Feb,Mar,Apr / Jan,600,650,3,1,4 / Feb,700,720,,2,0 / Mar,800,800,,,5"
    (doubt,) = attempt(text).doubts
    assert doubt.options == [{"count": 3}, {"count": 2}]
    assert (held(attempt(text, count="Sold")), attempt(text, count="Sold").doubts) == (SAME, ())


def test_a_sparse_long_chart_asks_where_its_record_ends():
    text = "Built,Volume,MIS,Claims / 2024-01,600,1,3 / 2024-01,600,3,1 / 2024-02,700,1,2"
    (doubt,) = attempt(text).doubts
    assert doubt.options[:2] == [{"as_of": "2024-04-30"}, {"as_of": "2024-05-31"}]
    data = attempt(text, as_of="2024-05-31")
    assert (held(data), data.doubts) == ("0-1x5 2-3x1 3+x698 4+x596", ())


def test_columns_of_zeros_at_the_end_are_questioned():
    text = "Month,Sold,Feb,Mar,Apr,May / Jan,600,3,1,4,0 / Feb,700,0,2,0,0 / Mar,800,0,0,5,0"
    assert attempt(text).doubts[0].options == [{"as_of": 5}, {"as_of": 6}]
    for as_of in (5, "Apr", "2024-04-30"):
        data = attempt(text, as_of=as_of)
        assert (held(data), data.doubts) == (SAME, ())
    assert attempt(text, as_of="May").lower.max() == 4


def test_a_chart_that_begins_late_is_left_truncated():
    text = "Month,Sold,Apr,May,Jun / Jan,600,3,1,4 / Feb,700,1,2,0 / Mar,800,2,0,5"
    data = attempt(text)
    assert data.entry[data.upper == np.inf].tolist() == [2, 1, 0]
    answers = [attempt(text, **option) for option in data.doubts[0].options]
    assert [(each.entry.max(), each.doubts) for each in answers] == [(2, ()), (0, ())]


@pytest.mark.parametrize("name", ["warranty-ends-blank.csv", "warranty-ends-zero.csv"])
def test_returns_that_stop_with_the_warranty(name):
    (doubt,) = attempt(FILES / name).doubts
    assert (doubt.options[0], doubt.options[-1]) == ({"warranty": 6}, {"warranty": "none"})
    data = rk.read(FILES / name, warranty=6)
    law = rk.fit(data, "weibull").law
    assert (round(law.scale, 3), round(law.shape, 5)) == (76.699, 1.66569)  # by an independent likelihood in SciPy
    assert (data.warranty, data.lower.max(), data.doubts) == (6, 6, ())
    unlimited = rk.read(FILES / name, warranty="none")
    assert (unlimited.warranty, unlimited.lower.max(), unlimited.doubts) == (None, 14, ())


def test_returns_in_the_month_of_shipment():
    data = rk.read(FILES / "returns-in-ship-month.csv")
    assert rk.fit(data, "weibull").law.shape == pytest.approx(1, abs=0.02)
    assert "half a month" in data.note


@pytest.mark.parametrize("limit", [None, 6])
@pytest.mark.parametrize(("shape", "bias"), [(1, 0.005), (2, 0.02)])
def test_the_bias_of_half_a_month(shape, bias, limit):
    data = attempt(expected_chart(shape, 12, limit), warranty=limit or "none", cumulative=False)
    assert rk.fit(data, "weibull").law.shape == pytest.approx(shape, rel=bias)


def test_sparse_charts_raise_few_false_alarms():
    rng = np.random.default_rng(3)
    assert sum(asks_about_stop(simulated_chart(rng, 0.7, 12, 15)) for _ in range(60)) <= 1
    assert sum(asks_about_stop(simulated_chart(rng, 1.5, 18, 100, limit=6)) for _ in range(10)) == 10


def test_a_return_after_the_warranty_is_questioned():
    with pytest.raises(rk.DataError, match="ends at 2 months.*4 failures.*row 2") as error:
        attempt(LAYOUTS["zeros"], warranty=2)
    assert error.value.doubts[0].options[:2] == [{"late_returns": True}, {"warranty": 3}]
    assert held(attempt(LAYOUTS["zeros"], warranty=2, late_returns=True)) == "0-1x10 1-2x1 1+x795 2+x1294"


def test_a_warranty_on_ordinary_tables():
    data = attempt("Hours,Status / 200,F / 1000,F / 700,S / 2500,S", warranty="1000")
    assert (held(data), data.warranty) == ("200-200x1 1000-1000x1 700+x1 1000+x1", 1000)
    dated = "Installed,Failure date / 2022-01-01,2022-03-02 / 2022-01-01, / 2024-01-01,"
    assert held(attempt(dated, as_of="2024-01-31", warranty=365)) == "60-60x1 30+x1 365+x1"
    with pytest.raises(rk.DataError, match="ends at 12 days.*row 2"):
        attempt(dated, as_of="2024-01-31", warranty=12)
    for bad in (0, -1, "a year", np.nan):
        with pytest.raises(rk.DataError, match="warranty"):
            attempt(dated, warranty=bad)


@pytest.mark.parametrize("padding", ["", "0"])
@pytest.mark.parametrize(
    "months",
    [
        "ene-23 feb-23 mar-23 abr-23",
        "mar-23 abr-23 may-23 jun-23",
        "Feb Mär Apr Mai",
        "marras/2023 joulu/2023 tammi/2024 helmi/2024",
        "sty lut mar kwi",
    ],
)
@pytest.mark.parametrize(
    "layout",
    [
        "Mes,{1},{2},{3},Devueltas,Enviadas / {0},3,1,4,8,600 / {1},{p},2,0,2,700 / {2},{p},{p},5,5,800",
        "Mes,Enviadas,Devueltas,{1},{2},{3} / {0},600,8,3,1,4 / {1},700,2,{p},2,0 / {2},800,5,{p},{p},5",
    ],
)
def test_months_in_other_languages(layout, months, padding):
    data = attempt(layout.format(*months.split(), p=padding))
    assert (held(data), data.unit, data.doubts) == (SAME, "months", ())


@pytest.mark.parametrize("headers", ["M1,M2,M3", "1,2,3", "M1,M2 (revised),M3", "M1,M2,M3 (revised)"])
@pytest.mark.parametrize("first", [1, 4, 10])
def test_numbered_shipments_serve_whole_periods(headers, first):
    data = attempt(f"Month,Shipped,{headers} / {first},600,3,1,4 / {first + 1},700,,2,0 / {first + 2},800,,,5")
    assert (held(data), data.doubts) == (SAME, ())


def test_numbered_cumulative_returns():
    chart = "Month,Shipped,Cum returns 1,Cum returns 2,Cum returns 3 / Jan,600,3,4,8 / Feb,700,2,2, / Mar,800,5,,"
    data = attempt(chart)
    assert (held(data), [doubt.options[0] for doubt in data.doubts]) == (SAME, [{"cumulative": True}])
    assert held(attempt(chart, cumulative=True)) == SAME


def test_the_forecast_of_a_report_stops_at_the_warranty(tmp_path, capsys):
    file = tmp_path / "chart.csv"
    file.write_text(
        "Month,Shipped,Feb,Mar,Apr,May\nJan,600,9,14,12,\nFeb,700,,11,17,15\nMar,800,,,13,12\nApr,900,,,,16"
    )
    law = rk.fit(rk.read(file, warranty=3), "weibull").law
    hazard = (np.arange(4) / law.scale) ** law.shape  # cumulative, at the ages 0 to 3
    # Only March's 775 units, aged 2, and April's 884, aged 1, are still under warranty.
    expected = 775 * -np.expm1(hazard[2] - hazard[3]) + 884 * -np.expm1(hazard[1] - hazard[3])
    words = f"{expected:.3g} failures are expected in the next 12 months and within the warranty of 3 months"
    assert words in " ".join(rk.report(rk.read(file, warranty=3), law="weibull", forecast=12).text.split())
    main(["fit", str(file), "--warranty", "3", "--law", "weibull", "--forecast", "12"])
    assert words in " ".join(capsys.readouterr().out.split())


def test_two_years_of_months_in_another_language():
    names = "tammi helmi maalis huhti touko kesä heinä elo syys loka marras joulu"
    months = [f"{name} {year}" for year in (2023, 2024) for name in names.split()]
    rows = [
        [month, "900", *["0"] * at, *[str(2 - age % 2) for age in range(23 - at)]]
        for at, month in enumerate(months[:-1])
    ]
    chart = " / ".join(map(",".join, [["Kk", "Shipped", *months[1:]], *rows]))
    english = [f"{year}-{month:02}" for year in (2023, 2024) for month in range(1, 13)]
    translated = chart
    for month, number in zip(months, english, strict=True):
        translated = translated.replace(month, number)
    assert (held(attempt(chart)), attempt(chart).doubts) == (held(attempt(translated)), ())
