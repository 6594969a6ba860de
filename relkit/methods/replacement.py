"""Age replacement: a part is replaced at age T, or at failure if that comes first.

Each replacement renews the part, so the long-run cost per unit time is the mean cost of a cycle over its mean length:

    C(T) = (c_p R(T) + c_u F(T)) / (integral of R from 0 to T).

c_p is the cost of a planned replacement and c_u that of a failure. F is the CDF of the lifetime, and R = 1 - F. Running
to failure costs C(infinity) = c_u / (mean life), and the saving is 1 - C(T) / C(infinity). At a finite optimum,

    C(T) = (c_u - c_p) h(T),

where h is the hazard function. The optimum is bracketed on a grid of ages, and then found as a root of this equation.

For a fitted model, the saving is recomputed for each of the model's parameter draws. Its lower confidence bound is a
quantile of the savings at the recommended age. Its upper bound is a quantile of the savings at each draw's own optimal
age. The model corrects those quantiles as it does for its other questions, which matters for a system. The pairing is
relkit's own, and its coverage is measured by benchmarks/coverage_decisions.py.

Reference: Barlow and Proschan (1965), "Mathematical theory of reliability".
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relkit import checks
from relkit.distributions import Law
from relkit.errors import DataError, NoEstimateError
from relkit.formatting import significant
from relkit.inference.answers import with_cautions
from relkit.inference.combined import law_of
from relkit.inference.estimate import Estimate, make_estimate, tail_probability
from relkit.inference.fitted_model import FittedModel
from relkit.inference.intervals.quantities import Quantity
from relkit.methods.degradation.passage import RandomDrift
from relkit.numerics import Array, Floats, find_root, plain
from relkit.quadrature import gauss_legendre
from relkit.results import Result

# The grid of ages is set by these cumulative hazards. By the last, all but 1e-13 of the units have failed.
_CUMULATIVE_HAZARDS = np.r_[np.geomspace(1e-9, 0.01, 24), np.geomspace(0.012, 30, 72)]
_NODES, _WEIGHTS = gauss_legendre(4)  # for the integral of R over each interval of the grid
_EARLIEST = 1e-9  # of the bracket's upper end: the search stays above age 0, where the cost rate is infinite
_ROUNDING = 1e-9  # a smaller saving, or a smaller rise in the log of the hazard function, is rounding error
_WORST_RATIO = 1e9  # of cost rates. It stands for an infinite loss, as under an infinite mean life,
_MOST_NEGATIVE_LIVES = 1e-3  # the greatest probability of a negative lifetime that is tolerated
_LEAST_SAVING_MENTIONED = 0.005  # a smaller one would be written as 0%


@dataclass(frozen=True)
class _CostRate:
    """C(T) / c_u for one distribution, or for a column of parameter draws. Each array has a row for each of them."""

    law: Law
    cost_ratio: float  # c_p / c_u

    def grid(self) -> Array:
        """Return increasing ages from 0 that span the distribution. Infinite quantiles become the last finite one."""
        ages = np.maximum(np.atleast_2d(self.law.isf(np.exp(-_CUMULATIVE_HAZARDS))), 0)
        last_finite = np.max(ages, 1, where=ages < np.inf, initial=0, keepdims=True)
        return _with_first_column_of_zeros(np.where(ages < np.inf, ages, last_finite))

    def mean_cycle_lengths(self, grid: Array) -> Array:
        """Return the integral of R from 0 to each age of a grid that starts at 0."""
        starts, widths = grid[:, :-1], np.diff(grid)
        mean_sf = sum(weight * self.law.sf(starts + widths * x) for x, weight in zip(_NODES, _WEIGHTS, strict=True))
        return _with_first_column_of_zeros(np.cumsum(mean_sf * widths, 1))

    def on_grid(self, grid: Array) -> Array:
        """Return the cost rate at each age of a grid that starts at 0."""
        mean_cycle_costs: Array = self.cost_ratio + (1 - self.cost_ratio) * self.law.cdf(grid)
        return mean_cycle_costs / self.mean_cycle_lengths(grid)

    def at(self, age: float, grid: Array) -> Array:
        """Return the cost rate at one age, integrating over the part of the grid below it."""
        return self.on_grid(np.c_[np.minimum(grid, age), np.full(len(grid), age)])[:, -1]

    def optimal_age(self) -> float:
        """Return the age with the least cost rate, for one distribution."""
        grid = self.grid()
        ages = grid[0]
        best = int(np.nanargmin(self.on_grid(grid)[0]))
        low = ages[max(best - 1, 0)]
        high = ages[min(best + 1, len(ages) - 1)]

        def excess(age: Floats) -> Floats:
            """Return a function with the sign of dC / dT."""
            return (1 - self.cost_ratio) * self.law.hazard(age) - self.at(float(age), grid)[0]

        return float(find_root(excess, max(low, _EARLIEST * high), high, tolerance=1e-12 * min(high, 1)))


def _with_first_column_of_zeros(values: Array) -> Array:
    return np.pad(values, ((0, 0), (1, 0)))


@dataclass(frozen=True, repr=False, eq=False)
class Replacement(Result):
    """The policy of replacing a part at `age`, or at failure if that comes first.

    `cost_rate` is its cost per unit time, and `run_to_failure` that of running to failure. `saving` is the fraction of
    the latter that is saved. `saving_shown` says whether the saving's lower confidence bound is above 0.
    """

    age: float
    cost_rate: float
    run_to_failure: float
    saving: Estimate
    saving_shown: bool
    note: str
    law: Law
    planned: float
    unplanned: float

    @np.errstate(all="ignore")
    def cost_rate_at(self, age: ArrayLike) -> Floats:
        """Return the cost per unit time if parts are replaced at another age."""
        ages = checks.positive(age, "age")
        cost_rate = _CostRate(self.law, self.planned / self.unplanned)
        grid, place = np.unique(np.r_[ages.ravel(), cost_rate.grid()[0]], return_inverse=True)
        rates = cost_rate.on_grid(grid[None])[0, place[: ages.size]]
        return plain(self.unplanned * rates.reshape(ages.shape))

    def to_frame(self) -> pd.DataFrame:
        """Return the policy as one row."""
        bounds = {"saving_lower": self.saving.lower, "saving_upper": self.saving.upper}
        return pd.DataFrame([{**self._headline(), **bounds, "run_to_failure": self.run_to_failure}])

    def _headline(self) -> dict[str, object]:
        return {"age": self.age, "cost_rate": self.cost_rate, "saving": self.saving.value}

    def _caption(self) -> str:
        return self.note


@np.errstate(all="ignore")
def replacement(
    life: Any, *, planned: float, unplanned: float, confidence: float = 0.9, side: str = "both"
) -> Replacement:
    """Find the age of replacement with the least cost per unit time, for a distribution or a fitted model.

    Replacing at age T costs (planned R(T) + unplanned F(T)) / (the integral of R from 0 to T) per unit time (Barlow and
    Proschan, "Mathematical theory of reliability", 1965). If no age costs less than running to failure, the age is
    infinite and `note` says why.

    For a fitted model the saving has a confidence interval. The lower bound is for the saving at the age found, and is
    negative if that age may cost more than running to failure. The upper bound is for the saving at the true optimum.

    >>> from relkit import Weibull
    >>> replacement(Weibull(1000, 2.5), planned=1, unplanned=5)
    Replacement(age=493.047, cost_rate=0.00346204, saving=0.385651)
    """
    tail = tail_probability(confidence, side)
    law = law_of(life, "life")
    planned = checks.single(checks.positive(planned, "planned"), "planned")
    unplanned = checks.single(checks.positive(unplanned, "unplanned"), "unplanned")
    cost_ratio = planned / unplanned
    mean_life = _checked_mean_life(law)

    age, saved = _optimal_policy(law, cost_ratio, mean_life)
    if age < np.inf:
        note = f"Replacing at age {significant(age)} saves {saved:.1%} of the cost of running to failure."
    else:
        note = f"Replacing a working part never pays: {_why_it_never_pays(law, cost_ratio)}."

    is_fitted = isinstance(life, FittedModel)
    lower, upper = _saving_limits(life, cost_ratio, age, saved, tail) if is_fitted else (saved, saved)
    saving_shown = lower > _ROUNDING
    if is_fitted and not saving_shown and cost_ratio < 1:
        note = f"{note} {_inconclusive(upper)}"
    saving = make_estimate(
        saved,
        lower,
        upper,
        confidence=confidence,
        side=side,
        method="predictive" if is_fitted else "fixed",
        exact=not is_fitted,
        note=note,
        least=-np.inf,
        greatest=1.0,
    )
    return Replacement(
        age=age,
        cost_rate=(1 - saved) * unplanned / mean_life,
        run_to_failure=unplanned / mean_life,
        saving=with_cautions(saving, life._cautions()) if is_fitted else saving,
        saving_shown=saving_shown,
        note=note,
        law=law,
        planned=planned,
        unplanned=unplanned,
    )


def _checked_mean_life(law: Law) -> Floats:
    """Return the mean life, unless the distribution makes the cost of running to failure meaningless."""
    if (negative := law.cdf(0)) > _MOST_NEGATIVE_LIVES:
        raise DataError(
            f"Under this distribution {negative:.1%} of the lifetimes are negative. Use one of positive lifetimes."
        )
    mean_life = law.mean()
    if isinstance(law, RandomDrift) and mean_life == np.inf:
        raise NoEstimateError(
            "With random degradation rates the mean life is infinite, but only because their normal distribution "
            "gives a few units a negative rate. So the cost of running to failure cannot be estimated. Fit a "
            "distribution to the lifetimes, or replace each unit according to its own readings."
        )
    return mean_life


def _optimal_policy(law: Law, cost_ratio: float, mean_life: float) -> tuple[float, float]:
    """Return the optimal age and its saving. They are infinity and 0 if running to failure is best."""
    if cost_ratio < 1 and mean_life < np.inf:
        cost_rate = _CostRate(law, cost_ratio)
        age = cost_rate.optimal_age()
        saved = float(1 - cost_rate.at(age, cost_rate.grid())[0] * mean_life)
        if saved > _ROUNDING:
            return age, saved
    return np.inf, 0.0


def _saving_limits(model: FittedModel, cost_ratio: float, age: float, saved: float, tail: float) -> tuple[float, float]:
    """Return the confidence bounds of the saving, whose estimate is `saved`.

    They are found on the scale -log(1 - saving), the log of a ratio of two cost rates.
    """
    if cost_ratio >= 1:
        return 0.0, 0.0

    def at_age(laws: Law) -> Floats:
        cost_rate = _CostRate(laws, cost_ratio)
        return -np.log(np.fmin(cost_rate.at(age, cost_rate.grid()) * np.ravel(laws.mean()), _WORST_RATIO))

    def at_own_optimum(laws: Law) -> Floats:
        cost_rate = _CostRate(laws, cost_ratio)
        return -np.log(np.fmin(np.nanmin(cost_rate.on_grid(cost_rate.grid()), 1) * np.ravel(laws.mean()), 1))

    # The faster the hazard rises after the age of replacement, the more is saved.
    early, late = model.law.ppf(np.array([0.1, 0.8]) * model.law.cdf(np.inf))
    guide = Quantity("parameter", np.array(min(age, early)), partial(_wear_out, late), np.exp)
    lower = -np.expm1(-model._limit_from_draws(at_age, tail, guide)) if age < np.inf else 0.0
    # The optimum on a grid of ages falls a little short of the true one, by about as much as it does for the estimate.
    shortfall = -np.log1p(-saved) - at_own_optimum(model.law)[0]
    upper = -np.expm1(-max(model._limit_from_draws(at_own_optimum, 1 - tail, guide) + shortfall, 0))
    # With a known shape the best saving does not depend on the scale, and so has no uncertainty.
    return float(lower), saved if abs(upper - saved) < _ROUNDING else float(upper)


def _wear_out(late: float, law: Law, early: Floats) -> Floats:
    """Return the log of the ratio of the cumulative hazards at two ages."""
    return np.log(law.logsf(late) / law.logsf(early))


def _why_it_never_pays(law: Law, cost_ratio: float) -> str:
    if cost_ratio >= 1:
        return "a planned replacement costs no less than a failure"
    if law.mean() == np.inf:
        return "the mean life is infinite, so running to failure costs nothing in the long run"
    log_hazards = np.log(law.hazard(law.ppf(np.linspace(0.001, 0.999, 50))))
    if (np.diff(log_hazards) < _ROUNDING).all():
        return "the failure rate does not rise with age, so a new part is no better than an old one"
    return "the failure rate does not rise enough to make up for the remaining life that is discarded"


def _inconclusive(greatest_saving: float) -> str:
    """Say that the confidence interval of the saving includes 0."""
    statement = "The data cannot show wear-out that would pay for replacement"
    if greatest_saving >= _LEAST_SAVING_MENTIONED:
        return f"{statement}, nor rule out a saving of {greatest_saving:.0%}."
    return f"{statement}."
