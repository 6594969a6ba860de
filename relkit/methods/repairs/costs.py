"""The allowance for skewed repair costs in the upper bound on the mean cumulative cost, and the warning about them.

A sample of right-skewed costs usually lacks the rare large ones, so it underestimates both their mean and their
variance. The gamma interval of mcf.py allows for one more repair, and here that repair is made an expensive one.

The allowance and the warning are relkit's own heuristics. They were tuned by simulation with lognormal costs, and are
measured by benchmarks/coverage_repairs.py.
"""

import math

import numpy as np
from scipy import special

from relkit.messages import Message, Words
from relkit.methods.repairs.histories import RepairHistories
from relkit.methods.repairs.mcf import step_of_one_repair
from relkit.numerics import Array

_USUAL_SIGMA = 1.0  # the standard deviation of log cost that is assumed, unless the costs show another
_SIGMA_TAIL = 0.05  # the error probability of the upper bound on sigma, by which they show a smaller one
_SIGMAS_ABOVE_MEAN = 1.645  # on the log scale; at sigma = 1 an expensive repair costs 5.2 times the mean

_TOP_FRACTION = 0.1  # of the costs: these dominate if they make up over half of the total, as does one over a quarter
_TOP_SHARE = 0.5
_SINGLE_SHARE = 0.25
_LEAST_CONTRAST = 5  # their mean over that of the others, since one of a few equal costs is a large share too


def cost_increment(histories: RepairHistories, costs: Array, ages: Array) -> Array:
    """Return what one more expensive repair would add to the mean cumulative cost at each age t.

    It is the greater of the largest step so far, as in Fay and Feuer (1997), and mean(c) exp(1.645 sigma) times
    `step_of_one_repair`. If there are no repairs at all, nothing limits the cost of one.
    """
    if not len(costs):
        return np.full(ages.shape, np.inf)
    largest_steps = np.maximum.accumulate(np.append(0, costs / histories.at_risk(histories.time)))
    largest_step = largest_steps[np.searchsorted(histories.time, ages, side="right")]
    expensive = costs.mean() * np.exp(_SIGMAS_ABOVE_MEAN * _conservative_sigma(costs))
    return np.asarray(np.maximum(largest_step, expensive * step_of_one_repair(histories, ages)))


def _conservative_sigma(costs: Array) -> float:
    """Return the standard deviation of log cost: the value in its one-sided confidence interval that is nearest to 1.

    The interval runs from the estimate s up to the chi-square bound. The estimate is the lognormal one by moments,
    s^2 = ln(1 + CV^2), which allows costs of 0. Equal costs give 0, so that their interval is that of the count.
    """
    if len(costs) < 2 or not costs.any():
        return _USUAL_SIGMA
    degrees_of_freedom = len(costs) - 1
    estimate = np.sqrt(np.log1p(np.var(costs / costs.mean(), ddof=1)))
    upper = estimate * np.sqrt(degrees_of_freedom / special.chdtri(degrees_of_freedom, 1 - _SIGMA_TAIL))
    return float(np.clip(_USUAL_SIGMA, estimate, upper))


def dominant_costs_warning(costs: Array) -> Words:
    """Return a warning if a few of the costs make up much of their total, and otherwise no words."""
    descending = np.sort(costs)[::-1]
    if len(costs) < 2 or not costs.any():
        return ""
    for few, least_share in ((1, _SINGLE_SHARE), (math.ceil(_TOP_FRACTION * len(costs)), _TOP_SHARE)):
        share = float(descending[:few].sum() / costs.sum())
        if share > least_share and descending[:few].mean() > _LEAST_CONTRAST * descending[few:].mean():
            return Message(
                "dominant_costs",
                "A few costs dominate: {share:.0%} of the total comes from {few} of the {repairs} repairs. With such "
                "skewed costs, the upper confidence bound on the mean cost may be too low.",
                share=share,
                few=few,
                repairs=len(costs),
            )
    return ""
