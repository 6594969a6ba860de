"""The standard analysis of a reliability growth test: the Crow-AMSAA model, or a campaign of staged trials."""

from functools import partial

import pandas as pd

from relkit.app.reports.analysis.options import AnalysisOptions
from relkit.app.reports.analysis.parameters import with_standard_errors
from relkit.app.reports.analysis.phrases import (
    as_given,
    bounded_side,
    digits_for,
    interval,
    time_with_unit,
    with_level,
)
from relkit.app.reports.analysis.result import AnalysisResult, Parameters, ResultTable, unit_of
from relkit.app.reports.calls import call_of
from relkit.errors import DataError
from relkit.formatting import significant
from relkit.inference.estimate import Estimate
from relkit.messages import Advice, Message, Option, Words, message_of, sentences
from relkit.methods.crow_amsaa.fit import CrowAmsaa, crow_amsaa
from relkit.methods.growth.campaign import Campaign
from relkit.methods.growth.estimates import Growth, fit_growth

_LAYOUT = ("trials", "subsystems", "always_on")  # the options that describe a campaign
_RECORDS = {  # what is assumed of each kind of record
    "time-stopped": "The times are cumulative test times, and the test stopped at {end}, a time chosen beforehand.",
    "failure-stopped": "The times are cumulative test times, and the test stopped at its last failure, at {end}.",
    "grouped": "The failures were counted in consecutive intervals of cumulative test time, up to {end}.",
    "discrete": "Each trial succeeds or fails, and the design changes only between configurations.",
    "several systems": "All the systems follow the same power law, and the oldest has reached {end}.",
    "late entry": "One power law holds for each system, from its entry age on. The oldest has reached {end}.",
}
_ADD_AN_END = Advice("add_end_row", "If the test ran on, add a row with its final time and the event 'end'.")


def analyse_growth(table: pd.DataFrame, options: AnalysisOptions) -> AnalysisResult:
    """Fit the staged model to a table of failures by trial and subsystem, and the Crow-AMSAA model to any other."""
    if not {"trial", "subsystem"} <= set(table):
        if unused := [name for name in _LAYOUT if name in options.stated()]:
            template = "Only a table of failures by trial and subsystem can use {option}."
            raise DataError(Message("option_needs_campaign", template, option=Option(unused[0])))
        result = crow_amsaa_result(crow_amsaa(table, confidence=options.confidence, side=options.side), table)
        if result.model.kind == "failure-stopped":
            result.assumptions[1] = sentences(result.assumptions[1], _ADD_AN_END)
        return result
    if options.trials is None or options.subsystems is None:
        named = {name: Option(name) for name in _LAYOUT}
        raise DataError(
            "A table of failures by trial and subsystem does not show how many trials and subsystems there were.",
            Advice("give_layout", "Give {trials} and {subsystems}, and perhaps {always_on}.", **named),
        )
    layout = {name: getattr(options, name) for name in _LAYOUT}
    return campaign_result(fit_growth(Campaign.from_frame(table, **layout)), table, options)


def _bounds(estimate: Estimate, unit: str = "") -> str:
    """Give an estimate and its interval, as the end of a sentence."""
    write = partial(time_with_unit, unit=unit, digits=digits_for(estimate) - 1)
    side = bounded_side(estimate) if estimate.side == "both" else estimate.side
    if side is None:
        return f"{write(estimate.value)}; the data gives no confidence bound on it."
    return f"{write(estimate.value)}; {with_level(estimate)} it is {interval(estimate, write, side)}."


def power_law_parameters(model: CrowAmsaa) -> Parameters:
    """Return the table of a power law's parameters."""
    found = with_standard_errors(model, {"beta": model.beta, "lambda_": model.lambda_})
    return found._replace(rows=found.rows | {"lambda_": found.rows["lambda_"]._replace(label="lambda")})


def crow_amsaa_result(model: CrowAmsaa, table: pd.DataFrame) -> AnalysisResult:
    """Give the reliability that the test has reached, and say whether it grew."""
    unit = unit_of(table)
    if model.mtbf is not None:
        key, current = "mtbf", model.mtbf
        label = f"Instantaneous MTBF ({unit})" if unit else "Instantaneous MTBF"
        answer = f"At the end of the test the instantaneous MTBF is {_bounds(current, unit)}"
    else:
        assert model.reliability is not None
        key, current, label = "final_reliability", model.reliability, "Reliability of the last configuration"
        answer = f"The reliability of the last configuration is {_bounds(current)}"
    assumptions: list[Words] = [
        "Failures follow a nonhomogeneous Poisson process whose expected count by time t is lambda t^beta.",
        _RECORDS[model.kind].format(end=f"{as_given(model.end)} {unit}".strip()),
    ]
    if call_of(model).keywords.get("unbiased"):
        assumptions.append("The estimate of beta is corrected for bias, which does not change the intervals.")
    size = "trials" if model.kind == "discrete" else "test_time"
    return AnalysisResult(
        kind="growth",
        data=table,
        model=model,
        answer=f"{answer} {_trend(model.beta)}",
        title="Estimates under the Crow-AMSAA model",
        estimates={label: current},
        facts={key: current},
        headline=model._headline(),
        table_counts={"failures": int(model.failures[-1]), size: model.end},
        parameters=power_law_parameters(model),
        assumptions=assumptions,
    )


def _trend(beta: Estimate) -> str:
    value = f"beta is {significant(beta.value, 3)}"
    if beta.upper < 1:
        return f"Reliability is growing: {value}, and its upper confidence bound is below 1."
    if beta.lower > 1:
        return f"Reliability is deteriorating: {value}, and its lower confidence bound is above 1."
    if beta.side != "both":
        return f"The estimate of {value}, and a value below 1 means growth."
    return f"Growth is not shown: {value}, and its confidence interval includes 1."


def campaign_result(model: Growth, table: pd.DataFrame, options: AnalysisOptions) -> AnalysisResult:
    """Give the reliability after the last fixes, without hidden defects and with an uncertain number of them."""
    reliability = partial(model.reliability, confidence=options.confidence, side=options.side)
    final, with_hidden = reliability(), reliability(hidden="average")
    posteriors = model.to_frame()[["mean", "std", "a", "b"]]
    caption = "Each is a probability of not failing, whose posterior is Beta(a, b) with that mean and deviation."
    campaign = model.campaign
    always_on = ", ".join(map(str, campaign.always_on)) or "none"
    return AnalysisResult(
        kind="campaign",
        data=table,
        model=model,
        answer=f"After the last fixes, and with no hidden defects, the reliability is {_bounds(final)}",
        title="Estimates under the staged growth model",
        estimates={"Reliability": final, "Reliability, allowing for hidden defects": with_hidden},
        facts={"final_reliability": final, "with_hidden_defects": with_hidden},
        headline=model._headline(),
        table_counts={"trials": campaign.trials, "subsystems": campaign.subsystems, "failures": len(campaign.failures)},
        caption="A hidden defect has never caused a failure. The second row averages over 0 to 4 of them.",
        tables={"posteriors": ResultTable("Parameters", posteriors, caption)},
        assumptions=[
            "The subsystems work in the order of their numbers, so those after a failure do not run.",
            f"Subsystems that run in every trial: {always_on}.",
            message_of(final),
        ],
    )
