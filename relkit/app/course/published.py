"""The ledger: each number printed in the source texts, beside the value that relkit recomputes.

A notebook computes the values and hands them to `check`, which compares them with `datasets/published/SOURCE.csv`.
docs/ledger.md describes the files, and how to add a row or correct one.
"""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import pandas as pd

from relkit.app.course.published_page import CAUSES, page, tally
from relkit.data.folders import folder
from relkit.errors import DataError
from relkit.results import Result

__all__ = ["Check", "carry", "check", "ledger"]

_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?")
_VERDICTS = ("reproduced", "arithmetic", "differs", "needs-data")
_CHOICES = {"verdict": _VERDICTS, "cause": tuple(CAUSES), "kind": ("number", "formula")}
_NOISE = 1e-9  # Relative allowance for floating point, so that a tie such as 0.125 may round either way.


class Span(NamedTuple):
    """A value, with the least and the greatest that it could be, given the rounding of its inputs."""

    value: float
    low: float
    high: float


class _Row(NamedTuple):
    """One line of a ledger file."""

    id: str
    where: str
    printed: str
    recomputed: str
    verdict: str
    reason: str
    cause: str = ""
    kind: str = "number"
    earlier: str = ""  # the verdict and value of a released chapter, if the row has been corrected since


@dataclass(frozen=True, repr=False, eq=False)
class Check(Result):
    """Printed numbers beside the values just computed for them."""

    source: str
    _rows: tuple[tuple[str, ...], ...]  # the fields of each `_Row`, as a plain tuple so that a pickle holds plain data

    def to_frame(self) -> pd.DataFrame:
        """Return where, printed, recomputed, verdict, reason, cause and kind, indexed by id."""
        return _frame(self._rows).set_index("id")

    def _headline(self) -> dict[str, object]:
        verdicts = [_Row(*row).verdict for row in self._rows]
        return {"source": self.source, **{name: verdicts.count(name) for name in ("reproduced", "differs")}}

    def __str__(self) -> str:
        return tally(self.to_frame())

    def _repr_html_(self) -> str:
        return page(self.to_frame())


def ledger(source: str | None = None) -> pd.DataFrame:
    """Return the ledger of one source text, or of all.

    The columns are source, id, where, printed, recomputed, verdict, reason, cause and kind. `printed` is text, to keep
    its trailing zeros. `recomputed` is NaN where the verdict is `needs-data`. A row that differs has a `cause`: `error`
    (of the text), `copy` (probably damaged in machine reading), `rounding` (or an approximation or a convention) or
    `reading` (ours). `kind` is `number`, or `formula` for a formula or statement tried on an example of ours.

    >>> ledger("diffusion").set_index("id").loc["quantile.1.weibull", ["printed", "verdict", "cause"]].tolist()
    ['6.9', 'differs', 'error']
    """
    names = _sources() if source is None else [source]
    table = pd.concat({name: _frame(_read(name)[1].values()) for name in names}, names=["source"])
    return table.reset_index("source").reset_index(drop=True)


def carry(function: Callable[..., float], *inputs: object) -> Span:
    """Call `function(*inputs)`, and find how far the rounding of the printed inputs could move the result.

    An input given as text is a printed number: "0.28" stands for anything from 0.275 to 0.285. Any other input is
    passed on untouched. Each printed input is moved to both its limits, to learn which one raises the result. Then all
    are moved together to the limits that lower it, and to those that raise it. That finds the exact range if the
    function is monotone in each input, and otherwise a range that may be too narrow.

    >>> carry(lambda length, count: length * count, "2.5", 10)
    Span(value=25.0, low=24.5, high=25.5)
    """
    printed = {place: _span(text) for place, text in enumerate(inputs) if isinstance(text, str)}
    centre = {place: span.value for place, span in printed.items()}

    def at(moved: dict[int, float]) -> float:
        values = centre | moved
        result = function(*(values.get(place, given) for place, given in enumerate(inputs)))
        return _finite(result, "The result of the function")

    value = at({})
    results = [value]
    lowering: dict[int, float] = {}
    raising: dict[int, float] = {}
    for place, span in printed.items():
        at_low, at_high = at({place: span.low}), at({place: span.high})
        results += [at_low, at_high]
        lowering[place], raising[place] = (span.low, span.high) if at_low <= at_high else (span.high, span.low)
    results += [at(lowering), at(raising)]
    return Span(value, min(results), max(results))


def check(source: str, values: Mapping[str, float | Span]) -> Check:
    """Compare computed values, keyed by id, with the ledger, and return them beside the printed ones.

    A number is `reproduced` if the value, or any point of the span from `carry`, rounds to it. A `DataError` is raised
    if a verdict is not the recorded one, or if a value no longer rounds to the recorded `recomputed`. A `needs-data`
    row has nothing on record: a reader who has the data gets a verdict for it, and never an error. A row
    corrected since a release still takes that release's value, and shows the corrected line.

    >>> check("diffusion", {"skewness.1.dn": carry(lambda cv: 3 * cv, "0.054")})
    Check(source='diffusion', reproduced=1, differs=0)
    """
    header, recorded = _read(source)
    if not isinstance(values, Mapping) or not values:
        raise DataError("values must be a dict from ids of the ledger to computed values, with at least one entry.")
    rows = []
    disagreements = []
    for key, given in values.items():
        if key not in recorded:
            raise DataError(f"The ledger of {source!r} has no id {key!r}. rk.published.ledger({source!r}) lists them.")
        span = _finite_span(given, f"The value for {key!r}")
        computed = _judged(recorded[key], span)
        if (row := _row_to_show(recorded[key], computed, span.value)) is not None:
            rows.append(tuple(row))
        else:
            disagreements.append((recorded[key], computed))
    if disagreements:
        raise DataError(_describe_disagreements(source, header, disagreements))
    return Check(source, tuple(rows))


def _judged(recorded: _Row, span: Span) -> _Row:
    """Return a row with a computed value and its verdict. The recorded reason is kept only if the verdict is."""
    if not _rounds_to(recorded.printed, span.low, span.high):
        verdict = "differs"
    elif recorded.verdict == "arithmetic":
        verdict = "arithmetic"
    else:
        verdict = "reproduced"
    row = recorded._replace(recomputed=repr(span.value), verdict=verdict)
    return row if verdict == recorded.verdict else row._replace(reason="", cause="")


def _row_to_show(recorded: _Row, computed: _Row, value: float) -> _Row | None:
    """Return the row to show for a computed value, or None if that value disagrees with the ledger."""
    if computed.verdict == recorded.verdict and _rounds_to(recorded.recomputed, value, value):
        return computed
    earlier_verdict, _, earlier_value = recorded.earlier.partition(" ")
    if computed.verdict == earlier_verdict and _rounds_to(earlier_value, value, value):
        return recorded  # the value is that of a released chapter, and the row has been corrected since
    return computed if recorded.verdict == "needs-data" else None


def _describe_disagreements(source: str, header: list[str], disagreements: list[tuple[_Row, _Row]]) -> str:
    """List each recorded row beside the computed one, and then the lines that would bring the file up to date."""
    listed = ""
    lines = io.StringIO()
    writer = csv.writer(lines, lineterminator="\n")
    for recorded, computed in disagreements:
        value = float(computed.recomputed)
        was = f"recorded as {recorded.verdict}, {recorded.recomputed}" if recorded.verdict else "nothing recorded yet"
        listed += f"{recorded.id}: {was}; now {computed.verdict}, {value:.7g}\n"
        corrected = computed._replace(recomputed=_record(value))
        writer.writerow([getattr(corrected, name) for name in header])
    return (
        f"These values disagree with datasets/published/{source}.csv:\n{listed}"
        f"Look for the fault in the calculation. If there is none, the lines should read:\n{lines.getvalue()}"
    )


def _sources() -> list[str]:
    """List the texts that have a ledger."""
    return sorted(path.stem for path in (folder("datasets") / "published").glob("*.csv"))


def _read(source: str) -> tuple[list[str], dict[str, _Row]]:
    """Return the columns and the rows of one ledger file, refusing a malformed line."""
    if not isinstance(source, str) or source not in _sources():
        raise DataError(f"There is no ledger for {source!r}. The sources are: {', '.join(_sources())}.")
    text = (folder("datasets") / "published" / f"{source}.csv").read_text(encoding="utf-8")
    rows: dict[str, _Row] = {}
    header, *lines = csv.reader(text.splitlines())
    for number, cells in enumerate(lines, 2):
        place = f"Line {number} of {source}.csv"
        if len(cells) != len(header):
            raise DataError(f"{place} has {len(cells)} columns, not {len(header)}. Quote text that holds a comma.")
        row = _Row(**dict(zip(header, cells, strict=True)))
        if row.id in rows:
            raise DataError(f"{place} repeats the id {row.id!r}.")
        _check_cells(row, place)
        rows[row.id] = row
    return header, rows


def _check_cells(row: _Row, place: str) -> None:
    """Refuse a row with an unknown verdict, cause or kind, or with a value that is not a number."""
    for name, choices in _CHOICES.items():
        if (word := getattr(row, name)) not in ("", *choices):
            raise DataError(f"{place} has the {name} {word!r}, which is none of {', '.join(choices)}.")
    values = (row.printed, row.recomputed, *row.earlier.split()[1:])
    if not all(_NUMBER.fullmatch(value) for value in values if value):
        raise DataError(f"{place}: each value must be a number with a decimal point, or empty.")


def _frame(rows: Iterable[tuple[str, ...]]) -> pd.DataFrame:
    """Make a table of rows, with the recomputed values as numbers."""
    table = pd.DataFrame(list(rows), columns=_Row._fields).drop(columns="earlier")
    return table.assign(recomputed=[float(text or "nan") for text in table.recomputed])


def _finite_span(given: object, name: str) -> Span:
    """Return a span of finite floats. One number becomes a span of no width."""
    numbers = given if isinstance(given, Span) else (given, given, given)
    return Span(*(_finite(number, name) for number in numbers))


def _finite(value: object, name: str) -> float:
    """Return the value as a float, if it is one finite number."""
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        value = value.item()
    if not isinstance(value, Real) or not math.isfinite(value):
        raise DataError(f"{name} must be one finite number, not {value!r}.")
    return float(value)


def _span(text: str) -> Span:
    """Return the interval that a printed number stands for: half a unit of its last digit either way."""
    if not _NUMBER.fullmatch(text):
        raise DataError(f"An input given as text must be a printed number such as '0.28' or '1.5e-3', not {text!r}.")
    number = Decimal(text)
    half = Decimal("0.5").scaleb(int(number.as_tuple().exponent))
    return Span(float(number), float(number - half), float(number + half))


def _rounds_to(text: str, low: float, high: float) -> bool:
    """Say whether anything from low to high rounds to the text. Nothing rounds to a missing number."""
    if not text:
        return False
    span = _span(text)
    noise = _NOISE * abs(span.value)
    return low <= span.high + noise and high >= span.low - noise


def _record(value: float) -> str:
    """Write a value for the file: six digits, zeros included since they set its tolerance, and all of a whole part."""
    return f"{value:.0f}" if 99999.95 <= abs(value) < 1e9 else f"{value:#.6g}"


def __dir__() -> list[str]:
    return __all__
