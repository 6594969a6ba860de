"""The design of the reader's questions, as properties of all the made-up files, and the rules that raise them."""

import warnings
from io import StringIO
from pathlib import Path

import numpy as np
import pytest

import relkit as rk
from relkit.app.options import COLUMNS, STATES
from relkit.app.reader import preview, questions
from relkit.messages import message_of, parts_of

FILES = Path(__file__).parents[2] / "cases" / "files"
SMALL = sorted(path.name for path in FILES.iterdir() if path.suffix != ".json" and path.stat().st_size < 10_000)
REFUSED = ("cumulative-failures.csv", "row-per-check.csv")  # by their layout, before any column has a role
TEXTS = [name for name in SMALL if name.endswith("sv") and name not in REFUSED]
SEVERAL_QUESTIONS = [
    "Truck,Hours,Odometer,Zustand,Anzahl,Seen / T1,30,910,gut,2,20 / T1,50,990,defekt,1,40 / T2,60,700,gut,3,10",
    "Hours,Result,Anzahl,Bought at / 300,1,2,200 / 500,0,4,100 / 600,1,1,150",
    "Serial,Hours,Cause,Stk / 7,300,Loan,2 / 7,500,Cam,4 / 9,600,,1",
    "Hours,Odometer,Status,Stk / 12.500,91000,Yes,2 / 950,45000,No,4 / 3.200,17000,Yes,1",
]


def source(table):
    return FILES / table if table in SMALL else StringIO(table.replace(" / ", "\n"))


def attempt(table, **keywords):
    """Return the data, or None if it is refused, and the questions."""
    try:
        with warnings.catch_warnings(action="ignore", category=rk.DataWarning):
            data = rk.read(source(table), **keywords)
    except rk.DataError as error:
        return None, error.doubts
    return data, data.doubts if isinstance(data, rk.LifeData) else data.attrs.get("doubts", ())


def code(doubt):
    found = getattr(next(parts_of(message_of(doubt))), "code", doubt.question)
    return {"unclear_count": "column_counts_units"}.get(found, found)  # the same question, with no answer assumed


def codes(table, **keywords):
    return [code(doubt) for doubt in attempt(table, **keywords)[1]]


def failed(data):
    return (data.upper < np.inf).astype(int).tolist()


def settlements(table, answers, **given):
    """Yield the failures of each reading that leaves no question open, and is reached within so many answers."""
    data, doubts = attempt(table, **given)
    if data is not None and not doubts:
        yield failed(data)
    for option in doubts[0].options if doubts and answers else []:
        yield from settlements(table, answers - 1, **given | option)


def settled(table, **given):
    """Yield every question that is asked, while each refusal is answered by "none", or else by its first option."""
    for _ in range(3):
        data, doubts = attempt(table, **given)
        yield from doubts
        if data is not None or not doubts or not doubts[-1].options:
            break
        options = doubts[-1].options
        given |= next((option for option in options if "none" in option.values()), options[0])


@pytest.mark.parametrize("table", SMALL + SEVERAL_QUESTIONS)
def test_an_answer_silences_no_other_question(table):
    """Unless it removes the question's subject: the kind of table, the column, the times, or the tied failures."""
    _, doubts = attempt(table)
    assert len(doubts) > 1 or table in SMALL
    for doubt in doubts:
        assert len(doubt.options) <= 6
        for option in doubt.options if len(doubts) > 1 else []:
            if option.keys() & {"kind", "nevada", "failures"}:
                continue
            left = {code(each) for each in settled(table, **option)}
            taken = {value for key, value in option.items() if key in COLUMNS}
            others = [other for other in doubts if other is not doubt and taken.isdisjoint(other.columns)]
            if "status" in option:
                left.add("found_at_inspections")
            if option == doubt.options[0] or option.keys().isdisjoint({"time", "upper", "end", "decimal"}):
                assert {code(other) for other in others} <= left, option


@pytest.mark.parametrize("table", SMALL + SEVERAL_QUESTIONS)
def test_no_option_answers_two_questions(table):
    for doubt in settled(table):
        for option in doubt.options:
            assert "kind" not in option or len(option) == 1
            if code(doubt) != "format_gives_status":  # a colour is no column, so its meaning goes with it
                assert option.keys().isdisjoint(STATES) or option.keys() <= set(STATES)


@pytest.mark.parametrize("table", TEXTS + SEVERAL_QUESTIONS)
def test_any_column_can_be_named(table):
    columns = preview(source(table)).columns
    for column, keyword in zip(reversed(columns), ("count", "status", "time", "entry"), strict=False):
        # In a warranty chart, count= names the units shipped and entry= a period, which must then fit the chart.
        assert preview(source(table), nevada="none", **{keyword: column.number}).roles[keyword] == column.number


def test_the_kind_comes_first_and_then_roles_and_values():
    assert codes(SEVERAL_QUESTIONS[0])[:4] == [
        "column_names_system",
        "which_lifetimes",
        "column_gives_status",
        "column_counts_units",
    ]
    assert codes("Pump,Hours,Status / A,10,kaputt / A,35,gut / B,22,gut") == [
        "column_names_system",
        "column_gives_status",
    ]


def test_many_candidates_give_six_options_from_few_attempts(monkeypatch):
    rng = np.random.default_rng(1)
    rows = [[hours, *rng.choice(list("pqruvw"), 18), rng.choice(["gut", "defekt"])] for hours in range(500, 900)]
    table = " / ".join(",".join(map(str, row)) for row in [["Hours", *(f"Feld {n}" for n in range(19))], *rows])
    attempts, original = [], questions._attempt
    monkeypatch.setattr(questions, "_attempt", lambda *given: attempts.append(1) or original(*given))
    _, (doubt,) = attempt(table)
    assert doubt.options[:2] == [{"status": "none"}, {"status": 20}]
    assert len(doubt.options) == 6
    assert "any column can be named" in doubt.question
    assert len(attempts) <= 8


def test_any_division_of_four_unknown_words_is_within_three_answers():
    table = "Hours,Status / 10,alfa / 25,bravo / 31,kilo / 47,lima"
    assert len({tuple(way) for way in settlements(table, 3) if any(way)}) == 2**4 - 1


@pytest.mark.parametrize("header", ["Status", "Result", "In-service status", "Working status", "Zustand"])
@pytest.mark.parametrize(("yes", "no"), [("Yes", "No"), ("TRUE", "FALSE")])
def test_flags_that_may_mean_either_are_questioned(header, yes, no):
    table = f"Hours,{header} / 10,{yes} / 20,{no} / 30,{yes}"
    assert attempt(table)[1]
    assert {(0, 1, 0), (1, 0, 1)} <= set(map(tuple, settlements(table, 2)))


@pytest.mark.parametrize(
    ("table", "right"),
    [
        ("Hours,Failed? / 10,Y / 20,N", [1, 0]),
        ("Hours,Failure status / 10,Y / 20,N", [1, 0]),
        ("Hours,Still running / 10,yes / 20,no", [0, 1]),
        ("Hours,Status / 10,1 / 20,0", [1, 0]),
        ("Hours,Cause / 10,Bearing / 20, / 30,Seal leak", [1, 0, 1]),
        ("Hours,Failure mode / 10,Cam / 20, / 30,Fan", [1, 0, 1]),
        ("Hours / 10 / 20 (susp.) / 30", [1, 0, 1]),
        ("Lot,Hours,Status / A1,10,F / A1,45,F / A1,80,S / B1,30,F / B1,80,S", [1, 1, 0, 1, 0]),
        ("Coating,Hours,Status / C1,10,F / C1,80,S / C1,80,S / C2,30,F / C2,80,S", [1, 0, 0, 1, 0]),
    ],
)
def test_what_is_certain_raises_no_question(table, right):
    data, doubts = attempt(table)
    assert (failed(data), doubts) == (right, ())


@pytest.mark.parametrize(
    "table",
    [
        "Hours,Failure mode / 10,Bearing / 20, / 30,Stolen",
        "Hours,Removal reason / 10,Bearing / 20, / 30,Rig needed",
        "Hours / 10 / 20* / 30*",
        "Probe,Laufzeit / 1,10 / 2,20* / 3,30*",
        "Sample,Cycles / 1,10 / 2,(20) / 3,(30)",
        "Sample,Cycles / 1,10 / 2,20 RO / 3,30 RO",
        "Life / 10 / 20 S / 30 S",
    ],
)
def test_causes_and_marks_that_may_be_suspensions_are_questioned(table):
    assert attempt(table)[1]
    assert [1, 0, 0] in settlements(table, 2)


@pytest.mark.parametrize(
    "table",
    [
        "Asset,Date,Description / P-1,2023-03-14,seal / P-2,2023-05-22,coupling / P-1,2024-04-23,gasket",
        "Anlage;Datum;Kosten / Nord;14.03.2023;250 / Süd;22.05.2023;120 / Nord;23.04.2024;900",
        "Kran,Datum,Hours / Ost,2023-01-04,3 / West,2023-02-04,4.5 / Ost,2023-03-04,2",
        "Loco,Km / 4071,10500 / 4071,30000 / 4072,8100 / 4072,41000 / 4073,5000",
        "Winch,Hours,Status / North,10,F / North,45,F / North,80,S / South,30,F / South,70,S / East,20,F",
        "Winde,Hours,Failed / Nord,10,1 / Nord,80,0 / Süd,30,1 / Süd,70,0",
    ],
)
def test_a_log_of_repairs_is_asked_about_first(table):
    assert {"kind": "repairs"} in attempt(table)[1][0].options
    assert all("kind" not in option for doubt in attempt(table, system="none")[1] for option in doubt.options)


def test_the_unit_of_a_degradation_reading_is_not_guessed():
    table = "Rig,Board,Hours,Drift / A,p,0,0.1 / B,q,0,0.2 / A,p,10,0.5 / B,q,10,0.7"
    _, (doubt,) = attempt(table, kind="degradation")
    assert doubt.options == [{"system": 1}, {"system": 2}]
    assert attempt(table, kind="degradation", system="Board")[0]["unit"].tolist() == list("pqpq")
