"""One format for lifetime data, with any mixture of censoring and left truncation."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relkit import checks
from relkit.errors import DataError, Doubt
from relkit.frames import pd
from relkit.messages import Words
from relkit.numerics import Array
from relkit.results import Result

_NOT_INDICATORS = (
    "censored holds flags, but it takes the ages of the suspensions. With arrays of times and of flags that are "
    "true for a failure, write rk.LifeData(times[failed], times[~failed])."
)
_COUNT_LIMIT = 1e15  # whole numbers below this are exact as floats
Data = TypeVar("Data", bound="LifeData")
REMOVED_COLUMN, WARRANTY_COLUMN = "removed_from_service", "warranty_limit"  # in `to_frame`


def _as_column(values: Array, name: str, rows: int | None = None) -> Array:
    """Return a read-only array in one dimension, copied if necessary. A single number is repeated for every row."""
    if values.ndim > 1:
        raise DataError(f"{name} has shape {values.shape}, but it must be one column. For many samples use fit_many.")
    if values.ndim and rows is not None and len(values) != rows:
        raise DataError(f"{name} has {len(values)} values for {rows} rows.")
    if values.ndim and values.flags.owndata and not values.flags.writeable:
        return values
    column = np.full(rows, values) if rows is not None and not values.ndim else np.array(values, ndmin=1)
    column.flags.writeable = False
    return column


def _as_table(columns: Any, rows: int) -> "pd.DataFrame | None":
    """Return the further columns as a table, or None if there are none."""
    if isinstance(columns, Mapping) and all(np.shape(cells) == (rows,) for cells in columns.values()):
        columns = pd.DataFrame({name: list(cells) for name, cells in columns.items()}, index=range(rows))
    if not isinstance(columns, pd.DataFrame) or len(columns) != rows:
        raise DataError(f"columns must be a DataFrame or a dict of lists, with {rows} rows, one for each row of data.")
    return columns.reset_index(drop=True) if len(columns.columns) else None


def _removed_suspensions(removed: ArrayLike, upper: Array) -> NDArray[np.bool_] | None:
    """Return the rows of suspensions that are marked as removed, or None if there are none."""
    marked = np.asarray(removed)
    if marked.dtype != bool or marked.shape != upper.shape:
        raise DataError(f"removed must be {len(upper)} true or false values, one for each row of data.")
    rows: NDArray[np.bool_] = marked & (upper == np.inf)
    rows.flags.writeable = False
    return rows if rows.any() else None


def _suspension_times(censored: ArrayLike, n_failures: int) -> Array:
    """Return the suspension times, and refuse censoring indicators that were given in their place."""
    has_boolean_type = getattr(censored, "dtype", None) == np.bool_
    if has_boolean_type or (isinstance(censored, list) and bool in map(type, censored)):
        raise DataError(_NOT_INDICATORS)
    times = _as_column(checks.ages(censored, "censored"), "censored")
    if len(times) == n_failures > 0 and times.max() == 1 and set(times.tolist()) == {0, 1}:
        raise DataError(_NOT_INDICATORS)
    return times


@dataclass(frozen=True, repr=False, eq=False, init=False)
class LifeData(Result):
    """Lifetime data. Each row stands for `count` units whose lifetimes are known to lie in (lower, upper].

    | Row                      | Meaning                                                    |
    |--------------------------|------------------------------------------------------------|
    | lower == upper           | failed at that time                                        |
    | upper is infinite        | still running at `lower` (a suspension, or right-censored) |
    | lower == 0 < upper       | failed before the first inspection (left-censored)         |
    | 0 < lower < upper        | failed between two inspections (interval-censored)         |

    `entry` is the age at which observation began (left truncation): a unit that had failed by then would not be in the
    data. `unit` is the unit of time, `columns` holds whatever else is known of each row, and `note` says where the rows
    came from. `doubts` are the questions that their file left open.

    Two fields concern forecasts only, and are None unless they apply. `removed` is true for the suspensions that are no
    longer in service, which a forecast leaves out. `warranty` is the age up to which failures are recorded, at which a
    forecast stops.

    >>> LifeData(failures=[1200, 1900, 2300], censored=[2300] * 7)
    LifeData(units=10, failures=3, survivors=7)
    """

    lower: Array
    upper: Array
    count: NDArray[np.int64]
    entry: Array
    unit: str
    columns: "pd.DataFrame | None"
    note: str
    doubts: tuple[Doubt, ...] = ()
    removed: NDArray[np.bool_] | None = field(default=None, kw_only=True)
    warranty: float | None = field(default=None, kw_only=True)
    _message: Words | None = field(default=None, kw_only=True)  # the records from which `note` was made
    _file_rows: NDArray[np.int64] | None = field(default=None, kw_only=True)  # each row's number in its file, if any

    def __init__(self, failures: ArrayLike = (), censored: ArrayLike = (), *, unit: str = "") -> None:
        failed = _as_column(checks.ages(failures, "failures"), "failures")
        running = _suspension_times(censored, len(failed))
        lower = np.concatenate([failed, running])
        upper = np.concatenate([failed, np.full(len(running), np.inf)])
        self._store(lower, upper, np.ones(len(lower), dtype=np.int64), np.zeros(len(lower)), unit)

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        *,
        unit: str = "",
        columns: "pd.DataFrame | Mapping[str, ArrayLike] | None" = None,
        note: Words = "",
        doubts: Iterable[Doubt] = (),
        removed: ArrayLike | None = None,
        warranty: float | None = None,
    ) -> Self:
        """Build data from rows of any kind. An `upper` of infinity or None marks units still running.

        `columns` gives each row's failure mode or stress, as a DataFrame or as {"mode": ["seal", "bearing", ""]}.
        `removed` is true for each row of suspensions that were taken out of service, and `warranty` is an age.

        >>> LifeData.from_intervals([0, 200, 400], [200, 400, None], count=[2, 7, 11])
        LifeData(units=20, failures=9, survivors=11)
        """
        low = _as_column(checks.ages(lower, "lower"), "lower")
        if isinstance(upper, list | tuple):
            upper = [np.inf if end is None else end for end in upper]
        high = _as_column(checks.numbers(upper, "upper"), "upper", len(low))
        checks.require(~np.isnan(high), high, "upper", "it must be a time, or inf for a unit still running")
        checks.require(high >= low, high, "upper", "an interval cannot end before its lower end")
        units = checks.ages(1 if count is None else count, "count")
        checks.require((units % 1 == 0) & (units < _COUNT_LIMIT), units, "count", "it must be a whole number")
        counts = _as_column(units, "count", len(low)).astype(np.int64)
        start = _as_column(checks.ages(0 if entry is None else entry, "entry"), "entry", len(low))
        entered_in_time = (start <= low) | ((low == 0) & (start < high) & (high < np.inf))
        checks.require(entered_in_time, start, "entry", "observation must begin before the time in that row")
        if columns is not None:
            columns = _as_table(columns, len(low))
        data = object.__new__(cls)
        data._store(low, high, counts, start, unit, columns, note, tuple(doubts))
        if removed is not None:
            vars(data)["removed"] = _removed_suspensions(removed, high)
        if warranty is not None:
            vars(data)["warranty"] = checks.single(checks.positive(warranty, "warranty"), "warranty")
        return data

    def _store(
        self,
        lower: Array,
        upper: Array,
        count: NDArray[np.int64],
        entry: Array,
        unit: str,
        columns: "pd.DataFrame | None" = None,
        note: Words = "",
        doubts: tuple[Doubt, ...] = (),
    ) -> None:
        """Set the fields, which a frozen dataclass does not allow by assignment."""
        vars(self).update(lower=lower, upper=upper, count=count, entry=entry, unit=unit, columns=columns, doubts=doubts)
        vars(self).update(note=str(note or ""), _message=note or None, removed=None, warranty=None)
        for column in (self.lower, self.upper, self.count, self.entry):
            column.flags.writeable = False
        if not self.count.any():
            raise DataError("The data is empty: give at least one failure or one unit still running.")

    @property
    def n_units(self) -> int:
        """The number of units."""
        return int(self.count.sum())

    @property
    def n_failures(self) -> int:
        """The number of units that failed, whether or not the exact time is known."""
        return int(self.count @ (self.upper < np.inf))

    @property
    def n_survivors(self) -> int:
        """The number of suspensions, the units still running."""
        return self.n_units - self.n_failures

    @property
    def failures(self) -> Array:
        """The exact failure times in increasing order, one for each unit."""
        return self._expand(self.lower == self.upper)

    @property
    def censored(self) -> Array:
        """The ages of the units still running in increasing order, one for each unit."""
        return self._expand(self.upper == np.inf)

    def _expand(self, rows: NDArray[np.bool_]) -> Array:
        return np.sort(np.repeat(self.lower[rows], self.count[rows]))

    @cached_property
    def has_intervals(self) -> bool:
        """Whether some failure is known only to lie in an interval."""
        return bool(self.count @ ((self.lower < self.upper) & (self.upper < np.inf)))

    @cached_property
    def is_right_censored(self) -> bool:
        """Whether every failure time is exact and there is no left truncation. Complete data counts too."""
        return not (self.has_intervals or self.entry.any())

    def select(self, rows: ArrayLike) -> Self:
        """Return the rows for which `rows` is true, as in `data.select(data.columns["celsius"] > 150)`."""
        keep = np.asarray(rows)
        if keep.dtype != bool or keep.shape != self.lower.shape:
            raise DataError(f"rows must be {len(self.lower)} true or false values, one for each row of data.")
        columns = None if self.columns is None else self.columns[keep]
        parts = (column[keep] for column in (self.lower, self.upper, self.count, self.entry))
        removed = None if self.removed is None else self.removed[keep]
        selected = self.from_intervals(
            *parts, unit=self.unit, columns=columns, doubts=self.doubts, removed=removed, warranty=self.warranty
        )
        return with_file_rows(selected, None if self._file_rows is None else self._file_rows[keep])

    def stop(self, *, time: float | None = None, failures: int | None = None) -> Self:
        """Censor the data at a `time` (Type I censoring), or at a number of `failures` (Type II censoring).

        >>> LifeData([10, 20, 20, 40]).stop(failures=2).censored
        array([20., 20.])
        """
        if (time is None) == (failures is None):
            raise DataError("Give either time or failures to say where the test stops.")
        if not self.is_right_censored:
            raise DataError("Only data with exact failure times and no left truncation can be stopped early.")
        order = np.argsort(self.upper, kind="stable")
        failed = np.where(self.upper < np.inf, self.count, 0)
        if failures is None:
            time = checks.single(checks.positive(time, "time"), "time")
            failed = failed * (self.upper <= time)
        else:
            wanted = checks.whole(failures, "failures", least=1)
            checks.require(wanted <= self.n_failures, wanted, "failures", f"the data has only {self.n_failures}")
            failed[order] = np.diff(np.minimum(np.cumsum(failed[order]), wanted), prepend=0)
            time = self.upper[failed > 0].max()
        # Each row is split in two: its units that failed before the stop, and those that did not.
        count = np.concatenate([failed, self.count - failed])
        lower = np.tile(np.minimum(self.lower, time), 2)
        upper = np.concatenate([lower[: len(failed)], np.full(len(failed), np.inf)])
        removed = np.tile(removed_rows(self) & (self.lower <= time), 2)  # a later removal had not yet happened
        if self.columns is None:  # the units that reach the stop need only one row
            (last,) = ((lower == time) & (upper == np.inf) & ~removed).nonzero()
            total = count[last].sum()
            count[last] = 0
            count[last[-1:]] = total
        columns = None if self.columns is None else pd.concat([self.columns] * 2)
        kept: dict[str, Any] = {"unit": self.unit, "doubts": self.doubts, "warranty": self.warranty}
        stopped = self.from_intervals(lower, upper, count, columns=columns, removed=removed, **kept)
        return stopped.select(count > 0)

    def to_frame(self) -> "pd.DataFrame":
        """Return the rows, with columns lower, upper, count and entry, and then any further columns.

        The columns removed_from_service and warranty_limit follow entry, if the data has `removed` or `warranty`.
        """
        frame = pd.DataFrame({"lower": self.lower, "upper": self.upper, "count": self.count, "entry": self.entry})
        if self.removed is not None:
            frame[REMOVED_COLUMN] = self.removed
        if self.warranty is not None:
            frame[WARRANTY_COLUMN] = self.warranty
        return frame if self.columns is None else pd.concat([frame, self.columns], axis=1)

    def _headline(self) -> dict[str, object]:
        return {"units": self.n_units, "failures": self.n_failures, "survivors": self.n_survivors}

    def _caption(self) -> str:
        unit = f" Times in {self.unit}." if self.unit else ""
        account = self.note or f"Units: {self.n_units}, of which {self.n_failures} failed.{unit}"
        return " ".join([account, *map(str, self.doubts)])


def with_file_rows(data: Data, rows: NDArray[np.int64] | None) -> Data:
    """Record, in data that has just been made, the number that each of its rows has in the file."""
    vars(data)["_file_rows"] = rows
    return data


def row_number(data: LifeData, position: int | np.integer[Any]) -> int:
    """Return the number by which a message names a row: that in its file, or else its position."""
    return int(position if data._file_rows is None else data._file_rows[position])


def removed_rows(data: LifeData) -> NDArray[np.bool_]:
    """Tell for each row whether it holds suspensions that were taken out of service."""
    return np.zeros(len(data.lower), dtype=bool) if data.removed is None else data.removed


def rows_in_service(data: LifeData) -> NDArray[np.bool_]:
    """Tell for each row whether it holds units that are still in service."""
    return np.asarray((data.upper == np.inf) & (data.count > 0) & ~removed_rows(data))


# The reader belongs to the application, which the core may not import. So relkit/__init__.py sets this hook.
read_frame: "Callable[[pd.DataFrame, Sequence[str]], LifeData]"


def as_life_data(data: Any, *, used: Iterable[Any] = ()) -> LifeData:
    """Take LifeData, a DataFrame, SciPy's CensoredData, or a sequence of failure times.

    A DataFrame is read as `rk.read` would. `used` names the columns for which the caller has a role of its own.
    """
    if isinstance(data, LifeData):
        return data
    if isinstance(data, str | os.PathLike):
        raise DataError(f"data is {data!r}. If that names a file, read it first with rk.read.")
    if isinstance(data, Result):
        remedy = "Give the lifetimes, its .data." if hasattr(data, "data") else "Give the lifetimes."
        raise DataError(f"data is a {type(data).__name__} result. {remedy}")
    if hasattr(data, "columns"):
        if not isinstance(data, pd.DataFrame):
            raise DataError("data is a table, but not one of pandas. Convert it, or give one column of failure times.")
        return read_frame(data, [name for name in used if isinstance(name, str)])  # noqa: F821
    if type(data).__name__ != "CensoredData":  # by name, since scipy.stats is slow to import
        return LifeData(_as_column(checks.ages(data, "data"), "data"))
    exact, left, right = (checks.ages(getattr(data, f"_{kind}"), kind) for kind in ("uncensored", "left", "right"))
    lower = np.concatenate([exact, np.zeros(len(left)), right, data._interval[:, 0]])
    upper = np.concatenate([exact, left, np.full(len(right), np.inf), data._interval[:, 1]])
    return LifeData.from_intervals(lower, upper)
