"""The widget of chapter 1: a bathtub curve built from infant mortality, random failures and wear-out."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, slider
from relkit.distributions import Exponential, Mixture, Series, Weibull
from relkit.formatting import table_row

_DEFECTIVE_MTTF = 200.0  # the mean life of a defective unit, in hours
_WARRANTY = 2000.0  # hours
_WIDTHS = (16, 20, 14)  # of the table's columns


def life_laws() -> Explorer:
    """Build a bathtub curve from defective units, random failures and wear-out, and see the effect of a burn-in.

    >>> print(life_laws().text.splitlines()[0])
    During a burn-in of 500 hours, 11.4% of the units fail.
    """
    return Explorer(
        _draw,
        panels=2,
        flawed=slider("Defective (%)", 0, 30, value=10),
        accidents=slider("Random MTTF (h)", 2000, 200_000, value=20_000, log=True),
        scale=slider("Wear-out η (h)", 3000, 12_000, value=8500, step=500),
        shape=slider("Wear-out β", 1, 12, value=6, step=0.5),
        burn_in=slider("Burn-in (hours)", 0, 3000, value=500, step=100),
    )


def _draw(left: Axes, right: Axes, flawed: int, accidents: float, scale: float, shape: float, burn_in: int) -> str:
    random = Exponential(accidents)
    wear = Weibull(scale, shape)
    new = Mixture([Exponential(_DEFECTIVE_MTTF), Series(random, wear)], [flawed / 100, 1 - flawed / 100])
    age = np.linspace(0, 10_000, 301)
    left.plot(age, 1000 * new.hazard(age), color=PALETTE[0], label="all units")
    left.plot(age, 1000 * random.hazard(age), ":", color=PALETTE[8], label="random failures")
    left.plot(age, 1000 * wear.hazard(age), "--", color=PALETTE[2], label="wear-out")
    left.axvspan(0, burn_in, color=PALETTE[1], alpha=0.15, linewidth=0, label="burn-in")
    left.set(xlabel="Age (hours)", ylabel="Failure rate (per 1,000 hours)", xlim=(0, age[-1]), ylim=(0, 1))
    left.legend(loc="upper center")
    lines = [
        f"During a burn-in of {burn_in} hours, {new.cdf(burn_in):.1%} of the units fail.",
        table_row(_WIDTHS, "In service", f"fail in {_WARRANTY:.0f} hours", "B10 life"),
    ]
    for label, start, colour, dashes in (
        ("sold new", 0, PALETTE[0], "-"),
        ("after burn-in", burn_in, PALETTE[1], "--"),
    ):
        surviving = new.sf(start)  # all that follows is conditional on survival to the start of service
        right.plot(age, new.sf(start + age) / surviving, dashes, color=colour, label=label)
        returned = 1 - new.sf(start + _WARRANTY) / surviving
        b10 = new.isf(0.9 * surviving) - start
        lines.append(table_row(_WIDTHS, label, f"{returned:.1%}", f"{b10:.0f} hours"))
    right.set(xlabel="Time in service (hours)", ylabel="Reliability", xlim=(0, age[-1]), ylim=(0, 1.02))
    right.yaxis.set_major_formatter(PercentFormatter(1))
    right.legend(loc="upper right")
    return "\n".join(lines)
