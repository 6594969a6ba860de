"""Link the built chapters and manual to the reference and the glossary, so that no notebook has to hold such links."""

import re
from html import unescape
from pathlib import Path

import printed

_TAG = re.compile("<[^>]*>")
_ANCHOR = re.compile(r'<dt class="sig[^>]* id="(rk\.[\w.]+)"')
_ALREADY_A_LINK = r"<a\b.*?</a>|<h\d\b.*?</h\d>|<summary\b.*?</summary>"
_NOT_PROSE = r'<(?P<tag>pre|code|style|script|th)\b.*?</(?P=tag)>|<(?P<box>span|div) class="math.*?</(?P=box)>|<[^>]*>'
_CALL = re.compile(
    rf'{_ALREADY_A_LINK}|(?P<inline><code\b.*?</code>)|(?P<block><span class="n">rk</span>'
    r'(?:<span class="o">\.</span><span class="n">\w+</span>)+)',
    re.DOTALL,
)
_ROW = re.compile(r"<tr(?P<attributes>[^>]*)>(?P<cells>\s*<td.*?</tr>)", re.DOTALL)


def add_links(site: Path) -> None:
    """Link each of relkit's names on a page to its docstring, and the first use of each term to the glossary."""
    names = {
        name: f"api/{page.name}#{name}"
        for page in site.glob("api/*.html")
        for name in _ANCHOR.findall(page.read_text(encoding="utf-8"))
    }
    glossary = site / "docs" / "glossary.html"
    anchored, terms = with_anchors(glossary.read_text(encoding="utf-8"))
    glossary.write_text(anchored, encoding="utf-8")
    for path in [*site.glob("notebooks/**/*.html"), *site.glob("docs/*.html")]:
        page, root = path.read_text(encoding="utf-8"), "../" * (len(path.relative_to(site).parts) - 1)
        content = printed.article(page)
        linked = link_calls(content, names, root)
        if path != glossary:
            linked = link_terms(linked, terms, f"{root}docs/glossary.html")
        path.write_text(page.replace(content, linked), encoding="utf-8")


def _text(html: str) -> str:
    return unescape(_TAG.sub("", html)).strip()


def link_calls(content: str, names: dict[str, str], root: str) -> str:
    """Link `rk.name` in code, and in the text also a call such as `fit_growth(...)`, which may leave out the `rk.`."""

    def link(found: re.Match[str]) -> str:
        code = _text(found["inline"] or found["block"] or "")
        name = code.partition("(")[0]
        if not name.startswith("rk.") and ("(" in code or "_" in name or name[:1].isupper()):
            name = f"rk.{name}"
        while name and name not in names:  # an inherited method has no entry of its own, but its class has
            name = name.rpartition(".")[0] if code.startswith("rk.") else ""
        return f'<a class="to-reference" href="{root}{names[name]}">{found[0]}</a>' if name else found[0]

    return _CALL.sub(link, content)


def with_anchors(glossary: str) -> tuple[str, dict[str, str]]:
    """Give each row of the glossary an anchor, and return the page with the anchor for each term in a first column.

    Only phrases and abbreviations are returned, since a single word such as "stress" often has another sense.
    """
    terms: dict[str, str] = {}

    def anchor(row: re.Match[str]) -> str:
        cell = _text(row["cells"].partition("</td>")[0])
        name = "term-" + re.sub(r"\W+", "-", cell.lower()).strip("-")
        for term in map(str.strip, re.split("[,;()]", cell)):
            if re.fullmatch(r"\w[\w']*([ -][\w']+)+|[A-Z][A-Z0-9]+c?", term):
                terms.setdefault(term if term[:2].isupper() and term.isalnum() else term.lower(), name)
        return f'<tr id="{name}"{row["attributes"]}>{row["cells"]}'

    return _ROW.sub(anchor, glossary), terms


def link_terms(content: str, terms: dict[str, str], glossary: str) -> str:
    """Link the first use in the prose of each entry of the glossary. An abbreviation must be in its own capitals."""
    if not terms:
        return content
    spellings = [re.escape(term) for term in sorted(terms, key=len, reverse=True)]
    wanted = "|".join(f"(?i:{term})" if term.islower() else term for term in spellings)
    seen = set()

    def link(found: re.Match[str]) -> str:
        name = found["term"] and (terms.get(found["term"]) or terms[found["term"].lower()])
        if not name or name in seen:
            return found[0]
        seen.add(name)
        return f'<a class="to-glossary" href="{glossary}#{name}">{found[0]}</a>'

    pattern = rf"{_ALREADY_A_LINK}|{_NOT_PROSE}|(?<![\w-])(?P<term>{wanted})s?(?![\w-])"
    return re.sub(pattern, link, content, flags=re.DOTALL)
