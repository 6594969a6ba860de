"""The public interface stays callable. interface.txt records it, and a line there may never be removed.

After adding a name or an argument, record it with `python -m tests.test_interface`.
"""

import dataclasses
import inspect
import pkgutil
from functools import cached_property
from importlib import import_module
from pathlib import Path

import relkit as rk
from relkit import cli
from relkit.results import Result

RECORD = Path(__file__).with_name("interface.txt")
SPACES = {
    "rk": rk,
    "rk.plot": rk.plot,
    "rk.widgets": rk.widgets,
    "rk.datasets": rk.datasets,
    "rk.published": rk.published,
    "rk.exercises": rk.exercises,
}


def arguments(label, function):
    """Yield a line for each argument, so that a new optional one adds a line and changes none."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name not in ("self", "cls")]
    yield f"{label} requires ({', '.join(each.name for each in parameters if is_required(each))})"
    for place, each in enumerate(parameters, 1):
        if not each.name.startswith("_") and not (is_required(each) and each.kind is each.KEYWORD_ONLY):
            where = f" at {place}" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
            yield f"{label} takes {each.replace(annotation=each.empty)}{where}"


def is_required(parameter):
    return parameter.default is parameter.empty and parameter.kind not in (
        parameter.VAR_KEYWORD,
        parameter.VAR_POSITIONAL,
    )


def members(label, kind, described):
    """Yield a line for each attribute. The arguments of an inherited method are listed only once."""
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    names = sorted(name for name in {*fields, *dir(kind)} if not name.startswith("_"))
    yield from (f"{label} has {name}" for name in names)
    for name in names:
        member = getattr(kind, name, None)
        function = getattr(member, "__func__", member)
        if inspect.isfunction(function) and not isinstance(member, cached_property) and function not in described:
            described.add(function)
            if len(inspect.signature(function).parameters) > 1:
                yield from arguments(f"{label}.{name}", member)


def is_only_received(kind):
    """Errors are caught, and results are annotated or tested for. Their constructors are not public."""
    made_by_hand = (rk.Campaign, rk.Estimate, rk.Fit, rk.LifeData)
    return issubclass(kind, Exception | Result) and kind not in made_by_hand


def descendants(kind):
    for child in kind.__subclasses__():
        if child.__module__.startswith("relkit"):
            yield child
            yield from descendants(child)


def interface():
    for module in pkgutil.walk_packages(rk.__path__, "relkit."):  # some results are defined where they are first used
        if not module.name.endswith("__main__"):
            import_module(module.name)
    lines, kinds, described = [], [rk.Law], set()
    for prefix, space in SPACES.items():
        for name in space.__all__:
            item = getattr(space, name)
            lines.append(f"{prefix} has {name}")
            if callable(item) and not (inspect.isclass(item) and is_only_received(item)):
                lines += arguments(f"{prefix}.{name}", item)
                kinds += [item] if inspect.isclass(item) else []
    results = sorted(descendants(Result), key=lambda kind: kind.__name__)
    for kind in dict.fromkeys([*kinds, *results]):
        if kind is rk.Law or not inspect.isabstract(kind):
            lines += members(kind.__name__, kind, described)
    commands = next(action.choices for action in cli.parser()._actions if action.dest == "command")
    return lines + [
        f"relkit {name} takes {flag}" for name, each in commands.items() for flag in each._option_string_actions
    ]


def test_nothing_recorded_is_lost():
    assert sorted(set(RECORD.read_text(encoding="utf-8").splitlines()) - set(interface())) == []


def test_everything_public_is_recorded():
    assert sorted(set(interface()) - set(RECORD.read_text(encoding="utf-8").splitlines())) == []


def test_every_name_is_in_the_reference_and_has_a_docstring():
    page = (RECORD.parents[1] / "docs" / "reference.md").read_text(encoding="utf-8")
    for space in SPACES.values():
        assert [name for name in space.__all__ if f"`{name}`" not in page or not getattr(space, name).__doc__] == []


if __name__ == "__main__":
    recorded = RECORD.read_text(encoding="utf-8").splitlines() if RECORD.exists() else []
    RECORD.write_text("".join(f"{line}\n" for line in dict.fromkeys([*recorded, *interface()])), encoding="utf-8")
