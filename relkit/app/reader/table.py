"""Finds the table in a grid of cells: its header and its rows of data.

Every other row is named in the note, and is put into question if it could be data. They are taken out in this order:
those that the user named, ruled lines, all above the header, comments, page headers and footers, other tables,
summaries, footnotes, and the headings of groups.
"""

from copy import copy
from typing import Any

import numpy as np

from relkit.app.options import COLUMNS
from relkit.app.reader import ditto, other_tables, periods, sections, subtotals, summaries, words
from relkit.app.reader.body import Body
from relkit.app.reader.cells import Column, Grid
from relkit.app.reader.errors import bad_value
from relkit.app.reader.header_footer import (
    COMMENT,
    find_header,
    is_data,
    is_footer,
    is_mistyped_data,
    is_units,
    is_value,
)
from relkit.app.reader.row_numbers import named, rows_to_skip, skipping
from relkit.app.reader.ruled import is_rule
from relkit.app.reader.words import plain
from relkit.errors import DataError, Doubt
from relkit.messages import Advice, Message, Option, Words

_ROWS_SEARCHED_FOR_HEADER = 200
_MOST_FOOTER_ROWS = 30
_CHECK_MARKS = Advice(
    "check_marks",
    "Correct it, or check {delimiter} and {decimal}.",
    delimiter=Option("delimiter"),
    decimal=Option("decimal"),
)


class Table:
    """The columns of a file, with the notes and the questions about its rows."""

    def __init__(
        self, grid: Grid, options: dict[str, Any], notes: list[Words], header: list[str] | None = None
    ) -> None:
        self.grid = grid
        self.options = options
        self.notes = list(notes)
        self.doubts: list[Doubt] = []
        self.delimiter = grid.delimiter
        self.formats = grid.formats
        self._given = (list(notes), header)
        self._titles: list[int] = []  # the rows above the header
        self._header_rows: list[int] = []  # the header, and any row of units
        body = Body(grid, options["skip_rows"], self.notes)
        _skip_as_asked(body)
        if options["kind"] == "repairs":
            sections.refuse_blocks(body, dated=True)
        body.skip("as ruled lines", [row for row in body.edges if is_rule("".join(body.texts(row)))])
        self.top_rows: list[list[str]] = [grid.cells[row].tolist() for row in body.rows[:_ROWS_SEARCHED_FOR_HEADER]]
        if header is None:
            header = self._take_header(body)
        headings = self._skip_other_rows(body, header)
        _note_blank_rows(body)
        self.size = int(body.keep.sum())
        self.columns = [ditto.filled_in(column, self.notes) for column in _columns(body, header, headings)]
        self._guessed = grid.rows[body.guessed]

    @property
    def title(self) -> str:
        """The text above the header."""
        return " ".join(self.grid.cells[self._titles].ravel())

    def under(self, options: dict[str, Any]) -> "Table":
        """Return the table as it is with other keywords, which may leave out other rows."""
        if options["skip_rows"] == self.options["skip_rows"]:
            return self
        return Table(self.grid, options, *self._given)

    def with_earlier_answers(self, rows: Any) -> str:
        """Return a value for `skip_rows` that answers one more question, and leaves the other rows as they were."""
        answer = rows_to_skip(rows)
        earlier = self.options["skip_rows"] or rows_to_skip([])
        both = rows_to_skip([skipping([], each)["skip_rows"] for each in (earlier, answer)])
        return skipping(self._guessed if answer.others_are_data else [], both)["skip_rows"]

    def top(self, cells: int) -> "Table":
        """Return the first rows, with about so many cells at most."""
        table = copy(self)
        table.size = min(self.size, 1 + cells // len(self.columns))
        table.columns = [column.part(slice(table.size)) for column in self.columns]
        return table

    def _find_header(self, body: Body, top: list[int]) -> int | None:
        """Return the header's place among the `top` rows. A longer table is preferred to one with no times."""
        asked = {plain(value) for key in COLUMNS if isinstance(value := self.options[key], str)}
        best = find_header(self.top_rows, asked)
        if not best or "time" in map(words.role, self.top_rows[best]):
            return best
        if 2 * best > body.keep.sum() and other_tables.is_table(body, top[:best]):
            earlier = find_header(self.top_rows[:best], asked)
            return best if earlier is None else earlier
        return best

    def _take_header(self, body: Body) -> list[str]:
        """Return the header, and take it and all above it out of the data."""
        grid, rows = body.grid, self.top_rows
        top = body.rows[: len(rows)].tolist()
        best = self._find_header(body, top)
        if best is None:
            self._titles = top[: next((index for index, row in enumerate(rows) if is_data(row)), 0)]
            body.skip("above the table", self._titles)
            return [""] * grid.cells.shape[1]
        header = rows[best]
        self._titles = top[:best]
        if other_tables.is_table(body, self._titles):
            self.doubts.append(other_tables.question(body, np.split(body.rows, [best]), read=1))
        elif sum(is_data(row) and is_value(row[0]) for row in rows[:best]) > 1 or is_mistyped_data(header):
            raise DataError(f"Row {grid.rows[top[best]]} is neither data nor the only header. Correct or delete it.")
        body.skip("above the header", self._titles)
        self._header_rows = [top[best]]
        if best + 1 < len(rows) and is_units(rows[best + 1]):
            self._header_rows.append(top[best + 1])
            header = _with_units(header, rows[best + 1])
        body.keep[self._header_rows] = False
        if grid.widths is None:
            return header
        return _text_header(header[: grid.widths[top[best]]], grid.delimiter, grid.widths[body.keep].max(initial=0))

    def _skip_other_rows(self, body: Body, header: list[str]) -> list[int]:
        """Take all but the data out of the rows below the header. Return the rows that head groups."""
        _skip_comments(body)
        repeats = sections.header_repeats(body, self._header_rows)
        body.skip("as ruled lines", [row for row in body.wordy if is_rule("".join(body.texts(row)))])
        body.skip("as repeats of the header", repeats)
        if not body.keep.any():
            return []
        first_heading = sections.heading_above_header(body, self._titles, repeats)
        titles = [row for row in self._titles if row not in first_heading]
        body.skip("as page headers or footers", sections.page_rows(body, titles, repeats, headed=bool(first_heading)))
        if others := other_tables.below(body):
            first = np.array([*self._titles, *self._header_rows, *body.rows[body.rows < others[0][0]]])
            self.doubts.append(other_tables.question(body, [first, *others], read=0))
            body.skip("as other tables", np.concatenate(others))
        unclear = _skip_summaries(body, header)
        is_log = self.options["kind"] == "repairs"
        headings = _skip_headings(body, first_heading, is_log=is_log)
        _skip_footer(body, headings, is_log=is_log)
        # A lifetime that is really a summary could not be told from the others, so no answer is assumed.
        refuses = unclear and self.options["kind"] == "life" and self.options["status"] is None
        if question := body.question(assumed=not refuses):
            if refuses:
                raise DataError(question, doubts=[question])
            self.doubts.append(question)
        return headings


def _skip_as_asked(body: Body) -> None:
    """Skip the rows that `skip_rows` names."""
    if not body.keep.any():
        raise DataError("The table is empty.")
    last = body.grid.rows[body.rows[-1]]
    if beyond := [first for first, _ in body.asked.ranges if first > max(last, body.grid.rows[-1])]:
        raise bad_value("skip_rows", min(beyond), f"the last row is row {last}")
    body.skip("as asked", np.flatnonzero(body.asked.marks(body.grid.rows)))
    if not body.keep.any():
        raise DataError(Message("all_rows_skipped", "{option} leaves out every row.", option=Option("skip_rows")))


def _skip_comments(body: Body) -> None:
    """Skip comments. One with values in its later cells may be a unit with a name such as #A7."""
    rows = body.rows
    marked = rows[np.isin(body.cells[rows, 0].astype("U1"), list("#/`"))]
    comments = [row for row in marked.tolist() if COMMENT.match(body.cells[row, 0])]
    if not comments:
        return
    like_units = [row for row in comments if 0 not in body.value_columns and any(map(is_value, body.cells[row, 1:]))]
    if 2 * len(like_units) <= len(rows):  # otherwise that is how the units are named
        body.doubt("comments", like_units, skip=True)
    body.skip("as comments", set(comments) - set(like_units))


def _skip_summaries(body: Body, header: list[str]) -> bool:
    """Skip totals and other summaries. Say whether some rows were kept that may be summaries too."""
    if body.asked.others_are_data:
        return False
    sure, unclear = summaries.find(body, header)
    adding_up = subtotals.find(body, header, sure | unclear)
    if sum(periods.parse(name) is not None for name in header) > 2:
        sure, unclear = _in_chart(body, header, sure, unclear)
        adding_up &= sure | unclear | set(body.rows[-1:].tolist())  # small counts often add up by coincidence
    gaps = subtotals.gaps_of(body, header)
    incomplete = {row for row in unclear if gaps[row]}
    starred = {row for row in adding_up if body.texts(row)[0].startswith("*")}
    body.skip_by_look("summaries", sure | starred | (unclear & adding_up))
    body.doubt("totals or other summaries", adding_up | incomplete, skip=True)
    body.doubt("a summary and not a unit", unclear, skip=False)
    return bool(body.keep[list(unclear)].any())


def _in_chart(body: Body, header: list[str], sure: set[int], unclear: set[int]) -> tuple[set[int], set[int]]:
    """Revise a warranty chart's summaries: a row of percentages is one, and a transposed "Total shipped" is not."""
    rates = {row for row in unclear if "%" in body.texts(row)[0]}
    is_transposed = not any(map(periods.names_shipments, header[1:]))
    shipments = {row for row in sure | unclear if is_transposed and periods.names_shipments(body.texts(row)[0])}
    return (sure - shipments) | rates, unclear - shipments - rates


def _skip_headings(body: Body, first_heading: list[int], *, is_log: bool) -> list[int]:
    """Skip the headings of groups, and return them. In a log, one with no rows stays, as a system with no repairs."""
    rows = sections.headings(body, first_heading)
    if not rows:
        return []
    column = int(body.filled[rows[-1]].argmax())
    if column not in body.value_columns and body.forms(column):  # among names, so they may be names too
        body.doubt("headings of groups", rows, skip=not is_log)
        return [] if is_log or body.asked.others_are_data else rows
    idle = sections.without_rows(body, rows) if is_log else []
    body.skip("as headings of groups, which were made a column", set(rows) - set(idle))
    return rows


def _skip_footer(body: Body, headings: list[int], *, is_log: bool) -> None:
    """Skip the remarks below the table. One that fills its cells as the data does is put into question."""
    remarks, doubtful = [], []
    for row in body.rows[:0:-1][:_MOST_FOOTER_ROWS].tolist():
        cells = body.texts(row)
        if row in headings or not is_footer(cells) or (is_log and sections.is_like_data(body, row)):
            break
        has_value = any(map(is_value, body.cells[row, body.value_columns]))
        if ":" not in cells[0] and (has_value or (is_log and _may_name_system(body, row))):
            doubtful.append(row)
        else:
            remarks.append(row)
    body.doubt("footnotes", doubtful, skip=True)
    body.skip("as footnotes", remarks)


def _may_name_system(body: Body, row: int) -> bool:
    """Say whether a row starts with no more words than the names above it have, give or take one."""
    column = int(body.filled[row].argmax())
    longest = max((len(name.split()) for name in body.forms(column)), default=-1)
    if column in body.value_columns or words.mentions(body.cells[row, column], "end_of_list"):
        return False
    return len(body.cells[row, column].split()) <= longest + 1


def _note_blank_rows(body: Body) -> None:
    if body.keep.any():
        inside = slice(body.rows[0], np.flatnonzero(body.filled.any(axis=1))[-1])
        if len(blank := body.grid.rows[inside][~body.filled[inside].any(axis=1)]):
            body.notes.append(f"Skipped as empty: {named(blank)}.")


def _columns(body: Body, header: list[str], headings: list[int]) -> list[Column]:
    """Return the columns of the rows that are kept, and one of the headings of their groups if there are any."""
    grid, rows = body.grid, body.rows
    if len(wider := rows[body.filled[rows, len(header) :].any(axis=1)]):
        if grid.delimiter == " ":
            sections.refuse_blocks(body, dated=False)
        raise DataError(f"Row {grid.rows[wider[0]]} has more cells than the header.", _CHECK_MARKS)
    is_one_block = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
    kept = slice(rows[0], rows[-1] + 1) if is_one_block else rows  # a slice is no copy
    numbers = grid.rows[kept]
    columns = {
        index + 1: Column(name, index + 1, grid.cells[kept, index], grid.exact[kept, index], numbers)
        for index, name in enumerate(header)
        if name or body.filled[kept, index].any()
    }
    if headings:
        is_heading = np.isin(rows, headings)
        for column in columns.values():
            column.cells = np.where(is_heading, "", column.cells)
        group = sections.heading_column(body, headings, rows, header)
        columns[group.number] = group
    return [columns[number] for number in sorted(columns)]


def _with_units(header: list[str], units: list[str]) -> list[str]:
    """Join a row of units to the header above it."""
    pairs = zip(header, units, strict=True)
    return [f"{name} ({unit.strip('()[]')})" if words.is_unit(unit) else name for name, unit in pairs]


def _text_header(header: list[str], delimiter: str, data_width: int) -> list[str]:
    """Correct the header of a text file: drop a leading #, and rejoin "Time, h" if it was split at its comma."""
    if delimiter == " " and header[0] == "#":
        header = header[1:]
    for index in range(len(header) - 1, 0, -1):
        if words.is_unit(header[index]) and len(header) > data_width:
            header[index - 1 : index + 1] = [f"{header[index - 1]}, {header[index].strip('()[]')}"]
    return header
