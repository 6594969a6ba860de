"""Reads an ods workbook with the standard XML parser, a row at a time.

python-calamine lays out all sheets at once, whatever their size, and odfpy keeps an object for every element. The
names of elements and attributes are those of OpenDocument 1.2, part 1, chapter 9.
"""

import xml.etree.ElementTree as ET
import zipfile
from bisect import bisect_right
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relkit.app.reader.cells import MOST_CELLS, CellLook, check_extent
from relkit.app.reader.sheets import DAMAGED, LOCKED, MOST_ELEMENTS, PLAIN, TOO_INTRICATE, Sheet, clock_value
from relkit.app.reader.words import UNSAVED
from relkit.errors import DataError

_OFFICE, _TABLE, _TEXT, _STYLE, _FO = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "xsl-fo-compatible")
)
_ROW, _COLUMN, _SHEET, _NAMED_STYLE = f"{_TABLE}table-row", f"{_TABLE}table-column", f"{_TABLE}table", f"{_STYLE}style"
_REPEATED, _SPANNED = f"{_TABLE}number-columns-repeated", f"{_TABLE}number-rows-spanned"
_STYLE_NAME, _DEFAULT_STYLE = f"{_TABLE}style-name", f"{_TABLE}default-cell-style-name"
_VALUE, _PARAGRAPH = f"{_OFFICE}value", f"{_TEXT}p"
_DATE, _TIME, _BOOLEAN, _STRING = (f"{_OFFICE}{kind}-value" for kind in ("date", "time", "boolean", "string"))
_FORMULA, _TYPE = f"{_TABLE}formula", f"{_OFFICE}value-type"
_ORIGIN = f"{_TABLE}null-date"
_MANIFEST = "META-INF/manifest.xml"
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_SECONDS = {"D": 86_400, "H": 3600, "M": 60, "S": 1}
_FARTHEST = 2**30  # no row or column beyond this can lie within the limit on cells


class _Table:
    """A sheet while it is read. Repeated cells count towards its size, except empty ones that pad it to its edges."""

    def __init__(self, looks: dict[str, CellLook], *, from_1904: bool) -> None:
        self.sheet = Sheet()
        self.height = 0
        self.width = 0
        self.from_1904 = from_1904
        self.rows: list[tuple[range, list[Any]]] = []
        self._looks = looks
        self._next_row = 0
        self._column_ends: list[int] = []
        self._column_looks: list[CellLook] = []

    @property
    def fits(self) -> bool:
        """Whether the sheet is within the limit on cells."""
        return self.height * self.width <= MOST_CELLS

    def add_column(self, element: ET.Element) -> None:
        """Record the look of the cells in a column that have none of their own."""
        start = self._column_ends[-1] if self._column_ends else 0
        self._column_ends.append(start + int(element.get(_REPEATED, 1)))
        self._column_looks.append(self._looks.get(element.get(_DEFAULT_STYLE, ""), PLAIN))

    def add_row(self, element: ET.Element) -> None:
        """Record a row, which may be repeated."""
        rows = range(self._next_row, self._next_row + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
        self._next_row = rows.stop
        if element.get(f"{_TABLE}visibility", "visible") != "visible":
            self.sheet.hidden.append(rows)
        row_style = element.get(_DEFAULT_STYLE)
        values: list[Any] = []
        end = 0
        for cell in element:
            start, end = end, end + int(cell.get(_REPEATED, 1))
            if (value := _value(cell, from_1904=self.from_1904)) is not None:
                self.height, self.width = rows.stop, max(self.width, end)
                if self.fits:
                    values += [None] * (start - len(values)) + [value] * (end - start)
            if _FORMULA in cell.attrib:
                self.sheet.add_formula(rows.start, start, is_zero=value == 0)
            if (span := int(cell.get(_SPANNED, 1))) > 1:
                self.sheet.merged.append((rows.start, rows.start + span - 1, start))
            if rows.stop < _FARTHEST and end < _FARTHEST:
                self._paint(cell.get(_STYLE_NAME, row_style), rows, start, end)
        if not self.fits:
            self.rows.clear()
        elif values:
            self.rows.append((rows, values))

    def _paint(self, style: str | None, rows: range, start: int, end: int) -> None:
        if style is not None:
            self.sheet.paint(self._looks.get(style, PLAIN), rows.start, start, len(rows), end - start)
            return
        at = bisect_right(self._column_ends, start)
        while start < end and at < len(self._column_ends):
            stop = min(end, self._column_ends[at])
            self.sheet.paint(self._column_looks[at], rows.start, start, len(rows), stop - start)
            start = stop
            at += 1


class Ods:
    """An ods workbook."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        if _MANIFEST in archive.namelist() and b"encryption-data" in archive.read(_MANIFEST):
            raise DataError(LOCKED)
        self.visible: dict[str, bool] = {}
        self._tables: dict[str, _Table] = {}
        self._looks: dict[str, CellLook] = {}
        self._hiding_styles: set[str | None] = set()
        for element in _elements(archive, "styles.xml"):
            if element.tag == _NAMED_STYLE:
                self._add_style(element)
        table = _Table(self._looks, from_1904=False)
        for element in _elements(archive, "content.xml"):
            if element.tag == _ROW:
                table.add_row(element)
            elif element.tag == _COLUMN:
                table.add_column(element)
            elif element.tag == _NAMED_STYLE:
                self._add_style(element)
            elif element.tag == _SHEET:
                self._add_table(element, table)
                table = _Table(self._looks, from_1904=table.from_1904)
            elif element.tag == _ORIGIN:
                table.from_1904 = element.get(f"{_TABLE}date-value", "").startswith("1904")
        if not self._tables:
            raise DataError(DAMAGED)

    def _add_style(self, element: ET.Element) -> None:
        name = element.get(f"{_STYLE}name", "")
        found = {key: value for part in element for key, value in part.items()}
        if found.get(f"{_TABLE}display") == "false":
            self._hiding_styles.add(name)
        if element.get(f"{_STYLE}family") != "table-cell":
            return
        look = self._looks.get(element.get(f"{_STYLE}parent-style-name", ""), PLAIN)
        if (fill := found.get(f"{_FO}background-color")) is not None:
            look = look._replace(fill=_colour(fill))
        if (font := found.get(f"{_FO}color")) is not None:
            look = look._replace(font=_colour(font))
        if (line := found.get(f"{_STYLE}text-line-through-style")) is not None:
            look = look._replace(struck=line != "none")
        self._looks[name] = look

    def _add_table(self, element: ET.Element, table: _Table) -> None:
        if (name := element.get(f"{_TABLE}name")) is None:  # the saved copy of a link to another file
            return
        self._tables[name] = table
        self.visible[name] = element.get(_STYLE_NAME) not in self._hiding_styles
        check_extent(sum(each.height * each.width for each in self._tables.values() if each.fits), 1)  # all are kept

    def first_rows(self, name: str, rows: int) -> NDArray[Any]:
        """Return the values in the first rows of a sheet."""
        return self.sheet(name).values[:rows]

    def sheet(self, name: str) -> Sheet:
        """Lay out a sheet."""
        table = self._tables[name]
        check_extent(table.height, table.width)
        table.sheet.values = np.full((table.height, max(table.width, 1)), None, dtype=object)
        for rows, values in table.rows:
            table.sheet.values[rows.start : rows.stop, : len(values)] = np.array(values, dtype=object)
        return table.sheet


def _elements(archive: zipfile.ZipFile, path: str) -> Iterator[ET.Element]:
    """Yield the elements of a file as they end, if the file exists. Each row is emptied afterwards."""
    if path not in archive.namelist():
        return
    held = 0
    rows = 0
    with archive.open(path) as file:
        for _, element in ET.iterparse(file):
            yield element
            held += 1
            if element.tag == _ROW:
                element.clear()
                held = 0
                rows += 1
            if held > MOST_ELEMENTS or rows > MOST_CELLS:
                raise DataError(TOO_INTRICATE)


def _value(cell: ET.Element, *, from_1904: bool) -> Any:
    """Return the value of a cell, or None if it is empty. That of an error is its text, such as #DIV/0!."""
    if number := cell.get(_VALUE):
        return float(number)
    if moment := cell.get(_DATE):
        return _date(moment)
    if duration := cell.get(_TIME):
        return _duration(duration, from_1904=from_1904)
    if flag := cell.get(_BOOLEAN):
        return flag.lower() == "true"
    if text := cell.get(_STRING) or "\n".join(map(_text, cell.findall(_PARAGRAPH))):
        return text
    if cell.get(_FORMULA) and cell.get(_TYPE) != "string" and cell.find(_PARAGRAPH) is None:
        return UNSAVED
    return None


def _text(element: ET.Element) -> str:
    inner = "".join((_SPACES.get(part.tag) or _text(part)) + (part.tail or "") for part in element)
    return (element.text or "") + inner


def _date(text: str) -> date | str:
    try:
        return datetime.fromisoformat(text) if "T" in text else date.fromisoformat(text)
    except ValueError:  # such as a year of five digits
        return text


def _duration(text: str, *, from_1904: bool) -> timedelta | float | str:
    """Convert a duration of ISO 8601, such as PT36H30M00S."""
    rest = text.lstrip("-P").replace("T", "")
    seconds = 0.0
    try:
        for letter, length in _SECONDS.items():
            if letter in rest:
                number, _, rest = rest.partition(letter)
                seconds += float(number) * length
    except ValueError:
        return text
    return clock_value((-seconds if text.startswith("-") else seconds) / _SECONDS["D"], from_1904=from_1904)


def _colour(text: str) -> str:
    return text[1:].lower() if text.startswith("#") else ""
