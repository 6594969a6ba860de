"""The layouts of degradation readings and of growth tests."""

from typing import Any

import numpy as np
import pandas as pd

from relkit.app.reader import counts, finders, status
from relkit.app.reader.cells import Column
from relkit.app.reader.column_types import holds_numbers, holds_row_numbers, whole_numbers
from relkit.app.reader.errors import Choice, refusal
from relkit.app.reader.numbers import is_numeric
from relkit.app.reader.reading import Reading, listed
from relkit.app.reader.time_units import Clock
from relkit.app.reader.words import BLANK, NO, hint, plain, word_list
from relkit.errors import DataError, Doubt
from relkit.formatting import counted
from relkit.messages import Advice, Message, Option, find

ENDS = word_list("end_events")
REPAIRS = word_list("repair_events")
NAME_THE_TIME = Advice("name_time", "Name their column with {time}.", time=Option("time"))


def read_degradation(table: Reading) -> pd.DataFrame:
    """Understand a table as readings: a row for each, or a column for each unit."""
    table.take_named()
    if (time := time_column(table)) is None:
        raise DataError(f"No times were found in {listed(table.columns)}.", NAME_THE_TIME)
    clock = Clock(table)
    times = tidy(clock.read(time))
    unit = _unit_column(table, time)
    found = table.with_role("value") or [column for column in table.free if _may_hold_readings(column)]
    if not found:
        raise DataError(f"No readings were found in {listed(table.columns)}. Head their column 'value'.")
    if unit is None and len(found) > 1:
        sources = f"time from {time.label}, and one unit from each of {listed(found)}"
        return noted(_one_unit_per_column(table, times, found), table, sources, clock.unit)
    table.take(found, "'value'")
    values = table.numbers.read(found[0])
    found[0].require(np.isfinite(values), "is not a reading. Fill it in or delete the row")
    names: Any = 1
    unit_source = "one unit"
    if unit:
        unit.require(unit.cells != "", "does not name a unit")
        names = table.values(unit)
        unit_source = f"unit from {unit.label}"
    columns = {"unit": names, "time": times, "value": tidy(values)}
    sources = f"{unit_source}, time from {time.label}, value from {found[0].label}"
    return noted(_joined(columns, table), table, sources, clock.unit)


def _unit_column(table: Reading, time: Column) -> Column | None:
    """Take the column that names the units: by its header, or else by its cells if the times repeat."""
    if table.given("system"):
        return table.use.get("system")
    found = table.with_role("unit")
    if len(found) > 1:
        found = [column for column in found if not holds_row_numbers(column)]
    if not found and len(set(time.cells)) < table.size:
        others = [column for column in table.free if column.header and column.role != "value"]
        found = [column for column in others if _has_a_series_each(column, time)] or others[:1]
    return table.take(found, "system")


def _has_a_series_each(column: Column, time: Column) -> bool:
    """Say whether a column divides the rows into series, none of which has two readings at one time."""
    are_names = not is_numeric(column) or bool(whole_numbers(column))
    rows = len(time.cells)
    return are_names and 2 * len(set(column.cells)) <= rows == len(set(zip(column.cells, time.cells, strict=True)))


def _may_hold_readings(column: Column) -> bool:
    return is_numeric(column) and (bool(column.header) or not holds_row_numbers(column))


def _one_unit_per_column(table: Reading, times: Any, columns: list[Column]) -> pd.DataFrame:
    """Return a row for each reading, from a table with a column for each unit."""
    parts = [
        pd.DataFrame({"unit": column.header or column.number, "time": times, "value": table.numbers.read(column)})
        for column in columns
    ]
    return pd.concat(parts).dropna().reset_index(drop=True)


def read_growth(table: Reading) -> pd.DataFrame:
    """Understand a table as a campaign's failures, trials by configuration, counts by interval, or failure times."""
    table.take_named()
    clock = Clock(table)
    frame = _joined(_growth_columns(table, clock), table)
    first_used = min(column.number for column in table.use.values())
    leading = [column.header for column in table.free if column.number < first_used]
    frame = frame[sorted(frame.columns, key=lambda name: name not in leading)]  # these stay on the left
    if "unit" not in frame:
        frame = frame.rename(columns={column.header: "unit" for column in table.free if plain(column.header) == "unit"})
    sources = ", ".join(f"{key} from {column.label}" for key, column in table.use.items())
    return noted(frame, table, sources, clock.unit)


def _growth_columns(table: Reading, clock: Clock) -> dict[str, Any]:
    """Recognise the layout of a growth test, and return its columns under their standard names."""
    if _is_campaign(table):
        return _campaign(table)
    if _has(table, "trials"):
        return {key: tidy(counts.read(table, _required(table, key))) for key in ("trials", "failures")}
    if _has(table, "lower") and _has(table, "upper"):
        columns = {key: tidy(clock.read(_required(table, key))) for key in ("lower", "upper")}
        return columns | {"count": tidy(counts.read(table, _required(table, "count", "failures", "number")))}
    if "time" in table.use and table.use.keys() & {"failures", "count"}:
        upper = tidy(clock.read(table.use["time"]))
        count = tidy(counts.read(table, table.use.get("failures") or table.use["count"]))
        return {"lower": np.append(0, upper[:-1]), "upper": upper, "count": count}
    columns = _events(table, clock)
    _ask_about_systems(table)
    return columns


def _has(table: Reading, role: str) -> bool:
    return role in table.use or bool(table.with_role(role))


def _required(table: Reading, role: str, *other_roles: str) -> Column:
    """Take the column with a role, or failing that one with any of the other roles."""
    column = table.use.get(role) or table.take(table.with_role(role) or table.with_role(*other_roles), role)
    if column is None:
        raise DataError(f"The table has no column {role!r}, only {listed(table.columns)}.")
    return column


def _is_campaign(table: Reading) -> bool:
    """Say whether each row is a failure in a numbered trial."""
    if "time" in table.use:
        return False
    return _has(table, "subsystem") or (
        _has(table, "trial") and not _has(table, "failures") and not _has(table, "time")
    )


def _campaign(table: Reading) -> dict[str, Any]:
    columns = {key: tidy(counts.read(table, _required(table, key))) for key in ("trial", "subsystem")}
    if _has(table, "fixed"):
        columns["fixed"] = table.values(_required(table, "fixed"))
    if _has(table, "repeats"):
        repeats = _required(table, "repeats")
        # Beside a blank under "fixed", a "no" may have been typed one column late, so it is kept and refused.
        fixed = _required(table, "fixed").cells if "fixed" in columns else ["yes"] * len(repeats.cells)
        cells = (
            "" if plain(cell) in BLANK | {"none"} or (plain(cell) in NO and plain(beside) not in BLANK) else cell
            for cell, beside in zip(repeats.cells, fixed, strict=True)
        )
        columns["repeats"] = table.numbers.read(repeats.rewritten(cells))
    return columns


def _ask_about_systems(table: Reading) -> None:
    if table.given("system") or not (found := systems(table)):
        return
    choices: list[Choice] = [({"system": "none"}, "one growth test, pooled")]
    choices.append(({"kind": "repairs"}, "the repairs of several systems"))
    question = Message("one_growth_test", "The table seems to hold several repairable systems. Is it one growth test?")
    table.ask(question, choices, found)


def time_column(table: Reading) -> Column | None:
    """Take the column whose header says that it holds times."""
    found = [each for each in finders.times(table) if each.evidence >= finders.Evidence.HINTED]
    best = max((each.evidence for each in found), default=None)
    table.add("time", [each.use["time"] for each in found if each.evidence == best])
    return table.use.get("time")


def _events(table: Reading, clock: Clock) -> dict[str, Any]:
    """Return the time of each event, and whether it is a failure or the end of observation."""
    numeric = [column for column in table.free if is_numeric(column)]
    if (time := time_column(table) or table.take(numeric if len(numeric) == 1 else [], "time")) is None:
        raise DataError(
            "A growth table needs the columns trial and subsystem; trials and failures; lower, upper and count; "
            f"or time and event. This one has {listed(table.columns)}."
        )
    if not table.size:
        raise DataError("The table has a header but no rows.")
    for column in filter(holds_numbers, table.with_role("failures", "count")):
        if not table.given("status", "failed", "censored"):
            choices: list[Choice] = [
                ({"time": time.number, "failures": column.number}, "those since the previous time")
            ]
            choices += [({"status": "none"}, "each row is one failure")]
            template = "It is not clear whether {column} counts failures."
            raise refusal(Message("column_counts_failures", template, column=column.label), choices, [column])
    table.add("count", [column for column in table.with_role("count") if not holds_numbers(column)])
    status.choose(table)
    ends = ENDS - set(table.options["failed"])
    failed = status.read(table, known={**dict.fromkeys(ends, "censored"), **dict.fromkeys(REPAIRS, "failed")})[0]
    return {"time": tidy(clock.read(time)), "event": np.where(failed, "failure", "end").tolist()}


def systems(table: Reading) -> list[Column]:
    """Return the columns that could name several systems, each with several events."""
    found = [c for c in table.free if c.role == "unit" or (not c.role and not hint(c.header) and not is_numeric(c))]
    return [column for column in found if 1 < len(column.words()[1]) < table.size and "" not in column.vocabulary()]


def tidy(values: Any) -> Any:
    """Return whole numbers as integers."""
    return values.astype(np.int64) if np.all((values == np.round(values)) & (np.abs(values) < 1e15)) else values


def _joined(columns: dict[str, Any], table: Reading) -> pd.DataFrame:
    """Return some columns, followed by the table's free ones."""
    rest = table.rest().rename(columns={name: f"{name} (other)" for name in columns})
    return pd.concat([pd.DataFrame(columns, index=rest.index), rest], axis=1)


def noted(frame: pd.DataFrame, table: Reading, sources: str, unit: str) -> pd.DataFrame:
    """Return the frame, with the account of how it was read."""
    note = table.account(counted(len(frame), "row"), sources, unit)
    frame.attrs.update(note=str(note), unit=unit)
    if find(note, "skipped_rows"):
        frame.attrs["_skipped_rows"] = True
    # The records are kept only if they name a keyword, since pandas can save attrs to Parquet only as JSON.
    if any(isinstance(part, Advice | Doubt) for part in note.parts):
        frame.attrs["_message"] = note
    return frame
