"""Finds the delimiter of a text file.

Each candidate is scored by how much of the first lines it splits into values, status words and known headers. That
settles all files but those whose lines are also valid numbers, such as "1200,5" or "1 200". For these the evidence is
taken in this order: the header, the decimal mark that the user gave, and the digits after the comma.
"""

import csv
import re

from relkit.app.reader.dates import is_date
from relkit.app.reader.numbers import NUMBER, is_number
from relkit.app.reader.ranges import is_range
from relkit.app.reader.words import FAILED, SURVIVED, is_unit, plain, role, shown
from relkit.errors import DataError
from relkit.messages import Advice, Option, Words, sentences

_ONE_COLUMN = "\x1f"  # a delimiter that splits nothing, for a file with one column
_CANDIDATES = "\t;|,"  # on equal scores the earlier is taken
_LINES_JUDGED = 300
_CELLS_JUDGED = 50  # in each line
_COMMENT_LINE = re.compile(r"//|```|#(?![\d,;\t])")
_NUMBER_START = re.compile(r"[-+−<>≤≥.,]?\d")
_UNIT_OR_STATUS = ("d", "D", "s", "S")  # in a header such as "t,d" these name a status column, not days or seconds

_SPACES_IN_NUMBERS = sentences(
    "Spaces were taken to separate thousands.",
    Advice("spaces_separate_columns", "If they separate columns, give {option}.", option=Option("delimiter", "space")),
)
_COMMAS_BETWEEN_COLUMNS = sentences(
    "Commas were taken to separate columns.",
    Advice("commas_are_decimal", "If they are decimal marks, give {option}.", option=Option("decimal", ",")),
)
_COMMAS_IN_NUMBERS = sentences(
    "Each line was taken as one number.",
    Advice("commas_separate_columns", "If commas separate columns, give {option}.", option=Option("delimiter", ",")),
)
_SAY_WHAT_COMMAS_ARE = Advice(
    "say_what_commas_are",
    "Give {decimal} or {delimiter}.",
    decimal=Option("decimal", ","),
    delimiter=Option("delimiter", ","),
)


def find_delimiter(text: str, decimal: str | None, notes: list[Words]) -> str:
    """Return the delimiter with the best score on the first lines.

    A file in which each line is also one valid number, as "1200,5" is, needs other evidence.
    """
    lines = [line.strip(" ") for line in text.split("\n") if line.strip()][:_LINES_JUDGED]
    content = [line for line in lines if not _COMMENT_LINE.match(line)]
    first_number = next((index for index, line in enumerate(content) if is_number(line)), len(content))
    scores = {mark: _score(content, mark) for mark in _CANDIDATES}
    best = max(scores, key=scores.__getitem__)
    if scores[best] and best != ",":
        return best
    if _has_one_number_per_line(content, first_number):
        header = _line_above(content[first_number], lines)
        body = [line for line in content[first_number:] if is_number(line)]
        return _delimiter_within_numbers(header, body, decimal, notes)
    if scores[best]:
        return best
    return " " if _is_space_separated(content, first_number) else _ONE_COLUMN


def _line_above(line: str, lines: list[str]) -> str:
    """Return the line before a given one, without a leading #, or "" if there is none."""
    index = lines.index(line)
    return lines[index - 1].lstrip("# ") if index else ""


def _score(lines: list[str], delimiter: str) -> int:
    """Count the characters that fall into recognised cells, in the lines that the delimiter splits."""
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    cells = [cell.strip() for row in rows if len(row) > 1 for cell in row[:_CELLS_JUDGED]]
    return sum(len(cell) for cell in cells if _is_recognised(cell))


def _is_recognised(cell: str) -> bool:
    """Say whether a cell is a value, a status word or a known header."""
    if is_number(cell) or is_date(cell) or is_range(cell):
        return True
    return plain(cell) in FAILED | SURVIVED or role(cell) not in ("", "time_like")


def _has_one_number_per_line(lines: list[str], first_number: int) -> bool:
    """Say whether most lines are numbers, from the first that is one, and no other line starts like a number."""
    body = lines[first_number:]
    if 2 * sum(map(is_number, body)) <= len(body):
        return False
    title = lines[0] if first_number else None  # it may start with a digit
    return all(is_number(line) for line in lines if _NUMBER_START.match(line) and line != title)


def _is_space_separated(lines: list[str], first_number: int) -> bool:
    """Say whether spaces split the lines into values. Only the last line of three or more may be a lone number."""
    with_digits = [line for line in lines if re.search(r"\d", line) and not is_range(line)]
    remaining = len(lines) - first_number
    return _score(with_digits, " ") > 0 and remaining <= 1 and remaining < len(lines) / 2


def _delimiter_within_numbers(header: str, body: list[str], decimal: str | None, notes: list[Words]) -> str:
    """Decide whether lines such as "1200,1" or "1 200" are one number each, or two columns."""
    names = next(csv.reader([header], skipinitialspace=True), [])
    if len(names) > 1 and not _is_one_name(header, names):
        return ","
    if all(" " in line for line in body):
        words = header.split()
        if len(words) > 1 and all(map(role, words)):
            return _ONE_COLUMN if is_unit(words[1]) else " "
        if not header:
            notes.append(_SPACES_IN_NUMBERS)
    header_names_one_column = role(header) and (len(names) < 2 or is_unit(names[1]))
    if decimal == "," or header_names_one_column:
        return _ONE_COLUMN
    return _comma_or_one_column(body, decimal, notes)


def _is_one_name(header: str, names: list[str]) -> bool:
    """Say whether a header with a comma names one column, as "Time, h" does and "id,hours" does not."""
    if len(names) > 2 or is_unit(names[0]) or role(names[0]) not in ("", "time", "time_like", "failures"):
        return False
    if is_unit(names[1]):
        return ", " in header or (bool(role(names[0])) and names[1] not in _UNIT_OR_STATUS)
    return ", " in header and role(names[1]) in ("", "time", "time_like")


def _comma_or_one_column(body: list[str], decimal: str | None, notes: list[Words]) -> str:
    """Decide what the commas in lines of numbers are, by the digits on their two sides."""
    pairs = [line.split(",") for line in body]
    if any(len(pair) != 2 or not NUMBER.fullmatch(pair[0]) for pair in pairs):
        return _ONE_COLUMN
    before = [pair[0] for pair in pairs]
    after = {pair[1] for pair in pairs}
    may_separate_thousands = all(len(digits) == 3 for digits in after)
    if after == {"0", "1"} or (decimal == "." and not may_separate_thousands):
        notes.append(_COMMAS_BETWEEN_COLUMNS)
        return ","
    may_be_status = after <= {"0", "1", "2"}
    may_be_row_numbers = len(pairs) > 2 and before == [str(number + 1) for number in range(len(pairs))]
    if may_be_status or may_be_row_numbers:
        raise DataError(f"{shown(body[0])} may be one number or two columns.", _SAY_WHAT_COMMAS_ARE)
    notes.append(_COMMAS_IN_NUMBERS)
    return _ONE_COLUMN
