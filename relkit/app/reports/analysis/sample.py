"""The standard analysis of one sample: select a distribution, estimate the usual quantities, and check the fit."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from relkit import checks
from relkit.app.options import Shape
from relkit.app.reader.words import mentions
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
from relkit.app.reports.analysis.result import AnalysisResult, Parameter, Parameters, ResultTable
from relkit.app.reports.analysis.selection import ModelSelection, account_of_named, ranking_table
from relkit.data.life_data import LifeData
from relkit.distributions import COMPARED, FAMILIES
from relkit.errors import DataError, NoEstimateError
from relkit.formatting import significant
from relkit.inference import goodness
from relkit.inference.compare import cautions_for
from relkit.inference.estimate import Estimate
from relkit.inference.fit import Fit, fit
from relkit.inference.selection import CANDIDATES
from relkit.messages import Advice, Option, Words, sentences
from relkit.methods.zero_failure import ZeroFailure, zero_failure

_FEW_FAILURES = 10  # fewer than this say little about a shape
_OTHER_SHAPES = (0.75, 1.25)  # the multiples of a known shape that are tried, to show how much it matters
# The Anderson-Darling test. With 499 samples a p-value is a multiple of 1/500, and larger data would take seconds.
_RESAMPLES, _MOST_UNITS_TESTED, _SIGNIFICANCE = 499, 5000, 0.05
_GIVE_SHAPE = Advice(
    "give_known_shape",
    "Give a shape known from similar products: {nu} for the DN distribution, or {shape} for the Weibull. "
    "The exponential distribution ({exponential}) needs none.",
    nu=Option("nu"),
    shape=Option("shape"),
    exponential=Option("law", "exponential"),
)


def analyse_sample(data: LifeData, options: AnalysisOptions) -> AnalysisResult:
    """Analyse one sample."""
    _require_enough_failures(data, options)
    ranked = COMPARED if data.n_failures > 1 else ()
    plan = options.plan if data.n_failures else None
    selection = ModelSelection(lambda law: fit(data, law, plan=plan), ranked, options.distribution)
    if options.known_shape is not None or not data.n_failures:
        result = _with_known_shape(data, str(options.distribution), options)
    else:
        result = _with_estimated_shape(selection, options)
    if ranked:
        result.tables = {"ranking": _ranking(selection, result), **result.tables}
    result.warnings += _lack_of_fit(result.model, options, holds_shape=options.known_shape is not None)
    result.warnings += _pooled_groups(data)
    return result


def _require_enough_failures(data: LifeData, options: AnalysisOptions) -> None:
    if not data.n_failures and options.known_shape is None and options.distribution != "exponential":
        raise NoEstimateError("With no failures only a lower bound exists, and it needs a known shape.", _GIVE_SHAPE)
    if not data.n_failures and options.side == "upper":
        raise NoEstimateError("With no failures there is no upper confidence bound. Ask for the lower one.")
    if data.n_failures == 1 and options.distribution == "auto":
        raise NoEstimateError("The shape of a distribution cannot be estimated from one failure.", _GIVE_SHAPE)


def _with_estimated_shape(selection: ModelSelection[Fit], options: AnalysisOptions) -> AnalysisResult:
    model, close, account = selection.select()
    result = lifetime_result("sample", model, list(close), fitted_parameters(model, options), account, options)
    add_alternatives(result, by_distribution(close), options, CLOSE_DISTRIBUTIONS)
    if few := _few_failures(model):
        result.warnings.insert(0, sentences(few, _GIVE_SHAPE))
    return result


def _few_failures(model: Fit) -> str:
    failures = model.data.n_failures
    shapes = list(model.params)[1:]
    if shapes and shapes[0] not in model.fixed and failures < _FEW_FAILURES:
        return f"So few failures ({failures}) say little about the shape of the distribution."
    return ""


def checks_of_fit(model: Fit, options: AnalysisOptions, *, shape_is_constrained: bool) -> Iterator[Words]:
    """Yield the warnings about a distribution that the user fitted, perhaps with a range or a prior for its shape."""
    if not shape_is_constrained:
        yield _few_failures(model)
    if model.method == "likelihood":
        yield from _lack_of_fit(model, options, holds_shape=shape_is_constrained)


def _with_known_shape(data: LifeData, law: str, options: AnalysisOptions) -> AnalysisResult:
    """Analyse with the shape that the user gave, or with the exponential distribution if nothing has failed."""
    shape, names = options.known_shape, FAMILIES[law].form.names
    model = _fit_with_shape(data, law, shape, options)
    if isinstance(model, ZeroFailure):
        kind = "zero_failure"
        parameters = zero_failure_parameters(model)
    else:
        kind = "sample"
        parameters = fitted_parameters(model, options)
    result = lifetime_result(kind, model, [law], parameters, account_of_named(law), options)

    if shape is None:
        caption = "Other distributions with the same coefficient of variation as the exponential."
    else:
        result.assumptions.insert(1, shape_assumption(names[1], shape))
        others = "at each end of its range" if isinstance(shape, tuple) else "a quarter lower and higher"
        caption = (
            f"The same data with the shape {others}, and under other distributions with the same coefficient of "
            "variation."
        )
    add_alternatives(result, _alternatives(model, law, options), options, caption)
    return result


def zero_failure_parameters(model: ZeroFailure) -> Parameters:
    """Return the lower bound on the scale, and the known shape. A range has no point value."""
    known = model._known
    scale, *shapes = known.family.form.names
    value = np.nan if known.is_range else known.low
    given = Estimate(value, known.low, known.high, model.confidence, "lower", "fixed", True)
    estimates = {scale: model.parameter(scale), **dict.fromkeys(shapes, given)}
    rows = {name: Parameter(name, each, np.nan) for name, each in estimates.items()}
    return Parameters(rows, note="With no failures there are no point estimates, and so no standard errors.")


def shape_assumption(name: str, shape: Shape) -> str:
    """Say what is assumed of a parameter that was held, or given a range."""
    if isinstance(shape, tuple):
        low, high = shape
        return (
            f"Its {name} is known to be from {low:g} to {high:g}. The intervals are valid for any value in that range."
        )
    return f"Its {name} is known to be {shape:g}. The intervals allow for no uncertainty in that value."


def _fit_with_shape(data: LifeData, law: str, shape: Shape | None, options: AnalysisOptions) -> Fit | ZeroFailure:
    """Fit a distribution whose shape is known, or which has none."""
    shape_names = FAMILIES[law].form.names[1:]
    if shape is not None and not shape_names:
        raise DataError(f"The {law} distribution has no shape. Leave the shape out, or choose another distribution.")
    fixed: dict[str, Any] = dict.fromkeys(shape_names, shape)
    if data.n_failures:
        return fit(data, law, plan=options.plan, **fixed)
    return zero_failure(data, law, confidence=options.confidence, **fixed)


def _with_shape_named(law: str, shape: Shape, model: Fit | ZeroFailure) -> Alternative:
    value = f"{FAMILIES[law].form.names[1]} = {' to '.join(map(significant, np.ravel(shape)))}"
    return Alternative(f"{law}, {value}", f"{distribution_name(law)}, {value}", model)


def _alternatives(model: Fit | ZeroFailure, law: str, options: AnalysisOptions) -> list[Alternative]:
    """Return the model, those with nearby shapes, and those of other distributions with the same CV."""

    def fitted(choices: list[tuple[str, Shape]]) -> list[Alternative]:
        found = []
        for name, value in choices:
            with suppress(NoEstimateError):
                found.append(_with_shape_named(name, value, _fit_with_shape(model.data, name, value, options)))
        return found

    shape = options.known_shape
    if shape is None:
        return [*by_distribution({law: model}), *fitted(_same_cv(law, [model.law.cv()]))]
    if isinstance(shape, tuple):
        nearby = fitted([(law, end) for end in shape])
        cvs = [each.model.law.cv() for each in nearby]
    else:
        nearby = fitted([(law, factor * shape) for factor in _OTHER_SHAPES])
        cvs = [model.law.cv()]
    return [_with_shape_named(law, shape, model), *nearby, *fitted(_same_cv(law, cvs))]


def _same_cv(law: str, cvs: list[float]) -> list[tuple[str, Shape]]:
    """Return each other candidate with the shape that gives it one CV, or the range of shapes that gives it two."""
    choices: list[tuple[str, Shape]] = []
    for family in CANDIDATES:
        if family.name != law and cvs and all(0 < cv < family.form.cv_limit for cv in cvs):
            shapes = sorted(family.from_moments(1, cv).params[family.form.names[1]] for cv in cvs)
            choices.append((family.name, (shapes[0], shapes[1]) if len(shapes) > 1 else shapes[0]))
    return choices


def _ranking(selection: ModelSelection[Fit], result: AnalysisResult) -> ResultTable:
    def further_columns(model: Fit) -> dict[str, object]:
        distances = goodness.observed(model, goodness.default_classes(model.data))
        return {**distances, "b10": model.law.ppf(0.1), "note": sentences(*cautions_for(model.data))}

    frame = selection.ranking(further_columns).reindex(columns=["loglik", "aicc", "ks", "ad", "b10", "note"])
    caption = (
        "The best fit comes first. Lower is better for the AICc, and for the Kolmogorov-Smirnov (KS) and "
        "Anderson-Darling (AD) distances. Every shape is estimated from the data here."
    )
    if result.spanned and frame.index[0] != result.law:
        caption += " The first distribution is not the one that was used: the assumptions give the rule."
    return ranking_table(frame, caption)


def _lack_of_fit(model: Fit | ZeroFailure, options: AnalysisOptions, *, holds_shape: bool) -> Iterator[str]:
    """Run an Anderson-Darling test by parametric bootstrap, where the data allows that to be done quickly."""
    data = model.data
    is_testable = data.is_right_censored and data.n_failures > 2 and data.n_units <= _MOST_UNITS_TESTED
    if not (isinstance(model, Fit) and is_testable):
        return
    if holds_shape:  # even if it has a range, which makes the test conservative
        model = replace(model, fixed=dict([*model.params.items()][1:]))
    classes = 2  # of the chi-square test, whose p-value is not used
    (_, p_value, _), used = goodness.p_values(model, model.plan, classes, _RESAMPLES, checks.generator(options.rng))
    if p_value <= _SIGNIFICANCE:
        yield f"The distribution fits badly (Anderson-Darling p = {p_value:.2g}, from {used} simulated samples)."


def _pooled_groups(data: LifeData) -> Iterator[Words]:
    """Warn of each unused column that seems to divide the failures into groups."""
    if data.columns is None:
        return
    for name, column in data.columns.items():
        for option in ("mode", "load", "group"):
            suits = mentions(str(name), f"for_{option}") or (option == "load" and "°" in str(name))
            if suits and column[data.upper < np.inf].nunique() > 1:
                yield sentences(
                    f"The column {name!r} was not used, so its groups are pooled into one sample.",
                    _how_to_use(str(name), option),
                )


def _how_to_use(column: str, option: str) -> Advice:
    named = Option(option, column)
    if option == "load":
        return Advice("use_as_load", "To use it, give {load} and {use_load}.", load=named, use_load=Option("use_load"))
    if option == "mode":
        return Advice("use_as_mode", "To use it, give {option}.", option=named)
    return Advice("use_as_group", "To use it, give {option}.", option=named)
