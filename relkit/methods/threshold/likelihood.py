"""The likelihood of a three-parameter distribution, F(t) = F_0(t - threshold), and its profile in the threshold.

F_0 is a Weibull, lognormal or gamma distribution. The log-likelihood is the ordinary censored one of F_0, at the times
less the threshold. A parameter vector, called a point, is (a, b, c): the coordinates of F_0, and

    c = ln((first failure - threshold) / unit),

which keeps the threshold below the first failure. The likelihood can grow without limit as c tends to minus infinity,
and F tends to a limiting distribution as c tends to plus infinity. With c held fixed it is an ordinary two-parameter
likelihood, so all the work is done on the profile log-likelihood

    l_p(c) = max over (a, b) of l(a, b, c).

The estimate is the highest interior local maximum of l_p (Smith, 1985). It is located on a grid, and then refined.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relkit.data.life_data import LifeData
from relkit.distributions import Family, Law
from relkit.inference.intervals.likelihood_model import LikelihoodModel
from relkit.inference.intervals.mle import MaximisedLikelihood
from relkit.inference.intervals.regions import Profile
from relkit.inference.likelihood.maximum import climb, maximum_likelihood
from relkit.inference.likelihood.solver import Maximum, Rows
from relkit.inference.likelihood.terms import Likelihood, Term, unpack
from relkit.numerics import Array, Floats, evenly, grid_maximum, plain

_GRID = np.arange(-16, 6.1, 0.5)  # values of c; at the upper end a distribution can hardly be told from its limit
_GRID_REFINEMENTS = 2  # how many times the grid's spacing may be halved where the profile is nearly flat
_ZOOM_POINTS = 13  # each pass of the search for the maximum narrows its bracket sixfold
_NOISE = 1e-7  # a rise in the log-likelihood that rounding could give
_STEP = 3e-4  # in c, for central differences
_WIDEST_ROUGH_INTERVAL = 3  # in log time
_INFLATION_PER_WIDENING = 1.0  # tuned by simulation, on the reliability at B10 from 15 lifetimes


@dataclass(frozen=True, repr=False)
class Shifted(Law):
    """The distribution of threshold + T, where T follows `law`: F(t) = F_law(t - threshold).

    >>> from relkit import Exponential
    >>> late = Shifted(Exponential(100), 40)
    >>> late.sf(30), late.mean()
    (1.0, 140.0)
    """

    law: Law
    threshold: Floats

    @property
    def _start(self) -> float:
        return self.law._start + self.threshold  # type: ignore[no-any-return]

    def _logpdf(self, t: Floats) -> Floats:
        return self.law.logpdf(t - self.threshold)

    def _logsf(self, t: Floats) -> Floats:
        return self.law.logsf(t - self.threshold)

    def _logcdf(self, t: Floats) -> Floats:
        return self.law.logcdf(t - self.threshold)

    def _hazard(self, t: Floats) -> Floats:
        return self.law.hazard(t - self.threshold)

    def _time_at(self, logsf: Floats) -> Floats:
        return self.threshold + self.law._time_at(logsf)

    def mean(self) -> Floats:
        """Return the threshold plus the mean life beyond it."""
        return plain(self.threshold + self.law.mean())

    def mode(self) -> Floats:
        """Return the time at which the density is highest."""
        return plain(self.threshold + self.law.mode())

    def _central_moment(self, order: int) -> Floats:
        own = self.law.var() if order == 2 else self.law._central_moment(order)
        return own + np.zeros(np.shape(self.threshold))


def _local_maxima(values: Array) -> list[int]:
    """Return the indices of the interior local maxima that exceed rounding error, with lower values on both sides."""
    found = []
    for i in range(1, len(values) - 1):
        lower, higher = sorted((values[i - 1], values[i + 1]))
        if values[i] >= higher and values[i] > lower + 10 * _NOISE:
            floor = max(values[:i].min(), values[i + 1 :].min())
            if floor < values[i] - _NOISE:
                found.append(i)
    return found


@dataclass(frozen=True)
class ThresholdProfile(Profile):
    """The likelihood of one sample. `rows` holds its times as given, sorted by kind of censoring."""

    family: type[Family]
    rows: Likelihood
    first_failure: float
    unit: float

    position = 2
    has_spike = True

    def law(self, points: Array) -> Shifted:
        """Return the distribution at some points, whose coordinates are along the last axis."""
        a, b, c = np.moveaxis(points, -1, 0)
        return Shifted(self.family.form.at(a, b, self.unit), self.first_failure - self.unit * np.exp(c))

    def threshold(self, points: Array) -> Floats:
        """Return the threshold at some points."""
        return self.law(points).threshold

    def at(self, c: Array, *, rough: bool = False) -> Likelihood:
        """Return the two-parameter likelihood, with a sample for each c. A time before the threshold is moved up to it.

        An interval that starts at the threshold has no midpoint in log time, from which to guess starting values.
        With `rough`, each interval is therefore cut to at most `_WIDEST_ROUGH_INTERVAL`.
        """
        gap = np.exp(c)[:, None]
        terms = {}
        for kind, term in self.rows.terms.items():
            log_times = [np.log(np.maximum((t - self.first_failure) / self.unit + gap, 1e-300)) for t in term.times]
            if rough:
                log_times[0] = np.maximum(log_times[0], log_times[-1] - _WIDEST_ROUGH_INTERVAL)
            terms[kind] = Term(tuple(log_times), np.broadcast_to(term.units, log_times[0].shape))
        return Likelihood(self.family, np.full(len(c), self.unit), terms)

    def maximise_nuisance(self, c: Array) -> Maximum:
        """Maximise over (a, b) at each c."""
        if "interval_censored" not in self.rows.terms:
            return maximum_likelihood(self.at(c), {})
        starts = maximum_likelihood(self.at(c, rough=True), {}).point
        return climb(self.at(c), starts, [0, 1])

    def loglik(self, c: Array, others: Array) -> Array:
        """Return the log-likelihood at each c, with a row (a, b) for each."""
        return np.array(self.at(c).jets(*others.T)[0])

    def objective(self, points: Array, _: Rows) -> tuple[Array, Array, Array]:
        """Return the log-likelihood, its gradient and its Hessian. The derivatives in c are central differences."""
        a, b, c = points.T
        below, here, above = (self.at(c + shift).jets(a, b) for shift in (-_STEP, 0, _STEP))
        value, gradient_in_ab, hessian_in_ab = unpack(here)
        by_c = (above - below)[:3].T / (2 * _STEP)  # of the value, and of its derivatives in a and b
        hessian = np.empty((len(points), 3, 3))
        hessian[:, :2, :2] = hessian_in_ab
        hessian[:, 2, :2] = hessian[:, :2, 2] = by_c[:, 1:]
        hessian[:, 2, 2] = (above + below - 2 * here)[0] / _STEP**2
        return value, np.c_[gradient_in_ab, by_c[:, 0]], hessian

    @cached_property
    def curve(self) -> tuple[Array, Array]:
        """Values of c and l_p(c). The grid is finer where l_p falls least steeply, as a maximum could lie there."""
        c = _GRID
        loglik = self.profile_loglik(c)
        for _ in range(_GRID_REFINEMENTS):
            slope = np.diff(loglik) / np.diff(c)
            flattens = (slope[1:-1] < 0) & (slope[1:-1] > np.maximum(slope[:-2], slope[2:]) + 10 * _NOISE)
            if not flattens.any():
                break
            midpoints = np.concatenate([(c[i : i + 3] + c[i + 1 : i + 4]) / 2 for i in flattens.nonzero()[0]])
            c, order = np.unique(np.r_[c, midpoints], return_index=True)
            loglik = np.r_[loglik, self.profile_loglik(midpoints)][order]
        found = ~np.isnan(loglik)
        return c[found], loglik[found]

    def interior_maximum(self) -> Array | None:
        """Return the point at the highest interior local maximum of l_p, if there is one."""
        c, loglik = self.curve
        candidates = _local_maxima(loglik)
        if not candidates:
            return None
        best = max(candidates, key=lambda i: loglik[i])
        (_, middle, right), (at_left, at_middle, at_right) = grid_maximum(
            lambda grid: np.fmax(self.profile_loglik(grid), -np.inf),
            np.linspace(c[best - 1], c[best + 1], _ZOOM_POINTS),
            evenly(_ZOOM_POINTS),
            passes=3,
            interior=True,
        )
        # Finish at the vertex of the parabola through the last three points, in steps of the grid from the middle one.
        vertex = np.nan_to_num((at_right - at_left) / (2 * at_middle - at_left - at_right) / 2)
        estimate = np.array([middle + (right - middle) * np.clip(vertex, -1, 1)])
        return np.append(self.maximise_nuisance(estimate).point[0], estimate)


class ThresholdModel(LikelihoodModel):
    """What the confidence intervals need of a three-parameter distribution.

    The likelihood is not regular, so neither Wald's method nor r* applies. The intervals come from outlines of the
    likelihood region, with the default widening for three parameters. That is relkit's own heuristic, whose coverage
    is measured by benchmarks/model_coverage.py.
    """

    wald_applies = False

    def __init__(self, mle: MaximisedLikelihood, data: LifeData, profile: ThresholdProfile) -> None:
        super().__init__(mle, data)
        self._profile = profile

    @cached_property
    def profile(self) -> Profile:
        """The profile likelihood of the threshold."""
        return self._profile

    @cached_property
    def draw_inflation(self) -> float:
        """The draws are widened as the intervals are. Otherwise a system's bounds at early ages cover too seldom."""
        return 1 + _INFLATION_PER_WIDENING * self.widening
