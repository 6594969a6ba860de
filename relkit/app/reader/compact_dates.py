"""Dates without separators, such as 20240131 and 20240131T0830, which may also be serial or order numbers.

A column of them is rewritten with separators, so that every later step sees ordinary dates. If neither its header nor
a keyword says that it holds dates, every cell must be a date that exists, and `Reading` asks before relying on it.
"""

import re
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from relkit.app.reader.cells import Column
from relkit.app.reader.words import BLANK, hint, mentions, split_unit

_YEAR_FIRST = re.compile(
    r"((?:19|20)\d\d)([01]\d)([0-3]\d)"
    r"(?:[T _-]?([01]\d|2[0-3]):?([0-5]\d)(?::?([0-5]\d(?:\.\d+)?))?(Z|[-+]\d\d:?\d\d)?)?"
)
_YEAR_LAST = re.compile(r"([0-3]?\d)([0-3]\d)((?:19|20)\d\d)")  # a workbook's numbers lose their first zero
_NO_DATE = re.compile(r"0+|9999(?:1231|9999)\d*")
_CELLS_JUDGED = 20


def separated(cell: str) -> str:
    """Write a compact date that starts with its year as 2024-01-31. Return any other cell as it is."""
    if not (parts := _YEAR_FIRST.fullmatch(cell)):
        return cell
    year, month, day, hour, minute, second, zone = parts.groups("")
    return f"{year}-{month}-{day}" + (f" {hour}:{minute}:{second or '00'}{zone}" if hour else "")


def is_headed_as_dates(column: Column) -> bool:
    """Say whether a header speaks of dates. "Order date" does, and "Installation no" does not."""
    if mentions(column.header, "log_date") or mentions(column.header, "short_for_date"):
        return True
    is_event = mentions(column.header, "log_installed") or mentions(column.header, "removal_date")
    return (is_event or column.role in ("start", "end")) and not _is_headed_as_numbers(column)


def _is_headed_as_numbers(column: Column) -> bool:
    subjects = ("serial", "log_order", "log_machine", "log_identity", "money")
    if column.role in ("unit", "count", "number") or any(mentions(column.header, each) for each in subjects):
        return True
    return hint(column.header) in ("harmless", "meter") or bool(split_unit(column.header)[1])


def as_dates(column: Column, *, named: bool = False) -> Column:
    """Return a column with separators in its compact dates, or itself. `named` says that a keyword gave it times."""
    first = [cell for cell in column.first(_CELLS_JUDGED) if _is_value(cell)]
    if first and not any(_YEAR_FIRST.fullmatch(cell) or _YEAR_LAST.fullmatch(cell) for cell in first):
        return column
    if not (written := _separated_cells(column, named=named)):
        return column
    written |= {cell: "9999-12-31" for cell in pd.unique(column.cells) if _NO_DATE.fullmatch(cell)}
    rewritten = column.rewritten(written.get(cell, cell) for cell in column.cells)
    return replace(rewritten, exact=np.zeros_like(column.exact))


def _separated_cells(column: Column, *, named: bool) -> dict[str, str]:
    """Return each distinct compact date with its separators, or nothing if the column holds other numbers."""
    cells = list(filter(_is_value, pd.unique(column.cells)))
    written = {cell: separated(cell) for cell in cells if _YEAR_FIRST.fullmatch(cell)}
    if is_headed_as_dates(column):  # a mistyped date is refused later, with its row
        year_last = {cell: "/".join(parts.groups()) for cell in cells if (parts := _YEAR_LAST.fullmatch(cell))}
        written = max(written, year_last, key=len)
        return written if 2 * len(written) > len(cells) else {}
    may_be_dates = named or not _is_headed_as_numbers(column)
    return written if may_be_dates and len(written) == len(cells) and all(map(_exists, written.values())) else {}


def _is_value(cell: str) -> bool:
    return cell.lower() not in BLANK and any(map(str.isdigit, cell)) and not _NO_DATE.fullmatch(cell)


def _exists(written: str) -> bool:
    try:
        date.fromisoformat(written[:10])
    except ValueError:
        return False
    return True


def in_keywords(options: dict[str, Any]) -> dict[str, Any]:
    """Return the keywords with separators in their compact dates, as in `as_of=20241231`."""
    given = {key: str(options[key]).removesuffix(".0") for key in ("start", "entry", "as_of")}
    return options | {key: separated(text) for key, text in given.items() if _YEAR_FIRST.fullmatch(text)}
