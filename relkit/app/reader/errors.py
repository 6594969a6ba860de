"""The reader's questions and errors, as records.

A question is a `Doubt`. Its text and the meanings of its choices name no keyword, since Python, the command and the
widget each add their own way to answer it.
"""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from relkit.app.reader.cells import Column
from relkit.app.reader.words import shown
from relkit.errors import DataError, Doubt
from relkit.messages import Message, Option, Words

Choice: TypeAlias = tuple[dict[str, Any], str]  # keywords for `read`, and what they mean in plain words
MOST_OPTIONS = 6  # of one question


def doubt(question: Message, choices: Sequence[Choice], columns: Iterable[Column] = ()) -> Doubt:
    """Return a question about some columns. Its record gains the argument `headers`, which holds theirs in full."""
    header_by_number = dict(sorted((column.number, column.header) for column in columns))
    record = Message(question.code, question.template, **question.arguments, headers=tuple(header_by_number.values()))
    options = [option for option, _ in choices]
    meanings = [meaning for _, meaning in choices]
    return Doubt(str(record), options, meanings, list(header_by_number), _message=record)


def refusal(question: Message, choices: Sequence[Choice], columns: Iterable[Column] = (), *advice: Words) -> DataError:
    """Return the error that asks a question, when no answer is likely enough to be assumed."""
    asked = doubt(question, choices, columns)
    return DataError(asked, *advice, doubts=[asked])


def cell_refusal(column: Column, row: int, code: str, reason: str, choices: Sequence[Choice]) -> DataError:
    """Return the error that names a cell, and offers the choices with which it could be read."""
    return refusal(Message(code, "{problem}", problem=column.problem(row, reason)), choices, [column])


def require(column: Column, valid: Any, code: str, reason: str, choices: Sequence[Choice]) -> None:
    """Refuse the first cell that is not valid, and offer the choices that would make it valid."""
    if not np.all(valid):
        raise cell_refusal(column, int(np.argmin(valid)), code, reason, choices)


def bad_value(keyword: str, value: object, reason: str, *advice: Words) -> DataError:
    """Return the error for a keyword whose value cannot be used. The `reason` follows the word "but"."""
    template = "The value of {option} is {value}, but {reason}."
    return DataError(Message("bad_value", template, option=Option(keyword), value=shown(value), reason=reason), *advice)
