"""The stresses of an accelerated life test, and the life-stress relations.

Each relation transforms a stress S to a covariate x, in which the log of the scale is linear:

    arrhenius       x = 1 / (k T)       T is S as an absolute temperature, and k is Boltzmann's constant
    inverse_power   x = -ln S
    log_linear      x = S

The public interface calls a stress a `load`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from relkit import checks
from relkit.data.life_data import LifeData, row_number
from relkit.errors import DataError
from relkit.formatting import listing, significant
from relkit.messages import Advice, Message, Option, PythonAdvice, Words
from relkit.numerics import Array

_BOLTZMANN = 8.617333262e-5  # eV per kelvin
_ABSOLUTE_ZERO = -273.15  # °C
_DIGITS = 12  # enough to show a stress as it was typed, and too few to show rounding error
_FAR = 1 + 1e-9  # widths of the tested range; the margin keeps rounding from raising a warning at exactly one width


class Relation(NamedTuple):
    """The name of a relation's slope, and the values of stress for which the relation is defined, in words."""

    slope: str
    domain: str


RELATIONS = {
    "arrhenius": Relation("activation_energy", "the Arrhenius relation needs a finite temperature above absolute zero"),
    "inverse_power": Relation("exponent", "the inverse power relation needs a finite stress above 0"),
    "log_linear": Relation("slope", "a stress must be a finite number"),
}


class TemperatureScale(NamedTuple):
    """A scale's reading at 0 °C, and the number of its degrees in one degree Celsius."""

    at_zero_celsius: float
    degrees: float


TEMPERATURE_SCALES = {
    "°C": TemperatureScale(0.0, 1.0),
    "K": TemperatureScale(273.15, 1.0),
    "°F": TemperatureScale(32.0, 1.8),
}


class Stress(NamedTuple):
    """A stress variable: the name of its column, its relation, and its unit, which is empty if unknown.

    Values are always given and shown in that unit. Under the Arrhenius relation it is one of `TEMPERATURE_SCALES`,
    and °C if empty. Under the other relations it is only a label.

    >>> Stress("oven", "arrhenius", "K").describe(400), Stress("volts", "inverse_power").describe(12)
    ('400 K', 'volts = 12')
    """

    name: str
    relation: str
    unit: str = ""

    @property
    def lower_limit(self) -> float:
        """The value that the stress must exceed for its relation to be defined."""
        if self.relation == "arrhenius":
            scale = TEMPERATURE_SCALES[self.unit or "°C"]
            return scale.at_zero_celsius + scale.degrees * _ABSOLUTE_ZERO
        return 0.0 if self.relation == "inverse_power" else -np.inf

    def covariate(self, values: Array) -> Array:
        """Return the x in ln(scale) = intercept + slope x."""
        if self.relation == "arrhenius":
            scale = TEMPERATURE_SCALES[self.unit or "°C"]
            celsius = (values - scale.at_zero_celsius) / scale.degrees
            return 1 / (_BOLTZMANN * (celsius - _ABSOLUTE_ZERO))
        return -np.log(values) if self.relation == "inverse_power" else values

    def describe(self, value: float) -> str:
        """Write a value with its unit, or with the column's name if the unit is unknown."""
        number = significant(value, _DIGITS)
        return f"{number} {self.unit}" if self.unit else f"{self.name} = {number}"

    def describe_range(self, lowest: float, highest: float) -> str:
        """Write a range of values in the same way."""
        numbers = f"{significant(lowest, _DIGITS)} to {significant(highest, _DIGITS)}"
        return f"{numbers} {self.unit}" if self.unit else f"{self.name} {numbers}"


class StressLevel(NamedTuple):
    """A value of each stress, as an argument of a message."""

    variables: tuple[Stress, ...]
    values: tuple[float, ...]

    def __str__(self) -> str:
        return listing(stress.describe(value) for stress, value in zip(self.variables, self.values, strict=True))


class StressRange(NamedTuple):
    """The least and greatest tested value of each stress, as an argument of a message."""

    variables: tuple[Stress, ...]
    lowest: tuple[float, ...]
    highest: tuple[float, ...]

    def __str__(self) -> str:
        ranges = zip(self.variables, self.lowest, self.highest, strict=True)
        text = ", ".join(stress.describe_range(low, high) for stress, low, high in ranges)
        return text if len(self.variables) == 1 else f"{text}, in the combinations tested"


def _as_tuple(given: Any) -> tuple[Any, ...]:
    return tuple(given) if isinstance(given, list | tuple) else (given,)


def stress_variables(load: Any, relation: Any) -> list[Stress]:
    """Check and pair the arguments `load` and `relation` of `fit_accelerated`."""
    names = _as_tuple(load)
    relations = _as_tuple(relation)
    if len(names) not in (1, 2):
        raise DataError(
            f"An accelerated test takes one or two columns of stresses, not {len(names)}.",
            PythonAdvice(
                "type_stresses",
                "To type stresses in, give columns={{'load': [...]}} to rk.LifeData.from_intervals.",
            ),
        )
    if len(relations) != len(names):
        raise DataError(f"There must be one relation for each stress: {len(names)} needed, {len(relations)} given.")
    return [
        Stress(name, checks.choice(each, RELATIONS, "relation")) for name, each in zip(names, relations, strict=True)
    ]


def _column(data: LifeData, name: Any) -> "pd.Series[Any]":
    """Return the one column of the data that has a name."""
    known = [] if data.columns is None else list(data.columns.columns)
    if data.columns is None or not isinstance(name, str) or known.count(name) != 1:
        raise DataError(
            f"The stress is given as {name!r}, which must be the name of exactly one column of the data.",
            f"It has {listing(map(repr, known))}." if known else "It has none besides the lifetimes.",
            Advice("name_stress_column", "Name the column with {option}.", option=Option("load")),
        )
    return data.columns[name]


def stress_values(data: LifeData, stress: Stress) -> Array:
    """Return a stress's column as numbers. An error names the first row that the relation cannot take."""
    cells = _column(data, stress.name)
    is_numeric = cells.dtype.kind in "fiu"
    values = np.asarray(pd.to_numeric(cells if is_numeric else cells.astype(str), errors="coerce"), float)
    valid = (values > stress.lower_limit) & (values < np.inf)
    if valid.all():
        return values
    row = int(np.argmin(valid))
    place = f"Row {row_number(data, row)} of the column {stress.name!r}"
    if not np.isnan(values[row]):
        raise DataError(f"{place} is {values[row]:g}, but {RELATIONS[stress.relation].domain}.")
    cell = cells.iloc[row]
    shown = "missing" if pd.isna(cell) is True or not str(cell).strip() else repr(str(cell))
    raise DataError(f"{place} is {shown}, but every row needs a number for its stress.")


@dataclass(frozen=True, eq=False)
class Stresses:
    """The one or two stresses of a test.

    `values` has a row for each row of the data and a column for each stress. `tested` marks the rows with any units.
    """

    variables: tuple[Stress, ...]
    values: Array
    tested: NDArray[np.bool_]

    @classmethod
    def of_data(cls, data: LifeData, variables: Sequence[Stress]) -> Self:
        """Read and check the column of each stress."""
        columns = [stress_values(data, stress) for stress in variables]
        if len({stress.name for stress in variables}) < len(variables):
            raise DataError(f"The column {variables[0].name!r} is named twice, but the two stresses must be different.")
        return cls(tuple(variables), np.stack(columns, 1), data.count > 0)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the columns."""
        return tuple(stress.name for stress in self.variables)

    @property
    def slope_names(self) -> list[str]:
        """The name of each stress's slope. With two stresses it ends in the column's."""
        suffixes = [f"_{name}" for name in self.names] if len(self.variables) == 2 else [""]
        return [RELATIONS[each.relation].slope + suffix for each, suffix in zip(self.variables, suffixes, strict=True)]

    @cached_property
    def levels(self) -> Array:
        """The distinct stress levels that were tested, one a row, in increasing order."""
        return np.unique(self.values[self.tested], axis=0)

    @cached_property
    def level_of_row(self) -> NDArray[np.intp]:
        """The index in `levels` of each row of the data, or -1 for a row with no units."""
        index = np.full(len(self.values), -1)
        index[self.tested] = np.unique(self.values[self.tested], axis=0, return_inverse=True)[1].ravel()
        return index

    @cached_property
    def standardisation(self) -> tuple[Array, Array]:
        """The midpoint and the half-width of the tested range of each covariate. One level has a half-width of 1."""
        halves = self.covariates(self.levels) / 2
        half_width = np.ptp(halves, axis=0)
        return halves.max(0) + halves.min(0), np.where(half_width > 0, half_width, 1.0)

    def covariates(self, values: Array) -> Array:
        """Transform values, which have the stresses along their last axis, by each stress's relation."""
        return np.stack([stress.covariate(values[..., i]) for i, stress in enumerate(self.variables)], -1)

    def design(self, values: Array) -> Array:
        """Return rows of the design matrix: a 1, and then each covariate scaled to run from -1 to 1 over the test."""
        midpoint, half_width = self.standardisation
        standardised = (self.covariates(values) - midpoint) / half_width
        return np.concatenate([np.ones_like(values[..., :1]), standardised], -1)

    def ordered(self, given: Any, argument: str) -> Any:
        """Put stresses that are given by name into the order of the columns. An error names the `argument`."""
        if not isinstance(given, Mapping):
            return given
        if set(given) != set(self.names):
            raise DataError(f"{argument} names {list(given)}, but the fit's stresses are {list(self.names)}.")
        return [given[name] for name in self.names]

    def check(self, given: Any, argument: str) -> Array:
        """Return a value for each stress, from a number, a pair, or a mapping from the columns' names."""
        values = np.atleast_1d(checks.finite(self.ordered(given, argument), argument))
        if values.shape != (len(self.variables),):
            raise DataError(f"{argument} must be one number for {' and one for '.join(map(repr, self.names))}.")
        for stress, value in zip(self.variables, values, strict=True):
            if value <= stress.lower_limit:
                raise DataError(
                    f"The stress {stress.describe(value)} is not possible: {RELATIONS[stress.relation].domain}.",
                    Advice("check_stress", "Check the value of {option}.", option=Option(argument)),
                )
        return values

    def level(self, values: Array) -> StressLevel:
        """Return a value of each stress as a record."""
        return StressLevel(self.variables, tuple(map(float, values)))

    def describe(self, values: Array) -> str:
        """Write a value of each stress for a reader."""
        return str(self.level(values))

    def _distance_outside(self, values: Array) -> float:
        """Return how far a level lies outside the tested range of the covariates, in widths of that range.

        Two stresses are also judged by their sum and their difference, since each can be in range when the pair is not.
        A stress that was tested at one level, with its slope held, has no range to be judged by.
        """
        both_vary = np.count_nonzero(np.ptp(self.levels, axis=0)) == 2
        directions = np.array([[1, 0, 1, 1], [0, 1, 1, -1]]) if both_vary else np.eye(len(self.variables))
        tested = self.design(self.levels)[..., 1:] @ directions
        asked = self.design(values)[..., 1:] @ directions
        outside = np.maximum(tested.min(0) - asked, asked - tested.max(0))
        widths = np.ptp(tested, axis=0)
        return float(np.max(outside[widths > 0] / widths[widths > 0], initial=0))

    def extrapolation_warning(self, values: Array) -> Words:
        """Warn of a level more than one width outside the tested range. That limit is relkit's own rule of thumb."""
        distance = self._distance_outside(values)
        if distance <= _FAR:
            return ""
        return Message(
            "extrapolated_stress",
            "The stress {stress} is far outside the tested range ({tested}), by {distance:.1f} times its width on the "
            "relation's scale. The confidence intervals assume that the relation still holds there, which the data "
            "cannot show.",
            stress=self.level(values),
            tested=StressRange(self.variables, tuple(self.levels.min(0).tolist()), tuple(self.levels.max(0).tolist())),
            distance=distance,
        )
