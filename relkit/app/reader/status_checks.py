"""The questions about a status that has been read: flags and causes whose meaning is not certain."""

from collections.abc import Mapping

from relkit.app.reader.cells import Column
from relkit.app.reader.errors import Choice
from relkit.app.reader.reading import Reading
from relkit.app.reader.status_options import (
    OTHERS,
    cause,
    likeliest_suspensions,
    named,
    original_spelling,
    suggests_suspension,
    words_only_at_last_time,
)
from relkit.app.reader.words import BLANK, NO, YES, mentions, plain, word_list
from relkit.messages import Message

_LONGEST_CODE = 2  # a cause of so few characters is the code of a failure mode, such as A or M1


def true_is_running(column: Column) -> bool:
    """Say whether 1 or "yes" more likely marks a suspension than a failure, under this header."""
    if column.role in ("survivors", "failures"):
        return column.role == "survivors"
    return mentions(column.header, "running") != mentions(column.header, "negated")


def about_flags(table: Reading, column: Column, states: Mapping[str, str | None]) -> None:
    """Ask which flag marks a failure, unless the header says so. `states` are the meanings that were assumed."""
    flags = sorted(states.keys() & (YES | NO | ({"t", "f"} if "t" in states else set())))
    failures = [word for word in flags if states[word] == "failed"]
    suspensions = [word for word in flags if states[word] == "censored"]
    if not flags:
        return
    if _header_explains(column, flags) and set(failures).isdisjoint(words_only_at_last_time(table, column)):
        return
    choices = [_flags_as(column, failures, suspensions), _flags_as(column, suspensions, failures)]
    question = Message("which_code_fails", "Which code in {column} marks a failure?", column=column.label)
    table.ask(question, choices, [column])


def _flags_as(column: Column, failures: list[str], suspensions: list[str]) -> Choice:
    sides = {"failed": failures, "censored": suspensions}
    option = {key: original_spelling(column, words) for key, words in sides.items() if words}
    return option, named(column, failures) or "none in this table"


def _header_explains(column: Column, flags: list[str]) -> bool:
    """Say whether flags have only one meaning: "yes" under "Failed", or by convention 1 under "Status" or no header."""
    if column.role in ("failures", "survivors"):
        return True
    words = set(plain(column.header).split()) - word_list("flag_fillers")
    if words & word_list("yes_is_failure") and words <= word_list("yes_is_failure") | word_list("one_is_failure"):
        return True
    return set(flags) <= {"0", "1"} and words <= word_list("one_is_failure")


def about_causes(table: Reading, column: Column, states: Mapping[str, str | None]) -> None:
    """Ask about the causes that were read as failures, and may be other reasons for removal."""
    failures = [word for word, state in states.items() if state == "failed" and word not in BLANK]
    if not (uncertain := _uncertain_causes(table, column, failures)):
        return
    choices: list[Choice] = [({"failed": OTHERS}, "each of them is a failure")]
    guess = uncertain if len(uncertain) < len(failures) or all(map(suggests_suspension, uncertain)) else []
    if guess:
        option = {"censored": original_spelling(column, guess), "failed": OTHERS}
        choices.append((option, f"only {named(column, guess)} for suspensions"))
    singles = [[word] for word in likeliest_suspensions(table, column, failures) if [word] != guess]
    choices += [({"censored": original_spelling(column, one)}, f"{named(column, one)} is not") for one in singles]
    template = "Is every {cause} in {column} a failure?"
    which = "cause" if len(states) == len(set(column.words()[1])) else "other cause"
    question = Message("every_cause_fails", template, cause=which, column=column.label)
    table.ask(question, choices, [column])


def _uncertain_causes(table: Reading, column: Column, failures: list[str]) -> list[str]:
    """Return the causes that suggest a suspension, or else the unknown ones, unless the column lists only failures."""
    late = words_only_at_last_time(table, column)
    if suspect := [word for word in failures if word in late or suggests_suspension(word)]:
        return suspect
    if mentions(column.header, "failure_mode") and any(cause(word) == "censored" for word in column.vocabulary()):
        return []
    return [word for word in failures if len(word) > _LONGEST_CODE and not mentions(word, "failure_cause")]
