"""Readings of degradation: their validation, their increments, and the origin from which a lifetime is counted.

The model is the Wiener process dx = a dt + b dW, with rate a and diffusion b.
"""

from dataclasses import dataclass
from functools import cached_property
from math import isfinite
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from relkit.errors import DataError
from relkit.numerics import Array, Floats

SIGNIFICANCE = 0.01  # a p-value below this rejects a simpler model, such as one rate for all units
_COLUMNS = ["unit", "time", "value"]
_ROUNDING = 1e-20  # a sum of squares below this fraction of the total is rounding error
_LEAST_DISTANCE = 1e-6  # as a fraction of the distance that was read


class Origin(NamedTuple):
    """The point from which a lifetime is counted.

    If no unit was read at time 0, the degradation before the first readings must be added to `distance`. At a known
    rate a it is normal, with mean a `delay` and variance b^2 `variance`.
    """

    distance: float  # to the limit
    delay: float = 0.0  # the mean time of the first readings, if none is at time 0
    variance: float = 0.0
    is_known: bool = False  # whether all readings at time 0 are equal, as an exact interval requires
    note: str = ""
    duration: float = 0.0  # for the remaining life of one unit: how long it was observed,
    change: float = 0.0  # and how far it moved towards the limit in that time
    unit: int | None = None  # its number, in the order of the units' first readings

    def keep_positive(self, distance: Floats) -> Floats:
        """Raise any draws of the distance that are not above 0, where no distribution exists."""
        return np.maximum(distance, _LEAST_DISTANCE * self.distance)


def refuse_rows(table: pd.DataFrame, bad: Any, column: str, rule: str) -> None:
    """If any row is bad, name the first by its label in the user's table, and the rule that it breaks."""
    if np.any(bad):
        k = int(np.argmax(np.asarray(bad)))
        raise DataError(f"{_place(table, k)} has {column} {table[column].tolist()[k]!r}, but {rule}.")


def _is_from_file(table: pd.DataFrame) -> bool:
    """Tell whether `rk.read` made a table. Its row labels are then not the numbers that the user sees in the file."""
    return "note" in table.attrs


def _place(table: pd.DataFrame, position: int) -> str:
    if _is_from_file(table):
        return f"The reading of unit {table.unit.tolist()[position]!r} at time {table.time.iloc[position]:.12g}"
    return f"Row {table.index[position]} of readings"


def _is_finite_number(cell: object) -> bool:
    return isinstance(cell, Real) and not isinstance(cell, bool) and isfinite(cell)


def checked_readings(readings: object) -> pd.DataFrame:
    """Return the readings in order of time, under their own row labels. A row given twice counts once."""
    if not isinstance(readings, pd.DataFrame):
        raise DataError(f"readings must be a DataFrame of unit, time and value, not a {type(readings).__name__}.")
    for name in _COLUMNS:
        if list(readings.columns).count(name) != 1:
            raise DataError(f"readings needs one column named {name!r}. Its columns are {list(readings.columns)}.")
    table = readings[_COLUMNS]
    if table.empty:
        raise DataError("readings has no rows.")
    is_scalar = np.array([pd.api.types.is_scalar(unit) for unit in table.unit.tolist()])
    refuse_rows(table, table.unit.isna() | ~is_scalar, "unit", "each reading must name its unit")
    for name in ("time", "value"):
        bad = [not _is_finite_number(cell) for cell in table[name].tolist()]
        refuse_rows(table, bad, name, "it must be a finite number")
    table = table.astype({"unit": object, "time": float, "value": float})
    refuse_rows(table, table.time < 0, "time", "it must be 0 or more")
    table = table.drop_duplicates()
    conflicts = table.duplicated(["unit", "time"])
    if conflicts.any():
        unit, time, _ = table[conflicts].iloc[0]
        earlier_row = table.index[(table.unit == unit) & (table.time == time)][0]
        earlier = "another row" if _is_from_file(table) else f"row {earlier_row}"
        rule = f"{earlier} gives unit {unit!r} another value at the same time, {time:.12g}"
        refuse_rows(table, conflicts, "value", rule)
    return table.sort_values("time", kind="stable")


def origin_of_new_unit(first_readings: pd.DataFrame, limit: float, sign: float) -> Origin:
    """Start from the mean reading at time 0 or, if there is none, extrapolate the first readings back to time 0.

    `sign` is 1 if the paths rise to the limit, and -1 if they fall.
    """
    at_zero = first_readings.value[first_readings.time == 0]
    if at_zero.empty:
        delay = float(first_readings.time.mean())
        note = "The starting value is extrapolated back to time 0 from the first readings."
        return Origin(sign * (limit - first_readings.value.mean()), delay, delay / len(first_readings), note=note)
    is_known = at_zero.nunique() == 1
    note = "" if is_known else f"It is for a unit that starts at the mean, {at_zero.mean():.6g}."
    return Origin(sign * (limit - at_zero.mean()), is_known=is_known, note=note)


def start_weights(first_readings: pd.DataFrame) -> Array:
    """Return the weight of each unit's first reading in the starting value of `origin_of_new_unit`.

    Several equal readings at time 0 cannot have measurement error. They give a known start, and the weights are all 0.
    """
    at_zero = first_readings.time.to_numpy() == 0
    if at_zero.sum() > 1 and first_readings.value[at_zero].nunique() == 1:
        return np.zeros(len(at_zero))
    is_used = at_zero if at_zero.any() else ~at_zero
    weights: Array = is_used / is_used.sum()
    return weights


def f_test(explained: float, terms: int, residual: float, degrees_of_freedom: int) -> float:
    """Return the p-value of F = (explained / terms) / (residual / degrees_of_freedom), or NaN if it has none."""
    if terms < 1 or degrees_of_freedom < 1 or explained + residual == 0:
        return np.nan
    residual = max(residual, 0)
    return float(special.betainc(degrees_of_freedom / 2, terms / 2, residual / (residual + explained)))


@dataclass(frozen=True, eq=False)
class Increments:
    """Each step from one reading of a unit to its next: the unit's number, the step's middle time, dt and dx.

    The increments are independent, and dx is normal with mean a dt and variance b^2 dt. So the estimates and the tests
    are those of a linear regression through the origin, with weights 1 / dt.
    """

    unit: NDArray[np.intp]
    midpoint: Array
    dt: Array
    dx: Array

    @classmethod
    def of(cls, table: pd.DataFrame) -> Self:
        """Take the increments of checked readings."""
        units = pd.factorize(table.unit)[0]
        order = np.argsort(units, kind="stable")
        units = units[order]
        time = table.time.to_numpy()[order]
        value = table.value.to_numpy()[order]
        same_unit = np.diff(units) == 0
        dt = np.diff(time)[same_unit]
        dx = np.diff(value)[same_unit]
        return cls(pd.factorize(units[1:][same_unit])[0], time[1:][same_unit] - dt / 2, dt, dx)

    def __len__(self) -> int:
        return len(self.dt)

    @cached_property
    def rate(self) -> float:
        """The estimate of a common rate, sum(dx) / sum(dt)."""
        return float(self.dx.sum() / self.dt.sum())

    @cached_property
    def total_squares(self) -> float:
        """The sum of (dx - rate dt)^2 / dt."""
        return float(np.sum((self.dx - self.rate * self.dt) ** 2 / self.dt))

    @cached_property
    def durations(self) -> Array:
        """The time over which each unit was read."""
        return np.asarray(np.bincount(self.unit, self.dt), float)

    @cached_property
    def unit_rates(self) -> Array:
        """Each unit's own mean rate."""
        return np.bincount(self.unit, self.dx) / self.durations

    @cached_property
    def residuals(self) -> Array:
        """Each dx, less its expectation at the unit's own rate."""
        return self.dx - self.unit_rates[self.unit] * self.dt

    @cached_property
    def within_squares(self) -> float:
        """The same sum of squares, about each unit's own rate."""
        return float(np.sum(self.residuals**2 / self.dt))

    @cached_property
    def _between_squares(self) -> float:
        return float(self.durations @ (self.unit_rates - self.rate) ** 2)

    @cached_property
    def rounding_squares(self) -> float:
        """The largest sum of squares that cannot be told from 0."""
        return float(_ROUNDING * np.sum(self.dx**2 / self.dt))

    @property
    def are_straight(self) -> bool:
        """Whether each unit's readings lie on a straight line, to within rounding error."""
        return self.within_squares <= self.rounding_squares

    def same_rate_p(self) -> float:
        """Return the p-value of the F test of one rate against a rate for each unit."""
        units = len(self.durations)
        return f_test(self._between_squares, units - 1, self.within_squares, len(self) - units)

    def steady_rate_p(self) -> float:
        """Return the p-value of the F test of a constant rate for each unit against rates with one linear trend."""
        degrees_of_freedom = len(self) - len(self.durations)
        if not degrees_of_freedom or self.within_squares <= _ROUNDING * self._between_squares:
            return np.nan
        mean_times = np.bincount(self.unit, self.dt * self.midpoint) / self.durations
        centred_times = self.midpoint - mean_times[self.unit]
        trend_squares = float((self.residuals @ centred_times) ** 2 / (self.dt @ centred_times**2))
        return f_test(trend_squares, 1, self.within_squares - trend_squares, degrees_of_freedom - 1)
