"""A program that knows nothing of mrip: it prints the log of an M/M/1 queue as CSV, for each seed given.

    python examples/queue_log.py 1 2 > log.csv
    mrip analyse log.csv --stream-column seed --column wait --precision 10%

Exact: wait 1, and 1 customer present on average over time.
"""

import heapq
import random
import sys

ARRIVAL_RATE, SERVICE_RATE, CUSTOMERS = 0.5, 1.0, 50_000


def events(rng):
    """The time, the number present from then on, and for an arrival its wait."""
    now, free_at, departures = 0.0, 0.0, []
    for _ in range(CUSTOMERS):
        now += rng.expovariate(ARRIVAL_RATE)
        while departures and departures[0] <= now:
            yield heapq.heappop(departures), len(departures), ""
        wait = max(free_at - now, 0.0)
        free_at = now + wait + rng.expovariate(SERVICE_RATE)
        heapq.heappush(departures, free_at)
        yield now, len(departures), wait


if __name__ == "__main__":
    print("seed,time,present,wait")
    for seed in sys.argv[1:] or ["1"]:
        for event in events(random.Random(seed)):
            print(seed, *event, sep=",")
