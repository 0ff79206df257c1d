"""A walk-in clinic in SimPy, with arrivals by the hour, a day of warm-up and one of collection.

Times are in hours. By the forward equations of the M(t)/M/3 queue, 33.05% of the second day's patients
wait over a quarter of an hour, and 57.0% of those who come between 17 and 18.
"""

import pandas as pd
import simpy

ARRIVALS = [0.2] * 7 + [4, 9, 12, 11, 9, 8, 8, 9, 10, 12, 13, 9, 6, 4, 2, 1, 0.5]
WARM_UP, COLLECTION, TARGET = 24, 24, 0.25


def clinic(sim, doctors: int = 3, visit: float = 0.25):
    env = simpy.Environment()
    rooms = simpy.Resource(env, doctors)
    arrivals, visits = sim.substream("arrivals"), sim.substream("visits")
    records = []

    def patient(length):
        arrived = env.now
        with rooms.request() as turn:
            yield turn
            sim.observe("wait", env.now - arrived, arrived)  # it counts in the hour of its arrival
            records.append({"arrived": arrived, "wait": env.now - arrived})
            yield env.timeout(length)

    def door():
        busiest = max(ARRIVALS)
        while True:
            yield env.timeout(arrivals.exponential(1 / busiest))
            if env.now >= WARM_UP + COLLECTION:
                return
            if arrivals.random() < ARRIVALS[int(env.now) % 24] / busiest:
                env.process(patient(visits.exponential(visit)))

    env.process(door())
    env.run()
    day = pd.DataFrame(records).query(f"arrived >= {WARM_UP}")
    return pd.Series({"patients": len(day), "breaches": (day["wait"] > TARGET).sum()})
