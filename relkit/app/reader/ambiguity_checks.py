"""The questions asked after lifetimes have been read: what an unused column could be, and what the times suggest."""

import re

import numpy as np

from relkit.app.reader import column_types, counts
from relkit.app.reader.cells import Column, Mask
from relkit.app.reader.errors import Choice
from relkit.app.reader.reading import Reading, listed
from relkit.app.reader.words import hint, mentions
from relkit.data.life_data import LifeData
from relkit.messages import Message, find, message_of
from relkit.numerics import Array

_SMALL = 100  # a column of counts nearly always has one below this
EARLY = 0.05  # entry ages that are all under this fraction of the median time would change little
_COARSE = 25  # times that span at most so many steps of a grid may have been found at inspections
_TIED = 1.5  # failures for each distinct time, on average, that suggest the same
_MAY_HAVE_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}|\d{1,3}")
_MOST_ROWS = 2_000_000  # enough to show how the times are tied
_ENOUGH = 8  # among fewer failures than this, ties may be a coincidence


def amounts(table: Reading) -> list[Column]:
    """Return the unused columns of numbers, except labels, years and those whose header shows them to be irrelevant."""
    found = [
        column
        for column in table.left_out
        if column_types.holds_numbers(column) and hint(column.header) in ("", "meter")
    ]
    return [
        column for column in found if not column_types.holds_labels(column) and not column_types.holds_years(column)
    ]


def about_counts(table: Reading) -> None:
    """Ask about each column of small whole numbers, if none was taken for the count."""
    if table.use.keys() & {"count", "inspected"} or table.given("count"):
        return
    found = sorted(_possible_counts(table), key=lambda column: (not column.role, "1" not in column.vocabulary()))
    if not found:
        return
    choices = [counts.not_a_count(table)]
    for column in found:
        choices += counts.choices(table, column)
    if not table.use.keys() & {"status", "failures"}:
        choices += _as_failures(table, found)
    question = Message("column_counts_units", "Does {columns} count units?", columns=listed(found, "or"))
    table.ask(question, choices, found)


def _possible_counts(table: Reading) -> list[Column]:
    found = [column for column in amounts(table) if column.role not in ("time", "time_like", "start", "lower", "value")]
    if counts.is_tallied(table):
        return found + [column for column in table.with_role("") if column.vocabulary() == {"0", "1"}]
    return list(filter(has_small_whole_numbers, found))


def has_small_whole_numbers(column: Column) -> bool:
    """Say whether a column holds whole numbers, one of which is small enough to be a typical count."""
    return any(number < _SMALL for number in column_types.whole_numbers(column))


def _as_failures(table: Reading, columns: list[Column]) -> list[Choice]:
    """Offer each column as the number of failures, once the times are settled. They must be named, or it gives ages."""
    times = {key: column.number for key, column in table.use.items() if key in ("time", "lower", "upper")}
    if not times or any(find(message_of(doubt), "which_lifetimes") for doubt in table.doubts):
        return []
    return [({**times, "failures": column.number}, f"{column.label} counts the failures") for column in columns]


def about_earlier_ages(table: Reading) -> None:
    """Ask about each column that always lies below the time: it may be an entry age, or the start of an interval."""
    time = table.use.get("time") or table.use.get("upper")
    if time is None or table.given("entry") or table.use.keys() & {"entry", "start"}:
        return
    found = _possible_earlier_ages(table, time)
    if not found:
        return
    choices: list[Choice] = [({"entry": "none"}, "they are not")]
    meanings = {"entry": "the age at which observation began (left truncation)"}
    if "lower" not in table.use:
        meanings["lower"] = "the last inspection that the unit passed"
        meanings["start"] = "the reading at which the lifetime began"
    for key, meaning in meanings.items():
        choices += [({key: column.number}, f"{column.label} is {meaning}") for column in found]
    template = "The numbers in {columns} always lie below the time. Are they earlier ages?"
    table.ask(Message("column_gives_entry", template, columns=listed(found)), choices, found)


def _possible_earlier_ages(table: Reading, time: Column) -> list[Column]:
    found = [column for column in amounts(table) if column.role not in ("count", "number", "weight")]
    found = [column for column in found if table.lies_below(column, time)]
    if not found:
        return []
    least = EARLY * np.median([age for age in table.sample(time) if age < np.inf] or 0)
    found = [each for each in found if each.role in ("start", "lower") or np.nanmax(table.sample(each)) >= least]
    return sorted(found, key=lambda column: (not column.role, -np.nanmax(table.sample(column))))


def about_inspections(table: Reading, data: LifeData) -> None:
    """Ask whether failures that are tied at a few times were only found then, and so are interval-censored."""
    if "time" not in table.use or table.given("checked_every") or data.has_intervals:
        return
    column = table.use["time"]
    exact = (data.lower == data.upper) & (data.count > 0)
    times = np.unique(data.upper[:_MOST_ROWS][exact[:_MOST_ROWS]])
    if not 1 < len(times) <= _COARSE:
        return
    if not mentions(column.header, "inspection") and not _ties_suggest_inspections(table, data, exact, times):
        return
    choices: list[Choice] = [({"checked_every": "none"}, "they happened at those times")]
    if step := _step(times):
        choices.append(({"checked_every": step}, f"found at inspections every {step:g}"))
    choices.append(({"checked_every": "row"}, "they happened since the previous time in the table"))
    choices.append(({"checked_every": "once"}, "each unit was inspected only once"))
    template = "Did the failures happen at the times in {column}, or were they found then?"
    table.ask(Message("found_at_inspections", template, column=column.label), choices, [column])


def _ties_suggest_inspections(table: Reading, data: LifeData, exact: Mask, times: Array) -> bool:
    """Judge the ties among the failures, which are in the `exact` rows and have the distinct `times`."""
    heavily_tied = data.n_failures >= 2 * _TIED * len(times)
    if heavily_tied and "status" in table.use and np.isin(times, data.lower[~exact]).all():
        return True  # at every failure time, some other units were found to be running
    if len(times) > 2 and counts.is_tallied(table) and table.given("failures") and "survivors" not in table.use:
        return True  # the column was in question, and this is the other half of what it means
    if len(times) <= 2 or data.n_failures < _TIED * len(times):
        return False
    if counts.is_tallied(table):
        return True
    if data.n_failures < _ENOUGH:
        return False
    rows_per_time = exact.sum() / len(times)
    if rows_per_time >= 2 * _TIED:
        return True
    # With one row for each time and no suspensions, it is only a table of frequencies.
    return _step(times) > 0 and (rows_per_time >= _TIED or data.n_survivors > 0)


def _step(times: Array) -> float:
    """Return the step of a coarse grid that holds all the times, or 0."""
    for parts in range(1, _COARSE + 1):
        step = float(f"{times[-1] / parts:.10g}")
        if np.allclose(times / step, np.round(times / step)):
            return int(step) if step.is_integer() else step
    return 0


def about_thousands(table: Reading) -> None:
    """Ask whether points that are always followed by three digits separate thousands."""
    if table.given("decimal"):
        return
    for key in ("time", "upper", "failures"):
        column = table.use.get(key)
        if column and (cell := _cell_with_unclear_point(table, column)) and not _has_commas_in_numbers(table):
            choices: list[Choice] = [({"decimal": "."}, "a decimal mark"), ({"decimal": ","}, "it separates thousands")]
            template = "What does the point mean in {cell!r}, in {column}?"
            table.ask(Message("point_or_thousands", template, cell=cell, column=column.label), choices, [column])
            return


def _cell_with_unclear_point(table: Reading, column: Column) -> str | None:
    """Return a cell such as 12.500, if there is reason to think that its point separates thousands."""
    cells = [cell for cell, exact in zip(column.cells[:1000], column.exact, strict=False) if cell and not exact]
    dotted: list[str] = [cell for cell in cells if "." in cell]
    if not dotted or not all(_MAY_HAVE_THOUSANDS.fullmatch(cell.strip("+<> ")) for cell in cells):
        return None
    some_lack_point = len(dotted) < len(cells)
    if column.role == "time":
        unclear = some_lack_point and any(cell.endswith("0") for cell in dotted)
    else:  # an unknown header may be in a language that writes thousands so
        unclear = some_lack_point or (bool(column.header) and table.delimiter != ",")
    return dotted[0] if unclear else None


def _has_commas_in_numbers(table: Reading) -> bool:
    numeric = filter(column_types.holds_numbers, table.columns)
    return any("," in cell for column in numeric for cell in column.first(20))
