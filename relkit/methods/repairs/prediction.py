"""Prediction bounds on the number of future repairs, given draws of the ratio r of future to past expected repairs.

After n repairs, and with Jeffreys' prior on their rate, the future count N is negative binomial at each r:

    P(N <= k) = I(1 / (1 + r); n + 1/2, k + 1),

where I is the regularised incomplete beta function. The predictive distribution is the mean of that over the draws.
"""

import numpy as np
from scipy import special

from relkit.methods.crow_amsaa.likelihood import PowerLawLikelihood
from relkit.methods.crow_amsaa.record import GrowthRecord
from relkit.methods.crow_amsaa.several_systems import beta_information
from relkit.numerics import Array

_BETA_DRAWS = 400  # values of beta that represent its uncertainty in a forecast
# Distances of ln beta from its MLE, in standard errors. The left tail is the longer.
_LOG_BETA_GRID = np.linspace(-12, 8, 1001)
_BETA_REACH = 30  # with late entry ln beta may be far from normal, so the grid also reaches so many errors of beta
_PRIOR_STRIDE = 20  # the prior is smooth, and is interpolated between points so far apart on the grid
_LARGE_RATIO = 1e12  # above this r, N / r has its limiting gamma distribution of shape n + 1/2
_LARGE_COUNT = 1e15  # floats still hold every whole number up to here
_GREATEST_COUNT = 1e300  # a bound above this is infinite


def beta_draws(record: GrowthRecord, beta: float) -> Array:
    """Return evenly spaced quantiles of the posterior of beta, given its MLE.

    The posterior is the profile likelihood times a prior. For systems observed from age 0, the prior is flat in
    ln beta, which is Jeffreys' prior for one system. With late entry the likelihood need not vanish as beta approaches
    0, and that prior would give no proper posterior. Jeffreys' prior, the root of the Fisher information, does.
    """
    if record.system_entries is None:
        log_betas = np.log(beta) + _LOG_BETA_GRID / np.sqrt(len(record.time))
        prior = np.ones(len(log_betas))
    else:
        error = 1 / (beta * np.sqrt(beta_information(record, beta)))  # of ln beta
        low, high = _LOG_BETA_GRID[[0, -1]] * min(error, 1)
        log_betas = np.log(beta) + np.linspace(low, max(high, np.log1p(_BETA_REACH * error)), len(_LOG_BETA_GRID))
        knots = log_betas[::_PRIOR_STRIDE]
        log_prior = [np.log(np.exp(knot) * np.sqrt(beta_information(record, np.exp(knot)))) for knot in knots]
        prior = np.exp(np.interp(log_betas, knots, log_prior))
    profile = PowerLawLikelihood(record).beta_profile(log_betas)
    weights = prior * np.exp(profile - profile.max())
    cdf = (weights.cumsum() - weights / 2) / weights.sum()
    probabilities = (np.arange(_BETA_DRAWS) + 0.5) / _BETA_DRAWS
    draws: Array = np.exp(np.interp(probabilities, cdf, log_betas))
    return draws


def predictive_quantile(repairs: int, ratios: Array, probability: float) -> float:
    """Return the least whole number k at which P(N <= k) reaches a probability, by bisection on the log scale."""
    shape = repairs + 0.5

    def is_enough(count: float) -> bool:
        is_large = (ratios > _LARGE_RATIO) | (count > _LARGE_COUNT)
        cdf = np.empty(len(ratios))
        cdf[is_large] = special.gammainc(shape, (count + 1) / ratios[is_large])
        cdf[~is_large] = special.betainc(shape, count + 1, 1 / (1 + ratios[~is_large]))
        return bool(cdf.mean() >= probability)

    low, high = -1.0, 1.0  # the quantile is above `low` and, once bracketed, at most `high`
    while not is_enough(high):
        if high >= _GREATEST_COUNT:
            return np.inf
        low, high = high, min(2 * high * high, _GREATEST_COUNT)
    while high - low > max(1, high / _LARGE_COUNT):
        middle = float(np.floor(np.sqrt(low + 2) * np.sqrt(high + 2) - 2))
        middle = min(max(middle, low + 1, np.nextafter(low, high)), np.nextafter(high, low))
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high
