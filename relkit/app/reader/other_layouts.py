"""Recognises layouts that cannot be read, and refuses each by name, with how to rearrange it.

Each recogniser returns its refusal, or None. It looks only at the top of the table, and must not fire on a plain
table or on a warranty chart. To refuse another layout, add a function to `_RECOGNISERS`.
"""

import re
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import pandas as pd

from relkit.app.reader.body import form
from relkit.app.reader.cells import Column
from relkit.app.reader.column_types import holds_codes, holds_numbers, holds_row_numbers, whole_numbers
from relkit.app.reader.dates import holds_dates, is_date
from relkit.app.reader.errors import Choice, refusal
from relkit.app.reader.header_footer import has_status, is_value
from relkit.app.reader.numbers import amounts, is_number, is_numeric
from relkit.app.reader.periods import names_shipments
from relkit.app.reader.reading import listed
from relkit.app.reader.row_numbers import skipping
from relkit.app.reader.table import Table
from relkit.app.reader.words import (
    BLANK,
    FAILED,
    SUMS,
    SURVIVED,
    YES,
    hint,
    is_unit,
    mentions,
    pattern,
    plain,
    role,
    word_list,
)
from relkit.errors import DataError
from relkit.messages import Advice, Message, Option, Words
from relkit.numerics import Array

_CELLS_JUDGED = 50_000
_FEWEST_IN_SERIES = 3  # fewer values or periods in a row show no layout
_MOST_FIELDS = 8  # rows of a transposed table
_MOST_TITLES = 10  # above the header of a pivot table
_MOST_CANDIDATES = 4  # columns tried in each role
_MOST_IN_PERIOD = 100  # a larger number is an age or a shipment, and no count of one system's repairs
_MOST_IN_TALLY = 3  # columns: the time, the number on test and the failures. In more, a total may add up causes
_REGULAR = 0.8  # the fraction of units that must follow one schedule of inspections
_TIMES = ("time", "time_like")


def refusal_of(table: Table) -> DataError | None:
    """Return the refusal of a table that is in one of the layouts."""
    if not table.columns or table.options["nevada"] not in (None, "none"):
        return None
    top = table.top(_CELLS_JUDGED)
    found = (recognise(top) for recognise, kinds in _RECOGNISERS if table.options["kind"] in kinds)
    return next(filter(None, found), None)


def _named_columns(table: Table) -> bool:
    """Say whether the user named the column of times, and so knows the layout."""
    return any(table.options[key] is not None for key in ("time", "failures", "upper", "end"))


def _refuse(code: str, what: str, remedy: str, *advice: Words) -> DataError:
    return DataError(Message(code, "{what} {remedy}", what=what, remedy=remedy), *advice)


def _transposed(table: Table) -> DataError | None:
    """Recognise lifetimes that run along a row, with the names of the fields down the first column."""
    rows = [cells for row in table.top_rows if len(cells := list(filter(None, row))) > _FEWEST_IN_SERIES]
    if not rows or len(table.top_rows) > _MOST_FIELDS or _named_columns(table):
        return None
    numeric = [row for row in rows if all(map(is_number, row[1:]))]
    has_status_row = any(_is_status_row(row, is_first=row is rows[0]) for row in rows)
    if not numeric or not (has_status_row or _are_fields(rows, numeric)):
        return None
    what = "The table is transposed: each unit has a column, and the lifetimes run along a row."
    remedy = "Give each unit a row. In a spreadsheet, copy the table and paste it transposed."
    return _refuse("transposed", what, remedy)


def _are_fields(rows: list[list[str]], numeric: list[list[str]]) -> bool:
    """Say whether each row starts with a known header, and one of the `numeric` ones with that of the times."""
    has_times = any(role(row[0]) in _TIMES for row in numeric)
    return has_times and all(role(row[0]) or hint(row[0]) for row in rows) and not any(map(_is_shipment_row, numeric))


def _is_status_row(row: list[str], *, is_first: bool) -> bool:
    """Say whether a row holds two words at most after its first cell. In what may be a header, they must be known."""
    seen = set(row[1:])
    if len(seen) > 2 or any(map(is_value, seen)) or any(map(is_unit, seen)):
        return False
    return all(has_status([word]) for word in seen) or (len(seen) == 2 and not is_first and not any(map(role, seen)))


def _is_shipment_row(row: list[str]) -> bool:
    return role(row[0]) in ("count", "number") and min(amounts(np.array(row[1:], object), ".")) >= _MOST_IN_PERIOD


def _groups_side_by_side(table: Table) -> DataError | None:
    """Recognise a set of columns that is repeated for each group or system."""
    columns = [column for column in table.columns if column.header]
    fields = list(map(_field, columns))
    if columns and not _period(fields) and holds_row_numbers(columns[0]):
        columns, fields = columns[1:], fields[1:]
    period = _period(fields)
    if not any(map(_holds_times, columns[:period])) or _named_columns(table):
        return None
    has_status_column = period > 1 and "status" in fields
    if not has_status_column and not _are_separate_lists(table, columns, period):
        return None
    starts = ", ".join(str(column.number) for column in columns[::period])
    what = f"The table has {len(columns) // period} groups side by side, which begin in columns {starts}."
    remedy = "Put them one below another under a single header, and add a column that names each row's group or system."
    return _refuse("groups_side_by_side", what, remedy)


def _holds_times(column: Column) -> bool:
    return holds_dates(column) or holds_numbers(column)


def _are_separate_lists(table: Table, columns: list[Column], period: int) -> bool:
    """Say whether sets of columns have the same headers, and either a title each or different lengths."""
    headers = [column.header for column in columns]
    has_titles = any(sum(map(bool, row)) == len(columns) // period for row in _above_header(table, columns[0]))
    lengths = {np.count_nonzero(column.cells != "") for column in columns[::period]}
    return _period(headers) == period and (has_titles or len(lengths) > 1)


def _field(column: Column) -> str:
    """Return what a column holds, whichever group its header also names."""
    if _is_status(column):
        return "status"
    return "time" if column.role in _TIMES else form(column.header).removesuffix(".0")  # pandas writes "Hours.1"


def _is_status(column: Column) -> bool:
    return column.role in ("status", "censoring") or (holds_codes(column) and not whole_numbers(column))


def _period(fields: list[str]) -> int:
    """Return the length of the shortest part that a list repeats, or 0."""
    lengths = range(1, len(fields) // 2 + 1)
    return next((length for length in lengths if fields == fields[:length] * (len(fields) // length)), 0)


def _above_header(table: Table, column: Column) -> list[list[str]]:
    at = next((at for at, row in enumerate(table.top_rows) if column.header in row), 0)
    return table.top_rows[max(at - 1, 0) : at]


def _repairs_side_by_side(table: Table) -> DataError | None:
    """Recognise a column for each repair: under numbered headers, or as ages or dates that rise along each row."""
    is_log = table.options["kind"] == "repairs"
    if not is_log and _named_columns(table):  # such as the times to the first failure
        return None
    series = _series(table)
    for name, columns in series.items():
        is_named = bool(pattern("numbered_repair").fullmatch(plain(name)))
        is_long = len(columns) >= _FEWEST_IN_SERIES or len(series) > 1  # or is paired, as dates are with costs
        may_be_repairs = is_long and (is_log or (name and holds_dates(columns[0]))) and _fill_from_left(columns)
        if (is_named and is_log) or ((is_named or may_be_repairs) and _rise(columns)):
            what = f"The repairs lie side by side, in {listed(columns)}."
            remedy = "Give each repair a row of its own, with the name of its system and its age or date."
            return _refuse("repairs_side_by_side", what, remedy)
    return None


def _is_plain_list(column: Column) -> bool:
    """Say whether a column holds ages or dates with no gaps, under a header that says nothing of what they are."""
    has_gaps = (np.diff((column.cells != "").astype(int)) > 0).any()
    is_described = column.role or hint(column.header) in ("aside", "meter") or mentions(column.header, "money")
    return not has_gaps and not is_described and (not column.first(1) or holds_dates(column) or is_numeric(column))


def _systems_side_by_side(table: Table) -> DataError | None:
    """Recognise a column for each system: lists of ages, or of dates, that are numbered alike or of unlike lengths."""
    if _named_columns(table) or len(table.columns) < 2 or not all(map(_is_plain_list, table.columns)):
        return None
    lengths = {np.count_nonzero(column.cells != "") for column in table.columns}
    are_numbered = table.columns in _series(table).values()
    are_alike = len({holds_dates(column) for column in table.columns if column.first(1)}) == 1
    if not are_alike or not (are_numbered or len(lengths) > 1):
        return None
    what = f"Each system seems to have a column of its own: {listed(table.columns)}."
    remedy = "Put the columns one below another, with a second column that names the system."
    return _refuse("systems_side_by_side", what, remedy)


def _series(table: Table) -> dict[str, list[Column]]:
    """Group the columns whose headers differ only in a number. A column with no header goes with the one before."""
    series: dict[str, list[Column]] = {}
    name = ""
    for column in filter(_holds_times, table.columns):
        name = re.sub(rf"0(?:{'|'.join(word_list('ordinal_endings'))})", "0", form(column.header)) or name
        series.setdefault(name, []).append(column)
    return {name: columns for name, columns in series.items() if len(columns) > 1}


def _fill_from_left(columns: list[Column]) -> bool:
    """Say whether some rows end before others, and none has a blank before a value."""
    filled = np.array([~np.isin(column.cells, list(BLANK)) for column in columns])
    return bool((filled[:-1] >= filled[1:]).all() and (filled[0] > filled[-1]).any())


def _rise(columns: list[Column]) -> bool:
    """Say whether some columns hold dates, or ages that rise along each row."""
    if all(map(holds_dates, columns)):
        return True
    steps = np.diff([amounts(column.cells, ".") for column in columns], axis=0)
    return bool((steps > 0).any() and not (steps <= 0).any())


def _pivot(table: Table) -> DataError | None:
    """Recognise counts by system and period. Lifetimes may come so in a warranty chart, which has its shipments."""
    rows = table.top_rows
    is_log = table.options["kind"] == "repairs"
    tops = range(min(len(rows), _MOST_TITLES))
    across = any(_has_periods_across(rows[at], rows[at + 1 :], may_be_chart=not is_log) for at in tops)
    if not across and not (is_log and _has_periods_down(table.columns)):
        return None
    what = "The table is a pivot table of counts by system and period, which does not say when each repair was made."
    remedy = "Use the list from which it was made, or give each count a row with its system and the period's last date."
    advice = Advice(
        "read_counts_of_repairs", "Then give {kind} and {count}.", kind=Option("kind", "repairs"), count=Option("count")
    )
    return _refuse("pivot_table", what, remedy, advice)


def _is_period(cell: str) -> bool:
    return is_date(cell) or bool(pattern("period").fullmatch(plain(cell)))


def _are_counts(cells: list[str]) -> bool:
    numbers = [cell for cell in cells if cell.lower() not in BLANK]
    return bool(numbers) and all(cell.isdecimal() and len(cell) < len(str(_MOST_IN_PERIOD)) for cell in numbers)


def _has_periods_across(header: list[str], below: list[list[str]], *, may_be_chart: bool) -> bool:
    """Say whether a table has periods in its header, names down its first column, and counts between."""
    periods = [at for at, cell in enumerate(header) if _is_period(cell)]
    if len(periods) < _FEWEST_IN_SERIES or not periods[0] or periods[-1] - periods[0] >= 2 * len(periods):
        return False
    rows = [row for row in below if SUMS.isdisjoint(plain(row[0]).split())]
    if len(rows) < 2 or not _are_counts([row[at] for row in rows for at in periods]):
        return False
    return not (may_be_chart and _may_have_shipments(header, rows, periods))


def _may_have_shipments(header: list[str], rows: list[list[str]], periods: list[int]) -> bool:
    """Say whether a table has numbers beside those of its periods, or rows that are periods or ages themselves."""
    beside = [at for at in range(1, len(header)) if at not in periods and SUMS.isdisjoint(plain(header[at]).split())]
    if names_shipments(header[0]) or any(names_shipments(row[0]) for row in rows):
        return True
    has_amounts = any(is_number(row[at]) for row in rows for at in beside)
    return has_amounts or any(_is_period(row[0]) or role(row[0]) or re.fullmatch(r"\d\d?", row[0]) for row in rows)


def _has_periods_down(columns: list[Column]) -> bool:
    """Say whether a column of periods is followed only by columns of counts, each under the name of a system."""
    first, *others = [column for column in columns if SUMS.isdisjoint(plain(column.header).split())] or columns
    periods = first.cells.tolist()
    if len(others) < 2 or len(set(periods)) < max(len(periods), _FEWEST_IN_SERIES) or not all(map(_is_period, periods)):
        return False
    are_named_alike = len({form(column.header) for column in others}) == 1
    are_systems = are_named_alike or not any(
        column.role or hint(column.header) or is_date(periods[0]) for column in others
    )
    return are_systems and all(_are_counts(column.cells.tolist()) for column in others)


def _cumulative_failures(table: Table) -> DataError | None:
    """Recognise a running total of failures, with no column that gives those of each row."""
    for column in table.columns:
        is_stated = mentions(column.header, "cumulative") and mentions(column.header, "failed_units")
        is_short_list = table.size >= _FEWEST_IN_SERIES and len(table.columns) <= _MOST_IN_TALLY
        is_answered = _named_columns(table) or table.options["count"]
        is_hinted = mentions(column.header, "total_count") and is_short_list and not is_answered
        if not (is_stated or is_hinted) or not _is_only_running_total(table, column):
            continue
        what = f"The failures in {column.label} are cumulative: each number is a running total."
        remedy = (
            "Subtract from each the one above it, and give the columns time, failures and suspensions. "
            "The units that had not failed by the last time are its suspensions."
        )
        template = "If each row counts only its own failures, give {time} and {failures}."
        advice = Advice("counts_are_not_totals", template, time=Option("time"), failures=Option("failures"))
        return _refuse("cumulative_failures", what, remedy, "" if is_stated else advice)
    return None


def _is_only_running_total(table: Table, column: Column) -> bool:
    """Say whether a column holds counts that never fall, and no other column gives their steps or a status."""
    if column.role in _TIMES or "%" in column.header or holds_row_numbers(column, least=1):
        return False
    steps = np.diff(amounts(column.cells, "."), prepend=0)
    others = [other for other in table.columns if other is not column]
    has_steps = any(np.array_equal(np.nan_to_num(amounts(other.cells, ".")), steps) for other in others)
    return bool(whole_numbers(column) and (steps >= 0).all()) and not has_steps and not any(map(_is_status, others))


def _row_per_inspection(table: Table) -> DataError | None:
    """Recognise units that recur at rising ages, each found working until it is found failed or the test ends."""
    if table.options["system"] is not None or any(column.role == "count" for column in table.columns):
        return None
    for name, time, state in _candidates(table):
        if len({name, time, state}) == 3 and (checks := _inspections(name, time, state)) is not None:
            return _refuse_inspections(table, checks, name)
    return None


def _candidates(table: Table) -> Iterator[tuple[Column, ...]]:
    """Yield columns that could give a unit's name, its age and its state."""
    states = [column for column in table.columns if len(column.vocabulary()) == 2]
    names = [column for column in table.columns if column.role == "unit" or not (column.role or hint(column.header))]
    recurring = [column for column in names if 1 < len(set(column.cells)) <= 2 * table.size / 3]
    times = [column for column in table.columns if column.role in ("", *_TIMES) and holds_numbers(column)]
    times.sort(key=lambda column: not column.role)
    return product(recurring[:_MOST_CANDIDATES], times[:_MOST_CANDIDATES], states[:_MOST_CANDIDATES])


def _inspections(name: Column, time: Column, state: Column) -> pd.DataFrame | None:
    """Return the inspections in order of age, if the columns give a unit, its age and whether it still worked."""
    codes, words = state.words()
    checks = pd.DataFrame({"unit": name.cells, "age": amounts(time.cells, "."), "state": codes, "row": name.rows})
    if checks["age"].isna().any() or checks.duplicated(["unit", "age"]).any():
        return None
    checks = checks.sort_values("age", kind="stable")
    working = checks.drop_duplicates("unit")["state"].mode()[0]
    if words[working] in FAILED or (words[working] in YES and state.role in ("status", "failures")):
        return None
    checks["failed"] = checks["state"] != working
    units = checks.groupby("unit")
    recovers = (units["failed"].cummax() != checks["failed"]).any()
    if recovers or (checks[~checks["failed"]].groupby("unit").size() > 1).sum() < 2:
        return None
    on_schedule = (units.cumcount() + 1 == checks["age"].rank(method="dense")).groupby(checks["unit"]).all()
    is_sure = name.role == "unit" and words[working] in SURVIVED
    return checks if is_sure or on_schedule.mean() >= _REGULAR else None


def _refuse_inspections(table: Table, checks: pd.DataFrame, name: Column) -> DataError:
    template = "The table has a row for each inspection of each unit in {column}, and not one for each unit."
    remedy = (
        "To rearrange it, give each unit one row, with its last age found working under 'lower', "
        "and its first age found failed under 'upper', which is blank if it never failed."
    )
    advice = Advice("rows_are_units", "If each row is another unit, give {option}.", option=Option("system", "none"))
    question = Message("row_per_inspection", template, column=name.label)
    gaps: Array = checks.groupby("unit")["age"].diff().fillna(checks["age"]).to_numpy()
    after_failure = checks.groupby("unit")["failed"].cumsum() > 1
    steps = np.unique(gaps[checks["failed"] & ~after_failure].round(9))
    if len(steps) != 1 or steps[0] <= 0 or table.size * len(table.columns) >= _CELLS_JUDGED:
        return DataError(question, remedy, advice)
    decisive = checks[~after_failure].drop_duplicates("unit", keep="last")
    earlier = skipping(np.setdiff1d(checks["row"], decisive["row"]), table.options["skip_rows"])
    meaning = f"keep each unit's decisive inspection, with failures found at inspections every {steps[0]:g}"
    choices: list[Choice] = [({**earlier, "checked_every": float(steps[0])}, meaning)]
    return refusal(question, choices, [name], remedy, advice)


# Each recogniser, with the kinds of table to which it applies.
_RECOGNISERS: tuple[tuple[Callable[[Table], DataError | None], tuple[str, ...]], ...] = (
    (_transposed, ("life",)),
    (_pivot, ("life", "repairs")),
    (_groups_side_by_side, ("life", "repairs")),
    (_repairs_side_by_side, ("life", "repairs")),
    (_systems_side_by_side, ("repairs",)),
    (_cumulative_failures, ("life",)),
    (_row_per_inspection, ("life",)),
)
