"""Joins an asset register on one sheet of a workbook to the repair log on another, as in `sheet="Repairs+Assets"`.

The log gains the register's columns of dates and of meter readings or ages, and a row with no time for each system
that had no repair.
"""

from contextlib import suppress
from dataclasses import replace
from itertools import permutations, product
from typing import Any

import numpy as np

from relkit.app.reader import compact_dates, dates, workbook
from relkit.app.reader.cells import Column
from relkit.app.reader.column_types import holds_numbers, holds_row_numbers, holds_years
from relkit.app.reader.errors import MOST_OPTIONS, Choice, refusal
from relkit.app.reader.header_footer import is_value
from relkit.app.reader.notes import some
from relkit.app.reader.repairs.log import filled
from relkit.app.reader.repairs.roles import is_headed_as_ages
from relkit.app.reader.repairs.systems import name_key
from relkit.app.reader.row_numbers import named
from relkit.app.reader.table import Table
from relkit.app.reader.words import hint, mentions, plain, shown
from relkit.errors import DataError, Doubt
from relkit.messages import Message, Option, Words, find, message_of

_HEADER_WITHIN = 12  # rows from the top of a sheet
_ALIKE = (
    "The log is spread over sheets with the same columns: {sheets}. Put their rows on one sheet, with columns for the "
    "system and its date in service. To read one sheet alone, name it with {sheet}."
)
_BY_HAND = (
    "To use an asset register that cannot be joined, copy each system's date in service or present meter reading "
    "into a column of the log, and add a row with no repair date for each system that had no repairs."
)


class Joined(Table):
    """A log with the dates, the readings and the further systems of a register."""

    def __init__(self, log: Table, register: Table) -> None:
        vars(self).update(vars(log))
        self._parts = log, register
        in_log, in_register = _name_columns(log, register)
        places = {name_key(cell): at for at, cell in enumerate(in_register.cells) if cell}
        keys = [name_key(cell) for cell in in_log.cells]
        in_log.require(
            np.isin(keys, list(places)) | ~filled(in_log), "is not in the register. Add it there, or correct its name"
        )
        idle = sorted(places[key] for key in places.keys() - set(keys))
        added = log.grid.rows[-1] + 1 + np.arange(len(idle))
        rows = np.concatenate([in_log.rows, added])
        self.size = len(rows)
        self.formats = None
        self.columns = []
        for column in log.columns:
            more = in_register.cells[idle] if column is in_log else np.full(len(idle), "", dtype=object)
            cells, exact = np.concatenate([column.cells, more]), np.pad(column.exact, (0, len(idle)))
            self.columns.append(Column(column.header, column.number, cells, exact, rows))
        sources = [*(places.get(key, -1) for key in keys), *idle]
        for number, column in enumerate(_brought(log, register, in_register), log.columns[-1].number + 1):
            cells = np.append(column.cells, "")[sources]  # the last is for a row with no name
            self.columns.append(Column(column.header, number, cells, np.append(column.exact, False)[sources], rows))
        self.notes = [*log.notes, f"The register was joined to the log by {in_log.label}."]
        if idle:
            names = some([shown(name) for name in in_register.cells[idle]], 10)
            self.notes.append(f"Only in the register, and so added with no repairs as {named(added)}: {names}.")
        if register.notes:
            self.notes += ["The register has these notes of its own:", *register.notes, "The rest concern the log."]

    def under(self, options: dict[str, Any]) -> Table:
        """Return the table as it is with other keywords, which may leave out other rows of the log."""
        log, register = self._parts
        other = log.under(options)
        return self if other is log else Joined(other, register)


def _brought(log: Table, register: Table, names: Column) -> list[Column]:
    """Return the columns that the log gains from a register, whose systems are in `names`."""
    dated = _dates(log, register)
    return [column for column in [*dated, *_readings(log, register, has_dates=bool(dated))] if column is not names]


def _holds_dates(column: Column) -> bool:
    return dates.holds_dates(compact_dates.as_dates(column))


def _readings(log: Table, register: Table, *, has_dates: bool) -> list[Column]:
    """Return the register's columns that may be meter readings or ages, if the log may be on that scale."""
    headers = {plain(column.header) for column in log.columns}
    if headers == {plain(column.header) for column in register.columns} and any(map(_holds_dates, log.columns)):
        return []  # another part of the same log
    if has_dates and any(map(_holds_dates, log.columns)) and not any(map(is_headed_as_ages, log.columns)):
        return []
    return [
        replace(column, header=f"{column.header} in the register") if plain(column.header) in headers else column
        for column in register.columns
        if _may_be_readings(column) and (is_headed_as_ages(column) or plain(column.header) not in headers)
    ]


def _may_be_readings(column: Column) -> bool:
    if not holds_numbers(column) or _holds_dates(column) or holds_row_numbers(column):
        return False
    return is_headed_as_ages(column) or (hint(column.header) in ("", "meter") and not holds_years(column))


def _dates(log: Table, register: Table) -> list[Column]:
    """Return the register's columns of dates that the log lacks. If one is headed as a start, only starts and ends."""
    headers = {plain(column.header) for column in log.columns}
    found = [column for column in register.columns if _holds_dates(column) and plain(column.header) not in headers]
    if not any(mentions(column.header, "log_installed") for column in found):
        return found
    return [
        column
        for column in found
        if column.role in ("start", "end", "entry")
        or mentions(column.header, "log_installed")
        or mentions(column.header, "log_retired")
        or not filled(column).all()  # as dates of retirement are, under any header
    ]


def _name_columns(log: Table, register: Table) -> tuple[Column, Column]:
    """Return the columns of the log and the register that share the most names. The register has each name once."""
    in_log, in_register = (
        {
            column: [name_key(cell) for cell in column.cells[filled(column)]]
            for column in table.columns
            if not dates.holds_dates(column)
        }
        for table in (log, register)
    )
    unique = [column for column, names in in_register.items() if len(set(names)) == len(names)]
    scores = {}
    for one, other in product(in_log, unique):
        same_header = plain(one.header) == plain(other.header)
        if holds_row_numbers(one, least=2) or (holds_row_numbers(other, least=2) and not same_header):
            continue
        names = set(in_log[one])
        if 2 * (shared := len(names.intersection(in_register[other]))) > len(names):
            scores[one, other] = shared, same_header
    best = max(scores, key=scores.__getitem__, default=None)
    if best is None or not _brought(log, register, best[1]):
        raise DataError(
            "The second sheet is no register for the first: it needs one row for each system, with its name as in the "
            "log and its date in service or present meter reading.",
            _BY_HAND,
        )
    return best


def read(data: bytes, options: dict[str, Any], doubts: list[Doubt]) -> Table:
    """Return the log in a workbook: one sheet, or two that are joined. The question of the sheet offers both."""
    try:
        return _sheet(data, options, doubts)
    except DataError as error:
        if error.doubts and (question := find(message_of(error.doubts[0]), "which_sheet")):
            (asked,) = error.doubts
            singles = list(zip(asked.options, asked.meanings, strict=True))
            tables = _tables(data, options, [option["sheet"] for option in asked.options[:MOST_OPTIONS]])
            joins = _joins(tables)
            if _are_alike(tables) and (len(tables) > 2 or not joins):
                statement = Message("sheets_alike", _ALIKE, sheets=question.arguments["sheets"], sheet=Option("sheet"))
                raise DataError(statement) from None
            question = Message(question.code, question.template, sheets=question.arguments["sheets"])
            raise refusal(question, [*joins, *singles], (), "" if joins else _BY_HAND) from None
        log, plus, register = str(options["sheet"]).partition("+")
        if not plus or not find(message_of(error), "bad_value"):
            raise
    return Joined(_sheet(data, options | {"sheet": log}, doubts), _register(data, options, register, doubts))


def _sheet(data: bytes, options: dict[str, Any], doubts: list[Doubt]) -> Table:
    notes: list[Words] = []
    return Table(workbook.read_sheet(data, options, notes, doubts), options, notes)


def _register(data: bytes, options: dict[str, Any], name: str, doubts: list[Doubt]) -> Table:
    """Return a sheet with all its rows, since `skip_rows` numbers those of the log."""
    options = options | {"sheet": name, "skip_rows": None}
    return Table(workbook.read_sheet(data, options, [], doubts), options, [])


def _tables(data: bytes, options: dict[str, Any], names: list[str]) -> dict[str, Table]:
    """Return those of some sheets that hold a table."""
    tables = {}
    for name in names:
        with suppress(DataError):
            tables[name] = _register(data, options, name, [])
    return tables


def _are_alike(tables: dict[str, Table]) -> bool:
    """Say whether several sheets all have the same header, as the cards of several systems or years do."""
    openings = [{tuple(filter(None, row)) for row in table.top_rows[:_HEADER_WITHIN]} for table in tables.values()]
    return len(tables) > 1 and any(len(row) > 1 and not any(map(is_value, row)) for row in set.intersection(*openings))


def _joins(tables: dict[str, Table]) -> list[Choice]:
    """Offer the pairs of sheets that may be a log and its register."""
    choices: list[Choice] = []
    for log, register in permutations(tables, 2):
        with suppress(DataError):
            _name_columns(tables[log], tables[register])
            meaning = f"the repairs in {shown(log)}, for all the systems that {shown(register)} lists"
            choices.append(({"sheet": f"{log}+{register}"}, meaning))
    return choices[:2]
