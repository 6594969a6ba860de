"""The base of the models that have one likelihood and more to them than one family's two parameters.

Accelerated tests, compared groups, competing risks, mixtures and thresholds are all a `Model`. docs/contributing.md
has the steps for adding one.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
import pandas as pd

from relkit import checks
from relkit.data.life_data import LifeData
from relkit.distributions import Family, Law
from relkit.inference.answers import estimate_with_interval, with_cautions
from relkit.inference.cases import Case
from relkit.inference.estimate import Estimate, with_note
from relkit.inference.fitted_model import FittedModel
from relkit.inference.forecast.exposure import calibrated
from relkit.inference.intervals import engine, quantities
from relkit.inference.intervals.likelihood_model import LikelihoodModel
from relkit.inference.intervals.mle import MaximisedLikelihood
from relkit.inference.intervals.posterior_sample import draws_under_plan
from relkit.inference.intervals.request import ConfidenceLimits, IntervalOptions, IntervalRequest
from relkit.inference.likelihood.plans import plan_of
from relkit.inference.parametric import Covariance, ParametricModel, SampleSize
from relkit.inference.selection import SELECTION_IGNORED, describe_selection, envelope
from relkit.messages import message_of
from relkit.numerics import Array, Floats
from relkit.storage import Call, Refitted


class ParameterTransform(NamedTuple):
    """A reported parameter as a function of the working parameters.

    `link` takes points, with the parameters along their last axis, to a scale that has no ends. The increasing function
    `inverse_link` takes that to the value reported. A parameter `is_common` if it means the same under every family, so
    that its interval can span the alternatives of a selected distribution.
    """

    link: Callable[[Array], Floats]
    inverse_link: Callable[[Floats], Floats] = quantities.identity
    is_common: bool = False


M = TypeVar("M", bound="Model")


@dataclass(frozen=True, repr=False, eq=False)
class Model(Refitted, FittedModel, ParametricModel):
    """A model at its maximum likelihood estimate. It answers the same questions as a `Fit`."""

    law: Law
    data: LifeData
    loglik: float
    _mle: MaximisedLikelihood  # that of `_likelihood_model`, but with this model's own distribution at each point
    _parameters: Mapping[str, ParameterTransform]
    _likelihood_model: LikelihoodModel
    _call: Call | None = field(default=None, kw_only=True)  # what made it, unless it is only a part of another result

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name."""
        return self._params_at(self._mle.point)

    def _params_at(self, point: Array) -> dict[str, float]:
        return {name: float(each.inverse_link(each.link(point))) for name, each in self._parameters.items()}

    @property
    def _n_estimated(self) -> int:
        return len(self._mle.point)

    @property
    def _sample_size(self) -> SampleSize:
        return SampleSize.of(self._likelihood_model.data)

    def _find_covariance(self) -> Covariance:
        covariance = Covariance.by_delta_method(self._params_at, self._mle.point, self._mle.hessian)
        is_held = covariance.matrix.diagonal() == 0  # such a parameter does not depend on the point
        return covariance.without_held(compress(covariance.names, is_held))

    def parameter(self, name: str, *, confidence: float = 0.9, side: str = "both", method: str = "auto") -> Estimate:
        """Estimate one of the parameters."""
        transform = self._parameters[checks.choice(name, self._parameters, "name")]
        own = self._estimate_function(transform, confidence, side, method)
        if transform.is_common:
            how: dict[str, Any] = {"confidence": confidence, "side": side, "method": method}
            return envelope(own, self.alternatives, lambda other: cast("Model", other).parameter(name, **how))
        return with_note(own, SELECTION_IGNORED, message_of(own)) if self.alternatives else own

    def _law_at(self, points: Array) -> Law:
        law: Law = self._mle.law(points)
        return law

    @property
    def _source(self) -> object:
        return self._likelihood_model

    def _limits(self, request: IntervalRequest) -> ConfidenceLimits:
        return engine.confidence_limits(self._likelihood_model, request, self._law_at)

    def _own_cases(self, tail: float) -> list[Case]:
        data = self._likelihood_model.data  # all of it, of which this model's own may be a part
        draw = partial(draws_under_plan, self._likelihood_model, data, plan_of(data))
        return [Case(self.law, lambda: self._law_at(draw()[:, None]), (self._likelihood_model, self._law_at))]

    def _own_forecast_draws(self, request: IntervalRequest) -> list[list[Law]]:
        """The draws of these models are only approximate, so they are calibrated to the model's own intervals."""
        (case,) = self._cases(request.tail)
        limits = self._limits(request).values
        return [[calibrated(case.draws, request.only(row), limit)] for row, limit in enumerate(limits)]

    def _estimate_function(self, transform: ParameterTransform, confidence: float, side: str, method: str) -> Estimate:
        """Estimate any smooth function of the working parameters, such as a ratio of two scales."""
        how = IntervalOptions(confidence, side, method)
        how.check()
        find_limits = partial(engine.confidence_limits, self._likelihood_model, law_at=self._mle.of_points().law)
        point = self._mle.point
        value = np.atleast_1d(transform.link(point))
        if np.all(transform.link(point + np.eye(len(point))) == value):  # it depends only on held parameters
            find_limits = partial(engine.given_limits, value)
        quantity = quantities.of_point(transform.link, transform.inverse_link)
        estimate = estimate_with_interval(quantity, value, find_limits, how)
        return with_cautions(estimate, self._data_cautions)

    def _with_law(self, kind: type[M], law_at: Callable[[Array], Law], data: LifeData, **fields: Any) -> M:
        """Return a model with the same likelihood and parameters, but another distribution at each point."""
        mle = replace(self._mle, law=law_at)
        return kind(law_at(mle.point), data, self.loglik, mle, self._parameters, self._likelihood_model, **fields)

    def to_frame(self) -> pd.DataFrame:
        """Return the parameters, one a row."""
        return pd.DataFrame({"value": self.params}).rename_axis("parameter")

    def _headline(self) -> dict[str, object]:
        return {**self.params, "loglik": self.loglik}

    def _caption(self) -> str:
        selection = describe_selection([each.law for each in self.alternatives])
        return f"The distribution is {self.law}. {selection}".strip()


def parameter_transforms(
    family: type[Family], start: int, unit: float, suffix: str = ""
) -> dict[str, ParameterTransform]:
    """Return the transforms for a family's parameters, whose working parameters begin at `start` in a point."""
    return {
        name + suffix: ParameterTransform(partial(np.take, indices=place, axis=-1), partial(role.parameter, unit=unit))
        for place, (name, role) in enumerate(zip(family.form.names, family.form.roles, strict=True), start)
    }


class ModelOfSeveral(Refitted, ParametricModel):
    """One likelihood with several lifetime distributions, as at several stresses. `at` gives the model of each."""

    alternatives: "tuple[ModelOfSeveral, ...]"  # as in a Fit whose distribution was selected by AICc

    _shows_frame = True

    @property
    @abstractmethod
    def _whole(self) -> Model:
        """A model that has all the parameters. Which of the distributions it has does not matter."""

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name."""
        return self._whole.params

    def parameter(self, name: str, *, confidence: float = 0.9, side: str = "both", method: str = "auto") -> Estimate:
        """Estimate one of `params`, with a confidence interval."""
        own = self._whole.parameter(name, confidence=confidence, side=side, method=method)
        return with_note(own, SELECTION_IGNORED, message_of(own)) if self.alternatives else own

    def _find_covariance(self) -> Covariance:
        return self._whole._covariance

    @property
    def _n_estimated(self) -> int:
        return self._whole._n_estimated

    @property
    def _sample_size(self) -> SampleSize:
        return self._whole._sample_size


class SlicedModel(Model):
    """A model whose confidence limits are the extremes over a likelihood region, as in intervals/regions.py."""
