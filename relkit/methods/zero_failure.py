"""Lower confidence bounds from a zero-failure test. `zero_failure` states the method."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relkit import checks
from relkit.data.life_data import LifeData, as_life_data
from relkit.distributions import Alpha, Family, LawName
from relkit.errors import DataError, NoEstimateError
from relkit.formatting import percent
from relkit.inference.estimate import Estimate, make_estimate, tail_probability, with_arguments
from relkit.inference.intervals.shape_range import CROSSING_HAZARDS, least
from relkit.inference.parametric import LIKELIHOOD_QUESTIONS
from relkit.messages import Advice, PythonAdvice
from relkit.methods.known_shape import MAX_POSITION, KnownShape
from relkit.numerics import Array, Floats
from relkit.results import Result

_SCANNED_POSITIONS = MAX_POSITION * np.linspace(-1, 1, 257) ** 3  # closest together near the data's own ages


class _Exposures(NamedTuple):
    """The distinct spans of age over which units were observed, and the number of units for each."""

    start: Array
    end: Array
    units: Array


@dataclass(frozen=True, repr=False, eq=False)
class ZeroFailure(Result):
    """Lower confidence bounds from data without failures. They are simultaneous, at the level `confidence`.

    Each question may give another `confidence`. With `side="both"` the interval is two-sided, as in `rk.mtbf`: its
    lower bound has half of the error probability, and its upper bound is infinite, or 1 for a reliability.
    """

    data: LifeData
    confidence: float
    _known: KnownShape

    _unanswered: ClassVar = {
        ("hazard", "forecast"): "Without failures there are only bounds on lifetimes. For the most failures that they "
        "allow, give the limiting distribution, `.law`, to rk.forecast.",
        LIKELIHOOD_QUESTIONS: "Without failures the likelihood has no maximum. `parameter` gives a lower bound.",
    }

    @property
    def law(self) -> Family:
        """The distribution with the shortest lifetimes that the data does not reject."""
        known = self._known
        if known.is_range:
            raise NoEstimateError(
                f"No single distribution gives all the bounds under {known}: the worst shape depends on the question.",
                Advice("ask_quantity", "Ask for a quantile, a reliability or the mean life, or give one shape."),
            )
        return known.family(**known.at(self._boundary_position(known.low), known.low, self._unit).params)

    def quantile(self, fraction: ArrayLike, *, confidence: float | None = None, side: str = "lower") -> Estimate:
        """Return a lower bound on the age by which a fraction has failed. The B10 life is `quantile(0.1)`."""
        fraction = checks.fractions(fraction, "fraction")
        bound = self._lower_bound(lambda law: law.ppf(fraction), confidence, side, ndim=fraction.ndim)
        return with_arguments(bound, fraction=fraction)

    def reliability(
        self, time: ArrayLike, *, age: ArrayLike | None = None, confidence: float | None = None, side: str = "lower"
    ) -> Estimate:
        """Return a lower bound on the probability that a new unit survives a time, or one of some `age` that much more.

        >>> proof = zero_failure(LifeData(censored=[1000] * 10), "weibull", shape=2)
        >>> round(proof.reliability(500).lower, 4), round(proof.reliability(500, age=1000, confidence=0.8).lower, 4)
        (0.9441, 0.8178)
        """
        time = checks.ages(time, "time")
        if age is None:
            bound = self._lower_bound(lambda law: law.sf(time), confidence, side, ndim=time.ndim, greatest=1.0)
            return with_arguments(bound, time=time)
        age = checks.ages(age, "age")
        ndim = len(checks.common_shape(time=time, age=age))
        bound = self._lower_bound(
            lambda law: law.residual(age).sf(time), confidence, side, ndim=ndim, age=age + time, greatest=1.0
        )
        return with_arguments(bound, time=time, age=age)

    def mean_life(self, *, confidence: float | None = None, side: str = "lower") -> Estimate:
        """Return a lower bound on the mean life."""
        self._known.require_a_mean()
        return self._lower_bound(lambda law: law.mean(), confidence, side)

    def parameter(self, name: str, *, confidence: float | None = None, side: str = "lower") -> Estimate:
        """Return a lower bound on the scale or location parameter."""
        free, *given = self._known.family.form.names
        if isinstance(name, str) and name in given:
            raise DataError(f"{name} was given, and data without failures cannot bound it. Ask for {free!r}.")
        checks.choice(name, [free], "name")
        return self._lower_bound(lambda law: law.params[name], confidence, side)

    def remaining_life(
        self, age: ArrayLike, *, fraction: ArrayLike | None = None, confidence: float | None = None, side: str = "lower"
    ) -> Estimate:
        """Return a lower bound on the mean residual life at an age, or on the further time until a fraction fails."""
        age = checks.ages(age, "age")
        if fraction is None:
            self._known.require_a_mean()
            bound = self._lower_bound(lambda law: law.residual(age).mean(), confidence, side, ndim=age.ndim, age=age)
            return with_arguments(bound, age=age)
        fraction = checks.fractions(fraction, "fraction")
        ndim = len(checks.common_shape(age=age, fraction=fraction))
        bound = self._lower_bound(lambda law: law.residual(age).ppf(fraction), confidence, side, ndim=ndim, age=age)
        return with_arguments(bound, age=age, fraction=fraction)

    def _lower_bound(
        self,
        quantity: Callable[[Family], Floats],
        confidence: float | None,
        side: str,
        *,
        ndim: int = 0,
        age: Array | None = None,
        greatest: float = np.inf,
    ) -> Estimate:
        """Return the least value of a quantity over the confidence set. There is no point estimate.

        The quantity has `ndim` dimensions. If it is conditional on survival, `age` is the greatest age that it names.
        """
        confidence = self.confidence if confidence is None else confidence
        tail = tail_probability(confidence, side)
        if side == "upper":
            raise NoEstimateError(
                "With no failures there is no upper confidence bound: the data is consistent with arbitrarily long "
                "lifetimes.",
                Advice("ask_lower", "Ask for the lower bound."),
            )
        one_sided = replace(self, confidence=1 - tail if side == "both" else confidence)
        lower = self._known.least_over_shapes(partial(one_sided._least_over_scales, quantity, ndim, age), ndim)
        return make_estimate(
            np.full(np.shape(lower), np.nan),
            lower,
            np.full(np.shape(lower), greatest),
            confidence=confidence,
            side=side,
            method="zero_failure",
            exact=True,
            note=self._caption(),
            greatest=greatest,
        )

    def _least_over_scales(
        self, quantity: Callable[[Family], Floats], ndim: int, age: Array | None, shape: Floats
    ) -> Floats:
        """Return the least value of a quantity over the distributions of one shape that the data does not reject."""
        boundary = self._boundary_position(shape)

        def at(position: Floats) -> Floats:
            return quantity(self._known.at(position, shape, self._unit))

        if age is None or self._known.family not in CROSSING_HAZARDS:
            return at(boundary)
        # Here a larger scale can mean a shorter remaining life. So search the larger scales too, up to
        # e^3 (1 + shape)^2 times the age, under which units of that age are still young.
        farthest = np.log(age / self._unit) + 2 * np.log1p(shape) + 3
        width = np.maximum(farthest - boundary, 0)
        return least(lambda x: at(boundary + x * width), 0, 1, max(ndim, np.ndim(shape)))

    @cached_property
    def _exposures(self) -> _Exposures:
        data = self.data
        ran = (data.count > 0) & (data.lower > data.entry)
        # As complex numbers the pairs sort much faster than as rows of an array.
        spans, span_of_row = np.unique(data.entry[ran] + 1j * data.lower[ran], return_inverse=True)
        return _Exposures(spans.real, spans.imag, np.bincount(span_of_row, data.count[ran]).astype(float))

    @cached_property
    def _unit(self) -> float:
        return float(self._exposures.end.max())

    def _margin(self, law: Family) -> Floats:
        """Return log(-ln(1 - confidence) / H), where H is the total cumulative hazard of the units while observed.

        It is 0 or more if the data does not reject the distribution, whose parameters end in an axis of length 1.
        """
        start, end, units = self._exposures
        logsf_at_start = np.where(start > 0, law.logsf(start), 0) if start.any() else 0
        hazard = np.maximum(logsf_at_start - law.logsf(end), 0) @ units
        hazard = np.where(np.isnan(hazard), np.inf, hazard)  # NaN means that no unit could reach its entry age
        return np.log(-np.log1p(-self.confidence) / hazard)[..., None]

    def _bracket(self, shapes: Array) -> tuple[Floats, Floats]:
        """Return two positions that enclose the least root of the margin, for each shape.

        The margin increases with the position, except where hazard functions cross and the data is left-truncated.
        """
        known = self._known
        if known.family not in CROSSING_HAZARDS or not self._exposures.start.any():
            return -MAX_POSITION, MAX_POSITION
        margins = np.array([self._margin(known.at(position, shapes, self._unit)) for position in _SCANNED_POSITIONS])
        first_accepted = (margins >= 0).argmax(axis=0)
        return _SCANNED_POSITIONS[np.maximum(first_accepted - 1, 0)], _SCANNED_POSITIONS[first_accepted]

    def _boundary_position(self, shape: Floats) -> Floats:
        """Return the least position that the data does not reject, for each shape."""
        shapes, index = np.unique(shape, return_inverse=True)
        shapes = shapes[:, None]
        with np.errstate(all="ignore"):
            position = self._known.solve_position(self._margin, shapes, self._unit, self._bracket(shapes))
        if np.any(position <= -MAX_POSITION):
            raise self._no_bound()
        return np.ravel(position)[index].reshape(np.shape(shape))

    def _no_bound(self) -> NoEstimateError:
        if self._known.family is Alpha:
            cause = "some units never fail, and these could all be of that kind"
        else:
            cause = "the units were observed too briefly"
        return NoEstimateError(
            f"No lower bound exists at {percent(self.confidence)} confidence under {self._known}: {cause}, so the data "
            "is consistent with arbitrarily short lifetimes.",
            Advice(
                "add_new_units", "Add units observed from new, lower the confidence level, or use another distribution."
            ),
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the lower bounds on the free parameter, the B10 life and the median life."""
        name = self._known.family.form.names[0]
        lower = [self.parameter(name).lower, *self.quantile([0.1, 0.5]).lower]
        index = pd.Index([name, "B10 life", "median life"], name="quantity")
        return pd.DataFrame({"lower": lower, "confidence": self.confidence}, index=index)

    def _to_stored(self) -> dict[str, Any]:
        return super()._to_stored() | {"known": self._known.to_stored()}

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> Any:
        return super()._from_stored(stored | {"known": KnownShape.from_stored(stored["known"])})

    def _headline(self) -> dict[str, object]:
        known = self._known
        # A repr names the argument, `law`, where a sentence says "distribution".
        law = known.describe("law") if known.is_range else self.law
        return {"law": law, "units": self.data.n_units, "confidence": self.confidence}

    def _caption(self) -> str:
        return f"No failures among {self.data.n_units}, so only a lower confidence bound exists. Assumes {self._known}."


def zero_failure(data: Any, law: LawName, *, confidence: float = 0.9, **known_shape: ArrayLike | None) -> ZeroFailure:
    """Find lower confidence bounds when no unit has failed, given the shape as one value or a range (low, high).

    The confidence set holds each distribution under which all the units would survive as they did with a probability of
    at least 1 - confidence. With R the reliability function, that is

        product over units of R(time) / R(entry) >= 1 - confidence.

    Each bound is the least value of its quantity over that set. For equal times this is (4) of Strelnikov (2011), and
    for the Weibull distribution it is the Weibayes bound, scale^shape = sum(time^shape) / -ln(1 - confidence).

    >>> survivors = LifeData(censored=[1000] * 10)
    >>> zero_failure(survivors, "dn", nu=0.7).law
    DN(mu=2099.39, nu=0.7)
    >>> round(zero_failure(survivors, "dn", nu=(0.3, 1.0)).mean_life().lower)
    1332
    """
    data = as_life_data(data)
    known = KnownShape.read(law, known_shape)
    result = ZeroFailure(data, checks.fraction(confidence, "confidence"), known)
    if data.n_failures:
        raise DataError(
            f"{data.n_failures} of the {data.n_units} units failed, so this is not a zero-failure test.",
            PythonAdvice(
                "use_fit",
                "Use rk.fit. If these are the ages of units still running, give them as rk.LifeData(censored=...).",
            ),
        )
    if not len(result._exposures.units):
        raise NoEstimateError(
            "No unit has run for any time under observation, so the data says nothing about lifetime."
        )
    result._boundary_position(np.array([known.low, known.high]))  # raises an error at once if no bound exists
    return result
