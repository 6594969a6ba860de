"""Cells as text, with the row numbers that the user sees."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from relkit.app.reader.words import UNSAVED, plain, role, shown
from relkit.errors import DataError
from relkit.messages import Message, Words

Mask: TypeAlias = NDArray[np.bool_]
Texts: TypeAlias = NDArray[Any]
MOST_CELLS = 10_000_000
BLOCK = 2**16  # so many rows or characters are worked on at once, since a copy of them all may fill the memory
FULL_WIDTH = re.compile("[\uff01-\uff5e]")
FULL_WIDTH_OFFSET = 0xFEE0  # from an ASCII character to its full-width form in Chinese and Japanese text
NARROW = {code + FULL_WIDTH_OFFSET: code for code in range(0x21, 0x7F)} | {0x3000: 0x20}
DAYS_OF_DATES = range(36526, 54789)  # as days since 1900 these are the years 2000 to 2049; no duration is so long
_MOST_DISTINCT = 50  # a column is judged by so many of its distinct cells


class CellLook(NamedTuple):
    """The format of a cell, as far as it may mark a row. A colour is RRGGBB, or empty for the default."""

    fill: str = ""
    font: str = ""
    struck: bool = False


class Formats(NamedTuple):
    """The looks of a sheet's cells, and for each cell the place of its own in that list. The first look is plain."""

    numbers: NDArray[np.unsignedinteger]
    looks: list[CellLook]


@dataclass
class Grid:
    """A rectangle of trimmed text.

    `exact` marks the cells that were stored as numbers, whose decimal mark is therefore a point. `rows` holds the row
    numbers that the user sees, and `widths` the number of cells in each line of a text file.
    """

    cells: Texts
    exact: Mask
    rows: NDArray[np.integer]
    widths: NDArray[np.integer] | None = None
    delimiter: str = ""
    formats: Formats | None = None  # of the whole sheet, with any rows that were left out


@dataclass(eq=False)
class Column:
    """The cells under one header. `number` counts from 1. If they were rewritten, `original` has the file's."""

    header: str
    number: int
    cells: Texts
    exact: Mask
    rows: NDArray[np.integer]
    original: Texts | None = None

    @property
    def role(self) -> str:
        """What the header stands for."""
        return role(self.header) if self.header else ""

    @property
    def label(self) -> str:
        """The column as a message names it."""
        return f"column {shown(self.header) if self.header else self.number}"

    def rewritten(self, cells: Iterable[str]) -> "Column":
        """Return the column with other text to read. Its errors still quote the file."""
        original = self.cells if self.original is None else self.original
        return replace(self, cells=np.fromiter(cells, object), original=original)

    def part(self, rows: slice) -> "Column":
        """Return some of the rows."""
        return Column(self.header, self.number, self.cells[rows], self.exact[rows], self.rows[rows])

    def first(self, number: int) -> list[str]:
        """Return the first cells that are not blank."""
        return list(islice(filter(None, self.cells), number))

    def blocks(self) -> Iterator["Column"]:
        """Yield the column in short pieces."""
        for start in range(0, len(self.cells), BLOCK):
            at = slice(start, start + BLOCK)
            original = None if self.original is None else self.original[at]
            yield Column(self.header, self.number, self.cells[at], self.exact[at], self.rows[at], original)

    def words(self) -> tuple[NDArray[np.int32], list[str]]:
        """Return a code for each row, and the plain word that each code stands for."""
        codes, distinct = pd.factorize(self.cells)
        return codes.astype(np.int32), [plain(cell) for cell in distinct]

    @cached_property
    def _distinct(self) -> list[str]:
        seen: dict[str, None] = {}
        for block in self.blocks():
            seen |= dict.fromkeys(block.cells.tolist())
            if len(seen) >= _MOST_DISTINCT:
                break
        return list(seen)[:_MOST_DISTINCT]

    def vocabulary(self) -> set[str]:
        """Return the plain words of the column, or the first 50 of them."""
        return {plain(cell) for cell in self._distinct}

    def problem(self, row: int, reason: str) -> str:
        """Return the sentence that names a cell and says what is wrong with it."""
        text = (self.cells if self.original is None else self.original)[row]
        place = f"Row {self.rows[row]}, {self.label}"
        if text == UNSAVED:
            remedy = "Open the workbook in Excel, or recalculate it in LibreOffice with Ctrl+Shift+F9, and save it."
            return f"{place}: a formula has no saved result, as it was never calculated. {remedy}"
        cell = shown(text) if text else "a blank cell"
        return f"{place}: {cell} {reason}."

    def refuse(self, row: int, reason: str, *advice: Words) -> DataError:
        """Return the error for a cell."""
        return DataError(Message("bad_cell", "{problem}", problem=self.problem(row, reason)), *advice)

    def require(self, valid: Any, reason: str, *advice: Words) -> None:
        """Refuse the first cell that is not valid."""
        if not np.all(valid):
            raise self.refuse(int(np.argmin(valid)), reason, *advice)


def check_extent(height: int, width: int, most: int = MOST_CELLS) -> None:
    """Refuse a range that would fill the memory."""
    if height * width > most:
        raise DataError(
            f"The table spans {height:,} rows by {width:,} columns, over the limit of {most:,} cells. "
            "Delete stray cells far from the data, or copy the table to a new file."
        )


def from_values(values: Texts, first_row: int) -> Grid:
    """Write the values in a sheet or a DataFrame as text."""
    flat = values.ravel().tolist()
    cells = np.array([_text(value) for value in flat], dtype=object).reshape(values.shape)
    exact = np.array([isinstance(value, float | np.floating) for value in flat], dtype=bool).reshape(values.shape)
    return Grid(cells, exact & (cells != ""), np.arange(len(values)) + first_row)


def trimmed(cell: str) -> str:
    """Strip a cell's outer spaces. Convert full-width characters if that makes the whole cell ASCII."""
    narrow = cell if cell.isascii() else cell.translate(NARROW)
    return (narrow if narrow.isascii() else cell).strip()


def _text(value: Any) -> str:
    if isinstance(value, str):
        return trimmed(value)
    if isinstance(value, float | np.floating):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if type(value) is timedelta and value.days == 0:  # it may be a time of day
        return (datetime(2000, 1, 1) + value).time().isoformat()
    if isinstance(value, date) and (value.year, value.month) < (1900, 3):  # a duration in a cell formatted as a clock
        value = datetime.fromisoformat(value.isoformat()) - datetime(1899, 12, 31)
    if isinstance(value, timedelta) and value.days in DAYS_OF_DATES:  # a date in a cell that shows only its time
        return str(datetime(1899, 12, 30) + value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(value).total_seconds(), 60)
        sign = "-" if value < timedelta(0) else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value)
