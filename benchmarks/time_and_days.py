"""The coverage of measures that look at simulated time or inside replications.

python benchmarks/time_and_days.py [SECTION ...]     # pooled, single, profiles, cycle
"""

import sys
from pathlib import Path

import numpy as np
import timed_processes as timed
from joblib import Parallel, delayed

import mrip
from mrip.coverage import study

FILE = Path(__file__).with_name("timed_processes.py")
POOLED = {"of": "wait", "within": "pooled"}
RATIO = {"of": "cost", "statistic": "ratio", "per": "patients"}
AFTER = {"name": "time", "until": 5}


def pooled():
    exact = timed.uneven_answers()
    cases = {
        "Pooled mean": ("uneven_day", POOLED, exact["mean"], {}),
        "Pooled chance of over 4": (
            "uneven_day",
            POOLED | {"statistic": "probability", "above": 4},
            exact["above 4"],
            {},
        ),
        "Pooled variance": ("uneven_day", POOLED | {"statistic": "variance"}, exact["variance"], {}),
        "Pooled 95th percentile": (
            "uneven_day",
            POOLED | {"statistic": "quantile", "p": 0.95},
            exact["p95"],
            {},
        ),
    }
    print_coverage(cases, {2: 1000, 16: 200})


def single():
    exact, hours = timed.uneven_answers(), timed.clinic_by_hour()["wait"]
    cases = {
        **{
            f"A replication's {within}, ±10%": (
                "uneven_day",
                {"of": "wait", "within": within},
                exact[within],
                {"relative_precision": 0.1},
            )
            for within in ("total", "count", "min", "max")
        },
        "Cost per patient, of days": ("costs_of_a_day", RATIO, 300, {}),
        "The same in steady state, ±1%": (
            "costs_day_after_day",
            RATIO,
            300,
            {"relative_precision": 0.01, "min_observations": 2000},
        ),
        "Cost per job, at different rates": (
            "repairs_now_and_then",
            RATIO | {"per": "jobs"},
            2,
            {"min_observations": 2000},
        ),
        "Warm-up time in steady state, ±0.1%": (
            "settling",
            "value",
            10,
            {"warmup": AFTER | {"until": 500}, "relative_precision": 0.001, "min_observations": 2000},
        ),
        "Warm-up time in a day, pooled, ±10%": (
            "clinic_day",
            POOLED,
            np.average(hours[5:], weights=timed.RATES[5:]),
            {"warmup": AFTER, "relative_precision": 0.1},
        ),
    }
    print_coverage(cases, {2: 500})


def print_coverage(cases, runs_by_streams):
    print(f"| Measure |{''.join(f' {streams} streams |' for streams in runs_by_streams)}")
    print("|---" * (1 + len(runs_by_streams)) + "|")
    for title, (model, measure, truth, keys) in cases.items():
        shares = [
            study(
                f"{FILE}:{model}",
                measures=[measure],
                truth=float(truth),
                streams=streams,
                runs=runs,
                seed=1,
                **keys,
            ).coverage
            for streams, runs in runs_by_streams.items()
        ]
        print(f"| {title} | {' | '.join(f'{100 * share.estimate:.1f}' for share in shares)} |", flush=True)


def held_windows(model, measure, truths, seed, keys):
    """For each window: whether its interval can be trusted, and whether it holds the truth."""
    result = mrip.run(f"{FILE}:{model}", measures=[measure], backend="local", streams=2, seed=seed, **keys)
    assert result.state == "converged", result.reason
    windows = [result.measures[key] for key in result.profiles[0].keys]
    trusted = [window.phase in ("narrowing", "converged") for window in windows]
    return trusted, [
        ok and w.lower <= truth <= w.upper for ok, w, truth in zip(trusted, windows, truths, strict=True)
    ]


def profiles(runs=120):
    clinic, hourly, day = timed.clinic_by_hour(), {"every": 1}, {"relative_precision": 0.2}
    cycles = {"period": 24, "min_observations": 2000}
    waits = POOLED | hourly | {"statistic": "probability", "above": 0}
    cases = {
        "M(t)/M/∞: population": (
            "infinite_servers",
            {"of": "population"} | hourly,
            timed.population_by_hour(),
            cycles | {"relative_precision": 0.1},
        ),
        "M(t)/M/∞: as arrivals find it": (
            "infinite_servers",
            {"of": "found"} | hourly,
            timed.population_by_hour(True),
            cycles | {"relative_precision": 0.1},
        ),
        "M(t)/M/3 day: queue": (
            "clinic_day",
            {"of": "queue", "within": "mean"} | hourly,
            clinic["queue"],
            day,
        ),
        "M(t)/M/3 day: chance of waiting": ("clinic_day", waits, clinic["waits"], day),
        "M(t)/M/3 day: wait": ("clinic_day", POOLED | hourly, clinic["wait"], day),
        "M(t)/M/3 day: arrivals": (
            "clinic_day",
            {"of": "wait", "within": "count"} | hourly,
            timed.RATES,
            day,
        ),
    }
    print("| By hour | All windows | The lowest window | All at once, with `joint` |\n|---|---|---|---|")
    for title, (model, measure, truths, keys) in cases.items():
        (trusted, held), (trusted_jointly, held_jointly) = (
            np.array(
                Parallel(-1)(
                    delayed(held_windows)(model, measure, truths, seed, keys | {"joint": joint})
                    for seed in range(runs)
                )
            ).transpose(1, 0, 2)
            for joint in (False, True)
        )
        often = trusted.sum(axis=0) > runs / 2
        lowest = (held.sum(axis=0)[often] / trusted.sum(axis=0)[often]).min()
        at_once = (held_jointly == trusted_jointly).all(axis=1).mean()
        shares = held.sum() / trusted.sum(), lowest, at_once
        print(f"| {title} | {' | '.join(f'{100 * share:.1f}' for share in shares)} |", flush=True)


def cycle():
    model = f"{FILE.with_name('processes.py')}:daily_cycle"
    keys = {"truth": 10, "variance_constant": 1, "relative_precision": 0.001, "period": 24, "seed": 1}
    print("| Daily cycle, ±0.1%, with its period | Streams | Coverage | Cost |\n|---|---|---|---|")
    for title, floor in (("Floor at 2,000", 2000), ("Default floor", None)):
        for streams, runs in ((1, 1000), (8, 500)):
            found = study(model, streams=streams, runs=runs, min_observations=floor, **keys)
            print(
                f"| {title} | {streams} | {100 * found.coverage.estimate:.1f} | {found.cost:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    for section in sys.argv[1:] or ("pooled", "single", "profiles", "cycle"):
        {"pooled": pooled, "single": single, "profiles": profiles, "cycle": cycle}[section]()
