"""A report as a notebook that holds its own data. A user's text goes only into string literals, never into Markdown."""

import json
from typing import Any, NamedTuple

from relkit.app.reports import wording
from relkit.app.reports.analysis.result import AnalysisResult
from relkit.app.reports.source_code import ModelCode, data_code
from relkit.messages import PYTHON

_INTRODUCTION = """# Reliability report

This notebook holds the data and repeats the analysis. Run all its cells to check the stored results, or change the
options and run it again. It needs the `relkit-workbook` package."""
_ROWS_OF_LIFETIMES = "Each lifetime is between `lower` and `upper`. An `upper` of `None` marks a suspension."
_ROWS = {
    "repairs": "Each row is a repair of a system, or the end of its record.",
    "degradation": "Each row is a reading of one unit's degradation.",
}


class _NotebookCell(NamedTuple):
    """A cell of code with its outputs, or of Markdown if those are None."""

    source: str
    outputs: list[dict[str, Any]] | None = None


def notebook(
    result: AnalysisResult,
    model: Any,
    options: dict[str, Any],
    picture: tuple[str, str],
    key: str,
    provenance: dict[str, str],
) -> str:
    """Return the notebook's JSON, with the outputs that its cells give. `model` is None for a report of data."""
    written = None if model is None else ModelCode().write(model)
    code = data_code(result.data) if written is None else "\n\n".join(written.data)
    explanation = _ROWS_OF_LIFETIMES if "rk.LifeData" in code else _ROWS.get(result.kind, "")
    inputs = [_NotebookCell(f"## The data\n\n{explanation}".strip()), _NotebookCell(code, [])] if code else []
    if written is not None:
        inputs += [_NotebookCell("## The model"), _NotebookCell("\n".join(written.fits), [])]
    keywords = "".join(f"    {name}={value!a},\n" for name, value in options.items())
    origin = "".join(f"    {name!a}: {value!a},\n" for name, value in provenance.items())
    figure = {
        "output_type": "display_data",
        "metadata": {},
        "data": {"image/png": picture[0], "text/plain": picture[1]},
    }
    call = f"report = rk.report(\n    {'data' if written is None else 'model'},\n{keywords})\nprint(report.text)"
    cells = [
        _NotebookCell(_INTRODUCTION),
        _NotebookCell(_imports(inputs, result, fits=written is not None), []),
        *inputs,
        _NotebookCell("## The answer"),
        _NotebookCell(call, [_printed(wording.text(result, PYTHON))]),
        _NotebookCell("report.plot()\nplt.show()", [figure]),
    ]
    if key:
        cells.append(_NotebookCell(f"print({key!a})", [_printed(key)]))
    cells += [_NotebookCell("## Where the stored results came from"), _NotebookCell(f"origin = {{\n{origin}}}", [])]
    return _as_json(cells)


def _printed(text: str) -> dict[str, Any]:
    return {"output_type": "stream", "name": "stdout", "text": text + "\n"}


def _as_json(cells: list[_NotebookCell]) -> str:
    records: list[dict[str, Any]] = []
    runs = 0
    for number, (source, outputs) in enumerate(cells, 1):
        records.append({"id": f"cell-{number}", "cell_type": "markdown", "metadata": {}, "source": source})
        if outputs is not None:
            runs += 1
            records[-1] |= {"cell_type": "code", "execution_count": runs, "outputs": outputs}
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    return json.dumps({"cells": records, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}, indent=1) + "\n"


def _imports(inputs: list[_NotebookCell], result: AnalysisResult, *, fits: bool) -> str:
    """Import what some cells need, and silence the warnings that the report itself shows."""
    code = "".join(cell.source for cell in inputs)
    lines = ["import matplotlib.pyplot as plt"]
    if "pd.DataFrame(" in code:
        lines.append("import pandas as pd")
    if "scipy.stats." in code:
        lines.append("import scipy.stats")
    lines += ["", "import relkit as rk"]
    if "Doubt(" in code:
        lines.append("from relkit.errors import Doubt")
    if result.stress_doubts or fits:
        category = "UserWarning" if fits else "rk.DataWarning"
        lines += ["import warnings", "", f"warnings.simplefilter('ignore', {category})  # the report shows them"]
    return "\n".join(lines)
