"""The widget of chapter 7: Strelnikov's published confidence bounds beside the exact ones, on a simulated test."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter

from relkit.app.plots.axes import INK
from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, slider
from relkit.data.life_data import LifeData
from relkit.distributions import DN
from relkit.formatting import table_row
from relkit.inference.fit import fit
from relkit.methods.strelnikov import strelnikov
from relkit.numerics import Array

_MEAN = 5000.0
_NU = (0.2, 0.45, 0.7, 1.1, 1.5)
# The logarithms of 1, 2, 5, 10, 20 and so on.
_LOG_TICKS = np.log10(np.outer(10 ** np.arange(9), [1, 2, 5])).ravel()
_COLOURS = {"Strelnikov": PALETTE[1], "exact": PALETTE[0]}
_WIDTHS = (14, 8, 10, 8)  # of the table's columns


def few_failures() -> Explorer:
    """Stop a simulated test of DN lifetimes at a few failures, and bound the mean life with an assumed nu.

    >>> print(few_failures().text.splitlines()[-1])
    The true mean is 5000 h. Each bound has a nominal one-sided confidence level of 90%.
    """
    low, high = _NU[0], _NU[-1]
    return Explorer(
        _draw,
        panels=2,
        units=slider("Units", 7, 100, value=10),
        failures=slider("Failures", 1, 6, value=3),
        true_nu=slider("True ν", low, high, value=0.7, step=0.05),
        nu=slider("Assumed ν", low, high, value=0.7, step=0.05),
        confidence=slider("Confidence", 0.6, 0.99, value=0.9, step=0.01),
        test=slider("Simulated test", 1, 50, value=1),
    )


def _draw(
    left: Axes, right: Axes, units: int, failures: int, true_nu: float, nu: float, confidence: float, test: int
) -> str:
    truth = DN(_MEAN, true_nu)
    lifetimes = truth.ppf(np.random.default_rng(test).random(units))  # the same units stay as the sliders move
    data = LifeData(lifetimes).stop(failures=failures)
    shapes = sorted({*_NU, nu})
    curves = np.stack([_bounds(data, shape, confidence) for shape in shapes], axis=-1)
    ages = np.linspace(0, 2.5 * _MEAN, 120)

    lines = [table_row(_WIDTHS, "Mean life (h)", "lower", "estimate", "upper")]
    for (name, colour), curve in zip(_COLOURS.items(), curves, strict=True):
        lower, value, upper = curve[:, shapes.index(nu)]
        _band(left, ages, DN([[lower], [upper]], nu).sf(ages), name)
        _band(right, np.array(shapes), np.log10(curve[::2]), name)
        right.plot([nu, nu], np.log10([lower, upper]), "o", color=colour, clip_on=False)
        row = table_row(_WIDTHS, name, f"{lower:.0f}", f"{value:.0f}", f"{upper:.0f}")
        lines.append(f"{row}   {_coverage(lower, upper)}")

    left.plot(ages, truth.sf(ages), color=INK, linewidth=1.2, label="true R(t)")
    left.plot(data.failures, 1 - np.arange(1, failures + 1) / units, "o", color=INK, label="failures")
    left.set(
        title="One simulated test", xlabel="Time (hours)", ylabel="Reliability", xlim=(0, ages[-1]), ylim=(0, 1.03)
    )
    left.legend(loc="upper right")
    _label_shapes(right, true_nu, curves)
    level = f"Each bound has a nominal one-sided confidence level of {confidence:.0%}."
    return "\n".join([*lines, f"The true mean is {_MEAN:.0f} h. {level}"])


def _coverage(lower: float, upper: float) -> str:
    """Say whether the confidence bounds cover the true mean life."""
    if lower > _MEAN:
        return "lower bound too high"
    if upper < _MEAN:
        return "upper bound too low"
    return "both cover"


def _bounds(data: LifeData, nu: float, confidence: float) -> Array:
    """Return the mean life between its two one-sided confidence bounds: one row by each method."""
    both = strelnikov(data, nu=nu, q=confidence).mu, fit(data, DN, nu=nu).mean_life(confidence=2 * confidence - 1)
    return np.array([[mean.lower, mean.value, mean.upper] for mean in both])


def _band(ax: Axes, x: Array, edges: Array, name: str) -> None:
    """Shade the exact band and outline Strelnikov's, so that both show where they overlap."""
    if name == "exact":
        ax.fill_between(x, edges[0], edges[1], color=_COLOURS[name], alpha=0.25, linewidth=0, label=name)
    else:
        ax.plot(x, edges.T, "--", color=_COLOURS[name], linewidth=1.4)[0].set_label(name)


def _label_shapes(ax: Axes, true_nu: float, means: Array) -> None:
    """Mark the true mean on the plot against the assumed nu. Logarithms are faster to draw than a log scale."""
    truth = np.log10(_MEAN)
    offset = (30 if true_nu < 1.2 else -30, -11)  # of the label, in points
    ax.plot(
        [_NU[0], true_nu, _NU[-1]],
        [truth] * 3,
        "*-",
        color=INK,
        linewidth=1.2,
        ms=11,
        markevery=[1],
        clip_on=False,
    )
    ax.annotate("true mean", (true_nu, truth), offset, textcoords="offset points", ha="center", fontsize=9)
    low, high = np.searchsorted(_LOG_TICKS, np.log10([min(means.min(), 0.9 * _MEAN), max(means.max(), 1.1 * _MEAN)]))
    ax.set(title="Bounds for each assumed ν", xlabel="Assumed ν", ylabel="Mean life (hours)")
    ax.set(xlim=(_NU[0], _NU[-1]), ylim=_LOG_TICKS[[low - 1, high]])
    ax.yaxis.set_major_locator(FixedLocator(_LOG_TICKS[low - 1 : high + 1].tolist()))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda height, _: f"{10**height:.0f}"))
