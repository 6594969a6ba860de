"""The likelihood of one distribution fitted to one sample, which is the only model that has exact intervals too."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from relkit.data.life_data import LifeData
from relkit.distributions import Family
from relkit.distributions.family import Role
from relkit.errors import DataError, NoEstimateError
from relkit.inference.intervals import conditional, rstar
from relkit.inference.intervals.likelihood_model import LikelihoodModel
from relkit.inference.intervals.mle import MaximisedLikelihood
from relkit.inference.intervals.quantities import DEPENDING_ON_AGE, Quantity
from relkit.inference.intervals.request import IntervalRequest
from relkit.inference.intervals.skovgaard import Outcomes, score_covariance
from relkit.inference.likelihood.maximum import free_coordinates
from relkit.inference.likelihood.plans import PLANS, plan_of
from relkit.inference.likelihood.terms import Likelihood
from relkit.numerics import Array, Floats

_SMALL = 5000  # rows. With more the conditional integral is slow, and r* agrees with it
_LARGE = 10 * _SMALL  # rows. With more, a subsample supplies the likelihood's departure from a quadratic
_SCAN_POINTS = 65  # at which the hazard is evaluated across the interval of the scale


class SingleDistribution(LikelihoodModel):
    """A distribution, `law`, at its MLE for the `data`, with some parameters perhaps `fixed`.

    A point holds only the `free` ones of the working parameters (a, b), and `full_point` holds both at the MLE.
    """

    def __init__(self, law: Family, data: LifeData, fixed: Mapping[str, float], stated_plan: str | None) -> None:
        self.law, self.data, self.fixed = law, data, fixed
        self.likelihood = Likelihood.of_data(type(law), data)
        self.free = free_coordinates(self.likelihood, fixed)
        self.full_point = law.form.coordinates(law, self.likelihood.unit[0])
        self.plan = plan_of(data, stated_plan)
        self.has_fixed_failures = self.plan in ("complete", "failure-stopped")
        self.is_small = self.likelihood.width <= _SMALL
        self.is_large = self.likelihood.width > _LARGE
        self.limit = law.form.kernel.limit if len(self.free) == 2 else None
        if data.is_right_censored:
            source = "As stated," if stated_plan else "Assumed from the data:"
            self.note = f"{source} {PLANS[self.plan]}."

    def law_at(self, points: Array) -> Family:
        """Return the distribution at some points."""
        a, b = (points[..., self.free.index(i)] if i in self.free else self.full_point[i] for i in range(2))
        return self.law.form.at(a, b, self.likelihood.unit[0])

    def _evaluate(self, likelihood: Likelihood, points: Array) -> tuple[Array, Array, Array]:
        """Return a log-likelihood with its gradient and Hessian in the free parameters."""
        held = np.broadcast_to(self.full_point, (len(points), 2))
        return likelihood.objective(held, self.free)(points, slice(None))

    @cached_property
    def mle(self) -> MaximisedLikelihood:  # type: ignore[override]
        """The log-likelihood with its maximum.

        For a large sample it is that of a weighted subsample, plus the quadratic that makes its value, gradient and
        Hessian exact at the MLE. Confidence limits lie so close to the MLE that the remaining error is negligible.
        """
        point = self.full_point[self.free]
        exact = self._evaluate(self.likelihood, point[None])
        value, hessian = exact[0][0], exact[2][0]
        if not self.is_large:
            return MaximisedLikelihood(
                lambda points, _: self._evaluate(self.likelihood, points), point, value, hessian, self.law_at
            )
        subsample = self.likelihood.thinned(_SMALL)
        rough = self._evaluate(subsample, point[None])
        value_gap, gradient_gap, hessian_gap = (whole - part for whole, part in zip(exact, rough, strict=True))

        def matched(points: Array, _rows: object) -> tuple[Array, Array, Array]:
            values, gradients, hessians = self._evaluate(subsample, points)
            step = points - point
            change = step @ hessian_gap[0]
            values = values + value_gap + np.vecdot(gradient_gap + change / 2, step)
            return values, gradients + gradient_gap + change, hessians + hessian_gap

        return MaximisedLikelihood(matched, point, value, hessian, self.law_at)

    @cached_property
    def canonical_parameter(self) -> rstar.CanonicalParameter:
        """The function phi(theta) that r* needs."""
        if self.data.is_right_censored and not self.is_large:
            return rstar.canonical_parameter(
                self.likelihood, self.data, self.full_point, self.free, has_fixed_failures=self.has_fixed_failures
            )
        return score_covariance(self.mle, self.law_at, Outcomes.of(self.data, self.law))

    @cached_property
    def is_regular(self) -> bool:
        """Whether r* can be used. The usual cases are known to be regular, and for the others the profile is traced.

        Those cases are right-censored data with a failure for each free parameter, under a location-scale family or
        under one that has a scale parameter and in which every unit fails at some time.
        """
        form = self.law.form
        usual_family = form.location_scale or (form.roles[0] is Role.SCALE and self.law.sf(np.inf) == 0)
        usual_data = self.data.is_right_censored and self.data.n_failures >= len(self.free)
        return (usual_data and usual_family) or super().is_regular

    def is_given(self, quantity: Quantity) -> bool:
        """Tell whether the quantity follows from the fixed parameters alone."""
        return not self.free or (quantity.kind == "parameter" and quantity.arguments not in self.free)

    def _conditional_applies(self, quantity: Quantity) -> bool:
        """Tell whether the conditional method can be computed, whether or not it is then exact."""
        form = self.law.form
        if not self.data.is_right_censored:
            return False
        if self.free == [0]:
            return form.location_scale or form.roles[0] is Role.SCALE
        is_tabulated = quantity.kind not in DEPENDING_ON_AGE
        return len(self.free) == 2 and form.location_scale and self.data.n_failures > 1 and is_tabulated

    def is_exact(self, quantity: Quantity) -> bool:
        """Tell whether the conditional method is exact.

        That needs a fixed number of failures, and a quantity with a pivot. With an unknown shape the mean has none,
        unless the lifetime itself, and not its log, has a location-scale distribution.
        """
        has_pivot = quantity.kind != "mean" or len(self.free) == 1 or self.law.form.linear
        return has_pivot and self.has_fixed_failures and self._conditional_applies(quantity)

    @cached_property
    def _location(self) -> conditional.TabulatedCDF:
        return conditional.location_distribution(self.likelihood, self.full_point, self.mle.hessian)

    @cached_property
    def _location_scale(self) -> conditional.LocationScaleDistribution:
        return conditional.LocationScaleDistribution.of(
            self.likelihood, self.full_point, self.mle.hessian, self.data.n_failures
        )

    def conditional_limits(self, request: IntervalRequest) -> Floats:
        """Return the limits by the conditional method."""
        quantity, arguments, probabilities = request.quantity, request.arguments, request.probabilities
        if len(self.free) == 2 and self.data.n_failures < 2:
            raise NoEstimateError("method 'conditional' needs two failures, or a known shape. Use 'auto'.")
        if not self._conditional_applies(quantity):
            raise DataError(
                "method 'conditional' needs a known shape, or else a distribution such as the Weibull, lognormal or "
                "normal, and a quantity other than remaining life, conditional reliability or hazard. Use 'auto'."
            )
        if len(self.free) == 2:
            psi_hat, std_error = self.mle.delta_method(quantity, arguments)
            return self._location_scale.quantiles(quantity, arguments, probabilities, psi_hat, std_error)
        if quantity.kind not in ("hazard", "conditional"):  # every other quantity increases with the scale
            return quantity.link(self.law_at(self._location.ppf(probabilities)[:, None]), arguments)
        one_end, other_end = self._location.ppf(np.array([probabilities, 1 - probabilities]))
        scales = np.linspace(one_end, other_end, _SCAN_POINTS)
        return quantity.extremes(self.law_at(scales[..., None]), arguments, probabilities - 0.5)
