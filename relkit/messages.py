"""Notes, warnings, questions and advice as records, and their wording for a user of Python.

The layers of relkit pass these records to each other, never finished sentences. Code that must know what was said
looks for a record's `code` and reads its `arguments`. Only the edge turns a record into words, with a `Voice`:
the one here speaks of keywords, and those in `app/voices.py` speak of flags, of a widget's controls, or of neither.

A plain string may stand for a message wherever no code needs to recognise it and it names no option or function.

>>> note = sentences("There are no failures.", Advice("give_shape", "Give {shape}.", shape=Option("nu")))
>>> str(note), find(note, "give_shape").arguments
('There are no failures. Give nu=.', {'shape': Option(name='nu', value=None)})
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias

from relkit.storage import Storable, is_relkits


@dataclass(frozen=True)
class Option(Storable):
    """An option of `rk.read`, `rk.report` or a fit, as advice names it. It has a `value` if the advice gives one."""

    name: str
    value: Any = None


@dataclass(frozen=True, init=False)
class Message(Storable):
    """Something that relkit has to say: a `code` that identifies it, and its `arguments`.

    `template` is its usual wording, for `str.format`. It is always a literal, and whatever comes from a user is an
    argument, since a user's text may hold braces. An argument may be an `Option` or another message.
    """

    code: str
    template: str
    arguments: dict[str, Any] = field(hash=False)

    def __init__(self, code: str, template: str, /, **arguments: Any) -> None:
        vars(self).update(code=code, template=template, arguments=arguments)

    def __str__(self) -> str:
        return PYTHON.words(self)

    def _to_stored(self) -> dict[str, Any]:
        arguments = {name: _plain(value) for name, value in self.arguments.items()}
        return super()._to_stored() | {"arguments": arguments}


def _plain(argument: Any) -> Any:
    """Return an argument as it is stored: an internal object, which a pickle may not name, becomes its text."""
    return str(argument) if is_relkits(argument) and not isinstance(argument, Storable) else argument


class Advice(Message):
    """What the user can do next, by the `Option`s among its arguments. A printed report leaves advice out."""


class PythonAdvice(Advice):
    """Advice that names a function or a method. Another voice leaves it out, unless it has its own wording."""


@dataclass(frozen=True)
class Doubt(Storable):
    """A question that a file leaves open.

    Each of the `options` holds keywords that settle it, to be added to those already given. `meanings` says each
    option in plain words, and `columns` numbers the columns in question, from 1.

    >>> print(Doubt("Does 'n' count units?", [{"count": 3}, {"count": "none"}], ["it does", "it does not"]))
    Does 'n' count units? Give count=3 (it does), or count='none' (it does not).
    """

    question: str
    options: list[dict[str, Any]]
    meanings: list[str]
    columns: list[int] = field(default_factory=list)
    _message: "Words | None" = field(default=None, kw_only=True, repr=False, compare=False)  # the question's record

    def __str__(self) -> str:
        return PYTHON.words(self)


@dataclass(frozen=True)
class Sentences(Storable):
    """Several messages, one after another."""

    parts: "tuple[str | Message | Doubt, ...]"

    def __str__(self) -> str:
        return PYTHON.words(self)

    def __bool__(self) -> bool:
        return bool(self.parts)


Words: TypeAlias = str | Message | Doubt | Sentences


def parts_of(words: Words) -> Iterator[str | Message | Doubt]:
    """Yield the separate messages in some words, and nothing for an empty string."""
    if isinstance(words, Sentences):
        yield from words.parts
    elif words != "":
        yield words


def sentences(*parts: Words) -> Sentences:
    """Put messages one after another, leaving out empty strings."""
    return Sentences(tuple(message for part in parts for message in parts_of(part)))


def find(words: Words, code: str) -> Message | None:
    """Return the first of the messages that has a code, if there is one."""
    return next((part for part in parts_of(words) if isinstance(part, Message) and part.code == code), None)


def without(words: Words, *codes: str) -> Sentences:
    """Return the messages that have none of some codes."""
    return sentences(*(part for part in parts_of(words) if not (isinstance(part, Message) and part.code in codes)))


def message_of(carrier: Any) -> Words:
    """Return the records behind an error's message, a doubt's question, or the note of an estimate or of data."""
    if (message := getattr(carrier, "_message", None)) is not None:
        return message  # type: ignore[no-any-return]
    if isinstance(carrier, Doubt):
        return carrier.question
    return str(carrier) if isinstance(carrier, Exception) else str(carrier.note)


class Voice:
    """Words messages for one kind of user. This one speaks to a user of Python, and the others override its methods."""

    templates: ClassVar[Mapping[str, str]] = {}  # this voice's own wording of some messages, by their codes

    def words(self, words: Words) -> str:
        """Return the text of any message."""
        if isinstance(words, str):
            return words
        if isinstance(words, Sentences):
            return " ".join(filter(None, map(self.words, words.parts)))
        if isinstance(words, Doubt):
            return self.doubt(words)
        if words.code not in self.templates and not self.gives(words):
            return ""
        arguments = {name: self._argument(value) for name, value in words.arguments.items()}
        return self.templates.get(words.code, words.template).format(**arguments)

    def _argument(self, value: Any) -> Any:
        if isinstance(value, Option):
            return self.option(value)
        return self.words(value) if isinstance(value, Message | Doubt | Sentences) else value

    def gives(self, message: Message) -> bool:
        """Tell whether a message in its usual wording is of use to this voice's user."""
        return True

    def option(self, option: Option) -> str:
        """Name an option as the user would give it."""
        return f"{option.name}=" if option.value is None else f"{option.name}={option.value!r}"

    def answers(self, doubt: Doubt) -> list[tuple[str, str]]:
        """Return each answer to a question as the user would give it, and what it means."""
        keywords = [", ".join(f"{name}={value!r}" for name, value in option.items()) for option in doubt.options]
        return list(zip(keywords, doubt.meanings, strict=True))

    def doubt(self, doubt: Doubt) -> str:
        """Ask a question, and say how to answer it."""
        choices = []
        for keywords, meaning in zip(doubt.options, doubt.meanings, strict=True):
            given = " and ".join(f"{name}={value!r}" for name, value in keywords.items())
            choices.append(f"{given} ({meaning})")
        if not choices:
            return doubt.question
        return f"{doubt.question} Give {', or '.join(choices)}."


PYTHON = Voice()
