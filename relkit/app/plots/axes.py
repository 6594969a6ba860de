"""What the plots share: the colour of ink, plain tick labels, and the name of each distribution."""

from collections.abc import Iterable
from itertools import count
from typing import Any, Protocol

import numpy as np
from matplotlib import rcParams, ticker
from matplotlib.axis import Axis
from matplotlib.colors import same_color

from relkit.data.life_data import LifeData
from relkit.distributions import Law
from relkit.formatting import tick_label
from relkit.inference.fitted_model import FittedModel
from relkit.numerics import Array

INK = "#333333"
_DIGIT_WIDTH = 0.64  # as a multiple of the font size
_LINE_HEIGHT = 1.2  # likewise
_POINTS_PER_INCH = 72
_MANY_POINTS = 60  # from which the markers of a probability plot are drawn smaller, so that they do not merge


class ModelWithData(Protocol):
    """A fitted distribution together with the data that it was fitted to."""

    @property
    def law(self) -> Law:
        """The fitted distribution."""

    @property
    def data(self) -> LifeData:
        """The data."""


def ink() -> Any:
    """Return the colour for what belongs to no one series: a soft black, or the style's own colour of text."""
    text = rcParams["text.color"]
    return INK if same_color(text, "black") else text


def survival_to_entry(law: Law, data: LifeData) -> float:
    """Return the probability of surviving to the earliest entry age, which is 1 without left truncation.

    A nonparametric curve is conditional on that survival. Multiplying it by this makes it comparable with `law`.
    """
    entry = data.entry.min()
    return float(law.sf(entry)) if entry else 1.0


def marker_size(n_points: int) -> float:
    """Return the size of the markers in a probability plot of so many points."""
    return float(rcParams["lines.markersize"] * (0.9 if n_points < _MANY_POINTS else 0.6))


def stress_label(values: Iterable[float]) -> str:
    """Write a stress level, which has one value for each stress variable."""
    return ", ".join(f"{value:g}" for value in values)


def unit_of(model: Any) -> str:
    """Return the unit of time of a model or of repairs, or "" if it is not known."""
    return str(model._unit if isinstance(model, FittedModel) else getattr(model, "unit", ""))


def title_of(law: Law) -> str:
    """Return a distribution's name as a reader would write it."""
    name = type(law).__name__
    if isinstance(inner := getattr(law, "law", None), Law):  # a threshold, or a limited failure population
        return f"{name} {title_of(inner)}"
    return {
        "TruncatedNormal": "Truncated normal",
        "Series": "All causes",
        "RandomDrift": "Random drift",
        "SciPyDistribution": repr(law).split("(")[0],
    }.get(name, name)


def plain_tick_labels(axis: Axis) -> None:
    """Label an axis in plain digits."""
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: tick_label(value)))


def length_in_font_sizes(axis: Any) -> float:
    """Return the length of an axis as a multiple of the size of its tick labels."""
    pixels = axis.axes.bbox.width if axis.axis_name == "x" else axis.axes.bbox.height
    return float(pixels * _POINTS_PER_INCH / axis.figure.dpi / axis.majorTicks[0].label1.get_fontsize())


def _candidate_locators(decades: float) -> list[ticker.Locator]:
    """List the ways to place round ticks on a logarithmic axis that spans so many decades, the densest first."""
    if decades < 0.8:  # too short for multiples of powers of ten, so the ticks are evenly spaced numbers
        return [ticker.MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]) for most in (6, 4, 2)]
    multiples: list[tuple[int, ...]] = []
    if decades < 1.3:
        multiples.append((1, 2, 3, 5))
    if decades < 2.7:
        multiples += [(1, 2, 5), (1, 3)]
    return [ticker.LogLocator(subs=subs, numticks=8) for subs in [*multiples, (1,)]]


class _LogTicks(ticker.Locator):
    """As many round ticks as have room for their labels, chosen when the axis is drawn and its length is known."""

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        if low <= 0:  # limits that were set before the scale
            return []
        decades = np.log10(high / low)
        for locator in _candidate_locators(decades):
            ticks = np.asarray(locator.tick_values(low, high))
            ticks = ticks[(ticks >= low) & (ticks <= high)]
            if self._have_room(ticks, decades):
                return ticks
        return next(ticks[::stride] for stride in count(2) if self._have_room(ticks[::stride], decades))

    def _have_room(self, ticks: Array, decades: float) -> bool:
        """Tell whether the labels of neighbouring ticks would not overlap."""
        axis: Any = self.axis
        if axis.axis_name == "x":
            sizes = np.array([_DIGIT_WIDTH * (len(tick_label(tick)) + 0.5) for tick in ticks])
        else:
            sizes = np.full(len(ticks), _LINE_HEIGHT)
        needed = (sizes[1:] + sizes[:-1]) / 2
        return bool((np.diff(np.log10(ticks)) / decades * length_in_font_sizes(axis) >= needed).all())

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        """Keep the limits above zero, as on any logarithmic axis."""
        usual = ticker.LogLocator()
        usual.set_axis(self.axis)
        return usual.nonsingular(v0, v1)


def log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis in plain digits, which are easier to read and quicker to draw than powers of ten."""
    axis.set_major_locator(_LogTicks())
    plain_tick_labels(axis)
    axis.set_minor_locator(ticker.NullLocator())
