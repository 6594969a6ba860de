"""Forecasts of the number of failures in a fleet, with prediction intervals that include parameter uncertainty.

Given the parameters theta, a unit of age a fails within a further time s with probability

    p(theta) = 1 - R(a + s; theta) / R(a; theta),

independently of the other units. The point forecast is the sum of p over the fleet, at the estimate of theta. If failed
units are replaced, a unit can fail more than once, and renewal.py gives the distribution of its number of failures.
Under age replacement the count is of the parts used, which are the failures and the planned replacements together.

The fleet's total N has the conditional distribution P(N <= k | theta) that counts.py computes. Its predictive
distribution is the average of that over B parameter draws theta_b, which the fitted model supplies:

    G(k) = (1 / B) sum over b of P(N <= k | theta_b).

With error probability alpha for each bound, the lower prediction bound is the least k with G(k) > alpha, and the upper
one is the least k with G(k) >= 1 - alpha. A model may supply several sets of draws, as for a range of shapes, and the
interval is then the envelope of their intervals. exposure.py says how a model may calibrate its draws, so that the
forecast for a large fleet agrees with its confidence intervals. The plug-in method uses the estimate as the only draw.

Coverage is measured by benchmarks/coverage_service.py and coverage_decisions.py, and given in docs/coverage.md.

Reference: Tian, Meng, Nordman and Meeker, "Predicting the number of future events".
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from relkit import checks
from relkit.data.life_data import LifeData, as_life_data, removed_rows
from relkit.distributions import Law
from relkit.errors import DataError, NoEstimateError
from relkit.formatting import significant
from relkit.inference.estimate import Estimate, make_estimate, tail_probability, with_arguments
from relkit.inference.forecast.exposure import exposure
from relkit.inference.forecast.fleet import Fleet
from relkit.inference.forecast.prediction import expected_failures, prediction_bounds
from relkit.inference.intervals.request import IntervalRequest
from relkit.messages import Message, PythonAdvice, Words, sentences
from relkit.numerics import Array, Floats

DrawsFor: TypeAlias = Callable[[IntervalRequest], Sequence[Sequence[Law]]]


@np.errstate(all="ignore")
def forecast(
    law: Law,
    draws_for: DrawsFor | None,
    horizon: ArrayLike,
    fleet: Any,
    *,
    limit: float | None,
    renew: bool,
    replace_at: float | None,
    confidence: float,
    side: str,
    method: str,
    warranty: float | None = None,
) -> Estimate:
    """Forecast the failures under the estimated distribution `law`. `FittedModel.forecast` describes the options.

    `draws_for` takes a request for confidence limits on the fleet's exposure (exposure.py), and returns the sets of
    parameter draws for each. A set is one distribution whose parameters are columns, with a row for each draw. It is
    None if the distribution was given, not estimated. `warranty` is that of the model's data. It is the default
    `limit`, unless the fleet is data with a warranty of its own.
    """
    tail = tail_probability(confidence, side)
    horizons = checks.ages(horizon, "horizon")
    if hasattr(fleet, "columns"):  # LifeData or a DataFrame
        fleet = as_life_data(fleet)
        warranty = fleet.warranty or warranty
    age_limit, limit_note = _age_limit(limit, warranty)
    if not isinstance(renew, bool | np.bool_):
        raise DataError(f"renew is {renew!r}, but it must be True or False.")
    if not horizons.size:
        raise DataError("There is nothing to forecast: the list of horizons is empty.")
    in_service = Fleet.of(fleet, _replacement_age(replace_at, renew=renew))
    _require_possible_ages(law, in_service)
    plug_in = checks.choice(method, ("auto", "plug_in"), "method") == "plug_in"
    note = _note(in_service, age_limit, is_given=draws_for is None, plug_in=plug_in, renew=renew)
    if draws_for is None or plug_in:
        plug_in = True
        draws_for = partial(_no_draws, law)
    draws = _draws_by_horizon(draws_for, law, in_service, horizons, age_limit, tail)

    value, lower = np.empty(horizons.shape), np.empty(horizons.shape)
    upper: Floats = np.empty(horizons.shape)
    for index in np.ndindex(horizons.shape):
        exposed = in_service.exposed(float(horizons[index]), age_limit)
        lower[index], upper[index] = prediction_bounds(
            law, draws[float(horizons[index])], exposed, tail, side, renew=renew
        )
        value[index] = expected_failures(law, exposed, renew=renew)
    overdue = in_service.overdue(age_limit)
    count = make_estimate(
        value + overdue,
        lower + overdue,
        upper + overdue,
        confidence=confidence,
        side=side,
        method="plug_in" if plug_in else "predictive",
        exact=False,
        note=sentences(note, _removed_note(fleet), limit_note),
        greatest=upper,  # which already holds the greatest possible count if only a lower bound was asked for
    )
    return with_arguments(count, horizon=horizons)


def _age_limit(limit: float | None, warranty: float | None) -> tuple[float, Words]:
    """Return the age past which failures do not count, and a note if that is the warranty limit."""
    if limit is not None:
        age = checks.single(checks.numbers(limit, "limit"), "limit")
        checks.require(age > 0, age, "limit", "it must be an age above 0, or inf for no limit")
        return age, ""
    if warranty is None:
        return np.inf, ""
    template = "Only failures within the warranty count, up to an age of {age}."
    return warranty, sentences(
        Message("warranty_limit", template, age=f"{warranty:g}"),
        PythonAdvice("lift_limit", "To count later ones too, give limit=np.inf."),
    )


def _removed_note(fleet: Any) -> Words:
    removed = int(fleet.count @ removed_rows(fleet)) if isinstance(fleet, LifeData) else 0
    if not removed:
        return ""
    return Message(
        "removed_left_out", "Suspensions left out, as they are no longer in service: {units:,}.", units=removed
    )


def _replacement_age(replace_at: float | None, *, renew: bool) -> float:
    """Check the age of planned replacement. It is infinite if units run to failure, as in rk.replacement's answer."""
    if replace_at is None:
        return np.inf
    age = checks.single(checks.numbers(replace_at, "replace_at"), "replace_at")
    checks.require(age > 0, age, "replace_at", "it must be an age above 0")
    if not renew:
        raise DataError("replace_at needs renew=True, since under age replacement a failed unit is replaced too.")
    return age


def _no_draws(law: Law, request: IntervalRequest) -> list[list[Law]]:
    return [[law]] * len(request.arguments)


def _draws_by_horizon(
    draws_for: DrawsFor, law: Law, fleet: Fleet, horizons: Array, age_limit: float, tail: float
) -> dict[float, tuple[Sequence[Law], Sequence[Law]]]:
    """Return the sets of draws for each horizon's lower bound and for its upper bound, asking for all at once."""
    distinct = np.unique(horizons)
    quantity = exposure(fleet, distinct, age_limit)
    exposed = distinct[[fleet.exposed(horizon, age_limit).span.any() for horizon in distinct]]  # or nothing can fail
    probabilities = np.repeat([tail, 1 - tail], len(exposed))
    sets = (
        draws_for(IntervalRequest(quantity, np.tile(exposed, 2), probabilities, "auto", 1, 0)) if len(exposed) else []
    )
    draws = {float(horizon): (sets[i], sets[len(exposed) + i]) for i, horizon in enumerate(exposed)}
    return {float(horizon): ([law], [law]) for horizon in distinct} | draws


def _require_possible_ages(law: Law, fleet: Fleet) -> None:
    impossible = law.logsf(fleet.age) == -np.inf
    if impossible.any():
        raise NoEstimateError(
            f"Under {law} no unit survives to age {fleet.age[impossible].min():g}.", "Check the fleet's unit of time."
        )


def _note(fleet: Fleet, age_limit: float, *, is_given: bool, plug_in: bool, renew: bool) -> Words:
    is_planned = fleet.replace_at < np.inf
    counted = "parts used (failures and planned replacements)" if is_planned else "failures"
    notes = [f"Prediction bounds on the number of {counted} among {fleet.units.sum():,.0f} units."]
    if is_given:
        notes.append("The distribution is taken as known.")
    else:
        notes.append(f"They {'ignore' if plug_in else 'include'} parameter uncertainty.")
    if is_planned:
        notes.append(f"Each unit is replaced by a new one at failure, or at age {significant(fleet.replace_at)}.")
    elif renew:
        notes.append("Each failed unit is replaced at once by a new one.")
    if overdue := fleet.overdue(age_limit):
        notes.append(f"The count includes {overdue:,.0f} replaced at once, for having reached that age already.")
    return sentences(*notes)
