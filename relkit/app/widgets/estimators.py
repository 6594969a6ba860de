"""The widget of chapter 4: every estimator on one simulated test, beside the true distribution."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from relkit.app.plots.axes import INK
from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, choice, slider, toggle
from relkit.data.life_data import LifeData
from relkit.distributions import DM, DN, Law, Weibull
from relkit.errors import NoEstimateError
from relkit.formatting import table_row
from relkit.inference.fit import fit
from relkit.messages import message_of, parts_of

_FAMILIES = {"dn": DN, "dm": DM, "weibull": Weibull}
# Each method of estimation, with the dashes of its curve.
_METHODS = {
    "likelihood": "-",
    "moments": (0, (6, 1, 1, 1, 1, 1)),
    "quantiles": ":",
    "rank": "-.",
    "weighted_quantiles": (0, (8, 2)),
}
_NAMES = {"likelihood": "MLE", "rank": "rank regression", "weighted_quantiles": "weighted quantiles"}
_WIDTHS = (18, 10, 12)  # of the table's columns


def estimators() -> Explorer:
    """Simulate a test of units with a mean life of 1,000 hours, stop it early (Type II), and fit it by each method.

    >>> print(estimators().text.splitlines()[1])
    true value               486        1000
    """
    return Explorer(
        _draw,
        law=choice("Distribution", {"DN": "dn", "DM": "dm", "Weibull": "weibull"}),
        cv=slider("True CV", 0.1, 1.5, value=0.5, step=0.1),
        units=slider("Units", 5, 200, value=20, step=5),
        stop=slider("Stop at % failed", 10, 100, value=40, step=10),
        sample=slider("Sample number", 1, 50, value=1),
        known=toggle("Shape known"),
    )


def _draw(ax: Axes, law: str, cv: float, units: int, stop: int, sample: int, known: bool) -> str:
    truth = _FAMILIES[law].from_moments(1000, cv)
    data = LifeData(truth.rvs(units, rng=sample)).stop(failures=max(1, round(units * stop / 100)))
    shape = list(truth.params)[1]
    held = {shape: truth.params[shape]} if known else {}
    end = data.failures[-1]
    ages = np.linspace(0, max(truth.ppf(0.98), 1.05 * end), 150)

    ax.plot(ages, truth.cdf(ages), color=INK, linestyle="--", label="true CDF", zorder=3)
    lines = [table_row(_WIDTHS, "In hours", "B10 life", "mean life"), _line("true value", truth)]
    reasons = []
    for (method, dashes), colour in zip(_METHODS.items(), PALETTE, strict=False):
        if method == "weighted_quantiles" and not known:  # it needs a known shape
            continue
        name = _NAMES.get(method, method)
        try:
            fitted = fit(data, law, method=method, **held).law
        except NoEstimateError as error:
            lines.append(table_row(_WIDTHS, name, "none", "none"))
            statement, *_advice = parts_of(message_of(error))
            reasons.append(str(statement))
        else:
            ax.plot(ages, fitted.cdf(ages), color=colour, linestyle=dashes, label=name, linewidth=1.4)
            lines.append(_line(name, fitted))
    steps = np.arange(data.n_failures + 1) / units
    ax.step(np.append(0, data.failures), steps, where="post", color="#777777", linewidth=1, label="empirical CDF")
    if data.n_survivors:
        ax.axvspan(end, ages[-1], color="#777777", alpha=0.1, linewidth=0, label="extrapolation")
    ax.set(xlabel="Time (hours)", ylabel="Fraction failed F(t)", xlim=(0, ages[-1]), ylim=(0, 1))
    ax.set_title(f"A simulated test: {data.n_failures} of {units} units failed")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="lower right")
    return "\n".join([*lines, *dict.fromkeys(reasons)])


def _line(name: str, law: Law) -> str:
    return table_row(_WIDTHS, name, f"{law.ppf(0.1):.0f}", f"{law.mean():.0f}")
