"""The rows of a repair log while it is read: the system of each, and what has become of it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from relkit.app.reader import row_numbers
from relkit.app.reader.cells import Column, Mask
from relkit.app.reader.reading import Reading
from relkit.app.reader.words import BLANK, shown
from relkit.numerics import Array

_MOST_RANGES_NOTED = 40
_MOST_RANGES_ASKED = 5


class Log:
    """A table with the state of each row.

    A row begins as a repair. It may become a start or an end, or be left out, which names it in the note.
    """

    def __init__(self, table: Reading) -> None:
        self.table = table
        self.size = table.size
        self.rows = table.columns[0].rows
        self.names: Any = np.ones(self.size, dtype=int)  # of the systems
        self.system = np.zeros(self.size, dtype=int)  # a code for each name, and -1 for none
        self.repairs = np.ones(self.size, dtype=bool)
        self.starts = np.zeros(self.size, dtype=bool)
        self.ends = np.zeros(self.size, dtype=bool)
        self.in_fleet = np.ones(self.size, dtype=bool)  # the row shows that its system was observed, even if left out
        self._noted = np.zeros(self.size, dtype=bool)

    @property
    def when(self) -> Column:
        """The column of the events' dates or ages."""
        return self.table.use["time"]

    @property
    def kept(self) -> Mask:
        """The rows that have not been left out."""
        return self.repairs | self.starts | self.ends

    def leave_out(self, rows: Mask, why: str) -> None:
        """Leave out those of some rows that are still kept, and name them in the note."""
        rows = rows & self.kept
        if not rows.any():
            return
        self.table.notes.append(f"Left out {why}: {row_numbers.named(self.rows[rows], _MOST_RANGES_NOTED)}.")
        self._noted |= rows
        for state in (self.repairs, self.starts, self.ends):
            state[rows] = False

    def check_every_row(self) -> None:
        """Check that each row is exactly one of these: a repair, a start, an end, or named in the note."""
        states = np.sum([self.repairs, self.starts, self.ends, self._noted], axis=0)
        if (states != 1).any() or (self.kept & ~self.in_fleet).any():
            raise RuntimeError("relkit lost track of a row of this log. Please report it.")

    def named(self, rows: Mask) -> str:
        """Name some rows in a question."""
        return row_numbers.named(self.rows[rows], _MOST_RANGES_ASKED)

    def first_system(self, rows: Mask) -> str:
        """Quote the name of the system in the first of some rows."""
        return shown(self.names[np.argmax(rows)])

    def by_system(self, values: Any, how: Any) -> Array:
        """Return for each row a summary of its system's values, such as their "max". NaN is ignored."""
        known = pd.Series(values, dtype=float).where(self.system >= 0)
        return known.groupby(self.system).transform(how).to_numpy()

    def any_of_system(self, rows: Mask) -> Mask:
        """Mark all the rows of the systems that have one of some rows."""
        return np.isin(self.system, self.system[rows])

    def varies(self, column: Column) -> bool:
        """Say whether a column has two values for some system. Blanks do not count."""
        rows = filled(column) & (self.system >= 0)
        systems, codes = self.system[rows], pd.factorize(column.cells[rows])[0]
        one_of_each = np.zeros(self.size, dtype=int)
        one_of_each[systems] = codes
        return bool((codes != one_of_each[systems]).any())

    def repeats(self, column: Column) -> bool:
        """Say whether a column is filled in two rows of some system."""
        return bool(np.bincount(self.system[filled(column) & (self.system >= 0)]).max(initial=0) > 1)


def filled(column: Column) -> Mask:
    """Mark the cells that are not blank."""
    codes, distinct = pd.factorize(column.cells)
    return np.array([cell.lower() not in BLANK for cell in distinct], dtype=bool)[codes]


def having(column: Column, words: Sequence[str]) -> Mask:
    """Mark the cells that hold one of some plain words."""
    codes, seen = column.words()
    wanted = set(words)
    return np.array([word in wanted for word in seen], dtype=bool)[codes]


def blanked(column: Column, rows: Mask) -> Column:
    """Return a column with some cells made blank."""
    return column.rewritten(np.where(rows, "", column.cells)) if rows.any() else column


def without_words(column: Column) -> Column:
    """Return a column of dates or numbers with a blank for each word, such as "unknown"."""
    codes, distinct = pd.factorize(column.cells)
    return blanked(column, np.array([cell[:1] != "#" and not any(map(str.isdigit, cell)) for cell in distinct])[codes])
