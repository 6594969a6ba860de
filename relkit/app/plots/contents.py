"""The contents of a plot: its first argument sorted into distributions and samples, each with a style."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from relkit.app.plots.axes import INK, MARKERS, ModelWithData, stress_label, survival_to_entry, time_label, title_of
from relkit.app.plots.style import COLOURS, DASHES, PALETTE
from relkit.app.plots.user_text import literal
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
BAND_STYLE: dict[str, Any] = {"alpha": 0.15, "linewidth": 0}
_MOST_STEPS = 120  # at which a sample's confidence intervals are computed


class Line(NamedTuple):
    """A distribution to draw. `source` is the distribution itself, or the model that it came from."""

    law: Law
    source: Any
    style: dict[str, Any]


@dataclass
class PlottedSample:
    """A sample to draw, as its nonparametric curve."""

    curve: Curve
    survival_to_entry: float  # the factor that undoes the curve's conditioning on survival to the earliest entry
    standalone: bool  # whether it was given by itself, and not only as the data of a fit
    style: dict[str, Any]
    marker: str = "o"

    def band(self, confidence: Any) -> tuple[Array, Array, Array]:
        """Return times, and the lower and upper confidence bounds on reliability from each time to the next."""
        curve = self.curve
        observed = [] if curve.data is None else [*curve.data.lower, *curve.data.upper]
        times = np.unique(np.minimum([0, curve.end, *observed], curve.end))
        times = thinned(times, _MOST_STEPS)
        middles = np.append((times[1:] + times[:-1]) / 2, curve.end)
        estimate = curve.at(middles, confidence=confidence)
        factor = self.survival_to_entry
        return times, factor * np.asarray(estimate.lower), factor * np.asarray(estimate.upper)


class Contents:
    """The distributions and the distinct samples of one plot."""

    def __init__(self, plottables: Any) -> None:
        given = _labelled(plottables)
        self.lines: list[Line] = []
        self.samples: list[PlottedSample] = []
        self._data = [data for _, item in given if (data := _data_of(item)) is not None]
        titles = [title_of(law) for _, item in given if (law := _law_of(item))]
        for label, item in given:
            if law := _law_of(item):
                self._add_line(law, item, label or _default_label(law, item, titles))
        for label, item in given:
            if not _law_of(item):
                curve = item if isinstance(item, Curve) else sample_curve(item)
                self.samples.append(PlottedSample(curve, 1.0, standalone=True, style={"label": label}))
        for line in self.lines:
            if (data := _own_data(line)) is not None:
                self._add_data(data, line)
        self._style_samples()

    def _least_used_colour(self, preferred: str = "") -> str:
        used = [line.style["color"] for line in self.lines] + [sample.style.get("color") for sample in self.samples]
        return min(filter(None, (preferred, *PALETTE)), key=used.count)

    def _add_line(self, law: Law, source: Any, label: str) -> None:
        family = getattr(law, "law", law)  # a threshold or a limited failure population has its family's colour
        color = self._least_used_colour(COLOURS.get(getattr(family, "name", ""), PALETTE[6]))
        dashes = DASHES[len(self.lines) % len(DASHES)]
        self.lines.append(Line(law, source, {"color": color, "linestyle": dashes, "label": label}))

    def _add_data(self, data: LifeData, line: Line) -> None:
        """Add the data of a fit, unless the plot has the same sample already."""
        same = next((sample for sample in self.samples if _same_data(sample.curve.data, data)), None)
        if same is None:
            style = {**line.style, "label": f"{line.style['label']}: data"}
            survival = survival_to_entry(line.law, data)
            self.samples.append(PlottedSample(sample_curve(data), survival, standalone=False, style=style))
        elif same.standalone and same.survival_to_entry == 1:
            same.survival_to_entry = survival_to_entry(line.law, data)

    def _style_samples(self) -> None:
        """Draw a single sample in black. Give each of several a colour, dashes and a marker."""
        if len(self.samples) == 1:
            (only,) = self.samples
            label = only.style["label"] if only.standalone else ""
            only.style = {"color": INK, "linestyle": "-", "label": label or "Data"}
            return
        for i, sample in enumerate(self.samples):
            sample.marker = MARKERS[i % len(MARKERS)]
            if sample.standalone:
                sample.style = {
                    "color": self._least_used_colour(),
                    "linestyle": DASHES[(len(self.lines) + i) % len(DASHES)],
                    "label": sample.style["label"] or f"Data {i + 1}",
                }

    def axis_label(self, name: str, *, per_unit: bool = False) -> str:
        """Return an axis label with the data's unit of time or its reciprocal, unless the samples' units differ."""
        units = {data.unit: data for data in self._data if data.unit}
        return time_label(units.popitem()[1], name, per_unit=per_unit) if len(units) == 1 else name

    def with_bands(self, confidence: float | None, *, samples: bool = True) -> tuple[list[Line], list[PlottedSample]]:
        """Return the lines and samples that get a confidence band: fitted models, and samples given by themselves."""
        if confidence is None:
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
        if not self.samples:
            return laws
        return [law for law in laws if failure_quantile(law, 0.01) > last or failure_quantile(law, 0.99) < first]


def failure_quantile(law: Law, fraction: Any) -> Any:
    """Return a quantile of the lifetimes of the units that ever fail. Outside a limited population, this is `ppf`."""
    return law.ppf(np.multiply(fraction, law.cdf(np.inf)))


def thinned(values: Array, most: int) -> Array:
    """Return at most so many of some values, evenly spaced by position, with the first and the last among them."""
    kept: Array = values[np.unique(np.linspace(0, len(values) - 1, most).round().astype(int))]
    return kept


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


def _labelled(items: Any) -> list[tuple[str, Any]]:
    """Return a label and an item for each thing to plot. The label is empty unless the user gave one."""
    if isinstance(items, Groups):  # a group with too few failures for a fit is drawn as data
        items = {name: items.groups.get(name, sample) for name, sample in items.samples.items()}
    if isinstance(items, Mapping):
        given = [(literal(str(key), f"No. {i}"), item) for i, (key, item) in enumerate(items.items(), 1)]
    elif isinstance(items, Sequence):
        given = [("", item) for item in items]
    else:
        given = [("", items)]
    given = [(label, _converted(item, label)) for label, item in given]
    if not given or not all(_law_of(item) or isinstance(item, Curve | LifeData) for _, item in given):
        raise DataError(
            "A plot takes the result of rk.fit or another fitted model, a distribution, a curve or rk.LifeData: "
            "one of them, a list, or a dict from labels to them. For an accelerated life test use fit.at(load), "
            "or rk.plot.accelerated."
        )
    # Matplotlib leaves out of a legend any label that starts with an underscore.
    return [(f" {label}" if label.startswith("_") else label, item) for label, item in given]


def _default_label(law: Law, source: Any, titles: list[str]) -> str:
    """Label a distribution by its name, with its stress, or with its parameters if the name is twice in `titles`."""
    title = title_of(law)
    if isinstance(source, AtLoad):
        return f"{title} at {stress_label(source.load.values())}"
    label = title if titles.count(title) == 1 else repr(law)
    if isinstance(source, ZeroFailure):
        label += f", {percent(source.confidence, digits=6)} lower bound on life"
    return label
