"""Marks beside some of the times, such as 1800* or 1800 (susp.), which stand in for a status."""

import re

import numpy as np

from relkit.app.options import STATES
from relkit.app.reader.cells import Column
from relkit.app.reader.errors import Choice, cell_refusal
from relkit.app.reader.numbers import is_number
from relkit.app.reader.reading import Reading
from relkit.app.reader.words import FAILED, UNIT_OR_SUSPENSION, UNITS, plain, shown, survived

_TIME = r"\d(?:[\d.,' \xa0]*\d)?"
_MARK = r"[*†‡#^]+|\([^\d()]+\)|[^\W\d_][^\d()]*"
_FORMS = (
    re.compile(rf"(?P<time>{_TIME})\s*(?P<mark>{_MARK})"),
    re.compile(rf"(?P<mark>[*†‡]+)\s*(?P<time>{_TIME})"),
    re.compile(rf"(?P<mark>[(\[])(?P<time>{_TIME})[)\]]"),
)
_MOST_MARKS = 3  # more than this are remarks or units
_CELLS_JUDGED = 20
_SIGNS = {"failed": "{}", "censored": "{}+", "failed_before": "<{}"}  # as `ranges.unmark` knows them


def holds_marked_times(column: Column) -> bool:
    """Say whether a column begins with numbers, some of which have a mark such as an asterisk."""
    cells = [cell.strip("*†‡ ") for cell in column.first(_CELLS_JUDGED)]
    return cells != column.first(_CELLS_JUDGED) and all(map(is_number, cells))


def as_signs(table: Reading, column: Column) -> Column:
    """Return a column of times with + in place of each mark of a suspension. Ask what an unknown mark means."""
    found = _marked_cells(column)
    marks = {plain(match["mark"]) for match in found.values()}
    states = {mark: _state(table, mark) for mark in marks}
    only_failures_marked = marks & FAILED and "censored" not in states.values()  # then nothing says what the others are
    if not _are_states(column, found) or (only_failures_marked and "status" not in table.use):
        return column
    signed = {}
    for cell, match in found.items():
        mark = match["mark"]
        if (state := states[plain(mark)]) is None:
            choices: list[Choice] = [
                ({"censored": mark}, f"{shown(mark)} marks a suspension"),
                ({"failed": mark}, "it is a failure like the others"),
                ({"failed_before": mark}, "the unit failed before that time"),
            ]
            row = int(np.argmax(column.cells == cell))
            raise cell_refusal(column, row, "unknown_mark", "has a mark that is not known", choices)
        signed[cell] = _SIGNS[state].format(match["time"])
    if "status" not in table.use:  # these words are accounted for, and need no column
        table.options |= {key: [word for word in table.options[key] if word not in marks] for key in STATES}
    table.notes.append(f"Marks beside the times were read as a status: {', '.join(map(shown, sorted(marks)))}.")
    return column.rewritten(signed.get(cell, cell) for cell in column.cells)


def _marked_cells(column: Column) -> dict[str, re.Match[str]]:
    texts = ("".join(block.cells.tolist()).encode(errors="replace") for block in column.blocks())
    if not any(text.translate(None, b"0123456789.,+-<>:e ") for text in texts):  # the quick way through plain numbers
        return {}
    cells = dict.fromkeys(column.cells.tolist())
    return {cell: match for cell in cells for form in _FORMS if (match := form.fullmatch(cell))}


def _are_states(column: Column, found: dict[str, re.Match[str]]) -> bool:
    if not 0 < len({plain(match["mark"]) for match in found.values()}) <= _MOST_MARKS:
        return False
    all_marked = len(found) == len(set(column.cells))
    return all(_is_state(cell, all_marked=all_marked) for cell in found.values())


def _is_state(cell: re.Match[str], *, all_marked: bool) -> bool:
    """Tell a mark from a unit or a slip of typing. An unknown word, or S, is a unit if all the times have one."""
    mark = plain(cell["mark"])
    if mark in UNIT_OR_SUSPENSION:
        return not all_marked
    if mark in UNITS:
        return False
    if not mark[0].isalpha() or mark in FAILED or survived(mark):
        return True
    stands_apart = not cell.string.startswith(cell["time"] + cell["mark"])
    return stands_apart and not all_marked


def _state(table: Reading, mark: str) -> str | None:
    """Return a mark's state: as the user gave it, or else that of a whole word, if it is known."""
    if given := [state for state in STATES if mark in table.options[state]]:
        return given[0]
    if mark in FAILED:
        return "failed"
    return "censored" if len(mark) > 1 and survived(mark) else None
