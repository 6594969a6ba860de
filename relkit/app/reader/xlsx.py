"""Reads an xlsx workbook: hidden rows, formats and formulas with openpyxl, and the values with python-calamine.

`openpyxl.load_workbook` will not do. Its read-only mode omits hidden rows, its full mode keeps an object for every
cell, and neither gives a formula together with its result. So its parser of rows is given one row at a time.
"""

import xml.etree.ElementTree as ET
import zipfile
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray
from openpyxl.styles.colors import COLOR_INDEX
from openpyxl.styles.fills import Fill
from openpyxl.styles.fonts import Font
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.worksheet._reader import FORMULA_TAG, ROW_TAG, VALUE_TAG, WorkSheetParser
from openpyxl.xml.constants import SHEET_MAIN_NS

from relkit.app.reader.cells import MOST_CELLS, CellLook, check_extent
from relkit.app.reader.sheets import (
    MOST_ELEMENTS,
    PLAIN,
    TOO_INTRICATE,
    ExcelValues,
    Sheet,
    clock_value,
    correct,
    is_clock,
)
from relkit.app.reader.words import UNSAVED
from relkit.errors import DataError

_TRUE = ("1", "true")
_THEME_ORDER = ("lt1", "dk1", "lt2", "dk2", *(f"accent{number}" for number in range(1, 7)), "hlink", "folHlink")
_OFFICE_THEME = "FFFFFF 000000 E7E6E6 44546A 4472C4 ED7D31 A5A5A5 FFC000 5B9BD5 70AD47 0563C1 954F72"


class _RowParser(WorkSheetParser):  # type: ignore[misc]
    """openpyxl's parser, which here also marks formulas, and leaves text to python-calamine."""

    def __init__(self) -> None:
        super().__init__(None, shared_strings=range(2**32), data_only=True)

    def parse_cell(self, element: ET.Element) -> dict[str, Any]:
        """Return a cell's row, column, value, data_type and style_id, and whether it is `filled` or a `formula`."""
        kind = element.get("t")
        if kind in ("inlineStr", "d"):
            element.set("t", "str")
        try:
            cell: dict[str, Any] = super().parse_cell(element)
        except ValueError:  # text such as NaN in a cell that is marked as a number
            element.set("t", "str")
            cell = super().parse_cell(element)
        cell["filled"] = len(element) > 0
        cell["formula"] = element.find(FORMULA_TAG) is not None
        if cell["formula"] and cell["value"] is None:
            has_text_result = kind == "inlineStr" or (kind == "str" and element.find(VALUE_TAG) is not None)
            if not has_text_result:
                cell.update(value=UNSAVED, data_type="e")
        return cell


class Xlsx:
    """An xlsx workbook."""

    def __init__(self, data: bytes, archive: zipfile.ZipFile) -> None:
        self._values = ExcelValues(data)
        self.visible = self._values.visible
        self._archive = archive
        self._parts = {_file_name(path): path for path in archive.namelist()}
        book = self._xml("workbook.xml")
        targets = {link.get("Id"): link.get("Target", "") for link in self._xml("workbook.xml.rels")}
        self._files = {
            sheet.get("name"): _file_name(targets.get(link, ""))
            for sheet in book.iterfind("{*}sheets/*")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
        self._from_1904 = any(tag.get("date1904") in _TRUE for tag in book.iterfind("{*}workbookPr"))
        self._awaits_calculation = any(tag.get("fullCalcOnLoad") in _TRUE for tag in book.iterfind("{*}calcPr"))
        self._styles = _Styles(self._xml("styles.xml"), self._xml("theme1.xml"))

    def _xml(self, file_name: str) -> ET.Element:
        if file_name not in self._parts:
            return ET.Element("missing")
        with self._archive.open(self._parts[file_name]) as file:
            elements = ET.iterparse(file)
            for count, (_, element) in enumerate(elements):  # noqa: B007, as the last element is the root
                if count > MOST_ELEMENTS:
                    raise DataError(TOO_INTRICATE)
        root: ET.Element = element
        return root

    def _rows(self, name: str) -> Iterator[tuple[int, bool, list[dict[str, Any]]]]:
        """Yield each row's number from 0, whether it is hidden, and its cells."""
        parser = _RowParser()
        held = 0
        rows = 0
        with self._archive.open(self._parts[self._files[name]]) as file:
            for _, element in ET.iterparse(file):
                held += 1
                if held > MOST_ELEMENTS or rows > MOST_CELLS:
                    raise DataError(TOO_INTRICATE)
                if element.tag.endswith("row") and _local_name(element) == "row":
                    if element.tag != ROW_TAG:  # "strict" xlsx has another namespace, which openpyxl does not know
                        for part in element.iter():
                            part.tag = f"{{{SHEET_MAIN_NS}}}{_local_name(part)}"
                    number, cells = parser.parse_row(element)
                    attributes = parser.row_dimensions.pop(str(number), {})
                    yield number - 1, attributes.get("hidden") in _TRUE, cells
                    element.clear()
                    held = 0
                    rows += 1

    def first_rows(self, name: str, rows: int) -> NDArray[Any]:
        """Return the first number in a sheet, or if its first rows have none, those rows."""
        for _, _, cells in islice(self._rows(name), rows):
            for cell in cells:
                if cell["data_type"] == "n" and cell["value"] is not None:
                    return np.array([[cell["value"]]], dtype=object)
        return self.sheet(name).values[:rows]

    def sheet(self, name: str) -> Sheet:
        """Read a sheet. Its size is checked before python-calamine lays it out whole in memory."""
        sheet = Sheet()
        corrections: list[tuple[int, int, Any]] = []
        style = cache(self._styles.of)
        height = width = 0
        for number, hidden, cells in self._rows(name):
            if hidden:
                sheet.hidden.append(range(number, number + 1))
            for cell in cells:
                row, column, value = cell["row"] - 1, cell["column"] - 1, cell["value"]
                look, shows_clock = style(cell["style_id"] or 0)
                sheet.paint(look, row, column)
                if cell["filled"] and (row >= height or column >= width):
                    height, width = max(height, row + 1), max(width, column + 1)
                    check_extent(height, width)
                if cell["data_type"] == "e":
                    corrections.append((row, column, value))
                elif shows_clock and cell["data_type"] == "n" and value is not None:
                    corrections.append((row, column, clock_value(value, from_1904=self._from_1904)))
                if cell["formula"]:
                    sheet.add_formula(row, column, is_zero=cell["data_type"] in ("n", "b") and value == 0)
        sheet.formats_read = self._styles.all_read
        self._values.load(name, sheet)
        correct(sheet, corrections + self._never_calculated(sheet))
        return sheet

    def _never_calculated(self, sheet: Sheet) -> list[tuple[int, int, Any]]:
        """Mark the formulas whose results are only placeholders.

        A program that writes formulas but cannot calculate them, such as XlsxWriter, stores 0 for each result that it
        is not told, and asks for the workbook to be calculated when it is opened.
        """
        if not self._awaits_calculation:
            return []
        zeros, sheet.zero_formulas = sheet.zero_formulas, {}
        return [(row, column, UNSAVED) for column, rows in zeros.items() for row in rows]


class _Styles:
    """The cell styles. Each is parsed only if it is used, since a workbook may have thousands, and some invalid."""

    def __init__(self, styles: ET.Element, theme: ET.Element) -> None:
        self.all_read = True
        self._styles = styles.findall("{*}cellXfs/*")
        self._fonts = styles.findall("{*}fonts/*")
        self._fills = styles.findall("{*}fills/*")
        self._number_formats = {str(number): code for number, code in BUILTIN_FORMATS.items()}
        for tag in styles.iterfind("{*}numFmts/*"):
            self._number_formats[tag.get("numFmtId", "")] = tag.get("formatCode", "")
        self._palette = [tag.get("rgb", "") for tag in styles.iterfind("{*}colors/{*}indexedColors/*")] or COLOR_INDEX
        self._theme = _OFFICE_THEME.split()
        for at, name in enumerate(_THEME_ORDER):
            for tag in theme.iterfind(f"{{*}}themeElements/{{*}}clrScheme/{{*}}{name}/{{*}}srgbClr"):
                self._theme[at] = tag.get("val", "")

    def of(self, number: int) -> tuple[CellLook, bool]:
        """Return the look of a style, and whether it shows a number as a time with no date."""
        if number >= len(self._styles):
            return PLAIN, False
        style = self._styles[number]
        shows_clock = is_clock(self._number_formats.get(style.get("numFmtId", "0"), ""))
        try:
            font = Font.from_tree(self._fonts[int(style.get("fontId", 0))]) if self._fonts else Font()
            fill = Fill.from_tree(self._fills[int(style.get("fillId", 0))]) if self._fills else None
            return CellLook(self._fill_colour(fill), self._colour(font.color), bool(font.strike)), shows_clock
        except (TypeError, ValueError, IndexError):
            self.all_read = False
            return PLAIN, shows_clock

    def _fill_colour(self, fill: Any) -> str:
        if stops := getattr(fill, "stop", None):  # a gradient, which often starts from white
            return min(self._colour(stop.color) for stop in stops)
        return self._colour(fill.fgColor) if getattr(fill, "patternType", None) else ""

    def _colour(self, colour: Any) -> str:
        """Return a colour as RRGGBB. Its tint moves it towards white if positive, and towards black if negative."""
        if colour is None or colour.type == "auto":
            return ""
        if colour.type == "rgb":
            code = colour.rgb
        else:
            choices = self._theme if colour.type == "theme" else self._palette
            if colour.value >= len(choices):  # the system's own colours
                return ""
            code = choices[colour.value]
        target = 255 if colour.tint > 0 else 0
        return bytes(round(part + abs(colour.tint) * (target - part)) for part in bytes.fromhex(code[-6:])).hex()


def _file_name(path: str) -> str:
    return path.replace("\\", "/").rpartition("/")[2].lower()


def _local_name(element: ET.Element) -> str:
    return element.tag.rpartition("}")[2]
