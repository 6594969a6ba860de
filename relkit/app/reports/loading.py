"""The data of a report, from a file, a stream, a table or LifeData."""

import hashlib
import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NamedTuple

import pandas as pd

from relkit import checks
from relkit.app.options import READING, REPAIRS_ONLY, REPORTED_KINDS
from relkit.app.reader import MOST_BYTES, read
from relkit.app.reader.notes import with_columns_in_role
from relkit.app.reports.analysis.options import AnalysisOptions
from relkit.app.reports.analysis.result import Data
from relkit.data.life_data import LifeData, as_life_data
from relkit.errors import DataError
from relkit.messages import find, message_of


class LoadedData(NamedTuple):
    """The data, with the name and the SHA-256 of its file if it has one."""

    data: Data
    file_name: str = ""
    sha256: str | None = None


def load_data(source: Any, reading: dict[str, Any]) -> LoadedData:
    """Read any source that `rk.report` takes, with the keywords of `rk.read`."""
    if unknown := [name for name in reading if name not in READING]:
        raise DataError(f"{unknown[0]!r} is an option of neither rk.report nor rk.read.")
    checks.choice(reading.get("kind", "life"), REPORTED_KINDS, "kind")
    if isinstance(source, str | os.PathLike):
        return _from_path(source, reading)
    if isinstance(source, pd.DataFrame):
        return LoadedData(_from_frame(source, reading))
    if hasattr(source, "read"):
        return _from_stream(source, reading)
    if reading:
        raise DataError(f"{next(iter(reading))!r} says how to read a file, but the data is not a file.")
    return LoadedData(as_life_data(source))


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
    was_read_as_repairs = {"note", "unit"} <= frame.attrs.keys() and {"system", "event"} <= set(frame)
    if was_read_as_repairs and not reading:
        return frame
    if frame.attrs.get("unit"):
        reading = {"unit": frame.attrs["unit"], **reading}
    return _read(lambda: frame, reading)


def _read(open_source: Callable[[], Any], reading: dict[str, Any]) -> Data:
    """Read a table as lifetimes, or as repairs if the keywords or its events show that it holds those."""
    data: Data
    if reading.keys() & set(REPAIRS_ONLY):
        reading = {"kind": "repairs", **reading}
    try:
        data = read(open_source(), **reading)
    except DataError as error:
        if not holds_repairs(error):
            raise
        data = read(open_source(), **reading | {"kind": "repairs"})
    return data


def holds_repairs(error: DataError | None) -> bool:
    """Tell whether the reader refused a table of lifetimes because its events are those of repair histories."""
    return error is not None and any(find(message_of(doubt), "holds_repairs") for doubt in error.doubts)


def with_columns_in_use(data: Data, options: AnalysisOptions) -> Data:
    """Return data that neither lists as unused, nor asks about, the columns of stresses, modes or groups."""
    used = [name for name in (*options.load, options.mode, options.group) if isinstance(name, str)]
    return with_columns_in_role(data, used) if isinstance(data, LifeData) else data
