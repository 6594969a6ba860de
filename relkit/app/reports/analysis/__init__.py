"""The standard analyses. Each takes the data or a model, and the checked options, and gives an `AnalysisResult`."""

from typing import Any

import pandas as pd

from relkit.app.reports.analysis.decisions import add_decisions
from relkit.app.reports.analysis.degradation import analyse_degradation
from relkit.app.reports.analysis.given import analyse_model, analysis_of
from relkit.app.reports.analysis.groups import compare_groups
from relkit.app.reports.analysis.growth import analyse_growth
from relkit.app.reports.analysis.modes import analyse_modes
from relkit.app.reports.analysis.options import AnalysisOptions
from relkit.app.reports.analysis.repairs import analyse_repairs
from relkit.app.reports.analysis.result import AnalysisResult
from relkit.app.reports.analysis.sample import analyse_sample
from relkit.app.reports.analysis.stresses import analyse_stresses

_OF_TABLES = {"repairs": analyse_repairs, "degradation": analyse_degradation, "growth": analyse_growth}


def analyse(data: Any, options: AnalysisOptions) -> AnalysisResult:
    """Run the analysis that a fitted model calls for, or that the data and the options do."""
    if analysis := analysis_of(data):
        options.require_suited_to(analysis)
        result = analyse_model(data, options)
        if analysis != "repairs":  # which has a forecast of its own
            add_decisions(result, options)
        return result
    if isinstance(data, pd.DataFrame):
        kind = data.attrs.get("kind", "repairs")  # the table in a report of an earlier release does not say
        options.require_suited_to(kind)
        return _OF_TABLES[kind](data, options)
    if options.group is not None:
        options.require_suited_to("groups")
        return compare_groups(data, options)
    if options.load:
        options.require_suited_to("stresses")
        result = analyse_stresses(data, options)
    elif options.mode is not None:
        options.require_suited_to("modes")
        result = analyse_modes(data, options)
    else:
        options.require_suited_to("sample")
        result = analyse_sample(data, options)
    add_decisions(result, options)
    return result
