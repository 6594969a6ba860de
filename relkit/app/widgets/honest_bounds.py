"""The widget of chapter 5: the coverage experiment, run live."""

from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from relkit.app.plots.axes import INK
from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, choice, slider
from relkit.data.life_data import LifeData
from relkit.distributions import Weibull
from relkit.inference.fit import Fit, fit

_TRUTH = Weibull(scale=1000, shape=2)
_METHODS = {"Wald": "wald", "likelihood ratio": "likelihood_ratio", "auto (exact)": "auto"}


def honest_bounds() -> Explorer:
    """Simulate many small Weibull tests, and count how often a lower confidence bound covers the true B10.

    >>> print(honest_bounds().text.splitlines()[-1])
    With 90% coverage, that count would be between 84 and 95 in at least 95% of such experiments.
    """
    return Explorer(
        _draw,
        on_release=True,
        units=slider("Units", 10, 50, value=10),
        failures=slider("Failures", 2, 10, value=3),
        confidence=slider("Confidence", 0.6, 0.99, value=0.9, step=0.01),
        tests=slider("Simulated tests", 20, 300, value=100, step=20),
        method=choice("Method", _METHODS),
    )


@lru_cache(maxsize=300)
def _simulated_fit(units: int, failures: int, test: int) -> Fit:
    """Return one test's fit. Keeping it lets a change of method or confidence reuse its work."""
    return fit(LifeData(_TRUTH.rvs(units, rng=test)).stop(failures=failures), Weibull)


def _draw(ax: Axes, units: int, failures: int, confidence: float, tests: int, method: str) -> str:
    fits = (_simulated_fit(units, failures, test) for test in range(tests))
    estimates = [each.quantile(0.1, confidence=confidence, side="lower", method=method) for each in fits]
    value, lower = np.array(sorted((estimate.value, estimate.lower) for estimate in estimates)).T
    truth = _TRUTH.ppf(0.1)
    order = np.arange(1, tests + 1)
    covers = lower <= truth
    kinds = (covers, PALETTE[0], "o", "bound covers"), (~covers, PALETTE[1], "x", "bound is too high")
    for chosen, colour, marker, label in kinds:
        ax.vlines(order[chosen], lower[chosen], value[chosen], color=colour, alpha=0.35, linewidth=1)
        ax.plot(order[chosen], lower[chosen], marker, color=colour, markersize=4, label=label)
    ax.plot(order, value, color="#777777", linewidth=1, label="estimate")
    ax.axhline(truth, color=INK, linewidth=1.2, label="true B10")
    ax.set(xlabel="Simulated tests, in order of their estimates", ylabel="B10 life (hours)", ylim=(0, 1000))
    used = estimates[0].method
    name = "Wald" if used == "wald" else used.replace("_", " ")
    ax.set_title(f"{confidence:.0%} lower confidence bounds: {name} method")
    ax.legend(loc="upper left")
    low, high = stats.binom.interval(0.95, tests, confidence)
    return (
        f"The lower bound covered the true B10 in {covers.sum()} of {tests} simulated tests.\n"
        f"With {confidence:.0%} coverage, that count would be between {low:.0f} and {high:.0f} "
        "in at least 95% of such experiments."
    )
