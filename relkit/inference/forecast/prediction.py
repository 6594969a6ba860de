"""The expected number of failures in a fleet, and the prediction bounds on it, for one horizon.

One distribution is calculated accurately: by a sum over all the ages, and for renewals as in refinement.py. That would
be too slow at every parameter draw, so the draws get pooled ages and a coarse grid. The estimate is then calculated in
both ways, and the difference corrects every draw, as a control variate does. The error that remains is in proportion to
a draw's distance from the estimate, so it is small beside the prediction interval however narrow that is.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from relkit.distributions import Law
from relkit.inference.forecast.counts import Count, bernoulli_cumulants, unit_cumulants
from relkit.inference.forecast.fleet import Fleet, LogSurvival
from relkit.inference.forecast.grid import RenewalGrid
from relkit.inference.forecast.refinement import refined_cumulants
from relkit.inference.forecast.renewal import binomial_moments, renewals
from relkit.inference.forecast.tabulation import quick
from relkit.inference.forecast.thinning import HazardTable, Strata
from relkit.numerics import Array

# At the draws, a fleet with many ages is pooled into about so many groups, and a grid has at most so many cells.
_GROUPS = 64
_RENEWAL_GROUPS = 16
_MOST_CELLS = 2048
_ENDLESS = 1e6  # failures of one socket; only draws with lifetimes too short for any grid have more

# A total with renewals is convolved exactly if its variance is small, since three cumulants may not describe it then.
_SMALL_VARIANCE = 100
_MOST_TERMS = 2_000_000  # draws times groups times cells times failures of a socket
_DEVIATIONS, _MARGIN = 8, 6  # a socket's failures are followed to so many standard deviations, and so many more
_SPARE_TERMS, _MOST_REFINEMENT = 100_000, 8  # up to so many terms the cells are multiplied, by at most this factor


def expected_failures(law: Law, fleet: Fleet, *, renew: bool) -> float:
    """Return the point forecast."""
    fleet = fleet.at_risk()
    if not len(fleet.age):
        return 0.0
    if renew:
        cumulants, _ = refined_cumulants(quick(law), fleet)
        return float(cumulants[0])
    return float(_first_failure_probabilities(law, fleet)[0] @ fleet.units)


def prediction_bounds(
    law: Law, draws: tuple[Sequence[Law], Sequence[Law]], fleet: Fleet, tail: float, side: str, *, renew: bool
) -> tuple[float, float]:
    """Return the lower and upper bounds. One that is not asked for is the least or greatest possible count.

    `law` is the estimate. `draws` holds the sets of parameter draws for the lower bound, and those for the upper.
    """
    fleet = fleet.at_risk()
    greatest = np.inf if renew else fleet.units.sum()
    if not len(fleet.age):
        return 0, greatest if side == "lower" else 0
    control = cache(lambda: _Control.of(quick(law), fleet))
    counts: dict[int, Count] = {}  # as a rule both bounds have the same draws

    def count(laws: Law) -> Count:
        if id(laws) not in counts:
            if not renew:
                counts[id(laws)] = _first_failures(law, laws, fleet)
            elif _is_single(laws):
                counts[id(laws)] = _renewals_given(quick(laws), fleet)
            else:
                counts[id(laws)] = _renewals_at_draws(laws, fleet, control())
        return counts[id(laws)]

    lower = 0 if side == "upper" else _least_quantile([count(laws) for laws in draws[0]], tail)
    upper = greatest if side == "lower" else _greatest_quantile([count(laws) for laws in draws[1]], 1 - tail)
    if upper > _ENDLESS * fleet.units.sum():
        upper = np.inf
    return min(lower, greatest), min(upper, greatest)


def _least_quantile(counts: list[Count], probability: float) -> float:
    """Return the least lower bound. One value of a CDF shows whether the search for its quantile can be skipped."""
    least = np.inf
    for count in sorted(counts, key=lambda count: count.typical):
        if least == np.inf or count.cdf(int(least) - 1) > probability:
            least = min(least, count.ppf(probability, above=True))
    return least


def _greatest_quantile(counts: list[Count], probability: float) -> float:
    """Return the greatest upper bound, in the same way."""
    greatest = 0.0
    for count in sorted(counts, key=lambda count: -count.typical):
        if greatest < np.inf and count.cdf(int(greatest)) < probability:
            greatest = max(greatest, count.ppf(probability))
    return greatest


def _is_single(laws: Law) -> bool:
    return np.size(laws.logsf(np.ones(1))) == 1


def _first_failure_probabilities(law: Law, fleet: Fleet) -> Array:
    return fleet.failure_probabilities((quick(law) if len(fleet.age) > _GROUPS else law).logsf)


def _first_failures(law: Law, laws: Law, fleet: Fleet) -> Count:
    """Return the distribution of the total if failed units are not replaced."""
    if len(fleet.age) <= _GROUPS or _is_single(laws):
        probabilities = _first_failure_probabilities(laws, fleet)
        exact = Count.convolved(probabilities[..., None], fleet.units)
        return exact or Count.matching(*bernoulli_cumulants(probabilities, fleet.units).T)

    def total(distribution: Law, groups: Fleet) -> Array:
        return bernoulli_cumulants(groups.failure_probabilities(distribution.logsf), groups.units)

    pooled, law = fleet.pooled(_GROUPS), quick(law)
    return _corrected(total(laws, pooled), coarse=total(law, pooled)[0], accurate=total(law, fleet)[0])


def _renewals_given(law: Law, fleet: Fleet) -> Count:
    """Return the distribution of the total with renewals, under one distribution."""
    cumulants, grid = refined_cumulants(law, fleet)
    exact = None
    if cumulants[1] < _SMALL_VARIANCE and len(fleet.age) <= _GROUPS:
        sockets = unit_cumulants(binomial_moments(law.logsf, fleet, grid))
        exact = _convolved_renewals(law.logsf, fleet, grid, sockets, np.ones(1))
    return exact or Count.matching(*cumulants[:, None])


class _Control(NamedTuple):
    """The `pooled` fleet and the `grid` for renewals at the draws, and the estimate's cumulants both ways."""

    pooled: Fleet
    grid: RenewalGrid
    coarse: Array
    accurate: Array

    @classmethod
    def of(cls, law: Law, fleet: Fleet) -> Self:
        accurate, grid = refined_cumulants(law, fleet)
        pooled = fleet.pooled(_RENEWAL_GROUPS)
        grid = grid._replace(cells=min(grid.cells, _MOST_CELLS))
        sockets = unit_cumulants(binomial_moments(HazardTable.of(law, pooled, grid).logsf, pooled, grid))
        return cls(pooled, grid, pooled.units @ sockets[0], accurate)


def _renewals_at_draws(laws: Law, fleet: Fleet, control: _Control) -> Count:
    """Return the distribution of the total with renewals, averaged over parameter draws."""
    pooled, grid, coarse, accurate = control
    table = HazardTable.of(laws, pooled, grid)
    strata = Strata.of(table, pooled, grid)
    chosen = table.rows(strata.chosen)
    sockets = unit_cumulants(binomial_moments(chosen.logsf, pooled, grid))
    exact = None
    if accurate[1] < _SMALL_VARIANCE and len(fleet.age) <= _RENEWAL_GROUPS:
        exact = _convolved_renewals(chosen.logsf, fleet, grid, sockets, strata.sizes)
    return exact or _corrected(strata.interpolated(pooled.units @ sockets), coarse=coarse, accurate=accurate)


def _convolved_renewals(
    logsf: LogSurvival, fleet: Fleet, grid: RenewalGrid, sockets: Array, weights: Array
) -> Count | None:
    """Return the exact distribution, or None if it would take too long. `sockets` has each socket's cumulants."""
    mean, variance = sockets[..., 0], np.maximum(sockets[..., 1], 0)
    most_failures = np.max(mean + _DEVIATIONS * np.sqrt(variance)) + _MARGIN
    terms = mean.size * grid.cells * most_failures
    if not terms <= _MOST_TERMS:
        return None
    finer = grid._replace(cells=grid.cells * int(np.clip(_SPARE_TERMS // terms, 1, _MOST_REFINEMENT)))
    return Count.convolved(renewals(logsf, fleet, finer, int(most_failures)), fleet.units, weights)


def _corrected(cumulants: Array, *, coarse: Array, accurate: Array) -> Count:
    """Add the estimate's numerical error to the cumulants at each draw, and return the distribution that matches them.

    A draw with less variance gets less of the correction, so that a certain count, such as 0, stays as it is.
    """
    share = np.fmin(np.abs(cumulants[:, 1] / coarse[1]), 1)
    return Count.matching(*(cumulants + share[:, None] * (accurate - coarse)).T)
