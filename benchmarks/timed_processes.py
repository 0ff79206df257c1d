"""Processes with a clock, or with days of unequal size, and their exact answers."""

from heapq import heappop, heappush, heapreplace
from math import exp, pi

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.stats import poisson

DAY, MEAN_RATE, SWING, LEAVING = 24, 5.0, 4.0, 0.5
OMEGA = 2 * pi / DAY


def infinite_servers(sim):
    """M(t)/M/∞ with a sinusoidal rate. Each arrival also observes how many it finds."""
    rng, leaving = sim.rng, []
    sim.level("population", 0, 0.0)
    for day in range(2**62):
        times = np.sort(rng.uniform(0, DAY, rng.poisson((MEAN_RATE + SWING) * DAY)))
        times = times[
            rng.random(len(times)) * (MEAN_RATE + SWING) < MEAN_RATE + SWING * np.sin(OMEGA * times)
        ]
        for now, stay in zip(
            (times + day * DAY).tolist(), rng.exponential(1 / LEAVING, len(times)).tolist(), strict=True
        ):
            while leaving and leaving[0] <= now:
                left = heappop(leaving)
                sim.level("population", len(leaving), left)
            sim.observe("found", len(leaving), now)
            heappush(leaving, now + stay)
            sim.level("population", len(leaving), now)


def population_by_hour(weighted_by_arrivals=False):
    times = (np.arange(DAY * 1000) + 0.5).reshape(DAY, -1) / 1000
    wave = LEAVING * np.sin(OMEGA * times) - OMEGA * np.cos(OMEGA * times)
    means = MEAN_RATE / LEAVING + SWING * wave / (LEAVING**2 + OMEGA**2)
    weights = MEAN_RATE + SWING * np.sin(OMEGA * times) if weighted_by_arrivals else np.ones_like(times)
    return np.average(means, axis=1, weights=weights)


RATES, SERVERS, SERVICE_RATE = (6, 10, 14, 9, 0.05, 7, 12, 8), 3, 4.0


def clinic_day(sim):
    """M(t)/M/3 from empty, with a lunch hour in which hardly anyone comes. A wait has its arrival's time."""
    rng = sim.rng
    arrivals = np.sort(
        np.concatenate([hour + rng.random(rng.poisson(rate)) for hour, rate in enumerate(RATES)])
    )
    free, starts = [0.0] * SERVERS, []
    for now, service in zip(
        arrivals.tolist(), rng.exponential(1 / SERVICE_RATE, len(arrivals)).tolist(), strict=True
    ):
        starts.append(max(now, free[0]))
        heapreplace(free, starts[-1] + service)
    sim.observe("wait", np.array(starts) - arrivals, arrivals)
    changes = sorted(
        [(now, 1) for now in arrivals.tolist()] + [(now, -1) for now in starts], key=lambda c: (c[0], -c[1])
    )
    waiting = 0
    sim.level("queue", 0, 0.0)
    for now, change in changes:
        if now < len(RATES):
            waiting += change
            sim.level("queue", waiting, now)
    sim.level("queue", waiting, len(RATES))


def clinic_by_hour(most=120):
    """From Kolmogorov's forward equations: each hour's mean queue, chance of waiting, and mean wait."""
    present = np.arange(most)
    leaving = SERVICE_RATE * np.minimum(present, SERVERS)
    now, shares = np.eye(most)[0], []
    for rate in RATES:
        flows = np.diag(np.full(most - 1, float(rate)), 1) + np.diag(leaving[1:], -1)
        flows -= np.diag(flows.sum(axis=1))

        def change(_, state, flows=flows):
            return np.concatenate([state[:most] @ flows, state[:most]])

        end = solve_ivp(change, (0, 1), np.concatenate([now, np.zeros(most)]), rtol=1e-9, atol=1e-12).y[:, -1]
        now = end[:most]
        shares.append(end[most:])
    shares = np.array(shares)
    return {
        "queue": shares @ np.maximum(present - SERVERS, 0),
        "waits": shares @ (present >= SERVERS),
        "wait": shares @ np.maximum(present - SERVERS + 1, 0) / (SERVERS * SERVICE_RATE),
    }


KINDS_OF_DAY = ((0.7, 10, 1.0), (0.3, 60, 3.0))
"""The chance of each, its mean number of customers beyond the first, and their mean wait."""


def uneven_day(sim):
    """On a busy day there are more customers, and each waits longer."""
    _, customers, wait = KINDS_OF_DAY[sim.rng.random() >= KINDS_OF_DAY[0][0]]
    sim.observe("wait", sim.rng.exponential(wait, 1 + sim.rng.poisson(customers)))


def uneven_answers():
    count = sum(chance * (1 + more) for chance, more, _ in KINDS_OF_DAY)
    mixture = [(chance * (1 + more) / count, wait) for chance, more, wait in KINDS_OF_DAY]
    mean = sum(share * wait for share, wait in mixture)

    def above(level):
        return sum(share * exp(-level / wait) for share, wait in mixture)

    def of_days(given):
        sizes = np.arange(1, 200)
        return sum(
            chance * poisson.pmf(sizes - 1, more) @ given(sizes, wait) for chance, more, wait in KINDS_OF_DAY
        )

    return {
        "mean": mean,
        "variance": sum(share * 2 * wait**2 for share, wait in mixture) - mean**2,
        "above 4": above(4),
        "p95": brentq(lambda level: above(level) - 0.05, 0, 100),
        "count": count,
        "total": count * mean,
        "min": of_days(lambda sizes, wait: wait / sizes),
        "max": of_days(lambda sizes, wait: wait * np.cumsum(1 / sizes)),
    }


def costs_of_a_day(sim):
    """The cost per patient is 300, and a day's own is 366 on average."""
    patients = 1 + sim.rng.poisson(3)
    return {"cost": 1000 + 50 * patients, "patients": patients}


def costs_day_after_day(sim):
    """In steady state, with busy spells. The cost per patient is 300."""
    rng, busy = sim.rng, False
    while True:
        spells = (busy + np.cumsum(rng.random(512) < 0.1)) % 2
        busy, patients = spells[-1], 1 + rng.poisson(1 + 4 * spells)
        sim.observe("patients", patients)
        sim.observe("cost", 1000 + 50 * patients)


def repairs_now_and_then(sim):
    """One job in five needs a repair, of mean cost 10: 2 a job. The outputs come at different rates."""
    rng = sim.rng
    while True:
        for cost in ((rng.random(512) < 0.2) * rng.exponential(10, 512)).tolist():
            sim.observe("jobs", 1)
            if cost:
                sim.observe("cost", cost)


def settling(sim):
    """Noise about 15 until time 500, and about 10 from then on."""
    now = 0.0
    while True:
        times = now + sim.rng.exponential(1, 2048).cumsum()
        now = times[-1]
        sim.observe("value", 10 + 5 * (times < 500) + sim.rng.standard_normal(2048), times)
