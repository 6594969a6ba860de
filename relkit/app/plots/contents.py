"""The contents of a plot: its first argument sorted into distributions and samples, each with a look and a label."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from relkit.app.plots.axes import ModelWithData, ink, stress_label, survival_to_entry, title_of
from relkit.app.plots.curves import Level
from relkit.app.plots.panel import Panel
from relkit.app.plots.series import Look, checked_colours, is_alone, labels_for, named, next_looks
from relkit.app.plots.style import COLOURS, PALETTE
from relkit.app.plots.user_text import typeset
from relkit.data.life_data import LifeData, as_life_data
from relkit.distributions import Law, from_scipy
from relkit.errors import DataError
from relkit.formatting import percent
from relkit.inference.fitted_model import FittedModel
from relkit.inference.nonparametric.curves import Curve, sample_curve
from relkit.methods.accelerated.result import AtLoad
from relkit.methods.groups import Groups
from relkit.methods.zero_failure import ZeroFailure
from relkit.numerics import Array

Plottable = ModelWithData | FittedModel | Law | Curve | LifeData
Plottables = Plottable | Groups | Sequence[Plottable] | Mapping[Any, Plottable]
_MOST_STEPS = 120  # at which a sample's confidence intervals are computed


class Line(NamedTuple):
    """A distribution to draw. `source` is the distribution itself, or the model that it came from."""

    law: Law
    source: Any
    look: Look
    label: str

    @property
    def style(self) -> dict[str, Any]:
        """The keywords that draw it."""
        return {**self.look.line, "label": self.label}


@dataclass
class PlottedSample:
    """A sample to draw, as its nonparametric curve."""

    curve: Curve
    survival_to_entry: float  # the factor that undoes the curve's conditioning on survival to the earliest entry
    standalone: bool  # whether it was given by itself, and not only as the data of a fit
    look: Look
    label: str  # empty if it has the look of its fit, whose legend entry then serves both

    def band(self, level: Level) -> tuple[Array, Array, Array]:
        """Return times, and the lower and upper edges of the band on reliability from each time to the next."""
        curve = self.curve
        observed = [] if curve.data is None else [*curve.data.lower, *curve.data.upper]
        times = np.unique(np.minimum([0, curve.end, *observed], curve.end))
        times = thinned(times, _MOST_STEPS)
        lower, upper = level.edges_of(curve.at, np.append((times[1:] + times[:-1]) / 2, curve.end))
        return times, self.survival_to_entry * lower, self.survival_to_entry * upper


class Contents:
    """The distributions and the distinct samples that one call adds to an Axes.

    Each item is a series with a look of its own. The data of a fit has the fit's look, except that a sample which is
    the only one is drawn in black if several distributions share it, or if nothing else needs telling apart.
    """

    def __init__(self, panel: Panel, given: Sequence[tuple[str, Any]], color: Any, label: Any) -> None:
        names, items = zip(*given, strict=True)
        self.lines: list[Line] = []
        self.samples: list[PlottedSample] = []
        self._drawn_before: list[PlottedSample] = []
        self.units = [data.unit for item in items if (data := _data_of(item)) is not None]
        is_plain = is_alone(panel, color, label) and not (len(items) == 1 and names[0])
        labels = labels_for(panel, label, _names(names, items))
        looks = _looks(panel, items, color, is_plain=is_plain, by_family=label is None and not any(names))
        for item, look, text in zip(items, looks, labels, strict=True):
            if law := _law_of(item):
                self.lines.append(Line(law, item, look, text))
            else:
                curve = item if isinstance(item, Curve) else sample_curve(item)
                self.samples.append(PlottedSample(curve, 1.0, standalone=True, look=look, label=text))
        self._add_data_of_fits(panel, is_plain=is_plain)
        panel.samples += [sample.curve.data for sample in self.samples if sample.curve.data is not None]

    def _add_data_of_fits(self, panel: Panel, *, is_plain: bool) -> None:
        """Add each fit's data, unless an earlier call drew it."""
        with_data = [(line, data) for line in self.lines if (data := _own_data(line)) is not None]
        for line, data in with_data:
            if any(_same_data(drawn, data) for drawn in panel.samples):
                self._drawn_before.append(_sample_of(line, data))
            else:
                self._add_data(data, line)
        is_only_sample = len(self.samples) == 1 and not panel.samples
        if is_only_sample and not self.samples[0].standalone and (is_plain or len(with_data) > 1):
            self.samples[0].look, self.samples[0].label = Look(ink(), "-", "o"), "Data"

    def _add_data(self, data: LifeData, line: Line) -> None:
        """Add the data of a fit, unless the plot has the same sample already."""
        same = next((sample for sample in self.samples if _same_data(sample.curve.data, data)), None)
        if same is None:
            self.samples.append(_sample_of(line, data))
        elif same.standalone and same.survival_to_entry == 1:
            same.survival_to_entry = survival_to_entry(line.law, data)

    @property
    def in_view(self) -> list[PlottedSample]:
        """The samples that the axes must show: those to draw, and any of a fit that an earlier call drew."""
        return self.samples + self._drawn_before

    def with_bands(self, level: Level | None, *, samples: bool = True) -> tuple[list[Line], list[PlottedSample]]:
        """Return the lines and samples that get a confidence band: fitted models, and samples given by themselves."""
        if level is None:
            return [], []
        lines = [line for line in self.lines if line.source is not line.law]
        for line in lines:
            if not isinstance(line.source, FittedModel):
                raise DataError(f"{type(line.source).__name__} has no confidence bounds to draw. Leave confidence out.")
        standalone = [sample for sample in self.samples if sample.standalone] if samples else []
        if not lines and not standalone:
            raise DataError(
                "Nothing in this plot has confidence bounds to draw. Give it a fit, or leave confidence out."
            )
        return lines, standalone

    def out_of_view(self, first: float, last: float) -> list[Law]:
        """Return the distributions that have no data, and would not show on a time axis from `first` to `last`."""
        laws = [line.law for line in self.lines if _own_data(line) is None]
        if not self.in_view:
            return laws
        return [law for law in laws if failure_quantile(law, 0.01) > last or failure_quantile(law, 0.99) < first]


def failure_quantile(law: Law, fraction: Any) -> Any:
    """Return a quantile of the lifetimes of the units that ever fail. Outside a limited population, this is `ppf`."""
    return law.ppf(np.multiply(fraction, law.cdf(np.inf)))


def thinned(values: Array, most: int) -> Array:
    """Return at most so many of some values, evenly spaced by position, with the first and the last among them."""
    kept: Array = values[np.unique(np.linspace(0, len(values) - 1, most).round().astype(int))]
    return kept


def _sample_of(line: Line, data: LifeData) -> PlottedSample:
    survival = survival_to_entry(line.law, data)
    return PlottedSample(sample_curve(data), survival, standalone=False, look=line.look, label="")


def _own_data(line: Line) -> LifeData | None:
    """Return the data to draw with a line. A model at one stress has none, since its data is of all stress levels."""
    return None if isinstance(line.source, AtLoad) else _data_of(line.source)


def _law_of(item: Any) -> Law | None:
    law = item if isinstance(item, Law) else getattr(item, "law", None)
    return law if isinstance(law, Law) else None


def _data_of(item: Any) -> LifeData | None:
    data = item if isinstance(item, LifeData) else getattr(item, "data", None)
    return data if isinstance(data, LifeData) else None


def _same_data(one: LifeData | None, other: LifeData) -> bool:
    columns = ("lower", "upper", "count", "entry")
    return one is not None and all(np.array_equal(getattr(one, name), getattr(other, name)) for name in columns)


def _converted(item: Any, label: str) -> Any:
    """Take a DataFrame as life data, and a SciPy distribution as relkit's."""
    return as_life_data(item) if isinstance(item, pd.DataFrame) else from_scipy(item, label or "What is plotted")


def plottables(items: Any) -> list[tuple[str, Any]]:
    """Return a name and an item for each thing to plot. The name is empty unless the user gave one."""
    if isinstance(items, Groups):  # a group with too few failures for a fit is drawn as data
        items = {name: items.groups.get(name, sample) for name, sample in items.samples.items()}
    given = [(name, _converted(item, name)) for name, item in named(items)]
    if not given or not all(_law_of(item) or isinstance(item, Curve | LifeData) for _, item in given):
        raise DataError(
            "A plot takes the result of rk.fit or another fitted model, a distribution, a curve or rk.LifeData: "
            "one of them, a list, or a dict from labels to them. For an accelerated life test use fit.at(load), "
            "or rk.plot.accelerated."
        )
    return given


def _looks(panel: Panel, items: Sequence[Any], color: Any, *, is_plain: bool, by_family: bool) -> list[Look]:
    """Return a look for each item. In a plain plot, one sample that is compared with distributions is black.

    `by_family` says that distributions are labelled by their names, and so may take their colours in the workbook.
    """
    laws = [_law_of(item) for item in items]
    usual = [_usual_colour(law) for law in laws if by_family]
    if not (is_plain and laws.count(None) == 1 < len(items)):
        return next_looks(panel, checked_colours(color, len(items)), usual)
    looks = next_looks(panel, [None] * (len(items) - 1), list(filter(None, usual)))
    looks.insert(laws.index(None), Look(ink(), "-", "o"))
    return looks


def _usual_colour(law: Law | None) -> str | None:
    """Return a distribution's colour in the workbook. A threshold or a limited failure population has its family's."""
    family = getattr(law, "law", law)
    return None if law is None else COLOURS.get(getattr(family, "name", ""), PALETTE[6])


def _names(given: Sequence[str], items: Sequence[Any]) -> list[str]:
    """Name each item that the user did not: a distribution by its title, and several samples by their numbers."""
    titles = [title_of(law) for item in items if (law := _law_of(item))]
    several_samples = len(items) - len(titles) > 1
    names = []
    for place, (name, item) in enumerate(zip(given, items, strict=True), 1):
        if law := _law_of(item):
            names.append(name or typeset(_default_label(law, item, titles)))
        else:
            names.append(name or (f"Data {place}" if several_samples else "Data"))
    return names


def _default_label(law: Law, source: Any, titles: list[str]) -> str:
    """Label a distribution by its name, with its stress, or with its parameters if the name is twice in `titles`."""
    title = title_of(law)
    if isinstance(source, AtLoad):
        return f"{title} at {stress_label(source.load.values())}"
    label = title if titles.count(title) == 1 else repr(law)
    if isinstance(source, ZeroFailure):
        label += f", {percent(source.confidence, digits=6)} lower bound on life"
    return label
