"""How many repairs each row of a log stands for, and what they cost."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from relkit.app.reader import column_types, counts, dates
from relkit.app.reader.cells import MOST_CELLS, Column, Mask
from relkit.app.reader.errors import MOST_OPTIONS, Choice, refusal, require
from relkit.app.reader.numbers import is_numeric
from relkit.app.reader.reading import listed
from relkit.app.reader.repairs import other_work
from relkit.app.reader.repairs.log import Log, blanked, filled, without_words
from relkit.app.reader.words import hint, mentions
from relkit.errors import DataError
from relkit.messages import Message
from relkit.numerics import Array

_SMALL = 100  # a column of counts nearly always has one below this
_CURRENCIES = "$€£₽ "
_NO_COSTS: Choice = {"repair_cost": "none"}, "count the repairs, and use no costs"


def read(log: Log, time: Array) -> tuple[NDArray[np.int64], Array | None]:
    """Return how many rows of the result each row stands for, and the cost of each of them if costs are known."""
    cost = _merge_lines(log, _costs(log, time))
    copies = np.where(log.repairs, _counts(log), log.ends).astype(np.int64)
    return copies, None if cost is None else cost / np.maximum(copies, 1)


def _counts(log: Log) -> Array:
    column = log.table.use.get("count")
    if column is None:
        _ask_about_counts(log)
        return np.ones(log.size)
    column.require(~log.repairs | filled(column), "is not a count of repairs")
    given = counts.read(log.table, blanked(column, ~log.repairs), blanks=True)
    if given.sum() > MOST_CELLS:
        raise DataError(f"There are over {MOST_CELLS:,} repairs in {column.label}. Is it the right column?")
    log.leave_out(log.repairs & (given == 0), f"for a count of 0 in {column.label}")
    return given


def _ask_about_counts(log: Log) -> None:
    """Ask about the columns of small whole numbers that may count repairs."""
    found = [column for column in log.table.left_out if _may_count(log, column)][: MOST_OPTIONS - 1]
    if found and not log.table.given("count"):
        choices: list[Choice] = [({"count": "none"}, "each row is one")]
        choices += [({"count": column.number}, f"{column.label} does") for column in found]
        question = Message("column_counts_repairs", "Does {columns} count repairs?", columns=listed(found, "or"))
        log.table.ask(question, choices, found)


def _may_count(log: Log, column: Column) -> bool:
    numbers = column_types.whole_numbers(column)
    if not column_types.holds_numbers(column) or min(numbers, default=_SMALL) >= _SMALL or hint(column.header):
        return False
    if column.role in ("count", "failures"):
        return True
    if any(mentions(column.header, name) for name in ("log_detail", "log_work_kind", "log_order", "log_machine")):
        return False
    return column.role in ("", "number", "weight") and log.varies(column) and not column_types.holds_labels(column)


def _merge_lines(log: Log, cost: Array | None) -> Array | None:
    """Ask about rows that repeat an order, or a whole dated row. Return the costs, with those of an order added up."""
    table = log.table
    merges = other_work.says(table, other_work.DUPLICATES)
    if not merges and not _may_have_duplicates(log):
        return cost
    whole = pd.DataFrame(dict(enumerate(column.cells for column in [*table.left_out, *table.use.values()])))
    order = _orders(log)
    keys = pd.DataFrame({"system": log.system, "order": order.cells}) if order else whole
    rows = log.repairs & filled(order or log.when)
    repeated = rows & keys.assign(counted=rows).duplicated().to_numpy()
    if not merges:
        _ask_about_repeats(log, repeated, order)
        return cost
    log.leave_out(repeated, "as further lines of one repair")
    if cost is None:
        return None
    lines = pd.Series(np.where(rows & ~whole.duplicated().to_numpy(), cost, 0))  # an exact copy adds no cost
    return np.where(rows, lines.groupby([keys[key] for key in keys]).transform("sum"), cost)


def _orders(log: Log) -> Column | None:
    """Return the column that numbers the work orders."""
    return next((column for column in log.table.left_out if mentions(column.header, "log_order")), None)


def _may_have_duplicates(log: Log) -> bool:
    """Say whether repeats deserve a question. In a bare table, equal rows are the way to write two repairs at once."""
    table = log.table
    if other_work.says(table, other_work.NO_DUPLICATES) or other_work.says(table, "none"):
        return False
    has_details = "repair_cost" in table.use or any(map(log.varies, table.left_out))
    return _orders(log) is not None or (dates.holds_dates(log.when) and has_details)


def _ask_about_repeats(log: Log, repeated: Mask, order: Column | None) -> None:
    if not repeated.any():
        return
    what = f"The order in {order.label}" if order else "The whole of an earlier row"
    template = "{what} is repeated in {rows}. Are those repairs of their own?"
    choices: list[Choice] = [({"not_repairs": other_work.NO_DUPLICATES}, "they are")]
    choices.append(({"not_repairs": other_work.DUPLICATES}, "they are not, so count each once"))
    question = Message("repeated_rows", template, what=what, rows=log.named(repeated))
    log.table.ask(question, choices, [order] if order else [])


def _cost_column(log: Log) -> Column | None:
    table = log.table
    if table.given("repair_cost"):
        return table.use.get("repair_cost")
    found = [column for column in table.free if mentions(column.header, "log_cost") and is_numeric(_bare(column))]
    found.sort(key=lambda column: not mentions(column.header, "log_total"))
    if len(found) > 1:
        found = found[: MOST_OPTIONS - 1]
        question = Message("which_cost", "Which of {columns} is the cost of a repair?", columns=listed(found))
        choices: list[Choice] = [({"repair_cost": column.number}, column.label) for column in found]
        raise refusal(question, [*choices, _NO_COSTS], found)
    return table.take(found, "repair_cost")


def _bare(column: Column) -> Column:
    return without_words(column.rewritten(cell.strip(_CURRENCIES) for cell in column.cells))


def _costs(log: Log, time: Array) -> Array | None:
    """Return each row's cost, or None if there are no costs, or if some repair's is unknown.

    The mean cumulative cost needs every repair's cost, and 0 in place of an unknown one would make it too low.
    """
    table = log.table
    if (column := _cost_column(log)) is None:
        return None
    cost = table.numbers.read(_bare(column))
    if mentions(column.header, "cumulative"):
        table.notes.append(f"The costs in {column.label} are running totals, so each repair's cost is the increase.")
        totals = pd.Series(cost).iloc[np.argsort(time, kind="stable")].dropna()
        cost = totals.groupby(log.system[totals.index]).diff().fillna(totals).reindex(range(log.size)).to_numpy()
    require(column, ~(log.repairs & (cost < 0)), "negative_cost", "is not the cost of a repair, 0 or more", [_NO_COSTS])
    unknown = log.repairs & np.isnan(cost)
    if not unknown.any():
        return cost
    if (value := table.options["blank_cost"]) is not None:
        table.notes.append(f"The unknown cost in {log.named(unknown)} was taken as {value:g}.")
        return np.where(unknown, value, cost)
    choices: list[Choice] = [_NO_COSTS, ({"blank_cost": 0}, "those repairs cost nothing")]
    if (known := cost[log.repairs & ~unknown]).size:
        mean = float(f"{known.mean():.4g}")
        choices.append(({"blank_cost": mean}, "take the mean of the others, which makes the intervals too narrow"))
    template = "There is no cost in {column} for {rows}. What did those repairs cost?"
    question = Message("unknown_costs", template, column=column.label, rows=log.named(unknown))
    if table.given("repair_cost"):
        raise refusal(question, [*choices[1:], _NO_COSTS], [column])
    del table.use["repair_cost"]
    table.ask(question, choices, [column])
    return None
