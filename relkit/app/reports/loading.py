"""The data of a report, from a file, a stream, a table or LifeData."""

import hashlib
import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import pandas as pd

from relkit import checks
from relkit.app.options import OPTIONS, READING, REPAIRS_ONLY, TABLE_KINDS
from relkit.app.reader import MOST_BYTES, read
from relkit.app.reader.notes import with_columns_in_role
from relkit.app.reports.analysis.options import AnalysisOptions
from relkit.app.reports.analysis.result import Data
from relkit.data.life_data import LifeData, as_life_data
from relkit.distributions import Law
from relkit.errors import DataError
from relkit.messages import Doubt, find, message_of
from relkit.results import Result
from relkit.vocabulary import advice_on_value

_COLUMNS_AS_READ = (
    ("repairs", {"system", "event"}),
    ("growth", {"time", "event"}),
    ("growth", {"lower", "upper", "count"}),
    ("growth", {"trials", "failures"}),
    ("growth", {"trial", "subsystem"}),
    ("degradation", {"unit", "time", "value"}),
)
_STEADY = 0.5  # a correlation with time that is worth a question; it changes no estimate
_ARE_READINGS = Doubt(
    "A value changes with time in each unit. Are the rows readings of degradation?",
    [{"kind": "life"}, {"kind": "degradation"}],
    ["as read: they are lifetimes", "they are readings, which also need a failure limit"],
)


class LoadedData(NamedTuple):
    """The data, with the name and the SHA-256 of its file if it has one."""

    data: Data
    file_name: str = ""
    sha256: str | None = None


def load_data(source: Any, reading: dict[str, Any], options: AnalysisOptions) -> LoadedData:
    """Read any data that `rk.report` takes, with the keywords of `rk.read`."""
    if unknown := [name for name in reading if name not in READING]:
        advice = advice_on_value(unknown[0], "name", ["shape"])
        raise DataError(f"{unknown[0]!r} is an option of neither rk.report nor rk.read.", advice)
    checks.choice(reading.get("kind", "life"), TABLE_KINDS, "kind")
    with_kind = _implied_kind(options) | reading
    if isinstance(source, str | os.PathLike):
        return _from_path(source, with_kind)
    if isinstance(source, pd.DataFrame):
        return LoadedData(_from_frame(source, with_kind))
    if hasattr(source, "read"):
        return _from_stream(source, with_kind)
    if reading:
        raise DataError(f"{next(iter(reading))!r} says how to read a file, but the data is not a file.")
    if isinstance(source, Result | Law) and not isinstance(source, LifeData):
        raise DataError(f"A report needs data or a fitted model, and a {type(source).__name__} is neither.")
    return LoadedData(as_life_data(source))


def _implied_kind(options: AnalysisOptions) -> dict[str, str]:
    """Return the keyword `kind`, if an option such as the failure limit suits only one kind of table."""
    suited = [OPTIONS[name].suits for name in options.stated()]
    return next(({"kind": kind} for kind in TABLE_KINDS if (kind,) in suited), {})


def _from_path(source: str | os.PathLike[str], reading: dict[str, Any]) -> LoadedData:
    path = Path(source).expanduser()
    if path.is_fifo() or path.is_char_device():
        with path.open("rb") as file:
            return _from_stream(file, reading)
    data = _read(lambda: source, reading)
    with path.open("rb") as file:
        return LoadedData(data, path.name, hashlib.file_digest(file, "sha256").hexdigest())


def _from_stream(stream: IO[Any], reading: dict[str, Any]) -> LoadedData:
    content = stream.read(MOST_BYTES + 1)  # a stream can be read only once, and both the reader and the hash need it
    data = _read(lambda: io.StringIO(content) if isinstance(content, str) else io.BytesIO(content), reading)
    digest = hashlib.sha256(content.encode("utf-8", "replace") if isinstance(content, str) else content)
    name = getattr(stream, "name", "")
    return LoadedData(data, Path(name).name if isinstance(name, str) else "", digest.hexdigest())


def _from_frame(frame: pd.DataFrame, reading: dict[str, Any]) -> Data:
    if was_read(frame) and (kind := _kind_as_read(frame)) and reading in ({}, {"kind": kind}):
        return _marked(frame.copy(deep=False), kind)
    if frame.attrs.get("unit"):
        reading = {"unit": frame.attrs["unit"], **reading}
    return _read(lambda: frame, reading)


def was_read(source: Any) -> bool:
    """Tell whether a source is what `rk.read` gives."""
    is_table = isinstance(source, pd.DataFrame) and {"note", "unit"} <= source.attrs.keys()
    return is_table or isinstance(source, LifeData)


def _kind_as_read(frame: pd.DataFrame) -> str | None:
    """Tell by its columns which kind of table `rk.read` gave."""
    return frame.attrs.get("kind") or next((kind for kind, names in _COLUMNS_AS_READ if names <= set(frame)), None)


def _marked(data: Data, kind: str) -> Data:
    if isinstance(data, pd.DataFrame):
        data.attrs["kind"] = kind
    return data


def _read(open_source: Callable[[], Any], reading: dict[str, Any]) -> Data:
    """Read a table as the kind given, or else as lifetimes, unless the keywords or its events show repairs."""
    if reading.keys() & set(REPAIRS_ONLY):
        reading = {"kind": "repairs", **reading}
    try:
        data: Data = read(open_source(), **reading)
    except DataError as error:
        if not holds_repairs(error):
            raise
        return _marked(read(open_source(), **reading | {"kind": "repairs"}), "repairs")
    if isinstance(data, LifeData) and "kind" not in reading and _may_be_readings(data):
        vars(data)["doubts"] = (_ARE_READINGS, *data.doubts)
    return _marked(data, reading.get("kind", "life"))


def _may_be_readings(data: LifeData) -> bool:
    """Tell whether units recur in a table with no suspensions, beside a number that changes steadily with time."""
    recur = any(find(message_of(doubt), "column_names_system") for doubt in data.doubts)
    if not recur or data.n_survivors or data.columns is None:
        return False
    with np.errstate(all="ignore"):
        correlations = data.columns.select_dtypes(float).corrwith(pd.Series(data.lower, data.columns.index))
    return bool((correlations.abs() > _STEADY).any())


def holds_repairs(error: DataError | None) -> bool:
    """Tell whether the reader refused a table of lifetimes because its events are those of repair histories."""
    return error is not None and any(find(message_of(doubt), "holds_repairs") for doubt in error.doubts)


def with_columns_in_use(data: Data, options: AnalysisOptions) -> Data:
    """Return data that neither lists as unused, nor asks about, the columns of stresses, modes or groups."""
    used = [name for name in (*options.load, options.mode, options.group) if isinstance(name, str)]
    return with_columns_in_role(data, used) if isinstance(data, LifeData) else data
