"""The scale of the temperatures in an accelerated life test: as the user gave it, or from the column's header."""

import re
from collections.abc import Sequence

from relkit import checks
from relkit.data.life_data import LifeData
from relkit.errors import DataError, warn_caller
from relkit.messages import Advice, Doubt, Option
from relkit.methods.accelerated.stresses import Stress, stress_values

TEMPERATURE_UNITS = {"C": "°C", "K": "K", "F": "°F"}  # by the values of load_unit
_MEANINGS = {"C": "they are in °C", "K": "they are in kelvins", "F": "they are in °F"}
_COLDEST_KELVINS = 230  # about -40 °C: a life test is hardly ever run colder, so lower values are not kelvins
_HEADERS = {
    "°C": r"celsius|цельси|℃|[°º]\s*[cс]|deg\w*[ _]?c\b|[ _(\[,]c[)\]]?$",
    "°F": r"fahrenheit|℉|[°º]\s*f|(^|[\s_(\[,]|deg)f[)\]]?$",
    "K": r"kelvin|кельвин|°\s*[kк]|(^|[\s_(\[,]|deg)[kк][)\]]?$",
}


def scale_in_header(name: str) -> str:
    """Return the unit that the header of a column of temperatures gives, or an empty string.

    >>> scale_in_header("Oven (K)"), scale_in_header("temp_degF"), scale_in_header("oven")
    ('K', '°F', '')
    """
    return next((unit for unit, pattern in _HEADERS.items() if re.search(pattern, name, re.IGNORECASE)), "")


def which_scale(question: str, letters: str) -> Doubt:
    """Return a question whose answers are some values of `load_unit`."""
    return Doubt(question, [{"load_unit": letter} for letter in letters], [_MEANINGS[letter] for letter in letters])


def ask_if_kelvins(data: LifeData, name: str) -> list[Doubt]:
    """Question a column that was taken as °C, if all its temperatures could be kelvins."""
    lowest = stress_values(data, Stress(name, "log_linear"))[data.count > 0].min()
    if lowest < _COLDEST_KELVINS:
        return []
    return [which_scale(f"The temperatures in {name!r}, from {lowest:g} up, were taken as °C. Are they kelvins?", "KC")]


def with_scales(data: LifeData, variables: Sequence[Stress], load_unit: str | None) -> list[Stress]:
    """Give each stress under the Arrhenius relation its scale. A scale that is in doubt is °C, with a DataWarning."""
    if load_unit is not None:
        checks.choice(load_unit, TEMPERATURE_UNITS, "load_unit")
        if all(stress.relation != "arrhenius" for stress in variables):
            raise DataError(
                "A unit of temperature is used only by the Arrhenius relation. The others take the stress as it is.",
                Advice("drop_load_unit", "Leave out {option}.", option=Option("load_unit")),
            )

    def with_scale(stress: Stress) -> Stress:
        if stress.relation != "arrhenius":
            return stress
        if load_unit is not None:
            return stress._replace(unit=TEMPERATURE_UNITS[load_unit])
        unit = scale_in_header(str(stress.name))
        if not unit:
            for question in ask_if_kelvins(data, stress.name):
                warn_caller(question)
        return stress if unit == "°C" else stress._replace(unit=unit)  # °C is the default, and the header shows it

    return list(map(with_scale, variables))
