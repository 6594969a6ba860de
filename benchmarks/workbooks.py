"""Simulated workbooks of 2,000 rows by 20 columns, each with one fault, for `benchmarks.reading --workbooks`."""

import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta
from io import BytesIO
from typing import Any

import numpy as np
import xlsxwriter
import xlwt

ROWS = 2000
SOME_ROWS = range(7, ROWS, 13)
FORMULA = "=1+1"


@dataclass
class Export:
    """A table by its columns, with rows counted from 0 below the header, and the keywords for reading it."""

    columns: dict[str, list[Any]]
    keywords: dict[str, str] = field(default_factory=dict)
    green: range = range(0)
    struck: range = range(0)
    hidden: range = range(0)

    def rows(self) -> list[tuple[Any, ...]]:
        """Return the header and the rows."""
        return [tuple(self.columns), *zip(*self.columns.values(), strict=True)]


def simulated() -> Export:
    """Return a table of lifetimes with nothing wrong."""
    rng = np.random.default_rng(0)
    columns: dict[str, list[Any]] = {
        "Serial": [f"SN{row:06}" for row in range(ROWS)],
        "Hours": np.round(5000 * rng.weibull(1.5, ROWS), 1).tolist(),
        "Status": rng.choice(["failed", "running"], ROWS).tolist(),
        "Built": [date(2020, 1, 1) + timedelta(day) for day in rng.integers(0, 900, ROWS).tolist()],
    }
    for number, name in enumerate(["Site", "Line", "Lot", "Supplier", "Model", "Operator", "Customer", "Region"]):
        columns[name] = [f"{name} {code}" for code in rng.integers(0, 3 + 5 * number, ROWS)]
    for name in ["Cost", "Price", "Temperature", "Voltage", "Pressure", "Load", "Humidity", "Speed"]:
        columns[name] = np.round(rng.uniform(6, 90, ROWS), 2).tolist()
    return Export(columns)


def _unknown_headers(export: Export) -> None:
    export.columns = {f"Feld {chr(65 + at)}": cells for at, cells in enumerate(export.columns.values())}


def _unknown_status(export: Export) -> None:
    export.columns["Status"] = [f"code {chr(65 + row % 12)}" for row in range(ROWS)]


def _last_time_mistyped(export: Export) -> None:
    export.columns["Hours"][-1] = "12o0"


def _formulas(export: Export) -> None:
    export.columns["Hours"] = [FORMULA] * ROWS


def _colours(export: Export) -> None:
    del export.columns["Status"]
    export.columns["Plant"] = export.columns["Site"]
    export.green = SOME_ROWS


def _hidden_and_struck(export: Export) -> None:
    export.hidden, export.struck = range(0, ROWS, 3), SOME_ROWS


def _repair_log(export: Export) -> None:
    """Make a log in which many columns could name the system, several the date, and no record has an end."""
    for name, header in {"Serial": "Reported", "Hours": "Started", "Status": "Closed"}.items():
        del export.columns[name]
        export.columns[header] = [day + timedelta(len(header)) for day in export.columns["Built"]]
    export.keywords = {"kind": "repairs"}


def _repair_log_with_window(export: Export) -> None:
    _repair_log(export)
    export.keywords |= {"start": "2019-06-01", "as_of": "2023-06-30"}


def _repair_log_as_lifetimes(export: Export) -> None:
    _repair_log(export)
    export.keywords = {}


FAULTS: dict[str, Callable[[Export], None]] = {
    "None": lambda export: None,
    "No header is known": _unknown_headers,
    "Twelve unknown status words": _unknown_status,
    "The last time is mistyped": _last_time_mistyped,
    "Formulas were never calculated": _formulas,
    "Only colour gives the status": _colours,
    "Hidden and struck-out rows": _hidden_and_struck,
    "A repair log with no start or end": _repair_log,
    "A repair log with unclear columns": _repair_log_with_window,
    "A repair log read as lifetimes": _repair_log_as_lifetimes,
}


def as_xlsx(export: Export) -> bytes:
    """Write a table with XlsxWriter."""
    with xlsxwriter.Workbook(file := BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        styles: dict[tuple[bool, bool, bool], Any] = {}
        for number, row in enumerate(export.rows()):
            sheet.set_row(number, options={"hidden": number - 1 in export.hidden})
            for column, value in enumerate(row):
                key = green, struck, is_date = _style_key(export, number, value)
                if key not in styles:
                    style = {"pattern": int(green), "font_strikeout": struck, "num_format": 14 if is_date else 0}
                    styles[key] = book.add_format(style | ({"bg_color": "green"} if green else {}))
                sheet.write(number, column, value, styles[key])
    return file.getvalue()


def as_xls(export: Export) -> bytes:
    """Write a table with xlwt."""
    book = xlwt.Workbook()
    sheet = book.add_sheet("Export")
    styles: dict[tuple[bool, bool, bool], Any] = {}
    for number, row in enumerate(export.rows()):
        sheet.row(number).hidden = number - 1 in export.hidden
        for column, value in enumerate(row):
            key = green, struck, is_date = _style_key(export, number, value)
            if key not in styles:
                style = f"font: struck_out {struck}; pattern: pattern {int(green)}, fore_colour green"
                styles[key] = xlwt.easyxf(style, "yyyy-mm-dd" if is_date else "General")
            sheet.write(number, column, xlwt.Formula(FORMULA[1:]) if value == FORMULA else value, styles[key])
    book.save(file := BytesIO())
    return file.getvalue()


def _style_key(export: Export, number: int, value: Any) -> tuple[bool, bool, bool]:
    return number - 1 in export.green, number - 1 in export.struck, isinstance(value, date)


def as_ods(export: Export) -> bytes:
    """Write a table as the XML of an ods file, since odfpy would take most of the benchmark's time."""
    spaces = {"office": "office", "table": "table", "text": "text", "style": "style", "fo": "xsl-fo-compatible"}
    names = " ".join(f'xmlns:{key}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for key, name in spaces.items())
    styles = {
        "plain": "",
        "green": '<style:table-cell-properties fo:background-color="#008000"/>',
        "struck": '<style:text-properties style:text-line-through-style="solid"/>',
    }
    parts = [f"<office:document-content {names}><office:automatic-styles>"]
    for name, style in styles.items():
        parts.append(f'<style:style style:name="{name}" style:family="table-cell">{style}</style:style>')
    parts.append('</office:automatic-styles><office:body><office:spreadsheet><table:table table:name="Export">')
    for number, row in enumerate(export.rows(), -1):
        style = "green" if number in export.green else "struck" if number in export.struck else "plain"
        parts.append(f'<table:table-row table:visibility="{"collapse" if number in export.hidden else "visible"}">')
        parts += [f'<table:table-cell table:style-name="{style}" {_ods_value(cell)}</table:table-cell>' for cell in row]
        parts.append("</table:table-row>")
    parts.append("</table:table></office:spreadsheet></office:body></office:document-content>")
    with zipfile.ZipFile(file := BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet", zipfile.ZIP_STORED)
        archive.writestr("content.xml", "".join(parts))
    return file.getvalue()


def _ods_value(value: Any) -> str:
    if value == FORMULA:
        return f'table:formula="of:{FORMULA}">'
    kinds = {str: '"string"', float: f'"float" office:value="{value}"', date: f'"date" office:date-value="{value}"'}
    return f"office:value-type={kinds[type(value)]}><text:p>{value}</text:p>"


WRITERS = {"xlsx": as_xlsx, "xls": as_xls, "ods": as_ods}
