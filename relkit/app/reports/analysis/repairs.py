"""The standard analysis of repair histories: the mean cumulative function (MCF), the MTBF, and the trend."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from relkit.app.reports.analysis.decisions import duration, forecast_table, predicted_count
from relkit.app.reports.analysis.growth import power_law_parameters
from relkit.app.reports.analysis.options import AnalysisOptions
from relkit.app.reports.analysis.phrases import as_given, interval, with_confidence
from relkit.app.reports.analysis.result import AnalysisResult, Chart, Parameters, ResultTable
from relkit.errors import NoEstimateError
from relkit.formatting import significant
from relkit.inference.estimate import Estimate, as_record
from relkit.messages import Words, find, message_of, sentences, without
from relkit.methods.repairs.fit import Repairs, fit_repairs, unobserved_ages
from relkit.methods.repairs.mtbf import mtbf

_FEW_SYSTEMS = 10  # fewer than this say little about how systems differ
_CHART_POINTS = 21
_WINDOW_NOTES = ("counted_from", "ages_unobserved")  # the codes of the notes on ages at which no system was observed
_LISTED = "Every repair up to the end of each system's record is listed, and no record ended because of its repairs."
_LISTED_FROM_ENTRY = (
    "Every repair from each system's entry age to the end of its record is listed, and only those ages count as "
    "observed. No record began or ended because of its repairs."
)


def analyse_repairs(table: pd.DataFrame, options: AnalysisOptions) -> AnalysisResult:
    """Analyse a table of repairs."""
    return repairs_result(fit_repairs(table, confidence=options.confidence, side=options.side), table, options)


def repairs_result(repairs: Repairs, table: pd.DataFrame, options: AnalysisOptions) -> AnalysisResult:
    """Estimate the MCF at the ages asked for, or else at the age that half the systems reached."""
    level = {"confidence": options.confidence, "side": options.side}
    ages = options.at or [_median_end(repairs)]

    counts = {age: repairs.mean_cumulative(age, **level) for age in ages}
    estimates = {f"Repairs {_period(repairs, age)}": count for age, count in counts.items()}
    facts: dict[str, Any] = {"mean_cumulative": _records(counts)}
    if repairs.entries.any():
        facts |= {"counted_from": repairs.entries.min(), "unobserved": unobserved_ages(repairs).tolist()}
    warnings: list[Words] = [*filter(None, (find(message_of(counts[max(ages)]), code) for code in _WINDOW_NOTES))]
    if "cost" in table and repairs.n_repairs and (costs := _costs(repairs, ages, level, warnings)):
        estimates |= {f"Cost {_period(repairs, age)}": cost for age, cost in costs.items()}
        facts["mean_cost"] = _records(costs)
        found = (find(message_of(costs[age]), "dominant_costs") for age in sorted(costs, reverse=True))
        if dominant_costs := next(filter(None, found), None):
            warnings.append(dominant_costs)
    time_observed = (repairs.ends - repairs.entries).sum()
    facts["mtbf"] = estimates["MTBF, at a constant rate"] = mtbf(time_observed, repairs.n_repairs, **level)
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
        answer=_mcf_sentence(first, _period(repairs, ages[0]), options),
        title="Estimates for one system",
        estimates=estimates,
        facts=facts,
        headline=repairs._headline(),
        table_counts={"systems": repairs.n_systems, "repairs": repairs.n_repairs},
        parameters=parameters,
        tables=tables,
        assumptions=[
            _LISTED_FROM_ENTRY if repairs.entries.any() else _LISTED,
            sentences(
                "The mean cumulative function assumes no distribution.", without(message_of(first), *_WINDOW_NOTES)
            ),
            "The trend test, the MTBF, beta and any forecast assume that all systems have the same rate of repairs.",
        ],
        warnings=warnings,
    )


def _median_end(repairs: Repairs) -> float:
    """Return the age that half the systems reached, or the greatest if nothing was observed before that."""
    ends = np.sort(repairs.ends)
    median = ends[(len(ends) - 1) // 2]
    return float(median if median > repairs.entries.min() else ends[-1])


def _period(repairs: Repairs, age: float) -> str:
    """Name the ages over which the MCF counts."""
    end = duration(age, repairs.unit)
    first = repairs.entries.min()
    period = f"from age {as_given(first)} to {end}" if first else f"by {end}"
    return f"{period} (observed ages only)" if (unobserved_ages(repairs)[:, 0] < age).any() else period


def _costs(
    repairs: Repairs, ages: Iterable[float], level: dict[str, Any], warnings: list[Words]
) -> dict[float, Estimate]:
    """Estimate the mean cumulative cost at each age. If some costs are unknown, add a warning instead."""
    try:
        return {age: repairs.mean_cumulative(age, cost=True, **level) for age in ages}
    except NoEstimateError as error:
        warnings.append(message_of(error))
        return {}


def _records(by_age: dict[float, Estimate]) -> list[dict[str, object]]:
    return [{"time": age, **as_record(estimate)} for age, estimate in by_age.items()]


def _mcf_sentence(count: Estimate, period: str, options: AnalysisOptions) -> str:
    write = partial(significant, digits=3)
    needed = "one repair" if write(count.value) == "1" else f"{write(count.value)} repairs"
    confident = with_confidence(options.confidence)
    bounds = interval(count, write, options.side)
    return f"{period[0].upper()}{period[1:]} a system needs {needed} on average; {confident} that mean is {bounds}."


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
