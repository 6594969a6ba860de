"""Decides which rows are failures.

Each word of a status column gets a state, named after the keyword that would list it: "failed", "censored"
(right-censored) or "failed_before" (left-censored). The state "interval" is that of an interval-censored failure.
"""

from collections.abc import Mapping
from itertools import combinations
from typing import TypeAlias

import numpy as np

from relkit.app.options import STATES
from relkit.app.reader import column_types, status_checks
from relkit.app.reader.cells import Column, Mask
from relkit.app.reader.dates import holds_dates, is_date, placeholders, without_placeholders
from relkit.app.reader.errors import Choice, refusal, require
from relkit.app.reader.notes import some
from relkit.app.reader.reading import Reading, listed
from relkit.app.reader.status_formats import ask_about_formats
from relkit.app.reader.status_options import (
    OTHERS,
    candidate_status_columns,
    cause,
    is_surely_status,
    status_choice,
    status_partitions,
)
from relkit.app.reader.words import (
    BLANK,
    FAILED,
    NO,
    NO_MODE,
    SURVIVED,
    UNCLEAR,
    UNSAVED,
    YES,
    mentions,
    plain,
    shown,
    split_unit,
    survived,
    word_list,
)
from relkit.errors import DataError
from relkit.messages import Advice, Message, Option

States: TypeAlias = dict[str, str | None]  # the state of each word, or None if it is unknown
_WORDS = FAILED | SURVIVED
_FLAGS = YES | NO
_CENSORINGS = {
    **dict.fromkeys(word_list("left_censored"), "failed_before"),
    **dict.fromkeys(word_list("right_censored"), "censored"),
    **dict.fromkeys(word_list("interval_censored"), "interval"),
}
_MOST_WORDS_AMONG_DATES = 3  # more different words than this are unlikely all to mean "still running"
_ALL_FAILED: Choice = {"status": "none"}, "every row is a failure"


def choose(table: Reading) -> None:
    """Take the status column: by its header, or failing that by its words."""
    found = table.with_role("status", "censoring", "failures", "survivors")
    given = set(_given(table)) - BLANK
    if len(found) > 1:
        found = [column for column in found if column_types.holds_codes(column) or column.vocabulary() & given] or found
    if not found:
        found = [column for column in table.free if _has_status_words(column, given)]
        found = [column for column in found if not holds_dates(column) and not _holds_causes(table, column)]
    if found and all(column.vocabulary() <= BLANK for column in found):
        ask_about_formats(table, expected=True)
    table.add("status", found)


def _has_status_words(column: Column, given: set[str]) -> bool:
    """Say whether a column's cells show it to be a status. `given` are the status words that the user listed."""
    seen = column.vocabulary() - BLANK
    if seen & given:
        return True
    if not column.header and column.number > 1 and column_types.holds_codes(column):
        return True
    if not seen or not seen <= _WORDS:
        return False
    # Under some other header, single letters count only if there are several, and one of them marks a failure.
    return not column.header or max(map(len, seen)) > 2 or (len(seen) > 1 and bool(seen & FAILED))


def read(table: Reading, excused: Mask | None = None, known: Mapping[str, str] = {}) -> tuple[Mask, Mask]:
    """Return the rows that failed, and those of them that failed before their time.

    The `excused` rows show their state in another way, and need no status. `known` adds to the usual words.
    """
    column = table.use.get("status") or _causes(table)
    if column is None:
        return _without_column(table, marked=excused is not None), np.zeros(table.size, dtype=bool)
    if holds_dates(column) and not table.given("failed"):
        table.notes.append(f"A date in {column.label} marks a failure, and a blank a suspension.")
        return without_placeholders(without_survivors(table, column)).cells != "", np.zeros(table.size, dtype=bool)
    codes, seen = column.words()
    if plain(UNSAVED) in seen:  # no word that the user lists may cover it
        column.require(column.cells != UNSAVED, "has no saved result")
    states = _states(table, column, seen, known, has_other_marks=excused is not None)
    if unknown := [word for word, state in states.items() if not state]:
        _require_known(table, column, unknown, excused)
    if _holds_causes(table, column) or not set(seen) <= _WORDS:
        _explain(table, column, states)
    failed = np.array([states[word] not in ("censored", None) for word in seen])[codes]
    _ask_if_uncertain(table, column, states, known, marked=excused is not None)
    return failed, np.array([states[word] == "failed_before" for word in seen])[codes]


def _ask_if_uncertain(
    table: Reading, column: Column, states: States, known: Mapping[str, str], *, marked: bool
) -> None:
    """Ask about the states that were assumed. If some times are `marked` as suspensions, no other column is needed."""
    given = _given(table)
    assumed = {word: state for word, state in states.items() if word not in given and word not in known}
    if not _holds_causes(table, column):
        status_checks.about_flags(table, column, assumed if given.keys().isdisjoint(states) else {})
    elif OTHERS not in table.options["failed"]:
        status_checks.about_causes(table, column, assumed)
    if "status" not in table.use and not marked and all(cause(word) != "censored" for word in states):
        _ask_for_column(table, [], assume=True)  # the causes show no suspension, so another column may


def _states(
    table: Reading, column: Column, seen: list[str], known: Mapping[str, str], *, has_other_marks: bool
) -> States:
    """Return each word's state: as the user gave it, or else its usual one, or else that of "all others"."""
    given = _given(table)
    causes = _holds_causes(table, column)
    usual = {word: cause(word) for word in seen} if causes else _usual_states(table, column)
    states = {word: given.get(word) or known.get(word) or usual.get(word) or given.get(OTHERS) for word in seen}
    if has_other_marks and causes and "status" not in table.use:  # a blank cause then does not mark a suspension
        states |= dict.fromkeys(BLANK.intersection(seen) - set(given), "failed")
    return states


def without_survivors(table: Reading, column: Column) -> Column:
    """Return a column of dates with blanks in place of words such as "in service"."""
    words = {cell: plain(cell) for cell in set(column.cells) - placeholders(column) if not is_date(cell)}
    running = {cell for cell, word in words.items() if cause(word) == "censored" or word in table.options["censored"]}
    if unknown := sorted(set(words) - running):
        choices: list[Choice] = []
        if len(unknown) <= _MOST_WORDS_AMONG_DATES:
            choices.append(({"censored": unknown}, "it marks a unit still running"))
        require(column, column.cells != unknown[0], "word_among_dates", "is not a date such as 2024-03-31", choices)
    return column.rewritten("" if cell in running else cell for cell in column.cells)


def _given(table: Reading) -> dict[str, str]:
    """Return the state of each word that the user listed."""
    for one, other in combinations(STATES, 2):
        if both := set(table.options[one]) & set(table.options[other]):
            template = "{word} is given in both {one} and {other}."
            word = shown(min(both))
            raise DataError(Message("word_given_twice", template, word=word, one=Option(one), other=Option(other)))
    return {word: state for state in STATES for word in table.options[state]}


def _holds_causes(table: Reading, column: Column) -> bool:
    """Say whether a column holds causes, each a failure. It does not if `failed` picks out some of them."""
    seen = column.vocabulary()
    failed = table.options["failed"]
    if mentions(column.header, "remarks"):
        return bool(table.options["censored"]) and not failed and column is table.use.get("status")
    if column.role != "mode" or (column_types.holds_codes(column) and seen & FAILED and seen & SURVIVED):
        return False
    return all(survived(word) is not False or UNCLEAR.search(word) for word in seen.intersection(failed) - NO_MODE)


def _causes(table: Reading) -> Column | None:
    """Return the column of causes that stands in for a status. It stays among the data's columns."""
    given = set(_given(table)) - {OTHERS}
    found = [c for c in table.with_role("mode") if (c.vocabulary() & given if given else c.vocabulary() - BLANK)]
    found.sort(key=lambda column: all(cause(word) == "failed" for word in column.vocabulary()))
    if table.given("status") or not found:
        return None
    table.consulted.append(found[0])
    return found[0]


def _usual_states(table: Reading, column: Column) -> States:
    """Return what the words and flags of a status column usually mean."""
    seen = set(column.words()[1])
    given = _given(table)
    states = _states_of_words(seen)
    if "interval" in states.values() and "lower" not in table.use:
        advice = Advice("name_column", "Name it with {option}.", option=Option("lower"))
        raise DataError(f"There are intervals in {column.label}, but no column of their starts.", advice)
    others = seen - set(states) - set(given)
    if not given.keys() & (seen - _WORDS):
        return states | _states_of_flags(column, others)
    # The user has listed codes, so 1 and 0 lose their usual meaning. A single code left over takes the missing state.
    missing = "failed" if table.options["censored"] else "censored"
    only_one_listed = table.given("failed") != table.given("censored")
    if len(others) == 1 and only_one_listed and missing not in (states | given).values():
        states[others.pop()] = missing
    return states


def _states_of_words(seen: set[str]) -> States:
    """Return the states of the words that have the same meaning under any header."""
    if seen - BLANK == {"t", "f"}:  # true and false, so F is not a failure
        return {}
    if seen - BLANK == {"p", "f"}:  # pass and fail
        return {"p": "censored", "f": "failed"}
    states: States = {
        word: "failed" if word in FAILED else "censored" for word in seen if word in _WORDS or survived(word)
    }
    return states | {word: state for word, state in _CENSORINGS.items() if word in seen}


def _states_of_flags(column: Column, words: set[str]) -> States:
    """Return the states of flags such as 1 and 0, which depend on the header, or none if their meaning is unclear."""
    flags = words & (_FLAGS | {"t", "f"})
    header_has_legend = {"0", "1"} & set(plain(split_unit(column.header)[1]).split())  # as in "Status (0 = failed)"
    has_other_numbers = any(word.lstrip("-").isdigit() for word in words - flags)
    if column.role == "censoring" or header_has_legend or has_other_numbers:
        return {}
    if_true, if_false = ("censored", "failed") if status_checks.true_is_running(column) else ("failed", "censored")
    return {word: if_true if word in YES or word == "t" else if_false for word in flags}


def _require_known(table: Reading, column: Column, unknown: list[str], excused: Mask | None) -> None:
    """Refuse the first row whose status word is unknown, and offer the meanings that the words could have."""
    codes, seen = column.words()
    odd = [word for word in unknown if word not in _FLAGS] or unknown
    valid = np.array([word not in odd for word in seen])[codes]
    if excused is not None:
        valid |= excused & np.array([word in BLANK for word in seen])[codes]
    if valid.all():
        return
    word = seen[codes[np.argmin(valid)]]
    reason = "is not a known status"
    if word in BLANK:
        reason = "gives no status"
    elif word in _FLAGS:
        reason = "can be read both ways"
    if not table.given("status", *STATES) and set(unknown) >= set(seen) - BLANK and candidate_status_columns(table):
        _ask_for_column(table, [column], assume=False)  # this may be some other sort of status
    require(column, valid, "unknown_status", reason, status_partitions(table, column, unknown))


def _explain(table: Reading, column: Column, states: States) -> None:
    """Add a note that says how each word was read."""
    names = {
        "failed": "failures",
        "interval": "intervals",
        "failed_before": "failed before their time",
        "censored": "suspensions",
    }
    if table.options["kind"] == "repairs":
        names |= {"failed": "repairs", "censored": "the ends of records"}
    told = [
        f"as {name}: {some(found, 8)}"
        for state, name in names.items()
        if (found := [shown(word or "blank", 30) for word in states if states[word] == state])
    ]
    table.notes.append(f"In {column.label}, taken {'; '.join(told)}.")


def _without_column(table: Reading, *, marked: bool) -> Mask:
    """Take every row for a failure, but ask about each column that could say otherwise."""
    if table.given(*STATES) and "start" not in table.use:
        advice = Advice("name_column", "Name it with {option}.", option=Option("status"))
        raise DataError("Status words are given, but no column holds them.", advice)
    if not marked:
        table.notes.append("No status was read, so every row is a failure.")
        _ask_for_column(table, [], assume=not any(map(is_surely_status, candidate_status_columns(table))))
        ask_about_formats(table)
    return np.ones(table.size, dtype=bool)


def _ask_for_column(table: Reading, first: list[Column], *, assume: bool) -> None:
    """Ask which column is the status, if any could be. Either `assume` that none is, or refuse the table."""
    if table.given("status") or not (found := [*first, *candidate_status_columns(table)]):
        return
    question = Message("column_gives_status", "Does {columns} say which units failed?", columns=listed(found, "or"))
    offered = list(map(status_choice, found))
    if not assume:
        raise refusal(question, [*offered, _ALL_FAILED], found)
    table.ask(question, [_ALL_FAILED, *offered], found)
