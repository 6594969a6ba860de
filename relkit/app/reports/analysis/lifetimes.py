"""What is estimated from any model of a unit's lifetime, and the warnings that those estimates may need.

It asks only the questions that every such model answers. The thresholds of the warnings are relkit's own rules of
thumb, and change no estimate.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from relkit.app.reports.analysis.options import AnalysisOptions
from relkit.app.reports.analysis.phrases import (
    as_given,
    bounded_side,
    digits_for,
    distribution_name,
    distribution_names,
    interval,
    time_with_unit,
    with_level,
)
from relkit.app.reports.analysis.result import AnalysisResult, Data, Parameters, ResultTable, unit_of
from relkit.data.life_data import LifeData
from relkit.errors import NoEstimateError
from relkit.formatting import listing, significant
from relkit.inference.estimate import Estimate, as_record
from relkit.inference.fitted_model import FittedModel
from relkit.inference.selection import CLOSE
from relkit.messages import Advice, Option, Words, find, message_of, sentences, without
from relkit.methods.zero_failure import ZeroFailure

LifetimeModel: TypeAlias = FittedModel | ZeroFailure

EXTRAPOLATION = 1.5  # an age more than so many times the oldest unit's is called an extrapolation
CLOSE_DISTRIBUTIONS = (
    f"Each distribution is fitted by itself: the one that was used, and the candidates within {CLOSE} of the best AICc."
)
_DISAGREEMENT = 1.5  # the ratio between two distributions' estimates above which the choice matters
_NEGLIGIBLE = 1e-3  # a probability of a negative lifetime that is not worth a warning
_TIED = ("tied_times", "give_intervals")
_SAID_ELSEWHERE = ("selected", "unconverged", "extrapolated_stress", *_TIED)  # in a warning, or in the account
_B10 = "The B10 life is the age by which 10% of the units fail."
_INDEPENDENT = (
    "The lifetimes are independent and identically distributed, and no unit was withdrawn because it was about to fail."
)


class Alternative(NamedTuple):
    """A model that could reasonably have been used, with its name in the JSON and its name for a reader."""

    key: str
    label: str
    model: LifetimeModel


def by_distribution(models: Mapping[str, LifetimeModel]) -> list[Alternative]:
    """Return models, given by the names of their distributions, as alternatives."""
    return [Alternative(law, distribution_name(law), model) for law, model in models.items()]


def oldest(data: Data) -> float:
    """Return the greatest age in the data. A table of a system's parts has no ages, so none lies beyond it."""
    if isinstance(data, pd.DataFrame):
        return float(data["time"].max()) if "time" in data else np.inf
    return float(np.where(data.upper < np.inf, data.upper, data.lower)[data.count > 0].max())


def _level(model: LifetimeModel, options: AnalysisOptions) -> dict[str, Any]:
    """Return the keywords that ask a model for an interval. A zero-failure bound has its level built in."""
    return {} if isinstance(model, ZeroFailure) else {"confidence": options.confidence, "side": options.side}


def _b10_and_mean(model: LifetimeModel, options: AnalysisOptions) -> tuple[Estimate | None, Estimate | None]:
    """Return the B10 life and the mean life, or None for one that is infinite."""
    if isinstance(model, FittedModel) and model.law.cdf(np.inf) <= 0.1:
        return None, None
    b10 = model.quantile(0.1, **_level(model, options))
    with suppress(NoEstimateError):
        return b10, model.mean_life(**_level(model, options))
    return b10, None


def _round_age_near(b10: Estimate | None, data: Data) -> float:
    """Return the age, to one significant digit, at which to give the reliability if the user named none."""
    age = 0 if b10 is None else b10.lower if np.isnan(b10.value) else b10.value
    if age <= 0 and oldest(data) == np.inf:
        advice = Advice("give_age", "Give an age of interest with {at}.", at=Option("at"))
        raise NoEstimateError("The system has no B10 life above 0.", advice)
    return float(f"{age if age > 0 else oldest(data):.1g}")


def _reliability_sentence(age: str, reliability: Estimate) -> str:
    write = partial(significant, digits=digits_for(reliability))
    return (
        f"Fewer than one unit in ten ever fails, so there is no B10 life. The reliability at {age} is "
        f"{write(reliability.value)}; {with_level(reliability)} it is {interval(reliability, write)}."
    )


def _b10_sentence(b10: Estimate, unit: str, where: str) -> str:
    def write(age: float) -> str:
        return time_with_unit(age, unit, digits_for(b10) - 1)

    confident = with_level(b10)
    if np.isnan(b10.value):
        return f"Nothing has failed: {confident}, nine units in ten will last {interval(b10, write, 'lower')}."
    expected = f"One unit in ten is expected to fail by {write(b10.value)}{where}"
    if side := bounded_side(b10):
        return f"{expected}; {confident} that age is {interval(b10, write, side)}."
    return f"{expected}; the data gives no confidence bound on that age."


def spanning(spanned: tuple[str, ...]) -> str:
    """Say which distributions the intervals span, if there is more than one."""
    if len(spanned) < 2:
        return ""
    return f"The intervals on life and reliability span the {distribution_names(spanned)} distributions."


class _UsualEstimates(NamedTuple):
    """What is estimated from every model. A life is None if it is infinite."""

    b10: Estimate | None
    mean_life: Estimate | None
    reliability: dict[float, Estimate]  # by age

    @property
    def lives(self) -> dict[str, Estimate]:
        """The lives that are finite, by name."""
        lives = {"B10 life": self.b10, "mean life": self.mean_life}
        return {name: each for name, each in lives.items() if each is not None}

    def by_label(self, unit: str) -> dict[str, Estimate]:
        """Return the rows of the table of estimates."""
        in_unit = f" ({unit})" if unit else ""
        rows = {f"{name.capitalize()}{in_unit}": each for name, each in self.lives.items()}
        return rows | {f"Reliability at {_age(age, unit)}": each for age, each in self.reliability.items()}

    def facts(self) -> dict[str, Any]:
        """Return the estimates by their keys in the JSON."""
        return {
            "b10": self.b10,
            "mean_life": self.mean_life,
            "reliability": [{"time": age, **as_record(each)} for age, each in self.reliability.items()],
        }

    def answer(self, unit: str, where: str) -> str:
        """Give the B10 life in a sentence, or the first reliability if there is no such life."""
        if self.b10 is not None:
            return _b10_sentence(self.b10, unit, where)
        age, reliability = next(iter(self.reliability.items()))
        return _reliability_sentence(_age(age, unit), reliability)


def lifetime_result(
    kind: str,
    model: LifetimeModel,
    laws: list[str],
    parameters: Parameters,
    account: str,
    options: AnalysisOptions,
    *,
    where: str = "",
    data: Data | None = None,
) -> AnalysisResult:
    """Estimate the B10 life, the mean life and the reliabilities. The first of the close `laws` is the model's own.

    `data` is for a model that has no LifeData.
    """
    data = vars(model)["data"] if data is None else data
    unit = unit_of(data)
    b10, mean_life = _b10_and_mean(model, options)
    ages = options.at or [_round_age_near(b10, data)]
    estimates = _UsualEstimates(b10, mean_life, {age: model.reliability(age, **_level(model, options)) for age in ages})
    rows = estimates.by_label(unit)
    first = next(iter(rows.values()))
    law = laws[0]
    spanned = tuple(laws) if getattr(model, "alternatives", ()) else ()
    sizes = {"units": data.n_units, "failures": data.n_failures} if isinstance(data, LifeData) else {}
    always_present: dict[str, Any] = {"ranking": [], "alternatives": []}  # in the JSON, even if there is no such table
    return AnalysisResult(
        kind=kind,
        data=data,
        model=model,
        answer=estimates.answer(unit, where),
        title=f"Estimates under the {distribution_name(law)} distribution{where}",
        estimates=rows,
        facts={"law": law, "laws_spanned": spanned or [law], **estimates.facts(), **always_present},
        headline={"law": law, **sizes, "b10": np.inf if b10 is None else b10.value},
        parameters=parameters,
        caption=f"{'' if b10 is None else _B10} {spanning(spanned)}".strip(),
        life_digits=digits_for(first),
        assumptions=[account, _INDEPENDENT, without(message_of(first), *_SAID_ELSEWHERE)],
        warnings=list(_warnings(model, data, estimates, parameters)),
        law=law,
        spanned=spanned,
        where=where,
    )


def _warnings(model: LifetimeModel, data: Data, estimates: _UsualEstimates, parameters: Parameters) -> Iterator[Words]:
    lives = {f"the {name}": each for name, each in estimates.lives.items()}
    ages = {f"the reliability at {_age(age, unit_of(data))}": age for age in estimates.reliability}
    reliabilities = {name: estimates.reliability[age] for name, age in ages.items()}
    yield from collect_warnings(
        lives | reliabilities | {each.label: each.estimate for each in parameters.rows.values()}
    )
    yield from _distribution_warnings(model, estimates.mean_life)
    ages_of_lives = {name: np.fmax(each.value, each.lower) for name, each in lives.items()}  # the value may be NaN
    yield from _extrapolation_warning(ages_of_lives | ages, data)


def _age(age: float, unit: str) -> str:
    return f"{as_given(age)} {unit}".strip()


def collect_warnings(estimates: Mapping[str, Estimate]) -> Iterator[Words]:
    """Yield a warning if the notes of some named estimates tell of tied times, and one for unconverged searches."""
    notes = {name: message_of(each) for name, each in estimates.items()}
    if tied := [note for note in notes.values() if find(note, "tied_times")]:
        yield sentences(*(find(tied[0], code) or "" for code in _TIED))
    if unconverged := {name: found for name, note in notes.items() if (found := find(note, "unconverged"))}:
        yield sentences(next(iter(unconverged.values())), f"This concerns {listing(unconverged)}.")


def _distribution_warnings(model: LifetimeModel, mean_life: Estimate | None) -> Iterator[str]:
    """Warn of a distribution under which some lifetimes are infinite, or negative."""
    if mean_life is None:
        yield "Under this distribution some units never fail, so there is no mean life."
    negative = 1 - model.reliability(0).lower if isinstance(model, ZeroFailure) else model.law.cdf(0)
    if negative > _NEGLIGIBLE:
        yield f"This distribution gives {negative:.1%} of the units a negative lifetime. Choose another distribution."


def _extrapolation_warning(ages: Mapping[str, float], data: Data) -> Iterator[str]:
    """Warn of the estimates, given by name with their ages, that lie well beyond the data."""
    far = [name for name, age in ages.items() if age > EXTRAPOLATION * oldest(data)]
    if far:
        verdict = "is an extrapolation, and depends" if len(far) == 1 else "are extrapolations, and depend"
        yield (
            f"No unit was observed beyond {time_with_unit(oldest(data), unit_of(data))}, so {listing(far)} {verdict} "
            "strongly on the assumed distribution."
        )


def add_alternatives(
    result: AnalysisResult, alternatives: list[Alternative], options: AnalysisOptions, caption: str
) -> None:
    """Add a table of the estimates under other reasonable models, and a warning if they disagree."""
    rows, labels = {}, {}
    for key, label, model in alternatives:
        with suppress(NoEstimateError):
            if model is result.model:
                b10, mean = result.facts["b10"], result.facts["mean_life"]
            else:
                b10, mean = _b10_and_mean(model, options)
            rows[key] = [*_value_and_lower(b10), *_value_and_lower(mean)]
            labels[key] = label
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=["b10", "b10_lower", "mean_life", "mean_life_lower"])
    if (frame < 0).any(axis=None):
        caption += " A figure below 0 comes from a distribution that allows negative lifetimes."
    title = "How much the estimates depend on the distribution"
    result.tables["alternatives"] = ResultTable(title, frame.rename_axis("law"), caption, tuple(labels.values()))
    result.warnings.extend(_disagreement_warning(frame, result.model.data))


def _value_and_lower(life: Estimate | None) -> list[Any]:
    return [np.inf, np.nan] if life is None else [life.value, life.lower]


def _disagreement_warning(alternatives: pd.DataFrame, data: LifeData) -> Iterator[str]:
    """Compare the estimates under the alternatives or, if nothing has failed, their lower bounds."""
    ranges = []
    for name, column in (("the B10 life", "b10"), ("the mean life", "mean_life")):
        values = alternatives[column if data.n_failures else f"{column}_lower"]
        values = values[(values > 0) & (values < np.inf)]
        if values.max() > _DISAGREEMENT * values.min():
            least, greatest = significant(values.min(), 3), time_with_unit(values.max(), data.unit)
            ranges.append(f"{name} anywhere from {least} to {greatest}")
    if ranges:
        yield f"The choice of distribution matters: reasonable choices put {', and '.join(ranges)}."
