"""The rows that divide a printed list: repeats of the header, page headers and footers, and headings of groups."""

import re
from collections import Counter
from itertools import chain, pairwise, takewhile

import numpy as np

from relkit.app.reader.body import Body, Places, form
from relkit.app.reader.cells import Column
from relkit.app.reader.dates import is_date
from relkit.app.reader.header_footer import is_one_label
from relkit.app.reader.words import mentions, shown
from relkit.errors import DataError
from relkit.messages import Message

_PAGE_MARGIN = 8  # a page's footer and the next page's header have at most so many rows
_NAMED = re.compile(r"([^\d:]+):\s*(.+)")  # as in "Equipment: P-101"
_SECOND_LABEL = re.compile(r"[^\W\d]:")
_ROWS_SEARCHED_FOR_BLOCKS = 2000


def refuse_blocks(body: Body, *, dated: bool) -> None:
    """Refuse a report with headings such as "Asset: P-1" over its blocks, or only if those are `dated` as well."""
    rows = np.flatnonzero(body.filled[:_ROWS_SEARCHED_FOR_BLOCKS].any(axis=1)).tolist()
    blocks: dict[str, dict[str, int]] = {}  # by label, the row of each name
    for row, below in pairwise(rows):
        text = _text(body, row)
        parts = _NAMED.fullmatch(text)
        if not parts or _text(body, below).startswith(parts[1]) or mentions(text, "page"):
            continue
        name, *rest = parts[2].split()
        is_dated = any(map(is_date, rest)) and _SECOND_LABEL.search(parts[2])
        if not is_date(name) and (is_dated or not dated) and not body.asked.marks(body.grid.rows[[row]]).any():
            blocks.setdefault(parts[1], {}).setdefault(parts[2], row)
    if found := next((list(names.values()) for names in blocks.values() if len(names) > 1), None):
        template = (
            "This is a printed report with a heading over each block, such as {heading} in row {row}. Make it one "
            "table with one header, and put what each heading says, such as the system and its date in service, in "
            "columns of every row. Save that as CSV or as a workbook."
        )
        heading, number = shown(_text(body, found[0]), 60), int(body.grid.rows[found[0]])
        raise DataError(Message("headed_blocks", template, heading=heading, row=number))


def header_repeats(body: Body, header_rows: list[int]) -> list[int]:
    """Return the rows that repeat the header, or the row of units below it."""
    found: list[int] = []
    rows = body.rows
    for header in header_rows:
        column = int(body.filled[header].argmax())
        alike = rows[body.cells[rows, column] == body.cells[header, column]]
        found += alike[(body.cells[alike] == body.cells[header]).all(axis=1)].tolist()
    return sorted(found)


def heading_above_header(body: Body, titles: list[int], repeats: list[int]) -> list[int]:
    """Return the last title if it heads the first group, as it does if other headings stand above repeats."""
    if not titles or not repeats or not _may_be_heading(body, titles[-1]):
        return []
    rows = body.rows
    above = rows[np.maximum(np.searchsorted(rows, repeats) - 1, 0)].tolist()
    others = {_text(body, row) for row in above if _may_be_heading(body, row)}
    page_margins = {_text(body, row) for row in (*titles, rows[-1])}
    return titles[-1:] if others - page_margins else []


def _may_be_heading(body: Body, row: int) -> bool:
    """Say whether a row is one label, without the page number or the date of printing that a page header has."""
    text = _text(body, row)
    return is_one_label(body.texts(row)) and not mentions(text, "page") and not any(map(is_date, text.split()))


def page_rows(body: Body, titles: list[int], repeats: list[int], *, headed: bool) -> list[int]:
    """Return the page headers and footers: rows that number a page, repeat a title, or recur at the breaks.

    If the groups are `headed` above each repeat of the header, the last row before a repeat is left to be a heading.
    """
    wordy = set(body.wordy)
    exact_titles = {_text(body, row) for row in titles}
    found = {row for row in wordy if _text(body, row) in exact_titles or _numbers_a_page(body, row)}
    margins = _margins(body, repeats)
    page_forms = set(map(form, exact_titles))
    if headed:
        margins = [margin[1:] for margin in margins[:-1]] + margins[-1:]
    else:
        page_forms |= _recurring_forms(body, wordy.intersection(chain.from_iterable(margins)))

    def is_page_row(row: int) -> bool:
        return row in found or form(_text(body, row)) in page_forms or _numbers_a_page(body, row)

    for margin in margins:
        found.update(list(takewhile(is_page_row, margin)))
    return sorted(found)


def _margins(body: Body, repeats: list[int]) -> list[list[int]]:
    """Return the rows just before each repeat of the header, and those at the end, each from the bottom up."""
    rows = body.rows
    ends = [*np.searchsorted(rows, repeats).tolist(), len(rows)] if repeats else []
    return [rows[max(end - _PAGE_MARGIN, 0) : end][::-1].tolist() for end in ends]


def _recurring_forms(body: Body, rows: set[int]) -> set[str]:
    """Return the forms that several of some rows have, if they are not those of data."""
    forms = Counter(form(_text(body, row)) for row in rows if not is_like_data(body, row))
    return {text for text, number in forms.items() if number > 1}


def _numbers_a_page(body: Body, row: int) -> bool:
    return mentions(_text(body, row), "page") and not is_like_data(body, row)


def _text(body: Body, row: int) -> str:
    return " ".join(body.texts(row))


def is_like_data(body: Body, row: int) -> bool:
    """Say whether the first cell of a row has the form of others in its column, as "T3" has below "T2"."""
    column = int(body.filled[row].argmax())
    return form(body.cells[row, column]) in body.forms(column)


def headings(body: Body, above_header: list[int]) -> list[int]:
    """Return the rows that each head a group, if the table begins with one.

    Rows that hold only a name like others in its column are not headings, but units or systems with blank cells.
    """
    rows = body.rows
    labels = [row for row in body.wordy if is_one_label(body.texts(row)) and not is_like_data(body, row)]
    if not labels or not (above_header or labels[0] == rows[0]) or not body.value_columns:
        return []
    is_label = np.isin(rows, labels)
    groups = np.count_nonzero(is_label[:-1] & ~is_label[1:]) + len(above_header)
    return [*above_header, *labels] if groups > 1 else []


def without_rows(body: Body, rows: list[int]) -> list[int]:
    """Return the headings with no rows of their own that are written like those with some, as idle systems are."""
    kept = body.rows
    following = kept[np.minimum(np.searchsorted(kept, rows, side="right"), len(kept) - 1)]
    is_empty = np.isin(following, rows)
    styles = [_style(body, row) for row in rows]
    usual = {style for style, empty in zip(styles, is_empty, strict=True) if not empty}
    return [row for row, style, empty in zip(rows, styles, is_empty, strict=True) if empty and style in usual]


def _style(body: Body, row: int) -> tuple[int, str]:
    """Return the column of a heading, and the form of its first word."""
    return int(body.filled[row].argmax()), form(_text(body, row)).split()[0]


def heading_column(body: Body, rows: list[int], kept: Places, header: list[str]) -> Column:
    """Return a column that gives each kept row the heading above it.

    It replaces a column that holds only the headings. Otherwise it is an extra one, and "Pump: P-1" names it "Pump".
    """
    texts = [_text(body, row) for row in rows]
    above = np.searchsorted(rows, kept, side="right") - 1
    used = np.unique(above).tolist()
    parts = [_NAMED.fullmatch(texts[at]) for at in used]
    names = {part[1].strip() if part else "" for part in parts}
    name = names.pop() if len(names) == 1 else ""
    if name:
        texts = [text.partition(":")[2].strip() for text in texts]
    column = int(body.filled[rows[used[0]]].argmax())
    if column < len(header) and not body.filled[np.setdiff1d(kept, rows), column].any():
        name = header[column] or name
    else:
        column = len(header)
    cells = np.array(texts, dtype=object)[above]
    return Column(name or "Heading", column + 1, cells, np.zeros(len(kept), bool), body.grid.rows[kept])
