"""Ditto marks, which stand for the cell above them in a list that is kept by hand."""

import numpy as np

from relkit.app.reader.cells import Column
from relkit.app.reader.words import word_list
from relkit.messages import Words

_ROWS_SEARCHED = 1000  # a column that has no mark in so many rows is taken to have none


def filled_in(column: Column, notes: list[Words]) -> Column:
    """Return a column with each ditto mark replaced by the cell above it, and note that."""
    marks = word_list("ditto")
    if marks.isdisjoint(map(str.lower, column.cells[1:_ROWS_SEARCHED].tolist())):
        return column
    is_mark = np.array([cell.lower() in marks for cell in column.cells])
    above = np.maximum.accumulate(np.where(is_mark, 0, np.arange(len(is_mark))))
    notes.append(f"Ditto marks in {column.label} were read as the cell above them.")
    return Column(column.header, column.number, column.cells[above], column.exact[above], column.rows)
