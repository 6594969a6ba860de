"""The bound on the ratio of two groups' scales, when one of the groups has no failures."""

import numpy as np
from scipy import special

from relkit.data.life_data import LifeData
from relkit.distributions import Law
from relkit.numerics import Floats, find_root

_WIDEST_LOG_RATIO = 60.0  # a bound on a ratio is sought between e^-60 and e^60


@np.errstate(all="ignore")
def least_log_ratio(unfailed: LifeData, draws: Law, tail: float) -> float:
    """Return the log of the lower bound on the ratio of the scale of a group with no failures to that of another.

    The bound is the ratio k at which the predictive probability of no failures equals `tail`:

        mean over draws of  product_i (R(t_i / k) / R(e_i / k))^n_i

    R is the other group's reliability under one of the parameter `draws`, and row i has n_i units observed from age e_i
    to age t_i. If the shape is so uncertain that the probability exceeds `tail` at every k, the bound is 0.
    This bound is relkit's own heuristic, checked in tests/methods/test_groups.py.
    """
    rows, index = np.unique(np.c_[unfailed.lower, unfailed.entry], axis=0, return_inverse=True)
    units = np.bincount(index.ravel(), unfailed.count)

    def log_probability_over_tail(log_ratio: Floats) -> Floats:
        ages, entries = rows.T / np.exp(log_ratio)
        log_probabilities = (draws.logsf(ages) - draws.logsf(entries)) @ units
        return special.logsumexp(log_probabilities) - np.log(tail * np.size(log_probabilities))

    log_ratio = float(find_root(log_probability_over_tail, -_WIDEST_LOG_RATIO, _WIDEST_LOG_RATIO, tolerance=1e-9))
    return log_ratio if log_ratio > -_WIDEST_LOG_RATIO else -np.inf
