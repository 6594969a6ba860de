"""The words that other programs and textbooks use, so that an error can name relkit's.

A distribution is accepted under any of its usual names. Other words are only explained, since they differ between
texts: beta is the Weibull shape, but the gamma scale or rate. Every word is compared in the form that `bare` gives it.
"""

import re
from collections.abc import Collection, Mapping

from relkit.messages import PythonAdvice, Words

_OTHER_NAMES = {
    "dm": "birnbaumsaunders bisa bs fatiguelife",
    "dn": "ig inversegauss inversegaussian inversenormal invgauss invgaussian wald",
    "exponential": "exp expon",
    "gumbel": "gumbell sev smallestextremevalue",
    "loglogistic": "fisk",
    "lognormal": "lognorm",
    "normal": "gaussian norm",
    "weibull": "weibullmin",
}

# For each distribution, what other texts' parameters are in terms of relkit's.
_PARAMETERS = {
    "dm": {"mu": "beta scale", "nu": "alpha c gamma shape"},
    "dn": {"mu": "mean scale", "nu": "cv", "mu / nu**2": "lam lambda shape"},
    "exponential": {"scale": "alpha beta eta mean mtbf mttf mu theta", "1 / scale": "lam lambda rate"},
    "gamma": {"shape, or in some programs scale": "alpha", "scale or 1 / scale, or in some programs shape": "beta",
              "shape": "a k", "scale": "eta theta", "1 / scale": "lam lambda rate"},
    "gumbel": {"mu": "loc location", "sigma": "beta scale"},
    "loglogistic": {"scale": "alpha eta", "shape": "beta c", "ln(scale)": "mu", "1 / shape": "sigma"},
    "lognormal": {"mu": "meanlog", "sigma": "s sdlog shape", "exp(mu)": "median scale t50"},
    "normal": {"mu": "loc location mean", "sigma": "scale sd std"},
    "weibull": {"scale": "alpha eta lam lambda theta", "shape": "beta c k m rho slope", "ln(scale)": "mu",
                "1 / shape": "sigma"},
}  # fmt: skip
_THRESHOLDS = "gamma loc location threshold"

# For each argument, relkit's values and the other words for them.
_VALUES = {
    "method": {
        "likelihood": "maximumlikelihood ml mle",
        "moments": "methodofmoments mm mme mom",
        "rank": "leastsquares ls lse medianrank mrr rankregression rr rrx rry",
        "wald": "delta fisher fishermatrix fm normalapproximation",
        "likelihood_ratio": "lr lrb profile profilelikelihood",
    },
    "load_unit": {"C": "celsius degc", "K": "kelvin kelvins", "F": "degf fahrenheit"},
    "name": {"scale": "eta", "shape": "beta", "share": "fraction p", "activation_energy": "ea", "exponent": "n"},
    "plan": {"time-stopped": "type1 typei", "failure-stopped": "type2 typeii"},
    "relation": {"inverse_power": "inversepowerlaw ipl power", "log_linear": "exponential"},
    "side": {"both": "two twosided"},
}
_USES = {
    "likelihood": ", which is the default of rk.fit",
    "rank": ", a method of rk.fit that regresses time on rank (RRX). There is no regression of rank on time (RRY)",
    "wald": ", a method of confidence intervals",
    "likelihood_ratio": ", a method of confidence intervals",
}

# For each kind of model, the call that fits it and the words that other programs add to a distribution's name.
_MODELS = {
    "rk.fit_threshold": "3 3p 3parameter threeparameter",
    "rk.fit_mixture": "mixed mixture",
    "rk.fit_mixture with limited=True": "ds lfp",
    "rk.fit_modes": "competingrisks cr",
}
_USUAL_FORM = "2 2p 2parameter twoparameter"
_USUAL_EXPONENTIAL = "1 1p 1parameter oneparameter"

_GREEK = str.maketrans(
    {"\N{GREEK SMALL LETTER ALPHA}": "alpha", "β": "beta", "η": "eta", "θ": "theta", "λ": "lambda", "μ": "mu"}
)


def bare(word: str) -> str:
    """Return a word in lower case, with only its letters and digits.

    >>> bare("Birnbaum-Saunders"), bare("Weibull_2P")
    ('birnbaumsaunders', 'weibull2p')
    """
    return re.sub(r"[\W_]", "", word.casefold().translate(_GREEK))


def _look_up(word: str, table: Mapping[str, str]) -> str | None:
    """Return the key under which a table lists a word."""
    return next((key for key, others in table.items() if bare(word) in others.split()), None)


def distribution_named(word: str, names: Collection[str]) -> str | None:
    """Return which of relkit's `names` of distributions a word means, if any."""
    word = bare(word).removesuffix("distribution")
    return _look_up(word, {name: bare(name) for name in names}) or _look_up(word, _OTHER_NAMES)


def advice_on_distribution(word: str, names: Collection[str]) -> Words:
    """Explain a word such as "Weibull_2P" or "weibull3", which is a distribution's name with more added."""
    word = bare(word).removesuffix("distribution")
    if word == "weibayes":
        return PythonAdvice("hold_shape", "For Weibayes, hold the shape: rk.fit(data, 'weibull', shape=2).")
    for name in names:
        if bare(name) not in word:
            continue
        added = word.replace(bare(name), "", 1)
        if added in (_USUAL_EXPONENTIAL if name == "exponential" else _USUAL_FORM).split():
            return f"relkit's word is {name!r}."
        if call := _look_up(added, _MODELS):
            return PythonAdvice("other_model", "That kind of model is fitted by {call}.", call=call)
    return ""


def advice_on_parameter(word: str, distribution: str) -> Words:
    """Explain a parameter that a distribution does not have under that name."""
    if ours := _look_up(word, _PARAMETERS.get(distribution, {})):
        return f"In relkit's terms, {word} is {ours}."
    if bare(word) in _THRESHOLDS.split():
        return PythonAdvice("use_threshold", "A threshold is estimated by rk.fit_threshold.")
    return ""


def advice_on_value(value: object, argument: str, options: Collection[str]) -> str:
    """Explain a value that is not among an argument's `options`."""
    if not isinstance(value, str) or not (table := _VALUES.get(argument)):
        return ""
    ours = _look_up(value, table) or _look_up(value, {option: bare(option) for option in options})
    if ours and (ours in options or ours in _USES):  # a method of fitting may be given for one of intervals
        return f"relkit's word is {ours!r}{_USES.get(ours, '')}."
    return ""
