"""Decides which suspensions are no longer in service. That changes no fit, but a forecast leaves them out."""

import numpy as np

from relkit.app.reader import dates, layout, row_numbers
from relkit.app.reader.cells import Column, Mask
from relkit.app.reader.dates import DAY
from relkit.app.reader.reading import Reading
from relkit.app.reader.words import BLANK, NO, YES, mentions
from relkit.data.life_data import REMOVED_COLUMN, WARRANTY_COLUMN
from relkit.numerics import Array

_MOST_ROWS_NAMED = 8


def removed_by_end_date(table: Reading, last: Column, end: Array, dated: Mask, is_open: Mask, as_of: float) -> Mask:
    """Return those of the `dated` suspensions whose date is that of a removal.

    Such a date may instead be when the unit was last seen running, or when the table was extracted. So it counts as a
    removal only if the status says so, or if the table marks the units in service in another way: by an open end, by
    a status such as "running", or by the date of the extract under a header such as "Removed".
    """
    said_running = dated & _status_mentions(table, "in_service")
    said_removed = dated & _status_mentions(table, "out_of_service")
    day = end // DAY
    if np.isnan(as_of):  # the table's last day is that of the extract if several suspensions share it
        at_extract = dated & (day == day.max()) & (np.sum(dated & (day == day.max())) > 1)
    else:
        at_extract = dated & (day == as_of // DAY)
    unsaid = dated & ~said_running & ~said_removed & ~at_extract
    has_other_mark = is_open.any() or said_running.any() or (at_extract.any() and mentions(last.header, "removal_date"))
    if has_other_mark and not mentions(last.header, "last_seen"):
        return _noted(table, last, said_removed | unsaid)
    if (unsaid & (day < day.max())).any():
        table.notes.append(f"A suspension's date in {last.label} is taken as when it was last seen in service.")
    return _noted(table, last, said_removed)


def removed_by_column(table: Reading, suspended: Mask) -> Mask | None:
    """Return the suspensions with a date in a column of removal dates, beside lifetimes that come from elsewhere.

    If every suspension has one, the column does not tell the units in service from the others.
    """
    for column in table.free:
        if mentions(column.header, "removal_date") and dates.holds_dates(column):
            removed = suspended & np.array([*map(dates.is_date, dates.without_placeholders(column).cells)])
            if (suspended & ~removed).any():
                return _noted(table, column, removed)
    return None


def _status_mentions(table: Reading, name: str) -> Mask:
    """Return the rows whose status has a match for one of the known patterns."""
    if "status" not in table.use:
        return np.zeros(table.size, dtype=bool)
    codes, seen = table.use["status"].words()
    return np.array([mentions(word, name) for word in seen])[codes]


def _noted(table: Reading, column: Column, removed: Mask) -> Mask:
    if removed.any():
        rows = row_numbers.named(column.rows[removed], _MOST_ROWS_NAMED)
        table.notes.append(f"Suspensions with a removal date in {column.label} are no longer in service: {rows}.")
    return removed


def exported_columns(table: Reading) -> dict[str, Column]:
    """Return the columns in which `LifeData.to_frame` wrote the removals and the warranty limit, by their headers."""
    if not layout.exported(table):
        return {}
    return {column.header: column for column in table.columns if column.header in (REMOVED_COLUMN, WARRANTY_COLUMN)}


def exported_removals(table: Reading) -> Mask | None:
    """Return the removals in a table that `LifeData.to_frame` wrote, if it has any."""
    if (column := exported_columns(table).get(REMOVED_COLUMN)) is None:
        return None
    codes, seen = column.words()
    column.require(np.array([word in YES | NO | BLANK for word in seen])[codes], "is neither true nor false")
    table.notes.append(f"Suspensions marked in {column.label} are no longer in service.")
    return np.array([word in YES for word in seen])[codes]


def exported_warranty(table: Reading) -> float | None:
    """Return the warranty limit in a table that `LifeData.to_frame` wrote, if it has one."""
    if (column := exported_columns(table).get(WARRANTY_COLUMN)) is None:
        return None
    ages = table.numbers.read(column)
    column.require((ages > 0) & (ages == ages[0]), "is not a warranty limit, which is one age above 0 for all rows")
    table.notes.append(f"Forecasts stop at the warranty limit, an age of {ages[0]:g}.")
    return float(ages[0])
