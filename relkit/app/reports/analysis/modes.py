"""The standard analysis of competing risks, for data with a column of failure modes."""

from functools import partial

import numpy as np
import pandas as pd

from relkit.app.reports.analysis.lifetimes import (
    CLOSE_DISTRIBUTIONS,
    add_alternatives,
    by_distribution,
    lifetime_result,
)
from relkit.app.reports.analysis.options import AnalysisOptions
from relkit.app.reports.analysis.parameters import fitted_parameters
from relkit.app.reports.analysis.phrases import key_of, time_with_unit
from relkit.app.reports.analysis.result import AnalysisResult, ResultTable
from relkit.app.reports.analysis.selection import RANKED_FOR_MODELS, ModelSelection, Selected, ranking_table
from relkit.data.life_data import LifeData
from relkit.formatting import listing
from relkit.methods.modes.fit import Modes, fit_modes

_FEW_FAILURES = 5  # fewer than this say little about a mode's distribution


def analyse_modes(data: LifeData, options: AnalysisOptions) -> AnalysisResult:
    """Fit a distribution to each failure mode."""
    fit = partial(fit_modes, data, mode=options.mode)
    selection = ModelSelection(fit, RANKED_FOR_MODELS, options.distribution)
    return modes_result(selection.select(), options, ranking_table(selection.ranking()))


def modes_result(
    selected: Selected[Modes], options: AnalysisOptions, ranking: ResultTable | None = None
) -> AnalysisResult:
    """Give the usual estimates for the whole unit, and the gain from removing each mode."""
    model, close, account = selected
    parameters = fitted_parameters(model, options)
    result = lifetime_result("modes", model, list(close), parameters, account, options, where=", counting every mode")
    result.tables["modes"] = _table_of_modes(close[result.law])
    if ranking:
        result.tables["ranking"] = ranking
    if ranking or len(close) > 1:
        add_alternatives(result, by_distribution(close), options, CLOSE_DISTRIBUTIONS)
    result.assumptions.insert(1, "The failure modes are independent competing risks, each with its own distribution.")
    if few := [repr(name) for name, each in model.modes.items() if each.data.n_failures < _FEW_FAILURES]:
        result.warnings.append(
            f"These modes have fewer than five failures, so their distributions are poorly estimated: {listing(few)}."
        )
    return result


def _table_of_modes(model: Modes) -> ResultTable:
    has_several = len(model.modes) > 1
    rows = {}
    for name, mode in model.modes.items():
        b10_without = model.without(name).law.ppf(0.1) if has_several else np.nan
        rows[name] = [mode.data.n_failures, mode.law.ppf(0.1), b10_without]
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=["failures", "b10", "b10_without"])
    if len(set(map(type, model.law.laws))) > 1:
        frame["law"] = [key_of(law) for law in model.law.laws]
    lead = ""
    if has_several:
        best = str(frame["b10_without"].fillna(0).idxmax())
        age = time_with_unit(rows[best][2], model.data.unit)
        lead = f"Removing the mode {best!r} would help most: that age would then be about {age}."
    caption = "Each mode's B10 life if it acted alone, and the unit's B10 life if that mode were removed."
    return ResultTable("Failure modes", frame.rename_axis("mode"), caption, lead=lead)
