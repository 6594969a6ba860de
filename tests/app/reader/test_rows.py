"""Every row of a file is data or is named in the note, and other layouts are refused by name."""

import re
import warnings
from datetime import date, timedelta
from io import StringIO

import numpy as np
import pytest

import relkit as rk

LOG = {"kind": "repairs", "start": "2023-01-01", "as_of": "2024-06-30"}


def read(text, **keywords):
    with warnings.catch_warnings(action="ignore", category=rk.DataWarning):
        return rk.read(StringIO(text.replace(" / ", "\n")), **keywords)


def note(data):
    return data.note if isinstance(data, rk.LifeData) else data.attrs["note"]


def doubts(data):
    return data.doubts if isinstance(data, rk.LifeData) else data.attrs.get("doubts", ())


def about_rows(data):
    return [doubt for doubt in doubts(data) if "skip_rows" in doubt.options[0]]


def named_rows(data):
    """Return the numbers of the rows that the note calls skipped, each as often as it is named."""
    unquoted = re.sub(r" \((?:[\d,]+ in all, such as )?'[^']*'\)", "", note(data))
    lists = " ".join(re.findall(r"Skipped [^:.]*: ([^.]*)\.", unquoted))
    ranges = re.findall(r"(\d+)(?:-(\d+))?", lists)
    return sorted(row for first, last in ranges for row in range(int(first), int(last or first) + 1))


def histories(frame):
    repairs = frame[frame["event"] == "repair"]
    return {name: repairs["time"][repairs["system"] == name].tolist() for name in frame["system"]}


HEADERS = {
    "life": "Serial,Hours,Status,Cost",
    "repairs": "Truck,Date,Fault,Cost",
    "growth": "Phase,Time,Event,Cost",
    "degradation": "Unit,Hours,Value,Cost",
}


def simulated_list(kind, rng, groups):
    """Return the lines of a printed list, and the cost that identifies each line of data by its number."""
    lines, costs = ["Plant 4 records,,,", HEADERS[kind]], {}
    style = rng.choice(["{} Total", "Итого по {}", "{}", "*", ""])
    age = page = 0
    for group in range(groups):
        name, total = f"T{group + 1}", 0
        for _ in range(rng.integers(2, 5)):
            age += int(rng.integers(1, 4))
            cost = int(rng.integers(1000, 90_000))
            total += cost
            cells = {
                "life": f"SN{age},{37 * age},F",
                "repairs": f"{name},{date(2023, 1, 1) + timedelta(age)},seal",
                "growth": f"{name},{37 * age},failure",
                "degradation": f"{name},{37 * age},{age / 8}",
            }
            lines.append(f"{cells[kind]},{cost}")
            costs[len(lines)] = cost
            extra = rng.choice(["", "", "", "", "blank", "comment", "page"])
            if extra == "page":
                page += 1
                lines += [f",,,Page {page}", "Plant 4 records,,,", HEADERS[kind]]
            elif extra:
                lines.append({"blank": ",,,", "comment": "# shift change,,,"}[extra])
        lines.append(f"{style.format(name)},,,{total}")
    return [*lines, f"Grand total,,,{sum(costs.values())}", "Source: the workshop,,,"], costs


@pytest.mark.parametrize("kind", HEADERS)
@pytest.mark.parametrize(("seed", "groups"), [*((seed, 3) for seed in range(8)), (8, 220)])
def test_rows_in_are_rows_used_and_rows_named(kind, seed, groups):
    lines, costs = simulated_list(kind, np.random.default_rng(seed), groups)
    keywords = {**LOG, "as_of": "2030-01-01", "system": 1} if kind == "repairs" else {"kind": kind}
    data = read("\n".join(lines), **keywords)
    used = data.columns["Cost"] if kind == "life" else data["cost" if kind == "repairs" else "Cost"].dropna()
    assert used.tolist() == list(costs.values())
    assert sorted([2, *costs, *named_rows(data)]) == list(range(1, len(lines) + 1))
    for doubt in about_rows(data):
        assert not about_rows(read("\n".join(lines), **keywords, **doubt.options[0]))


@pytest.mark.parametrize("rows", ["3,5-6", [3, 5, 6], " 3; 5 – 6", ["3", "5-6"], np.array([6, 3, 5]), "none,3,5-6"])
def test_rows_are_skipped_by_the_numbers_that_the_file_shows(rows):
    data = read("Hours / 10 / ? / 30 / 40 / 50 / 60", skip_rows=rows)
    assert data.upper.tolist() == [10, 30, 60]
    assert named_rows(data) == [3, 5, 6]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        *((bad, "row numbers counted from 1") for bad in (0, -1, 2.5, "3-2", "two", True)),
        (9, "last row is row 3"),
        ("1-3", "every row"),
    ],
)
def test_bad_rows_to_skip(rows, cause):
    with pytest.raises(rk.DataError, match=cause):
        read("Hours / 10 / 20", skip_rows=rows)


def test_an_answer_leaves_the_other_rows_as_they_were():
    text = "Unit,Hours / A1,10 / #A2,25 / A3,oops / A4,70 / MTBF,35"
    (doubt,) = doubts(read(text, skip_rows=4))
    assert [read(text, **option).upper.tolist() for option in doubt.options] == [[10, 70], [10, 25, 70]]
    assert read(text, skip_rows="none,4").upper.tolist() == [10, 25, 70, 35]


def test_a_last_row_that_is_the_sum_of_the_others():
    text = "Unit,Hours / A,110 / B,270 / C,400 / Yhteensä,780"
    (doubt,) = doubts(read(text))
    answers = [read(text, **option) for option in doubt.options]
    assert [(data.n_failures, data.doubts) for data in answers] == [(4, ()), (3, ())]


def test_rows_with_no_age_are_named():
    assert named_rows(read("ID,Failure time,Suspension time / a,100, / b,, / c,,300")) == [3]


TRUCKS = {"T1": [31, 90], "T2": [59]}


@pytest.mark.parametrize(
    ("text", "asks"),
    [
        ("Truck,Date,Cost / T1,2023-02-01,10 / T1,2023-04-01,20 / T1 Total,,30 / T2,2023-03-01,5 / T2 Total,,5", False),
        ("Truck,Date,Cost / T1,2023-02-01,10 / T1,2023-04-01,20 / T1 Count,2, / T2,2023-03-01,5 / T2 Count,1,", False),
        ("Truck;Date;Cost / T1;2023-02-01;1,5 / T1;2023-04-01;2 / Yhteensä;;3,5 / T2;2023-03-01;5 / Yhteensä;;5", True),
        ("Cost,Date,Truck / 10,2023-02-01,T1 / 20,2023-04-01,T1 / 30,,T1 Total / 5,2023-03-01,T2 / 5,,T2 Total", True),
        ("Truck,Date,Cost / T1,,30 / T1,2023-02-01,10 / T1,2023-04-01,20 / T2,,5 / T2,2023-03-01,5", True),
        ("Date,Cost / Truck: T1, / 2023-02-01,10 / 2023-04-01,20 / Total,30 / Truck: T2, / 2023-03-01,5", False),
        ("T1 / Date,Cost / 2023-02-01,10 / 2023-04-01,20 /  / T2 / Date,Cost / 2023-03-01,5", False),
        ("Truck,Date,Cost / T1,, / ,2023-02-01,10 / ,2023-04-01,20 / T2,, / ,2023-03-01,5", False),
        ("Truck,Date / T1,2023-02-01 / T1,2023-04-01 / T2,2023-03-01 /  / Part,Price / seal,15", True),
        (
            (
                "Fleet,Page 1 / Truck,Date / T1,2023-02-01 / T1,2023-04-01 / Confidential, / "
                "Fleet,Page 2 / Truck,Date / T2,2023-03-01 / Confidential,"
            ),
            False,
        ),
    ],
)
def test_logs_with_other_rows(text, asks):
    frame = read(text, **LOG)
    assert histories(frame) == TRUCKS
    assert bool(about_rows(frame)) == asks


def test_a_heading_with_no_rows_is_a_system_with_no_repairs():
    text = "Date,Cost / Truck: T1, / 2023-02-01,10 / 2023-04-01,20 / Truck: T3, / Truck: T2, / 2023-03-01,5"
    assert histories(read(text, **LOG)) == {**TRUCKS, "T3": []}


def test_a_last_system_with_no_repairs_is_not_dropped_as_a_footnote():
    text = "Pump,Date / Boiler feed pump,2023-02-01 / Boiler feed pump,2023-04-01 / Cooling water pump,"
    (doubt,) = about_rows(read(text, **LOG))
    assert histories(read(text, **LOG, **doubt.options[1]))["Cooling water pump"] == []


@pytest.mark.parametrize("first", ["Hours,Status", "Laufzeit,Zustand"])
def test_either_of_two_tables_can_be_read(first):
    text = f"{first} / 100,F / 200,S /  / Time,State / 300,F / 400,S"
    (doubt,) = about_rows(read(text))
    readings = [read(text, **option).lower.tolist() for option in doubt.options]
    assert [100, 200] in readings
    assert [300, 400] in readings


def test_the_longer_table_is_read_though_the_other_has_better_known_headers():
    text = "Truck,Date / T1,2023-02-01 / T1,2023-04-01 / T2,2023-03-01 /  / Part,Lead time / seal,2023-01-05"
    frame = read(text, **LOG)
    assert histories(frame) == TRUCKS
    assert [doubt.options[0] for doubt in about_rows(frame)] == [{"skip_rows": "6,7"}]


def test_settings_above_the_header_are_no_table():
    data = read("Customer,ACME / Voltage,12 / Temp 1,85 / Temp 2,95 /  / Hours,Status / 100,F / 200,S")
    assert (data.lower.tolist(), data.doubts) == ([100, 200], ())


SAP = """14.03.2024      Dynamic List Display      1
------------------------------------------
|  |Equipment|Text |Date      |    Cost|
|----------------------------------------|
|  |T1       |a|b  |01.02.2023|1.200,50|
|  |T1       |leak |01.04.2023|  300,00|
|* |T1       |     |          |1.500,50|
------------------------------------------
\f14.03.2024      Dynamic List Display      2
------------------------------------------
|  |Equipment|Text |Date      |    Cost|
|----------------------------------------|
|  |T2       |noise|01.03.2023|   19,75|
|* |T2       |     |          |   19,75|
|**|         |     |          |1.520,25|
------------------------------------------
"""


def test_a_list_from_sap():
    frame = read(SAP, **LOG, dayfirst=True)
    assert histories(frame) == TRUCKS
    assert frame["cost"].sum() == 1520.25
    assert not about_rows(frame)
    assert named_rows(frame) == [1, 2, 4, *range(7, 13), 14, 15, 16]


@pytest.mark.parametrize(
    "text",
    [
        "# Fans / | Hours | Status | Note | / |---:|:--|--| / | 100 | F | a\\|b | / | 2500 | S | |",
        " name | hours | status / ------+-------+------- /  a    |   100 | F /       |  2500 | S / (2 rows)",
        "+-------+--------+ / | hours | status | / +-------+--------+ / |   100 | F      | / |  2500 | S      |",
        "┌─────┬──────┐ / │Hours│Status│ / ├─────┼──────┤ / │ 100 │ F    │ / ├─────┼──────┤ / │2500 │ S    │",
        (
            "Report on the pumps / Unit name Hours Status / --------- ----- ------ / "
            "Pump 1 A    100 failed / Pump 2 B   2500 still running /  / (2 rows affected)"
        ),
        (
            "LOG / === / Unit name  Run hours  Status / ---------------------------- / "
            "Pump 1 A         100  failed / Pump 2 B        2500  still running / ----------"
        ),
        "Hours,Status / -----,------ / 100,F / 2500,S",
    ],
)
def test_ruled_lists(text):
    data = read(text)
    assert (data.lower.tolist(), data.upper.tolist(), data.doubts) == ([100, 2500], [100, np.inf], ())


@pytest.mark.parametrize(
    ("text", "kind", "name"),
    [
        ("Old,,New, / Hours,Status,Hours,Status / 10,F,20,F / 30,S,40,S", "life", "groups side by side"),
        ("Hours A,Status A,Hours B,Status B / 10,F,20,F / 30,S,,", "life", "groups side by side"),
        ("Old,New / Hours,Hours / 10,20 / 30,40", "life", "groups side by side"),
        ("T1,,T2, / Date,Cost,Date,Cost / 2023-02-01,10,2023-02-03,12", "repairs", "groups side by side"),
        ("Truck,1st failure,2nd failure / T1,100,250 / T2,300,", "life", "repairs lie side by side"),
        ("Maschine,Ausfall 1,Ausfall 2,Ausfall 3 / T1,100,250,400 / T2,300,,", "repairs", "repairs lie side by side"),
        (
            "Truck,Date 1,Cost 1,Date 2,Cost 2 / A,2023-02-01,9,2023-05-01,8 / B,2023-03-01,5,,",
            "repairs",
            "repairs lie",
        ),
        ("Unit,1,2,3,4 / Hours,100,250,400,500 / Status,F,F,S,F", "life", "transposed"),
        ("Hours,100,250,400,500", "life", "transposed"),
        ("Laufzeit,100,250,400,500 / Zustand,defekt,gut,gut,defekt", "life", "transposed"),
        ("Truck,Jan,Feb,Mar,Total / T1,1,,2,3 / T2,0,1,1,2 / Total,1,1,3,5", "repairs", "pivot table"),
        ("Truck,2023-01,2023-02,2023-03 / T1,1,,2 / T2,0,1,1", "life", "pivot table"),
        ("Month,T1,T2,T3 / Jan,1,,2 / Feb,0,1,1 / Mar,1,1,0", "repairs", "pivot table"),
        ("Stunden;Prüflinge;Ausfälle kumuliert / 100;50;2 / 200;50;5", "life", "cumulative"),
        ("Hours,Total failed / 100,2 / 200,5 / 300,9", "life", "cumulative"),
        (
            "Hours,Probe,Befund / 10,a,gut / 10,b,gut / 10,c,gut / 30,a,defekt / 30,b,gut / 30,c,gut / 80,b,defekt",
            "life",
            "each inspection",
        ),
    ],
)
def test_other_layouts_are_refused_by_name(text, kind, name):
    with pytest.raises(rk.DataError, match=name) as refusal:
        read(text, kind=kind)
    assert not refusal.value.doubts


@pytest.mark.parametrize(
    "text",
    [
        "Hours,Note / 100,a / 200,b / 300,",
        "Lot,Hours,Status / A,100,F / A,200,F / A,300,S / B,100,F / B,200,F / B,300,S",
        "Unit,Hours,Status / #A1,100,F / #A2,200,F / #A3,300,S",
    ],
)
def test_a_plain_table_keeps_all_its_rows(text):
    data = read(text)
    assert len(data.lower) == text.count(" / ")
    assert not about_rows(data)
