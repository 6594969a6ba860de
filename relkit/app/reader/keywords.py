"""The keywords of `read`, checked against the table of options and put in working form.

A value may be given as text, as it is on a command line.
"""

from collections.abc import Callable, Iterable
from datetime import date
from numbers import Integral
from typing import Any

from relkit import checks
from relkit.app.options import OPTIONS, READING, REPAIRS_ONLY, OptionSpec, ValueKind
from relkit.app.reader.errors import bad_value
from relkit.app.reader.row_numbers import rows_to_skip
from relkit.app.reader.words import BLANK, NO, YES, plain
from relkit.errors import DataError
from relkit.formatting import listing
from relkit.messages import Advice, Message, Option

GIVE_KIND_REPAIRS = Advice("give_kind_repairs", "Give {kind} with it.", kind=Option("kind", "repairs"))
_NAMED_MARKS = {"\\t": "\t", "tab": "\t", "comma": ",", "semicolon": ";", "space": " ", "point": ".", "dot": "."}
_RESERVED_MARKS = '"\r\n\0\x03'  # these have another use when text is split into cells


def checked(given: dict[str, Any]) -> dict[str, Any]:
    """Return the keywords in working form. One that was not given is None, or an empty list if it takes words."""
    kind = _choice(OPTIONS["kind"], given["kind"])
    options: dict[str, Any] = {}
    for name in READING:
        spec = OPTIONS[name]
        if given[name] is None:
            options[name] = [] if spec.value == "words" else None
        elif kind == "repairs" and name in ("start", "entry") and isinstance(given[name], date | float):
            options[name] = str(given[name])  # one date or age for all the systems
        elif kind in spec.suits:
            options[name] = _CONVERTERS[spec.value](spec, given[name])
        else:
            raise _wrong_kind(name, kind)
    return options


def _wrong_kind(keyword: str, kind: str) -> DataError:
    template = "{option} has no meaning for {kind}."
    statement = Message("option_for_other_kind", template, option=Option(keyword), kind=Option("kind", kind))
    return DataError(statement, GIVE_KIND_REPAIRS if keyword in REPAIRS_ONLY else "")


def _column(spec: OptionSpec, value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise bad_value(spec.name, value, "it must be a name, or a number counted from 1")
    return value


def _columns(spec: OptionSpec, value: Any) -> list[Any]:
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return [_column(spec, item) for item in items]


def _text(spec: OptionSpec, value: Any) -> str:
    if not isinstance(value, str):
        raise bad_value(spec.name, value, "it must be text")
    return value


def _choice(spec: OptionSpec, value: Any) -> str:
    if not isinstance(value, str) or value not in spec.choices:
        raise bad_value(spec.name, value, f"it must be one of {', '.join(map(repr, spec.choices))}")
    return value


def _mark(spec: OptionSpec, value: Any) -> str:
    mark: str = _NAMED_MARKS.get(_text(spec, value).lower(), value)
    if spec.choices:
        return _choice(spec, mark)
    if len(mark) != 1 or mark in _RESERVED_MARKS:
        raise bad_value(spec.name, mark, "it must be one character, such as ';', or 'tab'")
    return mark


def _switch(spec: OptionSpec, value: Any) -> bool:
    word = plain(str(value))
    if word not in YES | NO:
        raise bad_value(spec.name, value, "it must be True or False")
    return word in YES


def _step(spec: OptionSpec, value: Any) -> float | str:
    if isinstance(value, str) and value in spec.choices:
        return value
    try:
        return checks.single(checks.positive(float(value), spec.name), spec.name)
    except (TypeError, ValueError):
        allowed = listing(["a time above 0", *map(repr, spec.choices)], "or")
        raise bad_value(spec.name, value, f"it must be {allowed}") from None


def _amount(spec: OptionSpec, value: Any) -> float:
    try:
        return checks.single(checks.ages(float(value), spec.name), spec.name)
    except (TypeError, ValueError):
        raise bad_value(spec.name, value, "it must be a number, 0 or more") from None


def _words(spec: OptionSpec, value: Any) -> list[str]:
    """Return plain words. An item with commas counts both whole and in parts, since a cell may hold a comma."""
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    words = [plain(word) for item in items for word in (str(item), *str(item).split(","))]
    return [*words, *BLANK] if "blank" in words or "" in words else words


_CONVERTERS: dict[ValueKind, Callable[[OptionSpec, Any], Any]] = {
    "column": _column,
    "columns": _columns,
    "text": _text,
    "choice": _choice,
    "mark": _mark,
    "switch": _switch,
    "step": _step,
    "age": _amount,
    "words": _words,
    "rows": lambda spec, value: rows_to_skip(value),
    "date": lambda spec, value: value,  # it is checked where it is used, since what it may be depends on the table
}
