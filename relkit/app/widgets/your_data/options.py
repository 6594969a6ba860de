"""What a user has clicked and typed in the widget, as keywords of `rk.read` and `rk.report`."""

import re
import shlex
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from relkit.app.options import OPTIONS, READING, Shape, typed_shape
from relkit.app.reader.dates import is_date
from relkit.app.reader.questions import Preview
from relkit.app.reader.words import BLANK, plain
from relkit.app.voices import control_of
from relkit.app.widgets.your_data.labels import MEANINGS, ROLES
from relkit.errors import DataError

Keywords = dict[str, Any]  # in a choice, None withdraws a keyword


def analysis_keywords(values: dict[str, Any]) -> Keywords:
    """Turn the values of the analysis's controls, given by their options' names, into keywords of `rk.report`."""
    keywords = {name: _from_text(name, value) if isinstance(value, str) else value for name, value in values.items()}
    if keywords["forecast"] is None:  # a tick that is left over from a forecast is no error
        keywords["renew"] = False
    return keywords


def _from_text(name: str, text: str) -> Any:
    """Read a box or a menu by its option's kind of value. An empty one gives None."""
    if not text.strip():
        return None
    match OPTIONS[name].value:
        case "shape":
            return _shape(text)
        case "costs":
            return _numbers(text, name, 2)
        case "duration" | "age" | "number" | "whole":
            return _numbers(text, name, 1)[0]
    return text.strip()


def _numbers(text: str, name: str, wanted: int) -> list[float]:
    """Read numbers with spaces between them. A comma inside one could be read two ways, so it is refused."""
    with suppress(ValueError):
        numbers = [float(word) for word in re.split(r",?\s+", text.strip()) if word]
        if len(numbers) == wanted:
            return numbers
    example = "one number, such as 1500" if wanted == 1 else "two numbers with a space between them, such as 1 5.5"
    raise DataError(f"The box “{control_of(name).label}” takes {example}.")


def _shape(text: str) -> Shape:
    """Read a shape or a range. A comma between digits is the decimal mark, unless the text has a point."""
    return typed_shape(text if "." in text else re.sub(r"(?<!\s),(?=\d)", ".", text))


def typed_keywords(text: str) -> Keywords:
    """Turn `keyword=value` pairs into keywords of `rk.read`."""
    try:
        pairs = [word.partition("=") for word in shlex.split(text)]
    except ValueError:
        raise DataError("The reading options have a quotation mark that is not closed.") from None
    options: Keywords = {}
    for name, equals, value in pairs:
        if not equals or name not in READING:
            raise DataError(f"Write each reading option as keyword=value. The keywords are {', '.join(READING)}.")
        if name in MEANINGS or name == "ignore":
            options.setdefault(name, []).append(value)
        else:
            options[name] = {"true": True, "false": False}.get(value.lower(), value)
    return options


def merged(choices: Iterable[Keywords]) -> Keywords:
    """Apply each choice after those before it. A column keeps only the last role that it was given."""
    keywords: Keywords = {}
    for choice in choices:
        taken = _columns_taken(choice)
        keywords = {key: value for key, value in keywords.items() if key not in ROLES or str(value) not in taken}
        if kind := choice.get("kind"):  # what was said of another kind of table no longer applies
            keywords = {key: value for key, value in keywords.items() if _carries_over(key, value, kind)}
        keywords |= choice
        keywords["ignore"] = [column for column in keywords.get("ignore") or [] if str(column) not in taken] or None
    return {key: value for key, value in keywords.items() if value is not None}


def _columns_taken(choice: Keywords) -> set[str]:
    return {str(choice[role]) for role in ROLES if choice.get(role) not in (None, "none")}


def _carries_over(keyword: str, value: Any, kind: str) -> bool:
    """Say whether a keyword keeps its meaning when the kind of table is changed."""
    return kind in OPTIONS[keyword].suits and keyword not in MEANINGS and not (keyword in ROLES and _is_for_all(value))


def _is_for_all(value: Any) -> bool:
    """Say whether a role's value is "none" or a date, and not the number of a column."""
    return not isinstance(value, int) and (value == "none" or is_date(str(value)))


def roles_of(seen: Preview, keywords: Keywords) -> dict[str, int]:
    """Return the number of the column in each role. The choices count even if an error stopped the reading."""
    chosen = {key: value for key, value in keywords.items() if key in (*ROLES, "as_of") and isinstance(value, int)}
    return {key: number for key, number in seen.roles.items() if number not in chosen.values()} | chosen


def role_choice(number: int, role: str, roles: dict[str, int], keywords: Keywords) -> Keywords:
    """Return the choice that gives a column a role, or ignores it if that is "". `roles` are the present ones."""
    choice: Keywords = {key: None for key, column in roles.items() if column == number and key in READING}
    if role:
        choice[role] = number
    else:
        choice["ignore"] = [*keywords.get("ignore", []), number]
    if role == "system" and keywords.get("kind", "life") in ("life", "growth"):  # only these have no systems
        choice["kind"] = "repairs"
    if "status" in choice and (role != "status" or "status" in roles):
        choice |= dict.fromkeys(MEANINGS)  # they were the words of another column
    return choice


def status_word(cell: object) -> str:
    """Return a status as the reader's keywords name it."""
    word = plain(str(cell))
    return "blank" if word in BLANK else word


def words_for(meaning: str, keywords: Keywords) -> list[str]:
    """Return the status words that have been given a meaning."""
    given = keywords.get(meaning, [])
    return [status_word(word) for word in ([given] if isinstance(given, str | int) else given)]


def word_choice(number: int, word: str, meaning: str, keywords: Keywords) -> Keywords:
    """Return the choice that gives one word of a column a meaning, and keeps those of the other words."""
    words = {key: [other for other in words_for(key, keywords) if other != word] for key in MEANINGS}
    words[meaning].append(word)
    return {"status": number, **{key: listed or None for key, listed in words.items()}}
