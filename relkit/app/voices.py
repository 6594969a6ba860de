"""The wording of messages for a user of the command, for a user of the your-data widget, and for any reader.

`relkit.messages.PYTHON` is the fourth voice. A voice names options in its own way, leaves out the advice that its user
cannot follow, and may have its own template for a message, which it finds by the message's code.

>>> advice = Advice("count_renewals", "For spares, give {renew}.", renew=Option("renew", True))
>>> [voice.words(advice) for voice in (Voice(), CommandVoice(), WIDGET, PLAIN)]
['For spares, give renew=True.', 'For spares, give --renew.', 'For spares, tick “Failed units are replaced”.', '']
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from relkit.app.options import OPTIONS, WidgetControl
from relkit.messages import Advice, Doubt, Message, Option, PythonAdvice, Sentences, Voice, Words, message_of, parts_of

STATUS_WORDS, MORE_OPTIONS = "Status words", "More reading options"  # the titles of the widget's two folded panels
IGNORE = "ignore"  # the entry in a column's menu that gives it no role

_BAD_OPTION = "The value of {option} is {value}, but it must be {rule}."
_NEEDS_NO_QUOTES = re.compile(r"\w([\w.-]*\w)?")  # a lone mark is quoted, or it would pass for the sentence's own


def options_in(words: Words) -> Iterator[Option]:
    """Yield every option that some words name."""
    for part in parts_of(words):
        arguments = part.arguments.values() if isinstance(part, Message) else ()
        for argument in arguments:
            if isinstance(argument, Option):
                yield argument
            elif isinstance(argument, Message | Sentences):
                yield from options_in(argument)


def _shell_quoted(text: str) -> str:
    return text if _NEEDS_NO_QUOTES.fullmatch(text) else "'" + text.replace("'", r"'\''") + "'"


def flags(keywords: Mapping[str, Any]) -> str:
    """Write keywords as flags that can be pasted into a POSIX shell.

    >>> flags({"status": 3, "failed": ["worn out", "-x"], "month_end": False})
    "--status 3 --failed 'worn out' --failed='-x' --no-month-end"
    """
    words = []
    for keyword, value in keywords.items():
        row = OPTIONS[keyword]
        if isinstance(value, bool):
            words.append(row.flag if value else row.negative_flag)
        elif value is not None:
            for text in map(str, value if isinstance(value, list | tuple) else [value]):
                joint = "=" if text.startswith("-") else " "  # or argparse would take the value for a flag
                words.append(row.flag + joint + _shell_quoted(text))
    return " ".join(words)


class CommandVoice(Voice):
    """Speaks of flags. No flag may come twice, so the answers to a question allow for the options already `given`."""

    templates: ClassVar[Mapping[str, str]] = {
        "bad_option": _BAD_OPTION,
        "extrapolate_repairs": "To extrapolate, use --forecast.",
        "fit_one_level": "To fit a single level, leave out --load and --use-load.",
        "give_intervals": "Give them as intervals, or say how often the units were inspected with --checked-every.",
        "hold_shape": "If the shape is known from similar products, give it with --shape.",
        "consider_random_effects": "If unsure, use --rates own.",
        "use_measurement_error": "Use --measurement-error.",
        "use_random_effects": "Use --rates own.",
        "use_zero_failure": "Give a known shape with --shape or --nu.",
    }

    def __init__(self, given: Mapping[str, Any] | None = None) -> None:
        self.given = given or {}

    def gives(self, message: Message) -> bool:
        """Leave out advice about functions, and about their arguments that have no flag."""
        if not isinstance(message, Advice):
            return True
        return not isinstance(message, PythonAdvice) and all(option.name in OPTIONS for option in options_in(message))

    def option(self, option: Option) -> str:
        """Name an option by its flag."""
        if option.name not in OPTIONS:
            return option.name
        return OPTIONS[option.name].flag if option.value is None else flags({option.name: option.value})

    def answers(self, doubt: Doubt) -> list[tuple[str, str]]:
        """Return the flags to add for each answer to a question, and what they mean."""
        rows = []
        for keywords, meaning in zip(doubt.options, doubt.meanings, strict=True):
            new = {name: value for name, value in keywords.items() if not self._is_given(name, value)}
            replaced = flags({name: self.given[name] for name in new if name in self.given})
            rows.append((flags(new), f"{meaning}; take out {replaced}" if replaced else meaning))
        return rows

    def _is_given(self, name: str, value: Any) -> bool:
        return flags({name: value}) == flags({name: self.given.get(name)})

    def doubt(self, doubt: Doubt) -> str:
        """Ask a question, and give the flags of every answer in one sentence."""
        question = self.words(message_of(doubt))
        offers = ", or ".join(f"{given} ({meaning})" for given, meaning in self.answers(doubt))
        return f"{question} Give {offers}." if offers else question


class PlainVoice(Voice):
    """Speaks to the reader of a finished report, who can give no options. The page and the JSON use it."""

    templates: ClassVar[Mapping[str, str]] = {
        "bad_option": _BAD_OPTION,
        "give_known_shape": "A shape known from similar products would give narrower confidence intervals.",
        "give_intervals": "If the failures were found at inspections, they should be analysed as interval-censored.",
    }

    def gives(self, message: Message) -> bool:
        """Leave out all advice."""
        return not isinstance(message, Advice)

    def option(self, option: Option) -> str:
        """Name an option in plain words."""
        return OPTIONS[option.name].plain if option.name in OPTIONS else option.name

    def doubt(self, doubt: Doubt) -> str:
        """Ask only the question. Its possible answers are laid out separately."""
        return self.words(message_of(doubt))


def control_of(name: str) -> WidgetControl:
    """Return the widget's control for an option that has one."""
    control = OPTIONS[name].control
    assert control is not None
    return control


def _has_control(option: Option) -> bool:
    return option.name in OPTIONS and OPTIONS[option.name].control is not None


_SHAPE_BOX = f"the box “{control_of('shape').label}”"


class WidgetVoice(PlainVoice):
    """Speaks of the controls of the your-data widget. A question's answers are buttons there."""

    templates: ClassVar[Mapping[str, str]] = {
        # The analysis.
        "bad_option": _BAD_OPTION,
        "count_renewals": f"For spares, tick “{control_of('renew').label}”.",
        "give_intervals": "Give them as intervals, or say how often the units were inspected with the reading option "
        "“checked_every”.",
        "give_known_shape": "Enter a shape known from similar products in {shape}, or choose {exponential}, which "
        "needs none.",
        "hold_shape": f"If the shape is known from similar products, enter it in {_SHAPE_BOX}.",
        "use_zero_failure": f"Enter a known shape in {_SHAPE_BOX}.",
        "use_as_group": "To use it, enter its header in {option}.",
        "use_as_load": "The chapter on accelerated tests shows how to fit a life that depends on a stress.",
        "use_as_mode": "The chapter on failure modes shows how to fit each mode.",
        # The reader, where the usual wording has "give" before a control, or begins with one.
        "column_named_twice": "Two roles were given to {column}.",
        "gaps_need_ages": "There are dates in {column}, but {gaps} needs ages.",
        "give_start": "You can also enter a date for all in the box “In service since”, or use {start}.",
        "give_ends": "You can also add a row 'end' for each system, or enter {until} in {as_of}.",
        "name_time_and_status": "Use {time} and {status}.",
        "name_times_or_dates": "Use {time}, or for dates {start} and {end}.",
        "option_for_other_kind": "This kind of table has no use for {option}.",
        "save_as_csv": "Save it as CSV, or if it is text choose {encoding}.",
        "system_needs_repairs": "Only a table of repairs can use {system}.",
        "two_layouts": "You cannot combine {one} with {other}. Choose one layout.",
        "word_not_found": "No cell holds {word}, which {option} lists.",
    }

    def gives(self, message: Message) -> bool:
        """Leave out advice about functions, and about options that have no control."""
        if not isinstance(message, Advice):
            return True
        return not isinstance(message, PythonAdvice) and all(map(_has_control, options_in(message)))

    def option(self, option: Option) -> str:
        """Name an option by its control."""
        if not _has_control(option):
            return super().option(option)
        control = control_of(option.name)
        match control.kind:
            case "role" if option.value == "none":
                return f"the menu choice “{IGNORE}” in place of “{control.label}”"
            case "role":
                return f"the menu choice “{control.label}”"
            case "meaning":
                return f"“{control.label}” under “{STATUS_WORDS}”"
            case "format":
                return _with_value(_entry(control, option.value), "for", f"“{control.label}” under “{MORE_OPTIONS}”")
            case "typed":
                return _with_value(option.value, "for", f"the reading option “{option.name}”")
            case "menu":
                return _with_value(_entry(control, option.value), "in", f"the menu “{control.label}”")
            case "tick":
                return f"the tick box “{control.label}”"
        return f"the {control.kind} “{control.label}”"


def _entry(control: WidgetControl, value: object) -> object:
    """Return the label under which a menu offers a value."""
    return next((label for label, each in control.values.items() if each == value), value)


def _with_value(value: object, preposition: str, control: str) -> str:
    return control if value is None else f"“{value}” {preposition} {control}"


PLAIN = PlainVoice()
WIDGET = WidgetVoice()
