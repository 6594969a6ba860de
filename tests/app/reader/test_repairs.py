"""Repair histories, in the layouts that maintenance logs have."""

import warnings
from datetime import date, timedelta
from io import StringIO

import numpy as np
import pytest

import relkit as rk
from relkit import cli
from relkit.data.folders import folder

SEATS = folder("datasets") / "valve_seats.csv"


def read(text, **keywords):
    return rk.read(StringIO(text), kind="repairs", **keywords)


def histories(frame):
    return sorted(frame[["system", "time", "event"]].itertuples(index=False, name=None))


def test_a_plain_table_reads_as_it_stands():
    assert histories(rk.read(SEATS, kind="repairs")) == histories(rk.datasets.load("valve_seats"))


@pytest.mark.parametrize("layout", ["start rows", "start column", "end column", "as_of", "one start"])
def test_dates_give_the_same_ages(layout):
    seats, today = rk.datasets.load("valve_seats"), date(2024, 6, 30)
    ends = seats[seats.event == "end"].set_index("system").time
    lines, keywords = ["Engine,Date,Event,Installed,End date"], {}
    for system, end in ends.items():
        start = date(2020, 1, 1) if layout == "one start" else today - timedelta(int(end))
        rows = [(start + timedelta(int(row.time)), row.event) for row in seats[seats.system == system].itertuples()]
        if layout in ("end column", "as_of"):
            rows = [row for row in rows if row[1] == "repair"] or [("", "")]
        rows += [(start, "start")] * (layout == "start rows")
        installed = "" if layout in ("start rows", "one start") else start
        lines += [
            f"{system},{day},{event},{installed},{today if layout == 'end column' else ''}" for day, event in rows
        ]
    keywords = {"as_of": {"as_of": str(today)}, "one start": {"start": "2020-01-01"}}.get(layout, {})
    found = read("\n".join(lines), **keywords)
    assert histories(found) == histories(seats)
    assert rk.fit_repairs(found).unit == "days"


def test_gaps_are_added_up_for_each_system():
    found = read("Truck;TBF (h);Event\nA;10;repair\nB;5;repair\nA;20;repair\nA;1;end\nB;7;end")
    assert found.time.tolist() == [10, 5, 30, 31, 12]


def test_costs_and_a_column_of_ends_are_kept():
    found = read("system,time,end,Repair cost\nA,10,50,200\nA,30,50,100\nB,,40,")
    assert histories(found) == [("A", 10, "repair"), ("A", 30, "repair"), ("A", 50, "end"), ("B", 40, "end")]
    assert rk.fit_repairs(found).mean_cumulative(35, cost=True).value == (200 + 100) / 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("system,date,event\nA,2024-01-05,repair\nA,2024-02-01,end", "System 'A' needs one date"),
        ("system,date,event\nA,2024-01-05,start\nA,2024-01-01,repair", "before its system entered service"),
        ("system,time,event\nA,,repair\nA,9,end", "no time in column 'time' for row 2"),
        ("system,time,event\n,3,repair\nA,9,end\nA,2,repair", "does not name a system"),
        ("system,time,event,cost\nA,3,repair,-5\nA,9,end,0", "is not the cost of a repair"),
        ("system,time,event\nA,3,repair\nB,9,end", "system 'A' has no end"),
        ("system,time,event\nA,10,end\nA,12,end", "System 'A' has 2 ends, in rows 2, 3"),
    ],
)
def test_a_broken_history_is_refused(text, cause):
    with pytest.raises(rk.DataError, match=cause):
        rk.fit_repairs(read(text))


@pytest.mark.parametrize("name", ["valve_seats", "braking_grids", "grampus_diesel"])
def test_repairs_are_not_taken_for_lives(name):
    with pytest.raises(rk.DataError, match="repair histories") as refused:
        rk.read(folder("datasets") / f"{name}.csv")
    assert refused.value.doubts[0].options[0] == {"kind": "repairs"}


@pytest.mark.parametrize("header", ["unit", "Serial no", "Truck", "Machine ID"])
def test_units_that_recur_among_lives_raise_a_doubt(header):
    text = f"{header},hours,status\nA,10,F\nA,35,F\nA,50,S\nB,22,F\nB,61,S\nC,47,S"
    with pytest.warns(rk.DataWarning, match="Were they repaired.*kind=.repairs."):
        (doubt,) = rk.read(StringIO(text)).doubts
    lives, repairs = (rk.read(StringIO(text), **option) for option in doubt.options)
    assert (lives.n_failures, lives.doubts) == (3, ())
    np.testing.assert_array_equal(rk.fit_repairs(repairs).ends, [50, 61, 47])


def test_a_rig_that_tested_many_units_raises_none():
    assert rk.read(StringIO("Machine,hours,status\nA,10,F\nA,35,S\nA,50,S\nB,22,F\nB,61,S")).doubts == ()


# Two simulated systems, as each awkward log below records them.
TRUE = [("A", 100, "repair"), ("A", 400, "repair"), ("A", 450, "repair"), ("A", 900, "end")]
TRUE += [("B", 300, "repair"), ("B", 800, "end")]
AWKWARD = {
    "gaps": "unit,Laufzeit,event|A,100,repair|A,300,repair|A,50,repair|A,450,end|B,300,repair|B,500,end",
    "meters": "unit,Stand,hours,event|A,500,600,repair|A,500,900,repair|A,500,950,repair|A,500,1400,end"
    "|B,200,500,repair|B,200,1000,end",
    "entry": "unit,entry,hours,event|A,50,150,repair|A,50,450,repair|A,50,500,repair|A,50,950,end"
    "|B,0,300,repair|B,0,800,end",
    "planned work": "unit,hours,event,type|A,100,repair,fix|A,200,repair,PM|A,400,repair,fix|A,450,repair,fix"
    "|A,900,end,|B,300,repair,fix|B,800,end,",
    "planned events": "unit,hours,event|A,100,repair|A,200,inspection|A,400,repair|A,450,repair|A,900,end"
    "|B,300,repair|B,800,end",
    "kinds of work": "unit,hours,end,Art|A,100,900,Panne|A,200,900,Wartung|A,400,900,Panne|A,450,900,Panne"
    "|B,300,800,Panne|B,500,800,Wartung",
    "unknown events": "unit,hours,Ereignis|A,100,Panne|A,400,Panne|A,450,Panne|A,900,Ende|B,300,Panne|B,800,Ende",
    "coded ends": "unit,hours,retired|A,100,0|A,400,0|A,450,0|A,900,1|B,300,0|B,800,1",
    "a column of ends": "unit,hours,Jetzt|A,100,900|A,400,900|A,450,900|B,300,800",
    "counts": "unit,hours,event,Anzahl|A,100,repair,1|A,200,repair,0|A,400,repair,1|A,450,repair,1|A,900,end,5"
    "|B,300,repair,1|B,800,end,5",
}


def doubts_of(text, **keywords):
    with warnings.catch_warnings(action="ignore", category=rk.DataWarning):
        try:
            return read(text, **keywords).attrs.get("doubts", ())
        except rk.DataError as error:
            return error.doubts


@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_log_is_questioned_and_one_option_reads_it_rightly(name):
    text = AWKWARD[name].replace("|", "\n")
    settling = [option for doubt in doubts_of(text) for option in doubt.options if not doubts_of(text, **option)]
    assert TRUE in [histories(read(text, **option)) for option in settling]


@pytest.mark.parametrize("seed", range(10))
def test_the_order_of_rows_and_harmless_columns_raise_no_doubt(seed):
    seats = rk.datasets.load("valve_seats").sample(frac=1, random_state=seed)
    seats = seats.assign(site=seats.system % 3, technician=["Ann", "Bo", "Cy"][seed % 3], serial=seats.system + 9000)
    found = rk.read(seats, kind="repairs", system="system")
    assert histories(found) == histories(seats)
    assert "Not used for the repairs: 'site', 'serial', 'technician'" in found.attrs["note"]


def test_a_count_repeats_its_row_and_shares_its_cost():
    found = read('system,time,event,qty,cost\nA,10,repair,3,"$1,200.00"\nA,50,end,,', count="qty")
    assert found.time.tolist() == [10, 10, 10, 50]
    assert rk.fit_repairs(found).mean_cumulative(20, cost=True).value == 1200


def test_running_totals_of_cost_become_steps():
    found = read(
        "system,time,event,Cumulative cost\nA,50,end,\nA,30,repair,250\nB,5,repair,80\nA,10,repair,100\nB,9,end,"
    )
    assert found.cost.dropna().tolist() == [150, 80, 100]


def test_ages_count_from_a_start_row():
    found = read("system,event,time\nA,S,0\nA,F,150\nA,E,600\nB,S,200\nB,F,380\nB,E,700")
    assert histories(found) == [("A", 150, "repair"), ("A", 600, "end"), ("B", 180, "repair"), ("B", 500, "end")]


@pytest.mark.parametrize(("as_of", "ends"), [(1000, [1000, 1000]), ("750.5", [750.5, 750.5]), ("last", [340, 220])])
def test_records_without_ends_end_as_of(as_of, ends):
    text = "system,time\nA,100\nA,340\nB,220"
    assert rk.fit_repairs(read(text, as_of=as_of)).ends.tolist() == ends
    with pytest.raises(rk.DataError, match="system 'A' has no end.*as_of='last'"):
        read(text)


@pytest.mark.parametrize(
    ("text", "keywords", "cause"),
    [
        ("pump,Failure 1,Failure 2\nP,400,950", {}, "a row of its own"),
        ("system,time,event\nA,9,end\nA,3,repair", {"gaps": True}, "oldest first"),
        ("system,time,event\nA,3,repair\nA,9,end", {"not_repairs": "PM"}, "no cell holds"),
        ("system,time\nA,3\nA,9", {"as_of": "2024-06-30"}, "holds ages"),
        ("system,time,n\nA,3,99999999999", {"as_of": 9, "count": "n"}, "right column"),
    ],
)
def test_keywords_that_do_not_suit_the_log_are_refused(text, keywords, cause):
    with pytest.raises(rk.DataError, match=cause):
        read(text, **keywords)


def test_cumulative_times_among_lives_raise_a_doubt():
    text = "Cumulative hours\n120\n410\n655\n800"
    with pytest.warns(rk.DataWarning, match="one system"):
        (doubt,) = rk.read(StringIO(text)).doubts
    assert rk.fit_repairs(rk.read(StringIO(text), **doubt.options[1], as_of="last")).ends.tolist() == [800]


def test_the_command_names_what_is_amiss_with_a_log(tmp_path, capsys):
    file = tmp_path / "log.csv"
    file.write_text("unit,age,event,Parts cost,Labour cost\n1,50,repair,100,40\n1,365,end,,", encoding="utf-8")
    assert cli.main(["fit", str(file)]) == 2
    assert "--repair-cost 4" in capsys.readouterr().err
    assert cli.main(["fit", str(file), "--repair-cost", "4"]) == 0
