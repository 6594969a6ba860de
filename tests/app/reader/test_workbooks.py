"""Workbooks, written by other libraries than the one that reads them."""

import zipfile
from datetime import date, datetime, time, timedelta
from io import BytesIO
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableRow
from odf.text import P
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import relkit as rk
from relkit.app.reader import sheets

ROWS = [["Fan test"], [], ["Time, h", "Status"], [1.234, "F"], ["2,5", "S"], [1200, "F"]]


def saved(book):
    file = BytesIO()
    book.save(file)
    return BytesIO(file.getvalue())


def xlsx(rows, **others):
    book = openpyxl.Workbook()
    for name, content in {"Lives": rows, **others}.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    return book


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Lives")
    for number, row in enumerate(rows):
        for place, value in enumerate(row):
            sheet.write(number, place, value)
    return book


def ods(rows, repeat=1):
    book, table = OpenDocumentSpreadsheet(), Table(name="Lives")
    for row in rows:
        table.addElement(line := TableRow(numberrowsrepeated=repeat))
        for value in row:
            if isinstance(value, str):
                line.addElement(cell := TableCell(valuetype="string"))
                cell.addElement(P(text=value))
            else:
                line.addElement(TableCell(valuetype="float", value=value))
        line.addElement(TableCell(numbercolumnsrepeated=16000))
    table.addElement(padding := TableRow(numberrowsrepeated=1_000_000))
    padding.addElement(TableCell(numbercolumnsrepeated=16384))
    book.spreadsheet.addElement(table)
    return book


@pytest.mark.parametrize("make", [xlsx, xls, ods])
def test_each_format_is_told_by_its_content(make):
    data = rk.read(SimpleNamespace(read=saved(make(ROWS)).read))
    assert (data.lower.tolist(), data.upper.tolist(), data.unit) == ([1.234, 2.5, 1200], [1.234, np.inf, 1200], "h")
    with pytest.raises(rk.DataError, match="Row 7, column 'Status': 'lost'"):
        rk.read(saved(make([*ROWS, [5, "lost"]])))
    with pytest.raises(rk.DataError, match="cut short"):
        rk.read(BytesIO(saved(make(ROWS)).read()[:900]))


def test_several_sheets():
    assert "'Lives' was read" in rk.read(saved(xlsx(ROWS, Notes=[["Kept by the lab"]]))).note
    book = xlsx(ROWS, Spare=[["time"], [7]])
    with pytest.raises(rk.DataError, match="'Lives', 'Spare'.*sheet="):
        rk.read(saved(book))
    assert [rk.read(saved(book), sheet=sheet).lower.tolist() for sheet in ("spare", 3, "3")] == [[7]] * 3


def test_durations_dates_and_a_merged_title():
    book = xlsx([["Pumps"], ["Time", "Failed"], [timedelta(hours=36.5), True], [0.25, False], [1.5, True]])
    book["Lives"].merge_cells("A1:B1")
    book["Lives"]["A4"].number_format = book["Lives"]["A5"].number_format = "h:mm"
    assert rk.read(saved(book)).lower.tolist() == [36.5, 6, 36]
    assert rk.read(saved(xlsx([["Start", "End"], [date(2024, 2, 1), date(2024, 3, 1)]]))).lower == [29]


def test_an_error_cell_is_not_an_empty_row():
    with pytest.raises(rk.DataError, match="Row 3.*#DIV/0!"):
        rk.read(saved(xlsx([["time"], [5], ["#DIV/0!"], [7]])))
    book = xls([["time"], [5], [], [7]])
    book.get_sheet(0).row(2).set_cell_error(0, "#DIV/0!")
    with pytest.raises(rk.DataError, match="Row 3.*#DIV/0!"):
        rk.read(saved(book))


def test_an_error_cell_as_libreoffice_writes_it():
    cell = b'<table:table-cell office:value-type="string"><text:p>#'
    marked = cell.replace(b">", b' office:string-value="" xmlns:calcext="calcext" calcext:value-type="error">', 1)
    file = BytesIO()
    with zipfile.ZipFile(saved(ods([["time"], [5], ["#DIV/0!"], [7]]))) as old, zipfile.ZipFile(file, "w") as new:
        assert cell in old.read("content.xml")
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(cell, marked))
    with pytest.raises(rk.DataError, match="Row 3.*#DIV/0!"):
        rk.read(BytesIO(file.getvalue()))


def test_a_huge_range_is_refused_before_it_is_laid_out():
    far, styled, corner = xlsx(ROWS), xlsx(ROWS), xls(ROWS)
    far["Lives"]["XFD1048576"] = 1
    corner.get_sheet(0).write(65535, 255, 1)
    for book in (far, corner, ods([[1] * 50], repeat=10**9)):
        with pytest.raises(rk.DataError, match="over the limit"):
            rk.read(saved(book))
    styled["Lives"]["XFD1048576"].number_format = "0.0"
    assert rk.read(saved(styled)).n_units == 3


def test_the_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(sheets, "MOST_UNPACKED", 1000)
    with pytest.raises(rk.DataError, match="unpacks"):
        rk.read(saved(xlsx(ROWS)))


def test_a_password_is_named():
    with zipfile.ZipFile(file := BytesIO(), "w") as archive:
        archive.writestr("content.xml", b"<\x93\x07")
        archive.writestr("META-INF/manifest.xml", "<manifest:encryption-data/>")
    for content in (file.getvalue(), b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le")):
        with pytest.raises(rk.DataError, match="password"):
            rk.read(BytesIO(content))


MODES = [["Pumps"], ["Unit", "Time", "Failure mode"], ["", "h"], [1, 120, "Seal"], [2, 200], [3, 900, "none"], [4, 950]]


def merged(make, rows, spans):
    """Merge each (top, bottom, column), counted from 0."""
    book = make(rows)
    for top, bottom, column in spans:
        if make is xlsx:
            book["Lives"].merge_cells(None, top + 1, column + 1, bottom + 1, column + 1)
        elif make is xls:
            book.get_sheet(0).merged_ranges.append((top, bottom, column, column))
        else:
            lines = book.getElementsByType(TableRow)
            lines[top].childNodes[column].setAttribute("numberrowsspanned", bottom - top + 1)
            for line in lines[top + 1 : bottom + 1]:
                if column == len(line.childNodes) - 1:
                    line.insertBefore(CoveredTableCell(), line.lastChild)
    return saved(book)


@pytest.mark.parametrize("make", [xlsx, xls, ods])
def test_a_merged_cell_covers_its_rows_but_a_merged_header_stays_one(make):
    data = rk.read(merged(make, MODES, [(1, 2, 0), (1, 2, 2), (3, 4, 2), (5, 6, 2)]))
    assert (data.failures.tolist(), data.censored.tolist(), data.unit) == ([120, 200], [900, 950], "h")
    assert data.columns["Failure mode"].tolist() == ["Seal", "Seal", "none", "none"]
    assert "merged cell above: 2, the first being row 5" in data.note


@pytest.mark.parametrize("make", [xlsx, xls, ods])
def test_a_record_merged_over_two_rows_is_one_unit(make):
    data = rk.read(merged(make, [["Time", "Status"], [5, "F"], [], [7, "S"]], [(1, 2, 0), (1, 2, 1)]))
    assert data.lower.tolist() == [5, 7]


@pytest.mark.parametrize("make", [xlsx, xls, ods])
def test_hidden_rows_are_kept_with_a_doubt(make):
    book = make([["Fans"], ["Time"], [5], [6], [7], [8]])
    for row in (0, 3, 4):
        if make is xlsx:
            book["Lives"].row_dimensions[row + 1].hidden = True
        elif make is xls:
            book.get_sheet(0).row(row).hidden = True
        else:
            book.getElementsByType(TableRow)[row].setAttribute("visibility", "filter" if row % 2 else "collapse")
    with pytest.warns(rk.DataWarning, match=r"hides \(rows 4, 5\)"):
        doubts = rk.read(saved(book)).doubts
    assert [rk.read(saved(book), **option).lower.tolist() for option in doubts[0].options] == [[5, 6, 7, 8], [5, 8]]


HOURS = [6, 24, 36.5, 1428, 1440, 1452, 1464, 1476, 9606, 120000.25]


@pytest.mark.parametrize("form", ["h:mm", "h:mm:ss", "hh:mm", "[h]:mm", '[$-409]h:mm" hrs daily";@'])
@pytest.mark.parametrize("mac", [False, True])
def test_clock_cells_of_any_length(form, mac):
    new, old = xlsx([["Time"]]), xls([["Time"]])
    for row, hours in enumerate(HOURS, 1):
        new["Lives"].cell(row + 1, 1, hours / 24).number_format = form
        old.get_sheet(0).write(row, 0, hours / 24, xlwt.easyxf(num_format_str=form))
    if mac:
        new.epoch, old.dates_1904 = CALENDAR_MAC_1904, True
    assert [rk.read(saved(book)).lower.tolist() for book in (new, old)] == [HOURS, HOURS]


def test_a_time_of_day_beside_the_lives_keeps_its_form():
    book = xlsx([["Hours", "Seen at"], [5, time(6, 30)]])
    assert rk.read(saved(book)).columns["Seen at"].tolist() == ["06:30:00"]


def test_durations_in_ods():
    book = ods([["Time"], [0], [0]])
    for line, value in zip(book.getElementsByType(TableRow)[1:], ["PT06H00M00S", "PT1452H30M00S"], strict=False):
        line.insertBefore(TableCell(valuetype="time", timevalue=value), line.firstChild)
        line.removeChild(line.childNodes[1])
    assert rk.read(saved(book)).lower.tolist() == [6, 1452.5]


def test_a_date_that_shows_only_its_time_stays_a_date():
    book = xlsx([["Start", "End"], [datetime(2024, 2, 1, 6), datetime(2024, 2, 3, 18)]])
    book["Lives"]["A2"].number_format = book["Lives"]["B2"].number_format = "h:mm"
    data = rk.read(saved(book))
    assert (data.lower.tolist(), data.unit) == ([2.5], "days")


def test_a_stray_cell_blocks_only_its_own_sheet():
    new, free = xlsx(ROWS, Notes=[]), ods(ROWS)
    new["Notes"]["XFD1048576"] = 1
    vast = ods([[1] * 50], repeat=10**9).spreadsheet.firstChild
    vast.setAttribute("name", "Notes")
    free.spreadsheet.insertBefore(vast, free.spreadsheet.firstChild)
    for book in (new, free):
        assert rk.read(saved(book), sheet="Lives").n_units == 3
        with pytest.raises(rk.DataError, match="over the limit"):
            rk.read(saved(book), sheet="Notes")
        with pytest.raises(rk.DataError, match="Several sheets.*sheet="):
            rk.read(saved(book))
