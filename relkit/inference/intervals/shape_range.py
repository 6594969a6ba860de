"""Confidence intervals that are valid for any shape in a given range.

At each known shape b there is an interval for the scale, and so for psi. The interval for the range is the union of
those: its lower limit is the least of their lower limits. It covers at least as often as the interval at the true
shape.

The union leaves out the shapes that the data rejects, by a likelihood-ratio test at a level `_STRICTER` times smaller
than the limit's own error probability. That adds at most 1% of itself to the error probability, and lets a large sample
narrow the interval (Berger and Boos, 1994).

The limits on the scale are computed at a few Chebyshev points in b and interpolated, and the extremes of psi along
those two curves are found by a grid search.

Reference: Berger and Boos (1994), "P values maximized over a confidence set for the nuisance parameter", Journal of the
American Statistical Association 89.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from relkit import checks
from relkit.data.life_data import LifeData
from relkit.distributions import DM, Alpha, Family
from relkit.errors import DataError
from relkit.inference.intervals import engine
from relkit.inference.intervals.quantities import DEPENDING_ON_AGE, Quantity, parameter
from relkit.inference.intervals.request import UNCONVERGED, ConfidenceLimits, IntervalRequest
from relkit.inference.intervals.single_distribution import SingleDistribution
from relkit.inference.likelihood import refusals
from relkit.inference.likelihood.maximum import best_scales, climb
from relkit.inference.likelihood.terms import Likelihood
from relkit.messages import Words, find, sentences
from relkit.numerics import Array, Floats, evenly, find_root, grid_maximum

# In these families a larger scale can mean a higher hazard at some age, so the extremes can lie inside its interval.
CROSSING_HAZARDS = (Alpha, DM)
_STRICTER = 100
_GRID_POINTS = 33
_UNBOUNDED = 300.0  # an a that stands for an infinite limit on the scale


def checked_range(given: Any, name: str) -> tuple[float, float]:
    """Return the ends of a shape that is given as one number or as (low, high)."""
    ends = checks.positive(given, name)
    if ends.shape not in ((), (2,)) or ends.flat[0] > ends.flat[-1]:
        raise DataError(f"{name} must be one number, or a range (low, high) with the smaller end first.")
    return float(ends.flat[0]), float(ends.flat[-1])


def least(f: Callable[[Floats], Floats], low: float, high: float, ndim: int) -> Floats:
    """Return the minimum of f from low to high, for each element of a result with `ndim` dimensions.

    f gets its trial points along a new first axis.

    >>> least(lambda x: (x - np.array([0.3, 2.0])) ** 2, 0, 1, ndim=1).round(6)
    array([0., 1.])
    """
    grid = np.linspace(low, high, _GRID_POINTS).reshape(-1, *[1] * ndim)
    return -grid_maximum(lambda x: -f(x), grid, evenly(9), passes=6).height


def _interpolant(b: Array, a: Array) -> Callable[[Array], Floats]:
    """Join limits on the scale by a polynomial in b, or by straight lines if some are infinite."""
    if np.isfinite(a).all() and np.ptp(b) > 1e-9:
        return np.polynomial.Chebyshev.fit(b, a, len(b) - 1)
    return lambda x: np.interp(x, b, np.nan_to_num(a, posinf=_UNBOUNDED, neginf=-_UNBOUNDED))


class _ScaleIntervals(NamedTuple):
    """The confidence interval of a, from `lower` to `upper`, at each of some known b, and how they were found."""

    b: Array
    lower: Array
    upper: Array
    method: str
    note: Words


@dataclass(frozen=True)
class ShapeRange:
    """One sample, under a family whose shape lies from `low` to `high`."""

    family: type[Family]
    data: LifeData
    low: float
    high: float
    stated_plan: str | None
    _cache: dict[tuple[float, str], _ScaleIntervals] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.family.form.names[1]} from {self.low:g} to {self.high:g}"

    @cached_property
    def _likelihood(self) -> Likelihood:
        return Likelihood.of_data(self.family, self.data)

    @cached_property
    def _profile(self) -> tuple[Array, Array]:
        """Points (a, b) of the shape's profile across the range, its maximum among them, and the log-likelihoods."""
        low, high = self.family.form.roles[1].coordinate(np.array([self.low, self.high]), self._likelihood.unit[0])
        scan = best_scales(self._likelihood, np.linspace(low, high, _GRID_POINTS))
        points, logliks = scan.point, np.nan_to_num(scan.value, nan=-np.inf)
        mle = climb(self._likelihood, points[[logliks.argmax()]], [0, 1])
        if mle.found[0] and low < mle.point[0, 1] < high:
            place = np.searchsorted(points[:, 1], mle.point[0, 1])
            return np.insert(points, place, mle.point[0], 0), np.insert(logliks, place, mle.value[0])
        return points, logliks

    def _fit_at(self, b: Array) -> list[Family]:
        """Fit the distribution with its shape held at each b."""
        form, maxima, laws = self.family.form, best_scales(self._likelihood, b), []
        for point, found in zip(maxima.point, maxima.found, strict=True):
            scale, shape = form.at(point[0], point[1], self._likelihood.unit[0]).params.values()
            shape = next((end for end in (self.low, self.high) if abs(shape / end - 1) < 1e-12), shape)  # unrounded
            if not (found and np.isfinite(scale)):
                raise refusals.no_maximum(self.family, {form.names[1]: shape}, point)
            laws.append(form.unchecked(scale, shape))
        return laws

    @np.errstate(all="ignore")
    def estimate(self) -> Family:
        """Return the maximum likelihood estimate within the range."""
        refusals.require_a_maximum(self.data, self.family, {self.family.form.names[1]: self.low})
        points, logliks = self._profile
        return self._fit_at(points[[logliks.argmax()], 1])[0]

    def _unrejected(self, tail: float) -> Array:
        """Return the least and the greatest b in the range that the likelihood-ratio test does not reject."""
        points, logliks = self._profile
        level = logliks.max() - special.ndtri(tail / _STRICTER) ** 2 / 2
        rows = np.flatnonzero(logliks >= level)[[0, -1]]
        inside, outside = points[rows, 1], points[np.clip(rows + np.array([-1, 1]), 0, len(points) - 1), 1]
        if (inside == outside).all():
            return np.asarray(inside, dtype=float)

        def shortfall(fraction: Array) -> Floats:
            b = inside + fraction * (outside - inside)
            return level - np.nan_to_num(best_scales(self._likelihood, b).value, nan=-np.inf)

        ends: Array = inside + find_root(shortfall, np.zeros(2), np.ones(2), tolerance=1e-7) * (outside - inside)
        return ends

    @np.errstate(all="ignore")
    def known_shapes(self, tail: float) -> list[SingleDistribution]:
        """Return fits at known shapes, across those that count for a limit with the error probability `tail`."""
        low, high = self._unrejected(tail)
        n_points = 5 + int(3 * (high - low))  # the limits are smooth in b, so a few points give several digits
        b = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, n_points))) / 2
        name = self.family.form.names[1]
        return [
            SingleDistribution(law, self.data, {name: law.params[name]}, self.stated_plan) for law in self._fit_at(b)
        ]

    def _scale_intervals(self, tail: float, request: IntervalRequest) -> _ScaleIntervals:
        """Return the intervals of the scale at known shapes. They serve every quantity, so they are kept."""
        key = (float(f"{tail:.9g}"), request.method)
        if key not in self._cache or request.method == "bootstrap":
            form, unit, fits = self.family.form, self._likelihood.unit[0], self.known_shapes(tail)
            scale = parameter(fits[0].law, form.names[0])
            asked = request._replace(quantity=scale, arguments=np.zeros(2), probabilities=np.array([tail, 1 - tail]))
            limits = [engine.confidence_limits(each, asked) for each in fits]
            a = form.roles[0].coordinate(scale.inverse_link(np.array([each.values for each in limits])), unit)
            lower, upper = np.where(np.isfinite(a), a, [-np.inf, np.inf]).T
            b = np.array([form.coordinates(each.law, unit)[1] for each in fits])
            reported = next((each for each in limits if find(each.note, UNCONVERGED.code)), limits[0])
            self._cache[key] = _ScaleIntervals(b, lower, upper, reported.method, reported.note)
        return self._cache[key]

    def _extremes(self, intervals: _ScaleIntervals, quantity: Quantity, arguments: Array, is_lower: Any) -> Floats:
        """Return the least or the greatest psi over all shapes, and over the interval of the scale at each."""
        lower, upper = _interpolant(intervals.b, intervals.lower), _interpolant(intervals.b, intervals.upper)
        is_monotone = quantity.kind not in DEPENDING_ON_AGE or self.family not in CROSSING_HAZARDS
        fractions = np.linspace(0, 1, 2 if is_monotone else _GRID_POINTS)[:, None, None]
        sign = np.where(is_lower, 1, -1)

        def least_at(b: Array) -> Floats:
            a = (1 - fractions) * lower(b) + fractions * upper(b)
            laws = self.family.form.at(a, np.broadcast_to(b, a.shape), self._likelihood.unit[0])
            return np.fmin.reduce(sign * quantity.link(laws, arguments), initial=np.inf)

        return sign * least(least_at, intervals.b[0], intervals.b[-1], 1)

    def limits(self, request: IntervalRequest) -> ConfidenceLimits:
        """Find the confidence limits."""
        tails = np.minimum(request.probabilities, 1 - request.probabilities)
        values = np.empty(len(tails))
        for tail in np.unique(tails):
            rows, intervals = tails == tail, self._scale_intervals(tail, request)
            is_lower = request.probabilities[rows] < 0.5
            values[rows] = self._extremes(intervals, request.quantity, request.arguments[rows], is_lower)
        note = sentences(f"The bounds are the worst case for any {self} that the data allows.", intervals.note)
        return ConfidenceLimits(values, intervals.method, False, note)
