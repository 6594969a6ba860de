"""Reads a table, and puts its questions in the form that the user sees.

The rules that raise questions need not look after any of this:

- The questions are in the order of `_DECISIONS`, so that the one which changes the result most comes first.
- Each option is tried alone, and is dropped if it plainly cannot work or gives the same data as an earlier one.
  An option may lead to a further question. Combinations of options are never tried.
- A question keeps its first `MOST_OPTIONS` options, so a rule offers the likeliest first.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from relkit.app.options import COLUMNS, OPTIONS, STATES
from relkit.app.reader import other_layouts
from relkit.app.reader.cells import Column
from relkit.app.reader.errors import MOST_OPTIONS, Choice
from relkit.app.reader.keywords import checked
from relkit.app.reader.life import read_life
from relkit.app.reader.reading import Reading
from relkit.app.reader.records import read_degradation, read_growth
from relkit.app.reader.repairs import read_repairs
from relkit.app.reader.table import Table
from relkit.data.life_data import LifeData
from relkit.errors import DataError, Doubt
from relkit.messages import Message, Sentences, Words, find, message_of, parts_of, sentences

_READERS = {"life": read_life, "degradation": read_degradation, "growth": read_growth, "repairs": read_repairs}

# The keywords, by the decision that they settle. A question takes the place of the first keyword of its first option.
_FILE = ("sheet", "encoding", "delimiter", "hidden_rows")
_KIND = ("kind", "nevada", "system", "fill_down")
_ROLES = ("time", "lower", "upper", "start", "end", "failures", "survivors", "inspected", "status", "count")
_VALUES = (*STATES, "decimal", "dayfirst", "gaps", "skip_rows", "not_repairs", "checked_every", "month_end")
_WINDOW = ("as_of", "entry", "warranty")
_DECISIONS = (*_FILE, *_KIND, *_ROLES, *_VALUES, *_WINDOW)
_DECISIVE = {"repairs": ("kind", "system", "time")}  # questions that come before any refusal
_LISTS = (*STATES, "not_repairs")  # an answer adds to the words that these hold already

# These bound the cost of the questions, whatever the size of the table.
_MOST_QUESTIONS_TRIED = 4  # later ones are tried once these have been answered
_MOST_OPTIONS_TRIED = 12  # of each question; later ones are offered untried, if there is room
_MOST_CELLS_TRIED = 2000  # a larger table is tried on its first rows


class Preview(NamedTuple):
    """The result of reading a table. `roles` numbers the columns by keyword, as far as they were understood.

    A column of causes that stands in for a status has that role. `returns` numbers a Nevada chart's months.
    """

    columns: list[Column]
    roles: dict[str, int]
    doubts: tuple[Doubt, ...]
    data: Any
    error: DataError | None
    returns: tuple[int, ...] = ()
    used: tuple[int, ...] = ()  # the numbers of all the columns on which the data depends


def understand(table: Table, given: dict[str, Any], earlier: list[Doubt]) -> Preview:
    """Read a table, and prepare its questions. The `earlier` ones are about the file itself, such as its encoding."""
    if error := other_layouts.refusal_of(table):
        return Preview(table.columns, {}, error.doubts, None, error)
    earlier = [*earlier, *table.doubts]
    found = _attempt(table, given)
    if found.error:
        return _refused(table, given, found, earlier)
    asked = [_with_options(doubt, choices) for doubt, choices in _tried(table, given, found.doubts)]
    doubts = (*earlier, *(doubt for doubt in asked if len(doubt.options) > 1))
    if isinstance(found.data, LifeData):
        vars(found.data).update(doubts=doubts)
    elif doubts:
        found.data.attrs["doubts"] = doubts
    return found._replace(doubts=doubts)


def _refused(table: Table, given: dict[str, Any], found: Preview, earlier: list[Doubt]) -> Preview:
    """Return a reading that was refused, with its questions in the error's message."""
    assert found.error
    if not found.doubts and not earlier:
        return found
    message = message_of(found.error)
    asked = []
    for doubt, working in _tried(table, given, found.doubts):
        if doubt in found.error.doubts:
            asked.append(_with_options(doubt, working or _choices(table, given, doubt)))
            message = _replaced(message, doubt, asked[-1])
            if doubt.options and not working:  # the table has a further fault
                message = sentences(message, _next_problem(table, given | asked[-1].options[0]))
        elif working:
            asked.append(_with_options(doubt, working))
            message = sentences(message, asked[-1] if len(asked) == 1 else "")
    doubts = (*earlier, *asked)
    return found._replace(doubts=doubts, error=DataError(message, *earlier, doubts=doubts))


def _next_problem(table: Table, given: dict[str, Any]) -> Words:
    """Say what else is wrong with a table, once the first question is answered by some of the `given` keywords."""
    error = _attempt(table, given).error
    return sentences("Besides that:", message_of(error)) if error else ""


def _tried(table: Table, given: dict[str, Any], doubts: tuple[Doubt, ...]) -> list[tuple[Doubt, list[Choice]]]:
    """Return questions in order of importance, each with the choices that may work."""
    return [
        (doubt, _working(table, given, doubt) if number < _MOST_QUESTIONS_TRIED else _choices(table, given, doubt))
        for number, doubt in enumerate(sorted(doubts, key=_place))
    ]


def _place(doubt: Doubt) -> int:
    """Return a question's place in the order of decisions."""
    keyword = next((keyword for option in doubt.options for keyword in option), "")
    return _DECISIONS.index(keyword) if keyword in _DECISIONS else len(_DECISIONS)


def _replaced(message: Words, old: Doubt, new: Doubt) -> Sentences:
    return sentences(*(new if part == old else part for part in parts_of(message)))


def _attempt(table: Table, given: dict[str, Any]) -> Preview:
    """Read a table with some keywords, and return an error instead of raising it."""
    try:
        reading = Reading(table, checked(given))
    except DataError as error:
        return Preview(table.columns, {}, error.doubts, None, error)
    try:
        if not table.size and given["kind"] != "growth":  # a campaign may have had no failures
            raise DataError("The table has a header but no rows.")
        data = _READERS[given["kind"]](reading)
        reading.account_for_compact_dates()
    except DataError as error:
        # A bad cell may only show that an earlier question was given the wrong answer. So may another question, if
        # the earlier one is about the kind of table, or about the columns on which all of a log depends.
        decisive = _DECISIVE.get(given["kind"], ("kind",))
        pending = [doubt for doubt in reading.doubts if not error.doubts or _offers(doubt, *decisive)]
        return Preview(table.columns, _roles(reading), (*pending, *error.doubts), None, error)
    return _preview(table, reading, data)


def _preview(table: Table, reading: Reading, data: Any) -> Preview:
    """Return what a successful reading made of each column."""
    roles = _roles(reading)
    consulted = [column for column in reading.consulted if column in reading.free]
    returns: tuple[int, ...] = ()
    if reading.use.get("count") in reading.consulted:  # which is so only for a Nevada chart
        returns = tuple(column.number for column in consulted)
    elif causes := [column for column in consulted if column.role == "mode"]:
        roles.setdefault("status", causes[0].number)
    used = tuple(column.number for column in [*reading.use.values(), *reading.consulted])
    return Preview(table.columns, roles, tuple(reading.doubts), data, None, returns, used)


def _roles(reading: Reading) -> dict[str, int]:
    return {keyword: column.number for keyword, column in reading.use.items()}


def _offers(doubt: Doubt, *keywords: str) -> bool:
    return any(keyword in option for option in doubt.options for keyword in keywords)


def _choices(table: Table, given: dict[str, Any], doubt: Doubt) -> list[Choice]:
    """Return the options of a question and their meanings, such that none undoes an earlier answer."""
    return [
        ({key: _added(table, given, key, value) for key, value in option.items()}, meaning)
        for option, meaning in zip(doubt.options, doubt.meanings, strict=True)
    ]


def _added(table: Table, given: dict[str, Any], keyword: str, value: Any) -> Any:
    """Return a keyword's value in an option. Status words and rows to skip add to those given before."""
    if keyword == "skip_rows":
        return table.with_earlier_answers(value)
    return _joined(given[keyword], value) if keyword in _LISTS else value


def _working(table: Table, given: dict[str, Any], doubt: Doubt) -> list[Choice]:
    """Return a question's choices, without those that plainly cannot work or that repeat an earlier one's result."""
    choices = _choices(table, given, doubt)
    if _offers(doubt, "kind", *_FILE):  # what is wrong with another table is no reason to take this one
        return choices
    if given["kind"] == "life":  # the kind has been judged, and no answer changes that
        given = given | {"system": "none"}
    top = table.top(_MOST_CELLS_TRIED)
    is_whole = top.size == table.size
    distinct: dict[object, Choice] = {}
    for number, choice in enumerate(choices):
        result: object = str(choice[0])
        if number < _MOST_OPTIONS_TRIED and len(distinct) <= MOST_OPTIONS:
            found = _attempt(top, given | choice[0])
            if _is_dead_end(found, doubt, is_whole=is_whole):
                continue
            if is_whole and not found.error:
                result = _summary(found.data), *(other.question for other in found.doubts)
        distinct.setdefault(result, choice)
    return list(distinct.values())


def _is_dead_end(found: Preview, doubt: Doubt, *, is_whole: bool) -> bool:
    """Say whether an answer leads to an error that no further answer can mend, or to the same question again.

    From the first rows of a table, only a bad cell shows that: whatever else is lacking may be in later rows.
    """
    if not found.error:
        return False
    if not is_whole:
        return not found.doubts and find(message_of(found.error), "bad_cell") is not None
    return doubt in found.error.doubts or not any(other.options for other in found.error.doubts or found.doubts)


def _with_options(doubt: Doubt, choices: list[Choice]) -> Doubt:
    """Return a question with the first of some choices. One that says "none of these" always stays."""
    if len(choices) > MOST_OPTIONS:
        declining = [choice for choice in choices[MOST_OPTIONS - 1 :] if list(choice[0].values()) == ["none"]][:1]
        doubt = _with_remark(doubt, choices[MOST_OPTIONS - 1][0])
        choices = choices[: MOST_OPTIONS - len(declining)] + declining
    return replace(doubt, options=[option for option, _ in choices], meanings=[meaning for _, meaning in choices])


def _with_remark(doubt: Doubt, left_out: dict[str, Any]) -> Doubt:
    """Add to a question that an option such as the one `left_out` can still be given."""
    keyword = next(iter(left_out))
    remark = Message("more_answers", "Only the most likely answers are offered.")
    if keyword in COLUMNS:
        template = "Only the most likely answers are offered, but any column can be named as {role}."
        remark = Message("more_answers", template, role=OPTIONS[keyword].plain)
    record = sentences(message_of(doubt), remark)
    return replace(doubt, question=str(record), _message=record)


def _joined(given: Any, more: Any) -> Any:
    """Return status words with those that the user had already listed."""
    if given is None:
        return more
    return [word for words in (given, more) for word in (words if isinstance(words, list | tuple | set) else [words])]


def _summary(data: LifeData | pd.DataFrame) -> object:
    """Return a value that is equal for two readings only if they give the same data."""
    if isinstance(data, pd.DataFrame):
        return data.attrs["note"] + data.to_csv()
    removed = None if data.removed is None else data.removed.tobytes()
    return np.array([data.lower, data.upper, data.count, data.entry]).tobytes(), removed, data.warranty
