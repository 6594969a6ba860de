"""Finds the columns that give each system's start, entry and end.

Such a column has one value for each system. A later date that varies within a system is the close of a job, and is
never an end.
"""

import numpy as np

from relkit.app.reader import column_types, dates
from relkit.app.reader.ambiguity_checks import EARLY
from relkit.app.reader.cells import Column
from relkit.app.reader.errors import MOST_OPTIONS, Choice, refusal
from relkit.app.reader.numbers import is_numeric
from relkit.app.reader.repairs.log import Log, filled, without_words
from relkit.app.reader.repairs.roles import is_headed_as_ages, is_number, moments
from relkit.app.reader.words import hint, mentions
from relkit.messages import Message
from relkit.numerics import Array


def choose(log: Log) -> None:
    """Take the columns of entries, starts and ends that no keyword has named."""
    _take_numbered_entry(log)
    if dates.holds_dates(log.when):
        _choose_start_dates(log)
    else:
        _ask_about_first_readings(log)
    if not log.table.given("end") and "end" not in log.table.use:
        _choose_end(log)


def earlier(log: Log) -> list[Column]:
    """Return the free columns that give each system one time, which is not after any of its events."""
    return [column for column in _constant(log) if _precedes(_values(log, column), _values(log, log.when))]


def later(log: Log) -> list[Column]:
    """Return the free columns that give each system one time, which is not before any of its events."""
    return [column for column in _constant(log) if _precedes(_values(log, log.when), _values(log, column))]


def _constant(log: Log) -> list[Column]:
    if dates.holds_dates(log.when):
        found = [column for column in log.table.left_out if dates.holds_dates(column)]
    else:
        found = [column for column in log.table.left_out if _may_hold_ages(column)]
    return [column for column in found if not log.varies(column)]


def _may_hold_ages(column: Column) -> bool:
    if not column_types.holds_numbers(column) or mentions(column.header, "log_cost"):
        return False
    is_label = column_types.holds_labels(column) or column_types.holds_years(column)
    is_label = is_label and not is_headed_as_ages(column)  # a fleet's readings may lie close together
    return column.role in ("start", "end", "entry") or (hint(column.header) in ("", "meter") and not is_label)


def _values(log: Log, column: Column) -> Array:
    return moments(log, column) if dates.holds_dates(column) else log.table.sample(without_words(column))


def _precedes(first: Array, second: Array) -> bool:
    return bool((first < second).any() and not (first > second).any())


def _take_numbered_entry(log: Log) -> None:
    """Take `entry=3` for a column's number if that column has one value for each system. Otherwise it is an age."""
    table = log.table
    if is_number(table.options["entry"]):
        found = [column for column in table.called(table.options["entry"]) if column in table.free]
        found = [column for column in found if is_numeric(column) or dates.holds_dates(column)]
        table.take([column for column in found if not log.varies(column)], "entry")


def _choose_start_dates(log: Log) -> None:
    """Take the dates of installation. A column that no header explains is offered later, if a start is missing."""
    table = log.table
    found = [column for column in table.free if dates.holds_dates(column)]
    table.add("entry", [column for column in found if column.role == "entry" and not log.varies(column)])
    headed = [column for column in found if column.role == "start" and not log.varies(column)]
    installed = [column for column in found if mentions(column.header, "log_installed")]
    constant = [column for column in installed if not log.varies(column)]  # unlike "Back in service"
    table.add("start", constant or installed or headed)


def _ask_about_first_readings(log: Log) -> None:
    """Ask about the columns that give each system one age, below all its others."""
    table = log.table
    if {"system", "time", "event", "entry"} <= {column.header for column in table.columns}:  # a table that relkit wrote
        table.add("entry", [column for column in table.with_role("entry") if not table.given("start")])
    if table.given("start", "entry") or "entry" in table.use:
        return
    least = EARLY * np.median(np.nan_to_num(_values(log, log.when)))
    found = [
        column for column in earlier(log) if _is_headed_as_start(column) or np.nanmax(_values(log, column)) >= least
    ]
    if not found:
        return
    found.sort(key=lambda column: not _is_headed_as_start(column))
    choices: list[Choice] = []
    for column in found[: (MOST_OPTIONS - 1) // 2]:
        as_start: Choice = {"start": column.number}, f"it was new at {column.label}, so count ages from there"
        as_entry: Choice = {"entry": column.number}, f"it had the age in {column.label} when the log began"
        choices += [as_entry, as_start] if column.role == "entry" else [as_start, as_entry]
    unused: Choice = {"start": "none"}, "it began at 0"
    template = "Each system has one number in {column}, below its times. Did its record begin there?"
    question = Message("column_gives_start", template, column=found[0].label)
    if _is_headed_as_start(found[0]):
        raise refusal(question, [*choices, unused], found)
    table.ask(question, [unused, *choices], found)


def _is_headed_as_start(column: Column) -> bool:
    return column.role in ("entry", "start") or mentions(column.header, "log_installed")


def _choose_end(log: Log) -> None:
    """Take the column of ends if its header and its cells agree, and ask if only one of them suggests it."""
    table = log.table
    headed = [column for column in table.free if _is_headed_as_end(log, column)]
    if len(headed) == 1 and not _may_close_jobs(log, headed[0]):
        table.use["end"] = headed[0]
        return
    found = list(dict.fromkeys(headed + later(log)))
    if not found or log.any_of_system(log.ends)[log.in_fleet].all():
        return
    choices: list[Choice] = [({"end": column.number}, f"{column.label} ends its system's record") for column in found]
    no_end: Choice = {"end": "none"}, "it does not; it may be the close of the job"
    question = Message(
        "column_gives_end", "Does {column} say when a system's observation ended?", column=found[0].label
    )
    if table.given("as_of"):
        table.ask(question, [no_end, *choices], found)
    elif headed:  # any others are offered when an end is found to be missing
        raise refusal(question, [*choices, no_end], found)


def _is_headed_as_end(log: Log, column: Column) -> bool:
    if column.role != "end" and not mentions(column.header, "log_retired"):
        return False
    if dates.holds_dates(column) != dates.holds_dates(log.when) or column_types.holds_codes(column):
        return False
    return bool(filled(without_words(column)).any()) and not log.varies(column)


def _may_close_jobs(log: Log, column: Column) -> bool:
    """Say whether end dates may be those of jobs, since no system has two rows that would show the difference."""
    return dates.holds_dates(column) and not log.repeats(column) and not mentions(column.header, "log_retired")
