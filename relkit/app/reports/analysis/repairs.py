"""The standard analysis of repair histories: the mean cumulative function (MCF), the MTBF, and the trend."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from relkit.app.reports.analysis.decisions import duration, forecast_table, predicted_count
from relkit.app.reports.analysis.growth import power_law_parameters
from relkit.app.reports.analysis.options import AnalysisOptions
from relkit.app.reports.analysis.phrases import interval, with_confidence
from relkit.app.reports.analysis.result import AnalysisResult, Chart, Parameters, ResultTable
from relkit.errors import NoEstimateError
from relkit.formatting import significant
from relkit.inference.estimate import Estimate, as_record
from relkit.messages import Words, find, message_of, sentences
from relkit.methods.repairs.fit import Repairs, fit_repairs
from relkit.methods.repairs.mtbf import mtbf

_FEW_SYSTEMS = 10  # fewer than this say little about how systems differ
_CHART_POINTS = 21


def analyse_repairs(table: pd.DataFrame, options: AnalysisOptions) -> AnalysisResult:
    """Analyse a table of repairs."""
    return repairs_result(fit_repairs(table, confidence=options.confidence, side=options.side), table, options)


def repairs_result(repairs: Repairs, table: pd.DataFrame, options: AnalysisOptions) -> AnalysisResult:
    """Estimate the MCF at the ages asked for, or else at the age that half the systems reached."""
    level = {"confidence": options.confidence, "side": options.side}
    ends = np.sort(repairs.ends)
    median_end = ends[(len(ends) - 1) // 2]
    ages = options.at or [float(median_end or ends[-1])]

    counts = {age: repairs.mean_cumulative(age, **level) for age in ages}
    estimates = {f"Repairs by {duration(age, repairs.unit)}": count for age, count in counts.items()}
    facts: dict[str, Any] = {"mean_cumulative": _records(counts)}
    warnings: list[Words] = []
    if "cost" in table and repairs.n_repairs:
        costs = {age: repairs.mean_cumulative(age, cost=True, **level) for age in ages}
        estimates |= {f"Cost by {duration(age, repairs.unit)}": cost for age, cost in costs.items()}
        facts["mean_cost"] = _records(costs)
        found = (find(message_of(costs[age]), "dominant_costs") for age in sorted(costs, reverse=True))
        if dominant_costs := next(filter(None, found), None):
            warnings.append(dominant_costs)
    facts["mtbf"] = estimates["MTBF, at a constant rate"] = mtbf(ends.sum(), repairs.n_repairs, **level)
    parameters = Parameters({})
    with suppress(NoEstimateError):
        facts["beta"] = estimates["Power law's beta"] = repairs.power_law.beta
        parameters = power_law_parameters(repairs.power_law)

    tables = {}
    if options.forecast is not None:
        tables["forecast"] = _forecast(repairs, options)
    with suppress(NoEstimateError):
        tables["trend"] = _trend(repairs, options.confidence)
    if 1 < repairs.n_systems < _FEW_SYSTEMS:
        warnings.append(f"So few systems ({repairs.n_systems}) say little about how systems differ.")
    first = counts[ages[0]]
    return AnalysisResult(
        kind="repairs",
        data=table,
        model=repairs,
        answer=_mcf_sentence(first, duration(ages[0], repairs.unit), options),
        title="Estimates for one system",
        estimates=estimates,
        facts=facts,
        headline=repairs._headline(),
        table_counts={"systems": repairs.n_systems, "repairs": repairs.n_repairs},
        parameters=parameters,
        tables=tables,
        assumptions=[
            "Every repair up to the end of each system's record is listed, and no record ended because of its repairs.",
            sentences("The mean cumulative function assumes no distribution.", message_of(first)),
            "The trend test, the MTBF, beta and any forecast assume that all systems have the same rate of repairs.",
        ],
        warnings=warnings,
    )


def _records(by_age: dict[float, Estimate]) -> list[dict[str, object]]:
    return [{"time": age, **as_record(estimate)} for age, estimate in by_age.items()]


def _mcf_sentence(count: Estimate, age: str, options: AnalysisOptions) -> str:
    write = partial(significant, digits=3)
    needed = "one repair" if write(count.value) == "1" else f"{write(count.value)} repairs"
    confident = with_confidence(options.confidence)
    return (
        f"By {age} a system needs {needed} on average; {confident} that mean is {interval(count, write, options.side)}."
    )


def _trend(repairs: Repairs, confidence: float) -> ResultTable:
    trend = repairs.trend
    frame = pd.DataFrame({"statistic": trend.statistic, "p_value": trend.p_value}, pd.Index(["laplace"], name="test"))
    lead = f"No trend is shown in the rate of repairs (p = {trend.p_value:.2g})."
    if trend.p_value <= 1 - confidence:
        lead = f"Repairs come {'more' if trend.statistic > 0 else 'less'} often with age (p = {trend.p_value:.2g})."
    caption = sentences(message_of(trend), "A statistic above 0 means that the rate of repairs rises with age.")
    return ResultTable("Trend", frame, caption, ("Laplace",), lead)


def _forecast(repairs: Repairs, options: AnalysisOptions) -> ResultTable:
    horizon = options.forecast
    forecast = partial(repairs.forecast, confidence=options.confidence)
    count = forecast(horizon, side=options.side)
    lead = (
        f"In the next {duration(horizon, repairs.unit)}, {significant(count.value, 3)} repairs are expected in all; "
        f"{predicted_count(count)}."
    )
    chart = Chart("Forecast of repairs", "Repairs", np.linspace(0, horizon, _CHART_POINTS), forecast, "Time from now")
    return forecast_table(count, horizon, lead, chart)
