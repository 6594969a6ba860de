"""Files that invite a wrong reading give the right lives, or a question whose advice leads to them."""

from io import BytesIO, StringIO

import numpy as np
import openpyxl
import pytest

import relkit as rk

INF = np.inf
GROUPS = [(0, 100, 3), (100, 200, 5)]
SUMMARIES = (
    "Average|Std dev|St. Dev.|MTBF|MTBF (h)|Min|max|Median|Count|B10|B10 life|СКО|Среднее значение|Mean life, h|"
    "Средняя наработка до отказа|Standard deviation|Number of failures|Total hours|Fleet average"
)


def read(text, **options):
    return rk.read(StringIO(text.replace(" / ", "\n")), **options)


def rows(text, **options):
    data = read(text, **options)
    return sorted(zip(data.lower.tolist(), data.upper.tolist(), data.count.tolist(), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "Interval,Failures / 0-100,3 / 100-200,5",
        "Интервал, ч;Число отказов / 0–100;3 / 100 – 200;5 / Итого;8",
        "Наработка, ч;Кол-во отказавших изделий / до 100;3 / от 100 до 200;5",
        "№;Интервал, ч;Середина, ч;Число отказов / 1;0-100;50;3 / 2;100-200;150;5",
        "Hours,Count / 0 to 100,3 / 100 to 200,5",
        "Band,No. of failures / <100,3 / 100..200,5 / 200-300,0",
        "Age;N / (0, 100];3 / (100, 200];5",
        "Age,Failed / 0-100 h,3 / 100-200 h,5",
        "From,To,Failures / 0,100,3 / 100,200,5",
    ],
)
def test_counts_by_interval(text):
    assert rows(text) == GROUPS


@pytest.mark.parametrize(
    "text",
    [
        "Interval,Failures / 0-100,3 / 100-200,5 / 200+,12",
        "Interval,Qty / 0-100,3 / 100-200,5 / over 200,12",
        "Interval,Failures,Suspensions / 0-100,3, / 100-200,5,12",
        "From,To,Failures,Survivors / 0,100,3,0 / 100,200,5,12",
        "From,To,Failures,Survivors / 0,100,3,17 / 100,200,5,12",
        "From,To,Qty failed,Qty suspended / 0,100,3,0 / 100,200,5,0 / 200,,0,12",
    ],
)
def test_counts_by_interval_with_survivors(text):
    assert rows(text) == [*GROUPS, (200, INF, 12)]


@pytest.mark.parametrize(
    ("text", "lives"),
    [
        ("Hours / 0 to 100 / 150 / 300+", [(0, 100, 1), (150, 150, 1), (300, INF, 1)]),
        ("From,To,Failures / 0,100,1 / 100,200,0 / 200,300,1", [(0, 100, 1), (200, 300, 1)]),
        ("From,To,Failed / 0,100,1 / 100,,0", [(0, 100, 1), (100, INF, 1)]),
        ("Hours,Number failed / 100,3 / 200,5", [(100, 100, 3), (200, 200, 5)]),
        ("Lot,Hours / 1-5,100 / 6-9,200", [(100, 100, 1), (200, 200, 1)]),
        ("Hours,Failed,Working / 100,3,7 / 200,5,2", [(100, 100, 3), (200, 200, 5), (200, INF, 2)]),
        ("Hours,Result / 100,Fail / 300,Pass", [(100, 100, 1), (300, INF, 1)]),
        ("Hours,Mode / 100,F / 300,S", [(100, 100, 1), (300, INF, 1)]),
        ("Hours,P/F / 100,F / 300,P", [(100, 100, 1), (300, INF, 1)]),
        ("Hours,Status / 100,failed / 300,did not fail", [(100, 100, 1), (300, INF, 1)]),
    ],
)
def test_neighbouring_layouts(text, lives):
    assert rows(text) == lives


@pytest.mark.parametrize(
    ("text", "advice", "options", "lives"),
    [
        (
            "Hours,Failures / 100,3 / 200,5",
            "time=1 and failures=2",
            {"time": 1, "failures": 2},
            [(100, 100, 3), (200, 200, 5)],
        ),
        ("ID,Failures / a,30 / b,50", "ages or counts", {"failures": 2}, [(30, 30, 1), (50, 50, 1)]),
        ("Check,Failures,Suspensions / 9,3,2", "time=", {"time": 1, "failures": 2}, [(9, 9, 3), (9, INF, 2)]),
        ("Interval,m / 0-100,3 / 100-200,5", "count=2", {"count": 2}, GROUPS),
        ("Band,m / 0-100,3 / 100-200,5", "time=1", {"time": 1, "count": 2}, GROUPS),
        ("From,To,Qty,Failures / 0,100,20,3 / 100,200,17,5", "count='none'", {"count": "none"}, GROUPS),
        ("Time,Status,Weight / 1,F,1 / 3,S,50", "count=3", {"count": 3}, [(1, 1, 1), (3, INF, 50)]),
        ("Hours,Cause / 1,seal / 3,removed", "'removed'.*censored=", {"censored": "removed"}, [(1, 1, 1), (3, INF, 1)]),
        ("Hours,Cause / 1,seal / 3,removed", "'removed'.*failed=", {"failed": "removed"}, [(1, 1, 1), (3, 3, 1)]),
        ("Hours,Remark / 1,seal / 3,did not fail", "status=2", {"failed": "seal"}, [(1, 1, 1), (3, INF, 1)]),
        ("Load,Hours / low,9 / max,3", "Row 3.*skip_rows='none'", {"skip_rows": "none"}, [(3, 3, 1), (9, 9, 1)]),
    ],
)
def test_the_advice_leads_to_the_right_lives(text, advice, options, lives):
    with pytest.raises(rk.DataError, match=advice):
        read(text)
    assert rows(text, **options) == lives


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Period,Failures / 2019-2020,3 / 2020-2021,5", "ages or counts"),
        ("Interval,Cumulative failures / 0-100,3 / 100-200,8", "running total"),
        ("Interval,Failures,Status / 0-100,3,F / 100-200,5,F", "count=2"),
        ("Interval,m / 0-100,1 / 100-200,2 / 200-300,3", "count=2"),
        ("From,To,Failures,Survivors / 0,100,3,20 / 100,200,5,17", "still on test.*survivors=4"),
        ("From,To,Cause / 0,100,seal / 100,200,did not fail", "Row 3.*suspension"),
        ("Hours,Cause / 100,seal / 300,failed at end of test", "Row 3.*failed="),
        ("Hours,Comment / 100,leak / 300,preventive", "status=2"),
        ("Hours,Failure date / 100,2024-01-02 / 300,", "status=2"),
        ("Hours,Failed,Survivors / 100,3,97 / 200,8,92 / 300,17,83", "running totals"),
        ("Hours,Survivors / 0,100 / 100,90", "add a column of failures"),
        ("Operator,Hours / Max,100 / Bob,200", "Row 2.*summary"),
        ("Hours,Region / 100,TX / 200,SD", "Row 3.*summary"),
        ("Hours,Pass/Fail / 100,1 / 200,0", "both ways"),
        ("Time,Units / 100,h / 3,days", "several units"),
        ("Hours / 1200 / 1900 / Average / 1550", "Row 5.*summary"),
        ("Pump,Hours / P1,1200 / P2,1900 / Mean,1550 / Streuung,495", "Row 4.*summary"),
        ("Site,Hours / A,100 / A,200 / Average,150 / B,300 / B,500 / Average,400", "Rows 4, 7.*summary"),
    ],
)
def test_a_doubt_is_a_question(text, message):
    with pytest.raises(rk.DataError, match=message):
        read(text)


@pytest.mark.parametrize("label", SUMMARIES.split("|"))
def test_a_summary_is_not_a_unit(label):
    data = read(f"Pump;Hours / P1;1200 / P2;1900 / {label};1550")
    assert data.upper.tolist() == [1200, 1900]
    assert "row 4" in data.note


@pytest.mark.parametrize(
    "text",
    [
        "Pump,Hours / P1,1200 / P2,1900 / N,2 / Average,1550 / Std dev,495 / Beta,2.1",
        "Pump,Hours / MTBF,1550 / P1,1200 / Subtotal,1200 / P2,1900",
        "Hours,Note / 1200, / 1900, / 1550,average",
        "Pump,Hours,, / P1,1200,Mean,1550 / P2,1900,Count,2",
        "Pump,Hours / P1,1200 / P2,1900 / Min,1200 / B10,500 / B50,1400 / R2,0.98 / Failures,2 / Target,5000",
        "Pump,Hours / B9,1200 / B10,1900",
        "Pump,Hours / B9,1200 / B10,1900 / Mean,1550",
        "Pump,Hours / A1,1200 / B1,1900 / Mean,1550",
        "Valve,Hours / CV-1,1200 / SD-2,1900",
        "Load,Hours / max,1200 / max,1900",
    ],
)
def test_units_are_told_from_summaries(text):
    assert read(text).upper.tolist() == [1200, 1900]


@pytest.mark.parametrize(
    "phrase", ["did not fail", "End of test", "test stopped", "scheduled removal", "отказа нет", "No fault found"]
)
def test_a_cause_that_is_no_failure(phrase):
    data = read(f"Hours,Cause / 100,seal / 200,did not start / 300,{phrase}")
    assert data.upper.tolist() == [100, 200, INF]
    assert f"as failures: 'seal', 'did not start'; as suspensions: '{phrase.lower()}'" in data.note
    assert "Not used" not in data.note


@pytest.mark.parametrize("header", ["Pcs", "Pieces", "шт.", "Кол-во изделий", "No. of items"])
def test_count_words(header):
    assert rows(f"Time,Status,{header} / 100,F,1 / 300,S,50") == [(100, 100, 1), (300, INF, 50)]


def test_the_note_names_the_columns_left_out():
    note = read("Site,Time,Status,Weight (kg) / a,100,F,1 / b,300,S,50").note
    assert note.endswith("Not used for the lifetimes: 'Weight (kg)', 'Site'.")


@pytest.mark.parametrize("first", [5, "=2+3"])
def test_a_formula_with_no_saved_result(first):
    book, file = openpyxl.Workbook(), BytesIO()
    for row in (["Hours"], [first], ["=A2*2"]):
        book.active.append(row)
    book.save(file)
    with pytest.raises(rk.DataError, match=f"Row {3 if first == 5 else 2}.*formula has no saved result"):
        rk.read(BytesIO(file.getvalue()))


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("hours\n120\n340+\n<b>soon</b>\n", "<b>soon</b>"),
        ("hours\n120\n340\nsoon+\n", "soon+"),
        ("time\n120 h\n340 h\n-5 h\n", "-5 h"),
        ("hours,count\n0-100,2\n100-200,3\n400-300,1\n", "400-300"),
    ],
)
def test_a_refusal_quotes_the_cell_as_it_was_typed(text, cell):
    with pytest.raises(rk.DataError) as refusal:
        read(text)
    assert repr(cell) in str(refusal.value)


def test_a_ditto_mark_is_the_cell_above_and_not_a_system():
    log = "Truck;Hours;Event\nT1;10;repair\n-//-;25;ditto\n-//-;40;end\nT2;15;repair\nDitto;30;end\n"
    table = rk.read(StringIO(log), kind="repairs")
    assert table.system.tolist() == ["T1", "T1", "T1", "T2", "T2"]
    assert table.event.tolist() == ["repair", "repair", "end", "repair", "end"]
    assert "Ditto marks in column 'Truck'" in table.attrs["note"]


def test_a_list_with_many_dates_is_asked_for_its_start_its_end_and_its_unsold_units():
    units = (
        "Serial,Shop,Made,Bought on sale,Claimed,Settled,Claim amount\n"
        "A1,North,2024-01-01,2024-02-01,2024-02-11,2024-03-01,120.5\n"
        "A2,South,2024-01-01,2024-03-01,,,\n"
        "A3,North,2024-01-05,,,,\n"
        "A4,South,2024-01-05,2024-03-11,2024-03-31,2024-04-20,80\n"
    )
    keywords = {"as_of": "2024-04-30"}
    for answer in ({"start": 4}, {"end": 5}, {"skip_rows": "4"}):
        with pytest.raises(rk.DataError) as refusal:
            rk.read(StringIO(units), **keywords)
        assert answer in refusal.value.doubts[0].options
        keywords |= answer
    data = rk.read(StringIO(units), **keywords, status="none")
    assert (data.failures.tolist(), data.censored.tolist()) == ([10, 20], [60])


@pytest.mark.parametrize("form", ["T{place} {year}", "{year}/{place}", "K{place}-{year}"])
def test_quarters_under_an_unknown_prefix_are_not_months_with_a_gap(form):
    labels = [form.format(place=place, year=year) for year, place in [(2022, 3), (2022, 4), (2023, 1), (2023, 2)]]
    rows = [
        f"Lot;Shipped;{';'.join(labels[1:])}",
        f"{labels[0]};500;1;5;3",
        f"{labels[1]};400;;2;1",
        f"{labels[2]};300;;;4",
    ]
    data = rk.read(StringIO("\n".join(rows)))
    assert (data.unit, data.lower.max(), data.n_failures) == ("quarters", 3, 16)


def test_a_diary_marks_the_starts_and_the_retirements():
    diary = (
        "Date,Unit,Event\n2024-01-01,A,Placed in service\n2024-01-11,B,Placed in service\n2024-01-21,A,Repair\n"
        "2024-01-31,B,Repair\n2024-02-10,A,Retired\n"
    )
    table = rk.read(StringIO(diary), kind="repairs", as_of="2024-03-01")
    found = sorted(table[["system", "time", "event"]].to_numpy().tolist())
    assert found == [["A", 20, "repair"], ["A", 40, "end"], ["B", 20, "repair"], ["B", 50, "end"]]


def test_a_list_of_returns_without_the_units_shipped_is_refused_by_name():
    returns = "Ship month,Return month,Returns\n2024-01,2024-02,3\n2024-01,2024-03,5\n2024-02,2024-03,2\n"
    with pytest.raises(rk.DataError, match="no numbers of units shipped"):
        rk.read(StringIO(returns))


@pytest.mark.parametrize(
    "log",
    [
        "North mill,South mill\n2024-03-01,2024-01-05\n2024-04-11,2024-06-02\n,2024-07-19\n",
        "Press 1,Press 2,Press 3\n900,310,1200\n1400,2200,1250\n",
    ],
)
def test_a_column_for_each_system_is_refused_by_name(log):
    with pytest.raises(rk.DataError, match="Each system seems to have a column"):
        rk.read(StringIO(log), kind="repairs", as_of="last")


def test_aligned_columns_keep_their_blanks_and_their_phrases():
    chart = "Quarter  Shipped  2022Q2  2022Q3  2022Q4\n 2022Q1      900       5       1       4\n"
    chart += " 2022Q2      700               2       3\n 2022Q3      800                       6\n"
    data = rk.read(StringIO(chart))
    assert (data.n_failures, data.count[data.upper == 1].sum()) == (21, 13)
    log = "Rig     Run hours   Fault\nRig-1        1638   Belt snapped\nRig-2        1887   Motor tripped, reset\n"
    log += "Rig-1        1917   Leak\n"
    table = rk.read(StringIO(log), kind="repairs", system="Rig", as_of=2000)
    assert table.time[table.event == "repair"].tolist() == [1638, 1887, 1917]


def test_an_installation_is_a_start_among_any_words_for_work():
    log = "Asset,Date,Visit\nA,2024-01-01,Installation\nB,2024-01-05,Installation\nA,2024-01-21,Corrective repair\n"
    log += "B,2024-01-15,Corrective repair\n"
    table = rk.read(StringIO(log), kind="repairs", as_of="2024-02-01")
    assert table.time[table.event == "repair"].tolist() == [20, 10]


def test_a_sheet_for_each_system_is_refused_by_name():
    book, file = openpyxl.Workbook(), BytesIO()
    for name, hours in {"Kiln": [120, 480], "Mill": [90, 300]}.items():
        sheet = book.create_sheet(name)
        for row in [["Hours", "Work"], *([age, "repair"] for age in hours)]:
            sheet.append(row)
    book.save(file)
    with pytest.raises(rk.DataError, match="spread over sheets"):
        rk.read(BytesIO(file.getvalue()), kind="repairs", as_of=500)
    assert len(rk.read(BytesIO(file.getvalue()), kind="repairs", as_of=500, sheet="Mill")) == 3


def test_a_rising_column_is_offered_when_the_hours_in_a_log_do_not_rise():
    log = "Machine,Strokes,Workshop hours\nA,1200,9\nA,5400,2\nA,8100,5\nB,700,12\nB,6600,3\n"
    with pytest.warns(rk.DataWarning):
        doubts = rk.read(StringIO(log), kind="repairs", as_of=9000).attrs["doubts"]
    assert {"time": 2} in doubts[0].options
