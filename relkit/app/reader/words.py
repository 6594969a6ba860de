"""What a header or a cell says. The words themselves are in words.toml."""

import re
import tomllib
from functools import cache, lru_cache
from pathlib import Path

from relkit.data.units import HOURS

_KNOWN = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def word_set(text: str) -> frozenset[str]:
    """Return the words of a text, in which an underscore joins a phrase."""
    return frozenset(word.replace("_", " ") for word in text.split())


@cache
def word_list(name: str) -> frozenset[str]:
    """Return one of the lists under [words] in words.toml."""
    return word_set(_KNOWN["words"][name])


@cache
def pattern(name: str) -> re.Pattern[str]:
    """Return one of the regular expressions under [patterns] in words.toml."""
    return re.compile(_KNOWN["patterns"][name].replace("\n", ""))


def mentions(text: str, name: str) -> bool:
    """Say whether a header or a cell has a match for one of the patterns.

    >>> mentions("Failure time (h)", "time")
    True
    """
    return bool(pattern(name).search(plain(text)))


FAILED = word_list("failed")
SURVIVED = word_list("survived")
YES = word_list("yes")
NO = word_list("no")
BLANK = word_list("blank") | {""}
NO_MODE = BLANK | SURVIVED - {"s", "c"} | word_list("no_cause")  # as a failure mode, these mark a suspension
SUMS = word_list("sums")
UNITS = frozenset(HOURS) | word_list("units")
UNIT_OR_SUSPENSION = word_list("unit_or_suspension")
UNIT_SYNONYMS = {word: unit for unit, words in _KNOWN["unit_synonyms"].items() for word in word_set(words)}
MONTH = {name: number for number, names in enumerate(_KNOWN["months"].values(), 1) for name in word_set(names)}
UNCLEAR = pattern("unclear_cause")
UNSAVED = "#FORMULA!"  # stands for a formula with no saved result

_ROLE = {word: role for role, words in _KNOWN["roles"].items() for word in word_set(words)}
_TIME_LIKE = UNITS - UNIT_OR_SUSPENSION - word_list("unclear_units") | word_list("time_words")
_TALLY = word_list("tally_words")
_LONGEST_HEADER = 200  # the rest of a longer header is ignored


def hint(header: str) -> str:
    """Say whether a header suggests an "aside" such as time spent on repair, a "meter", or something "harmless"."""
    words = plain(header)
    if pattern("aside").search(words):
        return "aside"
    if pattern("meter").search(words):
        return "meter"
    if known := role(header):
        return "harmless" if known == "unit" else ""
    has_other_unit = re.search(r"[°%]|[$€£₽][)\]]?$", header)
    return "harmless" if pattern("harmless").search(words) or has_other_unit else ""


def survived(word: str) -> bool | None:
    """Say whether plain words describe a suspension. Return None if they also suggest a failure.

    >>> survived("did not fail"), survived("did not start"), survived("failed at end of test")
    (True, False, None)
    """
    if word in SURVIVED:
        return True
    rest, phrases = pattern("survival").subn("", word)
    if not phrases:
        return False
    return None if pattern("contrary").search(rest) else True


def is_tally(header: str) -> bool:
    """Say whether a header speaks of a number of units, as "No. of failures" does."""
    return bool(_TALLY.intersection(plain(header).split()))


def shown(text: object, most: int = 40) -> str:
    """Quote a user's text, shortened."""
    whole = str(text)
    return repr(whole if len(whole) <= most else whole[: most - 1] + "…")


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Return a cell without its letter case and punctuation; 1.0 is 1."""
    text = text.strip().casefold().replace("ё", "е")
    if code := re.fullmatch(r"(-?\d+)(?:[.,]0+)?", text):
        return code[1]
    return text if text in BLANK else " ".join(re.findall(r"[^\W_]+", text)) or text


def is_unit(text: str) -> bool:
    """Say whether a cell is only a unit, as in a second row of the header."""
    unit = pattern("multiple").sub("", plain(text))
    return unit in UNITS or bool(re.fullmatch(r"\([^()]+\)|\[[^][]+\]", text.strip()))


@lru_cache(maxsize=1024)
def split_unit(header: str) -> tuple[str, str]:
    """Return the name and the unit in a header.

    >>> split_unit("Time, h"), split_unit("Life (1000 cycles)"), split_unit("age_days")
    (('time', 'h'), ('life', '1000 cycles'), ('age', 'days'))
    """
    header = " ".join(header[:_LONGEST_HEADER].split())
    if parts := re.fullmatch(r"(.+?)[(\[](.+)[)\]]", header) or re.fullmatch(r"(.+),(.+)", header):
        return plain(parts[1]), parts[2].strip()
    parts = re.fullmatch(rf"(.+?)(?: (?:{pattern('in_unit').pattern}) |[ _/]+)([^\W_]+)", header)
    if parts and plain(parts[2]) in UNITS and plain(header) not in _ROLE and not plain(parts[1]).endswith(" or"):
        return plain(parts[1]), parts[2]
    return plain(header), next((word for word in plain(header).split() if word in UNITS and len(word) > 1), "")


@lru_cache(maxsize=1024)
def role(header: str) -> str:
    """Return the role that a header stands for: "time_like" if it only suggests a time, and "" if it is unknown."""
    name, unit = split_unit(header)
    phrase = plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:_LONGEST_HEADER]))  # "FailureTime" is two words
    if known := _ROLE.get(name) or _ROLE.get(phrase):
        return "" if known == "weight" and unit else known  # a weight with a unit is a mass, not a count
    if name in UNITS and len(name) > 1:
        return "time"
    words = set(phrase.split())
    counted = _what_is_counted(name, words if plain(unit) in UNITS else set(name.split()))
    return counted or _role_from_words(name, unit, words)


def _what_is_counted(name: str, words: set[str]) -> str:
    """Return "failures" or "survivors" for a header such as "No. of units failed", and otherwise ""."""
    others = words - _TALLY - word_list("tally_fillers")
    if not words & _TALLY or len(others) != 1 or name in word_list("failure_numbers"):
        return ""
    (word,) = others
    counted = "failures" if mentions(word, "counted_failures") else _ROLE.get(word, "")
    return counted if counted in ("failures", "survivors") else ""


def _role_from_words(name: str, unit: str, words: set[str]) -> str:
    """Return the role that single words suggest, in a header that is not known as a whole."""
    if words & word_list("status_words"):
        return "censoring" if words & word_list("censoring_words") else "status"
    if words & _TIME_LIKE or plain(unit) in UNITS:
        return "time_like"
    if words & word_list("censoring_words"):
        return "censoring"
    if words & word_list("quantity_words") or mentions(name, "quantity"):
        return "count"
    if mentions(name, "counting"):
        return "weight"
    return "unit" if "id" in words or name in ("№", "#") else ""
