"""The unit and the life-stress relation of each stress, from its column's header and the user's options."""

import re

from relkit.app.reports.analysis.options import AnalysisOptions
from relkit.data.life_data import LifeData
from relkit.errors import DataError
from relkit.messages import Advice, Doubt, Option
from relkit.methods.accelerated.stresses import TEMPERATURE_SCALES, Stress, stress_values
from relkit.methods.accelerated.temperatures import TEMPERATURE_UNITS, ask_if_kelvins, scale_in_header, which_scale

_VOLTAGES = {"kV": r"^kilovolts?$", "V": r"^volts?$"}
_TEMPERATURE = re.compile(r"temp|kelvin|fahrenheit|°|℉|темп|кельвин|deg_?[kf]$|^t[\W_]+[kf]\W?$", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"[(\[]([^\s()\[\]]{1,8})[)\]]$")


def identify_stresses(data: LifeData, options: AnalysisOptions) -> tuple[list[Stress], tuple[Doubt, ...]]:
    """Return each stress with its relation and unit, and a question about each temperature that may be in kelvins."""
    stresses, doubts = [], []
    relations = _relation_of_each(options)
    for name, relation, unit in zip(options.load, relations, _units(options, relations), strict=True):
        stress_values(data, Stress(name, "log_linear"))  # a missing column or value is refused before any question
        if not _is_temperature(name, relation, unit):
            stresses.append(Stress(name, relation or "inverse_power", unit))
        elif unit in TEMPERATURE_SCALES or relation not in (None, "arrhenius"):
            stresses.append(Stress(name, relation or "arrhenius", unit))
        else:
            _require_celsius_is_plausible(name, relation, unit, len(relations))
            stresses.append(Stress(name, "arrhenius", "°C"))
            doubts += ask_if_kelvins(data, name)
    return stresses, tuple(doubts)


def _relation_of_each(options: AnalysisOptions) -> list[str | None]:
    """Return the relation that the user gave for each stress, or None."""
    given: list[str | None] = options.relation or [None]
    return given if len(given) == len(options.load) else [given[0] for _ in options.load]


def _unit_in_header(name: str, relation: str | None) -> str:
    """Return the unit that a header gives. A bare K or F is a unit of temperature only if something else says so."""
    voltage = next((unit for unit, pattern in _VOLTAGES.items() if re.search(pattern, name, re.IGNORECASE)), "")
    unit = scale_in_header(name) or voltage
    if unit in ("K", "°F") and relation != "arrhenius" and not _TEMPERATURE.search(name):
        return ""
    if not unit and (bracketed := _IN_BRACKETS.search(name)):
        return bracketed[1]
    return unit


def _is_temperature(name: str, relation: str | None, unit: str) -> bool:
    return relation == "arrhenius" or unit in TEMPERATURE_SCALES or bool(_TEMPERATURE.search(name))


def _units(options: AnalysisOptions, relations: list[str | None]) -> list[str]:
    """Return each stress's unit. One that the user gave goes to the only temperature, or the only unitless stress."""
    units = list(map(_unit_in_header, options.load, relations))
    if options.load_unit is None:
        return units
    is_meant = list(map(_is_temperature, options.load, relations, units))
    if not any(is_meant):
        is_meant = [not unit for unit in units]
    if sum(is_meant) != 1:
        raise DataError(
            "A unit of temperature needs exactly one stress that is a temperature.",
            Advice("one_arrhenius", "Give {relation} for that stress only.", relation=Option("relation", "arrhenius")),
        )
    units[is_meant.index(True)] = TEMPERATURE_UNITS[options.load_unit]
    return units


def _require_celsius_is_plausible(name: str, relation: str | None, unit: str, n_stresses: int) -> None:
    """Refuse to assume °C unless the user chose the Arrhenius relation for this very stress."""
    if relation is None:
        doubt = which_scale(f"In which unit are the temperatures in {name!r}?", "CKF")
        advice = Advice("name_relation", "If they are not temperatures, give {relation}.", relation=Option("relation"))
        raise DataError(doubt, advice, doubts=[doubt])
    if unit in ("V", "kV") and n_stresses > 1:
        advice = Advice("relation_for_each_stress", "Give {relation} for each stress.", relation=Option("relation"))
        raise DataError(f"The Arrhenius relation is for temperatures, not {name!r}.", advice)
