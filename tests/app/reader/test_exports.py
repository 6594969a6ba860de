"""Made-up files in the layouts of maintenance exports and vendors' sheets: each is read rightly, or questioned."""

import warnings
from collections import Counter
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import relkit as rk

FILES = Path(__file__).parents[2] / "cases" / "files"
PUMPS = "731 1095+ 368 731 1095+"
ORDERS = "8120 12000+ 4310 9905 12000+"
FIVE = "1200.5 1900 800 2300+x2"
READ = {
    "repair_hours.csv": PUMPS,
    "model_year.csv": "45200 81000+ 66000 23000",
    "tbf_repair_time.csv": "1200 800 2100 950",
    "number_in_group.csv": "100x7 200x5 300x3 400x2 500 600x2",
    "weibullpp_interval.csv": "0-100x2 100-200x5 200-300 300-400x3 400+x40",
    "weibullpp_unit.csv": "120 200+ 340 410",
    "left_right.csv": "0-900x2 0-1400x6 0-2000x11 500+x30 900+x25 1400+x19 2000+x9",
    "left_interval_right.csv": "0-2x3 2-4x4 4-6x7 6+x60",
    "inspected_failed.csv": "0-1000x3 0-1500x7 500+x20 1000+x22 1500+x11",
    "minitab_star.csv": "0-10000x8 10000-20000x10 20000-30000x25 30000+x70",
    "nevada_months.csv": "0-1x9 1-2x7 2-3x5 1+x146 2+x134 3+x89",
    "merged_modes.xlsx": "120 200 340 410 480 900+x2",
    "unit_spellings.csv": "120 200+ 340 500+",
    "full_width.csv": "120.5 340 500+",
    "kilocycles.csv": "41 55 210 900+",
}
ASK = {
    "cmms_downtime.csv": PUMPS,
    "cmms_orders.csv": ORDERS,
    "work_type.csv": ORDERS,
    **{f"status_{language}.csv": FIVE for language in ("de", "fr", "es", "uk")},
    "tick.csv": "120 340 200+ 500+",
    "mode_no_crack.csv": "120 340 2000+x2",
    "censura.csv": "700 1100 1500 2600+",
    "count_anzahl.csv": "1200.5x2 1900 2300+x40 800x3",
    "count_n_events.csv": "900+x4 1300x2 1800x3 2500+x11",
    "lut.csv": "40-52@5 75+@8 60-66@12 90+@3",
    "nevada.csv": "0-1x12 1-2x16 2-3x15 3-4x9 4+x975 3+x1185 2+x1091 1+x1297",
    "fleet_blank_date.csv": "492 1100+ 970 624+ 896",
    "fleet_hours_and_date.csv": "5100 9900 8800 14200+ 8300+",
    "thousands.tsv": "12500 48200 103000+ 950",
    "logged_at_checks.csv": "0-100 100-200 200-300x2 300-400x2 400-500x3 500+x21",
}


def lives(text):
    """Parse lives such as 120, 200+ (a survivor), 0-100x3 (three in an interval) and 50@5 (entered at 5)."""
    found = Counter()
    for word in text.split():
        group, _, entry = word.partition("@")
        item, _, count = group.partition("x")
        ends = [float(end) for end in item.rstrip("+").split("-")]
        found[ends[0], np.inf if "+" in item else ends[-1], float(entry or 0)] += int(count or 1)
    return found


def held(data):
    found = Counter()
    for lower, upper, entry, count in zip(data.lower, data.upper, data.entry, data.count, strict=True):
        found[lower, upper, entry] += count
    return +found


def attempt(source, **keywords):
    """Return the data, or None if it is refused, and the doubts, each of which must have been warned of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            data = rk.read(StringIO(source.replace(" / ", "\n")) if isinstance(source, str) else source, **keywords)
        except rk.DataError as error:
            return None, error.doubts
    doubts = data.doubts if isinstance(data, rk.LifeData) else data.attrs.get("doubts", ())
    assert [(each.category, str(each.message)) for each in caught] == [(rk.DataWarning, str(each)) for each in doubts]
    return data, doubts


def advised(source, steps, **given):
    """Yield the readings that the options lead to. Each must settle its question, and none may stand alone."""
    for doubt in attempt(source, **given)[1]:
        assert len(doubt.options) == len(doubt.meanings) > 1
        assert "=" not in doubt.question
        for option in doubt.options:
            data, left = attempt(source, **given | option)
            assert doubt not in left
            if isinstance(data, rk.LifeData):
                yield held(data)
            yield from advised(source, steps - 1, **given | option) if steps > 1 else ()


@pytest.mark.parametrize("name", READ)
def test_read_with_no_keyword_and_no_doubt(name):
    assert held(rk.read(FILES / name)) == lives(READ[name])


@pytest.mark.parametrize("name", ASK)
def test_asked_with_advice_that_works(name):
    assert lives(ASK[name]) in advised(FILES / name, 2)


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("Stunden;Ausfälle;Läufer / 100;3;0 / 250;5;2 / 410;2;30", "100x3 250x5 410x2 250+x2 410+x30"),
        ("Horas;Revisados;Rotos / 500;20;2 / 900;25;6", "0-500x2 0-900x6 500+x18 900+x19"),
        ("Hours,Status,Seen OK / 300,F,200 / 500,F,400 / 600,S,600", "200-300 400-500 600+"),
        ("Hours,Status,Bought at / 300,F,200 / 500,F,0 / 600,S,150", "300@200 500 600+@150"),
        ("Meter at fit,Hours at removal,Status / 1000,1800,F / 2100,2400,S / 700,2000,F", "800 300+ 1300"),
        ("Inspection (h),Number failed / 168,3 / 500,4 / 1000,2", "0-168x3 168-500x4 500-1000x2"),
        (
            "Hours,Inspected,Failed / 100,50,3 / 200,40,5 / 300,30,4",
            "0-100x3 100-200x5 200-300x4 100+x7 200+x5 300+x26",
        ),
        ("Czas naprawy [h];Przebieg;Status / 5;1736;F / ;12714;S / 9;9383;F", "1736 12714+ 9383"),
        ("Duration,Km stand,Status / 2.5,41200,F / 1,88000,S / 4,15300,F", "41200 88000+ 15300"),
        ("Hours,Finding,Qty / 400,dead,4 / 400,alive,11 / 900,dead,3 / 900,alive,5", "0-400x4 0-900x3 400+x11 900+x5"),
        ("Hours,Cause / 10,brush / 20,seized / 30,NFF / 40,loan / 50,brush", "10 20 30+ 40+ 50"),
        ("Hours,Status / 10,0 / 20,0 / 50,1 / 50,1", "10 20 50+x2"),
        ("Km;Status / 27.284;F / 15.809;S / 139.753;F", "27284 15809+ 139753"),
        ("Hours,Repair cost,Ersatzteil / 10,4,250 / 20,5, / 30,1,130.5", "10 20+ 30"),
        ("Installed,Failed on,Last seen / 2020-01-01,2020-01-11, / 2020-01-01,,2020-03-01", "10 60+"),
        ("Hours,Failed,Inspected / 96,3,60 / 240,8,60 / 480,9,60", "0-96x3 96-240x5 240-480 480+x51"),
        ("Installed,Removed,Status,Repair hours / 44000,44100,F,3 / 44010,44300,S,2", "100 290+"),
        ("Defekt;Läuft / 120;500 / 340;500 / 410;", "120 340 410 500+x2"),
    ],
)
def test_other_words_are_questioned_too(text, right):
    assert lives(right) in advised(text, 1 if "Status" in text else 3)


@pytest.mark.parametrize(
    ("text", "keywords", "right"),
    [
        ("Einbau;Ausbau;Status / 2020-01-01;2020-01-31;F / 2020-01-01;2020-03-01;S", {}, "30 60+"),
        ("Installed,Failure date / 2020-01-01,2020-01-31 / 2020-01-01,", {"as_of": "2020-03-01"}, "30 60+"),
        ("Installed,Removed,Status / 2020-01-01,2020-01-31,S / 2020-01-01,,", {"as_of": "1 Mar 2020"}, "30+ 60+"),
        ("Installed,Failure date / 2020-01-01,2020-01-31 / 2020-01-01,in service", {"as_of": "2020-03-01"}, "30 60+"),
        ("Installed,Failure date / 2020-01-01,2020-01-31 / 2020-01-01,läuft",
         {"as_of": "2020-03-01", "censored": "läuft"}, "30 60+"),
        ("Month,Sold,Jul,Aug,Sep,Remark / Jun,90,1,1,1,late / Jul,50,,2,2, / Aug,9,,,3,", {},
         "0-1x6 1-2x3 2-3 3+x87 2+x46 1+x6"),
        ("Hours,Status / 10,found / 20,ok / 30,F", {"failed_before": "found"}, "0-10 20+ 30"),
        ("Hours,Inspected,Failed / 100,50,3 / 200,47,5", {}, "0-100x3 100-200x5 200+x42"),
        ("Hours,Status / 150,F / 300,F / 300,S", {"checked_every": "100"}, "50-150 200-300 300+"),
        ("Sold in,Sold,2024-02-01,2024-03-01 / 2024-01-01,90,1,2 / 2024-02-01,50,,4", {}, "0-1x5 1-2x2 2+x87 1+x46"),
        ("Lot,Sold,Feb,Mar,Apr,Total / Jan,90,1,,2,3 / Feb,50,,,4,4 / Mar,9,,,1,1", {"nevada": "calendar"},
         "0-1x2 1-2x4 2-3x2 3+x87 2+x46 1+x8"),
        ("Lot,Sold,Feb,Mar,Apr,May / Jan,90,1,1,1,1 / Feb,50,,2,2,2 / Apr,9,,,,3", {"nevada": "calendar"},
         "0-1x6 1-2x3 2-3x3 3-4 4+x86 3+x44 1+x6"),
        ("Lot,Sold,M1,M2 / a,90,1,2 / b,50,3,4 / c,20,5,", {"nevada": "service"}, "0-1x9 1-2x6 2+x130 1+x15"),
    ],
)  # fmt: skip
def test_layouts_that_people_keep(text, keywords, right):
    data, doubts = attempt(text, **keywords)
    assert (held(data), doubts) == (lives(right), ())


def test_a_nevada_chart_says_which_convention_it_took():
    within, ended = (rk.read(FILES / "nevada_months.csv", month_end=flag) for flag in (None, True))
    assert [round(rk.fit(data, "weibull").law.shape, 4) for data in (within, ended)] == [1.3937, 2.4928]
    assert "within its month" in within.note
    assert "at the end of its month" in ended.note


def test_units_come_from_headers_and_cells():
    names = ["weibullpp_unit.csv", "kilocycles.csv", "repair_hours.csv", "nevada_months.csv"]
    assert [rk.read(FILES / name).unit for name in names] == ["", "kilocycles", "days", "months"]


def test_workbooks_with_hidden_rows_or_a_stray_cell():
    data, (doubt,) = attempt(FILES / "filtered.xlsx")
    assert sorted(rk.read(FILES / "filtered.xlsx", **option).n_units for option in doubt.options) == [3, data.n_units]
    assert rk.read(FILES / "stray_other_sheet.xlsx", sheet=1).n_failures > 0


def test_growth_tables_are_questioned_too():
    _, (doubt,) = attempt(FILES / "growth_counts.csv", kind="growth")
    counted = rk.read(FILES / "growth_counts.csv", kind="growth", **doubt.options[0])
    assert counted.to_numpy().tolist() == [[0, 100, 4], [100, 200, 3], [200, 300, 1], [300, 400, 2]]
    _, (doubt,) = attempt(FILES / "several_systems.csv", kind="growth")
    assert doubt.options[0] == {"system": "none"}
    assert set(rk.read(FILES / "several_systems.csv", **doubt.options[1], as_of="last")["system"]) == set("ABC")


def test_a_doubt_about_a_long_table_survives_rows_that_look_plain():
    text = "Hours,Zustand / " + "5,kaputt / " * 15_000 + "9,gut"
    data, (doubt,) = attempt(text)
    assert data.n_survivors == 0
    assert doubt.options == [{"status": "none"}, {"status": 2}]
    assert {"failed": "kaputt", "censored": "gut"} in attempt(text, status=2)[1][0].options


def simulated(rng):
    """Return a plain table of simulated lives."""
    size = rng.integers(4, 40)
    status = np.array([["F", "S"], ["failed", "running"], [1, 0]][rng.integers(3)])[
        np.r_[0, 1, rng.integers(2, size=size - 2)]
    ]
    count = np.r_[2, rng.integers(1, 9, size - 1)]
    return pd.DataFrame({"Hours": np.round(1000 * rng.weibull(2, size) + 1, 1), "Status": status, "Count": count})


def saved(frame, rng):
    return frame[rng.permutation(frame.columns)].to_csv(index=False)


def test_harmless_columns_change_nothing():
    rng = np.random.default_rng(11)
    for _ in range(60):
        frame = simulated(rng).drop(columns=["Count"] * rng.integers(2))
        size, plain = len(frame), held(rk.read(frame))
        harmless = {
            "Serial number": rng.choice(10**6, size, replace=False),
            "Kennung": np.arange(size) + 40001,
            "Tag": [f"P-{number}" for number in range(size)],
            "Site": rng.choice(["north", "south"], size),
            "Line": rng.integers(1, 4, size),
            "Standort": rng.choice(["Ulm", "Kiel"], size),
            "Comment": rng.choice(["", "noisy", "sent to the lab"], size),
            "Temperature (°C)": rng.integers(20, 90, size),
            "Repair hours": rng.integers(1, 9, size),
            "Model year": rng.integers(2015, 2024, size),
            "Logged": rng.choice(["2024-01-05", "2024-02-17"], size),
        }
        extra = {name: harmless[name] for name in rng.choice(list(harmless), rng.integers(1, 5), replace=False)}
        data, doubts = attempt(saved(frame.assign(**extra), rng))
        assert (held(data), doubts) == (plain, ())


@pytest.mark.parametrize("header", ["Status", "Count"])
def test_a_header_of_nonsense_is_never_passed_over(header):
    rng = np.random.default_rng(12)
    for _ in range(60):
        frame = simulated(rng)
        right = held(rk.read(frame))
        text = saved(frame.rename(columns={header: "".join(rng.choice(list("bdgjqvwxz"), 6))}), rng)
        data, doubts = attempt(text)
        readings = [attempt(text, **option)[0] for doubt in doubts for option in doubt.options]
        assert right in [held(each) for each in readings or [data] if isinstance(each, rk.LifeData)]


def test_running_out_of_memory_is_said_plainly(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("relkit.app.reader.delimited.split", exhausted)
    with pytest.raises(rk.DataError, match="not enough memory.*count column"):
        rk.read(FILES / "tick.csv")


def test_a_column_named_as_the_load_is_not_doubted_as_a_count():
    text = "Hours,Status,Spannung / 900,F,12 / 1300,F,12 / 2000,S,12 / 310,F,24 / 450,F,24 / 520,F,24"
    assert len(attempt(text)[1]) == 1
    assert rk.report(StringIO(text.replace(" / ", "\n")), load="Spannung", use_load=9).data.doubts == ()
