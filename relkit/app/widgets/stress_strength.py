"""The widget of chapter 15: stress-strength interference, and the effect of a safety factor."""

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, choice, slider
from relkit.distributions import Family, Lognormal, Normal, Weibull
from relkit.errors import NoEstimateError
from relkit.methods.loads import stress_strength as method

_DISTRIBUTIONS = {"Normal": Normal, "Lognormal": Lognormal, "Weibull": Weibull}
_STRESS = 100.0  # its mean, in MPa
_GOAL = 1e-4  # for the probability of failure
_TINY = 1e-300  # smaller probabilities are raised to this, so that they have a logarithm


def stress_strength() -> Explorer:
    """Set a strength against a stress of 100 MPa, and see the probability of failure at every safety factor.

    >>> print(stress_strength().text.splitlines()[0])
    Probability of failure at a safety factor of 1.50: 0.0228
    """
    return Explorer(
        _draw,
        panels=2,
        stress_law=choice("Stress distribution", _DISTRIBUTIONS),
        strength_law=choice("Strength distribution", _DISTRIBUTIONS),
        stress_cv=slider("CV of stress", 0.02, 0.5, value=0.2, step=0.01),
        strength_cv=slider("CV of strength", 0.02, 0.5, value=0.1, step=0.01),
        factor=slider("Safety factor", 1, 4, value=1.5, step=0.05),
    )


def _draw(
    left: Axes,
    right: Axes,
    stress_law: type[Family],
    strength_law: type[Family],
    stress_cv: float,
    strength_cv: float,
    factor: float,
) -> str:
    stress = stress_law.from_moments(_STRESS, stress_cv)
    strength = strength_law.from_moments(factor * _STRESS, strength_cv)
    part = method.stress_strength(stress=stress, strength=strength)
    for name, law, line, colour in (("stress", stress, "--", PALETTE[1]), ("strength", strength, "-", PALETTE[0])):
        x = np.linspace(law.ppf(1e-5), law.isf(1e-5), 200)
        left.plot(x, law.pdf(x), line, color=colour, label=name)
    # The probability of failure is the area under f_stress(x) F_strength(x). It is not the overlap of the densities.
    x = np.linspace(stress.ppf(1e-5), stress.isf(1e-5), 200)
    left.fill_between(x, stress.pdf(x) * strength.cdf(x), color=PALETTE[2], linewidth=0, label="failures")
    top = 50 * np.ceil(max(stress.isf(1e-3), strength.isf(1e-3)) / 45)  # in steps, so that the axis mostly stays
    left.set(xlabel="Stress or strength (MPa)", ylabel="Density", xlim=(0, top), ylim=(0, None), yticks=[])
    left.legend(loc="upper left")

    factors = np.geomspace(1, 4, 25)
    # If both are normal, P = Phi((1 - n) / sqrt((n CV_strength)^2 + CV_stress^2)) at the safety factor n.
    normal = special.ndtr((1 - factors) / np.hypot(factors * strength_cv, stress_cv))
    log_chosen, log_normal = np.log10(np.maximum([part.failure_probability_at(factors), normal], _TINY))
    right.axhline(np.log10(_GOAL), color="#555555", linestyle=":", linewidth=1, label="goal")
    right.plot(factors, log_chosen, color=PALETTE[2], label="as chosen")
    right.plot(factors, log_normal, "--", color="#555555", linewidth=1.2, label="both normal")
    height = np.log10(max(part.failure_probability, _TINY))
    marker = "o" if height >= -10 else "v"  # on the axis, pointing to a probability that is below it
    right.plot(factor, max(height, -10), marker, color=PALETTE[2], markersize=8, clip_on=False)
    right.set(xlabel="Safety factor", ylabel="Probability of failure", xlim=(0.95, 4.05), ylim=(-10, 0))
    right.set_yticks(range(-10, 1, 2), ["1e-10", "1e-8", "1e-6", "1e-4", "0.01", "1"])
    right.legend(loc="lower left")
    try:
        needed = f"needs a safety factor of {part.required_factor(failure_probability=_GOAL):.2f}"
    except NoEstimateError:
        needed = "is out of reach: the normal distribution gives too many negative strengths"
    probability = f"{part.failure_probability:.3g}" if part.failure_probability > _TINY else "below 1e-300"
    return (
        f"Probability of failure at a safety factor of {factor:.2f}: {probability}\n"
        f"A goal of 1 failure in 10,000 {needed}"
    )
