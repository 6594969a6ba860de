"""Parametric families: the distributions with named parameters, which can be fitted."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from enum import Enum
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relkit import checks
from relkit.distributions.kernel import Kernel
from relkit.distributions.law import Law
from relkit.errors import DataError, NoEstimateError
from relkit.formatting import listing
from relkit.messages import Words
from relkit.numerics import LOG_ROOT_TWO_PI, Floats, mills, plain
from relkit.vocabulary import advice_on_parameter


class Role(Enum):
    """The kind of a parameter, which fixes its range and its coordinate: the working parameter that the solver moves.

    When times are divided by a `unit`, the coordinate of a value v is

        SCALE              log(v / unit)
        SHAPE              log(v)
        LOCATION           v / unit
        REMOTE_LOCATION    arcsinh(v / unit)
        LOG_SCALE          v - log(unit)
    """

    SCALE = "a positive time"
    SHAPE = "a positive pure number"
    LOCATION = "a time of either sign"
    REMOTE_LOCATION = "a time of either sign, which may lie orders of magnitude from the data"
    LOG_SCALE = "the log of a time"

    @property
    def positive(self) -> bool:
        """Whether the parameter must exceed 0."""
        return self in (Role.SCALE, Role.SHAPE)

    def check(self, value: Any, name: str) -> Floats:
        """Return a valid value as a float, or as a copy of its array."""
        if type(value) is float and 0 < value < np.inf:  # valid in every role, and much faster to check
            return value
        check = checks.positive if self.positive else checks.finite
        return plain(check(value, name).copy())

    def coordinate(self, value: Floats, unit: Floats) -> Floats:
        """Return the coordinate of a value."""
        match self:
            case Role.SCALE:
                return np.log(value / unit)
            case Role.SHAPE:
                return np.log(value)
            case Role.LOCATION:
                return value / unit
            case Role.REMOTE_LOCATION:
                return np.arcsinh(value / unit)
            case Role.LOG_SCALE:
                return value - np.log(unit)

    def parameter(self, coordinate: Floats, unit: Floats) -> Floats:
        """Invert `coordinate`."""
        match self:
            case Role.SCALE:
                return np.exp(coordinate) * unit
            case Role.SHAPE:
                return np.exp(coordinate)
            case Role.LOCATION:
                return coordinate * unit
            case Role.REMOTE_LOCATION:
                return np.sinh(coordinate) * unit
            case Role.LOG_SCALE:
                return coordinate + np.log(unit)


@dataclass(eq=False)
class Form:
    """What the estimators need to know about a family. Each family declares its own, as `Weibull.form`."""

    roles: tuple[Role, ...]  # one for each parameter
    kernel: Kernel  # the terms of the log-likelihood, with their derivatives in the coordinates (a, b)
    # From a mean and a CV below `cv_limit` to the parameters that give them. It may raise NoEstimateError.
    match_moments: Callable[[Floats, Floats], tuple[Floats, ...]]
    location_scale: bool = False  # whether this is a location-scale family on the kernel's axis, t or log t
    cv_limit: float = np.inf  # every distribution of the family has a smaller coefficient of variation
    family: "type[Family]" = field(init=False, repr=False)  # set when the family's class is created

    @cached_property
    def names(self) -> list[str]:
        """The parameters' names. The first places the distribution in time, and any second sets its shape."""
        return [each.name for each in fields(self.family)]  # type: ignore[arg-type]

    @property
    def linear(self) -> bool:
        """Whether the first parameter is a location in time, so that the probability plot has a linear time axis."""
        return self.roles[0] in (Role.LOCATION, Role.REMOTE_LOCATION)

    def unchecked(self, *values: Floats) -> "Family":
        """Build a distribution whose parameters may be NaN or out of range, as they are in a search or a failed fit."""
        law = object.__new__(self.family)
        vars(law).update(zip(self.names, values, strict=True))
        return law

    def at(self, a: Floats, b: Floats, unit: Floats = 1.0) -> "Family":
        """Return the distribution at the coordinates (a, b), which refer to times divided by `unit`."""
        with np.errstate(over="ignore"):
            values = [plain(role.parameter(c, unit)) for role, c in zip(self.roles, (a, b), strict=False)]
        return self.unchecked(*values)

    def coordinates(self, law: "Family", unit: Floats) -> Floats:
        """Invert `at`, with (a, b) on the last axis. A distribution with one parameter has b = 0."""
        found = [role.coordinate(value, unit) for role, value in zip(self.roles, law.params.values(), strict=True)]
        if len(found) == 1:
            found.append(0.0)
        return np.stack(np.broadcast_arrays(*found), -1)


class Family(Law):
    """A distribution with one or two named parameters. The first places it in time and the second sets its shape.

    A subclass is a frozen dataclass whose fields are the parameters. Besides what `Law` requires, it declares the
    `name` by which a user asks for it, and its `form`.
    """

    name: ClassVar[str]
    form: ClassVar[Form]

    def __dir__(self) -> list[str]:
        return [name for name in super().__dir__() if name != "form"]  # which only the estimators need

    def __init_subclass__(cls) -> None:
        if hasattr(cls, "form"):
            cls.form = replace(cls.form)  # a copy, so that an inherited form builds instances of the subclass
            cls.form.family = cls

    def __new__(cls, *_values: Any, **named: Any) -> Self:
        for name in named:
            if name not in cls.form.names and advice_on_parameter(name, cls.name):
                raise cls._unknown_parameter(name)
        return super().__new__(cls)

    @classmethod
    def _unknown_parameter(cls, name: str, advice: Words = "") -> DataError:
        """Return the error for a parameter that the family lacks, with relkit's word for it if it has one."""
        return DataError(
            f"The {cls.__name__} distribution has no parameter {name!r}. It has {listing(cls.form.names)}.",
            advice or advice_on_parameter(name, cls.name),
        )

    def __post_init__(self) -> None:
        for name, role in zip(self.form.names, self.form.roles, strict=True):
            object.__setattr__(self, name, role.check(getattr(self, name), f"{type(self).__name__}'s {name}"))
        try:
            np.broadcast(*vars(self).values())
        except ValueError as error:
            raise DataError(f"The parameters of {self} have shapes that do not broadcast together.") from error

    @property
    def params(self) -> dict[str, Floats]:
        """The parameters by name."""
        return {name: getattr(self, name) for name in self.form.names}

    def _broadcast(self, value: Floats) -> Floats:
        """Give a value that does not depend on every parameter the shape of all the parameters together."""
        return plain(value + np.zeros(np.broadcast(*self.params.values()).shape))

    @classmethod
    def from_moments(cls, mean: ArrayLike, cv: ArrayLike) -> Self:
        """Return the distribution of this family that has a given mean and coefficient of variation.

        >>> from relkit import Weibull
        >>> Weibull.from_moments(mean=1000, cv=0.4)
        Weibull(scale=1124.56, shape=2.69562)
        """
        mean, cv = checks.positive(mean, "mean"), checks.positive(cv, "cv")
        if np.any(cv >= cls.form.cv_limit):
            raise NoEstimateError(
                f"The {cls.__name__} distribution has a CV below {cls.form.cv_limit:.3g}, so it cannot match "
                f"{cv.max():.3g}. Try a distribution with a longer tail."
            )
        return cls(*cls.form.match_moments(mean, cv))


class ProbitFamily(Family):
    """A family whose CDF is F(t) = Phi(z(t)), for the standard normal CDF Phi and an increasing normal score z(t).

    Its PDF is phi(z) z'(t), and its hazard function is z'(t) / M(z), where M is Mills' ratio.
    """

    @abstractmethod
    def _score(self, t: Floats) -> Floats:
        """Return z(t)."""

    @abstractmethod
    def _log_slope(self, t: Floats) -> Floats:
        """Return log z'(t)."""

    @abstractmethod
    def _time_of(self, z: Floats) -> Floats:
        """Invert `_score`."""

    def _logpdf(self, t: Floats) -> Floats:
        return self._log_slope(t) - 0.5 * np.square(self._score(t)) - LOG_ROOT_TWO_PI

    def _logcdf(self, t: Floats) -> Floats:
        return special.log_ndtr(self._score(t))

    def _logsf(self, t: Floats) -> Floats:
        return special.log_ndtr(-self._score(t))

    def _hazard(self, t: Floats) -> Floats:
        return np.exp(self._log_slope(t) - np.log(mills(self._score(t))))

    def _time_at(self, logsf: Floats) -> Floats:
        return self._time_of(-special.ndtri_exp(logsf))

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self._time_of(rng.standard_normal(shape))
