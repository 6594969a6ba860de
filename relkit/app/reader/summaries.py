"""Finds the rows that summarise the others, such as a total, a mean or an MTBF, and so are not units.

`labels` finds the cell that may mark such a row. Rows with the same label are judged together, by the first rule
that fits. A row that the rules leave unclear is put into question.

    Label       Where it stands                                                  Verdict
    any         after the name in the row above, as "T1 Total" is below "T1"     summary
    statistic   first in a row that has a date, as a customer named Total would  unclear
    statistic   first in its row, or below the data                              summary
    level       in successive rows, as one level of stress would                 unit
    level       not first in its row, and among the data                         unit
    level       not first in its row, in a column of stresses in words           unit
    level       in a column of numbers, unless they are stresses                 summary
    level       first in one row below the data, not in a column of stresses     summary
    level       anywhere else                                                    unclear
    code        first in one row below the data, with no B9 or A10 above it      summary
    code        the same, with an A10 but no B9 above it                         unclear
    any other                                                                    unit

Then a block of summaries takes in the rows next to it that start with a code or a symbol.
"""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from relkit.app.reader.body import Body
from relkit.app.reader.dates import is_date
from relkit.app.reader.header_footer import has_status, is_value
from relkit.app.reader.labels import SPELLINGS, Label, label_of
from relkit.app.reader.words import mentions, plain

Verdict: TypeAlias = Literal["summary", "unit", "unclear"]
_LAST_ROWS = 10  # among these, a row just below a summary may be one too


class Summaries(NamedTuple):
    """The rows that are summaries, and those that may be summaries or units."""

    sure: set[int]
    unclear: set[int]


@dataclass
class _Group:
    """The rows that have the same label in the same column, and their surroundings."""

    label: Label
    rows: list[int]
    other_cells: set[str]  # of that column, in the rows with no label
    below_data: bool  # all the rows come after the last row of data
    among_values: bool  # the column otherwise holds only numbers, dates or intervals
    in_stress_column: bool

    @property
    def starts_one_row(self) -> bool:
        return self.label.starts_row and len(self.rows) == 1

    @property
    def is_in_series(self) -> bool:
        """Whether a label such as B10 may name a unit, as it may after B9 or A10."""
        series = rf"(?i)[aа{re.escape(self.label.text[0])}]\W?\d+"
        return any(re.fullmatch(series, cell) for cell in self.other_cells)


def find(body: Body, header: list[str]) -> Summaries:
    """Judge every row that has a label."""
    labels = _labels(body)
    groups = _groups(body, header, labels)
    found = Summaries(set(), set())
    for group in groups:
        verdict = _judge(body, group)
        if verdict == "summary":
            found.sure.update(group.rows)
        elif verdict == "unclear":
            found.unclear.update(group.rows)
    _add_neighbours(found.sure, groups)
    found.unclear.update(_unknown_rows_at_end(body, labels, found.sure))
    return Summaries(found.sure, found.unclear - found.sure)


def _labels(body: Body) -> dict[int, Label]:
    """Return the labels by row.

    The middle of a long table is searched only for labels of one word that start a row, and for the keywords of the
    labels that were found at its ends.
    """
    edges = body.edges
    labels = {row: label for row in edges if (label := label_of(body.cells[row].tolist()))}
    middle = np.setdiff1d(body.rows, edges, assume_unique=True)
    first_cells = body.cells[middle, body.filled.argmax(axis=1)[middle]]
    worded = ~np.char.isdigit(first_cells.astype("U1"))
    searched = middle[worded][pd.Series(first_cells[worded], dtype=object).isin(SPELLINGS)].tolist()
    for column, word in {(label.column, word) for label in labels.values() for word in label.keywords}:
        searched += [row for row, cell in zip(middle.tolist(), body.cells[middle, column], strict=True) if word in cell]
    labels |= {row: label for row in searched if (label := label_of(body.cells[row].tolist()))}
    return dict(sorted(labels.items()))


def _groups(body: Body, header: list[str], labels: dict[int, Label]) -> list[_Group]:
    """Group the labelled rows by their label."""
    unlabelled = [row for row in body.edges if row not in labels]
    last_data = next(filter(body.holds_values, reversed(unlabelled)), None)
    columns = {label.column for label in labels.values()}
    other_cells = {column: set(body.cells[unlabelled, column]) - {""} for column in columns}
    among_values = {column: all(map(is_value, cells)) for column, cells in other_cells.items()}
    groups: dict[tuple[int, str], _Group] = {}
    for row, label in labels.items():
        column = label.column
        if (column, label.text) not in groups:
            groups[column, label.text] = _Group(
                label,
                rows=[],
                other_cells=other_cells[column],
                below_data=last_data is not None and row > last_data,
                among_values=last_data is not None and among_values[column],
                in_stress_column=column < len(header) and mentions(header[column], "stress"),
            )
        groups[column, label.text].rows.append(row)
    return list(groups.values())


def _judge(body: Body, group: _Group) -> Verdict:
    """Apply the rules to the rows with one label."""
    label = group.label
    if all(_follows_its_name(body, row, label) for row in group.rows):
        return "summary"
    if label.kind == "statistic":
        if label.starts_row and not group.below_data and _has_date(body, group.rows[0]):
            return "unclear"
        return "summary" if label.starts_row or group.below_data else "unit"
    if label.kind == "level":
        return _judge_level(group)
    if label.kind == "code" and group.starts_one_row and group.below_data:
        return _judge_code(group)
    return "unit"


def _follows_its_name(body: Body, row: int, label: Label) -> bool:
    """Say whether a label repeats the cell above it with a keyword, in a row that lacks some other cell of that row."""
    name = plain(body.cells[row - 1, label.column]) if row else ""
    if not name or not label.keywords or f" {name} " not in f" {plain(label.text)} ":
        return False
    return name != plain(label.text) and bool((body.filled[row - 1] & ~body.filled[row]).any())


def _judge_level(group: _Group) -> Verdict:
    if any(below == row + 1 for row, below in pairwise(group.rows)):
        return "unit"
    if group.label.starts_row:
        is_once_at_end = group.starts_one_row and group.below_data and not group.in_stress_column
        return "summary" if group.among_values or is_once_at_end else "unclear"
    if not group.below_data:
        return "unit"
    if group.in_stress_column:
        return "unclear" if group.among_values else "unit"
    return "summary" if group.among_values else "unclear"


def _judge_code(group: _Group) -> Verdict:
    if not group.is_in_series:
        return "summary"
    shares_letter = any(cell[0] == group.label.text[0] for cell in group.other_cells)
    return "unit" if shares_letter else "unclear"


def _add_neighbours(summaries: set[int], groups: list[_Group]) -> None:
    """Add to the summaries each row next to one, if it starts with a label that occurs once and is not a level."""
    single = [group for group in groups if group.starts_one_row and group.label.kind != "level"]
    for group in single:
        if group.rows[0] - 1 in summaries:
            summaries.add(group.rows[0])
    for group in reversed(single):
        if group.rows[0] + 1 in summaries and not group.is_in_series:
            summaries.add(group.rows[0])


def _unknown_rows_at_end(body: Body, labels: dict[int, Label], summaries: set[int]) -> list[int]:
    """Return the rows just below a summary at the end of the table, that hold an unknown label or a bare number."""
    kept = body.rows
    found = []
    for row, below in pairwise(kept[1:][-_LAST_ROWS:].tolist()):
        if row not in summaries or below in summaries:
            continue
        if not body.holds_values(below) or has_status(body.cells[below]):
            continue
        column = labels[row].column
        cell = body.cells[below, column]
        initials = {body.cells[above, column][:1] for above in body.edges if above < row and above not in summaries}
        is_unknown_label = not is_value(cell) and cell[:1] not in initials and not _has_date(body, below)
        is_value_of_summary = below == kept[-1] and not body.holds_values(row)
        if is_unknown_label or is_value_of_summary:
            found.append(below)
    return found


def _has_date(body: Body, row: int) -> bool:
    return any(map(is_date, body.cells[row]))
