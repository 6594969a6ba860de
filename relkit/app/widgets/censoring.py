"""The widget of chapter 3: two wrong ways to treat suspensions, beside Kaplan-Meier and the truth."""

import numpy as np
from matplotlib.axes import Axes

from relkit.app.plots.axes import INK
from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, slider
from relkit.data.life_data import LifeData
from relkit.distributions import Weibull
from relkit.formatting import table_row
from relkit.inference.nonparametric.curves import kaplan_meier

_SCALE = 1000  # hours
_ASKED = 800  # the age at which the curves are compared, in hours
_DASHES = ("-", ":", "-.")
_WIDTHS = (24, 10)  # of the table's columns


def censoring() -> Explorer:
    """Simulate a fleet of mixed ages, and show the bias from dropping suspensions or counting them as failures.

    Lifetimes are Weibull with a scale of 1,000 hours. Censoring times are uniform, from 0 to the maximum follow-up.

    >>> print(censoring().text.splitlines()[1])
    true R(t)                     0.53
    """
    return Explorer(
        _draw,
        units=slider("Units", 10, 500, value=100, step=10),
        watch=slider("Max. follow-up (h)", 500, 10_000, value=1500, step=250),
        shape=slider("True shape β", 0.5, 5, value=2, step=0.5),
        sample=slider("Sample number", 1, 50, value=1),
    )


def _draw(ax: Axes, units: int, watch: int, shape: float, sample: int) -> str:
    truth = Weibull(_SCALE, shape)
    rng = np.random.default_rng(sample)
    lifetimes = truth.rvs(units, rng=rng)
    censoring_times = rng.uniform(0, watch, units)
    failed = lifetimes <= censoring_times
    seen = np.minimum(lifetimes, censoring_times)
    samples = {
        "Kaplan-Meier": LifeData(seen[failed], censored=seen[~failed]),
        "suspensions dropped": LifeData(seen[failed]) if failed.any() else None,
        "suspensions as failures": LifeData(seen),
    }

    ages = np.linspace(0, 2 * _SCALE, 150)
    ax.plot(ages, truth.sf(ages), color=INK, linestyle="--", label="true R(t)")
    lines = [table_row(_WIDTHS, "Reliability at", f"{_ASKED} h"), _line("true R(t)", float(truth.sf(_ASKED)))]
    for (name, data), dashes, colour in zip(samples.items(), _DASHES, PALETTE, strict=False):
        if data is None:
            lines.append(_line(name, np.nan))
            continue
        curve = kaplan_meier(data)
        times = np.array([0, *curve.upper, curve.end])
        ax.step(times, curve.sf(times), where="post", color=colour, linestyle=dashes, label=name)
        lines.append(_line(name, float(curve.sf(_ASKED))))
    ax.axvline(_ASKED, color="#777777", linewidth=0.6)
    ax.set(xlabel="Age (hours)", ylabel="Reliability", xlim=(0, ages[-1]), ylim=(0, 1.02))
    ax.set_title(f"A simulated fleet: {failed.sum()} failed, {units - failed.sum()} suspended")
    ax.legend(loc="upper right")
    return "\n".join(lines)


def _line(name: str, reliability: float) -> str:
    return table_row(_WIDTHS, name, "unknown" if np.isnan(reliability) else f"{reliability:.2f}")
