"""Renewals at every parameter draw, from an accurate calculation at a few of them.

1. Each draw's cumulative hazard H is tabulated once, and log H is interpolated linearly in log t. That is exact for a
   Weibull distribution.
2. A rough calculation of the expected total puts all the draws in order.
3. They are cut into strata in that order, and the middle draw of each is calculated accurately. The strata are
   narrowest in the tails, where the prediction bounds are decided.
4. Every other draw's cumulants are interpolated between those, as a function of its rough total.

This is relkit's own heuristic. tests/inference/test_forecast_counts.py compares it with the calculation at every draw.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from relkit.distributions import Law
from relkit.inference.forecast.fleet import Fleet
from relkit.inference.forecast.grid import RenewalGrid
from relkit.inference.forecast.renewal import rough_total
from relkit.numerics import Array

_GEOMETRIC_KNOTS = np.append(np.geomspace(1e-9, 1e-3, 4, endpoint=False), np.geomspace(1e-3, 1, 14))  # in spans
_EVEN_KNOTS = np.linspace(0, 1, 13)[1:]  # as fractions of the greatest age reached
_OVERHANG = 1.25  # the grids reach a little past the longest span
_HAZARD_RANGE = 1e-100, 1e100  # keeps log H finite

_NO_FAILURES = 1e-12
_ROUGH_GROUPS = 4  # for every 32 cells of the accurate grid, since a narrow distribution needs more
_MOST_ROUGH_GROUPS = 12
_ROUGH_CELLS = 16, 384  # the fewest, and the most for all the groups together
_STRATA = 32, 192  # the fewest and the most
_STRATA_TIMES_POINTS = 20_000  # within that range, strata times groups times cells is about this


class HazardTable(NamedTuple):
    """The log of the cumulative hazard, with a row for each distribution and a column for each log time."""

    log_times: Array
    log_hazards: Array

    @classmethod
    def of(cls, law: Law, fleet: Fleet, grid: RenewalGrid) -> Self:
        """Tabulate a distribution or its draws. The knots include each group's age now and at the end of its span."""
        longest = min(fleet.span.max(), fleet.replace_at)
        ends = fleet.age + fleet.span
        if fleet.replace_at < np.inf:
            ends = ends % fleet.replace_at
        last = min(np.max(fleet.age + _OVERHANG * fleet.span), fleet.replace_at)
        times = np.concatenate([fleet.age, ends, longest * _GEOMETRIC_KNOTS, last * _EVEN_KNOTS, grid.quantiles])
        times = times[(times > 0) & (times <= last)]
        log_times, distinct = np.unique(np.log(times), return_index=True)
        return cls(log_times, np.log(np.clip(-np.atleast_2d(law.logsf(times[distinct])), *_HAZARD_RANGE)))

    def rows(self, chosen: NDArray[np.intp]) -> Self:
        """Return the table of some of the draws."""
        return type(self)(self.log_times, self.log_hazards[chosen])

    def logsf(self, times: Array) -> Array:
        """Return log R at a row of times, with a row for each distribution."""
        log_times = np.maximum(np.log(times), self.log_times[0])
        left = np.searchsorted(self.log_times[1:-1], log_times, side="right")
        fraction = (log_times - self.log_times[left]) / np.diff(self.log_times)[left]
        values: Array = np.take(np.diff(self.log_hazards), left, axis=1)
        values *= fraction
        values += np.take(self.log_hazards, left, axis=1)
        return np.negative(np.exp(values, out=values), out=values)


class Strata(NamedTuple):
    """The `rough` total at every draw, the draws `chosen` for their strata, and the strata's `sizes`."""

    rough: Array
    chosen: NDArray[np.intp]
    sizes: Array

    @classmethod
    def of(cls, table: HazardTable, fleet: Fleet, grid: RenewalGrid) -> Self:
        """Order the draws in a table, and choose among them."""
        few = fleet.pooled(min(_ROUGH_GROUPS * grid.fewer, _MOST_ROUGH_GROUPS))
        cells = max(_ROUGH_CELLS[0], min(grid.cells // 2, _ROUGH_CELLS[1] // len(few.age)))
        rough = rough_total(table.logsf, fleet, few, grid._replace(cells=cells))
        strata = np.clip(_STRATA_TIMES_POINTS // (grid.cells * len(fleet.age)), *_STRATA)
        edges = np.unique(np.round(len(rough) * np.sin(np.linspace(0, np.pi / 2, strata + 1)) ** 2).astype(int))
        order = np.argsort(rough, kind="stable")
        return cls(rough, order[(edges[:-1] + edges[1:] - 1) // 2], np.diff(edges).astype(float))

    def interpolated(self, cumulants: Array) -> Array:
        """Return the cumulants at every draw, given those at the chosen ones."""
        scale = np.maximum(self.rough, _NO_FAILURES)  # the cumulants are nearly proportional to this
        ratios = cumulants / scale[self.chosen, None]
        return np.column_stack([scale * np.interp(scale, scale[self.chosen], ratio) for ratio in ratios.T])
