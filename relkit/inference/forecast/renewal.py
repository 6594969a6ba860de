"""The number of failures in a socket where each failed unit is replaced at once by a new one, on a grid of time.

This is a delayed renewal process. The first failure ends the remaining life of the present unit, which has age a, and
each later failure ends a whole lifetime. So the number of failures N within a span s has

    P(N >= k) = (F_a * F^(k-1))(s),    E C(N, r) = (F_a * F^(r-1) / (1 - F)^r)(s),

where F is the CDF of a lifetime, F_a(x) = 1 - R(a + x) / R(a) is that of the remaining life, and C is the binomial
coefficient. The products and powers are convolutions, which the fast Fourier transform turns into ordinary ones.

grid.py rounds the lifetimes for that. P(N >= 1) needs no grid, and is exact. If the fleet has planned replacements,
the functions here count those too, by age_replacement.py.

Reference: Cox (1962), "Renewal theory".
"""

from functools import partial

import numpy as np

from relkit.inference.forecast import age_replacement
from relkit.inference.forecast.fleet import Fleet, LogSurvival
from relkit.inference.forecast.grid import (
    FEWEST_CELLS,
    GAUSS,
    MIDPOINT,
    RenewalGrid,
    Series,
    Transform,
    extrapolated,
    powers,
    rounded,
    series_cdfs,
)
from relkit.numerics import Array
from relkit.quadrature import Rule

_SPAN_RATIO = 4  # spans within this ratio share a grid, so that each has a fair number of cells
# In cells. They are fewer than a lifetime's knots, since their error is made only once, and not at every failure.
_FIRST_FAILURE_KNOTS = 3.0 ** np.arange(-4, 0)


def renewals(logsf: LogSurvival, fleet: Fleet, grid: RenewalGrid, most_failures: int) -> Array:
    """Return P(N >= 1), P(N >= 2) and so on for one socket of each group, in shape (draws, groups, failures)."""
    if fleet.replace_at < np.inf:
        at_least = extrapolated(partial(age_replacement.at_least, logsf, fleet, most_parts=most_failures), grid)
    else:
        series = partial(powers, highest=most_failures - 1)
        later = extrapolated(partial(_convolved, logsf, fleet, series=series, rule=GAUSS), grid)
        at_least = np.concatenate([fleet.failure_probabilities(logsf)[..., None], later], axis=2)
    return np.minimum.accumulate(at_least.clip(0, 1), axis=2)


def binomial_moments(logsf: LogSurvival, fleet: Fleet, grid: RenewalGrid) -> Array:
    """Return E N, E C(N, 2) and E C(N, 3) for one socket of each group, in shape (draws, groups, 3)."""
    if fleet.replace_at < np.inf:
        return extrapolated(partial(age_replacement.binomial_moments, logsf, fleet, orders=3), grid)

    def series(f: Transform) -> list[Transform]:
        all_failures = 1 / (1 - f)
        later_failures = f * all_failures
        pairs = later_failures * all_failures
        return [later_failures, pairs, pairs * later_failures]

    moments = np.maximum(extrapolated(partial(_convolved, logsf, fleet, series=series, rule=GAUSS), grid), 0)
    moments[..., 0] += fleet.failure_probabilities(logsf)
    return moments


def rough_total(logsf: LogSurvival, fleet: Fleet, few: Fleet, grid: RenewalGrid) -> Array:
    """Return the fleet's expected total at each draw, quickly: without extrapolation, and from a `few` groups."""
    if fleet.replace_at < np.inf:
        return age_replacement.binomial_moments(logsf, few, grid, orders=1)[..., 0] @ few.units
    later_failures = _convolved(logsf, few, grid, lambda f: [f / (1 - f)], MIDPOINT)[..., 0]
    return fleet.failure_probabilities(logsf) @ fleet.units + later_failures @ few.units


def _convolved(logsf: LogSurvival, fleet: Fleet, grid: RenewalGrid, series: Series, rule: Rule) -> Array:
    """Convolve F_a with each of the series, and return the values at the spans in shape (draws, groups, series)."""
    levels = np.floor(np.log(fleet.span.max() / fleet.span) / np.log(_SPAN_RATIO))
    parts = []
    for level in np.unique(levels):
        sharing = fleet.where(levels == level)
        cells = max(grid.cells // int(min(_SPAN_RATIO**level, grid.fewer)), FEWEST_CELLS // 2)
        step = sharing.span.max() / cells
        tables = series_cdfs(logsf, step, grid._replace(cells=cells), series, rule)
        first_failure = rounded(logsf, sharing, step, cells, step * _FIRST_FAILURE_KNOTS, rule)
        parts.append(_at_positions(first_failure, tables, sharing.span / step - 0.5))
    return np.concatenate(parts, axis=1)[:, np.argsort(np.argsort(levels, kind="stable"))]


def _at_positions(first_failure: Array, tables: Array, positions: Array) -> Array:
    """Convolve each group's first failure with the tables, and interpolate a cubic at its position on the grid."""
    below = np.floor(positions).astype(int)
    u = positions - below
    # Lagrange's weights, for the points below + 2, below + 1, below and below - 1.
    lagrange = [(u * u - 1) * u / 6, (u + 1) * u * (2 - u) / 2, (u * u - 1) * (u - 2) / 2, u * (u - 1) * (2 - u) / 6]
    draws, groups, points = first_failure.shape
    weights = np.zeros((draws, groups, points + len(lagrange) - 1))
    for lag, weight in enumerate(lagrange):
        weights[..., lag : lag + points] += weight[:, None] * first_failure
    time_left = below[:, None] + 2 - np.arange(weights.shape[2])
    weights *= time_left >= 0
    values: Array = np.vecdot(np.take(tables, time_left, axis=-1, mode="clip"), weights)
    return np.moveaxis(values, 0, -1)
