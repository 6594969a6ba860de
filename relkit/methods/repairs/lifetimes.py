"""The times between repairs as lifetimes, and a test of the assumption that makes them so.

If each repair leaves a system as good as new, the repairs are a renewal process: the times between them are independent
lifetimes from one distribution, and the time since the last repair is a suspension.

If observation began late, the age of the part that was then in use is unknown. So that system's lifetimes begin at its
first recorded repair.

Laplace's test cannot check that, since its null hypothesis is a Poisson process. In a fleet of new parts that wear out,
the rate of repairs rises at first even if every repair is perfect. So the test here is of whether a lifetime depends
on the age x that its system had when it began. It is the score test of the proportional hazards model,

    z = sum (x - m) / sqrt(sum v).

The sums are over the failures, and m and v are the mean and the variance of x among the lifetimes at least as long as
that one. For a renewal process z is about standard normal. A z above 0 means that later lifetimes are shorter.

Reference: Cox (1972), "Regression models and life-tables", Journal of the Royal Statistical Society B 34.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from relkit.data.life_data import LifeData
from relkit.errors import NoEstimateError
from relkit.messages import Message, PythonAdvice, Words, sentences
from relkit.methods.repairs.histories import RepairHistories
from relkit.numerics import Array

_SIGNIFICANCE = 0.05
_DIGITS = 12  # of the oldest age. A difference of two ages is rounded to these, so that equal lifetimes stay equal
_NO_VARIANCE = 1e-9  # of the starting ages, in units of the greatest of them. Less is rounding error
_RENEWAL = Message(
    "renewal_assumed",
    "These are the times between repairs, with each system's last one censored. They are lifetimes only for a renewal "
    "process: each repair makes the system as good as new, as when one component is replaced, and systems are alike.",
)


class Gaps(NamedTuple):
    """The spans into which the repairs cut the histories: the age at the `start` of each, and its `length`."""

    start: Array
    length: Array
    failed: NDArray[np.bool_]  # it ended in a repair

    @classmethod
    def of(cls, histories: RepairHistories) -> Self:
        """List them by system and then by age, without those of no length or with an unknown start."""
        system = np.append(histories.system, np.arange(len(histories.end)))
        order = np.argsort(system, kind="stable")  # a system's repairs are in order of age, and its end comes last
        stop = np.append(histories.time, histories.end)[order]
        first_start = np.where(histories.entry > 0, np.nan, 0)[system[order]]
        start = np.where(np.diff(system[order], prepend=-1) == 0, np.roll(stop, 1), first_start)
        length = np.round(stop - start, _DIGITS - int(np.ceil(np.log10(stop.max()))))
        failed = order < len(histories.time)
        return cls(start[length > 0], length[length > 0], failed[length > 0])

    def trend(self) -> float:
        """Return the statistic z, or 0 if no failure can be compared with a lifetime that began at another age."""
        order = np.argsort(-self.length, kind="stable")
        length, failed = self.length[order], self.failed[order]
        x = self.start[order] / (self.start.max() or 1)
        at_risk = np.searchsorted(-length, -length[failed], side="right")
        mean = np.cumsum(x)[at_risk - 1] / at_risk
        variance = np.sum(np.cumsum(x * x)[at_risk - 1] / at_risk - mean**2)
        return float(np.sum(x[failed] - mean) / np.sqrt(variance)) if variance > _NO_VARIANCE else 0.0


def times_between(histories: RepairHistories, unit: str) -> tuple[LifeData, Words]:
    """Return the lifetimes, and the warnings about them, which their note repeats."""
    gaps = Gaps.of(histories)
    is_late = histories.entry > 0
    if not len(gaps.length):
        raise NoEstimateError(
            "No time between repairs has a known start: observation began late, and none continued after a repair."
        )
    first_repairs = int(is_late[np.unique(histories.system)].sum())  # whose lifetimes began before entry
    merged = len(histories.time) - int(gaps.failed.sum()) - first_repairs
    cautions = sentences(_merged_warning(merged), _trend_warning(gaps.trend()))
    note = sentences(_RENEWAL, _late_entry_note(int(is_late.sum())), cautions)
    upper = np.where(gaps.failed, gaps.length, np.inf)
    return LifeData.from_intervals(gaps.length, upper, unit=unit, note=note), cautions


def _late_entry_note(systems: int) -> Words:
    if not systems:
        return ""
    return Message(
        "first_lifetimes_left_out",
        "Systems whose observation began late: {systems}. Each one's time up to its first recorded repair, or to its "
        "end, is left out, since the age of the part in use at entry is unknown.",
        systems=systems,
    )


def _merged_warning(repairs: int) -> Words:
    if not repairs:
        return ""
    return Message(
        "repairs_merged",
        "Repairs left out, since they came at age 0 or at the age of the same system's previous repair: {repairs}. "
        "If they were of different components, give each component its own history.",
        repairs=repairs,
    )


def _trend_warning(z: float) -> Words:
    p_value = float(2 * special.ndtr(-abs(z)))
    if p_value >= _SIGNIFICANCE:
        return ""
    finding = Message(
        "renewal_rejected",
        "A trend test contradicts a renewal process: the times between repairs get {direction} as the systems age "
        "(p = {p_value}), so one lifetime distribution may not describe them.",
        direction="shorter" if z > 0 else "longer",
        p_value=f"{p_value:.2g}",
    )
    return sentences(finding, PythonAdvice("use_power_law", "Use mean_cumulative or power_law."))
