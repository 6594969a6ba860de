"""Fitting one lifetime distribution to life data."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from relkit import checks
from relkit.data.life_data import LifeData, as_life_data
from relkit.distributions import Family, Law, LawName, family_of, from_scipy
from relkit.errors import DataError
from relkit.frames import pd
from relkit.inference.cases import Case
from relkit.inference.estimate import Estimate, tail_probability, with_note
from relkit.inference.estimators.moments import by_moments
from relkit.inference.estimators.quantiles import by_quantiles, by_weighted_quantiles
from relkit.inference.estimators.ranks import by_ranks
from relkit.inference.fitted_model import FittedModel
from relkit.inference.intervals import engine, quantities
from relkit.inference.intervals.posterior import Posterior
from relkit.inference.intervals.posterior_sample import N_DRAWS, draws_under_plan
from relkit.inference.intervals.quantities import Quantity
from relkit.inference.intervals.request import ConfidenceLimits, IntervalOptions, IntervalRequest
from relkit.inference.intervals.shape_range import ShapeRange, checked_range
from relkit.inference.intervals.single_distribution import SingleDistribution
from relkit.inference.likelihood import refusals
from relkit.inference.likelihood.maximum import held_parameters, maximum_likelihood
from relkit.inference.likelihood.plans import plan_of
from relkit.inference.likelihood.terms import Likelihood
from relkit.inference.parametric import ERRORS_NEED_LIKELIHOOD, Covariance, ParametricModel, SampleSize
from relkit.inference.selection import SELECTION_IGNORED, Laws, candidates, choose, describe_selection
from relkit.messages import message_of
from relkit.numerics import Array

_ESTIMATORS = {
    "moments": by_moments,
    "quantiles": by_quantiles,
    "weighted_quantiles": by_weighted_quantiles,
    "rank": by_ranks,
}
_METHOD_NAMES = {"likelihood": "maximum likelihood", "rank": "rank regression"}
_POSTERIOR_HAS_NO_ERRORS = (
    "There are no standard errors, since the estimates are posterior medians and the posterior variance of the scale "
    "may be infinite. The log-likelihood and the criteria are those at the medians."
)
_SHAPE_AT_BOUNDARY = (
    "The shape is estimated at a boundary of its range, where a standard error means nothing. The other standard error "
    "is that for a known shape of this value."
)


@dataclass(frozen=True, repr=False, eq=False)
class Fit(FittedModel, ParametricModel):
    """A distribution fitted to data. `fixed` holds the parameters that were given rather than estimated.

    `quantile`, `reliability`, `mean_life`, `remaining_life` and `parameter` each return an `Estimate` with a confidence
    interval. The interval always comes from the likelihood, whichever method gave the point estimate. A shape with a
    range or a prior is estimated, so it is not in `fixed`.
    """

    law: Family
    data: LifeData
    method: str
    fixed: dict[str, float]
    loglik: float
    _stated_plan: str | None = None
    _shape_constraint: ShapeRange | Posterior | None = None

    @property
    def plan(self) -> str:
        """The censoring plan, as stated or else as the data suggests."""
        return plan_of(self.data, self._stated_plan)

    @cached_property
    def _likelihood_model(self) -> SingleDistribution:
        mle = self.law
        if self.method != "likelihood":
            mle = _fit_by_likelihood(self.data, type(self.law), self.fixed)[0]
        return SingleDistribution(mle, self.data, self.fixed, self._stated_plan)

    def _to_stored(self) -> dict[str, Any]:
        stored = super()._to_stored()
        constraint = stored.pop("shape_constraint")
        if isinstance(constraint, ShapeRange):
            return stored | {"shape": (constraint.low, constraint.high)}
        return stored | {"shape": constraint and constraint.prior}

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> Any:
        if stored["shape"] is None:
            return super()._from_stored(stored)
        constraint = _shape_constraint(stored["data"], type(stored["law"]), stored["shape"], stored["stated_plan"])
        return super()._from_stored(stored | {"shape_constraint": constraint})

    def _law_at(self, points: Array) -> Family:
        return self._likelihood_model.law_at(points)

    def _limits(self, request: IntervalRequest) -> ConfidenceLimits:
        if self._shape_constraint:
            return self._shape_constraint.limits(request)
        return engine.confidence_limits(self._likelihood_model, request)

    def _case(self, model: SingleDistribution) -> Case:
        if not model.free:
            return Case(model.law, lambda: model.law)
        draw = partial(draws_under_plan, model, self.data, self.plan, scale_is_free=0 in model.free)
        return Case(model.law, lambda: model.law_at(draw()[:, None]), (model, model.law_at))

    def _own_cases(self, tail: float) -> list[Case]:
        constraint = self._shape_constraint
        if isinstance(constraint, Posterior):
            return [Case(self.law, partial(constraint.draws, N_DRAWS))]
        return list(map(self._case, constraint.known_shapes(tail) if constraint else [self._likelihood_model]))

    def _point_estimates(self, quantity: Quantity, arguments: Array) -> Array:
        if isinstance(self._shape_constraint, Posterior):
            return self._shape_constraint.quantiles(quantity, arguments, np.full(len(arguments), 0.5))
        return super()._point_estimates(quantity, arguments)

    def _estimate(self, quantity: Quantity, how: IntervalOptions) -> Estimate:
        if isinstance(self._shape_constraint, ShapeRange) and tail_probability(how.confidence, how.side) >= 0.5:
            raise DataError("With a range for the shape, a one-sided bound needs a confidence above 0.5.")
        estimate = super()._estimate(quantity, how)
        if self.method in _ESTIMATORS and np.any((estimate.value < estimate.lower) | (estimate.value > estimate.upper)):
            outside = (
                f"An estimate by method {self.method!r} lies outside its interval, which comes from the likelihood. "
                "Prefer method 'likelihood'."
            )
            estimate = with_note(estimate, message_of(estimate), outside)
        return replace(estimate, exact=False) if self.alternatives or self._shape_constraint else estimate

    def parameter(
        self,
        name: str,
        *,
        confidence: float = 0.9,
        side: str = "both",
        method: str = "auto",
        resamples: int = 1999,
        rng: checks.Seed = 0,
    ) -> Estimate:
        """Estimate one of the distribution's parameters.

        >>> mu = fit(LifeData([1200, 1900, 2300], [2300] * 7), "dn", nu=0.7).parameter("mu", side="lower")
        >>> round(mu.lower, 1), mu.method, mu.exact
        (3104.7, 'conditional', True)
        """
        quantity = quantities.parameter(self.law, checks.choice(name, self.params, "name"))
        own = self._estimate(quantity, IntervalOptions(confidence, side, method, resamples, rng))
        return with_note(own, SELECTION_IGNORED, message_of(own)) if self.alternatives else own

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name, fixed ones included."""
        return self.law.params

    @property
    def _n_estimated(self) -> int:
        return len(self.params) - len(self.fixed)

    @property
    def _sample_size(self) -> SampleSize:
        return SampleSize.of(self.data)

    def _find_covariance(self) -> Covariance:
        if isinstance(self._shape_constraint, Posterior):
            return Covariance.undefined(self.params, _POSTERIOR_HAS_NO_ERRORS)
        if self.method != "likelihood":
            return Covariance.undefined(self.params, ERRORS_NEED_LIKELIHOOD)
        at_boundary = self._shape_at_boundary()
        model = SingleDistribution(self.law, self.data, self.fixed | at_boundary, self._stated_plan)
        if not model.free:
            return Covariance.undefined(self.params, "").without_held(self.fixed)
        covariance = Covariance.by_delta_method(
            lambda point: cast("dict[str, float]", model.law_at(point).params), model.mle.point, model.mle.hessian
        )
        return covariance.without_held(self.fixed).without(at_boundary, _SHAPE_AT_BOUNDARY)

    def _shape_at_boundary(self) -> dict[str, float]:
        """Return the shape by name, if it has a range and its estimate is at an end of that."""
        constraint, name = self._shape_constraint, self.law.form.names[-1]
        if isinstance(constraint, ShapeRange) and self.params[name] in (constraint.low, constraint.high):
            return {name: self.params[name]}
        return {}

    def to_frame(self) -> "pd.DataFrame":
        """Return the parameters, one a row."""
        frame = pd.DataFrame({"value": self.params, "fixed": {name: name in self.fixed for name in self.params}})
        return frame.rename_axis("parameter")

    def _headline(self) -> dict[str, object]:
        return {"law": self.law, "method": self.method, "loglik": self.loglik}

    def _caption(self) -> str:
        how = _METHOD_NAMES.get(self.method, self.method.replace("_", " "))
        constraint = f", with {self._shape_constraint}" if self._shape_constraint else ""
        caption = f"{type(self.law).__name__} distribution by {how}{constraint}."
        return f"{caption} {describe_selection([each.law for each in self.alternatives])}".strip()


def fit(
    data: Any, law: Laws, *, method: str = "likelihood", plan: str | None = None, **fixed: ArrayLike | Law | None
) -> Fit:
    """Fit a distribution, given as a class or by its lower-case name. A parameter named in the call is held fixed.

    `data` is LifeData, a DataFrame, a sequence of failure times, or SciPy's CensoredData. The likelihood is the product
    of f(t) over failures, R(t) over suspensions and the probability of each interval, each divided by R(entry) for left
    truncation: (2.57) of "Probabilistic-physical reliability models", extended. If it has no maximum, NoEstimateError
    says why.

    The shape may also be given as a range (low, high), for intervals that are valid anywhere in it. Or it may be given
    as a distribution, which is its prior: estimates are then posterior medians, with credible intervals. With "auto" or
    a list, the distribution is selected by AICc, and each interval spans those that fit about as well.

    `method` may also be "moments", "quantiles", "weighted_quantiles" or "rank". `plan` is the censoring plan, on which
    the intervals depend: "complete", "failure-stopped" (Type II), "time-stopped" (Type I) or "random". If it is left
    out, it is inferred from the data.

    >>> fit(LifeData([1200, 1900, 2300], censored=[2300] * 7), "dn", nu=0.7).law
    DN(mu=4249.51, nu=0.7)
    >>> fit(LifeData([1200, 1900, 2300], censored=[2300] * 7), "dn", nu=(0.5, 1.0)).law.nu < 0.7
    True
    """
    data = as_life_data(data)
    if families := candidates(law):
        if method != "likelihood" or any(value is not None for value in fixed.values()):
            raise DataError(
                "A distribution is selected by likelihood, with no parameter held. Name one to do otherwise."
            )
        return choose(lambda family: fit(data, family, method=method, plan=plan), families)
    family = family_of(cast("LawName", law))
    checks.choice(method, ("likelihood", *_ESTIMATORS), "method")
    if plan is not None:
        plan_of(data, plan)
    shape, held = _shape_constraint_and_held(family, fixed)
    if shape is not None:
        if held or method != "likelihood":
            name = family.form.names[1]
            raise DataError(f"A range or a prior for {name} needs method 'likelihood', and no other parameter held.")
        return _fit_with_shape_constraint(data, family, shape, plan)
    if method == "likelihood":
        fitted, loglik = _fit_by_likelihood(data, family, held)
    else:
        fitted, loglik = _fit_by_other_method(data, family, held, method)
    return Fit(fitted, data, method, held, loglik, plan)


def _shape_constraint_and_held(
    family: type[Family], given: dict[str, Any]
) -> tuple[Law | tuple[float, float] | None, dict[str, float]]:
    """Split the parameters that a caller gave into any prior or range for the shape, and those held at one value."""
    name = family.form.names[-1]
    shape = from_scipy(given.get(name), name) if len(family.form.names) > 1 else None
    if shape is None or isinstance(shape, float):
        return None, held_parameters(family, given)
    if not isinstance(shape, Law):
        shape = low, high = checked_range(shape, name)
        if low == high:
            return None, held_parameters(family, {**given, name: low})
    return shape, held_parameters(family, {**given, name: None})


@np.errstate(all="ignore")
def _fit_by_likelihood(data: LifeData, family: type[Family], held: dict[str, float]) -> tuple[Family, float]:
    """Return the maximum likelihood estimate and its log-likelihood."""
    refusals.require_a_maximum(data, family, held)
    likelihood = Likelihood.of_data(family, data)
    maximum = maximum_likelihood(likelihood, held)
    params = family.form.at(maximum.point[0, 0], maximum.point[0, 1], likelihood.unit[0]).params
    if not (maximum.found[0] and sum(params.values()) < np.inf):
        raise refusals.no_maximum(family, held, maximum.point[0])
    return family(**{**params, **held}), float(likelihood.in_data_unit(maximum.value)[0])


@np.errstate(all="ignore")
def _fit_by_other_method(
    data: LifeData, family: type[Family], held: dict[str, float], method: str
) -> tuple[Family, float]:
    """Return the estimate by moments, quantiles or ranks, and the log-likelihood there."""
    fitted = _ESTIMATORS[method](data, family, held)
    likelihood = Likelihood.of_data(family, data)
    loglik = float(likelihood.in_data_unit(maximum_likelihood(likelihood, fitted.params).value)[0])
    if np.isnan(loglik):  # a failure at time 0, which these methods accept
        loglik = np.inf if fitted.logpdf(0) == np.inf else -np.inf
    return fitted, loglik


def _shape_constraint(
    data: LifeData, family: type[Family], shape: Law | tuple[float, float], plan: str | None
) -> ShapeRange | Posterior:
    return Posterior.of(family, data, shape) if isinstance(shape, Law) else ShapeRange(family, data, *shape, plan)


def _fit_with_shape_constraint(
    data: LifeData, family: type[Family], shape: Law | tuple[float, float], plan: str | None
) -> Fit:
    constraint = _shape_constraint(data, family, shape, plan)
    fitted, loglik = _fit_by_likelihood(data, family, held_parameters(family, constraint.estimate().params))
    method = "posterior median" if isinstance(shape, Law) else "likelihood"
    return Fit(fitted, data, method, {}, loglik, plan, constraint)
