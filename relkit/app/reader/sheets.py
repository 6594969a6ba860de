"""A sheet of a workbook in any format: its values, and what else a person sees in it."""

import zipfile
from array import array
from dataclasses import dataclass, field
from datetime import timedelta
from io import BytesIO
from itertools import pairwise
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from relkit.app.reader.cells import DAYS_OF_DATES, CellLook, Formats, check_extent
from relkit.errors import DataError

MOST_UNPACKED = 2**30
MOST_ELEMENTS = 2_000_000  # of XML that are held at once, which is many times what the widest row has
DAMAGED = "The file is damaged, cut short, or not an xlsx, xls or ods workbook."
LOCKED = "The workbook is protected by a password. Save a copy without one."
TOO_INTRICATE = "The workbook holds too much besides its cells. Save the table alone, as CSV."
_DAYS_TO_1904 = 1462  # between the origins of Excel's two date systems
_MILLISECONDS_A_DAY = 86_400_000
_MARGIN = 2  # columns to the right of the values, in which an empty cell may be coloured to mark its row


PLAIN = CellLook()


@dataclass
class Sheet:
    """The values of a sheet, its hidden rows, the top, bottom and column of merged cells, and the cells' formats.

    Rows and columns count from 0. `formats_read` is False if some of the formats were damaged. `zero_formulas` has
    the rows of the formulas in each column where all of them have the result 0.
    """

    values: NDArray[Any] = field(default_factory=lambda: np.empty((0, 1), dtype=object))
    hidden: list[range] = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    looks: dict[CellLook, int] = field(default_factory=lambda: {PLAIN: 0})  # each with its number
    formats_read: bool = True
    zero_formulas: dict[int, list[int]] = field(default_factory=dict)
    _calculated: set[int] = field(default_factory=set)  # the columns in which a formula has another result
    _painted: "array[int]" = field(default_factory=lambda: array("i"))  # five numbers for each call of `paint`

    def add_formula(self, row: int, column: int, *, is_zero: bool) -> None:
        """Record a formula, and whether its saved result is 0."""
        if not is_zero:
            self._calculated.add(column)
            self.zero_formulas.pop(column, None)
        elif column not in self._calculated:
            self.zero_formulas.setdefault(column, []).append(row)

    def paint(self, look: CellLook, row: int, column: int, height: int = 1, width: int = 1) -> None:
        """Record the format of a cell, or of a rectangle of cells."""
        if look != PLAIN:
            self._painted.extend((self.looks.setdefault(look, len(self.looks)), row, column, height, width))

    def formats(self) -> Formats | None:
        """Return the format of each cell, or None if all are plain."""
        if not self._painted:
            return None
        height, width = self.values.shape
        numbers = np.zeros((height, width + _MARGIN), dtype=np.min_scalar_type(len(self.looks)))
        for at in range(0, len(self._painted), 5):
            number, row, column, rows, columns = self._painted[at : at + 5]
            numbers[row : row + rows, column : column + columns] = number
        for top, bottom, column in self.merged:
            if top < height and column < width:
                numbers[top : bottom + 1, column] = numbers[top, column]
        return Formats(numbers, list(self.looks))


class Book(Protocol):
    """A workbook. `visible` has the name of each sheet, and whether it is shown."""

    visible: dict[str, bool]

    def sheet(self, name: str) -> Sheet:
        """Read a sheet."""

    def first_rows(self, name: str, rows: int) -> NDArray[Any]:
        """Return enough of the values in the first rows of a sheet to tell whether they hold a number or a date."""


class ExcelValues:
    """The values of an xlsx or xls workbook, from python-calamine, which is fast but knows nothing of formats."""

    def __init__(self, data: bytes) -> None:
        import python_calamine as calamine

        try:
            self._book = calamine.CalamineWorkbook.from_filelike(BytesIO(data))
        except calamine.PasswordError:
            raise DataError(LOCKED) from None
        sheets = [entry for entry in self._book.sheets_metadata if entry.typ == calamine.SheetTypeEnum.WorkSheet]
        self.visible = {entry.name: entry.visible == calamine.SheetVisibleEnum.Visible for entry in sheets}

    def load(self, name: str, sheet: Sheet, rows: int | None = None) -> Sheet:
        """Give a sheet its values and its merged cells."""
        parsed = self._book.get_sheet_by_name(name)
        if parsed.end is not None:
            check_extent(parsed.end[0] + 1, parsed.end[1] + 1)
            sheet.merged = [(top, end[0], left) for (top, left), end in parsed.merged_cell_ranges or ()]
            sheet.values = np.array(parsed.to_python(skip_empty_area=False, nrows=rows), dtype=object)
        return sheet


def correct(sheet: Sheet, corrections: list[tuple[int, int, Any]]) -> None:
    """Put values at their rows and columns. They may lie outside the sheet, as python-calamine omits some cells."""
    if not corrections:
        return
    height, width = sheet.values.shape
    more_rows = max(0, max(row for row, _, _ in corrections) + 1 - height)
    more_columns = max(0, max(column for _, column, _ in corrections) + 1 - width)
    check_extent(height + more_rows, width + more_columns)
    if more_rows or more_columns:
        sheet.values = np.pad(sheet.values, ((0, more_rows), (0, more_columns)), constant_values=np.array(None))
    for row, column, value in corrections:
        sheet.values[row, column] = value


def open_archive(data: bytes) -> zipfile.ZipFile:
    """Open an xlsx or ods file, unless it is too large or locked."""
    archive = zipfile.ZipFile(BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED:
        raise DataError("The workbook unpacks to more than the limit of 1 GB. Save the table alone, as CSV.")
    if "xl/workbook.bin" in archive.namelist():
        raise DataError("The workbook is in the xlsb format. Save it as xlsx or CSV.")
    if any(part.flag_bits & 1 for part in archive.infolist()):
        raise DataError(LOCKED)
    return archive


def is_clock(number_format: str) -> bool:
    """Say whether an Excel number format shows a time and no date, as h:mm and [h]:mm do."""
    from openpyxl.styles import numbers

    code = numbers.STRIP_RE.sub("", number_format.lower())  # without quoted text, colours and locales
    code = "".join(letter for before, letter in pairwise(" " + code) if before not in "\\_*")  # or escaped letters
    return bool(numbers.is_datetime(code) == "time" or numbers.is_timedelta_format(code))


def clock_value(days: float, *, from_1904: bool) -> timedelta | float:
    """Return the number in a cell that shows only a time. If it is long enough to be a date, it counts from 1900."""
    if not abs(days) < timedelta.max.days:
        return days
    if from_1904 and int(days) + _DAYS_TO_1904 in DAYS_OF_DATES:
        days += _DAYS_TO_1904
    return timedelta(milliseconds=round(days * _MILLISECONDS_A_DAY))
