"""Reads an xls workbook: hidden rows and formats with xlrd, and the values with python-calamine."""

from functools import cache
from io import StringIO
from typing import Any

import xlrd
from numpy.typing import NDArray

from relkit.app.reader.cells import CellLook
from relkit.app.reader.sheets import ExcelValues, Sheet, clock_value, correct, is_clock
from relkit.app.reader.words import UNSAVED


class Xls:
    """An xls workbook. The format itself limits a sheet to 65,536 rows by 256 columns."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._values = ExcelValues(data)
        self.visible = self._values.visible

    def first_rows(self, name: str, rows: int) -> NDArray[Any]:
        """Return the values in the first rows of a sheet."""
        return self._values.load(name, Sheet(), rows).values

    def sheet(self, name: str) -> Sheet:
        """Read a sheet."""
        sheet = self._values.load(name, Sheet())
        try:
            with xlrd.open_workbook(
                file_contents=self._data,
                formatting_info=True,
                on_demand=True,
                ragged_rows=True,
                ignore_workbook_corruption=True,
                logfile=StringIO(),
            ) as book:
                corrections = _read_formats(book, book.sheet_by_name(name), sheet)
        except MemoryError:
            raise
        except Exception:  # xlrd is stricter than python-calamine, and raises errors of many types
            sheet.formats_read = False
        else:
            correct(sheet, corrections)
        return sheet


def _read_formats(book: Any, source: Any, sheet: Sheet) -> list[tuple[int, int, Any]]:
    """Give a sheet its hidden rows and formats, and return the values that python-calamine does not get right."""
    style = cache(lambda number: _style(book, number))
    corrections: list[tuple[int, int, Any]] = []
    sheet.hidden = [range(row, row + 1) for row, info in sorted(source.rowinfo_map.items()) if info.hidden]
    for row in range(source.nrows):
        for column, (kind, value) in enumerate(zip(source.row_types(row), source.row_values(row), strict=True)):
            if kind == xlrd.XL_CELL_EMPTY:
                continue
            look, shows_clock = style(source.cell_xf_index(row, column))
            sheet.paint(look, row, column)
            if kind == xlrd.XL_CELL_ERROR:
                corrections.append((row, column, xlrd.error_text_from_code.get(value, "#N/A")))
            elif shows_clock and kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                corrections.append((row, column, clock_value(value, from_1904=bool(book.datemode))))
    return corrections + _never_calculated(book, source)


def _never_calculated(book: Any, source: Any) -> list[tuple[int, int, Any]]:
    """Mark the formulas of a workbook from xlwt, which stores empty text for every result.

    xlrd does not say which cells are formulas, but empty text can only be a result if it is not among the workbook's
    strings. A spreadsheet program, whose results can be trusted, saves the name of its user, and xlwt does not.
    """
    strings = getattr(book, "_sharedstrings", [""])  # not a public name, so it may go
    if book.user_name or "" in strings:
        return []
    return [
        (row, column, UNSAVED)
        for row in range(source.nrows)
        for column, value in enumerate(source.row_values(row))
        if value == "" and source.cell_type(row, column) == xlrd.XL_CELL_TEXT
    ]


def _style(book: Any, number: int) -> tuple[CellLook, bool]:
    """Return the look of a style, and whether it shows a number as a time with no date."""
    style = book.xf_list[number]
    font = book.font_list[style.font_index]
    fill = _colour(book, style.background.pattern_colour_index) if style.background.fill_pattern else ""
    look = CellLook(fill, _colour(book, font.colour_index), bool(font.struck_out))
    number_format = book.format_map.get(style.format_key)
    return look, number_format is not None and is_clock(number_format.format_str or "")


def _colour(book: Any, index: int) -> str:
    return bytes(book.colour_map.get(index) or ()).hex()
