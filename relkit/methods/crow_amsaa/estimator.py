"""The estimates of the Crow-AMSAA model, with their confidence intervals.

Failures follow a nonhomogeneous Poisson process whose mean function and intensity are

    E N(t) = lambda t^beta,    rho(t) = lambda beta t^(beta - 1).

The instantaneous MTBF at the end T of the test is 1 / rho(T). For one system with n known failure times t_i,

    w = sum ln(T / t_i),    beta = n / w,    lambda = n / T^beta,    MTBF = T / (n beta)

are the maximum likelihood estimates, and beta and the MTBF have Crow's exact intervals. Grouped data, discrete data
and several systems have no closed form: likelihood.py gives their likelihoods. several_systems.py has the interval
of beta for systems of different ages or with late entry. Any other interval that is not exact is the likelihood-ratio
interval. Coverage is measured by benchmarks/model_coverage.py.

References: Crow (1974) and MIL-HDBK-189C, "Reliability growth management", for the model. Crow (1982), "Confidence
interval procedures for the Weibull process with applications to reliability growth", for the interval of the MTBF.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy  # its optimize module is slow to import, and loads this way when first used
from scipy import special

from relkit.inference.estimate import Estimate, make_estimate, tail_probability
from relkit.inference.intervals.mle import numerical_hessian
from relkit.inference.parametric import Covariance
from relkit.methods.crow_amsaa.likelihood import PowerLawLikelihood, likelihood_ratio_limit
from relkit.methods.crow_amsaa.record import GrowthRecord
from relkit.methods.crow_amsaa.several_systems import beta_limit
from relkit.numerics import Array, Floats

_EXACT = "exact"
_LIKELIHOOD_RATIO = "likelihood ratio"
_MODIFIED_ROOT = "corrected_likelihood"
_NOTE = "The confidence interval assumes that the expected number of failures follows a power law."
_NEGLIGIBLE_TAIL = 1e-15  # of a gamma variable, left out at each end of an integral over it
_GAMMA_NODES = 400
_LOG_X_REACH = 80  # ln x is sought between -80 and 80, far wider than any count of failures needs
_HESSIAN_STEP = 1e-4  # in ln M and ln beta
_AT_BOUNDARY = (
    "A configuration is estimated to fail with probability 1, which is a boundary, so standard errors mean nothing."
)
_DECIMALS = 12  # of a reliability, so that an estimate on the boundary is exactly 0


def random_times(record: GrowthRecord) -> int:
    """Return the number of one system's failure times that are random given T. One that ends the test is not."""
    return len(record.time) - 1 if record.kind == "failure-stopped" else len(record.time)


class PowerLawEstimator:
    """The maximum of one record's likelihood, from which each quantity is estimated with its confidence interval."""

    def __init__(self, record: GrowthRecord, *, unbiased: bool, confidence: float, side: str) -> None:
        self.record = record
        self.confidence = confidence
        self.side = side
        self.tail = tail_probability(confidence, side)
        self.likelihood = PowerLawLikelihood(record)
        self.has_closed_form = record.kind in ("time-stopped", "failure-stopped")
        self.n = int(self.likelihood.n_failures)
        self.w = -float(self.likelihood.sum_of_log_times)
        # `log_beta` is always the MLE, on which the intervals rest. `beta` is reported, and may be corrected for bias.
        if self.has_closed_form:
            self.log_beta = np.log(self.n / self.w)
            self.max_loglik = float(self.likelihood.beta_profile(self.log_beta))
            self.beta = (random_times(record) - 1 if unbiased else self.n) / self.w
        else:
            self.log_beta, self.max_loglik = self.likelihood.maximum()
            self.beta = np.exp(self.log_beta)
        self.log_mean = float(self.likelihood.best_log_mean(self.log_beta))

    def covariance(self, beta: float) -> Covariance:
        """Return the covariance of beta and lambda. If `beta` is corrected for bias, it is a multiple of the MLE."""
        if self.likelihood.is_on_boundary(self.log_mean, self.log_beta):
            return Covariance.undefined(["beta", "lambda_"], _AT_BOUNDARY)
        correction = np.log(beta) - self.log_beta

        def params_at(point: Array) -> dict[str, float]:
            log_mean, log_beta = point[0], point[1] + correction
            return {"beta": np.exp(log_beta), "lambda_": np.exp(log_mean + self.likelihood.lambda_offset(log_beta))}

        point = np.array([self.log_mean, self.log_beta])
        hessian = numerical_hessian(lambda point: float(self.likelihood.loglik(*point)), point, _HESSIAN_STEP)
        return Covariance.by_delta_method(params_at, point, hessian)

    def estimate_beta(self) -> Estimate:
        """Estimate beta. Given that k failure times are random, beta w has a gamma distribution of shape k.

        That is so for one system observed from age 0, and for several of the same age, even if their rates differ.
        """
        if self.has_closed_form:
            return self._estimate_beta_exactly(random_times(self.record), self.w)
        ends, counts = self.record.system_ends, self.record.system_failures
        if ends is not None and counts is not None:
            if ends.min() == ends.max() and self.record.system_entries is None:
                return self._estimate_beta_exactly(self.n, self.w)
            modified_limit = partial(beta_limit, self.likelihood, self.log_beta, counts)
            return self._estimate(self.beta, modified_limit, modified_limit, _MODIFIED_ROOT)

        def limit(probability: float) -> Floats:
            profile = self.likelihood.beta_profile
            return np.exp(likelihood_ratio_limit(profile, self.log_beta, self.max_loglik, probability))

        return self._estimate(self.beta, limit, limit, _LIKELIHOOD_RATIO)

    def _estimate_beta_exactly(self, k: int, w: float) -> Estimate:
        def limit(probability: float) -> Floats:
            return special.gammaincinv(k, probability) / w

        return self._estimate(self.beta, limit, limit, _EXACT)

    def estimate_lambda(self) -> Estimate:
        """Estimate lambda, the expected number of failures of one system by time 1."""
        offset = self.likelihood.lambda_offset
        limit = partial(self._profile_limit, offset)

        def upper_limit(probability: float) -> Floats:
            """With late entry, lambda grows without limit as beta approaches 0, which the data may allow."""
            root_at_zero = np.sqrt(2 * (self.max_loglik - self.likelihood.loglik_at_zero()))
            return np.inf if root_at_zero <= special.ndtri(probability) else limit(probability)

        return self._estimate(np.exp(self.log_mean + offset(np.log(self.beta))), limit, upper_limit, _LIKELIHOOD_RATIO)

    def estimate_mtbf(self) -> Estimate:
        """Estimate the instantaneous MTBF, 1 / rho(T). Its lower bound comes from the intensity's upper bound."""
        offset = self.likelihood.intensity_offset
        if self.record.system_ends is not None:
            value = np.exp(-self.log_mean - offset(self.log_beta))
        else:
            value = self.record.end / (self.n * self.beta)
        if self.has_closed_form:
            return self._estimate_mtbf_exactly(value)

        def limit(probability: float) -> Floats:
            return 1 / self._profile_limit(offset, 1 - probability)

        return self._estimate(value, limit, limit, _LIKELIHOOD_RATIO)

    def _estimate_mtbf_exactly(self, value: float) -> Estimate:
        """Give the MTBF Crow's interval. The MTBF is w T / x, where x = w T rho(T) has exact confidence limits."""

        def limit(probability: float, at_least: int) -> Floats:
            if self.record.kind == "failure-stopped":
                x = _failure_stopped_limit(self.n, 1 - probability)
            else:
                x = _time_stopped_limit(self.n, at_least, 1 - probability)
            return np.divide(self.w * self.record.end, x)

        # A time-stopped test has a discrete count. The observed n belongs to the tail for each bound, so that the
        # interval is conservative: P(N <= n) = 1 - P(N >= n + 1) for the lower, and P(N >= n) for the upper.
        return self._estimate(value, partial(limit, at_least=self.n + 1), partial(limit, at_least=self.n), _EXACT)

    def estimate_reliability(self) -> Estimate:
        """Estimate the probability that a trial of the last configuration succeeds."""
        offset = self.likelihood.last_probability_offset
        value = max(0, round(-np.expm1(self.log_mean + offset(self.log_beta)), _DECIMALS))

        def limit(probability: float) -> Floats:
            return max(1 - self._profile_limit(offset, 1 - probability), 0)

        return self._estimate(value, limit, limit, _LIKELIHOOD_RATIO, greatest=1.0)

    def _profile_limit(self, offset: Callable[[Floats], Floats], probability: float) -> Floats:
        """Return a likelihood-ratio limit of the quantity M exp(offset(ln beta))."""
        profile = partial(self.likelihood.profile, offset)
        log_estimate = self.log_mean + offset(self.log_beta)
        return np.exp(likelihood_ratio_limit(profile, log_estimate, self.max_loglik, probability))

    def _estimate(
        self,
        value: Floats,
        lower_limit: Callable[[float], Floats],
        upper_limit: Callable[[float], Floats],
        method: str,
        greatest: float = np.inf,
    ) -> Estimate:
        """Build an estimate, and search only for the bounds that were asked for.

        Each limit is a function of the probability that the true value lies below it.
        """
        return make_estimate(
            value,
            np.nan if self.side == "upper" else lower_limit(self.tail),
            np.nan if self.side == "lower" else upper_limit(1 - self.tail),
            confidence=self.confidence,
            side=self.side,
            method=method,
            exact=method == _EXACT,
            note=_NOTE,
            greatest=greatest,
        )


def _failure_stopped_limit(n: int, probability: float) -> float:
    """Return a quantile of x = w T rho(T) in a test that stops at failure n.

    Here x = (lambda T^beta) (beta w) is a product of independent gamma variables of shapes n and n - 1. Its CDF is that
    of the second, averaged over an even grid in the logarithm of the first.
    """
    low, high = np.log(special.gammaincinv(n, [_NEGLIGIBLE_TAIL, 1 - _NEGLIGIBLE_TAIL]))
    log_first = np.linspace(low, high, _GAMMA_NODES)
    weights = special.softmax(n * log_first - np.exp(log_first))
    return _solve_for_x(lambda log_x: weights @ special.gammainc(n - 1, np.exp(log_x - log_first)), probability)


def _time_stopped_limit(n: int, at_least: int, probability: float) -> float:
    """Return the x = w T rho(T) at which P(N >= at_least | w) = probability, in a time-stopped test with n failures.

    Given w, the distribution of the number of failures N depends only on x:

        P(N = k | w) is proportional to x^k / (k! (k - 1)!),    k = 1, 2, ...
    """
    if at_least == 1:  # that is certain at any x, so the limit is the least x
        return 0.0
    k = np.arange(1, 2 * n + 100)  # near the root the mean count is about n, and later terms are negligible
    log_divisors = special.gammaln(k + 1) + special.gammaln(k)
    return _solve_for_x(lambda log_x: special.softmax(k * log_x - log_divisors)[k >= at_least].sum(), probability)


def _solve_for_x(increasing: Callable[[float], Floats], probability: float) -> float:
    """Return the x at which an increasing function of ln x equals a probability."""
    log_x = scipy.optimize.brentq(lambda log_x: increasing(log_x) - probability, -_LOG_X_REACH, _LOG_X_REACH)
    return float(np.exp(log_x))
