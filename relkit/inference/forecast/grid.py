"""The grid of time on which lifetimes are convolved.

Each lifetime is rounded at random, up or down, to a multiple of a step h, in such a way that its mean is unchanged:

    P(rounded lifetime <= j h) = the average of F from j h to (j + 1) h.

So the long-run failure rate is exact, even if the density is infinite at 0, as it is with infant mortality. A sum of
rounded lifetimes has at j h nearly the CDF of the true sum at (j + 1/2) h. The error is nearly proportional to h^2, and
Richardson extrapolation from the steps h and 2 h removes that term.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from relkit.distributions import Law
from relkit.inference.forecast.fleet import Fleet, LogSurvival
from relkit.numerics import Array
from relkit.quadrature import Rule, gauss_legendre

Transform = NDArray[np.complex128]
Series = Callable[[Transform], list[Transform]]  # from the transform of F, those of the functions wanted

FEWEST_CELLS = 32
_CELLS_PER_SPREAD = 2  # a grid starts with at least so many cells in the lifetime's interquartile range
_CELLS_PER_INTERVAL = 16  # and with at least so many between two planned replacements
_SPARE_CELLS = 2  # past the longest span, for interpolation

# A cell's average of F is integrated in pieces, which end at these knots.
_QUANTILE_HAZARDS = np.exp(np.r_[-14:-4:2, -4:3.1:0.5])  # the lifetime's quantiles, as cumulative hazards
_LIFETIME_KNOTS = np.append(8.0 ** np.arange(-8, -2), 2 ** np.arange(-6, 3, 0.5))  # in cells; F may be steep near 0
GAUSS, MIDPOINT = gauss_legendre(2), gauss_legendre(1)

# The transform is periodic. Damping the probabilities by this factor over one period stops late failures from wrapping
# round. Undoing that within the grid, a third of the period, multiplies the rounding error by only 10,000.
_DAMPING = 1e-12
_PERIOD = 3
_CERTAIN = 1 - 1e-13  # no CDF is taken to exceed this, so that 1 - F is never 0


class RenewalGrid(NamedTuple):
    """The `cells` in the longest span, the factor by which a short span may have `fewer`, and lifetime `quantiles`."""

    cells: int
    fewer: int
    quantiles: Array

    @classmethod
    def resolving(cls, law: Law, span: float, most_cells: int, replace_at: float = np.inf) -> Self:
        """Return the coarsest grid that shows the shape of a distribution. Its cells are a power of two."""
        times = np.ravel(law._time_at(np.append(np.log([0.75, 0.25]), -_QUANTILE_HAZARDS)))
        wanted = np.nan_to_num(_CELLS_PER_SPREAD * span / (times[1] - times[0]))
        wanted = max(wanted, _CELLS_PER_INTERVAL * span / replace_at)
        cells = 2 ** int(np.ceil(np.log2(np.clip(wanted, FEWEST_CELLS, most_cells))))
        return cls(cells, cells // FEWEST_CELLS, times[np.isfinite(times) & (times > 0)])


def extrapolated(on_grid: Callable[[RenewalGrid], Array], grid: RenewalGrid) -> Array:
    """Apply Richardson extrapolation to a calculation on a grid and on one with half as many cells."""
    fine = on_grid(grid)
    coarse = on_grid(grid._replace(cells=grid.cells // 2))
    return fine + (fine - coarse) / 3


def powers(transform: Transform, highest: int) -> list[Transform]:
    """Return a transform, its square and so on: those of the sums of one, two and more lifetimes."""
    return list(np.cumprod(np.broadcast_to(transform, (highest, *transform.shape)), axis=0))


def series_cdfs(logsf: LogSurvival, step: float, grid: RenewalGrid, series: Series, rule: Rule) -> Array:
    """Return each series of the rounded lifetime as a function of time, in shape (series, draws, points)."""
    new_unit = Fleet(np.zeros(1), np.ones(1), np.full(1, step * grid.cells))
    pmf = rounded(logsf, new_unit, step, grid.cells, np.append(step * _LIFETIME_KNOTS, grid.quantiles), rule)[:, 0]
    points = grid.cells + _SPARE_CELLS
    period = fft.next_fast_len(_PERIOD * points, real=True)
    damping = _DAMPING ** (np.arange(points) / period)
    transforms = np.array(series(fft.rfft(pmf * damping[: pmf.shape[1]], period)))
    return np.cumsum(fft.irfft(transforms, period)[..., :points] / damping, axis=-1)


def rounded(logsf: LogSurvival, fleet: Fleet, step: float, cells: int, knots: Array, rule: Rule) -> Array:
    """Return the probabilities that the remaining life is rounded to 0, 1, 2 ... steps, as (draws, groups, points).

    They end early if every unit is certain to have failed.
    """
    points = cells + _SPARE_CELLS
    if cells > 2 * FEWEST_CELLS:
        trials = 2 ** np.arange(int(np.log2(cells)))
        all_failed = (fleet.first_failure_cdf(logsf, step * trials) >= _CERTAIN).all(axis=(0, 1))
        points = int(trials[all_failed].min(initial=points - 1)) + 1
    edges = step * np.arange(points + 1)
    ends = np.union1d(edges, knots[knots < edges[-1]])
    widths = np.diff(ends)
    pieces = sum(
        fleet.first_failure_cdf(logsf, ends[:-1] + node * widths) * (weight * widths / step)
        for node, weight in zip(*rule, strict=True)
    )
    averages = np.add.reduceat(pieces, np.searchsorted(ends, edges[:-1]), axis=-1)
    return np.diff(np.minimum(averages, _CERTAIN), prepend=0)
