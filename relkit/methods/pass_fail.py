"""Binomial confidence intervals on reliability, from a count of passes and failures."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relkit import checks
from relkit.errors import DataError
from relkit.inference.estimate import Estimate, make_estimate, tail_probability, with_arguments
from relkit.numerics import Array, Floats, find_root


def _counts(values: ArrayLike, name: str, least: int) -> Array:
    array = checks.finite(values, name)
    if not array.size:
        raise DataError(f"{name} is empty, but it must hold at least one count.")
    checks.require((array >= least) & (array % 1 == 0), array, name, f"it must be a whole number, {least} or more")
    checks.require(array <= 1e15, array, name, "counts above 1e15 cannot be held exactly")
    return array


def log_odds_bound(seen: Floats, others: Floats, tail: float) -> Floats:
    """Return Clopper and Pearson's lower bound on the probability p of an outcome, as log(p / (1 - p)).

    The outcome was `seen` so often in `seen + others` trials. With I the regularised incomplete beta function, p solves

        P(seen or more) = I(p; seen, others + 1) = tail.

    This is a beta quantile. SciPy 1.17's own keeps only four digits at some large counts, such as 999 failures in 1e8.
    """
    a = np.where(seen > 0, seen, 1)
    b = others + 1

    def excess(log_odds: Floats) -> Floats:
        smaller = special.expit(-np.abs(log_odds))  # of p and 1 - p, which is the one that keeps its digits
        probability = np.where(log_odds < 0, special.betainc(a, b, smaller), special.betaincc(b, a, smaller))
        return np.log(probability / tail)

    # The log odds of a beta variable have about this spread, and tails that fall at least exponentially.
    centre = np.log(a / b)
    spread = np.maximum(np.sqrt(1 / a + 1 / b), 1 / a)
    half_width = (3 - np.log(tail * (1 - tail))) * spread
    return np.where(seen > 0, find_root(excess, centre - half_width, centre + half_width), -np.inf)


def pass_fail(
    units: ArrayLike, failures: ArrayLike = 0, *, confidence: float = 0.9, side: str = "both", series: bool = False
) -> Estimate:
    """Estimate the probability that a unit passes, from independent trials of `units` of which `failures` failed.

    The confidence interval is Clopper and Pearson's (1934). Let X be the number of failures, which is binomial with
    probability 1 - R, and let a be the error probability of each bound. The bounds on the reliability R solve

        lower:  P(X <= failures) = a,        upper:  P(X >= failures) = a.

    With no failures the lower bound is a^(1 / units), which is (4) of Strelnikov (2011). The coverage is at least the
    confidence level at any sample size. Arrays broadcast.

    With `series`, the counts along the last axis are those of the parts of a series system, each tested alone. The
    system is treated as if it had been tested whole as often as its least tested part, and had passed in the product of
    the parts' proportions (Lindstrom and Madden, in Lloyd and Lipow, 1962). That gives a lower bound only.

    >>> round(pass_fail(22, side="lower").lower, 4)
    0.9006
    >>> pass_fail(20, failures=[0, 1, 2]).lower.round(3)
    array([0.861, 0.784, 0.717])
    >>> round(pass_fail([35, 100, 60], [0, 3, 1], series=True, side="lower").lower, 5)
    0.86939
    """
    tail = tail_probability(confidence, side)
    tried = _counts(units, "units", 1)
    failed = _counts(failures, "failures", 0)
    try:
        tried, failed = np.broadcast_arrays(tried, failed)
    except ValueError as error:
        raise DataError(f"units has shape {tried.shape} and failures {failed.shape}, which do not match.") from error
    checks.require(failed <= tried, failed, "failures", "it cannot exceed units")
    if not isinstance(series, bool | np.bool_):
        raise DataError(f"series is {series!r}, but it must be True or False.")
    if series:
        fraction_passed = np.atleast_1d(1 - failed / tried).prod(-1)
        tried = np.atleast_1d(tried).min(-1)
        passed, failed = tried * fraction_passed, tried * (1 - fraction_passed)
        note = "The parts are assumed to fail independently. The method gives no upper bound."
    else:
        passed = tried - failed
        fraction_passed = passed / tried
        note = "Assumes a fixed number of independent trials, each with the same probability of passing."
    lower: Floats = np.zeros(tried.shape)
    upper: Floats = np.ones(tried.shape)
    if side != "upper":
        lower = special.expit(log_odds_bound(passed, failed, tail))
    if side != "lower" and not series:
        upper = special.expit(-log_odds_bound(failed, passed, tail))
    estimate = make_estimate(
        fraction_passed,
        lower,
        upper,
        confidence=confidence,
        side=side,
        method="lindstrom_madden" if series else "clopper_pearson",
        exact=not series,
        note=note,
        greatest=1.0,
    )
    return estimate if series else with_arguments(estimate, units=units, failures=failures)
