"""The Axes that a plot draws on, with what earlier calls drew there, so that plots can be added to one another."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from relkit.app.plots.user_text import lend_fonts, literal
from relkit.data.life_data import LifeData
from relkit.errors import DataError
from relkit.numerics import Array

Limits = tuple[float, float]


class Panel(Artist):
    """What the plots remember of one Axes.

    It is an artist that draws nothing, so that it goes with the lines when the Axes is cleared.
    """

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self.ax = ax
        self.n_series = 0  # each series takes the next line style and marker
        self.units: set[str] = set()  # of time, in all that is drawn
        self.samples: list[LifeData] = []  # those drawn so far
        self.layout: object = None  # what gave the axes their meaning: a probability paper, a family or a relationship
        self.limits: dict[str, Limits] = {}  # as relkit last set them, for "x" and "y"; any others are the user's
        self._labels: dict[str, str] = {}  # likewise
        self._followers: list[Callable[[], None]] = []
        self._view: object = None  # the limits and scale for which the followers were last computed
        self.set(zorder=-np.inf, in_layout=False)
        ax.add_artist(self)
        ax.callbacks.connect("xlim_changed", self._update)

    def __getstate__(self) -> dict[str, Any]:
        """A pickled figure keeps its curves as they are, and not the models that they came from."""
        state: dict[str, Any] = super().__getstate__()  # type: ignore[assignment]
        return state | {"_followers": []}

    def draw(self, renderer: Any) -> None:
        """Bring the curves up to date before they are drawn, since a change of scale sends no signal."""
        self._update(self.ax)

    def follow(self, compute: Callable[[], None]) -> None:
        """Compute a curve now, and again whenever the horizontal axis changes."""
        self._update(self.ax)
        compute()
        self._followers.append(compute)

    def _update(self, ax: Axes) -> None:
        if self.axes is None:  # it has been removed
            return
        view = (ax.get_xlim(), ax.get_xscale())
        if view != self._view:
            self._view = view
            for compute in self._followers:
                compute()

    def grid(self, n_points: int, start: float = -np.inf) -> Array:
        """Return points that look evenly spaced across the horizontal axis, or across its part from `start` on."""
        ends = np.maximum(sorted(self.ax.get_xlim()), start)
        scale = self.ax.xaxis.get_transform()
        first, last = scale.transform(ends)
        grid: Array = scale.inverted().transform(np.linspace(first, last, n_points))
        grid[[0, -1]] = ends  # without the rounding error of the scale
        return grid

    def show(self, name: str, low: float, high: float, domain: Limits | None = None) -> None:
        """Bring a range into view on the axis "x" or "y", and keep in view what the Axes shows already.

        Limits that the user set are kept instead, except one outside the open interval `domain`, such as 0 on a
        logarithmic axis.
        """
        ax = self.ax
        if domain is None:
            domain = (0, np.inf) if getattr(ax, f"get_{name}scale")() == "log" else (-np.inf, np.inf)
        if low <= domain[0]:  # the user chose a logarithmic scale for a plot that starts at 0
            low = high / 1000
        now = getattr(ax, f"get_{name}lim")()
        sharing = getattr(ax, f"get_shared_{name}_axes")().get_siblings(ax)
        if getattr(ax, f"get_autoscale{name}_on")():
            in_view = [value for each in sharing for value in getattr(each.dataLim, f"interval{name}")]
        elif any(panel.limits.get(name) == now for each in sharing for panel in _panels(each)):
            in_view = now
        else:
            kept = [own if domain[0] < own < domain[1] else ours for own, ours in zip(now, (low, high), strict=True)]
            getattr(ax, f"set_{name}lim")(kept)
            return
        shown = [low, high, *(value for value in in_view if domain[0] < value < domain[1])]
        limits = sorted([min(shown), max(shown)], reverse=bool(now[0] > now[1]))
        self.limits[name] = getattr(ax, f"set_{name}lim")(limits)

    def with_unit(self, name: str, *units: str, per_unit: bool = False) -> str:
        """Return an axis label with the unit of time or its reciprocal, unless the units on this Axes differ."""
        self.units.update(filter(None, units))
        if len(self.units) != 1:
            return name
        unit = literal(next(iter(self.units)), "time unit")
        return f"{name} (1/{unit})" if per_unit else f"{name} ({unit})"

    def label_axes(self, **labels: str) -> None:
        """Label the axes `x` and `y`, except one that the user has labelled."""
        for name, label in labels.items():
            if getattr(self.ax, f"get_{name}label")() in ("", self._labels.get(name)):
                getattr(self.ax, f"set_{name}label")(label)
                self._labels[name] = label


def _panels(ax: Axes) -> list[Panel]:
    return [artist for artist in ax.artists if isinstance(artist, Panel)]


@contextmanager
def drawing(ax: Axes | None) -> Iterator[Panel]:
    """Draw on the given Axes, or on a new figure, which is closed again if the plot is refused."""
    with ExitStack() as on_error:
        if ax is None:
            from matplotlib import pyplot as plt  # picks a backend, which a caller with an Axes does not need

            figure, ax = plt.subplots(layout=None if mpl.rcParams["figure.autolayout"] else "constrained")
            on_error.callback(plt.close, figure)
        elif not isinstance(ax, Axes):
            raise DataError(f"ax must be one Matplotlib Axes, as from plt.subplots(), but it is a {type(ax).__name__}.")
        yield next(iter(_panels(ax)), None) or Panel(ax)
        lend_fonts(ax)
        on_error.pop_all()
