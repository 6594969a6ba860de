"""Monte Carlo simulation of the probability that a function of random inputs stays within its limits.

If f of n independent draws fall outside the limits, the reliability is estimated by 1 - f / n. The count f is binomial,
so the confidence interval is that of Clopper and Pearson.
"""

import inspect
import pickle
import sys
from collections import deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from relkit import checks
from relkit.distributions import Law
from relkit.errors import DataError
from relkit.inference.estimate import Estimate, tail_probability, with_note
from relkit.methods.loads.variables import Variable, as_variable
from relkit.methods.pass_fail import pass_fail
from relkit.numerics import Array, Floats
from relkit.results import Result

_CHUNK = 200_000  # draws made at once; what a seed gives depends on it
_IN_FLIGHT = 64  # the most chunks that an executor holds at once
_KEPT = 10_000  # values kept for a histogram
_PATIENCE = 2.0  # seconds before the progress bar appears


@dataclass(frozen=True, repr=False, eq=False)
class MonteCarlo(Result):
    """How many draws fell `below` and `above` the limits. `values` holds the model's first 10,000 results."""

    reliability: Estimate
    samples: int
    below: int
    above: int
    values: Array

    @property
    def failures(self) -> int:
        """The number of draws outside the limits."""
        return self.below + self.above

    @property
    def failure_probability(self) -> float:
        """The fraction of the draws outside the limits."""
        return self.failures / self.samples

    def to_frame(self) -> pd.DataFrame:
        """Return the counts, and the reliability with its confidence interval, as one row."""
        counts = {"samples": self.samples, "below": self.below, "above": self.above}
        bounds = self.reliability.to_frame().drop(columns=["method", "exact"]).rename(columns={"value": "reliability"})
        return pd.DataFrame([counts]).join(bounds)

    def _headline(self) -> dict[str, object]:
        found = self.reliability
        estimate = {"reliability": found.value, "lower": found.lower, "upper": found.upper}
        return {**estimate, "failures": self.failures, "samples": self.samples}

    def _caption(self) -> str:
        return self.reliability.note


class _Tally(NamedTuple):
    """The result of one chunk: its number of draws, how many fell outside each limit, and any values kept."""

    size: int
    below: int
    above: int
    values: Array


def _draw(variable: Variable, size: int, seed: np.random.SeedSequence) -> Floats:
    if isinstance(variable, float):
        return np.full(size, variable)
    rng = np.random.default_rng(seed)
    return variable.rvs(size, rng=rng) if isinstance(variable, Law) else variable.rvs(size=size, random_state=rng)


@dataclass(frozen=True)
class _Job:
    """A simulation in chunks. Each input of each chunk has its own random stream, so any worker may run it."""

    model: Callable[..., Any]
    inputs: dict[str, Variable]
    lower: float
    upper: float
    samples: int
    entropy: list[int]

    def _draws(self, chunk: int, size: int) -> dict[str, Floats]:
        return {
            name: _draw(variable, size, np.random.SeedSequence(self.entropy, spawn_key=(chunk, place)))
            for place, (name, variable) in enumerate(self.inputs.items())
        }

    @np.errstate(all="ignore")
    def run(self, chunk: int) -> _Tally:
        """Simulate one chunk."""
        size = min(_CHUNK, self.samples - chunk * _CHUNK)
        values = checks.numbers(self.model(**self._draws(chunk, size)), "The model's result")
        if values.shape != (size,):
            raise DataError(f"The model must return one number a draw, shape ({size},), but gave shape {values.shape}.")
        if (undefined := np.isnan(values)).any():
            row = undefined.argmax()
            draws = self._draws(chunk, size)  # drawn again: the model may have altered them
            where = ", ".join(f"{name}={drawn[row]:.6g}" for name, drawn in draws.items())
            raise DataError(f"The model gave NaN at {where}. Make it return a number for every possible input.")
        kept = values[:_KEPT].copy() if chunk == 0 else np.empty(0)
        return _Tally(size, int((values < self.lower).sum()), int((values > self.upper).sum()), kept)

    def tallies(self, executor: Executor | None) -> Generator[_Tally, None, None]:
        """Yield every chunk's tally, in order."""
        chunks = range((self.samples + _CHUNK - 1) // _CHUNK)
        if executor is None:
            yield from map(self.run, chunks)
            return
        waiting: deque[Future[_Tally]] = deque()
        try:
            for chunk in chunks:
                waiting.append(executor.submit(self.run, chunk))
                if len(waiting) == _IN_FLIGHT:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            for future in waiting:
                future.cancel()


def _inputs(model: Callable[..., Any], inputs: Mapping[str, Any]) -> dict[str, Variable]:
    """Check the inputs against the model, and sort them so that their order does not change the draws."""
    if not callable(model):
        raise DataError(f"model is of type {type(model).__name__}, but it must be a function of the inputs.")
    if not isinstance(inputs, Mapping) or not inputs or not all(isinstance(name, str) for name in inputs):
        raise DataError("inputs must be a dict from the model's argument names to distributions, and not be empty.")
    try:
        inspect.signature(model).bind(**inputs)
    except TypeError as error:
        raise DataError(f"inputs does not match the model's arguments: {error}.") from error
    except ValueError:
        pass  # a compiled function may have no signature to read
    variables = {name: as_variable(inputs[name], f"inputs[{name!r}]") for name in sorted(inputs)}
    # A frozen SciPy distribution keeps its own sampler, which is often much faster than inversion.
    return variables | {name: given for name, given in inputs.items() if hasattr(given, "dist")}


def _limits(lower: float | None, upper: float | None) -> tuple[float, float]:
    low = -np.inf if lower is None else checks.single(checks.numbers(lower, "lower"), "lower")
    high = np.inf if upper is None else checks.single(checks.numbers(upper, "upper"), "upper")
    if not low <= high:
        raise DataError(f"lower is {low:.6g} and upper {high:.6g}, but they must be numbers in rising order.")
    if np.isinf(low) and np.isinf(high):
        raise DataError("Give a finite limit: lower, upper or both.")
    return low, high


def _check_executor(executor: object, job: _Job) -> None:
    if executor is not None and not isinstance(executor, Executor):
        raise DataError("executor must be a concurrent.futures.Executor. With Dask, pass client.get_executor().")
    if isinstance(executor, ProcessPoolExecutor):
        try:
            packed = pickle.dumps(job)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise DataError(
                "A process pool must pickle the model and its inputs. Define the model with def, at a module's top."
            ) from error
        # A worker that is not forked finds what __main__ defines by running its file, and a notebook has none.
        forked = vars(executor)["_mp_context"].get_start_method() == "fork"
        script = Path(getattr(sys.modules["__main__"], "__file__", None) or "")
        if b"__main__" in packed and not forked and not script.is_file():
            raise DataError(
                "This pool's workers cannot see what a notebook or a prompt defines. Put the model in a .py file and "
                "import it, or use a ThreadPoolExecutor or Dask's client.get_executor()."
            )


def monte_carlo(
    model: Callable[..., Any],
    inputs: Mapping[str, Any],
    *,
    lower: float | None = None,
    upper: float | None = None,
    samples: int = 100_000,
    confidence: float = 0.9,
    side: str = "both",
    rng: checks.Seed = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> MonteCarlo:
    """Estimate the probability that X = model(Z1, ..., Zn) stays within its limits: "Reliability models", (6.42).

    `inputs` maps the model's argument names to independent relkit distributions, frozen SciPy distributions or numbers.
    The model gets an array for each and returns an array. A value on a limit passes, and a NaN is an error. The
    reliability has the confidence interval of `pass_fail`. A seed gives the same result with any `executor` or none. A
    run that lasts over two seconds shows a progress bar, unless `progress` is false.

    >>> from relkit import Normal
    >>> parts = {"hole": Normal(10.1, 0.01), "shaft": Normal(10, 0.01)}
    >>> monte_carlo(lambda hole, shaft: hole - shaft, parts, lower=0, samples=1000, side="lower", rng=1)
    MonteCarlo(reliability=1, lower=0.9977, upper=1, failures=0, samples=1000)
    """
    tail_probability(confidence, side)
    samples = checks.whole(samples, "samples", least=1)
    entropy = checks.generator(rng).integers(2**63, size=2).tolist()
    job = _Job(model, _inputs(model, inputs), *_limits(lower, upper), samples, entropy)
    _check_executor(executor, job)
    below = above = 0
    values = np.empty(0)
    bar = tqdm(total=samples, unit=" draws", unit_scale=True, delay=_PATIENCE, leave=False, disable=not progress)
    with bar, closing(job.tallies(executor)) as tallies:
        for tally in tallies:
            below += tally.below
            above += tally.above
            values = np.append(values, tally.values)
            bar.update(tally.size)
    found = pass_fail(samples, below + above, confidence=confidence, side=side)
    note = "The interval reflects only the Monte Carlo error: the model and the distributions are taken as true."
    return MonteCarlo(with_note(found, note), samples, below, above, values)
