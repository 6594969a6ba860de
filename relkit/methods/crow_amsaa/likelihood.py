"""The likelihood of the power-law process, its maximum, and confidence bounds from its profiles.

The expected number of failures of one system by time t is lambda t^beta. The likelihood is written in ln beta and
ln M, where M is the expected number of failures in the whole record:

    M = lambda T^beta m(beta),    m(beta) = sum over systems j of (T_j / T)^beta - (S_j / T)^beta.

System j was observed from age S_j to age T_j, and T is the greatest T_j, so m = 1 for one system observed from age 0.
With n failures in all, the log-likelihood is, apart from a constant:

    failure times t_i:      n ln M - M + n ln(beta / m(beta)) + beta sum ln(t_i / T)
    grouped (Poisson):      n ln M - M + sum n_i ln s_i
    discrete (binomial):    sum [n_i ln p_i + (N_i - n_i) ln(1 - p_i)],    p_i = M s_i / N_i

Group i ends at the cumulative time or trial t_i and has n_i failures, in N_i trials if the data is discrete. Its
fraction of the expected failures is s_i = (t_i^beta - t_(i-1)^beta) / T^beta.

No p_i can exceed 1, and for trial-by-trial data the maximum often lies on that boundary. So the searches over beta use
grids and no derivatives.

References: Crow (1974); MIL-HDBK-189C, "Reliability growth management".
"""

from collections.abc import Callable

import numpy as np
import scipy  # its optimize module is slow to import, and loads this way when first used
from scipy import special

from relkit.methods.crow_amsaa.record import GrowthRecord
from relkit.numerics import Array, Floats, grid_maximum

_UNIT_GRID = np.linspace(-1, 1, 33)
_FIRST_GRID = 16 * _UNIT_GRID  # of ln beta, which is sought between about -16 and 16
_MLE_PASSES = 8  # each pass of the grid search narrows it 16 times, so these place ln beta within 4e-9
_PROFILE_PASSES = 6  # a profile needs only the height of the maximum, which converges faster than its place
_MOST_NEWTON_STEPS = 60
_NEWTON_TOLERANCE = 1e-10
_ROUNDING = 1e-12  # a log probability no further than this above 0 stands for a probability of 1
_NEAR_BOUNDARY = 1e-3  # a log probability this near 0 leaves no room for the differences that give the Hessian
_JUST_ABOVE_ONE = 1 + 1e-13  # keeps Newton's method off the pole at a failure probability of 1
_BRACKET_DISTANCES = 2.0 ** np.arange(10)  # on a log scale: a bound more than e^512 times the estimate is infinite
_GREATEST_DROP = 1e3  # stands for an infinite drop in the log-likelihood, since the root finder needs finite values


def power_difference(start: Array, stop: Array, beta: Floats) -> Array:
    """Return stop^beta - start^beta, in a form that stays accurate as beta approaches 0."""
    with np.errstate(all="ignore"):
        return np.where(stop > start, -(stop**beta) * np.expm1(beta * np.log(start / stop)), 0)


class PowerLawLikelihood:
    """The log-likelihood of one record, in `log_mean` = ln M and `log_beta`, which may be arrays.

    Call its methods with NumPy's floating-point warnings off.
    """

    def __init__(self, record: GrowthRecord) -> None:
        self.record = record
        self.n_failures = float(record.failures.sum())
        self.group_sizes = np.diff(record.time, prepend=0)  # N_i
        self.log_times = np.log(record.time) - np.log(record.end)  # ln(t_i / T)
        self.sum_of_log_times = self.log_times.sum()
        self.log_steps = np.diff(self.log_times, prepend=-np.inf)  # ln(t_i / t_(i-1))
        self.log_end = np.log(record.end)
        if record.system_ends is not None:  # the distinct T_j / T, and the number of systems at each
            self.relative_ends, self.systems = np.unique(record.system_ends / record.end, return_counts=True)

    def log_equivalent_systems(self, log_beta: Floats) -> Floats:
        """Return ln m(beta). So many systems, each observed up to T, would be expected to have the same failures."""
        if self.record.system_ends is None:
            return 0.0
        if self.record.system_entries is not None:
            entries, ends = self.record.system_entries / self.record.end, self.record.system_ends / self.record.end
            return np.log(power_difference(entries, ends, np.exp(log_beta)[..., None]).sum(axis=-1))
        return np.log(self.relative_ends ** np.exp(log_beta)[..., None] @ self.systems)

    def log_fractions(self, log_beta: Floats) -> Array:
        """Return ln s_i, with the groups along a new last axis."""
        beta = np.exp(log_beta)[..., None]
        return np.asarray(beta * self.log_times + np.log(-np.expm1(-beta * self.log_steps)))

    def loglik(self, log_mean: Floats, log_beta: Floats) -> Array:
        """Return the log-likelihood, less a constant."""
        if self.record.kind == "discrete":
            return self._binomial_loglik(log_mean, log_beta)
        # The total count is Poisson, and depends only on M. Given that count, the times depend only on beta.
        if self.record.kind == "grouped":
            given_count = self.log_fractions(log_beta) @ self.record.failures
        else:
            log_normaliser = log_beta - self.log_equivalent_systems(log_beta)
            given_count = self.n_failures * log_normaliser + np.exp(log_beta) * self.sum_of_log_times
        return np.asarray(self.n_failures * log_mean - np.exp(log_mean) + given_count)

    def constant(self) -> float:
        """Return the constant that `loglik` leaves out of the times' density, or of the counts' probability."""
        failures = self.record.failures
        if self.record.kind == "grouped":
            return float(-special.gammaln(failures + 1).sum())
        if self.record.kind == "discrete":
            trials = self.group_sizes
            return float(-np.sum(np.log1p(trials) + special.betaln(failures + 1, trials - failures + 1)))
        return float(-np.log(self.record.time).sum())

    def is_on_boundary(self, log_mean: float, log_beta: float) -> bool:
        """Tell whether a configuration of a discrete test is certain to fail."""
        if self.record.kind != "discrete":
            return False
        return bool(np.max(log_mean + self.log_fractions(log_beta) - np.log(self.group_sizes)) > -_NEAR_BOUNDARY)

    def _binomial_loglik(self, log_mean: Floats, log_beta: Floats) -> Array:
        failures = self.record.failures
        log_p = np.asarray(log_mean)[..., None] + self.log_fractions(log_beta) - np.log(self.group_sizes)
        terms = failures * log_p + special.xlog1py(self.group_sizes - failures, -np.exp(np.minimum(log_p, 0)))
        return np.where(log_p.max(axis=-1) > _ROUNDING, -np.inf, terms.sum(axis=-1))

    def best_log_mean(self, log_beta: Floats) -> Array:
        """Return the ln M that maximises the likelihood at each beta. Except for discrete data, M = n.

        For discrete data write p_i = r_i / u, where the greatest r_i is 1. The likelihood equation for u is

            sum (N_i - n_i) r_i / (u - r_i) = n.

        Its left side is convex and decreasing, so Newton's method converges from any start below the root. The start
        is the greatest u at which one term alone equals n. If the root is below 1, u stays on the boundary.
        """
        if self.record.kind != "discrete":
            return np.full(np.shape(log_beta), np.log(self.n_failures))
        log_p_over_mean = self.log_fractions(log_beta) - np.log(self.group_sizes)
        greatest = log_p_over_mean.max(axis=-1)
        r = np.exp(log_p_over_mean - greatest[..., None])
        successes = self.group_sizes - self.record.failures
        u = np.maximum((r * (1 + successes / self.n_failures)).max(axis=-1), _JUST_ABOVE_ONE)
        for _ in range(_MOST_NEWTON_STEPS):
            gaps = u[..., None] - r
            terms = successes * r / gaps
            step = np.fmax((terms.sum(axis=-1) - self.n_failures) / (terms / gaps).sum(axis=-1), 0)
            u = u + step
            if np.all(step < _NEWTON_TOLERANCE * u):
                break
        return np.asarray(-np.log(u) - greatest)

    def beta_profile(self, log_beta: Floats) -> Array:
        """Return the profile log-likelihood of ln beta."""
        return self.loglik(self.best_log_mean(log_beta), log_beta)

    def loglik_at_zero(self) -> float:
        """Return the profile's limit as beta approaches 0. It is finite only if every system entered late.

        The intensity is then proportional to 1 / t, and m(beta) / beta approaches the sum of ln(T_j / S_j).
        """
        entries, ends = self.record.system_entries, self.record.system_ends
        if entries is None or ends is None or not entries.all():
            return -np.inf
        n = self.n_failures
        return float(n * np.log(n) - n - n * np.log(np.log(ends / entries).sum()))

    def maximum(self) -> tuple[float, float]:
        """Return the maximum likelihood estimate of ln beta, and the log-likelihood there."""
        return _maximise(self.beta_profile, _MLE_PASSES)

    def profile(self, offset: Callable[[Floats], Floats], value: float) -> float:
        """Return the profile log-likelihood of the quantity ln M + offset(ln beta), at one value of that quantity."""

        def constrained(log_beta: Array) -> Array:
            return self.loglik(value - offset(log_beta), log_beta)

        return _maximise(constrained, _PROFILE_PASSES)[1]

    # The offsets of the quantities that are reported. Each is the logarithm of the quantity, less ln M.

    def lambda_offset(self, log_beta: Floats) -> Floats:
        """Return ln(lambda / M)."""
        return -np.exp(log_beta) * self.log_end - self.log_equivalent_systems(log_beta)

    def intensity_offset(self, log_beta: Floats) -> Floats:
        """Return ln(rho / M), where rho = lambda beta T^(beta - 1) is the failure intensity at the end of the test."""
        return log_beta - self.log_end - self.log_equivalent_systems(log_beta)

    def last_probability_offset(self, log_beta: Floats) -> Floats:
        """Return ln(p / M), where p is the probability that a trial of the last configuration fails."""
        return np.log(-np.expm1(-np.exp(log_beta) * self.log_steps[-1]) / self.group_sizes[-1])


def _maximise(loglik: Callable[[Array], Array], passes: int) -> tuple[float, float]:
    """Return the ln beta at which a log-likelihood is greatest, and its value there."""

    def centred_on_best(left: float, best: float, right: float) -> Array:
        return best + max(best - left, right - best) * _UNIT_GRID

    found = grid_maximum(loglik, _FIRST_GRID, centred_on_best, passes=passes)
    return float(found.place), float(found.height)


def likelihood_ratio_limit(
    profile: Callable[[float], Floats], estimate: float, max_loglik: float, probability: float
) -> float:
    """Return the confidence limit psi of a quantity from its profile log-likelihood l.

        sign(psi - estimate) sqrt(2 (max_loglik - l(psi))) = z

    Here z is the standard normal quantile of `probability`. The root is bracketed by doubling the distance from the
    estimate, and then found by Brent's method. The limit is infinite if the profile never drops far enough.
    """
    z = float(special.ndtri(probability))

    def excess(distance: float) -> float:
        drop = max_loglik - float(profile(estimate + np.sign(z) * distance)) if distance else 0.0
        return float(np.sqrt(2 * np.clip(drop, 0, _GREATEST_DROP))) - abs(z)

    near = 0.0
    for far in _BRACKET_DISTANCES:
        if excess(far) >= 0:
            return float(estimate + np.sign(z) * scipy.optimize.brentq(excess, near, far, xtol=1e-7))
        near = far
    return float(np.copysign(np.inf, z))
