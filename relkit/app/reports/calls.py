"""The public call that fits a given model again.

A report describes a model's assumptions from this call, and its notebook repeats it. A model with a likelihood keeps
its own call for its pickle. For the others the call is put together here, from what the model holds.
"""

import heapq
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from relkit.data.life_data import LifeData
from relkit.distributions import Family, stored_family
from relkit.errors import NoEstimateError
from relkit.inference.fit import Fit
from relkit.inference.model import Model
from relkit.methods.crow_amsaa.fit import CrowAmsaa, crow_amsaa
from relkit.methods.growth.estimates import Growth
from relkit.methods.modes.fit import Modes
from relkit.methods.repairs.fit import Repairs
from relkit.methods.zero_failure import ZeroFailure
from relkit.numerics import Array
from relkit.storage import Call, public


def call_of(model: Any) -> Call:
    """Return the call for any fitted model but a system, which is built from other models.

    If the distribution was selected, the call selects among those that were close, which has the same outcome.
    """
    call = _own_call(model)
    if not (alternatives := getattr(model, "alternatives", ())):
        return call
    laws = [_one_family(first_call(_own_call(each)).arguments[1]) for each in alternatives]
    fit = first_call(call)
    if fit.name == "fit_mixture" and len(laws) == 2:  # a list of two would be read as the pair of components
        laws.append(laws[0])
    return _with_first_call(call, replace(fit, arguments=(fit.arguments[0], laws)))


def first_call(call: Call) -> Call:
    """Return the call of a function with which a chain such as `fit_accelerated(...).at(130)` begins."""
    return call if call.on is None else first_call(call.on)


def run(call: Call) -> Any:
    """Make a call. Any warning was given when the user first made it."""
    function = public(call.name) if call.on is None else getattr(run(call.on), call.name)
    if isinstance(function, dict):
        return function[call.arguments[0]]
    if not callable(function):
        return function
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return function(*call.arguments, **call.keywords)


def at_level(model: Any, confidence: float, side: str) -> Any:
    """Return the same model with another confidence level and side, if it is of a kind that has these built in."""
    wanted = {"confidence": confidence, "side": side}
    own = own_level(model)
    if all(wanted[name] == value for name, value in own.items()):
        return model
    call = call_of(model)
    fit = first_call(call)
    return run(_with_first_call(call, replace(fit, keywords=fit.keywords | {name: wanted[name] for name in own})))


def own_level(model: Any) -> dict[str, Any]:
    """Return the confidence level and the side with which a model was fitted, if it was given any."""
    if isinstance(model, ZeroFailure):
        return {"confidence": model.confidence}
    holder = model.beta if isinstance(model, CrowAmsaa) else model
    return {"confidence": holder.confidence, "side": holder.side} if isinstance(model, CrowAmsaa | Repairs) else {}


def _with_first_call(call: Call, first: Call) -> Call:
    return first if call.on is None else replace(call, on=_with_first_call(call.on, first))


def _one_family(law: Any) -> Any:
    """Return the family of a call that names the same one for each mode or component."""
    return next(iter(law.values())) if isinstance(law, dict) else law[0] if isinstance(law, list) else law


def _own_call(model: Any) -> Call:
    match model:
        case Fit():
            return _fit_call(model)
        case Modes():
            return _modes_call(model)
        case ZeroFailure():
            return _zero_failure_call(model)
        case Repairs():
            return Call("fit_repairs", (_repairs_table(model),), own_level(model))
        case CrowAmsaa():
            return _crow_amsaa_call(model)
        case Growth():
            return Call("fit_growth", (model.campaign,))
    call: Call = model._call
    return call


def _family(law: Any) -> Any:
    assert isinstance(law, Family)
    return stored_family(type(law))


def _fit_call(model: Fit) -> Call:
    stored = model._to_stored()
    keywords: dict[str, Any] = dict(model.fixed)
    if stored["shape"] is not None:  # a range or a prior
        keywords[model.law.form.names[1]] = stored["shape"]
    elif model.method != "likelihood":
        keywords["method"] = model.method
    if stored["stated_plan"] is not None:
        keywords["plan"] = stored["stated_plan"]
    return Call("fit", (model.data, _family(model.law)), keywords)


def _modes_call(model: Modes) -> Call:
    first = next(iter(model.modes.values()))
    if isinstance(first, Model):  # the modes were fitted together, perhaps with others that were then removed
        assert first._call is not None
        together = first_call(first._call)
        removed = [name for name in together.arguments[1] if name not in model.modes]
        return together.then("without", *removed) if removed else together
    data = model.data
    labels = np.full(len(data.lower), "", dtype=object)
    for name, each in model.modes.items():
        labels[each.data.upper < np.inf] = name
    labelled = LifeData.from_intervals(
        data.lower,
        data.upper,
        data.count,
        data.entry,
        unit=data.unit,
        columns={"mode": labels},
        note=data.note,
        doubts=data.doubts,
        removed=data.removed,
        warranty=data.warranty,
    )
    return Call("fit_modes", (labelled, {name: _family(each.law) for name, each in model.modes.items()}))


def _zero_failure_call(model: ZeroFailure) -> Call:
    known = model._known
    shape = (known.low, known.high) if known.is_range else known.low
    keywords = dict.fromkeys(known.family.form.names[1:], shape) | own_level(model)
    return Call("zero_failure", (model.data, stored_family(known.family)), keywords)


def _table_of_repairs(entries: Array, ends: Array, systems: Any, times: Array) -> pd.DataFrame:
    """Return histories as a table, with the systems numbered from 1. The ends come first, to keep them in order."""
    events = ["end"] * len(ends) + ["repair"] * len(times)
    numbers = np.append(np.arange(len(ends)), systems) + 1
    table = pd.DataFrame({"system": numbers, "time": np.append(ends, times), "event": events})
    return table.assign(entry=entries[numbers - 1]) if entries.any() else table


def _repairs_table(model: Repairs) -> pd.DataFrame:
    histories = model._to_stored()["histories"]
    table = _table_of_repairs(histories["entry"], histories["end"], histories["system"], histories["time"])
    if histories["cost"] is not None:
        table["cost"] = np.append(np.zeros(model.n_systems), histories["cost"])
    table.attrs["unit"] = model.unit
    return table


def _equivalent_repairs(model: CrowAmsaa) -> pd.DataFrame:
    """Return repairs with the same power law, which depends on their ages and on each system's window and count."""
    stored = model._to_stored()
    ends, counts = stored["system_ends"], stored["system_failures"]
    if ends is None or counts is None:
        raise NoEstimateError("This fit was stored without the ages of its systems. Fit the repairs again.")
    entries = np.zeros(len(ends)) if stored["system_entries"] is None else stored["system_entries"]
    table = _table_of_repairs(entries, ends, _possible_systems(model.time, entries, ends, counts), model.time)
    table.attrs["note"] = "The power law does not keep which system had each repair, and does not depend on that."
    return table


def _possible_systems(times: Array, entries: Array, ends: Array, counts: Array) -> list[int]:
    """Give each repair, in order of age, to the system that ends soonest among those that have entered and need one.

    So each system gets its count of repairs, all within its window.
    """
    places = np.repeat(np.arange(len(ends)), counts.astype(int))
    waiting = sorted(places.tolist(), key=lambda system: -entries[system])
    entered: list[tuple[float, int]] = []
    systems = []
    for time in times:
        while waiting and entries[waiting[-1]] <= time:
            system = waiting.pop()
            heapq.heappush(entered, (ends[system], system))
        systems.append(heapq.heappop(entered)[1])
    return systems


def _crow_amsaa_call(model: CrowAmsaa) -> Call:
    if model.kind in ("several systems", "late entry"):
        return Call("fit_repairs", (_equivalent_repairs(model),), own_level(model)).then("power_law")
    failures = np.diff(model.failures, prepend=0).astype(int)
    starts = np.append(0, model.time[:-1])
    if model.kind == "discrete":
        table = pd.DataFrame({"trials": (model.time - starts).astype(int), "failures": failures})
    elif model.kind == "grouped":
        table = pd.DataFrame({"lower": starts, "upper": model.time, "count": failures})
    else:
        table = pd.DataFrame({"time": np.append(model.time, model.end), "event": ["failure"] * len(failures) + ["end"]})
    is_unbiased = not np.isclose(crow_amsaa(table).beta.value, model.beta.value, rtol=1e-9, atol=0)
    return Call("crow_amsaa", (table,), {**({"unbiased": True} if is_unbiased else {}), **own_level(model)})
