"""Decisions about the units in service: how many will fail, and at what age to replace them."""

from functools import partial

import numpy as np
import pandas as pd

from relkit.app.reports.analysis.lifetimes import EXTRAPOLATION, oldest
from relkit.app.reports.analysis.options import AnalysisOptions
from relkit.app.reports.analysis.phrases import as_given, interval, time_with_unit, with_confidence
from relkit.app.reports.analysis.result import AnalysisResult, Chart, ResultTable
from relkit.data.life_data import LifeData, rows_in_service
from relkit.errors import NoEstimateError
from relkit.formatting import significant
from relkit.inference.estimate import Estimate
from relkit.inference.fitted_model import FittedModel
from relkit.messages import Advice, Option, Words, message_of, sentences
from relkit.methods.replacement import Replacement, replacement

_CHART_POINTS = 9  # each is a forecast of its own
_MANY_FAIL = 0.25  # if a larger fraction of the survivors fails, so will a noticeable number of their replacements


def add_decisions(result: AnalysisResult, options: AnalysisOptions) -> None:
    """Put the forecast and the replacement policy, if the user asked for them, before the other tables."""
    policy = None if options.costs is None else _policy(result, options)
    asked = {}
    if options.forecast is not None:
        asked["forecast"] = _forecast(result, options, policy)
    if policy is not None:
        asked["replacement"] = _replacement(result, policy)
    result.tables = asked | result.tables


def duration(time: float, unit: str) -> str:
    """Write a time that the user gave, so that it reads as a time even if the data has no unit."""
    return f"{as_given(time)} {unit or 'units of time'}"


def predicted_count(count: Estimate) -> str:
    """Give a forecast's prediction interval as a clause."""
    return f"{with_confidence(count.confidence)} there will be {interval(count, '{:,.0f}'.format)}"


def forecast_table(count: Estimate, horizon: float, lead: str, chart: Chart) -> ResultTable:
    """Lay out a forecast of failures or of repairs."""
    row = {"expected": count.value, "lower": count.lower, "upper": count.upper}
    frame = pd.DataFrame([row], pd.Index([horizon], name="horizon"))
    return ResultTable("Forecast", frame, message_of(count), (as_given(horizon),), lead, chart, asked=True)


def _fitted_model(result: AnalysisResult, wanted: str) -> FittedModel:
    if result.kind == "zero_failure":
        raise NoEstimateError(f"With no failures there is only a lower bound on life, which gives no {wanted}.")
    model: FittedModel = result.model
    return model


def _forecast(result: AnalysisResult, options: AnalysisOptions, policy: Replacement | None) -> ResultTable:
    """Forecast the survivors' failures or, with renewal, the spares that they use under the policy that is advised."""
    model, horizon = _fitted_model(result, "forecast"), options.forecast
    data: LifeData = result.model.data
    n_in_service = _units_in_service(data)
    advised_age = policy.age if policy is not None and policy.saving_shown else None
    replace_at = advised_age if options.renew else None
    forecast = partial(model.forecast, renew=bool(options.renew), replace_at=replace_at, confidence=options.confidence)
    count = forecast(horizon, side=options.side)
    units = f"the {n_in_service:,} {_survivors(data)}{' and their replacements' if options.renew else ''}"
    expected, period = significant(count.value, 3), f"in the next {duration(horizon, data.unit)}"
    if data.warranty is not None:
        period += f" and within the warranty of {duration(data.warranty, data.unit)}"
    if replace_at is not None:
        lead = (
            f"With replacement at {time_with_unit(replace_at, data.unit)} or at failure, "
            f"{units} are expected to use {expected} parts {period}; {predicted_count(count)}."
        )
        ending = "it is replaced. Planned replacements are counted, and one that is overdue is made at once."
    else:
        among = "Among" if policy is None else "With no planned replacement, among"
        lead = f"{among} {units}, {expected} failures are expected {period}; {predicted_count(count)}."
        ending = "it fails."
    survivor = "is in service now, and runs" if data.removed is None else "in service runs"
    result.assumptions.append(
        f"The forecast assumes that each survivor {survivor} for the whole horizon or until {ending}"
    )
    if min(oldest(data) + horizon, replace_at or np.inf, data.warranty or np.inf) > EXTRAPOLATION * oldest(data):
        result.warnings.append(
            "The forecast extrapolates well past the age of the oldest unit, and depends strongly on the assumed "
            "distribution."
        )
    if not options.renew:
        result.warnings += _uncounted(count.value / n_in_service, advised_age)
    counted = "Failures" if replace_at is None else "Parts used"
    horizons = np.linspace(0, horizon, _CHART_POINTS)
    chart = Chart(f"Forecast of {counted.lower()}", counted, horizons, forecast, "Time from now")
    facts = {} if policy is None else {"replace_at": replace_at}
    return forecast_table(count, horizon, lead, chart)._replace(facts=facts)


def _units_in_service(data: LifeData) -> int:
    """Return the number of units that a forecast concerns, and refuse if there are none."""
    if not data.n_survivors:
        raise NoEstimateError("Every unit has failed, so there are no survivors to forecast. Were they left out?")
    if not (units := int(data.count @ rows_in_service(data))):
        raise NoEstimateError("Every suspension was removed from service, so there are no units to forecast.")
    return units


def _survivors(data: LifeData) -> str:
    return "survivors" if data.removed is None else "survivors still in service"


def _uncounted(fraction_failing: float, advised_age: float | None) -> list[Words]:
    """Warn if a forecast without renewal is well short of the spares that will be used."""
    if advised_age is None and fraction_failing <= _MANY_FAIL:
        return []
    uncounted = "the failures of replacements" if advised_age is None else "the planned replacements that are advised"
    advice = Advice("count_renewals", "For spares, give {renew}.", renew=Option("renew", True))
    return [sentences(f"The forecast does not count {uncounted}.", advice)]


def _policy(result: AnalysisResult, options: AnalysisOptions) -> Replacement:
    """Find the replacement age with the least long-run cost per unit of time."""
    model = _fitted_model(result, "replacement age")
    planned, unplanned = options.costs
    return replacement(model, planned=planned, unplanned=unplanned, confidence=options.confidence, side=options.side)


def _replacement(result: AnalysisResult, policy: Replacement) -> ResultTable:
    """Lay out the policy, with its assumptions and warnings."""
    planned, unplanned = policy.planned, policy.unplanned
    lead = _policy_sentences(policy, result)
    if result.kind != "stresses":  # the ages in an accelerated test are not ages in use
        data: LifeData = result.model.data
        in_service = rows_in_service(data)
        overdue = data.count @ (in_service & (data.lower > policy.age))
        if policy.saving_shown and overdue:
            survivors = f"{data.count @ in_service:,} {_survivors(data)}"
            lead += f" Of the {survivors}, {overdue:,} {'is' if overdue == 1 else 'are'} older."
        if EXTRAPOLATION * oldest(data) < policy.age < np.inf:
            result.warnings.append(
                "The replacement age is an extrapolation well past the age of the oldest unit, and depends strongly on "
                "the assumed distribution."
            )
    result.assumptions.append("A replaced unit is as good as new, and the costs are averaged over many replacements.")
    rows = {"best age": [policy.age, policy.cost_rate], "run to failure": [np.inf, policy.run_to_failure]}
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=["age", "cost_rate"]).rename_axis("policy")
    caption = f"The cost per unit of time, if a planned replacement costs {planned:g} and a failure {unplanned:g}."
    facts = {"saving": policy.saving, "saving_shown": policy.saving_shown}
    return ResultTable("Replacement", frame, caption, lead=lead, chart=policy, facts=facts, asked=True)


def _policy_sentences(policy: Replacement, result: AnalysisResult) -> str:
    if policy.age == np.inf:
        return f"Run the units to failure{result.where}. {policy.note}"
    saving, age = policy.saving, time_with_unit(policy.age, result.unit)
    if -np.inf < saving.lower < -1:  # a saving below -100% would be hard to read
        uncertainty = "it might instead more than double that cost"
    else:
        uncertainty = f"{with_confidence(saving.confidence)} the saving is {interval(saving, '{:.0%}'.format)}"
    if policy.saving_shown:
        return (
            f"Replace each unit at {age}{result.where}. "
            f"That saves {saving.value:.0%} of the cost of running to failure; {uncertainty}."
        )
    return (
        f"The data cannot show wear-out that would pay for replacement{result.where}. The best age under the fitted "
        f"distribution, {age}, would save {saving.value:.1%} of the cost of running to failure; {uncertainty}."
    )
