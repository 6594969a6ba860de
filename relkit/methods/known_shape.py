"""A family of distributions whose shape is known, as one value or as a range, so that only its scale is left free.

The scale, or the location for a family that has one in its place, is given by a coordinate called the `position`. A
larger position always means longer lifetimes.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from relkit.distributions import Alpha, Family, LawName, family_of, stored_family
from relkit.distributions.family import Role
from relkit.errors import DataError, NoEstimateError
from relkit.inference.intervals.shape_range import checked_range, least
from relkit.messages import Advice, Option
from relkit.numerics import Floats, find_root, plain
from relkit.vocabulary import advice_on_parameter

MAX_POSITION = 300.0  # a search runs from minus this to this; exp(300) can still be squared without overflow
_LOCATION_DAMPING = 15  # makes that range of positions about 2e8 times sigma on either side, for a location


@dataclass(frozen=True)
class KnownShape:
    """The distributions of a family that have a shape from `low` to `high`."""

    family: type[Family]
    low: float
    high: float

    @classmethod
    def read(cls, law: LawName, given: Mapping[str, Any]) -> Self:
        """Check a caller's distribution and the keyword that gives its shape."""
        family = family_of(law)
        names = family.form.names
        shape = names[1] if len(names) == 2 else None
        for name, value in given.items():
            if name != shape and value is not None:
                statement = f"{name!r} is neither an option nor the shape of the {family.__name__} distribution."
                if shape is None:
                    raise DataError(statement, "It has no shape to give.")
                advice = Advice("give_only_shape", "Give only {shape}.", shape=Option(shape))
                raise DataError(statement, advice_on_parameter(name, family.name), advice)
        if shape is None:
            return cls(family, 1.0, 1.0)
        if given.get(shape) is None:
            raise DataError(
                f"The {family.__name__} distribution needs a known shape.",
                Advice("shape_required", "Give {shape} as one value, or as a range (low, high).", shape=Option(shape)),
            )
        return cls(family, *checked_range(given[shape], shape))

    @property
    def is_range(self) -> bool:
        """Whether the shape is known only to lie in a range."""
        return self.low < self.high

    def to_stored(self) -> dict[str, Any]:
        """Return it as a pickle holds it."""
        return {"law": stored_family(self.family), "low": self.low, "high": self.high}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        """Invert `to_stored`."""
        return cls(family_of(stored["law"]), stored["low"], stored["high"])

    def __str__(self) -> str:
        return self.describe("distribution")

    def describe(self, noun: str) -> str:
        """Name the family and its shape, as in "the Weibull distribution with shape = 2"."""
        distribution = f"the {self.family.__name__} {noun}"
        names = self.family.form.names
        if len(names) == 1:
            return distribution
        if self.is_range:
            return f"{distribution} with {names[1]} from {self.low:g} to {self.high:g}"
        return f"{distribution} with {names[1]} = {self.low:g}"

    def at(self, position: Floats, shape: Floats, unit: Floats) -> Family:
        """Return the distribution at a position. At position 0 its lifetimes are of about the size `unit`."""
        form = self.family.form
        if form.roles[0] is Role.LOCATION:
            first = unit + shape * np.sinh(position / _LOCATION_DAMPING)
        else:
            first = form.roles[0].parameter(position, unit)
        if len(form.roles) == 1:
            return form.unchecked(plain(first))
        return form.unchecked(plain(first), shape)

    def solve_position(
        self,
        increasing: Callable[[Family], Floats],
        shape: Floats,
        unit: Floats,
        bracket: Floats = (-MAX_POSITION, MAX_POSITION),
    ) -> Floats:
        """Return the position at which an increasing function of the distribution is 0, or else the nearer end."""
        low, high = bracket
        return find_root(lambda position: increasing(self.at(position, shape, unit)), low, high, tolerance=1e-14)

    def least_over_shapes(self, quantity: Callable[[Floats], Floats], ndim: int = 0) -> Floats:
        """Return the least value that a function of the shape takes over the whole range."""
        with np.errstate(all="ignore"):
            if not self.is_range:
                return plain(quantity(self.low))
            return plain(least(lambda x: quantity(np.exp(x)), np.log(self.low), np.log(self.high), ndim))

    def require_a_mean(self) -> None:
        """Raise an error if the distribution has no finite mean."""
        if self.family is Alpha:
            raise NoEstimateError(
                "Under the alpha distribution some units never fail, so the mean life is infinite whatever the data.",
                Advice("ask_quantile", "Use a quantile or a reliability."),
            )
