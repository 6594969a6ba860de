"""Lifetimes from pairs of dates or of meter readings: when each unit entered service, and when it left."""

from datetime import date

import numpy as np

from relkit.app.reader import dates, row_numbers, service, status
from relkit.app.reader.cells import Column, Mask
from relkit.app.reader.dates import DAY
from relkit.app.reader.errors import Choice, bad_value, require
from relkit.app.reader.reading import Reading
from relkit.app.reader.row_numbers import named, skipping
from relkit.app.reader.time_units import Clock
from relkit.app.reader.words import mentions
from relkit.messages import Message
from relkit.numerics import Array

_MOST_COLUMNS_OFFERED = 4  # so that the question about the as-of date has at most six options
_MOST_ROWS_NAMED = 8
_CENSOR: Choice = {"after_as_of": "censor"}, "on the as-of date, when those units were still running"
_KEEP: Choice = {"after_as_of": "keep"}, "keep the later dates, but count the running units only up to the as-of date"


def read(table: Reading, clock: Clock) -> tuple[Array, Array, Mask | None]:
    """Return the lower and upper ends of the lifetimes, and the suspensions that were removed from service."""
    first, last = table.use["start"], table.use.get("end") or table.use["time"]
    if dates.holds_dates(first) or dates.holds_dates(last):
        return _from_dates(table, clock, first, status.without_survivors(table, last))
    time = clock.read(last) - clock.read(first)
    last.require(time >= 0, "is before the start in that row")
    failed, early = _states(table, last, np.zeros(table.size, dtype=bool))
    return np.where(early, 0.0, time), np.where(failed, time, np.inf), None


def _from_dates(table: Reading, clock: Clock, first: Column, last: Column) -> tuple[Array, Array, Mask]:
    start, end = dates.seconds([first, last], table.options["dayfirst"], table.notes)
    unstarted = first.rows[np.isnan(start)]  # such as units that are built and not yet sold
    leave_out: Choice = skipping(unstarted), f"leave out {named(unstarted, 5)}, as never in service"
    require(first, ~np.isnan(start), "no_start", "gives no start", [leave_out])
    last.require(~(end < start), "is before the start in that row")
    is_open = np.isnan(end)
    latest = float(np.nanmax([start, end]))
    if is_open.any():
        end = np.where(is_open, _last_seen(table, last, is_open, latest), end)
    last.require(~np.isnan(end), "gives no end")
    failed, early = _states(table, last, is_open)

    as_of = _common_date(table, last)
    late = ~early & (end >= (as_of // DAY + 1) * DAY)  # any time on the as-of day itself is not after it
    if _censors_late_ends(table, last, late, latest):
        end = np.where(late, as_of, end)
        failed = failed & ~late
        is_open = is_open | late
    reason = "is after the date as of which the running units are counted"
    choices = [_latest_date(latest)] if (end < start)[~late].any() else [_latest_date(latest), _KEEP]
    require(first, end >= start, "starts_after_as_of", reason, choices)

    clock.unit = clock.unit or "days"
    time = (end - start) / (3600 * clock.hours())
    removed = service.removed_by_end_date(table, last, end, ~failed & ~is_open, is_open, as_of)
    return np.where(early, 0.0, time), np.where(failed, time, np.inf), removed


def _states(table: Reading, last: Column, is_open: Mask) -> tuple[Mask, Mask]:
    """Return the rows that failed, and those of them that failed before their end."""
    dates_mark_failures = is_open.any() and mentions(last.header, "failure")  # not every removal is a failure
    failed, early = status.read(table, is_open if "status" in table.use or dates_mark_failures else None)
    if "status" in table.use:
        last.require(~(is_open & failed), "gives no date for a failure")
    return failed & ~is_open, early


def _latest_date(latest: float) -> Choice:
    return {"as_of": dates.day(latest)}, f"the records run to {dates.day(latest)}, the latest date in the table"


def _last_seen(table: Reading, last: Column, is_open: Mask, latest: float) -> Array:
    """Return when the units with no end date were last seen: on one date, or each on its own in another column."""
    if not table.given("as_of"):
        dated = [column for column in table.free if dates.holds_dates(column)][:_MOST_COLUMNS_OFFERED]
        choices: list[Choice] = [({"as_of": column.number}, f"the dates in {column.label}") for column in dated]
        choices += [
            ({"as_of": dates.day(latest)}, "the latest date in the table"),
            ({"as_of": str(date.today())}, "today"),
        ]
        reason = "gives no end, so the date on which the running units were last seen is needed"
        require(last, ~is_open, "last_seen", reason, choices)
    given = str(table.options["as_of"])
    if dates.is_date(given):
        table.notes.append(f"Units with no date in {last.label} are suspensions as of {given}.")
        return np.full(table.size, _common_date(table, last))
    if not (found := table.called(given)):
        raise bad_value("as_of", given, "it must be a date such as 2024-06-30, or name a column")
    table.consulted += found
    table.notes.append(f"Units with no date in {last.label} are suspensions as of {found[0].label}.")
    return dates.seconds([found[0], table.use["start"], last], table.options["dayfirst"], [])[0]


def _common_date(table: Reading, last: Column) -> float:
    """Return `as_of` if it is one date for all the units, and otherwise NaN."""
    given = str(table.options["as_of"])
    if not dates.is_date(given):
        return np.nan
    columns = [last.rewritten([given] * table.size), table.use["start"], last]  # those two show if the day is first
    moment = float(dates.seconds(columns, table.options["dayfirst"], [])[0][0])
    if np.isnan(moment):
        raise bad_value("as_of", given, "it must be the date on which the records end, and not a placeholder")
    return moment


def _censors_late_ends(table: Reading, last: Column, late: Mask, latest: float) -> bool:
    """Decide whether units that failed or were removed after `as_of` are censored on that date, and ask if unsure.

    To count their failures, but not the time that the other units ran meanwhile, would overstate the failure rate.
    """
    if not late.any():
        return False
    rows = row_numbers.named(last.rows[late], _MOST_ROWS_NAMED)
    if not table.given("after_as_of"):
        question = Message(
            "after_as_of",
            "In {rows}, the date in {column} is after the as-of date, {as_of}. When do the records end?",
            rows=rows,
            column=last.label,
            as_of=str(table.options["as_of"]),
        )
        table.ask(question, [_CENSOR, _latest_date(latest), _KEEP], [last])
    if table.options["after_as_of"] == "keep":
        table.notes.append(f"Dates after the as-of date were kept: {rows}.")
        return False
    table.notes.append(f"Units that ended after the as-of date are suspensions on that date: {rows}.")
    return True
