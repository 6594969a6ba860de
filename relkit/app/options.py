"""The options of `rk.read` and `rk.report`, in one table.

The reader and the report check their keywords against this table. The command's flags and help are generated from it,
and so are the your-data widget's controls. To add an option, add its row here, add its argument to the signature of
`read` or `report`, and write the code that uses it.

>>> OPTIONS["rng"].flag, OPTIONS["as_of"].flag, OPTIONS["as_of"].suits
('--seed', '--as-of', ('life', 'repairs'))
>>> names(stage="reading", value="words")
('failed', 'censored', 'failed_before', 'not_repairs')
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

from relkit.errors import DataError

TABLE_KINDS = ("life", "degradation", "growth", "repairs")  # what `rk.read` can read
ANALYSES = ("sample", "modes", "stresses", "groups", "repairs", "degradation", "growth", "system")

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RANGE = re.compile(rf"({_NUMBER})(?:\s*(?:[-\u2013:,]|to)\s*|\s+)({_NUMBER})")

Shape: TypeAlias = float | tuple[float, float]  # a distribution's second parameter, or the range in which it lies
Stage: TypeAlias = Literal["reading", "analysis"]
ValueKind: TypeAlias = Literal[
    "column",  # a column or a sheet, by its name. The reader also takes its number, counted from 1
    "columns",  # one column, or a list of them
    "words",  # words that may stand in a column: one, a list, or several with commas between them
    "rows",  # row numbers: a list, text such as "5,9-12", or "none"
    "text",
    "mark",  # one character, or its name, such as "tab"
    "switch",  # true or false
    "statement",  # true or false, where to leave it out means that it is not known
    "choice",  # one of the row's `choices`
    "date",  # a date, an age, or a column of dates
    "step",  # a time above 0, or one of the row's `choices`
    "laws",  # a distribution's name, a list of names, or "auto"
    "shape",  # a number above 0, or a range of such numbers
    "fraction",  # a number between 0 and 1
    "number",  # any finite number
    "age",  # a number from 0 up
    "duration",  # a number above 0
    "whole",  # a whole number from 0 up
    "costs",  # two numbers above 0
]
ControlKind: TypeAlias = Literal[
    "role",  # an entry in the menu over each column
    "meaning",  # a button beside each status word
    "format",  # a menu among the further reading options
    "typed",  # no control of its own: it is typed in the box of further reading options
    "box",
    "menu",
    "slider",
    "tick",
]


class WidgetControl(NamedTuple):
    """How the your-data widget offers an option. `values` are a menu's entries, by their labels."""

    kind: ControlKind
    label: str = ""
    hint: str = ""
    values: Mapping[str, Any] = {}


@dataclass(frozen=True)
class OptionSpec:
    """One row of the table."""

    name: str  # the keyword
    stage: Stage
    value: ValueKind
    plain: str  # its name in a sentence, for a reader who sees neither keywords nor flags
    help: str  # for the command's --help
    suits: tuple[str, ...]  # the TABLE_KINDS of a reading option, or the ANALYSES of an analysis option
    choices: tuple[str, ...] = ()
    repeatable: bool = False  # it takes a list, and its flag may be given several times
    may_be_none: bool = False  # "none" says that the table has no such column
    control: WidgetControl | None = None
    metavar: str | tuple[str, ...] | None = None  # what stands for its value in --help, if not the usual for its kind
    own_flag: str = ""  # its flag, if that does not follow from its name
    fits: bool = False  # it says which model to fit, so it cannot be given with a fitted model

    @property
    def flag(self) -> str:
        """The option's flag in the command."""
        return self.own_flag or "--" + self.name.replace("_", "-")

    @property
    def negative_flag(self) -> str:
        """The flag that sets a statement, or a reading option's switch, to false."""
        return "--no-" + self.flag.removeprefix("--")


def _analysis(name: str, value: ValueKind, plain: str, text: str, **more: Any) -> OptionSpec:
    return OptionSpec(name, "analysis", value, plain, text, **{"suits": ANALYSES, **more})


def _reading(name: str, value: ValueKind, plain: str, text: str, **more: Any) -> OptionSpec:
    defaults: dict[str, Any] = {"suits": TABLE_KINDS, "control": WidgetControl("typed"), "repeatable": value == "words"}
    return OptionSpec(name, "reading", value, plain, text, **defaults | more)


_ENCODINGS = ("UTF-8", "UTF-16", "Windows-1250", "Windows-1251", "Windows-1252", "GBK", "Shift-JIS")
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "tab", "space": "space", "bar": "|"}
_KINDS = {"lifetimes": "life", "repair log": "repairs", "degradation readings": "degradation", "growth test": "growth"}
_KEEP_OR_SKIP = {"keep them": "keep", "leave them out": "skip"}
_WITH_EVENTS = ("life", "growth", "repairs")

# The formatter would give every argument a line, and make the table five times as long.
# fmt: off
_ROWS = (
    # The analysis. A report records its options in this order.
    _analysis("law", "laws", "the distribution",
              "the distribution: auto (the default), one name, or a list such as dn,dm",
              suits=("sample", "modes", "stresses", "groups", "degradation"), fits=True,
              control=WidgetControl("menu", "Distribution")),
    _analysis("nu", "shape", "the known nu",
              "a known nu, or a range LOW:HIGH, of the dn (the default), dm or alpha distribution",
              suits=("sample",), fits=True),
    _analysis("shape", "shape", "the known shape",
              "a known shape, or a range LOW:HIGH, of the weibull (the default) or another distribution",
              suits=("sample",), fits=True,
              control=WidgetControl("box", "Known shape or ν", "0.7, or 0.5-1.0, or empty")),
    _analysis("confidence", "fraction", "the confidence level", "the confidence level, as a fraction (default: 0.9)",
              control=WidgetControl("slider", "Confidence")),
    _analysis("side", "choice", "the side of the interval", "which confidence bounds to give (default: both)",
              choices=("both", "lower", "upper")),
    _analysis("at", "age", "the age of interest", "an age at which to give the reliability",
              suits=("sample", "modes", "stresses", "repairs", "degradation", "system"), repeatable=True),
    _analysis("plan", "choice", "the censoring plan", "how the test was censored (default: inferred from the data)",
              suits=("sample",), fits=True, choices=("complete", "failure-stopped", "time-stopped", "random")),
    _analysis("mode", "column", "the column of failure modes", "each failure's mode, to fit competing risks",
              suits=("modes",), fits=True),
    _analysis("load", "column", "the column of stresses",
              "each unit's stress, to fit an accelerated life test with one stress or two",
              suits=("stresses",), fits=True, repeatable=True),
    _analysis("use_load", "number", "the use stress", "the stress at which to answer, once for each stress",
              suits=("stresses",), repeatable=True),
    _analysis("relation", "choice", "the life-stress relation",
              "once, or once for each stress (default: arrhenius for a temperature, otherwise inverse_power)",
              suits=("stresses",), fits=True, choices=("arrhenius", "inverse_power", "log_linear"), repeatable=True),
    _analysis("load_unit", "choice", "the unit of temperature", "the unit of the temperatures, the use stress included",
              suits=("stresses",), fits=True, choices=("C", "K", "F")),
    _analysis("rng", "whole", "the seed", "the seed of the simulated goodness-of-fit test (default: 0)",
              own_flag="--seed"),
    _analysis("group", "column", "the column of groups", "each unit's design or supplier, to compare their lifetimes",
              suits=("groups",), fits=True, control=WidgetControl("box", "Compare by column", "its header, or empty")),
    _analysis("forecast", "duration", "the forecast horizon", "forecast the failures, or repairs, in this further time",
              suits=("sample", "modes", "repairs"), metavar="HORIZON",
              control=WidgetControl("box", "Forecast horizon", "a further time, or empty")),
    _analysis("renew", "switch", "the renewal of failed units",
              "count the failures of replacements too, so that the upper bound is the number of spares",
              suits=("sample", "modes"), control=WidgetControl("tick", "Failed units are replaced")),
    _analysis("costs", "costs", "the costs",
              "the costs of a planned replacement and of a failure, to find the best replacement age",
              suits=("sample", "modes", "stresses"), metavar=("PLANNED", "UNPLANNED"),
              control=WidgetControl("box", "Costs", "planned and unplanned: 1 5")),
    _analysis("limit", "number", "the failure limit", "for degradation readings, the value at which a unit fails",
              suits=("degradation",), fits=True, control=WidgetControl("box", "Failure limit", "for degradation")),
    _analysis("rates", "choice", "the units' rates",
              "whether units degrade at the same rate or each at its own (default: the intervals allow for either)",
              suits=("degradation",), fits=True, choices=("same", "own")),
    _analysis("measurement_error", "statement", "the measurement error",
              "whether the readings have measurement error (default: the intervals allow for either)",
              suits=("degradation",), fits=True),
    _analysis("trials", "whole", "the number of trials", "for failures by trial and subsystem, the number of trials",
              suits=("growth",), fits=True),
    _analysis("subsystems", "whole", "the number of subsystems", "the number of subsystems in those trials",
              suits=("growth",), fits=True),
    _analysis("always_on", "whole", "the subsystems that always run", "a subsystem that runs in every trial",
              suits=("growth",), fits=True, repeatable=True),

    # Which table to read.
    _reading("kind", "choice", "the kind of table", "what the rows are (default: lifetimes, or repairs)",
             choices=TABLE_KINDS, control=WidgetControl("menu", "Kind of table", values=_KINDS)),
    _reading("sheet", "column", "the sheet", "a workbook's sheet", metavar="NAME"),
    _reading("ignore", "columns", "the columns to ignore", "a column that is to have no role", repeatable=True),

    # Its columns. The reader takes those that were named in this order.
    _reading("time", "column", "the column of times", "the times", control=WidgetControl("role", "lifetime")),
    _reading("status", "column", "the status column", "whether each unit failed",
             suits=_WITH_EVENTS, may_be_none=True, control=WidgetControl("role", "status")),
    _reading("count", "column", "the column of counts", "how many units a row stands for",
             suits=_WITH_EVENTS, may_be_none=True, control=WidgetControl("role", "count")),
    _reading("failures", "column", "the column of failures", "the failure times, if suspensions have their own column",
             suits=("life", "growth"), control=WidgetControl("role", "failures")),
    _reading("survivors", "column", "the column of suspensions", "the suspension times",
             suits=("life",), control=WidgetControl("role", "suspensions")),
    _reading("inspected", "column", "the column of units inspected",
             "how many units were inspected, once each, beside the times and the failures",
             suits=("life",), control=WidgetControl("role", "inspected")),
    _reading("lower", "column", "the column of interval starts", "the start of each inspection interval",
             suits=("life", "growth"), control=WidgetControl("role", "start of interval")),
    _reading("upper", "column", "the column of interval ends", "the end of each inspection interval",
             suits=("life", "growth"), control=WidgetControl("role", "end of interval")),
    _reading("entry", "column", "the column of entry ages",
             "the age at which observation began (left truncation); for repairs also one date or age, or first",
             suits=("life", "repairs"), may_be_none=True, control=WidgetControl("role", "entry age")),
    _reading("start", "column", "the column of start dates", "the date, or the meter reading, at entry into service",
             suits=("life", "repairs"), control=WidgetControl("role", "start date")),
    _reading("end", "column", "the column of end dates", "the date of failure, or of the last inspection",
             suits=("life", "repairs"), control=WidgetControl("role", "end date")),
    _reading("system", "column", "the column of systems", "the system that each repair or reading belongs to",
             may_be_none=True, control=WidgetControl("role", "system")),
    _reading("repair_cost", "column", "the column of repair costs", "each repair's cost",
             suits=("repairs",), may_be_none=True, control=WidgetControl("role", "cost")),

    # What its words mean.
    _reading("failed", "words", "the words for a failure", "a failure's status, 'all others' or blank",
             suits=_WITH_EVENTS, control=WidgetControl("meaning", "failed")),
    _reading("censored", "words", "the words for a suspension", "a suspension's status, 'all others' or blank",
             suits=_WITH_EVENTS, control=WidgetControl("meaning", "survived")),
    _reading("failed_before", "words", "the words for a unit found failed",
             "a status that means found failed (left-censored)",
             suits=("life",), control=WidgetControl("meaning", "failed earlier")),
    _reading("not_repairs", "words", "the words for other work",
             "a word that marks work other than a repair, 'COLUMN: WORD', or none", suits=("repairs",)),
    _reading("fill_down", "switch", "the meaning of a blank name",
             "whether a row with no system belongs to the one above it, or is left out", suits=("repairs",),
             control=WidgetControl("format", "A blank system", values={"is that above": True, "is left out": False})),
    _reading("blank_cost", "age", "the cost in place of a blank", "the cost of a repair that has none in the table",
             suits=("repairs",), metavar="COST", control=WidgetControl("box", "Cost if blank", "a number")),

    # What its times mean.
    _reading("gaps", "switch", "the choice of gaps or ages", "whether each repair's time counts from the one before",
             suits=("repairs",)),
    _reading("as_of", "date", "the as-of date",
             "a date, or a column of dates, for units whose end date is blank; for repairs also an age, or last",
             suits=("life", "repairs"), control=WidgetControl("box", "As-of date", "year-month-day, then Enter")),
    _reading("after_as_of", "choice", "the treatment of dates after the as-of date",
             "what to do with a failure or removal after the as-of date",
             suits=("life", "repairs"), choices=("censor", "keep"),
             control=WidgetControl("format", "After the as-of date", values={"censor": "censor", "keep": "keep"})),
    _reading("checked_every", "step", "the inspection interval",
             "the time between inspections; row: each time was an inspection; once; none: the times are exact",
             suits=("life",), choices=("row", "once", "none")),
    _reading("nevada", "choice", "the layout of the warranty chart", "which months a warranty chart's columns are",
             suits=("life",), choices=("calendar", "service", "none")),
    _reading("month_end", "switch", "the timing of returns",
             "whether a warranty chart's returns fall at the month's end", suits=("life",)),
    _reading("cumulative", "switch", "the choice of cumulative or single returns",
             "whether a warranty chart's returns are running totals", suits=("life",),
             control=WidgetControl("format", "Returns are", values={"running totals": True, "for each period": False})),
    _reading("warranty", "step", "the warranty limit", "the age up to which failures were recorded, or none",
             suits=("life",), choices=("none",), metavar="AGE",
             control=WidgetControl("box", "Warranty ends at", "an age, or none")),
    _reading("late_returns", "switch", "the treatment of failures after the warranty",
             "whether to accept failures after the warranty, as suspensions at its end", suits=("life",),
             control=WidgetControl("format", "After the warranty", values={"censor": True, "refuse": False})),

    # How the file is written.
    _reading("hidden_rows", "choice", "the treatment of hidden rows", "what to do with a workbook's hidden rows",
             choices=("keep", "skip"), control=WidgetControl("format", "Hidden rows", values=_KEEP_OR_SKIP)),
    _reading("struck_rows", "choice", "the treatment of struck-out rows",
             "what to do with a workbook's rows whose text is struck out", choices=("keep", "skip"),
             control=WidgetControl("format", "Struck-out rows", values=_KEEP_OR_SKIP)),
    _reading("skip_rows", "rows", "the rows to leave out",
             "rows to leave out, such as 5,9-12; none: rows that look like summaries are data", repeatable=True,
             control=WidgetControl("box", "Rows to leave out", "such as 5,9-12")),
    _reading("decimal", "mark", "the decimal mark", "the decimal mark, . or ,", choices=(".", ","),
             control=WidgetControl("format", "Decimal mark", values={"point": ".", "comma": ","})),
    _reading("delimiter", "mark", "the delimiter", "what separates the columns",
             control=WidgetControl("format", "Between columns", values=_DELIMITERS)),
    _reading("dayfirst", "switch", "the order of day and month", "whether 03/04/2024 is the third of April",
             control=WidgetControl("format", "Dates start with", values={"the day": True, "the month": False})),
    _reading("encoding", "text", "the encoding", "such as cp1251", metavar="NAME",
             control=WidgetControl("format", "Encoding", values={name: name for name in _ENCODINGS})),
    _reading("unit", "text", "the unit of time", "the unit of time"),
)
# fmt: on

OPTIONS = {row.name: row for row in _ROWS}


def names(*, stage: Stage, value: ValueKind | None = None) -> tuple[str, ...]:
    """Return the names of the options of one stage, or of those among them that take one kind of value."""
    return tuple(row.name for row in _ROWS if row.stage == stage and value in (None, row.value))


ANALYSIS = names(stage="analysis")
READING = names(stage="reading")
COLUMNS = tuple(name for name in names(stage="reading", value="column") if name != "sheet")
STATES = tuple(name for name in names(stage="reading", value="words") if name != "not_repairs")  # the status words
REPAIRS_ONLY = tuple(name for name in READING if OPTIONS[name].suits == ("repairs",))


def typed_shape(text: str) -> Shape:
    """Read a known shape as it is typed in the command or the widget: a number, or a range.

    >>> typed_shape("1e-1"), typed_shape("0.5-1.0"), typed_shape("0.5:1")
    (0.1, (0.5, 1.0), (0.5, 1.0))
    """
    with suppress(ValueError):
        return float(text)
    if ends := _RANGE.fullmatch(text.strip()):
        return float(ends[1]), float(ends[2])
    raise DataError(f"The known shape is {text!r}, but it must be a number, or a range such as 0.5:1.0.")
