"""The options of an analysis, checked against the table of options and passed on as one value."""

from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from relkit import checks
from relkit.app.options import ANALYSIS, OPTIONS, OptionSpec, Shape
from relkit.distributions import FAMILIES, family_of
from relkit.errors import DataError
from relkit.formatting import listing
from relkit.inference.selection import candidates
from relkit.messages import Message, Option, message_of

_MOST_STRESSES = 2
_NEVER_NONE = ("confidence", "side", "rng")
_SUBJECTS = {
    "sample": "The analysis of one sample",
    "modes": "An analysis of failure modes",
    "stresses": "An accelerated life test",
    "groups": "A comparison of groups",
    "repairs": "An analysis of repair histories",
    "degradation": "An analysis of degradation readings",
    "growth": "An analysis of a growth test",
    "system": "The analysis of a system",
}
_RULES = {  # what each kind of value must be
    "laws": f"auto, or one or more of {listing(FAMILIES)}",
    "shape": "one number above 0, or a range with the smaller end first",
    "fraction": "a fraction between 0 and 1, such as 0.9 for 90%",
    "number": "a finite number",
    "age": "a finite number, 0 or more",
    "duration": "a finite number above 0",
    "whole": "a whole number, 0 or more",
    "statement": "true or false",
    "costs": "two numbers above 0: the cost of a planned replacement, and that of a failure",
}


class AnalysisOptions(SimpleNamespace):
    """The checked keywords of `rk.report`, with an attribute for each analysis row in the table of options.

    An option that was not given is None, or an empty list if it is repeatable.
    """

    @property
    def known_shape(self) -> Shape | None:
        """The distribution's second parameter, or its range, if the user gave either."""
        given = self.shape if self.nu is None else self.nu
        return (given[0], given[1]) if isinstance(given, list) else given

    @property
    def distribution(self) -> str | list[str]:
        """The distribution to fit, or the candidates as a list or "auto". A known shape implies its usual one."""
        named: str | list[str] | None = self.law
        if named is not None:
            return named
        if self.nu is not None:
            return "dn"
        return "auto" if self.shape is None else "weibull"

    def stated(self) -> dict[str, Any]:
        """Return the keywords that repeat the analysis, as a report records them."""
        keywords = {name: value for name, value in vars(self).items() if value is not None and value != []}
        for name in ("load", "use_load", "relation"):  # these are lists only if there are two stresses
            if len(keywords.get(name, ())) == 1:
                keywords[name] = keywords[name][0]
        return keywords

    def require_suited_to(self, analysis: str) -> None:
        """Refuse an option that one of the ANALYSES cannot use."""
        for name in self.stated():
            if analysis not in OPTIONS[name].suits:
                subject = _SUBJECTS[analysis]
                raise DataError(
                    Message("unsuited_option", "{subject} cannot use {option}.", subject=subject, option=Option(name))
                )


def checked_options(keywords: Mapping[str, Any], *, is_fitted: bool = False) -> AnalysisOptions:
    """Check each option of the analysis by its row in the table, and then those that depend on each other."""
    options = AnalysisOptions(**{name: _checked(OPTIONS[name], keywords.get(name)) for name in ANALYSIS})
    if is_fitted:
        _refuse_another_model(options)
    else:
        _check_known_shape(options)
        _check_stresses(options)
    if options.renew and options.forecast is None:
        raise DataError(
            Message(
                "renew_needs_forecast",
                "The number of spares ({renew}) needs a horizon ({forecast}).",
                renew=Option("renew"),
                forecast=Option("forecast"),
            )
        )
    return options


def _checked(row: OptionSpec, given: Any) -> Any:
    """Return one option's value as plain data."""
    if given is None and row.name not in _NEVER_NONE:
        return [] if row.repeatable else None
    try:
        return _CHECKS[row.value](row, given)
    except DataError as error:
        # The check's own message names the keyword. The other voices word this record by the option and its rule.
        rule = listing(row.choices, "or") if row.choices else _RULES[row.value]
        message = Message(
            "bad_option",
            "{in_python}",
            in_python=message_of(error),
            option=Option(row.name),
            value=_shown(given),
            rule=rule,
        )
        raise DataError(message) from None


def _shown(given: Any) -> str:
    values = [f"{each:.12g}" if isinstance(each, float) else repr(each) for each in _as_list(given)]
    return listing(values)


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _laws(_row: OptionSpec, given: Any) -> str | list[str]:
    """Return "auto", one distribution's name, or a list of several."""
    families = candidates(given)
    if families and isinstance(given, str):
        return "auto"
    names = [family.name for family in families or [family_of(given)]]
    return names if len(names) > 1 else names[0]


def _shape(row: OptionSpec, given: Any) -> float | list[float]:
    ends = checks.positive(given, row.name)
    if ends.shape not in ((), (1,), (2,)) or ends.flat[0] > ends.flat[-1]:
        raise DataError(f"{row.name} must be one number, or a range with the smaller end first.")
    low, high = float(ends.flat[0]), float(ends.flat[-1])
    return [low, high] if low < high else low


def _costs(row: OptionSpec, given: Any) -> Any:
    costs = checks.positive(given, row.name)
    if costs.shape != (2,):
        raise DataError(f"{row.name} must be {_RULES['costs']}.")
    return costs.tolist()


def _choice(row: OptionSpec, given: Any) -> str | list[str]:
    if row.repeatable:
        return [checks.choice(each, row.choices, row.name) for each in _as_list(given)]
    return row.choices[row.choices.index(checks.choice(given, row.choices, row.name))]  # as a plain str


def _column(row: OptionSpec, given: Any) -> Any:
    return [str(name) for name in _as_list(given)] if row.repeatable else given


def _whole(row: OptionSpec, given: Any) -> int | list[int]:
    if row.repeatable:
        return [checks.whole(each, row.name) for each in _as_list(given)]
    return checks.whole(given, row.name)


def _statement(row: OptionSpec, given: Any) -> bool:
    if not isinstance(given, bool | np.bool_):
        raise DataError(f"{row.name} is {given!r}, but it must be True, False or None.")
    return bool(given)


def _numbers(check: Callable[[Any, str], Any]) -> Callable[[OptionSpec, Any], Any]:
    """Make one of `relkit.checks` return a float, or a list of floats for a repeatable option."""

    def checked(row: OptionSpec, given: Any) -> Any:
        values = check(given, row.name)
        return np.ravel(values).tolist() if row.repeatable else checks.single(values, row.name)

    return checked


_CHECKS: dict[str, Callable[[OptionSpec, Any], Any]] = {  # by the kind of value
    "laws": _laws,
    "shape": _shape,
    "costs": _costs,
    "choice": _choice,
    "column": _column,
    "fraction": _numbers(checks.fractions),
    "number": _numbers(checks.finite),
    "age": _numbers(checks.ages),
    "duration": _numbers(checks.positive),
    "whole": _whole,
    "statement": _statement,
    "switch": lambda _, given: True if given else None,  # one that is off counts as not given
}


def _refuse_another_model(options: AnalysisOptions) -> None:
    if named := [name for name in options.stated() if OPTIONS[name].fits]:
        template = "{option} says which model to fit, but this one is already fitted. Leave it out, or give the data."
        raise DataError(Message("model_is_fitted", template, option=Option(named[0])))


def _check_known_shape(options: AnalysisOptions) -> None:
    if options.known_shape is None:
        return
    law = options.distribution
    if isinstance(law, list) or law == "auto":
        raise DataError("A known shape belongs to one distribution. Name that distribution, or leave the shape out.")
    if options.nu is not None and (options.shape is not None or "nu" not in FAMILIES[law].form.names):
        raise DataError(
            Message(
                "nu_or_shape",
                "Give either {nu}, which belongs to the DN, DM and alpha distributions, or {shape}, which suits any.",
                nu=Option("nu"),
                shape=Option("shape"),
            )
        )


def _check_stresses(options: AnalysisOptions) -> None:
    columns = options.load
    named = {name: Option(name) for name in ("load", "use_load", "relation", "load_unit")}
    if len(columns) > _MOST_STRESSES or len(set(columns)) < len(columns):
        template = "Give one column of stresses or two different ones ({load}), not {given}."
        raise DataError(Message("too_many_stresses", template, given=listing(map(repr, columns)), **named))
    if len(options.use_load) != len(columns):
        template = "Give each column of stresses ({load}) together with one use stress ({use_load})."
        raise DataError(Message("use_stress_for_each", template, **named))
    if len(options.relation) not in (0, min(len(columns), 1), len(columns)):
        template = "Give a relation ({relation}) once for all the columns of stresses ({load}), or once for each."
        raise DataError(Message("relation_for_each", template, **named))
    if options.load_unit is not None and not columns:
        template = "A unit of temperature ({load_unit}) needs a column of stresses ({load})."
        raise DataError(Message("unit_needs_stress", template, **named))
