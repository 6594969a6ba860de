"""Finds the table in a grid of cells: its header and its rows of data. A note lists the rows that are skipped."""

from copy import copy
from typing import Any

import numpy as np
import pandas as pd

from relkit.app.options import COLUMNS
from relkit.app.reader import summaries, words
from relkit.app.reader.cells import Column, Grid, Mask
from relkit.app.reader.header_footer import (
    COMMENT,
    find_header,
    is_data,
    is_footer,
    is_mistyped_data,
    is_units,
    is_value,
)
from relkit.app.reader.notes import count_and_first
from relkit.app.reader.words import plain, shown
from relkit.errors import DataError
from relkit.messages import Advice, Message, Option, Words

_ROWS_SEARCHED_FOR_HEADER = 200
_MOST_FOOTER_ROWS = 30
_MOST_ROWS_QUOTED = 3
_CHECK_MARKS = Advice(
    "check_marks",
    "Correct it, or check {delimiter} and {decimal}.",
    delimiter=Option("delimiter"),
    decimal=Option("decimal"),
)
_DELETE_OR_NAME_STATUS = Advice(
    "summary_or_unit",
    "Delete the rows that are summaries. If they are units, name the status with {status}, or give {no_status}.",
    status=Option("status"),
    no_status=Option("status", "none"),
)


class Table:
    """The columns of a file. While it is built, `keep` marks the rows of the grid that may still be data."""

    def __init__(
        self, grid: Grid, options: dict[str, Any], notes: list[Words], header: list[str] | None = None
    ) -> None:
        self.options = options
        self.notes = notes = list(notes)
        self._source = (grid, list(notes), header)
        filled = grid.cells != ""
        keep = np.asarray(filled.any(axis=1))
        if not keep.any():
            raise DataError("The table is empty.")
        if asked := options["skip_rows"]:
            self._skip("as asked", grid, np.flatnonzero(keep & asked.marks(grid.rows)), keep)
        if header is None:
            header = self._take_header(grid, keep)
        self._skip_other_rows(grid, filled, keep, header)
        if filled[keep, len(header) :].any():
            row = grid.rows[keep & filled[:, len(header) :].any(axis=1)][0]
            raise DataError(f"Row {row} has more cells than the header.", _CHECK_MARKS)
        start = int(keep.argmax())
        self.size = int(keep.sum())
        kept = slice(start, start + self.size) if keep[start : start + self.size].all() else keep  # a slice is no copy
        rows = grid.rows[kept]
        self.columns = [
            Column(name, index + 1, grid.cells[kept, index], grid.exact[kept, index], rows)
            for index, name in enumerate(header)
            if name or filled[keep, index].any()
        ]
        self.delimiter = grid.delimiter
        self.formats = grid.formats

    def under(self, options: dict[str, Any]) -> "Table":
        """Return the table as it is with other keywords, which may leave out other rows."""
        if options["skip_rows"] == self.options["skip_rows"]:
            return self
        grid, notes, header = self._source
        return Table(grid, options, notes, header)

    def top(self, cells: int) -> "Table":
        """Return the first rows, with about so many cells at most."""
        table = copy(self)
        table.size = min(self.size, 1 + cells // len(self.columns))
        table.columns = [column.part(slice(table.size)) for column in self.columns]
        return table

    def _take_header(self, grid: Grid, keep: Mask) -> list[str]:
        """Return the header, and take it and all above it out of `keep`."""
        top = np.flatnonzero(keep)[:_ROWS_SEARCHED_FOR_HEADER]
        rows: list[list[str]] = [grid.cells[index].tolist() for index in top]
        asked = {plain(value) for key in COLUMNS if isinstance(value := self.options[key], str)}
        best = find_header(rows, asked)
        if best is None:
            first = next((index for index, row in enumerate(rows) if is_data(row)), 0)
            self._skip("above the table", grid, top[:first], keep)
            return [""] * grid.cells.shape[1]
        header = rows[best]
        if sum(is_data(row) and is_value(row[0]) for row in rows[:best]) > 1 or is_mistyped_data(header):
            raise DataError(f"Row {grid.rows[top[best]]} is neither data nor the only header. Correct or delete it.")
        self._skip("above the header", grid, top[:best], keep)
        keep[top[best]] = False
        if best + 1 < len(rows) and is_units(rows[best + 1]):
            keep[top[best + 1]] = False
            header = _with_units(header, rows[best + 1])
        if grid.widths is None:
            return header
        return _text_header(header[: grid.widths[top[best]]], grid.delimiter, grid.widths[keep].max(initial=0))

    def _skip_other_rows(self, grid: Grid, filled: Mask, keep: Mask, header: list[str]) -> None:
        """Take comments, totals, footnotes and repeats of the header out of `keep`."""
        first_cells = grid.cells[:, 0].copy()
        indented = np.flatnonzero(keep & ~filled[:, 0])
        first_cells[indented] = grid.cells[indented, filled[indented].argmax(axis=1)]
        initials = first_cells.astype("U1")  # by these, nearly all rows of a long table are passed over at once

        marked = np.flatnonzero(keep & np.isin(initials, list("#/`")))
        self._skip("as comments", grid, [at for at in marked if COMMENT.match(grid.cells[at, 0])], keep)

        textual = np.flatnonzero(keep & ~np.char.isdigit(initials))
        like_header = textual[first_cells[textual] == next(filter(None, header), None)]
        repeats = [at for at in like_header if grid.cells[at, : len(header)].tolist() == header]
        self._skip("as repeats of the header", grid, repeats, keep)

        labelled = pd.Series(first_cells[textual], dtype=object).isin(summaries.FORMS).to_numpy() & keep[textual]
        self._skip_summaries_and_footer(grid, keep, header, textual[labelled].tolist())

        if keep.any():
            first, last = np.flatnonzero(keep)[[0, -1]]
            if len(blank := grid.rows[first:last][~filled[first:last].any(axis=1)]):
                self.notes.append(f"Rows with no values, skipped: {count_and_first(blank.tolist())}.")

    def _skip_summaries_and_footer(self, grid: Grid, keep: Mask, header: list[str], labelled: list[int]) -> None:
        if self.options["skip_rows"] and self.options["skip_rows"].others_are_data:
            return
        skipped, unclear = summaries.find(grid, keep, header, labelled)
        if unclear and self.options["kind"] == "life" and self.options["status"] is None:
            row, column = unclear[0]
            problem = f"Row {grid.rows[row]}: {shown(grid.cells[row, column])} may mark a summary or a unit."
            raise DataError(problem, _DELETE_OR_NAME_STATUS)
        keep[skipped] = False
        from_last_to_second = np.flatnonzero(keep)[:0:-1]
        for at in from_last_to_second[:_MOST_FOOTER_ROWS]:
            if not is_footer([cell for cell in grid.cells[at] if cell]):
                break
            skipped.append(at)
        self._skip("as summaries or footnotes", grid, sorted(skipped), keep)

    def _skip(self, why: str, grid: Grid, rows: Any, keep: Mask) -> None:
        """Take some rows out of `keep`, and say so in a note."""
        if not len(rows):
            return
        keep[rows] = False
        first = rows[:_MOST_ROWS_QUOTED]
        quoted = ", ".join(f"row {grid.rows[at]} ({shown(' '.join(filter(None, grid.cells[at])))})" for at in first)
        if len(rows) > len(first):
            quoted += f" and {len(rows) - len(first)} more"
        self.notes.append(Message("skipped_rows", "Skipped {why}: {rows}.", why=why, rows=quoted))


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
