"""Asks whether a table that is read as lifetimes is really a log of repairs.

The table is judged before its columns are given roles, so that no answer to a later question can silence this one.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from relkit.app.options import STATES
from relkit.app.reader import column_types, finders, layout
from relkit.app.reader.cells import Column, Mask
from relkit.app.reader.dates import holds_dates
from relkit.app.reader.errors import Choice, refusal
from relkit.app.reader.finders import SIDES, Evidence
from relkit.app.reader.keywords import GIVE_KIND_REPAIRS
from relkit.app.reader.numbers import is_numeric
from relkit.app.reader.reading import SAMPLE, Reading, listed
from relkit.app.reader.status_checks import true_is_running
from relkit.app.reader.words import BLANK, NO, YES, mentions, survived, word_list
from relkit.errors import DataError
from relkit.messages import Message, Option
from relkit.numerics import Array

_ENDS = word_list("end_events")
_REPAIRS = word_list("repair_events")
_AS_LIFETIMES: Choice = {"system": "none"}, "each row is the lifetime of a new unit"
_AS_REPAIRS: Choice = {"kind": "repairs"}, "the rows are repairs of the same systems"
_MANY_NAMES = 5  # so many groups are unlikely all to look like histories by accident
_NEARLY_ALL = 0.8  # of the groups must end in one suspension, to overrule a header such as "Lot"
_TAG = re.compile(r"[^\W\d]+ ?\d+\w*(?: \w+)?|\d+ ?[^\W\d]+ ?\d+")  # such as P-101, Bus 7 or 10-P-201


@dataclass
class _FirstRows:
    """The first rows of a table, as far as they can be understood before the roles are decided."""

    time: Array  # NaN if no column of times is apparent
    running: Mask
    evidence: Evidence  # for the best layout of lifetimes
    is_dated: bool


def check(table: Reading) -> None:
    """Ask about the kind of table, if the same systems seem to recur in it."""
    if table.given("system"):
        if table.options["system"] != "none":
            statement = Message("system_needs_repairs", "{system} names repairable systems.", system=Option("system"))
            raise DataError(statement, GIVE_KIND_REPAIRS)
        return
    if layout.exported(table):
        return
    recurring = [column for column in table.free if _may_name_systems(column)]
    _refuse_repair_events(table, recurring)
    best = _apparent_layout(table)
    if best.evidence and "lower" in best.use and "lower" not in table.use:  # repairs are not recorded as intervals
        return
    use = (best.use if best.evidence >= Evidence.DATES else {}) | table.use
    time = table.sample(use["time"]) if "time" in use else np.full(min(table.size, SAMPLE), np.nan)
    rows = _FirstRows(time, _running(table, use), best.evidence, any(map(holds_dates, table.columns)))
    _ask_about_repairs(table, _likely_systems(table, recurring, rows, use), rows)
    _ask_about_one_system(table, use.get("time"), rows)


def _likely_systems(table: Reading, recurring: list[Column], rows: _FirstRows, use: dict[str, Column]) -> list[Column]:
    if _lists_each_unit_once(table):
        return []
    return [column for column in recurring if column not in use.values() and _suggests_repairs(column, rows, use)]


def _lists_each_unit_once(table: Reading) -> bool:
    """Say whether a column of serial numbers shows that no unit recurs, with no other column headed as a system."""
    if any(mentions(column.header, "names_system") and _may_name_systems(column) for column in table.columns):
        return False
    serials = [column.cells[:SAMPLE] for column in table.columns if mentions(column.header, "serial")]
    return any(len(set(cells)) == len(cells) for cells in serials)


def _apparent_layout(table: Reading) -> finders.ColumnLayout:
    """Return the columns that the user named for the lifetimes, or else the likeliest."""
    if table.use.keys() & {"time", "lower", "upper", "start", "end", *SIDES}:
        return finders.ColumnLayout(Evidence.STATED, table.use)
    return next(iter(finders.candidates(table)), finders.ColumnLayout(Evidence.POSSIBLE, {}))


def _may_name_systems(column: Column) -> bool:
    """Say whether a column holds several names or whole numbers, of which some recur."""
    if column.role not in ("", "unit", "number") or holds_dates(column) or column_types.holds_codes(column):
        return False
    names = [cell for cell in column.cells[:SAMPLE].tolist() if cell.lower() not in BLANK]
    if is_numeric(column) and not column_types.whole_numbers(column):
        return False
    return 1 < len(set(names)) < len(names)


def _running(table: Reading, use: dict[str, Column]) -> Mask:
    """Return the first rows that a word, a flag or a mark shows to be suspensions, or the ends of records."""
    running = np.zeros(min(table.size, SAMPLE), dtype=bool)
    for column in table.columns:
        codes, seen = column.part(slice(SAMPLE)).words()
        if column is use.get("time"):
            running |= np.array([cell.endswith("+") or cell.startswith(">") for cell in column.cells[:SAMPLE]])
        elif column.role in ("status", "censoring", *SIDES) and set(seen) <= YES | NO:
            running |= np.isin(seen, list(YES if true_is_running(column) else NO))[codes]
        elif column.role in ("status", "censoring", "mode") or column_types.holds_codes(column):
            running |= np.array([word in _ENDS | BLANK or bool(survived(word)) for word in seen])[codes]
    return running


def _histories(column: Column, rows: _FirstRows) -> Any:
    """Return the first rows, grouped by the names in a column."""
    frame = pd.DataFrame({"name": column.cells[:SAMPLE], "time": rows.time, "running": rows.running})
    return frame[frame["name"] != ""].groupby("name", sort=False)


def _suggests_repairs(column: Column, rows: _FirstRows, use: dict[str, Column]) -> bool:
    """Say whether the rows that share a name look like one system's history, and not like a group of units."""
    histories = _histories(column, rows)
    ends = histories["running"].sum()
    if ends.max() > 1:  # a system's record ends only once
        return False
    if mentions(column.header, "names_system"):
        return True
    is_group = mentions(column.header, "group") or "°" in column.header
    if not ends.any():
        return not is_group and not mentions(column.header, "remarks") and _are_series(column, rows, use)
    if (histories.obj["running"] & (histories.obj["time"] < histories["time"].transform("max"))).any():
        return False  # nothing follows the end of a record
    if is_group:
        return bool(ends.mean() >= _NEARLY_ALL and len(ends) >= _MANY_NAMES)
    return _holds_tags(column) or bool(ends.mean() > 0.5)


def _are_series(column: Column, rows: _FirstRows, use: dict[str, Column]) -> bool:
    """Judge a table with no suspensions: by its dates if it has any, and else by its names and the order of times."""
    if rows.is_dated:
        has_dated_events = "start" not in use and not is_numeric(column)
        has_no_lifetimes = rows.evidence < Evidence.USUAL
        return has_dated_events or has_no_lifetimes or _share_one_start(column, use) or _holds_tags(column)
    histories = _histories(column, rows)
    steps = histories["time"].diff().dropna()
    in_order = len(steps) > 1 and bool((steps > 0).all() or (steps < 0).all())
    return _holds_tags(column) and (in_order or histories.ngroups >= _MANY_NAMES)


def _share_one_start(column: Column, use: dict[str, Column]) -> bool:
    """Say whether each name has its own one date of installation."""
    if "start" not in use:
        return False
    return len(set(zip(column.cells[:SAMPLE], use["start"].cells, strict=False))) == len(set(column.cells[:SAMPLE]))


def _holds_tags(column: Column) -> bool:
    """Say whether a column holds names such as P-101, or numbers that are too long and uneven to be stress levels."""
    if numbers := column_types.whole_numbers(column):
        is_uneven = len(numbers) > 2 and min(numbers) > 100 and any(number % 5 for number in numbers)
        return is_uneven and not column_types.holds_years(column)
    return all(map(_TAG.fullmatch, column.vocabulary() - BLANK))


def _ask_about_repairs(table: Reading, found: list[Column], rows: _FirstRows) -> None:
    if rows.is_dated and rows.evidence < Evidence.DATES and (found or rows.evidence == Evidence.POSSIBLE):
        template = "The rows have dates but no lifetimes, as in a log of repairs. Is this such a log?"
        raise refusal(Message("dated_log", template), [_AS_REPAIRS, _AS_LIFETIMES], found)
    if found and not _has_counts(table):
        template = "Units recur in {columns}. Were they repaired and used again?"
        question = Message("column_names_system", template, columns=listed(found, "or"))
        table.ask(question, [_AS_LIFETIMES, _AS_REPAIRS], found)


def _ask_about_one_system(table: Reading, time: Column | None, rows: _FirstRows) -> None:
    if time is None or table.doubts:
        return
    if mentions(time.header, "cumulative") and (np.diff(rows.time) >= 0).all() and not _has_counts(table):
        template = "The times in {column} are cumulative. Are they one system's ages at its repairs?"
        question = Message("cumulative_times", template, column=time.label)
        table.ask(question, [_AS_LIFETIMES, ({"kind": "repairs"}, "one system was repaired")], [time])


def _has_counts(table: Reading) -> bool:
    """Say whether a header shows that the rows are groups of units."""
    roles = [column for column in table.columns if column.role in ("count", *SIDES)]
    return any(column.role == "count" or column_types.holds_numbers(column) for column in roles)


def _refuse_repair_events(table: Reading, recurring: list[Column]) -> None:
    """Refuse a table whose events are repairs, unless the user said how to take them as lifetimes."""
    if table.given("status", *STATES):
        return
    recur = any(mentions(column.header, "names_system") for column in recurring)
    for column in table.with_role("status"):
        seen = column.vocabulary()
        if (seen & _ENDS and (seen & _REPAIRS or recur)) or (seen <= _REPAIRS and recur):
            template = "The events in {column} are those of repair histories."
            question = Message("holds_repairs", template, column=column.label)
            raise refusal(question, [_AS_REPAIRS, _AS_LIFETIMES], [column])
