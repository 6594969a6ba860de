"""Dates, with the order of day and month settled by the file or by the user."""

import re
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from relkit.app.reader.cells import Column
from relkit.app.reader.errors import cell_refusal
from relkit.app.reader.words import BLANK, MONTH, pattern, shown
from relkit.errors import DataError
from relkit.messages import Advice, Option, Words
from relkit.numerics import Array

_MONTH = {name[:3]: number for name, number in MONTH.items()}
_DATE = re.compile(
    r"(\d{1,4}|[^\W\d]{3,9})[-/. ]+(\d{1,2}|[^\W\d]{3,9})[-/., ]+(\d{4}|\d{1,2})"
    rf"(?: ?(?:{pattern('after_year').pattern}))?"
    r"(?:(?:T|,? +)(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(Z|UTC|[-+]\d\d:?\d\d)?)?",
    re.IGNORECASE,
)
_FIRST_YEAR_OF_1900S = 69  # two-digit years run from 1969 to 2068, as in POSIX
_CELLS_JUDGED = 20
DAY = 86400  # seconds

# Databases and spreadsheets write "no date" as the least or the greatest date that they can hold.
_FAR_FUTURE = 2099  # from this year on: 2099-12-31, 2999-12-31, 4712-12-31, 9999-12-31
_FAR_AHEAD = 10 * 365 * DAY
_LEAST_DATES = {(1, 1, 1), (1601, 1, 1), (1753, 1, 1), (1899, 12, 30), (1899, 12, 31), (1900, 1, 1)}
_HISTORICAL = 1930  # beside other dates before this year, 1900-01-01 may be a true date
_USUAL_YEAR = re.compile(r"\b(?:19[3-9]|20[0-8])\d\b")
# A workbook's days -1 to 2 come as durations. The others are SAP's dates without separators.
_PLACEHOLDER = re.compile(r"-?(?:0?0|24|48):00(?::00(?:\.0+)?)?|-\d{6,}:00:00\.0+|0|0{8}|99991231")


def is_date(cell: str) -> bool:
    """Say whether a cell has the form of a date."""
    parts = _DATE.fullmatch(cell)
    if not parts or (cell.replace(" ", "").replace(",", "").replace(".", "").isdigit() and cell.count(".") != 2):
        return False
    return all(part.isdigit() or part[:3].lower() in _MONTH for part in parts.groups()[:2])


def holds_dates(column: Column) -> bool:
    """Say whether any of the first cells of a column is a date."""
    return any(map(is_date, column.first(_CELLS_JUDGED)))


def day(seconds: float) -> str:
    """Write a moment as a date, rounded up."""
    return str(np.datetime64(int(np.ceil(seconds / DAY)), "D"))


def without_placeholders(column: Column) -> Column:
    """Return a column of dates with blanks in place of those that stand for no date, such as 9999-12-31."""
    found = placeholders(column)
    return column.rewritten("" if cell in found else cell for cell in column.cells) if found else column


def placeholders(column: Column) -> set[str]:
    """Return the cells of a column of dates that stand for no date."""
    found, least = set(), set()
    is_historical = False
    for cell in pd.unique(column.cells):
        if _USUAL_YEAR.search(cell):  # which spares nearly every cell from being parsed
            continue
        if not (is_date(cell) and (parts := _DATE.fullmatch(cell))):
            found |= {cell} if _PLACEHOLDER.fullmatch(cell) else set()
            continue
        year, month, day = _calendar_date(parts, dayfirst=False)
        if (year, *sorted((month, day))) in _LEAST_DATES:
            least.add(cell)
        elif year >= _FAR_FUTURE or month == day == 0 or (year == 1900 and month * day == 0):
            found.add(cell)
        else:
            is_historical |= year < _HISTORICAL
    return found if is_historical else found | least


def seconds(columns: list[Column], dayfirst: bool | None, notes: list[Words]) -> list[Array]:
    """Return the dates of each column in seconds since 1970, with NaN for a blank or a placeholder."""
    blanked = [_blanked(column, notes) for column in columns]
    matches = _matches(blanked)
    unordered = _unordered(matches)
    if dayfirst is None:
        dayfirst = _infer_dayfirst(columns, unordered, notes)
    values = {}
    for cell, parts in matches.items():
        try:
            values[cell] = _timestamp(parts, dayfirst)
        except ValueError:
            raise _invalid_date(columns, cell, dayfirst if cell in unordered else None) from None
    for cell in _far_ahead(values):
        notes.append(f"The date {shown(cell)} lies far in the future, and was read as no date.")
        del values[cell]
    return [np.array([values.get(cell, np.nan) for cell in column.cells]) for column in blanked]


def _far_ahead(values: dict[str, float]) -> list[str]:
    """Return the latest date, if it is a placeholder such as 2049-12-31: long after today, and after all the others."""
    latest = max(values.values(), default=0)
    others = max((moment for moment in values.values() if moment < latest), default=latest)
    if latest - max(others, datetime.now(UTC).timestamp()) < _FAR_AHEAD:
        return []
    return [cell for cell, moment in values.items() if moment == latest]


def _blanked(column: Column, notes: list[Words]) -> Column:
    """Return a column without its placeholders, and name them in the notes."""
    blanked = without_placeholders(column)
    if blanked is not column:
        first = column.cells[np.argmax(blanked.cells != column.cells)]
        notes.append(f"Placeholders in {column.label}, such as {shown(first)}, were read as no date.")
    return blanked


def _unordered(matches: dict[str, re.Match[str]]) -> dict[str, tuple[int, int]]:
    """Return the first two numbers of each date in which they are the day and the month, in either order."""
    return {cell: (int(parts[1]), int(parts[2])) for cell, parts in matches.items() if _needs_order(parts)}


def _matches(columns: list[Column]) -> dict[str, re.Match[str]]:
    """Return the parts of each distinct date, and refuse a cell that is neither a date nor blank."""
    matches = {}
    for column in columns:
        for cell in pd.unique(column.cells):
            if is_date(cell) and (parts := _DATE.fullmatch(cell)):
                matches[cell] = parts
            elif cell.lower() not in BLANK:
                column.require(column.cells != cell, "is not a date such as 2024-03-31")
    return matches


def _needs_order(parts: re.Match[str]) -> bool:
    """Say whether a date starts with two numbers that are its day and its month, in either order."""
    return len(parts[1]) < 3 and (parts[1] + parts[2]).isdigit()


def _infer_dayfirst(columns: list[Column], unordered: dict[str, tuple[int, int]], notes: list[Words]) -> bool:
    """Find the order of day and month from a date with a number over 12, and ask if there is none."""
    ambiguous = next((cell for cell, (first, second) in unordered.items() if first != second), None)
    if ambiguous is None:
        return False  # the order makes no difference
    no_dates = {cell: parts for column in columns for cell in placeholders(column) if (parts := _DATE.fullmatch(cell))}
    decisive = next((pair for pair in (unordered | _unordered(no_dates)).values() if max(pair) > 12), None)
    if decisive is None:
        column, row = _place_of(ambiguous, columns)
        choices = [({"dayfirst": True}, "the day"), ({"dayfirst": False}, "the month")]
        raise cell_refusal(column, row, "day_or_month", "may start with the day or the month", choices)
    dayfirst = decisive[0] > 12
    notes.append(f"Dates start with the {'day' if dayfirst else 'month'}.")
    return dayfirst


def _invalid_date(columns: list[Column], cell: str, dayfirst: bool | None) -> DataError:
    """Return the error for a date that does not exist. `dayfirst` is None if that order played no part."""
    column, row = _place_of(cell, columns)
    if dayfirst is None:
        return column.refuse(row, "is not a valid date")
    advice = Advice("check_dayfirst", "Check {dayfirst}.", dayfirst=Option("dayfirst"))
    return column.refuse(row, f"is not a valid date with the {'day' if dayfirst else 'month'} first", advice)


def _place_of(cell: str, columns: list[Column]) -> tuple[Column, int]:
    """Return the first column that holds a cell, and the cell's first row in it."""
    column = next(column for column in columns if cell in column.cells)
    return column, int(np.argmax(column.cells == cell))


def _calendar_date(parts: re.Match[str], dayfirst: bool) -> tuple[int, int, int]:
    """Return the year, the month and the day, which need not exist."""
    first, second, third = (part.lower() for part in parts.groups()[:3])
    if first.isdigit() and len(first) > 2:
        year, month, day = first, second, third
    elif first.isdigit() and (dayfirst or not second.isdigit()):
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    return _full_year(year), _MONTH.get(month[:3]) or int(month), int(day) if day.isdigit() else -1


def _timestamp(parts: re.Match[str], dayfirst: bool) -> float:
    """Return the seconds since 1970. A time with no zone is taken to be in UTC."""
    hour, minute, rest, am_or_pm, zone = (part.lower() for part in parts.groups("")[3:])
    hours = int(hour or 0)
    if am_or_pm:
        hours %= 12
    if am_or_pm == "pm":
        hours += 12
    moment = datetime(*_calendar_date(parts, dayfirst), hours, int(minute or 0), tzinfo=UTC)
    return moment.timestamp() + float(rest or 0) - _seconds_ahead_of_utc(zone)


def _full_year(year: str) -> int:
    if len(year) > 2:
        return int(year)
    return int(year) + (2000 if int(year) < _FIRST_YEAR_OF_1900S else 1900)


def _seconds_ahead_of_utc(zone: str) -> int:
    if not zone[-1:].isdigit():
        return 0
    sign = zone[0]
    return int(zone[:3]) * 3600 + int(sign + zone[-2:]) * 60
