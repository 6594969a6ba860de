"""Decides which columns count units: one count for each row, or the numbers failed, suspended and inspected."""

import numpy as np

from relkit.app.reader import column_types
from relkit.app.reader.cells import Column
from relkit.app.reader.errors import Choice, refusal
from relkit.app.reader.finders import SIDES, names_times
from relkit.app.reader.numbers import is_numeric
from relkit.app.reader.ranges import holds_ranges
from relkit.app.reader.reading import Reading, listed
from relkit.app.reader.words import is_tally, mentions, plain, word_list
from relkit.errors import DataError
from relkit.messages import Message
from relkit.numerics import Array


def read(table: Reading, column: Column, *, blanks: bool = False) -> Array:
    """Return whole numbers from 0 up."""
    values = table.numbers.read(column)
    values = np.where(np.isnan(values), 0, values) if blanks else values
    column.require((values >= 0) & (values < 1e15) & (values == np.floor(values)), "is not a count: 0, 1, 2 and so on")
    return values


def is_grouped(table: Reading) -> bool:
    """Say whether the lifetimes are given as intervals."""
    return "lower" in table.use or ("time" in table.use and holds_ranges(table.use["time"]))


def is_tallied(table: Reading) -> bool:
    """Say whether the columns of failures and suspensions hold numbers of units, and not ages."""
    return bool(table.use.keys() & set(SIDES) and table.use.keys() & {"time", "lower"})


def choose(table: Reading) -> None:
    """Take the columns that count units."""
    if _is_life_table(table):
        for key in (*SIDES, "inspected"):
            table.add(key, table.with_role(key))
    if table.given("count") or "inspected" in table.use:
        return
    sides = [table.use[key] for key in SIDES if key in table.use]
    already_counted = is_tallied(table) and not all(map(column_types.holds_codes, sides))
    if already_counted and (found := table.with_role("count")):
        raise unclear(table, found[0])
    table.add("count", table.with_role("count"))
    if "count" not in table.use:
        for column in filter(is_numeric, table.with_role("number")):
            _judge_number_column(table, column, already_counted=already_counted)


def _judge_number_column(table: Reading, column: Column, *, already_counted: bool) -> None:
    """Take a column with a header such as "n" for row numbers or for the count, or ask which it is."""
    grouped = is_grouped(table)
    if column_types.holds_row_numbers(column, least=2):
        if grouped and not already_counted and column.number != 1:
            raise unclear(table, column)
        table.notes.append(f"Took {column.label} for row numbers.")
        return
    all_distinct = len(column.words()[1]) == table.size > 1
    if already_counted or (all_distinct and not grouped):
        raise unclear(table, column)
    table.add("count", [column])


def _is_life_table(table: Reading) -> bool:
    """Say whether the columns headed as failures or suspensions count them, and are not a status of 1 and 0."""
    if not table.use.keys() & {"time", "lower"} or "status" in table.use:
        return False
    if table.use.keys() & {*SIDES, "inspected"}:
        return True
    found = [column for column in table.with_role(*SIDES, "inspected") if is_numeric(column) or not column.first(1)]
    if len({column.role for column in found if is_numeric(column)}) > 1:
        return True
    if table.with_role("status") or table.given("failed", "censored") or not found:
        return False
    return _counts_by_interval(table, found) if is_grouped(table) else _counts_by_time(table, found)


def _counts_by_time(table: Reading, found: list[Column]) -> bool:
    """Beside plain times, only a header such as "No. of failures" shows a count, if no other column is left."""
    column = found[0]
    is_headed_as_count = column.role == "failures" and is_tally(column.header)
    return table.free == found and is_headed_as_count and column_types.holds_numbers(column)


def _counts_by_interval(table: Reading, found: list[Column]) -> bool:
    """Beside intervals, a column of failures is a count, unless it holds only 0 and 1 and could be a status."""
    if len(found) > 1:
        return True
    column = found[0]
    if column.role != "failures":
        return False
    if not column_types.holds_codes(column):
        return True
    all_closed = all(other.cells.all() and "inf" not in other.vocabulary() for other in table.columns)
    is_plural = is_tally(column.header) or plain(column.header) in word_list("several_failures")
    return all_closed and is_plural


def not_a_count(table: Reading) -> Choice:
    """Return the choice by which no further column counts units."""
    return {"count": "none"}, "it is not needed" if is_tallied(table) else "each row is one unit"


def choices(table: Reading, column: Column) -> list[Choice]:
    """Return the ways in which a column could count units."""
    if is_tallied(table):
        missing = {"inspected": "inspected", "survivors": "that were suspended", "failures": "that failed"}
        return [
            ({key: column.number}, f"{column.label} counts the units {what}")
            for key, what in missing.items()
            if key not in table.use
        ]
    return [({"count": column.number}, f"{column.label} counts the units")]


def unclear(table: Reading, column: Column, *others: Column) -> DataError:
    """Refuse a column whose header suggests a count, though not surely. The `others` are less likely counts."""
    if mentions(column.header, "cumulative"):
        return DataError(
            f"A running total, as in {column.label}, is not a count. Enter each row's own number under 'Failures'."
        )
    found = [column, *others]
    question = Message("unclear_count", "It is not clear whether {column} counts units.", column=listed(found, "or"))
    return refusal(question, [*(way for each in found for way in choices(table, each)), not_a_count(table)], found)


def require_none_missed(table: Reading) -> None:
    """Refuse a table in which a column that may count units was taken for the status, or was left unused."""
    if "status" in table.use and not table.given("status", "failed", "censored"):
        _refuse_counts_as_status(table, table.use["status"])
    if table.use.keys() & {"count", "inspected"} or table.given("count"):
        return
    roles = ["weight", *SIDES]
    if is_grouped(table) and not table.use.keys() & {"status", *SIDES}:  # intervals alone usually come with a count
        roles += ["", "time_like"]
    if found := list(filter(_may_count, table.with_role(*roles))):
        found.sort(key=lambda column: (not column.role, min(column_types.whole_numbers(column))))
        raise unclear(table, *found)


def _may_count(column: Column) -> bool:
    is_index = column.number == 1 and column_types.holds_row_numbers(column, least=2)
    is_whole = bool(column_types.whole_numbers(column)) and column_types.holds_numbers(column)
    return is_whole and not is_index and not names_times(column)


def _refuse_counts_as_status(table: Reading, column: Column) -> None:
    if not column_types.whole_numbers(column) or column_types.holds_codes(column):
        return
    question = Message("unclear_column", "It is not clear what {column} holds.", column=column.label)
    if column.role == "survivors":
        raise DataError(question, "If it is how many were still on test, add a column of failures.")
    if column.role == "failures" and "time" in table.use:
        as_counts = {"time": table.use["time"].number, "failures": column.number}
        offered: list[Choice] = [
            (as_counts, "the number that failed at each time"),
            ({"time": column.number}, "ages"),
        ]
        if len(column.vocabulary()) == 2:
            offered.append(({"status": column.number}, "status codes"))
        raise refusal(question, offered, [column])


def suspensions(table: Reading, failed: Array) -> Array:
    """Return the number suspended in each row. The column may give that, or the number still on test."""
    column = table.use["survivors"]
    left = read(table, column, blanks=True)
    drop = -np.diff(left)
    if (
        table.given("survivors")
        or mentions(column.header, "suspension")
        or column_types.holds_codes(column)
        or not drop.any()
    ):
        return left
    if np.array_equal(drop, failed[1:]):
        table.notes.append(
            f"As {column.label} falls by each row's failures, only its last number counts as suspensions."
        )
        return np.where(np.arange(table.size) == table.size - 1, left, 0.0)
    if np.array_equal(drop, np.diff(failed)) and table.size > 2:
        raise DataError(f"The failures and {column.label} look like running totals. Enter each row's own numbers.")
    if np.array_equal(drop, failed[:-1]) or (table.size > 2 and (drop >= 0).all() and left[-1] > 0):
        template = "It is not clear whether {column} counts the units still on test, or those that left in each row."
        question = Message("at_risk_or_suspended", template, column=column.label)
        offered: list[Choice] = [
            ({"survivors": column.number}, "those that left"),
            ({"inspected": column.number, "checked_every": "row"}, "those on test before each row's failures"),
        ]
        raise refusal(question, offered, [column])
    return left


def inspected(table: Reading, failed: Array) -> tuple[Array, Array, bool]:
    """Return each row's failures and suspensions, and whether the rows follow one batch through its inspections."""
    column = table.use["inspected"]
    units = read(table, column)
    column.require(units >= failed, "is fewer than the failures in that row")
    totals = table.size > 2 and not np.ptp(units) and (np.diff(failed) >= 0).all()  # the failures may be running totals
    new = np.diff(failed, prepend=0) if totals else failed
    left = units - failed - np.append((units - failed + new)[1:], 0)
    followed = table.options["checked_every"] == "row"
    if not table.given("checked_every") and table.size > 1 and (left >= 0).all():
        followed = not totals and (is_grouped(table) or not left[:-1].any())
        same_units = "the same units, with failures as running totals" if totals else "the same units"
        offered: list[Choice] = [
            ({"checked_every": "once"}, "other units in each row"),
            ({"checked_every": "row"}, same_units),
        ]
        if not followed and table.size > 2:
            template = "Does {column} count one batch that was inspected repeatedly?"
            table.ask(Message("one_batch_inspected", template, column=column.label), offered, [column])
    column.require(
        np.append(True, left[:-1] >= 0) | (not followed), "is more than the number that passed the previous inspection"
    )
    return (new, left, True) if followed else (failed, units - failed, False)
