"""Made-up files in the layouts of real records, each with its right reading.

`cases/files/expected.json` gives the keywords for `rk.read`, and the right rows: [lower, upper, entry, count] for
lifetimes, with null for an open end, and [system, time, event] for repairs. Its `want` is one of these:

    read     the right reading, with no question
    ask      the right reading, or questions whose options lead to it within three answers
    flag     a question or a refusal that names the cause; where rows are given, that reading will do too
    refuse   a refusal that names the layout, says how to rearrange it, and offers no option that misreads it
"""

import json
import re
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import relkit as rk

FILES = Path(__file__).parents[2] / "cases" / "files"
EXPECTED = json.loads((FILES / "expected.json").read_text(encoding="utf-8"))
MOST_OPTIONS = 6
MOST_ANSWERS = 3

# What the question or the refusal must say.
CAUSES = {
    "colour-status.xlsx": "colour|fill",
    "cumulative-failures.csv": "running total|cumulative",
    "failure-after-as-of.csv": "after",
    "formula-without-result.xlsx": "formula",
    "formulas-never-calculated.xlsx": "formula",
    "groups-side-by-side.xlsx": "side by side",
    "repairs-read-as-lifetimes.csv": "repair",
    "row-per-check.csv": "inspection",
    "slow-wide-export.xlsx": "column",
    "struck-out.xlsx": "struck|strike",
    "undated-repair.csv": "row 3",
}


def attempt(name, keywords):
    """Return the data or None, the questions, and the text of the questions and of any refusal."""
    try:
        with warnings.catch_warnings(action="ignore", category=rk.DataWarning):
            data = rk.read(FILES / name, **keywords)
    except rk.DataError as error:
        data, doubts, text = None, error.doubts, str(error)
    else:
        doubts = data.doubts if isinstance(data, rk.LifeData) else data.attrs.get("doubts", ())
        text = " ".join(doubt.question for doubt in doubts)
    assert all(len(doubt.options) <= MOST_OPTIONS for doubt in doubts)
    return data, doubts, text


def tally(rows):
    """Count the units or the events, so that neither the order of rows nor their grouping matters."""
    found = Counter()
    for row in rows:
        if len(row) == 3:
            found[str(row[0]), round(row[1], 6), row[2]] += 1
        else:
            found[tuple(np.inf if age is None else round(age, 6) for age in row[:3])] += row[3]
    return +found


def is_right(data, rows):
    if isinstance(data, rk.LifeData):
        return tally(zip(data.lower, data.upper, data.entry, data.count, strict=True)) == tally(rows)
    return data is not None and tally(data[["system", "time", "event"]].to_numpy().tolist()) == tally(rows)


def leads_to(name, keywords, rows, answers):
    """Say whether the file is read rightly after so many answers at most."""
    data, doubts, _ = attempt(name, keywords)
    if is_right(data, rows):
        return True
    options = [option for doubt in doubts for option in doubt.options] if answers else []
    return any(leads_to(name, keywords | option, rows, answers - 1) for option in options)


@pytest.mark.parametrize("name", EXPECTED)
def test_a_file_is_read_or_questioned(name):
    want, keywords, rows = (EXPECTED[name].get(key) for key in ("want", "keywords", "rows"))
    data, doubts, text = attempt(name, keywords)
    if want == "read":
        assert data is not None
        assert not doubts
        assert rows is None or is_right(data, rows)
    elif want == "ask":
        assert leads_to(name, keywords, rows, MOST_ANSWERS)
    elif want == "flag":
        assert (rows and is_right(data, rows)) or re.search(CAUSES[name], text, re.IGNORECASE)
    else:
        assert data is None
        assert re.search(CAUSES[name], text, re.IGNORECASE)
        assert not any(doubt.options for doubt in doubts)
