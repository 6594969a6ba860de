"""The fit of a lifetime distribution to readings of degradation, before any unit has failed.

`common_rate.py`, `random_effects.py` and `measurement_error.py` state the models, each with its confidence intervals.
`assumptions.py` decides which of them gives the estimate, and which the interval spans.
"""

import warnings

import numpy as np
import pandas as pd

from relkit import checks
from relkit.distributions import DM, DN, Family, LawName, family_of
from relkit.errors import DataError, NoEstimateError
from relkit.methods.degradation.assumptions import Assumptions
from relkit.methods.degradation.processes import OneRate
from relkit.methods.degradation.readings import Increments, Origin, checked_readings, origin_of_new_unit, refuse_rows
from relkit.methods.degradation.result import DegradationFit
from relkit.storage import Call

_NO_DRIFT = 1e-12  # a net change below this fraction of the sum of the absolute changes is rounding error


def _two_readings(table: pd.DataFrame, sign: float) -> tuple[float, float]:
    """Return the rate towards the limit by (2.74) and nu by (2.75), with degradation counted from each unit's start.

    At the first and the last time after 0 at which every unit was read, take the mean and the CV of the degradation.
    The rate is the slope between the two means, and nu is the mean of the two CVs.
    """
    paths = table.assign(unit=pd.factorize(table.unit)[0]).pivot(index="time", columns="unit", values="value").dropna()
    if paths.shape[1] < 2 or len(paths) < 3 or paths.index[0] != 0:
        raise NoEstimateError(
            "The two-reading estimate needs two or more units, all read at time 0 and together at two later times. "
            "Use method='likelihood'."
        )
    early_time, late_time = paths.index[[1, -1]]
    changes = sign * (paths.to_numpy()[[1, -1]] - paths.to_numpy()[0])
    early, late = changes.mean(axis=1)
    deviations = changes.std(axis=1, ddof=1)
    if not (0 < early < late and deviations.any()):
        raise NoEstimateError(
            f"At times {early_time:.12g} and {late_time:.12g} the degradation must vary between units, and its mean "
            "must have grown towards the limit. Use method='likelihood'."
        )
    return (late - early) / (late_time - early_time), float(np.mean(deviations / [early, late]))


def _check_options(family: type[Family], method: str, rates: str | None, measurement_error: object) -> None:
    checks.choice(family.name, (DN.name, DM.name), "law")
    checks.choice(method, ("likelihood", "two_readings"), "method")
    if rates is not None:
        checks.choice(rates, ("same", "own"), "rates")
    if not isinstance(measurement_error, bool | np.bool_ | None):
        raise DataError(
            f"measurement_error is {measurement_error!r}, but it must be True, False or None. With True, the size of "
            "the error is estimated from the readings."
        )
    if measurement_error and method != "likelihood":
        raise DataError("measurement_error=True is fitted by maximum likelihood. Leave out method.")
    if rates == "own" and (family is not DN or method != "likelihood"):
        raise DataError(
            "rates='own' extends the DN distribution and is fitted by maximum likelihood. Leave out law and method."
        )


def _direction(first_readings: pd.DataFrame, limit: float) -> float:
    """Return 1 if the limit is above the earliest readings and -1 if below. Refuse a unit that starts past it."""
    earliest = first_readings.value[first_readings.time == first_readings.time.min()]
    sign = float(np.sign(limit - earliest.median()))
    has_failed = sign * (limit - first_readings.value) <= 0
    refuse_rows(first_readings, has_failed, "value", f"a first reading must be short of the limit, {limit:g}")
    return sign


def _require_drift_and_diffusion(increments: Increments, limit: float, sign: float) -> None:
    """Refuse increments that do not give a rate towards the limit and a diffusion above 0."""
    if len(increments) < 2:
        raise NoEstimateError("A rate and its variation need two increments. Read one unit three times, or two twice.")
    if sign * increments.dx.sum() <= _NO_DRIFT * np.abs(increments.dx).sum():
        raise NoEstimateError(
            f"The readings do not move towards the limit, {limit:g}: their mean rate is {increments.rate:.3g}. "
            "Check the limit, or observe the units for longer."
        )
    if increments.total_squares <= increments.rounding_squares:
        raise NoEstimateError("Every increment has the same rate, so nu cannot be estimated. Record more digits.")


def _one_rate(assumptions: Assumptions, origin: Origin, method: str) -> OneRate:
    """Fit one rate to exact readings."""
    increments = assumptions.increments
    rate = abs(increments.rate)
    diffusion = np.sqrt(increments.total_squares / len(increments))
    if method == "two_readings":
        rate, nu = _two_readings(assumptions.table, assumptions.sign)
        diffusion = nu * np.sqrt(rate * origin.distance)
    return OneRate(assumptions.family, increments, rate, diffusion)


def fit_degradation(
    readings: pd.DataFrame,
    *,
    limit: float,
    law: LawName = "dn",
    method: str = "likelihood",
    rates: str | None = None,
    measurement_error: bool | None = None,
) -> DegradationFit:
    """Fit the distribution of the time at which degradation reaches a limit, from columns unit, time and value.

    The model is a Wiener process: each increment dx over a time dt is normal with mean a dt and variance b^2 dt, (2.7)
    of "Probabilistic-physical reliability models". The maximum likelihood estimates are a = sum(dx) / sum(dt) and
    b^2 = mean((dx - a dt)^2 / dt). With D the distance from the start to the limit, mu = D / a and nu = b / sqrt(a D).
    `law` is "dn" (inverse Gaussian), or "dm" (Birnbaum-Saunders) for degradation that never reverses. Paths may rise or
    fall, and each unit may have its own times.

    `method="two_readings"` is the text's (2.74) and (2.75), from the first and last times after 0 at which every unit
    was read. Its nu is the mean CV of the degradation at those times, which overstates the model's nu before time mu.

    `rates="own"` adds random effects: each unit's rate is drawn from a normal distribution with mean a and standard
    deviation s, and the likelihood is maximised over all three. The distribution is then `RandomDrift`, whose mean life
    is infinite unless s is 0. `rates="same"` states that all units have one rate.

    `measurement_error=True` adds an independent normal error to each reading, and estimates its standard deviation. The
    lifetime is that of the true path, whose b may then be estimated as 0. False states that the readings are exact.

    What is not stated is not assumed. If `rates` or `measurement_error` is left out, the estimate is that of one rate
    or of exact readings, but the confidence interval also spans that of the fuller model, and a UserWarning is given if
    the readings reject the simpler one.

    >>> import relkit as rk
    >>> fit = fit_degradation(rk.datasets.load("gaas_laser"), limit=10, rates="same", measurement_error=False)
    >>> round(fit.law.mu), round(fit.law.nu, 3), fit.mean_life().exact
    (4907, 0.089, True)
    >>> own = fit_degradation(rk.datasets.load("gaas_laser"), limit=10, rates="own")
    >>> round(own.params["rate_cv"], 1)
    0.2
    """
    table = checked_readings(readings)
    limit = checks.single(checks.finite(limit, "limit"), "limit")
    family = family_of(law)
    _check_options(family, method, rates, measurement_error)
    measurement_error = None if measurement_error is None else bool(measurement_error)
    first_readings = table.drop_duplicates("unit")
    sign = _direction(first_readings, limit)
    increments = Increments.of(table)
    _require_drift_and_diffusion(increments, limit, sign)
    origin = origin_of_new_unit(first_readings, limit, sign)
    assumptions = Assumptions(table, increments, sign, family, rates, measurement_error)
    process = assumptions.stated or _one_rate(assumptions, origin, method)
    rate, diffusion = process.rate_and_diffusion
    if rate <= 0:
        raise NoEstimateError(
            f"The units do not move towards the limit, {limit:g}: their mean rate is {sign * rate:.3g}."
        )
    if process.is_past_limit(origin):
        raise NoEstimateError(f"Allowing for measurement error, the units start at the limit, {limit:g}, or past it.")
    if rejections := assumptions.rejections():
        warnings.warn(str(rejections), UserWarning, stacklevel=2)
    options = {"law": family.name, "method": method, "rates": rates, "measurement_error": measurement_error}
    return DegradationFit(
        law=process.law(origin),
        readings=table,
        limit=limit,
        method=method,
        rate=float(sign * rate),
        diffusion=float(diffusion),
        same_rate_p=assumptions.same_rate_p,
        steady_rate_p=assumptions.steady_rate_p,
        _assumptions=assumptions,
        _process=process,
        _origin=origin,
        _call=Call("fit_degradation", (table,), {"limit": limit, **options}),
    )
