"""How near `optimise` comes to the best design, beside Optuna and SimOpt's solvers on equal budgets.

python benchmarks/search.py [SECTION[=RUNS] ...]

The sections are many, simopt, inventory, line, shifts, six_shifts, honesty. It runs in one process.
SimOpt needs an older NumPy than mrip is tested with, so the peers run in an environment of their own:
install optuna, cmaes and simoptlib there, and name its Python in PEERS.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from time import perf_counter, process_time

import numpy as np
import yaml
from markdown_tables import header, row

import mrip

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT))
from examples import production_line  # noqa: E402
from tests import known_designs  # noqa: E402
from tests import known_spaces as known  # noqa: E402

BUDGET, FOR_THE_CHOICE = 20_000, 3000


def peers(*arguments):
    command = [
        os.environ.get("PEERS", sys.executable),
        ROOT / "benchmarks/search_peers.py",
        json.dumps(arguments),
    ]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def search(model, seed, **keys):
    return mrip.optimise(model, seed=seed, streams=1, backend="local", progress=False, **keys)


def chosen(result):
    return next((design for design in result.designs if design.status == "best"), None)


def made(result):
    return sum(stream.observations for stream in result.streams)


def holds(result, measure, truth):
    own = result.measures[f"{chosen(result).name}/{measure}"]
    return own.lower <= truth <= own.upper


def many(runs=7):
    """Optuna gets as many replications as mrip used in the same run, its final choice included."""
    header("Problem", "Runs", "Replications", "mrip", "Optuna's TPE", "Optuna's CMA-ES", "Intervals hold")
    for name in ("STOCKS", "SPARES", "VALLEY"):
        problem = getattr(known, name)
        results = [
            search(problem.model, i, space=problem.space, budget=BUDGET - FOR_THE_CHOICE) for i in range(runs)
        ]
        spent = [made(result) for result in results]
        designs = [[chosen(result).params for result in results], *peers("optuna", name, spent)]
        gaps = [f"{np.median([problem.gap(own) for own in each]) / problem.best:.2%}" for each in designs]
        held = sum(holds(own, "y", problem.true_value(chosen(own).params)) for own in results)
        row(name.lower(), runs, f"{np.median(spent):,.0f}", *gaps, held)


def simopt(runs=20):
    """With 1,000 replications, before the final choice. Since only the search counts, its leader is taken."""
    header("Problem", "Runs", "Solver", "Median gap", "Mean gap")
    for name, problem in known.OF_SIMOPT.items():
        results = [
            search(problem.model, i, space=problem.space, budget=1000, tolerance=0.1) for i in range(runs)
        ]
        found = {"mrip": [result.designs[0].params for result in results]} | peers("simopt", name, runs)
        for solver, designs in found.items():
            gaps = [problem.gap(design) for design in designs]
            row(name, runs, solver, f"{np.median(gaps):.2g}", f"{np.mean(gaps):.2g}")


def inventory(runs=20):
    results = [search(known.inventory, seed, **known.INVENTORY) for seed in range(runs)]
    truths = [known.inventory_cost(**chosen(result).params) for result in results]
    gaps = np.array(truths) / known.inventory_cost(20, 53) - 1
    held = sum(holds(result, "cost", truth) for result, truth in zip(results, truths, strict=True))
    header("(s, S): runs", "Within 0.5%", "Worst", "Most periods", "Intervals hold")
    row(runs, (gaps <= 0.005).sum(), f"{gaps.max():.3%}", f"{max(map(made, results)):,}", held)


def line(runs=20):
    keys = {
        "space": dict.fromkeys(("rate1", "rate2", "rate3"), range(1, 49))
        | dict.fromkeys(("buffer2", "buffer3"), range(1, 50)),
        "where": ["rate1 + rate2 + rate3 == 50", "buffer2 + buffer3 == 50"],
        "measures": [production_line.THROUGHPUT],
    }
    # The throughput is at most the slowest rate, so the best has none below 16.
    contenders = [own for own in production_line.designs(50, 50) if min(own[f"rate{i}"] for i in "123") >= 16]
    best = max(known_designs.line_throughput(**own) for own in contenders)
    results = [search(production_line.line, seed, goal="max", tolerance=0.1, **keys) for seed in range(runs)]
    truths = [known_designs.line_throughput(**chosen(result).params) for result in results]
    held = sum(holds(result, "throughput", truth) for result, truth in zip(results, truths, strict=True))
    header("Line: runs", "The best", "Within 0.1", "Worst", "Most jobs", "Intervals hold")
    gaps = best - np.array(truths)
    row(runs, f"{best:.4f}", (gaps <= 0.1).sum(), f"{gaps.max():.3f}", f"{max(map(made, results)):,}", held)


def roster(count):
    """The example's call centre with four fifths of its calls, in so many shifts of 2 to 9 agents."""
    spec = yaml.safe_load((ROOT / "examples/call_centre.yaml").read_text())
    [calls], path = spec["params"]["arrivals"], "stations.agents.servers.counts"
    calls["rates"] = [0.8 * rate for rate in calls["rates"]]
    spec["params"]["stations"]["agents"]["servers"] = {"counts": [2] * count, "every": 720 / count}
    keys = {key: spec[key] for key in ("params", "measures", "constraints")}
    return keys | {"cost": {path: 1}}, {f"{path}.{i}": range(2, 10) for i in range(count)}


def shifts(runs=20):
    keys, space = roster(4)
    listed = mrip.select("network", grid=space, seed=0, backend="local", progress=False, **keys)
    print(f"\nselect: a cost of {chosen(listed).cost:g} after {made(listed):,} days.", flush=True)
    results = [search("network", seed, space=space, **keys) for seed in range(runs)]
    costs = [chosen(own).cost if chosen(own) else np.inf for own in results]
    shares = np.array([made(own) for own in results]) / made(listed)
    header("Four shifts: runs", "As cheap", "Cheaper", "Median share of the days", "Greatest")
    cost = chosen(listed).cost
    row(
        runs,
        sum(own <= cost for own in costs),
        sum(own < cost for own in costs),
        f"{np.median(shares):.1%}",
        f"{shares.max():.1%}",
    )


def six_shifts(runs=3):
    keys, space = roster(6)
    header("Six shifts: seed", "Cost", "Days", "Seconds", "CPU seconds")
    for seed in range(runs):
        began, used = perf_counter(), process_time()
        result = search("network", seed, space=space, **keys)
        times = (f"{seconds:.0f}" for seconds in (perf_counter() - began, process_time() - used))
        row(seed, chosen(result).cost, f"{made(result):,}", *times)


def honesty(runs=200):
    header("Question", "Runs", "Chose", "Intervals hold", "Truly feasible")
    problem = known.OF_SIMOPT["CNTNEWS-1"]
    results = [search(problem.model, seed, space=problem.space, budget=300) for seed in range(runs)]
    results = [own for own in results if chosen(own)]
    held = sum(holds(own, "y", problem.true_value(chosen(own).params)) for own in results)
    row("A newsvendor's order", runs, len(results), held, "")
    keys = known.FILL | {"constraints": [{"measure": "fill", "at_least": 0.95, "tolerance": 0.01}]}
    results = [own for seed in range(runs) if chosen(own := search(known.shop, seed, budget=300, **keys))]
    truths = [known.fill_rate(**chosen(own).params) for own in results]
    held = sum(holds(own, "fill", truth) for own, truth in zip(results, truths, strict=True))
    row("The largest demand", runs, len(results), held, sum(truth >= 0.95 for truth in truths))


if __name__ == "__main__":
    for section in sys.argv[1:] or ["many", "simopt", "inventory", "line", "shifts", "six_shifts", "honesty"]:
        name, _, runs = section.partition("=")
        globals()[name](*[int(runs)] if runs else [])
