"""Formulas for the site: TeX from a docstring's plain text, and a Sphinx extension that lets any equation be tagged."""

import re

from docutils import nodes
from sphinx.application import Sphinx

_GREEK = "alpha beta gamma delta eta theta lambda mu nu sigma tau phi chi Gamma Phi"
_SIGNS = {
    **{name: rf"\{name} " for name in f"{_GREEK} exp ln log min max sum".split()},
    "chi2": r"\chi^2",
    "logit": r"\operatorname{logit}",
    "Var": r"\operatorname{Var}",
    "product": r"\prod ",
    "<=": r"\le ",
    ">=": r"\ge ",
    "...": r"\cdots ",
    "×": r"\times ",
    "%": r"\%",
}
_BRACKETED = r"\(((?:[^()]|\((?:[^()]|\([^()]*\))*\))*)\)"  # with up to two more levels of brackets inside
_PIECE = re.compile(
    rf"""(?P<operator>sum|product)\ over\ (?P<range>.+?)\ of\b
    | (?:the\ )?integral\ from\ (?P<start>\S+)\ to\ (?P<end>\S+)\ of\b
    | (?P<hatted>[A-Za-z]+)_hat\b
    | (?P<mark>sqrt\ ?|[_^])(?P<argument>{_BRACKETED}|[A-Za-z0-9]+)
    | (?P<letter>[A-Za-z])(?P<index>\d)(?:_(?P<suffix>[a-z]+))?(?!\d)
    | (?P<word>chi2|[A-Za-z][A-Za-z0-9]+|[<>]=|\.\.\.|[×%])
    | (?P<gap>\ {{2,}})
    | (?<=[\w)])\ (?=[\w(])""",
    re.VERBOSE,
)


def tex(formula: str) -> str:
    """Turn a formula such as `F(t) = 1 - exp(-(t / scale)^shape)` into TeX."""
    return _PIECE.sub(_piece, formula.strip())


def _piece(found: re.Match[str]) -> str:
    if found["operator"]:
        return f"{_SIGNS[found['operator']]}_{{{tex(found['range'])}}}"
    if found["start"]:
        return rf"\int_{{{tex(found['start'])}}}^{{{tex(found['end'])}}}"
    if found["hatted"]:
        return rf"\hat{{{tex(found['hatted'])}}}"
    if found["mark"]:
        mark = r"\sqrt" if found["mark"].startswith("sqrt") else found["mark"]
        return f"{mark}{{{tex(found['argument'].removeprefix('(').removesuffix(')'))}}}"
    if found["letter"]:
        return f"{found['letter']}_{{{tex(','.join(filter(None, found.group('index', 'suffix'))))}}}"
    if word := found["word"]:
        return _SIGNS.get(word, word if re.fullmatch("d[txW]", word) else rf"\text{{{word}}}")
    return r"\qquad " if found["gap"] else r"\, "


def setup(app: Sphinx) -> None:
    """Have each displayed equation passed to MathJax as it was written, as Jupyter does."""
    app.connect("doctree-read", _as_written)


def _as_written(_app: Sphinx, document: nodes.document) -> None:
    """Keep Sphinx from putting an equation of several lines in `split`, where MathJax refuses a tag."""
    for equation in document.findall(nodes.math_block):
        if r"\tag" in equation.astext():
            equation.children = [nodes.Text(rf"\[{equation.astext()}\]")]
            equation["nowrap"] = equation["no-wrap"] = True
