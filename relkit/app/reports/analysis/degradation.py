"""The standard analysis of degradation readings: the distribution of the time at which a unit reaches the limit."""

import warnings

import pandas as pd

from relkit.app.reports.analysis.lifetimes import lifetime_result
from relkit.app.reports.analysis.options import AnalysisOptions
from relkit.app.reports.analysis.parameters import fitted_parameters
from relkit.app.reports.analysis.phrases import as_given, key_of
from relkit.app.reports.analysis.result import AnalysisResult, ResultTable
from relkit.app.reports.calls import call_of
from relkit.errors import DataError
from relkit.formatting import significant
from relkit.messages import Advice, Message, Option, message_of, parts_of, sentences
from relkit.methods.degradation.fit import fit_degradation
from relkit.methods.degradation.result import DegradationFit

_TESTS = {"same_rate_p": "One rate for all units", "steady_rate_p": "A steady rate in each unit"}


def analyse_degradation(readings: pd.DataFrame, options: AnalysisOptions) -> AnalysisResult:
    """Fit the Wiener process of `rk.fit_degradation` to a table of readings."""
    if options.limit is None:
        raise DataError(
            "Degradation readings need a failure limit: the value at which a unit counts as failed.",
            Advice("give_limit", "Give it with {limit}.", limit=Option("limit")),
        )
    law = options.law or "dn"
    if law not in ("dn", "dm"):
        raise DataError(Message("dn_or_dm", "For degradation readings, {law} must be dn or dm.", law=Option("law")))
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # the report shows them
        model = fit_degradation(
            readings, limit=options.limit, law=law, rates=options.rates, measurement_error=options.measurement_error
        )
    return degradation_result(model, readings, options)


def degradation_result(model: DegradationFit, readings: pd.DataFrame, options: AnalysisOptions) -> AnalysisResult:
    """Give the usual estimates, with the tests of the model. What the readings contradict is a warning."""
    account = (
        f"A unit fails when its degradation first reaches {as_given(model.limit)}. The degradation is a Wiener "
        f"process, with an estimated mean rate of {significant(model.rate)} and a diffusion of "
        f"{significant(model.diffusion)}. The units are independent."
    )
    call = call_of(model)
    where = "" if call.on is None else f", counted from the last reading of unit {call.arguments[0]!r}"
    parameters = fitted_parameters(model, options)
    result = lifetime_result(
        "degradation", model, [key_of(model.law)], parameters, account, options, where=where, data=readings
    )
    cautions = model._cautions()
    note = parts_of(message_of(result.facts["b10"]))
    result.assumptions = [account, sentences(*(part for part in note if part not in parts_of(cautions)))]
    result.warnings.insert(0, cautions)
    result.table_counts = {"units": model.readings.unit.nunique(), "readings": len(model.readings)}
    result.facts |= {"limit": model.limit, "rate": model.rate, "diffusion": model.diffusion}
    tests = pd.DataFrame({"p_value": [getattr(model, name) for name in _TESTS]}, ["same_rate", "steady_rate"])
    caption = "A small p-value is evidence against the hypothesis. A dash marks a test that needs more readings."
    result.tables["tests"] = ResultTable("Tests", tests.rename_axis("test"), caption, tuple(_TESTS.values()))
    return result
