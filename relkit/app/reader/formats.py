"""Colours and strikethrough as a status, since some people mark the failures or the suspensions in no other way.

`status="fill colour"`, `"font colour"` or `"strikethrough"` names a column that is made from the formats of each row.
Its words are names of colours, "struck", and "plain" for a row with no such format.
"""

import colorsys
from bisect import bisect
from collections import Counter
from collections.abc import Sequence
from string import hexdigits

import numpy as np
import pandas as pd

from relkit.app.reader.cells import Column, Formats
from relkit.app.reader.words import plain

FILL, FONT, STRIKETHROUGH = ASPECTS = ("fill colour", "font colour", "strikethrough")
UNMARKED = "plain"
_HUES = {15: "red", 40: "orange", 70: "yellow", 170: "green", 255: "blue", 335: "purple", 361: "red"}  # up to degrees
_GREY = 0.04  # a colour whose red, green and blue differ by less than this fraction has no hue
_WHITE = 0.99  # the lightness above which a fill cannot be seen
_BLACK = 0.3  # and that below which grey text is taken for black


def aspect_named(status: object, columns: Sequence[Column] = ()) -> str | None:
    """Return the aspect of format that a value of `status` names, unless one of the columns has that header."""
    if any(plain(column.header) == plain(str(status)) for column in columns):
        return None
    name = plain(str(status)).replace("color", "colour")
    return name if name in ASPECTS else None


def as_column(formats: Formats, aspect: str, columns: list[Column]) -> Column:
    """Return a word for the format of each row of a table. A column that has one format throughout does not count."""
    rows = columns[0].rows
    codes, words = pd.factorize(np.array(_words(formats, aspect), dtype=object))  # the first is UNMARKED
    marks = codes.astype(formats.numbers.dtype)[formats.numbers[rows - 1]]
    marks = marks[:, (marks != marks[0]).any(axis=0)]
    cells = np.full(len(rows), UNMARKED, dtype=object)
    for code in np.unique(marks[marks > 0]):
        marked = (marks == code).any(axis=1)
        first = cells[marked] == UNMARKED
        cells[marked] = np.where(first, words[code], cells[marked] + f" and {words[code]}")
    number = formats.numbers.shape[1] + 1 + ASPECTS.index(aspect)
    return Column(aspect, number, cells, np.zeros(len(rows), dtype=bool), rows)


def _words(formats: Formats, aspect: str) -> list[str]:
    """Return the word for each look. Shades of one colour are told apart by their codes."""
    if aspect == STRIKETHROUGH:
        return ["struck" if look.struck else UNMARKED for look in formats.looks]
    colours = [look.fill if aspect == FILL else look.font for look in formats.looks]
    names = {colour: _name(colour, aspect) for colour in colours}
    shades = Counter(names.values())
    for colour, name in names.items():
        if name != UNMARKED and shades[name] > 1:
            names[colour] = f"{name} {colour}"
    return [names[colour] for colour in colours]


def _name(colour: str, aspect: str) -> str:
    """Name a colour that is given as RRGGBB. A spreadsheet shows any other code as no colour."""
    if len(colour) != len("RRGGBB") or not set(colour) <= set(hexdigits):
        return UNMARKED
    parts = [part / 255 for part in bytes.fromhex(colour)]
    hue, lightness, _ = colorsys.rgb_to_hls(*parts)
    if max(parts) - min(parts) >= _GREY:
        return list(_HUES.values())[bisect(list(_HUES), 360 * hue)]
    if lightness > _WHITE:
        return UNMARKED if aspect == FILL else "white"
    if lightness < _BLACK:
        return "black" if aspect == FILL else UNMARKED
    return "grey"
