"""Confidence limits of beta for systems of different ages or with late entry, by the modified likelihood root r*.

Given their total number n, the failure times have the log-likelihood l(beta) that likelihood.py calls the profile of
beta. That is an exponential family with beta as its canonical parameter, so

    r* = r + ln(u / r) / r,    r = sign(beta_hat - beta) sqrt(2 (l(beta_hat) - l(beta))),
                               u = (beta_hat - beta) sqrt(j)

is very nearly standard normal (Barndorff-Nielsen, 1986). The Fisher information j has a part from the times within each
system, and a part from how the failures divide between young and old systems:

    j = sum m_i v_i + sum m_i d_i^2.

System i was observed from age S_i to age T_i and has n_i failures, where the fit expects m_i. Its d_i is the mean of
ln t over its failures less that over all failures, and v_i is the variance of ln t, all under the fit. In one system,
ln(T_i / t) is exponential with rate beta, truncated at L_i = ln(T_i / S_i), so its mean and variance are

    1 / beta - L_i / (exp(beta L_i) - 1),    v_i = 1 / beta^2 - (L_i / (2 sinh(beta L_i / 2)))^2.

For a system observed from age 0, the second terms are 0.

If the systems' rates differ, with a squared coefficient of variation kappa, the second part is less informative than it
seems. The variance of the score is then j + kappa sum m_i^2 d_i^2, and r* is divided by the square root of its ratio to
j. That use of the sandwich variance is relkit's own heuristic. It is measured by benchmarks/coverage_repairs.py.
"""

import numpy as np
from scipy import special

from relkit.methods.crow_amsaa.likelihood import PowerLawLikelihood, power_difference
from relkit.methods.crow_amsaa.record import GrowthRecord
from relkit.numerics import Array, Floats, find_root

_LEAST_U = 0.01  # nearer than this to the MLE, ln(u / r) / r is mostly rounding error, and is taken at this distance
_LEAST_EXPECTED = 0.05  # of the mean count, so that one repair of a nearly new system cannot dominate X^2
_NEARLY_UNIFORM = 1e-4  # below this beta L_i the formulas lose their digits, and ln t is taken as uniform
_UNTRUNCATED = 100.0  # above this beta L_i, the truncation changes no digit
_LOG_REACH = 30.0  # a limit is sought between e^-30 and e^30 times the estimate


def _moments(record: GrowthRecord, beta: float) -> tuple[Array, Array, Array]:
    """Return each system's m_i, d_i and v_i."""
    assert record.system_ends is not None
    ends = record.system_ends / record.end
    entries = np.zeros(len(ends)) if record.system_entries is None else record.system_entries / record.end
    weights = power_difference(entries, ends, beta)
    weights /= weights.sum()
    with np.errstate(all="ignore"):
        x = np.clip(beta * np.log(ends / entries), 0, _UNTRUNCATED)  # beta L_i
        means = np.log(ends) - np.where(x < _NEARLY_UNIFORM, x / 2, 1 - x / np.expm1(x)) / beta
        variances = np.where(x < _NEARLY_UNIFORM, x**2 / 12, 1 - (x / (2 * np.sinh(x / 2))) ** 2) / beta**2
    return record.failures.sum() * weights, means - weights @ means, variances


def beta_information(record: GrowthRecord, beta: float) -> float:
    """Return the Fisher information j at a value of beta."""
    expected, deviations, variances = _moments(record, beta)
    return float(expected @ (variances + deviations**2))


def beta_limit(likelihood: PowerLawLikelihood, log_beta: float, counts: Array, probability: float) -> float:
    """Return the limit that has the true beta below it with a probability, given the MLE and each n_i.

    With late entry the data may allow every beta down to 0, which is then the limit.
    """
    beta = np.exp(log_beta)
    expected, deviations, _ = _moments(likelihood.record, beta)
    information = beta_information(likelihood.record, beta)
    nearby_u = _LEAST_U if beta * np.sqrt(information) > 2 * _LEAST_U else -_LEAST_U  # at a beta above 0
    excess_variance = _squared_cv_of_rates(counts, expected) * (expected**2 @ deviations**2)
    z = special.ndtri(probability) * np.sqrt(1 + excess_variance / information)
    max_loglik = likelihood.beta_profile(log_beta)

    def root(u: Floats, log_trial: Floats) -> Floats:
        return np.sign(u) * np.sqrt(2 * np.maximum(max_loglik - likelihood.beta_profile(log_trial), 0))

    def excess(log_trial: Floats) -> Floats:
        u = (beta - np.exp(log_trial)) * np.sqrt(information)
        r = root(u, log_trial)
        if abs(u) >= _LEAST_U:
            return -(r + np.log(u / r) / r) - z
        nearby_r = root(nearby_u, np.log(beta - nearby_u / np.sqrt(information)))
        return -(r + np.log(nearby_u / nearby_r) / nearby_r) - z

    if likelihood.loglik_at_zero() > -np.inf and excess(log_beta - _LOG_REACH) >= 0:
        return 0.0
    return float(np.exp(find_root(excess, log_beta - _LOG_REACH, log_beta + _LOG_REACH, tolerance=1e-9)))


def _squared_cv_of_rates(counts: Array, expected: Array) -> float:
    """Estimate kappa by moments, from Var(n_i) = m_i + kappa m_i^2 and Pearson's statistic X^2 for J systems.

        kappa = (X^2 / (J - 2) - 1) / mean(m_i),    or 0 if that is negative

    The fit uses two degrees of freedom, but at least one is counted as left.
    """
    pearson = ((counts - expected) ** 2 / np.maximum(expected, _LEAST_EXPECTED * expected.mean())).sum()
    return float(max(pearson / max(len(counts) - 2, 1) - 1, 0) / expected.mean())
