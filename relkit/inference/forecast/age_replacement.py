"""The number of parts that a socket uses if each is replaced at failure, or at the age T if that comes first.

A part's time in service, min(lifetime, T), has an atom of probability R(T) at T. So the distribution of the count N
jumps wherever a planned replacement falls on the end of the span s, and cannot be interpolated on a grid as in
renewal.py. The calculation conditions on the socket's first failure instead. Number the parts from j = 0, the present
one, which has age a. Until a part fails, the planned replacements are at the times T - a, 2 T - a and so on. So

    N = floor((a + s) / T)     if no part fails,
    N = j + 1 + M(s - y)       if part j is the first to fail, at the time y,

where M(t) is the number of parts used within a time t of fitting a new one. It is an ordinary renewal process, with

    P(M(t) >= k) = G^k(t),    E C(M(t), r) = (G^r / (1 - G)^r)(t),

where G is the CDF of the time in service, C is the binomial coefficient, and the powers are convolutions.

M is found on a grid (grid.py) whose step divides T, so that its jumps lie on the edges of the cells. The probability
that part j fails first, with s - y in a given cell, is exact. Only the variation of M within a cell is neglected, and
that error is of the order of the step squared, whatever the age and the span.

Reference for the policy: Barlow and Proschan (1965), "Mathematical theory of reliability".
"""

import math

import numpy as np
from scipy import special

from relkit.inference.forecast.fleet import Fleet, LogSurvival, whole_intervals
from relkit.inference.forecast.grid import GAUSS, RenewalGrid, Series, powers, series_cdfs
from relkit.numerics import Array, Floats


def at_least(logsf: LogSurvival, fleet: Fleet, grid: RenewalGrid, most_parts: int) -> Array:
    """Return P(N >= 1), P(N >= 2) and so on for one socket of each group, in shape (draws, groups, parts)."""
    by_part, no_failure = _by_first_failure(logsf, fleet, grid, lambda g: powers(g, most_parts - 1))
    counts = np.arange(1, most_parts + 1)
    probabilities: Array = no_failure[..., None] * (fleet.planned[:, None] >= counts)
    for part, of_later_parts in enumerate(by_part):
        probabilities += of_later_parts[..., np.maximum(counts - (part + 1), 0)]
    return probabilities


def binomial_moments(logsf: LogSurvival, fleet: Fleet, grid: RenewalGrid, orders: int) -> Array:
    """Return E C(N, 1), E C(N, 2) and so on for one socket of each group, in shape (draws, groups, orders).

    By Vandermonde's identity, C(j + 1 + M, r) is the sum over i of C(j + 1, r - i) C(M, i).
    """
    by_part, no_failure = _by_first_failure(logsf, fleet, grid, lambda g: powers(g / (1 - g), orders))
    r = np.arange(1, orders + 1)
    i = np.arange(orders + 1)[:, None]
    moments: Array = no_failure[..., None] * special.comb(fleet.planned[:, None], r)
    for part, of_later_parts in enumerate(by_part):
        moments += of_later_parts @ special.comb(part + 1, r - i)
    return moments


def _by_first_failure(logsf: LogSurvival, fleet: Fleet, grid: RenewalGrid, series: Series) -> tuple[list[Array], Array]:
    """Return E[V(s - y); part j is the first to fail] for each j, and the probability that no part fails.

    Each has the shape (draws, groups, functions). The functions V are the constant 1 and then each of the series.
    """
    interval, longest = fleet.replace_at, float(fleet.span.max())
    cells_per_interval = 2.0 ** max(math.ceil(math.log2(grid.cells * interval / longest)), 1)
    step = interval / cells_per_interval
    cells = math.ceil(longest / step)

    def logsf_in_service(times: Array) -> Floats:
        return np.where(times < interval, logsf(times), -np.inf)

    tables = series_cdfs(logsf_in_service, step, grid._replace(cells=cells), series, GAUSS)
    tables = np.concatenate([np.ones_like(tables[:1]), tables])
    cells_passed = np.arange(int(min(cells_per_interval, cells)) + 1)  # by one part, while it is in service

    by_part = []
    no_failure: Array = np.ones((tables.shape[1], len(fleet.age)))
    for part in range(int(fleet.planned.max()) + 1):
        age = fleet.age if part == 0 else np.zeros(len(fleet.age))
        time_left = fleet.span if part == 0 else np.maximum(fleet.age + fleet.span - part * interval, 0)
        cell = np.maximum(whole_intervals(time_left, step).astype(int)[:, None] - cells_passed, 0)
        leaves_cell = np.clip(time_left[:, None] - cell * step, 0, (interval - age)[:, None])
        cdf = fleet._replace(age=age).first_failure_cdf(logsf, leaves_cell)
        cdf *= (part <= fleet.planned)[:, None]  # or this part is never fitted
        pmf = no_failure[..., None] * np.diff(cdf, prepend=0)
        by_part.append(np.moveaxis(np.vecdot(np.take(tables, cell, axis=-1), pmf), 0, -1))
        no_failure = no_failure * (1 - cdf[..., -1])
    return by_part, no_failure
