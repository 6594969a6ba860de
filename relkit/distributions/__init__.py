"""Lifetime distributions. In the code, a distribution is called a law.

`Law` is the base class. A `Family` has named parameters and can be fitted, and each has a file of its own. `Mixture`,
`Series`, `Parallel`, `Network` and `Standby` are built from other distributions.
"""

from typing import TypeAlias

from relkit.distributions.alpha import Alpha
from relkit.distributions.dm import DM
from relkit.distributions.dn import DN
from relkit.distributions.exponential import Exponential
from relkit.distributions.family import Family
from relkit.distributions.gamma import Gamma
from relkit.distributions.gumbel import Gumbel
from relkit.distributions.law import Law
from relkit.distributions.loglogistic import Loglogistic
from relkit.distributions.lognormal import Lognormal
from relkit.distributions.mixture import Mixture
from relkit.distributions.normal import Normal
from relkit.distributions.scipy_adapter import from_scipy
from relkit.distributions.series import Series
from relkit.distributions.standby import Standby
from relkit.distributions.structures import Network, Parallel
from relkit.distributions.truncated_normal import TruncatedNormal
from relkit.distributions.weibull import Weibull
from relkit.errors import DataError
from relkit.messages import PythonAdvice
from relkit.vocabulary import advice_on_distribution, distribution_named

__all__ = [
    "COMPARED",
    "DM",
    "DN",
    "FAMILIES",
    "Alpha",
    "Exponential",
    "Family",
    "Gamma",
    "Gumbel",
    "Law",
    "LawName",
    "Loglogistic",
    "Lognormal",
    "Mixture",
    "Network",
    "Normal",
    "Parallel",
    "Series",
    "Standby",
    "TruncatedNormal",
    "Weibull",
    "family_of",
    "from_scipy",
    "stored_family",
]

# The families that `rk.compare` ranks when none is named. The others are fitted only when asked for.
COMPARED: dict[str, type[Family]] = {
    family.name: family for family in (DN, DM, Alpha, Weibull, Gamma, Exponential, Lognormal, Normal, TruncatedNormal)
}
FAMILIES: dict[str, type[Family]] = COMPARED | {family.name: family for family in (Loglogistic, Gumbel)}

LawName: TypeAlias = str | type[Family]


def stored_family(family: type[Family]) -> LawName:
    """Return a family as a pickle holds it: by its name, unless it is a user's own class."""
    return family.name if FAMILIES.get(family.name) is family else family


def family_of(law: LawName) -> type[Family]:
    """Return the family that a class stands for, or a name in any usual spelling."""
    if isinstance(law, type) and issubclass(law, Family):
        return law
    if isinstance(law, str) and (name := distribution_named(law, FAMILIES)):
        return FAMILIES[name]
    advice = advice_on_distribution(law, FAMILIES) if isinstance(law, str) else ""
    if isinstance(law, Law):
        advice = PythonAdvice(
            "give_class", "Give a class such as rk.DN without parameters, and name any that is known."
        )
    elif not advice:
        advice = PythonAdvice("give_class", "A class such as rk.DN is also accepted.")
    raise DataError(f"law is {law!r}, but it must be one of {', '.join(FAMILIES)}.", advice)
