"""Finds totals and subtotals by their arithmetic, so that they need no label, or one in any language.

A row is tried if it has the label of a summary, or lacks a cell that rows of data have, such as the date. It adds up
if its numbers are the sums of the data since an earlier subtotal, since the top, or since its first cell last
changed. A row with no label may do so by coincidence. So most rows that lack the same cells must add up too, and one
sum of two numbers is not enough unless the row lacks a date.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from relkit.app.reader.body import Body, Places
from relkit.app.reader.cells import Mask
from relkit.app.reader.dates import is_date
from relkit.app.reader.header_footer import has_status, is_value
from relkit.app.reader.numbers import amounts
from relkit.app.reader.words import role
from relkit.numerics import Array

_FILLED = 0.4  # a cell is usual if this fraction of rows has it. Half of the rows may be subtotals, and one a total
_MAY_BE_BLANK = ("mode", "status", "censoring", "upper", "lower", "failures", "survivors", "entry")  # roles
_MOST_COLUMNS = 50
_FIRST_ROWS = 1000  # rows like those that do not add up here are not tried in the rest of a long table
_MOST_STARTS = 200  # a subtotal may cover so many of a lower level
_AGREEING = 0.75  # of the rows that lack the same cells
_ROUNDING = 0.021  # amounts of money may be rounded before or after they are added
_MOST_RELATIVE_ERROR = 1e-3


def find(body: Body, header: list[str], labelled: set[int]) -> set[int]:
    """Return the rows that add up, among the `labelled` and those that lack a usual cell."""
    rows = body.rows
    gaps = gaps_of(body, header)[rows]
    marked = np.isin(rows, list(labelled))
    tried = marked | (gaps > 0)
    if len(rows) > _FIRST_ROWS:
        top = slice(_FIRST_ROWS)
        adding_up = _search(body, rows[top], gaps[top], tried[top], marked[top])
        harmless = np.setdiff1d(gaps[top][~marked[top]], gaps[top][adding_up])
        tried = marked | (tried & ~np.isin(gaps, harmless))
    return set(rows[_search(body, rows, gaps, tried, marked)].tolist())


def gaps_of(body: Body, header: list[str]) -> Places:
    """Return a code for each row of the grid, with one bit for each usual cell that it lacks."""
    codes = np.zeros(len(body.keep), np.intp)
    least = _FILLED * body.keep.sum()
    for column, name in enumerate(header[:_MOST_COLUMNS]):
        filled = body.filled[:, column]
        if role(name) not in _MAY_BE_BLANK and np.count_nonzero(filled & body.keep) >= least:
            codes[~filled] += 1 << column
    return codes


def _search(body: Body, rows: Places, gaps: Places, tried: Mask, marked: Mask) -> Mask:
    """Mark the rows that add up, with either decimal mark, and with the totals below or above their data."""
    best = np.zeros(len(rows), bool)
    if not tried.any() or not body.value_columns:
        return best
    for numbers in _as_numbers(body, rows):
        for order in (slice(None), slice(None, None, -1)):
            addends = _addends(body, rows[order], numbers[order], tried[order], marked[order])[order]
            found = _agreeing(addends > 0, gaps, tried & ~np.isnan(numbers).all(axis=1), marked)
            if found.sum() > best.sum() and _is_evidence(body, rows[found], addends[found], marked[found]):
                best = found
    return best


def _as_numbers(body: Body, rows: Places) -> Iterator[Array]:
    """Yield the columns of values as numbers, once for each decimal mark that gives different ones."""
    cells = body.cells[rows][:, body.value_columns]
    with_points = amounts(cells, ".")
    yield with_points
    with_commas = amounts(cells, ",")
    if not np.array_equal(with_points, with_commas, equal_nan=True):
        yield with_commas


def _addends(body: Body, rows: Places, numbers: Array, tried: Mask, marked: Mask) -> Places:
    """Return for each row the number of rows before it of which it is the sum, or 0."""
    addends = np.zeros(len(rows), np.intp)
    first_cells = body.cells[rows, 0]
    sums = np.zeros(numbers.shape[1] + 1)  # of the data so far, in each column. The last entry counts its rows
    starts = [sums]  # those sums as they were at the top, and at each subtotal
    name_start = sums  # and where the first cell last changed
    steps = np.column_stack([np.nan_to_num(numbers), np.ones(len(rows))])
    for at in range(len(rows)):
        if at and tried[at] and (marked[at] or _has_only_names(body, rows[at], rows[at - 1])):
            blocks = sums - np.array([starts[0], *starts[-_MOST_STARTS:], name_start])
            addends[at] = _size_of_block(numbers[at], numbers[at - 1], blocks)
        if addends[at] or marked[at]:
            starts.append(sums)
            continue
        if at and first_cells[at] not in ("", first_cells[at - 1]):
            name_start = sums
        sums = sums + steps[at]
    return addends


def _has_only_names(body: Body, row: int, before: int) -> bool:
    """Say whether a row has no status, and no text or date but its first label and those of the row before."""
    cells = [cell for cell in body.texts(row) if cell.strip("*")]
    words = [cell for cell in cells if not is_value(cell)][1:] + list(filter(is_date, cells))
    return not has_status(cells) and set(words) <= set(body.texts(before))


def _size_of_block(numbers: Array, before: Array, blocks: Array) -> int:
    """Return the size of the largest block whose sums explain most of a row's numbers, or 0.

    A number that repeats the row `before` may name a system, and needs no explanation.
    """
    sums, sizes = blocks[:, :-1], blocks[:, -1]
    tolerance = np.minimum(_ROUNDING, _MOST_RELATIVE_ERROR * np.abs(numbers))
    agree = np.abs(sums - numbers) < tolerance
    unexplained = ~agree & (np.abs(numbers) > 0) & (numbers != before)
    fits = agree.sum(axis=1) > unexplained.sum(axis=1)
    return int(sizes[fits].max(initial=0))


def _agreeing(adding_up: Mask, gaps: Places, tried: Mask, marked: Mask) -> Mask:
    """Mark the rows that add up and have a label, or add up as do most of those that lack the same cells."""
    attempts = Counter(gaps[tried & ~marked].tolist())
    successes = Counter(gaps[adding_up & ~marked].tolist())
    agreed = [gap for gap, number in successes.items() if number >= _AGREEING * attempts[gap]]
    found: Mask = adding_up & (marked | np.isin(gaps, agreed))
    return found


def _is_evidence(body: Body, rows: Places, addends: Places, marked: Mask) -> bool:
    """Say whether some rows add up by more than a coincidence. A tie with the row before is no evidence."""
    additions = (addends - 1).sum()
    if additions != 1:
        return bool(additions)
    dated = [column for column in body.value_columns if any(map(is_date, body.cells[body.edges, column]))]
    return bool(marked.any() or not body.filled[rows][:, dated].all())
