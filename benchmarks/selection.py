"""How often `select` chooses well, and for how much simulation, beside sim-tools' KN.

python benchmarks/selection.py [SECTION ...]

The sections are spaced, slippage, feasibility, one_sided, windfall, staffing, line.
"""

import sys
from pathlib import Path
from time import perf_counter

import numpy as np
from joblib import Parallel, delayed
from markdown_tables import header, row

import mrip
from mrip.coverage import study_selection
from mrip.coverage.selection import study_selection_job

sys.path.insert(0, str(Path(__file__).parents[1]))
from examples import production_line
from tests import known_designs as known

KN_FIRST_STAGE = 20
JUST_OVER = 1.01
RUNS = {10: 200, 100: 60}


class ForKn:
    """Its interface to a model."""

    def __init__(self, shape, means, seed):
        self.made, self._draw, self._means = 0, known.DRAWS[shape], means
        self._rng = np.random.default_rng(seed)

    def register_observer(self, observer):
        self._observer = observer

    def simulate(self, design):
        self.made += 1
        self._observer.feedback(self, design, self._draw(self._rng, self._means[design], 1)[0])


def kn(shape, means, tolerance, runs):
    """Its share of good choices and its mean replications, when the highest mean is best."""

    def run(seed):
        from sim_tools.ovs.indifference_zone import KN

        model = ForKn(shape, means, seed)
        [chosen] = KN(model, len(means), tolerance, n_0=KN_FIRST_STAGE).solve()
        return means[chosen] >= max(means) - tolerance, model.made

    return np.mean(Parallel(-1)(map(delayed(run), range(runs))), axis=0)


def spaced():
    header("Designs", "Runs", "Good", "Replications", "KN's", "Ours over KN's")
    for count, runs in ((64, 40), (1000, 10)):
        means = 0.1 * np.arange(count)
        job = known.selection_of("normal", means, goal="max", tolerance=0.1)
        ours, (_, theirs) = study_selection_job(job, known.true_mean, runs), kn("normal", means, 0.1, runs)
        made = ours.mean_observations
        row(
            f"{count:,}",
            runs,
            f"{ours.good.estimate:.0%}",
            f"{made:,.0f}",
            f"{theirs:,.0f}",
            f"{made / theirs:.2f}",
        )


def slippage():
    """All others are just over a tolerance behind. The best is in the middle of the list."""
    header("Output", "Designs", "Runs", "Good", "Observations", "KN: good", "KN: replications")
    for count, runs in RUNS.items():
        for shape, goal in (
            ("normal", "max"),
            ("exponential", "max"),
            ("exponential", "min"),
            ("lognormal", "max"),
        ):
            means = np.ones(count)
            means[count // 2] += 0.2 * JUST_OVER * (1 if goal == "max" else -1)
            job = known.selection_of(shape, means, goal=goal, tolerance=0.2)
            ours = study_selection_job(job, known.true_mean, runs)
            theirs = ["", ""]
            if goal == "max":
                good, made = kn(shape, means, 0.2, runs if count == 10 else 4)
                theirs = [f"{good:.1%}" if count == 10 else "", f"{made:,.0f}"]
            row(f"{shape}, {goal}", count, runs, ours.good, f"{ours.mean_observations:,.0f}", *theirs)
        for common in (False, True):
            waits = np.full(count, 3.2 + 0.32 * JUST_OVER)
            waits[count // 2] = 3.2
            ours = study_selection(
                "mm1",
                designs=queues(waits),
                measures=["wait"],
                tolerance=0.32,
                common_random_numbers=common,
                runs=runs,
                streams=1,
                seed=1,
            )
            name = f"M/M/1{', common numbers' * common}"
            row(name, count, runs, ours.good, f"{ours.mean_observations:,.0f}", "", "")


def queues(waits):
    """M/M/1 queues with these mean waits, each dearer than the one before."""
    return {str(i): {"arrival_rate": wait / (1 + wait), "service_rate": 1.0} for i, wait in enumerate(waits)}


def feasibility():
    """Only the dearest design meets the limit, by just over a tolerance. The others miss it by as much."""
    header("Output", "Designs", "Runs", "Good", "Observations")
    for count, runs in RUNS.items():
        gaps = np.append(np.full(count - 1, JUST_OVER), -JUST_OVER)
        for shape in ("normal", "exponential", "lognormal"):
            limit = {"measure": "y", "at_most": 1, "tolerance": 0.1}
            job = known.selection_of(shape, 1 + 0.1 * gaps, constraints=[limit], cost={"price": 1})
            ours = study_selection_job(job, known.true_mean, runs)
            row(shape, count, runs, ours.good, f"{ours.mean_observations:,.0f}")
        ours = study_selection(
            "mm1",
            designs=queues(3.2 + 0.32 * gaps),
            constraints=[{"measure": "wait", "at_most": 3.2, "tolerance": 0.32}],
            cost={"arrival_rate": -1},
            common_random_numbers=False,
            runs=runs,
            streams=1,
            seed=1,
        )
        row("M/M/1", count, runs, ours.good, f"{ours.mean_observations:,.0f}")


def one_sided(runs=1000):
    """One design that just misses its limit, so that a single bound has all the risk."""
    header("Output", "Limit", "Runs", "Wrongly passed")
    for shape in ("normal", "exponential", "lognormal", "M/M/1"):
        for side, level in (("at_most", 0.9999), ("at_least", 1.0001)):
            limit = {side: level, "tolerance": 0.1}
            if shape == "M/M/1":
                limit = {"measure": "wait", side: 4 * level, "tolerance": 0.2}
                keys = {"designs": queues([4]), "cost": {"arrival_rate": 1}, "streams": 1, "seed": 1}
                ours = study_selection("mm1", constraints=[limit], runs=runs, **keys)
            else:
                job = known.selection_of(
                    shape, [1], constraints=[{"measure": "y", **limit}], cost={"price": 1}
                )
                ours = study_selection_job(job, known.true_mean, runs)
            # It converges only by passing the design, or by ruling it out.
            row(shape, side, f"{runs:,}", f"{ours.converged / runs - ours.good.estimate:.1%}")


def windfall(runs=400):
    """The best design earns less on most days, and far more on one day in 17."""
    header("Designs", "Runs", "Good", "Replications")
    for count in (2, 10, 64, 100, 300):
        ours = study_selection_job(
            known.with_a_windfall(count), known.true_mean, runs if count < 64 else runs // 2
        )
        row(count, ours.runs, ours.good, f"{ours.mean_observations:,.0f}")


def staffing():
    header(
        "Calls an hour", "Agents tried", "Erlang C's", "Late with it, and one fewer", "Runs", "Agree", "Calls"
    )
    for calls in (100, 360, 1000):
        agents, rate = range(1, 61), calls / 3600
        late = [known.erlang_c_late(rate, 180, count, 20) for count in agents]
        needed = next(count for count, share in zip(agents, late, strict=True) if share <= 0.2)
        ours = study_selection(
            "network",
            truth=lambda params, _, late=late: late[params["stations"]["agents"]["servers"] - 1],
            runs=20,
            streams=1,
            seed=1,
            **known.call_centre(rate, 180, agents),
        )
        shares = f"{late[needed - 1]:.1%}, {late[needed - 2]:.1%}"
        row(
            calls,
            "1 to 60",
            needed,
            shares,
            20,
            f"{ours.best.estimate:.0%}",
            f"{ours.mean_observations:,.0f}",
        )


def line(runs=20):
    """On Ray with every CPU, as a user would run it."""
    designs = production_line.designs()
    truths = [known.line_throughput(**design) for design in designs]
    print(f"\n{len(designs):,} designs; the best has {max(truths):.4f}.")
    header("Seed", "Behind the best", "Jobs", "Seconds")
    for seed in range(runs):
        began = perf_counter()
        result = mrip.select(
            production_line.line,
            designs,
            measures=[production_line.THROUGHPUT],
            goal="max",
            tolerance=0.1,
            seed=seed,
        )
        [chosen] = [
            truth for truth, design in zip(truths, result.designs, strict=True) if design.status == "best"
        ]
        jobs = sum(stream.observations for stream in result.streams)
        row(seed, f"{max(truths) - chosen:.3f}", f"{jobs:,}", f"{perf_counter() - began:.0f}")


if __name__ == "__main__":
    for name in sys.argv[1:] or [
        "spaced",
        "slippage",
        "feasibility",
        "one_sided",
        "windfall",
        "staffing",
        "line",
    ]:
        globals()[name]()
