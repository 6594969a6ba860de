"""A Sphinx extension that writes the book's pages on the library, from the docstrings of its public interface."""

import dataclasses
import inspect
import re
import sys
from collections.abc import Iterator
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages
from typing import Any, get_args

import pandas as pd
from examples import standalone
from formulas import tex
from sphinx.application import Sphinx

import relkit as rk
from relkit import methods
from relkit.results import Result

MODULES = {
    "plot": "Plots",
    "widgets": "Widgets",
    "datasets": "Datasets",
    "published": "The ledger",
    "exercises": "Self-checks",
}
PROPERTY = (property, cached_property)


def setup(app: Sphinx) -> None:
    """Have the pages written before Sphinx looks for its sources."""
    app.connect("builder-inited", lambda app: write(Path(app.srcdir) / "api"))


def write(folder: Path) -> None:
    """Write a page each for the functions, the classes, their results and the four modules, and one that lists them."""
    top = exported(rk, "rk")
    modules = {name: exported(getattr(rk, name), f"rk.{name}") for name in MODULES}
    classes: dict[str, Any] = {name: item for name, item in top.items() if inspect.isclass(item)}
    functions: dict[str, Any] = {name: item for name, item in top.items() if inspect.isfunction(item)}
    public = [item for group in [classes, functions, *modules.values()] for item in group.values()]
    results = {name: classes.pop(name) for name in list(classes) if _is_only_received(classes[name])}
    results |= {kind.__name__: kind for kind in sorted(returned(public), key=lambda kind: kind.__name__)}
    names = {kind: name for name, kind in (classes | results).items()}
    pages: dict[str, tuple[str, str, dict[str, Any]]] = {
        "functions": ("Functions", "Each example runs as it stands, in a new session.", functions),
        "classes": ("Distributions and other classes", "`rk.Law` lists the methods of every distribution.", classes),
        "results": ("Results", "The functions return these. Import one to annotate your own code.", results),
        **{name: (f"{MODULES[name]}: rk.{name}", _summary(getattr(rk, name)), modules[name]) for name in MODULES},
    }
    folder.mkdir()
    for page, (title, opening, items) in pages.items():
        entries = [entry(name, item, names) for name, item in items.items()]
        (folder / f"{page}.md").write_text("\n\n".join([f"# {title}", opening, *entries]), encoding="utf-8")
    index = ["# Functions and classes", "", "These pages are made from the docstrings, which `help` also shows.", ""]
    (folder / "index.md").write_text("\n".join([*index, "```{toctree}", ":maxdepth: 1", "", *pages, "```"]), "utf-8")


def _is_only_received(kind: type) -> bool:
    return issubclass(kind, Result) and kind not in (rk.Campaign, rk.LifeData)


def exported(module: Any, prefix: str) -> dict[str, Any]:
    """Return what a module exports, under the names that a user types."""
    return {f"{prefix}.{name}": getattr(module, name) for name in module.__all__}


def members(kind: type) -> dict[str, Any]:
    """Return the public methods and properties that relkit gives a class, inherited ones included."""
    own = {name for base in kind.__mro__ if _ours(base) for name in vars(base) if not name.startswith("_")}
    found = {name: getattr(kind, name) for name in sorted(own)}
    return {name: item for name, item in found.items() if inspect.isroutine(item) or isinstance(item, PROPERTY)}


def returned(public: list[Any]) -> list[type]:
    """Find the classes that are not exported, but that a user reaches through what is."""
    found = list(public)
    for item in found:  # grows as it goes
        parts = members(item).values() if inspect.isclass(item) else [item]
        hints = [_signature(part).return_annotation for part in parts] + list(_fields(item).values())
        for kind in (kind for hint in hints for kind in _classes(hint)):
            if kind not in found and not issubclass(kind, rk.Law):
                found.append(kind)
    return found[len(public) :]


def entry(name: str, item: Any, names: dict[type, str]) -> str:
    """Describe a function, or a class with its members. `names` holds the classes that have an entry to link to."""
    if not inspect.isclass(item):
        return _directive("function", name + _call(item, names), markdown(_own_doc(item)))
    body = [markdown(_own_doc(item))]
    if fields := _fields(item):
        body.append(f"Attributes: {', '.join(f'`{field}`' for field in fields)}.")
    # An exported class shows in full what it inherits from one that is not.
    bases = [base for base in item.__mro__[1:] if base in names]
    base = next((base for base in bases if names[base].startswith("rk.") or not name.startswith("rk.")), None)
    if base:
        body.append(f"It also has all that {{py:class}}`{names[base]}` has.")
    for label, member in members(item).items():
        text = _doc(item, label)
        if base and hasattr(base, label) and text == _doc(base, label):
            continue
        if isinstance(member, PROPERTY):
            body.append(_directive("property", label, markdown(text)))
        else:
            flag = ":classmethod:\n" if inspect.ismethod(member) else ""
            body.append(_directive("method", label + _call(member, names), markdown(text), flag))
    made_by_hand = name.startswith("rk.") and not (
        issubclass(item, Exception) or inspect.isabstract(item) or _is_only_received(item)
    )
    return _directive("class", name + (_call(item, names) if made_by_hand else ""), "\n\n".join(body))


def markdown(docstring: str | None) -> str:
    """Turn a docstring into Markdown: doctests are fenced, indented formulas typeset, and signs in prose kept."""
    blocks = []
    for block in re.split(r"\n\s*\n", docstring or ""):
        prose, prompt, example = block.partition(">>> ")
        if prose.startswith("    "):
            blocks += [f"```{{math}}\n{tex(line)}\n```" for line in prose.splitlines()]
        elif prose:
            blocks.append(re.sub(r"(`[^`]*`)|([*_<>$\[\\])", lambda found: found[1] or f"\\{found[2]}", prose))
        if prompt:
            blocks.append(f"```pycon\n{prompt}{example}\n```")
    return "\n\n".join(blocks)


def _directive(kind: str, signature: str, body: str, options: str = "") -> str:
    fence = "`" * (5 if kind == "class" else 4)
    return f"{fence}{{py:{kind}}} {signature}\n{options}\n{body}\n{fence}"


def _call(item: Any, names: dict[type, str]) -> str:
    """Write a signature without the arguments' types, and with a link to the result."""
    signature = _signature(item)
    shown = [
        parameter.replace(annotation=parameter.empty)
        for name, parameter in signature.parameters.items()
        if name != "self" and not name.startswith("_")
    ]
    hint = signature.return_annotation
    result = names.get(hint) or (hint.__name__ if hint in (bool, int, float, str) else "")
    if not result and inspect.isclass(hint) and hint.__name__ in ("DataFrame", "Axes"):
        result = hint.__name__
    return str(inspect.Signature(shown)) + (f" -> {result}" if result else "")


def _signature(item: Any) -> inspect.Signature:
    """Return the signature of a callable or a property, looking up a result that is named in quotes."""
    signature = inspect.signature(getattr(item, "fget", None) or getattr(item, "func", None) or item)
    hint = signature.return_annotation
    return (
        signature.replace(return_annotation=_by_name().get(hint.partition("[")[0], hint))
        if isinstance(hint, str)
        else signature
    )


@cache
def _by_name() -> dict[str, type]:
    """Return the distributions, results and tables that relkit returns, some of which it imports only at need."""
    modules = [import_module(found.name) for found in walk_packages(methods.__path__, "relkit.methods.")]
    kinds = [kind for module in [rk, *modules] for kind in vars(module).values() if isinstance(kind, type)]
    return {kind.__name__: kind for kind in kinds if issubclass(kind, Result | rk.Law)} | {"pd.DataFrame": pd.DataFrame}


def _doc(kind: type, name: str) -> str:
    """Return a member's docstring, from the nearest class that gives one."""
    base = next((base for base in kind.__mro__ if name in vars(base) and getattr(base, name).__doc__), None)
    return _runnable(getattr(base, name).__doc__, base) if base else ""


def _own_doc(item: Any) -> str:
    return _runnable(inspect.getdoc(item) or "", item)


def _runnable(docstring: str, owner: Any) -> str:
    """Return a docstring from the module of a function or class, with examples that run anywhere."""
    return standalone(inspect.cleandoc(docstring), sys.modules[owner.__module__], _public_names())


@cache
def _public_names() -> dict[int, str]:
    """Return what a user types for each public object, by the object's `id`."""
    groups = [*(exported(getattr(rk, name), f"rk.{name}") for name in MODULES), exported(rk, "rk")]
    return {id(item): name for group in groups for name, item in group.items()}


def _summary(module: Any) -> str:
    return markdown(module.__doc__.splitlines()[0])


def _fields(item: Any) -> dict[str, Any]:
    """Return the public fields of a dataclass or a named tuple, with their types."""
    if dataclasses.is_dataclass(item):
        return {field.name: field.type for field in dataclasses.fields(item) if not field.name.startswith("_")}
    return dict.fromkeys(getattr(item, "_fields", ()))


def _classes(hint: Any) -> Iterator[type]:
    """Yield relkit's own classes in a type such as `dict[str, Fit] | None`."""
    if inspect.isclass(hint) and _ours(hint):
        yield hint
    for part in get_args(hint):
        yield from _classes(part)


def _ours(kind: type) -> bool:
    return kind.__module__.startswith("relkit.")
