"""The widget of chapter 02: simulated wear, and the lifetimes that result."""

import numpy as np
from matplotlib.axes import Axes

from relkit.app.plots.axes import INK
from relkit.app.plots.style import colour
from relkit.app.widgets.explorer import Explorer, choice, slider
from relkit.methods.wear import simulate_wear

_MU = 1000.0  # hours
_TIME = 3000.0  # hours simulated
_SHOWN = 15  # paths
_PROCESSES = {
    "random rate": "fan",
    "changing rate": "mixed",
    "gamma process": "monotone",
    "Wiener process": "non-monotone",
}
_STEPS = 30  # in a span of mu
_RATE_CHANGES = 5  # in the same span; a rate that changed at every step would look like the Wiener process


def wear() -> Explorer:
    """Simulate a wear process, and compare its failure times with the distribution that theory gives for them.

    >>> print(wear().text.splitlines()[0])
    DN(mu=1000, nu=0.5) is exact for this process.
    """
    return Explorer(
        _draw,
        panels=2,
        process=choice("Process", _PROCESSES, value="non-monotone"),
        nu=slider("ν", 0.05, 1.5, value=0.5, step=0.05),
        units=slider("Units", 20, 2000, value=1000, log=True),
        test=slider("Simulated test", 1, 50, value=1),
    )


def _draw(left: Axes, right: Axes, process: str, nu: float, units: float, test: int) -> str:
    steps = _RATE_CHANGES if process == "mixed" else _STEPS
    simulated = simulate_wear(process, mu=_MU, nu=nu, units=int(units), time=_TIME, steps=steps, rng=test)
    law = simulated.law
    shade = colour(law.name)
    for path, life in zip(simulated.paths[:_SHOWN], simulated.lives[:_SHOWN], strict=True):
        working = simulated.times < life
        ages, readings = simulated.times[working], path[working]
        if life <= _TIME:  # the path ends at the limit
            ages, readings = np.append(ages, life), np.append(readings, 1)
        left.plot(ages, readings, color=shade, linewidth=0.9, alpha=0.7)
    left.axhline(1, color=INK, linewidth=1.2)
    left.plot(simulated.lives[:_SHOWN], np.ones(_SHOWN), "o", color=INK, markersize=4)
    left.set(title=f"The first {_SHOWN} units", xlabel="Time (hours)", ylabel="Wear / limit")
    left.set(xlim=(0, _TIME), ylim=(-0.3, 1.1))

    ages = np.linspace(0, _TIME, 301)
    lives = np.sort(simulated.lives)
    right.plot(ages, law.cdf(ages), color=shade, linewidth=3, alpha=0.6, label=f"{type(law).__name__} distribution")
    right.plot(ages, lives.searchsorted(ages) / len(lives), color=INK, linewidth=1.1, label="Simulated lifetimes")
    right.set(title="All units", xlabel="Time (hours)", ylabel="Fraction failed F(t)", xlim=(0, _TIME), ylim=(0, 1.02))
    right.legend(loc="lower right")

    b10, median = simulated.to_frame().loc[[0.1, 0.5]].to_numpy()
    return (
        f"{law} is {'exact' if simulated.exact else 'only an approximation'} for this process.\n"
        f"B10 life: simulated {b10[0]:.0f} h, theoretical {b10[1]:.0f} h.\n"
        f"Median life: simulated {median[0]:.0f} h, theoretical {median[1]:.0f} h."
    )
