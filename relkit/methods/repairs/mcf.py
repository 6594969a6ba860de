"""The mean cumulative function (MCF): the mean number of repairs of a system up to an age, or their mean cost.

The estimate is nonparametric. Repair k, at age t_k, has the amount c_k: its cost, or 1 if repairs are counted. With
Y(t) systems under observation at age t,

    MCF(t) = sum over t_k <= t of c_k / Y(t_k).

If repairs follow a Poisson process, its variance is estimated by the sum of (c_k / Y(t_k))^2. The robust variance
assumes only that the systems are independent. For system j, observed from age S_j to age T_j, it is

    V(t)   = sum over j with S_j <= t of (O_j(t) - E(min(t, T_j)))^2,
    O_j(t) = E(just before S_j) + sum of c_k / Y(t_k) over system j's own repairs with t_k <= t,
    E(t)   = sum of c_k / Y(t_k)^2 over all repairs with t_k <= t.

O_j is the system's observed contribution to the MCF, and E is the contribution expected of an average system. A
system that enters late starts level with E. Ages with Y(t) = 0 add nothing, so if every S_j is above 0, the estimate is
of the MCF's increase since the first of them.

References: Nelson (1988) for the estimate; Lawless and Nadeau (1995) for the robust variance; Fay and Feuer (1997) for
the gamma interval.
"""

import numpy as np
from scipy import special

from relkit.formatting import listing
from relkit.messages import Message, Words, sentences
from relkit.methods.repairs.histories import RepairHistories
from relkit.numerics import Array

_MOST_RANGES_NAMED = 3
_LEAST_CV = 1e-9  # a smaller coefficient of variation than this is rounding error
_SMALL_FLEET = 15  # from so many systems on, the Poisson bound for no repairs covers 93% although their rates differ
_FEW_REPAIRS = 3  # so few cannot show whether the systems' rates differ; tuned by simulation


def estimate_mcf(histories: RepairHistories, amounts: Array, ages: Array) -> tuple[Array, Array, Array]:
    """Return the MCF at each age, its robust variance, and its variance under a Poisson process.

    The square in V is expanded into running totals, so that the whole curve takes one pass over the repairs:

        V(t) = [sum of O_j(t)^2 - 2 E(t) sum of O_j(t) + E(t)^2 sum of 1] over the systems with S_j <= t < T_j
             + sum of (O_j(T_j) - E(T_j))^2 over the systems with T_j <= t.
    """
    time = histories.time
    at_risk = histories.at_risk(time)
    increments = amounts / at_risk
    mcf = _sum_up_to(ages, time, increments)
    expected = _sum_up_to(ages, time, increments / at_risk)

    initial = np.append(0, np.cumsum(increments / at_risk))[np.searchsorted(time, histories.entry)]  # O_j at entry
    by_entry = np.argsort(histories.entry)
    entries = histories.entry[by_entry]

    observed, final_observed = _observed_contributions(histories, increments)
    observed += initial[histories.system]
    final_observed += initial
    by_end = np.argsort(histories.end)
    ends = histories.end[by_end]
    final_observed = final_observed[by_end]
    final_residuals = final_observed - _sum_up_to(ends, time, increments / at_risk)

    # A repair raises its system's O_j^2 by the first term. At T_j, that square is replaced by the squared residual.
    squares = _sum_up_to(ages, time, increments * (2 * observed - increments))
    squares = squares + _sum_up_to(ages, ends, final_residuals**2 - final_observed**2)
    squares = squares + _sum_up_to(ages, entries, initial[by_entry] ** 2)
    remaining_observed = mcf + _sum_up_to(ages, entries, initial[by_entry]) - _sum_up_to(ages, ends, final_observed)
    remaining_systems = histories.entered(ages) - np.searchsorted(ends, ages, side="right")
    robust_variance = squares - 2 * expected * remaining_observed + remaining_systems * expected**2
    return mcf, np.maximum(robust_variance, 0), _sum_up_to(ages, time, increments**2)


def _observed_contributions(histories: RepairHistories, increments: Array) -> tuple[Array, Array]:
    """Return the increase of O_j since entry: just after each repair, for its own system j, and at each end."""
    system = histories.system
    totals = np.bincount(system, increments, len(histories.end)).astype(float)
    of_earlier_systems = np.cumsum(totals) - totals
    by_system = np.argsort(system, kind="stable")
    observed = np.empty(len(increments))
    observed[by_system] = np.cumsum(increments[by_system]) - of_earlier_systems[system[by_system]]
    return observed, totals


def _sum_up_to(ages: Array, times: Array, values: Array) -> Array:
    """Return the sum of the values whose times are at most each age. The times are in increasing order."""
    sums: Array = np.append(0, np.cumsum(values))[np.searchsorted(times, ages, side="right")]
    return sums


def step_of_one_repair(histories: RepairHistories, ages: Array) -> Array:
    """Return what one more repair would add to the MCF at each age t, which its upper bound allows for.

    That is 1 / Y(t). With late entry, fewer systems may have been at risk at earlier ages, so it is then at least the
    mean of 1 / Y over the observed ages up to t. That is relkit's own heuristic.
    """
    at_risk = histories.at_risk(ages)
    step = np.where(at_risk > 0, 1 / at_risk, 0)
    if not histories.entry.any():
        return step
    edges, systems = histories.stretches()
    widths = np.where(systems > 0, np.diff(edges), 0)
    observed = np.interp(ages, edges, np.append(0, np.cumsum(widths)))
    weighted = np.interp(ages, edges, np.append(0, np.cumsum(widths / np.maximum(systems, 1))))
    return np.asarray(np.fmax(step, weighted / observed))


def systems_compared(histories: RepairHistories, ages: Array) -> Array:
    """Return the number of systems behind the robust variance at each age. It is 1 until two are at risk together."""
    entries = np.sort(histories.entry)
    together_from = entries[histories.at_risk(entries) > 1].min(initial=np.inf)
    return np.where(ages >= together_from, histories.entered(ages), 1)


def window_note(histories: RepairHistories, up_to: float = np.inf) -> Words:
    """Say which ages the MCF leaves out, because no system was observed at them."""
    notes = []
    if first := histories.entry.min():
        template = "No system was observed before age {age}, so the count is from that age, and not from 0."
        notes.append(Message("counted_from", template, age=f"{first:g}"))
    ranges = [f"from age {low:g} to {high:g}" for low, high in histories.unobserved() if low < up_to]
    if len(ranges) > _MOST_RANGES_NAMED + 1:
        ranges[_MOST_RANGES_NAMED:] = [f"in {len(ranges) - _MOST_RANGES_NAMED} later ranges of age"]
    if ranges:
        template = "No system was observed {ranges}, so the count leaves out the repairs at those ages."
        notes.append(Message("ages_unobserved", template, ranges=listing(ranges, "or")))
    return sentences(*notes)


def mcf_limits(
    mcf: Array, robust_variance: Array, poisson_variance: Array, increment: Array, systems: Array, tail: float
) -> tuple[Array, Array]:
    """Return the lower and upper confidence bounds of the MCF, each with the error probability `tail`.

    Each bound is the more conservative of two. The first assumes a Poisson process, and is the gamma interval of Fay
    and Feuer: the upper bound allows for one more repair, which would add `increment` to the MCF. For the count of one
    system this is the exact Poisson interval. The second uses the robust variance, and needs two or more systems.
    A small fleet has a third upper bound, for when its repairs are too few to estimate that variance.
    """
    lower = _gamma_quantile(mcf, poisson_variance, tail)
    upper = _gamma_quantile(mcf + increment, poisson_variance + increment**2, 1 - tail)
    robust_lower, robust_upper = _robust_limits(mcf, robust_variance, poisson_variance, systems, tail)
    overdispersed = _overdispersed_upper(mcf + increment, poisson_variance + increment**2, systems, tail)
    several = systems > 1
    upper = np.where(several & (systems < _SMALL_FLEET), np.fmax(upper, overdispersed), upper)
    lower = np.where(several, np.minimum(lower, robust_lower), lower)
    return lower, np.where(several, np.maximum(upper, robust_upper), upper)


def _overdispersed_upper(mean: Array, variance: Array, systems: Array, tail: float) -> Array:
    """Return the upper bound for systems whose rates have a gamma distribution with a squared CV of kappa.

        upper = mean F(1 - tail; 2 n, 2 J / kappa),    n = mean^2 / variance

    `mean` and `variance` are the MCF and its Poisson variance with one more repair, so n is the effective number of
    repairs. F is a quantile of Fisher's distribution. For J systems of one age the total count is negative binomial,
    and this is its exact bound at a known kappa.

    Taking kappa = min(1, 3 / n) is relkit's own heuristic. It assumes that the rates differ widely while there are few
    repairs, and leaves the question to the robust variance as they accumulate. It is tested as `_robust_limits` is.
    """
    n = mean**2 / variance
    kappa = np.minimum(1, _FEW_REPAIRS / n)
    return np.asarray(mean * special.fdtri(2 * n, 2 * systems / kappa, 1 - tail))


def _robust_limits(
    mcf: Array, robust_variance: Array, poisson_variance: Array, systems: Array, tail: float
) -> tuple[Array, Array]:
    """Return Student's t interval for ln MCF, with its upper bound stretched.

        lower = MCF / exp(t cv),    upper = MCF exp(t cv) skew^weight,    cv = sqrt(V J / (J - 1)) / MCF

    Here t is the upper `tail` point of Student's distribution with J - 1 degrees of freedom, for J systems.

    The stretch skew^weight is relkit's own heuristic. A small fleet often lacks the rare system with many repairs, and
    then underestimates both the mean and the variance. `skew` is the ratio of the upper bounds for an estimate with a
    gamma distribution and for one with a lognormal distribution. `weight` is about 1 - 1 / (the number of repairs),
    since a single repair says nothing about the variability between systems. The heuristic was tuned by simulation.
    Its coverage is measured by benchmarks/coverage_repairs.py, and tested in tests/methods/test_repairs.py.
    """
    variance = robust_variance * systems / (systems - 1)
    cv = np.where(mcf > 0, np.sqrt(variance) / mcf, 0)
    factor = np.exp(special.stdtrit(systems - 1, 1 - tail) * cv)
    skew = np.where(cv > _LEAST_CV, np.exp(special.ndtri(tail) * cv) / _gamma_quantile(np.ones(()), cv**2, tail), 1)
    weight = np.clip(1 - poisson_variance / mcf**2, 0, 1)
    return mcf / factor, mcf * factor * skew**weight


def _gamma_quantile(mean: Array, variance: Array, probability: float) -> Array:
    """Return a quantile of the gamma distribution with a mean and variance, or 0 where they are 0."""
    return np.nan_to_num(special.gammaincinv(mean**2 / variance, probability) * variance / mean)
