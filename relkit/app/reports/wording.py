"""An analysis result as sentences and as tables of text, in the words of a given `Voice`."""

from collections.abc import Iterable
from math import isfinite
from textwrap import fill
from typing import NamedTuple

import pandas as pd

from relkit.app.reports.analysis.phrases import as_given, digits_for, distribution_name
from relkit.app.reports.analysis.result import AnalysisResult, ResultTable
from relkit.data.life_data import LifeData
from relkit.formatting import listing, percent, significant
from relkit.inference.estimate import Estimate
from relkit.messages import Doubt, Voice, Words, find, message_of, sentences

_WIDTH = 100  # of a paragraph in a terminal
_HEADINGS = {  # of the columns whose keys in the JSON are not plain words
    "law": "distribution",
    "load": "stress",
    "b10": "B10",
    "b10_without": "B10 without it",
    "b10_lower": "B10 lower",
    "mean_life": "mean life",
    "mean_life_lower": "mean lower",
    "loglik": "log-likelihood",
    "aic": "AIC",
    "aicc": "AICc",
    "bic": "BIC",
    "ks": "KS",
    "ad": "AD",
    "p_value": "p",
    "cost_rate": "cost rate",
}
_METHODS = {"corrected_likelihood": "modified likelihood root"}  # where the standard name differs
_LIFETIME_COLUMNS = ("b10", "b10_without", "b10_lower", "mean_life", "mean_life_lower")
_NO_MAXIMUM = "There is no estimate, as the likelihood has no maximum for this data."


class ShownTable(NamedTuple):
    """A table whose cells, caption and notes are all text."""

    title: str
    frame: pd.DataFrame
    caption: str
    notes: list[str]


def headline(result: AnalysisResult) -> str:
    """Answer, in a sentence or two, the questions that the user asked, or else the usual one."""
    return " ".join(table.lead for table in result.tables.values() if table.asked) or result.answer


def leads(result: AnalysisResult) -> list[str]:
    """Return the sentences that follow the headline."""
    tables = result.tables.values()
    further = [table.lead for table in tables if table.lead and not table.asked]
    return [result.answer, *further] if any(table.asked for table in tables) else further


def worded(messages: Iterable[Words], voice: Voice) -> list[str]:
    """Word some warnings or assumptions, leaving out those of which the voice says nothing."""
    return [text for text in map(voice.words, messages) if text]


def data_note(result: AnalysisResult) -> Words:
    """Say how many units there are, and how their file was read."""
    data = result.data
    if isinstance(data, LifeData):
        return message_of(data) or "Units: {units}, of which {failures} failed.".format(**result.counts)
    counts = result.counts
    size = " ".join(f"{name.replace('_', ' ').capitalize()}: {as_given(count)}." for name, count in counts.items())
    if result.kind == "repairs":
        size = "Systems: {systems}, with {repairs} repairs.".format(**counts)
    return sentences(size, data.attrs.get("_message", data.attrs.get("note", "")))


def _method(estimate: Estimate) -> str:
    if estimate.method == "fixed":
        return "given"
    name = _METHODS.get(estimate.method, estimate.method.replace("_", " "))
    return f"{name}, exact" if estimate.exact and estimate.method != "exact" else name


def _cells(estimate: Estimate, result: AnalysisResult) -> dict[str, str]:
    """Write an estimate as a row, with the distribution that set each limit if its interval spans several."""
    numbers = {"estimate": estimate.value, "lower": estimate.lower, "upper": estimate.upper}
    cells = {name: significant(number, digits_for(estimate)) for name, number in numbers.items()}
    setters = {f"{side} from": distribution_name(law) for side, law in result.limits_set_by(estimate).items() if law}
    return cells | {"method": _method(estimate)} | setters


def _intervals(estimate: Estimate) -> str:
    """Say what kind of interval an estimate has."""
    level = percent(estimate.confidence, digits=6)  # Bonferroni's level may be a recurring decimal
    kind = "credible" if estimate.method == "credible" else "confidence"
    return f"Two-sided {level} {kind} intervals." if estimate.side == "both" else f"One-sided {level} {kind} bounds."


def estimates_table(result: AnalysisResult) -> ShownTable:
    """Return the estimates and their confidence bounds."""
    rows = {label: _cells(each, result) for label, each in result.estimates.items()}
    frame = pd.DataFrame.from_dict(rows, orient="index").fillna("-")
    caption = f"{_intervals(next(iter(result.estimates.values())))} {result.caption}".strip()
    return ShownTable(result.title, frame, caption, [])


def _parameters_table(result: AnalysisResult, voice: Voice) -> ShownTable:
    parameters = result.parameters
    rows = parameters.rows.values()
    frame = pd.DataFrame([_cells(row.estimate, result) for row in rows], [row.label for row in rows]).fillna("-")
    frame.insert(1, "standard error", [significant(row.std_error) for row in rows])
    caption = _intervals(next(iter(rows)).estimate)
    if result.spanned:
        which = "Those that name no distribution" if any(result.limits_set_by(row.estimate) for row in rows) else "They"
        caption += f" {which} assume the {distribution_name(result.law)} distribution."
    criteria = [f"{_HEADINGS[key]} {value:.2f}" for key, value in parameters.criteria.items() if isfinite(value)]
    if criteria:
        caption += f" The fit has {listing(criteria)}."
    title = "Parameters of the power law" if result.kind == "repairs" else "Parameters"
    return ShownTable(title, frame, caption, worded([parameters.note], voice))


def leading_tables(result: AnalysisResult, voice: Voice) -> list[ShownTable]:
    """Return the table of the estimates, and that of the parameters if the model has any."""
    return [estimates_table(result), *([_parameters_table(result, voice)] if result.parameters.rows else [])]


def further_tables(result: AnalysisResult, voice: Voice) -> list[ShownTable]:
    """Return the tables that follow those."""
    return [_shown(table, result.life_digits, voice) for table in result.tables.values()]


def _shown(table: ResultTable, life_digits: int, voice: Voice) -> ShownTable:
    """Round a table's numbers, lifetimes to so many digits, and take its notes out to stand below it."""
    rows = table.frame.index
    labels = table.labels or rows
    labelled = table.frame.set_axis(pd.Index(labels, name=_HEADINGS.get(str(rows.name), rows.name)))
    frame = labelled.drop(columns="note", errors="ignore").dropna(axis=1, how="all")
    for name in frame.select_dtypes(float):
        frame[name] = [_number(value, name, life_digits) for value in frame[name]]
    notes = _notes(labelled["note"], voice) if "note" in labelled else []
    return ShownTable(table.title, frame.astype(str).rename(columns=_HEADINGS), voice.words(table.caption), notes)


def _number(value: float, column: object, life_digits: int) -> str:
    if column in ("loglik", "aicc") and not pd.isna(value):  # only differences in these matter
        return f"{value:.2f}"
    return significant(value, life_digits) if column in _LIFETIME_COLUMNS else significant(value)


def _notes(by_row: "pd.Series[str]", voice: Voice) -> list[str]:
    """Give each distinct note once, after the labels of the rows that have it."""
    rows_by_note: dict[str, list[str]] = {}
    for label, note in by_row.items():
        text = _NO_MAXIMUM if find(note, "no_maximum") else voice.words(note)
        rows_by_note.setdefault(text, []).append(str(label))
    return [f"{', '.join(labels)}: {text}" for text, labels in rows_by_note.items() if text]


def printable(text: str) -> str:
    """Replace the control characters in a file's text, which a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)


def _paragraph(text: str, mark: str = "") -> str:
    indents = {"initial_indent": mark, "subsequent_indent": " " * len(mark)}
    return fill(printable(text), _WIDTH, break_on_hyphens=False, **indents)  # type: ignore[arg-type]


def _bullets(title: str, items: list[str]) -> str:
    return "\n".join([title, *(_paragraph(item, "- ") for item in items)]) if items else ""


def question_text(doubt: Doubt, voice: Voice) -> str:
    """Lay out a question for a terminal. Each answer has a line that can be pasted, with its meaning as a comment."""
    answers = [printable(f"    {given}    # {meaning}") for given, meaning in voice.answers(doubt)]
    return "\n".join([_paragraph(f"Question: {voice.words(message_of(doubt))}"), *answers])


def _table_text(table: ShownTable) -> str:
    frame = table.frame.map(printable).set_axis([printable(str(label)) for label in table.frame.index])
    notes = [_paragraph(note, "- ") for note in table.notes]
    return "\n".join([printable(table.title), frame.to_string(), _paragraph(table.caption), *notes])


def summary(result: AnalysisResult, voice: Voice) -> str:
    """Lay out for a terminal the open questions, the answer, the warnings, and how the data was read."""
    blocks = [
        *(question_text(doubt, voice) for doubt in result.doubts),
        *map(_paragraph, [headline(result), *leads(result)]),
        _bullets("Warnings", worded(result.warnings, voice)),
        _paragraph(voice.words(data_note(result))),
    ]
    return "\n\n".join(filter(None, blocks))


def text(result: AnalysisResult, voice: Voice) -> str:
    """Lay out the whole report for a terminal."""
    tables = map(_table_text, [*leading_tables(result, voice), *further_tables(result, voice)])
    return "\n\n".join([summary(result, voice), *tables, _bullets("Assumptions", worded(result.assumptions, voice))])
