"""The layouts in which a table may hold its lifetimes, and the evidence for each.

Each function in `FINDERS` offers some. To support a new layout, add a finder.
"""

from collections.abc import Iterator
from enum import IntEnum
from itertools import permutations
from typing import NamedTuple

from relkit.app.reader import column_types
from relkit.app.reader.cells import Column
from relkit.app.reader.dates import holds_dates
from relkit.app.reader.errors import Choice
from relkit.app.reader.marks import holds_marked_times
from relkit.app.reader.numbers import is_numeric
from relkit.app.reader.ranges import holds_ranges
from relkit.app.reader.reading import SAMPLE, Reading
from relkit.app.reader.words import BLANK, UNITS, hint, is_tally, mentions, plain, split_unit

SIDES = ("failures", "survivors")
_MEANINGS = {
    ("time",): "lifetimes from {}",
    ("lower", "upper"): "intervals from {} to {}",
    ("lower", "time"): "intervals from {} to {}",
    ("start", "end"): "lifetimes from {} to {}",
    ("failures",): "ages at failure from {}",
    ("survivors",): "ages at suspension from {}",
    SIDES: "ages at failure from {}, and ages at suspension from {}",
}
ENDS = ("lower", "upper", "start", "end")
_MOST_PAIRED = 6  # of columns, since the pairs grow as their square


class Evidence(IntEnum):
    """How strongly a table suggests a layout."""

    POSSIBLE = 0  # never taken, only offered
    LABEL = 1  # serial numbers
    WEAK = 2  # numbers that seem to be something else: a stress, a count, a repair time
    DATES = 3  # two dates under unknown headers
    GUESSED = 4  # numbers under an unknown header
    USUAL = 5  # an install and a removal date, or a meter
    HINTED = 6  # a header with a word or unit of time in it
    STATED = 7


class ColumnLayout(NamedTuple):
    """Columns that could hold the lifetimes, by the keywords that would name them."""

    evidence: Evidence
    use: dict[str, Column]

    @property
    def rank(self) -> tuple[Evidence, int]:
        """On equal evidence, the layout that explains more columns is the better."""
        return self.evidence, len(self.use)

    @property
    def choice(self) -> Choice:
        """The keywords that select the layout."""
        meaning = _MEANINGS[tuple(self.use)].format(*(column.label for column in self.use.values()))
        return {key: column.number for key, column in self.use.items()}, meaning


def names_times(column: Column) -> bool:
    """Say whether a header has a unit of time or the word for time."""
    return plain(split_unit(column.header)[1]) in UNITS or mentions(column.header, "time")


def times(table: Reading) -> Iterator[ColumnLayout]:
    """Offer each column of numbers, or of ranges such as 100-200."""
    for column in table.free:
        alone = len(table.columns) == 1 and not column.role
        if holds_dates(column):
            continue
        if holds_ranges(column):
            yield ColumnLayout(_for_ranges(table, column), {"time": column})
        elif (
            column_types.holds_numbers(column) or (column.role in ("time", "time_like") and is_numeric(column)) or alone
        ):
            yield ColumnLayout(_for_numbers(table, column), {"time": column})
        elif column.role in ("", "time_like") and holds_marked_times(column):
            yield ColumnLayout(Evidence.HINTED if column.role else Evidence.GUESSED, {"time": column})
        elif column.role == "time":  # so that the error names its first bad cell
            rivals = any(map(is_numeric, table.with_role("time")))
            yield ColumnLayout(Evidence.POSSIBLE if rivals else Evidence.STATED, {"time": column})


def _for_numbers(table: Reading, column: Column) -> Evidence:
    """Return the evidence that a column of numbers holds the lifetimes."""
    if mentions(column.header, "year") and column_types.holds_years(column):
        return Evidence.POSSIBLE
    if hint(column.header) == "aside":
        return Evidence.WEAK
    if column.role == "time":
        return Evidence.STATED
    if column.role == "time_like":
        return Evidence.HINTED
    if column.role == "failures" and not any(map(is_numeric, table.with_role("survivors"))):
        return _for_failures_header(table, column)
    if hint(column.header) == "meter":
        return Evidence.USUAL
    return _for_other_header(table, column)


def _for_failures_header(table: Reading, column: Column) -> Evidence:
    """Judge numbers under a header such as "Failure time" or "Failures", with no column of suspensions beside them."""
    if table.with_role("time"):
        return Evidence.POSSIBLE
    if mentions(column.header, "time"):
        return Evidence.STATED
    has_status = table.with_role("status", "censoring") or any(map(column_types.holds_codes, table.free))
    return Evidence.USUAL if has_status and not is_tally(plain(column.header)) else Evidence.POSSIBLE


def _for_other_header(table: Reading, column: Column) -> Evidence:
    """Judge numbers under a header that does not suggest a time."""
    numeric_roles = {other.role for other in table.with_role(*SIDES) if column_types.holds_numbers(other)}
    if column.role not in ("", "value") or numeric_roles >= set(SIDES):
        return Evidence.POSSIBLE
    if column_types.holds_labels(column) or column_types.holds_row_numbers(column):
        return Evidence.LABEL
    has_zero_or_one = any(number < 2 for number in column_types.whole_numbers(column))
    if has_zero_or_one or column_types.holds_years(column) or column.role or hint(column.header):
        return Evidence.WEAK
    if mentions(column.header, "money") and sum(map(holds_dates, table.columns)) > 1:
        return Evidence.WEAK
    return Evidence.GUESSED


def _for_ranges(table: Reading, column: Column) -> Evidence:
    """Return the evidence that a column of ranges holds the lifetimes."""
    counted = table.with_role(*SIDES, "count", "number") or table.use.keys() & {"count", *SIDES}
    if column.role in ("time", "time_like"):
        return Evidence.STATED
    if mentions(column.header, "interval"):
        return Evidence.STATED if counted or not table.with_role("time") else Evidence.GUESSED
    if column.role or hint(column.header) or any(map(names_times, table.with_role(*SIDES))):
        return Evidence.POSSIBLE
    return Evidence.USUAL if counted else Evidence.GUESSED


def intervals(table: Reading) -> Iterator[ColumnLayout]:
    """Offer each pair of columns that could be the ends of inspection intervals, or meter readings."""
    found = list(filter(_may_be_interval_end, table.free))
    both_named = {"lower", "upper"} <= {column.role for column in found}
    found.sort(key=lambda column: column.role not in ENDS)
    for low, high in permutations(found[:_MOST_PAIRED], 2):
        roles = (low.role, high.role)
        ordered = table.lies_below(low, high)
        plausible = ordered and not _holds_only_labels(low)
        shown_by_open_ends = plausible and not both_named and low.role != "time" and _has_open_ends(high)
        if roles == ("lower", "upper") or shown_by_open_ends:
            yield ColumnLayout(Evidence.STATED, {"lower": low, "upper": high})
        elif roles == ("lower", "time") and ordered and not table.with_role("upper"):
            yield ColumnLayout(Evidence.STATED, {"lower": low, "time": high})
        elif plausible:
            yield ColumnLayout(Evidence.POSSIBLE, {"lower": low, "upper": high})
            yield ColumnLayout(Evidence.POSSIBLE, {"start": low, "end": high})
        if roles == ("start", "end") and not _has_open_ends(high):  # either reading is as likely, so they tie
            yield ColumnLayout(Evidence.DATES, {"start": low, "end": high})
            yield ColumnLayout(Evidence.DATES, {"lower": low, "upper": high})


def _holds_only_labels(column: Column) -> bool:
    return column.role != "start" and column_types.holds_labels(column)


def _may_be_interval_end(column: Column) -> bool:
    if column.role not in (*ENDS, "", "time", "time_like") or hint(column.header) not in ("", "meter"):
        return False
    if holds_dates(column):
        return False
    return column.role in ENDS or column_types.holds_numbers(column) or _has_open_ends(column)


def _has_open_ends(column: Column) -> bool:
    """Say whether a column marks some intervals as having no end."""
    marks = {"inf", "+inf", "infinity", "∞", "*"}
    return bool(marks.intersection(map(str.lower, [*column.cells[:1000], *column.cells[-1000:]])))


def spans(table: Reading) -> Iterator[ColumnLayout]:
    """Offer each pair of dates. The later may be blank for units still running."""
    starts = ("start", "lower", "entry")
    ends = ("end", "upper", "failures")
    found = [column for column in table.free if holds_dates(column) or column.role == "end"]
    for start, end in permutations(found[:_MOST_PAIRED], 2):
        if holds_dates(start) and start.role in starts and end.role in ends:
            yield ColumnLayout(Evidence.USUAL, {"start": start, "end": end})
        elif holds_dates(start) and start.role not in ends and end.role not in starts and start.number < end.number:
            yield ColumnLayout(Evidence.DATES, {"start": start, "end": end})
        elif holds_dates(start):
            yield ColumnLayout(Evidence.POSSIBLE, {"start": start, "end": end})


def sides(table: Reading) -> Iterator[ColumnLayout]:
    """Offer a column of failure times beside one of suspension times."""
    found = list(filter(column_types.holds_numbers, table.with_role(*SIDES)))
    use = {role: column for role in SIDES for column in found if column.role == role}
    if use and len(use) == len(found):
        yield ColumnLayout(_for_sides(table, found), use)
    unknown = list(filter(column_types.holds_numbers, table.with_role("", "time_like", "time")))
    for pair in permutations(unknown[:_MOST_PAIRED], 2):
        if any(column.vocabulary() & BLANK for column in pair) or len(table.columns) == 2:
            yield ColumnLayout(Evidence.POSSIBLE, dict(zip(SIDES, pair, strict=True)))


def _for_sides(table: Reading, found: list[Column]) -> Evidence:
    """Return the evidence that one or two columns headed as failures or suspensions hold ages, and not counts."""
    expected_roles = ("mode", "unit") if len(found) == 2 else ("mode",)
    has_other_columns = any(column not in found and column.role not in expected_roles for column in table.free)
    looks_like_count = any(is_tally(column.header) or "0" in column.vocabulary() for column in found)
    may_be_counts = all(map(column_types.whole_numbers, found)) and not any(map(names_times, found))
    if may_be_counts and (has_other_columns or looks_like_count):
        return Evidence.POSSIBLE
    return Evidence.GUESSED if len(found) == 2 else Evidence.DATES


FINDERS = (times, intervals, spans, sides)


def candidates(table: Reading) -> list[ColumnLayout]:
    """Return the layouts of the free columns, the likeliest first. Lifetimes vary, so that breaks a tie."""
    found = [layout for finder in FINDERS for layout in finder(table)]
    variety = {column: len(set(column.cells[:SAMPLE].tolist())) for column in table.free}
    return sorted(found, key=lambda each: (each.rank, min(map(variety.__getitem__, each.use.values()))), reverse=True)
