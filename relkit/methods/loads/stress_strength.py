"""Stress-strength interference: the probability that a random stress exceeds a random strength.

For a stress S and an independent strength R, with CDFs F_S and F_R, the probability of failure is

    P(S > R) = E F_R(S) = E [1 - F_S(R)].

The expectation is taken over whichever variable has the simpler quantiles, by the adaptive quadrature of variables.py.
The smaller of the failure probability and the reliability is integrated directly, so that it keeps its accuracy.

The safety factor is K = E R / E S. Another safety factor K' is modelled by multiplying the strength by K' / K, which
leaves both coefficients of variation unchanged.

Reference: "Reliability models", (6.26) to (6.32).
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from relkit import checks
from relkit.data.units import common_unit
from relkit.distributions import Family, Law
from relkit.distributions.scipy_adapter import SciPyDistribution
from relkit.errors import DataError, NoEstimateError
from relkit.inference.estimate import Estimate
from relkit.inference.fitted_model import FittedModel
from relkit.methods.loads.failure_intervals import failure_interval
from relkit.methods.loads.variables import (
    MOST_PANELS,
    Variable,
    as_variable,
    normal_means,
    quietly,
    value_at,
)
from relkit.numerics import Array, Floats, find_root, plain
from relkit.results import Result

# The logarithm of a required safety factor is sought first within the usual range, and then within the widest.
_USUAL_LOG_FACTOR = 2.0
_WIDEST_LOG_FACTOR = 30.0
_MOST_SCIPY_PANELS = 200  # fewer than for a distribution of relkit's, since SciPy's quantiles cost far more


def _is_from_scipy(variable: Variable) -> bool:
    return isinstance(variable, SciPyDistribution) or not isinstance(variable, Law | float)


def _integration_cost(variable: Variable) -> int:
    """Rank a variable by how hard it is to integrate over its quantiles."""
    if isinstance(variable, float):
        return 0
    if isinstance(variable, Family):
        return 1
    if isinstance(variable, SciPyDistribution):
        return 3
    return 2 if isinstance(variable, Law) else 4  # a composite distribution's quantiles need a search


def _probability(stress: Variable, strength: Variable, multipliers: Array, *, fails: bool) -> Floats:
    """Return P(S > c R) for each c among the `multipliers`, or P(S <= c R) unless `fails`."""
    if _integration_cost(stress) <= _integration_cost(strength):
        probability = _expectation(strength.cdf if fails else strength.sf, stress, 1 / multipliers.ravel())
    else:
        probability = _expectation(stress.sf if fails else stress.cdf, strength, multipliers.ravel())
    if np.isnan(probability).any():
        raise NoEstimateError(
            "One of the distributions gives NaN far in its tail. Use rk.monte_carlo, or a distribution of relkit's."
        )
    return plain(np.clip(probability, 0, 1).reshape(multipliers.shape))


def _expectation(function: Callable[[Floats], Floats], variable: Variable, factors: Floats) -> Floats:
    """Return E function(c X) over the variable X, for each c among the `factors`."""
    with quietly():
        if isinstance(variable, float):
            return function(variable * factors)
        panels = _MOST_SCIPY_PANELS if _is_from_scipy(variable) else MOST_PANELS
        means, _ = normal_means(lambda z, i: function(value_at(variable, z) * factors[i]), len(factors), panels=panels)
        return means


@dataclass(frozen=True, repr=False, eq=False)
class StressStrength(Result):
    """A stress and a strength, each as it was given, with the probability that the stress is the greater."""

    stress: Any
    strength: Any
    failure_probability: float
    reliability: float
    _laws: tuple[Variable, Variable]  # the stress and the strength, each as a distribution or a float

    @cached_property
    def safety_factor(self) -> float:
        """The mean strength over the mean stress."""
        with quietly():
            stress, strength = (law if isinstance(law, float) else float(law.mean()) for law in self._laws)
        if not (0 < stress < np.inf and 0 < strength < np.inf):
            raise NoEstimateError(
                f"A safety factor needs finite means above 0, but the stress has {stress:.6g} and the strength "
                f"{strength:.6g}. Use failure_probability, which needs no means."
            )
        return strength / stress

    def _at(self, safety_factor: ArrayLike, *, fails: bool) -> Floats:
        factors = checks.positive(safety_factor, "safety_factor")
        if not factors.size:
            raise DataError("safety_factor is empty, but it must hold at least one number.")
        return _probability(*self._laws, np.asarray(factors / self.safety_factor), fails=fails)

    def failure_probability_at(self, safety_factor: ArrayLike) -> Floats:
        """Return the probability of failure at each safety factor, with both coefficients of variation unchanged."""
        return self._at(safety_factor, fails=True)

    def reliability_at(self, safety_factor: ArrayLike) -> Floats:
        """Return the reliability at each safety factor K.

        For normal distributions with coefficients of variation v, it is

            Phi((K - 1) / sqrt(K^2 v_strength^2 + v_stress^2)).

        This is (6.32) of "Reliability models", which prints K for K^2.

        >>> from relkit import Normal
        >>> stress_strength(stress=Normal(100, 20), strength=Normal(200, 20)).reliability_at([1, 1.5]).round(5)
        array([0.5    , 0.97725])
        """
        return self._at(safety_factor, fails=False)

    def required_factor(self, *, reliability: float | None = None, failure_probability: float | None = None) -> float:
        """Return the safety factor that meets a goal, given as a reliability or as a probability of failure.

        >>> from relkit import Normal
        >>> part = stress_strength(stress=Normal(100, 20), strength=Normal(200, 20))
        >>> round(part.required_factor(reliability=0.999), 3)
        1.84
        """
        if (reliability is None) == (failure_probability is None):
            raise DataError("Give one goal: either reliability or failure_probability.")
        if reliability is None:
            goal = checks.fraction(failure_probability, "failure_probability")
        else:
            goal = 1 - checks.fraction(reliability, "reliability")

        def margin(log_factor: Floats) -> Floats:
            return special.ndtri(goal) - special.ndtri(self.failure_probability_at(np.exp(log_factor)))

        for reach in (_USUAL_LOG_FACTOR, _WIDEST_LOG_FACTOR):
            if abs(root := find_root(margin, -reach, reach, tolerance=1e-11)) < reach:
                return float(np.exp(root))
        least, most = self.failure_probability_at(np.exp([_WIDEST_LOG_FACTOR, -_WIDEST_LOG_FACTOR]))
        raise NoEstimateError(
            f"No safety factor gives a probability of failure of {goal:.3g}: it stays between {least:.3g} and "
            f"{most:.3g}. This happens when a distribution allows values below 0, as the normal does. Reduce its "
            "scatter, or use a distribution of positive values."
        )

    def failure_bounds(self, *, confidence: float = 0.9, side: str = "both") -> Estimate:
        """Return the probability of failure with a confidence interval, if either or both are fitted models.

        Two fits must come from independent samples, or be two groups or stress levels of one fit. Against a fixed
        number the interval is that of the model's own `reliability`. Otherwise it is found as in `rk.system`: for plain
        fits, by the modified likelihood root r* of their joint likelihood. `side="upper"` gives the conservative bound.

        >>> import relkit as rk
        >>> coupons = rk.fit([52, 55, 57, 58, 60, 61, 63, 66], "normal")
        >>> bound = stress_strength(stress=rk.Normal(40, 4), strength=coupons).failure_bounds(side="upper")
        >>> round(bound.value, 4), round(bound.upper, 3)
        (0.0005, 0.011)
        """
        given = zip((self.stress, self.strength), self._laws, strict=True)
        stress, strength = (model if isinstance(model, FittedModel) else law for model, law in given)
        with quietly():
            return failure_interval(stress, strength, self.failure_probability, confidence, side)

    def to_frame(self) -> pd.DataFrame:
        """Return the probability of failure, the reliability and, where it exists, the safety factor."""
        return pd.DataFrame([self._headline()])

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> Any:
        """A pickle may hold a continuous distribution in SciPy's own form."""
        return super()._from_stored(stored | {"laws": tuple(as_variable(law, "law") for law in stored["laws"])})

    def _headline(self) -> dict[str, object]:
        shown: dict[str, object] = {"failure_probability": self.failure_probability, "reliability": self.reliability}
        with suppress(NoEstimateError):
            shown["safety_factor"] = self.safety_factor
        return shown


def stress_strength(*, stress: Any, strength: Any) -> StressStrength:
    """Find the probability that a stress S exceeds an independent strength R: the integral of F_R(s) f_S(s) ds.

    Each is a distribution of relkit's or SciPy's, any fitted model or a fixed number, and at least one must be
    continuous: "Reliability models", (6.26)-(6.31). The integral is taken adaptively over the normal score of one
    variable, so it stays accurate far in the tail, and when one distribution is much narrower than the other.

    >>> from relkit import Normal
    >>> stress_strength(stress=Normal(20, 20), strength=Normal(300, 20))
    StressStrength(failure_probability=2.09191e-23, reliability=1, safety_factor=15)
    """
    given = {"stress": stress, "strength": strength}
    common_unit({name: each._unit for name, each in given.items() if isinstance(each, FittedModel)})
    laws = _as_variable(stress, "stress"), _as_variable(strength, "strength")
    if not any(isinstance(law, Law) for law in laws):
        raise DataError(
            "Neither stress nor strength is a continuous distribution. For discrete ones, use rk.monte_carlo."
        )
    failure_probability = _probability(*laws, np.ones(()), fails=True)
    if failure_probability < 0.5:
        reliability = 1 - failure_probability
    else:
        reliability = _probability(*laws, np.ones(()), fails=False)
        failure_probability = 1 - reliability
    return StressStrength(stress, strength, failure_probability, reliability, laws)


def _as_variable(given: Any, name: str) -> Variable:
    return as_variable(given.law if isinstance(given, FittedModel) else given, name)
