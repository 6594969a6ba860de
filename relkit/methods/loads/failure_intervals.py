"""Confidence intervals for the probability that stress exceeds strength, when one or both are fitted models.

Against a fixed number, that probability is the model's own reliability or CDF at the number, with the same interval.
Otherwise the interval is found for the probit Phi^-1(P(S > R)), as a function of the parameters of both fits, by the
methods of inference/combined.py. Coverage is measured by benchmarks/stress_strength.py.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from relkit.distributions import Law
from relkit.errors import DataError, NoEstimateError
from relkit.inference.combined import INDEPENDENT, Combined, combine
from relkit.inference.estimate import Estimate, tail_probability, with_note
from relkit.inference.fitted_model import FittedModel
from relkit.inference.intervals import quantities
from relkit.inference.intervals.quantities import Quantity
from relkit.inference.system_limits import SystemLimits
from relkit.messages import Message, message_of, parts_of
from relkit.methods.loads.variables import REACH, Variable, value_at
from relkit.numerics import LOG_ROOT_TWO_PI, Floats

_ASSUMPTIONS = "Assumes independent samples, and distributions that are valid in the tails where the two overlap."
_STEPS = 0.5 / 2.0 ** np.arange(7)  # of the trapezoid rule on the normal score, tried in turn
_PROBIT_TOLERANCE = 1e-4
_LEAST_REACH = 8  # the normal scores covered on each side, to which twice the size of the probit is added
# Nearer to 0 or 1 than these, the probability has too few digits to give its probit.
_LEAST_PROBABILITY = 1e-290
_GREATEST_PROBABILITY = 1 - 1e-14
_OPPOSITE_SIDE = {"lower": "upper", "upper": "lower", "both": "both"}


def failure_interval(stress: Any, strength: Any, value: float, confidence: float, side: str) -> Estimate:
    """Give the probability of failure, `value`, its interval. Stress and strength are models or checked variables."""
    tail = tail_probability(confidence, side)
    given = {"stress": stress, "strength": strength}
    if not any(isinstance(each, FittedModel) and SystemLimits(each, tail, "").sources for each in given.values()):
        raise NoEstimateError(
            "Nothing was estimated from data, so there is no confidence interval. "
            "Give a fit in place of a distribution."
        )
    if stress is strength:
        raise DataError("stress and strength are the same fit, but the interval needs two independent samples.")
    if isinstance(strength, float):
        found: Estimate = stress._answer(partial(quantities.reliability, times=np.array(strength)), confidence, side)
    elif isinstance(stress, float):
        found = _probability_below(strength, stress, confidence, side)
    else:
        found = _joint_interval(given, value, confidence, side)
    return replace(found, value=value)


def _probability_below(model: FittedModel, number: float, confidence: float, side: str) -> Estimate:
    """Return an estimate whose bounds are for the probability F that the fitted variable is below a number.

    Subtracting the reliability's bounds from 1 would lose a small probability to rounding. So they are converted from
    the scale of the link function straight to R - 1 = -F.
    """

    def minus_cdf(law: Law) -> Quantity:
        kernel = quantities.paper_kernel(law)
        reliability = quantities.reliability(law, np.array(number))
        return reliability._replace(inverse_link=lambda z: np.expm1(kernel.logsf(-z)))

    found = model._answer(minus_cdf, confidence, _OPPOSITE_SIDE[side])
    return replace(found, lower=abs(found.upper), upper=abs(found.lower), side=side)


def _joint_interval(given: dict[str, Any], value: float, confidence: float, side: str) -> Estimate:
    """Find the interval when neither stress nor strength is a fixed number."""
    if not _LEAST_PROBABILITY < value < _GREATEST_PROBABILITY:
        raise NoEstimateError(
            f"The probability of failure rounds to {value:.0f}, too great an extrapolation for a confidence interval."
        )
    if not all(isinstance(each, Law | FittedModel) for each in given.values()):
        raise NoEstimateError(
            "A confidence interval needs continuous distributions. "
            "Give the discrete one's worst value as a fixed number."
        )
    pair: Any = combine(Combined, _pair, given)
    found = pair._answer(lambda _: _failure_probability(pair.law, value), confidence, side)
    notes = [_ASSUMPTIONS if _is_about_components(part) else part for part in parts_of(message_of(found))]
    return with_note(found, *notes)


def _is_about_components(note: object) -> bool:
    return isinstance(note, Message) and note.code == INDEPENDENT.code


def _pair(stress: Variable, strength: Variable) -> Any:
    """Return what stands in place of the combined model's distribution, and is passed to `_probit`."""
    return stress, strength


def _failure_probability(laws: tuple[Variable, Variable], value: float) -> Quantity:
    """Return the probability of failure as a quantity, by the coarsest trapezoid rule that is accurate at the fit.

    A rule is accurate if halving its step hardly changes the result. Of the two variables over which the integral can
    be taken, the one with the smaller change is used.
    """
    centre = float(special.ndtri(value))
    for step in _STEPS:
        changes = {}
        for over in ("stress", "strength"):
            coarse, fine = (_probit(over, h, centre)(laws, 0) for h in (step, step / 2))
            changes[over] = np.nan_to_num(np.abs(coarse - fine), nan=np.inf)
        best = min(changes, key=lambda over: changes[over])
        if changes[best] < _PROBIT_TOLERANCE:
            return Quantity("reliability", np.zeros(()), _probit(best, step / 2, centre), special.ndtr)
    raise NoEstimateError("The probability of failure cannot be integrated smoothly enough for a confidence interval.")


def _probit(over: str, step: float, centre: float) -> Callable[[Any, Floats], Floats]:
    """Return the probit of the probability of failure, as a function of the pair of distributions.

    It uses the trapezoid rule on the normal score of the variable `over`, "stress" or "strength". Unlike an adaptive
    rule, that is smooth in the parameters, as the search for a bound needs. It integrates the rarer of failure and
    survival, in logarithms. `centre` is the probit at the fitted parameters.
    """
    reach = min(_LEAST_REACH + 2 * abs(centre), REACH)
    failure_is_rarer = centre < 0
    z = np.arange(-reach, reach, step)
    log_weights = np.log(step) - 0.5 * z**2 - LOG_ROOT_TWO_PI

    def probit(laws: Any, _argument: Floats) -> Floats:
        stress, strength = laws
        parameter_axes = max(np.ndim(law.logsf(1.0)) for law in laws)
        nodes = np.expand_dims(z, tuple(range(1, 1 + parameter_axes)))
        if over == "stress":
            log_conditional = (strength.logcdf if failure_is_rarer else strength.logsf)(value_at(stress, nodes))
        else:
            log_conditional = (stress.logsf if failure_is_rarer else stress.logcdf)(value_at(strength, nodes))
        log_terms = log_conditional + log_weights.reshape(nodes.shape)
        greatest = log_terms.max(0)
        probit_of_rarer = special.ndtri_exp(greatest + np.log(np.exp(log_terms - greatest).sum(0)))
        return probit_of_rarer if failure_is_rarer else -probit_of_rarer

    return probit
