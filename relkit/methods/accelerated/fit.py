"""The maximum likelihood fit of an accelerated life test.

The model is the accelerated failure time regression of `regression/likelihood.py`. At a stress level whose covariates
are x_1 and perhaps x_2 (see `stresses.py`),

    ln(scale) = intercept + slope_1 x_1 + slope_2 x_2

and the shape is the same at every level. `parameters.py` relates these to the vector that the search moves.

Reference: Nelson (1990), "Accelerated testing: statistical models, test plans, and data analyses".
"""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from relkit.data.life_data import LifeData, as_life_data
from relkit.distributions import DM, DN, Exponential, Family, Gamma, LawName, Loglogistic, Lognormal, Weibull, family_of
from relkit.errors import DataError, NoEstimateError
from relkit.formatting import listing
from relkit.inference.likelihood import refusals
from relkit.inference.model import Model
from relkit.inference.selection import Laws, candidates, choose
from relkit.messages import Message, Option, PythonAdvice, sentences
from relkit.methods.accelerated.parameters import held_values, parameter_names, parameter_transforms, with_held
from relkit.methods.accelerated.result import AcceleratedFit
from relkit.methods.accelerated.stresses import Stress, Stresses, stress_variables
from relkit.methods.accelerated.temperatures import TEMPERATURE_UNITS, with_scales
from relkit.methods.regression.likelihood import RegressionLikelihood, RegressionModel
from relkit.numerics import Array
from relkit.storage import Call

_FAMILIES = (Weibull, Lognormal, Gamma, Exponential, DN, DM, Loglogistic)
_COLLINEAR = 0.9995  # a correlation of two stresses at which their slopes' variances are inflated a thousandfold
_FIT_ONE_LEVEL = PythonAdvice("fit_one_level", "rk.fit fits a single level.")


def _are_collinear(stresses: Stresses, levels: Array, free: list[int]) -> bool:
    """Tell whether the levels of two stresses with `free` slopes lie on one line, either as given or as covariates."""
    if len(free) < 2:
        return False
    for columns in (levels, stresses.covariates(levels)):
        scaled = columns / np.abs(columns).max(0)  # so that the squares of huge values do not overflow
        if abs(np.corrcoef(scaled.T)[0, 1]) > _COLLINEAR:
            return True
    return False


def _hold_slope(name: str) -> PythonAdvice:
    return PythonAdvice("hold_slope", "A known slope can be held with {option}.", option=Option(name))


def _require_varied_stresses(stresses: Stresses, free: list[int]) -> None:
    """Refuse a test plan from which the `free` slopes could not be estimated, whatever its outcome."""
    for i in free:
        values = stresses.levels[:, i]
        if not np.ptp(values):
            raise NoEstimateError(
                f"There is only one stress level, {stresses.variables[i].describe(values[0])}, so the effect of that "
                "stress on life cannot be estimated. Test at a second level, or leave that stress out.",
                _FIT_ONE_LEVEL,
                _hold_slope(stresses.slope_names[i]),
            )
    if _are_collinear(stresses, stresses.levels, free):
        raise NoEstimateError(
            f"The stresses {listing(map(repr, stresses.names))} move together, so their effects cannot be told apart. "
            "Fit one of them, or add a level that changes one without the other."
        )


def _require_enough_failures(data: LifeData, stresses: Stresses, free: list[int], parameters: int) -> None:
    """Refuse a test whose failures are too few for so many `parameters`, or at too few levels for the `free` slopes."""
    levels_with_failures = np.unique(stresses.values[stresses.tested & (data.upper < np.inf)], axis=0)
    if not len(levels_with_failures):
        raise NoEstimateError(
            "There are no failures at any stress level. Run the test longer.",
            PythonAdvice("zero_failure_at_one_level", "rk.zero_failure gives a lower confidence bound at one level."),
        )
    for i in free:
        values = levels_with_failures[:, i]
        if not np.ptp(values):
            raise NoEstimateError(
                f"There are failures at only one level, {stresses.variables[i].describe(values[0])}, and a slope needs "
                "failures at two. Run the other levels longer, or fit that level alone.",
                _FIT_ONE_LEVEL,
                _hold_slope(stresses.slope_names[i]),
            )
    if data.n_failures < parameters:
        raise NoEstimateError(
            f"There are too few failures: {data.n_failures} for {parameters} parameters. Run the test longer."
        )
    if _are_collinear(stresses, levels_with_failures, free):
        raise NoEstimateError(
            "Over the levels that have failures the two stresses move together, so their effects cannot be told apart. "
            "Fit one of them, or run the other levels longer."
        )


def fit_accelerated(
    data: Any,
    law: Laws,
    *,
    load: str | Sequence[str],
    relation: str | Sequence[str],
    load_unit: str | None = None,
    **fixed: float | None,
) -> AcceleratedFit:
    """Fit an accelerated life test by maximum likelihood. The scale depends on the stress, and the shape does not.

    `law` is the Weibull, lognormal, loglogistic, gamma, exponential, DN or DM distribution, or "auto" or a list to
    select from as `rk.fit` does.

    `load` names the column of `data.columns` that holds the stress, or two such columns, and each has a `relation`.
    The log of the scale (mu for DN and DM, the median for the lognormal distribution) is `intercept` plus a term for
    each stress S:

    | relation        | term                                                           |
    |-----------------|----------------------------------------------------------------|
    | "arrhenius"     | activation_energy / (k T), for S as T kelvins and energy in eV |
    | "inverse_power" | -exponent ln S                                                 |
    | "log_linear"    | slope S                                                        |

    With two stresses each slope's name ends in its column's, as in `exponent_volts`. This is T = F(S) of "Reliability
    models", (6.38), with a form given to F.

    `load_unit` is the scale of an Arrhenius stress, here and in every later question: "C", "K" or "F". If it is left
    out, the column's header decides, as in "temp_K", and otherwise it is °C. Values that could all be kelvins then get
    a DataWarning.

    A parameter named in the call is held fixed, as in `shape=2` or `activation_energy=0.7`. A stress whose slope is
    held may have been tested at one level only.

    >>> import relkit as rk
    >>> fit = fit_accelerated(rk.datasets.load("motorettes"), "lognormal", load="celsius", relation="arrhenius")
    >>> {name: round(value, 2) for name, value in fit.params.items()}
    {'intercept': -13.86, 'activation_energy': 0.86, 'sigma': 0.6}
    """
    if not isinstance(data, LifeData | pd.DataFrame):
        raise DataError(
            f"data is of type {type(data).__name__}, but it must be LifeData or a DataFrame, with a column of stresses."
        )
    variables = stress_variables(load, relation)
    data = as_life_data(data, used=[stress.name for stress in variables])
    given = {name: value for name, value in fixed.items() if value is not None}
    return fit_with_units(data, law, with_scales(data, variables, load_unit), given)


def _call(data: LifeData, family: type[Family], stresses: Stresses, fixed: dict[str, float]) -> Call:
    """Return the call that repeats a fit. It keeps the scale of temperature, and no unit that is only a label."""
    keywords = {"load": stresses.names, "relation": tuple(stress.relation for stress in stresses.variables)}
    scales = {stress.unit for stress in stresses.variables if stress.relation == "arrhenius"}
    # Two temperatures differ in scale only if their headers say so, and those are read again.
    load_unit = next((letter for letter, unit in TEMPERATURE_UNITS.items() if scales == {unit}), None)
    return Call("fit_accelerated", (data, family.name), {**keywords, "load_unit": load_unit, **fixed})


@np.errstate(all="ignore")
def fit_with_units(
    data: LifeData, law: Laws, variables: Sequence[Stress], given: Mapping[str, Any] | None = None
) -> AcceleratedFit:
    """Fit as `fit_accelerated` does. The result takes and shows each stress in the unit that `variables` gives it."""
    given = given or {}
    stresses = Stresses.of_data(data, variables)
    if families := candidates(law):
        if others := [name for name in given if name not in stresses.slope_names]:
            raise DataError(
                f"With a selected distribution only {listing(stresses.slope_names)} can be held, not {others[0]!r}. "
                "Name one distribution to hold its own parameters."
            )
        return choose(lambda family: fit_with_units(data, family, variables, given), families)
    family = family_of(cast("LawName", law))
    if family not in _FAMILIES:
        names = listing((each.name for each in _FAMILIES), "or")
        raise DataError(f"The distribution is {family.name!r}, but an accelerated test takes one of {names}.")
    fixed = held_values(family, stresses, given)
    free_slopes = [i for i, name in enumerate(stresses.slope_names) if name not in fixed]
    _require_varied_stresses(stresses, free_slopes)
    _require_enough_failures(data, stresses, free_slopes, len(parameter_names(family, stresses)) - len(fixed))
    refusals.require_a_maximum(data, family, dict.fromkeys(family.form.names[1:], 1.0))

    regression = with_held(
        RegressionLikelihood.of_data(family, data, stresses.design(stresses.values)), stresses, fixed
    )
    design_at_midpoint = np.eye(1 + len(variables))[0]
    mle = regression.mle(design_at_midpoint)
    if mle is None:
        raise NoEstimateError(
            Message(
                "no_maximum",
                "The {family} likelihood has no maximum for this data: it keeps rising as a slope or the shape tends "
                "to its limit.",
                family=family.__name__,
            ),
            "That happens when one line can pass through every failure, when all units at a level failed before the "
            "first inspection, or when the distribution does not suit the data. Try another distribution, or collect "
            "more failures.",
        )
    loglik = regression.loglik(mle.value)
    model = RegressionModel(mle, data, regression)
    if fixed:
        known = Message("held_as_known", "It takes the given {names} as known exactly.", names=listing(fixed))
        model.note = sentences(model.note, known)
    at_midpoint = Model(mle.law(mle.point), data, loglik, mle, parameter_transforms(stresses, regression, fixed), model)
    call = _call(data, family, stresses, fixed)
    return AcceleratedFit(data, loglik, stresses, regression, at_midpoint, call, fixed=fixed)
