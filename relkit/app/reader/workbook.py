"""From a workbook to the cells of one sheet."""

from dataclasses import replace
from typing import Any

import numpy as np

from relkit.app.reader.cells import Grid, from_values
from relkit.app.reader.dates import is_date
from relkit.app.reader.errors import Choice, bad_value, doubt, refusal
from relkit.app.reader.formats import STRIKETHROUGH, aspect_named
from relkit.app.reader.header_footer import has_status, is_value
from relkit.app.reader.notes import count_and_first
from relkit.app.reader.numbers import is_number
from relkit.app.reader.ods import Ods
from relkit.app.reader.row_numbers import named
from relkit.app.reader.sheets import DAMAGED, LOCKED, Book, Sheet, open_archive
from relkit.app.reader.words import UNSAVED, shown
from relkit.errors import DataError, Doubt
from relkit.formatting import listing
from relkit.messages import Advice, Message, Words

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_SHEETS_NAMED = 12
_ROWS_SEARCHED = 200  # for a number or a date, to tell a sheet of data from one of remarks
_MOST_RANGES_ASKED = 5  # of row numbers, in a question
_MOST_RANGES_NOTED = 200  # and in the note on rows that were left out
_MARKED_ROWS = {  # by keyword, the name of the rows and the question about them
    "hidden_rows": ("Hidden rows", "Do the rows that the sheet hides ({rows}) belong to the data? They were kept."),
    "struck_rows": ("Struck-out rows", "Do the rows with struck-out text ({rows}) belong to the data? They were kept."),
}


_ONE_SHEET = Advice("one_sheet", "If the units shipped and their returns are on two sheets, copy them into one table.")


def is_workbook(data: bytes) -> bool:
    """Say whether a file is a workbook, by its first bytes."""
    return data.startswith((_ZIP, _OLE))


def read_sheet(data: bytes, options: dict[str, Any], notes: list[Words], doubts: list[Doubt]) -> Grid:
    """Return the cells of the sheet that is named, or else of the only one with data."""
    try:
        book = _open(data)
        name = _only(book) if options["sheet"] is None else _named(list(book.visible), options["sheet"])
        sheet = book.sheet(name)
    except (DataError, KeyboardInterrupt, SystemExit, MemoryError, ImportError):
        raise
    except BaseException:  # a panic of python-calamine is not an Exception
        raise DataError(DAMAGED) from None
    if len(book.visible) > 1:
        notes.append(f"Of {len(book.visible)} sheets, {shown(name)} was read.")
    del book  # to free its memory
    grid = replace(from_values(sheet.values, 1), formats=sheet.formats())
    _note_faults(grid, sheet, notes)
    _fill_merged(grid, sheet, notes)
    hidden = [at for span in sheet.hidden for at in range(span.start, min(span.stop, len(grid.rows)))]
    grid = _keep_or_skip(grid, hidden, "hidden_rows", options["hidden_rows"], notes, doubts)
    if aspect_named(options["status"]) == STRIKETHROUGH and options["struck_rows"] is None:
        return grid
    return _keep_or_skip(grid, _struck(grid), "struck_rows", options["struck_rows"], notes, doubts)


def _open(data: bytes) -> Book:
    """Open a workbook. Each format's libraries are imported only when they are needed, since that takes time."""
    if data.startswith(_OLE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise DataError(LOCKED)
        from relkit.app.reader.xls import Xls

        return Xls(data)
    archive = open_archive(data)
    if {"content.xml", "encrypted-package"}.intersection(archive.namelist()):
        return Ods(archive)
    from relkit.app.reader.xlsx import Xlsx

    return Xlsx(data, archive)


def _named(names: list[str], sheet: str | int) -> str:
    for name in names:
        if isinstance(sheet, str) and name.strip().casefold() == sheet.strip().casefold():
            return name
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise bad_value("sheet", sheet, f"the sheets are {_sheet_list(names)}")


def _sheet_list(names: list[str]) -> str:
    return ", ".join(map(shown, names[:_MOST_SHEETS_NAMED]))


def _only(book: Book) -> str:
    """Return the name of the only sheet with data, and ask if there are several."""

    def holds_data(name: str) -> bool:
        try:
            cells = from_values(book.first_rows(name, _ROWS_SEARCHED), 1).cells
        except DataError:  # too large to look into
            return True
        return any(is_number(cell) or is_date(cell) for cell in cells.flat)

    names = [name for name, visible in book.visible.items() if visible] or list(book.visible)
    names = list(filter(holds_data, names)) if len(names) > 1 else names
    if len(names) > 1:
        choices: list[Choice] = [({"sheet": name}, f"the sheet {shown(name)}") for name in names]
        question = Message("which_sheet", "Several sheets hold data: {sheets}.", sheets=_sheet_list(names))
        raise refusal(question, choices, (), _ONE_SHEET)
    if not names:
        raise DataError("No sheet of the workbook holds numbers.")
    return names[0]


def _note_faults(grid: Grid, sheet: Sheet, notes: list[Words]) -> None:
    """Note damaged formats, and formulas whose results are missing or suspect."""
    if not sheet.formats_read:
        notes.append("Some formats are damaged, so hidden rows, colours and durations may have been missed.")
    if unsaved := np.flatnonzero((grid.cells == UNSAVED).any(axis=1)).tolist():
        notes.append(f"Formulas were never calculated in {named(grid.rows[unsaved], _MOST_RANGES_ASKED)}.")
    # LibreOffice keeps the zeros of formulas that were never calculated, and saves them as if they were results.
    if columns := [str(column + 1) for column, rows in sorted(sheet.zero_formulas.items()) if len(rows) > 1]:
        which = listing(columns, "and")
        notes.append(f"Every formula in column {which} gives 0. If that is unexpected, recalculate the workbook.")


def _fill_merged(grid: Grid, sheet: Sheet, notes: list[Words]) -> None:
    """Copy each merged cell of the data into the rows that it covers, if they hold a record of their own."""
    own = grid.cells.copy()
    covered = set()
    for top, bottom, column in sheet.merged:
        if any(own[top : top + 1, column : column + 1].flat) and any(map(is_value, own[top])):
            for at, row in enumerate(own[top + 1 : bottom + 1], top + 1):
                if (column and row[0]) or any(map(is_value, row)) or has_status(row):
                    grid.cells[at, column], grid.exact[at, column] = own[top, column], grid.exact[top, column]
                    covered.add(at + 1)
    if covered:
        notes.append(f"Rows filled from a merged cell above: {count_and_first(sorted(covered))}.")


def _struck(grid: Grid) -> list[int]:
    """Return the places of the rows in which any text is struck out."""
    if grid.formats is None:
        return []
    is_struck = np.array([look.struck for look in grid.formats.looks])
    if not is_struck.any():
        return []
    struck = is_struck[grid.formats.numbers[grid.rows - 1, : grid.cells.shape[1]]] & (grid.cells != "")
    return np.flatnonzero(struck.any(axis=1)).tolist()


def _keep_or_skip(
    grid: Grid, places: list[int], keyword: str, choice: str | None, notes: list[Words], doubts: list[Doubt]
) -> Grid:
    """Leave out the hidden or struck-out rows of data if the user chose so, and ask if there was no choice."""
    if not (places := [at for at in places if any(map(is_value, grid.cells[at]))]):
        return grid
    label, template = _MARKED_ROWS[keyword]
    rows = grid.rows[places]
    if choice == "skip":
        notes.append(f"{label}, skipped: {named(rows, _MOST_RANGES_NOTED)}.")
        left = np.delete(np.arange(len(grid.rows)), places)
        return replace(grid, cells=grid.cells[left], exact=grid.exact[left], rows=grid.rows[left])
    which = named(rows, _MOST_RANGES_ASKED)
    notes.append(f"{label}, kept: {which}.")
    if choice is None:
        choices = [({keyword: "keep"}, "keep them"), ({keyword: "skip"}, "skip them")]
        doubts.append(doubt(Message(keyword, template, rows=which), choices))
    return grid
