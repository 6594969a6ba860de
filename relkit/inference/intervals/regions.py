"""Likelihood-ratio limits for an irregular likelihood in two or three parameters, from its whole likelihood region.

The notation is that of this folder's __init__.py. The limits are the least and the greatest psi in the region

    l(theta) >= l(theta_hat) - z^2 / 2.

Following the profile of psi outwards fails if that region reaches the edge of the parameter space, or if psi is
infinite in a part of it. As a rule one parameter, c, causes the trouble: a shape, the fraction of a limited failure
population, or a threshold. With c held fixed the likelihood is well behaved. So the algorithm is:

1. Trace the profile likelihood of c, and find the range of c over which it is above the level.
2. At each c of a grid in that range, find the boundary of the region's slice, along rays from the slice's maximum.
3. Evaluate psi at all those points, and take the extremes. If the region has no end in c, and psi is still moving
   outwards at the last c, the limit is infinite.

The grids, the test of regularity and the rule for an infinite limit are relkit's own heuristics. They are checked by
tests/inference/test_agreement.py, and the coverage that results is given in docs/coverage.md.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from relkit.inference.intervals.mle import MaximisedLikelihood
from relkit.inference.intervals.quantities import Quantity
from relkit.inference.likelihood.solver import Maximum, Rows, maximise
from relkit.numerics import Array, Floats, find_root

_SLICES = {1: 81, 2: 21}  # on each side of the MLE, by the number of other parameters
_RAYS = 24  # points found on the boundary of a slice in two parameters
_BOUNDARY_POINTS = 120  # points interpolated through those
_RAY_STEPS = 6  # a ray is followed to e^6 times the length that the curvature suggests
_THIN = 1e-5  # a slice whose maximum is no further above the level than this is taken as a single point
_REGULAR_ROOT = 3.3  # the |r| to which a regular profile rises on both sides: that of a 99.9% interval
_EDGE = 7.0  # a shape e^7 times the MLE, or as many times smaller, stands for the edge of the family
_OVERFLOW = 100  # a parameter so large that a scale, which is e to a sum of them, may overflow
_SLOWING = 0.7  # psi has no bound if it gains more than this fraction as much in a unit of c as in the unit before


class Region(NamedTuple):
    """Points on the boundary of a likelihood region, in shape (slices, points, parameters), in order of c."""

    points: Array
    open_above: bool  # whether the region has no upper end in c
    open_below: bool = False


def _keeps_rising(c: Array, values: Array) -> bool:
    """Tell whether values still rise at the last c, and at a rate that does not die away."""
    before, last = np.diff(np.interp(c[-1] - np.array([2, 1, 0]), c, values))
    return bool(last > _SLOWING * before > 0 and last > 1e-3 * np.ptp(values[np.isfinite(c)]))


def _rises_steadily(root: Array) -> bool:
    """Tell whether |r|, in order away from the MLE, increases until it passes `_REGULAR_ROOT` and then stays above."""
    (beyond,) = (root > _REGULAR_ROOT).nonzero()
    if not len(beyond):
        return False
    return not (np.diff(root[: beyond[0] + 1]) < 0).any() and not (root[beyond[0] :] < _REGULAR_ROOT).any()


class Profile(ABC):
    """The profile likelihood of one parameter, c. With one or two other parameters it can outline its regions."""

    position: ClassVar[int]  # of c in a point
    has_spike: ClassVar[bool] = False  # whether the likelihood rises without bound as c falls, as a threshold's does

    @property
    @abstractmethod
    def curve(self) -> tuple[Array, Array]:
        """Increasing values of c that span its range, and the profile log-likelihood at each."""

    @abstractmethod
    def maximise_nuisance(self, c: Array) -> Maximum:
        """Maximise over the other parameters at each c."""

    @abstractmethod
    def loglik(self, c: Array, others: Array) -> Array:
        """Return the log-likelihood at each c, with a row of the other parameters for each."""

    def profile_loglik(self, c: Array) -> Array:
        """Return the profile log-likelihood, or NaN where the other parameters have no maximum."""
        maximum = self.maximise_nuisance(c)
        return np.where(maximum.found, maximum.value, np.nan)

    def first_past_spike(self, loglik: Array) -> int:
        """Return the index in a curve of the local minimum that separates the spike from the MLE, or else 0."""
        return int(np.argmax(np.diff(loglik) > 0)) if self.has_spike else 0

    def is_regular(self, mle: MaximisedLikelihood) -> bool:
        """Tell whether the profile falls steadily and far on both sides of the MLE."""
        c, loglik = self.curve
        root, below = mle.root_deviance(loglik), c < mle.point[self.position]
        return _rises_steadily(root[below][::-1]) and _rises_steadily(root[~below])

    def extremes(self, mle: MaximisedLikelihood, quantity: Quantity, arguments: Array, z: Array) -> Array:
        """Return the least psi in the likelihood region of each negative z, and the greatest for each positive one."""
        return np.array([self._extreme(mle, quantity, *pair) for pair in zip(arguments, z, strict=True)], dtype=float)

    def _extreme(self, mle: MaximisedLikelihood, quantity: Quantity, argument: float, z: float) -> float:
        drop = max(round(z**2 / 2, 10), _THIN)  # rounded, so that the two limits of an interval share one region
        region = self.region(mle.point[self.position], mle.value - drop)
        psi = np.broadcast_to(quantity.link(mle.law(region.points), argument), region.points.shape[:2])
        is_probability = quantity.kind in ("reliability", "conditional")
        if is_probability:  # a scale that overflows would pass for a reliability of 0 or 1
            psi = np.where((np.abs(region.points) > _OVERFLOW).any(2) & np.isinf(psi), np.nan, psi)
        if self.has_spike:  # with a negative threshold the log of a lifetime can be NaN, and the limit is then 0
            psi = np.fmax(psi, -np.inf)
        sign = 1 if z > 0 else -1
        outermost = np.fmax.reduce(sign * psi, axis=1)  # in each slice
        c = region.points[:, 0, self.position]
        runs_up = region.open_above and _keeps_rising(c, outermost)
        runs_down = region.open_below and _keeps_rising(-c[::-1], outermost[::-1])
        if (runs_up or runs_down) and not is_probability:  # which by then is as good as at its limit
            return sign * np.inf
        return float(sign * np.fmax.reduce(outermost))

    @cached_property
    def _regions(self) -> dict[float, Region]:
        return {}

    def region(self, c_hat: float, level: float) -> Region:
        """Return the region about the MLE, which has c = `c_hat`, in which the log-likelihood is at least `level`."""
        if level not in self._regions:
            self._regions[level] = self._outline_region(c_hat, level)
        return self._regions[level]

    def _outline_region(self, c_hat: float, level: float) -> Region:
        """Find the region's range in c, and outline slices across it.

        The region stops at the local minimum before a spike. If it reaches that far, its first slice is repeated with c
        at minus infinity.
        """
        c, loglik = self.curve
        middle = np.searchsorted(c, c_hat)
        c, loglik = np.insert(c, middle, c_hat), np.insert(loglik, middle, np.inf)
        first, last = self.first_past_spike(loglik), len(c) - 1
        lowest, highest = first + (loglik[first:] >= level).nonzero()[0][[0, -1]]
        inside, outside = c[[lowest, highest]], c[[max(lowest - 1, first), min(highest + 1, last)]]
        inwards = np.array([1, -1])  # so that the profile increases in x at both ends

        def excess(x: Array) -> Floats:
            return np.fmax(self.profile_loglik(inwards * x) - level, -1e3)

        ends = inwards * find_root(excess, inwards * outside, inwards * inside, tolerance=1e-7)

        # The slices are closest at the region's ends, where its width changes fastest.
        n_others = self.maximise_nuisance(c[middle, None]).point.shape[1]
        steps = np.sin(np.linspace(0, np.pi / 2, _SLICES[n_others]))
        offsets = np.sinh(np.outer(np.arcsinh(2 * (ends - c_hat)), steps)) / 2
        points = self._outline_slices(np.unique(c_hat + offsets), level)
        if lowest == first and self.has_spike:
            points = np.concatenate([points[:1], points])
            points[0, :, self.position] = -np.inf
        return Region(points, open_above=highest == last, open_below=lowest == first and not self.has_spike)

    def _outline_slices(self, c: Array, level: float) -> Array:
        """Find where rays from each slice's maximum fall to the level, and join those points by a smooth curve."""
        maximum = self.maximise_nuisance(c)
        kept = maximum.found & (maximum.value > level - 1e-4)
        c, centre, top, hessian = c[kept], maximum.point[kept], maximum.value[kept], maximum.hessian[kept]
        drop, n_others = np.maximum(top - level, 0)[:, None], centre.shape[1]
        # A quadratic log-likelihood would give an ellipse with these axes. A radius is measured against that.
        axes = np.linalg.inv(np.linalg.cholesky(-hessian)) * np.sqrt(2 * drop)[:, None]

        def points_at(log_radius: Array) -> Array:
            angle = np.linspace(0, 2 * np.pi, log_radius.shape[1], endpoint=False)
            steps = np.column_stack([np.cos(angle), np.sin(angle)])[:, :n_others] @ axes
            return np.array(centre[:, None] + np.exp(log_radius)[..., None] * steps)

        def excess(log_radius: Array) -> Array:
            """Return the log of the fall in the log-likelihood over the fall wanted, which is nearly linear."""
            loglik = np.stack([self.loglik(c, ray) for ray in points_at(log_radius).swapaxes(0, 1)], 1)
            log_ratio = np.fmin(np.log(np.maximum(top[:, None] - loglik, 1e-300) / drop), 700)
            return np.where((drop > _THIN) & (np.abs(log_ratio) > 1e-4), log_ratio, 0)

        outside = np.full((len(c), _RAYS if n_others == 2 else 2), 0.5)
        for _ in range(_RAY_STEPS):  # outwards by steps, since far off a likelihood may be lost in rounding
            if not (is_inside := excess(outside) < 0).any():
                break
            outside = outside + is_inside
        inside = outside - np.where(outside > 1, 1, 4)
        log_radii = np.where(drop > _THIN, find_root(excess, inside, outside, tolerance=1e-5), 0)
        if n_others == 2:  # trigonometric interpolation in the angle
            log_radii = np.fft.irfft(np.fft.rfft(log_radii)[:, :-1], _BOUNDARY_POINTS) * (_BOUNDARY_POINTS / _RAYS)
        return np.insert(points_at(log_radii), self.position % (n_others + 1), c[:, None], axis=2)


@dataclass(frozen=True)
class ShapeProfile(Profile):
    """The profile likelihood of the log shape, in any model that has it as its last parameter."""

    mle: MaximisedLikelihood

    position = -1

    def _maximise_from(self, c: Array, starts: Array) -> Maximum:
        def objective(others: Array, rows: Rows) -> tuple[Array, Array, Array]:
            value, gradient, hessian = self.mle.objective(np.column_stack([others, c[rows]]), slice(None))
            return value, gradient[:, :-1], hessian[:, :-1, :-1]

        return maximise(objective, starts, iterations=80, tolerance=1e-9)

    @cached_property
    def _path(self) -> tuple[Array, Array]:
        """Points of the profile in order of c, and the log-likelihood at each.

        They are found by continuation, outwards on both sides in growing steps: each maximisation starts on the line
        through the last two points. A side ends at `_EDGE`, or once |r| is twice `_REGULAR_ROOT`.
        """
        mle = self.mle
        points, logliks = [mle.point], [mle.value]
        sides = np.array([-1.0, 1.0])
        latest = np.tile(mle.point, (2, 1))
        tangents = np.tile(mle.covariance[-1] / mle.covariance[-1, -1], (2, 1))  # dtheta/dc
        step, distance = min(np.sqrt(mle.covariance[-1, -1]), 0.5), 0.0
        while len(sides) and distance < _EDGE:
            step = min(1.3 * step, 1, _EDGE - distance)
            distance += step
            guess = latest + (sides * step)[:, None] * tangents
            maximum = self._maximise_from(guess[:, -1], guess[:, :-1])
            new = np.column_stack([maximum.point, guess[:, -1]])
            points.extend(new[maximum.found])
            logliks.extend(maximum.value[maximum.found])
            goes_on = maximum.found & (mle.root_deviance(maximum.value) < 2 * _REGULAR_ROOT)
            tangents = ((new - latest) / (sides * step)[:, None])[goes_on]
            latest, sides = new[goes_on], sides[goes_on]
        order = np.argsort(np.array(points)[:, -1])
        return np.array(points)[order], np.array(logliks)[order]

    @property
    def curve(self) -> tuple[Array, Array]:
        """Increasing values of the log shape, and the profile log-likelihood at each."""
        points, logliks = self._path
        return points[:, -1], logliks

    def maximise_nuisance(self, c: Array) -> Maximum:
        """Maximise over the other parameters at each log shape."""
        *others, shapes = self._path[0].T
        return self._maximise_from(c, np.transpose([np.interp(c, shapes, other) for other in others]))

    def loglik(self, c: Array, others: Array) -> Array:
        """Return the log-likelihood at each log shape, with a row of the other parameters for each."""
        return self.mle.loglik(np.column_stack([others, c]))
