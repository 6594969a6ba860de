"""The maximum likelihood estimate (MLE) of one distribution, for one sample or for many at once.

`maximum_likelihood` works in the working parameters (a, b) of distributions/kernel.py, in four steps:

1. Start from a closed form if there is one, and otherwise from a straight line on probability paper.
2. Apply Newton's method (solver.py).
3. Where that failed, or the likelihood may have two local maxima, try other starting points and keep the best.
4. Reject a local maximum that is no better than a limiting distribution on the boundary of the parameter space.

The starting points are relkit's own heuristics, tested in tests/inference/test_fit.py and test_large.py.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from relkit import checks
from relkit.distributions import Family, Law, from_scipy
from relkit.distributions.family import Role
from relkit.distributions.kernel import Kernel, Points
from relkit.errors import DataError
from relkit.inference.likelihood.solver import Maximum, maximise, plain_newton
from relkit.inference.likelihood.terms import Kind, Likelihood
from relkit.messages import PythonAdvice, Words
from relkit.numerics import Array, Floats

Held: TypeAlias = dict[int, Array]  # each sample's value of a held coordinate, under 0 for a and under 1 for b

_FAILURE_KINDS: tuple[Kind, ...] = ("exact", "left_censored", "interval_censored")
_ONE_SIGMA = np.array([[0.158655], [0.841345]])  # the normal CDF at -1 and 1
_DEFAULT_SLOPE = 0.5  # of the starting line, if all the times are equal
_WIDER_START = 5  # a second search starts from a distribution this many times as wide
_BIMODAL_NU = 2  # with nu held above this, the DM likelihood can have two local maxima
_REAL_GAIN = 1e-9  # a second search must beat the first by more than rounding error

# A large sample's search starts at the maximum for binned data, which as a rule leaves one pass over all its rows.
_MANY_ROWS = 30_000
_BINS = 4000

_LIMITING_B = 16.0  # at this b, a distribution cannot be told from its family's limit
_LIMIT_MARGIN = 1e-7  # the limit must beat a local maximum by more than the error of that approximation
_EXPONENTIAL_LIMIT = 300  # with mu this many sigmas below 0, the truncated normal cannot be told from the exponential


def _plot_line(likelihood: Likelihood) -> tuple[Array, Array, Array]:
    """Return a rough line on probability paper, as a point (x, z) on it and the slope dx / dz.

    The failures are taken to be the earliest fraction p of the units. Their mean minus and plus one standard deviation
    are plotted at the probabilities 0.16 p and 0.84 p.
    """
    groups = [points for kind in _FAILURE_KINDS if (points := likelihood.points(kind))]
    x, count = groups[0] if len(groups) == 1 else Points(*map(np.hstack, zip(*groups, strict=True)))
    failures = count.sum(1)
    centre = np.vecdot(x, count) / failures
    deviations = x - centre[:, None]
    spread = np.sqrt(np.vecdot(deviations * deviations, count) / failures)

    # The least slope keeps every failure within 8 units of z, and every suspension within 4, so no term underflows.
    least_slope = deviations.max(1) / 8
    units = failures
    if suspensions := likelihood.points("right_censored"):
        deviations = suspensions.x - centre[:, None]
        # A suspension counts for nothing before the mean of the failures, and in full one standard deviation after it.
        weights = np.fmax(np.fmin(deviations / spread[:, None], 1), 0)
        units = failures + np.vecdot(weights, suspensions.units)
        least_slope = np.maximum(least_slope, deviations.max(1) / 4)

    low, high = likelihood.family.form.kernel.score(np.log1p(-_ONE_SIGMA * (failures / units)))
    slope = np.maximum(2 * spread / (high - low), least_slope)
    return centre, (low + high) / 2, np.where(slope > 0, slope, _DEFAULT_SLOPE)


def _guess(kernel: Kernel, x: Array, z: Array, slope: Array, held_b: Array | None) -> tuple[Floats, Floats]:
    """Return (a, b) for a line on probability paper. If b is held, turn the line about (x, z) to agree with it."""
    a, b = kernel.guess(x, z, slope)
    if held_b is None:
        return a, b
    # b is about linear in the log of the slope, so one secant step finds the slope that gives the held b.
    b_if_steeper = kernel.guess(x, z, 1.1 * slope)[1]
    factor = 1.1 ** ((held_b - b) / (b_if_steeper - b))
    factor = np.nan_to_num(np.clip(factor, 1e-9, 3), nan=1)  # the linear approximation fails beyond these
    return kernel.guess(x, z, slope * factor)[0], held_b


def _closed_form(likelihood: Likelihood, held: Held) -> tuple[Floats, Floats] | None:
    """Return the MLE of (a, b) if the family has a formula for such data."""
    failures = likelihood.points("exact")
    if not failures or not likelihood.terms.keys() <= {"exact", "right_censored"}:
        return None
    return likelihood.family.form.kernel.closed_form(failures, likelihood.points("right_censored"), held.get(1))


def _starting_point(likelihood: Likelihood, held: Held, widening: float = 1) -> Array:
    """Return (a, b) for each sample. `widening` multiplies the spread of the starting distribution."""
    kernel = likelihood.family.form.kernel
    estimate = _closed_form(likelihood, held) if widening == 1 else None
    if estimate is None:
        x, z, slope = _plot_line(likelihood)
        estimate = _guess(kernel, x, z, widening * slope, held.get(1))
    start = np.empty((len(likelihood.unit), 2))
    start[:, 0], start[:, 1] = estimate
    if 0 in held and 1 not in held:
        # Make the distribution wide enough to reach from the held a to the data, but neither degenerate nor flat.
        distance = np.abs(held[0] - start[:, 0])
        slope = widening * (0.1 + np.minimum(distance, 10))
        start[:, 1] = np.nan_to_num(kernel.guess(start[:, 0], 0.0, slope)[1])
    for coordinate, values in held.items():
        start[:, coordinate] = values
    return start


def _other_starting_points(likelihood: Likelihood, held: Held, start: Array, first: Maximum) -> list[Array]:
    """Return more starting points, which are NaN for the samples whose `first` search can be trusted.

    With a parameter held, the likelihood can have two local maxima with the start between them. So the free coordinate
    is moved to either side. With both free, the start is widened.
    """
    retry = ~first.found
    if 1 in held and likelihood.family.form.kernel.limit:
        retry |= held[1] > np.log(_BIMODAL_NU)
    if not retry.any():
        return []
    if held:
        direction = np.array([0.0 if coordinate in held else 1.0 for coordinate in range(2)])
        shift = direction * (1 + 2 * np.abs(start[:, 1:]))
        others = [start + shift, start - shift]
    else:
        retry &= np.abs(first.point - start).max(1) < 1  # a search that went further was heading for the boundary
        others = [_starting_point(likelihood, held, _WIDER_START)] if retry.any() else []
    return [np.where(retry[:, None], other, np.nan) for other in others]


def climb(likelihood: Likelihood, start: Array, free: list[int]) -> Maximum:
    """Maximise over the free coordinates. The result's points have both coordinates, and its Hessians the free ones."""
    maximum = maximise(likelihood.objective(start, free), start[:, free])
    point = start.copy()
    point[:, free] = maximum.point
    return maximum._replace(point=point)


def _best_of_several_starts(likelihood: Likelihood, held: Held, start: Array, free: list[int]) -> Maximum:
    maximum = climb(likelihood, start, free)
    for other in _other_starting_points(likelihood, held, start, maximum):
        again = climb(likelihood, other, free)
        higher = again.value > np.nan_to_num(maximum.value, nan=-np.inf) + _REAL_GAIN
        for part, replacement in zip(maximum, again, strict=True):
            part[higher] = replacement[higher]
    return maximum


def _reject_boundary_cases(likelihood: Likelihood, maximum: Maximum) -> None:
    """Clear `found` where the supremum over both parameters is at a limiting distribution outside the family."""
    form = likelihood.family.form
    a, b = maximum.point.T
    if form.roles[0] is Role.REMOTE_LOCATION:  # the likelihood is so flat there that rounding can look like a maximum
        maximum.found[np.sinh(a) < -_EXPONENTIAL_LIMIT * np.exp(b)] = False
    if "left_truncated" in likelihood.terms and form.kernel.limit:  # a local maximum can then lie below the limit
        for direction in (1, -1):
            far_a = a + form.kernel.limit * direction * (_LIMITING_B - b)
            at_limit = climb(likelihood, np.stack([far_a, np.full(len(a), _LIMITING_B)], 1), [0])
            maximum.found[at_limit.value > maximum.value + _LIMIT_MARGIN] = False


def held_parameters(family: type[Family], given: Mapping[str, Any]) -> dict[str, float]:
    """Check the parameters that a caller holds fixed. A value of None leaves its parameter free."""
    roles = dict(zip(family.form.names, family.form.roles, strict=True))
    for name, value in given.items():
        if name not in roles and value is not None:
            advice: Words = ""
            if name in ("confidence", "side"):
                template = "Give {name} with the question: fit.quantile(0.1, {name}=...)."
                advice = PythonAdvice("give_with_question", template, name=name)
            raise family._unknown_parameter(name, advice)
        if isinstance(from_scipy(value, name), Law | tuple | list):
            raise DataError(
                f"{name} must be one number here.",
                PythonAdvice("range_needs_fit", "Only rk.fit takes a range or a prior, for the shape."),
            )
    return {
        name: checks.single(role.check(given[name], name), name)
        for name, role in roles.items()
        if given.get(name) is not None
    }


def free_coordinates(likelihood: Likelihood, fixed: Mapping[str, float]) -> list[int]:
    """Return the positions of the parameters that are not held."""
    return [i for i, name in enumerate(likelihood.family.form.names) if name not in fixed]


def _held_coordinates(likelihood: Likelihood, fixed: Mapping[str, float]) -> Held:
    """Convert held parameters to working parameters. A family with one parameter has b held at 0."""
    form, unit = likelihood.family.form, likelihood.unit
    held: Held = {1: np.zeros(len(unit))} if len(form.roles) == 1 else {}
    for i, (name, role) in enumerate(zip(form.names, form.roles, strict=True)):
        if name in fixed:
            held[i] = role.coordinate(np.full(len(unit), fixed[name]), unit)
    return held


@np.errstate(all="ignore")
def maximum_likelihood(likelihood: Likelihood, fixed: Mapping[str, float]) -> Maximum:
    """Find each sample's MLE of (a, b), with the named parameters held at given values."""
    samples = len(likelihood.unit)
    free = free_coordinates(likelihood, fixed)
    held = _held_coordinates(likelihood, fixed)
    if not free:
        value = likelihood.jets(held[0], held[1])[0]
        return Maximum(np.stack([held[0], held[1]], 1), value, np.empty((samples, 0, 0)), np.isfinite(value))

    rough = maximum_likelihood(likelihood.binned(_BINS), fixed) if likelihood.width > _MANY_ROWS else None
    start = rough.point if rough and rough.found.all() else _starting_point(likelihood, held)
    is_simple = samples == 1 and not held and "left_truncated" not in likelihood.terms
    if is_simple and (quick := plain_newton(likelihood.scalar_jet(), *start[0].tolist())):
        return quick
    maximum = _best_of_several_starts(likelihood, held, start, free)
    if len(free) == 2:
        _reject_boundary_cases(likelihood, maximum)
    return maximum


@np.errstate(all="ignore")
def fit_rows(
    times: Array, failed: NDArray[np.bool_], family: type[Family], held: Mapping[str, float]
) -> tuple[Family, Array]:
    """Fit each row of checked arrays of right-censored data.

    Return one distribution with arrays for parameters, and the log-likelihoods. Both are NaN where there is no MLE.
    """
    names = family.form.names
    # These are the conditions of `refusals.require_a_maximum`, for right-censored data.
    first_failure = times.min(1, where=failed, initial=np.inf)
    possible = (first_failure < np.inf) | (len(held) == len(names))
    if family.form.kernel.logarithmic:
        possible &= first_failure > 0
    if len(names) == 2 and not held:
        possible &= first_failure < times.max(1)

    results = np.full((len(names) + 1, len(times)), np.nan)
    if possible.any():
        # Sorting the samples by their numbers of failures leaves little padding in each block of `Likelihood.jets`.
        rows = possible.nonzero()[0][np.argsort(failed[possible].sum(1), kind="stable")]
        likelihood = Likelihood.of_arrays(family, times[rows], failed[rows])
        maximum = maximum_likelihood(likelihood, held)
        params = {**family.form.at(maximum.point[:, 0], maximum.point[:, 1], likelihood.unit).params, **held}
        columns = np.array(np.broadcast_arrays(*params.values(), likelihood.in_data_unit(maximum.value)))
        results[:, rows] = np.where(maximum.found & np.isfinite(columns).all(0), columns, np.nan)
    return family.form.unchecked(*results[:-1]), results[-1]


@np.errstate(all="ignore")
def best_scales(likelihood: Likelihood, b: Array) -> Maximum:
    """Maximise one sample's likelihood over a at each value of b. The values are the profile log-likelihood of b."""
    form, unit = likelihood.family.form, likelihood.unit
    held: dict[str, Any] = {form.names[1]: form.roles[1].parameter(b, unit[0])}
    return maximum_likelihood(replace(likelihood, unit=np.repeat(unit, len(b))), held)
