"""Imports point down only, the application uses little of the core beyond its public names, and only it draws."""

import ast
import re
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import relkit as rk
from relkit import storage

ROOT = Path(__file__).parents[1]
MODULES = sorted(path.relative_to(ROOT).as_posix() for path in (ROOT / "relkit").rglob("*.py"))
LAYERS = [
    {
        "errors",
        "messages",
        "results",
        "storage",
        "checks",
        "numerics",
        "quadrature",
        "formatting",
        "frames",
        "vocabulary",
    },
    {"data", "distributions"},
    {"inference"},
    {"methods"},
    {"app"},
    {"cli"},
    {"__init__", "__main__"},
]
LAYER = {part: height for height, parts in enumerate(LAYERS) for part in parts}
CORE = {"data", "distributions", "inference", "methods"}
DRAWING = {"matplotlib", "ipywidgets"}

# All that the application and the command may use of the core, besides its public functions and classes.
CORE_NAMES = {
    "data.datasets": {"load"},
    "data.folders": {"folder"},
    "data.life_data": {"REMOVED_COLUMN", "WARRANTY_COLUMN", "as_life_data", "with_file_rows", "rows_in_service"},
    "data.units": {"HOURS", "common_unit"},
    "distributions": {"COMPARED", "FAMILIES", "Family", "LawName", "family_of", "from_scipy", "stored_family"},
    "distributions.family": {"Role"},
    "inference": {"goodness"},
    "inference.compare": {"cautions_for"},
    "inference.estimators.moments": {"mean_and_cv"},
    "inference.likelihood.maximum": {"fit_rows"},
    "methods.growth.failure": {"COLUMNS"},
    "inference.estimate": {"as_record"},
    "inference.likelihood_region": {"LikelihoodRegion", "likelihood_region"},
    "inference.nonparametric.curves": {"sample_curve"},
    "inference.parametric": {"ParametricModel"},
    "inference.selection": {"CANDIDATES", "CLOSE", "F", "Laws", "aicc", "candidates", "choose"},
    "methods.accelerated.fit": {"fit_with_units"},
    "methods.accelerated.result": {"law_at", "model_at"},
    "methods.accelerated.stresses": {"RELATIONS", "TEMPERATURE_SCALES", "Stress", "stress_values"},
    "methods.accelerated.temperatures": {"TEMPERATURE_UNITS", "ask_if_kelvins", "scale_in_header", "which_scale"},
    "methods.repairs.fit": {"fitted_mcf", "repair_ages", "unobserved_ages"},
}
CORE_ATTRIBUTES = {
    "_call",
    "_cautions",
    "_covariance",
    "_known",
    "_made",
    "_to_stored",
    "_headline",
    "_origin",
    "_stresses",
    "_time_at",
    "_unit",
}


def part_of(module):
    return Path(module).parts[1].removesuffix(".py")


def nodes_of(module):
    return list(ast.walk(ast.parse((ROOT / module).read_text(encoding="utf-8"))))


def imports(module):
    """Yield each name that a module imports, inside functions too, split at its dots."""
    package = ".".join(Path(module).parent.parts)
    for node in nodes_of(module):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            yield from ([*origin.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("module", [module for module in MODULES if module != "relkit/storage/released.py"])
def test_imports_point_down(module):
    """The module that opens old pickles is loaded only then, and builds objects of every layer."""
    assert part_of(module) in LAYER, "Give this part of relkit a layer."
    for name in imports(module):
        if name[0] == "relkit":
            part = name[1] if len(name) > 1 and name[1] in LAYER else "__init__"
            assert LAYER[part] <= LAYER[part_of(module)], f"{module} imports {'.'.join(name)} from above"


def test_the_floors_of_inference_do_not_import_from_above():
    floors = {"likelihood": 0, "nonparametric": 1, "estimators": 2, "intervals": 3}
    for module in MODULES:
        floor = floors.get(Path(module).parent.name) if part_of(module) == "inference" else None
        for name in imports(module) if floor is not None else ():
            if name[:2] == ["relkit", "inference"] and name[2] != "estimate":  # which imports none of them
                assert floors.get(name[2], 4) <= floor, f"{module} imports {'.'.join(name)} from above"


def test_no_files_import_each_other():
    """Imports inside functions and under TYPE_CHECKING count. Packages' __init__ files do not."""
    files = {module for module in MODULES if not module.endswith("__init__.py")}

    def needed_by(module):
        return files & {"/".join(path) + ".py" for name in imports(module) for path in (name, name[:-1])}

    graph = {module: needed_by(module) for module in files}
    assert "relkit/distributions/moments.py" in graph["relkit/distributions/law.py"]
    TopologicalSorter(graph).prepare()  # raises CycleError, which names the files


APPLICATION = [module for module in MODULES if part_of(module) in ("app", "cli")]


def test_the_application_imports_only_public_or_declared_names_from_the_core():
    used = {(".".join(name[1:-1]), name[-1]) for module in APPLICATION for name in imports(module) if len(name) > 2}
    public = {*rk.__all__, *storage._HOMES}
    inner = {(home, name) for home, name in used if home.split(".")[0] in CORE and name not in public}
    assert inner == {(home, name) for home, names in CORE_NAMES.items() for name in names}


def test_the_application_reads_only_declared_private_attributes_of_the_core():
    read = {
        node.attr
        for module in APPLICATION
        for node in nodes_of(module)
        if isinstance(node, ast.Attribute) and re.fullmatch(r"_\w*[^_]", node.attr)
        if ast.unparse(node.value) not in ("self", "cls", "super()")
    }
    its_own = {"_analysis", "_asdict", "_redraw", "_replace", "_fields"}  # of a report, a widget and named tuples
    assert read - its_own == CORE_ATTRIBUTES


def test_no_class_name_is_defined_twice():
    names = Counter(node.name for module in MODULES for node in nodes_of(module) if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_no_template_of_a_message_is_an_f_string():
    """A user's text in a template would be read as a format, so it must be an argument."""
    calls = [node for module in MODULES for node in nodes_of(module) if isinstance(node, ast.Call)]
    templates = [call.args[1] for call in calls if ast.unparse(call.func) in ("Message", "Advice", "PythonAdvice")]
    assert len(templates) > 50
    assert [ast.unparse(each) for each in templates if isinstance(each, ast.JoinedStr)] == []


def test_only_the_application_draws():
    drawing = {part_of(module) for module in MODULES if DRAWING & {name[0] for name in imports(module)}}
    assert drawing == {"app"}


def loaded_by(code):
    command = [sys.executable, "-c", f"import sys, relkit as rk; {code}; print(*sys.modules)"]
    return set(subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout.split())


def test_a_fit_with_bounds_loads_neither_tables_nor_drawing():
    assert (DRAWING | {"pandas", "numpy"}) & loaded_by("rk.fit([120, 340, 410], 'dn').quantile(0.1)") == {"numpy"}


def test_nothing_draws_until_a_view_is_used():
    code = "[getattr(rk, name) for name in rk.__all__ if name not in ('plot', 'widgets')]"
    assert (DRAWING | {"pandas"}) & loaded_by(code) == {"pandas"}
