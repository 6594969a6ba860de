"""From point estimates and a way to find confidence limits to an `Estimate`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from relkit.distributions import Law
from relkit.errors import NoEstimateError
from relkit.inference.estimate import Estimate, tail_probability, with_note
from relkit.inference.intervals.quantities import Quantity
from relkit.inference.intervals.request import ConfidenceLimits, IntervalOptions, IntervalRequest
from relkit.messages import Words, message_of
from relkit.numerics import Array, plain

_LOG_OF_LARGEST = 690  # exp overflows a little above this


def require_finite(quantity: Quantity, values: Array, law: Law) -> None:
    """Refuse a time or a parameter whose estimate is 0 or infinite. A reliability or a hazard may be either."""
    if quantity.kind == "conditional" and np.isnan(values).any():
        raise NoEstimateError(f"Under {law} no unit survives to that age, so it has no conditional reliability.")
    if quantity.kind in ("reliability", "conditional", "hazard"):
        return
    if (values == -np.inf).any():
        raise NoEstimateError(
            f"Under {law} that lifetime is too short to compute. Check the fit, or try another distribution."
        )
    if not np.isfinite(values).all():
        raise NoEstimateError(
            f"Under {law} that lifetime is infinite, as it is when some units never fail. "
            "Ask for a low quantile or a reliability."
        )


@np.errstate(all="ignore")
def estimate_with_interval(
    quantity: Quantity, values: Array, find_limits: Callable[[IntervalRequest], ConfidenceLimits], how: IntervalOptions
) -> Estimate:
    """Put confidence limits about point estimates, one for each argument, and take all back from the link scale."""
    tail = tail_probability(how.confidence, how.side)
    # Row 0 holds the lower limits and row 1 the upper. A limit that is not wanted or not found is infinite.
    open_ends = np.array([[-np.inf], [np.inf]])
    is_wanted = np.array([[how.side != "upper"], [how.side != "lower"]])
    limits = np.where(is_wanted, values, open_ends)
    row, column = (is_wanted & np.isfinite(values)).nonzero()  # a reliability of 1 at time 0 is its own limit
    found = ConfidenceLimits(np.empty(0), "fixed", True, "")
    if len(row):
        arguments, probabilities = quantity.arguments.ravel()[column], np.array([tail, 1 - tail])[row]
        found = find_limits(IntervalRequest(quantity, arguments, probabilities, how.method, how.resamples, how.rng))
        limits[row, column] = np.where(np.isnan(found.values), open_ends[row, 0], found.values)
    if quantity.inverse_link is np.exp:  # a search that ran out of floating-point numbers has found no limit
        limits = np.where(np.abs(limits) > _LOG_OF_LARGEST, limits * np.inf, limits)
    value, lower, upper = (plain(quantity.inverse_link(x).reshape(quantity.arguments.shape)) for x in (values, *limits))
    estimate = Estimate(value, lower, upper, float(how.confidence), how.side, found.method, found.exact)
    return with_note(estimate, found.note)


def with_cautions(estimate: Estimate, cautions: Words) -> Estimate:
    """Add a model's warnings to an estimate, which is then not exact. A value that was given needs none."""
    if not cautions or estimate.method == "fixed":
        return estimate
    return with_note(replace(estimate, exact=False), message_of(estimate), cautions)
