"""The calibration of parameter draws, which makes a forecast agree with the model's confidence intervals.

A fleet's exposure is the log of the cumulative hazard that its units will accumulate over the horizon,

    psi = log of the sum over units of H(age + span) - H(age).

Under age replacement the sum includes the units that will be fitted as planned, if none fails.

For a large fleet the number of failures is nearly a function of psi, so its prediction bound should be the confidence
limit on psi, carried over. The draws of one fitted distribution already have that property. Those of a system or of a
larger model do not. So for each bound, the hazard of every draw is multiplied by the one factor that moves the draws'
quantile of psi onto the model's own confidence limit. For new units the two then agree exactly as the fleet grows.

This is relkit's own heuristic. tests/inference/test_equivalences.py checks the agreement, and
benchmarks/coverage_systems.py and coverage_decisions.py measure the coverage.
"""

from dataclasses import dataclass

import numpy as np

from relkit.distributions import Law
from relkit.inference.forecast.fleet import Fleet, whole_intervals
from relkit.inference.intervals.quantities import Quantity
from relkit.inference.intervals.request import IntervalRequest
from relkit.inference.system_draws import draw_quantiles
from relkit.numerics import Array, Floats

_GROUPS = 8  # the exposure only calibrates the draws, so a rough fleet serves
_LARGEST_LOG_FACTOR = 40.0  # stands for an infinite limit


def exposure(fleet: Fleet, horizons: Array, age_limit: float) -> Quantity:
    """The fleet's exposure over a horizon."""
    rough = fleet.pooled(_GROUPS)

    def link(law: Law, horizon: Floats) -> Floats:
        total = 0.0
        for age, units in zip(rough.age, rough.units, strict=True):
            start = max(age, 0)  # a unit of negative age is not yet in service
            end = np.maximum(np.minimum(age + horizon, age_limit), start)
            if start >= fleet.replace_at:  # the unit is replaced at once
                start, end = 0, end - start
            reached = law.logsf(start) if start > 0 else 0.0
            total = total + units * np.where(end > start, reached - _log_no_failure(law, end, fleet.replace_at), 0)
        return np.log(total)

    return Quantity("exposure", horizons, link, np.exp)


def _log_no_failure(law: Law, time: Floats, replace_at: float) -> Floats:
    """Return the log of the probability that a socket has no failure within a time of fitting a new unit."""
    if replace_at == np.inf:
        return law.logsf(time)
    planned = whole_intervals(time, replace_at)
    return np.where(planned > 0, planned * law.logsf(replace_at), 0) + law.logsf(time - planned * replace_at)


@dataclass(frozen=True, repr=False, eq=False)
class ProportionalHazards(Law):
    """The distribution whose hazard is `factor` times that of `law`: R(t) = R_law(t)^factor."""

    law: Law
    factor: float

    @property
    def _start(self) -> float:
        return self.law._start

    def _logsf(self, t: Floats) -> Floats:
        return self.factor * self.law.logsf(t)

    def _logpdf(self, t: Floats) -> Floats:
        return np.log(self.factor) + self.law.logpdf(t) + (self.factor - 1) * self.law.logsf(t)

    def _time_at(self, logsf: Floats) -> Floats:
        return self.law._time_at(logsf / self.factor)


def calibrated(draws: Law, request: IntervalRequest, limit: float) -> Law:
    """Scale the hazard of some draws so that their quantile of the exposure is `limit`. The request has one limit."""
    exposures = np.reshape(request.quantity.link(draws, request.arguments), (-1, 1))
    quantile = draw_quantiles(exposures, request.probabilities)[0]
    if not np.isfinite(quantile) or np.isnan(limit):  # no unit is exposed, or the search for the limit failed
        return draws
    return ProportionalHazards(
        draws, float(np.exp(np.clip(limit - quantile, -_LARGEST_LOG_FACTOR, _LARGEST_LOG_FACTOR)))
    )
