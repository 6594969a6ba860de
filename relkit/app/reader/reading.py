"""One way of understanding a table: the keywords given, and the columns taken so far."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from relkit.app.options import COLUMNS, OPTIONS
from relkit.app.reader import compact_dates, words
from relkit.app.reader.cells import Column, Mask
from relkit.app.reader.column_types import holds_row_numbers
from relkit.app.reader.errors import Choice, bad_value, doubt, refusal
from relkit.app.reader.formats import as_column, aspect_named
from relkit.app.reader.notes import unused_columns
from relkit.app.reader.numbers import Numbers, is_numeric
from relkit.app.reader.table import Table
from relkit.app.reader.words import plain
from relkit.data.life_data import LifeData, with_file_rows
from relkit.errors import DataError, Doubt
from relkit.formatting import counted, listing
from relkit.messages import Message, Option, Sentences, Words, message_of, sentences
from relkit.numerics import Array

SAMPLE = 1000  # rows by which a column is judged
_MOST_COLUMNS_NAMED = 10
_DATED = ("time", "start", "end", "entry", "as_of")  # the keywords that may name a column of dates


class Reading:
    """A table with the keywords for reading it, the columns taken so far, and the notes and questions raised."""

    def __init__(self, table: Table, options: dict[str, Any]) -> None:
        table = table.under(options)
        self.columns = table.columns
        self.formats = table.formats
        if self.formats and table.size and (aspect := aspect_named(options["status"], self.columns)):
            marks = as_column(self.formats, aspect, self.columns)
            self.columns = [*self.columns, replace(marks, header=options["status"])]  # as the user spelled it
        self.size = table.size
        self.title = table.title
        self.notes = list(table.notes)
        self.numbers = Numbers(table.columns, options["decimal"], table.delimiter, self.notes)
        self.options = options
        self.delimiter = table.delimiter
        self.use: dict[str, Column] = {}  # by the keyword that would name each
        self.consulted: list[Column] = []  # read for the lifetimes, but also kept in `LifeData.columns`
        self.doubts: list[Doubt] = []
        self._samples: dict[Column, Array] = {}
        self._ignored = self._set_aside(options["ignore"] or [])
        self._compact: dict[Column, Column] = {}  # each column of compact dates, and the same as the file has it
        if options["kind"] in ("life", "repairs"):
            self._separate_dates()

    def _named_by(self, *keywords: str) -> list[Column]:
        return [column for key in filter(self.given, keywords) for column in self.called(self.options[key])]

    def _separate_dates(self) -> None:
        """Rewrite dates such as 20240131, except in columns that are known to hold names or lifetimes."""
        named = self._named_by(*_DATED)
        others = self._named_by(*(keyword for keyword in COLUMNS if keyword not in (*_DATED, "status")))
        if self.options["kind"] == "life" and not self.given("start"):
            lifetimes = [*self.with_role("time", "time_like", "failures", "survivors"), *self._named_by("time")]
            others += [column for column in lifetimes if not compact_dates.is_headed_as_dates(column)]
        self.columns = list(self.columns)
        for at, column in enumerate(self.columns):
            if column not in others and (dated := compact_dates.as_dates(column, named=column in named)) is not column:
                self.columns[at] = dated
                self._compact[dated] = column
        if self._compact:
            self.options = compact_dates.in_keywords(self.options)

    def account_for_compact_dates(self) -> None:
        """Ask about the numbers that were taken for dates on the evidence of their digits alone."""
        roles = {column: keyword for keyword, column in self.use.items()}
        for column in self._compact:
            if compact_dates.is_headed_as_dates(column) or column in self._named_by(*_DATED, "status"):
                continue
            ignored = {"ignore": [*(self.options["ignore"] or []), column.number]}
            choices: list[Choice] = [(ignored, "they play no part")]
            if column in roles:
                choices = [({roles[column]: column.number}, "they are dates"), (ignored, "they are other numbers")]
            if self.options["kind"] == "repairs" and "system" not in self.use and not self.given("system"):
                choices.append(({"system": column.number}, "they name the systems"))
            if len(choices) > 1:
                template = "Are the numbers in {column} dates, written as 20240131 is?"
                self.ask(Message("compact_dates", template, column=column.label), choices, [column])

    def _set_aside(self, names: list[Any]) -> list[Column]:
        """Hide the columns to ignore from every rule, and return them."""
        ignored: list[Column] = []
        for name in names:
            if not (found := self.called(name)):
                raise bad_value("ignore", name, f"the table has only {listed(self.columns)}")
            ignored += [column for column in found if column not in ignored]
        self.columns = [column for column in self.columns if column not in ignored]
        if not self.columns:
            raise DataError("Every column is ignored, so there is nothing to read.")
        if ignored:
            self.notes.append(f"Ignored, as asked: {listed(ignored)}.")
        return ignored

    @property
    def free(self) -> list[Column]:
        """The columns that are not in use."""
        return [column for column in self.columns if column not in self.use.values()]

    @property
    def left_out(self) -> list[Column]:
        """The unused columns that may need a question. Several with no header beside others with one are remarks."""
        found = [column for column in self.free if column not in self.consulted and not _is_index(column)]
        notes = 1 < sum(not column.header for column in self.columns) < len(self.columns)
        return [column for column in found if column.header or not notes]

    def given(self, *keywords: str) -> bool:
        """Say whether the user gave any of the keywords."""
        return any(self.options[keyword] not in (None, []) for keyword in keywords)

    def take_named(self) -> None:
        """Take the columns that the user named."""
        for keyword in filter(self.given, COLUMNS):
            wanted = self.options[keyword]
            found = self.called(wanted)
            optional = OPTIONS[keyword].may_be_none or (keyword == "start" and self.options["kind"] == "repairs")
            if not found and wanted == "none" and optional:
                continue
            if not found:
                raise bad_value(keyword, wanted, f"the table has only {listed(self.columns)}")
            if found[0] not in self.free:
                template = "{option} names {column}, which another option names too."
                raise DataError(Message("column_named_twice", template, option=Option(keyword), column=found[0].label))
            self.take(found, keyword)

    def called(self, wanted: object) -> list[Column]:
        """Return the columns that have a name, or a number."""
        if not isinstance(wanted, str):
            return self._numbered(wanted)
        for form in (str.strip, plain, lambda text: words.split_unit(text)[0]):
            if found := [column for column in self.columns if column.header and form(column.header) == form(wanted)]:
                return found
        return self._numbered(wanted)

    def _numbered(self, number: object) -> list[Column]:
        return [column for column in self.columns if str(column.number) == str(number).strip()]

    def with_role(self, *roles: str) -> list[Column]:
        """Return the free columns whose header stands for one of the roles."""
        return [column for column in self.free if column.role in roles]

    def take(self, found: list[Column], keyword: str) -> Column | None:
        """Take the only column found, if any."""
        if len(found) > 1:
            role = OPTIONS[keyword].plain if keyword in COLUMNS else f"the {keyword}"
            template = "Each of {columns} could be {role}."
            question = Message("several_candidates", template, columns=listed(found), role=role)
            if keyword not in COLUMNS:
                raise DataError(question, "Rename the others.")
            raise refusal(question, [({keyword: column.number}, column.label) for column in found], found)
        if found:
            self.use[keyword] = found[0]
        return self.use.get(keyword)

    def add(self, keyword: str, found: list[Column]) -> None:
        """Take the column found, unless the keyword is already settled."""
        if keyword not in self.use and not self.given(keyword):
            self.take(found, keyword)

    def ask(self, question: Message, choices: list[Choice], columns: list[Column]) -> None:
        """Record a question. The first of the choices is the one that was taken."""
        (option, meaning), *others = choices
        self.doubts.append(doubt(question, [(option, f"as read: {meaning}"), *others], columns))

    def sample(self, column: Column) -> Array:
        """Return the first numbers of a column to judge it by, with NaN for a blank, or all NaN if it holds others."""
        if column not in self._samples:
            head = column.part(slice(SAMPLE))
            cells = ("" if cell == "*" else cell.strip("<>+ ") for cell in head.cells)
            numbers = Numbers(self.columns, self.options["decimal"], self.delimiter, [])
            try:
                self._samples[column] = numbers.times(head.rewritten(cells))[0]
            except DataError:
                self._samples[column] = np.full(len(head.cells), np.nan)
        return self._samples[column].copy()

    def lies_below(self, low: Column, high: Column) -> bool:
        """Say whether one column's numbers are never above another's, and sometimes below."""
        one, other = self.sample(low), self.sample(high)
        return bool((one < other).any() and not (one > other).any())

    def life_data(
        self,
        lower: Array,
        upper: Array,
        count: Array,
        entry: Array,
        columns: pd.DataFrame,
        unit: str,
        sources: str,
        *,
        removed: Mask | None = None,
        warranty: float | None = None,
    ) -> LifeData:
        """Return the lifetimes, with the account of how they were read. `columns` is indexed by the table's rows."""
        failures = counted(int(count.sum(where=upper < np.inf)), "failure")
        suspensions = counted(int(count.sum(where=upper == np.inf)), "suspension")
        note = sentences(self.account(f"{failures} and {suspensions}", sources, unit), self.unused("lifetimes"))
        lower.flags.writeable = upper.flags.writeable = False  # so that LifeData need not copy them
        data = LifeData.from_intervals(
            lower, upper, count, entry, unit=unit, columns=columns, note=note, removed=removed, warranty=warranty
        )
        return with_file_rows(data, self.columns[0].rows[columns.index].astype(np.int64))

    def account(self, amount: str, sources: str, unit: str) -> Sentences:
        """Say how much was read, from which columns and in what unit, and add the notes made on the way."""
        compact = [column for column in self._compact if column not in self.free or column in self.consulted]
        dated = f"The numbers in {listed(compact)} were read as dates." if compact else ""
        return sentences(f"Read {amount}: {sources}.", f"Times in {unit}." if unit else "", dated, *self.notes)

    def values(self, column: Column) -> Any:
        """Return a column as numbers if it holds nothing else, and otherwise as text. A blank is missing."""
        column = self._compact.get(column, column)
        padded = any(re.match(r"0\d+$|\d{16,}$", cell) for cell in column.cells[:200])  # serial numbers
        if is_numeric(column) and not padded:
            try:
                numbers = self.numbers.read(column)
            except DataError as error:
                self.notes.append(sentences(f"Kept {column.label} as text.", message_of(error)))
            else:
                whole = np.all((numbers == np.round(numbers)) & (np.abs(numbers) < 1e15))
                return numbers.astype(np.int64) if whole else numbers
        return pd.Series(np.where(column.cells == "", np.array(None), column.cells).tolist())

    def unused(self, subject: str) -> Words:
        """Return the message that names the unused columns, if there are any."""
        left = [column for column in self.free if column not in self.consulted and not _is_index(column)]
        left.sort(key=lambda column: not is_numeric(column))  # a missed count or time matters most
        return unused_columns(subject, [(column.number, column.header) for column in left])

    def rest(self, without: Sequence[Column] = ()) -> pd.DataFrame:
        """Return the free columns under their own names, without the index that pandas or R may have written."""
        found: dict[str, Any] = {}
        for column in sorted([*self.free, *self._ignored], key=lambda column: column.number):
            if _is_index(column) or column in without:
                continue
            name = column.header or f"column {column.number}"
            found[f"{name} ({column.number})" if name in found else name] = self.values(column)
        return pd.DataFrame(found, index=pd.RangeIndex(self.size))


def listed(columns: list[Column], last: str = "and") -> str:
    """Name some columns."""
    labels = [column.label for column in columns[:_MOST_COLUMNS_NAMED]]
    if len(columns) > _MOST_COLUMNS_NAMED:
        labels.append("others")
    return listing(labels, last)


def _is_index(column: Column) -> bool:
    return column.number == 1 and column.header in ("", "Unnamed: 0") and holds_row_numbers(column, least=1)
