"""Guesses the encoding of text that does not declare one.

A sample is decoded in each candidate encoding, and judged by whether its characters form plausible words. The rules
are relkit's own heuristics, and are tested in tests/app/reader/test_cells.py.
"""

import re

from relkit.app.reader.errors import doubt
from relkit.app.reader.words import pattern
from relkit.errors import Doubt
from relkit.messages import Message

_LANGUAGES = {
    "utf-8": "Unicode",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "gbk": "Chinese",
    "cp932": "Japanese, Shift-JIS",
    "koi8_r": "Cyrillic, Unix",
    "cp866": "Cyrillic, DOS",
}
_CYRILLIC = ("cp1251", "koi8_r", "cp866")
# Stems that are common in Russian tables of lifetimes.
_RUSSIAN = pattern("russian")
_CYRILLIC_WORD = re.compile(r"\b(?:[А-ЯЁІЇЄҐ]{0,2}[а-яёіїєґў]+|[А-ЯЁІЇЄҐ]+)\b|[№°«»–—\xa0]")
_COMMON = {"gbk": rb"[\xa1-\xa9\xb0-\xd7][\xa1-\xfe]", "cp932": rb"[\x81-\x98][\x40-\xfc]"}  # everyday characters
# Characters in their usual places in Western words. Windows-1250 has the first class at the same codes. At the other
# codes it has other letters, which stand in other places in a word, as `_CENTRAL` describes.
_WESTERN = re.compile(
    r"(?i)[áâäçéëíîóôöúüýßšžàå€°µ±×§©®«»‘’“”„–—…•·‰™²\xa0]|è(?=[^\Waeiouk]{1,2}e|s?\b)|ê(?=[tmnl]|ch)|ñ(?=[aeiouáéíó])"
    r"|[ãõ](?=[oe])|[øæ](?=[^\Waeiouáí])|û(?=[tlr])|œ(?=[ui])|(?<=\bo)ù|(?<=[\dn])[ºª]|º(?=[cf]\b)|(?<=m)³(?![a-z])"
    r"|(?<![a-z])[£¥¼½¾ø](?![a-z])"
)
_CENTRAL = re.compile(r"(?i)[³¹¿£¯¥¾ºþŸ\ufffd][a-z]|[a-z][³¹¿¾þ](?<!m³)|ø[aií]|è[aeiouík]|ì[a-z]|ê[kcd](?!h)|[æñ]\b")
_GBK_AS_UTF8 = re.compile("[ɐ-ɘɚ-ʸ]|[׳״][\u0300-\u036f]")  # what GBK gives if it is valid as UTF-8
_SAMPLE = 2**18  # bytes that are judged, from the first that is not ASCII
_CLEAR = 0.8  # the fraction of the non-ASCII bytes that must form Cyrillic words; units such as мкА do not
_NON_ASCII_PER_INVALID = 3  # text is UTF-8 if fewer than one in so many of its non-ASCII characters are invalid
# Western words seldom have four non-ASCII characters in a row, or consist of such characters only.
_NON_LATIN_RUN = re.compile(r"[^\0-\x7f]{4}|(?<![A-Za-z\x80-\uffff])[^\0-\x7f\xa0]{2,}(?![A-Za-z\x80-\uffff])")


def guess(data: bytes) -> tuple[str, Doubt | None]:
    """Return the most likely encoding, and a question unless the text is clearly UTF-8, Western or Cyrillic."""
    if data.isascii() or not (first := re.search(rb"[\x80-\xff]", data)):
        return "utf-8", None
    start = max(0, first.start() - 40)  # with the start of that word
    rest_of_line = data[start + _SAMPLE : start + 2 * _SAMPLE].partition(b"\n")[0]
    sample = data[start : start + _SAMPLE] + rest_of_line
    texts = {name: sample.decode(name, "replace") for name in _LANGUAGES}
    if "\ufffd" not in sample.decode("gb2312", "replace") and _GBK_AS_UTF8.search(texts["utf-8"]):
        return "gbk", _doubt("gbk", texts)
    if evident := _evident_encoding(texts):
        return evident, None
    fractions = _fractions_in_words(sample, texts)
    best = max(fractions, key=fractions.__getitem__)
    is_clear = fractions[best] > _CLEAR
    if _is_mostly_latin(sample) and not (is_clear and _NON_LATIN_RUN.search(texts["cp1252"])):
        best = "cp1250" if _CENTRAL.search(texts["cp1252"]) else "cp1252"
    elif best == "cp1251" and is_clear and fractions["gbk"] < 1 and re.search("[а-я]{3}|ч", texts[best]):
        return best, None
    return best, _doubt(best, texts)


def _evident_encoding(texts: dict[str, str]) -> str | None:
    """Return the encoding if the text is valid UTF-8, has a known Russian word, or has only Western spellings."""
    if _count_non_ascii(texts["utf-8"]) > _NON_ASCII_PER_INVALID * texts["utf-8"].count("\ufffd"):
        return "utf-8"
    for name in _CYRILLIC:
        if _RUSSIAN.search(texts[name].lower()):
            return name
    western = texts["cp1252"]
    if not _NON_LATIN_RUN.search(western) and _WESTERN.sub("", western).isascii():
        return "cp1252"
    return None


def _fractions_in_words(sample: bytes, texts: dict[str, str]) -> dict[str, float]:
    """Return, for each non-Latin encoding, the fraction of the non-ASCII bytes that form words or common characters."""
    unexplained = {name: _CYRILLIC_WORD.sub("", texts[name]) for name in _CYRILLIC}
    unexplained |= {name: re.sub(pair, b"", sample).decode("latin-1") for name, pair in _COMMON.items()}
    total = _count_non_ascii(texts["cp1252"])
    return {name: 1 - _count_non_ascii(rest) / total for name, rest in unexplained.items()}


def _is_mostly_latin(sample: bytes) -> bool:
    """Say whether at least half of the words that have a non-ASCII letter also have an ASCII one."""
    words = re.findall(rb"[A-Za-z\xc0-\xff]*[\xc0-\xff][A-Za-z\xc0-\xff]*", sample)
    return 2 * sum(min(word) > 127 for word in words) <= len(words)


def _doubt(taken: str, texts: dict[str, str]) -> Doubt:
    """Offer each encoding that can read the text, with the first words that it spells."""
    names = [name for name in dict.fromkeys([taken, *texts]) if "\ufffd" not in texts[name]]
    words = {name: re.findall(r"[A-Za-z]{0,12}[^\0-\x7f][^\0-@]{0,12}", texts[name][:2000])[:3] for name in names}
    meanings = [f"{_LANGUAGES[name]}: {' '.join(words[name])!r}" for name in names]
    question = Message("which_encoding", "Which encoding is the file in? It was read as {taken}.", taken=taken)
    return doubt(question, [({"encoding": name}, meaning) for name, meaning in zip(names, meanings, strict=True)])


def _count_non_ascii(text: str) -> int:
    return len(text) - len(text.encode("ascii", "ignore"))
