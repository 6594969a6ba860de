"""Splits text into cells.

Three functions split lines, and each yields a block of rows at a time, so that a large file fits in memory:
`_unquoted` is the fast one, `_quoted` takes any CSV, and `_by_line` takes a ruled list. `_grid` lays the blocks out.
"""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from relkit.app.reader import ruled
from relkit.app.reader.cells import (
    BLOCK,
    FULL_WIDTH,
    FULL_WIDTH_OFFSET,
    MOST_CELLS,
    NARROW,
    Grid,
    Texts,
    check_extent,
    trimmed,
)
from relkit.app.reader.delimiter import find_delimiter
from relkit.app.reader.row_numbers import named
from relkit.errors import DataError
from relkit.messages import Words

# Some rows of a file: all their cells in one list, the number of cells in each row, and each row's line number.
RowBlock: TypeAlias = tuple[list[str], NDArray[np.int64], NDArray[np.int64]]
_END = "\x03"  # added as a last line: if it ends up inside a cell, a quote was never closed
LARGE = 2**25  # in a longer text equal cells are made one string, which saves memory but costs time
_MOST_SHARED = 2**21  # so many distinct cells are remembered for that
_MOST_RANGES_NAMED = 10
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)  # a first line that Excel reads, such as sep=;


def split(text: str, delimiter: str | None, decimal: str | None, notes: list[Words]) -> Grid:
    """Split text into cells, numbering each row by the line on which it starts."""
    if declared := _DECLARATION.match(text):
        delimiter = delimiter or declared[1]
        text = text[declared.end() - 1 :]  # the line end stays, so that the rows keep their numbers
    top = text[:BLOCK]
    if delimiter in (None, ruled.BAR, " ") and (split_line := ruled.splitter(top)):
        return _grid(_by_line(text, split_line), text, ruled.BAR)
    if not delimiter:
        delimiter = find_delimiter(top.translate(NARROW), decimal, notes)
        if delimiter in ",;" and delimiter not in top:  # so it was found in its full-width form
            delimiter = chr(ord(delimiter) + FULL_WIDTH_OFFSET)
    if delimiter == " ":
        text = text.replace("\t", " ").replace(" \n", "\n")
    if '"' not in text and delimiter != " " and delimiter.isascii():
        return _grid(_unquoted(text, delimiter), text, delimiter)
    return _grid(_quoted(text, delimiter, notes), text, delimiter)


def _grid(blocks: Iterator[RowBlock], text: str, delimiter: str) -> Grid:
    """Lay out the rows of a text as a rectangle, which is widened whenever a longer row comes."""
    trim = trimmed if not text.isascii() and FULL_WIDTH.search(text) else str.strip
    height = text.count("\n") + 1
    most_cells = max(MOST_CELLS, 2 * (height + text.count(delimiter)))  # any size is allowed if it is half filled
    cells = np.empty((height, 0), object)
    widths = np.empty(height, np.int32)
    rows = np.empty(height, np.int32)
    shared: dict[str, str] = {}
    end = 0
    for flat, sizes, numbers in blocks:
        width = int(sizes.max(initial=1))
        if width > cells.shape[1]:
            check_extent(height, width, most_cells)
            cells = _widened(cells, end, width)
        strings = np.fromiter(map(trim, flat), object, len(flat))
        if len(text) > LARGE:
            strings = _without_copies(strings, shared)
        block = slice(end, end + len(sizes))
        is_present = np.arange(width) < sizes[:, None]  # a short row fills only its first cells
        cells[block, :width][is_present] = strings
        widths[block] = sizes
        rows[block] = numbers
        end = block.stop
    widths = widths[:end].astype(np.min_scalar_type(cells.shape[1]))
    return Grid(cells[:end], np.broadcast_to(False, cells[:end].shape), rows[:end], widths, delimiter)


def _without_copies(strings: Texts, seen: dict[str, str]) -> Texts:
    """Replace each string by an equal one that was seen before, and remember the new ones."""
    if len(seen) >= _MOST_SHARED:
        seen.clear()
    return np.fromiter(map(seen.setdefault, strings, strings), object, len(strings))


def _widened(cells: Texts, filled_rows: int, width: int) -> Texts:
    wider = np.empty((len(cells), width), dtype=object, order="F")
    wider.fill("")
    wider[:filled_rows, : cells.shape[1]] = cells[:filled_rows]
    return wider


def _blocks(text: str) -> Iterator[str]:
    """Yield a few whole lines at a time, without the last line end."""
    start = 0
    while (end := text.find("\n", start + BLOCK)) >= 0:
        yield text[start:end]
        start = end + 1
    yield text[start:]


def _unquoted(text: str, delimiter: str) -> Iterator[RowBlock]:
    """Split text that has no quotes, with no loop over its rows."""
    row = 1
    for block in _blocks(text):
        codes = np.frombuffer(block.encode(errors="replace") + b"\n", np.uint8)
        # Each cell ends at a delimiter or a line end, so the distances between line ends among these count the cells.
        breaks = codes[(codes == ord(delimiter)) | (codes == ord("\n"))]
        widths = np.diff(np.flatnonzero(breaks == ord("\n")), prepend=-1)
        yield block.replace("\n", delimiter).split(delimiter), widths, np.arange(row, row + len(widths))
        row += len(widths)


def _by_line(text: str, split_line: Callable[[str], list[str]]) -> Iterator[RowBlock]:
    """Split each line of a text with a function."""
    row = 1
    for block in _blocks(text):
        rows = [split_line(line) for line in block.split("\n")]
        yield list(chain.from_iterable(rows)), np.array([len(cells) for cells in rows]), np.arange(row, row + len(rows))
        row += len(rows)


def _quoted(text: str, delimiter: str, notes: list[Words]) -> Iterator[RowBlock]:
    """Split any text, with the standard library's parser."""
    lines = chain.from_iterable(io.StringIO(f"{block}\n") for block in _blocks(text))
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    flat: list[str] = []
    sizes: list[int] = []
    rows: list[int] = []
    multiline = []
    start = 1
    try:
        for row in reader:
            if row and row[-1].endswith(_END):
                break
            if len(flat) > BLOCK:
                yield flat, np.array(sizes), np.array(rows)
                flat, sizes, rows = [], [], []
            flat += row
            sizes.append(len(row))
            rows.append(start)
            if reader.line_num > start:
                multiline.append(start)
            start = reader.line_num + 1
    except csv.Error:
        raise DataError(f"Row {start} has an unclosed quote or a cell that is far too long.") from None
    if row != [_END] or next(reader, None) is not None:
        raise DataError(f"Row {start} opens a quote that is never closed. The file may be cut short.")
    if multiline:
        notes.append(f"A quoted cell runs over several lines in {named(multiline, _MOST_RANGES_NAMED)}.")
    yield flat, np.array(sizes), np.array(rows)
