"""Lifetimes from pairs of dates or of meter readings: when each unit entered service, and when it left."""

import re
from datetime import date

import numpy as np

from relkit.app.reader import dates, status
from relkit.app.reader.cells import Column, Mask
from relkit.app.reader.errors import Choice, bad_value, require
from relkit.app.reader.reading import Reading
from relkit.app.reader.time_units import Clock
from relkit.app.reader.words import plain
from relkit.numerics import Array


def read(table: Reading, clock: Clock) -> tuple[Array, Array]:
    """Return the lower and upper ends of the lifetimes, from the dates or meter readings of their start and end."""
    first, last = table.use["start"], table.use.get("end") or table.use["time"]
    if dates.holds_dates(first) or dates.holds_dates(last):
        last = status.without_survivors(table, last)
        start, end = dates.seconds([first, last], table.options["dayfirst"], table.notes)
        running = np.isnan(end)
        if running.any():
            latest = float(np.nanmax([start, end]))
            end = np.where(running, _as_of(table, last, running, latest), end)
        clock.unit = clock.unit or "days"
        time = (end - start) / (3600 * clock.hours())
    else:
        start, end = clock.read(first), clock.read(last)
        time = end - start
        running = np.zeros(table.size, dtype=bool)
    first.require(~np.isnan(start), "gives no start")
    last.require(~np.isnan(end), "gives no end")
    first.require(~running | (time >= 0), "is after the date as of which the running units are counted")
    last.require(time >= 0, "is before the start in that row")
    removal = running.any() and not re.search("fail|отказ", plain(last.header))  # not every removal is a failure
    failed, early = status.read(table, running if "status" in table.use or (running.any() and not removal) else None)
    if "status" in table.use:
        last.require(~(running & failed), "gives no date for a failure")
    return np.where(early, 0.0, time), np.where(failed & ~running, time, np.inf)


def _as_of(table: Reading, last: Column, running: Mask, latest: float) -> Array:
    """Return when the units with no end date were last seen: on one date, or each on its own in another column."""
    if not table.given("as_of"):
        choices: list[Choice] = [
            ({"as_of": c.number}, f"the dates in {c.label}") for c in table.free if dates.holds_dates(c)
        ]
        choices += [
            ({"as_of": dates.day(latest)}, "the latest date in the table"),
            ({"as_of": str(date.today())}, "today"),
        ]
        reason = "gives no end, so the date on which the running units were last seen is needed"
        require(last, ~running, "last_seen", reason, choices)
    given = str(table.options["as_of"])
    if found := [] if dates.is_date(given) else table.called(given):
        table.consulted += found
    elif not dates.is_date(given):
        raise bad_value("as_of", given, "it must be a date such as 2024-06-30, or name a column")
    table.notes.append(
        f"Units with no date in {last.label} are suspensions as of {found[0].label if found else given}."
    )
    column = found[0] if found else last.rewritten([given] * table.size)
    return dates.seconds([column, table.use["start"], last], table.options["dayfirst"], [])[0]
