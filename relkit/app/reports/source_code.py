"""Python source for data and fitted models, as a report's notebook needs it. Numbers keep all their digits."""

import keyword
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Any, Self

import numpy as np
import pandas as pd

from relkit.app.reports.analysis.result import Data, doubts_of
from relkit.app.reports.calls import call_of
from relkit.data.life_data import LifeData
from relkit.distributions import FAMILIES, Law, Lognormal, Mixture, Network, Parallel, Series, Standby, Weibull
from relkit.distributions.law import Residual
from relkit.distributions.scipy_adapter import SciPyDistribution
from relkit.errors import DataError
from relkit.inference.fitted_model import FittedModel
from relkit.methods.growth.campaign import Campaign
from relkit.methods.growth.failure import Failure
from relkit.methods.systems import System
from relkit.storage import Call

_WIDTH = 100  # of a line of values
_INDENT = "    "
_WRITTEN_BY_FIELDS = (*FAMILIES.values(), Campaign, Failure)
_TAKEN = ("rk", "scipy", "parts", "float")
_SAVE_A_PAGE = "Save the report as a page (.html) instead."


def data_code(data: Data, name: str = "data") -> str:
    """Return the statements that give a variable some data, with the account of how it was read."""
    return _lifetimes_code(data, name) if isinstance(data, LifeData) else _table_code(data, name)


def _cell(value: object) -> str:
    """Write a cell's value as Python. One that is missing is None, and one of another type, such as a date, is text."""
    if isinstance(value, float) and not np.isfinite(value):
        return "None" if np.isnan(value) else f"float('{value}')"
    if isinstance(value, float | int | str):
        return ascii(value)
    return "None" if pd.isna(value) else ascii(str(value))


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def _list(values: Any, indent: str) -> str:
    items = [_cell(_plain(value)) for value in values.tolist()]
    per_line = max(_WIDTH // (len(", ") + max(map(len, items), default=0)), 1)
    lines = (", ".join(items[i : i + per_line]) for i in range(0, len(items), per_line))
    return "[\n" + "".join(f"{indent}{_INDENT}{line},\n" for line in lines) + f"{indent}]"


def _frame(frame: pd.DataFrame, indent: str) -> str:
    inner = indent + _INDENT
    columns = "".join(f"{inner}{_cell(name)}: {_list(values, inner)},\n" for name, values in frame.items())
    return f"pd.DataFrame({{\n{columns}{indent}}})"


def _table_code(table: pd.DataFrame, name: str) -> str:
    lines = [f"{name} = {_frame(table, '')}"]
    if attributes := [f"{key}={table.attrs[key]!a}" for key in ("kind", "unit", "note") if key in table.attrs]:
        lines.append(f"{name}.attrs.update({', '.join(attributes)})")
    if doubts := doubts_of(table):
        lines += [f"{name}.attrs['doubts'] = (", *(f"    {doubt!a}," for doubt in doubts), ")"]
    return "\n".join(lines)


def _lifetimes_code(data: LifeData, name: str) -> str:
    arrays = {"lower": data.lower, "upper": np.where(data.upper < np.inf, data.upper, np.nan)}
    if (data.count != 1).any():
        arrays["count"] = data.count
    if data.entry.any():
        arrays["entry"] = data.entry
    if data.removed is not None:
        arrays["removed"] = data.removed
    lines = [f"    {key}={_list(values, _INDENT)}," for key, values in arrays.items()]
    if data.columns is not None:
        lines.append(f"    columns={_frame(data.columns, _INDENT)},")
    lines += [f"    unit={data.unit!a},", f"    note={data.note!a},"]
    if data.warranty is not None:
        lines.append(f"    warranty={data.warranty!r},")
    if data.doubts:
        lines += ["    doubts=[", *(f"        {doubt!a}," for doubt in data.doubts), "    ],"]
    return "\n".join([f"{name} = rk.LifeData.from_intervals(", *lines, ")"])


class ModelCode:
    """The statements that fit a model again and call it `model`: those of its `data`, and then its `fits`.

    Each sample and each fit is written once, so parts of a system that shared their parameter uncertainty still do.
    """

    def __init__(self) -> None:
        self.data: list[str] = []
        self.fits: list[str] = []
        self._variables: dict[int, tuple[str, object]] = {}  # by identity; each object is kept, so its id stays its own
        self._calls: dict[str, str] = {}  # the variable that holds each call's result, by the call's source

    def write(self, model: Any) -> Self:
        """Add the statements for a model."""
        source = self._model(model)
        self.fits.append(f"model = {source}")
        return self

    def _model(self, model: Any) -> str:
        if not isinstance(model, System):
            return self._call(call_of(model))
        parts = self._arguments([], model.parts)
        names = [name for name in model.parts if _is_name(name)]
        if len(names) < len(model.parts):
            names.append("**parts")
        return f"rk.system(\n    lambda {', '.join(names)}: {self.arrangement(model)},\n    {parts},\n)"

    def _call(self, call: Call) -> str:
        arguments = self._arguments(call.arguments, call.keywords)
        if call.on is None:
            return f"rk.{call.name}({arguments})"
        owner = self._call(call.on)
        if owner not in self._calls:
            self._calls[owner] = self._assign("fit", owner)
        member = f"{self._calls[owner]}.{call.name}"
        return {"modes": f"{member}[{arguments}]", "power_law": member}.get(call.name, f"{member}({arguments})")

    def _assign(self, stem: str, source: str) -> str:
        name = f"{stem}_{len(self.fits) + 1}"
        self.fits.append(f"{name} = {source}")
        return name

    def _arguments(self, positional: Iterable[Any], named: Mapping[str, Any]) -> str:
        written = [self._value(each) for each in positional]
        for name, value in named.items():
            source = self._value(value)
            written.append(f"{name}={source}" if _is_name(name) else f"**{{{name!a}: {source}}}")
        return ", ".join(written)

    def _value(self, value: Any) -> str:
        if id(value) in self._variables:
            return self._variables[id(value)][0]
        if isinstance(value, LifeData | pd.DataFrame):
            name = f"data_{len(self.data) + 1}" if self.data else "data"
            self.data.append(data_code(value, name))
        elif isinstance(value, FittedModel):
            name = self._assign("part", self._model(value))
        else:
            return self._expression(_plain(value))
        self._variables[id(value)] = name, value
        return name

    def _expression(self, value: Any) -> str:
        if value is None or isinstance(value, float | int | str):
            return _cell(value)
        if isinstance(value, tuple):
            return f"({self._arguments(value, {})}{',' if len(value) == 1 else ''})"
        if isinstance(value, list):
            return f"[{self._arguments(value, {})}]"
        if isinstance(value, dict):
            return "{" + ", ".join(f"{self._value(key)}: {self._value(each)}" for key, each in value.items()) + "}"
        if isinstance(value, Residual):
            return f"{self._value(value.law)}.residual({self._value(value.age)})"
        if isinstance(value, SciPyDistribution) and "name" in (stored := value._to_stored()):
            return f"scipy.stats.{stored['name']}({self._arguments([], stored['parameters'])})"
        return f"rk.{type(value).__name__}({self._arguments(*_constructor_arguments(value))})"

    def arrangement(self, system: System) -> str:
        """Write the body of a system's function, by calling it with stand-ins for its parts.

        That is right only if the function does no more than arrange its parts, so two sets of stand-ins must agree.
        """
        names = {name: name if _is_name(name) else f"parts[{name!a}]" for name in system.parts}
        bodies = []
        for family in (Weibull, Lognormal):
            stand_ins: dict[str, Law] = {name: family(place, 0.5) for place, name in enumerate(names, 1)}
            self._variables |= {id(law): (names[name], law) for name, law in stand_ins.items()}
            with suppress(AttributeError, KeyError, TypeError, ValueError):  # it reads a part's own parameters
                bodies.append(system._made(stand_ins))
        sources = [self._value(body) for body in bodies]
        if len(sources) < 2 or sources[0] != sources[1]:
            raise DataError(
                "A notebook cannot hold this system's function, which does more than arrange its parts.", _SAVE_A_PAGE
            )
        return sources[0]


def _is_name(text: str) -> bool:
    """Tell whether a text can be an argument's name in the notebook, where a few names have other uses."""
    return text.isascii() and text.isidentifier() and not keyword.iskeyword(text) and text not in _TAKEN


def _constructor_arguments(value: Any) -> tuple[Iterable[Any], dict[str, Any]]:
    """Return the positional and the named arguments that build one of relkit's distributions or campaigns."""
    kind = type(value)
    if kind in _WRITTEN_BY_FIELDS:
        return [], {field.name: getattr(value, field.name) for field in fields(value)}
    if kind is Series:
        return value.laws, {}
    if kind is Parallel:
        return value.laws, {"need": value.need}
    if kind is Standby:
        return value.laws, {"switch": value.switch}
    if kind is Mixture:
        return [list(value.laws), list(value.weights)], {}
    if kind is Network:
        return [dict(zip(value.names, value.laws, strict=True)), value.paths], {}
    name = getattr(value, "__name__", kind.__name__)
    raise DataError(f"A notebook cannot hold this model, as relkit cannot write its {name} as code.", _SAVE_A_PAGE)
