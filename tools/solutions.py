"""The exercises of a chapter: three tagged cells each, for the question, the answer and the folded solution.

A number goes in a code cell tagged "answer", which checks it. Words or a derivation go in a Markdown cell tagged
"written".
"""

import re
from itertools import pairwise
from textwrap import dedent
from typing import NamedTuple

from nbformat import NotebookNode

_CODE = re.compile(r"```python\n(.*?)```\n", re.DOTALL)
_PRINTED = re.compile(r"\n```text\n(.*?)```\n", re.DOTALL)
_KEY = re.compile(r'rk\.exercises\.check\(answer, "([^"]*)"\)')


class Exercise(NamedTuple):
    """The cell to answer in, and the Markdown cell whose one block of Python sets `answer` and prints its result."""

    blank: NotebookNode
    solution: NotebookNode

    @property
    def code(self) -> str:
        """The solution's code."""
        (block,) = _CODE.findall(self.solution.source)
        return dedent(block)

    @property
    def printed(self) -> str:
        """What the solution is shown to print."""
        return "".join(_PRINTED.findall(self.solution.source))

    @property
    def key(self) -> str:
        """The key in the cell to answer in. A new one is only its tolerance, such as "1%"."""
        (found,) = _KEY.findall(self.blank.source)
        return str(found)

    def fill(self, printed: str, key: str) -> None:
        """Write what the solution printed under its code, and the key into the cell to answer in."""
        bare = _PRINTED.sub("", self.solution.source)
        self.solution.source = _CODE.sub(lambda code: f"{code[0]}\n```text\n{printed}```\n", bare)
        self.blank.source = self.blank.source.replace(f'"{self.key}"', f'"{key}"')


def tagged(notebook: NotebookNode, tag: str) -> list[NotebookNode]:
    """Return the cells that have a tag."""
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


def exercises(notebook: NotebookNode) -> list[Exercise]:
    """Return the exercises of a chapter that are answered with a number."""
    pairs = pairwise(notebook.cells)
    return [Exercise(cell, solution) for cell, solution in pairs if "answer" in cell.metadata.get("tags", [])]
