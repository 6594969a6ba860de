"""A lifetime distribution that was fitted to readings of degradation."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from relkit import checks
from relkit.distributions import Family, Law
from relkit.errors import DataError, NoEstimateError
from relkit.formatting import counted
from relkit.inference.cases import Case
from relkit.inference.estimate import Estimate
from relkit.inference.fitted_model import FittedModel
from relkit.inference.intervals import quantities
from relkit.inference.intervals.request import ConfidenceLimits, IntervalOptions, IntervalRequest
from relkit.inference.parametric import ERRORS_NEED_LIKELIHOOD, Covariance, ParametricModel, SampleSize
from relkit.messages import Words, sentences
from relkit.methods.degradation import common_rate
from relkit.methods.degradation.assumptions import Assumptions
from relkit.methods.degradation.finite_mean import with_finite_mean
from relkit.methods.degradation.information import DegradationLikelihood
from relkit.methods.degradation.lattice import widest
from relkit.methods.degradation.passage import RandomDrift
from relkit.methods.degradation.processes import OneRate, Process
from relkit.methods.degradation.readings import Origin
from relkit.numerics import Array, Floats
from relkit.storage import Call, Refitted


@dataclass(frozen=True, repr=False, eq=False)
class DegradationFit(Refitted, FittedModel, ParametricModel):
    """A lifetime distribution fitted to readings. `rate` and `diffusion` are a and b of dx = a dt + b dW.

    Both are in the readings' units. Each question returns an `Estimate`, whose confidence interval always comes from
    the increments, whichever method gave the distribution. A small `same_rate_p` means that the units degrade at
    different rates, which the estimate allows for only with `rates="own"`; `rate` is then their mean. A small
    `steady_rate_p` means that the paths bend, which makes the distribution and its intervals unreliable.
    """

    law: Family | RandomDrift
    readings: pd.DataFrame
    limit: float
    method: str
    rate: float
    diffusion: float
    same_rate_p: float
    steady_rate_p: float
    _assumptions: Assumptions
    _process: Process  # the model of the estimate
    _origin: Origin
    _call: Call

    _shows_frame = True
    _method_names: ClassVar = {"conditional": "generalised pivotal quantities"}

    @property
    def params(self) -> dict[str, float]:
        """The parameters of the distribution by name."""
        return self.law.params

    @cached_property
    def _likelihood(self) -> DegradationLikelihood:
        estimate = [*self._process.rate_and_diffusion, self._process.rate_sd, self._assumptions.error_sd]
        return DegradationLikelihood(self._assumptions.general_model, np.array(estimate))

    @property
    def loglik(self) -> float:
        """The log-likelihood of the increments between readings."""
        return self._likelihood.value

    @property
    def _n_estimated(self) -> int:
        return len(self.params) + (1 if self._assumptions.measurement_error else 0)

    @property
    def _sample_size(self) -> SampleSize:
        n = len(self._assumptions.increments)
        units = counted(self.readings.unit.nunique(), "unit")
        return SampleSize(n, f"{units}: {counted(len(self.readings), 'reading')} and {counted(n, 'increment')}")

    def _find_covariance(self) -> Covariance:
        if self.method != "likelihood":
            return Covariance.undefined(self.params, ERRORS_NEED_LIKELIHOOD)
        return self._likelihood.covariance(self._origin, list(self.params))

    def parameter(self, name: str, *, confidence: float = 0.9, side: str = "both", method: str = "auto") -> Estimate:
        """Estimate "mu" or "nu", or with `rates="own"` also "rate_cv", the rates' coefficient of variation."""
        checks.choice(name, self.params, "name")

        def of_law(law: Any, _: Floats) -> Floats:
            return law.params[name]

        if isinstance(self.law, Family):
            quantity = quantities.parameter(self.law, name)._replace(link=lambda law, _: np.log(law.params[name]))
        else:  # not on a log scale, since nu and rate_cv may be 0
            quantity = quantities.Quantity("parameter", np.zeros(()), of_law, lambda x: np.maximum(x, 0))
        return self._estimate(quantity, IntervalOptions(confidence, side, method))

    def from_last_reading(self, unit: Hashable) -> "DegradationFit":
        """Return the fit for the remaining life of one unit, over the distance from its last reading to the limit.

        With `rates="own"` its rate has the posterior distribution, given its own readings. After a change x in a time T
        that is normal, with mean (a b^2 + x s^2) / (b^2 + T s^2) and variance b^2 s^2 / (b^2 + T s^2). Confidence
        intervals include the uncertainty in a, b and s. With `measurement_error=True` the distance is from the unit's
        true state, which is estimated from all its readings, and the distribution includes the uncertainty in it.

        >>> import relkit as rk
        >>> fit = rk.fit_degradation(rk.datasets.load("gaas_laser"), limit=10, rates="same")
        >>> round(fit.from_last_reading(102).mean_life().value, -1)
        350.0
        """
        if not pd.api.types.is_scalar(unit) or (path := self.readings[self.readings.unit == unit]).empty:
            raise DataError(f"unit is {unit!r}, but the readings have no such unit.")
        distances = (self.limit - path.value.to_numpy()) * np.sign(self.rate)
        if np.any(distances <= 0):
            time = path.time.to_numpy()[distances <= 0][0]
            raise NoEstimateError(
                f"Unit {unit!r} had reached the limit by time {time:.12g}, so it has no remaining life."
            )
        origin = Origin(
            distances[-1],
            note=f"Life is counted from the last reading of unit {unit!r}, at time {path.time.iloc[-1]:.12g}.",
            duration=float(np.ptp(path.time)),
            change=distances[0] - distances[-1],
            unit=int(np.argmax(self.readings.unit.drop_duplicates() == unit)),
        )
        if self._process.is_past_limit(origin):
            raise NoEstimateError(
                f"Allowing for measurement error, unit {unit!r} had probably reached the limit by its last reading, so "
                "it has no remaining life."
            )
        law = self._process.law(origin)
        return replace(self, law=law, _origin=origin, _call=self._call.then("from_last_reading", unit))

    def _fuller_law(self, law: Law) -> Law:
        """Adapt a distribution of the fuller model: random rates that nobody asked for leave the mean life finite."""
        return with_finite_mean(law) if self._assumptions.rates is None else law

    def _fuller_limits(self, fuller: Process, request: IntervalRequest) -> Array:
        quantity = request.quantity
        adapted = quantity._replace(link=lambda law, argument: quantity.link(self._fuller_law(law), argument))
        return fuller.confidence_limits(request._replace(quantity=adapted), self._origin)

    def _limits(self, request: IntervalRequest) -> ConfidenceLimits:
        checks.choice(request.method, ("auto", "conditional"), "method")
        limits = [self._process.confidence_limits(request, self._origin)]
        if (fuller := self._assumptions.fuller) is not None:
            limits.append(self._fuller_limits(fuller, request))
        return ConfidenceLimits(widest(limits, request), "conditional", self._is_exact(request.quantity), self._note())

    def _is_exact(self, quantity: quantities.Quantity) -> bool:
        is_simplest = self._assumptions.are_all_stated and isinstance(self._process, OneRate)
        return is_simplest and common_rate.is_exact(type(self.law), self._origin, quantity)

    def _estimate(self, quantity: quantities.Quantity, how: IntervalOptions) -> Estimate:
        """`exact` refers to the model that the user stated, so a test that rejects that model does not change it."""
        estimate = super()._estimate(quantity, how)
        return replace(estimate, exact=True) if self._is_exact(quantity) else estimate

    @np.errstate(all="ignore")
    def _own_cases(self, tail: float) -> list[Case]:
        draws = self._process.parameter_draws(self._origin)
        if (fuller := self._assumptions.fuller) is not None:
            draws += map(self._fuller_law, fuller.parameter_draws(self._origin))
        return [Case.of_draws(self.law, each) for each in draws]

    @property
    def _source(self) -> object:
        return self._assumptions  # which the remaining life of each unit shares

    @property
    def _unit(self) -> str:
        return str(self.readings.attrs.get("unit") or "")

    def _cautions(self) -> Words:
        return self._assumptions.cautions()

    def to_frame(self) -> pd.DataFrame:
        """Return the parameters of the distribution and of the degradation process, and the two p-values.

        If it was fitted, the row "measurement_error" holds the standard deviation of that error.
        """
        process = {"rate": self.rate, "diffusion": self.diffusion}
        if self._assumptions.measurement_error:
            process["measurement_error"] = self._assumptions.error_sd
        p_values = {"same_rate_p": self.same_rate_p, "steady_rate_p": self.steady_rate_p}
        return pd.DataFrame({"value": self.params | process | p_values}).rename_axis("parameter")

    def _headline(self) -> dict[str, object]:
        return {"law": self.law, "method": self.method, "limit": self.limit}

    def _note(self) -> Words:
        """Say what the fit assumes."""
        name = type(self.law).__name__ if isinstance(self.law, Family) else "Random-effects DN"
        source = f"{name} distribution from {len(self._assumptions.increments)} increments"
        parts = [
            f"{source}." if self._assumptions.measurement_error else f"{source}, assumed independent.",
            self._assumptions.description(),
            self._origin.note,
        ]
        if self.diffusion == 0:
            parts.append("The diffusion is estimated as 0, so the fitted paths are straight.")
        if self.method == "two_readings":
            parts.append("The value is from two readings, so the confidence interval need not contain it.")
        return sentences(*parts)
