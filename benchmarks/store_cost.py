"""What a store adds to a run of replications that take 10 ms, and what it saves in a week's work."""

from collections import Counter
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

import mrip

PAIRS, REPLICATIONS = 5, 1000


def day(sim):
    """It takes 10 ms however busy the machine is, so that only mrip's own time varies."""
    until = perf_counter() + 0.01
    sim.observe("wait", sim.rng.exponential(size=300))
    while perf_counter() < until:
        pass


def seconds(**store):
    began, limits = perf_counter(), {"relative_precision": 1e-9, "max_observations": REPLICATIONS}
    mrip.run(day, kind="terminating", seed=1, backend="local", **limits, **store)
    return perf_counter() - began


def week(folder):
    """How many replications it makes, and how many of those it had made before."""
    log = Path(folder, "calls.log")

    def shop(sim, tills=2):
        with log.open("a") as file:
            print(tills, sim.seed, file=file)
        return sim.rng.exponential(4 / tills) + sim.substream(str(tills)).normal(1)

    keys = {"store": Path(folder, "study"), "progress": False}
    mrip.run(shop, **keys)
    mrip.run(shop, relative_precision=0.03, **keys)
    mrip.compare(shop, grid={"tills": [2, 3, 4]}, **keys)
    mrip.compare(shop, grid={"tills": [2, 3, 4, 5, 6]}, **keys)
    calls = Counter(log.read_text().splitlines())
    return calls.total(), calls.total() - len(calls)


def main():
    with TemporaryDirectory() as folder:
        ratios = [seconds(store=Path(folder, str(pair))) / seconds() for pair in range(PAIRS)]
        print(
            f"With a store: {median(ratios):.3f} times ({min(ratios):.3f} to {max(ratios):.3f}; target: 1.05)"
        )
        print(
            "A week's work: {:,} replications, of which {:,} were repeats (target: 2%)".format(*week(folder))
        )


if __name__ == "__main__":
    main()
