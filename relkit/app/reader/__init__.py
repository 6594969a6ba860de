"""Reads tables from text files, workbooks and DataFrames, with headers in English or Russian.

A file passes through these steps:

1. `keywords` checks the options.
2. `source` and `delimited`, or `workbook`, turn the file into a `Grid` of text cells.
3. `table` finds the header and the rows of data in the grid, and gives a `Table` of columns.
4. `life`, `repairs` or `records` makes its decisions in a `Reading`, in this order: the kind of table, each column's
   role, each role's values, and the observation window. What the table leaves open becomes a question.
5. `questions` puts those in order of importance, and keeps at most six working options of each.
"""

import inspect
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import IO, Any, Literal, TypeAlias, overload

import pandas as pd

from relkit.app.options import names
from relkit.app.reader import delimited, workbook
from relkit.app.reader.cells import from_values
from relkit.app.reader.errors import bad_value
from relkit.app.reader.keywords import checked
from relkit.app.reader.notes import with_columns_in_role, with_columns_used
from relkit.app.reader.questions import Preview, understand
from relkit.app.reader.repairs import register
from relkit.app.reader.source import MOST_BYTES, content, decode
from relkit.app.reader.table import Table
from relkit.data.life_data import LifeData
from relkit.errors import DataError, DataWarning, Doubt, warn_caller
from relkit.messages import PythonAdvice, Words, message_of, sentences

__all__ = ["MOST_BYTES", "Preview", "preview", "read", "read_frame", "with_columns_used"]

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | pd.DataFrame
StatusWords: TypeAlias = str | int | Iterable[str | int] | None


@overload
def read(source: Source, *, kind: Literal["life"] = "life", **options: Any) -> LifeData: ...
@overload
def read(source: Source, *, kind: Literal["degradation", "growth", "repairs"], **options: Any) -> pd.DataFrame: ...
@overload
def read(source: Source, *, kind: str, **options: Any) -> LifeData | pd.DataFrame: ...
def read(  # type: ignore[misc]
    source: Source,
    *,
    kind: str = "life",
    sheet: str | int | None = None,
    ignore: str | int | Iterable[str | int] | None = None,
    time: str | int | None = None,
    status: str | int | None = None,
    count: str | int | None = None,
    failures: str | int | None = None,
    survivors: str | int | None = None,
    lower: str | int | None = None,
    upper: str | int | None = None,
    entry: str | float | date | None = None,
    start: str | int | date | None = None,
    end: str | int | None = None,
    failed: StatusWords = None,
    censored: StatusWords = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    dayfirst: bool | str | None = None,
    unit: str | None = None,
    as_of: str | float | date | None = None,
    failed_before: StatusWords = None,
    inspected: str | int | None = None,
    checked_every: float | str | None = None,
    nevada: str | None = None,
    month_end: bool | str | None = None,
    hidden_rows: str | None = None,
    system: str | int | None = None,
    repair_cost: str | int | None = None,
    gaps: bool | str | None = None,
    not_repairs: StatusWords = None,
    struck_rows: str | None = None,
    fill_down: bool | str | None = None,
    blank_cost: float | str | None = None,
    warranty: float | str | None = None,
    late_returns: bool | str | None = None,
    cumulative: bool | str | None = None,
    skip_rows: str | int | Iterable[str | int] | None = None,
    after_as_of: str | None = None,
) -> LifeData | pd.DataFrame:
    r"""Read a table from a path, an open file or a DataFrame: CSV, TSV, text, xlsx, xls or ods.

    Lifetimes come as `LifeData`, whose `note` says how the file was understood. The kinds "degradation", "growth" and
    "repairs" give a DataFrame with that account in `attrs["note"]`. Each question that the file leaves open issues a
    `DataWarning` and is kept in `doubts`, with the keywords that settle it. If no answer is likely enough, a
    `DataError` asks in the same way.

    `sheet`, `inspected`, `system` and the columns from `time` to `end` go by name or by number from 1; `status="none"`
    says that there is no such column, and the columns to `ignore` get no role.
    `failed`, `censored` and `failed_before` are the status words with that meaning,
    in a list or with commas between them; "blank" stands for an empty cell, and "all others" for the words not listed.
    `unit` labels the times, and dates and durations are converted to it. Units with no end date were running `as_of`
    a date. `checked_every` says that failures were only found at inspections (interval censoring): so far apart, at
    each "row", or "once". A `nevada` chart has columns by "calendar" month or by month in "service", and `month_end`
    puts each return at its month's end. `hidden_rows` of a workbook are to "keep" or to "skip". `skip_rows` leaves
    out rows by the numbers that the sheet shows, in a list or as "5,9-12"; "none" says that rows which look like
    summaries are data.

    A placeholder such as 9999-12-31 is no date. `after_as_of` says whether to "censor" a unit on the as-of date if it
    failed or was removed later, or to "keep" its own date.

    A workbook's `struck_rows`, whose text is struck out, are also to "keep" or to "skip". Its `status` may be "fill
    colour", "font colour" or "strikethrough", with words such as "green", "struck" and "plain".

    `warranty` is the age, in the data's unit, up to which failures were recorded, or "none". Older units are censored
    there, and so with `late_returns=True` are any that failed later. `cumulative` says whether a warranty chart's
    cells are running totals.

    Repairs on dates need a `start`, which may be one date for all. Their records end `as_of` a date, an age or each
    one's "last" repair, unless the table gives the ends. `repair_cost` names a column, `gaps` says that each time
    counts from the row before, and `not_repairs` lists the words that mark other work. A log that began after its
    systems did has an `entry`: a date, an age, a column, or each system's "first" repair. `fill_down` gives a row with
    no system the one above it, and `blank_cost` stands for an unknown cost. In a table of lifetimes,
    `system="none"` says that units which recur were not repaired. `sheet="Repairs+Assets"` joins an asset register
    to the log.

    >>> from io import StringIO
    >>> data = read(StringIO("Time, h;State\n1 200,5;F\n2 300;S"))
    >>> data.failures, data.censored, data.unit
    (array([1200.5]), array([2300.]), 'h')
    """
    given = dict(locals())
    try:
        found = _understand(source, given)
    except MemoryError:
        raise DataError(
            "There is not enough memory for this file. Group equal rows with a count column, or keep fewer columns."
        ) from None
    if found.error:
        raise found.error
    for doubt in found.doubts:
        warnings.warn(str(doubt), DataWarning, stacklevel=2)
    data: LifeData | pd.DataFrame = found.data
    return data


def read_frame(frame: pd.DataFrame, used: Sequence[str]) -> LifeData:
    """Read a DataFrame that was given to a fit or a plot, for which the columns `used` have a role."""
    advice = PythonAdvice("read_first", "The options for reading a table go to rk.read, whose result is then the data.")
    try:
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            data = with_columns_in_role(read(frame), used)
    except DataError as error:
        raise DataError(message_of(error), advice, doubts=error.doubts) from None
    for doubt in data.doubts:
        warn_caller(sentences(doubt, advice))
    return data


def preview(source: Source, **keywords: Any) -> Preview:
    """Say how `read` would understand a table of lifetimes, without a warning, and even if it would refuse."""
    bound = inspect.signature(read).bind(source, **keywords)
    bound.apply_defaults()
    return _understand(source, bound.arguments)


def _understand(source: Source, given: dict[str, Any]) -> Preview:
    for keyword in (*names(stage="reading", value="words"), "skip_rows", "ignore"):
        if isinstance(given[keyword], Iterator):  # the words are needed again for each option that is tried
            given[keyword] = list(given[keyword])
    table, doubts = _table(source, checked(given))
    return understand(table, given, doubts)


def _table(source: Source, options: dict[str, Any]) -> tuple[Table, list[Doubt]]:
    """Return the table in a file, and the questions about the file itself, such as its encoding."""
    notes: list[Words] = []
    doubts: list[Doubt] = []
    data = None if isinstance(source, pd.DataFrame) else content(source)
    header = None
    sheet = options["sheet"]
    if isinstance(data, bytes) and workbook.is_workbook(data):
        if options["kind"] == "repairs":
            return register.read(data, options, doubts), doubts
        grid = workbook.read_sheet(data, options, notes, doubts)
    elif sheet is not None and str(sheet) != "1":
        raise bad_value("sheet", sheet, "only a workbook has sheets")
    elif data is not None:
        data = decode(data, options["encoding"], notes, doubts)
        grid = delimited.split(data, options["delimiter"], options["decimal"], notes)
    else:
        assert isinstance(source, pd.DataFrame)
        frame = source.reset_index(allow_duplicates=True) if any(source.index.names) else source
        grid = from_values(frame.astype(object).to_numpy(), 1)
        if not frame.columns.equals(pd.RangeIndex(frame.shape[1])):
            header = [str(name).strip() for name in frame.columns]
    del data  # to free its memory
    return Table(grid, options, notes, header), doubts
