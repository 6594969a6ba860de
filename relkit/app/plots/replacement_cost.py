"""The cost rate of age replacement, plotted against the age of replacement."""

import numpy as np
from matplotlib.axes import Axes

from relkit.app.plots.axes import ink
from relkit.app.plots.contents import failure_quantile
from relkit.app.plots.curves import add_curve, thinner
from relkit.app.plots.legends import add_legend
from relkit.app.plots.panel import drawing
from relkit.app.plots.series import Colours, Labels, is_alone, labels_for, next_look
from relkit.errors import DataError
from relkit.formatting import tick_label
from relkit.methods.replacement import Replacement


def replacement(plan: Replacement, *, color: Colours = None, label: Labels = None, ax: Axes | None = None) -> Axes:
    """Plot the long-run cost per unit time against the age of replacement, with the optimal age marked.

    >>> import relkit as rk
    >>> from matplotlib.figure import Figure
    >>> plan = rk.replacement(rk.Weibull(1000, 2.5), planned=1, unplanned=5)
    >>> replacement(plan, ax=Figure().subplots()).get_xlabel()
    'Replacement age'
    """
    if not isinstance(plan, Replacement):
        raise DataError("This plot takes the result of rk.replacement.")
    oldest = failure_quantile(plan.law, 0.95)
    if plan.age < np.inf:
        oldest = max(oldest, 1.3 * plan.age)
    names = ["Age replacement", "Run to failure", f"Optimal age {tick_label(plan.age)}"]
    least_rate = np.min(plan.cost_rate_at(np.linspace(0, oldest, 41)[1:]))
    with drawing(ax) as panel:
        axes = panel.ax
        alone = is_alone(panel, color, label)
        labels = labels_for(panel, label, names, of_one_series=True)
        look = next_look(panel, color)
        panel.show("x", 0, oldest)
        panel.show("y", 0, 2 * max(plan.run_to_failure, least_rate))
        add_curve(panel, plan.cost_rate_at, start=oldest / 1000, label=labels[0], **look.line)  # infinite at age 0
        colour = ink() if alone else look.color
        axes.axhline(plan.run_to_failure, color=colour, linestyle="--", linewidth=thinner(0.55), label=labels[1])
        if plan.age < np.inf:
            axes.plot(plan.age, plan.cost_rate, label=labels[2], **look._replace(color=colour).points)
        panel.label_axes(x="Replacement age", y="Cost per unit time")
        add_legend(axes, "lower right")
    return axes
