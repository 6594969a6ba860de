"""What surrounds the data: titles, the header, a row of units, comments, totals and footnotes."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from relkit.app.reader import words
from relkit.app.reader.dates import is_date
from relkit.app.reader.numbers import is_number
from relkit.app.reader.periods import heads_chart
from relkit.app.reader.ranges import is_range
from relkit.app.reader.words import mentions, pattern, plain, role

COMMENT = re.compile(r"//|```|#(?!\d+$|N/A|Н/Д|[^\s]+[!?]$|#+$)")
_REMARK = re.compile(rf"\*+(?![\d.,]*$)|({pattern('remark').pattern})\s*[:.]", re.IGNORECASE)
_CODES = words.FAILED | words.SURVIVED | words.YES | words.NO
_MOST_DATA_ROWS_ABOVE = 2  # below more rows of values than this, a header needs a known name


def is_value(cell: str) -> bool:
    """Say whether a cell is a number, a date or an interval."""
    return bool(cell) and (is_number(cell) or is_date(cell) or is_range(cell))


def is_data(row: list[str]) -> bool:
    """Say whether a row holds a value."""
    return not COMMENT.match(row[0]) and any(map(is_value, row))


def is_units(row: list[str]) -> bool:
    """Say whether a row only gives the units of the header above it."""
    cells = [cell for cell in row if cell.lower() not in words.BLANK]
    return bool(cells) and all(map(words.is_unit, cells)) and (len(row) == 1 or cells != ["S"])


def is_one_label(row: list[str]) -> bool:
    """Say whether a row holds one text, or a name with a colon and then a text."""
    cells = [cell for cell in row if cell]
    if not cells or cells[0].lower() in words.BLANK or is_value(cells[0]):
        return False
    return len(cells) == 1 or (len(cells) == 2 and cells[0].endswith(":"))


def is_mistyped_data(row: list[str]) -> bool:
    """Say whether a row that seems to be the header is a row of data with a bad cell, such as 12o0 or #N/A."""
    if any(role(cell) not in ("", "failures", "survivors") for cell in row):
        return False
    return bool(re.fullmatch(rf"\d\S*|#\S+|{pattern('no_number').pattern}", row[0], re.IGNORECASE))


class _HeaderScore(NamedTuple):
    """The evidence that a row is the header. Scores are compared field by field, in this order."""

    known_names: int
    is_not_comment: bool
    is_just_above_data: bool


def find_header(rows: list[list[str]], asked: set[str]) -> int | None:
    """Return the first row with the best score as a header, if any. `asked` are the names that the user gave."""
    holds_data = [is_data(row) for row in rows]
    if any(holds_data):
        first_data = holds_data.index(True)
        if heads_chart(rows[first_data]):
            return first_data
        if _is_much_wider(rows[first_data], rows[:first_data]) and _heads_periods(
            rows[first_data], rows[first_data + 1 :]
        ):
            return first_data
    scores = {index: score for index in range(len(rows)) if (score := _header_score(rows, index, holds_data, asked))}
    return max(scores, key=scores.__getitem__, default=None)


def _header_score(rows: list[list[str]], index: int, holds_data: list[bool], asked: set[str]) -> _HeaderScore | None:
    """Score one row as the header, or return None if it cannot be the header."""
    row = rows[index]
    known = _known_names(row, asked)
    data_rows_above = sum(holds_data[:index])
    if any(map(is_value, row)) and (data_rows_above or not _is_header_with_numbers(row, known)):
        return None
    if not known and data_rows_above > _MOST_DATA_ROWS_ABOVE:
        return None
    first_data, is_next = _first_data_below(rows, index, holds_data)
    score = _HeaderScore(len(known), not COMMENT.match(row[0]), is_next)
    if first_data is None:
        names_needed = 2 if any(holds_data) else 1
        return score if len(known) >= names_needed else None
    return score if _fits_data(row, rows[first_data], known, score) else None


def _first_data_below(rows: list[list[str]], index: int, holds_data: list[bool]) -> tuple[int | None, bool]:
    """Return the first row of data below a row, and whether only comments, units or headings lie between them."""
    between: list[list[str]] = []
    for at in range(index + 1, len(rows)):
        if _is_comment_or_units(rows[at]):
            continue
        if holds_data[at]:
            may_have_headings = min(_filled(rows[index]), _filled(rows[at])) > 1
            return at, not between or (may_have_headings and all(map(is_one_label, between)))
        between.append(rows[at])
    return None, False


def _known_names(row: list[str], asked: set[str]) -> set[str]:
    """Return the roles of a row's cells, and those of its other cells that the user named."""
    return {role(cell) or plain(cell) for cell in row if cell and (role(cell) or plain(cell) in asked)}


def _fits_data(row: list[str], first_data: list[str], known: set[str], score: _HeaderScore) -> bool:
    """Say whether a row can head the data below it. A single cell above several columns is usually a title."""
    is_wide_enough = _filled(row) > 1 or _filled(first_data) == 1 or (not row[0] and bool(known))
    has_sure_name = bool(known - {"time_like"})
    return is_wide_enough and (has_sure_name or (score.is_just_above_data and score.is_not_comment))


def _is_header_with_numbers(row: list[str], known: set[str]) -> bool:
    """Say whether a row with values in it may be a header, as "Hours, 1, 2, 3" is when it numbers the units."""
    if len(known) < 2 and role(row[0]) != "time":
        return False
    return _filled(row) > 2 and any(role(cell) == "time" for cell in row)


def _is_comment_or_units(row: list[str]) -> bool:
    return bool(COMMENT.match(row[0])) or is_units(row)


def _is_much_wider(row: list[str], above: list[list[str]]) -> bool:
    """Say whether a row has at least two more filled cells than each row above it."""
    return all(_filled(other) + 2 <= _filled(row) for other in above)


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _heads_periods(row: list[str], below: list[list[str]]) -> bool:
    """Say whether a row heads a warranty chart: a name over a column of numbers, and then dates or 1, 2, 3."""
    first = next(at for at, cell in enumerate(row) if is_value(cell))
    periods = [cell for cell in row[first:] if cell and plain(cell) not in words.SUMS]
    if not first or not re.search(r"[^\W\d]{2}", row[first - 1]) or len(periods) < 2 or len(below) < 2:
        return False
    return all(map(is_value, periods)) and all(is_number(other[first - 1]) for other in below[:2])


def has_status(cells: Iterable[str]) -> bool:
    """Say whether a row holds a status word, which makes it a unit whatever its label."""
    return any((plain(cell) in _CODES or words.survived(plain(cell))) and not is_number(cell) for cell in cells)


def is_footer(cells: list[str]) -> bool:
    """Say whether a row near the end is a remark, and not a unit with a mistyped cell."""
    if _REMARK.match(cells[0]) and not any(map(is_value, cells)):  # such as "* stopped, no failure", split at its comma
        return True
    if any(plain(cell) in _CODES and not is_number(cell) for cell in cells):
        return False
    if _REMARK.match(cells[0]) or (len(cells) == 1 and mentions(cells[0], "end_of_list")):
        return True
    prose = ":" in cells[0] or len(" ".join(cells).split()) > 2
    return prose and not any(map(is_value, cells)) and not cells[0][0].isdigit()
