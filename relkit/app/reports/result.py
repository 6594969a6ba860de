"""A finished report, and the forms in which it is shown and saved."""

import os
import platform
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module, metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from relkit.app.reports import wording
from relkit.app.reports.analysis import analyse
from relkit.app.reports.analysis.options import checked_options
from relkit.app.reports.analysis.result import AnalysisResult, Data
from relkit.app.reports.loading import with_columns_in_use
from relkit.app.reports.notebook import notebook
from relkit.app.voices import PLAIN, CommandVoice
from relkit.errors import DataError
from relkit.inference.estimate import Estimate, as_record
from relkit.messages import PYTHON, Doubt, Words
from relkit.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PAGE_DPI, _NOTEBOOK_DPI = 150, 100  # a page may be printed, and a notebook's figure is at Matplotlib's default


@dataclass(frozen=True, repr=False, eq=False)
class Report(Result):
    """An analysis, with all that is needed to repeat it."""

    _analysis: AnalysisResult  # which the command and the widget show in their own voices
    _options: dict[str, Any]  # of the analysis
    _reading: dict[str, Any]  # of the reader
    _name: str  # of the file
    _sha256: str | None
    _model: Any = None  # if the report was given a fitted model, and not data

    @property
    def data(self) -> Data:
        """The data as it was read: LifeData, or a table of repairs, readings, a growth test or a system's parts."""
        return self._analysis.data

    @property
    def answer(self) -> str:
        """The answer in a plain sentence."""
        return wording.headline(self._analysis)

    @property
    def text(self) -> str:
        """The whole report without its plots, as `relkit fit` prints it, but with keywords in place of flags."""
        return wording.text(self._analysis, PYTHON)

    def to_frame(self) -> pd.DataFrame:
        """Return the estimates and their confidence bounds, one a row."""
        rows = {label: as_record(each) for label, each in _all_estimates(self._analysis).items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("quantity")

    def to_dict(self) -> dict[str, Any]:
        """Return what `relkit fit --json` prints."""
        result = self._analysis
        content = {
            "answer": self.answer,
            "data": {**result.counts, "unit": result.unit, "note": wording.data_note(result)},
            **result.facts,
            **_parameter_facts(result),
            **{key: table.frame.reset_index().to_dict("records") for key, table in result.tables.items()},
            **{key: fact for table in result.tables.values() for key, fact in table.facts.items()},
            "assumptions": wording.worded(result.assumptions, PLAIN),
            "warnings": wording.worded(result.warnings, PLAIN),
        }
        return {
            "format": 1,
            "doubts": [self._question_record(doubt) for doubt in result.doubts],
            **_for_json(content),
            "sha256": self._sha256,
            "options": self._options | self._reading,
            "versions": versions(),
        }

    def _question_record(self, doubt: Doubt) -> dict[str, Any]:
        return {
            "question": PLAIN.words(doubt),
            "options": [dict(option) for option in doubt.options],
            "meanings": list(doubt.meanings),
            "flags": [given for given, _ in CommandVoice(self._reading).answers(doubt)],
        }

    def plot(self) -> "Figure":
        """Draw the report's plots on a new figure."""
        from matplotlib import pyplot as plt

        from relkit.app.plots.style import styled
        from relkit.app.reports import pictures

        with styled():
            figure = plt.figure(figsize=pictures.SIZE)
            pictures.draw(figure, self._analysis)
        return figure

    def to_html(self) -> str:
        """Return one page that needs no network. Only its closing record of the options names keywords."""
        import jinja2

        from relkit.app.reports import pictures

        pages = jinja2.Environment(
            loader=jinja2.PackageLoader("relkit.app.reports", "."),
            autoescape=True,
            trim_blocks=True,
            undefined=jinja2.StrictUndefined,
        )
        result = self._analysis
        return pages.get_template("page.html").render(
            title=f"Reliability report: {wording.printable(self._name)}" if self._name else "Reliability report",
            questions=[(PLAIN.words(doubt), doubt.meanings) for doubt in result.doubts],
            headline=self.answer,
            leads=wording.leads(result),
            warnings=wording.worded(result.warnings, PLAIN),
            data_note=PLAIN.words(wording.data_note(result)),
            estimates=wording.leading_tables(result, PLAIN),
            picture=pictures.png(result, _PAGE_DPI)[0],
            description=pictures.description(result),
            key=pictures.key(result),
            tables=wording.further_tables(result, PLAIN),
            assumptions=wording.worded(result.assumptions, PLAIN),
            provenance=self._provenance(),
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a page (.html) or a notebook (.ipynb). If that fails, a file already there is left as it was."""
        from relkit.app.reports import pictures

        target, result = report_path(path), self._analysis
        if target.suffix.lower() == ".ipynb":
            picture = pictures.png(result, _NOTEBOOK_DPI)
            content = notebook(result, self._model, self._options, picture, pictures.key(result), self._provenance())
        else:
            content = self.to_html()
        _write_atomically(target.resolve(), content)

    def _provenance(self) -> dict[str, str]:
        options = self._options | self._reading
        entries = {
            "File": self._name,
            "SHA-256": self._sha256,
            "Model": "" if self._model is None else repr(self._model),
            "Options": ", ".join(f"{name}={value!r}" for name, value in options.items() if name != "rng"),
            "Seed": str(options["rng"]),
            "Versions": ", ".join(f"{name} {version}" for name, version in versions().items()),
        }
        return {name: value for name, value in entries.items() if value}

    def _to_stored(self) -> dict[str, Any]:
        stored = super()._to_stored()
        data = stored.pop("analysis").data
        return {"data": data if self._model is None else None, **stored}

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> "Report":
        """Repeat the analysis. The questions about its file were asked the first time, so no warning is issued."""
        model = stored.get("model")
        options = checked_options(stored["options"], is_fitted=model is not None)
        analysis = analyse(with_columns_in_use(stored["data"], options) if model is None else model, options)
        return cls(analysis, options.stated(), stored["reading"], stored["name"], stored["sha256"], model)

    def _headline(self) -> dict[str, object]:
        return self._analysis.headline

    def _caption(self) -> str:
        result = self._analysis
        parts = [*result.doubts, self.answer, *wording.leads(result), *result.warnings, wording.data_note(result)]
        return " ".join(wording.worded(parts, PYTHON))


def _all_estimates(result: AnalysisResult) -> dict[str, Estimate]:
    return result.estimates | {f"Parameter {key}": row.estimate for key, row in result.parameters.rows.items()}


def _parameter_facts(result: AnalysisResult) -> dict[str, Any]:
    """Return the parameters, the information criteria, and the distributions that set the limits of each estimate."""
    facts: dict[str, Any] = dict(result.parameters.criteria)
    if rows := result.parameters.rows:
        facts["parameters"] = {
            key: {**as_record(row.estimate), "std_error": row.std_error} for key, row in rows.items()
        }
    setters = {label: result.limits_set_by(each) for label, each in _all_estimates(result).items()}
    return facts | {"limits_set_by": [{"quantity": label, **laws} for label, laws in setters.items() if laws]}


def _for_json(value: Any) -> Any:
    """Return a value that JSON can hold. A message becomes its text, and an infinite or missing number None."""
    if isinstance(value, Words):
        return PLAIN.words(value)
    if isinstance(value, Estimate):
        return _for_json(as_record(value))
    if isinstance(value, Mapping):
        return {key: _for_json(each) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return [_for_json(each) for each in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _write_atomically(target: Path, content: str) -> None:
    """Write a file beside its place, and then move it in."""
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            file.write(content.encode("utf-8", "replace"))
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def versions() -> dict[str, str]:
    """Return the versions of all that a result depends on."""
    found = {name: import_module(name).__version__ for name in ("relkit", "numpy", "scipy", "pandas")}
    slow_to_import = ("matplotlib", "python-calamine", "openpyxl", "xlrd")
    found |= {name: metadata.version(name) for name in slow_to_import}
    return {**found, "python": platform.python_version()}


def report_path(path: str | os.PathLike[str]) -> Path:
    """Check where a report is to go."""
    target = Path(path)
    if target.suffix.lower() not in (".html", ".htm", ".ipynb"):
        raise DataError(f"A report's name must end in .html or .ipynb, and {target.name!r} does not.")
    if target.is_dir() or not target.parent.is_dir():
        raise DataError(f"Cannot write {str(target)!r}: it must be a file in a folder that exists.")
    return target
