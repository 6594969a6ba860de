"""A probability plot of competing risks: each failure mode, and all of them together."""

from matplotlib.axes import Axes

from relkit.app.plots.axes import ink
from relkit.app.plots.contents import Contents
from relkit.app.plots.curves import checked_level
from relkit.app.plots.legends import add_legend
from relkit.app.plots.panel import drawing
from relkit.app.plots.probability_paper import draw_on_paper
from relkit.app.plots.series import Colours, Labels, named
from relkit.errors import DataError
from relkit.methods.modes.fit import Modes


def modes(
    result: Modes,
    *,
    confidence: float | None = None,
    side: str = "both",
    color: Colours = None,
    label: Labels = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot each failure mode as if it acted alone, and all of them together, each with its plotting positions.

    The probability paper is that of the modes' distribution if they have the same one, and otherwise Weibull paper.
    A mode whose name no installed font can draw is labelled by its place in `result.modes`, as "Mode no. 2".
    `confidence` and `side` give each line a band, as in `probability`.

    >>> import relkit as rk
    >>> from matplotlib.figure import Figure
    >>> ax = modes(rk.fit_modes(rk.datasets.load("shock_absorbers"), "weibull"), ax=Figure().subplots())
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['All modes', 'mode1', 'mode2']
    """
    if not isinstance(result, Modes):
        raise DataError("This plot takes the result of rk.fit_modes.")
    level = checked_level(confidence, side)
    laws = result.law.laws
    one_family = len(set(map(type, laws))) == 1
    paper = min(laws, key=lambda law: law.ppf(0.1)) if one_family else result.law
    given = [("All modes", result), *named(result.modes, "Mode no.")]
    with drawing(ax) as panel:
        colours = [ink(), *(None for _ in laws)] if color is None and not panel.n_series else color
        draw_on_paper(panel, Contents(panel, given, colours, label), level, paper)
        add_legend(panel.ax, "upper left")
    return panel.ax
