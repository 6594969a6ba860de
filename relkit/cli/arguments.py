"""The command line's flags and help. Those of `fit` and `report` are generated from the table of options."""

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn

from relkit.app.options import OPTIONS, OptionSpec, Shape, typed_shape
from relkit.app.reports import versions
from relkit.app.reports.wording import printable
from relkit.distributions import FAMILIES
from relkit.errors import DataError

_EXAMPLES = {
    "fit": """relkit fit fans.csv
  relkit fit fans.xlsx --law weibull --at 8000 --confidence 0.95 --json
  relkit fit pumps.csv --nu 0.7 --side lower      # few failures or none, and a known shape
  relkit fit pumps.csv --nu 0.5:1.0               # a shape known to lie in a range
  relkit fit fans.csv --forecast 2000 --costs 1 5
  relkit fit seals.csv --group supplier
  relkit fit repairs.csv --forecast 90            # rows of system, time and event (repair or end)
  relkit fit lasers.csv --limit 10                # rows of unit, time and value
  relkit fit prototype.csv --kind growth          # cumulative failure times, or counts by interval
  relkit fit dampers.csv --mode cause
  relkit fit motors.csv --load celsius --use-load 130
  relkit fit capacitors.csv --load volts --use-load 200 --load celsius --use-load 170""",
    "report": """relkit report fans.csv -o report.html
  relkit report fans.csv -o report.ipynb --status state --failed 2 --censored 1""",
    "lab": "relkit lab my-course",
    "course": "relkit course my-class",
}
_SECTIONS = {"analysis": "the analysis", "reading": "reading the file, where relkit's guess is not wanted"}


class _Once(argparse.Action):
    """Keep a flag's value, and refuse a second one, which would silently replace it."""

    def __call__(self, parser: argparse.ArgumentParser, namespace: Any, values: Any, flag: str | None = None) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"{' or '.join(self.option_strings)} is given twice, but it may be given only once")
        is_switch = self.nargs == 0  # whose second flag, if it has one, turns it off
        setattr(namespace, self.dest, flag == self.option_strings[0] if is_switch else _value(values))


class _Repeated(argparse.Action):
    """Keep each of a flag's values."""

    def __call__(self, parser: argparse.ArgumentParser, namespace: Any, values: Any, flag: str | None = None) -> None:
        setattr(namespace, self.dest, [*(getattr(namespace, self.dest) or []), _value(values)])


def _value(parsed: Any) -> Any:
    """Restore the value in --censored=--, which argparse drops before Python 3.13."""
    return "--" if parsed == [] else parsed


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _laws(text: str) -> str | list[str]:
    return re.split(r"\s*,\s*", text.strip()) if "," in text else text


def _shape(text: str) -> Shape:
    try:
        return typed_shape(text)
    except DataError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor a range such as 0.5:1.0") from None


_BY_VALUE: dict[str, dict[str, Any]] = {  # the settings of a flag, by the kind of value that it takes
    "column": {"metavar": "COLUMN"},
    "columns": {"metavar": "COLUMN"},
    "rows": {"metavar": "ROWS"},
    "words": {"metavar": "WORD"},
    "text": {"metavar": "TEXT"},
    "mark": {"metavar": "MARK"},
    "switch": {"nargs": 0},
    "statement": {"nargs": 0},
    "choice": {},
    "date": {"metavar": "DATE"},
    "step": {"metavar": "T", "type": _number_or_word},
    "laws": {"metavar": "L", "type": _laws},
    "shape": {"metavar": "X", "type": _shape},
    "fraction": {"metavar": "C", "type": float},
    "number": {"metavar": "X", "type": float},
    "age": {"metavar": "T", "type": float},
    "duration": {"metavar": "T", "type": float},
    "whole": {"metavar": "N", "type": int},
    "costs": {"nargs": 2, "type": float},
}


def with_ranges_joined(words: list[str]) -> list[str]:
    """Make one word of a range given as two. A number that names a file is left to be the FILE.

    >>> with_ranges_joined(["--nu", "0.5", "1.0", "pumps.csv"])
    ['--nu', '0.5:1.0', 'pumps.csv']
    """
    shape_flags = [row.flag for row in OPTIONS.values() if row.value == "shape"]
    joined: list[str] = []
    for word in words:
        follows_a_shape = len(joined) >= 2 and joined[-2] in shape_flags and _is_number(joined[-1])
        if follows_a_shape and _is_number(word) and not Path(word).is_file():
            joined[-1] += f":{word}"
        else:
            joined.append(word)
    return joined


def _is_number(word: str) -> bool:
    return isinstance(_number_or_word(word), float)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, _Once)

    def error(self, message: str) -> NoReturn:
        """Print the error in one line, without the usage."""
        self.exit(2, f"relkit: {printable(message)}. See {self.prog} --help.\n")


def _help(row: OptionSpec) -> str:
    text = row.help
    if row.value == "laws":
        text += f". The names are {', '.join(FAMILIES)}"
    if row.may_be_none:
        text += ", or none"
    return f"{text}; repeatable" if row.repeatable else text


def _add_flag(section: Any, row: OptionSpec) -> None:
    flags = [row.flag]
    is_guessed = row.value == "switch" and row.stage == "reading"
    if is_guessed or row.value == "statement":  # to leave it out is not to say no, so it has two flags
        flags.append(row.negative_flag)
    settings = {"dest": row.name, "help": _help(row), **_BY_VALUE[row.value]}
    if row.metavar:
        settings["metavar"] = row.metavar
    if row.value == "choice":
        settings["choices"] = row.choices
    if row.repeatable:
        settings["action"] = _Repeated
    section.add_argument(*flags, **settings)


def _add_analysis(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, text, xlsx, xls or ods; - for standard input")
    parser.add_argument("--strict", nargs=0, help="stop with exit status 2 if the file leaves a question open")
    sections = {stage: parser.add_argument_group(title) for stage, title in _SECTIONS.items()}
    for row in OPTIONS.values():
        _add_flag(sections[row.stage], row)


def parser() -> argparse.ArgumentParser:
    """Return the parser of the command line."""

    def described(summary: str, examples: str) -> dict[str, Any]:
        return {
            "description": summary,
            "epilog": f"examples:\n  {examples}",
            "formatter_class": argparse.RawDescriptionHelpFormatter,
            "allow_abbrev": False,
        }

    top = _Parser(
        prog="relkit", **described("Reliability from your own failure data.", "\n  ".join(_EXAMPLES.values()))
    )
    top.add_argument("--version", action="version", version=f"relkit {versions()['relkit']}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, **described(summary, _EXAMPLES[name]))

    fit = command("fit", "estimate the B10 life, mean life and reliability, with confidence intervals")
    fit.add_argument("--json", nargs=0, help="print JSON instead of text")
    _add_analysis(fit)
    page = command("report", "write that analysis, with plots, as a page or a notebook")
    page.add_argument("-o", "--output", required=True, metavar="REPORT", help="a name that ends in .html or .ipynb")
    _add_analysis(page)
    lab = command("lab", "copy the chapters to a folder and open them; further options go to JupyterLab")
    default = "relkit-chapters"
    lab.add_argument("folder", metavar="DIR", action="store", nargs="?", default=default, help=f"(default: {default})")
    course = command("course", "write the chapters without solutions, and four assignments for nbgrader")
    course.add_argument("folder", metavar="DIR", help="files that are already there are left as they are")
    return top
