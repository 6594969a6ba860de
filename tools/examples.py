"""Make a docstring's examples run outside their module, for the book's reference."""

import ast
import doctest
import inspect
import sys
from types import ModuleType
from typing import Any


def standalone(docstring: str, module: ModuleType, public: dict[int, str]) -> str:
    """Return a docstring whose examples use public names, and start by importing all else that they need.

    A doctest sees every name of its module. `public` gives the name that a user types for an object, by its `id`.
    """
    examples = doctest.DocTestParser().get_examples(docstring)
    lines = docstring.splitlines()
    bound: set[str] = set()
    imports: set[str] = set()
    for example in examples:
        tree = ast.parse(example.source)
        known = bound | _local_names(tree)
        for name in reversed(_names_read(tree)):  # from the right, so that an edit moves no name that is still to come
            if name.id in known or name.id not in vars(module):
                continue
            item = vars(module)[name.id]
            if id(item) not in public:
                imports.add(_import(name.id, item, module))
                continue
            row, column = example.lineno + name.lineno - 1, example.indent + len(">>> ") + name.col_offset
            line = lines[row].encode()  # since ast counts bytes
            lines[row] = line[:column].decode() + public[id(item)] + line[column:].decode().removeprefix(name.id)
            imports.add("import relkit as rk")
        bound |= _bound_names(tree)
    if not imports:
        return docstring
    first, prompts = examples[0].lineno, [f">>> {statement}" for statement in sorted(imports, key=_import_order)]
    return "\n".join([*lines[:first], *prompts, *(line for line in lines[first:] if line not in prompts)])


def _import_order(statement: str) -> tuple[bool, bool, str]:
    return "relkit" in statement, statement.startswith("from"), statement


def _import(name: str, item: Any, module: ModuleType) -> str:
    """Write the statement that gives an object a name, importing it from the shortest path that has it."""
    if inspect.ismodule(item):
        return f"import {item.__name__}" + (f" as {name}" if name != item.__name__ else "")
    parts = str(getattr(item, "__module__", "")).split(".")
    homes = (".".join(parts[:length]) for length in range(1, len(parts) + 1))
    home = next((home for home in homes if getattr(sys.modules.get(home), name, None) is item), module.__name__)
    return f"from {home} import {name}"


def _names_read(tree: ast.AST) -> list[ast.Name]:
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)]
    return sorted(names, key=lambda name: (name.lineno, name.col_offset))


def _bound_names(tree: ast.AST) -> set[str]:
    """Return the names that some code assigns, defines or imports."""
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.alias):
            names.add(node.asname or node.name)
    return names


def _local_names(tree: ast.AST) -> set[str]:
    """Return the names that a statement binds before it reads them: arguments, locals and the variables of loops."""
    names = {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}
    scopes = (node for node in ast.walk(tree) if isinstance(node, ast.comprehension | ast.For | ast.FunctionDef))
    return names.union(*map(_bound_names, scopes))


def names_needed(code: str) -> tuple[set[str], set[str]]:
    """Return the names that some code needs from before it, and those that it binds. IPython's own syntax has none."""
    try:
        statements = ast.parse(code).body
    except SyntaxError:
        return set(), set()
    needed: set[str] = set()
    bound: set[str] = set()
    for statement in statements:
        needed |= {name.id for name in _names_read(statement)} - bound - _local_names(statement)
        bound |= {statement.name} if isinstance(statement, ast.FunctionDef) else _bound_names(statement)
    return needed, bound
