"""Stand-ins for the modules and internal classes that pickles of format versions 1 and 2 name.

Pickle finds a class by importing its module, so importing this one adds an import hook that supplies them. A public
class is today's class of that name, and `released.py` brings its state up to date. An internal one is a `Remnant`,
which only keeps what was stored. Nothing listed here may ever be removed.
"""

import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any, Self

from relkit.storage import public

# Modules that are gone, each with all that was inside it.
_GONE = (
    "analysis",
    "data.reader",
    "inference.blend",
    "inference.bounds",
    "inference.curves",
    "inference.estimators.curves",
    "inference.profile",
    "inference.regions",
    "inference.significance",
    "inference.thresholds",
    "laws",
    "methods.accelerated.loads",
    "methods.accelerated.regression",
    "methods.accelerated.shape",
    "methods.degradation.own_rates",
    "methods.findings",
    "methods.mixture.limited",
    "methods.readings",
    "methods.repairs.rates",
    "methods.threshold.shifted",
    "views",
)
# Public modules that a program may have imported by these names.
_MOVED = {"exercises": "app.course.exercises", "published": "app.course.published"}
# Modules that still exist, and the names that they no longer have.
_LOST = {
    "inference.likelihood": {"Likelihood", "Term"},
    "inference.model": {"Reading"},
    "methods.accelerated.result": {"linear"},
    "methods.crow_amsaa.record": {"Record"},
    "methods.degradation": {"DegradationFit", "_Origin", "fit_degradation"},
    "methods.growth.posterior": {"Posterior"},
    "methods.mixture": {"LimitedPopulation", "fit_mixture"},
    "methods.mixture.likelihood": {"Blend", "BlendProblem", "Shares"},
    "methods.modes": {"_combine", "fit_modes"},
    "methods.modes.fit": {"_combine"},
    "methods.modes.likelihood": {"Causes", "CausesProblem", "_Sums"},
    "methods.regression.likelihood": {"Regression", "RegressionProblem"},
    "methods.repairs.histories": {"Histories"},
    "methods.threshold": {"Threshold", "_threshold", "fit_threshold"},
    "methods.threshold.fit": {"_threshold"},
    "methods.threshold.likelihood": {"ThresholdProblem", "Thresholds"},
}


class _AnyMember(type):
    """Lets a pickle name a member of an enumeration that is gone."""

    def __getattr__(cls, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return cls()


class Remnant(metaclass=_AnyMember):
    """What is left of an internal object: its stored attributes, or the `values` of a named tuple.

    Pickles hold bound methods too, so any other attribute is a remnant that can be called and has this as its `owner`.
    """

    values: tuple[Any, ...]

    def __new__(cls, *values: Any) -> Self:
        """Keep the arguments with which pickle builds a tuple."""
        remnant = super().__new__(cls)
        remnant.values = values
        return remnant

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        method = Remnant()
        vars(method)["owner"] = self
        return method

    def __call__(self, *arguments: Any) -> None:
        """Do nothing."""


def _find(module: str, name: str) -> Any:
    """Return what stands for a name in an old module."""
    if name.startswith("__") or (module in _LOST and name not in _LOST[module]):
        raise AttributeError(f"module 'relkit.{module}' has no attribute {name!r}")
    if name == "_combine":  # the function that an old `Modes` is opened by
        return lambda modes, data: public("Modes")._from_stored({"modes": modes, "data": data, "alternatives": ()})
    if name == "_Remainder":
        return import_module("relkit.methods.degradation.passage")._Remainder
    for view, space in (("views.plot", "plot"), ("views.widgets", "widgets")):
        if module.startswith(view) and name in public(space).__all__:
            return getattr(public(space), name)
    if (module, name) != ("methods.degradation.own_rates", "Wear"):  # not the public result of that name
        with suppress(AttributeError):
            return public(name)
    return Remnant


def _add_old_names(module: ModuleType) -> None:
    vars(module)["__getattr__"] = partial(_find, module.__name__.removeprefix("relkit."))


class _StandInLoader(Loader):
    def exec_module(self, module: ModuleType) -> None:
        if home := _MOVED.get(module.__name__.removeprefix("relkit.")):
            sys.modules[module.__name__] = import_module(f"relkit.{home}")
        else:
            _add_old_names(module)


class _SourceLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_old_names(module)


class _Finder(MetaPathFinder):
    def find_spec(self, fullname: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if not fullname.startswith("relkit."):
            return None
        name = fullname.removeprefix("relkit.")
        if name in _MOVED or any(f"{name}.".startswith(f"{gone}.") for gone in _GONE):
            return ModuleSpec(fullname, _StandInLoader(), is_package=True)
        spec = PathFinder.find_spec(fullname, path) if name in _LOST else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _SourceLoader(fullname, spec.loader.path)
        return spec


sys.meta_path.insert(0, _Finder())
