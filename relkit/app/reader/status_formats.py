"""Asks whether colours or strikethrough give the status, in a table of lifetimes where nothing else does."""

from collections import Counter
from itertools import chain, zip_longest

import numpy as np
import pandas as pd

from relkit.app.reader.cells import Column
from relkit.app.reader.errors import Choice, refusal
from relkit.app.reader.formats import ASPECTS, FILL, STRIKETHROUGH, UNMARKED, as_column
from relkit.app.reader.reading import Reading
from relkit.app.reader.row_numbers import named
from relkit.formatting import listing
from relkit.messages import Message

_MOST_CHOICES = 5  # besides that of no status
_MOST_RANGES = 4  # of row numbers, in the question
_WIDEST_BAND = 5  # rows
_SURELY_BANDED = 8  # in fewer rows, failures and suspensions may well alternate by chance
_USUAL_MEANINGS = {"green": "censored", "struck": "failed", "red": "failed"}


def ask_about_formats(table: Reading, *, expected: bool = False) -> None:
    """Ask if the rows differ in format. A status is `expected` if its column is empty, and then none is assumed."""
    if not (found := _differing(table)):
        return
    ways = chain.from_iterable(zip_longest(*map(_choices, found)))
    choices = [way for way in ways if way][:_MOST_CHOICES]
    marks = found[0]
    word = _by_likelihood(marks)[0]
    question = Message(
        "format_gives_status",
        "The rows differ in {aspects} ({word} in {rows}). Does that say which units failed?",
        aspects=listing([each.header for each in found], "and"),
        word=word,
        rows=named(marks.rows[marks.cells == word], _MOST_RANGES),
    )
    all_failed: Choice = {"status": "none"}, "every row is a failure"
    if expected:
        raise refusal(question, [*choices, all_failed])
    table.ask(question, [all_failed, *choices], [])


def _differing(table: Reading) -> list[Column]:
    """Return the aspects of format that divide the rows, and note those that are only decoration."""
    found: list[Column] = []
    if table.formats is None or table.given("status") or table.options["kind"] != "life":
        return found
    for aspect in ASPECTS:
        marks = as_column(table.formats, aspect, table.columns)
        if len(set(marks.cells)) == 1 or any(_groups_alike(marks, other) for other in found):
            continue
        if _is_banded(marks):
            table.notes.append("The rows' fill colours alternate in bands, and were not taken for a status.")
        elif column := _explaining(marks, table.columns):
            table.notes.append(f"The rows' {aspect} follows {column.label}, and was not taken for a status.")
        else:
            found.append(marks)
    return found


def _groups_alike(one: Column, other: Column) -> bool:
    return np.array_equal(pd.factorize(one.cells)[0], pd.factorize(other.cells)[0])


def _explaining(marks: Column, columns: list[Column]) -> Column | None:
    """Return a column that groups the rows as their formats do, as when each lot has a colour."""
    if len(set(marks.cells)) == len(marks.cells):  # then so does any column whose cells all differ
        return None
    return next((column for column in columns if _groups_alike(marks, column)), None)


def _is_banded(marks: Column) -> bool:
    """Say whether two fills alternate in bands of equal width, down the table or the sheet. Red is never a band."""
    codes, words = pd.factorize(marks.cells)
    if marks.header != FILL or len(words) != 2:
        return False
    colours = {word.split()[0] for word in words}
    if "red" in colours or (len(codes) < _SURELY_BANDED and colours & {"green", "orange", "yellow"}):
        return False
    for width in range(1, min(_WIDEST_BAND, len(codes) // 4) + 1):
        for places in (np.arange(len(codes)), marks.rows - marks.rows[0]):
            if np.array_equal(codes, places // width % 2):
                return True
    return False


def _choices(marks: Column) -> list[Choice]:
    """Return the ways in which one word could mark the suspensions or the failures, the likeliest first."""
    words = _by_likelihood(marks)
    choices: list[Choice] = []
    for word in words[:1] if len(words) == 2 else words:
        others = next(other for other in words if other != word) if len(words) == 2 else "all others"
        rows = f"{word} rows" if marks.header == STRIKETHROUGH else f"rows with {word} {marks.header.split()[0]}"
        ways: list[Choice] = [
            ({"status": marks.header, "failed": others, "censored": word}, f"only {rows} are suspensions"),
            ({"status": marks.header, "failed": word, "censored": others}, f"only {rows} are failures"),
        ]
        choices += reversed(ways) if _meaning(word) == "failed" else ways
    return choices


def _by_likelihood(marks: Column) -> list[str]:
    """Return the words, with first those that are likeliest to be marks: red and green, and then the rarest."""
    frequency = Counter(marks.cells.tolist())
    return sorted(frequency, key=lambda word: (_meaning(word) is None, word == UNMARKED, frequency[word]))


def _meaning(word: str) -> str | None:
    return _USUAL_MEANINGS.get(word.split()[0])
