"""Tests whether a log began later than its systems did, so that their early repairs are missing.

Ageing also makes the first repairs late. So the null hypothesis is the steepest ageing that is common in practice: a
Poisson process whose mean number of repairs by age t is proportional to t^b, with b = 3. Given n repairs by a time T,
the values M(t) / M(T) at those repairs are independent and uniform, where M is the mean number of repairs. So the
first is as late as t_1 with probability

    p = (1 - M(t_1) / M(T))^n.

This is used in two ways. The first finds a date or an age at which the whole log began, and the second a different one
for each system, as in a log of meter readings.

    fleet     M(t) is the sum of age^b over the systems, and T is the time of repair n + 1, for several n
    systems   M(t) is one system's age^b, and T is its end; Fisher's method combines the systems' values of p

Repairs at one time count once, since they may have been found together. `benchmarks/late_start.py` measures how often
the test fires.
"""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from relkit.app.reader.errors import Choice
from relkit.app.reader.repairs.log import Log
from relkit.app.reader.repairs.scale import Scale
from relkit.messages import Advice, Message, Option
from relkit.numerics import Array

_STEEPEST_AGEING = 3  # b
LEVEL = 0.01  # of each test
_FIRST_REPAIRS = (4, 8, 16, 32, 64, 128)  # the values of n, besides all the repairs
_PLAUSIBLE_GAPS = 4  # a steady log's first repair comes within so many mean gaps of its beginning, 98% of the time


def ask(log: Log, scale: Scale, time: Array, start: Array, end: Array) -> None:
    """Ask when the log began, if its first repairs are implausibly late."""
    one_each = log.in_fleet & ~pd.Series(np.where(log.in_fleet, log.system, -1)).duplicated().to_numpy()
    times = np.unique(time[log.repairs])
    fleet = fleet_p_value(times, start[one_each], end[one_each])
    each = systems_p_value(log.system[log.repairs], (time - start)[log.repairs], (end - start)[log.repairs])
    if min(fleet, each) >= LEVEL:
        return
    choices: list[Choice] = [({"entry": "none"}, "the log is complete from each system's start")]
    days = scale.round_dates_before(time)
    mean_gap = np.ptp(times) / (len(times) - 1)
    if days and times[0] - np.datetime64(days[0], "s").astype(float) > _PLAUSIBLE_GAPS * mean_gap:
        days.reverse()
    choices += [({"entry": day}, f"it began on {day}") for day in days]
    if not scale.dated:
        choices.append(({"entry": float(times[0])}, f"it began at the age {times[0]:g}"))
    own: Choice = {"entry": "first"}, "it began at a different age for each system, so count from its first repair"
    choices.insert(len(choices) if scale.dated or each >= LEVEL else 1, own)
    template = (
        "The first repairs come implausibly long after the systems entered service. Did the log begin later? "
        "If so, the missing repairs look like ageing."
    )
    log.table.ask(Message("log_starts_late", template), choices, [log.when])
    template = "The log is taken to be complete. If it began later, give that date or age with {entry}."
    log.table.notes.append(Advice("give_entry", template, entry=Option("entry")))


def fleet_p_value(times: Array, start: Array, end: Array) -> float:
    """Return the least p for the fleet's first repair. `times` are distinct and rise; the others are by system."""

    def mean_repairs(time: float) -> float:
        return float(np.sum(np.maximum(np.minimum(time, end) - start, 0) ** _STEEPEST_AGEING))

    if len(times) < 2 or not mean_repairs(times[0]):
        return 1
    numbers = [n for n in _FIRST_REPAIRS if n < len(times)] + [len(times) - 1]
    return min((1 - mean_repairs(times[0]) / mean_repairs(times[n])) ** n for n in numbers)


def systems_p_value(system: Array, age: Array, end: Array) -> float:
    """Return the combined p of the systems' first repairs, given each repair's system, its age and that system's end.

    A system with one repair is not used: in a young fleet, parts that wear out fail once, and late.
    """
    system, fraction = np.unique([system, age / np.maximum(end, np.finfo(float).tiny)], axis=1)
    before_end = fraction < 1  # a repair that ends the record is not random
    _, first, n = np.unique(system[before_end], return_index=True, return_counts=True)
    log_p = (n * np.log1p(-(fraction[before_end][first] ** _STEEPEST_AGEING)))[n > 1]
    return float(chdtrc(2 * len(log_p), -2 * log_p.sum())) if len(log_p) else 1
