"""Finds the columns of a repair log that name the system and give the time of each event."""

import re
from datetime import date
from itertools import filterfalse

import numpy as np
import pandas as pd

from relkit.app.reader import column_types, dates
from relkit.app.reader.cells import DAYS_OF_DATES, Column
from relkit.app.reader.errors import Choice, refusal
from relkit.app.reader.numbers import is_numeric
from relkit.app.reader.reading import Reading, listed
from relkit.app.reader.records import NAME_THE_TIME
from relkit.app.reader.repairs import systems
from relkit.app.reader.repairs.log import Log, filled, without_words
from relkit.app.reader.words import hint, mentions, pattern, plain
from relkit.errors import DataError
from relkit.messages import Message
from relkit.numerics import Array

_ROWS_COMPARED = 50  # enough to show which of two dates of a job is the earlier
_DAY_1970 = 25569  # Excel's number for 1 January 1970
_NUMBER = re.compile(r"\d+(?:\.\d+)?")


def choose(table: Reading) -> Log:
    """Take the columns that were named, and those of the system and the time."""
    numbered = [column for column in table.columns if pattern("log_numbered").fullmatch(plain(column.header))]
    if len(numbered) > 1:
        raise DataError(f"The repairs lie side by side, in {listed(numbered)}. Give each repair a row of its own.")
    _take_named(table)
    _refuse_serial_dates(table)
    systems.choose(table)
    log = Log(table)
    systems.name_rows(log)
    if "time" not in table.use:
        _choose_time(log)
    return log


def is_date(value: object) -> bool:
    """Say whether a keyword's value is a date."""
    return isinstance(value, date) or dates.is_date(str(value))


def is_number(value: object) -> bool:
    """Say whether a keyword's value is a number from 0 up."""
    return bool(_NUMBER.fullmatch(str(value)))


def _take_named(table: Reading) -> None:
    """Take the columns that keywords name. `start`, `end` and `entry` may have other values, which are used later."""
    given = {key: table.options[key] for key in ("start", "end", "entry")}
    for key, value in given.items():
        is_header = isinstance(value, str) and not is_number(value) and table.called(value)
        if not is_header and (value == "none" or key == "entry" or (key == "start" and is_date(value))):
            table.options[key] = None
    if joined := systems.joined(table):
        given["system"] = table.options["system"]
        table.options["system"] = None
        table.use["system"] = joined
    table.take_named()
    table.options.update(given)
    as_of = table.options["as_of"]
    if isinstance(as_of, str) and as_of != "last" and not is_number(as_of) and "end" not in table.use:
        table.take(table.called(as_of), "end")


def _refuse_serial_dates(table: Reading) -> None:
    """Refuse dates that were saved as Excel's numbers of days, unless the times can be read without them."""
    needs_dates = any(is_date(table.options[key]) for key in ("start", "entry", "as_of"))
    if "time" in table.use and not needs_dates:
        return
    has_dates = any(map(dates.holds_dates, table.columns))
    has_ages = any(is_headed_as_ages(each) and not mentions(each.header, "log_date") for each in table.free)
    for column in [table.use["time"]] if "time" in table.use else filter(is_numeric, table.free):
        if hint(column.header) == "meter" or (has_ages and not needs_dates):
            continue
        if mentions(column.header, "log_date") or (needs_dates and not has_dates):
            _require_no_serial_dates(column, table.sample(column))


def _require_no_serial_dates(column: Column, numbers: Array) -> None:
    days = numbers[np.isfinite(numbers)]
    if len(days) and int(days.max()) in DAYS_OF_DATES and days.min() > _DAY_1970:
        template = (
            "The numbers in {column} look like Excel's serial dates: {number} is {day}. Format the column as dates "
            "in the spreadsheet, and save the file again."
        )
        day = dates.day((int(days[0]) - _DAY_1970) * dates.DAY)
        raise DataError(Message("serial_dates", template, column=column.label, number=int(days[0]), day=day))


def _choose_time(log: Log) -> None:
    """Take the column of the events' dates or ages, and ask if there are several."""
    table = log.table
    dated = event_dates(log)
    aged = _event_ages(log)
    if dated and any(is_date(table.options[key]) for key in ("start", "entry", "as_of")):
        aged = []
    elif aged and is_number(table.options["as_of"]):
        dated = []
    meters = [column for column in aged if not dated or _rises_with(log, column, dated[0])]
    found = list(dict.fromkeys([*meters, *dated, *aged]))
    table.use["time"] = found[0] if found else _only_numbers(table)
    if not dated:
        found = list(dict.fromkeys([*found, *_unheaded_meters(log)]))
    if len(found) > 1 and found[0] is table.use["time"]:
        question = Message("which_event_time", "Which column says when each repair was needed?")
        table.ask(question, [({"time": column.number}, column.label) for column in found], found)


def _rises_down_the_rows(log: Log, column: Column) -> bool:
    """Say whether each system's numbers rise from row to row, whatever mark they have between thousands."""
    cells = pd.Series(list(column.cells), dtype=str)
    digits = cells.str.replace(r"[ ,.](?=\d{3}\b)", "", regex=True).str.replace(",", ".")
    steps = pd.to_numeric(digits, errors="coerce").groupby(log.system).diff().dropna()
    return bool((steps >= 0).all() and (steps > 0).any())


def _unheaded_meters(log: Log) -> list[Column]:
    """Return the unused columns that rise as a meter's readings do, if the column taken for the times does not."""
    if _rises_down_the_rows(log, log.table.use["time"]):
        return []
    numeric = [column for column in log.table.left_out if is_numeric(column) and not column.role]
    amounts = [column for column in numeric if not column_types.holds_row_numbers(column) and not hint(column.header)]
    others = [each for each in amounts if not any(mentions(each.header, kind) for kind in ("log_order", "log_cost"))]
    return [column for column in others if _rises_down_the_rows(log, column)]


def _event_ages(log: Log) -> list[Column]:
    """Return the columns that are headed as ages. Those that do not vary may be the starts or the ends."""
    found = sorted(filter(is_headed_as_ages, log.table.free), key=lambda column: column.role != "time")
    return list(filter(log.varies, found)) or found


def is_headed_as_ages(column: Column) -> bool:
    """Say whether a column's header names ages or the readings of a meter."""
    if hint(column.header) == "aside" or dates.holds_dates(column) or mentions(column.header, "log_installed"):
        return False
    if column.role == "time":
        return True
    return is_numeric(column) and (column.role == "time_like" or hint(column.header) == "meter")


def _rises_with(log: Log, column: Column, dated: Column) -> bool:
    """Say whether numbers are gaps or a meter's readings, as opposed to hours of work or times of day."""
    if mentions(column.header, "log_gaps"):
        return True
    if any(":" in cell for cell in column.first(5)) or not is_numeric(column):
        return False
    readings = pd.Series(log.table.sample(column))
    in_order = readings.iloc[np.argsort(moments(log, dated)[: len(readings)], kind="stable")]
    return not (in_order.groupby(log.system[in_order.index]).diff() < 0).any()


def _only_numbers(table: Reading) -> Column:
    """Return the only column of numbers that may be ages, and ask if there are several."""
    found = [column for column in table.left_out if is_numeric(column) and column.role not in ("unit", "status")]
    found = [column for column in found if not mentions(column.header, "log_cost")]
    found = list(filter(column_types.holds_numbers, found)) or found
    found = list(filterfalse(column_types.holds_row_numbers, found)) or found
    if not found:
        raise DataError(f"No ages or dates were found in {listed(table.columns)}.", NAME_THE_TIME)
    if len(found) > 1 or hint(found[0].header) == "aside":
        question = Message("which_event_time", "Which column gives the age at each repair?")
        choices: list[Choice] = [({"time": column.number}, column.label) for column in found]
        raise refusal(question, choices, found)
    return found[0]


def event_dates(log: Log) -> list[Column]:
    """Return the columns of dates that may be those of the events, the likeliest first.

    Dates of events vary within a system, unlike those of its installation and its removal.
    """
    dated = filter(dates.holds_dates, log.table.free)
    possible = [column for column in dated if not mentions(column.header, "log_installed")]
    found = [column for column in possible if log.varies(column) or mentions(column.header, "log_occurred")]
    found = found or list(filterfalse(_is_headed_as_window, possible)) or possible
    return _earliest_first(log, found) if len(found) > 1 else found


def _is_headed_as_window(column: Column) -> bool:
    return column.role in ("start", "entry", "end") or mentions(column.header, "log_retired")


def _earliest_first(log: Log, columns: list[Column]) -> list[Column]:
    """Order the dates of a job. The failure comes first, since the job is reported, scheduled and closed later."""
    values = {column: moments(log, column.part(slice(_ROWS_COMPARED))) for column in columns}
    earliest = np.fmin.reduce(list(values.values()))

    def rank(column: Column) -> tuple[bool, bool, bool, float]:
        is_sparse = bool(2 * filled(column).sum() < log.size)
        delay = float(np.nansum(values[column] - earliest))
        return is_sparse, mentions(column.header, "log_closed"), not mentions(column.header, "log_occurred"), delay

    return sorted(columns, key=rank)


def moments(log: Log, column: Column) -> Array:
    """Return a column's dates in seconds, only to judge it by: all are NaN if any cannot be read."""
    for dayfirst in (log.table.options["dayfirst"], True):
        try:
            return dates.seconds([without_words(column)], dayfirst, [])[0]
        except DataError:
            continue
    return np.full(len(column.cells), np.nan)
