"""A campaign's exposures against the text's table 2, and its refusals."""

from io import StringIO

import pandas as pd
import pytest

import relkit as rk

EXAMPLE = "2,3,,\n4,8,,\n5,2,no,\n7,3,yes,2\n9,5,,"


def read(rows, heading="trial,subsystem,fixed,repeats", always_on=(10,)):
    table = pd.read_csv(StringIO(f"{heading}\n{rows}"))
    return rk.Campaign.from_frame(table, trials=15, subsystems=10, always_on=always_on)


def test_table_2():
    campaign = read(EXAMPLE)
    assert campaign.exposures().runs.tolist() == [15, 15, 14, 12, 12, 11, 11, 11, 10, 15]
    assert campaign.defects().to_numpy().tolist() == [[3, 1, 2, 2], [8, 1, 4, 3], [3, 3, 7, 4], [5, 1, 9, 6]]
    assert campaign.outcomes().loc[7].tolist() == ["ok", "ok", "repeat", *"------", "ok"]


@pytest.mark.parametrize("rows", ["", EXAMPLE])
def test_a_frame_comes_back(rows):
    campaign = read(rows)
    assert rk.Campaign.from_frame(campaign.to_frame(), trials=15, subsystems=10).failures == campaign.failures


def test_an_untidy_table_is_read():
    rows = "9,5, TRUE ,no,x\n,,,,\n2.0, 3 ,Y,-,\n4,8,1,0,\n5,2, No , ,\n7,3,fixed,2,"
    assert read(rows, " Trial,SUBSYSTEM ,Fixed,Repeat,Note").failures == read(EXAMPLE).failures


def test_a_repeat_of_a_repeat_starts_at_the_last_fix():
    assert read("2,3,,\n5,3,,2\n9,3,,5").defects().runs.tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    ("rows", "always_on", "runs"),
    [("1,10,,", [10], 150), ("1,4,,", [4, 10], 145), ("1,10,,\n1,3,,", [10], 144), ("1,1,,\n1,5,,", [1], 145)],
)
def test_failures_of_always_on_subsystems(rows, always_on, runs):
    assert read(rows, always_on=always_on).exposures().runs.sum() == runs


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("16,1,,", "last trial is 15"),
        ("1,11,,", "last subsystem is 10"),
        ("0,1,,", "Row 1: trial is 0"),
        ("1,1,,\n2.5,1,,", "Row 2: trial is 2.5"),
        ("1,,,", "subsystem is blank"),
        ("1,1,perhaps,", "yes or no"),
        ("3,1,,yes", "number of an earlier trial"),
        ("1,3,,\n1,5,,", "subsystem 5 in trial 1 cannot be"),
        ("1,3,,\n1,3,,", "twice"),
        ("2,4,,\n7,3,,2", "repeats nothing"),
        ("2,3,no,\n7,3,,2", "random"),
        ("2,3,,\n7,3,no,2", "not fixed"),
        ("2,3,,2", "not an earlier"),
        ("2,3,,\n5,3,,2\n9,3,,2", "last showed in trial 5"),
    ],
)
def test_contradictions_are_named(rows, message):
    with pytest.raises(rk.DataError, match=message):
        read(rows)


@pytest.mark.parametrize(
    "wrong", [{"trials": 0}, {"always_on": [4]}, {"always_on": 3}, {"failures": [(1, 2)]}, {"subsystems": "3"}]
)
def test_bad_arguments_are_named(wrong):
    with pytest.raises(rk.DataError, match=next(iter(wrong))):
        rk.Campaign(**{"trials": 5, "subsystems": 3} | wrong)


@pytest.mark.parametrize("heading", ["trial,stage", "trial,subsystem,Subsystem"])
def test_a_bad_heading_is_named(heading):
    with pytest.raises(rk.DataError, match="column 'subsystem'"):
        read("", heading)


@pytest.mark.parametrize(
    ("heading", "rows", "message"),
    [
        ("trial,subsystem,fixd", "5,2,no", "'fixd', but no column 'fixed'"),
        ("trial,subsystem,cured", "2,3,yes\n5,2,no", "'cured', but no column 'fixed'"),
        ("trial,subsystem,fixed,repaets", "2,3,yes,\n7,3,yes,2", "'repaets', but no column 'repeats'"),
        ("trial,subsystem,fixed,repeats", "2,3,,\n5,2,,no", "Row 2: fixed is blank and repeats is 'no'"),
        ("trial,subsystem,fixed,repeats", "2,3,yes,\n5,2,,", "Row 2: fixed is blank, although"),
    ],
)
def test_a_typing_error_is_refused(heading, rows, message):
    with pytest.raises(rk.DataError, match=message):
        read(rows, heading)


def test_another_column_of_yes_and_no_is_ignored_beside_fixed():
    assert read("5,2,yes,no", "trial,subsystem,fixed,night").failures == (rk.Failure(trial=5, subsystem=2),)
