"""The base of every fitted model: the questions that it answers, each with a confidence interval.

A model supplies two things. `_limits` finds confidence limits for a smooth function of its parameters, and `_own_cases`
gives the parameter draws (cases.py) for the answers that are not smooth, such as a forecast. The base class supplies
the questions and the warnings, so every model has the same ones. intervals/__init__.py follows one question to its
limits.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from relkit import checks
from relkit.data.life_data import LifeData, as_life_data
from relkit.data.units import common_unit
from relkit.distributions import Law
from relkit.errors import DataError
from relkit.inference.answers import estimate_with_interval, require_finite, with_cautions
from relkit.inference.cases import Case
from relkit.inference.estimate import Estimate, with_arguments
from relkit.inference.forecast import forecast
from relkit.inference.intervals import quantities
from relkit.inference.intervals.quantities import Quantity
from relkit.inference.intervals.request import ConfidenceLimits, IntervalOptions, IntervalRequest
from relkit.inference.rounding import TIED_TIMES, looks_rounded
from relkit.inference.selection import envelope
from relkit.messages import Words
from relkit.numerics import Array, Floats
from relkit.results import Result

LIFETIME_QUESTIONS = ("quantile", "reliability", "hazard", "mean_life", "remaining_life", "forecast")


@dataclass(frozen=True, repr=False, eq=False)
class FittedModel(Result):
    """A fitted lifetime distribution, `law`, that gives a confidence interval with each answer.

    Every question takes `confidence`, `side` ("both", "lower" or "upper") and `method`. The default method is the best
    one for the data; the `Estimate` names it and says whether it is exact. `resamples` and `rng` serve "bootstrap".

    If the distribution was selected from the data, `alternatives` holds the fits that are about as well supported,
    this one's first, and each interval contains all of theirs.
    """

    law: Law
    alternatives: "tuple[FittedModel, ...]" = field(default=(), kw_only=True)
    _has_threshold: ClassVar[bool] = False  # an estimated age before which no unit fails

    @abstractmethod
    def _limits(self, request: IntervalRequest) -> ConfidenceLimits:
        """Find confidence limits."""

    @abstractmethod
    def _own_cases(self, tail: float) -> list[Case]:
        """Return the model's cases, without its alternatives, for a limit with the error probability `tail`."""

    @property
    def _spanned(self) -> "tuple[FittedModel, ...]":
        """The models whose intervals each of this one's contains."""
        return self.alternatives

    @cached_property
    def _cached_cases(self) -> dict[float, list[Case]]:
        return {}

    def _cases(self, tail: float) -> list[Case]:
        """Return the cases of this model and of its alternatives. They are kept, with their draws."""
        if self._spanned:
            return [case for each in self._spanned for case in each._cases(tail)]
        key = float(f"{tail:.9g}")
        if key not in self._cached_cases:
            self._cached_cases[key] = self._own_cases(tail)
        return self._cached_cases[key]

    def _limit_from_draws(self, statistic: Callable[[Law], Floats], probability: float, guide: Quantity) -> float:
        """Return a confidence limit on any function of the distribution, smooth or not, over the alternatives too.

        `guide` is a quantity that rises with the statistic and is quick to compute. A system chooses its cases by it.
        """
        outermost = max if probability > 0.5 else min
        models = self._spanned or [self]
        return outermost(each._own_limit_from_draws(statistic, probability, guide) for each in models)

    def _own_limit_from_draws(self, statistic: Callable[[Law], Floats], probability: float, guide: Quantity) -> float:
        outermost = max if probability > 0.5 else min
        cases = self._cases(min(probability, 1 - probability))
        return outermost(float(np.nanquantile(statistic(case.draws), probability)) for case in cases)

    def _forecast_draws(self, request: IntervalRequest) -> list[list[Law]]:
        """Return the sets of draws for each prediction bound, over the alternatives too. See forecast/exposure.py."""
        by_model = [each._own_forecast_draws(request) for each in self._spanned or [self]]
        return [list(chain(*sets)) for sets in zip(*by_model, strict=True)]

    def _own_forecast_draws(self, request: IntervalRequest) -> list[list[Law]]:
        return [[case.draws for case in self._cases(request.tail)]] * len(request.probabilities)

    def _components(self) -> "list[FittedModel]":
        """Return the fitted models that this one is built from, which as a rule is only itself."""
        return [self]

    def _assembled(self, law_of: "Callable[[FittedModel], Law]") -> Law:
        """Return this model's distribution when each of its `_components` has the distribution given for it."""
        return law_of(self)

    @property
    def _source(self) -> object:
        """Something that is the same object for models that share their parameter uncertainty."""
        return self

    @property
    def _unit(self) -> str:
        """The unit of time, or "" if that is not known."""
        return data.unit if isinstance(data := getattr(self, "data", None), LifeData) else ""

    @cached_property
    def _data_cautions(self) -> Words:
        data = getattr(self, "data", None)
        return TIED_TIMES if isinstance(data, LifeData) and looks_rounded(data) else ""

    def _cautions(self) -> Words:
        """Return the warnings that every answer carries: intervals, forecasts, policies and the systems built on it."""
        return self._data_cautions

    def _point_estimates(self, quantity: Quantity, arguments: Array) -> Array:
        """Return the estimates, on the quantity's link scale."""
        return np.broadcast_to(quantity.link(self.law, arguments), arguments.shape)

    def _own_fleet(self) -> Any:
        """Return the units that a forecast concerns, if no others are named."""
        if not isinstance(data := getattr(self, "data", None), LifeData):
            raise DataError("This model has no suspensions of its own. Give the ages of the units in service as fleet.")
        return data

    @np.errstate(all="ignore")
    def _estimate(self, quantity: Quantity, how: IntervalOptions) -> Estimate:
        """Estimate a quantity under this model alone, without its alternatives."""
        how.check()
        if not quantity.arguments.size:
            raise DataError("There is nothing to estimate: the list of values is empty.")
        is_reliability = quantity.kind in ("reliability", "conditional") and isinstance(self.law, Law)
        if is_reliability and any(each._has_threshold for each in self._components()):
            # Before the fitted threshold the reliability is exactly 1, where the usual link is infinite. Other
            # plausible thresholds give less than 1, so the interval is found on the scale of the probability itself.
            quantity = quantities.without_link(quantity)
        values = self._point_estimates(quantity, quantity.arguments.ravel())
        require_finite(quantity, values, self.law)
        return with_cautions(estimate_with_interval(quantity, values, self._limits, how), self._cautions())

    def _answer(
        self,
        quantity_of: Callable[[Law], Quantity],
        confidence: float,
        side: str,
        method: str = "auto",
        resamples: int = 1,
        rng: checks.Seed = 0,
    ) -> Estimate:
        """Estimate a quantity, with an interval that contains those of the alternatives too.

        `quantity_of` builds the quantity for each model's distribution, since its link scale depends on the family.
        """
        how = IntervalOptions(confidence, side, method, resamples, rng)

        def estimate_of(model: FittedModel) -> Estimate:
            return model._estimate(quantity_of(model.law), how)

        return envelope(estimate_of(self), self._spanned, estimate_of)

    def quantile(
        self,
        fraction: ArrayLike,
        *,
        confidence: float = 0.9,
        side: str = "both",
        method: str = "auto",
        resamples: int = 1999,
        rng: checks.Seed = 0,
    ) -> Estimate:
        """Estimate the time by which a fraction of the units fails. B10 is `quantile(0.1)`.

        >>> import relkit as rk
        >>> b10 = rk.fit(rk.LifeData([1200, 1900, 2300], [2300] * 7), "weibull").quantile(0.1, side="lower")
        >>> round(b10.value), round(b10.lower), b10.exact
        (1676, 540, True)
        """
        fractions = checks.fractions(fraction, "fraction")
        quantity = partial(quantities.quantile, fractions=fractions)
        return with_arguments(self._answer(quantity, confidence, side, method, resamples, rng), fraction=fractions)

    def reliability(
        self,
        time: ArrayLike,
        *,
        age: ArrayLike | None = None,
        confidence: float = 0.9,
        side: str = "both",
        method: str = "auto",
        resamples: int = 1999,
        rng: checks.Seed = 0,
    ) -> Estimate:
        """Estimate the reliability at a time: the probability that a new unit survives it.

        With an `age` it is the conditional reliability R(age + time) / R(age): the probability that a unit which has
        survived to that age survives a further `time`.

        >>> import relkit as rk
        >>> fans = rk.fit(rk.datasets.load("diesel_fans"), "weibull")
        >>> round(fans.reliability(2000, age=8000).value, 5)
        0.92719
        """
        times = checks.ages(time, "time")
        ages = None if age is None else checks.ages(age, "age")
        if ages is None:
            quantity = partial(quantities.reliability, times=times)
        else:
            quantity = partial(quantities.conditional_reliability, times=times, ages=ages)
        return with_arguments(self._answer(quantity, confidence, side, method, resamples, rng), time=times, age=ages)

    def hazard(
        self,
        time: ArrayLike,
        *,
        confidence: float = 0.9,
        side: str = "both",
        method: str = "auto",
        resamples: int = 1999,
        rng: checks.Seed = 0,
    ) -> Estimate:
        """Estimate the hazard function, or failure rate, f(t) / R(t) at a time."""
        quantity = quantities.hazard(checks.positive(time, "time"))
        estimate = self._answer(lambda _: quantity, confidence, side, method, resamples, rng)
        return with_arguments(estimate, time=quantity.arguments)

    def mean_life(
        self,
        *,
        confidence: float = 0.9,
        side: str = "both",
        method: str = "auto",
        resamples: int = 1999,
        rng: checks.Seed = 0,
    ) -> Estimate:
        """Estimate the mean life."""
        return self._answer(quantities.mean, confidence, side, method, resamples, rng)

    def remaining_life(
        self,
        age: ArrayLike,
        *,
        fraction: float | None = None,
        confidence: float = 0.9,
        side: str = "both",
        method: str = "auto",
        resamples: int = 1999,
        rng: checks.Seed = 0,
    ) -> Estimate:
        """Estimate the mean residual life at an age, or the further time in which a `fraction` of such units fails."""
        fraction = None if fraction is None else checks.fraction(fraction, "fraction")
        quantity = quantities.remaining(checks.ages(age, "age"), fraction)
        estimate = self._answer(lambda _: quantity, confidence, side, method, resamples, rng)
        return with_arguments(estimate, age=quantity.arguments)

    def forecast(
        self,
        horizon: ArrayLike,
        *,
        fleet: Any = None,
        limit: float | None = None,
        renew: bool = False,
        replace_at: float | None = None,
        confidence: float = 0.9,
        side: str = "both",
        method: str = "auto",
    ) -> Estimate:
        """Forecast the number of failures among the survivors, if each runs for a further `horizon`.

        The value is the sum of 1 - R(age + horizon) / R(age). The prediction bounds are whole numbers, from the
        distribution of the count averaged over the parameter uncertainty (see Tian, Meng, Nordman and Meeker,
        "Predicting the number of future events"). `method="plug_in"` ignores that uncertainty, and is too narrow.

        Suspensions that the data marks as `removed` are left out. If the data has a `warranty`, that is the default
        `limit` for any fleet, and `limit=np.inf` lifts it. LifeData given as the fleet brings its own of both.

        `fleet` names other units: their ages, a dict from age to units, or LifeData. An age of -2 is a unit that enters
        service after a time of 2. Failures past the age `limit`, such as a warranty's end, do not count. With `renew`
        each failed unit is replaced, and the upper bound is the stock of spares. With `replace_at` too, a unit is also
        replaced on reaching that age, or at once if it is older. The count is then of the parts used: the failures and
        the planned replacements, including any that falls on the end of the horizon.

        >>> import relkit as rk
        >>> cages = rk.fit(rk.datasets.load("bearing_cage"), "weibull").forecast(300)
        >>> round(cages.value, 3), cages.lower, cages.upper
        (5.058, 1.0, 12.0)
        """
        units = self._own_fleet() if fleet is None else fleet
        if hasattr(units, "columns"):  # LifeData or a DataFrame
            units = as_life_data(units)
            common_unit({"The model": self._unit, "the fleet": units.unit})
        count = forecast(
            self.law,
            self._forecast_draws,
            horizon,
            units,
            limit=limit,
            renew=renew,
            replace_at=replace_at,
            confidence=confidence,
            side=side,
            method=method,
            warranty=data.warranty if isinstance(data := getattr(self, "data", None), LifeData) else None,
        )
        return with_cautions(count, self._cautions())
