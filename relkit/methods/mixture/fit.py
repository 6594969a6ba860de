"""The fit of a population of two kinds of unit, when the kind of each unit was not recorded.

`likelihood.py` states the model, and `search.py` finds its local maxima. This module selects one, or refuses.
"""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
from scipy import special

from relkit.data.life_data import LifeData, as_life_data
from relkit.distributions import Family, Mixture, family_of, stored_family
from relkit.errors import DataError, NoEstimateError
from relkit.inference.fit import fit
from relkit.inference.intervals.likelihood_model import LikelihoodModel, widening
from relkit.inference.intervals.mle import MaximisedLikelihood
from relkit.inference.intervals.regions import Profile
from relkit.inference.likelihood import refusals
from relkit.inference.likelihood.maximum import maximum_likelihood
from relkit.inference.likelihood.terms import Likelihood
from relkit.inference.model import Model, ParameterTransform, SlicedModel, parameter_transforms
from relkit.inference.parametric import Covariance
from relkit.inference.selection import CLOSE, Laws, candidates, choose
from relkit.messages import Message, PythonAdvice
from relkit.methods.enough_data import FIT_ONE, pooled, require_enough
from relkit.methods.mixture.likelihood import FractionProfile, Limited, MixtureLikelihood
from relkit.methods.mixture.search import distinct_points, is_collapsed, local_maxima
from relkit.numerics import Array
from relkit.storage import Call

_LEAST_BIC_FAILURES = 20  # relkit's own floor: with fewer failures, BIC accepts a second component too readily
_TIE = 1e-6  # log-likelihoods closer than this are taken to be equal
_CLEARLY_LOWER = 1e-3  # a local maximum within this of the estimate's log-likelihood is the estimate itself
_MAY_ALL_FAIL = (
    "The 90% interval of the fraction that can fail reaches its boundary, 1. The log-likelihood is then far from "
    "quadratic, and standard errors mean nothing."
)


class LimitedPopulation(SlicedModel):
    """A fitted limited failure population, in which only a fraction of the units can fail."""

    def _find_covariance(self) -> Covariance:
        if self.parameter("share").upper < 1:
            return super()._find_covariance()
        return Covariance.undefined(self.params, _MAY_ALL_FAIL)


class MixtureModel(LikelihoodModel):
    """What the confidence intervals need of a mixture. They are widened likelihood-ratio intervals.

    A limited population's come from outlines of the likelihood region, since p may reach 1. A mixture's come from
    searches that move all the coordinates, or p and one component's, from each acceptable local maximum.
    """

    def __init__(self, mle: MaximisedLikelihood, data: LifeData, likelihood: MixtureLikelihood) -> None:
        super().__init__(mle, data)
        self._likelihood = likelihood
        self.wald_applies = not likelihood.is_limited
        with_fraction = [[0, *range(own.start, own.stop)] for own in likelihood.coordinates]
        self.parts = [range(len(mle.point)), *with_fraction]

    @cached_property
    def profile(self) -> Profile | None:
        """The profile likelihood of the fraction that can fail, for a limited population."""
        return FractionProfile(self._likelihood, self.mle.point) if self._likelihood.is_limited else None

    @cached_property
    def widening(self) -> float:
        """The widening for a two-parameter fit to the component with the fewest failures.

        The widening corrects an underestimated spread, which p does not have, so p is not counted as a parameter.
        This is relkit's own heuristic. Its coverage is measured by benchmarks/model_coverage.py.
        """
        if self._likelihood.is_limited:
            return widening(2, self.data.n_failures)
        return widening(2, self._likelihood.expected_failures(self.mle.point[None]).min())

    @cached_property
    def other_maxima(self) -> Array:
        """The lower local maxima at which no component has collapsed, and component 1 has the shorter median."""
        maxima = local_maxima(self._likelihood)
        is_acceptable = maxima.found & ~is_collapsed(self._likelihood, maxima.point)
        points = distinct_points(maxima, is_acceptable & (maxima.value < self.mle.value - _CLEARLY_LOWER))
        medians = [law.median() for law in self._likelihood.laws(points)]
        return np.array(points[medians[0] <= medians[1]])


def _is_pair(law: Any, limited: bool) -> bool:
    """Tell whether `law` gives a family for each of two components."""
    return not limited and isinstance(law, Sequence) and not isinstance(law, str) and len(law) == 2


def _families(law: Any, limited: bool) -> list[type[Family]]:
    """Return the family of each component that can fail, in an order that does not depend on the order given."""
    if _is_pair(law, limited):
        return sorted(map(family_of, law), key=lambda family: family.name)
    return [family_of(law)] * (1 if limited else 2)


def _distinct_components(likelihood: MixtureLikelihood) -> list[Likelihood]:
    """Return one component for each family."""
    return list({each.family: each for each in likelihood.components}.values())


def _best_single_loglik(likelihood: MixtureLikelihood) -> float:
    """Return the highest log-likelihood that either component's family reaches alone."""
    return float(np.fmax.reduce([maximum_likelihood(each, {}).value[0] for each in _distinct_components(likelihood)]))


def _limited_estimate(likelihood: MixtureLikelihood) -> Array:
    """Return the maximum likelihood estimate of a limited failure population."""
    if not likelihood.has_suspensions:
        raise NoEstimateError("Every unit failed, so the estimated fraction that can fail is 1.", FIT_ONE)
    maxima = local_maxima(likelihood)
    highest = np.fmax.reduce(maxima.value)
    if highest < _best_single_loglik(likelihood) + _TIE:
        raise NoEstimateError(
            "The estimated fraction that can fail is 1: nothing in the data shows that some units never fail.", FIT_ONE
        )
    (best,) = (maxima.found & (maxima.value > highest - _TIE)).nonzero()
    if not len(best):
        raise NoEstimateError(
            Message(
                "no_maximum",
                "The likelihood has no maximum: the failures are too few or too close together to estimate both the "
                "fraction that can fail and its distribution.",
            ),
            FIT_ONE,
        )
    return np.array(maxima.point[best[0]])


def _has_limited_fit_above(likelihood: MixtureLikelihood, loglik: float) -> bool:
    """Tell whether a limited population of either component's family has a maximum above a log-likelihood."""
    for component in _distinct_components(likelihood):
        maxima = local_maxima(MixtureLikelihood((component,)))
        if (maxima.found & (maxima.value > loglik)).any():
            return True
    return False


def _penalty_per_parameter(failures: int) -> float:
    """Return the rise in the log-likelihood that BIC requires of each added parameter."""
    return float(np.log(max(failures, _LEAST_BIC_FAILURES)) / 2)


def _mixture_estimate(likelihood: MixtureLikelihood, failures: int) -> Array:
    """Return the highest local maximum with no collapsed component, if BIC prefers it to the simpler models."""
    maxima = local_maxima(likelihood)
    values = np.where(maxima.found & ~is_collapsed(likelihood, maxima.point), maxima.value, -np.inf)
    best = values.max()
    single = _best_single_loglik(likelihood)
    penalty_per_parameter = _penalty_per_parameter(failures)
    to_beat = max(best - _TIE, single + penalty_per_parameter)
    if likelihood.has_suspensions and _has_limited_fit_above(likelihood, to_beat):
        raise NoEstimateError(
            "The data shows no second component that fails: it is fitted best if some units never fail.",
            PythonAdvice("use_limited", "Use limited=True."),
        )
    added_parameters = maxima.point.shape[1] - max(len(each.family.form.roles) for each in likelihood.components)
    penalty = penalty_per_parameter * added_parameters
    if best - single > penalty:
        return np.array(maxima.point[values.argmax()])
    if best > single:
        reason = f"it raises the log-likelihood by {best - single:.2f}, and its parameters require {penalty:.2f}"
    else:
        reason = "in every search the components merged, or one vanished or collapsed onto a few failures"
    raise NoEstimateError(f"The data shows no second component: {reason}.", FIT_ONE)


def _ordered_by_median(likelihood: MixtureLikelihood, point: Array) -> tuple[MixtureLikelihood, Array]:
    """Swap the components, in the likelihood and in a point, if the first has the longer median."""
    first, second = likelihood.laws(point)
    if first.median() > second.median():
        of_first, of_second = likelihood.coordinates
        return MixtureLikelihood(likelihood.components[::-1]), np.r_[-point[0], point[of_second], point[of_first]]
    return likelihood, point


def _parameter_transforms(likelihood: MixtureLikelihood) -> dict[str, ParameterTransform]:
    """Return each reported parameter as a function of the parameter vector."""
    transforms = {"share": ParameterTransform(partial(np.take, indices=0, axis=-1), special.expit, is_common=True)}
    for number, (component, own) in enumerate(zip(likelihood.components, likelihood.coordinates, strict=True), 1):
        suffix = "" if likelihood.is_limited else f"_{number}"
        transforms |= parameter_transforms(component.family, own.start, component.unit[0], suffix)
    return transforms


def _select(data: LifeData, families: list[type[Family]], limited: bool) -> Model:
    """Select a family by AICc, unless another of them explains the data without a second kind of unit.

    Each fit has been compared only with its own family alone. But two Weibull components can imitate one lognormal
    distribution, and so can a limited population. A mixture must beat every single family by BIC. A limited population
    is refused if a family whose estimated fraction is 1 is within `CLOSE` of it, since no interval would span that one.
    """
    fitted_families = set()

    def fit_one(family: type[Family]) -> Model:
        model = fit_mixture(data, family, limited=limited)
        fitted_families.add(family)
        return model

    selected = choose(fit_one, families)
    best = max(cast("tuple[Model, ...]", selected.alternatives), key=lambda each: each.loglik)
    for family in families:
        if limited and family in fitted_families:
            continue
        try:
            single = fit(data, family)
        except NoEstimateError:
            continue
        added_parameters = len(best.params) - len(single.params)
        needed = CLOSE / 2 if limited else added_parameters * _penalty_per_parameter(data.n_failures)
        if best.loglik - single.loglik <= needed:
            claim = "does not show that some units never fail" if limited else "shows no second component"
            raise NoEstimateError(
                f"The data {claim}: one {family.__name__} distribution for all units fits about as well.",
                FIT_ONE,
                "To assume a distribution for this model, name it.",
            )
    return selected


def fit_mixture(data: Any, law: Laws, *, limited: bool = False) -> Model:
    """Fit a two-component mixture, F(t) = share F_1(t) + (1 - share) F_2(t), by maximum likelihood.

    The distribution is (6.23)-(6.25) of "Reliability models". `law` is one family for both components, or a pair in
    either order. Component 1 has the shorter median, and the parameters are "share" and each component's own:
    "scale_1", "shape_2" and so on. The result's `law` is a `Mixture`. The data may be censored in any way, and
    confidence intervals are approximate.

    The likelihood grows without limit as a component narrows onto one failure, so the estimate is the highest
    acceptable local maximum reached from a fixed set of starts. By relkit's own rules, a maximum is rejected if a
    component accounts for no more failures than it has parameters, or for fewer than 8 while it is under a fifth as
    wide as the other on a log scale; tied failures count as one. The second component must also raise the
    log-likelihood by ln(failures) / 2 for each parameter that it adds, which is Schwarz's criterion (BIC), and by at
    least 1.5 for each. Otherwise NoEstimateError says that the data shows no second component.

    >>> import relkit as rk
    >>> lifetimes = [11, 19, 26, 34, 47, 610, 740, 820, 880, 950, 1010, 1130]
    >>> both = fit_mixture(lifetimes, "weibull")
    >>> round(both.params["share"], 3), [round(component.median()) for component in both.law.laws]
    (0.417, [27, 890])

    With `limited=True` the second component never fails, F(t) = share F_1(t): the limited failure population of Meeker
    (1987). The parameters are "share" and the distribution's own, and `law.law` is the distribution of the units that
    can fail. There is no mean life, and no quantile beyond that fraction. NoEstimateError is raised if the fraction's
    estimate is 1.

    >>> circuits = fit_mixture(rk.datasets.load("ic_limited_failure"), "weibull", limited=True)
    >>> share = circuits.parameter("share")
    >>> [round(100 * each, 2) for each in (share.lower, share.value, share.upper)]
    [0.46, 0.67, 0.94]

    With "auto" or a list, one family for both components is selected as in `rk.fit`. The intervals then span those that
    fit about as well, that of "share" included. A list of two is a pair unless `limited` is true, so give two
    candidates as a set.
    """
    data = as_life_data(data)
    if not isinstance(limited, bool | np.bool_):
        raise DataError(f"limited is {limited!r}, but it must be True or False.")
    if not _is_pair(law, limited) and (choices := candidates(law)):
        return _select(data, choices, limited)
    families = _families(law, limited)
    rows = pooled(data)
    size = 1 + sum(len(family.form.roles) for family in families)
    if limited:
        require_enough(rows, "This limited failure population", parameters=size, failures=size)
    else:
        require_enough(rows, "This mixture", parameters=size, failures=size + 1)
    for family in families:  # with every parameter held, only a failure at time 0 is refused
        refusals.require_a_maximum(data, family, dict.fromkeys(family.form.names, 1.0))

    with np.errstate(all="ignore"):
        unit = rows.upper[rows.upper < np.inf].max() or 1.0
        likelihood = MixtureLikelihood(tuple(Likelihood.of_data(family, rows, unit=unit) for family in families))
        if limited:
            point = _limited_estimate(likelihood)
        else:
            likelihood, point = _ordered_by_median(likelihood, _mixture_estimate(likelihood, rows.n_failures))
        laws = likelihood.laws(point)
        value, _, hessian = likelihood.objective(point[None], slice(None))

    fraction = float(special.expit(point[0]))
    loglik = float(likelihood.components[0].in_data_unit(value)[0])
    mle = MaximisedLikelihood(likelihood.objective, point, float(value[0]), hessian[0], likelihood.law)
    parameters = _parameter_transforms(likelihood)
    model = MixtureModel(mle, data, likelihood)
    if limited:
        call = Call("fit_mixture", (data, stored_family(families[0])), {"limited": True})
        return LimitedPopulation(Limited(laws[0], fraction), data, loglik, mle, parameters, model, _call=call)
    call = Call("fit_mixture", (data, [stored_family(family) for family in families]))
    return Model(Mixture(laws, [fraction, 1 - fraction]), data, loglik, mle, parameters, model, _call=call)
