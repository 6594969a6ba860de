"""The published measurements that come with relkit. `datasets/README.md` is their catalogue and gives the credits."""

from difflib import get_close_matches

import numpy as np
import pandas as pd

from relkit.data.folders import folder
from relkit.data.life_data import LifeData
from relkit.errors import DataError

__all__ = ["catalogue", "load"]


def catalogue() -> pd.DataFrame:
    """List the datasets by name, with the columns kind, what, unit, size, credit, copy and cautions.

    The kinds are complete, example, censored, accelerated, degradation, growth and repairs. `copy` names the secondary
    copy from which the figures were read.

    >>> catalogue().loc["diesel_fans", ["kind", "unit", "credit"]].tolist()
    ['censored', 'h', 'Nelson 1982']
    """
    kind = ""
    rows = []
    for line in (folder("datasets") / "README.md").read_text(encoding="utf-8").splitlines():
        if line.startswith("## "):
            kind = line.removeprefix("## ").lower()
        elif line.startswith("| `"):
            name, *cells = (cell.strip().replace("`", "") for cell in line.split("|")[1:-1])
            rows.append([name, kind, *cells])
    columns = ["name", "kind", "what", "unit", "size", "credit", "copy", "cautions"]
    return pd.DataFrame(rows, columns=columns).astype({"size": int}).set_index("name")


def load(name: str) -> LifeData | pd.DataFrame:
    """Load a dataset of the `catalogue`: lifetimes as `LifeData`, and the other kinds as a DataFrame.

    >>> load("diesel_fans").unit
    'h'
    >>> load("gaas_laser").columns.tolist()
    ['unit', 'time', 'value']
    """
    known = catalogue()
    if not isinstance(name, str) or name not in known.index:
        raise DataError(f"There is no dataset {name!r}. {_suggest(str(name).lower(), list(known.index))}")
    table = pd.read_csv(folder("datasets") / f"{name}.csv")
    if known.loc[name, "kind"] == "repairs":
        table.attrs["unit"] = known.loc[name, "unit"]
    if known.loc[name, "kind"] in ("degradation", "growth", "repairs"):
        return table
    if "status" in table:
        lower = table.pop("time").astype(float)
        upper = lower.where(table.pop("status") == "failed", np.inf)
    else:
        lower, upper = table.pop("lower"), table.pop("upper")
    count = table.pop("count")
    unit = str(known.loc[name, "unit"])
    return LifeData.from_intervals(lower, upper, count, unit=unit, columns=None if table.empty else table)


def _suggest(wanted: str, names: list[str]) -> str:
    """Name the datasets that contain the wanted word, or failing that those spelt most like it."""
    nearest = [name for name in names if wanted and wanted in name] or get_close_matches(wanted, names, cutoff=0.4)
    hint = f"The nearest names are: {', '.join(nearest)}. " if nearest else ""
    return f"{hint}rk.datasets.catalogue() lists them all."


def __dir__() -> list[str]:
    return __all__
