"""A loop of 30 replications, and a paper's two rules: the tables of docs/methods/rules-of-thumb.md.

python benchmarks/rules_of_thumb.py [SECTION ...] [--share 0.1] [--processes N]
"""

from functools import cache
from math import sqrt

import numpy as np
from coverage_grid import Bench, header, main, row
from scipy.special import comb, stdtrit

from mrip.coverage import Study

# Load: short runs' share and coverage in percent, threshold, mean length.
PAPER = {
    0.1: (0.0, None, 1341, 1723),
    0.2: (0.0, None, 1377, 2002),
    0.3: (4.4, 83.5, 1538, 2475),
    0.4: (16.7, 80.2, 1813, 3278),
    0.5: (9.9, 69.7, 2383, 4670),
    0.6: (12.1, 63.7, 3415, 7247),
    0.7: (10.2, 53.1, 5214, 12727),
    0.8: (7.9, 46.2, 9743, 27906),
    0.9: (8.8, 38.0, 33461, 107049),
}
TEXTBOOK = {
    "model": "mm1",
    "measures": ["response"],
    "streams": 1,
    "relative_precision": 0.1,
    "guard": "none",
    "warmup": "schruben",
    "checkpoints": {"spacing": "linear", "first": 1000, "step": 1000},
}
REPETITIONS = (1, 2, 3, 5)
REPLICATIONS = 30
# The customers of a replication, and how many of the first are dropped.
LOOPS = ((1000, 0), (1000, 100), (10_000, 1000))


@cache
def pool(bench: Bench, method: str, load: float) -> Study:
    runs = 2000 if method == "spectral" else 1000
    return bench(TEXTBOOK, runs, method=method, params={"arrival_rate": load})


def coverage_of_best(found: Study, merits: list[float], repetitions: int) -> str:
    """Coverage of the run of highest merit among R, averaged over every choice of R runs from the pool."""
    held = np.array([outcome.holds(found.truth) for outcome in found.outcomes])
    # Ties stay in the order of the seeds, which is random.
    ranked = held[np.argsort(merits, kind="stable")]
    chance_of_winning = comb(np.arange(len(held)), repetitions - 1) / comb(len(held), repetitions)
    return f"{100 * chance_of_winning @ ranked:.1f}"


def experiments(bench: Bench) -> None:
    header("Load", "Short runs, %", "Their coverage, %", "Threshold", "Mean length", "Coverage of all, %")
    for load, (share, coverage, threshold, length) in PAPER.items():
        found = pool(bench, "spectral", load)
        short = found.too_short
        ours = f"{100 * short.coverage.estimate:.1f}" if short.coverage else "–"
        row(
            load,
            f"{100 * short.share:.1f} ({share})",
            f"{ours} ({coverage or '–'})",
            f"{short.threshold:,.0f} ({threshold:,})",
            f"{found.lengths.mean:,.0f} ({length:,})",
            f"{100 * found.coverage.estimate:.1f}",
        )
    header("Method", "Load", "R = 1", *(f"Rule {rule}, R = {r}" for rule in (1, 2) for r in REPETITIONS[1:]))
    for method in ("spectral", "batch_means", "regenerative"):
        for load in (0.5, 0.8):
            found = pool(bench, method, load)
            longest = [outcome.observations for outcome in found.outcomes]
            narrowest = [-(outcome.relative_precision or np.inf) for outcome in found.outcomes]
            rule_1 = (coverage_of_best(found, longest, r) for r in REPETITIONS)
            rule_2 = (coverage_of_best(found, narrowest, r) for r in REPETITIONS[1:])
            row(f"`{method}`", load, *rule_1, *rule_2)


def loop(rng: np.random.Generator, load: float, customers: int, dropped: int) -> tuple[float, float]:
    """The mean wait and Student's half-width, from replications of M/M/1 that start empty."""
    shape = REPLICATIONS, customers - 1
    steps = rng.exponential(1, shape) - rng.exponential(1 / load, shape)
    walk = np.pad(steps, ((0, 0), (1, 0))).cumsum(axis=1)
    waits = walk - np.minimum.accumulate(walk, axis=1)  # Lindley's recursion, solved
    means = waits[:, dropped:].mean(axis=1)
    return means.mean(), stdtrit(REPLICATIONS - 1, 0.975) * means.std(ddof=1) / sqrt(REPLICATIONS)


def thirty(bench: Bench) -> None:
    rng, studies = np.random.default_rng(bench.seed), round(1000 * bench.share)
    names = (f"{customers:,} customers, {dropped:,} dropped" for customers, dropped in LOOPS)
    header("Load", "True wait", *names)
    for load in (0.5, 0.8, 0.9, 0.95):
        truth, entries = load / (1 - load), []
        for length in LOOPS:
            means, reaches = np.transpose([loop(rng, load, *length) for _ in range(studies)])
            entries.append(f"{np.mean(abs(means - truth) <= reaches):.1%} (±{np.mean(reaches / means):.0%})")
        row(load, f"{truth:.3g}", *entries)


if __name__ == "__main__":
    main({"experiments": experiments, "thirty": thirty})
