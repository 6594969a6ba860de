"""Checks of a user's arguments. Each returns its argument in working form, or raises a DataError that names it."""

from collections.abc import Collection, Iterator, Set
from numbers import Number
from typing import Any, TypeAlias

import numpy as np

from relkit.errors import DataError
from relkit.numerics import Array, Floats
from relkit.vocabulary import advice_on_value

Seed: TypeAlias = np.random.Generator | int | None


def require(valid: Any, values: Any, name: str, rule: str) -> None:
    """Raise a DataError unless all the values are valid. It names the first invalid one, and the rule it breaks."""
    all_valid = valid.all() if isinstance(valid, np.ndarray) else np.all(valid)  # the method is faster
    if all_valid:
        return
    valid, values = np.broadcast_arrays(valid, values)
    index = np.unravel_index(np.argmin(valid), valid.shape)
    place = f"{name}[{', '.join(map(str, index))}]" if index else name
    value = values[index]
    shown = f"{value:.12g}".replace("nan", "NaN") if isinstance(value, float) else repr(np.asarray(value).item())
    raise DataError(f"{place} is {shown}, but {rule}.")


def _is_real(value: Any) -> bool:
    return isinstance(value, Number) and not isinstance(value, bool | complex)


def numbers(values: Any, name: str) -> Array:
    """Return numbers of any shape as an array of floats. NaN is accepted, but not text, dates or truth values."""
    if np.ma.is_masked(values):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        array = np.asarray(list(values) if isinstance(values, Iterator | Set) else values)
    except ValueError as error:
        raise DataError(f"{name} must be numbers in rows of equal length.") from error
    if array.dtype.kind in "mM":
        raise DataError(f"{name} holds dates or durations. Give plain numbers in one unit, such as hours.")
    if array.dtype.kind not in "fiu":
        cells = array if isinstance(values, Iterator | Set) else np.asarray(values, dtype=object)
        require(np.vectorize(_is_real, otypes=[bool])(cells), cells, name, "it must be a number")
    return array.astype(float, copy=False)


def finite(values: Any, name: str) -> Array:
    """Return finite numbers."""
    array = numbers(values, name)
    require(np.isfinite(array), array, name, "it must be a finite number")
    return array


def positive(values: Any, name: str) -> Array:
    """Return finite numbers above 0."""
    array = numbers(values, name)
    require((array > 0) & (array < np.inf), array, name, "it must be a finite number above 0")
    return array


def ages(values: Any, name: str) -> Array:
    """Return finite numbers that are 0 or more."""
    array = numbers(values, name)
    require((array >= 0) & (array < np.inf), array, name, "it must be a finite number, 0 or more")
    return array


def fractions(values: Any, name: str) -> Array:
    """Return numbers strictly between 0 and 1."""
    array = numbers(values, name)
    require((array > 0) & (array < 1), array, name, "it must be a fraction between 0 and 1, such as 0.9 for 90%")
    return array


def single(values: Floats, name: str) -> float:
    """Return one number, where several would have no meaning."""
    if np.ndim(values):
        raise DataError(f"{name} must be one number, not {np.size(values)} in a list or array.")
    return float(values)


def fraction(value: Any, name: str) -> float:
    """Return one number strictly between 0 and 1."""
    return single(fractions(value, name), name)


def whole(value: Any, name: str, *, least: int = 0) -> int:
    """Return one whole number."""
    number = single(finite(value, name), name)
    require(number >= least and number.is_integer(), number, name, f"it must be a whole number, {least} or more")
    return int(number)


def common_shape(**arrays: Any) -> tuple[int, ...]:
    """Return the shape to which the arguments broadcast."""
    shapes = {name: np.shape(array) for name, array in arrays.items()}
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError as error:
        listed = " and ".join(f"{name} has shape {shape}" for name, shape in shapes.items() if shape)
        raise DataError(f"{listed}, which do not match. For every combination, give one as a column.") from error


def choice(value: Any, options: Collection[str], name: str) -> str:
    """Return one of the named options."""
    if not isinstance(value, str) or value not in options:
        advice = advice_on_value(value, name, options)
        raise DataError(f"{name} is {value!r}, but it must be one of {', '.join(map(repr, options))}.", advice)
    return value


def generator(rng: Seed) -> np.random.Generator:
    """Return a random generator from a generator, a seed or None."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise DataError(f"rng is {rng!r}, but it must be a NumPy generator or a whole number, 0 or more.") from error
