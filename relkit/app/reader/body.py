"""The rows of a grid that may still be data, and the account of those that were left out.

A row with anything in it leaves the data only through `Body.skip`, which names it in the note. If it could have been
data, `Body.doubt` also puts it into the one question about rows, which `skip_rows` answers.
"""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from relkit.app.reader.cells import Grid
from relkit.app.reader.errors import Choice, doubt
from relkit.app.reader.header_footer import is_value
from relkit.app.reader.row_numbers import RowsToSkip, named, skipping
from relkit.app.reader.words import BLANK, shown
from relkit.errors import Doubt
from relkit.messages import Message, Words

Places: TypeAlias = NDArray[np.intp]  # of rows in the grid, counted from 0. Users see `Grid.rows` instead
_EDGE = 300  # a long table is judged by so many rows at each end
_CELLS_JUDGED = 40  # in each column
_COLUMNS_JUDGED = 50
_MOST_ROWS_QUOTED = 3
_MOST_RANGES_ASKED = 6  # the note names all
_MOST_OPTIONS = 6
_STARTS_OF_VALUES = list("0123456789<>≤≥")


class _Doubtful(NamedTuple):
    """Rows that may be data, or may be `what` they look like."""

    what: str
    rows: Places
    skipped: bool


class Body:
    """A grid, with `keep` marking the rows that may still be data."""

    def __init__(self, grid: Grid, asked: RowsToSkip | None, notes: list[Words]) -> None:
        self.grid = grid
        self.cells = grid.cells
        self.filled = grid.cells != ""
        self.keep = np.asarray(self.filled.any(axis=1))
        self.asked = asked or RowsToSkip()
        self.notes = notes
        self.doubtful: list[_Doubtful] = []
        self._forms: dict[int, set[str]] = {}
        self.guessed: list[int] = []  # the rows that were skipped, but would be data under skip_rows="none"

    @property
    def rows(self) -> Places:
        """The rows that are kept so far."""
        return np.flatnonzero(self.keep)

    @property
    def edges(self) -> list[int]:
        """The first and the last rows that are kept, which in a short table are all of them."""
        rows = self.rows
        return sorted({*rows[:_EDGE].tolist(), *rows[-_EDGE:].tolist()})

    def texts(self, row: int) -> list[str]:
        """Return the cells of a row that are not empty."""
        return [cell for cell in self.cells[row].tolist() if cell]

    def holds_values(self, row: int) -> bool:
        """Say whether a row holds a number, a date or an interval."""
        return any(map(is_value, self.cells[row]))

    @cached_property
    def value_columns(self) -> list[int]:
        """The columns that hold values in their first two cells or in most, in the rows that hold any."""
        found = []
        rows = [row for row in self.edges if self.holds_values(row)]
        for column in range(min(self.cells.shape[1], _COLUMNS_JUDGED)):
            cells = [cell for cell in self.cells[rows, column] if cell.lower() not in BLANK][:_CELLS_JUDGED]
            are_values = [is_value(cell) for cell in cells]
            if are_values[:2] == [True, True] or 2 * sum(are_values) > len(cells):
                found.append(column)
        return found

    def forms(self, column: int) -> set[str]:
        """Return the forms of a column's cells in the rows of data."""
        if column not in self._forms:
            rows = [row for row in self.edges if any(map(is_value, self.cells[row, self.value_columns]))]
            self._forms[column] = {form(cell) for cell in self.cells[rows, column] if cell}
        return self._forms[column]

    @cached_property
    def _without_values(self) -> Places:
        rows = self.rows
        for column in self.value_columns:  # by its first character, nearly every row is passed over at once
            rows = rows[~np.isin(self.cells[rows, column].astype("U1"), _STARTS_OF_VALUES)]
        for column in self.value_columns:
            codes, distinct = pd.factorize(self.cells[rows, column])
            rows = rows[~np.array([is_value(cell) for cell in distinct], bool)[codes]]
        return rows

    @property
    def wordy(self) -> list[int]:
        """The kept rows with nothing like a value in any column of values. Headings and footers are among these."""
        rows = self._without_values if self.value_columns else np.array(self.edges, np.intp)
        kept: list[int] = rows[self.keep[rows]].tolist()
        return kept

    def skip(self, why: str, rows: Iterable[int]) -> None:
        """Take some rows out of the data, and name them in the note."""
        places = self._kept(rows)
        if not len(places):
            return
        self.keep[places] = False
        quoted = [f"row {self.grid.rows[row]} ({self._quote(row)})" for row in places[:_MOST_ROWS_QUOTED]]
        if len(places) > _MOST_ROWS_QUOTED:
            quoted = [f"{named(self.grid.rows[places])} ({len(places):,} in all, such as {self._quote(places[0])})"]
        self.notes.append(Message("skipped_rows", "Skipped {why}: {rows}.", why=why, rows=", ".join(quoted)))

    def skip_by_look(self, what: str, rows: Iterable[int]) -> None:
        """Skip rows for what they look like, unless the user said that such rows are data."""
        if not self.asked.others_are_data:
            places = self._kept(rows)
            self.guessed += places.tolist()
            self.skip(f"as {what}", places)

    def doubt(self, what: str, rows: Iterable[int], *, skip: bool) -> None:
        """Put into question some rows that may be data, and meanwhile skip them or keep them."""
        places = self._kept(rows)
        if len(places) and not self.asked.others_are_data:
            self.doubtful.append(_Doubtful(what, places, skip))
            if skip:
                self.skip_by_look(what, places)

    def question(self, *, assumed: bool) -> Doubt | None:
        """Return the question about the doubtful rows. Its first option is the reading taken, if one is `assumed`."""
        if not self.doubtful:
            return None
        as_read = tuple(each.skipped for each in self.doubtful)
        one_changed = [(*as_read[:at], not skip, *as_read[at + 1 :]) for at, skip in enumerate(as_read)]
        answers = dict.fromkeys([as_read, (True,) * len(as_read), (False,) * len(as_read), *one_changed])
        choices = [self._choice(answer) for answer in list(answers)[:_MOST_OPTIONS]]
        if assumed:
            choices[0] = (choices[0][0], f"as read: {choices[0][1]}")
        looks = " ".join(
            f"{self.named(each.rows).capitalize()} ({self._quote(each.rows[0])}) may be {each.what}."
            for each in self.doubtful
        )
        return doubt(Message("rows_are_data", "{looks} Which rows are data?", looks=looks), choices)

    def named(self, rows: Any) -> str:
        """Name some rows briefly, for a question."""
        return named(self.grid.rows[rows], _MOST_RANGES_ASKED)

    def leaving_out(self, rows: Any) -> dict[str, str]:
        """Return the option that leaves out some rows, besides those that the user named."""
        return skipping(self.grid.rows[rows], self.asked)

    def _choice(self, skips: tuple[bool, ...]) -> Choice:
        """Return the option that skips some sets of doubtful rows, and keeps the others."""
        out = [row for each, skip in zip(self.doubtful, skips, strict=True) if skip for row in each.rows]
        if all(skips):
            return self.leaving_out(sorted({*out, *self.guessed})), f"leave out {self.named(out)}"
        kept = [row for each, skip in zip(self.doubtful, skips, strict=True) if not skip for row in each.rows]
        rows = sorted({*out, *self.guessed} - set(kept))
        option = skipping(self.grid.rows[rows], self.asked._replace(others_are_data=True))
        return option, f"keep {self.named(kept)} as data" + (f", and leave out {self.named(out)}" if out else "")

    def _kept(self, rows: Iterable[int]) -> Places:
        places = np.unique(np.fromiter(rows, np.intp))
        kept: Places = places[self.keep[places]]
        return kept

    def _quote(self, row: int) -> str:
        return shown(" ".join(self.texts(row)))


def form(text: str) -> str:
    """Return a text with every number the same, by which "Page 9" is like "Page 10".

    >>> form("Pump  P-101")
    'pump p-0'
    """
    return re.sub(r"\d+", "0", " ".join(text.casefold().split()))
