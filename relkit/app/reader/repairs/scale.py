"""The scale of a log's times: dates, which are held as seconds, or ages and meter readings."""

import numpy as np

from relkit.app.reader import dates
from relkit.app.reader.cells import Column
from relkit.app.reader.errors import bad_value
from relkit.app.reader.repairs.log import Log, without_words
from relkit.app.reader.repairs.roles import is_date, is_number
from relkit.app.reader.time_units import Clock
from relkit.errors import DataError
from relkit.messages import Advice, Option
from relkit.numerics import Array

_MOMENTS = ("start", "entry", "end", "as_of")
_SECONDS_IN_HOUR = 3600


class Scale:
    """The time of each row, and the moments that columns and keywords give, all on one scale."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._clock = Clock(log.table)
        self.dated = dates.holds_dates(log.when)
        columns = {"time": log.when} | {key: column for key in _MOMENTS if (column := self._column(key))}
        columns = {key: without_words(column) for key, column in columns.items()}
        self._entry_is_age = "entry" in columns and self.dated and not dates.holds_dates(columns["entry"])
        self._values = self._read_dates(columns) if self.dated else self._read_ages(columns)
        self.time = self._values["time"]

    def _column(self, key: str) -> Column | None:
        """Return the column that gives a moment, or one that repeats the keyword's value."""
        table = self._log.table
        value = table.options[key]
        if key in table.use or value is None or key == "end":
            return table.use.get(key)
        if is_date(value) and not self.dated:
            advice = Advice(
                "give_age_or_end", "Give an age, or name a column of dates with {time}.", time=Option("time")
            )
            raise bad_value(key, value, f"{self._log.when.label} holds ages", advice)
        if is_date(value) or (is_number(value) and (key == "entry" or not self.dated)):
            cells = np.full(self._log.size, str(value), dtype=object)
            return Column("", 0, cells, np.full(self._log.size, is_number(value)), self._log.rows)
        if key == "as_of" and value != "last" and table.use.get("end") not in table.called(value):
            allowed = "a date such as 2024-06-30" if self.dated else "an age"
            raise bad_value(key, value, f"it must be {allowed}, 'last' or a column")
        return None

    def _read_ages(self, columns: dict[str, Column]) -> dict[str, Array]:
        return {key: self._clock.read(column, blanks=True) for key, column in columns.items()}

    def _read_dates(self, columns: dict[str, Column]) -> dict[str, Array]:
        table = self._log.table
        self._clock.unit = self._clock.unit or "days"
        found = {}
        if self._entry_is_age:
            found["entry"] = table.numbers.read(columns.pop("entry")) * _SECONDS_IN_HOUR * self._clock.hours()
        for key, column in columns.items():
            if not column.number:
                self._check_date(key, column)
        read = dates.seconds(list(columns.values()), table.options["dayfirst"], table.notes)
        return found | dict(zip(columns, read, strict=True))

    def _check_date(self, key: str, column: Column) -> None:
        """Refuse a keyword's date that exists in neither order of day and month."""
        for dayfirst in (True, False):
            try:
                dates.seconds([column.part(slice(1))], dayfirst, [])
            except DataError:
                continue
            return
        raise bad_value(key, column.cells[0], "that is not a valid date")

    @property
    def unit(self) -> str:
        """The unit of the ages."""
        return self._clock.unit

    def moment(self, key: str, start: Array | float = 0) -> Array:
        """Return what a keyword or its column gives for each row, or NaN. An age beside dates counts from `start`."""
        values = self._values.get(key, np.full(self._log.size, np.nan))
        return values + start if key == "entry" and self._entry_is_age else values

    def age(self, moments: Array, start: Array) -> Array:
        """Return the ages at some moments."""
        return (moments - start) / (_SECONDS_IN_HOUR * self._clock.hours() if self.dated else 1)

    def written(self, moment: float) -> str | float:
        """Return a moment as the value of a keyword. A date is rounded up."""
        return dates.day(moment) if self.dated else moment

    def round_dates_before(self, time: Array) -> list[str]:
        """Return the dates on which a log may have begun: the first of the year and of the month of its first row."""
        times = time[self._log.kept & ~self._log.starts]
        if not self.dated or not len(times):
            return []
        first = np.datetime64(int(times.min()), "s")
        return list(dict.fromkeys(str(first.astype(f"datetime64[{unit}]").astype("datetime64[D]")) for unit in "YM"))

    def round_dates_after(self, moment: float) -> list[str]:
        """Return the last days of the month and of the year of a moment, if they are later."""
        if not self.dated:
            return []
        day = np.datetime64(dates.day(moment))
        ends = ((day.astype(f"datetime64[{unit}]") + 1).astype("datetime64[D]") - 1 for unit in "MY")
        return list(dict.fromkeys(str(end) for end in ends if end > day))
