"""The table of a model's parameters, with the standard errors and the information criteria of its `summary`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from relkit.app.reports.analysis.options import AnalysisOptions
from relkit.app.reports.analysis.result import Parameter, Parameters
from relkit.inference.estimate import Estimate
from relkit.inference.parametric import ParametricModel


def fitted_parameters(model: Any, options: AnalysisOptions) -> Parameters:
    """Estimate each of a model's `params`. No interval is exact if the data selected the distribution."""
    estimates = {}
    for name in model.params:
        estimate = model.parameter(name, confidence=options.confidence, side=options.side)
        estimates[name] = replace(estimate, exact=False) if model.alternatives else estimate
    return with_standard_errors(model, estimates)


def with_standard_errors(model: ParametricModel, estimates: Mapping[str, Estimate]) -> Parameters:
    """Add the standard errors to estimates of a model's parameters. `summary` would find each interval again."""
    covariance = model._covariance
    std_errors = dict(zip(covariance.names, np.sqrt(covariance.matrix.diagonal()).tolist(), strict=True))
    rows = {name: Parameter(name, each, std_errors[name]) for name, each in estimates.items()}
    criteria = {name: float(getattr(model, name)) for name in ("loglik", "aic", "aicc", "bic")}
    return Parameters(rows, criteria, covariance.note)
