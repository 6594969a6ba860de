"""The cumulants of a fleet's total with renewals, under one distribution, to the accuracy that its size needs.

The standard deviation of a total of n units grows as sqrt(n), and a numerical error as n. So no fixed grid suits every
fleet. The cells of the grid are doubled until the mean and the standard deviation settle, and then so are the groups
into which the ages are pooled. First failures need neither: they are summed over all the ages.
"""

from collections.abc import Callable

import numpy as np

from relkit.distributions import Law
from relkit.errors import NoEstimateError
from relkit.inference.forecast.counts import bernoulli_cumulants, unit_cumulants
from relkit.inference.forecast.fleet import Fleet
from relkit.inference.forecast.grid import RenewalGrid
from relkit.inference.forecast.renewal import binomial_moments
from relkit.messages import PythonAdvice
from relkit.numerics import Array

_MOST_LIFETIMES = 200  # median lifetimes in a span, or intervals between planned replacements
_FIRST_GROUPS = 16
_GROUPS_FOR_WAVES = 64
_FIRST_GROUPS_TIMES_CELLS = 512  # a smaller grid would be no faster

# The doubling stops when it changes the result by less than both of these. The error left is several times smaller.
_OF_DEVIATION = 0.02  # a fraction of the total's standard deviation
_OF_MEAN = 1e-5  # a fraction of its mean, which gives a small fleet's point forecast its digits
_NO_FAILURES = 1e-9  # a smaller change in the expected number of failures is always accepted
_NO_DEVIATION = 0.01  # and so is this one in their standard deviation

# Time and memory limit the doubling. A result is refused if its last change was then still large.
_MOST_CELLS = 2**16
_MOST_GROUPS_TIMES_CELLS = 2**20
_MOST_GROUPS = 64, 2048  # that product is kept within this range of groups
_REFUSED_CHANGE = 0.5  # in standard deviations, or in failures if that is more


def refined_cumulants(law: Law, fleet: Fleet) -> tuple[Array, RenewalGrid]:
    """Return the total's cumulants, and the coarsest grid that suits them. Every group must be at risk."""
    longest = float(fleet.span.max())
    if not 0 <= longest / np.ravel(law.median())[0] <= _MOST_LIFETIMES:
        raise NoEstimateError(
            f"The horizon spans over {_MOST_LIFETIMES} median lifetimes.",
            "Forecast a shorter time.",
            PythonAdvice("use_mtbf", "For the failure rate in the long run, use rk.mtbf."),
        )
    if longest > _MOST_LIFETIMES * fleet.replace_at:
        raise NoEstimateError(
            f"The horizon is over {_MOST_LIFETIMES} times the age of replacement.", "Forecast a shorter time."
        )

    def first_failures(groups: Fleet) -> Array:
        return np.ravel(bernoulli_cumulants(groups.failure_probabilities(law.logsf), groups.units))

    def total(groups: Fleet, cells: int) -> Array:
        moments = binomial_moments(law.logsf, groups, grid._replace(cells=cells))[0]
        return all_first_failures + (groups.units @ unit_cumulants(moments) - first_failures(groups))

    all_first_failures = first_failures(fleet)
    grid = RenewalGrid.resolving(law, longest, _MOST_CELLS // 2, fleet.replace_at)
    few = fleet.pooled(_FIRST_GROUPS)
    cells = max(grid.cells, 2 ** int(np.log2(_FIRST_GROUPS_TIMES_CELLS / len(few.age))))
    cells, cumulants = _settled(lambda cells: total(few, cells), cells, total(few, cells), _MOST_CELLS)
    if len(fleet.age) <= _FIRST_GROUPS:
        return cumulants, grid
    reached = np.clip(grid.quantiles.max(initial=0) / longest, 1 / cells, 1)  # the fraction with a first failure
    most_groups = int(np.clip(_MOST_GROUPS_TIMES_CELLS / (reached * cells), *_MOST_GROUPS))
    # Renewals of a narrow distribution come in waves. Two poolings with too few groups for them could agree by chance.
    groups = int(np.clip(grid.cells // 2, _FIRST_GROUPS, min(_GROUPS_FOR_WAVES, most_groups // 2)))
    start = cumulants if groups == _FIRST_GROUPS else total(fleet.pooled(groups), cells)
    _, cumulants = _settled(lambda groups: total(fleet.pooled(groups), cells), groups, start, most_groups)
    return cumulants, grid


def _settled(total: Callable[[int], Array], size: int, coarse: Array, most: int) -> tuple[int, Array]:
    """Double a size, whose cumulants are `coarse`. Return the last size and its cumulants."""
    while True:
        fine = total(2 * size)
        deviation, coarse_deviation = np.sqrt(np.maximum([fine[1], coarse[1]], 0))
        mean_change, deviation_change = abs(fine[0] - coarse[0]), abs(deviation - coarse_deviation)
        tolerance = _OF_DEVIATION * deviation + _NO_DEVIATION
        if deviation_change <= tolerance and mean_change <= min(tolerance, _OF_MEAN * fine[0] + _NO_FAILURES):
            return 2 * size, fine
        if 2 * size >= most:
            break
        size, coarse = 2 * size, fine
    if not max(mean_change, deviation_change) <= _REFUSED_CHANGE * max(deviation, 1):
        raise NoEstimateError(
            "The renewals cannot be computed accurately enough for so many units with this distribution.",
            "Forecast a shorter time, or fewer units.",
        )
    return 2 * size, fine
