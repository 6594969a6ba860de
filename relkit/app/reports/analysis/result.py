"""The result of an analysis, in the one form from which the text, the page, the notebook and the JSON are made."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from relkit.data.life_data import LifeData
from relkit.inference.estimate import Estimate
from relkit.messages import Doubt, Words, find, message_of
from relkit.methods.accelerated import AcceleratedFit
from relkit.methods.replacement import Replacement
from relkit.numerics import Array

Data: TypeAlias = LifeData | pd.DataFrame  # lifetimes, or a table of repairs, readings, a growth test or parts


class Chart(NamedTuple):
    """A quantity with its interval, against age. `estimate_at` is called only when the chart is drawn."""

    title: str
    quantity: str
    ages: Array
    estimate_at: Callable[[Array], Estimate]
    x_label: str = "Age"


class ResultTable(NamedTuple):
    """The answer to one question. Every view shows each table of a result, so a further question needs only a table.

    A column "note" of the frame holds messages, which are shown under the table.
    """

    title: str
    frame: pd.DataFrame
    caption: Words  # how to read it
    labels: tuple[str, ...] = ()  # the rows' names for a reader, if they differ from the frame's index
    lead: str = ""  # a sentence that follows the report's headline
    chart: Chart | Replacement | None = None
    facts: Mapping[str, object] = {}  # further keys of the JSON
    asked: bool = False  # the user asked this question, so its lead is the headline


class Parameter(NamedTuple):
    """A parameter's estimate and standard error, with its name for a reader."""

    label: str
    estimate: Estimate
    std_error: float


class Parameters(NamedTuple):
    """The table of a model's parameters."""

    rows: dict[str, Parameter]  # by their keys in the JSON
    criteria: Mapping[str, float] = {}  # the log-likelihood and the information criteria, likewise
    note: Words = ""  # about the standard errors


@dataclass(kw_only=True)
class AnalysisResult:
    """What an analysis found. Its warnings and assumptions are records, which a `Voice` words when shown.

    The first group of fields belongs to every analysis. The others are filled in as the analysis goes on, or only by
    the analyses to which they apply.
    """

    kind: str  # one of ANALYSES, or "zero_failure" for a sample with no failures, or "campaign" for staged trials
    data: Data
    model: Any  # the fitted model that gave the estimates, whose class follows from `kind`
    answer: str  # to the usual question, in a sentence or two
    title: str  # of the table of estimates
    estimates: dict[str, Estimate]  # by their labels in `Report.to_frame`
    facts: dict[str, Any]  # this analysis's own keys of the JSON
    headline: dict[str, object]  # the values that the report's repr shows

    parameters: Parameters = field(default_factory=lambda: Parameters({}))
    table_counts: dict[str, float] = field(default_factory=dict)  # the `counts` of data that is not LifeData
    caption: str = ""  # of the table of estimates, after the confidence level
    life_digits: int = 4  # the significant digits of the lifetimes in the tables
    tables: dict[str, ResultTable] = field(default_factory=dict)  # by their keys in the JSON
    assumptions: list[Words] = field(default_factory=list)
    warnings: list[Words] = field(default_factory=list)

    law: str = ""  # the distribution that gave the estimates
    spanned: tuple[str, ...] = ()  # the distributions that the intervals on lifetimes span, if the data selected them
    where: str = ""  # the conditions under which the estimates apply, as the end of a sentence
    accelerated: AcceleratedFit | None = None  # the fit to all stress levels, of which `model` is the one in use
    stress_units: tuple[str, ...] = ()
    stress_doubts: tuple[Doubt, ...] = ()

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """The questions that the file and its stresses leave open."""
        return (*doubts_of(self.data), *self.stress_doubts)

    @property
    def unit(self) -> str:
        """The unit of time."""
        return unit_of(self.data)

    @property
    def counts(self) -> dict[str, float]:
        """The size of the data, by its keys in the JSON."""
        if isinstance(self.data, LifeData):
            data = self.data
            counts: dict[str, float] = {
                "units": data.n_units,
                "failures": data.n_failures,
                "survivors": data.n_survivors,
            }
            if data.removed is not None:
                counts["removed"] = int(data.count @ data.removed)
            if data.warranty is not None:
                counts["warranty"] = data.warranty
            return counts
        return self.table_counts

    def limits_set_by(self, estimate: Estimate) -> dict[str, str | None]:
        """Name the distribution that set the lower and the upper limit of an interval which spans several."""
        selected = find(message_of(estimate), "selected")
        if selected is None or len(self.spanned) < 2:
            return {}
        return {
            side: self.spanned[selected.arguments[f"{side}_from"]] if estimate.side in (side, "both") else None
            for side in ("lower", "upper")
        }


def unit_of(data: Data) -> str:
    """Return the unit of time, or "" if that is not known."""
    return data.unit if isinstance(data, LifeData) else str(data.attrs.get("unit") or "")


def doubts_of(data: Data) -> tuple[Doubt, ...]:
    """Return the questions that a file left open when it was read."""
    return data.doubts if isinstance(data, LifeData) else tuple(data.attrs.get("doubts", ()))
