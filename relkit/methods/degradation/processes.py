"""The fitted degradation processes behind one interface, so that a confidence interval can span several of them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from relkit.distributions import Family, Law
from relkit.inference.intervals.posterior_sample import N_DRAWS
from relkit.inference.intervals.request import IntervalRequest
from relkit.methods.degradation import common_rate, random_effects
from relkit.methods.degradation.lattice import as_draws, lattice, widest
from relkit.methods.degradation.measurement_error import MeasurementError
from relkit.methods.degradation.passage import RandomDrift
from relkit.methods.degradation.readings import Increments, Origin
from relkit.numerics import Array


class Process(ABC):
    """A model of the degradation, fitted to readings."""

    @property
    @abstractmethod
    def rate_and_diffusion(self) -> tuple[float, float]:
        """The estimates of a, towards the limit, and of b."""

    @property
    def rate_sd(self) -> float:
        """The estimate of s, the standard deviation of the units' rates."""
        return 0.0

    @abstractmethod
    def law(self, origin: Origin) -> Family | RandomDrift:
        """Return the estimated lifetime distribution from an origin."""

    @abstractmethod
    def confidence_limits(self, request: IntervalRequest, origin: Origin) -> Array:
        """Return confidence limits on the quantity's link scale."""

    @abstractmethod
    def parameter_draws(self, origin: Origin) -> list[Law]:
        """Return a set of draws for each model that those limits span."""

    def is_past_limit(self, origin: Origin) -> bool:
        """Tell whether the true state at an origin is estimated to be past the limit, though read short of it."""
        return False


@dataclass(frozen=True, eq=False)
class OneRate(Process):
    """One rate for all units, and exact readings: `common_rate.py`. Its estimates may be from two readings."""

    family: type[Family]
    increments: Increments
    rate: float
    diffusion: float

    @property
    def rate_and_diffusion(self) -> tuple[float, float]:
        """The estimates of a and b."""
        return self.rate, self.diffusion

    def law(self, origin: Origin) -> Family:
        """Return the DN or DM distribution."""
        distance = origin.distance + abs(self.increments.rate) * origin.delay
        return common_rate.lifetime_law(self.family, distance, self.rate, self.diffusion)

    def confidence_limits(self, request: IntervalRequest, origin: Origin) -> Array:
        """Return the generalised confidence limits."""
        return common_rate.confidence_limits(self.family, self.increments, origin, request)

    def parameter_draws(self, origin: Origin) -> list[Law]:
        """Return one set of draws."""
        return [as_draws(common_rate.pivotal_laws(self.family, self.increments, origin, N_DRAWS).laws)]


@dataclass(frozen=True, eq=False)
class OwnRates(Process):
    """A rate for each unit, and exact readings: `random_effects.py`."""

    model: random_effects.RandomEffects
    may_share_rate: bool

    @property
    def rate_and_diffusion(self) -> tuple[float, float]:
        """The estimates of a and b."""
        return float(self.model.estimate.rate), 0.0 if self.model.are_straight else float(self.model.estimate.diffusion)

    @property
    def rate_sd(self) -> float:
        """The estimate of s."""
        return float(self.model.estimate.diffusion * np.sqrt(self.model.estimate.variance_ratio))

    def law(self, origin: Origin) -> RandomDrift:
        """Return the distribution with a random rate."""
        return self.model.estimate.law(origin, is_straight=self.model.are_straight)

    def confidence_limits(self, request: IntervalRequest, origin: Origin) -> Array:
        """Return the generalised confidence limits."""
        return self.model.confidence_limits(request, origin, may_share_rate=self.may_share_rate)

    def parameter_draws(self, origin: Origin) -> list[Law]:
        """Return a set of draws, and another for one rate if that is not rejected."""
        return self.model.parameter_draws(origin, may_share_rate=self.may_share_rate)


@dataclass(frozen=True, eq=False)
class Noisy(Process):
    """Readings with measurement error: `measurement_error.py`. `family` is the distribution if units share one rate."""

    model: MeasurementError
    family: type[Family]

    @property
    def rate_and_diffusion(self) -> tuple[float, float]:
        """The estimates of a and b."""
        return self.model.estimate.rate.item(), self.model.standard_deviations[0]

    @property
    def rate_sd(self) -> float:
        """The estimate of s."""
        return float(np.sqrt(self.model.estimate.scale_squared * self.model.estimate.variance_ratio).item())

    def law(self, origin: Origin) -> Family | RandomDrift:
        """Return the distribution of the true path's lifetime."""
        law = RandomDrift(*(each.item() for each in vars(self.model.law(self.model.estimate, origin)).values()))
        if self.model.has_own_rates:
            return law
        return common_rate.lifetime_law(self.family, law.distance, law.rate, law.diffusion, may_be_straight=True)

    def is_past_limit(self, origin: Origin) -> bool:
        """Tell whether the estimated distance had to be raised to stay above 0."""
        return bool(self.model.law(self.model.estimate, origin).distance <= origin.keep_positive(0.0))

    def _in_family(self, laws: RandomDrift) -> common_rate.PivotalLaws:
        """Turn the distributions on a lattice into DN or DM distributions."""
        rate = np.maximum(laws.rate, common_rate.LEAST_RATE * np.abs(laws.rate).mean())
        in_family = common_rate.lifetime_law(self.family, laws.distance, rate, laws.diffusion, may_be_straight=True)
        return common_rate.PivotalLaws(in_family, lattice(np.size(rate))[1], np.less_equal(laws.rate, 0))

    def confidence_limits(self, request: IntervalRequest, origin: Origin) -> Array:
        """Return the widest of the limits under this model and under the simpler ones that are not rejected."""
        models = self.model.pivotal_laws(origin, random_effects.LATTICE_SIZE)
        if self.model.has_own_rates:
            return widest([random_effects.pivotal_quantiles(laws, request) for laws in models], request)
        return widest([common_rate.pivotal_quantiles(self._in_family(laws), request) for laws in models], request)

    def parameter_draws(self, origin: Origin) -> list[Law]:
        """Return a set of draws for each of those models."""
        models = self.model.pivotal_laws(origin, N_DRAWS)
        return [as_draws(laws if self.model.has_own_rates else self._in_family(laws).laws) for laws in models]
