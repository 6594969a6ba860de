"""Plots. Each draws on the Axes `ax`, or on a new figure, in Matplotlib's current style, and returns the Axes.

`color` is one colour or a list, and by default the next of the Axes' colour cycle. `label` names what is drawn in the
legend. A second call on the same Axes adds to it and keeps the first in view. Fitted lines and bands follow the limits
of the axes.
"""

from relkit.app.plots.accelerated_probability import accelerated
from relkit.app.plots.competing_risks import modes
from relkit.app.plots.degradation_paths import degradation
from relkit.app.plots.distribution_functions import hazard, histogram, reliability
from relkit.app.plots.duane_plot import duane
from relkit.app.plots.event_plot import life_lines
from relkit.app.plots.failure_forecast import forecast
from relkit.app.plots.life_stress import life_against_load
from relkit.app.plots.likelihood_contours import contour
from relkit.app.plots.mean_cumulative_function import mean_cumulative
from relkit.app.plots.probability_paper import probability
from relkit.app.plots.replacement_cost import replacement
from relkit.app.plots.style import use_style

__all__ = [
    "accelerated",
    "contour",
    "degradation",
    "duane",
    "forecast",
    "hazard",
    "histogram",
    "life_against_load",
    "life_lines",
    "mean_cumulative",
    "modes",
    "probability",
    "reliability",
    "replacement",
    "use_style",
]


def __dir__() -> list[str]:
    return __all__
