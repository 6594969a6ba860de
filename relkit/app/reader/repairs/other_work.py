"""Leaves out the rows that are no repairs, such as planned work and cancelled orders.

`not_repairs` lists the cells that mark such rows. A word alone counts in every column, and "Status: CAN" in one column
only. "Status: none" says that this column marks no other rows, and "none" says so of every column. Each column has a
question of its own, which stays until `not_repairs` speaks of that column.
"""

from collections import Counter

import numpy as np

from relkit.app.reader import column_types, dates
from relkit.app.reader.cells import Column, Mask
from relkit.app.reader.errors import MOST_OPTIONS, Choice, refusal
from relkit.app.reader.notes import some
from relkit.app.reader.reading import Reading
from relkit.app.reader.repairs.log import Log, having
from relkit.app.reader.repairs.roles import moments
from relkit.app.reader.status_options import OTHERS, original_spelling
from relkit.app.reader.words import BLANK, FAILED, NO, YES, hint, mentions, pattern, plain, shown, word_list
from relkit.errors import DataError
from relkit.messages import Advice, Message, Option

# The values of `not_repairs` that describe rows, and are not words in cells.
BEFORE_START = "before start"
BEFORE_ENTRY = "before entry"
AFTER_END = "after end"
DUPLICATES = "duplicates"
NO_DUPLICATES = "duplicates: none"
_DESCRIPTIONS = {"none", BEFORE_START, BEFORE_ENTRY, AFTER_END, DUPLICATES, plain(NO_DUPLICATES)}

_TICKS = YES | {"x"}
_FEW_KINDS = 4  # so many words that each recur may be kinds of work, under any header
_MOST_KINDS = 12  # under a header such as "Type" or "Status"
_WORDS_IN_KIND = 2  # longer cells are descriptions
_LIST_THE_WORDS = Advice("list_other_work", "{option} can list any of the words.", option=Option("not_repairs"))


def says(table: Reading, description: str) -> bool:
    """Say whether `not_repairs` holds a description of rows, such as "after end"."""
    return plain(description) in table.options["not_repairs"]


def _prefix(column: Column) -> str:
    return (
        column.header.replace(",", " ")
        if plain(column.header).replace(" ", "").isalnum()
        else f"column {column.number}"
    )


def in_column(column: Column, word: str) -> str:
    """Return the value of `not_repairs` for a plain word in one column, spelled as in the file."""
    if word in BLANK:
        return f"{_prefix(column)}: blank"
    value = f"{_prefix(column)}: {original_spelling(column, [word])}"
    return value if plain(value) in _forms(column, word) else f"{_prefix(column)}: {word}"


def _forms(column: Column, word: str) -> set[str]:
    """Return the plain values of `not_repairs` that would list a word of a column."""
    return {word, f"{plain(_prefix(column))} {'blank' if word in BLANK else plain(f'_{word}_')}"}


def listed_words(table: Reading, column: Column) -> list[str]:
    """Return the words of a column that `not_repairs` lists."""
    given = set(table.options["not_repairs"])
    if not given:
        return []
    prefix = f"{plain(_prefix(column))} "
    is_named = any(value.startswith(prefix) for value in given)
    found = [
        word
        for word in dict.fromkeys(column.words()[1])
        if word in given or (is_named and _forms(column, word) & given)
    ]
    found = [word for word in found if word != "none"]
    if column in (table.use.get("time"), table.use.get("system")):  # there, "blank" alone would be too sweeping
        return [word for word in found if (_forms(column, word) - {word}) & given]
    return found


def check_listed(table: Reading) -> None:
    """Refuse `not_repairs` if it lists words, and none of them is in the table."""
    words = set(table.options["not_repairs"]) - _DESCRIPTIONS
    words -= {f"{plain(_prefix(column))} none" for column in table.columns}
    if words and not any(listed_words(table, column) for column in table.columns):
        template = "{option} lists {word}, but no cell holds that."
        raise DataError(Message("word_not_found", template, option=Option("not_repairs"), word=shown(min(words))))


def leaving_out(column: Column, words: list[str]) -> Choice:
    """Return the option that leaves out the rows with some words in a column."""
    values = [in_column(column, word) for word in words]
    return {"not_repairs": values[0] if len(values) == 1 else values}, f"leave out {_quoted(column, words)}"


def _quoted(column: Column, words: list[str]) -> str:
    names = [shown(original_spelling(column, [word]), 30) if word not in BLANK else "a blank" for word in words[:4]]
    return some(names + words[4:], 4)


def leave_out_listed(log: Log, column: Column, rows: Mask) -> None:
    """Leave out those of some rows whose cell in a column is listed by `not_repairs`."""
    if words := listed_words(log.table, column):
        _leave_out(log, column, words, rows)


def _having(column: Column, words: list[str]) -> Mask:
    return having(column, [*words, *BLANK] if "" in words else words)


def _leave_out(log: Log, column: Column, words: list[str], rows: Mask) -> None:
    log.leave_out(rows & _having(column, words), f"as no repairs, for {_quoted(column, words)} in {column.label}")


def is_other_work(word: str) -> bool:
    """Say whether a plain word is known to mark work that is no repair."""
    return bool(pattern("log_other_work").search(word)) and not pattern("log_unplanned").search(word)


def _is_repair(word: str) -> bool:
    return word in FAILED or word in word_list("repair_events") or bool(pattern("log_repair").search(word))


def ask(log: Log, column: Column, rows: Mask) -> None:
    """Ask whether a column marks some of the `rows` as no repairs. Known codes for other work are left out."""
    table = log.table
    if says(table, "none") or says(table, f"{_prefix(column)}: none") or dates.holds_dates(column):
        return
    if column_types.holds_numbers(column) and len(column.vocabulary()) > _MOST_KINDS:
        return
    listed = listed_words(table, column)
    words = _by_frequency(column, rows, {*listed, *table.options["failed"]})
    known = _known_other_work(column, words)
    is_open = _may_be_kinds(log, column, words) and not any(map(is_other_work, listed))
    if known or is_open or _names_retirement(words):
        keeps_others = bool((log.repairs & ~_having(column, words)).any())
        groups = _groups(words, known, is_open=is_open, keeps_others=keeps_others)
        holds_codes = len(words) <= _MOST_KINDS and not mentions(column.header, "remarks") and column.role != "mode"
        assumed = holds_codes and groups[:1] == [known]
        _put_question(log, column, words, groups, assumed=assumed)
        if assumed:
            _leave_out(log, column, known, rows)


def _by_frequency(column: Column, rows: Mask, settled: set[str]) -> list[str]:
    """Return the words of some rows that are not settled, the commonest first. Every kind of blank is ""."""
    codes, seen = column.words()
    tally = Counter("" if seen[code] in BLANK else seen[code] for code in codes[rows].tolist())
    return [word for word, _ in tally.most_common() if word not in settled]


def _names_retirement(words: list[str]) -> bool:
    return len(words) <= _MOST_KINDS and any(mentions(word, "log_retired") for word in words)


def _put_question(log: Log, column: Column, words: list[str], groups: list[list[str]], *, assumed: bool) -> None:
    """Offer to leave out each group of words. If `assumed`, the first is the reading that was taken."""
    table = log.table
    choices = [leaving_out(column, group) for group in groups]
    meaning = "the rest are repairs" if listed_words(table, column) else "all are repairs"
    as_repairs: Choice = {"not_repairs": f"{_prefix(column)}: none"}, meaning
    endings = ending_choices(log, column)
    template = "Does {column} mark rows that are no repairs, such as planned or cancelled work?"
    question = Message("other_work", template, column=column.label)
    if assumed:
        table.ask(question, [choices[0], as_repairs, *endings, *choices[1:]], [column])
    elif column is table.use.get("status") and _unknown(words):
        raise refusal(question, [*endings, as_repairs, *choices], [column], _LIST_THE_WORDS)
    else:
        table.ask(question, [as_repairs, *endings, *choices], [column])


def _known_other_work(column: Column, words: list[str]) -> list[str]:
    """Return the words that are known to mark other work, among them flags under a header such as "Cancelled"."""
    header = plain(column.header)
    if len(words) > 1 and set(words) <= _TICKS | NO | {""} and (is_other_work(header) or _is_repair(header)):
        return [word for word in words if (word in _TICKS) == is_other_work(header)]
    if mentions(header, "log_who_or_where"):
        return []
    if mentions(header, "log_duplicate_of") and "" in words:
        return list(filter(None, words))
    return list(filter(is_other_work, words))


def _unknown(words: list[str]) -> list[str]:
    """Return the words that are known neither as repairs, nor as other work, nor as states of a finished order."""
    return [word for word in words if not (_is_repair(word) or is_other_work(word) or mentions(word, "log_done"))]


def _may_be_kinds(log: Log, column: Column, words: list[str]) -> bool:
    """Say whether words that are not known may be kinds of work, or the states of an order."""
    unknown = _unknown(words)
    if column is log.table.use.get("status"):
        return bool(set(unknown) - {""})
    if not 1 < len(words) <= _MOST_KINDS or not unknown or _is_about_something_else(column):
        return False
    if mentions(column.header, "log_work_kind"):
        return True
    if hint(column.header) or column_types.holds_numbers(column) or log.size < 2 * len(words):
        return False
    if len(unknown) < len(words):
        return True
    return log.varies(column) and (len(words) <= _FEW_KINDS or _may_be_the_only_kinds(log, column, words))


def _may_be_the_only_kinds(log: Log, column: Column, words: list[str]) -> bool:
    """Say whether many words are as short as the names of kinds, in a log where no other column gives the kind."""
    if np.median([len(word.split()) for word in words]) > _WORDS_IN_KIND:
        return False
    others = [other for other in log.table.columns if other is not column and not _is_about_something_else(other)]
    return not any(mentions(other.header, "log_work_kind") and other.role != "status" for other in others)


def _is_about_something_else(column: Column) -> bool:
    subjects = ("log_detail", "log_who_or_where", "log_machine")
    return column.role == "mode" or any(mentions(column.header, subject) for subject in subjects)


def _groups(words: list[str], known: list[str], *, is_open: bool, keeps_others: bool) -> list[list[str]]:
    """Return the groups of words that may be other work, the likeliest first. The words come by falling frequency.

    All of them are offered as one group only if that `keeps_others`: some repairs have none of these words.
    """
    groups = [known]
    if is_open:
        unknown = [word for word in _unknown(words) if word not in known]
        groups.append(known + unknown)
        groups += [[*known, word] for word in unknown]
        groups += [[other for other in words if other != word] for word in words]
    if len(known) <= _FEW_KINDS:
        groups += [[word] for word in known]
    distinct: dict[frozenset[str], list[str]] = {}
    for group in groups:
        if group and (len(group) < len(words) or keeps_others):
            distinct.setdefault(frozenset(group), group)
    return list(distinct.values())[:MOST_OPTIONS]


def ending_choices(log: Log, column: Column) -> list[Choice]:
    """Offer as the mark of an end each word that is only ever in a system's last row.

    Outside the column of events, it must be in the last row of every system, or be a word such as "scrapped".
    """
    if not _may_mark_ends(log, column):
        return []
    codes, seen = column.words()
    last = _last_rows(log)
    only_last = [seen[code] for code in np.setdiff1d(codes[last], codes[~last])]
    marks = [word for word in only_last if mentions(word, "log_retired")]
    if "status" in log.table.use:
        marks += [word for word in _unknown(only_last) if word not in word_list("end_events") | BLANK]
    elif len(set(codes[last])) == 1 and len(seen) < max(log.size, 3) and not last.all():
        marks += only_last
    return [_ending(column, word) for word in dict.fromkeys(marks)][:2]


def _may_mark_ends(log: Log, column: Column) -> bool:
    if "status" in log.table.use:
        return column is log.table.use["status"]
    if column_types.holds_numbers(column) or dates.holds_dates(column):
        return False
    return bool(np.bincount(column.words()[0]).min() <= log.system.max() + 1)  # a system has one end at most


def _last_rows(log: Log) -> Mask:
    """Mark each system's last row in order of time, or in the order of the file if the times do not show that."""
    place = np.arange(log.size)
    times = moments(log, log.when) if dates.holds_dates(log.when) else log.table.sample(log.when)
    if len(times) == log.size and not mentions(log.when.header, "log_gaps"):
        place = np.argsort(np.argsort(np.nan_to_num(times), kind="stable"))
    return np.asarray((place == log.by_system(place, "max")) & (log.system >= 0))


def _ending(column: Column, word: str) -> Choice:
    spelling = original_spelling(column, [word])
    option = {"status": column.number, "censored": spelling}
    if len(column.words()[1]) == 2:
        option["failed"] = OTHERS
    return option, f"{shown(spelling)} in {column.label} marks the end"
