"""The fit of a three-parameter distribution, whose threshold is an age before which no unit fails."""

from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import numpy as np

from relkit.data.life_data import LifeData, as_life_data
from relkit.distributions import Family, Gamma, LawName, Lognormal, Normal, Weibull, family_of
from relkit.errors import DataError, NoEstimateError
from relkit.inference.intervals.mle import MaximisedLikelihood
from relkit.inference.likelihood.terms import Likelihood
from relkit.inference.model import Model, ParameterTransform, SlicedModel, parameter_transforms
from relkit.inference.parametric import Covariance
from relkit.inference.selection import Laws, candidates, choose
from relkit.messages import Message, PythonAdvice
from relkit.methods.enough_data import pooled, require_enough
from relkit.methods.threshold.likelihood import Shifted, ThresholdModel, ThresholdProfile
from relkit.storage import Call

_FAMILIES = (Weibull, Lognormal, Gamma)
_CLEAR_RISE = 1e-5  # in the log-likelihood; a refusal does not describe a smaller one
_LEAST_REGULAR_SHAPE = 2  # of the Weibull and gamma distributions (Smith, 1985)
_NOT_REGULAR = (
    "With a shape of 2 or less the Fisher information on the threshold is infinite, so it has no standard error."
)


@dataclass(frozen=True, repr=False, eq=False)
class Threshold(SlicedModel):
    """A fitted three-parameter distribution."""

    _has_threshold = True

    def _find_covariance(self) -> Covariance:
        covariance = super()._find_covariance()
        if self.params.get("shape", np.inf) > _LEAST_REGULAR_SHAPE:
            return covariance
        return covariance.without(["threshold"], _NOT_REGULAR)

    def _caption(self) -> str:
        if self.params["threshold"] >= 0:
            return super()._caption()
        return (
            f"{super()._caption()} The threshold is negative, so it is not a failure-free time: the distribution has "
            f"{100 * self.law.cdf(0):.2g}% of the units failed at age 0."
        )


def _profile(family: type[Family], rows: LifeData) -> ThresholdProfile:
    """Set up the likelihood. Its unit of time is the median distance of the later times from the first failure."""
    first_failure = float(rows.upper.min())
    times = np.unique(np.r_[rows.lower, rows.upper])
    later = times[(times > first_failure) & (times < np.inf)] - first_failure
    if not len(later):
        raise NoEstimateError(
            f"No unit is known to outlive the first failure ({first_failure:g}), so there is no estimate."
        )
    as_given = Likelihood.of_data(Normal, rows, unit=1.0)  # the normal family takes no logarithm of the times
    return ThresholdProfile(family, as_given, first_failure, float(np.median(later)))


def _no_interior_maximum(profile: ThresholdProfile) -> NoEstimateError:
    """Explain towards which end of the threshold's range the profile likelihood rises."""
    _, loglik = profile.curve
    directions = []
    if len(loglik) > 2 and loglik[0] > loglik.min() + _CLEAR_RISE:
        directions.append(f"nears the first failure ({profile.first_failure:g})")
    if len(loglik) > 2 and loglik[-1] > loglik.min() + _CLEAR_RISE:
        directions.append("falls towards minus infinity")
    if directions:
        reason = f"it keeps rising as the threshold {', and as it '.join(directions)}"
    else:
        reason = "the data does not determine it"
    return NoEstimateError(
        Message(
            "no_maximum",
            "The {family} likelihood has no interior maximum in the threshold: {reason}.",
            family=profile.family.__name__,
            reason=reason,
        ),
        PythonAdvice(
            "fit_without_threshold",
            "Fit a distribution without one by rk.fit, or subtract from the times a threshold that is known on other "
            "grounds.",
        ),
    )


def fit_threshold(data: Any, law: Laws) -> Model:
    """Fit a three-parameter Weibull, lognormal or gamma distribution: F(t) = F_law(t - threshold).

    The parameters are the distribution's own and "threshold", and `law.law` is the distribution of the lifetime beyond
    the threshold. The data may be censored in any way. The likelihood is unbounded as the threshold nears the first
    failure, so the estimate is its interior local maximum (Smith, 1985). Where there is none, because it rises all the
    way to the first failure or to a threshold of minus infinity, NoEstimateError says which.

    A negative threshold is returned as found, with a note under the table. It then acts only as another shape
    parameter, and the distribution gives some probability to negative lifetimes, as the normal distribution does.

    Confidence intervals are by the widened likelihood ratio about that maximum. Where the likelihood does not fall far
    enough, the threshold's upper bound is the first failure and its lower bound is minus infinity.

    With "auto", which stands for all three, or with a list, the distribution is selected as in `rk.fit`. The intervals
    then span those that fit about as well, the threshold's included.

    >>> import relkit as rk
    >>> lifetimes = [112, 121, 127, 133, 138, 144, 150, 157, 165, 175, 188, 210]
    >>> late = fit_threshold(lifetimes, "weibull")
    >>> {name: round(value, 1) for name, value in late.params.items()}
    {'scale': 47.0, 'shape': 1.5, 'threshold': 109.0}
    >>> late.parameter("threshold").upper
    112.0
    """
    data = as_life_data(data)
    if families := candidates(law, auto=_FAMILIES):
        return choose(partial(fit_threshold, data), families)
    family = family_of(cast("LawName", law))
    if family not in _FAMILIES:
        raise DataError(f"law is {family.name!r}, but a threshold is fitted for 'weibull', 'lognormal' or 'gamma'.")
    rows = pooled(data)
    require_enough(rows, "A distribution with a threshold", parameters=3, failures=3)
    with np.errstate(all="ignore"):
        profile = _profile(family, rows)
        point = profile.interior_maximum()
        if point is None:
            raise _no_interior_maximum(profile)
        value, _, hessian = profile.objective(point[None], slice(None))
        loglik = float(profile.at(point[2:]).in_data_unit(value)[0])
    parameters = parameter_transforms(family, 0, profile.unit)
    parameters["threshold"] = ParameterTransform(profile.threshold, is_common=True)
    mle = MaximisedLikelihood(profile.objective, point, float(value[0]), hessian[0], profile.law)
    fitted = profile.law(point)
    shifted = Shifted(fitted.law, float(fitted.threshold))
    call = Call("fit_threshold", (data, family.name))
    return Threshold(shifted, data, loglik, mle, parameters, ThresholdModel(mle, data, profile), _call=call)
