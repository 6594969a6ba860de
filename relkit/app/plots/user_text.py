"""A user's text in a figure: in the usual font, in a fallback font, or replaced if no font has its letters."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes

_LONGEST = 40  # letters; a longer label would crowd out the plot
# Matplotlib's own fonts that draw a box for every letter, or keep symbols in the places of letters.
_NOT_FOR_TEXT = ("Last Resort", "LastResort", ".LastResort", "cm", "STIXNonUnicode", "STIXSize")
_LATEX_ESCAPES = str.maketrans(
    {letter: "\\" + letter for letter in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
)


def _has_letter(path: str, letter: str) -> bool:
    with suppress(OSError, RuntimeError):  # a font that has been removed, or holds only bitmaps
        return bool(font_manager.get_font(path).get_char_index(ord(letter)))
    return False


@cache
def _family_with(letter: str) -> str | None:
    """Return the first installed family by name whose upright font has a letter."""
    fonts = (font for font in font_manager.fontManager.ttflist if font.style == "normal" and font.weight == 400)
    names = (font.name for font in sorted(fonts, key=lambda font: font.name) if _has_letter(font.fname, letter))
    return next((name for name in names if not name.startswith(_NOT_FOR_TEXT)), None)


def _fallback_families(text: str) -> list[str | None]:
    """Return a family for the letters that the usual font lacks, and None for those that every font lacks."""
    if text.isascii():
        return []
    usual = font_manager.findfont(font_manager.FontProperties())
    lacking = (letter for letter in text if letter.isprintable() and not _has_letter(usual, letter))
    return list(dict.fromkeys(map(_family_with, lacking)))


def drawable(text: str) -> bool:
    """Tell whether the installed fonts have the letters of a label."""
    return None not in _fallback_families(text[:_LONGEST])


def literal(text: str, stand_in: str, longest: int = _LONGEST) -> str:
    """Make a user's text safe to draw: short, and never read as a formula. If no font has it, return the stand-in."""
    if None in _fallback_families(text[:longest]):
        return stand_in
    letters = "".join(letter if letter.isprintable() else " " for letter in text[:longest])
    if len(text) > longest:
        letters += "…"
    return typeset(letters)


def typeset(text: str) -> str:
    """Escape what Matplotlib would read as a formula, or LaTeX as a command if the user's style sets text with it."""
    if rcParams["text.usetex"]:
        return text.translate(_LATEX_ESCAPES)
    return text.replace("$", r"\$") if rcParams["text.parse_math"] else text


def lend_fonts(ax: Axes) -> None:
    """Give the axis labels and the legend the fallback fonts that their letters need."""
    texts = [ax.xaxis.label, ax.yaxis.label]
    if legend := ax.get_legend():
        texts += [legend.get_title(), *legend.get_texts()]
    for text in texts:
        if fallbacks := [family for family in _fallback_families(text.get_text()) if family]:
            text.set_fontfamily([*text.get_fontfamily(), *fallbacks])
