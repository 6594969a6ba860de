"""The record of a series of development trials, and the exposures that follow from it."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, astuple, dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from relkit import checks
from relkit.errors import DataError
from relkit.methods.growth.failure import COLUMNS, Failure, failures_from_table, invalid
from relkit.methods.growth.simulator import Simulation, simulate
from relkit.results import Result

_MOST_CELLS = 10**7  # of trials times subsystems, since a table of that size is held in memory


def _listed(values: Any, name: str) -> list[Any]:
    if isinstance(values, str | pd.DataFrame) or not isinstance(values, Iterable):
        raise DataError(f"{name} must be a list, not {type(values).__name__}.")
    return list(values)


@dataclass(frozen=True, repr=False, eq=False)
class Campaign(Result):
    """Trials of a system whose subsystems work in the order of their numbers, so that those after a failure never run.

    The subsystems in `always_on` run in every trial. If only such a one fails, the trial is taken to end at its number,
    as in (6) and (7) of Solomonov and Sukhoruchenkov (2007): numbered last, it lets every other subsystem count as run.

    >>> campaign = Campaign(trials=4, subsystems=3, always_on=[3], failures=[Failure(trial=2, subsystem=1)])
    >>> campaign.exposures().runs.tolist()
    [4, 3, 4]
    """

    _: KW_ONLY
    trials: int
    subsystems: int
    always_on: Sequence[int] = ()
    failures: Sequence[Failure] = ()

    def __post_init__(self) -> None:
        for name in ("trials", "subsystems"):
            object.__setattr__(self, name, checks.whole(getattr(self, name), name, least=1))
        if self.trials * self.subsystems > _MOST_CELLS:
            raise DataError(f"trials times subsystems is {self.trials * self.subsystems}, over {_MOST_CELLS}.")
        always_on = {checks.whole(number, "always_on", least=1) for number in _listed(self.always_on, "always_on")}
        if max(always_on, default=0) > self.subsystems:
            raise DataError(f"always_on names subsystem {max(always_on)}, but there are only {self.subsystems}.")
        failures = _listed(self.failures, "failures")
        if not all(isinstance(failure, Failure) for failure in failures):
            raise DataError("failures must be a list of Failure records. For a table, use Campaign.from_frame.")
        object.__setattr__(self, "always_on", tuple(sorted(always_on)))
        object.__setattr__(self, "failures", tuple(sorted(failures, key=lambda f: (f.trial, f.subsystem))))
        self._refuse_contradictions()

    def _refuse_contradictions(self) -> None:
        """Check each failure, in order of trial and subsystem, against the layout and the failures before it."""
        earlier: dict[tuple[int, int], Failure] = {}  # by trial and subsystem
        repeated_in: dict[tuple[int, int], int] = {}  # the trial that repeated an earlier failure
        ended_by: dict[int, int] = {}  # the staged subsystem whose failure ended a trial
        for failure in self.failures:
            trial, subsystem = failure.trial, failure.subsystem
            if trial > self.trials:
                raise invalid(failure, f"is out of range: the last trial is {self.trials}")
            if subsystem > self.subsystems:
                raise invalid(failure, f"is out of range: the last subsystem is {self.subsystems}")
            if (trial, subsystem) in earlier:
                raise invalid(failure, "is listed twice. A subsystem fails at most once in a trial")
            earlier[trial, subsystem] = failure
            if subsystem not in self.always_on:
                if trial in ended_by:
                    reason = f"cannot be right: it never ran, as subsystem {ended_by[trial]} had already failed"
                    raise invalid(failure, reason)
                ended_by[trial] = subsystem
            if failure.repeats is not None:
                original = (failure.repeats, subsystem)
                _check_repeat(failure, earlier.get(original), repeated_in.get(original))
                repeated_in[original] = trial

    @classmethod
    def from_frame(
        cls, table: pd.DataFrame, *, trials: int, subsystems: int, always_on: Sequence[int] = ()
    ) -> "Campaign":
        """Build a campaign from a row per failure: `trial`, `subsystem`, and optionally `fixed` and `repeats`.

        Letter case, spaces, empty rows and other columns are ignored. `fixed` takes yes or no, true or false, 1 or 0,
        and a blank means yes if only repeats spell it out. A likely typing error, such as the heading "fixd" or a
        "no" one column late, is refused. An error counts rows from 1, below the heading.

        >>> table = pd.DataFrame({"Trial": [2, 5], "Subsystem": [3, 2], "Fixed": ["", " No"]})
        >>> Campaign.from_frame(table, trials=15, subsystems=10).failures[1]
        Failure(trial=5, subsystem=2, fixed=False, repeats=None)
        """
        failures = failures_from_table(table)
        return cls(trials=trials, subsystems=subsystems, always_on=always_on, failures=failures)

    @classmethod
    def simulate(
        cls,
        *,
        trials: int,
        subsystems: int = 1,
        always_on: Sequence[int] = (),
        reliability: ArrayLike,
        defects: Sequence[Sequence[float]] = (),
        samples: int = 1000,
        rng: checks.Seed = None,
    ) -> "Simulation[Campaign]":
        """Simulate campaigns with known defects, by model (4) of Solomonov and Sukhoruchenkov (2007).

        `reliability` is that of the system without defects, divided equally among the subsystems: one number, or one
        for each sample. A defect is `(subsystem, G)`, where G is the probability that it causes no failure in a run. It
        is fixed when it causes one. `(subsystem, G, G2, ...)` remains after the first fix, with G2 in place of G, and
        so on. If one subsystem fails from several causes in one trial, only the first defect listed is found.

        >>> Campaign.simulate(trials=3, reliability=1, defects=[(1, 0, 0)], samples=1).history
        array([[0., 0., 1., 1.]])
        """
        plan = cls(trials=trials, subsystems=subsystems, always_on=always_on)
        return simulate(plan, reliability, _listed(defects, "defects"), samples, rng)

    def _with_failures(self, failures: Sequence[Failure]) -> Self:
        return replace(self, failures=failures)

    @cached_property
    def _ran(self) -> NDArray[np.bool_]:
        """Whether each subsystem (column) ran in each trial (row)."""
        last = np.full(self.trials, self.subsystems)
        for failure in self.failures:
            last[failure.trial - 1] = min(last[failure.trial - 1], failure.subsystem)
        # If a staged subsystem failed, the trial got that far, even past an always-on subsystem that failed too.
        for failure in self.failures:
            if failure.subsystem not in self.always_on:
                last[failure.trial - 1] = failure.subsystem
        numbers = np.arange(1, self.subsystems + 1)
        return np.asarray((numbers <= last[:, None]) | np.isin(numbers, self.always_on))

    def outcomes(self) -> pd.DataFrame:
        """Return the source's table 2, a row for each trial: "ok", "defect", "repeat", "random" or "-" (not run)."""
        cells = np.where(self._ran, "ok", "-").astype(object)
        for failure in self.failures:
            cells[failure.trial - 1, failure.subsystem - 1] = _outcome(failure)
        return pd.DataFrame(cells, _numbered(self.trials, "trial"), _numbered(self.subsystems, "subsystem"))

    def exposures(self) -> pd.DataFrame:
        """Return each subsystem's `runs` (n_j), `random_failures` (m_j) and `defects` found (Q_j, repeats included)."""
        random_failures = np.zeros(self.subsystems, dtype=int)
        defects = np.zeros(self.subsystems, dtype=int)
        for failure in self.failures:
            counts = defects if failure.fixed else random_failures
            counts[failure.subsystem - 1] += 1
        columns = {"runs": self._ran.sum(axis=0), "random_failures": random_failures, "defects": defects}
        return pd.DataFrame(columns, _numbered(self.subsystems, "subsystem"))

    def defects(self) -> pd.DataFrame:
        """Return each defect's `subsystem`, its `first` and `last` trial, and the `runs` made with it (n_jq)."""
        rows = []
        for failure in self.failures:
            if failure.fixed:
                first = 1 if failure.repeats is None else failure.repeats + 1  # what a fix left is a new defect
                runs = self._ran[first - 1 : failure.trial, failure.subsystem - 1].sum()
                rows.append((failure.subsystem, first, failure.trial, runs))
        return pd.DataFrame(rows, columns=["subsystem", "first", "last", "runs"], dtype=int)

    def to_frame(self) -> pd.DataFrame:
        """Return a row per failure, as `from_frame` takes it."""
        table = pd.DataFrame([astuple(failure) for failure in self.failures], columns=COLUMNS)
        return table.astype({"trial": int, "subsystem": int, "fixed": bool, "repeats": "Int64"})

    def _headline(self) -> dict[str, object]:
        return {"trials": self.trials, "subsystems": self.subsystems, "failures": len(self.failures)}

    def _caption(self) -> str:
        return f"Trials: {self.trials}. Subsystems: {self.subsystems}. Always on: {list(self.always_on) or 'none'}."


def _check_repeat(failure: Failure, original: Failure | None, already_repeated_in: int | None) -> None:
    """Check that a repeat refers to the latest failure from a defect that was fixed."""
    if original is None:
        raise invalid(failure, f"repeats nothing: that subsystem did not fail in trial {failure.repeats}")
    if not original.fixed:
        raise invalid(failure, f"repeats trial {failure.repeats}, whose failure is random and had no fix")
    if already_repeated_in is not None:
        raise invalid(failure, f"repeats a defect that last showed in trial {already_repeated_in}. Name that trial")


def _outcome(failure: Failure) -> str:
    if failure.repeats is not None:
        return "repeat"
    return "defect" if failure.fixed else "random"


def _numbered(count: int, name: str) -> pd.RangeIndex:
    return pd.RangeIndex(1, count + 1, name=name)
