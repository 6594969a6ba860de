"""The record of a reliability growth test, made from a table or from arrays."""

from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from relkit import checks
from relkit.data.life_data import LifeData
from relkit.errors import DataError
from relkit.messages import PythonAdvice
from relkit.numerics import Array


class GrowthRecord(NamedTuple):
    """The failures of a growth test, or the repairs of a fleet, as the power law's likelihood needs them.

    If the failure times are known, `time` holds them in increasing order and `failures` is 1 for each. For grouped and
    discrete data, `time` is the cumulative time or number of trials at the end of each group, and `failures` counts
    those within the group. `end` is the end of the test, or the greatest age that any system reached.

    The last three fields are for "several systems", and for "late entry", where at least one system was not observed
    from age 0. `system_ends` is the age that each system reached, and `system_failures` is its number of failures.
    With late entry, `system_entries` is the age at which its observation began.
    """

    kind: Literal["time-stopped", "failure-stopped", "grouped", "discrete", "several systems", "late entry"]
    time: Array
    failures: Array
    end: float
    system_ends: Array | None = None
    system_failures: Array | None = None
    system_entries: Array | None = None


def record_of_one_system(time: Array, end: float) -> GrowthRecord:
    """Return the record of known failure times. The test is failure-stopped if one of them is its end."""
    return GrowthRecord("failure-stopped" if end in time else "time-stopped", time, np.ones(len(time)), end)


def as_growth_record(data: Any, end: Any, trials: Any) -> GrowthRecord:
    """Check the arguments of `crow_amsaa`, and tell which kind of test they describe."""
    if isinstance(data, LifeData):
        raise DataError(
            "data is LifeData, the lifetimes of separate units. Give the cumulative test time at each failure."
        )
    if isinstance(data, pd.DataFrame):
        if end is not None or trials is not None:
            raise DataError("A table describes the whole test. Leave end and trials out, or pass one column.")
        data, end, trials = _arguments_from_table(data)
    if trials is not None:
        if end is not None:
            raise DataError("Give end for a test measured in time or trials for one-shot trials, but not both.")
        return _discrete_record(data, trials)
    ends = None if end is None else checks.positive(end, "end")
    if ends is not None and ends.ndim:
        return _grouped_record(data, ends)
    return _timed_record(data, ends)


def _discrete_record(data: Any, trials: Any) -> GrowthRecord:
    """Return the record of one-shot trials, from the numbers of failures and of trials in each configuration."""
    failures = _flat(_counts(data, "failures"), "failures")
    sizes = _counts(trials, "trials")
    if sizes.ndim and sizes.shape != failures.shape:
        raise DataError("trials must be one number, or one for each count of failures.")
    checks.require(sizes > 0, sizes, "trials", "it must be 1 or more")
    checks.require(failures <= sizes, failures, "failures", "it cannot exceed the number of trials")
    cumulative_trials = np.cumsum(np.broadcast_to(sizes, failures.shape))
    return GrowthRecord("discrete", cumulative_trials, failures.copy(), float(cumulative_trials[-1]))


def _grouped_record(data: Any, ends: Array) -> GrowthRecord:
    """Return the record of failures that were counted in consecutive intervals of time."""
    failures = _flat(_counts(data, "failures"), "failures")
    if ends.shape != failures.shape:
        raise DataError("end must be one number, or one for each count of failures.")
    checks.require(np.diff(ends, prepend=0) > 0, ends, "end", "each interval must end after the one before")
    return GrowthRecord("grouped", ends.copy(), failures.copy(), float(ends[-1]))


def _timed_record(data: Any, end: Array | None) -> GrowthRecord:
    """Return the record of known failure times. Without an `end`, the test stopped at the last failure."""
    time = checks.positive(data, "time")
    ended_without_failures = end is not None and time.shape == (0,)  # valid data, though it gives no estimate
    if not ended_without_failures:
        _flat(time, "time")
    rule = "cumulative times cannot decrease (add up any times between failures)"
    checks.require(np.diff(time, prepend=0) >= 0, time, "time", rule)
    stop = float(time[-1] if end is None else end)
    checks.require(time <= stop, time, "time", f"the test ended at {stop:g}")
    return record_of_one_system(time.copy(), stop)


def _arguments_from_table(table: pd.DataFrame) -> tuple[Any, Any, Any]:
    """Return the arguments data, end and trials that a table stands for."""
    names = set(table.columns)
    if {"trials", "failures"} <= names:
        return table["failures"], None, table["trials"]
    if {"lower", "upper", "count"} <= names:
        lower = checks.ages(table["lower"], "lower")
        upper = checks.positive(table["upper"], "upper")
        checks.require(lower == np.append(0, upper[:-1]), lower, "lower", "intervals must run from 0 without gaps")
        return table["count"], upper, None
    if {"time", "event"} <= names:
        if "unit" in names and table["unit"].nunique() > 1:
            raise DataError("The table has several units. Give the cumulative test time of them all at each failure.")
        if "entry" in names and (pd.to_numeric(table["entry"], errors="coerce") > 0).any():
            advice = PythonAdvice("use_fit_repairs", "Use rk.fit_repairs(table).power_law.")
            raise DataError("The table has an entry age, but a growth test is observed from time 0.", advice)
        events = np.array([checks.choice(event, ("failure", "end"), "event") for event in table["event"]])
        times = _flat(checks.positive(table["time"], "time"), "time")
        ends = times[events == "end"]
        if len(ends) > 1:
            raise DataError(f"The table has {len(ends)} ends, but a test has only one.")
        return times[events == "failure"], ends[0] if len(ends) else None, None
    raise DataError("The table needs the columns time and event; or lower, upper and count; or trials and failures.")


def _flat(values: Array, name: str) -> Array:
    if values.ndim != 1 or not values.size:
        raise DataError(f"{name} must be a flat list of one or more numbers.")
    return values


def _counts(values: Any, name: str) -> Array:
    array = checks.ages(values, name)
    checks.require(array == np.round(array), array, name, "it must be a whole number")
    return array
