"""Made-up logs with a register, a printed layout, serial dates, unknown kinds of work, or a replaced meter."""

from datetime import date
from io import BytesIO

import openpyxl
import pytest

import relkit as rk
from tests.app.reader.test_repair_logs import YEAR, attempt, histories, read

ASSETS = [
    ["Tag", "Installed", "Retired"],
    ["P-1", date(2023, 1, 1), None],
    ["P-2", date(2023, 1, 11), date(2023, 4, 11)],
    ["P-3", date(2023, 12, 1), None],
]
REPAIRS = [
    ["Pump", "Failure date", "Back in service"],
    ["P-1", date(2023, 1, 31), date(2023, 2, 2)],
    ["p2", date(2023, 1, 21), date(2023, 1, 22)],
    ["P-1", date(2023, 4, 1), date(2023, 4, 3)],
]


def from_sheets(assets, repairs, **keywords):
    book, file = openpyxl.Workbook(), BytesIO()
    for name, rows in {"Assets": assets, "Repairs": repairs}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return rk.read(BytesIO(file.getvalue()), kind="repairs", **{"as_of": "2023-12-31"} | keywords)


@pytest.mark.parametrize("header", ["Current hours", "Hour meter", "Age", "Stand"])
def test_a_register_gives_present_readings(header):
    assets = [["Machine", header], ["T-1", 3000], ["T-2", 3100], ["T-3", 3050]]
    jobs = [["Machine", "Hour meter"], ["T-1", 400], ["T-2", 700], ["T-1", 1900]]
    keywords = {"as_of": None}
    for answer in ({"sheet": "Repairs+Assets"}, {"end": 3}):
        with pytest.raises(rk.DataError) as error:
            from_sheets(assets, jobs, **keywords)
        assert error.value.doubts[0].options[0] == answer
        keywords |= answer
    first = [("T-1", 400, "repair"), ("T-1", 1900, "repair"), ("T-1", 3000, "end")]
    others = [("T-2", 700, "repair"), ("T-2", 3100, "end"), ("T-3", 3050, "end")]
    assert histories(from_sheets(assets, jobs, **keywords)) == first + others


def test_a_register_gives_starting_readings():
    assets = [["Machine", "Hours when installed", "Hours now"], ["T-1", 100, 3000], ["T-2", 250, 900]]
    jobs = [["Machine", "Hour meter"], ["T-1", 400], ["T-1", 1900]]
    keywords = {"as_of": None, "sheet": "Repairs+Assets"}
    with pytest.raises(rk.DataError) as error:
        from_sheets(assets, jobs, **keywords)
    assert error.value.doubts[0].options[:2] == [{"start": 3}, {"entry": 3}]
    frame = from_sheets(assets, jobs, **keywords, start=3, end=4)
    assert [time for _, time, _ in histories(frame)] == [300, 1800, 2900, 650]


def test_compact_dates_as_numbers_in_a_register_and_its_log():
    assets, repairs = (
        [[int(f"{cell:%Y%m%d}") if isinstance(cell, date) else cell for cell in row] for row in rows]
        for rows in (ASSETS, REPAIRS)
    )
    expected = histories(from_sheets(ASSETS, REPAIRS, sheet="Repairs+Assets"))
    assert histories(from_sheets(assets, repairs, sheet="Repairs+Assets", as_of=20231231, time=2)) == expected


def test_a_register_gives_starts_ends_and_idle_systems():
    with pytest.raises(rk.DataError) as error:
        from_sheets(ASSETS, REPAIRS)
    assert error.value.doubts[0].options == [{"sheet": name} for name in ("Repairs+Assets", "Assets", "Repairs")]
    frame = from_sheets(ASSETS, REPAIRS, sheet="Repairs+Assets")
    first = [("P-1", 30, "repair"), ("P-1", 90, "repair"), ("P-1", 364, "end")]
    assert histories(frame) == [*first, ("P-3", 30, "end"), ("p2", 10, "repair"), ("p2", 90, "end")]
    assert "as row 5: 'P-3'" in frame.attrs["note"]


def test_a_register_that_cannot_be_joined_is_explained():
    with pytest.raises(rk.DataError, match="copy each system's date in service"):
        from_sheets([*ASSETS, ASSETS[1]], REPAIRS)
    with pytest.raises(rk.DataError, match=r"Row 5.*'P-9' is not in the register"):
        from_sheets(ASSETS, [*REPAIRS, ["P-9", *REPAIRS[1][1:]]], sheet="Repairs+Assets")


@pytest.mark.parametrize("gap", ["   ", ","])
def test_dated_headings_over_blocks_are_refused_by_name(gap):
    block = "Asset: K-{0};In service: 2020-01-0{0}|Date;Fault|2021-03-0{0};Leak|2022-03-0{0};Seal worn out||"
    with pytest.raises(rk.DataError, match=r"heading over each block.*K-1.*row 1\."):
        read((block.format(1) + block.format(2)).replace(";", gap))


@pytest.mark.parametrize("keywords", [{}, YEAR])
def test_serial_dates_are_named(keywords):
    with pytest.raises(rk.DataError, match="serial dates: 44957 is 2023-01-31"):
        read("Pump,Date|A,44957|B,44987|A,45017", **keywords)


@pytest.mark.parametrize(
    ("header", "form", "asked"),
    [("Munka", "{}", True), ("Technician", "{}", False), ("Fault", "{}", False), ("Munka", "{} a gép mellett", False)],
)
def test_many_unknown_words_may_be_kinds_of_work(header, form, asked):
    words = ["javítás", "karbantartás", "kenés", "szemle", "csere", "átépítés"] * 3
    rows = [f"P{day % 4},2023-01-{day:02},{form.format(word)}" for day, word in enumerate(words, 1)]
    _, doubts = attempt("|".join([f"Pump,Date,{header}", *rows]), **YEAR)
    assert ["no repairs" in doubt.question for doubt in doubts] == [True] * asked


@pytest.mark.parametrize(("last", "asked"), [(150, True), (1500, False)])
def test_a_meter_that_falls_is_questioned(last, asked):
    text = f"Truck,Date,Odometer|A,2023-09-01,{last}|A,2023-05-01,900|A,2023-01-15,400|B,2023-02-01,300"
    keywords = {"time": "Odometer", "as_of": 2000, "gaps": False}
    _, doubts = attempt(text, **keywords)
    assert ["in row 2, first for system 'A'" in doubt.question for doubt in doubts] == [True] * asked
    if asked:
        assert not attempt(text, **keywords, **doubts[0].options[0])[1]
