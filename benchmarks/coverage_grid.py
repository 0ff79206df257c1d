"""The coverage studies behind docs/methods/coverage.md, printed as its tables.

python benchmarks/coverage_grid.py [SECTION ...] [--seed N] [--share 0.1] [--processes N]
"""

import argparse
from collections.abc import Callable
from math import exp
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any

import numpy as np
from markdown_tables import header, row
from unthreaded import Unthreaded

import mrip
from mrip.coverage import Study, study
from mrip.coverage.laboratory import Settings, study_job
from mrip.plan.job import prepare

QUEUE = {"model": "mm1", "measures": ["wait"], "relative_precision": 0.1}
BUSY_QUEUE = QUEUE | {"params": {"arrival_rate": 0.9}}
QUEUES = {f"M/M/1 {load}": QUEUE | {"params": {"arrival_rate": load}} for load in (0.5, 0.8, 0.9)} | {
    "M/M/1 hot": QUEUE | {"params": {"arrival_rate": 0.9, "initial_customers": 113}}
}
GRID = QUEUES | {
    "AR(1)": {"model": "ar1", "relative_precision": 0.01},
    "ARTOP": {"model": "artop", "relative_precision": 0.1},
    "M/H₂/1": QUEUE | {"model": "mh21"},
    "Chain": {"model": "chain", "relative_precision": 0.02},
}
RUNS = {1: 2000, 4: 2000, 64: 1000}


class Bench:
    """Gives each study a seed of its own."""

    def __init__(self, seed: int, share: float, processes: int | None) -> None:
        self.seed, self.share, self.processes = seed, share, processes

    def __call__(self, spec: dict[str, Any], runs: int, **more: Any) -> Study:
        self.seed += 1
        return study(**spec | more, runs=round(runs * self.share), seed=self.seed, processes=self.processes)

    def unthreaded(self, case: dict[str, Any], runs: int, streams: int) -> Study:
        self.seed += 1
        keys = {key: value for key, value in case.items() if key in mrip.Spec.model_fields}
        job = prepare(
            mrip.Spec(**keys, streams=streams, seed=self.seed), Unthreaded(case["model"].split(":")[-1])
        )
        usual = {"variance_constant": None, "coverage_precision": 0.01, "loss_rate": 0, "narrowest_of": 1}
        settings = Settings(
            truth=case["truth"], runs=round(runs * self.share), processes=self.processes, **usual
        )
        return study_job(job, settings, measures_named=False, progress=None)


def cell(found: Study) -> str:
    cost = f"{found.cost:.2f}" if found.cost else f"{found.lengths.mean:,.0f}"
    return f"{100 * found.coverage.estimate:.1f} / {cost}"


def streams_table(bench: Bench, cases: dict[str, dict[str, Any]], runs: dict[int, int]) -> list[list[Study]]:
    header("Case", *(f"{streams} stream{'s' * (streams > 1)}" for streams in runs))
    table = []
    for name, spec in cases.items():
        table.append([bench(spec, count, streams=streams) for streams, count in runs.items()])
        row(name, *map(cell, table[-1]))
    return table


def grid(bench: Bench, **more: Any) -> None:
    columns = zip(
        *streams_table(bench, {name: spec | more for name, spec in GRID.items()}, RUNS), strict=True
    )
    means = [
        (fmean(100 * s.coverage.estimate for s in column), geometric_mean(s.cost or 0 for s in column))
        for column in columns
    ]
    row("Mean", *(f"{coverage:.1f} / {cost:.2f}" for coverage, cost in means))


def low_floor(bench: Bench) -> None:
    grid(bench, min_observations=2000)


def settings(bench: Bench) -> None:
    header("M/M/1 at 0.9, 4 streams and ±10% unless stated", "Runs", "Coverage / cost")
    for name, runs, changes in (
        ("±25%", 2000, {"relative_precision": 0.25}),
        ("±5%", 2000, {"relative_precision": 0.05}),
        ("±1%", 600, {"relative_precision": 0.01}),
        ("90% confidence", 2000, {"confidence": 0.9}),
        ("99% confidence", 2000, {"confidence": 0.99}),
        ("Each stream lost at 5% of checkpoints", 2000, {"loss_rate": 0.05}),
        ("The same, 64 streams", 300, {"loss_rate": 0.05, "streams": 64}),
        ("256 streams", 500, {"streams": 256}),
        ("1,024 streams", 300, {"streams": 1024}),
    ):
        found = bench(BUSY_QUEUE | {"streams": 4} | changes, runs)
        row(name, f"{found.runs:,}", cell(found))


def methods(bench: Bench) -> None:
    names = ("batch_means", "spectral", "regenerative")
    cases = {
        f"`{method}`, {name}": spec | {"method": method} for method in names for name, spec in QUEUES.items()
    }
    streams_table(bench, cases, {1: 400, 4: 400, 64: 200})


def statistics(bench: Bench) -> None:
    queue = QUEUE | {"params": {"arrival_rate": 0.8}}
    measures = {f"Quantile {p}": {"statistic": "quantile", "p": p} for p in (0.5, 0.9, 0.99)} | {
        "Variance": {"statistic": "variance"},
        "Probability above 10": {"statistic": "probability", "above": 10},
    }
    cases = {name: queue | {"measures": [{"of": "wait", **measure}]} for name, measure in measures.items()}
    streams_table(bench, cases, {1: 600, 4: 600, 64: 300})


def reduction(bench: Bench) -> None:
    queue = QUEUE | {"params": {"arrival_rate": 0.8}, "relative_precision": 0.03}
    cases = {
        "Plain": queue,
        "Control variates": queue | {"measures": [{"of": "wait", "controls": "auto"}]},
        "Antithetic pairs": queue | {"antithetic": True},
    }
    streams_table(bench, cases, {4: 500})


def own(
    function: str, truth: float, variance: float | None, precision: float, **params: Any
) -> dict[str, Any]:
    model = f"{Path(__file__).with_name('processes.py')}:{function}"
    known = {"truth": truth, "variance_constant": variance}
    return {"model": model, "params": params, "relative_precision": precision, **known}


def awkward(bench: Bench) -> None:
    cases = {
        "Negative correlation, ±0.1%": own("autoregression", 10, 1 / 1.9**2, 0.001, coefficients=[-0.9]),
        "Oscillating, ±1%": own("autoregression", 10, 1 / 0.05**2, 0.01, coefficients=[1.9, -0.95]),
        "Two time scales, ±0.3%": own("two_scales", 10, 1 + 0.15**2 * 1999, 0.003),
        "Two time scales, ±1%": own("two_scales", 10, 1 + 0.15**2 * 1999, 0.01),
        "One event in 1,000, ±20%": own("rare", 0.001, 0.000999, 0.2),
        "Slow drift, ±0.1%": own("slow_drift", 10, 1, 0.001),
        "Daily cycle, ±0.1%": own("daily_cycle", 10, 1, 0.001),
    }
    streams_table(bench, cases, {1: 250, 8: 250})


def early_stops(bench: Bench) -> None:
    cases = {
        "Wearing in, ±2%": own("fading", 10, None, 0.02),
        "Regimes, ±2%": own("regimes", 10.5, None, 0.02),
        "Breakdowns, ±10%, up to 400,000": own("breakdowns", 5.02 / 0.98, None, 0.1)
        | {"max_observations": 400_000},
        "Two time scales, ±1%": own("two_scales", 10, None, 0.01),
        "Slow drift, ±0.1%": own("slow_drift", 10, None, 0.001),
        "Faint start, ±2%": own("fading", 10, None, 0.02, height=0.15),
        "Faint and slow start, ±2%": own("fading", 10, None, 0.02, height=0.1, time=10_000),
        "Fading as a power, ±2%": own("fading", 10, None, 0.02, time=1000, power=2),
        "Two fadings, ±2%": own("two_fadings", 10, None, 0.02),
    }
    runs = {2: 400, 16: 200, 256: 80}
    header("Case", *(f"{streams} streams" for streams in runs))
    for name, spec in cases.items():
        row(name, *(wrong_cell(bench.unthreaded(spec, count, streams)) for streams, count in runs.items()))


def wrong_cell(found: Study) -> str:
    wrong = fmean(outcome.converged and not outcome.holds(found.truth) for outcome in found.outcomes)
    converged = fmean(outcome.converged for outcome in found.outcomes)
    unfinished = "" if converged == 1 else f" ({100 * converged:.0f}% converged)"
    return f"{100 * wrong:.1f} / {found.lengths.mean / 1e6:.2f}{unfinished}"


def replications(bench: Bench) -> None:
    disaster = own("disaster", 105, None, 0.05)
    ten = {"min_observations": 10}
    cases = {
        "Normal, ±5%, floor 10": own("normal_cost", 100, None, 0.05) | ten,
        "Normal, ±10%, floor 10": own("normal_cost", 100, None, 0.1) | ten,
        "A clinic's day, ±25%, floor 10": own("clinic_day", clinic_mean(), None, 0.25) | ten,
        "Exponential, ±50%, floor 10": own("exponential_cost", 1, None, 0.5) | ten,
        "Lognormal, σ = 1, ±50%, floor 10": own("lognormal_cost", exp(0.5), None, 0.5) | ten,
        "One day in 200 is a disaster, ±5%": disaster,
        "The same, floor 2,000": disaster | {"min_observations": 2000},
        "Yes or no, chance 0.1, ±25%": own("hit", 0.1, None, 0.25, p=0.1),
        "Yes or no, chance 0.005, ±0.01": own("hit", 0.005, None, 1e-9, p=0.005)
        | {"absolute_precision": 0.01},
    }
    streams_table(bench, cases, {2: 500})


def clinic_mean(patients: int = 200, arrival_rate: float = 1.0, service_rate: float = 1.25) -> float:
    """Exactly, from the distribution of how many each patient finds there."""
    leaves = service_rate / (arrival_rate + service_rate)
    # Of the n + 1 there after an arrival, each in turn leaves before the next arrival with that chance.
    found, total = np.eye(patients + 2)[0], 0.0
    for _ in range(patients):
        after, found = np.roll(found, 1), np.zeros_like(found)
        for present, chance in enumerate(after):
            stays = chance * leaves ** np.arange(present, -1, -1)
            found[: present + 1] += stays * np.where(np.arange(present + 1), 1 - leaves, 1)
        total += found @ np.arange(len(found)) / service_rate
    return total / patients


def terminating(bench: Bench) -> None:
    cases = {
        "Exponential, ±10%": own("exponential_cost", 1, 1, 0.1),
        "Lognormal, σ = 1, ±20%": own("lognormal_cost", exp(0.5), exp(2) - exp(1), 0.2),
        "Lognormal, σ = 1.5, ±30%": own("lognormal_cost", exp(1.125), exp(4.5) - exp(2.25), 0.3, sigma=1.5),
        "One run in 20 costs 20 more, ±20%": own("occasional_cost", 2, 20, 0.2),
    }
    cases["Exponential, ±10%, `two_stage`"] = cases["Exponential, ±10%"] | {"method": "two_stage"}
    streams_table(bench, cases, {2: 800})


def comparisons(bench: Bench) -> None:
    header(
        "Service rates 1, 1.02 and 1.1",
        "Both differences hold, %",
        "Best named, %",
        "Observations a scenario",
    )
    rates = (1.0, 1.02, 1.1)
    waits = [0.8 / rate / (rate - 0.8) for rate in rates]
    spec = QUEUE | {
        "params": {"arrival_rate": 0.8},
        "streams": 4,
        "grid": {"service_rate": rates},
        "tolerance": 0.2,
    }
    for name, common in (("Common random numbers", True), ("Independent streams", False)):
        held, named, lengths = [], [], []
        for seed in range(1000 * bench.seed, 1000 * bench.seed + round(500 * bench.share)):
            found = mrip.run(**spec, common_random_numbers=common, seed=seed, backend="local", progress=False)
            pairs = list(zip(found.comparison.differences, waits[1:], strict=True))
            held.append(all(d.lower <= wait - waits[0] <= d.upper for d, wait in pairs))
            named.append(found.comparison.best == "service_rate=1.1")
            lengths.append(pairs[0][0].observations)
        row(name, f"{100 * fmean(held):.1f}", f"{100 * fmean(named):.1f}", f"{fmean(lengths):,.0f}")


def main(sections: dict[str, Callable[[Bench], None]]) -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(sections)}; default: all")
    parser.add_argument("--seed", type=int, default=70_000)
    parser.add_argument("--share", type=float, default=1.0, help="of the runs, for a quick look")
    parser.add_argument("--processes", type=int)
    options = parser.parse_args()
    for name in options.sections or sections:
        seed = options.seed + 1000 * list(sections).index(name)
        sections[name](Bench(seed, options.share, options.processes))


if __name__ == "__main__":
    SECTIONS = [grid, low_floor, settings, statistics, awkward, early_stops, terminating, replications]
    main({section.__name__: section for section in [*SECTIONS, methods, comparisons, reduction]})
