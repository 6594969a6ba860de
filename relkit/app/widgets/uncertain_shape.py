"""The widget of chapter 8: lower bounds from one small test, under a known shape, a range of shapes and a prior."""

import numpy as np
from matplotlib.axes import Axes

from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, slider
from relkit.data.life_data import LifeData
from relkit.distributions import Lognormal, Weibull
from relkit.formatting import table_row
from relkit.inference.fit import fit
from relkit.numerics import Array

# The chapter's prototypes: two failures, and sixteen units still running when the test ended.
_FAILURES = np.array([1180.0, 1842.0])
_END = 2000.0
_SUSPENSIONS = 16
_AGES = np.arange(500.0, 4001, 250)
_LISTED = (1000, 2000, 3000)  # the ages in the table
_WIDTHS = (21, 8, 8, 8)  # of its columns
_STYLES = ((":", PALETTE[8]), ("--", PALETTE[1]), ("-", PALETTE[0]))


def uncertain_shape() -> Explorer:
    """Move a lognormal prior for the Weibull shape, and see the posterior and the lower bounds on reliability follow.

    The known shape is the prior's median, and the range is the prior's middle 90%.

    >>> print(uncertain_shape().text.splitlines()[0])
    90% lower bound on R   1000 h  2000 h  3000 h
    """
    return Explorer(
        _draw,
        panels=2,
        on_release=True,
        median=slider("Prior median", 0.8, 5, value=2.5, step=0.1),
        spread=slider("Prior σ", 0.05, 0.6, value=0.33, step=0.01),
        copies=slider("Copies of test", 1, 30, value=1),
    )


def _draw(left: Axes, right: Axes, median: float, spread: float, copies: int) -> str:
    prior = Lognormal(np.log(median), spread)
    low, high = prior.ppf([0.05, 0.95])
    data = LifeData(np.repeat(_FAILURES, copies), np.full(_SUSPENSIONS * copies, _END))
    fits = {
        f"known, {median:.1f}": fit(data, Weibull, shape=median),
        f"range, {low:.1f} to {high:.1f}": fit(data, Weibull, shape=(low, high)),
        "prior (credible)": fit(data, Weibull, shape=prior),
    }

    lines = [table_row(_WIDTHS, "90% lower bound on R", *(f"{age} h" for age in _LISTED))]
    for (name, fitted), (line, colour) in zip(fits.items(), _STYLES, strict=True):
        lower = np.asarray(fitted.reliability(_AGES, side="lower").lower)
        right.plot(_AGES, lower, line, color=colour, label=name)
        lines.append(table_row(_WIDTHS, name, *(f"{bound:.3f}" for bound in np.interp(_LISTED, _AGES, lower))))
    right.axvspan(_AGES[0], _END, color="#777777", alpha=0.1, linewidth=0, label="ages tested")
    right.set(title="90% lower bounds", xlabel="Age (hours)", ylabel="Reliability", xlim=_AGES[[0, -1]], ylim=(0, 1))
    right.legend(loc="lower left")

    grid = np.linspace(0.02, 20, 1000)  # wide enough for every setting of the sliders
    posterior = _posterior(grid, prior, copies)
    left.plot(grid, prior.pdf(grid), "--", color=PALETTE[8], label="prior")
    left.plot(grid, posterior, color=PALETTE[0], label="posterior")
    left.set(
        title="Prior and posterior of the shape",
        xlabel="Weibull shape β",
        ylabel="Probability density",
        xlim=(0, 8),
        ylim=(0, None),
    )
    left.legend(loc="upper right")
    return "\n".join([*lines, f"Posterior median of the shape: {_median(grid, posterior):.2f}"])


def _posterior(shapes: Array, prior: Lognormal, copies: int) -> Array:
    """Return the marginal posterior density of the shape β, with a flat prior on the logarithm of the scale.

    With r failures, it is proportional to

        prior(β) β^(r - 1) (product of t^β over the failures) / (sum of t^β over all units)^r
    """
    powers = (_FAILURES[:, None] / _END) ** shapes  # in this unit of time, each suspension adds 1 to the sum
    failures = copies * len(_FAILURES)
    log = prior.logpdf(shapes) + (failures - 1) * np.log(shapes)
    log += copies * np.log(powers).sum(0) - failures * np.log(powers.sum(0) + _SUSPENSIONS)
    density: Array = np.exp(log - log.max())
    return density / float(np.trapezoid(density, shapes))


def _median(shapes: Array, density: Array) -> float:
    return float(np.interp(density.sum() / 2, np.cumsum(density) - density / 2, shapes))
