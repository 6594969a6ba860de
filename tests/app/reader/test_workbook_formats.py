"""Number formats, formulas, colours and strikethrough in workbooks."""

import zipfile
from datetime import datetime
from io import BytesIO

import openpyxl
import pytest
import xlrd
import xlsxwriter
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.style import Style, TableCellProperties, TextProperties
from odf.table import Table, TableCell, TableColumn, TableRow
from odf.text import P
from openpyxl.styles import Font, PatternFill
from openpyxl.styles.colors import Color

import relkit as rk

pytestmark = pytest.mark.filterwarnings("ignore::relkit.DataWarning")

RGB = {"green": "008000", "red": "FF0000", "yellow": "FFFF00", "gray25": "C0C0C0", "white": "FFFFFF"}
GREEN, RED, YELLOW, GREY = ({"fill": name} for name in ("green", "red", "yellow", "gray25"))
STRUCK = {"struck": True}
HOURS = [310, 620, 710, 280, 750, 450, 930, 120]
PUMPS = [["Pump", "Hours"], *([f"P{number}", hours] for number, hours in enumerate(HOURS))]
WITH_STATUS = [[*row, status] for row, status in zip(PUMPS, ["Status", *"FFSFFSFF"], strict=True)]


def saved(book):
    book.save(file := BytesIO())
    return file.getvalue()


def read(content, **keywords):
    return rk.read(BytesIO(content), **keywords)


def xlsx(rows, looks):
    """Write rows, of which some, by their numbers from 1, have a look."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for number, look in looks.items():
        for cell in book.active[number]:
            cell.font = Font(color=RGB.get(look.get("font")), strike=look.get("struck"))
            if "fill" in look:
                cell.fill = PatternFill("solid", RGB[look["fill"]])
    return saved(book)


def xls(rows, looks):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Lives")
    for number, row in enumerate(rows):
        look = looks.get(number + 1, {})
        style = f"font: colour {look.get('font', 'black')}, struck_out {look.get('struck', False)};"
        if "fill" in look:
            style += f"pattern: pattern solid, fore_colour {look['fill']}"
        for place, value in enumerate(row):
            sheet.write(number, place, value, xlwt.easyxf(style))
    return saved(book)


def ods(rows, looks, column_look=None):
    book, table = OpenDocumentSpreadsheet(), Table(name="Lives")
    for number, look in {"column": column_look or {}, **looks}.items():
        book.automaticstyles.addElement(style := Style(name=f"ce{number}", family="table-cell"))
        if "fill" in look:
            style.addElement(TableCellProperties(backgroundcolor=f"#{RGB[look['fill']]}"))
        line = "solid" if "struck" in look else "none"
        style.addElement(TextProperties(color=f"#{RGB.get(look.get('font'), '000000')}", textlinethroughstyle=line))
    table.addElement(TableColumn(numbercolumnsrepeated=1024, defaultcellstylename="cecolumn"))
    for number, row in enumerate(rows, 1):
        table.addElement(line := TableRow())
        for value in row:
            kind = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
            line.addElement(cell := TableCell(**kind, **({"stylename": f"ce{number}"} if number in looks else {})))
            cell.addElement(P(text=str(value)))
    book.spreadsheet.addElement(table)
    return saved(book)


def edited(content, old, new):
    """Replace some XML, to imitate another program."""
    with zipfile.ZipFile(BytesIO(content)) as source, zipfile.ZipFile(file := BytesIO(), "w") as target:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return file.getvalue()


def suspensions_by_option(content):
    """Return the suspensions under each option of the only question, having checked that each settles it."""
    (doubt,) = read(content).doubts
    readings = [read(content, **option) for option in doubt.options]
    assert not any(data.doubts for data in readings)
    return [data.censored.tolist() for data in readings]


each_format = pytest.mark.parametrize("make", [xlsx, xls, ods])


@each_format
@pytest.mark.parametrize("look", [GREEN, {"font": "green"}, {"fill": "green", "font": "white"}])
def test_a_colour_is_offered_as_the_status(make, look):
    content = make(PUMPS, {1: GREY, 4: look, 6: look})
    assert "(green in rows 4, 6)" in read(content).doubts[0].question
    assert suspensions_by_option(content) == [[], [710, 750], [120, 280, 310, 450, 620, 930]]


def test_red_is_first_offered_for_failures_and_a_highlight_among_bands_is_found():
    assert suspensions_by_option(xlsx(PUMPS, dict.fromkeys(range(2, 8), RED)))[1] == [120, 930]
    assert suspensions_by_option(xlsx(PUMPS, {3: GREY, 5: GREY, 7: GREY, 9: GREY, 4: YELLOW}))[1] == [710]


@each_format
def test_decoration_raises_no_question(make):
    banded = read(make(PUMPS, {1: RED, 3: GREY, 5: GREY, 7: GREY, 9: GREY}))
    assert "bands" in banded.note
    lots = [[*row, lot] for row, lot in zip(PUMPS, ["Lot", *"AAABBBBB"], strict=True)]
    others = [
        make([*PUMPS, ["Total", sum(HOURS)]], {1: GREEN, 10: YELLOW}),
        make(PUMPS, dict.fromkeys(range(2, 10), YELLOW)),
        make(PUMPS, {3: {"fill": "white"}}),
        make(lots, {2: GREEN, 3: GREEN, 4: GREEN}),
        make(WITH_STATUS, {2: RED, 5: GREEN}),
    ]
    for data in [banded, *map(read, others)]:
        assert (data.lower.tolist(), data.doubts) == (HOURS, ())


def test_signal_colours_that_alternate_are_not_taken_for_bands():
    assert read(xlsx(PUMPS, dict.fromkeys((3, 5, 7, 9), RED))).doubts
    assert read(xlsx(PUMPS[:5], {3: GREEN, 5: GREEN})).doubts


def test_an_invalid_colour_in_ods_is_no_colour():
    assert not read(edited(ods(PUMPS, {4: GREEN}), b"#008000", b"#green")).doubts


def test_an_empty_status_column_with_colours_of_the_theme():
    book = openpyxl.load_workbook(BytesIO(xlsx([["Pump", "Hours", "Status"], *PUMPS[1:]], {})))
    for place in ("C3", "C4"):
        book.active[place].fill = PatternFill("solid", Color(theme=6, tint=0.6))
    with pytest.raises(rk.DataError, match="green in rows 3, 4") as refused:
        read(saved(book))
    assert read(saved(book), **refused.value.doubts[0].options[0]).censored.tolist() == [620, 710]
    assert read(saved(book), status="Fill color", failed="green").failures.tolist() == [620, 710]


def test_ods_cells_take_the_look_of_their_column():
    content = ods(PUMPS, {number: {} for number in (1, 2, 3, 5, 7, 8, 9)}, column_look=GREEN)
    assert suspensions_by_option(content)[1] == [710, 750]


@each_format
def test_struck_out_rows_may_be_deleted_or_be_the_status(make):
    content = make([*WITH_STATUS, ["Total", sum(HOURS)]], {3: STRUCK})
    (doubt,) = read(content).doubts
    kept, skipped = (read(content, **option) for option in doubt.options)
    assert (kept.lower.tolist(), kept.doubts) == (HOURS, ())
    assert (skipped.lower.tolist(), skipped.doubts) == ([310, *HOURS[2:]], ())
    assert "Struck-out rows, skipped: row 3." in skipped.note
    content = make(PUMPS, {3: STRUCK, 4: STRUCK})
    _, about_status = read(content).doubts
    data = read(content, **about_status.options[1])
    assert (data.failures.tolist(), data.doubts) == ([620, 710], ())


def test_a_struck_out_repair_is_questioned():
    log = xlsx([["System", "Hours"], ["A", 100], ["A", 150], ["A", 300], ["B", 200]], {3: STRUCK})
    assert "struck-out text (row 3)" in read(log, kind="repairs", as_of=400).attrs["doubts"][0].question
    assert 150 not in read(log, kind="repairs", as_of=400, struck_rows="skip")["time"].tolist()


@pytest.mark.parametrize("form", ['0" ч"', '0" шт."', '0.0" hrs"', r"0\ \h", "[Red]0", "0.00E+00", "#,##0 [$₽-419]"])
def test_a_number_format_with_letters_is_no_clock(form):
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    new.active["A1"] = "Time"
    old.add_sheet("Lives").write(0, 0, "Time")
    for row, hours in enumerate(HOURS, 1):
        new.active.cell(row + 1, 1, hours).number_format = form
        old.get_sheet(0).write(row, 0, hours, xlwt.easyxf(num_format_str=form))
    assert [read(saved(book)).lower.tolist() for book in (new, old)] == [HOURS, HOURS]


def test_a_date_from_1904_that_shows_only_its_time_in_xls():
    book = xlwt.Workbook()
    book.dates_1904 = True
    sheet = book.add_sheet("Lives")
    cells = [("Start", datetime(2024, 2, 1, 6), "h:mm"), ("End", datetime(2024, 2, 3, 18), "yyyy-mm-dd")]
    for column, (header, moment, form) in enumerate(cells):
        sheet.write(0, column, header)
        sheet.write(1, column, moment, xlwt.easyxf(num_format_str=form))
    assert read(saved(book)).lower.tolist() == [2.5]


def test_a_date_from_1904_that_shows_only_its_time_in_ods():
    content = ods([["Start", "End"], [1, 2]], {})
    content = edited(content, b'"float" office:value="1"', b'"time" office:time-value="PT1051928H00M00S"')
    content = edited(content, b'"float" office:value="2"', b'"date" office:date-value="2024-01-05T20:00:00"')
    origin = b'<table:null-date table:date-value="1904-01-01"/>'
    origin = b"<table:calculation-settings>%b</table:calculation-settings>" % origin
    assert read(edited(content, b"<office:spreadsheet>", b"<office:spreadsheet>" + origin)).lower.tolist() == [4.5]


def with_formulas(header, results):
    with xlsxwriter.Workbook(file := BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Hours", header])
        for row, result in enumerate(results, 1):
            sheet.write(row, 0, HOURS[row])
            sheet.write_formula(row, 1, f"=IF(A{row + 1}>700,1,0)", None, result)
    return file.getvalue()


def test_formulas_that_were_never_calculated():
    for keywords in ({}, {"censored": 1, "failed": "all others"}):
        with pytest.raises(rk.DataError, match="Row 2, column 'Censored'.*never calculated"):
            read(with_formulas("Censored", [0, 0, 0]), **keywords)
    assert read(with_formulas("Censored", [0, 1, 0])).censored.tolist() == [710]
    calculated = edited(with_formulas("Censored", [0, 0, 0]), b' fullCalcOnLoad="1"', b"")
    assert read(calculated).n_failures == 3
    assert "Every formula in column 2 gives 0" in read(calculated).note
    unused = read(with_formulas("Cost", [0, 0, 0]))
    assert unused.n_failures == 3
    assert "never calculated in rows 2-4" in unused.note


def test_a_formula_with_no_result_in_each_format():
    rows = [["lower", "upper"], [100, 150], [200, 777]]
    new = xlsx([*rows[:2], [200, '=IF(A3>0,A3+1,"")']], {})
    old = xls([*rows[:2], [200, xlwt.Formula("A3+1")]], {})
    cell = b'office:value-type="float" office:value="777"><text:p>777</text:p>'
    free = edited(ods(rows, {}), cell, b'table:formula="of:=[.A3]+1">')
    for content in (new, old, free):
        with pytest.raises(rk.DataError, match="Row 3, column 'upper': a formula has no saved result"):
            read(content)


def test_strict_xlsx_keeps_its_formats():
    usual, strict = b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"
    assert suspensions_by_option(edited(xlsx(PUMPS, {4: GREEN}), usual, strict))[1] == [710]


def test_damaged_formats_are_noted(monkeypatch):
    monkeypatch.setattr(xlrd, "open_workbook", lambda **_: 1 / 0)
    for content in (edited(xlsx(PUMPS, {4: GREEN}), b"00008000", b"green"), xls(PUMPS, {})):
        data = read(content)
        assert data.lower.tolist() == HOURS
        assert "formats are damaged" in data.note
