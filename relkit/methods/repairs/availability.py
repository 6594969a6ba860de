"""Steady-state availability: the fraction of the time that a system is up in the long run."""

from typing import Any

import numpy as np
from scipy import special

from relkit.distributions import Exponential, Law
from relkit.errors import DataError, NoEstimateError
from relkit.inference.answers import with_cautions
from relkit.inference.combined import Combined, combine, law_of
from relkit.inference.estimate import Estimate, make_estimate, tail_probability, with_note
from relkit.inference.fit import Fit
from relkit.inference.fitted_model import FittedModel
from relkit.inference.intervals.quantities import Quantity
from relkit.messages import message_of
from relkit.numerics import Floats


def availability(up: Any, down: Any, *, confidence: float = 0.9, side: str = "both") -> Estimate:
    """Estimate the steady-state availability, the fraction of the time that a system is up in the long run.

        A = U / (U + D),    so that    logit A = ln(U / D),

    where U is the mean up time and D the mean down time of an alternating renewal process (Tijms, "A first course in
    stochastic models"). `up` and `down` are distributions of those times, or models fitted to independent samples. The
    confidence interval is found for logit A, by the method of `rk.system`.

    For two exponential fits of complete or Type II censored samples, with r_up and r_down events, it is exact: the
    true U / D over its estimate has the F distribution with 2 r_down and 2 r_up degrees of freedom.

    >>> import relkit as rk
    >>> found = availability(rk.fit([100] * 10, "exponential"), rk.fit([5] * 10, "exponential"))
    >>> round(found.value, 5), round(found.lower, 5), round(found.upper, 5)
    (0.95238, 0.90399, 0.977)
    """
    tail_probability(confidence, side)
    parts = {"up": up, "down": down}
    for name, given in parts.items():
        law = law_of(given, name)
        if not 0 < law.mean() < np.inf:
            raise NoEstimateError(f"The mean of the {name} times is not finite and above 0 under {law}.")
    if up is down and isinstance(up, FittedModel):
        raise DataError("up and down are the same fit, but they need a sample each.")
    pair = combine(Combined, _pair, parts)
    if _has_chi_square_mean(up) and _has_chi_square_mean(down):
        return with_cautions(_exact_availability(up, down, confidence, side), pair._cautions())
    quantity = Quantity("parameter", np.zeros(()), _log_odds, special.expit)
    found = pair._answer(lambda _: quantity, confidence, side)
    return with_note(found, "The steady-state availability.", message_of(found))


def _has_chi_square_mean(given: Any) -> bool:
    """Tell whether this is an exponential fit for which 2 r (estimated mean) / (true mean) is exactly chi-square."""
    is_plain_mle = isinstance(given, Fit) and given.method == "likelihood" and not (given.fixed or given.alternatives)
    return is_plain_mle and isinstance(given.law, Exponential) and given.plan in ("complete", "failure-stopped")


def _exact_availability(up: Any, down: Any, confidence: float, side: str) -> Estimate:
    tail = tail_probability(confidence, side)
    log_odds = np.log(up.law.scale / down.law.scale)
    f_quantiles = special.fdtri(2 * down.data.n_failures, 2 * up.data.n_failures, [tail, 1 - tail])
    lower, upper = special.expit(log_odds + np.log(f_quantiles))
    return make_estimate(
        special.expit(log_odds),
        lower,
        upper,
        confidence=confidence,
        side=side,
        method="conditional",
        exact=True,
        note="Assumes that the up times and the down times are both exponential.",
        greatest=1.0,
    )


def _pair(up: Law, down: Law) -> Any:
    """Return what stands in place of the combined model's distribution, and is passed to `_log_odds`."""
    return up, down


def _log_odds(pair: Any, _argument: Floats) -> Floats:
    up, down = pair
    return np.log(up.mean() / down.mean())
