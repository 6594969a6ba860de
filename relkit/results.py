"""The base class of results, which gives each a short repr, and shows its table as HTML in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from html import escape
from typing import TYPE_CHECKING, ClassVar

from relkit.errors import UnansweredError
from relkit.formatting import brief
from relkit.frames import pd
from relkit.storage import Storable


def html_table(frame: "pd.DataFrame", caption: str = "", *, max_rows: int = 20) -> str:
    """Write a table for a notebook, with a caption under it. All text is escaped."""
    has_row_labels = frame.index.name is not None or not isinstance(frame.index, pd.RangeIndex)
    table = frame.to_html(index=has_row_labels, float_format=brief, max_rows=max_rows, border=0, na_rep="")
    note = f"<p><small>{escape(caption)}</small></p>" if caption else ""
    # The two classes stop MathJax from reading a user's dollar signs as formulas.
    return f'<div class="tex2jax_ignore mathjax_ignore">{table}{note}</div>'


class Result(Storable, ABC):
    """Base of the results, each declared with `@dataclass(frozen=True, repr=False, eq=False)`."""

    # The questions that other models answer and this one does not, in groups, each with the reason.
    _unanswered: ClassVar[Mapping[tuple[str, ...], str]] = {}

    @abstractmethod
    def to_frame(self) -> "pd.DataFrame":
        """Return the result as a table."""

    @abstractmethod
    def _headline(self) -> dict[str, object]:
        """Return the few values that the repr shows."""

    def _caption(self) -> str:
        """Return a sentence to print under the table, if one is needed."""
        return ""

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={brief(value)}" for name, value in self._headline().items())
        return f"{type(self).__name__}({shown})"

    def _repr_html_(self) -> str:
        return html_table(self.to_frame(), self._caption())

    if not TYPE_CHECKING:  # or a type checker would accept any name

        def __getattr__(self, name: str) -> object:
            for questions, reason in self._unanswered.items():
                if name in questions:
                    raise UnansweredError(f"{type(self).__name__} has no {name}.", reason)
            return object.__getattribute__(self, name)  # which raises the usual error
