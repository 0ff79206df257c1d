"""Intervals that allow for inputs estimated from data: their coverage, width and cost. Then the shares.

python benchmarks/uncertain_inputs.py [RUNS [CASE ...]]     # mm1, lognormal, day, ishigami
"""

import sys
from functools import partial
from math import inf, log, pi, sin, sqrt

import numpy as np
from scipy import special, stats

import mrip
from mrip.coverage import study_inputs

SIZES, RESAMPLES, PLAIN_RUNS = (100, 500, 5000), 999, 10
SHIFT = 480


def rates(size, rng):
    gaps, services = rng.exponential(1.25, size), rng.exponential(1, size)
    return {"arrival_rate": {"data": gaps, "as": "rate"}, "service_rate": {"data": services, "as": "rate"}}


def lognormal_times(size, rng):
    """Their mean and standard deviation are 1."""
    return {"stations.desk.service.values": {"data": rng.lognormal(-log(2) / 2, sqrt(log(2)), size)}}


def visits(size, rng):
    gaps, services = rng.exponential(10, size), rng.exponential(10, size)
    return {"gap": {"data": gaps, "as": "mean"}, "service": {"data": services, "as": "mean"}}


def wait(gap, mean, square):
    """Pollaczek and Khinchine's."""
    return np.where(mean < gap, square / 2 / (gap - mean), inf)


def day(sim, gap=10.0, service=10.0):
    """The work that comes in during a shift, beyond what fits in it."""
    work = service * sim.rng.standard_exponential(sim.rng.poisson(SHIFT / gap)).sum()
    return {"overtime": max(work - SHIFT, 0.0)}


def overtime(gap, service):
    jobs = np.arange(1, 200)[:, None]
    beyond, of_one_more = (special.gammaincc(shape, SHIFT / service) for shape in (jobs, jobs + 1))
    excess = jobs * service * of_one_more - SHIFT * beyond
    return (stats.poisson.pmf(jobs, SHIFT / gap) * excess).sum(axis=0)


def desk(service):
    arrivals = [{"to": "desk", "interarrival": {"dist": "exponential", "mean": 1.25}}]
    return {"arrivals": arrivals, "stations": {"desk": {"service": service}}}


# The model, its keys for a plain run and for one from data, the data, the truth, and the value for resamples.
CASES = {
    "mm1": (
        "mm1",
        {"measures": ["wait"], "params": {"arrival_rate": 0.8}},
        {},
        rates,
        4.0,
        lambda gaps, services: wait(gaps.mean(1), services.mean(1), 2 * services.mean(1) ** 2),
    ),
    "lognormal": (
        "network",
        {"measures": ["desk.wait"], "params": desk({"dist": "lognormal", "mean": 1, "sd": 1})},
        {"params": desk({"dist": "empirical"})},
        lognormal_times,
        4.0,
        lambda services: wait(1.25, services.mean(1), (services**2).mean(1)),
    ),
    "day": (
        day,
        {},
        {},
        visits,
        float(overtime(10.0, 10.0)[0]),
        lambda gaps, services: overtime(gaps.mean(1), services.mean(1)),
    ),
}


def exact_width(collect, formula, number):
    """Of the plain percentile bootstrap, with the formula in place of simulation."""
    rng = np.random.default_rng([0, number])
    resamples = [rng.choice(own["data"], (RESAMPLES, len(own["data"]))) for own in collect(rng).values()]
    values = np.sort(formula(*resamples))
    return values[-25] - values[24] if values[-25] < inf else inf


def intervals(name, runs):
    model, plain, changes, data, truth, formula = CASES[name]
    keys = plain | ({} if name == "day" else {"streams": 2})
    lengths = (mrip.run(model, backend="local", seed=seed, **keys).streams for seed in range(PLAIN_RUNS))
    usual = np.mean([sum(stream.observations for stream in streams) for streams in lengths])
    for size in SIZES:
        collect = partial(data, size)
        study = study_inputs(model, collect, truth=truth, runs=runs, processes=1, **keys | changes)
        pairs = [(own.width, exact_width(collect, formula, own.number)) for own in study.trials[:60]]
        ratios = [ours / exact for ours, exact in pairs if exact < inf]
        costs = np.array([own.observations for own in study.trials]) / usual
        print(
            f"| {name} | {size:,} | {len(study.trials)} (+{study.refused} refused) | {study.coverage} "
            f"| {study.without_inputs} | {sum(own.width == inf for own in study.trials)} unbounded "
            f"| width {np.median(ratios):.2f} (of {len(ratios)}) "
            f"| cost {np.median(costs):.1f}, mean {costs.mean():.1f} |",
            flush=True,
        )


def ishigami(sim, a=0.0, b=0.0, c=0.0, unused=0.0):
    return {"y": sin(a) + 7 * sin(b) ** 2 + 0.1 * c**4 * sin(a) + 2 * sim.rng.normal()}


def shares(runs):
    exact = {"a": 0.5576, "b": 0.4424, "c": 0.2437, "unused": 0.0}
    uncertain = {name: {"dist": "uniform", "low": -pi, "high": pi} for name in exact}
    for seed in range(runs):
        result = mrip.run(ishigami, backend="local", seed=seed, uncertain=uncertain, sensitivity=True)
        found = result.measures["y"].shares
        worst = max(abs(found[name].estimate - exact[name]) for name in exact)
        held = sum(found[name].lower <= exact[name] <= found[name].upper for name in exact)
        made = sum(stream.observations for stream in result.streams)
        print(
            f"| seed {seed} | worst {worst:.3f} | unused {found['unused'].estimate:.3f} "
            f"| {held} of 4 held | {made:,} |",
            flush=True,
        )


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 400
    for case in sys.argv[2:] or [*CASES, "ishigami"]:
        shares(max(count // 40, 1)) if case == "ishigami" else intervals(case, count)
