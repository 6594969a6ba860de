"""The histories of repairable systems, made from a table and checked once."""

import os
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from relkit import checks
from relkit.errors import DataError
from relkit.numerics import Array

_EVENTS = ("repair", "failure", "end")  # the first two mean the same


class RepairHistories(NamedTuple):
    """Repair histories, each observed over a window of ages that includes both of its ends.

    `entry` and `end` are the ages at which each system's observation began and ended. The other fields have an element
    for each repair, in order of age: the index of its `system` in `end`, its age `time`, and its `cost` if costs were
    given. A cost that is unknown is NaN.
    """

    end: Array
    system: NDArray[np.intp]
    time: Array
    cost: Array | None
    entry: Array

    def entered(self, ages: Array) -> Array:
        """Return the number of systems whose observation had begun by each age."""
        return np.asarray(np.searchsorted(np.sort(self.entry), ages, side="right"), dtype=float)

    def at_risk(self, ages: Array) -> Array:
        """Return the number of systems under observation at each age, including those that end at that age."""
        return np.asarray(self.entered(ages) - np.searchsorted(np.sort(self.end), ages))

    def stretches(self) -> tuple[Array, Array]:
        """Return the distinct entries and ends in order, and the number of systems at risk from each to the next."""
        edges = np.unique(np.append(self.entry, self.end))
        return edges, self.entered(edges[:-1]) - np.searchsorted(np.sort(self.end), edges[:-1], side="right")

    def unobserved(self) -> Array:
        """Return a row (from, to) for each range of ages, after the first entry, in which no system was observed."""
        edges, at_risk = self.stretches()
        return np.asarray(np.column_stack([edges[:-1], edges[1:]])[at_risk == 0])


def as_histories(given: Any) -> RepairHistories:
    """Check a table with the columns time and event, and perhaps system, cost and entry."""
    table = _as_table(given)
    system, labels = _number_systems(table)
    is_end = _is_end(table["event"])
    time = checks.ages(table["time"], "time")
    _require_one_end_each(system[is_end], labels)
    end = np.bincount(system[is_end], time[is_end]).astype(float)
    if (late := np.flatnonzero(time > end[system])).size:
        row = late[0]
        name = str(labels[system[row]])
        raise DataError(f"System {name!r} has a repair at {time[row]:g}, after its end at {end[system[row]]:g}.")
    entry = _entries(table, system, labels, time)
    if not (end > entry).any():
        raise DataError(f"Every system ends at {'its entry age' if entry.any() else 'age 0'}, so nothing was observed.")
    repair_rows = np.flatnonzero(~is_end)[np.argsort(time[~is_end], kind="stable")]
    cost = _with_blanks(table["cost"].where(~is_end), "cost")[repair_rows] if "cost" in table else None
    return RepairHistories(end, system[repair_rows], time[repair_rows], cost, entry)


def _with_blanks(column: "pd.Series[Any]", name: str) -> Array:
    """Return numbers that are 0 or more, with NaN for each that is missing."""
    is_known = column.notna().to_numpy()
    return np.where(is_known, checks.ages(column.astype(object).where(is_known, 0).tolist(), name), np.nan)


def _entries(table: pd.DataFrame, system: NDArray[np.intp], labels: Any, time: Array) -> Array:
    """Return the age at which each system's observation began. It is 0 if none of the system's rows gives one."""
    entry = np.zeros(len(labels))
    if "entry" not in table:
        return entry
    given = _with_blanks(table["entry"], "entry")
    np.fmax.at(entry, system, given)
    if (differing := np.flatnonzero(given < entry[system])).size:
        row = differing[0]
        raise DataError(
            f"System {str(labels[system[row]])!r} has the entry ages {given[row]:g} and {entry[system[row]]:g}. "
            "Give it one: the age at which its observation began."
        )
    if (early := np.flatnonzero(time < entry[system])).size:
        row = early[0]
        name = str(labels[system[row]])
        raise DataError(f"System {name!r} has a row at {time[row]:g}, before its entry at {entry[system[row]]:g}.")
    return entry


def _as_table(given: Any) -> pd.DataFrame:
    if isinstance(given, str | os.PathLike):
        raise DataError(f"table is {given!r}. If that names a file, read it first with rk.read(..., kind='repairs').")
    try:
        table = given if isinstance(given, pd.DataFrame) else pd.DataFrame(dict(given))
    except (TypeError, ValueError):
        table = pd.DataFrame()
    if not {"time", "event"} <= set(table.columns) or not len(table):
        raise DataError("The table needs rows with the columns time and event, and system if there are several.")
    return table


def _number_systems(table: pd.DataFrame) -> tuple[NDArray[np.intp], Any]:
    """Return the index of each row's system, and the systems' labels. A table that names none has one system."""
    if "system" in table:
        names = table["system"]
    elif "unit" in table:
        names = table["unit"]
    else:
        names = pd.Series(np.ones(len(table), dtype=int))
    system, labels = pd.factorize(names)
    if (system < 0).any():
        raise DataError(f"Row {np.argmax(system < 0)} does not name its system.")
    return system, labels


def _is_end(events: "pd.Series[Any]") -> NDArray[np.bool_]:
    """Tell for each row whether it ends an observation. Each distinct spelling is checked only once."""
    spelling_of_row, spellings = pd.factorize(events, use_na_sentinel=False)
    meanings = [checks.choice(str(spelling).strip().lower(), _EVENTS, "event") for spelling in spellings]
    return np.array([meaning == "end" for meaning in meanings])[spelling_of_row]


def _require_one_end_each(ended_systems: NDArray[np.intp], labels: Any) -> None:
    ends = np.bincount(ended_systems, minlength=len(labels))
    if (faulty := np.flatnonzero(ends != 1)).size:
        first = faulty[0]
        has = f"{ends[first]} ends" if ends[first] else "no end"
        name = str(labels[first])
        raise DataError(f"System {name!r} has {has}. Give it one row 'end', at the age that it has reached.")
