"""The questions about a table of repairs."""

import re
from typing import Any

import numpy as np
import pandas as pd

from relkit.app.reader import dates
from relkit.app.reader.ambiguity_checks import EARLY, amounts, has_small_whole_numbers
from relkit.app.reader.cells import Column, Mask
from relkit.app.reader.errors import Choice, refusal
from relkit.app.reader.notes import some
from relkit.app.reader.numbers import is_numeric
from relkit.app.reader.reading import Reading
from relkit.app.reader.status_options import OTHERS, original_spelling
from relkit.app.reader.words import BLANK, hint, plain, shown
from relkit.errors import DataError
from relkit.messages import Advice, Message, Option
from relkit.numerics import Array

CUMULATIVE = re.compile(r"\bcum(?:ulative|ulated)?\b|accumulated|running total|to date|накоплен|нарастающ")
_IDENTITY = re.compile(
    r"^(?:unit|system|serial|id|sn|s n|asset|device|серийный|заводской)(?: (?:id|no|number|номер))?$"
)
_MACHINE = re.compile(
    r"^(?:machine|vehicle|truck|bus|engine|aircraft|locomotive|tractor|turbine|pump|equipment|машина|трактор|объект)"
    r"(?: (?:id|no|number))?$"
)
_PLANNED = re.compile(r"\b(?:prevent\w+|pm|planned|scheduled|routine|inspection|планов\w+|профилакт\w+|осмотр)\b|^то$")
_KINDS = 4  # a column with up to so many words may give each row's kind of work


def named_systems(table: Reading) -> list[Column]:
    """Return the columns whose header says that they name a unit or a machine."""
    return [c for c in table.free if _IDENTITY.match(plain(c.header)) or _MACHINE.match(plain(c.header))]


def _varies(column: Column, names: Any) -> bool:
    """Say whether a column has two values for some system. Blanks do not count."""
    return bool((pd.Series(column.cells).where(column.cells != "").groupby(names).nunique() > 1).any())


def about_other_work(table: Reading, names: Any, *, in_status: bool = False) -> None:
    """Ask about words that may mark work other than repair, in the status or else in the columns left out."""
    if table.given("not_repairs"):
        return
    if not in_status:
        for column in table.left_out:
            _about_other_work_in(table, column, names)
    elif "status" in table.use:
        _about_other_work_in(table, table.use["status"], names)


def _about_other_work_in(table: Reading, column: Column, names: Any) -> None:
    if is_numeric(column) or dates.holds_dates(column) or hint(column.header) == "harmless":
        return
    seen = sorted(column.vocabulary() - BLANK - set(table.options["failed"]) - set(table.options["censored"]))
    planned = list(filter(_PLANNED.search, seen))
    choices = [_leaving_out(column, planned)] if planned else []
    has_few_words = 1 < len(seen) <= _KINDS and table.size >= 2 * len(seen)
    if "status" not in table.use and has_few_words and _varies(column, names):
        choices += [_leaving_out(column, [word]) for word in seen]
    if not choices:
        return
    question = Message("other_work", "Do some words in {column} mark work that is not a repair?", column=column.label)
    if column is table.use.get("status"):
        choices.append(({"failed": original_spelling(column, planned)}, "all are repairs"))
        raise refusal(question, choices, [column])
    table.ask(question, [({"not_repairs": "none"}, "all are repairs"), *choices], [column])


def _leaving_out(column: Column, words: list[str]) -> Choice:
    return {"not_repairs": original_spelling(column, words)}, f"leave out {some([shown(word) for word in words], 4)}"


def about_counts(table: Reading, names: Any) -> None:
    """Ask about each column of small whole numbers that may count repairs."""
    if table.given("count"):
        return
    for column in amounts(table):
        small = has_small_whole_numbers(column)
        if small and (column.role == "count" or (column.role in ("", "number", "weight") and _varies(column, names))):
            choices: list[Choice] = [({"count": "none"}, "each row is one"), ({"count": column.number}, "it does")]
            question = Message("column_counts_repairs", "Does {column} count repairs?", column=column.label)
            table.ask(question, choices, [column])


def about_starts(table: Reading, names: Any) -> None:
    """Ask about each column that gives every system one age, below all its others."""
    time = table.use["time"]
    if table.given("start"):
        return
    for column in amounts(table):
        if _varies(column, names) or not table.lies_below(column, time):
            continue
        template = "Each system has one number in {column}, below its times. Did its record begin there?"
        question = Message("column_gives_start", template, column=column.label)
        begun: Choice = {"start": column.number}, "it did, so count ages from there"
        unused: Choice = {"start": "none"}, "it began at 0"
        if column.role in ("entry", "start"):
            raise refusal(question, [begun, unused], [column])
        if np.nanmax(table.sample(column)) >= EARLY * np.nanmedian(table.sample(time)):
            table.ask(question, [unused, begun], [column])


def about_gaps(table: Reading, names: Any, time: Array, repaired: Mask) -> None:
    """Ask whether the times are gaps, if the rows seem to be in order of time and yet a system's times fall."""
    systems = pd.Series(names)
    last = ~systems.duplicated(keep="last").to_numpy()
    steps = pd.Series(time[repaired]).groupby(names[repaired]).diff()
    if repaired.all():  # no ends show the order. A table that is newest first falls throughout
        in_order = (systems != systems.shift()).sum() == last.sum() and (steps > 0).any()
    else:
        in_order = (repaired | last).all()
    if in_order and (steps < 0).any():
        column = table.use["time"]
        choices: list[Choice] = [
            ({"gaps": False}, "they are ages"),
            ({"gaps": True}, "each is the time since the last"),
        ]
        template = "A system's times in {column} do not rise. Are they gaps between repairs?"
        table.ask(Message("ages_or_gaps", template, column=column.label), choices, [column])


def no_ends(table: Reading, names: Any, time: Array) -> DataError:
    """Return the refusal of a table in which no record ends, with each way in which it might give the ends."""
    when = table.use["time"]
    choices: list[Choice] = []
    dated = dates.holds_dates(when)
    latest = pd.Series(time).fillna(-1).groupby(names).idxmax().to_numpy()
    for column in table.left_out:
        codes, seen = column.words()
        word = seen[codes[latest[0]]]
        marked = np.array([each == word for each in seen])[codes]
        if marked.sum() == len(latest) and marked[latest].all() and len(seen) < table.size:
            option = {"status": column.number, "censored": original_spelling(column, [word]), "failed": OTHERS}
            choices.append((option, f"{shown(option['censored'])} in {column.label} marks the end"))
        elif not _varies(column, names) and (dates.holds_dates(column) if dated else table.lies_below(when, column)):
            choices.append(({"end": column.number}, f"{column.label} gives each end"))
    choices += [({"as_of": "last"}, "each record stopped at its last repair")]
    if when.first(1):
        newest = float(np.nanmax(dates.seconds([when], table.options["dayfirst"], [])[0] if dated else time))
        choices += [
            ({"as_of": dates.day(newest) if dated else newest}, "all were observed until the table's last repair")
        ]
    until = "the date until which all were observed" if dated else "an age that all have reached"
    template = "You can also add a row 'end' for each system, or give {as_of} with {until}."
    advice = Advice("give_ends", template, as_of=Option("as_of"), until=until)
    question = Message("no_ends", "The record of system {system!r} has no end.", system=str(names[0]))
    return refusal(question, choices, (), advice)
