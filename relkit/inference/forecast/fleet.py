"""The units whose failures are forecast."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from relkit import checks
from relkit.data.life_data import as_life_data, rows_in_service
from relkit.errors import DataError
from relkit.messages import PythonAdvice
from relkit.numerics import Array, Floats

LogSurvival = Callable[[Array], Floats]  # log R at a row of times; for parameter draws it has a row for each draw

_INSTANT = 1e-4  # pooling treats times below this fraction of the longest span as nearly equal
_LEAST_DEVIATION = 1e-30  # keeps the skewness of a bin with one age at 0
_ROUNDING = 1e-12  # a time that is short of a whole number of intervals by this fraction is taken to reach it


def whole_intervals(time: Floats, interval: float) -> Array:
    """Return floor(time / interval), but so that a time of 0.3 holds three intervals of 0.1."""
    return np.asarray(np.floor(time / interval * (1 + _ROUNDING)))


class Fleet(NamedTuple):
    """Groups of units in order of their present `age`, each with the further `span` of time in which failures count.

    Under age replacement, a unit that reaches the age `replace_at` is replaced although it has not failed.
    """

    age: Array
    units: Array
    span: Array
    replace_at: float = np.inf

    @classmethod
    def of(cls, given: Any, replace_at: float = np.inf) -> Self:
        """Take LifeData's units in service, a list of ages, or a mapping from age to units. Every span is 0."""
        age, units = _ages_and_units(given)
        if age.ndim != 1 or not units.sum():
            raise DataError("fleet must hold at least one unit: a list of ages, or a dict from age to units.")
        distinct, group = np.unique(age, return_inverse=True)
        return cls(distinct, np.bincount(group, units).astype(float), np.zeros(len(distinct)), replace_at)

    def exposed(self, horizon: float, limit: float) -> Self:
        """Set the spans to end at a horizon or at an age limit. A unit of age -2 enters service after a time of 2.

        Units that are `overdue` become new ones, and keep their place in the order.
        """
        start = np.maximum(self.age, 0)
        span = np.minimum(horizon + np.minimum(self.age, 0), limit - start)
        age = np.where(start < self.replace_at, start, 0)
        fleet = self._replace(age=age, span=np.maximum(span, 0))
        return fleet if fleet.planned.any() else fleet._replace(replace_at=np.inf)

    def overdue(self, limit: float) -> float:
        """Return the number of units that are replaced at once, since they have reached the age of replacement."""
        return float(self.units[(self.age >= self.replace_at) & (self.age <= limit)].sum())

    @property
    def planned(self) -> Array:
        """The number of planned replacements in each group's span, its end included, if no unit fails."""
        return whole_intervals(self.age + self.span, self.replace_at)

    def at_risk(self) -> Self:
        """Return the groups that have units and a span."""
        return self.where((self.units > 0) & (self.span > 0))

    def where(self, kept: NDArray[np.bool_]) -> Self:
        """Return some of the groups."""
        return self._replace(age=self.age[kept], units=self.units[kept], span=self.span[kept])

    def failure_probabilities(self, logsf: LogSurvival) -> Array:
        """Return p = 1 - R(age + span) / R(age), with a row for each draw and a column for each group."""
        return self.first_failure_cdf(logsf, self.span[:, None])[..., 0]

    def first_failure_cdf(self, logsf: LogSurvival, times: Array) -> Array:
        """Return the CDF of each group's remaining life, in shape (draws, groups, times)."""
        ages = self.age[:, None] + times
        log_now = np.where(self.age > 0, np.atleast_2d(logsf(self.age)), 0)  # a negative lifetime fails at once
        values: Array = np.reshape(logsf(ages.ravel()), (-1, *ages.shape)) - log_now[..., None]
        np.negative(np.expm1(values, out=values), out=values)  # in place, since a forecast spends most of its time here
        np.fmin(values, 1, out=values)  # under a draw with R(age) = 0 the value is NaN, and the unit fails at once too
        return np.maximum(values, 0, out=values)

    def pooled(self, groups: int) -> Self:
        """Return a fleet of about so many groups at most, over which a smooth function has nearly the same sum.

        Neighbouring groups are put into bins, and each bin is replaced by the two-point Gauss rule for its units. With
        the mean m, standard deviation s and skewness g of their ages, the two new groups have the ages

            m + s z,    where z = g / 2 +- sqrt(1 + g^2 / 4),

        and the fractions 1 / (1 + z^2) of the units, which need not be whole numbers. The sum of a cubic is then exact.
        In a bin the age and the span lie on a straight line, so the rule is applied to the distance along that line.
        """
        fleet = self if self.units.all() else self.where(self.units > 0)
        if len(fleet.age) <= groups:
            return fleet
        distance = _path_length(fleet.age, fleet.span)
        bins = fleet._bins(groups // 2, distance)
        first = np.flatnonzero(np.diff(bins, prepend=-1))
        units = np.add.reduceat(fleet.units, first)

        def mean(values: Array) -> Array:
            return np.asarray(np.add.reduceat(fleet.units * values, first) / units, dtype=float)

        last = np.append(first[1:], len(bins)) - 1
        width = distance[last] - distance[first]
        place = (distance - distance[first][bins]) / np.where(width > 0, width, 1)[bins]  # from 0 to 1 in each bin
        centre = mean(place)
        offset = place - centre[bins]
        deviation = np.maximum(np.sqrt(mean(offset * offset)), _LEAST_DEVIATION)
        half_skewness = mean(offset * offset * offset) / deviation**3 / 2
        z = np.exp(np.arcsinh(half_skewness)[:, None] * [-1, 1]) * [-1, 1]
        nodes = np.clip(centre[:, None] + deviation[:, None] * z, 0, 1)
        shares = np.where(width[:, None] > 0, 1 / (1 + z * z), [1, 0])

        def at_nodes(values: Array) -> Array:
            return np.ravel(values[first, None] + nodes * (values[last] - values[first])[:, None])

        pooled = fleet._replace(
            age=at_nodes(fleet.age), units=np.ravel(units[:, None] * shares), span=at_nodes(fleet.span)
        )
        return pooled.where(pooled.units > 0)

    def _bins(self, bins: int, distance: Array) -> NDArray[np.intp]:
        """Number the bins of neighbouring groups, from 0.

        The bins are equally wide on the mean of four scales: the groups' ranks, their units, the `distance` in time,
        and that in log time. So old units are kept apart, and so are the young ones, whose hazard may change fastest.
        This is relkit's own heuristic, tested in tests/inference/test_forecast_counts.py.
        """
        instant = _INSTANT * (self.span.max() or np.ptp(self.age) or 1)
        scales = [
            np.arange(len(self.age)),
            np.cumsum(self.units) - self.units / 2,
            distance,
            _path_length(np.arcsinh(self.age / instant), np.arcsinh(self.span / instant)),
        ]
        position = sum((scale / (len(scales) * scale[-1] or 1) for scale in scales), np.zeros(1))
        number = np.minimum((position * bins).astype(int), bins - 1)
        # The line of ages and spans has corners where units enter service, and where they reach the limit.
        corners = np.diff(self.age > 0) | np.diff(self.span == self.span.max()) | np.diff(self.span > 0)
        jumps = np.diff(self.planned) != 0  # the count of parts is not continuous there
        return np.append(0, np.cumsum((np.diff(number) > 0) | corners | jumps))


def _path_length(x: Array, y: Array) -> Array:
    """Return the distance from the first point to each point, by way of those between them."""
    return np.append(0, np.cumsum(np.abs(np.diff(x)) + np.abs(np.diff(y))))


def _ages_and_units(given: Any) -> tuple[Array, Array]:
    if hasattr(given, "columns"):  # LifeData or a DataFrame
        given = as_life_data(given)
        running = rows_in_service(given)
        if not running.any():
            raise DataError(
                "No unit in the data is still running.",
                "Every suspension was removed from service." if given.n_survivors else "",
                PythonAdvice("give_fleet", "Give the ages of the units in service as fleet."),
            )
        return given.lower[running], given.count[running].astype(float)
    if isinstance(given, Mapping):
        age = checks.finite(list(given), "fleet")
        units = checks.ages(list(given.values()), "fleet's units")
        checks.require(units % 1 == 0, units, "fleet's units", "it must be a whole number")
        return age, units
    age = checks.finite(given, "fleet")
    if not age.ndim:
        raise DataError(f"fleet is one number. Write {{0: {age:g}}} for new units, or [{age:g}] for one of that age.")
    return age, np.ones(len(age))
