"""How often the reader asks whether a repair log began late, on simulated fleets.

Run it with `python benchmarks/late_start.py`. The question is a false alarm for a complete log.
"""

import numpy as np
from numpy.typing import NDArray

from relkit.app.reader.repairs.late_start import LEVEL, fleet_p_value, systems_p_value

TRIALS = 300
FLEETS = ((1, 20), (10, 5), (100, 5))  # systems, and mean repairs of one that is observed for a unit of time
Array = NDArray[np.float64]


def ages(rng: np.random.Generator, process: str, shape: float, mean: float, end: float) -> Array:
    """Return one system's ages at repair: by a power law, or by renewal with Weibull lifetimes."""
    if process == "power law":
        return end * rng.random(rng.poisson(mean * end**shape)) ** (1 / shape)
    found = np.cumsum(rng.weibull(shape, 200) / mean)
    return found[found < end]


def is_asked(rng: np.random.Generator, fleet: tuple[int, int], process: str, shape: float, log: str) -> bool:
    """Simulate a fleet that is observed until time 1, and apply the reader's rule to its log."""
    size, mean = fleet
    start = rng.uniform(0, 0.4, size)
    end = np.ones(size)
    begins = np.zeros(size)
    if log == "late":  # the log holds the last unit of time, of systems that were 1 to 2 units old at its beginning
        start = -rng.uniform(1, 2, size)
    if log == "slightly late":
        start = -rng.uniform(0.1, 0.3, size)
    if log == "meters":  # the same as "late", but the log has only ages
        begins = rng.uniform(1, 2, size)
        start, end = np.zeros(size), begins + 1
    times = [start[at] + ages(rng, process, shape, mean, end[at] - start[at]) for at in range(size)]
    system = np.repeat(np.arange(size), [len(each) for each in times])
    time = np.concatenate(times)
    system, time = system[time > begins[system]], time[time > begins[system]]
    each = systems_p_value(system, time - start[system], (end - start)[system])
    return min(fleet_p_value(np.unique(time), start, end), each) < LEVEL


def main() -> None:
    """Print the fraction of logs that raise the question."""
    rng = np.random.default_rng(0)
    cases = [("complete", "power law", shape) for shape in (1, 2, 3, 4)]
    cases += [("complete", "renewal", shape) for shape in (2, 4)]
    cases += [(log, "power law", 1) for log in ("late", "meters", "slightly late")]
    print("log, process, shape:", *(f"{size} x {mean}" for size, mean in FLEETS), sep="\t")
    for log, process, shape in cases:
        rates = [np.mean([is_asked(rng, fleet, process, shape, log) for _ in range(TRIALS)]) for fleet in FLEETS]
        print(f"{log}, {process}, {shape}:", *(f"{rate:.1%}" for rate in rates), sep="\t")


if __name__ == "__main__":
    main()
