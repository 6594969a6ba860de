"""Confidence limits for a system of three or more fitted components, from their parameter draws.

Let psi be a quantity of the system, such as the log of its cumulative hazard at some time. Evaluating psi at each draw
of the components gives a distribution with median m and quantiles q_p. For one component, q_p is a confidence limit.
For many it is not, because psi is a nonlinear function of many uncertain numbers: in a series system, the hazards add,
and the sum is dominated by whichever components happen to be drawn high. With c the value of psi when every component
is at its own median,

    B = m - c

is the bias that this adds to the draws. The sampling error of the estimates has added a similar bias to c itself, whose
size depends on how the true hazard is divided among the components. It is near 0 if one of them dominates, and several
times B if they are alike and have few failures. So the true psi is taken to be centred anywhere from c to

    c - 2 B - (3 B, but no more than 0.4 in size),

and each limit is q_p - m plus whichever centre lies furthest out on that limit's side. Two more centres are considered:

- The maximum likelihood estimates of n components differ from their medians, and those differences add up too. So one
  centre lies (n - 1) / n of the way from c to the estimate of psi.
- In a parallel system the log probabilities of failure add, and q_p needs no correction on the side of low hazards. So
  on that side m is a centre too.

With one component every centre is m, and the limit is q_p.

The limits on reliability are found in this way on the log of the cumulative hazard, made monotone in time, and inverted
for the limits on a quantile, so that the two agree.

This rule is relkit's own heuristic. Its constants were chosen by simulating Weibull and exponential components with two
to five failures each. benchmarks/coverage_systems.py measures it on other seeds and settings, for docs/coverage.md.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from relkit.distributions import Law
from relkit.inference.intervals.posterior_sample import N_DRAWS
from relkit.inference.intervals.request import IntervalRequest
from relkit.inference.tabulated import TabulatedLaws, log_cumulative_hazard
from relkit.numerics import Array, Floats

_BIAS_FACTOR, _EXTRA_FACTOR, _MOST_EXTRA = 2, 3, 0.4  # the constants of the furthest centre


def draw_quantiles(values: Array, probabilities: Floats) -> Floats:
    """Return a quantile of each column of draws. A draw without a value is left out."""
    ordered = np.sort(values, axis=0)
    valid = (~np.isnan(ordered)).sum(0)
    rank = np.minimum(probabilities * valid, np.maximum(valid - 1, 0)).astype(int)
    return ordered[rank, np.arange(ordered.shape[1])]


def recentred(values: Array, probabilities: Floats, n_components: int, *, is_low_hazard: Floats = False) -> Array:
    """Return the limit on each column of values, whose rows are the draws, the centre c and the estimate."""
    drawn, (central, estimate) = values[:N_DRAWS], values[N_DRAWS:]
    limits: Array = draw_quantiles(drawn, probabilities)
    if n_components == 1:
        return limits
    median = draw_quantiles(drawn, 0.5)
    bias = median - central
    centres = [
        central,
        central - _BIAS_FACTOR * bias - np.clip(_EXTRA_FACTOR * bias, -_MOST_EXTRA, _MOST_EXTRA),
        estimate + (central - estimate) / n_components,
        np.where(is_low_hazard, median, central),
    ]
    shift = np.where(probabilities > 0.5, np.fmax.reduce(centres), np.fmin.reduce(centres)) - median
    return np.where(np.isfinite(shift), limits + shift, limits)


@dataclass(frozen=True, eq=False)
class SystemDraws:
    """A system's distribution at each draw. The last two rows of `table` are its centre c and its estimate."""

    table: TabulatedLaws
    n_components: int  # that were fitted

    @classmethod
    def of(cls, log_times: Array, draws: Law, central: Law, estimate: Law, n_components: int) -> Self:
        """Tabulate the three on one grid, so that the errors of interpolation cancel between them."""
        times = np.exp(log_times)
        drawn = np.broadcast_to(log_cumulative_hazard(draws, times), (N_DRAWS, len(times)))
        rows = np.vstack([drawn, log_cumulative_hazard(central, times), log_cumulative_hazard(estimate, times)])
        return cls(TabulatedLaws(log_times, np.fmax.accumulate(rows, axis=1)), n_components)

    @cached_property
    def draws(self) -> Law:
        """The draws alone."""
        return replace(self.table, log_hazards=self.table.log_hazards[:N_DRAWS])

    def limit(self, statistic: Callable[[Law], Floats], probability: float) -> float:
        """Return a confidence limit on any function of the system's distribution."""
        return float(recentred(np.reshape(statistic(self.table), (-1, 1)), probability, self.n_components)[0])

    def _limiting_curve(self, probability: float) -> Law:
        """Return the distribution whose reliability at every time is the confidence limit of that probability."""
        curve = recentred(self.table.log_hazards, 1 - probability, self.n_components, is_low_hazard=probability > 0.5)
        # The cumulative hazard increases, so a lower limit also holds later, and an upper one earlier.
        curve = np.maximum.accumulate(curve) if probability > 0.5 else np.minimum.accumulate(curve[::-1])[::-1]
        return replace(self.table, log_hazards=curve[None])

    def limits(self, request: IntervalRequest) -> Array:
        """Return the limits of a request."""
        quantity, arguments, probabilities = request.quantity, request.arguments, request.probabilities
        if quantity.kind not in ("reliability", "quantile"):
            distinct, column = np.unique(arguments, return_inverse=True)
            values = np.broadcast_to(quantity.link(self.table, distinct), (N_DRAWS + 2, len(distinct)))
            is_low_hazard = probabilities < 0.5 if quantity.kind in ("hazard", "exposure") else probabilities > 0.5
            return recentred(values[:, column], probabilities, self.n_components, is_low_hazard=is_low_hazard)
        limits = np.empty(len(arguments))
        for probability in np.unique(probabilities):
            rows = probabilities == probability
            limits[rows] = np.ravel(quantity.link(self._limiting_curve(probability), arguments[rows]))
        return limits
