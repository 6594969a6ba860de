"""The reported parameters of an accelerated life test, their relation to the working ones, and holding them fixed.

The model is ln(scale) = intercept + slope_1 x_1 + slope_2 x_2, with one shape. The search works with the standardised
covariates z_j = (x_j - m_j) / h_j, where m_j is the midpoint of the tested range and h_j its half-width. So the full
parameter vector is (beta_0, beta_1, beta_2, ln shape), without beta_2 for one stress and without the shape for the
exponential distribution, and

    slope_j = beta_j / h_j,    intercept = ln(unit) + beta_0 - sum_j beta_j m_j / h_j

where `unit` is the likelihood's internal unit of time. Each is linear in that vector, as the log of the shape is, so
holding any of them is a linear constraint: see `regression/held.py`.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from relkit import checks
from relkit.distributions import Family
from relkit.errors import DataError
from relkit.formatting import listing
from relkit.inference.likelihood.maximum import held_parameters
from relkit.inference.model import ParameterTransform
from relkit.methods.accelerated.stresses import Stresses
from relkit.methods.regression.held import Constraint, HeldRegression
from relkit.methods.regression.likelihood import RegressionLikelihood
from relkit.numerics import Array
from relkit.vocabulary import advice_on_parameter, advice_on_value


def parameter_names(family: type[Family], stresses: Stresses) -> list[str]:
    """Return the names of the intercept, the slopes and any shape, in the order of the full parameter vector."""
    return ["intercept", *stresses.slope_names, *family.form.names[1:]]


def held_values(family: type[Family], stresses: Stresses, given: Mapping[str, Any]) -> dict[str, float]:
    """Check the parameters that a caller holds fixed."""
    names = parameter_names(family, stresses)
    for name in given:
        if name not in names:
            raise DataError(
                f"This accelerated life test has no parameter {name!r}. It has {listing(names)}.",
                advice_on_value(name, "name", stresses.slope_names) or advice_on_parameter(name, family.name),
            )
    if len(given) == len(names):
        raise DataError("Every parameter is held, so there is nothing to fit. Leave at least one free.")
    shape = held_parameters(family, {name: given.get(name) for name in family.form.names[1:]})
    of_line = [name for name in names if name in given and name not in shape]
    return {name: checks.single(checks.finite(given[name], name), name) for name in of_line} | shape


def _links(stresses: Stresses, regression: RegressionLikelihood) -> dict[str, tuple[Array, float]]:
    """Return the weights and the offset that give each parameter, or the log of the shape, from the full vector."""
    names = parameter_names(regression.family, stresses)
    midpoint, half_width = stresses.standardisation
    slopes = np.arange(1, 1 + len(half_width))
    weights = np.eye(len(names))
    weights[0, slopes] = -midpoint / half_width
    weights[slopes, slopes] = 1 / half_width
    offsets = np.zeros(len(names))
    offsets[0] = np.log(regression.unit)
    return {name: (weights[i], float(offsets[i])) for i, name in enumerate(names)}


def with_held(whole: RegressionLikelihood, stresses: Stresses, fixed: Mapping[str, float]) -> RegressionLikelihood:
    """Return the likelihood as a function of the parameters that are not `fixed`."""
    constraints = {}
    for place, (name, (weights, offset)) in enumerate(_links(stresses, whole).items()):
        if name in fixed:
            linked = np.log(fixed[name]) if name in whole.family.form.names else fixed[name]
            constraints[place] = Constraint(weights, linked - offset)
    return HeldRegression.of(whole, constraints) if constraints else whole


def _constant(value: float, points: Array) -> Array:
    return np.full(points.shape[:-1], value)


def parameter_transforms(
    stresses: Stresses, regression: RegressionLikelihood, fixed: Mapping[str, float]
) -> dict[str, ParameterTransform]:
    """Return each reported parameter as a function of a point."""
    transforms = {}
    for name, (weights, offset) in _links(stresses, regression).items():
        link = partial(regression.linear, weights, offset)
        if name in fixed:
            transforms[name] = ParameterTransform(partial(_constant, fixed[name]))
        elif name in regression.family.form.names:
            transforms[name] = ParameterTransform(link, np.exp)
        else:
            transforms[name] = ParameterTransform(link)
    return transforms
