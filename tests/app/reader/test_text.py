"""Text files as people save them give the lives that were written down, or a message that says what to do."""

from io import BytesIO, StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import relkit as rk
from relkit.app.reader import MOST_BYTES

DATASETS = Path(__file__).parents[3] / "datasets"
INF = np.inf


def read(text, **options):
    return rk.read(StringIO(text), **options)


def rows(data):
    return list(zip(data.lower.tolist(), data.upper.tolist(), data.count.tolist(), strict=True))


@pytest.mark.parametrize("name", rk.datasets.catalogue().index)
def test_every_dataset_reads_as_it_loads(name):
    loaded, path = rk.datasets.load(name), DATASETS / f"{name}.csv"
    if isinstance(loaded, pd.DataFrame):
        pd.testing.assert_frame_equal(rk.read(path, kind=rk.datasets.catalogue().kind[name]), loaded)
        return
    frame = loaded.to_frame()
    for source in (path, frame, StringIO(frame.to_csv()), StringIO(frame.to_csv(index=False))):
        pd.testing.assert_frame_equal(rk.read(source).to_frame(), frame)


@pytest.mark.parametrize(
    "text",
    [
        "time,status\n1200.5,F\n2300,S",
        " TIME ; Status \r\n\r\n1200,5 ; failed\r\n;\r\n2300 ; Running\r\n",
        "Fan test, 2024\nReport no;17\n\nTime, h;Failed\n1\u00a0200,5;yes\n2\u2009300;no\nTotal;3500,5\n* as of May",
        "time\tcensored\n1,200.5\t0\n2,300\t1",
        "time;censored\n1.200,5;F\n2.300;T",
        "sep=;\nНаработка, ч;Состояние\n1 200,5;отказ\n2 300;приостановка",
        "# rig 2, bay 4\ntime,status\n1200.5,1\n# 17,1\n2300,0\n",
        "# time status\n1200.5   1\n2300   0\n",
        "1200.5\n2300+",
        "Time, h\n1200,5\n>2300",
        "1200,5\n2300+",
        "1200.5,F\n2300,S",
        "1200.5 F\n2300 S",
        "1;1200,5;1\n2;2300;0",
        "Time, h,Status\n1200.5,F\n2300,S",
        "time,status\nh,\n1200.5,F\n2300,S",
        "time,status\n1200.5 h,F\n2300 h,S",
        "#,time,status\n#1,1200.5,F\n#2,2300,S",
        'ID,Hours,Status,Remark\n17,1200.5,F,"worn,\nbadly"\n18,2300,S',
        "Serial,Run,Verdict\n17,1200.5,failed\n18,2300,suspended",
        "time,mode\n1200.5,wear\n2300,",
        "time,mode\n1200.5,wear\n2300,None",
        "Failures,Suspensions\n1200.5,2300",
        "Failure time,Status\n1200.5,F\n2300,S",
        "time,failed,censored\n1200.5,1,0\n2300,0,1",
        "time,status\n1200:30:00,F\n2300:00,S",
        "time,status\n1200.5,F\ntime,status\n2300,S\nMean,1750",
        "t,d\n1200.5,F\n2300,S",
        "N;time;status\n1;1200,5;F\n2;2300;S\nSource: lab;2024",
        "loss,time,status\ntotal,1200.5,F\npartial,2300,S",
        "from,to\n1200.5,1200.5\n2300,",
        "time|status\n1.2005E+03|F\n2300|S",
    ],
)
def test_one_failure_and_one_survivor(text):
    data = read(text)
    assert rows(data) == [(1200.5, 1200.5, 1), (2300, INF, 1)]
    assert data.note.startswith("Read 1 failure and 1 suspension: ")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,status\n1200,2\n2300,1", {"failed": "2"}),
        ("time,status\n1200,2\n2300,1", {"censored": 1}),
        ("time,status\n1200,0\n2300,1", {"failed": 0}),
        ("time,status\n1200,Burnt\n2300,fine", {"failed": "burnt,split", "censored": ["Fine"]}),
        ("time,status\n1200,F\n2300,", {"censored": "blank"}),
        ('time,status\n"1,200",F\n"2,300",S', {"decimal": "."}),
        ("time;status\n1.200;F\n2.300;S", {"decimal": ","}),
        ("a\tb\tc\n7\t1200\t1\n9\t2300\t0", {"time": "2", "status": "C", "failed": 1, "delimiter": "\\t"}),
        ("time\ttime\tstatus\n7\t1200\tF\n9\t2300\tS", {"time": 2, "delimiter": "tab"}),
        ("a,b\n1200,2300", {"failures": "a", "survivors": "b"}),
        ("start,end,status\n100,1300,F\n50,2350,S", {"start": "start", "end": "end"}),
        ("1200,1\n2300,0", {}),
    ],
)
def test_keywords_settle_a_doubt(text, options):
    assert rows(read(text, **options)) == [(1200, 1200, 1), (2300, INF, 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,status\n5,1\n6,2", "Row 3, column 'status': '2'.*failed="),
        ("Title\n\ntime,status\n5,F\n\n6,lost", "Row 6.*'lost'.*failed="),
        ("time,status\n5,F\n6,", "Row 3.*censored='blank'"),
        ("time,cens\n5,1\n6,0", "both ways.*failed="),
        ("time,status (0=failed)\n5,1\n6,0", "both ways"),
        ("time,flag\n5,1\n6,0", "'flag'.*status=2"),
        ('time\n"1,200"\n950', "Row 2.*'1,200'.*decimal="),
        ("time\n1,200\n950", "Row 2.*decimal="),
        ("time;status\n1.200;F\n950;S", "Row 2.*decimal="),
        ("1200,1\n1300,2", "delimiter="),
        ("time,status\n12,5,F", "Row 2 has more cells"),
        ("time\n5\n\u22126", "Row 3.*0 or more"),
        ("time\n5\n#N/A\n7", "Row 3.*not a number"),
        ("time\n5\n6\nabc", "Row 4.*not a number"),
        ("time\n5\n1_0", "Row 3.*not a number"),
        ("time\n#DIV/0!\n5", "Row 2.*not a number"),
        ("time\nabout 4\n5", "Row 2.*not a number"),
        ("t,d\n5,1\n6,0", "status=2"),
        ("N,time\n3,5\n1,6\n2,7", "count="),
        ("time,Censoring status\n5,1\n6,0", "both ways"),
        ("Time (mm:ss)\n5:30", "minutes and seconds"),
        ("time\n1 200\n12 34", "Row 3.*not a number"),
        ("12o0\n5\n6", "Row 1"),
        ("time,status\n5,F\n,S", "Row 3.*blank"),
        ("time,status\n5,F\nnot yet known,S", "Row 3"),
        ('time,remark\n5,"a\nb"\nx7,c', "Row 4"),
        ('time,remark\n5,"cut', "Row 2.*cut short"),
        ("time,status\n5+,F", "contradicts"),
        ("time,count\n5,1.5", "Row 2.*count"),
        ("time,time\n5,6", "time="),
        ("hours,cycles\n5,6", "time="),
        ("time,entry\n5,6", "Row 2.*entry"),
        ("lower,upper\n5,4", "Row 2.*below"),
        ("Failures (h),Suspensions (days)\n5,6", "one unit"),
        ("start,end\n01/02/2024,03/04/2024", "Row 2.*dayfirst="),
        ("start,end\n13/02/2024,03/14/2024", "Row 2.*dayfirst="),
        ("start,end,status\n2024-01-01,2024-02-01,F\n2024-01-01,,S", "Row 3.*last seen"),
        ("time,status", "no rows"),
        (" \n\n", "empty"),
        ("<html><table>", "HTML"),
    ],
)
def test_a_doubt_is_refused_with_its_row_and_remedy(text, message):
    with pytest.raises(rk.DataError, match=message) as refusal:
        read(text)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("time\n0,435\n1,200", [0.435, 1.2]),
        ("time;load\n1,200;0,5\n2,300;7", [1.2, 2.3]),
        ("time\n1.200\n35,5", [1200, 35.5]),
        ("time\n1,200,000\n1,200", [1200000, 1200]),
        ("fan,hours\n1,1200\n2,1500", [1200, 1500]),
        ("Failure time (h),Load, kN\n500,1\n600,2", [500, 600]),
        ("Life, 10^3 cycles\n5,5\n6", [5.5, 6]),
        ("12,5\n13,75", [12.5, 13.75]),
        ("Strength, kg/mm2\n40,8\n42,1", [40.8, 42.1]),
        ("time\n1 200\n950", [1200, 950]),
        ("start,end\n01.02.2024,13.02.2024\n28 Feb 2024,2024-03-01 12:00", [12, 2.5]),
        ("start,end\n2/1/24,2/13/24 6:00 PM", [12.75]),
    ],
)
def test_the_file_settles_its_own_numbers_and_dates(text, times):
    assert read(text).upper.tolist() == times


def test_dates_follow_dayfirst_and_unit():
    text = "Installed,Removed\n01/02/2023,01/03/2023"
    assert read(text, dayfirst="true").lower == [28]
    assert read(text, dayfirst="false", unit="h").lower == [24]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251", "cp1252"])
def test_encodings(encoding):
    unit, name = ("µs", "Détérioré") if encoding == "cp1252" else ("ч", "Насос")
    data = rk.read(BytesIO(f"Time, {unit};Part\n12,5;{name}\n".encode(encoding)))
    assert (data.unit, data.lower[0], data.columns["Part"][0]) == (unit, 12.5, name)


def test_other_columns_counts_and_the_account():
    data = read("Rig 4\nAge (h);Qty; Load ;Site;Entry\n<200;3000000000;1,5;a;\n300+;2;;;10\nTotal;5")
    assert rows(data) == [(0, 200, 3_000_000_000), (300, INF, 2)]
    assert data.entry.tolist() == [0, 10]
    pd.testing.assert_frame_equal(data.columns, pd.DataFrame({"Load": [1.5, None], "Site": ["a", None]}))
    assert all(part in data.note for part in ("3000000000 failures", "'Qty'", "row 1 ('Rig 4')", "row 5 ('Total 5')"))
    assert "every row is a failure" in read("time,flag\n5,1\n6,0", status="none").note


def test_simulated_lives_survive_any_way_of_saving():
    rng = np.random.default_rng(6)
    for _ in range(40):
        times, failed = np.round(10 ** rng.uniform(-1, 7, 12), 2), rng.random(12) < 0.5
        point, group = [(".", ""), (".", ","), (",", " "), (",", "."), (",", "")][rng.integers(5)]
        cells = [f"{time:,.2f}".translate({ord(","): group, ord("."): point}) for time in times]
        frame = pd.DataFrame({"Life": cells, "Censored": np.where(failed, "no", "yes")})
        data = read(frame.to_csv(sep=str(rng.choice(list(",;\t"))), index=bool(rng.integers(2))))
        np.testing.assert_array_equal(data.upper, np.where(failed, times, INF))


def test_sources_that_hold_no_table(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    sources = {
        "no file": tmp_path / "missing.csv",
        "folder": tmp_path,
        "200 MB": tmp_path / "big",
        "empty": BytesIO(),
        "not a table": BytesIO(bytes(range(256))),
        "must be a path": [1, 2],
    }
    for message, source in sources.items():
        with pytest.raises(rk.DataError, match=message):
            rk.read(source)


@pytest.mark.parametrize("key", ["kind", "sheet", "time", "decimal", "delimiter", "encoding", "dayfirst"])
def test_a_bad_keyword_is_named(key):
    with pytest.raises(rk.DataError, match=f"^The value of {key}= is 'nonsense'"):
        rk.read(BytesIO(b"time\n5"), **{key: "nonsense"})


def test_degradation_readings_long_and_wide():
    expected = pd.DataFrame({"unit": list("AABB"), "time": [0, 10, 0, 10], "value": [0, 0.5, 0.1, 0.75]})
    for text in (
        "Образец;Время, ч;Зазор, мм\nA;0;0\nA;10;0,5\nB;0;0,1\nB;10;0,75",
        "Hours,A,B\n0,0,0.1\n10,0.5,0.75",
    ):
        frame = read(text, kind="degradation")
        pd.testing.assert_frame_equal(frame, expected)
        assert frame.attrs["note"].startswith("Read 4 rows")


def test_growth_tables_reach_their_methods():
    table = read("Trial;Subsystem;Fixed;Repeats\n2;3;да;-\n5;2;нет\n7;3;;2", kind="growth")
    expected = [rk.Failure(trial=2, subsystem=3), rk.Failure(trial=5, subsystem=2, fixed=False)]
    expected.append(rk.Failure(trial=7, subsystem=3, repeats=2))
    assert list(rk.Campaign.from_frame(table, trials=9, subsystems=4).failures) == expected
    timed = read("Time, h;Event\n5,5;Failure\n40;F\n90;F\n150;End", kind="growth")
    assert repr(rk.crow_amsaa(timed)) == repr(rk.crow_amsaa([5.5, 40, 90], end=150))
    grouped = read("From,To,Failures\n0,20,9\n20,50,6\n50,90,4", kind="growth")
    assert repr(rk.crow_amsaa(grouped)) == repr(rk.crow_amsaa([9, 6, 4], end=[20, 50, 90]))
