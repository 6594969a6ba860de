"""Reads a table of lifetimes in any of its layouts: times, intervals, pairs of dates, or a life table."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from relkit.app.options import COLUMNS
from relkit.app.reader import (
    ambiguity_checks,
    counts,
    dates,
    kind,
    layout,
    marks,
    nevada,
    ranges,
    service,
    spans,
    status,
    warranty,
)
from relkit.app.reader.cells import Column
from relkit.app.reader.errors import Choice
from relkit.app.reader.finders import SIDES
from relkit.app.reader.reading import Reading
from relkit.app.reader.row_numbers import named, skipping
from relkit.app.reader.time_units import NO_TIME, Clock
from relkit.app.reader.words import survived
from relkit.data.life_data import LifeData
from relkit.errors import DataError
from relkit.messages import Advice, Message, Option
from relkit.numerics import Array

Rows: TypeAlias = tuple[NDArray[np.intp], Array, Array, Array]  # their places, lower and upper ends, and counts


def read_life(table: Reading) -> LifeData:
    """Understand a table as lifetimes: decide its kind, then each column's role, and then each role's values."""
    if chart := nevada.read(table):
        return chart
    table.take_named()
    kind.check(table)
    _choose_roles(table)
    return _read_values(table)


def _read_values(table: Reading) -> LifeData:
    """Read the columns that have a role, and ask about the others."""
    use = table.use
    clock = Clock(table)
    rows: Any = slice(None)
    removed = service.exported_removals(table)
    count = counts.read(table, use["count"]) if "count" in use else np.broadcast_to(1.0, table.size)
    if use.keys() & set(SIDES):
        rows, lower, upper, count = _side_by_side(table, clock, count)
    elif counts.is_grouped(table):
        lower, upper = _intervals(table, clock)
    elif "start" in use:
        lower, upper, removed = spans.read(table, clock)
    else:
        lower, upper = _times(table, clock)
        removed = service.removed_by_column(table, upper == np.inf)
    if table.options["checked_every"] not in (None, "none"):
        lower = _since_last_inspection(table, clock, lower, upper)
    entry: Array = np.broadcast_to(0.0, len(lower))
    if "entry" in use:
        entry = np.nan_to_num(clock.read(use["entry"], blanks=True))[rows]
        seen = (entry <= lower) | ((lower == 0) & (entry < upper) & (upper < np.inf))
        if not seen.all():
            raise use["entry"].refuse(
                np.arange(table.size)[rows][np.argmin(seen)], "is an entry age after the time in that row"
            )
    sources = ", ".join(f"{key} from {use[key].label}" for key in COLUMNS if key in use)
    exported = list(service.exported_columns(table).values())
    table.consulted += exported
    rest = table.rest(exported).iloc[rows]
    limit = warranty.given(table) if table.given("warranty") else service.exported_warranty(table)
    if limit is not None:
        lines = table.columns[0].rows[rows]
        lower, upper = warranty.censor(table, limit, lower, upper, count, clock.unit, lambda at: f"row {lines[at]}")
        entry = np.minimum(entry, limit)
    data = table.life_data(lower, upper, count, entry, rest, clock.unit, sources, removed=removed, warranty=limit)
    if not layout.exported(table):
        ambiguity_checks.about_counts(table)
        ambiguity_checks.about_earlier_ages(table)
        ambiguity_checks.about_inspections(table, data)
        ambiguity_checks.about_thousands(table)
    return data


def _choose_roles(table: Reading) -> None:
    """Take the columns of the lifetimes, and then those that go with them."""
    layout.choose(table)
    table.add("entry", [column for column in table.with_role("entry") if not dates.holds_dates(column)])
    counts.choose(table)
    if not table.use.keys() & set(SIDES) and not layout.exported(table):
        status.choose(table)
    counts.require_none_missed(table)
    if "inspected" in table.use and "failures" not in table.use:
        advice = Advice("name_failures", "Name those with {failures}.", failures=Option("failures"))
        raise DataError("The numbers inspected need the numbers that failed beside them.", advice)
    if "status" in table.use and table.use.keys() & set(SIDES):
        advice = Advice(
            "name_time_and_status", "Give {time} and {status}.", time=Option("time"), status=Option("status")
        )
        raise DataError("A status column cannot be combined with columns of failures or suspensions.", advice)


def _times(table: Reading, clock: Clock) -> tuple[Array, Array]:
    """Return the lower and upper ends of the lifetimes, from a column of times and perhaps a status."""
    column, after, before = ranges.unmark(marks.as_signs(table, table.use["time"]))
    time = clock.read(column)
    failed, early = status.read(table, after | before if after.any() or "status" in table.use else None)
    if "status" in table.use:
        failed = failed | (before & (table.use["status"].cells == ""))
        table.use["time"].require(~(after & failed) & ~(before & ~failed), "contradicts the status in that row")
    if after.any():
        table.notes.append("Times marked + or > are suspensions.")
    if before.any():
        table.notes.append("Times marked < are failures before that time.")
    if len(time) > 3 and time[-1] > 0 and np.isclose(time[-1], time[:-1].sum(), rtol=1e-9, atol=0):
        _ask_about_total(table, column)
    elif len(time) > 3 and time[:-1].std() > 0 and np.isclose(time[-1], time[:-1].mean(), rtol=1e-4, atol=0):
        table.notes.append(f"Row {column.rows[-1]} equals the mean of the others: if it is a summary, leave it out.")
    upper = np.where(failed & ~after, time, np.inf)
    time[before | early] = 0
    return time, upper


def _ask_about_total(table: Reading, column: Column) -> None:
    """Ask about the last row, whose time is the sum of the others."""
    asked = table.options["skip_rows"]
    if not (asked and asked.others_are_data):
        row = int(column.rows[-1])
        choices: list[Choice] = [({"skip_rows": "none"}, "it is a unit"), (skipping([row]), "it is a total")]
        template = "Row {row} equals the sum of the others. Is it a unit or a total?"
        table.ask(Message("last_row_is_sum", template, row=row), choices, [column])


def _ends(table: Reading, clock: Clock) -> tuple[Array, Array, Column]:
    """Return the two ends of each interval, with NaN where there is none, and the column of the upper."""
    if "lower" in table.use:
        low, high = table.use["lower"], table.use.get("upper") or table.use["time"]
    else:
        table.notes.append(f"Ranges in {table.use['time'].label} were read as inspection intervals.")
        low, high = ranges.ends(table.use["time"])
    low, high = (
        end.rewritten(np.where(end.cells == "*", "", end.cells)) if "*" in end.cells else end for end in (low, high)
    )
    lower, upper = clock.read(low, blanks=True), clock.read(high, blanks=True, endless=True)
    low.require(~np.isnan(lower) | np.isfinite(upper), NO_TIME)
    high.require(~(upper < lower), "is below the lower end of its interval")
    if np.isnan(lower).any():
        table.notes.append("A blank lower end is 0.")
    if np.isnan(upper).any() and "status" not in table.use:
        table.notes.append("A blank upper end marks a suspension.")
    return lower, np.where(np.isnan(upper), np.inf, upper), high


def _intervals(table: Reading, clock: Clock) -> tuple[Array, Array]:
    """Return the lower and upper ends of the lifetimes, from inspection intervals and perhaps a status."""
    lower, upper, high = _ends(table, clock)
    closed = upper < np.inf
    if "status" not in table.use:
        for column in [] if table.given("status") else table.with_role("mode"):
            codes, seen = column.words()
            running = np.array([len(word) > 1 and survived(word) is not False for word in seen])[codes]
            column.require(~running | ~closed, "marks a suspension. Give its age alone, with no upper end")
        if (
            closed.all()
            and not table.with_role("mode")
            and not table.use.keys() & set(SIDES)
            and not layout.exported(table)
        ):
            status.read(table)  # to ask about any column that could be one
        return np.nan_to_num(lower), upper
    failed, early = status.read(table)
    age = np.where(closed, upper, lower)
    high.require(~failed | closed | early, "leaves a failure without an upper end")
    if high.role == "upper":  # whereas a time, after the last inspection passed, is the suspension's age
        high.require(failed | ~(lower < age), "is an upper end for a suspension. Give its age alone")
    start = np.where(early & ~(lower < age), 0, np.nan_to_num(lower))
    return np.where(failed, start, age), np.where(failed, age, np.inf)


def _since_last_inspection(table: Reading, clock: Clock, lower: Array, upper: Array) -> Array:
    """Move the start of each exact failure back to the inspection before it."""
    step = table.options["checked_every"]
    if step == "row":
        tallied = counts.is_tallied(table) and not counts.is_grouped(table)  # a row with no failures is an inspection
        listed = clock.read(ranges.unmark(table.use["time"])[0]) if tallied else np.append(lower, upper)
        inspections = np.unique(np.append(listed[listed < np.inf], 0))
        before = inspections[np.maximum(np.searchsorted(inspections, upper) - 1, 0)]
        when = "since the previous time in the table"
    elif step == "once":
        before = np.zeros(len(upper))
        when = "at any age before"
    else:
        before = np.maximum(upper - step, 0)
        when = f"up to {step:g} before"
    table.notes.append(f"Each failure was found at its time, and happened {when}.")
    return np.where(lower == upper, before, lower)


def _side_by_side(table: Reading, clock: Clock, count: Array) -> Rows:
    """Read a column of failures and one of suspensions. Beside times or intervals they hold counts, otherwise ages."""
    parts = _tallies(table, clock, count) if counts.is_tallied(table) else _ages(table, clock, count)
    rows, lower, upper, units = (np.concatenate(part) for part in zip(*parts, strict=True))
    if len(unused := np.setdiff1d(np.arange(table.size), rows)):
        _account_for_unused(table, unused)
    return rows, lower, upper, units


def _account_for_unused(table: Reading, unused: NDArray[np.intp]) -> None:
    """Name the rows that gave no lifetime. If they lack an age that another column may give, ask."""
    numbers = table.columns[0].rows[unused]
    table.notes.append(f"Skipped as holding neither a failure nor a suspension: {named(numbers)}.")
    if counts.is_tallied(table):
        return
    choices: list[Choice] = [(skipping(numbers), "leave them out")]
    for column in ambiguity_checks.amounts(table):
        if (column.cells[unused] != "").all():
            key = "time" if "survivors" in table.use or (column.cells != "").all() else "survivors"
            choices.append(({key: column.number}, f"their ages are in {column.label}"))
    template = "There is no age in {rows}. Are they units whose age is in another column?"
    table.ask(Message("rows_without_age", template, rows=named(numbers, most=6)), choices, [])


def _ages(table: Reading, clock: Clock, count: Array) -> list[Rows]:
    """Read a column of failure times, a column of suspension times, or both."""
    parts = []
    for key in [key for key in SIDES if key in table.use]:
        column, after, before = ranges.unmark(table.use[key])
        table.use[key].require(~before & (~after | (key == "survivors")), "has a mark that does not fit the column")
        ages = clock.read(column, blanks=True)
        rows = np.flatnonzero(~np.isnan(ages))
        parts.append((rows, ages[rows], np.where(key == "failures", ages[rows], np.inf), count[rows]))
    return parts


def _tallies(table: Reading, clock: Clock, count: Array) -> list[Rows]:
    """Read the numbers that failed at each time or in each interval, and the numbers suspended."""
    use = table.use
    if counts.is_grouped(table):
        lower, upper = _intervals(table, clock)
    else:
        column, after, before = ranges.unmark(use["time"])
        time = clock.read(column)
        lower, upper = np.where(before, 0.0, time), np.where(after, np.inf, time)
    failed = counts.read(table, use["failures"], blanks=True) if "failures" in use else np.zeros(table.size)
    last = np.where(upper < np.inf, upper, lower)
    left: Array = np.zeros(table.size)
    if (failed[upper == np.inf] > 0).any():
        table.notes.append("Failures in an interval with no end count as suspensions at its start.")
    if "inspected" in use:
        failed, left, followed = counts.inspected(table, failed)
        lower = np.where(lower < upper, lower, np.append(0, last[:-1]) if followed else 0)
        table.notes.append(
            "One batch was followed through successive inspections." if followed else "Each unit was inspected once."
        )
    elif "survivors" in use:
        left = counts.suspensions(table, failed)
    elif not failed[upper == np.inf].any():
        table.notes.append("No column of suspensions was read.")
    if left.any() and counts.is_grouped(table):
        table.notes.append("Suspensions were placed at the end of their interval.")
    sides = (lower, upper, failed), (last, np.full(table.size, np.inf), left)
    found = [(np.flatnonzero(count * units), low, high, count * units) for low, high, units in sides]
    return [(rows, low[rows], high[rows], units[rows]) for rows, low, high, units in found]
