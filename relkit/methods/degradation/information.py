"""The log-likelihood of a fitted degradation model, and the covariance of its lifetime distribution's parameters.

All the models are special cases of that in `noisy_likelihood.py`, whose notation this follows. Its parameters are the
mean rate a, the diffusion b, the standard deviation s of the rates, and that of the measurement error, sigma. The
log-likelihood of the n increments is

    -2 l = n ln(2 pi tau^2) + sum_i ln det A + sum_i ln(1 + rho T_i) + (W + sum_i w_i (y_i - a)^2) / tau^2.

Its Hessian in the logs of the parameters is found by central differences. A standard deviation that is estimated as 0
is on the boundary of its range, and is held there. The error in the starting value is one more working parameter, which
is standard normal and independent of the others.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from relkit.inference.intervals.mle import numerical_hessian
from relkit.inference.parametric import Covariance
from relkit.methods.degradation.measurement_error import MeasurementError, NoisyParameters
from relkit.methods.degradation.readings import Origin
from relkit.numerics import Array

_STEP = 1e-3  # in the log of each parameter
_NEGLIGIBLE_FALL = 1e-4  # a standard deviation is at its boundary if the log-likelihood at 0 is no lower than this
_PARAMETER_OF = {1: "nu", 2: "rate_cv"}  # the reported parameters that are 0 when b or s is
_AT_BOUNDARY = (
    "A variance is estimated as 0, the boundary of its range, where a standard error means nothing. The other standard "
    "errors take it as known."
)
_UNBOUNDED = "The readings lie exactly on straight lines, so the likelihood is infinite and gives no standard errors."


@dataclass(frozen=True, eq=False)
class DegradationLikelihood:
    """The likelihood of the most general `model`, and the `estimate` (a, b, s, sigma) of the one that was fitted."""

    model: MeasurementError
    estimate: Array

    def _working(self, parameters: Array, start_score: float = 0.0) -> NoisyParameters:
        """Convert (a, b, s, sigma) to the parameters in which `noisy_likelihood.py` is written."""
        a, b, s, sigma = parameters[:, None]
        error_part = sigma**2 / self.model.likelihood.increments.dt.mean()
        scale_squared = b**2 + error_part
        logit = np.clip(np.log(error_part / b**2), *self.model.likelihood.logit_range)
        node = np.zeros(1, np.intp)
        return NoisyParameters(logit, node, scale_squared, s**2 / scale_squared, a, np.array([start_score]))

    @np.errstate(all="ignore")
    def _loglik(self, parameters: Array) -> float:
        at = self._working(parameters)
        sums = self.model.likelihood.sums(at.logits)
        weights, _, _ = sums.weighted_mean(at.variance_ratio)
        squares = sums.within_squares + np.vecdot(weights, (sums.changes / sums.durations - at.rate) ** 2)
        log_determinant = sums.log_determinant + np.log1p(at.variance_ratio * sums.durations).sum()
        n = len(self.model.likelihood.increments)
        deviance = n * np.log(2 * np.pi * at.scale_squared) + log_determinant + squares / at.scale_squared
        return float(-deviance[0] / 2)

    @cached_property
    def value(self) -> float:
        """The log-likelihood at the estimate. It is infinite for straight paths that were read exactly."""
        _, b, _, sigma = self.estimate
        return self._loglik(self.estimate) if b or sigma else np.inf

    def _is_interior(self, position: int) -> bool:
        at_zero = np.where(np.arange(len(self.estimate)) == position, 0, self.estimate)
        return not self._loglik(at_zero) > self.value - _NEGLIGIBLE_FALL  # NaN, if no variance is left, is lower

    @np.errstate(all="ignore")
    def covariance(self, origin: Origin, names: list[str]) -> Covariance:
        """Return the covariance of the named parameters of the lifetime distribution from an origin."""
        if self.value == np.inf:
            return Covariance.undefined(names, _UNBOUNDED)
        free = [0, *filter(self._is_interior, (1, 2, 3))]

        def parameters_at(logs: Array) -> Array:
            parameters = self.estimate.copy()
            parameters[free] = np.exp(logs)
            return parameters

        def params_at(point: Array) -> dict[str, float]:
            law = self.model.law(self._working(parameters_at(point[:-1]), start_score=point[-1]), origin)
            return {name: float(np.ravel(law.params[name])[0]) for name in names}

        logs = np.log(self.estimate[free])
        hessian = numerical_hessian(lambda logs: self._loglik(parameters_at(logs)), logs, _STEP)
        with_start = linalg.block_diag(hessian, [-1.0])
        covariance = Covariance.by_delta_method(params_at, np.append(logs, 0), with_start)
        return covariance.without([name for i, name in _PARAMETER_OF.items() if i not in free], _AT_BOUNDARY)
