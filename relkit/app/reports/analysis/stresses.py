"""The standard analysis of an accelerated life test, for data with one or two columns of stresses."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from relkit.app.reports.analysis.lifetimes import (
    CLOSE_DISTRIBUTIONS,
    Alternative,
    add_alternatives,
    by_distribution,
    lifetime_result,
)
from relkit.app.reports.analysis.options import AnalysisOptions
from relkit.app.reports.analysis.parameters import fitted_parameters
from relkit.app.reports.analysis.phrases import distribution_name
from relkit.app.reports.analysis.result import AnalysisResult, Parameters, ResultTable
from relkit.app.reports.analysis.selection import RANKED_FOR_MODELS, ModelSelection, Selected, ranking_table
from relkit.app.reports.analysis.stress_units import identify_stresses
from relkit.data.life_data import LifeData
from relkit.errors import DataError, NoEstimateError
from relkit.inference.selection import CLOSE
from relkit.messages import message_of
from relkit.methods.accelerated import AcceleratedFit
from relkit.methods.accelerated.fit import fit_with_units
from relkit.methods.accelerated.result import AtLoad, model_at
from relkit.methods.accelerated.stresses import RELATIONS, Stress

_SIGNIFICANCE = 0.05  # of the test of a common shape
_RELATION_NAMES = {"arrhenius": "Arrhenius", "inverse_power": "inverse power", "log_linear": "log-linear"}


def analyse_stresses(data: LifeData, options: AnalysisOptions) -> AnalysisResult:
    """Fit lifetime against one stress or two, and give the estimates at the use stress."""
    stresses, doubts = identify_stresses(data, options)
    try:
        result = _analyse(data, options, stresses)
    except (DataError, NoEstimateError) as error:  # a temperature in the wrong unit may be the cause
        error.doubts = (*doubts, *error.doubts)
        raise
    result.stress_doubts = doubts
    return result


def _analyse(data: LifeData, options: AnalysisOptions, stresses: Sequence[Stress]) -> AnalysisResult:
    selection = ModelSelection(
        partial(fit_with_units, data, variables=stresses), RANKED_FOR_MODELS, options.distribution
    )
    return stresses_result(selection.select(), options.use_load, options, ranking_table(selection.ranking()))


def stresses_result(
    selected: Selected[AcceleratedFit],
    use_load: list[float],
    options: AnalysisOptions,
    ranking: ResultTable | None = None,
) -> AnalysisResult:
    """Give the usual estimates at the use stress. If the report chose the model, it has a `ranking` of others."""
    fit, close, account = selected
    stresses = fit._stresses.variables
    in_use = model_at(fit, use_load, "use_load")
    parameters = _with_slopes_named(fitted_parameters(in_use, options), stresses)
    where = f" at {fit._stresses.describe(np.array(use_load))}"
    result = lifetime_result("stresses", in_use, list(close), parameters, account, options, where=where)
    result.accelerated = fit
    result.stress_units = tuple(stress.unit for stress in stresses)
    result.tables["levels"] = _levels(fit, in_use)

    def at_use_stress(other: AcceleratedFit) -> AtLoad:
        return in_use if other is fit else model_at(other, use_load, "use_load")

    alternatives = by_distribution({law: at_use_stress(each) for law, each in close.items()})
    caption = CLOSE_DISTRIBUTIONS
    if ranking:
        result.tables["ranking"] = ranking
        if log_linear := _close_log_linear_fit(fit, result.law, stresses):
            label = f"{distribution_name(result.law)}, log-linear"
            alternatives.append(Alternative(f"{result.law}, log_linear", label, at_use_stress(log_linear)))
            caption += " The report's intervals do not span the other life-stress relation."
    if ranking or len(close) > 1:
        add_alternatives(result, alternatives, options, caption)

    result.assumptions[1:1] = _assumptions(stresses, options)
    result.warnings = [*_rising_life(fit, stresses), message_of(in_use), *result.warnings, *_unequal_shapes(fit)]
    return result


def _with_slopes_named(parameters: Parameters, stresses: Sequence[Stress]) -> Parameters:
    """Name each stress's slope after its relation. The slopes follow the first parameter, which is the intercept."""
    items = list(parameters.rows.items())
    for place, stress in enumerate(stresses, 1):
        key = RELATIONS[stress.relation].slope
        label = key.replace("_", " ")
        if stress.relation == "arrhenius":
            label += " (eV)"
        elif stress.relation == "log_linear" and stress.unit:
            label += f" (per {stress.unit})"
        if len(stresses) > 1:
            key += f"_{stress.name}"
            label += f" for {stress.name}"
        items[place] = key, items[place][1]._replace(label=label)
    return parameters._replace(rows=dict(items))


def _close_log_linear_fit(fit: AcceleratedFit, law: str, stresses: Sequence[Stress]) -> AcceleratedFit | None:
    """Return the fit with log-linear relations, if they differ from those used and fit about as well."""
    if set(fit.relation) != {"log_linear"}:
        with suppress(NoEstimateError):
            other = fit_with_units(fit.data, law, [stress._replace(relation="log_linear") for stress in stresses])
            if 2 * (fit.loglik - other.loglik) <= CLOSE:  # the difference in AICc, as they have as many parameters
                return other
    return None


def _levels(fit: AcceleratedFit, in_use: AtLoad) -> ResultTable:
    frame = fit.to_frame()[["units", "failures", "median"]]
    frame = frame.set_axis(frame.index.to_flat_index().rename("load"))
    frame["acceleration"] = in_use.law.median() / frame["median"]
    caption = (
        "The fitted median life at each stress level, and its acceleration factor: the time in use to which one unit "
        "of time at that level is equivalent."
    )
    return ResultTable("Stress levels", frame, caption, tuple(map(fit._stresses.describe, fit._stresses.levels)))


def _assumptions(stresses: Sequence[Stress], options: AnalysisOptions) -> Iterator[str]:
    was_default = options.load and not options.relation
    reason = "which is the usual one for such a stress" if was_default else "as you asked"
    for stress in stresses:
        relation = _RELATION_NAMES[stress.relation]
        yield f"Life depends on the stress {stress.name!r} by the {relation} relation, {reason}."
    if len(stresses) > 1:
        yield "The stresses do not interact: each changes life by the same factor at any level of the other."
    yield "Units fail in the same way at every stress, the use stress included, so the shape parameter is constant."


def _rising_life(fit: AcceleratedFit, stresses: Sequence[Stress]) -> Iterator[str]:
    """Warn of each stress under which the fitted life increases."""
    slopes = list(fit.params.values())[1:]
    for stress, slope in zip(stresses, slopes, strict=False):
        rises = slope > 0 if stress.relation == "log_linear" else slope < 0  # the other covariates fall with stress
        if rises:
            yield (
                f"Life rises with the stress {stress.name!r}, but in an accelerated test it should fall. "
                "Check that this is the right column, and that failures and suspensions are not swapped."
            )


def _unequal_shapes(fit: AcceleratedFit) -> Iterator[str]:
    with suppress(NoEstimateError):
        p_value = fit.common_shape.p_value
        if p_value <= _SIGNIFICANCE:
            yield f"The stress levels do not seem to share one shape (p = {p_value:.2g})."
