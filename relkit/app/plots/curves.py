"""Fitted curves and confidence bands, which are computed again across the axis whenever its limits change."""

from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.collections import PolyCollection

from relkit import checks
from relkit.app.plots.legends import KeyedLine
from relkit.app.plots.panel import Panel
from relkit.app.plots.series import Look
from relkit.app.plots.user_text import typeset
from relkit.errors import DataError
from relkit.formatting import percent
from relkit.inference.estimate import Estimate
from relkit.numerics import Array, Floats

_BAND_STYLE: dict[str, Any] = {"alpha": 0.15, "linewidth": 0}
_CURVE_POINTS = 241
_BAND_POINTS = 33  # fewer, since intervals are slow to compute


class Level(NamedTuple):
    """The confidence level and the side of a band."""

    confidence: float
    side: str

    def describe(self, kind: str = "confidence") -> str:
        """Name the interval or the bound, for a legend."""
        words = [kind, "interval"] if self.side == "both" else [self.side, kind, "bound"]
        return typeset(" ".join(filter(None, [percent(self.confidence, digits=6), *words])))

    def edges(self, estimate: Estimate) -> tuple[Array, Array]:
        """Return the lower and upper edges of the band. That of a one-sided bound reaches only to the estimate."""
        lower, upper = np.asarray(estimate.lower), np.asarray(estimate.upper)
        if self.side == "lower":  # a nonparametric estimate may be NaN where its bound is not
            return lower, np.fmax(estimate.value, lower)
        if self.side == "upper":
            return np.fmin(estimate.value, upper), upper
        return lower, upper

    def edges_of(self, question: Callable[..., Estimate], x: Array) -> tuple[Array, Array]:
        """Ask a model's question, such as its `reliability`, at this level, and return the edges of the band."""
        return self.edges(question(x, confidence=self.confidence, side=self.side))


def checked_level(confidence: float | None, side: str) -> Level | None:
    """Return the level of the band to draw, or None for no band."""
    checks.choice(side, ("both", "lower", "upper"), "side")
    if confidence is not None:
        return Level(checks.fraction(confidence, "confidence"), side)
    if side != "both":
        raise DataError(f"side={side!r} draws a confidence bound, so it needs a level, such as confidence=0.9.")
    return None


def thinner(fraction: float) -> float:
    """Return a line width as a fraction of the style's usual one."""
    return float(fraction * mpl.rcParams["lines.linewidth"])


def add_curve(
    panel: Panel,
    function: Callable[[Array], Floats],
    *,
    start: float = -np.inf,
    key: dict[str, Any] | None = None,
    **style: Any,
) -> None:
    """Draw a function across the horizontal axis, from `start` on. `key` adds properties to its legend entry."""
    line = KeyedLine([], [], key or {}, **style)
    panel.ax.add_line(line)

    @np.errstate(all="ignore")
    def compute() -> None:
        x = panel.grid(_CURVE_POINTS, start)
        line.set_data(x, function(x))
        _report_extent(line, line.get_xydata())

    panel.follow(compute)


@np.errstate(all="ignore")
def _along(panel: Panel, function: Callable[[Array], Floats], start: float) -> Array:
    """Return points across the axis that are evenly spaced along a curve as it is seen, so more where it is steep."""
    x = panel.grid(_CURVE_POINTS, start)
    scale = panel.ax.yaxis.get_transform()
    bottom, top = scale.transform(np.array(panel.ax.get_ylim()))
    heights = np.clip(np.nan_to_num((scale.transform(np.asarray(function(x))) - bottom) / (top - bottom)), 0, 1)
    length = np.append(0, np.cumsum(np.hypot(1 / len(x), np.diff(heights))))
    return np.unique(np.interp(np.linspace(0, length[-1], _BAND_POINTS), length, x))


def add_band(
    panel: Panel,
    curve: Callable[[Array], Floats],
    edges_at: Callable[[Array], tuple[Array, Array]],
    level: Level,
    look: Look,
    *,
    start: float = 0.0,
    label: str = "",
) -> PolyCollection:
    """Shade between the edges about a curve, across the horizontal axis from `start` on.

    `edges_at` returns the heights of the lower bound and of the upper. A one-sided bound is also drawn as a thin line.
    """
    band = add_shading(panel, look, label or level.describe())
    bounds = [] if level.side == "both" else panel.ax.plot([], [], linewidth=thinner(0.45), **look.line)

    def compute() -> None:
        x = _along(panel, curve, start)
        lower, upper = edges_at(x)
        set_edges(band, x, lower, upper)
        for bound in bounds:
            bound.set_data(x, lower if level.side == "lower" else upper)

    panel.follow(compute)
    return band


def add_shading(panel: Panel, look: Look, label: str = "") -> PolyCollection:
    """Add an empty band. Bands with one label share a legend entry, that of the last, which then follows the lines."""
    for earlier in panel.ax.collections:
        if earlier.get_label() == label:
            earlier.set_label("")
    band = PolyCollection([], color=look.color, label=label, **_BAND_STYLE)
    panel.ax.add_collection(band, autolim=False)
    return band


def set_edges(band: PolyCollection, x: Array, one: Array, other: Array, *, steps: bool = False) -> None:
    """Make a band fill the space between two curves. With `steps`, each keeps its height until the next x."""
    if steps:
        x, one, other = np.repeat(x, 2)[1:], np.repeat(one, 2)[:-1], np.repeat(other, 2)[:-1]
    outline = np.column_stack([np.append(x, x[::-1]), np.append(one, other[::-1])])
    band.set_verts([outline])
    _report_extent(band, outline)


def _report_extent(artist: Any, points: Any) -> None:
    """Tell the Axes where a curve lies, which Matplotlib needs to scale an axis or to make it logarithmic."""
    ax = artist.axes
    if ax is None:  # the user has removed the curve
        return
    ax.update_datalim(points, updatey=ax.get_autoscaley_on())
    if ax.get_autoscaley_on():
        ax.autoscale_view(scalex=False)
