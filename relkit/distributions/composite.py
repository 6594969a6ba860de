"""The base class of distributions that are built from others, with its searches for quantiles and the mode."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import Any

import numpy as np

from relkit.distributions.law import Law
from relkit.distributions.piecewise import sorted_times
from relkit.distributions.scipy_adapter import from_scipy
from relkit.errors import DataError
from relkit.numerics import Array, Floats, find_root, grid_maximum, plain

# The limits of a search for a time. They leave room for a part to divide them by its scale.
TINY_TIME = 1e-250
HUGE_TIME = 1e250
_POLISH = 1e-11  # a Newton step that changes a quantile by a larger fraction is not a correction of rounding error

# The search for the mode starts from the times at which each part reaches these cumulative hazards.
_MODE_HAZARDS = np.concatenate([np.geomspace(1e-30, 1e-3, 28), np.geomspace(1.2e-3, 50, 120)])
_MODE_POINTS = 8  # on each side of the best time so far
_MODE_PASSES = 10


def stack(values: Iterable[Floats]) -> Array:
    """Broadcast one value for each part, and put the parts on a first axis."""
    return np.stack(np.broadcast_arrays(*values))


def checked_parts(name: str, given: tuple[Any, ...]) -> tuple[Law, ...]:
    """Return the parts as relkit's distributions, and refuse any that is not a distribution."""
    laws = tuple(from_scipy(part, f"Part {place} of the {name}") for place, part in enumerate(given, 1))
    if not laws:
        raise DataError(f"A {name} needs at least one distribution.")
    for place, law in enumerate(laws, 1):
        if not isinstance(law, Law):
            advice = "For fitted parts, see rk.system." if hasattr(law, "law") else ""
            raise DataError(
                f"Part {place} of the {name} is {law!r}, not a distribution such as rk.Weibull(1000, 2).", advice
            )
    return laws


def _refine_around(left: Floats, best: Floats, right: Floats) -> Array:
    """Return a finer grid that contains the best point, which may be a narrow spike between unequal gaps."""
    before = np.linspace(left, best, _MODE_POINTS, endpoint=False)
    return np.concatenate([before, np.linspace(best, right, _MODE_POINTS + 1)])


class Composite(Law):
    """A distribution made of parts. Their time scales may differ widely, so searches start from their quantiles."""

    laws: tuple[Law, ...]

    @abstractmethod
    def _bracket(self, logsf: Floats) -> tuple[Floats, Floats]:
        """Return times on either side of `_time_at(logsf)`."""

    def _check(self) -> None:
        """Convert SciPy's parts, and refuse any that are not distributions or do not broadcast together."""
        vars(self).update(laws=checked_parts(type(self).__name__, self.laws))
        try:
            self.logsf(1.0)
        except ValueError as error:
            raise DataError(f"The arrays in {self} have shapes that do not broadcast together.") from error

    @property
    def _parts(self) -> tuple[Law, ...]:
        return self.laws

    @property
    def _start(self) -> float:
        return min(float(np.fmin.reduce(np.ravel(law._start))) for law in self.laws)  # thresholds may be arrays

    def _landmarks(self, hazards: Array, ndim: int) -> list[Array]:
        distinct = {id(law): law for law in self.laws}
        return [marks for law in distinct.values() for marks in law._landmarks(hazards, ndim)]

    def _time_at(self, logsf: Floats) -> Floats:
        """Search within `_bracket`, in log |t| on whichever side of 0 the quantile lies."""
        sign = np.where(self.logsf(0.0) < logsf, -1.0, 1.0) if self._start < 0 else 1.0
        low, high = (sign * np.log(np.clip(sign * end, TINY_TIME, HUGE_TIME)) for end in self._bracket(logsf))
        x = find_root(lambda x: np.log(np.abs(self._logsf(sign * np.exp(sign * x)) / logsf)), low, high)
        t = sign * np.exp(sign * x)
        step = (self._logsf(t) - logsf) / self._hazard(t)  # one Newton step recovers the digits lost in the log
        t = np.where(np.abs(step) < _POLISH * np.abs(t), t + step, t)
        t = np.where(np.abs(t) < 2 * TINY_TIME, 0.0, t)
        return np.where(logsf <= self.logsf(np.inf), np.inf, t)

    def mode(self) -> Floats:
        """Return the time at which the density is highest, however many peaks it has."""
        with np.errstate(all="ignore"):
            zero = np.zeros(np.shape(self.logsf(1.0)))
            sets = self._landmarks(_MODE_HAZARDS, zero.ndim)
            grid = sorted_times(sets, zero)
            candidates = self._highest_peaks(grid, 2 * len(sets))
            # Refine every candidate, since a coarse grid may not show which is the highest.
            times = grid[:, None]
            left = np.where(times < candidates, times, times[0]).max(0)
            right = np.where(times > candidates, times, times[-1]).min(0)
            first_grid = _refine_around(left, candidates, right)
            peaks = grid_maximum(self.logpdf, first_grid, _refine_around, passes=_MODE_PASSES)
            return plain(np.take_along_axis(peaks.place, peaks.height.argmax(0)[None], 0)[0])

    def _highest_peaks(self, grid: Array, count: int) -> Array:
        """Return the times of so many of the density's highest local maxima on a grid."""
        height = self.logpdf(grid)
        edge = np.full_like(height[:1], -np.inf)
        is_peak = (height > np.concatenate([edge, height[:-1]])) & (height >= np.concatenate([height[1:], edge]))
        highest_first = np.argsort(np.where(is_peak, -height, np.inf), axis=0)
        return np.take_along_axis(grid, highest_first[:count], 0)
