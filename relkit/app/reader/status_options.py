"""Columns that could be a status, and the ways in which their words could be meant."""

from itertools import permutations
from typing import Any

import numpy as np

from relkit.app.reader import column_types
from relkit.app.reader.cells import Column
from relkit.app.reader.dates import holds_dates
from relkit.app.reader.errors import Choice
from relkit.app.reader.notes import some
from relkit.app.reader.numbers import is_numeric
from relkit.app.reader.reading import SAMPLE, Reading
from relkit.app.reader.words import (
    BLANK,
    FAILED,
    NO,
    NO_MODE,
    SURVIVED,
    UNCLEAR,
    UNSAVED,
    YES,
    hint,
    mentions,
    plain,
    shown,
    survived,
)

_FLAGS = YES | NO
OTHERS = "all others"
_FEW = 5  # a column of so many different numbers or more does not hold codes
_MOSTLY_DISTINCT = 0.75  # with this fraction of distinct times or more, they are not times of inspection
_MOST_WORDS_LISTED = 8  # in one option; "all others" stands for more


def cause(word: str) -> str | None:
    """Return the state that a cause of removal implies, or None if it may be either."""
    running = word in NO_MODE or (len(word) > 1 and survived(word))
    if running:
        return "censored"
    return None if running is None or UNCLEAR.search(word) or word == plain(UNSAVED) else "failed"


def is_surely_status(column: Column) -> bool:
    """Say whether a column is almost surely a status."""
    seen = column.vocabulary()
    header = plain(column.header)
    flags = len(seen) > 1 and seen <= _FLAGS | BLANK | {"x", "t", "f", "*"}
    told = any(len(word) > 1 and (word in FAILED | SURVIVED or survived(word) is not False) for word in seen)
    remarked = mentions(header, "remarks") and any(map(UNCLEAR.search, seen))
    return bool(flags or told or remarked or (mentions(header, "failure") and seen & BLANK and seen - BLANK))


def candidate_status_columns(table: Reading) -> list[Column]:
    """Return the columns left out that could be a status, the likeliest first."""
    found = []
    for column in table.left_out:
        seen = column.vocabulary()
        if column.role == "unit" or not seen - BLANK:
            continue
        if holds_dates(column) or is_numeric(column):
            codes = max(column_types.whole_numbers(column), default=10) < 10 and 1 < len(seen) < _FEW
            possible = bool(seen & BLANK) or (codes and len(seen) < table.size)
        else:
            possible = table.size > 1 and not column_types.holds_labels(column)
        if is_surely_status(column) or (possible and hint(column.header) != "harmless"):
            found.append(column)
    return sorted(found, key=_unlikeness)


def _unlikeness(column: Column) -> tuple[bool, bool, bool, int]:
    """Return a sort key. A status has few words, but more than one, and one of them suggests a suspension."""
    seen = column.vocabulary()
    return len(seen) == 1, not is_surely_status(column), not any(map(suggests_suspension, seen)), len(seen)


def status_choice(column: Column) -> Choice:
    """Return the choice of a column as the status. What its words mean is a further question."""
    if holds_dates(column):
        return {"status": column.number}, f"a date in {column.label} marks a failure"
    return {"status": column.number}, f"{column.label} is the status"


def suggests_suspension(word: str) -> bool:
    """Say whether a word that is not known is more likely to mark a suspension than a failure."""
    return cause(word) != "failed" or mentions(word, "negation") or mentions(word, "perhaps_no_failure")


def likeliest_suspensions(table: Reading, column: Column, words: list[str]) -> list[str]:
    """Put words in order by what they say, and then by their mean time, as suspensions tend to be the older units."""
    codes, seen = column.part(slice(SAMPLE)).words()
    time = table.sample(table.use["time"]) if "time" in table.use else np.zeros(len(codes))
    means = np.bincount(codes, np.nan_to_num(time, posinf=0)) / np.bincount(codes)
    age = dict(zip(seen, means, strict=True))
    return sorted(words, key=lambda w: (not suggests_suspension(w), mentions(w, "failure_cause"), -age.get(w, 0)))


def status_partitions(table: Reading, column: Column, words: list[str]) -> list[Choice]:
    """Return ways to divide some words of a column into failures and suspensions, the likeliest first.

    More than two words can be divided in too many ways. Then the likeliest way is followed by the four meanings of two
    of the words, after which the others are asked about. So one of the choices is always right.
    """
    words = likeliest_suspensions(table, column, list(dict.fromkeys("" if word in BLANK else word for word in words)))
    guess = _guess(table, column, words)
    pair = words if len(words) <= 2 else _least_certain(column, words)
    subsets = [[word for word in pair if word in subset] for subset in (pair[:1], pair[1:], pair, [])]
    subsets.sort(key=lambda subset: sum((word in subset) != (word in guess) for word in pair))
    if len(words) == 2 and len(column.vocabulary()) == 2:
        subsets.remove(pair)  # there would be no failures
    ways = [(words, guess), *((pair, subset) for subset in subsets), (words, [])]
    choices = {str(way): _partition(column, *way, in_part=len(way[0]) < len(words)) for way in ways}
    return [*choices.values(), *_left_censored_partitions(table, column, words)]


def _guess(table: Reading, column: Column, words: list[str]) -> list[str]:
    """Return those of some words that most likely mark suspensions. The words are in that order already."""
    late = words_only_at_last_time(table, column)
    guess = [word for word in words if suggests_suspension(word) or word in late]
    return words[:1] if len(words) > 1 and len(guess) in (0, len(words)) else guess


def _least_certain(column: Column, words: list[str]) -> list[str]:
    """Return the two commonest of the words that suggest neither a failure nor a suspension, or failing that others."""
    codes, seen = column.words()
    frequency = dict(zip(seen, np.bincount(codes), strict=True))
    hinted = {word for word in words if suggests_suspension(word) or mentions(word, "failure_cause")}
    return sorted(words, key=lambda word: (word in hinted, -frequency.get(word, 0)))[:2]


def _partition(column: Column, words: list[str], suspensions: list[str], *, in_part: bool) -> Choice:
    failures = [word for word in words if word not in suspensions]
    option: dict[str, Any] = {}
    meanings = []
    if failures:
        option["failed"] = original_spelling(column, failures) if len(failures) <= _MOST_WORDS_LISTED else OTHERS
        meanings.append(f"{named(column, failures)} for failures")
    if suspensions:
        option["censored"] = original_spelling(column, suspensions)
        meanings.append(f"{named(column, suspensions)} for suspensions")
    if in_part:
        meanings.append("and go on to the other words")
    return option, ", ".join(meanings)


def _left_censored_partitions(table: Reading, column: Column, words: list[str]) -> list[Choice]:
    """Offer one of two words for "found failed", if the times repeat as inspection times do."""
    time = table.use.get("time")
    if len(words) != 2 or not time or column.role == "mode" or table.options["kind"] != "life":
        return []
    if "count" not in table.use and len(set(time.cells)) >= _MOSTLY_DISTINCT * table.size:
        return []
    choices: list[Choice] = []
    for running, early in permutations(words):
        option = {"failed_before": original_spelling(column, [early]), "censored": original_spelling(column, [running])}
        meaning = f"{named(column, [early])} failed before their time, {named(column, [running])} for suspensions"
        choices.append((option, meaning))
    return choices


def words_only_at_last_time(table: Reading, column: Column) -> list[str]:
    """Return the words that stand only at the greatest time, if several rows share it, as at the end of a test."""
    if "time" not in table.use:
        return []
    time = table.sample(table.use["time"])
    codes, seen = column.words()
    last = time == np.nanmax(time, initial=0)
    earlier = {seen[code] for code in codes[: len(time)][~last]}
    return [] if last.all() or last.sum() < 2 else sorted({seen[code] for code in codes[: len(time)][last]} - earlier)


def original_spelling(column: Column, words: list[str]) -> Any:
    """Return words as a user would give them: as they stand in the file, and one alone without a list."""
    cells = {plain(cell): cell for cell in column.first(1000)[::-1] if "," not in cell}
    found = [cells.get(word, word) if word else "blank" for word in words]
    return found[0] if len(found) == 1 else found


def named(column: Column, words: list[str]) -> str:
    """Quote the first of some words as they stand in the file."""
    return some([shown(original_spelling(column, [word]), 30) if word else "a blank" for word in words], 4)
