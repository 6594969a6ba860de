"""The layouts of repair histories."""

import re
from typing import Any

import numpy as np
import pandas as pd

from relkit.app.options import STATES
from relkit.app.reader import counts, dates, repair_checks, status
from relkit.app.reader.cells import MOST_CELLS, Column, Mask
from relkit.app.reader.errors import bad_value
from relkit.app.reader.numbers import is_numeric
from relkit.app.reader.reading import Reading, listed
from relkit.app.reader.records import ENDS, NAME_THE_TIME, REPAIRS, noted, systems, tidy, time_column
from relkit.app.reader.time_units import NO_TIME, Clock
from relkit.app.reader.words import plain, shown, word_set
from relkit.errors import DataError
from relkit.messages import Advice, Message, Option
from relkit.numerics import Array

_STARTS = word_set("start started installed installation commissioned delivered начало ввод пуск")
_COST = re.compile(r"\bcosts?\b|стоимост|затрат")
_GAPS = re.compile(r"\btbf\b|between|since (?:the )?last|между")
_NUMBERED = re.compile(r"(?:failure|repair|отказ|ремонт) ?\d+")


def read_repairs(table: Reading) -> pd.DataFrame:
    """Understand a table as histories: a row for each repair, with ends from rows, a column or `as_of`."""
    began = None
    if dates.is_date(str(table.options["start"])):  # one date for all the systems, and not a column's name
        began = table.options["start"]
        table.options["start"] = None
    when = _choose(table)
    clock = Clock(table)
    names = _system_names(table)
    repaired, started = _events(table, when, names)
    if dates.holds_dates(when):
        time, end = _from_dates(table, clock, when, names, started, began)
    else:
        time, end = _from_ages(table, clock, when, names, repaired, started)
    if table.options["as_of"] == "last":
        end = pd.Series(time).groupby(names).transform("max").to_numpy()
    if (repaired | started | np.isnan(time)).all() and np.isnan(end).all():
        raise repair_checks.no_ends(table, names, time)
    when.require(~np.isnan(time) | ~np.isnan(end), NO_TIME)
    repair_checks.about_counts(table, names)
    repair_checks.about_other_work(table, names)

    kept = ~np.isnan(time) & ~started & ~(repaired & _other_work(table))
    frame = _with_ends(_rows(table, names, time, repaired, kept), names, end)
    frame["time"] = tidy(frame["time"].to_numpy())
    if tied := frame[frame["event"] == "repair"].duplicated(["system", "time"]).sum():
        table.notes.append(f"Repairs at the same age as another of that system, each counted: {tied}.")
    table.notes.append(table.unused("repairs"))
    sources = ", ".join(f"{key.removeprefix('repair_')} from {column.label}" for key, column in table.use.items())
    return noted(frame, table, sources, clock.unit)


def _choose(table: Reading) -> Column:
    """Take the columns that a table of repairs may have, and return that of the times."""
    table.take_named()
    table.add("repair_cost", [column for column in table.free if _COST.search(plain(column.header))])
    when = _when(table)
    status.choose(table)
    table.add("end", table.with_role("end"))
    table.add("system", repair_checks.named_systems(table) or table.with_role("unit") or systems(table))
    return when


def _system_names(table: Reading) -> Any:
    """Return each row's system. With no such column, all rows belong to system 1."""
    if "system" not in table.use:
        return np.ones(table.size, dtype=int)
    column = table.use["system"]
    column.require(column.cells != "", "does not name a system")
    return np.asarray(table.values(column))


def _with_ends(frame: pd.DataFrame, names: Any, end: Array) -> pd.DataFrame:
    """Add a row "end" for each system that has none, if its end is known."""
    ends = pd.DataFrame({"system": names, "time": end, "event": "end"}).dropna().drop_duplicates()
    ends = ends[~ends["system"].isin(frame["system"][frame["event"] == "end"])]
    return pd.concat([frame, ends], ignore_index=True) if len(ends) else frame.reset_index(drop=True)


def _rows(table: Reading, names: Any, time: Array, repaired: Mask, kept: Mask) -> pd.DataFrame:
    """Return the rows that are kept, with one for each repair that a count stands for."""
    frame = pd.DataFrame({"system": names, "time": time, "event": np.where(repaired, "repair", "end").tolist()})
    copies = kept.astype(float)
    if column := table.use.get("count"):
        given = counts.read(table, column, blanks=True)
        column.require(~(repaired & kept) | (column.cells != ""), "is not a count of repairs")
        copies *= np.where(repaired, given, 1)
        if copies.sum() > MOST_CELLS:
            raise DataError(f"There are over {MOST_CELLS:,} repairs in {column.label}. Is it the right column?")
    if column := table.use.get("repair_cost"):
        cost = table.numbers.read(column.rewritten(cell.strip("$€£₽ ") for cell in column.cells))
        if repair_checks.CUMULATIVE.search(plain(column.header)):
            table.notes.append(
                f"The costs in {column.label} are running totals, so each repair's cost is the increase."
            )
            totals = pd.Series(cost).iloc[np.argsort(time, kind="stable")].dropna()
            cost = totals.groupby(names[totals.index]).diff().fillna(totals).reindex(range(table.size)).to_numpy()
        column.require(~(repaired & kept) | (cost >= 0), "is not the cost of a repair, 0 or more")
        frame["cost"] = cost / np.maximum(copies, 1)
    rest = table.rest().rename(columns={name: f"{name} (other)" for name in frame})
    return pd.concat([frame, rest], axis=1).iloc[np.repeat(np.arange(table.size), copies.astype(int))]


def _other_work(table: Reading) -> Mask:
    """Return the rows with a cell that `not_repairs` lists."""
    words = set(table.options["not_repairs"]) - {"none"}
    found = np.zeros(table.size, dtype=bool)
    if not words:
        return found
    for column in [*table.free, *filter(None, [table.use.get("status")])]:
        codes, seen = column.words()
        found |= np.array([word in words for word in seen])[codes]
    if not found.any():
        template = "{option} lists {word}, but no cell holds that."
        raise DataError(Message("word_not_found", template, option=Option("not_repairs"), word=shown(min(words))))
    table.notes.append(f"Rows left out as other work: {found.sum()}.")
    return found


def _when(table: Reading) -> Column:
    """Take the column that gives each event's age or date."""
    if len(numbered := [column for column in table.columns if _NUMBERED.fullmatch(plain(column.header))]) > 1:
        raise DataError(f"The repairs lie side by side, in {listed(numbered)}. Give each repair a row of its own.")
    if time_column(table) is None:
        table.take(_possible_times(table), "time")
    if "time" not in table.use:
        raise DataError(f"No ages or dates were found in {listed(table.columns)}.", NAME_THE_TIME)
    return table.use["time"]


def _possible_times(table: Reading) -> list[Column]:
    """Return the columns of dates that may be those of the events, or failing that the columns of numbers."""
    dated = [column for column in table.free if dates.holds_dates(column) and column.role != "start"]
    if dated:
        return [column for column in dated if column.role != "end"] or dated
    return [column for column in table.free if is_numeric(column) and column.role not in ("unit", "status")]


def _events(table: Reading, when: Column, names: Any) -> tuple[Mask, Mask]:
    """Return the rows that are repairs, and those that mark a system's entering service."""
    column = table.use.get("status")
    if not column and not table.given(*STATES):
        return np.ones(table.size, dtype=bool), np.zeros(table.size, dtype=bool)
    repair_checks.about_other_work(table, names, in_status=True)
    starts, ends = _STARTS, ENDS
    if column and column.vocabulary() == {"s", "f", "e"}:  # ReliaSoft's start, failure and end
        starts, ends = word_set("s"), word_set("e")
    known = dict.fromkeys((ends | starts) - set(table.options["failed"]), "censored")
    known |= dict.fromkeys([*REPAIRS, "corrective", *table.options["not_repairs"]], "failed")
    repaired = status.read(table, when.cells == "" if column else None, known)[0]
    if not column:
        return repaired, np.zeros(table.size, dtype=bool)
    codes, seen = column.words()
    return repaired, np.array([word in starts for word in seen])[codes] & ~repaired


def _from_ages(
    table: Reading, clock: Clock, when: Column, names: Any, repaired: Mask, started: Mask
) -> tuple[Array, Array]:
    """Return each row's age, and its system's end if a column or `as_of` gives that."""
    time = clock.read(when, blanks=True)
    gaps = table.options["gaps"]
    end = clock.read(table.use["end"], blanks=True) if "end" in table.use else np.full(table.size, np.nan)
    if gaps or (gaps is None and _GAPS.search(plain(when.header))):
        last = ~pd.Series(names).duplicated(keep="last").to_numpy()
        when.require(repaired | started | last, "is an end before other rows. To add gaps up, put the oldest first")
        table.notes.append(f"The times in {when.label} were added up, row by row, to give each system's ages.")
        time = pd.Series(time).groupby(names).cumsum().to_numpy()
    elif gaps is None:
        repair_checks.about_gaps(table, names[~started], time[~started], repaired[~started])
    repair_checks.about_starts(table, names)
    starts = clock.read(table.use["start"], blanks=True) if "start" in table.use else np.where(started, time, np.nan)
    start = pd.Series(starts).groupby(names).transform("min").fillna(0).to_numpy()
    when.require(~(time < start), "is before its system entered service")
    if start.any():
        table.notes.append("Each system's ages count from its start.")
    if table.options["as_of"] not in (None, "last"):
        common = _age(table.options["as_of"], when)
        end = np.where(pd.Series(end).groupby(names).transform("count") > 0, end, common)
    return time - start, end - start


def _age(as_of: Any, when: Column) -> float:
    if not re.fullmatch(r"\d+(?:\.\d+)?", str(as_of)):
        advice = Advice("give_age_or_end", "Give an age, or name a column with {end}.", end=Option("end"))
        raise bad_value("as_of", as_of, f"{when.label} holds ages", advice)
    return float(as_of)


def _from_dates(
    table: Reading, clock: Clock, when: Column, names: Any, started: Mask, began: str | None
) -> tuple[Array, Array]:
    """Return each row's age and its system's end, both counted from the day that the system entered service."""
    if table.options["gaps"]:
        template = "{gaps} goes with ages, but {column} holds dates."
        raise DataError(Message("gaps_need_ages", template, gaps=Option("gaps"), column=when.label))
    as_of = "" if table.options["as_of"] in (None, "last") else str(table.options["as_of"])
    if as_of and not dates.is_date(as_of):
        if not table.take(table.called(as_of), "end"):
            raise bad_value("as_of", as_of, "it must be a date such as 2024-06-30, or name a column")
        as_of = ""
    if not began:
        table.add("start", [column for column in table.with_role("start") if dates.holds_dates(column)])
    given = (("start", began or ""), ("end", ""), ("as_of", as_of))
    columns = [table.use.get(key) or when.rewritten([text] * table.size) for key, text in given]
    moment, start, end, last = dates.seconds([when, *columns], table.options["dayfirst"], table.notes)
    starts = pd.Series(np.where(started, moment, start)).groupby(names)
    if (odd := np.flatnonzero(starts.transform("nunique") != 1)).size:
        template = "Give it a row 'start', or give a column of such dates, or one date for all, with {start}."
        advice = Advice("give_start", template, start=Option("start"))
        raise DataError(f"System {str(names[odd[0]])!r} needs one date on which it entered service.", advice)
    start = starts.transform("min").to_numpy()
    when.require(~(moment < start), "is before its system entered service")
    end = np.where(pd.Series(end).groupby(names).transform("count") > 0, end, last)
    clock.unit = clock.unit or "days"
    return (moment - start) / (3600 * clock.hours()), (end - start) / (3600 * clock.hours())
