"""Labels of periods, such as "Jan 2024", "2024-W05", "Q3" or "Month 2", as numbers that count the periods."""

import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from relkit.app.reader import dates
from relkit.app.reader.cells import Column
from relkit.app.reader.words import MONTH, plain, word_list
from relkit.errors import DataError

Whole: TypeAlias = NDArray[np.int64]
_DAYS = {"days": 1, "weeks": 7, "months": 28, "quarters": 89, "years": 365}  # in the shortest period of each unit
_PER_YEAR = {"weeks": 52, "months": 12, "quarters": 4}
_UNIT = {word: unit for unit in _DAYS for word in word_list(f"period_{unit}")}
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_YEARS = range(1950, 2100)
_LONGEST_LABEL = 60
_EPOCH = date(1970, 1, 1).toordinal()


class Period(NamedTuple):
    """What one label says."""

    form: str  # "date"; "dated" (Jan 2024); "named" (Jan); or "numbered" (Month 1), which may also be an age
    unit: str  # "" if the label does not say
    number: int
    stem: str  # its other words


class Periods(NamedTuple):
    """A series of labels of one form. Their numbers differ by 1 from one period to the next."""

    form: str
    unit: str
    numbers: Whole

    @property
    def cycle(self) -> int:
        """The number of periods after which the labels repeat, or 0 if they never do."""
        return 0 if self.form == "dated" else _PER_YEAR.get(self.unit, 0)

    def unwrapped(self) -> Whole:
        """Return the numbers, continued over each turn of the year in the direction that spans fewer periods."""
        steps = np.diff(self.numbers)
        if not self.cycle or (steps >= 0).all() or self.numbers.max() > self.cycle + 1:
            return self.numbers
        cycle = max(self.cycle, self.numbers.max())  # a year may have a week 53
        forward, backward = steps % cycle, -(-steps % cycle)
        shorter = forward if forward.sum() <= -backward.sum() else backward
        return np.cumsum([self.numbers[0], *shorter])


def unit_in(text: str) -> str:
    """Return the unit of the periods that a header such as "Ship week" names, or ""."""
    return next((_UNIT[word] for word in plain(text).split() if word in _UNIT and len(word) > 2), "")


@lru_cache(maxsize=4096)
def parse(label: str) -> Period | None:
    """Return the period that a label names, if it names one.

    >>> parse("Returns, Feb 2024").number - parse("дек.23").number, parse("Q3")
    (2, Period(form='numbered', unit='quarters', number=3, stem=''))
    """
    if len(label) > _LONGEST_LABEL or re.fullmatch(r"-.*|\d{1,3}[.,]\d{1,3}|.*%.*", label):
        return None
    if dates.is_date(label):
        return Period("date", "", 0, "")
    tokens = re.findall(r"[0-9]+|[^\W\d_]+", plain(label))
    unit = _shortest_unit(tokens)
    if unit == "quarters":
        tokens = [_ROMAN.get(token, token) for token in tokens]
    numbers = [token for token in tokens if token.isdecimal()]
    months = [MONTH[token] for token in tokens if token in MONTH]
    stem = " ".join(token for token in tokens if token not in (*numbers, *MONTH, *_UNIT, *word_list("ordinal_endings")))
    found = _from_month(months, numbers) if months else _from_numbers(label, numbers, unit)
    return Period(*found, stem) if found else None


def _shortest_unit(words: list[str]) -> str:
    return min((_UNIT[word] for word in words if word in _UNIT), key=_DAYS.__getitem__, default="")


def _from_month(months: list[int], numbers: list[str]) -> tuple[str, str, int] | None:
    if len(months) > 1 or len(numbers) > 1:
        return None
    if numbers and len(numbers[0]) in (2, 4):
        return "dated", "months", 12 * _year(numbers[0]) + months[0]
    return "named", "months", months[0]


def _from_numbers(label: str, numbers: list[str], unit: str) -> tuple[str, str, int] | None:
    if len(numbers) == 1 and len(numbers[0]) == 6:  # 202401
        numbers = [numbers[0][:4], numbers[0][4:]]
    if len(numbers) == 1:
        number = int(numbers[0])
        if number in _YEARS and unit in ("", "years"):
            return "dated", "years", number
        return ("numbered", unit, number) if len(numbers[0]) < 5 else None
    if len(numbers) != 2:
        return None
    place, year = sorted(numbers, key=len)
    if len(year) == 4 or unit == "quarters" or "/" in label:
        return _in_year(_year(year), int(place), "months" if unit in ("", "years") else unit)
    is_range = int(numbers[0]) < int(numbers[1]) < _YEARS.start  # of ages, as "4-6 months" is
    return ("numbered", unit, int(numbers[1])) if is_range else None


def _year(digits: str) -> int:
    return int(digits) + 2000 if len(digits) == 2 else int(digits)


def _in_year(year: int, place: int, unit: str) -> tuple[str, str, int] | None:
    if year not in _YEARS or unit == "days":
        return None
    if unit == "weeks" and 1 <= place <= 53:
        return "dated", unit, _number(date.fromisocalendar(year, 1, 1), unit) + place - 1
    return ("dated", unit, year * _PER_YEAR[unit] + place) if 1 <= place <= _PER_YEAR[unit] else None


def _number(day: date, unit: str) -> int:
    """Return the number of the period that holds a day. Weeks start on Monday."""
    if unit in ("days", "weeks"):
        return (day.toordinal() - 1) // _DAYS[unit]
    if unit == "years":
        return day.year
    return day.year * _PER_YEAR[unit] + 1 + (day.month - 1) * _PER_YEAR[unit] // 12


def read(labels: Sequence[str], dayfirst: bool | None = None, unit: str = "") -> Periods | None:
    """Return the periods of some labels, if all have one form. Dates count in `unit`, or else in their own spacing."""
    found = []
    for label in labels:
        if (period := parse(label)) is None:
            return None
        found.append(period)
    if len({(period.form, period.unit) for period in found}) != 1:
        return None
    stems = {period.stem for period in found}
    if found[0].unit in ("", "years") and len(stems) > 1 and all(stems):  # unknown months, as in "ene-23"
        return None
    if found[0].form == "date":
        return _from_dates(labels, dayfirst, unit)
    numbers = np.array([period.number for period in found])
    if found[0][:2] == ("dated", "months") and not any(map(_names_months, labels)):
        return _parts_of_years(numbers, has_prefix=all(stems))
    return Periods(found[0].form, found[0].unit, numbers)


def _names_months(label: str) -> bool:
    words = re.findall(r"[^\W\d_]+", plain(label))
    return any(word in MONTH or _UNIT.get(word) == "months" for word in words)


def _parts_of_years(numbers: Whole, *, has_prefix: bool) -> Periods | None:
    """Tell what labels such as "T3 2024" or "2024/3" count, given their numbers as months.

    They are quarters if none is above 4, and they have a prefix or go round the year. Half-years are not read.
    """
    year, place = np.divmod(numbers - 1, _PER_YEAR["months"])
    goes_round = np.ptp(year) > 0
    if place.max() >= _PER_YEAR["quarters"] or not (goes_round or (has_prefix and place.max() > 1)):
        return Periods("dated", "months", numbers)
    return Periods("dated", "quarters", year * _PER_YEAR["quarters"] + place + 1) if place.max() > 1 else None


def _from_dates(labels: Sequence[str], dayfirst: bool | None, unit: str) -> Periods | None:
    """Number some dates. 01/02/2024 and 01/03/2024 are a month apart, not a day, unless `dayfirst` says otherwise."""
    column = Column("", 0, np.array(labels, dtype=object), np.zeros(len(labels), bool), np.arange(len(labels)))
    readings: list[NDArray[np.float64]] = []
    for order in (True, False) if dayfirst is None else (dayfirst,):
        try:
            readings.append(np.floor(dates.seconds([column], order, [])[0] / 86400))
        except DataError:
            continue
    if not readings or not np.isfinite(readings).all():
        return None
    days = min(readings, key=_irregularity)
    unit = unit or max((name for name in _DAYS if _DAYS[name] <= _spacing(days)), key=_DAYS.__getitem__)
    return Periods("dated", unit, np.array([_number(date.fromordinal(_EPOCH + int(day)), unit) for day in days]))


def _spacing(days: NDArray[np.float64]) -> float:
    """Return the usual number of days between successive dates: the lower median, or a month for a single date."""
    steps = np.sort(np.diff(np.unique(days)))
    return float(steps[(len(steps) - 1) // 2]) if len(steps) else _DAYS["months"]


def _irregularity(days: NDArray[np.float64]) -> tuple[bool, float]:
    """Rank the readings of dates: daily ones last, and otherwise by the time that they span."""
    return _spacing(days) < _DAYS["weeks"], float(np.ptp(days))


def lags(starts: Periods, ends: Periods) -> Whole | None:
    """Return the periods from each of `starts` to the earliest of `ends`, or None if they cannot be compared."""
    if starts.unit != ends.unit or (starts.unit == "weeks" and starts.form != ends.form):
        return None
    lag: Whole = ends.unwrapped().min() - starts.unwrapped()
    if cycle := starts.cycle or ends.cycle:  # with no year, the first of each lie as close together as they can
        lag -= cycle * ((lag.max() + (cycle - 1) // 2) // cycle)
    return lag


def label(number: int, unit: str) -> str:
    """Write the last day of a dated period."""
    if unit in ("days", "weeks"):
        return str(date.fromordinal((number + 1) * _DAYS[unit]))
    months = 12 * (number + 1) if unit == "years" else number * 12 // _PER_YEAR[unit]
    return str(np.datetime64(months - 12 * 1970, "M").astype("datetime64[D]") - 1)


def heads_chart(row: Sequence[str]) -> bool:
    """Say whether a row holds a name and successive periods, and no other number, as a warranty chart's header does."""
    labels = [cell for cell in row if re.search(r"\d", cell) and "%" not in cell]
    names = [cell for cell in row if re.search(r"[^\W\d]{2}", cell) and cell not in labels]
    found = read(labels) if len(labels) > 2 else None
    if found is None or (np.abs(np.diff(found.numbers)) != 1).mean() > 0.5:
        return False
    return found.form == "dated" or (found.numbers.min() <= 2 and any(map(names_shipments, names)))


def names_shipments(header: str) -> bool:
    """Say whether a header has a word for the units shipped, sold or built."""
    return bool(word_list("shipped").intersection(plain(header).split()))
