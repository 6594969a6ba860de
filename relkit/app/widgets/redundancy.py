"""The widget of chapter 16: the gain from redundancy, and how common-cause failures limit it."""

import numpy as np
from matplotlib.axes import Axes

from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, slider
from relkit.distributions import Law, Parallel, Series, Weibull

_SCALE, _SHAPE = 26_300.0, 1.06  # the diesel fans' fit, in hours
_MOST_SPARES = 4
_AGES = np.linspace(500, 8000, 151)  # the range of missions


def redundancy() -> Explorer:
    """Add active spares to a bank of fans, with a fraction of each fan's failure rate due to a common cause.

    >>> print(redundancy().text.splitlines()[1])
    1 of 2, independent: 0.00398
    """
    return Explorer(
        _draw,
        panels=2,
        need=slider("Fans needed", 1, 4, value=1),
        spares=slider("Spare fans", 0, _MOST_SPARES, value=1),
        common=slider("Common cause c", 0, 0.3, value=0.1, step=0.01),
        hours=slider("Mission (hours)", 500, 8000, value=2000, step=500),
    )


def _bank(need: int, spares: int, common: float) -> Law:
    """Return the lifetime distribution of a k-out-of-n bank under the beta-factor model.

    A fraction c of each fan's hazard function stops all fans at once, and the rest is independent. Multiplying a
    Weibull hazard by c is the same as multiplying its scale by c^(-1 / shape).
    """
    fan = Weibull(_SCALE * (1 - common) ** (-1 / _SHAPE), _SHAPE)
    independent = Parallel(*(fan for _ in range(need + spares)), need=need)
    if not common:
        return independent
    return Series(independent, Weibull(_SCALE * common ** (-1 / _SHAPE), _SHAPE))


def _draw(left: Axes, right: Axes, need: int, spares: int, common: float, hours: int) -> str:
    counts = range(_MOST_SPARES + 1)
    ages = np.append(_AGES, hours)  # the last is for the right panel and the text
    fan = np.asarray(Weibull(_SCALE, _SHAPE).cdf(ages))
    left.plot(_AGES, np.log10(fan[:-1]), ":", color="#555555", label="one fan")
    lines = [f"Probability of failure in {hours:,} hours. One fan: {fan[-1]:.3g}"]
    cases = (("independent", 0.0, "-", "o", PALETTE[0]), ("with the common cause", common, "--", "s", PALETTE[1]))
    for label, fraction, dashes, marker, colour in cases:
        probabilities = np.array([_bank(need, count, fraction).cdf(ages) for count in counts])
        left.plot(_AGES, np.log10(probabilities[spares, :-1]), dashes, color=colour, label=label)
        right.plot(counts, np.log10(probabilities[:, -1]), dashes + marker, color=colour)
        lines.append(f"{need} of {need + spares}, {label}: {probabilities[spares, -1]:.3g}")
    for ax, chosen in ((left, hours), (right, spares)):
        # The axis reaches lower only when it must, so that it seldom moves.
        lowest = -6 if min(np.min(line.get_ydata()) for line in ax.lines) > -6.2 else -10
        powers = range(lowest, 1, 1 if lowest == -6 else 2)
        ax.axvline(chosen, color="#999999", linewidth=1, zorder=1)
        ax.set_yticks(powers, [f"1e{power}" if power < -3 else f"{10.0**power:g}" for power in powers])
        ax.set(ylabel="Probability of failure", ylim=(lowest - 0.3, 0.1))
    left.set(xlabel="Time (hours)", xlim=(0, _AGES[-1]))
    left.legend(loc="lower right")
    right.set(xlabel="Spare fans", xticks=counts)
    return "\n".join(lines)
