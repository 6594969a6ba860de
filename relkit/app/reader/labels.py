"""Finds the cell that may mark a row as a summary of others.

Such a label is of one of these kinds:

    statistic   "Total", "MTBF", "std dev". No unit has such a name.
    level       "Mean", "max", "T1 Total". It may also be a name, or a level of stress as "max" is in a column "Load".
    code        "B10", "L50". It may also name a unit, as it does in a series B9, B10, B11.
    symbol      "n", "beta", "B1". It more often names a unit.
"""

import re
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from relkit.app.reader.header_footer import has_status, is_value
from relkit.app.reader.words import SUMS, UNITS, pattern, plain, word_list

Kind: TypeAlias = Literal["statistic", "level", "code", "symbol"]
_SUMS = SUMS | word_list("other_sums")
_STATISTICS = _SUMS | word_list("statistics")
_LEVELS = word_list("levels")
_FILLERS = UNITS | word_list("summary_fillers")
_LEADING = _SUMS | word_list("summary_ends")
_LONGEST_LABEL = 60
_CELLS_SEARCHED = 50  # in each row

# The labels of one word as they may stand in a file, so that all rows of a long table can be searched at once.
SPELLINGS = [
    spelling + end
    for word in _STATISTICS | _LEVELS
    for spelling in (word, word.capitalize(), word.upper())
    for end in ("", ":")
]


class Label(NamedTuple):
    """A cell that may mark its row as a summary."""

    text: str
    column: int
    kind: Kind
    starts_row: bool

    @property
    def keywords(self) -> list[str]:
        """The words that make it a label, as they are written: "Total" in "T1 Total"."""
        return [word for word in re.findall(r"[^\W\d_]+", self.text) if plain(word) in _LEADING]


def label_of(row: list[str]) -> Label | None:
    """Return the first label in a row. A row with a status word has none, and a remark between two values is none."""
    filled = [column for column, cell in enumerate(row[:_CELLS_SEARCHED]) if cell.strip("*")]
    for column in filled:
        starts_row = column == filled[0]
        kind = _kind(row[column], starts_row)
        if kind is None:
            continue
        before, after = row[:column], row[column + 1 :]
        is_remark = any(map(is_value, before)) and any(map(is_value, after))
        if not is_remark and not has_status(before + after):
            return Label(row[column], column, kind, starts_row)
    return None


@lru_cache(maxsize=4096)
def _kind(cell: str, starts_row: bool) -> Kind | None:
    """Return the kind of label that a cell is, if it is one."""
    if len(cell) > _LONGEST_LABEL or is_value(cell):
        return None
    text = plain(re.sub(r"(?<=\w)\s*\(.*\)", "", cell))  # without a unit in brackets
    words = text.split() or [""]
    if text in _SUMS and not starts_row:  # it may describe a failure, as in a total loss
        return "level"
    if text in _STATISTICS or _is_made_of(words, _STATISTICS) or pattern("statistic").fullmatch(text):
        return "statistic"
    if _is_made_of(words, _LEVELS):
        return "level"
    return _lesser_kind(text, words, starts_row)


def _lesser_kind(text: str, words: list[str], starts_row: bool) -> Kind | None:
    """Return the kind of a label that is not made of the words for statistics and levels."""
    if (code := pattern("b_life").fullmatch(text)) and code["unit"] in {"", *UNITS}:
        return "code"
    if set(words) <= word_list("symbols") or pattern("rare_b_life").fullmatch(text):
        return "symbol"
    if starts_row and (words[0] in _LEADING or words[-1] in _LEADING):
        return "level"
    return None


def _is_made_of(words: list[str], wanted: frozenset[str]) -> bool:
    """Say whether a phrase has one of the wanted words, and otherwise only such as "mean time to failure" has."""
    are_known = all(word in _STATISTICS or word in _LEVELS or word in _FILLERS for word in words)
    return are_known and not wanted.isdisjoint(words)
