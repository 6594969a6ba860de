"""How results, distributions and data are pickled, so that any later release can open them.

A pickle names only one thing in relkit, the function `restore`. Its arguments are the public name of a class and a dict
of plain data, which may hold other relkit objects stored in the same way. So modules and internal classes can be moved
and renamed freely. What must stay is this module's name, `restore`, and the keys of each class's dict.

Most classes store their dataclass fields. A model that holds a likelihood stores the public `Call` that fitted it, and
is fitted again when it is opened. `released.py` opens the pickles of format versions 1 and 2, which named the
internals.
"""

import warnings
from dataclasses import dataclass, field, fields, replace
from importlib import import_module
from typing import Any, ClassVar, Self, SupportsIndex

# Where to find the classes that can be stored but are not attributes of the package.
_HOMES = {
    "Advice": "messages",
    "Call": "storage",
    "Check": "app.course.published",
    "Doubt": "messages",
    "Limited": "methods.mixture.likelihood",
    "Message": "messages",
    "Option": "messages",
    "PythonAdvice": "messages",
    "RandomDrift": "methods.degradation.passage",
    "Residual": "distributions.law",
    "SciPyDistribution": "distributions.scipy_adapter",
    "Sentences": "messages",
    "Shifted": "methods.threshold.likelihood",
}


def public(name: str) -> Any:
    """Return the class or function that has a public name, or raise AttributeError."""
    return getattr(import_module(f"relkit.{_HOMES[name]}" if name in _HOMES else "relkit"), name)


def restore(kind: str, stored: dict[str, Any]) -> Any:
    """Build an object again from its class's name and its stored data. Every pickle calls this."""
    return public(kind)._from_stored(stored)


class Storable:
    """The base of every dataclass that a user can pickle. A field with an underscore is stored without it."""

    _stored_as: ClassVar[str] = ""  # the name of the class that opens it, if that is not its own

    def _to_stored(self) -> dict[str, Any]:
        return {each.name.lstrip("_"): getattr(self, each.name) for each in fields(self)}  # type: ignore[arg-type]

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> Any:
        """Set the fields that were stored. A field that is added later needs a default."""
        item = object.__new__(cls)
        for each in fields(cls):  # type: ignore[arg-type]
            if each.name.lstrip("_") in stored:
                vars(item)[each.name] = stored[each.name.lstrip("_")]
        return item

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        if not is_relkits(self):
            return super().__reduce_ex__(protocol)
        return restore, (self._stored_as or type(self).__name__, self._to_stored())

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Open a pickle that `restore` did not write: an older release's, or that of a user's own subclass."""
        if is_relkits(self):
            state = vars(import_module("relkit.storage.released").upgraded(self, state))
        vars(self).update(state)


def is_relkits(item: object) -> bool:
    """Tell whether an object's class is one of relkit's own, and not a user's subclass."""
    return type(item).__module__.startswith("relkit.")


@dataclass(frozen=True, eq=False)
class Call(Storable):
    """A call of a public function, or of a method of what another call returns. Its pickle opens as the result.

    Models that come from one call, such as an accelerated test at two stresses, still share their fit once opened.

    >>> import pickle
    >>> pickle.loads(pickle.dumps(Call("Weibull", (1000, 2)).then("sf", 1000)))
    0.36787944117144233
    """

    name: str
    arguments: tuple[Any, ...] = ()
    keywords: dict[str, Any] = field(default_factory=dict)
    on: "Call | None" = None

    def then(self, name: str, *arguments: Any) -> Self:
        """Return the call of a method of this call's result. If that attribute is a dict, the argument is a key."""
        return type(self)(name, arguments, on=self)

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> Any:
        name, on, arguments = stored["name"], stored["on"], stored["arguments"]
        function = public(name) if on is None else getattr(on, name)
        if isinstance(function, dict):
            return function[arguments[0]]
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # they were given the first time
            return function(*arguments, **stored["keywords"])


class Refitted(Storable):
    """The base of a fitted model that is stored as the `_call` that made it, with its `alternatives`."""

    def _to_stored(self) -> dict[str, Any]:
        return {"fit": vars(self)["_call"], "alternatives": vars(self)["alternatives"]}

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> Any:
        return replace(stored["fit"], alternatives=stored["alternatives"])
