"""Made-up maintenance exports: their questions, their observation windows, and the account of their rows."""

import re
import warnings
from datetime import date, timedelta
from io import StringIO

import numpy as np
import pandas as pd
import pytest

import relkit as rk
from relkit.app.reader.repairs import late_start

YEAR = {"start": "2023-01-01", "as_of": "2023-12-31"}
# What each log below records: 31 January is day 30, 2 March day 60, and 1 April day 90.
TRUE = [("A1", 30, "repair"), ("A1", 90, "repair"), ("A1", 364, "end"), ("B2", 60, "repair"), ("B2", 364, "end")]


def read(text, **keywords):
    return rk.read(StringIO(text.replace("|", "\n")), kind="repairs", **keywords)


def attempt(text, **keywords):
    """Return the table, or None if it is refused, and the questions."""
    with warnings.catch_warnings(action="ignore", category=rk.DataWarning):
        try:
            frame = read(text, **keywords)
        except rk.DataError as error:
            return None, error.doubts
    return frame, frame.attrs.get("doubts", ())


def histories(frame):
    return sorted(frame[["system", "time", "event"]].itertuples(index=False, name=None))


def leads_to(text, keywords, wanted, answers=3):
    """Say whether answering the first question, so many times, can give the wanted rows with no question left."""
    frame, doubts = attempt(text, **keywords)
    if not doubts:
        return frame is not None and histories(frame) == wanted
    assert len(doubts[0].options) <= 6
    return answers > 0 and any(leads_to(text, keywords | option, wanted, answers - 1) for option in doubts[0].options)


ASKED = {
    "in German": "Auftrag;Anlage;Art;Datum|41;A1;Panne;31.01.2023|42;B2;Panne;02.03.2023|43;A1;Wartung;14.03.2023"
    "|44;A1;Panne;01.04.2023",
    "a subsystem": "System,Tail,Date|Hyd,A1,2023-01-31|Hyd,B2,2023-03-02|Elec,A1,2023-04-01",
    "flags": "Asset,Date,Breakdown,Cancelled|A1,2023-01-31,Y,N|B2,2023-03-02,Y,N|A1,2023-04-01,Y,N|A1,2023-05-01,N,N"
    "|B2,2023-06-01,Y,Y",
    "three dates": "Asset,Closed,Raised,Due|A1,2023-02-05,2023-01-31,2023-02-09|B2,2023-03-03,2023-03-02,2023-03-09"
    "|A1,,2023-04-01,2023-04-08",
    "an order on two lines": "WO,Asset,Date,Part|1,A1,2023-01-31,seal|1,A1,2023-01-31,belt|2,B2,2023-03-02,fan"
    "|3,A1,2023-04-01,hose",
    "a word for a date": "Asset,Date|A1,2023-01-31|B2,2023-03-02|B2,TBD|A1,2023-04-01",
    "a placeholder for a date": "Asset,Date|A1,2023-01-31|B2,2023-03-02|B2,9999-12-31|A1,2023-04-01",
    "no system": "Asset,Date|A1,2023-01-31|B2,2023-03-02|,2023-03-05|A1,2023-04-01",
    "after the as-of date": "Asset,Date|A1,2023-01-31|B2,2023-03-02|A1,2023-04-01|B2,2024-02-01",
    "before the start": "Asset,Date|B2,2022-11-01|A1,2023-01-31|B2,2023-03-02|A1,2023-04-01",
    "planned work in a remark": "Asset,Date,Description|A1,2023-01-31,leak|B2,2023-03-02,noise|A1,2023-04-01,trip"
    "|B2,2023-05-01,Annual inspection",
}


@pytest.mark.parametrize("name", ASKED)
def test_an_export_is_questioned_and_three_answers_read_it(name):
    assert attempt(ASKED[name], **YEAR)[1]
    assert leads_to(ASKED[name], YEAR, TRUE)


@pytest.mark.parametrize(
    "text",
    [
        "ID,Asset,Date,Technician,Downtime (h)|1,A1,2023-01-31,PM,4|2,B2,2023-03-02,JS,2|3,A1,2023-04-01,JS,7",
        "Asset,Date,Status,Type|A1,2023-01-31,Closed,Unplanned|B2,2023-03-02,Completed,CM|a-1,2023-04-01,Closed,CM",
        "Asset,Date,Retired|A1,2023-01-31,9999-12-31|B2,2023-03-02,|A1,2023-04-01,9999-12-31",
    ],
)
def test_a_plain_export_raises_no_question(text):
    assert histories(read(text, **YEAR)) == TRUE


def test_a_missing_start_and_end_are_asked_for_in_turn():
    assert leads_to("Asset,Date|A1,2023-01-31|B2,2023-03-02|A1,2023-04-01", {}, TRUE, answers=2)


def test_an_answer_about_one_column_leaves_the_question_about_another():
    for option in attempt(ASKED["flags"], **YEAR)[1][0].options[:2]:
        (doubt,) = attempt(ASKED["flags"], **YEAR, **option)[1]
        assert "'Cancelled'" in doubt.question


def test_a_name_at_two_sites_may_be_two_systems():
    text = "Site,Pump,Hours|N,1,10|S,1,20|N,2,30|N,1,40"
    (doubt,) = attempt(text, as_of=50)[1]
    assert set(read(text, as_of=50, **doubt.options[1]).system) == {"N 1", "S 1", "N 2"}


def test_a_word_may_end_the_record_of_one_system():
    text = "Asset,Hours,Event|A,10,Breakdown|A,50,Scrapped|B,5,Breakdown|B,70,End"
    assert leads_to(text, {}, [("A", 10, "repair"), ("A", 50, "end"), ("B", 5, "repair"), ("B", 70, "end")], answers=1)


def test_the_lines_of_an_order_add_up_their_costs_unless_they_are_copies():
    text = "WO,Asset,Hours,Part,Cost|1,A,5,seal,10|1,A,5,belt,20|1,A,5,belt,20|2,A,8,fan,7"
    assert read(text, as_of=9, not_repairs="duplicates").cost.dropna().tolist() == [30, 7]


def test_an_unknown_cost_is_never_taken_as_zero_unasked():
    text = "system,time,cost|A,10,100|A,20,|B,15,300"
    frame, (doubt,) = attempt(text, as_of=30)
    assert "cost" not in frame
    assert doubt.options == [{"repair_cost": "none"}, {"blank_cost": 0}, {"blank_cost": 200}]
    totals = [rk.fit_repairs(read(text, as_of=30, blank_cost=each)).mean_cumulative(30, cost=True) for each in (0, 200)]
    assert [total.value for total in totals] == [200, 300]


@pytest.mark.parametrize("seed", range(5))
def test_every_row_is_a_repair_or_is_named_in_the_note(seed):
    rng = np.random.default_rng(seed)
    rows = np.arange(2, 42)
    days = [str(date(2022, 11, 1) + timedelta(int(day))) for day in rng.integers(0, 500, len(rows))]
    log = pd.DataFrame({"Ticket": rows, "Asset": rng.choice(["A", "B", "C", ""], len(rows)), "Date": days})
    log["Type"] = rng.choice(["CM", "CM", "CM", "PM"], len(rows))
    log.loc[rng.random(len(rows)) < 0.2, "Date"] = ""
    answers = {"not_repairs": ["PM", "Date: blank", "before start"], "fill_down": False, "after_as_of": "censor"}
    frame = read(log.to_csv(index=False), **YEAR, **answers)
    named = []
    for listing in re.findall(r"Left out [^:]*: rows? ([\d, -]+)", frame.attrs["note"]):
        for first, last in re.findall(r"(\d+)(?:-(\d+))?", listing):
            named += range(int(first), int(last or first) + 1)
    right = log[(log.Asset != "") & (log.Type == "CM") & log.Date.between(*YEAR.values())].Ticket.tolist()
    assert frame.Ticket.dropna().tolist() == right
    assert sorted(named + right) == rows.tolist()


FLEET = "Asset,Installed,Retired,Date|A,2021-01-01,,2022-01-31|B,2022-03-02,,|C,2020-01-01,2021-06-01,"


@pytest.mark.parametrize("entry", ["2022-01-01", date(2022, 1, 1), pd.Timestamp("2022-01-01")])
def test_a_date_of_entry_gives_each_system_its_own_age(entry):
    frame = read(FLEET, entry=entry, as_of="2023-01-01")
    assert frame[["system", "time", "entry"]].to_numpy().tolist() == [["A", 395, 365], ["A", 730, 365], ["B", 305, 0]]
    assert "not in the fleet: 'C'" in frame.attrs["note"]
    again = rk.read(StringIO(frame[["system", "time", "event", "entry"]].to_csv(index=False)), kind="repairs")
    assert again.entry.tolist() == [365, 365, 0]


@pytest.mark.parametrize(
    ("entry", "ages"),
    [(25, [25, 25]), ("25.5", [25.5, 25.5]), ("Bought at", [20, 5]), (3, [20, 5]), ("first", [30, 40])],
)
def test_an_entry_may_be_an_age_a_column_or_the_first_repair(entry, ages):
    frame = read("Truck,Hours,Bought at|A,30,20|A,70,20|B,40,5|B,90,5", entry=entry, as_of=100)
    assert frame[frame.event == "end"].entry.tolist() == ages
    assert (frame.event == "repair").sum() == (2 if entry == "first" else 4)


def test_a_repair_before_the_entry_is_questioned():
    frame, (doubt,) = attempt("Truck,Hours|A,30|A,70", entry=50, as_of=100)
    assert frame is None
    assert read("Truck,Hours|A,30|A,70", entry=50, as_of=100, **doubt.options[0]).time.tolist() == [70, 100]


def test_meter_readings_that_start_late_are_questioned():
    rng = np.random.default_rng(0)
    begins = np.repeat(rng.uniform(20_000, 90_000, 8), 5).round()
    log = pd.DataFrame(
        {"Bus": np.repeat(np.arange(101, 109), 5), "km": begins + rng.integers(0, 9000, 40).cumsum() % 9000}
    )
    log = log.sort_values(["Bus", "km"]).to_csv(index=False)
    (doubt,) = attempt(log, as_of="last")[1]
    assert doubt.options[:2] == [{"entry": "none"}, {"entry": "first"}]
    assert "entry" not in read(log, as_of="last", entry="none")


def test_the_probability_of_a_late_first_repair_has_its_closed_form():
    assert late_start.fleet_p_value(np.array([8.0, 9, 10]), np.zeros(1), np.array([12.0])) == pytest.approx(0.488**2)
    found = late_start.systems_p_value(np.zeros(2), np.array([8.0, 9]), np.full(2, 10.0))
    assert found == pytest.approx(0.488**2)


@pytest.mark.parametrize("shape", [1, 2])
def test_complete_logs_seldom_seem_to_start_late(shape):
    rng = np.random.default_rng(shape)
    system, ends = np.repeat(np.arange(10), 5), np.ones(50)
    fired = 0
    for ages in rng.random((200, 50)) ** (1 / shape):
        fleet = late_start.fleet_p_value(np.sort(ages), np.zeros(10), ends[:10])
        fired += min(fleet, late_start.systems_p_value(system, ages, ends)) < late_start.LEVEL
    assert fired <= 4
