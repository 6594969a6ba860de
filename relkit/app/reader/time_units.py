"""The times of a table, in one unit."""

import re

import numpy as np

from relkit.app.reader import dates
from relkit.app.reader.cells import Column
from relkit.app.reader.errors import bad_value
from relkit.app.reader.numbers import DURATION
from relkit.app.reader.reading import Reading
from relkit.app.reader.words import UNITS, plain, shown, split_unit, word_list
from relkit.data.units import HOURS
from relkit.errors import DataError
from relkit.messages import Advice, Option
from relkit.numerics import Array

_UNIT_HEADERS = word_list("unit_headers")
NO_TIME = "is not a time. Fill it in or delete the row"


class Clock:
    """Reads the times of a table in one unit."""

    def __init__(self, table: Reading) -> None:
        self._table = table
        self.unit: str = table.options["unit"] or ""
        self._unit_in_file = ""  # the known unit of the last column that had one

    def read(self, column: Column, *, blanks: bool = False, endless: bool = False) -> Array:
        """Return times from 0 up, with NaN for a blank. `blanks` allows blanks, and `endless` allows infinity."""
        if dates.holds_dates(column):
            template = "Name two columns of dates with {start} and {end}."
            advice = Advice("name_dates", template, start=Option("start"), end=Option("end"))
            raise DataError(f"There are dates in {column.label}.", advice)
        self._refuse_mixed_unit_column()
        values, cell_unit = self._table.numbers.times(column)
        header_unit = split_unit(column.header)[1]
        if cell_unit == DURATION:
            values = self._from_durations(column, values, header_unit)
        else:
            self._adopt(cell_unit or header_unit)
        column.require(blanks | ~np.isnan(values), NO_TIME)
        column.require(~(values < 0) & (endless | ~np.isinf(values)), "is not a finite time, 0 or more")
        return values

    def _refuse_mixed_unit_column(self) -> None:
        """Refuse a table with a column that gives each row's unit of time, if those units differ."""
        for column in self._table.free:
            if plain(column.header) in _UNIT_HEADERS:
                units = column.vocabulary()
                if units <= UNITS and len(set(map(_unit_key, units))) > 1:
                    raise DataError(f"The times are in several units, as {column.label} shows. Use one unit.")

    def _from_durations(self, column: Column, hours: Array, header_unit: str) -> Array:
        """Convert durations from hours to the unit that was given, or else to that of the header."""
        header_suggests_minutes = re.match("m+:s|м+:с", header_unit.lower()) or HOURS.get(plain(header_unit), 1) < 1
        if header_suggests_minutes:
            unambiguous = [cell.count(":") != 1 for cell in column.cells]
            column.require(unambiguous, "may be minutes and seconds. Write it as hours:minutes:seconds")
        if not self.unit:
            self.unit = header_unit if plain(header_unit) in HOURS and ":" not in header_unit else "h"
        times = hours / self.hours()
        self._table.notes.append(f"Durations in {column.label} were read as hours:minutes[:seconds].")
        return times

    def _adopt(self, unit: str) -> None:
        """Take the unit written in a column as the label of the times, unless the user or another column gave one."""
        if not UNITS.intersection(plain(unit).split()):  # an unknown unit, or only a remark in brackets
            self.unit = self.unit or unit
            return
        if not self._unit_in_file:
            self.unit = self._table.options["unit"] or unit
        elif _unit_key(plain(unit)) != _unit_key(plain(self._unit_in_file)):
            raise DataError(f"The times are in both {shown(self._unit_in_file)} and {shown(unit)}. Use one unit.")
        self._unit_in_file = unit

    def hours(self) -> float:
        """Return the hours in the unit, into which dates and durations are converted."""
        if plain(self.unit) not in HOURS:
            raise bad_value("unit", self.unit, "dates and durations need a unit such as 'h' or 'days'")
        return HOURS[plain(self.unit)]


def _unit_key(word: str) -> float | str:
    """Return a value that is equal for all spellings of one unit of time."""
    return HOURS.get(word, word)
