"""Measure the CPU time and the memory that rk.read takes over simulated files, for docs/speed.md.

python -m benchmarks.reading [--rows 1000000] [--repeats 3] [--megabytes 200] [--workbooks] [--write]

Memory is measured only if --megabytes gives the size of the files, and only on Linux. With --workbooks, faulty
workbooks are timed instead of text, and the run fails if any takes over 2 s.
"""

import subprocess
import sys
import warnings
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np

import relkit as rk
from benchmarks import workbooks
from benchmarks.tables import command_line, markdown, publish

MOST_SECONDS = 2  # for a workbook of 2,000 rows by 20 columns, whatever is wrong with it
SHAPES = {
    "time,status": "{time:.2f},{status}\n",
    "time,status,count": "{time:.1f},{status},{count}\n",
    "serial,built,time,status,note": 'SN{row:09},2021-03-{count:02},{time:.2f},{status},"Bay {count}, job {row}"\n',
}
READER = """import re, sys, relkit
rows = len(relkit.read(sys.argv[1]).lower)
print(rows, *re.findall(r"Vm(?:HWM|Peak):\\s*(\\d+)", open("/proc/self/status").read()))"""


def lines(form: str, size: int) -> Iterator[str]:
    """Yield simulated rows, up to so many characters in all."""
    rng, row = np.random.default_rng(0), 0
    while True:
        for time in (5000 * rng.weibull(1.5, 10_000)).tolist():
            row += 1
            line = form.format(row=row, time=time, status="F" if row % 5 < 3 else "S", count=row % 9 + 1)
            if (size := size - len(line)) < 0:
                return
            yield line


def memory(header: str, megabytes: int) -> list[str]:
    """Return the rows of a file, and the peaks of memory and of address space in a new program that reads it."""
    with TemporaryDirectory() as folder:
        with (path := Path(folder) / "lives.csv").open("w", encoding="ascii") as file:
            file.write(f"{header}\n")
            file.writelines(lines(SHAPES[header], (megabytes << 20) - len(header) - 1))
        rows, space, used = map(int, subprocess.check_output([sys.executable, "-c", READER, path]).split())
    return [f"`{header}`", str(megabytes), f"{rows:,}", f"{used / 2**20:.2f}", f"{space / 2**20:.2f}"]


def outcome(content: bytes, keywords: dict[str, str]) -> str:
    """Read a file, and say what came of it."""
    try:
        with warnings.catch_warnings(action="ignore", category=rk.DataWarning):
            data = rk.read(BytesIO(content), **keywords)
    except rk.DataError as error:
        return "question" if error.doubts else "refusal"
    return "question" if (data.doubts if isinstance(data, rk.LifeData) else data.attrs.get("doubts")) else "answer"


def time_workbooks(repeats: int, *, write: bool) -> None:
    """Print the best CPU time for each fault in each format of workbook."""
    table, slowest = [], 0.0
    for name, fault in workbooks.FAULTS.items():
        export = workbooks.simulated()
        fault(export)
        best, outcomes = [], set()
        for writer in workbooks.WRITERS.values():
            content, spent = writer(export), []
            for _ in range(repeats):
                start = process_time()
                outcomes.add(outcome(content, export.keywords))
                spent.append(process_time() - start)
            best.append(min(spent))
        table.append([name, " or ".join(sorted(outcomes)), *(f"{seconds:.2f}" for seconds in best)])
        slowest = max(slowest, *best)
    heads = ["Fault", "Result", *(f"{name}, s" for name in workbooks.WRITERS)]
    publish("speed.md", "reading workbooks", markdown(heads, table), write=write)
    if slowest > MOST_SECONDS:
        raise SystemExit(f"A workbook took {slowest:.1f} s, over the limit of {MOST_SECONDS} s.")


def main() -> None:
    """Print the best of a few runs for each form of file, having checked what was read."""
    parser = command_line(__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--megabytes", type=int)
    parser.add_argument("--workbooks", action="store_true")
    options = parser.parse_args()
    if options.workbooks:
        time_workbooks(options.repeats, write=options.write)
        return
    rng = np.random.default_rng(0)
    times, failed = np.round(5000 * rng.weibull(1.5, options.rows), 2), rng.random(options.rows) < 0.6
    rows = zip(times.tolist(), np.where(failed, "failed", "censored").tolist(), strict=True)
    clean = "time,status\n" + "".join(f"{time},{status}\n" for time, status in rows)
    files = {"Clean": clean, "Semicolons and decimal commas": clean.replace(",", ";").replace(".", ",")}
    table = []
    for name, text in files.items():
        content, spent = text.encode(), []
        for _ in range(options.repeats):
            start = process_time()
            data = rk.read(BytesIO(content))
            spent.append(process_time() - start)
        np.testing.assert_array_equal(data.upper, np.where(failed, times, np.inf))
        table.append([name, f"{options.rows:,}", f"{min(spent):.2f}"])
    publish("speed.md", "reading", markdown(["File", "Rows", "CPU time, s"], table), write=options.write)
    if options.megabytes:
        heads = ["Columns", "Size, MB", "Rows", "Peak memory, GB", "Peak address space, GB"]
        peaks = [memory(header, options.megabytes) for header in SHAPES]
        publish("speed.md", "reading memory", markdown(heads, peaks), write=options.write)


if __name__ == "__main__":
    main()
