"""The analysis of a model that the user fitted. No other model is fitted in its place.

Any model of a unit's lifetime gets the estimates of `lifetimes.py`, from the questions that all of them answer. The
other kinds, and those with tables of their own, take the same route as a file does once its model has been fitted.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from relkit.app.reports.analysis.degradation import degradation_result
from relkit.app.reports.analysis.groups import groups_result
from relkit.app.reports.analysis.growth import campaign_result, crow_amsaa_result
from relkit.app.reports.analysis.lifetimes import (
    CLOSE_DISTRIBUTIONS,
    add_alternatives,
    by_distribution,
    lifetime_result,
    oldest,
)
from relkit.app.reports.analysis.modes import modes_result
from relkit.app.reports.analysis.options import AnalysisOptions
from relkit.app.reports.analysis.parameters import fitted_parameters
from relkit.app.reports.analysis.phrases import distribution_name, distribution_names, key_of
from relkit.app.reports.analysis.repairs import repairs_result
from relkit.app.reports.analysis.result import AnalysisResult, Parameters, ResultTable
from relkit.app.reports.analysis.sample import checks_of_fit, shape_assumption, zero_failure_parameters
from relkit.app.reports.analysis.selection import Selected
from relkit.app.reports.analysis.stresses import stresses_result
from relkit.app.reports.calls import at_level, call_of, first_call, run
from relkit.app.reports.source_code import ModelCode
from relkit.data.life_data import LifeData
from relkit.distributions import Law
from relkit.errors import DataError, NoEstimateError
from relkit.inference.fit import Fit
from relkit.inference.fitted_model import FittedModel
from relkit.inference.model import Model
from relkit.inference.selection import CLOSE
from relkit.messages import Advice, Option, sentences
from relkit.methods.accelerated import AcceleratedFit
from relkit.methods.accelerated.result import AtLoad, law_at
from relkit.methods.crow_amsaa.fit import CrowAmsaa
from relkit.methods.degradation.result import DegradationFit
from relkit.methods.groups import GroupModel, Groups
from relkit.methods.growth.estimates import Growth
from relkit.methods.modes.fit import Modes
from relkit.methods.repairs.fit import Repairs
from relkit.methods.systems import System
from relkit.methods.zero_failure import ZeroFailure

_ANALYSES: dict[Any, str] = {  # the first that fits a model says which options suit it
    Modes: "modes",
    AtLoad | AcceleratedFit: "stresses",
    Groups: "groups",
    Repairs: "repairs",
    DegradationFit: "degradation",
    CrowAmsaa | Growth: "growth",
    System: "system",
    Fit | Model | ZeroFailure: "sample",
}
_ESTIMATORS = {
    "moments": "the method of moments",
    "quantiles": "matching quantiles",
    "weighted_quantiles": "weighted quantiles",
    "rank": "median rank regression",
}


def analysis_of(source: Any) -> str | None:
    """Return the one of the ANALYSES that suits a fitted model, or None for anything else."""
    return next((name for kind, name in _ANALYSES.items() if isinstance(source, kind)), None)


def analyse_model(model: Any, options: AnalysisOptions) -> AnalysisResult:
    """Give the estimates of a fitted model."""
    model = at_level(model, options.confidence, options.side)
    match model:
        case System():
            return _system(model, options)
        case Growth():
            return campaign_result(model, model.campaign.to_frame(), options)
        case CrowAmsaa():
            return crow_amsaa_result(model, _table_of(model))
        case Repairs():
            return repairs_result(model, _table_of(model), options)
        case DegradationFit():
            return degradation_result(model, model.readings, options)
        case Groups():
            return groups_result(_as_selected(model), options)
        case Modes():
            return modes_result(_as_selected(model), options)
        case AtLoad() | AcceleratedFit():
            return _stresses(model, options)
    return _sample(model, options)


def _table_of(model: CrowAmsaa | Repairs) -> pd.DataFrame:
    table: pd.DataFrame = first_call(call_of(model)).arguments[0]
    return table


def _key(model: Any) -> str:
    """Return the name of a model's distribution, as the JSON gives it."""
    if isinstance(model, ZeroFailure):
        return model._known.family.name
    return str(model._headline()["law"]) if isinstance(model, Groups | AcceleratedFit) else key_of(model.law)


def _as_selected(model: Any) -> Selected[Any]:
    """Return a model with the distributions that it spans, and the account of how it was fitted."""
    alternatives = getattr(model, "alternatives", ())
    close = {_key(each): each for each in alternatives or [model]}
    choice = f"The intervals assume that the {distribution_name(_key(model))} distribution, which you fitted, is right."
    if alternatives:
        spanned = f"that distribution alone, as no other candidate is within {CLOSE} of its AICc"
        if len(close) > 1:
            spanned = f"the {distribution_names(close)} distributions, which are within {CLOSE} of the best AICc"
        choice = (
            f"The distribution was selected by AICc, and the estimates are those of the "
            f"{distribution_name(_key(model))} distribution. Their intervals span {spanned}."
        )
    return Selected(model, close, " ".join([choice, *_given_in_the_fit(model)]))


def _given_in_the_fit(model: Any) -> Iterator[str]:
    """Say which parameters were held or had a range or a prior, and name an estimator other than the MLE."""
    names = model._known.family.form.names if isinstance(model, ZeroFailure) else model.params
    for name, value in first_call(call_of(model)).keywords.items():
        if name == "method" and value in _ESTIMATORS:
            yield f"The estimates are by {_ESTIMATORS[value]}, and the confidence intervals come from the likelihood."
        elif name in names and isinstance(value, Law):
            yield f"Its {name} has the prior distribution {value!r}."
        elif name in names:
            yield shape_assumption(name, value)


def _sample(model: Fit | Model | ZeroFailure, options: AnalysisOptions) -> AnalysisResult:
    _, close, account = _as_selected(model)
    if isinstance(model, ZeroFailure):
        if options.side == "upper":
            raise NoEstimateError("With no failures there is no upper confidence bound. Ask for the lower one.")
        return lifetime_result("zero_failure", model, list(close), zero_failure_parameters(model), account, options)
    call = call_of(model)
    where = ""
    if isinstance(model, GroupModel):
        where = f" in the group {model.group!r}"
        account += " All the groups share one shape, so its estimate, the log-likelihood and the criteria use them all."
    elif call.name == "modes":
        where = f" from the mode {call.arguments[0]!r} alone"
    parameters = fitted_parameters(model, options)
    result = lifetime_result("sample", model, list(close), parameters, account, options, where=where)
    if len(close) > 1 and result.facts["b10"] is not None:
        add_alternatives(result, by_distribution(close), options, CLOSE_DISTRIBUTIONS)
    if isinstance(model, Fit):
        has_constraint = bool(call.keywords.keys() & model.params.keys() - model.fixed.keys())
        result.warnings += checks_of_fit(model, options, shape_is_constrained=has_constraint)
    return result


def _stresses(model: AtLoad | AcceleratedFit, options: AnalysisOptions) -> AnalysisResult:
    """Answer at the model's own stress, at the use stress, or failing both at the mildest stress that was tested."""
    if isinstance(model, AtLoad):
        if options.use_load:
            raise DataError("The model is already at one stress, so it cannot use use_load=. Give the whole fit.")
        return stresses_result(_as_selected(run(first_call(call_of(model)))), list(model.load.values()), options)
    if options.use_load:
        return stresses_result(_as_selected(model), options.use_load, options)
    levels = model._stresses.levels
    result = stresses_result(_as_selected(model), levels[np.argmax(law_at(model, levels).ppf(0.5))].tolist(), options)
    advice = Advice("give_use_stress", "For another stress, give {use_load}.", use_load=Option("use_load"))
    mildest = "No use stress was given, so the estimates are for the tested stress with the longest life."
    result.warnings.insert(0, sentences(mildest, advice))
    return result


def _system(model: System, options: AnalysisOptions) -> AnalysisResult:
    """Estimate a system's life, with a row for each part, and the parameters of those that were fitted."""
    parts = pd.DataFrame.from_dict({name: _part(part) for name, part in model.parts.items()}, orient="index")
    parts.attrs["unit"] = model._unit
    rows = {}
    for name, part in model.parts.items():
        if isinstance(part, FittedModel) and not isinstance(part, System):
            for key, each in fitted_parameters(part, options).rows.items():
                rows[f"{name} {key}"] = each._replace(label=f"{name}: {each.label}")
    account = f"The system is {_arrangement(model)}. A part whose distribution was given has no uncertainty."
    result = lifetime_result("system", model, ["system"], Parameters(rows), account, options, data=parts)
    result.title = "Estimates for the system"
    result.table_counts = {"parts": len(parts)}
    caption = (
        "Each part's distribution, and the data behind it. Estimates beyond a part's oldest unit are extrapolations."
    )
    result.tables["parts"] = ResultTable("The parts", parts.rename_axis("part"), caption)
    return result


def _arrangement(model: System) -> str:
    """Write how a system is built, by the names of its parts where that is possible."""
    try:
        return ModelCode().arrangement(model).replace("rk.", "")
    except DataError:
        return repr(model.law)


def _part(part: Law | FittedModel) -> dict[str, object]:
    law = part.law if isinstance(part, FittedModel) else part
    row: dict[str, object] = {"law": repr(law), "source": "given" if law is part else "fitted"}
    data = getattr(part, "data", None)
    if isinstance(data, LifeData):
        row |= {"units": data.n_units, "failures": data.n_failures, "oldest": oldest(data)}
    return row
