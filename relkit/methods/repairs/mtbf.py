"""The mean time between failures (MTBF) at a constant failure rate."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relkit import checks
from relkit.errors import DataError
from relkit.inference.estimate import Estimate, make_estimate, tail_probability, with_arguments


@np.errstate(divide="ignore")
def mtbf(
    total_time: ArrayLike,
    failures: ArrayLike,
    *,
    plan: str = "time-stopped",
    confidence: float = 0.9,
    side: str = "both",
) -> Estimate:
    """Estimate the mean time between failures, T / r, from a total time T with r failures at a constant rate.

    With chi2(p, k) for the p quantile of chi-square with k degrees of freedom, and an error probability a in each tail,
    the confidence interval is

        lower = 2 T / chi2(1 - a, k),    upper = 2 T / chi2(a, 2 r).

    If the `plan` is "time-stopped" (Type I censoring) then k = 2 r + 2, and if it is "failure-stopped" (Type II) then
    k = 2 r (Epstein, 1960). With no failures there is only the lower bound, and the value is NaN. Arrays broadcast.

    >>> found = mtbf(10_000, [0, 4], side="lower")
    >>> found.value, found.lower.round()
    (array([  nan, 2500.]), array([4343., 1251.]))
    """
    tail = tail_probability(confidence, side)
    time = checks.positive(total_time, "total_time")
    count = checks.ages(failures, "failures")
    checks.require(count % 1 == 0, count, "failures", "it must be a whole number")
    is_time_stopped = checks.choice(plan, ("time-stopped", "failure-stopped"), "plan") == "time-stopped"
    if not is_time_stopped:
        checks.require(count > 0, count, "failures", "a test that stops at a failure has at least one")
    try:
        time, count = np.broadcast_arrays(time, count)
    except ValueError:
        raise DataError(f"total_time has shape {time.shape} and failures {count.shape}, which do not match.") from None
    # Half of a chi-square variable with k degrees of freedom is a gamma variable of shape k / 2.
    lower = time / special.gammainccinv(count + 1 if is_time_stopped else count, tail)
    upper = np.where(count > 0, time / special.gammaincinv(np.maximum(count, 1), tail), np.inf)
    value = np.where(count > 0, time / count, np.nan)
    censoring = "Type I (time)" if is_time_stopped else "Type II (failure)"
    note = f"Assumes a constant failure rate and {censoring} censoring."
    estimate = make_estimate(
        value, lower, upper, confidence=confidence, side=side, method="chi_square", exact=True, note=note
    )
    return with_arguments(estimate, total_time=total_time, failures=failures)
